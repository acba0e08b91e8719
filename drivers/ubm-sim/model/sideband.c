// SPDX-License-Identifier: GPL-2.0
/* The sideband pins that the host drives: 2WIRE_RESET#, HFC PERST# and the reference. */

#include <linux/math64.h>

#include "internal.h"

/* Table 5-2 */
#define SHORTEST_PULSE_US	900
#define UNDEFINED_PULSE_US	800

/* With early-reboot, a pulse this much under the limit already reboots. */
#define EARLY_REBOOT_US		600

static bool knows_of_update(const struct sim_iface *iface)
{
	return iface->ctrl && (iface->ctrl->updater == iface ||
			       (iface->state == STATE_UPDATING && iface->host.saw_state));
}

static void reset_pulse(struct sim_connector *conn, u64 ns)
{
	struct sim_backplane *bp = conn->bp;
	u64 us = div_u64(ns, NSEC_PER_USEC);
	u32 limit = bp->short_pulse_max_us;
	bool reboot;
	unsigned int i;

	conn->last_pulse_ns = ns;
	if (us < SHORTEST_PULSE_US) {
		ubm_sim_violation(conn, "reset pulse too short (%llu us)", us);
		return;
	}
	if (us > limit && us < limit + UNDEFINED_PULSE_US)
		ubm_sim_violation(conn, "reset pulse neither short nor long (%llu us)", us);
	for (i = 0; i < bp->nr_ctrls; i++) {
		if (knows_of_update(&conn->iface[i])) {
			ubm_sim_violation(conn, "reset pulse during an update");
			break;
		}
	}

	reboot = us > limit - (sim_habit(bp, HABIT_EARLY_REBOOT) ? EARLY_REBOOT_US : 0);
	if (reboot)
		conn->long_pulses++;
	else
		conn->short_pulses++;

	if (!bp->powered ||
	    !(bp->caps & (CAPS_SHORT_PULSE | (reboot ? CAPS_LONG_PULSE : 0))))
		return;
	conn->mux = 0;
	if (conn->wire != WIRE_DEAD)
		conn->wire = WIRE_OK;
	for (i = 0; reboot && bp->caps & CAPS_LONG_PULSE && i < bp->nr_ctrls; i++)
		if (conn->iface[i].ctrl)
			ubm_sim_reboot(conn->iface[i].ctrl, REBOOT_COLD);
}

void ubm_sim_drive_pin(struct sim_connector *conn, unsigned int pin, bool high)
{
	struct sim_backplane *bp = conn->bp;

	if (conn->level[pin] == high)
		return;
	conn->level[pin] = high;

	/* Nothing is settled here, since the time spent would lengthen the pulse. */
	if (pin == PIN_RESET && !high) {
		conn->pulse_start = bp->now;
		return;
	}

	if (pin == PIN_RESET)
		reset_pulse(conn, bp->now - conn->pulse_start);
	if (pin == PIN_PERST && high && conn->refclk_wired && !conn->refclk)
		ubm_sim_violation(conn, "HFC PERST# released without RefClk");
	ubm_sim_settle_host(bp);
}
