// SPDX-License-Identifier: GPL-2.0
/* A bay's names on its PCIe port, where ledmon and lspci look for them. */

#include "pci.h"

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

/*
 * Under ubm_pci_lock. Follow @side->bus: a port has its own LEDs, if any, before it
 * has a bus. Ours go into a kobject and not a group, as the port may take that with it.
 */
void ubm_pci_link_leds(struct ubm_pci_port *side)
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

/* Move the physical slot to @bus, which may be NULL. This takes the PCI core's locks. */
void ubm_pci_name_slot(struct ubm_pci_port *side, struct pci_bus *bus)
{
	struct pci_bus *old = side->physical ? side->physical->bus : NULL;
	struct pci_slot *physical;

	if (bus == old)
		return;
	if (old) {
		pci_destroy_slot(side->physical);
		side->physical = NULL;
		put_device(&old->dev);
	}
	if (!bus || ubm_pci_has_hotplug(bus->self) || !list_empty_careful(&bus->slots))
		return;

	/* A bare slot: one with hotplug operations would keep pciehp from the port. */
	physical = pci_create_slot(bus, 0, dev_name(&side->slot->dev), NULL);
	if (!IS_ERR(physical)) {
		side->physical = physical;
		get_device(&bus->dev);
	}
}
