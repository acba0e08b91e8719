// SPDX-License-Identifier: GPL-2.0
/*
 * What the administrator asks of a slot. Apart from a controller's reset, the
 * requests here are all that ever resets or unpowers a running drive.
 */

#include "internal.h"

/* Enough to sit out a PCIe reset, or a controller that is briefly busy */
#define REQUEST_TIMEOUT_MS	5000
#define REQUEST_RETRY_MS	50

/* Enough for every try that the sequence makes */
#define START_TIMEOUT_MS	15000

/* One try at a request, under the slot's lock. -EAGAIN until the hardware confirms. */
typedef int (*attempt_t)(struct ubm_slot *slot);

static int check_paths(struct ubm_slot *slot)
{
	struct ubm_path *path;

	if (READ_ONCE(slot->dying))
		return -ENODEV;
	if (slot->lead)
		return 0;

	list_for_each_entry(path, &slot->paths, node) {
		enum ubm_ctrl_state state = READ_ONCE(path->ctrl->state);

		if (state == UBM_CTRL_REDUCED || state == UBM_CTRL_UPDATING)
			return -EBUSY;
	}
	return slot->phase == UBM_PHASE_UNREACHABLE ? -EIO : -EAGAIN;
}

static int try_once(struct ubm_slot *slot, attempt_t attempt)
{
	int err;

	mutex_lock(&slot->lock);
	err = check_paths(slot);
	if (!err) {
		err = ubm_slot_refresh(slot, false);
		ubm_slot_update(slot);
		err = err ?: check_paths(slot) ?: attempt(slot);
		ubm_slot_update(slot);
	}
	mutex_unlock(&slot->lock);
	return err;
}

/* A bus error is not final: the controller's service recovers, or fails over, or gives up. */
static int perform(struct ubm_slot *slot, attempt_t attempt)
{
	unsigned long deadline = ubm_after_ms(REQUEST_TIMEOUT_MS);
	int err;

	lockdep_assert_held(&slot->op_lock);

	for (;;) {
		err = try_once(slot, attempt);
		if ((err != -EAGAIN && err != -ENOMSG && !ubm_link_noise(err)) ||
		    time_after(jiffies, deadline))
			return ubm_user_error(err);
		if (wait_event_killable_timeout(slot->wait, READ_ONCE(slot->dying),
						msecs_to_jiffies(REQUEST_RETRY_MS)) < 0)
			return -EINTR;
	}
}

/* One request at a time, from its first step to its last */
static int request(struct ubm_slot *slot, u16 capability, int (*steps)(struct ubm_slot *slot))
{
	int err;

	if (!(ubm_slot_status(slot).caps & capability))
		return -EOPNOTSUPP;
	if (mutex_lock_killable(&slot->op_lock))
		return -EINTR;
	err = steps(slot);
	mutex_unlock(&slot->op_lock);
	return err;
}

/* Have the listeners let go of the drive. Whatever the result, ubm_slot_resume() follows. */
int ubm_slot_warn_stop(struct ubm_slot *slot)
{
	mutex_lock(&slot->lock);
	slot->stopping++;
	mutex_unlock(&slot->lock);

	return ubm_slot_notify(slot, UBM_SLOT_PRE_STOP);
}

/* If the drive is still running after all, the listeners get it back. */
void ubm_slot_resume(struct ubm_slot *slot)
{
	mutex_lock(&slot->lock);
	if (!--slot->stopping && ubm_phase_released(slot->phase)) {
		ubm_slot_step(slot, UBM_STEP_AGAIN);
		/* They have given up a search that was under way, too. */
		slot->entered = UBM_PHASE_SETTLING;
	}
	ubm_slot_update(slot);
	mutex_unlock(&slot->lock);
}

static int stop_drive(struct ubm_slot *slot, attempt_t attempt)
{
	int err = ubm_user_error(ubm_slot_warn_stop(slot)) ?: perform(slot, attempt);

	ubm_slot_resume(slot);
	return err;
}

/* Where a bay has several descriptors, any of them may be keeping the power off. */
static int try_power(struct ubm_slot *slot, bool off)
{
	enum ubm_change change = off ? UBM_WRITE_POWER_OFF : UBM_WRITE_POWER_ON;
	struct ubm_path *path;
	bool able = false;
	int err;

	list_for_each_entry(path, &slot->paths, node) {
		if (!ubm_path_usable(path) || !(path->ctrl->id.caps & UBM_CAP_POWER) ||
		    (path != slot->lead && !ubm_path_has_access(path)))
			continue;
		able = true;

		err = ubm_path_refresh(path, NULL);
		if (!err && ubm_path_off(path) != off)
			err = ubm_path_write(path, change) ?: ubm_path_refresh(path, NULL);
		if (err)
			return err;
	}

	if (!able)
		return -EIO;
	return slot->lead && ubm_path_off(slot->lead) == off ? 0 : -EAGAIN;
}

static int try_power_on(struct ubm_slot *slot)
{
	slot->releases = 0;
	return try_power(slot, false);
}

static int try_power_off(struct ubm_slot *slot)
{
	return try_power(slot, true);
}

static int power_on(struct ubm_slot *slot)
{
	return perform(slot, try_power_on);
}

/* Before a disk is taken away from its users, see that the bay answers. */
static int power_off(struct ubm_slot *slot)
{
	return perform(slot, ubm_slot_poll) ?: stop_drive(slot, try_power_off);
}

int ubm_slot_set_power(struct ubm_slot *slot, bool on)
{
	return request(slot, UBM_CAP_POWER, on ? power_on : power_off);
}

static int check_perst(struct ubm_slot *slot)
{
	unsigned int port;

	if (!slot->drive.present)
		return -ENODEV;
	if (slot->drive.type == UBM_DRIVE_SAS_SATA || !slot->drive.supported)
		return -EOPNOTSUPP;
	for (port = 0; port < slot->port_count; port++)
		if (ubm_slot_perst_path(slot, port))
			return 0;
	return -EOPNOTSUPP;
}

static int try_reach_perst(struct ubm_slot *slot)
{
	return ubm_slot_poll(slot) ?: check_perst(slot);
}

static int try_reach_powered(struct ubm_slot *slot)
{
	return try_reach_perst(slot) ?: slot->phase == UBM_PHASE_OFF ? -ENODEV : 0;
}

static int try_hold(struct ubm_slot *slot)
{
	unsigned int port;
	int err = check_perst(slot);

	if (err)
		return err;

	/* First, so that our own hold is not taken for a new drive's. */
	slot->hold = true;
	for (port = 0; port < slot->port_count; port++) {
		struct ubm_path *path = ubm_slot_perst_path(slot, port);

		if (!path)
			continue;
		err = ubm_path_write(path, UBM_WRITE_HOLD) ?: ubm_path_refresh(path, NULL);
		if (err || path->dfc.reset != UBM_RESET_HELD)
			return err ?: -EAGAIN;
	}
	return 0;
}

static int try_unhold(struct ubm_slot *slot)
{
	slot->hold = false;
	if (!ubm_phase_released(slot->phase))
		ubm_slot_try_again(slot);
	return 0;
}

static bool has_started(struct ubm_slot *slot)
{
	enum ubm_phase phase = READ_ONCE(slot->phase);

	return READ_ONCE(slot->dying) ||
	       (!ubm_phase_sequencing(phase) && phase != UBM_PHASE_SETTLING);
}

/* Let the sequence run, and wait until the drive is out of reset, but not for its link. */
static int start_drive(struct ubm_slot *slot)
{
	long left;
	int err;

	err = perform(slot, try_unhold);
	if (err)
		return err;
	left = wait_event_killable_timeout(slot->wait, has_started(slot),
					   msecs_to_jiffies(START_TIMEOUT_MS));
	if (left <= 0)
		return left ? -EINTR : -ETIMEDOUT;

	mutex_lock(&slot->lock);
	if (slot->phase == UBM_PHASE_RESET)
		err = -EPERM;
	else if (slot->phase == UBM_PHASE_STUCK)
		err = -ETIMEDOUT;
	else if (slot->phase == UBM_PHASE_UNREACHABLE)
		err = -EIO;
	else if (!ubm_phase_released(slot->phase))
		err = -ENODEV;
	mutex_unlock(&slot->lock);
	return err;
}

static int assert_perst(struct ubm_slot *slot)
{
	return perform(slot, try_reach_perst) ?: stop_drive(slot, try_hold);
}

static int release_perst(struct ubm_slot *slot)
{
	return perform(slot, try_reach_powered) ?: start_drive(slot);
}

int ubm_slot_set_perst(struct ubm_slot *slot, bool asserted)
{
	return request(slot, UBM_CAP_PCIE_RESET, asserted ? assert_perst : release_perst);
}

static int pulse_perst(struct ubm_slot *slot)
{
	return perform(slot, try_reach_powered) ?: stop_drive(slot, try_hold) ?: start_drive(slot);
}

int ubm_slot_reset(struct ubm_slot *slot)
{
	return request(slot, UBM_CAP_PCIE_RESET, pulse_perst);
}

static int try_controls(struct ubm_slot *slot)
{
	if (!READ_ONCE(slot->dirty))
		return 0;
	if (ubm_phase_sequencing(slot->phase))
		return -EAGAIN;
	return ubm_path_write(slot->lead, UBM_WRITE_CONTROLS);
}

/* Set or clear SES controls, and wait for the controller. If it fails, so does the change. */
int ubm_slot_set_controls(struct ubm_slot *slot, u32 mask, bool on)
{
	bool was_on;
	int err;

	if (mutex_lock_killable(&slot->op_lock))
		return -EINTR;

	err = perform(slot, try_controls);
	if (!err) {
		was_on = ubm_slot_status(slot).controls & mask;
		ubm_slot_post_controls(slot, mask, on);
		err = perform(slot, try_controls);
		if (err)
			ubm_slot_post_controls(slot, mask, was_on);
	}
	mutex_unlock(&slot->op_lock);
	return err;
}

/* Like ubm_slot_post_controls(), overriding any trigger, and sooner if the bay is free. */
void ubm_slot_indicate(struct ubm_slot *slot, u32 mask, bool on)
{
	mutex_lock(&slot->lock);
	slot->cleared = on ? 0 : mask;
	ubm_slot_notify(slot, UBM_SLOT_CLEARED);
	mutex_unlock(&slot->lock);

	ubm_slot_post_controls(slot, mask, on);
	try_once(slot, try_controls);
}
