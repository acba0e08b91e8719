// SPDX-License-Identifier: GPL-2.0
/*
 * The backplane's I2C mux (5.5), whose channels become adapters.
 *
 * A channel is connected from its first transfer until its lock is dropped, and
 * no longer: all drives share their addresses, and an unpowered one can hang the
 * bus. MCTP keeps that lock until the drive, as a bus master, has answered. So
 * the mux is mux-locked, and the controllers can be reached meanwhile. It is
 * parent-locked if they are behind it, as nobody may use the parent between select
 * and write; and below another mux, which must not be switched before the reply.
 */

#include <linux/bitops.h>
#include <linux/i2c-mux.h>

#include "compat.h"
#include "eeprom.h"
#include "mux.h"

#define ATTEMPTS	4
#define ANY_CHANNEL	U8_MAX

enum { CLAIMED = 1, DESCRIBED };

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
	if (value & mux->enable)
		value = BIT(value & ~mux->enable);
	WRITE_ONCE(mux->connected, err ? ANY_CHANNEL : value);
	return err;
}

static void lock_parent(struct ubm_mux *mux)
{
	if (mux->core->mux_locked)
		i2c_lock_bus(mux->core->parent, I2C_LOCK_SEGMENT);
}

static void unlock_parent(struct ubm_mux *mux)
{
	if (mux->core->mux_locked)
		i2c_unlock_bus(mux->core->parent, I2C_LOCK_SEGMENT);
}

static bool may_connect(const struct ubm_mux *mux, u32 channel)
{
	if (!(mux->used & BIT(channel)))
		return false;
	/* One that is still being added has only its described devices for users. */
	return mux->exempt || !test_bit(channel, &mux->barred) || !mux->channels[channel];
}

/* For every transfer, since a reset may have cleared the register unseen. */
static int mux_select(struct i2c_mux_core *core, u32 channel)
{
	struct ubm_mux *mux = i2c_mux_priv(core);
	int err = -ENXIO;

	lock_parent(mux);
	if (may_connect(mux, channel))
		err = mux_set(mux, mux->enable ? mux->enable | channel : BIT(channel));
	unlock_parent(mux);
	return err;
}

static void disconnect(struct ubm_mux *mux)
{
	/* A bus that has timed out once may be free again. */
	if (mux->client && mux->connected && mux_set(mux, 0) == -ETIMEDOUT)
		mux_set(mux, 0);
}

/* The mux core's deselect would come after each transfer, and so before a drive's reply. */
static void unlock_channel(struct i2c_adapter *channel, unsigned int flags)
{
	struct ubm_mux *mux = container_of(channel->lock_ops, struct ubm_mux, locks);

	if (flags & I2C_LOCK_ROOT_ADAPTER) {
		disconnect(mux);
	} else if (READ_ONCE(mux->connected)) {
		lock_parent(mux);
		disconnect(mux);
		unlock_parent(mux);
	}
	mux->inner_locks->unlock_bus(channel, flags);
}

static int is_at(struct device *dev, void *address)
{
	struct i2c_client *client = i2c_verify_client(dev);

	if (!client || client->addr != *(u16 *)address)
		return 0;
	return strcmp(client->name, "dummy") ? DESCRIBED : CLAIMED;
}

/*
 * A controller, whose addresses we have claimed, has its own power. A device that
 * the firmware describes probes as its channel appears, and gets no second chance.
 */
static bool is_exempt(struct ubm_mux *mux, struct i2c_adapter *channel, u16 address)
{
	int client = device_for_each_child(&channel->dev, &address, is_at);
	unsigned int i;

	if (client != DESCRIBED)
		return client == CLAIMED && mux->hides_controllers;
	for (i = 0; i < UBM_MAX_CHANNELS && mux->channels[i] != channel; i++)
		;
	return test_bit(i, &mux->unread);
}

/* The mux core does not tell mux_select() whom a transfer is for. */
static int channel_transfer(struct i2c_adapter *channel, struct i2c_msg *msgs, int count)
{
	struct ubm_mux *mux = container_of(channel->algo, struct ubm_mux, algo);
	int i;

	for (i = 0; i < count && is_exempt(mux, channel, msgs[i].addr); i++)
		;
	mux->exempt = i == count;
	return mux->inner_algo->master_xfer(channel, msgs, count);
}

/* Its clients may be using it already. SMBus is emulated, so that all goes one way. */
static void take_over(struct ubm_mux *mux, unsigned int index)
{
	struct i2c_adapter *channel = mux->core->adapter[mux->core->num_adapters - 1];

	i2c_lock_bus(channel, I2C_LOCK_SEGMENT);
	if (!mux->inner_algo) {
		mux->inner_algo = channel->algo;
		mux->algo.master_xfer = channel_transfer;
		mux->algo.functionality = channel->algo->functionality;
		mux->inner_locks = channel->lock_ops;
		mux->locks = *channel->lock_ops;
		mux->locks.unlock_bus = unlock_channel;
	}
	mux->channels[index] = channel;
	channel->algo = &mux->algo;
	channel->lock_ops = &mux->locks;
	i2c_unlock_bus(channel, I2C_LOCK_SEGMENT);
}

/* From now on the channel refuses, or takes, transfers for its drive. Never sleeps. */
void ubm_mux_bar(struct ubm_mux *mux, u8 index, bool barred)
{
	if (index >= UBM_MAX_CHANNELS)
		return;
	assign_bit(index, &mux->barred, barred);
	clear_bit(index, &mux->unread);
}

/* What is still unknown leads to no bay of ours, and is for its users to judge. Never sleeps. */
void ubm_mux_all_read(struct ubm_mux *mux)
{
	unsigned int index;

	for_each_set_bit(index, &mux->unread, UBM_MAX_CHANNELS)
		ubm_mux_bar(mux, index, false);
}

static bool is_untidy(const struct ubm_mux *mux)
{
	u8 connected = READ_ONCE(mux->connected);

	return connected == ANY_CHANNEL || connected & READ_ONCE(mux->barred);
}

/* Take a barred channel from whoever is waiting on it, and close what a fault has left open. */
void ubm_mux_tidy(struct ubm_mux *mux)
{
	/* The lock also waits for a selection that began before its channel was barred. */
	if (!READ_ONCE(mux->client))
		return;
	i2c_lock_bus(mux->core->parent, I2C_LOCK_SEGMENT);
	if (is_untidy(mux))
		disconnect(mux);
	i2c_unlock_bus(mux->core->parent, I2C_LOCK_SEGMENT);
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
	disconnect(mux);
	mux->client = client;
	mux->enable = enable;
	mux->used = used;
	mux->readable = false;
	mux->connected = 0;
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

	mux->hides_controllers = fru->arrangement == UBM_MUX_CONTROLLERS;
	WRITE_ONCE(mux->unread, used);
	WRITE_ONCE(mux->barred, used);
	if (!mux->core) {
		bool parent_locked = mux->hides_controllers ||
				     i2c_parent_is_i2c_adapter(owner->adapter);

		mux->core = i2c_mux_alloc(owner->adapter, &owner->dev, UBM_MAX_CHANNELS, 0,
					  parent_locked ? 0 : I2C_MUX_LOCKED, mux_select, NULL);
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
		take_over(mux, channel);
	}
	return 0;
}

void ubm_mux_destroy(struct ubm_mux *mux)
{
	if (mux->core)
		i2c_mux_del_adapters(mux->core);
	i2c_unregister_device(mux->client);
}
