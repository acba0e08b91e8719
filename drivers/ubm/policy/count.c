// SPDX-License-Identifier: GPL-2.0
/*
 * What does this Change Count mean (7.2.13)?
 *
 * Each reading and each write of ours explains some of the counts. What is left
 * at the acknowledgment has come and gone unseen, or has yet to show.
 */

#include <linux/bitops.h>

#include "internal.h"

/* More than a full backplane counts at power-on, or between two looks at it */
#define FEW_CHANGES	72

#define COUNT(change)	((u8)(change))
#define SOURCES(change)	((change) >> 8)

u8 ubm_count_sources(const struct ubm_controller *ctrl, u16 change)
{
	return SOURCES(change) & ~ctrl->stuck_sources;
}

/* If so, a count without one has been acknowledged by another manager, and tells nothing. */
bool ubm_count_has_sources(const struct ubm_controller *ctrl)
{
	return ctrl->sources == UBM_SOURCES_REPORTED && !ctrl->stuck_sources;
}

static u8 new_counts(const struct ubm_controller *ctrl, u16 change)
{
	return COUNT(change) - ctrl->count;
}

/* Small, and too far from the last to have got there by wrapping */
static bool has_restarted(u8 before, u8 after)
{
	return after < before && after < FEW_CHANGES && (u8)(after - before) > FEW_CHANGES;
}

enum ubm_count_meaning ubm_count_read(struct ubm_controller *ctrl, u16 change)
{
	u8 sources;

	/* A sign of a reboot that does not clear would have us set it up for ever. */
	if (ctrl->sources == UBM_SOURCES_TESTING) {
		ctrl->stuck_sources = change == ctrl->change ? SOURCES(change) : 0;
		ctrl->sources = UBM_SOURCES_REPORTED;
	}
	ctrl->stuck_sources &= SOURCES(change);
	ctrl->latest = change;
	sources = ubm_count_sources(ctrl, change);

	if (ctrl->reboot != UBM_REBOOT_HANDLED) {
		if (sources & UBM_SOURCE_REBOOT)
			return UBM_COUNT_REBOOT;
		/* An old controller has no such source, and another manager may have cleared it. */
		if ((ctrl->version < UBM_VERSION_1_4 || !sources || ctrl->stuck_sources) &&
		    has_restarted(ctrl->count, COUNT(change)))
			return UBM_COUNT_REBOOT;
	}
	if (sources || new_counts(ctrl, change))
		return UBM_COUNT_CHANGE;

	/* A write that was not counted after all must not explain a later change. */
	ctrl->explained = 0;
	return UBM_COUNT_NOTHING;
}

/* Features has changed. That is another manager's doing, unless a reboot would not show. */
bool ubm_count_features_mean_reboot(const struct ubm_controller *ctrl, u16 found)
{
	if (found != (ctrl->connector->default_features & ~UBM_FEAT_SMBUS_RESET))
		return false;
	return ctrl->version < UBM_VERSION_1_4 || ctrl->reboot != UBM_REBOOT_NONE ||
	       ctrl->stuck_sources & UBM_SOURCE_REBOOT ||
	       (!ctrl->sources && new_counts(ctrl, ctrl->latest) && !SOURCES(ctrl->latest));
}

static bool is_retrying(const struct ubm_controller *ctrl)
{
	const struct ubm_descriptor *desc;

	ubm_for_each_descriptor(desc, ctrl)
		if (desc->refusal)
			return true;
	return false;
}

/* 5.9 wants every bay read. That is too much for each LED, or each retry while a host is off. */
bool ubm_count_is_echo(const struct ubm_controller *ctrl)
{
	u8 sources = ubm_count_sources(ctrl, ctrl->change);

	if (!ctrl->explained || new_counts(ctrl, ctrl->change) != ctrl->explained)
		return false;
	if (sources == UBM_SOURCE_SES)
		return true;
	if (!is_retrying(ctrl))
		return false;
	if (!sources)
		return ctrl->caps & UBM_CAP_DFC_COUNT;
	return !(sources & ~(UBM_SOURCE_SES | UBM_SOURCE_PCIE_RESET));
}

/* Has the sweep had no count, and found no sign that one has come meanwhile? */
bool ubm_count_is_unmoved(const struct ubm_controller *ctrl)
{
	const struct ubm_descriptor *desc;

	ubm_for_each_descriptor(desc, ctrl)
		if (desc->has_unseen)
			return false;
	return ubm_count_has_sources(ctrl) && ctrl->change == ctrl->count && !ctrl->explained;
}

bool ubm_count_is_unexplained(const struct ubm_controller *ctrl)
{
	return ctrl->reboot != UBM_REBOOT_HANDLED &&
	       new_counts(ctrl, ctrl->change) > ctrl->explained;
}

/* Can the counts of this sweep have had one of these sources? */
bool ubm_count_may_include(const struct ubm_controller *ctrl, u8 sources)
{
	return !SOURCES(ctrl->change) || SOURCES(ctrl->change) & sources;
}

/* As the bits of Features that have them counted */
static u16 changed_fields(const struct ubm_descriptor *desc, const struct ubm_dfc *dfc)
{
	return (dfc->pins != desc->dfc.pins ? UBM_FEAT_COUNT_TYPE : 0) |
	       (dfc->reset != desc->dfc.reset ? UBM_FEAT_COUNT_RESET : 0) |
	       (dfc->ses != desc->dfc.ses ? UBM_FEAT_COUNT_SES : 0);
}

struct ubm_changes ubm_count_reading(struct ubm_descriptor *desc, const struct ubm_dfc *dfc)
{
	struct ubm_changes changes = { .counted = UBM_NO_COUNT };
	struct ubm_controller *ctrl = desc->ctrl;
	int known = hweight16((changed_fields(desc, dfc) | desc->own_fields) & ctrl->features);
	bool has_counts = ctrl->caps & UBM_CAP_DFC_COUNT && desc->dfc.count && dfc->count;

	/* A 1 that we have written has ended since, one way or the other. */
	if ((desc->port == UBM_PORT_RELEASING || desc->port == UBM_PORT_HELD_BY_HOST) &&
	    desc->own_fields & UBM_FEAT_COUNT_RESET && dfc->reset != UBM_RESET_INITIATE)
		known++;
	/* The status code goes with the drive, and is counted apart from our LED. */
	if (desc->own_fields & UBM_FEAT_COUNT_SES && dfc->pins != desc->dfc.pins &&
	    (dfc->ses ^ desc->dfc.ses) & UBM_SES_CODE)
		known++;

	if (has_counts && has_restarted(desc->dfc.count, dfc->count)) {
		changes.unseen = 1;
	} else if (has_counts) {
		changes.counted = ubm_dfc_changes(&desc->dfc, dfc);
		changes.unseen = changes.counted - known;
		known = changes.counted;
	}
	known -= hweight16(desc->own_fields);
	ctrl->explained = clamp(ctrl->explained + known, 0, 0xff);
	desc->own_fields = 0;
	return changes;
}

/* We have changed a field, which is counted if Features has @mask. */
void ubm_count_expect(struct ubm_descriptor *desc, u16 mask)
{
	if (desc->ctrl->features & mask) {
		desc->own_fields |= mask;
		desc->ctrl->explained++;
	}
}

/* If it is not @accepted, the sources stay up until another manager clears them. */
void ubm_count_acknowledged(struct ubm_controller *ctrl, bool accepted)
{
	if (!accepted)
		ctrl->stuck_sources = SOURCES(ctrl->change);
	else if (ctrl->sources == UBM_SOURCES_UNKNOWN && SOURCES(ctrl->change))
		ctrl->sources = UBM_SOURCES_TESTING;

	if (!accepted && !ctrl->read_only && !ctrl->connector->observing)
		ctrl->news |= UBM_NEWS_READ_ONLY;
	ctrl->read_only = !accepted;
	ctrl->count = COUNT(ctrl->change);
	ctrl->explained = 0;
}
