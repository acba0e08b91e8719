// SPDX-License-Identifier: GPL-2.0
/*
 * Is it the same drive?
 *
 * A swap between two readings leaves a bay looking much as it did. So does a
 * host's reset, or another manager's. The signs are gathered here, and judged
 * once a second sweep has given early and late counts their time.
 */

#include "internal.h"

#define HELD_AGAIN	BIT(0)	/* it was running, and we have not held it */
#define COUNTED_TWICE	BIT(1)	/* the bay has counted two changes, or keeps no count */
#define CYCLED		BIT(2)	/* it has counted two more than show */
#define REPORTED	BIT(3)	/* the drive has changed since the last reading, as is known */

void ubm_swap_recheck(struct ubm_controller *ctrl)
{
	ctrl->recheck = UBM_RECHECK_WAITING;
	ubm_timer_start(&ctrl->timers[UBM_TIMER_RECHECK], ctrl->chip->count_skew_ms);
}

/* @dfc is about to replace the last reading, and the port has yet to follow it. */
void ubm_swap_read(struct ubm_descriptor *desc, const struct ubm_dfc *dfc,
		   struct ubm_changes changes)
{
	struct ubm_controller *ctrl = desc->ctrl;
	u8 signs = 0;

	if (changes.unseen > 0)
		ubm_swap_recheck(ctrl);
	if (ubm_shows_other_type(desc, dfc)) {
		ctrl->type_shown = true;
		desc->swap_signs = 0;
		return;
	}
	if (desc->swap_signs & REPORTED) {
		desc->swap_signs = 0;
		return;
	}
	if (desc->restore)
		return;

	if (changes.counted >= 2)
		signs |= COUNTED_TWICE;
	if (changes.unseen >= 2)
		signs |= CYCLED;
	if (dfc->reset == UBM_RESET_HELD && (!desc->reset_written || signs & CYCLED) &&
	    ubm_drive_has_perst(ubm_shows_drive(desc, dfc)) && !ubm_shows_off(desc, dfc) &&
	    (desc->port == UBM_PORT_RUNNING || (ubm_port_is_releasing(desc) && signs & CYCLED)))
		signs |= HELD_AGAIN;

	if (changes.unseen > 0 || signs & HELD_AGAIN) {
		desc->swap_signs |= signs;
		ubm_swap_recheck(ctrl);
	}
}

/* Each of the bay's descriptors has signs of the same change, and any may be preferred next. */
void ubm_swap_reported(struct ubm_bay *bay)
{
	struct ubm_descriptor *desc;

	bay->swap = UBM_SWAP_NONE;
	ubm_for_each_of_bay(desc, bay)
		desc->swap_signs = desc == bay->preferred ? 0 : REPORTED;
}

/* Then the release waits for the verdict, so that the new drive is announced before it starts. */
bool ubm_swap_is_likely(const struct ubm_descriptor *desc)
{
	return desc && desc->swap_signs & HELD_AGAIN && desc->swap_signs & CYCLED;
}

static bool is_only_one_held_again(const struct ubm_descriptor *desc)
{
	const struct ubm_descriptor *other;

	ubm_for_each_descriptor(other, desc->ctrl)
		if (other->bay != desc->bay && other->swap_signs & HELD_AGAIN)
			return false;
	return true;
}

static bool has_signs(const struct ubm_controller *ctrl)
{
	const struct ubm_descriptor *desc;

	ubm_for_each_descriptor(desc, ctrl)
		if (desc->swap_signs & ~REPORTED)
			return true;
	return false;
}

static enum ubm_swap judge(const struct ubm_descriptor *desc)
{
	const struct ubm_controller *ctrl = desc->ctrl;
	bool counts_itself = ctrl->caps & UBM_CAP_DFC_COUNT;
	bool type_counted = ctrl->open_sources & UBM_SOURCE_TYPE;
	u8 signs = desc->swap_signs;

	/* A count without a source tells nothing, unless the controller never gives one. */
	if (ubm_swap_is_likely(desc) &&
	    (type_counted || (!ctrl->sources && !ctrl->open_sources && !ctrl->read_only)))
		return UBM_SWAP_CERTAIN;

	/* A drive has come or gone, and no bay shows it. */
	if (type_counted && !ctrl->type_shown && (signs & COUNTED_TWICE || !counts_itself)) {
		if (!(signs & HELD_AGAIN))
			return UBM_SWAP_IF_MISSING;
		if (counts_itself || is_only_one_held_again(desc))
			return UBM_SWAP_CERTAIN;
	}

	/* Another bay explains the count. Then this one's must not be a reset's. */
	if (type_counted && signs & CYCLED && !(ctrl->open_sources & UBM_SOURCE_PCIE_RESET))
		return UBM_SWAP_IF_MISSING;
	return signs & CYCLED || !counts_itself ? UBM_SWAP_RESET_IF_MISSING : UBM_SWAP_NONE;
}

/* A sweep is complete, and its count is about to be forgotten. */
void ubm_swap_acknowledged(struct ubm_controller *ctrl)
{
	bool first_sweep = ctrl->reboot == UBM_REBOOT_HANDLED;
	u8 sources = ubm_count_sources(ctrl, ctrl->change);
	struct ubm_descriptor *desc;

	/* Before the first reading there is nothing to compare with. */
	if (!first_sweep)
		ctrl->open_sources |= sources;

	/* A change that shows may have been an earlier count's, with this one's still to come. */
	if (sources & UBM_SOURCE_TYPE && (ctrl->recheck || first_sweep || !ctrl->type_shown))
		ubm_swap_recheck(ctrl);
	/* Whoever was here before us may have acknowledged such a count a moment ago. */
	if (first_sweep && !(sources & UBM_SOURCE_REBOOT))
		ubm_swap_recheck(ctrl);
	if (ubm_count_is_unexplained(ctrl) &&
	    ubm_count_may_include(ctrl, UBM_SOURCE_TYPE | UBM_SOURCE_PCIE_RESET))
		ubm_swap_recheck(ctrl);

	if (ctrl->recheck == UBM_RECHECK_SWEEPING) {
		ubm_for_each_descriptor(desc, ctrl)
			if (desc == desc->bay->preferred && desc->bay->drive.present)
				desc->bay->swap = max(desc->bay->swap, judge(desc));
		ubm_for_each_descriptor(desc, ctrl)
			desc->swap_signs &= REPORTED;
		ctrl->recheck = UBM_RECHECK_NONE;
	} else if (ctrl->recheck && (!ctrl->type_shown || has_signs(ctrl))) {
		return;
	}

	/* A change that shows may still have its count to come. */
	if (ctrl->open_sources & UBM_SOURCE_TYPE || !ubm_count_has_sources(ctrl))
		ctrl->type_shown = false;
	ctrl->open_sources = 0;
}
