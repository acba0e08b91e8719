// SPDX-License-Identifier: GPL-2.0
/* Plain I2C: an adapter's limits and recovery, and reading an EEPROM. */

#include <linux/i2c-mux.h>
#include <linux/minmax.h>
#include <linux/pm_runtime.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "eeprom.h"

#define ATTEMPTS	12

int ubm_i2c_recover(struct i2c_adapter *adapter)
{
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

size_t ubm_i2c_max_read(const struct i2c_adapter *adapter)
{
	const struct i2c_adapter_quirks *quirks = adapter->quirks;

	if (!quirks)
		return U16_MAX;
	return min_not_zero(quirks->max_read_len, quirks->max_comb_2nd_msg_len) ?: U16_MAX;
}

size_t ubm_i2c_max_write(const struct i2c_adapter *adapter)
{
	if (!adapter->quirks)
		return U16_MAX;
	return adapter->quirks->max_write_len ?: U16_MAX;
}

/* The longest write that a read may follow after a repeated start; 0 if none may */
size_t ubm_i2c_max_before_read(const struct i2c_adapter *adapter)
{
	const struct i2c_adapter_quirks *quirks = adapter->quirks;

	if (!quirks)
		return U16_MAX;
	if (quirks->flags & I2C_AQ_NO_REP_START)
		return 0;
	if (quirks->flags & I2C_AQ_COMB)
		return quirks->max_comb_1st_msg_len ?: U16_MAX;
	if (quirks->max_num_msgs == 1)
		return 0;
	return min_not_zero(quirks->max_write_len, quirks->max_comb_1st_msg_len) ?: U16_MAX;
}

/*
 * Only ever one byte is written, the offset: an EEPROM would store a second.
 * It goes before every read, since an emulated FRU may not count by itself.
 */
static int read_chunk(struct i2c_adapter *adapter, u8 address, u8 *data, u8 *reply,
		      u8 offset, size_t size, bool twice)
{
	struct i2c_msg msgs[] = {
		{ .addr = address, .len = 1, .buf = &offset },
		{ .addr = address, .flags = I2C_M_RD, .len = size, .buf = reply },
	};
	bool have = false;
	int attempt, err;

	for (attempt = 0; attempt < ATTEMPTS; attempt++) {
		err = ubm_i2c_result(__i2c_transfer(adapter, msgs, 2), 2);
		/* Silence from the start is absence, not noise: keep it cheap. */
		if (err && (err == -ETIMEDOUT || (!offset && !have)))
			return err;
		if (err)
			continue;
		if (have && !memcmp(data, reply, size))
			return 0;
		memcpy(data, reply, size);
		if (!twice)
			return 0;
		have = true;
	}
	return err ?: -EBADMSG;
}

/**
 * __ubm_eeprom_read() - read part of an EEPROM with one-byte offsets
 * @adapter: its bus, which the caller has locked
 * @address: its address
 * @image: the whole image, of which this fills a part
 * @offset: where the part starts
 * @size: its size
 * @twice: take each chunk only when two reads agree
 *
 * Return: 0 or an error from the bus.
 */
int __ubm_eeprom_read(struct i2c_adapter *adapter, u8 address, u8 *image,
		      size_t offset, size_t size, bool twice)
{
	size_t chunk = min_t(size_t, UBM_EEPROM_CHUNK, ubm_i2c_max_read(adapter));
	size_t end = offset + size;
	u8 reply[UBM_EEPROM_CHUNK];
	int err = 0;

	for (; offset < end && !err; offset += chunk)
		err = read_chunk(adapter, address, image + offset, reply, offset,
				 min(chunk, end - offset), twice);
	return err;
}

/* The same, letting others have the bus between two chunks */
int ubm_eeprom_read(struct i2c_adapter *adapter, u8 address, u8 *image,
		    size_t offset, size_t size, bool twice)
{
	size_t end = offset + size;
	int err = 0;

	for (; offset < end && !err; offset += UBM_EEPROM_CHUNK) {
		i2c_lock_bus(adapter, I2C_LOCK_SEGMENT);
		err = __ubm_eeprom_read(adapter, address, image, offset,
					min_t(size_t, UBM_EEPROM_CHUNK, end - offset), twice);
		i2c_unlock_bus(adapter, I2C_LOCK_SEGMENT);
	}
	return err;
}

/*
 * On a locked bus: the @size bytes from the last one-byte offset on, in one read that
 * runs on, and only once two agree. A device of 256 bytes starts again from its first.
 */
int __ubm_eeprom_run_on(struct i2c_adapter *adapter, u8 address, u8 *data, size_t size)
{
	u8 *reply __free(kfree) = kmalloc(size, GFP_KERNEL);

	return reply ? read_chunk(adapter, address, data, reply, U8_MAX, size, true) : -ENOMEM;
}
