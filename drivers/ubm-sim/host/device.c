// SPDX-License-Identifier: GPL-2.0
/* A backplane's life: makes it, starts it and stops it. Everything here sleeps. */

#include <linux/device.h>
#include <linux/mm.h>
#include <linux/slab.h>

#include "host.h"

static void set_power(struct ubm_sim *sim, u32 on)
{
	ubm_sim_lock(sim);
	sim->model.power = on;
	ubm_sim_settle(&sim->model);
	ubm_sim_unlock(sim);
}

/* The last moment of a system sleep: before it, the PCI core would undo hiding a device. */
static int resume_early(struct device *dev)
{
	struct ubm_sim *sim = dev_get_drvdata(dev);

	if (sim->sleep_cuts_power && sim->model.power) {
		set_power(sim, 0);
		set_power(sim, 1);
	}
	return 0;
}

static const struct dev_pm_ops sim_pm_ops = { .resume_early = resume_early };

struct class ubm_sim_class = {
	.name = "ubm_sim",
	.pm = &sim_pm_ops,
};

static int renew_flash(struct ubm_sim *sim, struct sim_controller *ctrl)
{
	struct sim_flash flash;
	int err;

	err = ubm_sim_flash_geometry(&sim->model, &flash);
	if (err)
		return err;
	flash.data = kvmalloc(flash.size + flash.row_size, GFP_KERNEL);
	if (!flash.data)
		return -ENOMEM;
	ubm_sim_flash_format(&flash, sim->model.firmware_version);

	ubm_sim_lock(sim);
	swap(ctrl->flash, flash);
	ubm_sim_unlock(sim);
	kvfree(flash.data);
	return 0;
}

static void set_live(struct ubm_sim *sim, bool live)
{
	ubm_sim_lock(sim);
	ubm_sim_set_live(&sim->model, live);
	ubm_sim_pci_restart(sim);
	ubm_sim_unlock(sim);
}

int ubm_sim_start(struct ubm_sim *sim)
{
	struct sim_backplane *bp = &sim->model;
	unsigned int i;
	int err;

	lockdep_assert_held(&sim->config_lock);
	if (bp->live)
		return 0;

	ubm_sim_lock(sim);
	err = ubm_sim_build(bp);
	ubm_sim_unlock(sim);
	if (err)
		return err;

	for (i = 0; i < bp->nr_ctrls; i++) {
		err = renew_flash(sim, &bp->controller[i]);
		if (err)
			return err;
	}

	sim->dev = device_create(&ubm_sim_class, NULL, 0, sim, "%s", sim->name);
	if (IS_ERR(sim->dev))
		return PTR_ERR(sim->dev);

	err = ubm_sim_irq_add(sim);
	if (err) {
		device_unregister(sim->dev);
		return err;
	}

	set_live(sim, true);
	for (i = 0; i < bp->connectors; i++) {
		if (!sim->cable[i].cabled)
			continue;
		err = ubm_sim_plug(&sim->cable[i]);
		if (err) {
			ubm_sim_stop(sim);
			return err;
		}
	}
	return 0;
}

void ubm_sim_stop(struct ubm_sim *sim)
{
	unsigned int i;

	lockdep_assert_held(&sim->config_lock);
	if (!sim->model.live)
		return;

	for (i = sim->model.connectors; i--;)
		ubm_sim_unplug(&sim->cable[i]);
	set_live(sim, false);
	cancel_delayed_work_sync(&sim->timer);
	if (IS_ENABLED(CONFIG_PCI))
		flush_work(&sim->announce);
	ubm_sim_irq_remove(sim);
	device_unregister(sim->dev);
}

/* Sets up what the attribute tables cannot. */
void ubm_sim_init(struct ubm_sim *sim, const char *name)
{
	unsigned int i;

	strscpy(sim->name, name, sizeof(sim->name));
	mutex_init(&sim->config_lock);
	ubm_sim_lock_init(sim);
	ubm_sim_model_init(&sim->model, name);
	ubm_sim_pci_init(sim);

	for (i = 0; i < SIM_CONNECTORS; i++) {
		struct sim_cable *cable = &sim->cable[i];

		cable->sim = sim;
		cable->conn = &sim->model.connector[i];
		cable->bus = -1;
		mutex_init(&cable->log.lock);
	}
}

/* Frees what a stopped backplane holds, but not @sim itself. */
void ubm_sim_release(struct ubm_sim *sim)
{
	unsigned int i;

	ubm_sim_pci_release(sim);
	for (i = 0; i < SIM_CONNECTORS; i++)
		kvfree(sim->cable[i].log.text);
	for (i = 0; i < SIM_CONTROLLERS; i++)
		kvfree(sim->model.controller[i].flash.data);
}
