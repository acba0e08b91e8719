// SPDX-License-Identifier: GPL-2.0
/* What is asked of a slot. The connections' works do the writing; the caller only waits. */

#include "internal.h"

/* For each stage: enough to sit out a PCIe reset, or a controller that is briefly busy */
#define STAGE_TIMEOUT_MS	5000

/* For callers that have no way to report a failure */
#define BRIEF_TIMEOUT_MS	1000

/* Return whether the request has got anywhere. */
static bool poll_request(struct ubm_slot_core *slot, int *ret)
{
	enum ubm_stage stage;

	guard(ubm_policy)();
	stage = slot->bay.stage;
	*ret = READ_ONCE(slot->dying) ? -ENODEV : ubm_request_poll(&slot->bay);
	if (slot->bay.stage != stage || slot->bay.action)
		ubm_slot_wake(slot);
	return *ret != -EINPROGRESS || slot->bay.stage != stage;
}

static int run_stage(struct ubm_slot_core *slot)
{
	long left;
	int ret;

	scoped_guard(ubm_policy)
		ubm_slot_wake(slot);
	left = wait_event_killable_timeout(slot->pub.wait, poll_request(slot, &ret),
					   msecs_to_jiffies(STAGE_TIMEOUT_MS));
	if (left <= 0)
		return left ? -EINTR : -ETIMEDOUT;
	if (ret != UBM_REMOVE_DRIVE)
		return ret;

	ret = ubm_user_error(ubm_slot_notify(&slot->pub, UBM_SLOT_PRE_STOP));
	if (ret)
		return ret;
	guard(ubm_policy)();
	ubm_request_removed(&slot->bay);
	return -EINPROGRESS;
}

static int run_request(struct ubm_slot_core *slot, enum ubm_request request)
{
	int ret;

	lockdep_assert_held(&slot->op_lock);

	scoped_guard(ubm_policy)
		ubm_request_begin(&slot->bay, request);
	do
		ret = run_stage(slot);
	while (ret == -EINPROGRESS);
	scoped_guard(ubm_policy) {
		ubm_request_end(&slot->bay);
		ubm_slot_wake(slot);
	}
	ubm_slot_publish(slot);
	return ret;
}

static int lock_for(struct ubm_slot_core *slot, enum ubm_request request)
{
	int err;

	scoped_guard(ubm_policy)
		err = ubm_request_check(&slot->bay, request);
	return err ? err : mutex_lock_killable(&slot->op_lock);
}

static int make_request(struct ubm_slot *slot, enum ubm_request request)
{
	struct ubm_slot_core *core = to_slot_core(slot);
	int err = lock_for(core, request);

	if (err)
		return err;
	err = run_request(core, request);
	mutex_unlock(&core->op_lock);
	return err;
}

int ubm_slot_set_power(struct ubm_slot *slot, bool on)
{
	return make_request(slot, on ? UBM_REQUEST_POWER_ON : UBM_REQUEST_POWER_OFF);
}

int ubm_slot_set_perst(struct ubm_slot *slot, bool asserted)
{
	return make_request(slot, asserted ? UBM_REQUEST_HOLD : UBM_REQUEST_RELEASE);
}

int ubm_slot_reset(struct ubm_slot *slot)
{
	return make_request(slot, UBM_REQUEST_RESET);
}

/* Ask for SES controls to be set or cleared. Never sleeps, and never fails. */
void ubm_slot_post_controls(struct ubm_slot *slot, u32 mask, bool on)
{
	guard(ubm_policy)();
	ubm_bay_set_controls(&to_slot_core(slot)->bay, mask, on);
	ubm_slot_wake(to_slot_core(slot));
}

/* The same, but wait for the controller. If it fails, so does the change. */
int ubm_slot_set_controls(struct ubm_slot *slot, u32 mask, bool on)
{
	struct ubm_slot_core *core = to_slot_core(slot);
	bool was_on;
	int err;

	err = lock_for(core, UBM_REQUEST_CONTROLS);
	if (err)
		return err;
	was_on = ubm_slot_status(slot).controls & mask;
	ubm_slot_post_controls(slot, mask, on);
	err = run_request(core, UBM_REQUEST_CONTROLS);
	if (err)
		ubm_slot_post_controls(slot, mask, was_on);
	mutex_unlock(&core->op_lock);
	return err;
}

static bool is_written(struct ubm_slot_core *slot, u32 mask)
{
	guard(ubm_policy)();
	return !(slot->bay.dirty & mask) || !slot->bay.preferred || READ_ONCE(slot->dying);
}

/* Like ubm_slot_post_controls(), overriding any trigger, and waiting a little. */
void ubm_slot_indicate(struct ubm_slot *slot, u32 mask, bool on)
{
	scoped_guard(mutex, &slot->lock) {
		slot->cleared = on ? 0 : mask;
		ubm_slot_notify(slot, UBM_SLOT_CLEARED);
	}
	ubm_slot_post_controls(slot, mask, on);
	wait_event_timeout(slot->wait, is_written(to_slot_core(slot), mask),
			   msecs_to_jiffies(BRIEF_TIMEOUT_MS));
}

static bool is_settled(struct ubm_slot_core *slot)
{
	guard(ubm_policy)();
	return ubm_bay_is_settled(&slot->bay) || READ_ONCE(slot->dying);
}

/*
 * The drive's mux channel with a reference, or NULL. The bay is read first, so
 * that the channel also knows of power that another manager has just cut.
 */
struct i2c_adapter *ubm_slot_get_sideband(struct ubm_slot *slot)
{
	struct ubm_slot_core *core = to_slot_core(slot);

	scoped_guard(ubm_policy) {
		ubm_bay_refresh(&core->bay);
		ubm_slot_wake(core);
	}
	if (!wait_event_timeout(slot->wait, is_settled(core), msecs_to_jiffies(BRIEF_TIMEOUT_MS)))
		return NULL;

	guard(mutex)(&slot->lock);
	if (!slot->channel || READ_ONCE(core->dying))
		return NULL;
	return to_i2c_adapter(get_device(&slot->channel->dev));
}
