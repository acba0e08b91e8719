// SPDX-License-Identifier: GPL-2.0
/* Driving a slot's state machine: from readings to inputs, and from phases to PERST# (5.16). */

#include "internal.h"

/* For a controller that does not interrupt when the PCIe Reset field clears */
#define RELEASE_POLL_MS		100

/* PCIe allows a second; the rest is for a hotplug driver to do its part. */
#define LINK_TIMEOUT_MS		5000
#define LINK_OVERDUE_MS		100

/* A sweep that is under way will have read the path by then. */
#define REFRESH_DELAY_MS	50

/* A count that lags a swap has been read by then, even if it is polled for. */
#define LATE_COUNT_MS		1000

/* So many tries in quick succession, and the bay has failed: no endless up and down. */
#define MAX_RELEASES		4
#define RELEASE_MEMORY_MS	30000

void ubm_slot_step(struct ubm_slot *slot, enum ubm_input input)
{
	lockdep_assert_held(&slot->lock);

	WRITE_ONCE(slot->phase, ubm_phase_next(slot->phase, input));
}

/* Forget past failures, and have the listeners look at a running drive once more. */
void ubm_slot_try_again(struct ubm_slot *slot)
{
	slot->releases = 0;
	if (slot->phase != UBM_PHASE_RELEASING)
		ubm_slot_step(slot, UBM_STEP_AGAIN);
}

static bool is_current(const struct ubm_path *path)
{
	return path->fresh && !path->restore;
}

static bool is_unreachable(struct ubm_slot *slot)
{
	struct ubm_path *path;

	list_for_each_entry(path, &slot->paths, node)
		if (ubm_path_can_lead(path) && !READ_ONCE(path->ctrl->lost))
			return false;
	return true;
}

static bool needs_refresh(struct ubm_slot *slot)
{
	struct ubm_path *path;

	list_for_each_entry(path, &slot->paths, node)
		if (ubm_path_usable(path) && !is_current(path))
			return true;
	return false;
}

/* Read the paths that are out of date, or with @all every usable one. */
int ubm_slot_refresh(struct ubm_slot *slot, bool all)
{
	struct ubm_path *path;
	int err = 0;

	list_for_each_entry(path, &slot->paths, node) {
		if (ubm_path_usable(path) && (all || !is_current(path))) {
			int ret = ubm_path_refresh(path, NULL);

			err = err ?: ret;
		}
	}
	return err;
}

/* No port's PERST# is within our reach right now, so go by what else there is. */
static bool seems_held(struct ubm_slot *slot)
{
	return slot->hold || (!ubm_phase_released(slot->phase) && ubm_path_held(slot->lead) &&
			      READ_ONCE(slot->lead->ctrl->id.caps) & UBM_CAP_PCIE_RESET);
}

/* Each port has a PERST# of its own, and the drive is running once all are released. */
static void look_at_perst(struct ubm_slot *slot)
{
	bool seen = false, held = false, resetting = false;
	unsigned int port;

	for (port = 0; port < slot->port_count; port++) {
		struct ubm_path *path = ubm_slot_perst_path(slot, port);

		if (!path)
			continue;
		if (!is_current(path)) {
			if (slot->phase == UBM_PHASE_EMPTY)
				ubm_slot_step(slot, UBM_SEE_HELD);
			return;
		}
		/* A controller that lags behind the lead knows nothing of this drive yet. */
		if (!ubm_path_drive(path).present)
			continue;
		seen = true;
		held |= ubm_path_held(path);
		resetting |= path->dfc.reset == UBM_RESET_INITIATE;
	}

	if (held) {
		ubm_slot_step(slot, slot->hold ? UBM_SEE_KEPT : UBM_SEE_HELD);
	} else if (!seen && seems_held(slot)) {
		ubm_slot_step(slot, UBM_SEE_KEPT);
	} else {
		slot->hold = false;
		ubm_slot_step(slot, resetting ? UBM_SEE_RESETTING : UBM_SEE_RELEASED);
	}
}

static void look(struct ubm_slot *slot)
{
	if (!slot->drive.present)
		ubm_slot_step(slot, UBM_SEE_EMPTY);
	else if (ubm_path_off(slot->lead))
		ubm_slot_step(slot, UBM_SEE_OFF);
	else if (!slot->drive.supported)
		ubm_slot_step(slot, UBM_SEE_UNSUPPORTED);
	else if (slot->drive.type == UBM_DRIVE_SAS_SATA)
		ubm_slot_step(slot, UBM_SEE_NO_PERST);
	else
		look_at_perst(slot);
}

static const struct ubm_chip_info *chip_of(struct ubm_slot *slot)
{
	return slot->lead ? READ_ONCE(slot->lead->ctrl->chip) : &ubm_chip_default;
}

static void wait_ms(struct ubm_slot *slot, unsigned int ms)
{
	slot->deadline = ktime_add_ms(ktime_get(), ms);
}

/* In jiffies, rounded up */
static unsigned long time_left(struct ubm_slot *slot)
{
	s64 us = ktime_us_delta(slot->deadline, ktime_get());

	return us > 0 ? usecs_to_jiffies(us) : 0;
}

/* How long a phase waits; 0 if it waits for nothing, or is over already */
static unsigned int begin_wait(struct ubm_slot *slot)
{
	switch (slot->phase) {
	case UBM_PHASE_POWERING:
		if (slot->lead && !ubm_ctrl_holds_drives(slot->lead->ctrl))
			return chip_of(slot)->self_release_ms;
		return UBM_PCIE_DELAY_MS;
	case UBM_PHASE_RELEASING:
		return chip_of(slot)->release_ms;
	case UBM_PHASE_SETTLING:
		return UBM_PCIE_DELAY_MS;
	case UBM_PHASE_LINKING:
		if (!slot->stopping && ubm_slot_notify(slot, UBM_SLOT_ENUMERATE) > 0)
			return LINK_TIMEOUT_MS;
		ubm_slot_step(slot, UBM_STEP_DONE);
		return 0;
	default:
		return 0;
	}
}

/* The drive may have been without power for a moment, even if that is never confirmed. */
void ubm_slot_doubt_power(struct ubm_slot *slot)
{
	if (slot->phase == UBM_PHASE_POWERING)
		wait_ms(slot, begin_wait(slot));
}

static bool stops_drive(enum ubm_phase from, enum ubm_phase to)
{
	return (ubm_phase_released(from) || from == UBM_PHASE_UNREACHABLE) &&
	       (ubm_phase_sequencing(to) || to == UBM_PHASE_OFF || to == UBM_PHASE_RESET);
}

static void enter(struct ubm_slot *slot)
{
	while (slot->entered != slot->phase) {
		if (stops_drive(slot->entered, slot->phase))
			ubm_slot_notify(slot, UBM_SLOT_STOPPED);
		slot->entered = slot->phase;
		wait_ms(slot, begin_wait(slot));
		cancel_delayed_work(&slot->work);
	}
}

static void set_drive(struct ubm_slot *slot, struct ubm_drive drive)
{
	struct ubm_path *path;

	slot->drive = drive;
	slot->hold = false;
	slot->held_again = 0;
	slot->releases = 0;
	slot->generation++;
	list_for_each_entry(path, &slot->paths, node)
		path->fresh = path == slot->lead;
	slot->lead->generation = slot->generation;

	ubm_slot_step(slot, UBM_SEE_EMPTY);
	enter(slot);
}

/* Publish a removal, if there was one, and return whether there has been an insertion. */
static bool track_drive(struct ubm_slot *slot)
{
	struct ubm_drive drive = ubm_path_drive(slot->lead);
	bool swapped = slot->swapped;

	slot->swapped = false;
	if (drive.type != UBM_DRIVE_UNKNOWN && slot->drive.type != UBM_DRIVE_UNKNOWN)
		swapped |= drive.type != slot->drive.type;

	if (slot->drive.present && (swapped || !drive.present)) {
		set_drive(slot, drive.present ? (struct ubm_drive){} : drive);
		ubm_slot_publish(slot, UBM_SLOT_REMOVE);
	}
	if (drive.present && !slot->drive.present) {
		set_drive(slot, drive);
		return true;
	}
	slot->drive = drive;
	return false;
}

static void set_timer(struct ubm_slot *slot)
{
	unsigned long delay = time_left(slot);

	/* With no lead, the next change of paths gets things going again. */
	if (!slot->live || !slot->lead)
		return;

	if (ubm_phase_state(slot->phase) != UBM_STATE_STARTING)
		delay = MAX_JIFFY_OFFSET;
	else if (slot->phase == UBM_PHASE_RELEASING)
		delay = min(delay, msecs_to_jiffies(RELEASE_POLL_MS));

	if (needs_refresh(slot))
		mod_delayed_work(slot->backplane->wq, &slot->work,
				 clamp(delay, 1UL, msecs_to_jiffies(REFRESH_DELAY_MS)));
	else if (delay != MAX_JIFFY_OFFSET)
		queue_delayed_work(slot->backplane->wq, &slot->work, delay);
}

/* Act on what the paths show now. Every change of a slot's state is published here. */
void ubm_slot_update(struct ubm_slot *slot)
{
	struct ubm_path *path;
	bool inserted = false;

	ubm_slot_choose_paths(slot);
	if (slot->lead && is_current(slot->lead)) {
		inserted = track_drive(slot);
		look(slot);
	} else if (is_unreachable(slot)) {
		ubm_slot_step(slot, UBM_SEE_NOTHING);
	}

	/* A spare path must not take over with a record of a hold that is long gone. */
	if (ubm_phase_released(slot->phase) && !slot->hold)
		list_for_each_entry(path, &slot->paths, node)
			path->held = false;

	enter(slot);
	ubm_slot_publish(slot, inserted ? UBM_SLOT_INSERT : UBM_SLOT_STATE);
	set_timer(slot);
	ubm_slot_queue_controls(slot);
}

/* Read the bay now, for a caller that cannot afford to act on old news. */
int ubm_slot_poll(struct ubm_slot *slot)
{
	int err = slot->lead ? ubm_path_refresh(slot->lead, NULL) : -EAGAIN;

	ubm_slot_update(slot);
	return err;
}

/* A listener that asked to be waited for has found the drive. */
void ubm_slot_linked(struct ubm_slot *slot)
{
	mutex_lock(&slot->lock);
	if (slot->live && (slot->phase == UBM_PHASE_LINKING || slot->phase == UBM_PHASE_NO_LINK)) {
		ubm_slot_step(slot, UBM_STEP_DONE);
		ubm_slot_update(slot);
	}
	mutex_unlock(&slot->lock);
}

/* There is evidence that the drive has been replaced by its like. */
void ubm_slot_swapped(struct ubm_slot *slot)
{
	lockdep_assert_held(&slot->lock);

	slot->swapped = true;
	ubm_slot_update(slot);
}

static bool is_missing(struct ubm_slot *slot)
{
	return ubm_phase_released(slot->phase) && !slot->stopping &&
	       ubm_slot_notify(slot, UBM_SLOT_MISSING) > 0;
}

/*
 * The controller has counted a change of drive; @unexplained if no bay shows
 * one. Then a bay that was held again a moment ago has a new drive. So has one
 * whose drive has left its bus, unless the count is another bay's: drives die.
 */
void ubm_slot_check_swap(struct ubm_path *path, bool unexplained)
{
	struct ubm_slot *slot = path->slot;

	mutex_lock(&slot->lock);
	if (unexplained && ubm_within(slot->held_again, LATE_COUNT_MS)) {
		ubm_slot_swapped(slot);
	} else if ((unexplained || ubm_within(path->churned, LATE_COUNT_MS)) && is_missing(slot)) {
		/* It may just have been pulled, which is no swap. */
		if (!ubm_slot_refresh(slot, true) && slot->lead && !ubm_path_off(slot->lead))
			slot->swapped = true;
		ubm_slot_update(slot);
	}
	mutex_unlock(&slot->lock);
}

/* The controller has counted a reset, which may have come and gone between two readings. */
void ubm_slot_check_reset(struct ubm_path *path)
{
	struct ubm_slot *slot = path->slot;

	mutex_lock(&slot->lock);
	if (ubm_within(path->churned, LATE_COUNT_MS) && is_missing(slot)) {
		ubm_slot_try_again(slot);
		ubm_slot_update(slot);
	}
	mutex_unlock(&slot->lock);
}

static void fail(struct ubm_slot *slot, const char *cause)
{
	dev_warn_ratelimited(&slot->dev, "failed: %s\n", cause);
	ubm_slot_step(slot, UBM_STEP_FAILED);
}

static void release(struct ubm_slot *slot)
{
	unsigned int port;
	int err = 0;

	if (!ubm_within(slot->last_release, RELEASE_MEMORY_MS))
		slot->releases = 0;
	if (slot->releases >= MAX_RELEASES) {
		fail(slot, "PERST# does not stay released");
		return;
	}
	if (ubm_slot_notify(slot, UBM_SLOT_PRE_RELEASE)) {
		slot->hold = true;
		return;
	}

	/* Two ports may share a descriptor, and so be released by one write. */
	for (port = 0; port < slot->port_count && !err; port++) {
		struct ubm_path *path = ubm_slot_perst_path(slot, port);
		unsigned int other = 0;

		while (other < port && ubm_slot_perst_path(slot, other) != path)
			other++;
		if (path && other == port)
			err = ubm_path_write(path, UBM_WRITE_RELEASE);
	}

	if (err != -EAGAIN && err != -ENOMSG) {
		slot->releases++;
		slot->last_release = ubm_stamp();
	}
	if (err)
		wait_ms(slot, UBM_PCIE_DELAY_MS);
	else
		ubm_slot_step(slot, UBM_STEP_DONE);
}

static bool any_port_held(struct ubm_slot *slot)
{
	unsigned int port;

	for (port = 0; port < slot->port_count; port++) {
		struct ubm_path *path = ubm_slot_perst_path(slot, port);

		if (path && ubm_path_held(path))
			return true;
	}
	return false;
}

static void time_out(struct ubm_slot *slot)
{
	switch (slot->phase) {
	case UBM_PHASE_POWERING:
		release(slot);
		break;
	case UBM_PHASE_RELEASING:
		if (any_port_held(slot))
			ubm_slot_step(slot, UBM_STEP_AGAIN);
		else
			fail(slot, "the PCIe reset does not finish");
		break;
	case UBM_PHASE_LINKING:
		if (ubm_slot_notify(slot, UBM_SLOT_OVERDUE) > 0)
			wait_ms(slot, LINK_OVERDUE_MS);
		else if (slot->drive.type != UBM_DRIVE_UNKNOWN)
			fail(slot, "the drive has not appeared on its PCIe port");
		else	/* What may be a SAS drive cannot be blamed for not linking. */
			ubm_slot_step(slot, UBM_STEP_DONE);
		break;
	case UBM_PHASE_SETTLING:
		ubm_slot_step(slot, UBM_STEP_DONE);
		break;
	default:
		break;
	}
}

/* Each slot has a work of its own, so that bays start side by side. */
void ubm_slot_work(struct work_struct *work)
{
	struct ubm_slot *slot = container_of(to_delayed_work(work), struct ubm_slot, work);
	int err;

	mutex_lock(&slot->lock);
	if (!slot->live)
		goto unlock;

	err = ubm_slot_refresh(slot, slot->phase == UBM_PHASE_RELEASING);
	ubm_slot_update(slot);

	if (slot->lead && !time_left(slot)) {
		/* Nothing is started while a request is stopping the drive. */
		if (err || (slot->stopping && slot->phase != UBM_PHASE_RELEASING))
			wait_ms(slot, REFRESH_DELAY_MS);
		else
			time_out(slot);
		cancel_delayed_work(&slot->work);
		ubm_slot_update(slot);
	}
unlock:
	mutex_unlock(&slot->lock);
}
