// SPDX-License-Identifier: GPL-2.0
/* A bay's names on its PCIe port, where ledmon and lspci look for them. */

#include "pci.h"

/**
 * struct ubm_physical_slot - what lspci calls a port's slot
 * @node: in the list of changes, or empty; under its lock, as is @wanted
 * @wanted: it is to be made, and not to be destroyed and freed
 * @bus: the port's, with a reference
 * @slot: the PCI core's, unless the port has its own
 * @name: the bay's
 */
struct ubm_physical_slot {
	struct list_head node;
	bool wanted;
	struct pci_bus *bus;
	struct pci_slot *slot;
	char name[48];
};

static LIST_HEAD(changes);
static DEFINE_SPINLOCK(changes_lock);

/* Ours and NPEM's */
static const char *const functions[][2] = {
	{ "ok", "ok" }, { "locate", "locate" }, { "fault", "fail" }, { "rebuild", "rebuild" },
	{ "pfa", "pfa" }, { "hotspare", "hotspare" }, { "ica", "ica" }, { "ifa", "ifa" },
};

static int link_led(struct ubm_pci_port *side, const char *const *function)
{
	struct device *slot = &side->slot->dev, *led;
	char name[64];
	int err;

	snprintf(name, sizeof(name), "%s::%s", dev_name(slot), function[0]);
	led = device_find_child_by_name(slot, name);
	if (!led)
		return 0;
	snprintf(name, sizeof(name), "%s:enclosure:%s", pci_name(side->port), function[1]);
	err = sysfs_create_link(side->led_links, &led->kobj, name);
	put_device(led);
	return err;
}

/* Into a kobject and not a group, for the port may take the directory with it. */
static void link_leds(struct ubm_pci_port *side)
{
	struct kernfs_node *own;
	unsigned int i;

	kobject_put(side->led_links);
	side->led_links = NULL;
	if (!side->bus || !IS_REACHABLE(CONFIG_LEDS_CLASS))
		return;

	own = sysfs_get_dirent(side->port->dev.kobj.sd, "leds");
	sysfs_put(own);
	if (!own)
		side->led_links = kobject_create_and_add("leds", &side->port->dev.kobj);
	for (i = 0; side->led_links && i < ARRAY_SIZE(functions); i++)
		if (link_led(side, functions[i]))
			dev_warn(&side->slot->dev, "cannot create a sysfs link\n");
}

/*
 * Slots are made and destroyed under the rescan lock, for a device that is being
 * scanned points to its slot before the slot knows of it. Nobody waits for this,
 * and it goes in order, so that a port's old name is gone before its new one comes.
 */
static void update_physical_slots(struct work_struct *work)
{
	struct ubm_physical_slot *physical;
	bool wanted;

	for (;;) {
		scoped_guard(spinlock, &changes_lock) {
			physical = list_first_entry_or_null(&changes, typeof(*physical), node);
			if (!physical)
				return;
			list_del_init(&physical->node);
			wanted = physical->wanted;
		}

		pci_lock_rescan_remove();
		/* A bare slot: one with hotplug operations would keep pciehp from the port. */
		if (wanted && !ubm_pci_has_hotplug(physical->bus->self) &&
		    list_empty(&physical->bus->slots))
			physical->slot = pci_create_slot(physical->bus, 0, physical->name, NULL);
		if (!wanted && !IS_ERR_OR_NULL(physical->slot))
			pci_destroy_slot(physical->slot);
		pci_unlock_rescan_remove();

		if (!wanted) {
			put_device(&physical->bus->dev);
			kfree(physical);
		}
	}
}

static DECLARE_WORK(physical_work, update_physical_slots);

static void queue_slot_change(struct ubm_physical_slot *physical, bool wanted)
{
	scoped_guard(spinlock, &changes_lock) {
		physical->wanted = wanted;
		list_move_tail(&physical->node, &changes);
	}
	queue_work(ubm_wq, &physical_work);
}

static void name_slot(struct ubm_pci_port *side)
{
	struct ubm_physical_slot *physical;

	if (side->physical)
		queue_slot_change(side->physical, false);
	physical = side->bus ? kzalloc(sizeof(*physical), GFP_KERNEL) : NULL;
	side->physical = physical;
	if (!physical)
		return;

	INIT_LIST_HEAD(&physical->node);
	physical->bus = to_pci_bus(get_device(&side->bus->dev));
	strscpy(physical->name, dev_name(&side->slot->dev), sizeof(physical->name));
	queue_slot_change(physical, true);
}

/* Under ubm_pci_lock. Follow @side->bus: a port has its own names, if any, before its bus. */
void ubm_pci_name_port(struct ubm_pci_port *side)
{
	link_leds(side);
	name_slot(side);
}
