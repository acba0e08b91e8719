/* SPDX-License-Identifier: GPL-2.0 */
/* What the three files of the PCI face share. */
#ifndef UBM_FACE_PCI_H
#define UBM_FACE_PCI_H

#include <linux/pci.h>

#include "face/face.h"

/**
 * struct ubm_pci_target - which port a bay is behind, whether or not that port exists now
 * @fwnode: its firmware node, with a reference; or NULL to go by the rest
 * @has_address: the rest are known
 * @domain: its domain
 * @bus: its bus
 * @devfn: its device and function
 */
struct ubm_pci_target {
	struct fwnode_handle *fwnode;
	bool has_address;
	unsigned int domain;
	u8 bus;
	u8 devfn;
};

/**
 * struct ubm_pci - a bay's PCIe side
 * @slot: the slot, with a reference
 * @node: in the list of bays
 * @work: does whatever needs the PCI rescan lock. Nobody ever waits for it
 *	without a way out, since the I2C adapter may itself be going away
 *	under that lock; so it is also what frees this.
 * @dead: the slot has gone
 * @manual: the administrator has set @target, so the firmware has no say
 * @target: the mapping
 * @port: the port, while it exists
 * @drive: function 0 below it, while that exists
 * @remove: take @drive away in order
 * @removed: we did, so a hotplug driver may believe that it is still there
 * @suspect: the bay says that @drive has stopped; see whether it has
 * @pulled: it says so because it is empty
 * @scanning: look for the drive
 * @since: when @suspect or @scanning was set
 * @vanished: when a hotplug driver last removed @drive before the bay said why, or 0
 *
 * ubm_pci_lock guards all of it. It is taken inside the slot's lock and inside
 * the PCI core's locks.
 */
struct ubm_pci {
	struct ubm_slot *slot;
	struct list_head node;
	struct delayed_work work;
	bool dead;
	bool manual;
	struct ubm_pci_target target;
	struct pci_dev *port;
	struct pci_dev *drive;
	bool remove;
	bool removed;
	bool suspect;
	bool pulled;
	bool scanning;
	unsigned long since;
	unsigned long vanished;
};

extern struct mutex ubm_pci_lock;

/* map.c */
int ubm_pci_map_init(void);
void ubm_pci_map_exit(void);
void ubm_pci_queue(struct ubm_pci *pci);
void ubm_pci_begin_search(struct ubm_pci *pci);
bool ubm_pci_may_have_drive(struct ubm_slot *slot);
void ubm_pci_map_add(struct ubm_pci *pci);
void ubm_pci_map_remove(struct ubm_pci *pci);
void ubm_pci_map_from_firmware(struct ubm_slot *slot);
int ubm_pci_map_by_hand(struct ubm_slot *slot, const char *text, size_t size);
void ubm_pci_find_disk(struct ubm_slot *slot, struct pci_dev *drive, bool bound);

/* bus.c */
bool ubm_pci_has_hotplug(struct pci_dev *port);
bool ubm_pci_answers(struct pci_dev *port);
bool ubm_pci_is_gone(struct pci_dev *drive);
int ubm_pci_disconnect(struct pci_dev *dev, void *unused);
void ubm_pci_scan(struct pci_dev *port);
void ubm_pci_remove(struct pci_dev *port);
const char *ubm_pci_link_status(struct pci_dev *port, struct pci_dev *drive,
				const struct ubm_route *route);

#endif
