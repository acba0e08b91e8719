// SPDX-License-Identifier: GPL-2.0
/* The I2C adapter of a cable, and the time that its transfers take. */

#include <linux/hrtimer.h>
#include <linux/math64.h>
#include <linux/sched.h>

#include "host.h"

#define CLOCKS_PER_BYTE		9
#define CATCH_UP_NS		(2 * NSEC_PER_MSEC)

/*
 * Sleeps for as long as the bytes would take. Timers fire late, so a transfer
 * that follows at once is shortened by what the last one overslept.
 */
static void take_time(struct sim_cable *cable, u64 start, u64 bytes, u32 khz)
{
	ktime_t end = start + div_u64(bytes * CLOCKS_PER_BYTE * USEC_PER_SEC, khz);

	if (start - cable->woke_at < CATCH_UP_NS)
		end -= min_t(u64, cable->overslept, CATCH_UP_NS);

	while ((cable->woke_at = ktime_get_ns()) < end) {
		set_current_state(TASK_UNINTERRUPTIBLE);
		schedule_hrtimeout(&end, HRTIMER_MODE_ABS);
	}
	cable->overslept = cable->woke_at - end;
}

static int transfer(struct i2c_adapter *adap, struct i2c_msg *msgs, int num)
{
	struct sim_cable *cable = i2c_get_adapdata(adap);
	struct ubm_sim *sim = cable->sim;
	u64 start, bytes;
	int i, ret;
	u32 khz;

	for (i = 0; i < num; i++)
		if (msgs[i].flags & (I2C_M_TEN | I2C_M_RECV_LEN) || msgs[i].addr >= SIM_ADDRESSES)
			return -EOPNOTSUPP;

	ubm_sim_lock(sim);
	start = sim->model.now;
	bytes = cable->conn->bytes;
	ret = ubm_sim_adapter_transfer(cable, msgs, num);
	bytes = cable->conn->bytes - bytes;
	ubm_sim_watch_cable_check(cable->conn);
	khz = sim->bus_khz;
	ubm_sim_unlock(sim);

	if (ret == -EOPNOTSUPP || ret == -EINVAL)
		return ret;
	ubm_sim_log_add(&cable->log, start, msgs, num, ret);
	if (khz)
		take_time(cable, start, bytes, khz);

	/* A drive cannot answer before the bus is free. */
	if (msgs->addr == MCTP_ADDRESS) {
		ubm_sim_lock(sim);
		ubm_sim_target_follow(cable);
		ubm_sim_unlock(sim);
	}
	return ret;
}

static u32 functionality(struct i2c_adapter *adap)
{
	struct sim_cable *cable = i2c_get_adapdata(adap);

	return I2C_FUNC_SMBUS_EMUL | (cable->smbus_only ? 0 : I2C_FUNC_I2C) |
	       (IS_ENABLED(CONFIG_I2C_SLAVE) ? I2C_FUNC_SLAVE : 0);
}

static int recover(struct i2c_adapter *adap)
{
	struct sim_cable *cable = i2c_get_adapdata(adap);
	int ret;

	ubm_sim_lock(cable->sim);
	cable->conn->recoveries++;
	if (cable->conn->wire == WIRE_STUCK)
		cable->conn->wire = WIRE_OK;
	ret = cable->conn->wire == WIRE_JAMMED ? -EBUSY : 0;
	ubm_sim_unlock(cable->sim);
	return ret;
}

static const struct i2c_algorithm algorithm = {
	.master_xfer = transfer,
	.functionality = functionality,
#if IS_ENABLED(CONFIG_I2C_SLAVE)
	.reg_slave = ubm_sim_target_add,
	.unreg_slave = ubm_sim_target_remove,
#endif
};

static struct i2c_bus_recovery_info recovery = {
	.recover_bus = recover,
};

/* Fills in an adapter that is about to be added. Needs only config_lock. */
void ubm_sim_i2c_setup(struct sim_cable *cable, struct i2c_adapter *adap,
		       struct i2c_adapter_quirks *quirks)
{
	ubm_sim_adapter_quirks(cable, quirks);
	if (quirks->flags || cable->max_write || cable->max_read)
		adap->quirks = quirks;

	adap->algo = &algorithm;
	if (cable->adapter == ADAPTER_PLAIN)
		adap->bus_recovery_info = &recovery;
	i2c_set_adapdata(adap, cable);
}
