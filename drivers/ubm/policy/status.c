// SPDX-License-Identifier: GPL-2.0
/* What is the bay's public state, and why? */

#include "internal.h"

static const struct {
	const char *name;
	enum ubm_slot_state state;
} reasons[] = {
	[UBM_REASON_UNREACHABLE] = { "unreachable", UBM_STATE_UNREACHABLE },
	[UBM_REASON_NONE] = { "none", UBM_STATE_READY },
	[UBM_REASON_EMPTY] = { "empty", UBM_STATE_EMPTY },
	[UBM_REASON_OFF] = { "off", UBM_STATE_OFF },
	[UBM_REASON_UNSUPPORTED] = { "unsupported", UBM_STATE_UNSUPPORTED },
	[UBM_REASON_STARTING] = { "starting", UBM_STATE_STARTING },
	[UBM_REASON_UNSCANNED] = { "observing", UBM_STATE_STARTING },
	[UBM_REASON_OBSERVING] = { "observing", UBM_STATE_RESET },
	[UBM_REASON_HELD] = { "held", UBM_STATE_RESET },
	[UBM_REASON_VETOED] = { "vetoed", UBM_STATE_RESET },
	[UBM_REASON_HOST_RESET] = { "host-reset", UBM_STATE_RESET },
	[UBM_REASON_REFUSED] = { "refused", UBM_STATE_FAILED },
	[UBM_REASON_STUCK] = { "stuck", UBM_STATE_FAILED },
	[UBM_REASON_NO_LINK] = { "no-link", UBM_STATE_FAILED },
	[UBM_REASON_NO_WINDOW] = { "no-window", UBM_STATE_FAILED },
	[UBM_REASON_NO_DRIVER] = { "no-driver", UBM_STATE_FAILED },
	[UBM_REASON_VANISHED] = { "vanished", UBM_STATE_FAILED },
	[UBM_REASON_IN_USE] = { "in-use", UBM_STATE_FAILED },
};

const char *ubm_reason_name(enum ubm_reason reason)
{
	return reasons[reason].name;
}

const char *ubm_state_name(enum ubm_slot_state state)
{
	static const char *const names[] = {
		[UBM_STATE_EMPTY] = "empty",
		[UBM_STATE_OFF] = "off",
		[UBM_STATE_RESET] = "reset",
		[UBM_STATE_STARTING] = "starting",
		[UBM_STATE_READY] = "ready",
		[UBM_STATE_UNSUPPORTED] = "unsupported",
		[UBM_STATE_FAILED] = "failed",
		[UBM_STATE_UNREACHABLE] = "unreachable",
	};

	return names[state];
}

static enum ubm_reason obstacle_of_port(const struct ubm_descriptor *desc)
{
	/* With no drive, this controller lags behind the preferred one. */
	if (desc->port == UBM_PORT_RUNNING || desc->port == UBM_PORT_OFF)
		return UBM_REASON_NONE;
	if (desc->port == UBM_PORT_STUCK)
		return UBM_REASON_STUCK;
	if (ubm_port_is_held(desc) && ubm_is_observer(desc))
		return UBM_REASON_OBSERVING;
	if (ubm_port_is_held(desc) && desc->bay->hold != UBM_REASON_NONE)
		return desc->bay->hold;
	if (ubm_port_is_held(desc) && ubm_pci_reason(desc->bay) == UBM_REASON_NO_WINDOW)
		return UBM_REASON_NO_WINDOW;
	return desc->refusal ? UBM_REASON_REFUSED : UBM_REASON_STARTING;
}

/* Each port has a PERST# of its own, and the drive is running once all of ours are released. */
static bool find_perst_obstacle(const struct ubm_bay *bay, enum ubm_reason *reason)
{
	const struct ubm_descriptor *desc;
	bool reached = false;

	*reason = UBM_REASON_NONE;
	ubm_for_each_of_bay(desc, bay) {
		if (!desc->drives_perst)
			continue;
		if (!ubm_is_current(desc)) {
			*reason = UBM_REASON_STARTING;
			return bay->inserted;
		}
		reached = true;
		*reason = max(*reason, obstacle_of_port(desc));
	}

	/* No port's PERST# is within our reach right now, so go by what else there is. */
	if (!reached && bay->hold != UBM_REASON_NONE)
		*reason = bay->hold;
	else if (!reached && bay->link == UBM_LINK_DOWN && ubm_port_is_held(bay->preferred))
		*reason = UBM_REASON_HELD;
	return true;
}

/* What keeps the drive from running? Return false while there is no telling. */
bool ubm_bay_find_obstacle(const struct ubm_bay *bay, enum ubm_reason *reason)
{
	if (!ubm_is_current(bay->preferred)) {
		*reason = UBM_REASON_UNREACHABLE;
		return ubm_bay_is_unreachable(bay);
	}

	if (!bay->drive.present)
		*reason = UBM_REASON_EMPTY;
	else if (ubm_shows_off(bay->preferred, &bay->preferred->dfc))
		*reason = UBM_REASON_OFF;
	else if (!bay->drive.supported)
		*reason = UBM_REASON_UNSUPPORTED;
	else if (bay->drive.type == UBM_DRIVE_SAS_SATA)
		*reason = UBM_REASON_NONE;
	else if (ubm_bay_ports_in_host_reset(bay))
		*reason = UBM_REASON_HOST_RESET;
	else
		return find_perst_obstacle(bay, reason);
	return true;
}

static bool is_held(const struct ubm_bay *bay, enum ubm_reason reason)
{
	if (reason == UBM_REASON_UNREACHABLE || !bay->preferred)
		return bay->status.held;
	if (bay->drive.present && !ubm_drive_has_perst(bay->drive))
		return bay->preferred->dfc.reset == UBM_RESET_HELD ||
		       ubm_port_is_held(bay->preferred);
	return bay->link == UBM_LINK_DOWN;
}

/* Return whether anything has changed. */
bool ubm_bay_update_status(struct ubm_bay *bay, enum ubm_reason reason)
{
	struct ubm_slot_status *status = &bay->status, old = *status;
	const struct ubm_descriptor *desc;

	status->held = is_held(bay, reason);
	status->state = reasons[reason].state;
	status->reason = reason;
	status->type = reason == UBM_REASON_UNREACHABLE ? UBM_DRIVE_UNKNOWN : bay->drive.type;
	status->present = bay->drive.present;
	status->observed = ubm_bay_is_observed(bay);
	status->types = bay->types;
	status->controls = bay->controls;
	status->caps = 0;
	ubm_for_each_of_bay(desc, bay)
		status->caps |= desc->ctrl->caps;
	if (ubm_is_current(bay->preferred)) {
		status->off = ubm_shows_off(bay->preferred, &bay->preferred->dfc);
		status->ses = bay->preferred->dfc.ses;
	}

	return status->reason != old.reason || status->type != old.type ||
	       status->present != old.present || status->off != old.off ||
	       status->held != old.held || status->types != old.types ||
	       status->ses != old.ses || status->controls != old.controls;
}
