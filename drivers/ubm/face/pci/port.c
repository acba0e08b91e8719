// SPDX-License-Identifier: GPL-2.0
/* Making a port without a hotplug driver fit for a drive that is pulled. */

#include <linux/pm_runtime.h>

#include "pci.h"

/* Return whether that has changed it. */
static bool set_mask(struct pci_dev *port, bool masked)
{
	u32 old = 0, new = 0;
	u16 aer;

	pm_runtime_get_sync(&port->dev);
	aer = pci_find_ext_capability(port, PCI_EXT_CAP_ID_ERR);
	if (aer) {
		pci_read_config_dword(port, aer + PCI_ERR_UNCOR_MASK, &old);
		new = masked ? old | PCI_ERR_UNC_SURPDN : old & ~PCI_ERR_UNC_SURPDN;
	}
	if (new != old) {
		pci_write_config_dword(port, aer + PCI_ERR_UNCOR_MASK, new);
		/* Error recovery goes back to this. */
		pci_save_state(port);
	}
	pm_runtime_put(&port->dev);
	return new != old;
}

/*
 * There, a link that goes down is a fatal error, also when we assert PERST#.
 * @port is the bay's now, or NULL. Where the firmware keeps AER, this is its job.
 */
void ubm_pci_mask_surprise_down(struct ubm_pci_port *side, struct pci_dev *port)
{
	if (port && (ubm_pci_has_hotplug(port) || !pci_find_host_bridge(port->bus)->native_aer ||
		     ubm_slot_status(side->slot).observed))
		port = NULL;

	if (side->masked && side->masked != port) {
		if (device_is_registered(&side->masked->dev))
			set_mask(side->masked, false);
		pci_dev_put(side->masked);
		side->masked = NULL;
	}
	if (port && set_mask(port, true) && !side->masked)
		side->masked = pci_dev_get(port);
}
