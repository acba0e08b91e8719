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
 * @connected: the channels that may be connected
 * @barred: the channels whose bay is empty or has no power; changed by atomic bit operations
 * @unread: those of whose bay nothing is known yet; likewise
 * @hides_controllers: controllers are on its channels (arrangement 3)
 * @exempt: the transfer that is under way is not to be refused; under the channels' lock
 * @observing: it is written only on the way to one of its channels
 * @channels: adapters of the channels that any backplane has used
 * @inner_algo: what the mux core has given a channel
 * @inner_locks: likewise
 * @algo: what it has in their place
 * @locks: likewise
 *
 * The parent's bus lock guards the fields from @client to @connected.
 */
struct ubm_mux {
	struct i2c_mux_core *core;
	struct i2c_client *client;
	u8 enable;
	u8 used;
	bool readable;
	u8 connected;
	unsigned long barred;
	unsigned long unread;
	bool hides_controllers;
	bool exempt;
	bool observing;
	struct i2c_adapter *channels[UBM_MAX_CHANNELS];
	const struct i2c_algorithm *inner_algo;
	const struct i2c_lock_operations *inner_locks;
	struct i2c_algorithm algo;
	struct i2c_lock_operations locks;
};

int ubm_mux_set_up(struct ubm_mux *mux, struct i2c_client *owner, const struct ubm_fru *fru,
		   u8 default_enable);
void ubm_mux_destroy(struct ubm_mux *mux);
void ubm_mux_close(struct ubm_mux *mux);
void ubm_mux_bar(struct ubm_mux *mux, u8 index, bool barred);
void ubm_mux_all_read(struct ubm_mux *mux);
void ubm_mux_tidy(struct ubm_mux *mux);
struct i2c_adapter *ubm_mux_channel(const struct ubm_mux *mux, u8 index);

#endif
