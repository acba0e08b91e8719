// SPDX-License-Identifier: GPL-2.0
/* Decides which transfers go wrong. There is one rule for each kind of fault. */

#include "internal.h"

static bool matches(const struct sim_connector *conn, enum sim_fault_kind kind,
		    const struct i2c_msg *first, const struct i2c_msg *last)
{
	const struct sim_fault *rule = &conn->fault[kind];
	const struct sim_backplane *bp = conn->bp;
	bool writes = !(first->flags & I2C_M_RD) && first->len;
	u32 command = SIM_UNSET;

	/* The first byte to an EEPROM or a mux is no command. */
	if (writes && first->addr != FRU_ADDRESS && first->addr != VPD_ADDRESS &&
	    (bp->mux == MUX_NONE || first->addr != bp->mux_address))
		command = first->buf[0];

	if ((kind == SIM_FLIP_WRITE && !writes) ||
	    (kind == SIM_FLIP_READ && !(last->flags & I2C_M_RD && last->len)))
		return false;
	return (rule->address == SIM_UNSET || rule->address == first->addr) &&
	       (rule->command == SIM_UNSET || rule->command == command) &&
	       (!rule->write || !(last->flags & I2C_M_RD)) &&
	       (!rule->update || sim_is_update(command));
}

enum sim_fault_kind ubm_sim_fault_pick(struct sim_connector *conn,
				       const struct i2c_msg *msgs, int num)
{
	enum sim_fault_kind kind, picked = SIM_NO_FAULT;

	for (kind = 0; kind < SIM_NO_FAULT; kind++) {
		struct sim_fault *rule = &conn->fault[kind];

		if (!rule->count || !matches(conn, kind, msgs, &msgs[num - 1]))
			continue;
		if (rule->skip) {
			rule->skip--;
		} else if (picked == SIM_NO_FAULT &&
			   (rule->ppm == SIM_UNSET ||
			    prandom_u32_state(&conn->random) % SIM_MILLION < rule->ppm)) {
			picked = kind;
			rule->count -= rule->count != SIM_UNSET;
			conn->faults_injected++;
		}
	}
	return picked;
}

/* One bit only: a checksum is sure to catch that, so the host has no excuse. */
void ubm_sim_fault_flip(struct sim_connector *conn, u8 *data, unsigned int len)
{
	u32 bit = prandom_u32_state(&conn->random) % (len * 8);

	data[bit / 8] ^= BIT(bit % 8);
}
