/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of the PCI face share, from the bottom up. policy/pci.c makes the decisions. */
#ifndef UBM_FACE_PCI_H
#define UBM_FACE_PCI_H

#include <linux/cleanup.h>
#include <linux/kref.h>
#include <linux/pci.h>

#include "face/face.h"

/* Exported for hotplug drivers, but declared only in drivers/pci/pci.h */
int pci_hp_add_bridge(struct pci_dev *dev);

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
 * struct ubm_pci_port - the PCIe port above one side of a bay
 * @pci: the bay
 * @slot: its slot
 * @node: in ubm_pci_ports, or empty once the slot is going
 * @manual: the administrator has set @target, so the firmware has no say
 * @target: the mapping
 * @port: the port, while it exists
 * @bus: the bus below it, likewise
 * @drive: function 0 on that, likewise
 * @disk: its NVMe controller; changed under the slot's lock too
 * @led_links: the port's leds directory, if that is ours
 * @physical: its physical slot, or NULL
 * @look_work: looks again, and does what needs the slot's lock or a device awake
 * @wake: it is to wake the device first
 * @outdated: @disk, @masked or @links may no longer fit
 * @pulled: the bay has been empty since @drive was enumerated
 * @recovery_end: until when an error that is being recovered from is waited for, or 0
 * @unannounced: @port has come or gone by itself
 * @job_work: does what needs the rescan lock. Nobody ever waits for it without a
 *	way out, since the I2C adapter may itself be going away under that lock.
 * @job: what that is
 * @job_port: and on which port
 * @job_drive: with which drive, if any
 * @masked: the port whose Surprise Down we have masked; only @look_work's
 * @linked: the port that is resumed after @links; likewise
 * @links: the FRU clients that release the drive; likewise
 *
 * ubm_pci_lock guards all of it. It is taken inside the slot's lock and inside
 * the PCI core's locks. All pointers to devices but @disk hold a reference.
 */
struct ubm_pci_port {
	struct ubm_pci *pci;
	struct ubm_slot *slot;
	struct list_head node;
	bool manual;
	struct ubm_pci_target target;
	struct pci_dev *port;
	struct pci_bus *bus;
	struct pci_dev *drive;
	struct device *disk;
	struct kobject *led_links;
	struct ubm_physical_slot *physical;

	struct delayed_work look_work;
	bool wake;
	bool outdated;
	bool pulled;
	unsigned long recovery_end;
	bool unannounced;
	struct work_struct job_work;
	enum ubm_pci_job job;
	struct pci_dev *job_port;
	struct pci_dev *job_drive;

	struct pci_dev *masked;
	struct pci_dev *linked;
	struct device *links[UBM_MAX_PORTS];
};

/**
 * struct ubm_pci - a bay's PCIe side
 * @kref: held by the slot and by each job; it keeps the slot's memory in turn
 * @sides: for the drive's primary and secondary port
 * @shown: the target of the pci_device link; only ever compared
 * @remappings: counts changes of port
 * @files: the port<N>/ directories that have a pci_port; under the slot's lock
 */
struct ubm_pci {
	struct kref kref;
	struct ubm_pci_port sides[UBM_PCI_SIDES];
	const struct pci_dev *shown;
	unsigned int remappings;
	unsigned long files;
};

static inline bool ubm_pci_is_mapped(const struct ubm_pci_port *side)
{
	return side->target.fwnode || side->target.has_address;
}

static inline bool ubm_pci_is_below(struct pci_dev *dev, struct pci_dev *port)
{
	while ((dev = pci_upstream_bridge(dev)))
		if (dev == port)
			return true;
	return false;
}

/* describe.c */
int ubm_pci_parse_address(struct ubm_pci_target *target, const char *text, size_t size);
void ubm_pci_describe(struct ubm_slot *slot, bool secondary, struct ubm_pci_target *target);

/* window.c */
bool ubm_pci_lacks_room(struct pci_dev *dev);
bool ubm_pci_assign(struct pci_dev *port);

/* sight.c */
bool ubm_pci_has_hotplug(struct pci_dev *port);
enum ubm_pci_sight ubm_pci_probe_link(struct pci_dev *port, struct pci_bus *bus);
bool ubm_pci_has_lost_config(struct pci_dev *dev);
enum ubm_pci_sight ubm_pci_sight(struct ubm_pci_port *side);
const char *ubm_pci_link_status(struct pci_dev *port, struct pci_dev *drive,
				const struct ubm_route *route);

/* bus.c */
void ubm_pci_disconnect(struct pci_dev *port);
void ubm_pci_configure(struct pci_dev *port);
void ubm_pci_scan(struct pci_dev *port);
void ubm_pci_probe_again(struct pci_dev *port);
void ubm_pci_remove(struct pci_dev *port, struct pci_dev *drive);

/* port.c */
void ubm_pci_mask_surprise_down(struct ubm_pci_port *side, struct pci_dev *port);

/* names.c */
void ubm_pci_name_port(struct ubm_pci_port *side);

/* sleep.c */
void ubm_pci_order_resume(struct ubm_pci_port *side, struct pci_dev *port);
void ubm_pci_restore(struct pci_dev *port, struct pci_dev *drive);

/* watch.c */
extern struct mutex ubm_pci_lock;
extern struct list_head ubm_pci_ports;
void ubm_pci_put(struct ubm_pci *pci);
void ubm_pci_set_disk(struct ubm_pci_port *side, struct device *disk);
void ubm_pci_find_disk(struct ubm_pci_port *side, struct pci_dev *dev, bool bound);
void ubm_pci_look(struct ubm_pci_port *side);
void ubm_pci_watch(struct ubm_pci_port *side);
void ubm_pci_unwatch(struct ubm_pci_port *side);

/* map.c */
struct ubm_pci_port *ubm_pci_main_side(struct ubm_pci *pci);
void ubm_pci_unmap(struct ubm_pci_port *side);
int ubm_pci_map_by_hand(struct ubm_pci_port *side, const char *text, size_t size, bool whole_bay);
void ubm_pci_map_from_firmware(struct ubm_pci_port *side);
int ubm_pci_map_init(void);
void ubm_pci_map_exit(void);

#endif
