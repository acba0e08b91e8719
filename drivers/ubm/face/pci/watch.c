// SPDX-License-Identifier: GPL-2.0
/* Looking at a bay's port whenever something may have changed, and doing what policy/ orders. */

#include <linux/pm_runtime.h>

#include "pci.h"

/* Until a device's lock is tried again */
#define RETRY_MS	100

/* Guards the list, and every port in it */
DEFINE_MUTEX(ubm_pci_lock);
LIST_HEAD(ubm_pci_ports);

static void free_pci(struct kref *kref)
{
	struct ubm_pci *pci = container_of(kref, struct ubm_pci, kref);

	put_device(&pci->sides[0].slot->dev);
	kfree(pci);
}

void ubm_pci_put(struct ubm_pci *pci)
{
	kref_put(&pci->kref, free_pci);
}

/* Under both the slot's lock and ours */
void ubm_pci_set_disk(struct ubm_pci_port *side, struct device *disk)
{
	struct ubm_pci_port *sides = side->pci->sides;

	side->disk = disk;
	ubm_slot_set_pcie(side->slot, side - sides, side->port ? &side->port->dev : NULL,
			  sides[0].disk ? sides[0].disk : sides[1].disk);
}

static int find_nvme(struct device *dev, void *found)
{
	if (dev->class && !strcmp(dev->class->name, "nvme"))
		*(struct device **)found = dev;
	return 0;
}

/* A namespace's "device" is the NVMe controller. The caller's lock on @dev keeps that there. */
void ubm_pci_find_disk(struct ubm_pci_port *side, struct pci_dev *dev, bool bound)
{
	struct device *disk = NULL;

	if (bound)
		device_for_each_child(&dev->dev, &disk, find_nvme);

	guard(mutex)(&side->slot->lock);
	guard(mutex)(&ubm_pci_lock);
	if (side->drive == dev)
		ubm_pci_set_disk(side, disk);
}

static bool is_in_running_bay(struct pci_dev *dev)
{
	struct ubm_slot_status status;
	struct ubm_pci_port *side;

	list_for_each_entry(side, &ubm_pci_ports, node) {
		if (!side->port || !ubm_pci_is_below(dev, side->port))
			continue;
		status = ubm_slot_status(side->slot);
		return status.present && !status.held && !status.off &&
		       status.type != UBM_DRIVE_SAS_SATA && status.state != UBM_STATE_UNREACHABLE;
	}
	return false;
}

/* Could any of them be the drive of a bay whose mapping is wrong? */
static bool has_unexplained_nvme(void)
{
	struct pci_dev *dev = NULL;

	while ((dev = pci_get_class(PCI_CLASS_STORAGE_EXPRESS, dev)) && is_in_running_bay(dev))
		;
	pci_dev_put(dev);
	return dev;
}

static int find_bus(struct device *dev, void *found)
{
	if (!dev->class || strcmp(dev->class->name, "pci_bus"))
		return 0;
	*(struct pci_bus **)found = to_pci_bus(get_device(dev));
	return 1;
}

/* A port is announced before it has a bus, and points at one that is not, or no longer, there. */
static struct pci_bus *get_bus(struct pci_dev *port)
{
	struct pci_bus *bus = NULL;

	device_for_each_child(&port->dev, &bus, find_bus);
	return bus;
}

static void look_and_act(struct ubm_pci_port *side, bool job_done)
{
	struct ubm_pci_look look = { .job_done = job_done };
	struct ubm_pci_order order;

	lockdep_assert_held(&ubm_pci_lock);

	if (side->port && !side->bus) {
		side->bus = get_bus(side->port);
		ubm_pci_name_port(side);
	}
	look.sight = ubm_pci_sight(side);
	look.hotplug = side->port && ubm_pci_has_hotplug(side->port);
	if (look.sight == UBM_SIGHT_NO_LINK && !has_unexplained_nvme())
		look.sight = UBM_SIGHT_NOWHERE;

	order = ubm_slot_pci_seen(side->slot, side - side->pci->sides, look);
	if (order.disconnect)
		ubm_pci_disconnect(side->port);
	if (order.outlived)
		dev_warn(&side->slot->dev, "%s outlived the drive; is pci_port right?\n",
			 pci_name(side->drive));
	if (order.job) {
		side->job = order.job;
		side->job_port = pci_dev_get(side->port);
		side->job_drive = pci_dev_get(side->drive);
		kref_get(&side->pci->kref);
		queue_work(ubm_wq, &side->job_work);
	}

	if (list_empty(&side->node))
		return;
	/* This look may have found it asleep. */
	if ((order.wake && !side->wake) || side->outdated || side->unannounced)
		mod_delayed_work(ubm_wq, &side->look_work, 0);
	else if (order.look_ms)
		mod_delayed_work(ubm_wq, &side->look_work, msecs_to_jiffies(order.look_ms));
	side->wake = order.wake;
}

void ubm_pci_look(struct ubm_pci_port *side)
{
	look_and_act(side, false);
}

static void ubm_pci_job_work(struct work_struct *work)
{
	struct ubm_pci_port *side = container_of(work, struct ubm_pci_port, job_work);
	struct pci_dev *port = side->job_port, *drive = side->job_drive;

	pm_runtime_get_sync(&port->dev);
	if (side->job == UBM_JOB_REMOVE) {
		ubm_pci_remove(port, drive);
	} else {
		pci_lock_rescan_remove();
		/* That may have taken long enough for the bay to get another drive. */
		if (side->job == UBM_JOB_ASSIGN)
			ubm_pci_configure(port);
		else if (READ_ONCE(side->port) == port && ubm_slot_pci_is_expected(side->slot))
			ubm_pci_scan(port);
		pci_unlock_rescan_remove();
		if (side->job == UBM_JOB_ASSIGN)
			ubm_pci_probe_again(port);
	}

	scoped_guard(mutex, &ubm_pci_lock)
		look_and_act(side, true);
	pm_runtime_put(&port->dev);
	pci_dev_put(drive);
	pci_dev_put(port);
	ubm_pci_put(side->pci);
}

/* Return false if it has to be tried again: a probe or an unbinding has the device's lock. */
static bool catch_up(struct ubm_pci_port *side, struct pci_dev *port, struct pci_dev *drive)
{
	ubm_pci_mask_surprise_down(side, port);
	ubm_pci_order_resume(side, port);
	if (!drive)
		return true;

	if (!device_trylock(&drive->dev))
		return false;
	ubm_pci_find_disk(side, drive, drive->dev.driver);
	device_unlock(&drive->dev);
	return true;
}

static void ubm_pci_look_work(struct work_struct *work)
{
	struct ubm_pci_port *side = container_of(work, struct ubm_pci_port, look_work.work);
	struct pci_dev *port, *drive, *woken = NULL;
	bool outdated, unannounced;

	scoped_guard(mutex, &ubm_pci_lock) {
		port = pci_dev_get(side->port);
		drive = pci_dev_get(side->drive);
		if (side->wake)
			woken = drive ? drive : port;
		outdated = side->outdated;
		unannounced = side->unannounced;
		side->outdated = false;
		side->unannounced = false;
	}

	if (unannounced) {
		guard(mutex)(&side->slot->lock);
		scoped_guard(mutex, &ubm_pci_lock)
			ubm_pci_set_disk(side, side->disk);
		ubm_slot_notify(side->slot, UBM_SLOT_MAPPED);
	}
	outdated = outdated && !catch_up(side, port, drive);
	if (woken)
		pm_runtime_get_sync(&woken->dev);

	scoped_guard(mutex, &ubm_pci_lock) {
		ubm_pci_look(side);
		side->outdated |= outdated;
		if (outdated && !list_empty(&side->node))
			queue_delayed_work(ubm_wq, &side->look_work, msecs_to_jiffies(RETRY_MS));
	}
	if (woken)
		pm_runtime_put(&woken->dev);
	pci_dev_put(drive);
	pci_dev_put(port);
}

void ubm_pci_watch(struct ubm_pci_port *side)
{
	INIT_DELAYED_WORK(&side->look_work, ubm_pci_look_work);
	INIT_WORK(&side->job_work, ubm_pci_job_work);

	guard(mutex)(&ubm_pci_lock);
	list_add_tail(&side->node, &ubm_pci_ports);
}

/* It has been unmapped. A job that is running goes on. */
void ubm_pci_unwatch(struct ubm_pci_port *side)
{
	scoped_guard(mutex, &ubm_pci_lock)
		list_del_init(&side->node);
	cancel_delayed_work_sync(&side->look_work);
	catch_up(side, NULL, NULL);
}
