// SPDX-License-Identifier: GPL-2.0
/*
 * From bay to PCI device: a slot's events and files.
 *
 * Where pciehp serves the port it sees the link come and go, and keeps that
 * job. What is left to us there is the orderly removal, and stepping in if it
 * has evidently seen nothing.
 */

#include <linux/sched/signal.h>

#include "pci.h"

/* For a drive's driver to let go: two of NVMe's admin time-outs */
#define REMOVAL_MS	120000
#define POLL_MS		100

/* In place of a port's number, for the slot's own file */
enum { PORT0, PORT1, PORT2, PORT3, WHOLE_BAY };

static void look_at_bay(struct ubm_pci *pci)
{
	unsigned int i;

	lockdep_assert_held(&ubm_pci_lock);

	for (i = 0; i < UBM_PCI_SIDES; i++)
		if (ubm_pci_is_mapped(&pci->sides[i]))
			ubm_pci_look(&pci->sides[i]);
}

static int check_removal(struct ubm_slot *slot, unsigned int remappings)
{
	guard(mutex)(&slot->lock);
	guard(mutex)(&ubm_pci_lock);
	/* With the mapping changed under us, the drive may still be in use. */
	if (slot->pci->remappings != remappings)
		return -EBUSY;
	if (ubm_slot_pci_is_evicted(slot))
		return 0;
	return ubm_slot_is_leaving(slot) ? -ENODEV : -EINPROGRESS;
}

/* The slot keeps us from being deleted meanwhile. */
static int remove_in_order(struct ubm_slot *slot)
{
	unsigned long deadline = ubm_after_ms(REMOVAL_MS);
	unsigned int remappings;
	int err;

	scoped_guard(mutex, &ubm_pci_lock) {
		remappings = slot->pci->remappings;
		ubm_slot_pci_evict(slot);
		look_at_bay(slot->pci);
	}
	while ((err = check_removal(slot, remappings)) == -EINPROGRESS) {
		if (time_after(jiffies, deadline))
			return -ETIMEDOUT;
		if (wait_event_killable_timeout(slot->wait, ubm_slot_pci_is_evicted(slot),
						msecs_to_jiffies(POLL_MS)) < 0)
			return -EINTR;
	}
	return err;
}

/* A drive that has been pulled meanwhile is not the one that the driver knew. */
static void resume_drive(struct ubm_pci_port *side)
{
	struct pci_dev *port, *drive;

	scoped_guard(mutex, &ubm_pci_lock) {
		port = pci_dev_get(side->port);
		drive = side->pulled ? NULL : pci_dev_get(side->drive);
	}
	if (drive && ubm_slot_pci_is_expected(side->slot))
		ubm_pci_restore(port, drive);
	pci_dev_put(drive);
	pci_dev_put(port);
}

/* NULL for a whole bay that has no mapping */
static struct ubm_pci_port *side_of(struct ubm_slot *slot, unsigned int port)
{
	if (port == WHOLE_BAY)
		return ubm_pci_main_side(slot->pci);
	return &slot->pci->sides[ubm_slot_port(slot, port).route.secondary];
}

/* The secondary only if that alone is on one of our cables */
static struct ubm_pci_port *first_side(struct ubm_slot *slot)
{
	bool own[UBM_PCI_SIDES] = {};
	struct ubm_port port;
	unsigned int i;

	for (i = 0; ubm_slot_route(slot, i, &port); i++)
		if (ubm_route_carries_pcie(&port.route) &&
		    port.route.connector == port.ctrl->id.connector)
			own[port.route.secondary] = true;
	return &slot->pci->sides[!own[0] && own[1]];
}

static ssize_t pci_port_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	const struct ubm_pci_port *side;

	guard(mutex)(&ubm_pci_lock);
	side = side_of(to_ubm_slot(dev), ubm_attr_key(&attr->attr));
	if (!side || !side->target.has_address)
		return sysfs_emit(buf, "\n");
	return sysfs_emit(buf, "%04x:%02x:%02x.%u\n", side->target.domain, side->target.bus,
			  PCI_SLOT(side->target.devfn), PCI_FUNC(side->target.devfn));
}

static ssize_t pci_port_store(struct device *dev, struct device_attribute *attr,
			      const char *buf, size_t count)
{
	size_t size = count && buf[count - 1] == '\n' ? count - 1 : count;
	unsigned int port = ubm_attr_key(&attr->attr);
	struct ubm_slot *slot = to_ubm_slot(dev);
	struct ubm_pci_port *side;
	int err;

	/* A port's directory is removed under this lock, and that waits for us. */
	if (port == WHOLE_BAY)
		mutex_lock(&slot->lock);
	else if (!mutex_trylock(&slot->lock))
		return restart_syscall();

	scoped_guard(mutex, &ubm_pci_lock)
		side = side_of(slot, port);
	err = ubm_pci_map_by_hand(side ? side : first_side(slot), buf, size, port == WHOLE_BAY);
	mutex_unlock(&slot->lock);
	return err ? err : count;
}

static ssize_t link_status_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct ubm_slot *slot = to_ubm_slot(dev);
	struct ubm_route route = {}, other;
	const struct ubm_pci_port *side;
	unsigned int i = UBM_MAX_PORTS;

	guard(mutex)(&ubm_pci_lock);
	side = ubm_pci_main_side(slot->pci);
	if (!side || !side->port)
		return sysfs_emit(buf, "unknown\n");

	while (i--) {
		other = ubm_slot_port(slot, i).route;
		if (other.width && ubm_route_carries_pcie(&other) &&
		    (!route.width || side == &slot->pci->sides[other.secondary]))
			route = other;
	}
	return sysfs_emit(buf, "%s\n", ubm_pci_link_status(side->port, side->drive, &route));
}
static DEVICE_ATTR_RO(link_status);

#define PCI_PORT_ATTR(port) UBM_ATTR("pci_port", 0644, pci_port_show, pci_port_store, port)

static struct attribute *pci_attrs[] = {
	PCI_PORT_ATTR(WHOLE_BAY),
	&dev_attr_link_status.attr,
	NULL
};

static const struct attribute_group pci_group = { .attrs = pci_attrs };

#define PORT_GROUP(n) \
	{ .name = "port" #n, .attrs = (struct attribute *[]){ PCI_PORT_ATTR(PORT##n), NULL } }

static const struct attribute_group port_groups[UBM_MAX_PORTS] = {
	PORT_GROUP(0), PORT_GROUP(1), PORT_GROUP(2), PORT_GROUP(3),
};

/* The directories are another face's, and take the file with them when they go. */
static void show_port_files(struct ubm_slot *slot, bool wanted)
{
	unsigned long *files = &slot->pci->files;
	struct ubm_route route;
	unsigned int i;

	for (i = 0; i < UBM_MAX_PORTS; i++) {
		route = ubm_slot_port(slot, i).route;
		if (!wanted || i >= slot->port_count || !ubm_route_carries_pcie(&route)) {
			if (__test_and_clear_bit(i, files))
				sysfs_unmerge_group(&slot->dev.kobj, &port_groups[i]);
		} else if (!test_bit(i, files)) {
			if (!sysfs_merge_group(&slot->dev.kobj, &port_groups[i]))
				__set_bit(i, files);
		}
	}
}

/* The drive stays as it is. */
static void remove_pci_side(struct ubm_slot *slot)
{
	struct ubm_pci *pci = slot->pci;
	unsigned int i;

	sysfs_remove_group(&slot->dev.kobj, &pci_group);
	scoped_guard(mutex, &slot->lock) {
		show_port_files(slot, false);
		guard(mutex)(&ubm_pci_lock);
		for (i = 0; i < UBM_PCI_SIDES; i++)
			ubm_pci_unmap(&pci->sides[i]);
		slot->pci = NULL;
	}
	for (i = 0; i < UBM_PCI_SIDES; i++)
		ubm_pci_unwatch(&pci->sides[i]);
	ubm_pci_put(pci);
}

static int add_pci_side(struct ubm_slot *slot)
{
	struct ubm_pci *pci = kzalloc(sizeof(*pci), GFP_KERNEL);
	unsigned int i;
	int err;

	if (!pci)
		return -ENOMEM;
	kref_init(&pci->kref);
	get_device(&slot->dev);
	for (i = 0; i < UBM_PCI_SIDES; i++) {
		pci->sides[i].pci = pci;
		pci->sides[i].slot = slot;
		ubm_pci_watch(&pci->sides[i]);
	}
	slot->pci = pci;

	err = sysfs_create_group(&slot->dev.kobj, &pci_group);
	if (err)
		remove_pci_side(slot);
	return err;
}

static void side_event(struct ubm_pci_port *side, unsigned int event)
{
	if (event == UBM_SLOT_WIRING)
		ubm_pci_map_from_firmware(side);
	if (event == UBM_SLOT_RESUMED)
		resume_drive(side);

	guard(mutex)(&ubm_pci_lock);
	side->pulled |= event == UBM_SLOT_REMOVE;
	side->outdated |= event == UBM_SLOT_WIRING && side->port;
	if (ubm_pci_is_mapped(side))
		ubm_pci_look(side);
}

static int slot_event(struct ubm_slot *slot, unsigned int event)
{
	unsigned int i;

	switch (event) {
	case UBM_SLOT_ADD:
		return add_pci_side(slot);
	case UBM_SLOT_DEL:
		remove_pci_side(slot);
		return 0;
	case UBM_SLOT_PRE_STOP:
		return remove_in_order(slot);
	case UBM_SLOT_WIRING:
		show_port_files(slot, true);
		fallthrough;
	case UBM_SLOT_REMOVE:
	case UBM_SLOT_RESUMED:
	case UBM_SLOT_LOOK:
		for (i = 0; i < UBM_PCI_SIDES; i++)
			side_event(&slot->pci->sides[i], event);
		return 0;
	default:
		return 0;
	}
}

const struct ubm_face ubm_pci_face = {
	.init = ubm_pci_map_init,
	.exit = ubm_pci_map_exit,
	.slot = slot_event,
};
