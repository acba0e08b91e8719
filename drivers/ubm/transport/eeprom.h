/* SPDX-License-Identifier: GPL-2.0 */
/* Plain I2C: whole transfers, recovery, and reading an EEPROM. */
#ifndef UBM_TRANSPORT_EEPROM_H
#define UBM_TRANSPORT_EEPROM_H

#include <linux/i2c.h>

/* As much as an FRU that a microcontroller emulates is sure to serve at once */
#define UBM_EEPROM_CHUNK	32

/* Some adapters report a NACK as a short count of messages. */
static inline int ubm_i2c_result(int done, int count)
{
	if (done == count)
		return 0;
	return done < 0 ? done : -ENXIO;
}

static inline bool ubm_i2c_stuck(int err)
{
	return err == -ETIMEDOUT || err == -EBUSY;
}

int ubm_i2c_recover(struct i2c_adapter *adapter);
size_t ubm_i2c_max_read(const struct i2c_adapter *adapter);
size_t ubm_i2c_max_write(const struct i2c_adapter *adapter);
size_t ubm_i2c_max_before_read(const struct i2c_adapter *adapter);
int __ubm_eeprom_read(struct i2c_adapter *adapter, u8 address, u8 *image,
		      size_t offset, size_t size, bool twice);
int __ubm_eeprom_run_on(struct i2c_adapter *adapter, u8 address, u8 *data, size_t size);
int ubm_eeprom_read(struct i2c_adapter *adapter, u8 address, u8 *image,
		    size_t offset, size_t size, bool twice);

#endif
