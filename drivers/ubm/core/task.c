// SPDX-License-Identifier: GPL-2.0
/* Carrying out on the bus what policy/ asks for, and handing back the result. */

#include <linux/delay.h>
#include <linux/gpio/consumer.h>

#include "internal.h"

static unsigned int timed_pulse(struct gpio_desc *gpio, bool asserted, unsigned int us)
{
	unsigned long flags;
	ktime_t start, end;

	local_irq_save(flags);
	start = ktime_get();
	gpiod_set_value(gpio, asserted);
	udelay(us);
	gpiod_set_value(gpio, 0);
	end = ktime_get();
	local_irq_restore(flags);
	return ktime_us_delta(end, start);
}

/*
 * ubm_connector_check_pulse() has allowed it. A slow GPIO, firmware or a
 * hypervisor can stretch it into the long one, so it is rehearsed, and measured.
 */
int ubm_conn_short_pulse(struct ubm_conn *conn)
{
	unsigned int us = UINT_MAX, most = UINT_MAX, took;
	struct gpio_desc *gpio = conn->platform.reset;
	struct ubm_ctrl_core *ctrl;
	bool given;

	ubm_for_each_ctrl(ctrl, conn) {
		if (!ctrl->pub.id.has_silicon)
			continue;
		us = min(us, ctrl->pub.chip->short_reset_us);
		most = min(most, ctrl->pub.chip->short_reset_max_us);
	}

	i2c_lock_bus(conn->client->adapter, I2C_LOCK_SEGMENT);
	took = us + timed_pulse(gpio, false, 0);
	given = took <= most;
	if (given)
		took = timed_pulse(gpio, true, us);
	i2c_unlock_bus(conn->client->adapter, I2C_LOCK_SEGMENT);
	ubm_mux_close(&conn->mux);
	if (took <= most)
		return 0;

	dev_warn(&conn->client->dev, "giving no more short 2WIRE_RESET# pulses: one %s %u us\n",
		 given ? "took" : "would take", took);
	guard(ubm_policy)();
	ubm_connector_pulse_overran(&conn->connector);
	return given ? 0 : -EOPNOTSUPP;
}

static int check_same_fru(struct ubm_conn *conn)
{
	int ret = ubm_conn_check_fru(conn, false);

	if (ret > 0)
		ubm_conn_replace(conn, false);
	return ret > 0 ? -ENODEV : ret;
}

static int identify_fully(struct ubm_ctrl_core *ctrl)
{
	int ret = ubm_ctrl_identify(ctrl);

	if (!ret)
		ret = ubm_read_word(&ctrl->pub.link, UBM_CMD_CAPABILITIES);
	if (ret < 0)
		return ret;
	if (ctrl->pub.chip->departures & UBM_CHIP_UNREPORTED_OVERRIDE)
		ret |= UBM_CAP_PERST_OVERRIDE;
	WRITE_ONCE(ctrl->pub.id.caps, ret);

	guard(ubm_policy)();
	ctrl->state.caps = ret;
	return 0;
}

/* Once every controller has its bays, which have been read as they were made */
static void open_unused_channels(struct ubm_conn *conn)
{
	struct ubm_ctrl_core *ctrl;

	ubm_for_each_ctrl(ctrl, conn)
		if (!ctrl->pub.backplane && !ctrl->pub.vendor_specific)
			return;
	guard(ubm_policy)();
	ubm_mux_all_read(&conn->mux);
}

/* Return what was read, or an error. */
static int transfer(struct ubm_ctrl_core *ctrl, struct ubm_task *task)
{
	struct ubm_link *link = &ctrl->pub.link;

	switch (task->step) {
	case UBM_STEP_READ_STATE:
		/* After any trouble, what is on the cable may be another kind of backplane. */
		if (READ_ONCE(ctrl->state.verify) && !ubm_conn_is_two_wire(ctrl->conn))
			return -ENOLINK;
		return ubm_read_byte(link, UBM_CMD_STATE);
	case UBM_STEP_CHECK_FRU:
		return check_same_fru(ctrl->conn);
	case UBM_STEP_IDENTIFY:
		return identify_fully(ctrl);
	case UBM_STEP_IDENTIFY_LOADER:
		return ubm_ctrl_identify(ctrl);
	case UBM_STEP_READ_FEATURES:
		return ubm_read_features(link);
	case UBM_STEP_WRITE_FEATURES:
		return ubm_write_features(link, task->value);
	case UBM_STEP_LOCATE:
		return ubm_ctrl_locate(ctrl);
	case UBM_STEP_READ_COUNT:
		return ubm_read_word(link, UBM_CMD_CHANGE_COUNT);
	case UBM_STEP_ADD_DESCRIPTOR:
		return ubm_ctrl_add_next_path(ctrl);
	case UBM_STEP_ACKNOWLEDGE:
		return ubm_write_word(link, UBM_CMD_CHANGE_COUNT, task->value);
	case UBM_STEP_RECOVER_BUS:
		ubm_i2c_recover(ctrl->conn->client->adapter);
		ubm_mux_close(&ctrl->conn->mux);
		return 0;
	case UBM_STEP_RESET_INTERFACE:
		ubm_conn_short_pulse(ctrl->conn);
		return 0;
	case UBM_STEP_EXPLORE_FEATURES:
		open_unused_channels(ctrl->conn);
		return ubm_ctrl_notify(&ctrl->pub, UBM_CTRL_SETTLED);
	case UBM_STEP_READ_DESCRIPTOR:
		return ubm_read_descriptor(link, task->index, &task->dfc);
	case UBM_STEP_READ_INDEX:
		return ubm_read_descriptor_index(link);
	case UBM_STEP_WRITE_DESCRIPTOR:
		return ubm_write_descriptor(link, &task->dfc);
	default:
		return -EINVAL;
	}
}

static enum ubm_result result_of(const struct ubm_link *link, int ret)
{
	if (ret >= 0)
		return UBM_OK;
	if (ubm_link_noise(ret))
		return ret == -ECOMM && ubm_i2c_stuck(link->bus_error) ? UBM_BUS_STUCK : UBM_NOISE;

	switch (ret) {
	case -ENOMSG:
		return UBM_NO_CHECKSUM;
	case -EIO:
	case -E2BIG:
	case -EOPNOTSUPP:
		return UBM_FAILED;
	case -EACCES:
	case -ECHRNG:
		return UBM_NO_ACCESS;
	case -ESTALE:
		return UBM_COUNT_MISMATCH;
	default:
		return UBM_ABORTED;
	}
}

/* Return whether @task is part of an access that goes on, and is now the next part. */
static bool run_step(struct ubm_ctrl_core *ctrl, struct ubm_task *task)
{
	struct ubm_connector *connector = &ctrl->conn->connector;
	struct ubm_link *link = &ctrl->pub.link;
	int ret;

	/* It may be without power for days: wait cheaply. */
	if (task->step == UBM_STEP_READ_STATE && ctrl->state.backoff_ms)
		link->attempts = 1;
	ret = transfer(ctrl, task);
	link->attempts = ctrl->pub.chip->attempts;

	task->value = max(ret, 0);
	if (ret < 0)
		ctrl->error = ret;
	else if (task->step == UBM_STEP_READ_INDEX)
		ctrl->stray_index = ret;

	guard(ubm_policy)();
	ubm_task_done(task, result_of(link, ret));
	WRITE_ONCE(link->checksums, ctrl->state.checksums);
	return connector->access.descriptor && ubm_task_next(connector, task);
}

static void run_steps(struct ubm_task *task)
{
	struct ubm_ctrl_core *ctrl = container_of(task->ctrl, struct ubm_ctrl_core, state);
	struct ubm_descriptor *desc = ctrl->conn->connector.access.descriptor;

	if (!desc) {
		run_step(ctrl, task);
		return;
	}

	if (ctrl->conn->connector.access.write == UBM_WRITE_POWER_OFF)
		ubm_slot_leave_sideband(to_path(desc)->slot);

	/* Nobody on this host may select another descriptor until we are done with this one. */
	ubm_link_lock(&ctrl->pub.link);
	while (run_step(ctrl, task))
		;
	ubm_link_unlock(&ctrl->pub.link);

	/* The bay's other connections may have been waiting for it. */
	scoped_guard(ubm_policy)
		if (desc->bay->descriptors->sibling)
			ubm_slot_wake(to_path(desc)->slot);
}

/* Not by jiffies, which may lag. Return the milliseconds to the next one's end. */
static u32 run_timers(struct ubm_conn *conn, bool expire)
{
	return ubm_connector_run_timers(&conn->connector, ktime_to_ms(ktime_get()), expire);
}

static void publish_changes(struct ubm_conn *conn)
{
	struct ubm_ctrl_core *ctrl;
	struct ubm_path *path;

	ubm_for_each_ctrl(ctrl, conn) {
		ubm_ctrl_publish(ctrl);
		ubm_for_each_path(path, ctrl) {
			ubm_slot_publish(path->slot);
			if (wq_has_sleeper(&path->slot->pub.wait))
				wake_up_all(&path->slot->pub.wait);
		}
	}
}

void ubm_conn_publish(struct ubm_conn *conn)
{
	if (READ_ONCE(conn->paused) || READ_ONCE(conn->replaced))
		return;
	scoped_guard(ubm_policy) {
		run_timers(conn, true);
		ubm_connector_update(&conn->connector);
	}
	publish_changes(conn);
}

/* If there is nothing to do, return false, having set the work to run when there will be. */
bool ubm_conn_run_task(struct ubm_conn *conn)
{
	struct ubm_task task;
	bool found;

	lockdep_assert_held(&conn->lock);

	if (READ_ONCE(conn->paused) || READ_ONCE(conn->replaced))
		return false;
	ubm_conn_publish(conn);

	scoped_guard(ubm_policy)
		found = ubm_task_next(&conn->connector, &task);
	if (found) {
		run_steps(&task);
		return true;
	}

	/* A pass may have ended without a transfer, and with a verdict. */
	publish_changes(conn);
	if (READ_ONCE(conn->mux.connected))
		ubm_mux_tidy(&conn->mux);
	guard(ubm_policy)();
	ubm_conn_wake(conn, run_timers(conn, false));
	return false;
}

static bool is_serviced(struct ubm_conn *conn)
{
	guard(ubm_policy)();
	return ubm_connector_is_serviced(&conn->connector);
}

/* Look at every controller now. With @sweep, take nothing about them for granted. */
void ubm_conn_service(struct ubm_conn *conn, bool sweep)
{
	scoped_guard(ubm_policy)
		ubm_connector_prompt(&conn->connector, sweep);
	while (ubm_conn_run_task(conn) && !is_serviced(conn))
		;
	ubm_conn_publish(conn);
	scoped_guard(ubm_policy)
		ubm_conn_wake(conn, 0);
}

/* Before unbinding: LEDs stay as last asked. */
void ubm_conn_flush_leds(struct ubm_conn *conn)
{
	struct ubm_task task;
	unsigned int i;

	guard(mutex)(&conn->lock);
	for (i = 0; i < UBM_MAX_ROUTES && !READ_ONCE(conn->replaced); i++) {
		scoped_guard(ubm_policy)
			if (!ubm_task_next_leds(&conn->connector, &task))
				return;
		run_steps(&task);
	}
}
