// SPDX-License-Identifier: GPL-2.0
/*
 * A backplane's life, power and clock.
 *
 * Whatever changes the model calls ubm_sim_settle(), which works out the
 * consequences in order: pins, change counts, interrupt lines. Deadlines are
 * looked at whenever the lock is taken, so what the host reads is exact even
 * though the timer only has the resolution of a jiffy.
 */

#include <linux/device.h>
#include <linux/mm.h>
#include <linux/slab.h>

#include "sim.h"

#define HOST_POWER_DELAY_MS	300

struct class ubm_sim_class = {
	.name = "ubm_sim",
};

void ubm_sim_lock(struct ubm_sim *sim)
	__acquires(&sim->lock)
{
	unsigned long flags;

	spin_lock_irqsave(&sim->lock, flags);
	sim->irq_flags = flags;
	sim->now = ktime_get_ns();
	if (sim->now > sim->next)
		ubm_sim_settle(sim);
}

void ubm_sim_unlock(struct ubm_sim *sim)
	__releases(&sim->lock)
{
	spin_unlock_irqrestore(&sim->lock, sim->irq_flags);
}

/* While settling: whether @deadline is yet to pass. If so, a settle follows it. */
bool ubm_sim_waiting(struct ubm_sim *sim, u64 deadline)
{
	if (deadline < sim->now)
		return false;
	sim->next = min(sim->next, deadline);
	return true;
}

static void settle_power(struct ubm_sim *sim)
{
	bool on = sim->power && !ubm_sim_waiting(sim, sim->power_due);
	unsigned int i;

	if (on == sim->powered)
		return;
	sim->powered = on;
	if (!on)
		return;

	for (i = 0; i < sim->connectors; i++) {
		sim->connector[i].mux = 0;
		sim->connector[i].mux_spoilt = true;
	}
	for_each_set_bit(i, &sim->fitted, SIM_BAYS)
		ubm_sim_bay_power_on(&sim->bay[i]);
	for (i = 0; i < sim->nr_ctrls; i++)
		ubm_sim_reboot(&sim->controller[i], REBOOT_COLD);
}

void ubm_sim_settle(struct ubm_sim *sim)
{
	unsigned int i;

	lockdep_assert_held(&sim->lock);

	sim->next = U64_MAX;
	if (!sim->live)
		return;

	settle_power(sim);
	for_each_set_bit(i, &sim->fitted, SIM_BAYS)
		ubm_sim_bay_settle(&sim->bay[i]);
	if (sim->powered)
		ubm_sim_controllers_settle(sim);
	ubm_sim_lines_settle(sim);

	if (sim->next != U64_MAX)
		mod_delayed_work(system_highpri_wq, &sim->timer,
				 nsecs_to_jiffies(sim->next - sim->now) + 1);
}

/* Settles what the host did: a drive that stops now counts as disturbed. */
void ubm_sim_settle_host(struct ubm_sim *sim)
{
	sim->by_host = true;
	ubm_sim_settle(sim);
	sim->by_host = false;
}

static void tick(struct work_struct *work)
{
	struct ubm_sim *sim = container_of(work, struct ubm_sim, timer.work);

	ubm_sim_lock(sim);
	ubm_sim_settle(sim);
	ubm_sim_unlock(sim);
}

static void set_live(struct ubm_sim *sim, bool live)
{
	unsigned int i;

	ubm_sim_lock(sim);
	sim->live = live;
	sim->powered = false;
	sim->power_due = 0;
	if (sim_habit(sim, HABIT_HOST_POWERED))
		sim->power_due = sim_after(sim, HOST_POWER_DELAY_MS);
	for (i = 0; i < SIM_BAYS; i++) {
		sim->bay[i].pins = 0;
		sim->bay[i].running = 0;
		sim->bay[i].bounces = 0;
		sim->bay[i].lifted = false;
		sim->bay[i].host_saw_down = true;
	}
	ubm_sim_settle(sim);
	for (i = 0; i < SIM_BAYS; i++)
		ubm_sim_pci_sync(&sim->bay[i]);
	ubm_sim_unlock(sim);
}

/* Sleeps. */
int ubm_sim_start(struct ubm_sim *sim)
{
	unsigned int i;
	int ret;

	lockdep_assert_held(&sim->config_lock);
	if (sim->live)
		return 0;

	ubm_sim_lock(sim);
	ret = ubm_sim_build(sim);
	ubm_sim_unlock(sim);
	for (i = 0; !ret && i < sim->nr_ctrls; i++)
		ret = ubm_sim_flash_alloc(&sim->controller[i]);
	if (ret)
		return ret;

	sim->dev = device_create(&ubm_sim_class, NULL, 0, NULL, "%s",
				 config_item_name(&sim->node.group.cg_item));
	if (IS_ERR(sim->dev))
		return PTR_ERR(sim->dev);

	ret = ubm_sim_irq_add(sim);
	if (ret) {
		device_unregister(sim->dev);
		return ret;
	}

	set_live(sim, true);
	for (i = 0; !ret && i < sim->connectors; i++)
		if (sim->connector[i].cabled)
			ret = ubm_sim_plug(&sim->connector[i]);
	if (ret)
		ubm_sim_stop(sim);
	return ret;
}

/* Sleeps. */
void ubm_sim_stop(struct ubm_sim *sim)
{
	unsigned int i;

	lockdep_assert_held(&sim->config_lock);
	if (!sim->live)
		return;

	for (i = sim->connectors; i--;)
		ubm_sim_unplug(&sim->connector[i]);
	set_live(sim, false);
	cancel_delayed_work_sync(&sim->timer);
	if (IS_ENABLED(CONFIG_PCI))
		flush_work(&sim->announce);
	ubm_sim_irq_remove(sim);
	device_unregister(sim->dev);
}

/* Sets up what the attribute tables cannot. Sleeps. */
void ubm_sim_init(struct ubm_sim *sim)
{
	unsigned int i;

	mutex_init(&sim->config_lock);
	spin_lock_init(&sim->lock);
	INIT_DELAYED_WORK(&sim->timer, tick);
	ubm_sim_pci_init(sim);

	strscpy(sim->manufacturer, "Linux", SIM_TEXT);
	strscpy(sim->product, "ubm-sim", SIM_TEXT);
	strscpy(sim->part_number, "1005-15", SIM_TEXT);
	strscpy(sim->serial, config_item_name(&sim->node.group.cg_item), SIM_TEXT);
	sim->power_event_data.len = POWER_EVENT_LEN;
	for (i = 0; i < sim->power_event_data.len; i++)
		sim->power_event_data.data[i] = i;

	for (i = 0; i < SIM_BAYS; i++)
		snprintf(sim->bay[i].vpd_serial, SIM_TEXT, "SIM%04u", i);

	for (i = 0; i < SIM_CONNECTORS; i++) {
		struct sim_connector *conn = &sim->connector[i];

		conn->identity = i;
		conn->bus = -1;
		conn->foreign_index = SIM_UNSET;
		conn->cable_legs.len = 1;
		conn->cable_legs.data[0] = 1;
		prandom_seed_state(&conn->random, conn->seed);
		mutex_init(&conn->log.lock);
	}
}

/* Frees a stopped backplane. Sleeps. */
void ubm_sim_free(struct ubm_sim *sim)
{
	unsigned int i;

	ubm_sim_pci_free(sim);
	for (i = 0; i < SIM_CONNECTORS; i++)
		kvfree(sim->connector[i].log.text);
	for (i = 0; i < SIM_CONTROLLERS; i++)
		kvfree(sim->controller[i].flash.data);
	kvfree(sim);
}
