// SPDX-License-Identifier: GPL-2.0
/* What can stop many drives at once: a controller's reset (5.2), its update, and Flex I/O. */

#include <linux/delay.h>
#include <linux/gpio/consumer.h>

#include "internal.h"

/* Table 5-2 asks for 6 ms or more. */
#define LONG_RESET_US		10000
#define READY_POLL_MS		50

#define REFRESH_TIMEOUT_MS	2000
#define REFRESH_POLL_US		5000

/* Marks in a set of slots */
#define STOPPED			XA_MARK_0
#define EXPECTS_REBOOT		XA_MARK_1

typedef bool (*can_stop_t)(const struct ubm_connector *connector, const struct ubm_bay *bay);

/* Add to @slots, with a reference, whichever it lacks. Return how many, or an error. */
static int collect_slots(struct ubm_conn *conn, struct xarray *slots, can_stop_t can_stop)
{
	struct class_dev_iter iter;
	struct device *dev;
	int err = 0, added = 0;

	class_dev_iter_init(&iter, &ubm_slot_class, NULL, NULL);
	while (!err && (dev = class_dev_iter_next(&iter))) {
		struct ubm_slot_core *slot = to_slot_core(to_ubm_slot(dev));
		unsigned long key = (unsigned long)slot;
		bool wanted;

		scoped_guard(ubm_policy)
			wanted = can_stop(&conn->connector, &slot->bay);
		if (!wanted || xa_load(slots, key))
			continue;
		err = xa_insert(slots, key, slot, GFP_KERNEL);
		if (!err)
			added += !!get_device(dev);
	}
	class_dev_iter_exit(&iter);
	return err ? err : added;
}

static void release_slots(struct xarray *slots)
{
	struct ubm_slot_core *slot;
	unsigned long key;

	xa_for_each(slots, key, slot) {
		scoped_guard(ubm_policy) {
			slot->bay.expects_reboot -= xa_get_mark(slots, key, EXPECTS_REBOOT);
			if (xa_get_mark(slots, key, STOPPED))
				ubm_bay_resume(&slot->bay);
			ubm_slot_wake(slot);
		}
		ubm_slot_publish(slot);
		put_device(&slot->pub.dev);
	}
	xa_destroy(slots);
}

static bool is_fresh(struct ubm_slot_core *slot)
{
	guard(ubm_policy)();
	return !slot->bay.preferred || ubm_bay_is_fresh(&slot->bay);
}

/* Decide on how things are now, not on the last poll. Other cables' works read their own. */
static void refresh_slots(struct ubm_conn *conn, struct xarray *slots, bool only_off)
{
	unsigned long deadline = ubm_after_ms(REFRESH_TIMEOUT_MS), key;
	struct ubm_slot_core *slot;

	xa_for_each(slots, key, slot) {
		guard(ubm_policy)();
		if (!only_off || slot->bay.status.off)
			ubm_bay_refresh(&slot->bay);
		ubm_slot_wake(slot);
	}
	ubm_conn_service(conn, false);
	xa_for_each(slots, key, slot) {
		while (!is_fresh(slot) && time_before(jiffies, deadline) &&
		       !READ_ONCE(conn->stopping))
			if (!ubm_conn_run_task(conn))
				fsleep(REFRESH_POLL_US);
		ubm_slot_publish(slot);
	}
}

/* What has just been seen off may be switched off again after the reboot. */
static void expect_reboot(struct xarray *slots)
{
	struct ubm_slot_core *slot;
	unsigned long key;
	bool fresh;

	xa_for_each(slots, key, slot) {
		scoped_guard(ubm_policy) {
			fresh = ubm_bay_is_fresh(&slot->bay);
			slot->bay.expects_reboot += fresh;
		}
		if (fresh)
			xa_set_mark(slots, key, EXPECTS_REBOOT);
	}
}

/* For an offline update of @updated; or with NULL for a change that only PCIe drives mind */
static bool any_may_be_running(struct xarray *slots, const struct ubm_controller *updated)
{
	struct ubm_slot_core *slot;
	unsigned long key;

	guard(ubm_policy)();
	xa_for_each(slots, key, slot)
		if ((!updated || ubm_update_can_stop(updated, &slot->bay)) &&
		    ubm_bay_may_be_running(&slot->bay, !updated))
			return true;
	return false;
}

static bool has_route(struct xarray *slots, const struct ubm_route *route)
{
	struct ubm_slot_core *slot;
	struct ubm_port port;
	unsigned long key;
	unsigned int i;

	xa_for_each(slots, key, slot)
		for (i = 0; ubm_slot_route(&slot->pub, i, &port); i++)
			if (port.route.connector == route->connector &&
			    port.route.slot_offset == route->slot_offset)
				return true;
	return false;
}

/* A drive can be neither seen nor removed if its slot is missing, or is under another label. */
static bool has_unseen_bays(struct ubm_conn *conn, struct xarray *slots, unsigned int count)
{
	const struct ubm_route *route = conn->fru.routes;

	for (; route < conn->fru.routes + conn->fru.route_count; route++)
		if (route->index != UBM_INDEX_NONE &&
		    (!has_route(slots, route) || ubm_conn_is_split_at(conn, route->connector)))
			return true;
	return count < conn->fru.bays;
}

/* Under the connection's lock. Return how many slots have been added to @slots, or an error. */
static int check_reboot(struct ubm_conn *conn, struct xarray *slots)
{
	int err;

	scoped_guard(ubm_policy)
		err = ubm_connector_check_pulse(&conn->connector, UBM_CAP_LONG_RESET);
	if (!err && !conn->platform.reset)
		err = -EOPNOTSUPP;
	return err ? err : collect_slots(conn, slots, ubm_reboot_can_stop);
}

/* This may take minutes, so the connection's lock is not held. */
static int remove_drives(struct xarray *slots)
{
	struct ubm_slot_core *slot;
	unsigned long key;
	int err;

	xa_for_each(slots, key, slot) {
		if (mutex_lock_killable(&slot->op_lock))
			return -EINTR;
		scoped_guard(ubm_policy)
			slot->bay.stopping++;
		xa_set_mark(slots, key, STOPPED);
		/* The drive of a slot that has gone is still in use. */
		err = -EBUSY;
		if (READ_ONCE(slot->live))
			err = ubm_slot_notify(&slot->pub, UBM_SLOT_PRE_STOP);
		mutex_unlock(&slot->op_lock);
		if (err)
			return err;
	}
	return 0;
}

/* While one bay's drive was being removed, another may have got one. */
static bool are_evicted(struct xarray *slots)
{
	struct ubm_slot_core *slot;
	unsigned long key;

	guard(ubm_policy)();
	xa_for_each(slots, key, slot)
		if (!ubm_pci_is_evicted(&slot->bay))
			return false;
	return true;
}

static int long_pulse(struct ubm_ctrl_core *ctrl)
{
	unsigned long deadline = ubm_after_ms(ctrl->pub.ready_ms);
	struct ubm_conn *conn = ctrl->conn;
	int state;

	scoped_guard(ubm_policy)
		ubm_connector_rebooting(&conn->connector);
	ubm_conn_publish(conn);

	gpiod_set_value_cansleep(conn->platform.reset, 1);
	fsleep(LONG_RESET_US);
	gpiod_set_value_cansleep(conn->platform.reset, 0);
	do {
		msleep(READY_POLL_MS);
		state = ubm_read_byte(&ctrl->pub.link, UBM_CMD_STATE);
	} while (state != UBM_OP_READY && time_before(jiffies, deadline) &&
		 !READ_ONCE(conn->stopping));
	return state == UBM_OP_READY ? 0 : -ETIMEDOUT;
}

int ubm_ctrl_reboot(struct ubm_ctrl *ctrl)
{
	struct ubm_conn *conn = to_ctrl_core(ctrl)->conn;
	struct xarray slots;
	int ret;

	ret = ctrl->vendor_specific ? -EOPNOTSUPP : ubm_ctrl_lock_for_user(to_ctrl_core(ctrl));
	if (ret)
		return ret;
	xa_init(&slots);
	ret = check_reboot(conn, &slots);
	if (ret >= 0 && has_unseen_bays(conn, &slots, ret)) {
		dev_warn(&ctrl->dev, "not resetting: it has bays that this host cannot see\n");
		ret = -EBUSY;
	}
	ubm_ctrl_unlock(ctrl);
	if (ret >= 0)
		ret = remove_drives(&slots);

	ubm_ctrl_lock(ctrl);
	if (!ret)
		ret = check_reboot(conn, &slots);
	/* Another cable has brought more slots meanwhile. */
	if (ret > 0)
		ret = -EBUSY;
	if (!ret) {
		refresh_slots(conn, &slots, false);
		ret = are_evicted(&slots) ? 0 : -EBUSY;
	}
	if (!ret) {
		expect_reboot(&slots);
		ret = long_pulse(to_ctrl_core(ctrl));
		refresh_slots(conn, &slots, false);
	}
	if (!ret && ubm_ctrl_status(ctrl).state == UBM_CTRL_UNREACHABLE)
		ret = -EIO;
	ubm_ctrl_unlock(ctrl);

	release_slots(&slots);
	return ubm_user_error(ret);
}

/* May a signal that could be PERST# or RefClk be given another job? Under ubm_ctrl_lock(). */
int ubm_ctrl_check_perst_unused(struct ubm_ctrl *ctrl)
{
	struct ubm_conn *conn = to_ctrl_core(ctrl)->conn;
	struct xarray slots;
	int ret;

	xa_init(&slots);
	ret = collect_slots(conn, &slots, ubm_flex_can_stop);
	if (ret >= 0) {
		refresh_slots(conn, &slots, false);
		ret = any_may_be_running(&slots, NULL) ? -EBUSY : 0;
	}
	release_slots(&slots);
	return ret;
}

static const char *check_claim(struct ubm_ctrl_core *ctrl)
{
	struct xarray *slots = &ctrl->update_slots;
	struct ubm_conn *conn = ctrl->conn;
	enum ubm_ctrl_state state;
	int count;

	if (READ_ONCE(conn->stopping))
		return "the driver is stopping";
	if (!ubm_pmdt_is_possible(&ctrl->pub.link))
		return "the adapter cannot write 4 bytes before a repeated start";

	count = collect_slots(conn, slots, ubm_reboot_can_stop);
	if (count < 0)
		return "out of memory";
	/* In any mode: the power is restored afterwards, to what we last saw. */
	refresh_slots(conn, slots, ctrl->pub.id.update_mode != UBM_UPDATE_OFFLINE);

	state = ubm_ctrl_status(&ctrl->pub).state;
	if (READ_ONCE(conn->connector.update_running) || state == UBM_CTRL_UPDATING)
		return "another update is running";
	if (ctrl->pub.id.update_mode != UBM_UPDATE_OFFLINE || state == UBM_CTRL_REDUCED)
		return NULL;
	if (any_may_be_running(slots, &ctrl->state))
		return "it updates only offline, and has powered drives";
	if (has_unseen_bays(conn, slots, count))
		return "it updates only offline, and has bays that this host cannot see";
	return NULL;
}

/* Take the controller out of service, so that its link is the caller's alone. */
int ubm_ctrl_claim(struct ubm_ctrl *ctrl)
{
	struct ubm_ctrl_core *core = to_ctrl_core(ctrl);
	const char *refusal;

	guard(mutex)(&core->conn->lock);
	refusal = check_claim(core);
	if (refusal) {
		dev_warn(&ctrl->dev, "not updating: %s\n", refusal);
		release_slots(&core->update_slots);
		return -EBUSY;
	}

	expect_reboot(&core->update_slots);
	scoped_guard(ubm_policy)
		ubm_controller_claim(&core->state, true);
	WRITE_ONCE(ctrl->link.checksums, false);
	ubm_conn_follow_updates(core->conn);
	ubm_conn_publish(core->conn);
	return 0;
}

/* It is in update mode now. */
void ubm_ctrl_update_begun(struct ubm_ctrl *ctrl)
{
	struct ubm_ctrl_core *core = to_ctrl_core(ctrl);

	guard(mutex)(&core->conn->lock);
	scoped_guard(ubm_policy)
		core->state.was_updating = true;
	ubm_conn_follow_updates(core->conn);
}

/* Catch up at once, so that the new version shows by the time the update ends. */
void ubm_ctrl_unclaim(struct ubm_ctrl *ctrl)
{
	struct ubm_ctrl_core *core = to_ctrl_core(ctrl);

	guard(mutex)(&core->conn->lock);
	scoped_guard(ubm_policy)
		ubm_controller_claim(&core->state, false);
	ubm_conn_follow_updates(core->conn);
	refresh_slots(core->conn, &core->update_slots, true);
	release_slots(&core->update_slots);
	if (ubm_ctrl_status(ctrl).state == UBM_CTRL_READY && !ubm_ctrl_identify(core))
		ubm_ctrl_notify(ctrl, UBM_CTRL_INFO);
}
