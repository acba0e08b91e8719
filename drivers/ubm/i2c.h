/* SPDX-License-Identifier: GPL-2.0 */
#ifndef UBM_I2C_H
#define UBM_I2C_H

#include <linux/i2c.h>

extern struct i2c_driver ubm_i2c_driver;

#endif
