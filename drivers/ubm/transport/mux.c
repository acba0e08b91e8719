// SPDX-License-Identifier: GPL-2.0
/* The backplane's I2C mux (5.5), whose channels become adapters. */

#include <linux/bitops.h>
#include <linux/i2c-mux.h>

#include "compat.h"
#include "eeprom.h"
#include "mux.h"

#define ATTEMPTS	4

/* The caller has locked the parent bus. */
static int mux_transfer(struct ubm_mux *mux, u16 flags, u8 *byte)
{
	struct i2c_msg msg = { .addr = mux->client->addr, .flags = flags, .len = 1, .buf = byte };

	return ubm_i2c_result(__i2c_transfer(mux->client->adapter, &msg, 1), 1);
}

/* The bits of its register that matter; others may show interrupts. */
static u8 mask_of(const struct ubm_mux *mux)
{
	return mux->enable ? mux->enable | (mux->enable - 1) : mux->used;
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
		if (!err && (byte ^ value) & mask_of(mux))
			err = -EIO;
		if (!err || err == -ETIMEDOUT)
			break;
	}
	return err;
}

static int mux_select(struct i2c_mux_core *core, u32 channel)
{
	struct ubm_mux *mux = i2c_mux_priv(core);

	if (!(mux->used & BIT(channel)))
		return -ENXIO;
	return mux_set(mux, mux->enable ? mux->enable | channel : BIT(channel));
}

/* All drives share one address, and an unpowered one can hang the bus. */
static int mux_deselect(struct i2c_mux_core *core, u32 channel)
{
	struct ubm_mux *mux = i2c_mux_priv(core);

	return mux->used & BIT(channel) ? mux_set(mux, 0) : 0;
}

/* Deselect everything: at the start, and after anything that may have upset the mux. */
void ubm_mux_close(struct ubm_mux *mux)
{
	int attempt;
	u8 byte;

	if (!mux->client || mux->observing)
		return;

	i2c_lock_bus(mux->client->adapter, I2C_LOCK_SEGMENT);
	if (!mux_set(mux, 0))
		for (attempt = 0; attempt < ATTEMPTS && !mux->readable; attempt++)
			mux->readable = !mux_transfer(mux, I2C_M_RD, &byte) &&
					!(byte & mask_of(mux));
	i2c_unlock_bus(mux->client->adapter, I2C_LOCK_SEGMENT);
}

struct i2c_adapter *ubm_mux_channel(const struct ubm_mux *mux, u8 index)
{
	return index < UBM_MAX_CHANNELS && mux->used & BIT(index) ? mux->channels[index] : NULL;
}

/* One bit for each channel that exists and that a route uses */
static unsigned long used_channels(const struct ubm_fru *fru, u8 enable)
{
	unsigned int count = fru->mux_channels;
	unsigned long used = 0;
	unsigned int i;

	if (!count)
		count = enable ?: UBM_MAX_CHANNELS;
	for (i = 0; i < fru->route_count; i++)
		if (!fru->routes[i].flaw.cause && fru->routes[i].index < count)
			used |= BIT(fru->routes[i].index);
	return used;
}

static void use_chip(struct ubm_mux *mux, struct i2c_client *client, u8 enable, u8 used)
{
	struct i2c_client *old = mux->client;

	i2c_lock_bus(mux->core->parent, I2C_LOCK_SEGMENT);
	mux->client = client;
	mux->enable = enable;
	mux->used = used;
	mux->readable = false;
	i2c_unlock_bus(mux->core->parent, I2C_LOCK_SEGMENT);
	i2c_unregister_device(old);
}

/*
 * For the backplane that has just been found. Deleting an adapter waits until
 * user space has closed it, so those of an earlier backplane stay, and refuse
 * transfers unless this one has the same channel.
 */
int ubm_mux_set_up(struct ubm_mux *mux, struct i2c_client *owner, const struct ubm_fru *fru,
		   u8 default_enable)
{
	u8 enable = fru->mux_channels ? fru->mux_enable : default_enable;
	unsigned long used = fru->arrangement == UBM_MUX_ABSENT ? 0 : used_channels(fru, enable);
	struct i2c_client *client;
	unsigned int channel;
	int err;

	if (mux->core)
		use_chip(mux, NULL, 0, 0);
	if (!used)
		return 0;

	if (!mux->core) {
		mux->core = i2c_mux_alloc(owner->adapter, &owner->dev, UBM_MAX_CHANNELS, 0, 0,
					  mux_select, mux_deselect);
		if (!mux->core)
			return -ENOMEM;
		mux->core->priv = mux;
	}

	client = i2c_new_dummy_device(owner->adapter, fru->mux_address);
	if (client == ERR_PTR(-ENOMEM))
		return -ENOMEM;
	if (IS_ERR(client)) {
		dev_warn(&owner->dev, "cannot claim the mux at 0x%02x: %pe\n", fru->mux_address,
			 client);
		return 0;
	}
	use_chip(mux, client, enable, used);
	ubm_mux_close(mux);

	for_each_set_bit(channel, &used, UBM_MAX_CHANNELS) {
		if (mux->channels[channel])
			continue;
		err = ubm_i2c_mux_add_adapter(mux->core, channel);
		if (err)
			return err;
		mux->channels[channel] = mux->core->adapter[mux->core->num_adapters - 1];
	}
	return 0;
}

void ubm_mux_destroy(struct ubm_mux *mux)
{
	if (mux->core)
		i2c_mux_del_adapters(mux->core);
	i2c_unregister_device(mux->client);
}
