// SPDX-License-Identifier: GPL-2.0
/* System sleep, from which a backplane that has lost power wakes with its drives held. */

#include <linux/iopoll.h>

#include "pci.h"

/* PCIe gives a device this long to answer after a reset. */
#define ANSWER_US	USEC_PER_SEC
#define POLL_US		10000

static void find_clients(struct ubm_slot *slot, struct device **clients)
{
	struct ubm_port port;
	unsigned int i;

	guard(mutex)(&slot->lock);
	for (i = 0; i < UBM_MAX_PORTS && ubm_slot_route(slot, i, &port); i++)
		clients[i] = get_device(&port.ctrl->fru_client->dev);
}

/* Have @port, which is the bay's now or NULL, resumed after whatever releases its drive. */
void ubm_pci_order_resume(struct ubm_pci_port *side, struct pci_dev *port)
{
	struct device *clients[UBM_MAX_PORTS] = {};
	unsigned int i;

	if (!IS_ENABLED(CONFIG_PM_SLEEP))
		return;
	if (port)
		find_clients(side->slot, clients);

	for (i = 0; i < UBM_MAX_PORTS; i++) {
		if (port == side->linked && clients[i] == side->links[i]) {
			put_device(clients[i]);
			continue;
		}
		if (side->links[i])
			device_link_remove(&side->linked->dev, side->links[i]);
		put_device(side->links[i]);
		side->links[i] = NULL;
		if (clients[i] && device_link_add(&port->dev, clients[i], DL_FLAG_STATELESS))
			side->links[i] = clients[i];
		else
			put_device(clients[i]);
	}
	pci_dev_put(side->linked);
	side->linked = pci_dev_get(port);
}

static bool is_same_model(struct pci_dev *dev)
{
	u32 id;

	return !pci_read_config_dword(dev, PCI_VENDOR_ID, &id) &&
	       id == ((u32)dev->device << 16 | dev->vendor);
}

/* The PCI core did this before any I2C bus worked, and so while the drive was held. */
void ubm_pci_restore(struct pci_dev *port, struct pci_dev *drive)
{
	struct pci_dev *dev = NULL;
	enum ubm_pci_sight sight;

	/* What was asleep before stays so, and is restored when it is woken. */
	if (pci_channel_offline(drive) || drive->dev.power.direct_complete ||
	    port->current_state != PCI_D0)
		return;
	if (read_poll_timeout(ubm_pci_probe_link, sight, sight == UBM_SIGHT_ANSWER, POLL_US,
			      ANSWER_US, false, port, drive->bus))
		return;

	/* Bridges come before what is behind them. */
	for_each_pci_dev(dev) {
		if (!ubm_pci_is_below(dev, port) || dev->is_virtfn || !is_same_model(dev) ||
		    !ubm_pci_has_lost_config(dev))
			continue;
		pci_set_power_state(dev, PCI_D0);
		dev->state_saved = true;
		pci_restore_state(dev);
	}
}
