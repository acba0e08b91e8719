// SPDX-License-Identifier: GPL-2.0
/* A connector's fault rules, as text. */

#include "attr.h"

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
	KEY(count, INT_MAX), KEY(ppm, SIM_MILLION), KEY(skip, INT_MAX), KEY(command, 0xff),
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
	if (kind == SIM_MOVE_INDEX ? rule.index == SIM_UNSET : rule.index != SIM_UNSET)
		return -EINVAL;
	if (rule.count == SIM_UNSET && rule.ppm == SIM_UNSET)
		rule.count = 1;
	conn->fault[kind] = rule;
	return 0;
}
