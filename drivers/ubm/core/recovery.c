// SPDX-License-Identifier: GPL-2.0
/* Resets: of the bus, of the controllers' bus interfaces, and of the controllers (5.2). */

#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/i2c-mux.h>
#include <linux/irqflags.h>
#include <linux/pm_runtime.h>

#include "internal.h"

/* Table 5-2 asks for 6 ms or more. */
#define LONG_RESET_US		10000
#define READY_POLL_MS		50

/* Between pulses for a controller that stays silent; the pause doubles each time. */
#define PULSE_PAUSE_MIN_MS	1000
#define PULSE_PAUSE_MAX_MS	30000

#define SMBUS_RESET_MS		1000

int ubm_recover_bus(struct ubm_conn *conn)
{
	struct i2c_adapter *adapter = conn->client->adapter;
	struct i2c_adapter *root = i2c_root_adapter(&adapter->dev);
	int err;

	if (!root || !root->bus_recovery_info)
		return -EOPNOTSUPP;

	/* Adapters expect to be asked in the middle of a transfer, and so to be awake. */
	if (root->dev.parent)
		pm_runtime_get_sync(root->dev.parent);
	i2c_lock_bus(adapter, I2C_LOCK_ROOT_ADAPTER);
	err = i2c_recover_bus(root);
	i2c_unlock_bus(adapter, I2C_LOCK_ROOT_ADAPTER);
	if (root->dev.parent)
		pm_runtime_put(root->dev.parent);
	return err;
}

/* All controllers share the line, so all that we know must take it the same way. */
static int check_pulse(struct ubm_conn *conn, u16 capability)
{
	struct ubm_ctrl *ctrl;
	bool known = false;

	lockdep_assert_held(&conn->lock);

	if (ubm_conn_updating(conn))
		return -EBUSY;
	ubm_for_each_ctrl(ctrl, conn) {
		if (ctrl->id.has_place && !(ctrl->id.caps & capability))
			return -EOPNOTSUPP;
		known |= ctrl->id.has_place;
	}
	return known && conn->platform.reset ? 0 : -EOPNOTSUPP;
}

/* If this pulse ran long it would reboot the controllers, and reset every drive. */
static int short_pulse(struct ubm_conn *conn)
{
	struct gpio_desc *gpio = conn->platform.reset;
	unsigned int us = UINT_MAX;
	struct ubm_ctrl *ctrl;
	unsigned long flags;
	int err;

	err = check_pulse(conn, UBM_CAP_SHORT_RESET);
	if (err)
		return err;
	if (gpiod_cansleep(gpio))
		return -EOPNOTSUPP;
	ubm_for_each_ctrl(ctrl, conn)
		us = min(us, ctrl->chip->short_reset_us);

	i2c_lock_bus(conn->client->adapter, I2C_LOCK_SEGMENT);
	local_irq_save(flags);
	gpiod_set_value(gpio, 1);
	udelay(us);
	gpiod_set_value(gpio, 0);
	local_irq_restore(flags);
	i2c_unlock_bus(conn->client->adapter, I2C_LOCK_SEGMENT);

	conn->last_pulse = ubm_stamp();
	ubm_mux_close(conn);
	return 0;
}

/* The last step of automatic recovery. @urgent: the controller was working until now. */
int ubm_recover_interface(struct ubm_conn *conn, bool urgent)
{
	if (!urgent && ubm_within(conn->last_pulse, conn->pulse_pause_ms))
		return -EAGAIN;

	conn->pulse_pause_ms = clamp_t(unsigned int, urgent ? 0 : 2 * conn->pulse_pause_ms,
				       PULSE_PAUSE_MIN_MS, PULSE_PAUSE_MAX_MS);
	return short_pulse(conn);
}

static int result(struct ubm_ctrl *ctrl)
{
	return ctrl->state == UBM_CTRL_UNREACHABLE ? -EIO : 0;
}

int ubm_ctrl_reset_bus(struct ubm_ctrl *ctrl)
{
	struct ubm_conn *conn = ctrl->conn;
	int err;

	err = ubm_ctrl_lock(ctrl);
	if (err)
		return err;

	if (ubm_conn_updating(conn)) {
		err = -EBUSY;
	} else {
		err = ubm_recover_bus(conn);
		if (!short_pulse(conn))
			err = 0;
	}
	if (!err) {
		ubm_conn_service(conn, UBM_SERVICE_DOUBTED);
		err = result(ctrl);
	}

	mutex_unlock(&conn->lock);
	return ubm_user_error(err);
}

static int long_pulse(struct ubm_ctrl *ctrl)
{
	struct ubm_conn *conn = ctrl->conn;
	unsigned long deadline;
	struct ubm_ctrl *other;
	int state;

	ubm_for_each_ctrl(other, conn) {
		if (other->state == UBM_CTRL_READY)
			ubm_ctrl_set_state(other, UBM_CTRL_INITIALIZING);
		WRITE_ONCE(other->link.checksums, false);
	}

	gpiod_set_value_cansleep(conn->platform.reset, 1);
	fsleep(LONG_RESET_US);
	gpiod_set_value_cansleep(conn->platform.reset, 0);

	deadline = ubm_after_ms(ubm_ctrl_time_limit_ms(ctrl));
	do {
		msleep(READY_POLL_MS);
		state = ubm_read_byte(&ctrl->link, UBM_CMD_STATE);
	} while (state != UBM_OP_READY && time_before(jiffies, deadline) &&
		 !READ_ONCE(conn->stopping));

	ubm_conn_service(conn, UBM_SERVICE_DOUBTED);
	return state == UBM_OP_READY ? result(ctrl) : -ETIMEDOUT;
}

/* This resets every drive on the connection, so each is stopped in order first. */
int ubm_ctrl_reboot(struct ubm_ctrl *ctrl)
{
	struct ubm_conn *conn = ctrl->conn;
	unsigned int warned = 0;
	int err;

	if (ctrl->vendor_specific)
		return -EOPNOTSUPP;
	err = ubm_ctrl_lock(ctrl);
	if (err)
		return err;

	err = check_pulse(conn, UBM_CAP_LONG_RESET);
	while (!err && warned < conn->path_count)
		err = ubm_slot_warn_stop(conn->paths[warned++]->slot);
	if (!err)
		err = long_pulse(ctrl);
	while (warned--)
		ubm_slot_resume(conn->paths[warned]->slot);

	mutex_unlock(&conn->lock);
	return ubm_user_error(err);
}

/* SMBRST# of every drive (7.2.12); their PCIe side is not affected. */
int ubm_ctrl_reset_drive_smbus(struct ubm_ctrl *ctrl)
{
	unsigned long deadline = ubm_after_ms(SMBUS_RESET_MS);
	struct ubm_conn *conn = ctrl->conn;
	int ret;

	ret = ubm_ctrl_lock_ready(ctrl, UBM_CAP_SMBUS_RESET);
	if (ret)
		return ret;
	ret = ubm_write_word(&ctrl->link, UBM_CMD_FEATURES, ctrl->features | UBM_FEAT_SMBUS_RESET);
	mutex_unlock(&conn->lock);
	if (ret)
		return ubm_user_error(ret);

	do {
		msleep(READY_POLL_MS);
		ret = ubm_ctrl_lock_ready(ctrl, UBM_CAP_SMBUS_RESET);
		if (ret)
			return ret;
		ret = ubm_read_word(&ctrl->link, UBM_CMD_FEATURES);
		mutex_unlock(&conn->lock);
		if (ret < 0 || !(ret & UBM_FEAT_SMBUS_RESET))
			return ubm_user_error(ret);
	} while (time_before(jiffies, deadline));

	return -ETIMEDOUT;
}
