// SPDX-License-Identifier: GPL-2.0
/* Is this reading of a descriptor to be believed? If so, take it in. */

#include "internal.h"

/* Controls that somebody else has changed, as far as this controller shows them */
static u32 foreign_controls(const struct ubm_descriptor *desc, const struct ubm_dfc *dfc)
{
	u32 changed = (dfc->ses ^ desc->dfc.ses) & UBM_SES_BOTH_WAYS & ~desc->written;

	if (desc->restore || !ubm_has_access(&desc->dfc) || !ubm_has_access(dfc))
		return 0;
	return desc == desc->bay->preferred ? changed : changed & UBM_SES_DEVICE_OFF;
}

static void follow_controls(struct ubm_descriptor *desc, const struct ubm_dfc *dfc)
{
	struct ubm_bay *bay = desc->bay;
	u32 changed = foreign_controls(desc, dfc) & UBM_SES_ADOPTED;

	bay->applied ^= (bay->applied ^ dfc->ses) & changed;
	changed &= ~bay->dirty;
	/* What went with a drive is no other manager's wish. */
	if (ubm_shows_other_type(desc, dfc) || ubm_swap_is_likely(desc))
		bay->dirty |= changed;
	else
		bay->controls ^= (bay->controls ^ dfc->ses) & changed;
}

static void follow_restore(struct ubm_descriptor *desc)
{
	struct ubm_bay *bay = desc->bay;

	/* What is set may be another bay's write, gone astray. */
	if (ubm_has_access(&desc->dfc)) {
		bay->applied = desc->dfc.ses & UBM_SES_ADOPTED;
		bay->dirty |= bay->controls | bay->applied;
	}
	if (!ubm_restore_needs_power(desc))
		desc->restore = UBM_RESTORE_NONE;
}

static void believe(struct ubm_descriptor *desc, const struct ubm_dfc *dfc)
{
	struct ubm_changes changes = ubm_count_reading(desc, dfc);
	bool rewired = desc->denied || dfc->bifurcated != desc->dfc.bifurcated ||
		       ubm_has_access(dfc) != ubm_has_access(&desc->dfc);

	ubm_swap_read(desc, dfc, changes);
	follow_controls(desc, dfc);
	ubm_port_read(desc, dfc, changes);

	desc->dfc = *dfc;
	desc->fresh = true;
	desc->unswept = false;
	desc->denied = false;
	desc->unconfirmed = UBM_UNCONFIRMED_NONE;
	desc->candidate = (struct ubm_dfc){};
	desc->written = 0;
	desc->reset_written = false;
	if (rewired)
		ubm_paths_choose(desc->bay);
	if (desc->restore)
		follow_restore(desc);

	/* An observer has no wishes of its own. */
	if (desc == desc->bay->preferred && ubm_is_observer(desc)) {
		desc->bay->controls = dfc->ses & UBM_SES_ADOPTED;
		desc->bay->applied = desc->bay->controls;
		desc->bay->dirty = 0;
	}
}

static bool has_foreign_reset(const struct ubm_descriptor *desc, const struct ubm_dfc *dfc)
{
	return dfc->reset != desc->dfc.reset && desc->dfc.reset != UBM_RESET_INITIATE &&
	       !desc->reset_written && !desc->restore && !ubm_port_is_releasing(desc);
}

static bool agree(const struct ubm_dfc *a, const struct ubm_dfc *b)
{
	/* A reset that is running may end in between. */
	return a->pins == b->pins && !((a->ses ^ b->ses) & UBM_SES_BOTH_WAYS) &&
	       (a->reset == b->reset || a->reset == UBM_RESET_INITIATE);
}

static void ask_again(struct ubm_descriptor *desc, enum ubm_unconfirmed what)
{
	ubm_controller_verify(desc->ctrl);
	if (desc->unconfirmed)
		ubm_controller_start_over(desc->ctrl);
	desc->unconfirmed = what;
}

/*
 * A descriptor names neither its index nor the controller's state, so what is
 * unexpected may be another bay's, or rubbish. The exception, for speed, is the
 * first change of drive in a sweep whose count announces one.
 */
bool ubm_reading_offer(struct ubm_descriptor *desc, const struct ubm_dfc *dfc, bool for_write)
{
	u32 foreign = foreign_controls(desc, dfc);
	struct ubm_controller *ctrl = desc->ctrl;
	bool believed;

	if (desc->unconfirmed == UBM_UNCONFIRMED_READING && agree(&desc->candidate, dfc)) {
		believed = true;
	} else if (ubm_shows_other_type(desc, dfc)) {
		believed = ctrl->type_announced && !for_write && !(foreign & UBM_SES_DEVICE_OFF);
		ctrl->type_announced &= !believed;
	} else {
		believed = !foreign && !has_foreign_reset(desc, dfc);
	}

	if (believed) {
		believe(desc, dfc);
	} else {
		ubm_port_restart_delay(desc);
		desc->candidate = *dfc;
		ask_again(desc, UBM_UNCONFIRMED_READING);
	}
	return believed;
}

/* A controller that is not ready may refuse anything. */
void ubm_reading_refused(struct ubm_descriptor *desc)
{
	if (!desc->denied && desc->unconfirmed != UBM_UNCONFIRMED_REFUSAL) {
		ask_again(desc, UBM_UNCONFIRMED_REFUSAL);
		return;
	}

	desc->unconfirmed = UBM_UNCONFIRMED_NONE;
	desc->unswept = false;
	if (!desc->denied) {
		desc->denied = true;
		ubm_port_forget(desc);
		ubm_paths_changed(desc->bay);
	}
}

/* The caller has zeroed it. What the bay is doing is adopted as it is. */
void ubm_bay_init(struct ubm_bay *bay, const struct ubm_dfc *dfc)
{
	bay->hold = UBM_REASON_NONE;
	bay->controls = dfc->ses & UBM_SES_ADOPTED;
	bay->applied = bay->controls;
	bay->status.state = UBM_STATE_UNREACHABLE;
}

/* @dfc has just been read. The caller has added the routes, and their types to the bay's. */
void ubm_descriptor_attach(struct ubm_descriptor *desc, struct ubm_controller *ctrl,
			   struct ubm_bay *bay, const struct ubm_dfc *dfc)
{
	struct ubm_descriptor **link;
	bool first = !bay->descriptors;

	for (link = &ctrl->descriptors; *link; link = &(*link)->next)
		;
	*link = desc;

	/* By connector, so that the preferred one does not depend on the order of probing */
	for (link = &bay->descriptors; *link; link = &(*link)->sibling)
		if ((*link)->ctrl->hfc > ctrl->hfc)
			break;
	desc->sibling = *link;
	*link = desc;

	desc->ctrl = ctrl;
	desc->bay = bay;
	desc->dfc = *dfc;
	if (ubm_timer_running(&ctrl->connector->timers[UBM_TIMER_HOST]))
		desc->port = UBM_PORT_HELD_BY_HOST;
	believe(desc, dfc);
	ubm_port_restart_delay(desc);
	ubm_paths_choose(bay);

	if (first)
		bay->drive = ubm_shows_drive(desc, dfc);
	else	/* Another connector may have written to the bay since. */
		desc->fresh = false;
}

/* The drive, its power and its LEDs stay as they are. */
void ubm_descriptor_detach(struct ubm_descriptor *desc)
{
	struct ubm_descriptor **link;

	for (link = &desc->ctrl->descriptors; *link != desc; link = &(*link)->next)
		;
	*link = desc->next;
	for (link = &desc->bay->descriptors; *link != desc; link = &(*link)->sibling)
		;
	*link = desc->sibling;
	ubm_paths_changed(desc->bay);
}
