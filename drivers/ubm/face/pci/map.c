// SPDX-License-Identifier: GPL-2.0
/* Which port and which drive belong to a bay, as PCI devices come and go. */

#include <linux/ctype.h>
#include <linux/property.h>

#include "pci.h"

/* Guards the list, and every bay in it */
DEFINE_MUTEX(ubm_pci_lock);
static LIST_HEAD(bays);

void ubm_pci_queue(struct ubm_pci *pci)
{
	lockdep_assert_held(&ubm_pci_lock);

	mod_delayed_work(ubm_wq, &pci->work, 0);
}

void ubm_pci_begin_search(struct ubm_pci *pci)
{
	pci->scanning = true;
	pci->since = ubm_stamp();
	ubm_pci_queue(pci);
}

bool ubm_pci_may_have_drive(struct ubm_slot *slot)
{
	struct ubm_slot_status status = ubm_slot_status(slot);

	return status.present && status.type != UBM_DRIVE_SAS_SATA &&
	       status.type != UBM_DRIVE_GEN_Z;
}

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

static int check_port(struct ubm_pci *pci, struct pci_dev *port)
{
	struct ubm_pci *other;

	if (!is_downstream_port(port)) {
		dev_warn(&pci->slot->dev, "not mapping %s: it is no PCIe downstream port\n",
			 pci_name(port));
		return -EINVAL;
	}
	list_for_each_entry(other, &bays, node) {
		if (other != pci && other->port == port) {
			dev_warn(&pci->slot->dev, "not mapping %s: it is already mapped to %s\n",
				 pci_name(port), dev_name(&other->slot->dev));
			return -EBUSY;
		}
	}
	return 0;
}

static void set_drive(struct ubm_pci *pci, struct pci_dev *drive)
{
	struct kobject *kobj = &pci->slot->dev.kobj;

	if (pci->drive == drive)
		return;

	sysfs_remove_link(kobj, "pci_device");
	pci_dev_put(pci->drive);
	pci->drive = pci_dev_get(drive);
	pci->suspect = false;
	if (drive) {
		pci->removed = false;
		if (sysfs_create_link(kobj, &drive->dev.kobj, "pci_device"))
			dev_warn(&pci->slot->dev, "cannot create a sysfs link\n");
		ubm_pci_queue(pci);
	}
	sysfs_notify(kobj, NULL, "link_status");
}

/* Take over whatever is below the port, without touching it. */
static void set_port(struct ubm_pci *pci, struct pci_dev *port)
{
	struct pci_dev *dev = NULL;

	pci_dev_put(pci->port);
	pci->port = pci_dev_get(port);
	if (port) {
		pci->target.has_address = true;
		pci->target.domain = pci_domain_nr(port->bus);
		pci->target.bus = port->bus->number;
		pci->target.devfn = port->devfn;
		for_each_pci_dev(dev)
			if (is_drive_of(port, dev))
				break;
	}
	set_drive(pci, dev);
	pci_dev_put(dev);
	sysfs_notify(&pci->slot->dev.kobj, NULL, "pci_port");
	sysfs_notify(&pci->slot->dev.kobj, NULL, "link_status");
}

/* Under both the slot's lock and ours. Takes over the reference in @target. */
static void set_target(struct ubm_pci *pci, const struct ubm_pci_target *target,
		       struct pci_dev *port)
{
	bool changed = port != pci->port;

	fwnode_handle_put(pci->target.fwnode);
	pci->target = *target;
	if (changed) {
		ubm_slot_set_disk(pci->slot, NULL);
		pci->remove = false;
		pci->removed = false;
		pci->vanished = 0;
		wake_up_all(&pci->slot->wait);
	}
	set_port(pci, port);

	/* A drive that was released before its port was known has yet to be looked for. */
	pci->scanning = false;
	if (port && ubm_pci_may_have_drive(pci->slot) && ubm_slot_may_enumerate(pci->slot))
		ubm_pci_begin_search(pci);
	if (changed)
		ubm_slot_notify(pci->slot, UBM_SLOT_MAPPED);
}

/* [domain:]bus:device.function, where the domain may have more than four digits */
static int parse_address(struct ubm_pci_target *target, const char *text, size_t size)
{
	unsigned int domain = 0, bus, device, function;
	size_t i;
	int end;

	if (size > sizeof("00000000:00:00.0") - 1)
		return -EINVAL;
	for (i = 0; i < size; i++)
		if (!isxdigit(text[i]) && text[i] != ':' && text[i] != '.')
			return -EINVAL;

	if (sscanf(text, "%8x:%2x:%2x.%1x%n", &domain, &bus, &device, &function, &end) != 4) {
		domain = 0;
		if (sscanf(text, "%2x:%2x.%1x%n", &bus, &device, &function, &end) != 3)
			return -EINVAL;
	}
	if (end != size || device > 31 || function > 7)
		return -EINVAL;

	target->has_address = true;
	target->domain = domain;
	target->bus = bus;
	target->devfn = PCI_DEVFN(device, function);
	return 0;
}

/* Empty text clears the mapping. */
int ubm_pci_map_by_hand(struct ubm_slot *slot, const char *text, size_t size)
{
	struct ubm_pci_target target = {};
	struct pci_dev *port;
	int err = 0;

	if (size && parse_address(&target, text, size))
		return -EINVAL;

	mutex_lock(&slot->lock);
	mutex_lock(&ubm_pci_lock);
	port = find_target(&target);
	if (size && !port) {
		dev_warn(&slot->dev, "not mapping %.*s: there is no such device\n",
			 (int)size, text);
		err = -ENODEV;
	} else if (port) {
		err = check_port(slot->pci, port);
	}
	if (!err) {
		slot->pci->manual = true;
		set_target(slot->pci, &target, port);
	}
	pci_dev_put(port);
	mutex_unlock(&ubm_pci_lock);
	mutex_unlock(&slot->lock);
	return err;
}

/* Without sff,connector a lane is the host's own, whichever connector its cable is in. */
static bool describes(struct fwnode_handle *child, const struct ubm_port *port)
{
	u32 lane, connector;

	if (fwnode_property_read_u32(child, "sff,host-lane", &lane) || lane != port->route.lane)
		return false;
	if (fwnode_property_read_u32(child, "sff,connector", &connector))
		connector = port->ctrl->id.connector;
	return connector == port->route.connector;
}

static bool read_target(struct ubm_pci_target *target, const struct ubm_port *port)
{
	struct device *dev = &port->ctrl->fru_client->dev;
	struct fwnode_handle *child, *reference;
	const char *text;

	device_for_each_child_node(dev, child)
		if (describes(child, port))
			break;
	if (!child)
		return false;

	reference = fwnode_find_reference(child, "sff,pcie-port", 0);
	if (!IS_ERR(reference))
		target->fwnode = reference;
	else if (fwnode_property_read_string(child, "sff,pcie-address", &text) ||
		 parse_address(target, text, strlen(text)))
		dev_warn_ratelimited(dev, "the node for lane %u names no PCIe port\n",
				     port->route.lane);
	fwnode_handle_put(child);
	return target->fwnode || target->has_address;
}

/* Lanes that cannot be trusted could lead to another bay's drive. */
static bool find_lane(struct ubm_slot *slot, struct ubm_pci_target *target, bool secondary)
{
	struct ubm_port port;
	unsigned int i;

	for (i = 0; ubm_slot_route(slot, i, &port); i++)
		if (!READ_ONCE(port.ctrl->miswired) && port.route.secondary == secondary &&
		    !port.route.lane_shared && ubm_route_carries_pcie(&port.route) &&
		    read_target(target, &port))
			return true;
	return false;
}

void ubm_pci_map_from_firmware(struct ubm_slot *slot)
{
	struct ubm_pci_target target = {};
	struct ubm_pci *pci = slot->pci;
	struct pci_dev *port;

	if (!find_lane(slot, &target, false))
		find_lane(slot, &target, true);

	mutex_lock(&ubm_pci_lock);
	if (pci->manual || same_target(&target, &pci->target)) {
		fwnode_handle_put(target.fwnode);
	} else {
		port = find_target(&target);
		if (port && check_port(pci, port)) {
			fwnode_handle_put(target.fwnode);
			set_target(pci, &(struct ubm_pci_target){}, NULL);
		} else {
			set_target(pci, &target, port);
		}
		pci_dev_put(port);
	}
	mutex_unlock(&ubm_pci_lock);
}

static int find_nvme(struct device *dev, void *found)
{
	if (dev->class && !strcmp(dev->class->name, "nvme"))
		*(struct device **)found = dev;
	return 0;
}

/* A namespace's "device" is the NVMe controller. The drive's device lock keeps that there. */
void ubm_pci_find_disk(struct ubm_slot *slot, struct pci_dev *drive, bool bound)
{
	struct device *disk = NULL;

	if (bound)
		device_for_each_child(&drive->dev, &disk, find_nvme);

	mutex_lock(&slot->lock);
	mutex_lock(&ubm_pci_lock);
	if (slot->pci && slot->pci->drive == drive)
		ubm_slot_set_disk(slot, disk);
	mutex_unlock(&ubm_pci_lock);
	mutex_unlock(&slot->lock);
}

static void device_added(struct ubm_pci *pci, struct pci_dev *dev)
{
	if (!pci->port && is_target(&pci->target, dev) && !check_port(pci, dev))
		set_port(pci, dev);
	else if (is_drive_of(pci->port, dev))
		set_drive(pci, dev);
}

static void device_removed(struct ubm_pci *pci, struct pci_dev *dev)
{
	if (pci->port == dev) {
		pci->remove = false;
		set_port(pci, NULL);
	} else if (pci->drive == dev) {
		if (dev->error_state == pci_channel_io_perm_failure && !pci->suspect &&
		    !pci->remove)
			pci->vanished = ubm_stamp();
		set_drive(pci, NULL);
	}
}

static int bus_event(struct notifier_block *nb, unsigned long action, void *data)
{
	struct pci_dev *dev = to_pci_dev(data);
	struct ubm_slot *slot = NULL;
	struct ubm_pci *pci;

	mutex_lock(&ubm_pci_lock);
	list_for_each_entry(pci, &bays, node) {
		if (action == BUS_NOTIFY_ADD_DEVICE)
			device_added(pci, dev);
		else if (action == BUS_NOTIFY_REMOVED_DEVICE)
			device_removed(pci, dev);
		else if (pci->drive == dev &&
			 (action == BUS_NOTIFY_BOUND_DRIVER || action == BUS_NOTIFY_UNBIND_DRIVER))
			slot = to_ubm_slot(get_device(&pci->slot->dev));
	}
	mutex_unlock(&ubm_pci_lock);

	if (slot) {
		ubm_pci_find_disk(slot, dev, action == BUS_NOTIFY_BOUND_DRIVER);
		put_device(&slot->dev);
	}
	return NOTIFY_DONE;
}

static struct notifier_block bus_notifier = { .notifier_call = bus_event };

void ubm_pci_map_add(struct ubm_pci *pci)
{
	lockdep_assert_held(&ubm_pci_lock);

	list_add_tail(&pci->node, &bays);
}

void ubm_pci_map_remove(struct ubm_pci *pci)
{
	lockdep_assert_held(&ubm_pci_lock);

	set_target(pci, &(struct ubm_pci_target){}, NULL);
	list_del(&pci->node);
}

int ubm_pci_map_init(void)
{
	return bus_register_notifier(&pci_bus_type, &bus_notifier);
}

void ubm_pci_map_exit(void)
{
	bus_unregister_notifier(&pci_bus_type, &bus_notifier);
}
