// SPDX-License-Identifier: GPL-2.0
/*
 * The links between a bay's enclosure component and its disks.
 *
 * Tools look for enclosure_device:* in a disk's parent: an NVMe controller, the
 * NVMe subsystem of a multipath head, or a SCSI device. Watching the block
 * class finds all three, and needs neither the NVMe nor the SCSI module.
 */

#include <linux/blkdev.h>
#include <linux/enclosure.h>

#include "disks.h"

/**
 * struct ubm_disks - what leads to a bay's disks
 * @node: in the list of bays
 * @component: as in the slot, and so are the next two
 * @controller: with a use of its &struct disk_parent
 * @ports: only ever compared
 * @scsi: the SCSI device that the administrator has named, or NULL
 */
struct ubm_disks {
	struct list_head node;
	struct enclosure_component *component;
	struct device *controller;
	struct device *ports[UBM_PCI_SIDES];
	struct device *scsi;
};

/**
 * struct disk_parent - a device that has disks, or may get some
 * @node: in the list of parents
 * @dev: the device, which stays registered while it has @uses
 * @uses: its disks, and the bay whose controller it is
 * @linked: the component that it links to, or NULL
 */
struct disk_parent {
	struct list_head node;
	struct device *dev;
	unsigned int uses;
	struct enclosure_component *linked;
};

/* Guards both lists and all in them. Taken inside a slot's lock, and the block class's. */
static DEFINE_MUTEX(disks_lock);
static LIST_HEAD(bays);
static LIST_HEAD(parents);

static bool is_of_class(const struct device *dev, const char *name)
{
	return dev->class && !strcmp(dev->class->name, name);
}

static bool is_scsi(const struct device *dev)
{
	return dev->bus && !strcmp(dev->bus->name, "scsi");
}

static bool is_subsystem(const struct device *dev)
{
	return is_of_class(dev, "nvme-subsystem");
}

/* NVMe tells which controllers a subsystem has only by its links to them. */
static bool has_controller(struct device *subsystem, struct device *controller)
{
	struct kernfs_node *link = sysfs_get_dirent(subsystem->kobj.sd, dev_name(controller));

	sysfs_put(link);
	return link;
}

static bool is_in_bay(const struct ubm_disks *bay, const struct device *dev)
{
	unsigned int i;

	if (dev == bay->scsi)
		return true;
	for (; dev; dev = dev->parent)
		for (i = 0; i < UBM_PCI_SIDES; i++)
			if (dev == bay->ports[i])
				return true;
	return false;
}

static struct enclosure_component *component_of_hardware(const struct device *dev)
{
	struct ubm_disks *bay;

	list_for_each_entry(bay, &bays, node)
		if (is_in_bay(bay, dev))
			return bay->component;
	return NULL;
}

static struct enclosure_component *component_of(struct device *dev)
{
	struct enclosure_component *component;
	struct disk_parent *other;

	if (!is_subsystem(dev))
		return component_of_hardware(dev);

	list_for_each_entry(other, &parents, node) {
		if (!is_of_class(other->dev, "nvme") || !has_controller(dev, other->dev))
			continue;
		component = component_of_hardware(other->dev);
		if (component)
			return component;
	}
	return NULL;
}

/* The class links one device with a component, both ways. Any other only gets the way there. */
static void set_link(struct disk_parent *parent, struct enclosure_component *component)
{
	struct enclosure_component *old = parent->linked;
	struct device *dev = parent->dev;
	char name[64];
	int err;

	if (old && old->dev == dev) {
		enclosure_remove_device(to_enclosure_device(old->cdev.parent), dev);
	} else if (old) {
		snprintf(name, sizeof(name), "enclosure_device:%s", dev_name(&old->cdev));
		sysfs_remove_link(&dev->kobj, name);
	}
	parent->linked = component;
	if (!component)
		return;

	if (component->dev || is_subsystem(dev)) {
		snprintf(name, sizeof(name), "enclosure_device:%s", dev_name(&component->cdev));
		err = sysfs_create_link(&dev->kobj, &component->cdev.kobj, name);
	} else {
		err = enclosure_add_device(to_enclosure_device(component->cdev.parent),
					   component->number, dev);
	}
	if (err)
		dev_warn(&component->cdev, "cannot create a sysfs link\n");
}

static void update_links(void)
{
	struct enclosure_component *component;
	struct disk_parent *parent;

	lockdep_assert_held(&disks_lock);

	list_for_each_entry(parent, &parents, node)
		if (parent->linked && parent->linked != component_of(parent->dev))
			set_link(parent, NULL);

	list_for_each_entry(parent, &parents, node) {
		component = component_of(parent->dev);
		/* A component that has lost its device takes the next. */
		if (component &&
		    (!parent->linked || (!component->dev && !is_subsystem(parent->dev))))
			set_link(parent, component);
	}
}

static struct disk_parent *find_parent(const struct device *dev)
{
	struct disk_parent *parent;

	list_for_each_entry(parent, &parents, node)
		if (parent->dev == dev)
			return parent;
	return NULL;
}

static bool use_parent(struct device *dev)
{
	struct disk_parent *parent = find_parent(dev);

	if (!parent) {
		parent = kzalloc(sizeof(*parent), GFP_KERNEL);
		if (!parent)
			return false;
		parent->dev = dev;
		list_add_tail(&parent->node, &parents);
	}
	parent->uses++;
	return true;
}

static void leave_parent(const struct device *dev)
{
	struct disk_parent *parent = find_parent(dev);
	struct ubm_disks *bay;

	if (!parent || --parent->uses)
		return;
	/* The next device of that name may be in another bay. */
	list_for_each_entry(bay, &bays, node)
		if (bay->scsi == dev)
			bay->scsi = NULL;
	set_link(parent, NULL);
	list_del(&parent->node);
	kfree(parent);
}

/* A partition's parent is none of these. */
static bool may_be_in_bay(const struct device *disk)
{
	const struct device *dev = disk->parent;

	return dev && (is_scsi(dev) || is_subsystem(dev) || is_of_class(dev, "nvme"));
}

static int disk_added(UBM_INTERFACE_PARAMETERS(struct device *disk))
{
	if (!may_be_in_bay(disk))
		return 0;
	guard(mutex)(&disks_lock);
	if (!use_parent(disk->parent))
		return -ENOMEM;
	update_links();
	return 0;
}

static void disk_removed(UBM_INTERFACE_PARAMETERS(struct device *disk))
{
	if (!may_be_in_bay(disk))
		return;
	guard(mutex)(&disks_lock);
	leave_parent(disk->parent);
	update_links();
}

static struct class_interface disk_watcher = { .add_dev = disk_added, .remove_dev = disk_removed };

/* The block class is not exported, so ask a disk for it. */
int ubm_disks_init(void)
{
	struct gendisk *disk = ubm_blk_alloc_disk();

	if (IS_ERR_OR_NULL(disk))
		return -ENOMEM;
	disk_watcher.class = disk_to_dev(disk)->class;
	put_disk(disk);
	return class_interface_register(&disk_watcher);
}

void ubm_disks_exit(void)
{
	class_interface_unregister(&disk_watcher);
}

/* The slot's component, controller or ports have changed. */
void ubm_disks_follow(struct ubm_slot *slot)
{
	struct ubm_disks *bay = slot->disks;
	struct device *old;

	lockdep_assert_held(&slot->lock);

	if (!bay)
		return;
	guard(mutex)(&disks_lock);
	old = bay->controller;
	bay->component = slot->component;
	bay->controller = slot->disk && use_parent(slot->disk) ? slot->disk : NULL;
	leave_parent(old);
	memcpy(bay->ports, slot->pcie_ports, sizeof(bay->ports));
	update_links();
}

static ssize_t scsi_device_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct ubm_disks *bay = to_ubm_slot(dev)->disks;

	guard(mutex)(&disks_lock);
	return sysfs_emit(buf, "%s\n", bay->scsi ? dev_name(bay->scsi) : "");
}

/* Return whether that is news, or an error. */
static int set_scsi_device(struct ubm_disks *bay, const char *name)
{
	struct disk_parent *parent;
	struct device *dev = NULL;
	struct ubm_disks *other;
	unsigned int n;

	guard(mutex)(&disks_lock);
	list_for_each_entry(parent, &parents, node)
		if (is_scsi(parent->dev) && sysfs_streq(name, dev_name(parent->dev)))
			dev = parent->dev;
	if (!dev && !sysfs_streq(name, ""))
		return sscanf(name, "%u:%u:%u:%u", &n, &n, &n, &n) == 4 ? -ENODEV : -EINVAL;
	if (dev == bay->scsi)
		return false;
	list_for_each_entry(other, &bays, node)
		if (dev && other->scsi == dev)
			return -EBUSY;
	bay->scsi = dev;
	update_links();
	return true;
}

static ssize_t scsi_device_store(struct device *dev, struct device_attribute *attr,
				 const char *buf, size_t count)
{
	struct ubm_slot *slot = to_ubm_slot(dev);
	int ret;

	guard(mutex)(&slot->lock);
	ret = set_scsi_device(slot->disks, buf);
	if (ret > 0) {
		sysfs_notify(&dev->kobj, NULL, attr->attr.name);
		ubm_slot_notify(slot, UBM_SLOT_SCSI);
	}
	return ret < 0 ? ret : count;
}
static DEVICE_ATTR_RW(scsi_device);

int ubm_disks_add(struct ubm_slot *slot)
{
	struct ubm_disks *bay = kzalloc(sizeof(*bay), GFP_KERNEL);
	int err;

	if (!bay)
		return -ENOMEM;
	scoped_guard(mutex, &disks_lock)
		list_add_tail(&bay->node, &bays);
	scoped_guard(mutex, &slot->lock)
		slot->disks = bay;

	err = device_create_file(&slot->dev, &dev_attr_scsi_device);
	if (err)
		ubm_disks_remove(slot);
	return err;
}

void ubm_disks_remove(struct ubm_slot *slot)
{
	struct ubm_disks *bay = slot->disks;

	device_remove_file(&slot->dev, &dev_attr_scsi_device);

	guard(mutex)(&slot->lock);
	guard(mutex)(&disks_lock);
	slot->disks = NULL;
	list_del(&bay->node);
	leave_parent(bay->controller);
	update_links();
	kfree(bay);
}
