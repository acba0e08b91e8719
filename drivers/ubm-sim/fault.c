// SPDX-License-Identifier: GPL-2.0
/* Decides which transfers go wrong. There is one rule for each kind of fault. */

#include "attr.h"

#define MILLION	1000000

static const char *const kinds[SIM_NO_FAULT] = {
	[SIM_FLIP_WRITE] = "flip-write",
	[SIM_FLIP_READ] = "flip-read",
	[SIM_NACK] = "nack",
	[SIM_NACK_AFTER] = "nack-after",
	[SIM_TIMEOUT] = "timeout",
	[SIM_ARBITRATION] = "arbitration",
	[SIM_SHORT] = "short",
	[SIM_KILL_BUS] = "dead",
	[SIM_STICK_BUS] = "stuck",
	[SIM_JAM_BUS] = "jammed",
	[SIM_POWER_CUT] = "power-cut",
	[SIM_REBOOT] = "reset",
	[SIM_MOVE_INDEX] = "move-index",
};

#define OBJECT struct sim_fault
static const struct sim_key keys[] = {
	KEY(count, INT_MAX), KEY(ppm, MILLION), KEY(skip, INT_MAX), KEY(command, 0xff),
	KEY(address, 0x7f), KEY(update, 1), KEY(write, 1), KEY(index, 0xff), {}
};

static const struct sim_fault blank = {
	.count = SIM_UNSET, .ppm = SIM_UNSET, .command = SIM_UNSET, .address = SIM_UNSET,
	.index = SIM_UNSET,
};

int ubm_sim_fault_show(void *obj, char *page)
{
	struct sim_connector *conn = obj;
	int kind, len = 0;

	for (kind = 0; kind < SIM_NO_FAULT; kind++) {
		if (conn->fault[kind].count) {
			len += sprintf(page + len, "%s", kinds[kind]);
			len = ubm_sim_show_keys(page, len, keys, &conn->fault[kind], &blank);
		}
	}
	return len;
}

int ubm_sim_fault_store(void *obj, char *text)
{
	const char *name = ubm_sim_next_word(&text);
	struct sim_connector *conn = obj;
	struct sim_fault rule = blank;
	int kind;

	if (!name || (!strcmp(name, "none") && !ubm_sim_next_word(&text))) {
		memset(conn->fault, 0, sizeof(conn->fault));
		return 0;
	}

	kind = match_string(kinds, SIM_NO_FAULT, name);
	if (kind < 0 || ubm_sim_parse_keys(text, keys, &rule))
		return -EINVAL;
	if ((kind == SIM_MOVE_INDEX) != (rule.index != SIM_UNSET))
		return -EINVAL;
	if (rule.count == SIM_UNSET && rule.ppm == SIM_UNSET)
		rule.count = 1;
	conn->fault[kind] = rule;
	return 0;
}

static bool matches(const struct sim_connector *conn, enum sim_fault_kind kind,
		    const struct i2c_msg *first, const struct i2c_msg *last)
{
	const struct sim_fault *rule = &conn->fault[kind];
	const struct ubm_sim *sim = conn->node.sim;
	bool writes = !(first->flags & I2C_M_RD) && first->len;
	u32 command = SIM_UNSET;

	/* The first byte to an EEPROM or a mux is no command. */
	if (writes && first->addr != FRU_ADDRESS && first->addr != VPD_ADDRESS &&
	    (sim->mux == MUX_NONE || first->addr != sim->mux_address))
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
			    prandom_u32_state(&conn->random) % MILLION < rule->ppm)) {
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
