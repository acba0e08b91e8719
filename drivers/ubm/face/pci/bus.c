// SPDX-License-Identifier: GPL-2.0
/* What a hotplug driver does to the bus below a port, for ports that have none. */

#include <linux/bitfield.h>
#include <linux/pm_runtime.h>

#include "pci.h"

static int is_pciehp(struct device *dev, void *found)
{
	*(bool *)found |= !strcmp(dev_driver_string(dev), "pciehp");
	return 0;
}

/* pciehp binds to a service device, a child of the port. */
bool ubm_pci_has_hotplug(struct pci_dev *port)
{
	bool found = false;

	device_for_each_child(&port->dev, &found, is_pciehp);
	return found;
}

/* Is anything there below the port, whether or not it has been enumerated? */
bool ubm_pci_answers(struct pci_dev *port)
{
	u32 id;

	return port->subordinate && !pm_runtime_suspended(&port->dev) &&
	       !pci_bus_read_config_dword(port->subordinate, 0, PCI_VENDOR_ID, &id) && id &&
	       !PCI_POSSIBLE_ERROR(id);
}

static bool has_lost_config(struct pci_dev *drive)
{
	struct pci_bus_region region;
	u32 bar;

	if (!pci_device_is_present(drive))
		return true;

	if (drive->current_state == PCI_D3hot || !drive->resource[0].parent ||
	    !(pci_resource_flags(drive, 0) & IORESOURCE_MEM))
		return false;
	pcibios_resource_to_bus(drive->bus, &region, &drive->resource[0]);
	pci_read_config_dword(drive, PCI_BASE_ADDRESS_0, &bar);
	return lower_32_bits(region.start) && !(bar & PCI_BASE_ADDRESS_MEM_MASK);
}

/* Has the device left, or been reset behind its driver's back? False unless that is certain. */
bool ubm_pci_is_gone(struct pci_dev *drive)
{
	bool gone;

	if (pci_channel_offline(drive))
		return drive->error_state == pci_channel_io_perm_failure;

	/* Being reset on purpose, or out of reach */
	if (drive->block_cfg_access || pm_runtime_suspended(drive->dev.parent))
		return false;
	if (drive->current_state != PCI_D3cold || !IS_ENABLED(CONFIG_PM))
		return has_lost_config(drive);

	/* It is asleep, unless in use: the PCI core also puts D3cold for "did not answer". */
	if (pm_runtime_get_if_in_use(&drive->dev) <= 0)
		return false;
	gone = has_lost_config(drive);
	pm_runtime_put(&drive->dev);
	return gone;
}

/* So that its driver gives up at once. The PCI core does not export its own helper for this. */
int ubm_pci_disconnect(struct pci_dev *dev, void *unused)
{
	WRITE_ONCE(dev->error_state, pci_channel_io_perm_failure);
	return 0;
}

/* This and the next need the rescan lock. */
void ubm_pci_scan(struct pci_dev *port)
{
	struct pci_bus *bus = port->subordinate;

	if (bus && list_empty(&bus->devices) && pci_scan_slot(bus, PCI_DEVFN(0, 0))) {
		/* For whatever is behind a bridge in the drive */
		pci_scan_child_bus(bus);
		pci_assign_unassigned_bridge_resources(port);
		pcie_bus_configure_settings(bus);
		pci_bus_add_devices(bus);
	}
}

void ubm_pci_remove(struct pci_dev *port)
{
	struct pci_bus *bus = port->subordinate;

	/* From the end: virtual functions go before the physical one. */
	while (bus && !list_empty(&bus->devices))
		pci_stop_and_remove_bus_device(list_last_entry(&bus->devices, struct pci_dev,
							       bus_list));
}

/* Compare the negotiated link with the least that the route, the port and the drive allow. */
const char *ubm_pci_link_status(struct pci_dev *port, struct pci_dev *drive,
				const struct ubm_route *route)
{
	u32 speed = route->pcie_rate ?: UBM_RATE_UNLIMITED, width = route->width ?: U8_MAX;
	struct pci_dev *ends[] = { port, drive };
	unsigned int i;
	u16 status;
	u32 caps;

	if (!drive || ubm_pci_is_gone(drive))
		return "down";
	if (pcie_capability_read_word(port, PCI_EXP_LNKSTA, &status) ||
	    PCI_POSSIBLE_ERROR(status) || !FIELD_GET(PCI_EXP_LNKSTA_NLW, status))
		return "down";

	for (i = 0; i < ARRAY_SIZE(ends); i++) {
		if (pcie_capability_read_dword(ends[i], PCI_EXP_LNKCAP, &caps) || !caps ||
		    PCI_POSSIBLE_ERROR(caps))
			return "unknown";
		speed = min_t(u32, speed, FIELD_GET(PCI_EXP_LNKCAP_SLS, caps));
		width = min_t(u32, width, FIELD_GET(PCI_EXP_LNKCAP_MLW, caps));
	}

	if (FIELD_GET(PCI_EXP_LNKSTA_CLS, status) < speed ||
	    FIELD_GET(PCI_EXP_LNKSTA_NLW, status) < width)
		return "degraded";
	return "ok";
}
