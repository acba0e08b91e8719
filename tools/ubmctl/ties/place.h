/* SPDX-License-Identifier: GPL-2.0 */
/* Names for adapters and ports that say where they are, and hold no number given at boot. */
#ifndef UBMCTL_PLACE_H
#define UBMCTL_PLACE_H

#include <stdbool.h>

#define PCI_DEVICES	"/sys/bus/pci/devices"
#define SCSI_DEVICES	"/sys/class/scsi_disk"

char *place_of(const char *device);
bool is_at(const char *device, const char *place);
bool is_pci_address(const char *name);
bool is_pci_bridge(const char *device);
char *port_above(const char *device);
char **scsi_devices(void);

#endif
