// SPDX-License-Identifier: GPL-2.0
/*
 * From bay to PCI device: enumerate a drive once it is out of reset, and
 * remove it before, or after, it stops.
 *
 * Where pciehp serves the port it sees the link come and go, and keeps that
 * job. What is left to us there is the orderly removal, and stepping in if it
 * has evidently seen nothing.
 */

#include <linux/pm_runtime.h>
#include <linux/slab.h>

#include "pci.h"

#define POLL_MS			100
#define SCAN_MS			5000
/* The presence pins are the shortest, so the link outlasts them by a little. */
#define SUSPECT_MS		2000
/* If pciehp has done nothing by then, it never saw the drive go. */
#define HOTPLUG_GRACE_MS	1500
#define VANISHED_MS		15000
/* For a drive's driver to come or go: two of NVMe's admin time-outs */
#define DRIVER_TIMEOUT_MS	120000

/*
 * The bay's word alone never costs a drive its life: if the device still
 * answers, the mapping is wrong, and it is some other bay's.
 */
static void check_suspect(struct ubm_pci *pci)
{
	if (ubm_pci_is_gone(pci->drive)) {
		ubm_pci_disconnect(pci->drive, NULL);
		if (!ubm_pci_has_hotplug(pci->port) || !ubm_within(pci->since, HOTPLUG_GRACE_MS)) {
			pci->remove = true;
			pci->suspect = false;
		}
	} else if (!ubm_within(pci->since, SUSPECT_MS)) {
		if (pci->pulled && ubm_slot_state(pci->slot) == UBM_STATE_EMPTY)
			dev_warn(&pci->slot->dev, "%s outlived the drive; is pci_port right?\n",
				 pci_name(pci->drive));
		pci->suspect = false;
	}
}

/* Of a device that sleeps there is no telling whether it is there. */
static void wake_suspect(struct ubm_pci *pci)
{
	struct pci_dev *drive = pci_dev_get(pci->drive);

	mutex_unlock(&ubm_pci_lock);
	pm_runtime_get_sync(&drive->dev);

	mutex_lock(&ubm_pci_lock);
	if (pci->suspect && pci->drive == drive)
		check_suspect(pci);
	pm_runtime_put(&drive->dev);
	pci_dev_put(drive);
}

static void suspect(struct ubm_pci *pci, bool pulled)
{
	pci->scanning = false;
	pci->vanished = 0;
	if (!pci->drive)
		return;

	pci->suspect = true;
	pci->pulled = pulled;
	pci->since = ubm_stamp();
	/* Now, for the work may be stuck behind a driver that waits for this very device. */
	check_suspect(pci);
	ubm_pci_queue(pci);
}

static bool has_drive(struct ubm_pci *pci)
{
	return pci->drive && !pci->remove && !ubm_pci_is_gone(pci->drive);
}

static int enumerate(struct ubm_pci *pci)
{
	pci->vanished = 0;
	if (!pci->port || !ubm_pci_may_have_drive(pci->slot) || has_drive(pci))
		return 0;
	suspect(pci, false);
	ubm_pci_begin_search(pci);
	return 1;
}

/* A driver probes under the rescan lock, so one slow drive holds up the search for all. */
static bool is_coming(struct ubm_pci *pci)
{
	return (pci->scanning || has_drive(pci)) && ubm_within(pci->since, DRIVER_TIMEOUT_MS);
}

/* A device that is on its way out after a reset that we know of is no news. */
static bool is_missing(struct ubm_pci *pci)
{
	if (pci->drive && !pci->suspect && !pci->remove && ubm_pci_is_gone(pci->drive))
		return true;
	/* A hotplug driver may have added the next drive already. */
	return ubm_slot_state(pci->slot) == UBM_STATE_READY &&
	       ubm_within(pci->vanished, VANISHED_MS);
}

static bool should_scan(struct ubm_pci *pci)
{
	if (!pci->scanning || !pci->port || pci->drive)
		return false;
	return !ubm_pci_has_hotplug(pci->port) ||
	       (pci->removed && !ubm_within(pci->since, HOTPLUG_GRACE_MS));
}

/* The PCI core's locks come before ours, and may take long: so decide only once we have them. */
static void change_bus(struct ubm_pci *pci, struct pci_dev *port)
{
	struct pci_dev *drive = pci_dev_get(pci->drive);
	bool remove, scan;

	mutex_unlock(&ubm_pci_lock);
	if (drive && drive->error_state == pci_channel_io_perm_failure)
		pci_walk_bus(drive->bus, ubm_pci_disconnect, NULL);
	pci_dev_put(drive);
	pci_lock_rescan_remove();

	mutex_lock(&ubm_pci_lock);
	remove = pci->port == port && pci->remove;
	scan = pci->port == port && should_scan(pci);
	mutex_unlock(&ubm_pci_lock);

	if (remove)
		ubm_pci_remove(port);
	else if (scan)
		ubm_pci_scan(port);
	pci_unlock_rescan_remove();

	mutex_lock(&ubm_pci_lock);
	if (remove && pci->port == port) {
		/* A request that was given up meanwhile has left the drive running. */
		if (!pci->remove)
			ubm_pci_begin_search(pci);
		pci->remove = false;
		pci->removed = true;
		pci->vanished = 0;
		wake_up_all(&pci->slot->wait);
	}
}

static void report_drive(struct ubm_pci *pci)
{
	struct pci_dev *drive = pci_dev_get(pci->drive);
	bool same;

	pci->scanning = false;
	mutex_unlock(&ubm_pci_lock);

	/* Whoever is adding it has tried the drivers once this lock is free. */
	if (!READ_ONCE(drive->dev.driver)) {
		pci_lock_rescan_remove();
		pci_unlock_rescan_remove();
	}
	device_lock(&drive->dev);
	ubm_pci_find_disk(pci->slot, drive, drive->dev.driver);
	device_unlock(&drive->dev);

	/* That may have taken long enough for the bay to get another. */
	mutex_lock(&ubm_pci_lock);
	same = pci->drive == drive && has_drive(pci);
	mutex_unlock(&ubm_pci_lock);
	if (same)
		ubm_slot_linked(pci->slot);
	pci_dev_put(drive);

	mutex_lock(&ubm_pci_lock);
}

static void pci_work(struct work_struct *work)
{
	struct ubm_pci *pci = container_of(to_delayed_work(work), struct ubm_pci, work);
	struct pci_dev *port;
	bool last;

	mutex_lock(&ubm_pci_lock);
	if (pci->dead) {
		cancel_delayed_work(&pci->work);
		mutex_unlock(&ubm_pci_lock);
		put_device(&pci->slot->dev);
		kfree(pci);
		return;
	}
	port = pci_dev_get(pci->port);
	mutex_unlock(&ubm_pci_lock);

	if (port)
		pm_runtime_get_sync(&port->dev);

	mutex_lock(&ubm_pci_lock);
	if (pci->suspect)
		wake_suspect(pci);
	/* Before giving up, let a hotplug driver that queues for the rescan lock have its turn. */
	last = pci->scanning && !pci->remove && !pci->suspect && !ubm_within(pci->since, SCAN_MS);
	if (port && (pci->remove || should_scan(pci) || last))
		change_bus(pci, port);
	if (has_drive(pci))
		report_drive(pci);
	if (last && !ubm_within(pci->since, SCAN_MS))
		pci->scanning = false;
	if (pci->scanning || pci->suspect)
		queue_delayed_work(ubm_wq, &pci->work, msecs_to_jiffies(POLL_MS));
	mutex_unlock(&ubm_pci_lock);

	if (port)
		pm_runtime_put(&port->dev);
	pci_dev_put(port);
}

/* Return -EINPROGRESS until the request is through. One that is given up is withdrawn. */
static int check_removal(struct ubm_slot *slot, struct pci_dev *port, int give_up)
{
	struct ubm_pci *pci = slot->pci;
	int err;

	mutex_lock(&slot->lock);
	mutex_lock(&ubm_pci_lock);
	/* With the mapping changed under us, the drive may still be in use. */
	if (pci->port != port)
		err = -EBUSY;
	else if (!pci->remove)
		err = 0;
	else if (ubm_slot_is_leaving(slot))
		err = -ENODEV;
	else
		err = give_up ?: -EINPROGRESS;
	if (err != -EINPROGRESS && pci->port == port)
		pci->remove = false;
	mutex_unlock(&ubm_pci_lock);
	mutex_unlock(&slot->lock);
	return err;
}

/* The slot keeps us from being deleted meanwhile. */
static int remove_in_order(struct ubm_slot *slot)
{
	unsigned long start = ubm_stamp();
	struct ubm_pci *pci = slot->pci;
	struct pci_dev *port = NULL;
	int err = -EINPROGRESS;

	mutex_lock(&slot->lock);
	mutex_lock(&ubm_pci_lock);
	pci->scanning = false;
	/* Even with no drive yet, for a scan may be about to find one */
	if (pci->port && ubm_pci_may_have_drive(slot)) {
		port = pci_dev_get(pci->port);
		pci->remove = true;
		ubm_pci_queue(pci);
	}
	mutex_unlock(&ubm_pci_lock);
	mutex_unlock(&slot->lock);
	if (!port)
		return 0;

	while (err == -EINPROGRESS) {
		if (wait_event_killable_timeout(slot->wait, !READ_ONCE(pci->remove),
						msecs_to_jiffies(POLL_MS)) < 0)
			err = -EINTR;
		else
			err = ubm_within(start, DRIVER_TIMEOUT_MS) ? 0 : -ETIMEDOUT;
		err = check_removal(slot, port, err);
	}
	pci_dev_put(port);
	return err;
}

static ssize_t pci_port_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct ubm_pci_target target;

	mutex_lock(&ubm_pci_lock);
	target = to_ubm_slot(dev)->pci->target;
	mutex_unlock(&ubm_pci_lock);

	if (!target.has_address)
		return sysfs_emit(buf, "\n");
	return sysfs_emit(buf, "%04x:%02x:%02x.%u\n", target.domain, target.bus,
			  PCI_SLOT(target.devfn), PCI_FUNC(target.devfn));
}

static ssize_t pci_port_store(struct device *dev, struct device_attribute *attr,
			      const char *buf, size_t count)
{
	size_t size = count && buf[count - 1] == '\n' ? count - 1 : count;

	return ubm_pci_map_by_hand(to_ubm_slot(dev), buf, size) ?: count;
}
static DEVICE_ATTR_RW(pci_port);

static ssize_t link_status_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct ubm_slot *slot = to_ubm_slot(dev);
	const char *status = "unknown";
	struct ubm_port port;
	unsigned int i = 0;

	do
		port = ubm_slot_port(slot, i);
	while (!ubm_route_carries_pcie(&port.route) && ++i < UBM_MAX_PORTS);

	mutex_lock(&ubm_pci_lock);
	if (slot->pci->port)
		status = ubm_pci_link_status(slot->pci->port, slot->pci->drive, &port.route);
	mutex_unlock(&ubm_pci_lock);
	return sysfs_emit(buf, "%s\n", status);
}
static DEVICE_ATTR_RO(link_status);

static struct attribute *pci_attrs[] = {
	&dev_attr_pci_port.attr,
	&dev_attr_link_status.attr,
	NULL
};

static const struct attribute_group pci_group = { .attrs = pci_attrs };

/* The drive stays as it is. */
static void remove_pci_side(struct ubm_slot *slot)
{
	sysfs_remove_group(&slot->dev.kobj, &pci_group);

	mutex_lock(&slot->lock);
	mutex_lock(&ubm_pci_lock);
	ubm_pci_map_remove(slot->pci);
	slot->pci->dead = true;
	ubm_pci_queue(slot->pci);
	slot->pci = NULL;
	mutex_unlock(&ubm_pci_lock);
	mutex_unlock(&slot->lock);
}

static int add_pci_side(struct ubm_slot *slot)
{
	struct ubm_pci *pci = kzalloc(sizeof(*pci), GFP_KERNEL);
	int err;

	if (!pci)
		return -ENOMEM;
	pci->slot = to_ubm_slot(get_device(&slot->dev));
	INIT_DELAYED_WORK(&pci->work, pci_work);

	mutex_lock(&ubm_pci_lock);
	slot->pci = pci;
	ubm_pci_map_add(pci);
	mutex_unlock(&ubm_pci_lock);

	err = sysfs_create_group(&slot->dev.kobj, &pci_group);
	if (err)
		remove_pci_side(slot);
	return err;
}

static int follow(struct ubm_pci *pci, unsigned int event)
{
	int ret = 0;

	mutex_lock(&ubm_pci_lock);
	if (event == UBM_SLOT_ENUMERATE)
		ret = enumerate(pci);
	else if (event == UBM_SLOT_OVERDUE)
		ret = is_coming(pci);
	else if (event == UBM_SLOT_MISSING)
		ret = is_missing(pci);
	else if (event == UBM_SLOT_ANSWERS)
		ret = pci->port && ubm_pci_answers(pci->port);
	else
		suspect(pci, event == UBM_SLOT_REMOVE);
	mutex_unlock(&ubm_pci_lock);
	return ret;
}

static int slot_event(struct ubm_slot *slot, unsigned int event)
{
	switch (event) {
	case UBM_SLOT_ADD:
		return add_pci_side(slot);
	case UBM_SLOT_DEL:
		remove_pci_side(slot);
		return 0;
	case UBM_SLOT_WIRING:
		ubm_pci_map_from_firmware(slot);
		return 0;
	case UBM_SLOT_PRE_STOP:
		return remove_in_order(slot);
	case UBM_SLOT_ENUMERATE:
	case UBM_SLOT_OVERDUE:
	case UBM_SLOT_MISSING:
	case UBM_SLOT_ANSWERS:
	case UBM_SLOT_REMOVE:
	case UBM_SLOT_STOPPED:
		return follow(slot->pci, event);
	default:
		return 0;
	}
}

const struct ubm_face ubm_pci_face = {
	.init = ubm_pci_map_init,
	.exit = ubm_pci_map_exit,
	.slot = slot_event,
};
