// SPDX-License-Identifier: GPL-2.0
/* What a hotplug driver does to the bus below a port, for ports that have none. */

#include "pci.h"

/*
 * So that their drivers give up at once. The PCI core does not export its own
 * helper for this. A probe is left to end first: before Linux 6.15, nvme never
 * times out a command to such a device, and would keep the rescan lock for good.
 */
void ubm_pci_disconnect(struct pci_dev *port)
{
	struct pci_dev *dev = NULL;

	for_each_pci_dev(dev)
		if (ubm_pci_is_below(dev, port) &&
		    READ_ONCE(dev->dev.links.status) != DL_DEV_PROBING)
			WRITE_ONCE(dev->error_state, pci_channel_io_perm_failure);
}

/* Under the rescan lock. A device that gets no room stays, without a driver, for another try. */
void ubm_pci_configure(struct pci_dev *port)
{
	struct pci_bus *bus = port->subordinate;
	struct pci_dev *dev;

	if (!bus)
		return;
	for_each_pci_bridge(dev, bus)
		if (!dev->subordinate && pci_hp_add_bridge(dev))
			return;
	if (!ubm_pci_assign(port))
		return;

	/* Once a driver has it, its payload size must stay. */
	list_for_each_entry(dev, &bus->devices, bus_list)
		if (dev->dev.driver)
			return;
	pcie_bus_configure_settings(bus);
	pci_bus_add_devices(bus);
}

/* Likewise */
void ubm_pci_scan(struct pci_dev *port)
{
	struct pci_bus *bus = port->subordinate;

	if (bus && list_empty(&bus->devices) && ubm_pci_probe_link(port, bus) == UBM_SIGHT_ANSWER &&
	    pci_scan_slot(bus, PCI_DEVFN(0, 0)))
		ubm_pci_configure(port);
}

/* Whoever added a device that had no room has seen its probe fail, and does not try again. */
void ubm_pci_probe_again(struct pci_dev *port)
{
	struct pci_dev *dev = NULL;

	for_each_pci_dev(dev)
		if (ubm_pci_is_below(dev, port) && !dev->dev.driver && !ubm_pci_lacks_room(dev) &&
		    device_attach(&dev->dev) < 0)
			pci_dbg(dev, "no driver takes it\n");
}

static void release_drivers(struct pci_dev *port, struct pci_dev *drive, bool virtual)
{
	struct pci_dev *dev = NULL;

	for_each_pci_dev(dev)
		if (ubm_pci_is_below(dev, port) && !pci_is_bridge(dev) &&
		    dev->is_virtfn == virtual && device_is_registered(&drive->dev))
			device_release_driver(&dev->dev);
}

/* Once somebody else has removed @drive, what is below @port is its successor. */
void ubm_pci_remove(struct pci_dev *port, struct pci_dev *drive)
{
	struct pci_bus *bus;

	/* A driver may wait for its user without end, so it goes before the lock that all need. */
	release_drivers(port, drive, true);
	release_drivers(port, drive, false);

	pci_lock_rescan_remove();
	bus = device_is_registered(&drive->dev) ? port->subordinate : NULL;
	/* From the end: virtual functions go before the physical one. */
	while (bus && !list_empty(&bus->devices))
		pci_stop_and_remove_bus_device(list_last_entry(&bus->devices, struct pci_dev,
							       bus_list));
	pci_unlock_rescan_remove();
}
