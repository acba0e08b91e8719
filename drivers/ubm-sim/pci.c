// SPDX-License-Identifier: GPL-2.0
/*
 * Ties a bay to a QEMU root port, so that the device below the port is there
 * only while the bay's drive runs. QEMU hides it while the slot's power is
 * off, and unplugs it if the power indicator is off too.
 */

#include <linux/kobject.h>
#include <linux/pci.h>

#include "sim.h"

#define EVENT_RUNNING	BIT(7)

static void set_slot(struct pci_dev *port, u16 bits)
{
	pcie_capability_clear_and_set_word(port, PCI_EXP_SLTCTL,
					   PCI_EXP_SLTCTL_PCC | PCI_EXP_SLTCTL_PIC, bits);
}

/* pciehp removes nothing from a slot that it finds switched off, so leave no trace. */
static void unplug(struct pci_dev *port)
{
	u16 control;

	pcie_capability_read_word(port, PCI_EXP_SLTCTL, &control);
	pcie_capability_clear_word(port, PCI_EXP_SLTCTL, PCI_EXP_SLTCTL_HPIE);
	set_slot(port, PCI_EXP_SLTCTL_PWR_IND_OFF | PCI_EXP_SLTCTL_PWR_OFF);
	pcie_capability_write_word(port, PCI_EXP_SLTCTL, control);
}

/* A backplane that is not live leaves the device visible, as it was at boot. */
void ubm_sim_pci_sync(struct sim_bay *bay)
{
	bool hide = bay->node.sim->live && !bay->running;

	if (bay->pci_port && bay->pci_mode == PCI_MODE_HIDE)
		set_slot(bay->pci_port,
			 PCI_EXP_SLTCTL_PWR_IND_ON | (hide ? PCI_EXP_SLTCTL_PWR_OFF : 0));
}

/* The drive has started or stopped. The lock keeps the host from hearing of it first. */
void ubm_sim_pci_changed(struct sim_bay *bay)
{
	struct ubm_sim *sim = bay->node.sim;

	if (!bay->pci_port)
		return;

	ubm_sim_pci_sync(bay);
	if (bay->pci_mode == PCI_MODE_UNPLUG && !bay->running)
		unplug(bay->pci_port);

	kfifo_put(&sim->events, bay->node.id | (bay->running ? EVENT_RUNNING : 0));
	schedule_work(&sim->announce);
}

static void announce(struct work_struct *work)
{
	struct ubm_sim *sim = container_of(work, struct ubm_sim, announce);
	char name[NAME_MAX + 16], bay[24], running[24];
	char *env[4] = { name, bay, running };
	u8 event;

	/* With one reader, a kfifo needs no lock on this side. */
	while (kfifo_get(&sim->events, &event)) {
		snprintf(name, sizeof(name), "UBM_SIM=%s", dev_name(sim->dev));
		sprintf(bay, "UBM_SIM_BAY=%u", event % SIM_BAYS);
		sprintf(running, "UBM_SIM_RUNNING=%d", !!(event & EVENT_RUNNING));
		kobject_uevent_env(&sim->dev->kobj, KOBJ_CHANGE, env);
	}
}

int ubm_sim_pci_show(void *obj, char *page)
{
	struct sim_bay *bay = obj;

	return sprintf(page, "%s\n", bay->pci_port ? pci_name(bay->pci_port) : "");
}

static struct pci_dev *find_port(const char *name)
{
	struct pci_dev *port = NULL;

	/* Only QEMU's: on a real port this would cut a real slot's power. */
	while ((port = pci_get_device(PCI_VENDOR_ID_REDHAT, PCI_ANY_ID, port)))
		if (!strcmp(pci_name(port), name) && pci_is_pcie(port) &&
		    pci_pcie_type(port) == PCI_EXP_TYPE_ROOT_PORT)
			break;
	return port;
}

/* Sleeps. */
int ubm_sim_pci_store(void *obj, char *text)
{
	struct pci_dev *port = *text ? find_port(text) : NULL;
	struct sim_bay *bay = obj;

	if (*text && !port)
		return -EINVAL;

	ubm_sim_lock(bay->node.sim);
	swap(bay->pci_port, port);
	if (port && port != bay->pci_port && bay->pci_mode == PCI_MODE_HIDE)
		set_slot(port, PCI_EXP_SLTCTL_PWR_IND_ON);
	ubm_sim_pci_sync(bay);
	ubm_sim_unlock(bay->node.sim);
	pci_dev_put(port);
	return 0;
}

/* Needs no lock: nothing else can see @sim yet. */
void ubm_sim_pci_init(struct ubm_sim *sim)
{
	INIT_KFIFO(sim->events);
	INIT_WORK(&sim->announce, announce);
}

/* Sleeps. */
void ubm_sim_pci_free(struct ubm_sim *sim)
{
	unsigned int i;

	for (i = 0; i < SIM_BAYS; i++)
		pci_dev_put(sim->bay[i].pci_port);
}
