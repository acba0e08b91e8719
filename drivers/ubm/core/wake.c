// SPDX-License-Identifier: GPL-2.0
/* The lock around policy/, and waking whoever has to act on what it has decided. */

#include "internal.h"

/*
 * One for all, since a decision may touch a bay and every cable that leads to
 * it. Decisions never wait, and LED triggers come in any context.
 */
DEFINE_SPINLOCK(ubm_policy_lock);

/*
 * Have the connection's work run in @ms at the latest. A delayed work would come
 * up to two jiffies late, for each of the waits in a drive's start.
 */
void ubm_conn_wake(struct ubm_conn *conn, unsigned int ms)
{
	ktime_t end;

	lockdep_assert_held(&ubm_policy_lock);

	if (conn->paused)
		return;
	if (!ms) {
		queue_work(ubm_wq, &conn->work);
		return;
	}

	end = ktime_add_ms(ktime_get(), ms);
	if (!hrtimer_is_queued(&conn->timer) ||
	    ktime_before(end, hrtimer_get_expires(&conn->timer)))
		hrtimer_start(&conn->timer, end, HRTIMER_MODE_ABS);
}

/* Every connection that leads to the slot */
void ubm_slot_wake(struct ubm_slot_core *slot)
{
	struct ubm_descriptor *desc;

	ubm_for_each_of_bay(desc, &slot->bay)
		ubm_conn_wake(to_path(desc)->ctrl->conn, 0);
}
