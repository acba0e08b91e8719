// SPDX-License-Identifier: GPL-2.0
/* Flex I/O (7.2.19, 7.2.20). Signals 0 to 9 are group A, and 10 to 19 group B. */

#include "internal.h"

#define GROUP_SIZE		10
#define GROUP_B			BIT(4)
#define SELECTOR		GENMASK(3, 0)
#define BEHAVIOR_DEFAULT	0x01
#define BEHAVIOR_REFCLK_P	0x02
#define BEHAVIOR_REFCLK_N	0x03
#define RAIL_3V3		0x33

/* Table 7-61: these serve the upper four of a group's eight lanes. */
#define SIGNAL_PERST		1
#define SIGNAL_REFCLK_P		7
#define SIGNAL_REFCLK_N		8

bool ubm_sim_has_flex(const struct sim_backplane *bp)
{
	return bp->spec_version >= REV_1_5 && bp->flex_valid;
}

void ubm_sim_flex_reset(struct sim_iface *iface)
{
	iface->flex_index = 0;
	iface->flex_changed = U32_MAX;
	memset(iface->flex, BEHAVIOR_DEFAULT, sizeof(iface->flex));
}

/* Whether @port needs @signal, which now has neither its default behaviour nor @same. */
static bool taken(const struct sim_port *port, unsigned int signal, u8 same)
{
	const struct sim_iface *iface;

	if (!port->conn || port->lane % 8 < 4)
		return false;

	signal += port->lane / 8 * GROUP_SIZE;
	for (iface = port->conn->iface; iface < port->conn->iface + SIM_CONTROLLERS; iface++)
		if (iface->ctrl && iface->flex[signal] != BEHAVIOR_DEFAULT &&
		    iface->flex[signal] != same)
			return true;
	return false;
}

bool ubm_sim_flex_took_perst(const struct sim_port *port)
{
	return taken(port, SIGNAL_PERST, BEHAVIOR_DEFAULT);
}

bool ubm_sim_flex_took_refclk(const struct sim_port *port)
{
	return taken(port, SIGNAL_REFCLK_P, BEHAVIOR_REFCLK_P) ||
	       taken(port, SIGNAL_REFCLK_N, BEHAVIOR_REFCLK_N);
}

static unsigned int selected_signal(const struct sim_iface *iface)
{
	return (iface->flex_index & SELECTOR) + (iface->flex_index & GROUP_B ? GROUP_SIZE : 0);
}

int ubm_sim_read_flex_index(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	out[0] = iface->flex_index;
	return 1;
}

u8 ubm_sim_write_flex_index(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in)
{
	if ((in[0] & ~GROUP_B) >= GROUP_SIZE)
		return LCS_BAD_INDEX;
	if (in[0] & GROUP_B && !(bp_of(iface)->flex_valid >> GROUP_SIZE))
		return LCS_NO_ACCESS;
	iface->flex_index = in[0];
	return LCS_SUCCESS;
}

int ubm_sim_read_flex(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	unsigned int n = selected_signal(iface);
	struct sim_backplane *bp = bp_of(iface);

	out[0] = iface->flex_index & SELECTOR;
	out[1] = (iface->flex_index & GROUP_B) | iface->conn->identity;
	if (bp->flex_valid & BIT(n)) {
		out[0] |= BIT(7) | (bp->flex_modifiable & BIT(n) ? BIT(6) : 0) |
			  (iface->flex[n] != BEHAVIOR_DEFAULT ? BIT(5) : 0) |
			  (iface->flex_changed & BIT(n) ? BIT(4) : 0);
		/* Primary domain and high; odd signals are inputs. */
		out[1] |= BIT(7) | BIT(6) | (n % 2 ? BIT(5) : 0);
		out[2] = RAIL_3V3;
		out[5] = BEHAVIOR_DEFAULT;
		out[6] = iface->flex[n];
	}
	iface->flex_changed &= ~BIT(n);
	return sim_habit(bp, HABIT_FLEX_5_BYTES) ? FLEX_SHORT_LEN : FLEX_LEN;
}

static bool defined_behavior(u8 value)
{
	return value <= 0x09 || (value >= 0x10 && value <= 0x15) || value == 0xff;
}

u8 ubm_sim_write_flex(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in)
{
	unsigned int n = selected_signal(iface);
	struct sim_backplane *bp = bp_of(iface);

	if (sim_habit(bp, HABIT_FLEX_5_BYTES) ||
	    !(bp->flex_valid & bp->flex_modifiable & BIT(n)))
		return LCS_NO_ACCESS;
	if (!defined_behavior(in[6]))
		return LCS_FAILED;
	iface->flex[n] = in[6];
	iface->flex_changed |= BIT(n);
	return LCS_SUCCESS;
}
