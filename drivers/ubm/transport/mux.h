/* SPDX-License-Identifier: GPL-2.0 */
/* The backplane's I2C mux (5.5), whose channels become adapters. */
#ifndef UBM_TRANSPORT_MUX_H
#define UBM_TRANSPORT_MUX_H

#include <linux/i2c.h>

#include "format/fru.h"

/**
 * struct ubm_mux - the mux of whichever backplane is on a bus
 * @core: its part in the I2C mux core, once there has been a mux
 * @client: claims its address; NULL if this backplane has none
 * @enable: its enable bit; 0 if it has one bit per channel
 * @used: one bit for each channel that this backplane's routes use
 * @readable: the register can be read back
 * @observing: it is written only on the way to one of its channels
 * @channels: adapters of the channels that any backplane has used
 *
 * The parent's bus lock guards the fields from @client to @readable.
 */
struct ubm_mux {
	struct i2c_mux_core *core;
	struct i2c_client *client;
	u8 enable;
	u8 used;
	bool readable;
	bool observing;
	struct i2c_adapter *channels[UBM_MAX_CHANNELS];
};

int ubm_mux_set_up(struct ubm_mux *mux, struct i2c_client *owner, const struct ubm_fru *fru,
		   u8 default_enable);
void ubm_mux_destroy(struct ubm_mux *mux);
void ubm_mux_close(struct ubm_mux *mux);
struct i2c_adapter *ubm_mux_channel(const struct ubm_mux *mux, u8 index);

#endif
