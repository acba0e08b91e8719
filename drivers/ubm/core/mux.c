// SPDX-License-Identifier: GPL-2.0
/* The backplane's I2C mux (5.5), whose channels become adapters. */

#include <linux/bitops.h>
#include <linux/i2c-mux.h>

#include "compat.h"
#include "internal.h"
#include "transport/eeprom.h"

#define ATTEMPTS	4

/**
 * struct ubm_mux - a mux
 * @core: its part in the I2C mux core
 * @client: claims its address
 * @enable: its enable bit; 0 if it has one bit per channel
 * @used: one bit for each entry of @channels
 * @mask: the bits of its register that matter; others may show interrupts
 * @readable: the register can be read back
 * @channels: adapters of the channels that routes use
 */
struct ubm_mux {
	struct i2c_mux_core *core;
	struct i2c_client *client;
	u8 enable;
	u8 used;
	u8 mask;
	bool readable;
	struct i2c_adapter *channels[UBM_MAX_CHANNELS];
};

/* The caller has locked the parent bus. */
static int mux_transfer(struct ubm_mux *mux, u16 flags, u8 *byte)
{
	struct i2c_msg msg = { .addr = mux->client->addr, .flags = flags, .len = 1, .buf = byte };

	return ubm_i2c_result(__i2c_transfer(mux->client->adapter, &msg, 1), 1);
}

/* There is no checksum, and one flipped bit leads to another bay: so read it back. */
static int mux_set(struct ubm_mux *mux, u8 value)
{
	int attempt, err;
	u8 byte;

	for (attempt = 0; attempt < ATTEMPTS; attempt++) {
		byte = value;
		err = mux_transfer(mux, 0, &byte);
		if (!err && mux->readable)
			err = mux_transfer(mux, I2C_M_RD, &byte);
		if (!err && (byte ^ value) & mux->mask)
			err = -EIO;
		if (!err || err == -ETIMEDOUT)
			break;
	}
	return err;
}

static int mux_select(struct i2c_mux_core *core, u32 channel)
{
	struct ubm_mux *mux = i2c_mux_priv(core);

	return mux_set(mux, mux->enable ? mux->enable | channel : BIT(channel));
}

/* All drives share one address, and an unpowered one can hang the bus. */
static int mux_deselect(struct i2c_mux_core *core, u32 channel)
{
	return mux_set(i2c_mux_priv(core), 0);
}

/* Deselect everything: at the start, and after anything that may have upset the mux. */
void ubm_mux_close(struct ubm_conn *conn)
{
	struct ubm_mux *mux = conn->mux;
	int attempt;
	u8 byte;

	if (!mux)
		return;

	i2c_lock_bus(mux->client->adapter, I2C_LOCK_SEGMENT);
	if (!mux_set(mux, 0))
		for (attempt = 0; attempt < ATTEMPTS && !mux->readable; attempt++)
			mux->readable = !mux_transfer(mux, I2C_M_RD, &byte) && !(byte & mux->mask);
	i2c_unlock_bus(mux->client->adapter, I2C_LOCK_SEGMENT);
}

struct i2c_adapter *ubm_mux_channel(struct ubm_conn *conn, u8 index)
{
	return conn->mux && index < UBM_MAX_CHANNELS ? conn->mux->channels[index] : NULL;
}

/* One bit for each channel that exists and that a route uses */
static unsigned long used_channels(const struct ubm_fru *fru, u8 enable)
{
	unsigned int count = fru->mux_channels ?: enable ?: UBM_MAX_CHANNELS;
	unsigned long used = 0;
	unsigned int i;

	for (i = 0; i < fru->route_count; i++)
		if (!fru->routes[i].flaw.cause && fru->routes[i].index < count)
			used |= BIT(fru->routes[i].index);
	return used;
}

int ubm_mux_create(struct ubm_conn *conn)
{
	const struct ubm_fru *fru = &conn->fru;
	u8 enable = fru->mux_channels ? fru->mux_enable : conn->platform.mux_enable;
	unsigned long used = used_channels(fru, enable);
	struct i2c_adapter *parent = conn->client->adapter;
	struct i2c_mux_core *core;
	struct i2c_client *client;
	unsigned int channel;
	struct ubm_mux *mux;
	int err;

	if (fru->arrangement == UBM_MUX_ABSENT)
		used = 0;

	/* A replacement backplane keeps the adapters if it can: daemons hold them open. */
	mux = conn->mux;
	if (mux && mux->client->addr == fru->mux_address && mux->enable == enable &&
	    mux->used == used) {
		ubm_mux_close(conn);
		return 0;
	}
	ubm_mux_destroy(conn);
	if (!used)
		return 0;

	client = i2c_new_dummy_device(parent, fru->mux_address);
	if (client == ERR_PTR(-ENOMEM))
		return -ENOMEM;
	if (IS_ERR(client)) {
		dev_warn(&conn->client->dev, "cannot claim the mux at 0x%02x: %pe\n",
			 fru->mux_address, client);
		return 0;
	}
	core = i2c_mux_alloc(parent, &conn->client->dev, UBM_MAX_CHANNELS, sizeof(*mux), 0,
			     mux_select, mux_deselect);
	if (!core) {
		i2c_unregister_device(client);
		return -ENOMEM;
	}

	mux = i2c_mux_priv(core);
	mux->core = core;
	mux->client = client;
	mux->enable = enable;
	mux->used = used;
	mux->mask = enable ? enable | (enable - 1) : used;
	conn->mux = mux;
	ubm_mux_close(conn);

	for_each_set_bit(channel, &used, UBM_MAX_CHANNELS) {
		err = ubm_i2c_mux_add_adapter(core, channel);
		if (err) {
			ubm_mux_destroy(conn);
			return err;
		}
		mux->channels[channel] = core->adapter[core->num_adapters - 1];
	}
	return 0;
}

void ubm_mux_destroy(struct ubm_conn *conn)
{
	struct ubm_mux *mux = conn->mux;

	if (!mux)
		return;

	conn->mux = NULL;
	i2c_mux_del_adapters(mux->core);
	i2c_unregister_device(mux->client);
	devm_kfree(&conn->client->dev, mux->core);
}
