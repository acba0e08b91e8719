// SPDX-License-Identifier: GPL-2.0
/* What a bay's listeners are told and asked, from an insertion until its drive is found. */

#include "internal.h"

/* PCIe allows a second; the rest is for a hotplug driver to do its part. */
#define LINK_TIMEOUT_MS		5000
#define LINK_OVERDUE_MS		100

/* A first request for an LED waits this long for the rest of its burst. */
#define BURST_MS		10

static void set_link(struct ubm_bay *bay, enum ubm_link_state link, unsigned int ms)
{
	bay->link = link;
	ubm_timer_start(&bay->timers[UBM_TIMER_LINK], ms);
}

/* A listener that asked to be waited for has found the drive. */
void ubm_bay_linked(struct ubm_bay *bay)
{
	if (bay->link == UBM_LINK_AWAITED || bay->link == UBM_LINK_FAILED)
		set_link(bay, UBM_LINK_UP, 0);
}

/* Have the listeners look for a running drive once more. */
void ubm_bay_enumerate_again(struct ubm_bay *bay)
{
	if (bay->link > UBM_LINK_SETTLING)
		set_link(bay, UBM_LINK_UNKNOWN, 0);
}

bool ubm_bay_may_enumerate(const struct ubm_bay *bay)
{
	return bay->link > UBM_LINK_SETTLING && !bay->stopping;
}

/* Addressing a drive that has no power can hang the bus. Clear @sideband_open afterwards. */
bool ubm_bay_open_sideband(struct ubm_bay *bay)
{
	bay->sideband_open = ubm_bay_is_fresh(bay) && bay->drive.present && !bay->status.off &&
			     !bay->busy;
	return bay->sideband_open;
}

/* Triggers may ask faster than the bus can carry, so the hardware is only caught up. */
void ubm_bay_set_controls(struct ubm_bay *bay, u32 mask, bool on)
{
	struct ubm_descriptor *desc = bay->preferred;

	if (desc && !bay->dirty && !ubm_timer_running(&desc->timers[UBM_TIMER_PAUSE]))
		ubm_timer_start(&desc->timers[UBM_TIMER_PAUSE], BURST_MS);

	bay->controls = on ? bay->controls | mask : bay->controls & ~mask;
	/* Even if our copy is the same: a controller that does not echo may differ. */
	bay->dirty |= mask;
}

static void set_drive(struct ubm_bay *bay, struct ubm_drive drive)
{
	struct ubm_descriptor *desc;

	bay->drive = drive;
	bay->swap = UBM_SWAP_NONE;
	bay->hold = UBM_REASON_NONE;
	/* Some controllers drop the LEDs with the drive, and some show none. */
	bay->dirty |= bay->controls & ~bay->preferred->dfc.ses;
	set_link(bay, UBM_LINK_DOWN, 0);
	ubm_for_each_of_bay(desc, bay) {
		ubm_port_try_again(desc);
		desc->fresh = desc == bay->preferred;
	}
}

/* Return whether there has been a removal. */
static bool follow_drive(struct ubm_bay *bay)
{
	struct ubm_drive drive = ubm_shows_drive(bay->preferred, &bay->preferred->dfc);
	bool swapped = bay->swap == UBM_SWAP_CERTAIN;

	if (drive.type != UBM_DRIVE_UNKNOWN && bay->drive.type != UBM_DRIVE_UNKNOWN)
		swapped |= drive.type != bay->drive.type;

	if (bay->drive.present && (swapped || !drive.present)) {
		set_drive(bay, drive.present ? (struct ubm_drive){} : drive);
		return true;
	}
	if (drive.present && !bay->drive.present) {
		set_drive(bay, drive);
		bay->inserted = true;
	}
	bay->drive = drive;
	return false;
}

static enum ubm_action follow_ports(struct ubm_bay *bay)
{
	struct ubm_descriptor *desc;

	ubm_for_each_of_bay(desc, bay) {
		if (desc->release == UBM_RELEASE_CONSENT && desc->port == UBM_PORT_HELD)
			return UBM_ACTION_ASK_RELEASE;
		if (desc->release == UBM_RELEASE_CONSENT)
			return UBM_ACTION_ASK_ANSWERS;
	}
	return UBM_ACTION_NONE;
}

/* Nothing holds the drive. */
static enum ubm_action follow_link(struct ubm_bay *bay)
{
	bool waiting = ubm_timer_running(&bay->timers[UBM_TIMER_LINK]);

	if (bay->drive.type == UBM_DRIVE_SAS_SATA) {
		set_link(bay, UBM_LINK_UP, 0);
	} else if (bay->link == UBM_LINK_DOWN) {
		set_link(bay, UBM_LINK_SETTLING, UBM_PCIE_DELAY_MS);
	} else if (bay->link == UBM_LINK_AWAITED && !waiting) {
		return UBM_ACTION_ASK_OVERDUE;
	} else if (bay->link <= UBM_LINK_SETTLING && !waiting) {
		if (!bay->stopping)
			return UBM_ACTION_ENUMERATE;
		set_link(bay, UBM_LINK_UP, 0);
	}
	return UBM_ACTION_NONE;
}

static enum ubm_reason reason_of_link(const struct ubm_bay *bay)
{
	if (bay->link == UBM_LINK_FAILED)
		return UBM_REASON_NO_LINK;
	return bay->link == UBM_LINK_UP ? UBM_REASON_NONE : UBM_REASON_STARTING;
}

/* Bring the link into line with @reason, which is what holds the drive, and then refine that. */
static enum ubm_action follow_obstacle(struct ubm_bay *bay, enum ubm_reason *reason)
{
	enum ubm_action action;

	if (*reason == UBM_REASON_NONE) {
		/* Somebody else has ended the hold. */
		if (bay->stage != UBM_STAGE_WRITE)
			bay->hold = UBM_REASON_NONE;
		action = follow_link(bay);
		*reason = reason_of_link(bay);
		return action;
	}

	if (bay->link == UBM_LINK_DOWN)
		return UBM_ACTION_NONE;
	if (*reason == UBM_REASON_UNREACHABLE) {
		set_link(bay, UBM_LINK_UNKNOWN, 0);
		return UBM_ACTION_NONE;
	}
	set_link(bay, UBM_LINK_DOWN, 0);
	return bay->drive.supported && bay->drive.present ? UBM_ACTION_STOPPED : UBM_ACTION_NONE;
}

static enum ubm_action next_action(struct ubm_bay *bay)
{
	enum ubm_reason reason, obstacle;
	struct ubm_descriptor *desc;
	enum ubm_action action;
	bool known;

	if (bay->rewired) {
		bay->rewired = false;
		return UBM_ACTION_REWIRE;
	}
	if (bay->rebooted && ubm_is_current(bay->preferred)) {
		bay->rebooted = false;
		ubm_bay_enumerate_again(bay);
		return UBM_ACTION_REBOOTED;
	}
	if (ubm_is_current(bay->preferred) && follow_drive(bay)) {
		ubm_bay_update_status(bay, UBM_REASON_EMPTY);
		return UBM_ACTION_REMOVE;
	}
	if (bay->swap && bay->swap != UBM_SWAP_CERTAIN) {
		if (ubm_bay_may_enumerate(bay))
			return UBM_ACTION_ASK_MISSING;
		bay->swap = UBM_SWAP_NONE;
	}
	ubm_for_each_of_bay(desc, bay)
		ubm_port_advance(desc);

	reason = bay->status.reason;
	known = ubm_bay_find_obstacle(bay, &obstacle);
	if (known) {
		reason = obstacle;
		action = follow_obstacle(bay, &reason);
		if (action)
			return action;
	}

	if (ubm_bay_update_status(bay, reason) && !bay->inserted)
		return UBM_ACTION_STATUS;
	if (bay->inserted) {
		bay->inserted = false;
		return UBM_ACTION_INSERT;
	}
	return known && !ubm_swap_is_likely(bay->preferred) ? follow_ports(bay) : UBM_ACTION_NONE;
}

/* The status stays as it is until ubm_bay_answer(), so that listeners can read it. */
enum ubm_action ubm_bay_action(struct ubm_bay *bay)
{
	if (!bay->action)
		bay->action = next_action(bay);
	return bay->action;
}

static void consent(struct ubm_bay *bay, bool given)
{
	struct ubm_descriptor *desc;

	if (!given && bay->hold == UBM_REASON_NONE)
		bay->hold = UBM_REASON_VETOED;

	ubm_for_each_of_bay(desc, bay) {
		if (!given || desc->release != UBM_RELEASE_CONSENT)
			continue;
		desc->release = UBM_RELEASE_BUS;
		/* A record needs the PERST# mode and the count to be as we left them. */
		if (desc->port != UBM_PORT_HELD)
			ubm_controller_verify(desc->ctrl);
	}
}

/* A drive that answers on PCIe is running, whatever our records say. */
static void drop_records(struct ubm_bay *bay)
{
	struct ubm_descriptor *desc;

	ubm_for_each_of_bay(desc, bay)
		if (desc->port != UBM_PORT_HELD)
			ubm_port_forget(desc);
}

void ubm_bay_answer(struct ubm_bay *bay, bool yes)
{
	enum ubm_action action = bay->action;

	bay->action = UBM_ACTION_NONE;
	switch (action) {
	case UBM_ACTION_ASK_ANSWERS:
		if (yes)
			drop_records(bay);
		else
			bay->action = UBM_ACTION_ASK_RELEASE;
		break;
	case UBM_ACTION_ASK_RELEASE:
		consent(bay, yes);
		break;
	case UBM_ACTION_ASK_MISSING:
		if (yes && bay->swap >= UBM_SWAP_IF_MISSING) {
			bay->swap = UBM_SWAP_CERTAIN;
			/* It may just have been pulled, which is no swap. */
			ubm_bay_refresh(bay);
			break;
		}
		if (yes)
			ubm_bay_enumerate_again(bay);
		if (bay->swap != UBM_SWAP_CERTAIN)
			bay->swap = UBM_SWAP_NONE;
		break;
	case UBM_ACTION_ENUMERATE:
		set_link(bay, yes ? UBM_LINK_AWAITED : UBM_LINK_UP, yes ? LINK_TIMEOUT_MS : 0);
		break;
	case UBM_ACTION_ASK_OVERDUE:
		if (bay->link != UBM_LINK_AWAITED)
			break;
		if (yes)
			set_link(bay, UBM_LINK_AWAITED, LINK_OVERDUE_MS);
		else if (bay->drive.type == UBM_DRIVE_UNKNOWN)	/* It may be a SAS drive. */
			set_link(bay, UBM_LINK_UP, 0);
		else
			set_link(bay, UBM_LINK_FAILED, 0);
		break;
	default:
		break;
	}
}
