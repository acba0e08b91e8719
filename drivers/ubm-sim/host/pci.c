// SPDX-License-Identifier: GPL-2.0
/*
 * Ties a bay to a QEMU root or switch port, so that the device below it is
 * there only while the drive has a link. QEMU hides it while the slot's power
 * is off, and unplugs it if the power indicator is off too.
 */

#include <linux/kobject.h>
#include <linux/pci.h>

#include "host.h"

#define EVENT_RUNNING			BIT(7)
#define DEVICE_XIO3130_DOWNSTREAM	0x8233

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

static bool has_link(const struct sim_pci_slot *slot, unsigned int side, u8 linked)
{
	return slot->port[1] ? linked & BIT(side) : linked;
}

/* A backplane that is not live leaves the device visible, as it was at boot. */
static void show_or_hide(struct sim_pci_slot *slot, unsigned int side)
{
	bool hide = slot->bay->bp->live && !has_link(slot, side, slot->linked);

	if (slot->port[side] && slot->mode == PCI_MODE_HIDE)
		set_slot(slot->port[side],
			 PCI_EXP_SLTCTL_PWR_IND_ON | (hide ? PCI_EXP_SLTCTL_PWR_OFF : 0));
}

static void set_linked(struct ubm_sim *sim, struct sim_pci_slot *slot, u8 linked)
{
	u8 old = slot->linked;
	unsigned int side;

	slot->linked = linked;
	for (side = 0; side < SIM_PORTS; side++) {
		if (!slot->port[side] || has_link(slot, side, old) == has_link(slot, side, linked))
			continue;
		show_or_hide(slot, side);
		if (slot->mode == PCI_MODE_UNPLUG && has_link(slot, side, old))
			unplug(slot->port[side]);
	}

	if (slot->port[0] && !old != !linked) {
		kfifo_put(&sim->events, slot->bay->id | (linked ? EVENT_RUNNING : 0));
		schedule_work(&sim->announce);
	}
}

/* Brings the ports up to date with the model. */
void ubm_sim_pci_follow(struct ubm_sim *sim)
{
	unsigned int i;

	for_each_set_bit(i, &sim->model.fitted, SIM_BAYS) {
		struct sim_pci_slot *slot = &sim->slot[i];

		/* A drive that was swapped may be running again already. */
		if (slot->stops != slot->bay->stops)
			set_linked(sim, slot, 0);
		slot->stops = slot->bay->stops;
		set_linked(sim, slot, slot->bay->linked);
	}
}

/* The backplane has gone live, or stopped being so. That unplugs nothing. */
void ubm_sim_pci_restart(struct ubm_sim *sim)
{
	struct sim_pci_slot *slot;

	for (slot = sim->slot; slot < sim->slot + SIM_BAYS; slot++) {
		slot->linked = 0;
		set_linked(sim, slot, slot->bay->linked);
		show_or_hide(slot, 0);
		show_or_hide(slot, 1);
	}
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

/* On a real port this would cut a real slot's power. QEMU's switch has a real one's IDs. */
static bool is_emulated_port(struct pci_dev *port)
{
	struct pci_dev *root = pcie_find_root_port(port);

	if (!root || root->vendor != PCI_VENDOR_ID_REDHAT)
		return false;
	return port == root ||
	       (port->vendor == PCI_VENDOR_ID_TI && port->device == DEVICE_XIO3130_DOWNSTREAM);
}

/* Returns the port with a reference, or NULL. Sleeps. */
struct pci_dev *ubm_sim_pci_find(const char *name)
{
	struct pci_dev *port = NULL;

	for_each_pci_dev(port)
		if (!strcmp(pci_name(port), name) && is_emulated_port(port))
			break;
	return port;
}

/* Takes over the reference to @port, and hands back that to the old one. Either may be NULL. */
struct pci_dev *ubm_sim_pci_tie(struct sim_pci_slot *slot, unsigned int side,
				struct pci_dev *port)
{
	struct pci_dev *old = slot->port[side];

	slot->port[side] = port;
	if (old && old != port && slot->mode == PCI_MODE_HIDE)
		set_slot(old, PCI_EXP_SLTCTL_PWR_IND_ON);
	show_or_hide(slot, 0);
	show_or_hide(slot, 1);
	return old;
}

/* Needs no lock: nothing else can see @sim yet. */
void ubm_sim_pci_init(struct ubm_sim *sim)
{
	unsigned int i;

	for (i = 0; i < SIM_BAYS; i++)
		sim->slot[i].bay = &sim->model.bay[i];
	INIT_KFIFO(sim->events);
	INIT_WORK(&sim->announce, announce);
}

/* Sleeps. */
void ubm_sim_pci_release(struct ubm_sim *sim)
{
	unsigned int i;

	for (i = 0; i < SIM_BAYS; i++) {
		pci_dev_put(sim->slot[i].port[0]);
		pci_dev_put(sim->slot[i].port[1]);
	}
}
