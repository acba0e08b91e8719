// SPDX-License-Identifier: GPL-2.0
/*
 * A host may run one cable check at a time (5.22), whichever backplanes its
 * cables go to. No one model can judge that.
 */

#include "host.h"

/* The latest check. last_conn is only compared, never followed. */
static DEFINE_SPINLOCK(last_lock);
static const void *last_conn;
static u64 last_due;

/* Call it whenever a check on @conn may have been started or abandoned. */
void ubm_sim_watch_cable_check(struct sim_connector *conn)
{
	spin_lock(&last_lock);
	if (conn->check_started) {
		if (last_conn != conn && conn->bp->now < last_due)
			ubm_sim_violation(conn, "cable check while another interface runs one");
		conn->check_started = false;
		last_conn = conn;
	}
	if (last_conn == conn)
		last_due = conn->check_due;
	spin_unlock(&last_lock);
}
