// SPDX-License-Identifier: GPL-2.0
/* What the administrator asks of a controller, as far as that cannot stop a drive. */

#include <linux/bitfield.h>
#include <linux/delay.h>

#include "internal.h"

#define SMBUS_RESET_MS		1000
#define SMBUS_POLL_MS		50

const char *const ubm_perst_mode_names[UBM_PERST_MODES] = {
	[UBM_PERST_DEFAULT] = "default",
	[UBM_PERST_MANAGED] = "managed",
	[UBM_PERST_AUTO] = "auto",
};

int ubm_ctrl_set_poll(struct ubm_ctrl *ctrl, unsigned int ms)
{
	struct ubm_ctrl_core *core = to_ctrl_core(ctrl);
	int err = ubm_ctrl_lock_for_user(core);

	if (err)
		return err;
	scoped_guard(ubm_policy) {
		ubm_controller_set_poll(&core->state, ms);
		ubm_conn_wake(core->conn, 0);
	}
	ubm_ctrl_unlock(ctrl);
	return 0;
}

/* It is the connector's, and so the same for every controller on the bus. */
int ubm_ctrl_set_host_perst(struct ubm_ctrl *ctrl, enum ubm_host_perst host)
{
	struct ubm_conn *conn = to_ctrl_core(ctrl)->conn;

	if (conn->platform.perst || conn->platform.host_perst)
		return -EOPNOTSUPP;
	ubm_host_perst_set(conn, host);
	return 0;
}

/* From what it has now, which may be another manager's. Return what has stuck. */
static int change_features(struct ubm_ctrl *ctrl, u16 mask, u16 bits)
{
	int ret = ubm_read_features(&ctrl->link);

	if (ret < 0)
		return ret;
	if (mask == UBM_FEAT_SMBUS_RESET)
		return ubm_write_word(&ctrl->link, UBM_CMD_FEATURES, ret | bits);
	return ubm_write_features(&ctrl->link, (ret & ~mask) | bits);
}

int ubm_ctrl_set_perst_mode(struct ubm_ctrl *ctrl, enum ubm_perst_mode mode)
{
	struct ubm_ctrl_core *core = to_ctrl_core(ctrl);
	int ret;

	ret = ubm_ctrl_lock_ready(ctrl, UBM_CAP_PERST_OVERRIDE);
	if (ret)
		return ret;

	ret = change_features(ctrl, UBM_FEAT_PERST_MODE, FIELD_PREP(UBM_FEAT_PERST_MODE, mode));
	if (ret >= 0 && FIELD_GET(UBM_FEAT_PERST_MODE, ret) != mode)
		ret = -EIO;
	if (ret >= 0) {
		guard(ubm_policy)();
		ubm_controller_set_perst_mode(&core->state, mode);
	}
	ubm_conn_service(core->conn, true);
	ubm_ctrl_unlock(ctrl);
	return ubm_user_error(ret);
}

/* If anything has changed, the work makes the slots anew once this has returned. */
int ubm_ctrl_rescan(struct ubm_ctrl *ctrl)
{
	struct ubm_ctrl_core *core = to_ctrl_core(ctrl);
	int ret;

	ret = ubm_ctrl_lock_ready(ctrl, 0);
	if (ret)
		return ret;

	ret = core->conn->connector.update_running ? -EBUSY : ubm_conn_check_fru(core->conn, true);
	if (ret > 0)
		ubm_conn_replace(core->conn, true);
	if (!ret)
		ret = ubm_ctrl_identify(core);
	if (!ret)
		ret = ubm_ctrl_locate(core);
	ubm_ctrl_notify(ctrl, UBM_CTRL_INFO);
	ubm_ctrl_unlock(ctrl);
	return ret == -ENODEV ? 0 : ubm_user_error(ret);
}

int ubm_ctrl_reset_bus(struct ubm_ctrl *ctrl)
{
	struct ubm_conn *conn = to_ctrl_core(ctrl)->conn;
	int err, pulse_err;

	err = ubm_ctrl_lock_for_user(to_ctrl_core(ctrl));
	if (err)
		return err;

	scoped_guard(ubm_policy)
		pulse_err = ubm_connector_check_pulse(&conn->connector, UBM_CAP_SHORT_RESET);
	if (pulse_err == -EBUSY || pulse_err == -EROFS)
		err = pulse_err;
	else
		err = ubm_i2c_recover(conn->client->adapter);
	if (!pulse_err)
		pulse_err = ubm_conn_short_pulse(conn);
	if (!err || !pulse_err) {
		ubm_conn_service(conn, true);
		err = ubm_ctrl_status(ctrl).state == UBM_CTRL_UNREACHABLE ? -EIO : 0;
	}
	ubm_ctrl_unlock(ctrl);
	return ubm_user_error(err);
}

/* SMBRST# of every drive (7.2.12); their PCIe side is not affected. */
int ubm_ctrl_reset_drive_smbus(struct ubm_ctrl *ctrl)
{
	unsigned long deadline = ubm_after_ms(SMBUS_RESET_MS);
	int ret;

	ret = ubm_ctrl_lock_ready(ctrl, UBM_CAP_SMBUS_RESET);
	if (ret)
		return ret;
	ret = change_features(ctrl, UBM_FEAT_SMBUS_RESET, UBM_FEAT_SMBUS_RESET);
	ubm_ctrl_unlock(ctrl);
	if (ret)
		return ubm_user_error(ret);

	do {
		msleep(SMBUS_POLL_MS);
		ret = ubm_ctrl_lock_ready(ctrl, UBM_CAP_SMBUS_RESET);
		if (ret)
			return ret;
		ret = ubm_read_word(&ctrl->link, UBM_CMD_FEATURES);
		ubm_ctrl_unlock(ctrl);
		if (ret < 0 || !(ret & UBM_FEAT_SMBUS_RESET))
			return ubm_user_error(ret);
	} while (time_before(jiffies, deadline));

	return -ETIMEDOUT;
}
