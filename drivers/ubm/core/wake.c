// SPDX-License-Identifier: GPL-2.0
/* The lock around policy/, and waking whoever has to act on what it has decided. */

#include "internal.h"

/*
 * One for all, since a decision may touch a bay and every cable that leads to
 * it. Decisions never wait, and LED triggers come in any context.
 */
DEFINE_SPINLOCK(ubm_policy_lock);

/* Have the connection's work run in @ms at the latest. */
void ubm_conn_wake(struct ubm_conn *conn, unsigned int ms)
{
	unsigned long delay = msecs_to_jiffies(ms);
	struct delayed_work *work = &conn->work;

	lockdep_assert_held(&ubm_policy_lock);

	if (!conn->paused && !queue_delayed_work(ubm_wq, work, delay) &&
	    timer_pending(&work->timer) && time_before(jiffies + delay, work->timer.expires))
		mod_delayed_work(ubm_wq, work, delay);
}

/* Every connection that leads to the slot */
void ubm_slot_wake(struct ubm_slot_core *slot)
{
	struct ubm_descriptor *desc;

	ubm_for_each_of_bay(desc, &slot->bay)
		ubm_conn_wake(to_path(desc)->ctrl->conn, 0);
}
