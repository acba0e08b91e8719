// SPDX-License-Identifier: GPL-2.0
/* What is below a port now. Nothing here waits, wakes a device, or takes a lock of PCI's. */

#include <linux/bitfield.h>
#include <linux/pm_runtime.h>

#include "pci.h"

/* What a device that asks for a retry gives as its vendor */
#define VENDOR_RETRY	0x0001

/* The PCI core waits a minute for a device after a reset. */
#define RECOVERY_MS	70000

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

/* Return false if it is asleep, or on its way there or back. Otherwise it stays awake. */
static bool hold_awake(struct pci_dev *dev)
{
	int ret = ubm_pm_runtime_get_if_active(&dev->dev);

	if (ret > 0)
		return true;
#ifdef CONFIG_PM
	/* One that has failed to resume counts as suspended for good. */
	if (!ret && !dev->dev.power.runtime_error)
		return false;
#endif
	pm_runtime_get_noresume(&dev->dev);
	return true;
}

/* It or a port above is being reset on purpose, or taken through a system sleep. */
static bool is_in_flux(struct pci_dev *dev)
{
	for (; dev; dev = pci_upstream_bridge(dev))
		if (dev->block_cfg_access || dev->dev.power.is_prepared)
			return true;
	return false;
}

/* Containment takes the link down before the kernel hears of it. */
static bool has_error(struct pci_dev *dev)
{
	u16 dpc, status;

	for (; dev; dev = pci_upstream_bridge(dev)) {
		if (dev->error_state == pci_channel_io_frozen)
			return true;
		dpc = pci_is_bridge(dev) ? pci_find_ext_capability(dev, PCI_EXT_CAP_ID_DPC) : 0;
		if (dpc && !pci_read_config_word(dev, dpc + PCI_EXP_DPC_STATUS, &status) &&
		    !PCI_POSSIBLE_ERROR(status) && status & PCI_EXP_DPC_STATUS_TRIGGER)
			return true;
	}
	return false;
}

/* A recovery that fails leaves its signs for good, so they count only for a while. */
static bool is_recovering(struct ubm_pci_port *side)
{
	if (!has_error(side->drive ? side->drive : side->port)) {
		side->recovery_end = 0;
		return false;
	}
	if (!side->recovery_end)
		side->recovery_end = ubm_after_ms(RECOVERY_MS) | 1;
	return !side->pulled && time_before(jiffies, side->recovery_end);
}

/* Return 1 or 0, or -1 if the port does not report it. */
static int link_active(struct pci_dev *port)
{
	u16 status;
	u32 caps;

	pcie_capability_read_dword(port, PCI_EXP_LNKCAP, &caps);
	if (!(caps & PCI_EXP_LNKCAP_DLLLARC))
		return -1;
	pcie_capability_read_word(port, PCI_EXP_LNKSTA, &status);
	return !PCI_POSSIBLE_ERROR(status) && status & PCI_EXP_LNKSTA_DLLLA;
}

static bool is_switched_off(struct pci_dev *port)
{
	u16 control;
	u32 caps;

	pcie_capability_read_dword(port, PCI_EXP_SLTCAP, &caps);
	pcie_capability_read_word(port, PCI_EXP_SLTCTL, &control);
	return caps & PCI_EXP_SLTCAP_PCP && control & PCI_EXP_SLTCTL_PCC;
}

/* Whatever has been enumerated on @bus. A scan would wait a minute for one that says "retry". */
enum ubm_pci_sight ubm_pci_probe_link(struct pci_dev *port, struct pci_bus *bus)
{
	int active = link_active(port);
	u32 id = 0;

	if (active)
		pci_bus_read_config_dword(bus, 0, PCI_VENDOR_ID, &id);
	if ((u16)id == VENDOR_RETRY)
		return UBM_SIGHT_LINK;
	if ((u16)id && (u16)id != U16_MAX)
		return UBM_SIGHT_ANSWER;
	return active > 0 && !is_switched_off(port) ? UBM_SIGHT_LINK : UBM_SIGHT_NO_LINK;
}

/* Has it been reset since it was configured? */
bool ubm_pci_has_lost_config(struct pci_dev *dev)
{
	struct pci_bus_region region;
	u32 value;

	if (dev->subordinate) {
		pci_read_config_dword(dev, PCI_PRIMARY_BUS, &value);
		return !(value & GENMASK(23, 0));
	}
	if (!dev->resource[0].parent || !(pci_resource_flags(dev, 0) & IORESOURCE_MEM))
		return false;
	pcibios_resource_to_bus(dev->bus, &region, &dev->resource[0]);
	pci_read_config_dword(dev, PCI_BASE_ADDRESS_0, &value);
	return lower_32_bits(region.start) && !(value & PCI_BASE_ADDRESS_MEM_MASK);
}

/* Has the device left, or been reset behind its driver's back? A recovery may look so. */
static bool is_stale(struct pci_dev *port, struct pci_dev *drive)
{
	bool stale;

	if (drive->error_state == pci_channel_io_perm_failure)
		return true;
	if (is_in_flux(drive) || !hold_awake(drive))
		return false;

	stale = drive->error_state == pci_channel_io_frozen || !link_active(port) ||
		!pci_device_is_present(drive) ||
		(drive->current_state != PCI_D3hot && ubm_pci_has_lost_config(drive));
	stale = stale && !is_in_flux(drive);
	pm_runtime_put(&drive->dev);
	return stale;
}

/* The driver core keeps this for device links. Its other record needs the device's lock. */
static enum ubm_pci_sight driver_of(struct pci_dev *dev)
{
	switch (READ_ONCE(dev->dev.links.status)) {
	case DL_DEV_DRIVER_BOUND:
		return UBM_SIGHT_BOUND;
	case DL_DEV_PROBING:
		return UBM_SIGHT_PROBING;
	default:
		return ubm_pci_lacks_room(dev) ? UBM_SIGHT_NO_ROOM : UBM_SIGHT_NO_DRIVER;
	}
}

/* A drive with a switch inside is as far as the best of its endpoints. */
static enum ubm_pci_sight driver_below(struct pci_dev *port, struct pci_dev *drive)
{
	enum ubm_pci_sight best = UBM_SIGHT_NO_ROOM;
	struct pci_dev *dev = NULL;
	bool endpoints = false;

	if (!pci_is_bridge(drive))
		return driver_of(drive);

	for_each_pci_dev(dev) {
		if (ubm_pci_is_below(dev, port) && !pci_is_bridge(dev)) {
			best = max(best, driver_of(dev));
			endpoints = true;
		}
	}
	return endpoints || ubm_pci_lacks_room(drive) ? best : UBM_SIGHT_NO_DRIVER;
}

/* Anything but %UBM_SIGHT_NOWHERE, which takes the other bays to tell */
enum ubm_pci_sight ubm_pci_sight(struct ubm_pci_port *side)
{
	enum ubm_pci_sight sight = UBM_SIGHT_UNKNOWN;
	struct pci_dev *port = side->port;
	bool recovering = false;

	if (side->drive && !is_stale(port, side->drive))
		side->recovery_end = 0;
	else if (side->drive &&
		 (side->drive->error_state == pci_channel_io_perm_failure || !is_recovering(side)))
		return UBM_SIGHT_STALE;
	if (side->drive)
		return driver_below(port, side->drive);
	if (!side->bus || is_in_flux(port))
		return UBM_SIGHT_UNKNOWN;

	if (hold_awake(port)) {
		sight = ubm_pci_probe_link(port, side->bus);
		recovering = is_recovering(side);
		pm_runtime_put(&port->dev);
	}
	if (recovering)
		return UBM_SIGHT_UNKNOWN;
	if (sight < UBM_SIGHT_LINK && !port->resource[PCI_BRIDGE_MEM_WINDOW].parent &&
	    ubm_pci_has_hotplug(port))
		return UBM_SIGHT_NO_WINDOW;
	return sight;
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

	if (!drive || is_stale(port, drive))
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
