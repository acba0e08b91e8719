// SPDX-License-Identifier: GPL-2.0
/* The level of each connector's CPRSNT#/CHANGE_DETECT# (5.8). */

#include "internal.h"

static bool pulls_low(const struct sim_connector *conn)
{
	const struct sim_backplane *bp = conn->bp;
	const struct sim_iface *iface;

	if (conn->line != LINE_OK)
		return conn->line == LINE_STUCK;
	if (!bp->powered)
		return false;

	for (iface = conn->iface; iface < conn->iface + bp->nr_ctrls; iface++) {
		if (!iface->ctrl || iface->ctrl->vendor)
			continue;
		if (iface->features & FEAT_LEGACY ||
		    (iface->pending && bp->caps & CAPS_INTERRUPT && iface->state != STATE_REDUCED))
			return true;
	}
	return false;
}

void ubm_sim_change_detect_settle(struct sim_backplane *bp)
{
	struct sim_connector *conn, *end = bp->connector + bp->connectors;
	bool shared = false;

	for (conn = bp->connector; bp->shared_line && conn < end; conn++)
		shared |= conn->plugged && pulls_low(conn);

	for (conn = bp->connector; conn < end; conn++) {
		bool low = bp->shared_line ? shared : pulls_low(conn);

		if (low && conn->level[PIN_CHANGE_DETECT]) {
			conn->asserted_ns = bp->now;
			conn->assertions++;
		}
		conn->level[PIN_CHANGE_DETECT] = !low;
	}
}
