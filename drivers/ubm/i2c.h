/* SPDX-License-Identifier: GPL-2.0 */
#ifndef UBM_I2C_H
#define UBM_I2C_H

int ubm_i2c_init(void);
void ubm_i2c_exit(void);

#endif
