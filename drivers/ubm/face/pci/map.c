// SPDX-License-Identifier: GPL-2.0
/* Which port and which drive belong to a bay, as mappings are made and PCI devices come and go. */

#include <linux/property.h>

#include "pci.h"

static bool is_downstream_port(struct pci_dev *dev)
{
	return pci_is_pcie(dev) && (pci_pcie_type(dev) == PCI_EXP_TYPE_ROOT_PORT ||
				    pci_pcie_type(dev) == PCI_EXP_TYPE_DOWNSTREAM);
}

static bool is_target(const struct ubm_pci_target *target, struct pci_dev *dev)
{
	if (target->fwnode)
		return dev_fwnode(&dev->dev) == target->fwnode;
	return target->has_address && target->domain == pci_domain_nr(dev->bus) &&
	       target->bus == dev->bus->number && target->devfn == dev->devfn;
}

static bool same_target(const struct ubm_pci_target *a, const struct ubm_pci_target *b)
{
	if (a->fwnode || b->fwnode)
		return a->fwnode == b->fwnode;
	return a->has_address == b->has_address && a->domain == b->domain && a->bus == b->bus &&
	       a->devfn == b->devfn;
}

static bool is_drive_of(struct pci_dev *port, struct pci_dev *dev)
{
	return port && dev->bus->self == port && !dev->devfn;
}

/* Return the device with a reference, or NULL. */
static struct pci_dev *find_target(const struct ubm_pci_target *target)
{
	struct pci_dev *dev = NULL;

	if (target->fwnode || target->has_address)
		for_each_pci_dev(dev)
			if (is_target(target, dev))
				break;
	return dev;
}

static int check_port(struct ubm_pci_port *side, struct pci_dev *port)
{
	struct ubm_pci_port *other;

	if (!is_downstream_port(port)) {
		dev_warn(&side->slot->dev, "not mapping %s: it is no PCIe downstream port\n",
			 pci_name(port));
		return -EINVAL;
	}
	list_for_each_entry(other, &ubm_pci_ports, node) {
		if (other == side || !other->port)
			continue;
		/* A port above another would take that one's drive for its own. */
		if (other->port == port || ubm_pci_is_below(port, other->port) ||
		    ubm_pci_is_below(other->port, port)) {
			dev_warn(&side->slot->dev, "not mapping %s: it, or a port above or below, is already mapped to %s\n",
				 pci_name(port), dev_name(&other->slot->dev));
			return -EBUSY;
		}
	}
	return 0;
}

/* The one that the slot's own files are about, or NULL if neither is mapped */
struct ubm_pci_port *ubm_pci_main_side(struct ubm_pci *pci)
{
	struct ubm_pci_port *side;

	for (side = pci->sides; side < pci->sides + UBM_PCI_SIDES; side++)
		if (ubm_pci_is_mapped(side))
			return side;
	return NULL;
}

static void set_drive(struct ubm_pci_port *side, struct pci_dev *drive)
{
	struct ubm_pci_port *main = ubm_pci_main_side(side->pci);
	struct kobject *kobj = &side->slot->dev.kobj;
	struct pci_dev *shown;

	pci_dev_put(side->drive);
	side->drive = pci_dev_get(drive);
	side->outdated = true;
	side->pulled = false;

	shown = main ? main->drive : NULL;
	if (shown != side->pci->shown) {
		side->pci->shown = shown;
		sysfs_remove_link(kobj, "pci_device");
		if (shown && sysfs_create_link(kobj, &shown->dev.kobj, "pci_device"))
			dev_warn(&side->slot->dev, "cannot create a sysfs link\n");
	}
	sysfs_notify(kobj, NULL, "link_status");
	ubm_pci_look(side);
}

/* Take over whatever is below the port, without touching it. */
static void set_port(struct ubm_pci_port *side, struct pci_dev *port)
{
	struct pci_dev *dev = NULL;

	if (side->bus)
		put_device(&side->bus->dev);
	side->bus = NULL;
	ubm_pci_name_port(side);
	pci_dev_put(side->port);
	side->port = pci_dev_get(port);
	side->pci->remappings++;
	if (port) {
		side->target.has_address = true;
		side->target.domain = pci_domain_nr(port->bus);
		side->target.bus = port->bus->number;
		side->target.devfn = port->devfn;
		for_each_pci_dev(dev)
			if (is_drive_of(port, dev))
				break;
	}
	ubm_slot_pci_map(side->slot, side - side->pci->sides, ubm_pci_is_mapped(side));
	set_drive(side, dev);
	pci_dev_put(dev);
	sysfs_notify(&side->slot->dev.kobj, NULL, "pci_port");
}

/* Under both the slot's lock and ours. Takes over the reference in @target. */
static void set_target(struct ubm_pci_port *side, const struct ubm_pci_target *target,
		       struct pci_dev *port)
{
	bool changed = port != side->port;

	fwnode_handle_put(side->target.fwnode);
	if (!changed && port) {
		side->target.fwnode = target->fwnode;
		return;
	}

	side->target = *target;
	set_port(side, port);
	ubm_pci_set_disk(side, NULL);
	if (changed)
		ubm_slot_notify(side->slot, UBM_SLOT_MAPPED);
}

void ubm_pci_unmap(struct ubm_pci_port *side)
{
	if (ubm_pci_is_mapped(side))
		set_target(side, &(struct ubm_pci_target){}, NULL);
}

/*
 * Under the slot's lock. Empty text clears the mapping. With @whole_bay the
 * bay's other side does not stand in the way, nor survive a clearing.
 */
int ubm_pci_map_by_hand(struct ubm_pci_port *side, const char *text, size_t size, bool whole_bay)
{
	struct ubm_pci_port *other = &side->pci->sides[side == side->pci->sides];
	struct ubm_pci_target target = {};
	struct pci_dev *port;
	int err;

	if (size && ubm_pci_parse_address(&target, text, size))
		return -EINVAL;

	guard(mutex)(&ubm_pci_lock);
	port = find_target(&target);
	if (size && !port) {
		dev_warn(&side->slot->dev, "not mapping %.*s: there is no such device\n",
			 (int)size, text);
		return -ENODEV;
	}
	if (whole_bay && (!port || port == other->port)) {
		other->manual = true;
		ubm_pci_unmap(other);
	}
	err = port ? check_port(side, port) : 0;
	if (!err) {
		side->manual = true;
		set_target(side, &target, port);
	}
	pci_dev_put(port);
	return err;
}

/* Under the slot's lock */
void ubm_pci_map_from_firmware(struct ubm_pci_port *side)
{
	struct ubm_pci_target target = {};
	struct pci_dev *port;

	ubm_pci_describe(side->slot, side != side->pci->sides, &target);

	guard(mutex)(&ubm_pci_lock);
	if (side->manual || same_target(&target, &side->target)) {
		fwnode_handle_put(target.fwnode);
		return;
	}
	port = find_target(&target);
	if (port && check_port(side, port)) {
		fwnode_handle_put(target.fwnode);
		ubm_pci_unmap(side);
	} else {
		set_target(side, &target, port);
	}
	pci_dev_put(port);
}

static void follow_device(struct ubm_pci_port *side, struct pci_dev *dev, bool added)
{
	/* The uevent needs the slot's lock, and so the work. */
	if (added ? !side->port && is_target(&side->target, dev) && !check_port(side, dev) :
		    side->port == dev) {
		side->unannounced = true;
		set_port(side, added ? dev : NULL);
	} else if (added ? is_drive_of(side->port, dev) : side->drive == dev) {
		set_drive(side, added ? dev : NULL);
	} else if (!added) {
		ubm_slot_pci_room_freed(side->slot);
	}
}

static int bus_event(struct notifier_block *nb, unsigned long action, void *data)
{
	struct ubm_pci_port *side, *above = NULL;
	struct pci_dev *dev = to_pci_dev(data);

	scoped_guard(mutex, &ubm_pci_lock) {
		list_for_each_entry(side, &ubm_pci_ports, node) {
			if (action == BUS_NOTIFY_ADD_DEVICE || action == BUS_NOTIFY_REMOVED_DEVICE)
				follow_device(side, dev, action == BUS_NOTIFY_ADD_DEVICE);
			else if (side->port && ubm_pci_is_below(dev, side->port))
				above = side;
		}
		if (!above)
			return NOTIFY_DONE;
		kref_get(&above->pci->kref);
	}

	if (action == BUS_NOTIFY_BOUND_DRIVER || action == BUS_NOTIFY_UNBIND_DRIVER)
		ubm_pci_find_disk(above, dev, action == BUS_NOTIFY_BOUND_DRIVER);
	scoped_guard(mutex, &ubm_pci_lock)
		ubm_pci_look(above);
	ubm_pci_put(above->pci);
	return NOTIFY_DONE;
}

static struct notifier_block bus_notifier = { .notifier_call = bus_event };

int ubm_pci_map_init(void)
{
	return bus_register_notifier(&pci_bus_type, &bus_notifier);
}

void ubm_pci_map_exit(void)
{
	bus_unregister_notifier(&pci_bus_type, &bus_notifier);
}
