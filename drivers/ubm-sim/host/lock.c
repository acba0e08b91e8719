// SPDX-License-Identifier: GPL-2.0
/*
 * The way into the model. Taking the lock tells it the time, and letting go
 * passes on what has changed, so the host never reads of a change before its
 * interrupt and its PCI port have it too.
 *
 * Deadlines are looked at whenever the lock is taken, so what the host reads
 * is exact even though the timer only has the resolution of a jiffy.
 */

#include "host.h"

static void pass_on(struct ubm_sim *sim)
{
	struct sim_backplane *bp = &sim->model;

	if (!bp->changed)
		return;
	bp->changed = false;

	ubm_sim_pci_follow(sim);
	ubm_sim_irq_follow(sim);
	if (bp->next != U64_MAX)
		mod_delayed_work(system_highpri_wq, &sim->timer,
				 nsecs_to_jiffies(bp->next - bp->now) + 1);
}

void ubm_sim_lock(struct ubm_sim *sim)
	__acquires(&sim->lock)
{
	unsigned long flags;

	spin_lock_irqsave(&sim->lock, flags);
	sim->irq_flags = flags;
	sim->model.now = ktime_get_ns();
	if (sim->model.now > sim->model.next) {
		ubm_sim_settle(&sim->model);
		pass_on(sim);
	}
}

void ubm_sim_unlock(struct ubm_sim *sim)
	__releases(&sim->lock)
{
	pass_on(sim);
	spin_unlock_irqrestore(&sim->lock, sim->irq_flags);
}

static void deadline_passed(struct work_struct *work)
{
	struct ubm_sim *sim = container_of(work, struct ubm_sim, timer.work);

	ubm_sim_lock(sim);
	ubm_sim_settle(&sim->model);
	ubm_sim_unlock(sim);
}

/* Needs no lock: nothing else can see @sim yet. */
void ubm_sim_lock_init(struct ubm_sim *sim)
{
	spin_lock_init(&sim->lock);
	INIT_DELAYED_WORK(&sim->timer, deadline_passed);
}
