// SPDX-License-Identifier: GPL-2.0
/* What a bay's listeners are told and asked, from an insertion until its drive is found. */

#include "internal.h"

/* A first request for an LED waits this long for the rest of its burst. */
#define BURST_MS		10

static void set_link(struct ubm_bay *bay, enum ubm_link_state link, unsigned int ms)
{
	bay->link = link;
	ubm_timer_start(&bay->timers[UBM_TIMER_LINK], ms);
}

/* Have a running drive looked for once more. */
void ubm_bay_enumerate_again(struct ubm_bay *bay)
{
	if (bay->link == UBM_LINK_UP)
		set_link(bay, UBM_LINK_UNKNOWN, 0);
}

/* After a system sleep: is a device's driver about to use a drive that may yet be released? */
bool ubm_bay_is_resuming(const struct ubm_bay *bay)
{
	return ubm_pci_shows(bay, UBM_SIGHT_NO_ROOM, UBM_SIGHT_BOUND) &&
	       (!ubm_bay_is_fresh(bay) ||
		(bay->status.reason == UBM_REASON_STARTING && bay->link != UBM_LINK_UP));
}

/* Is the status what the hardware has, with no write under way? */
bool ubm_bay_is_settled(const struct ubm_bay *bay)
{
	return ubm_bay_is_fresh(bay) && !bay->busy;
}

/* Triggers may ask faster than the bus can carry, so the hardware is only caught up. */
void ubm_bay_set_controls(struct ubm_bay *bay, u32 mask, bool on)
{
	struct ubm_descriptor *desc = bay->preferred;

	if (ubm_bay_is_observed(bay))
		return;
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
	bay->hold = UBM_REASON_NONE;
	ubm_swap_reported(bay);
	/* Some controllers drop the LEDs with the drive, and some show none. */
	bay->dirty |= bay->controls & ~bay->preferred->dfc.ses;
	set_link(bay, UBM_LINK_DOWN, 0);
	ubm_pci_try_again(bay, true);
	ubm_pci_restart(bay, true);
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

	/* pciehp would make room for the drive by taking it from drives that are running. */
	if (ubm_pci_shows(bay, UBM_SIGHT_NO_WINDOW, UBM_SIGHT_NO_WINDOW))
		return UBM_ACTION_NONE;

	ubm_for_each_of_bay(desc, bay) {
		if (desc->release == UBM_RELEASE_CONSENT && desc->port == UBM_PORT_HELD)
			return UBM_ACTION_ASK_RELEASE;
		if (desc->release == UBM_RELEASE_CONSENT)
			return UBM_ACTION_LOOK_FOR_LINK;
	}
	return UBM_ACTION_NONE;
}

/* Nothing holds the drive. */
static void follow_link(struct ubm_bay *bay)
{
	if (bay->drive.type == UBM_DRIVE_SAS_SATA) {
		set_link(bay, UBM_LINK_UP, 0);
	} else if (bay->link == UBM_LINK_DOWN) {
		set_link(bay, UBM_LINK_SETTLING, UBM_PCIE_DELAY_MS);
	} else if (bay->link != UBM_LINK_UP && !ubm_timer_running(&bay->timers[UBM_TIMER_LINK])) {
		set_link(bay, UBM_LINK_UP, 0);
		ubm_pci_restart(bay, false);
	}
}

/* Bring the link into line with @reason, which is what holds the drive, and then refine that. */
static enum ubm_action follow_obstacle(struct ubm_bay *bay, enum ubm_reason *reason)
{
	if (*reason == UBM_REASON_NONE) {
		/* Somebody else has ended the hold. */
		if (bay->stage != UBM_STAGE_WRITE)
			bay->hold = UBM_REASON_NONE;
		follow_link(bay);
		*reason = bay->link == UBM_LINK_UP ? ubm_pci_reason(bay) : UBM_REASON_STARTING;
		return UBM_ACTION_NONE;
	}

	if (bay->link == UBM_LINK_DOWN)
		return UBM_ACTION_NONE;
	if (*reason == UBM_REASON_UNREACHABLE) {
		set_link(bay, UBM_LINK_UNKNOWN, 0);
		return UBM_ACTION_NONE;
	}
	set_link(bay, UBM_LINK_DOWN, 0);
	ubm_pci_restart(bay, true);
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
		if (bay->link == UBM_LINK_UP && !bay->stopping)
			return UBM_ACTION_LOOK_FOR_SWAP;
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
	if (bay->look_due) {
		bay->look_due = false;
		return UBM_ACTION_LOOK;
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

/* A drive that has a link is running, whatever our records say. */
static void drop_records(struct ubm_bay *bay)
{
	struct ubm_descriptor *desc;

	ubm_for_each_of_bay(desc, bay)
		if (desc->port != UBM_PORT_HELD)
			ubm_port_forget(desc);
}

/* The action has been carried out. @consents is the answer to %UBM_ACTION_ASK_RELEASE. */
void ubm_bay_answer(struct ubm_bay *bay, bool consents)
{
	enum ubm_action action = bay->action;

	bay->action = UBM_ACTION_NONE;
	switch (action) {
	case UBM_ACTION_LOOK_FOR_LINK:
		if (ubm_pci_shows(bay, UBM_SIGHT_LINK, UBM_SIGHT_ANSWER) ||
		    ubm_pci_shows(bay, UBM_SIGHT_NO_ROOM, UBM_SIGHT_BOUND))
			drop_records(bay);
		else
			bay->action = UBM_ACTION_ASK_RELEASE;
		break;
	case UBM_ACTION_ASK_RELEASE:
		consent(bay, consents);
		break;
	case UBM_ACTION_LOOK_FOR_SWAP:
		if (ubm_pci_is_missing(bay) && bay->swap >= UBM_SWAP_IF_MISSING) {
			bay->swap = UBM_SWAP_CERTAIN;
			/* It may just have been pulled, which is no swap. */
			ubm_bay_refresh(bay);
			break;
		}
		/* With no device there is no telling, but a new drive has to be found. */
		if (bay->swap >= UBM_SWAP_IF_MISSING)
			ubm_pci_try_again(bay, true);
		if (ubm_pci_is_missing(bay))
			ubm_bay_enumerate_again(bay);
		if (bay->swap != UBM_SWAP_CERTAIN)
			bay->swap = UBM_SWAP_NONE;
		break;
	default:
		break;
	}
}
