// SPDX-License-Identifier: GPL-2.0
/* The limits of real adapters, declared or not, as their drivers in the kernel have them. */

#include "host.h"

#define CP2112_MAX_WRITE	61
#define CP2112_MAX_BEFORE_READ	16
#define CP2112_MAX_READ		512
#define FT260_MAX_BEFORE_READ	2

/* A controller stretches the clock before one reply in so many. */
#define STRETCH_ODDS		16

/* Needs only config_lock. */
void ubm_sim_adapter_quirks(const struct sim_cable *cable, struct i2c_adapter_quirks *quirks)
{
	bool ft260 = cable->adapter == ADAPTER_FT260;

	quirks->flags = (cable->combined_only || ft260 ? I2C_AQ_COMB_WRITE_THEN_READ : 0) |
			(cable->no_repeated_start ? I2C_AQ_NO_REP_START : 0);
	quirks->max_write_len = cable->max_write;
	quirks->max_comb_1st_msg_len = ft260 ? FT260_MAX_BEFORE_READ : cable->max_write;
	quirks->max_read_len = cable->max_read;
	quirks->max_comb_2nd_msg_len = cable->max_read;
}

static bool is_read(const struct i2c_msg *msg)
{
	return msg->flags & I2C_M_RD;
}

static int cp2112_transfer(struct sim_connector *conn, struct i2c_msg *msgs, int num)
{
	int ret;

	if (num > 2 || (num == 2 && (is_read(msgs) || !is_read(msgs + 1) ||
				     msgs[0].addr != msgs[1].addr ||
				     msgs[0].len > CP2112_MAX_BEFORE_READ)))
		return -EOPNOTSUPP;
	if (msgs[num - 1].len > (is_read(&msgs[num - 1]) ? CP2112_MAX_READ : CP2112_MAX_WRITE))
		return -EINVAL;

	ret = ubm_sim_transfer(conn, msgs, num);
	return ret == num ? num : -ETIMEDOUT;
}

/* Nobody drives the data line then, so it reads high. */
static int ch341_transfer(struct sim_connector *conn, struct i2c_msg *msgs, int num)
{
	int i;

	if (ubm_sim_transfer(conn, msgs, num) != num)
		for (i = 0; i < num; i++)
			if (is_read(&msgs[i]))
				memset(msgs[i].buf, 0xff, msgs[i].len);
	return num;
}

/* The first clock after a stretch can be too short, so the first bit is sampled too early. */
static int bcm2835_transfer(struct sim_connector *conn, struct i2c_msg *msgs, int num)
{
	struct i2c_msg *last = &msgs[num - 1];
	int i, ret;

	for (i = 0; i < num - 1; i++)
		if (is_read(&msgs[i]))
			return -EOPNOTSUPP;

	ret = ubm_sim_transfer(conn, msgs, num);
	/* EEPROMs and muxes, which take no more than an offset, do not stretch. */
	if (ret == 2 && is_read(last) && last->len && msgs[0].len > 1 &&
	    !(prandom_u32_state(&conn->random) % STRETCH_ODDS)) {
		last->buf[0] |= BIT(7);
		conn->faults_injected++;
		conn->bp->fault_ns = conn->bp->now;
	}
	return ret;
}

/* Returns what the adapter's own driver would. */
int ubm_sim_adapter_transfer(struct sim_cable *cable, struct i2c_msg *msgs, int num)
{
	if (num > 1 && cable->no_repeated_start)
		return -EOPNOTSUPP;

	switch (cable->adapter) {
	case ADAPTER_CP2112:
		return cp2112_transfer(cable->conn, msgs, num);
	case ADAPTER_CH341:
		return ch341_transfer(cable->conn, msgs, num);
	case ADAPTER_BCM2835:
		return bcm2835_transfer(cable->conn, msgs, num);
	default:
		return ubm_sim_transfer(cable->conn, msgs, num);
	}
}
