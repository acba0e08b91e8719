// SPDX-License-Identifier: GPL-2.0
/* A slot's life: its device, its paths and ports, and what is published about it. */

#include <linux/export.h>
#include <linux/slab.h>

#include "internal.h"

/**
 * ubm_slot_device() - a slot's device, in class ubm_slot
 * @slot: the slot
 *
 * Return: the device. A reference to it keeps @slot valid.
 */
struct device *ubm_slot_device(struct ubm_slot *slot)
{
	return &slot->dev;
}
EXPORT_SYMBOL_GPL(ubm_slot_device);

/**
 * ubm_slot_state() - a slot's state
 * @slot: the slot
 *
 * Return: what its "state" file shows.
 */
enum ubm_slot_state ubm_slot_state(struct ubm_slot *slot)
{
	return ubm_slot_status(slot).state;
}
EXPORT_SYMBOL_GPL(ubm_slot_state);

/**
 * ubm_slot_drive_type() - what is in a slot
 * @slot: the slot
 *
 * Return: what its "drive_type" file shows.
 */
enum ubm_drive_type ubm_slot_drive_type(struct ubm_slot *slot)
{
	return ubm_slot_status(slot).type;
}
EXPORT_SYMBOL_GPL(ubm_slot_drive_type);

struct ubm_slot_status ubm_slot_status(struct ubm_slot *slot)
{
	struct ubm_slot_status status;
	unsigned long flags;

	spin_lock_irqsave(&slot->status_lock, flags);
	status = slot->status;
	spin_unlock_irqrestore(&slot->status_lock, flags);
	return status;
}

struct ubm_port ubm_slot_port(struct ubm_slot *slot, unsigned int index)
{
	struct ubm_port port;

	spin_lock_irq(&slot->status_lock);
	port = slot->ports[index];
	spin_unlock_irq(&slot->status_lock);
	return port;
}

bool ubm_route_is_own(const struct ubm_path *path, const struct ubm_route *route)
{
	return route->connector == path->ctrl->id.connector;
}

/* A bifurcating cable halves both the width and the starting lane (5.18, B.5). */
struct ubm_port ubm_path_port(struct ubm_path *path, const struct ubm_route *route)
{
	struct ubm_port port = { .route = *route, .path = path };

	port.bifurcated = path->dfc.bifurcated;
	if (port.bifurcated) {
		port.route.width = DIV_ROUND_UP(route->width, 2);
		port.route.lane /= 2;
	}
	return port;
}

/* What tells one port from another, and puts them in order */
static unsigned int port_key(const struct ubm_port *port)
{
	const struct ubm_route *route = &port->route;

	return route->secondary << 5 | (route->segregated ? 0 : BIT(4)) | route->connector;
}

static unsigned int path_merit(const struct ubm_path *path, bool own)
{
	return ubm_path_usable(path) << 2 | ubm_path_has_access(path) << 1 | own;
}

static unsigned int port_merit(const struct ubm_port *port)
{
	return path_merit(port->path, ubm_route_is_own(port->path, &port->route));
}

static void add_port(struct ubm_port *ports, unsigned int *count, const struct ubm_port *port)
{
	unsigned int i = 0;

	while (i < *count && port_key(&ports[i]) < port_key(port))
		i++;

	if (i < *count && port_key(&ports[i]) == port_key(port)) {
		if (port_merit(port) > port_merit(&ports[i]))
			ports[i] = *port;
	} else if (*count < UBM_MAX_PORTS) {
		memmove(&ports[i + 1], &ports[i], (*count - i) * sizeof(*port));
		ports[i] = *port;
		++*count;
	}
}

static bool ports_differ(struct ubm_slot *slot, const struct ubm_port *ports, unsigned int count)
{
	unsigned int i;

	for (i = 0; i < count; i++)
		if (ports[i].path != slot->ports[i].path ||
		    ports[i].bifurcated != slot->ports[i].bifurcated)
			return true;
	return count != slot->port_count;
}

/* Pick the best path for each port and for the slot as a whole: this is the fail-over. */
void ubm_slot_choose_paths(struct ubm_slot *slot)
{
	struct ubm_port ports[UBM_MAX_PORTS] = {};
	struct i2c_adapter *channel = NULL;
	struct ubm_path *path, *lead = NULL;
	unsigned int count = 0, i;
	bool rewired;

	lockdep_assert_held(&slot->lock);

	list_for_each_entry(path, &slot->paths, node) {
		for (i = 0; i < path->route_count; i++) {
			struct ubm_port port = ubm_path_port(path, path->routes[i]);

			add_port(ports, &count, &port);
		}
		if (ubm_path_usable(path) && ubm_path_can_lead(path) &&
		    (!lead || path_merit(path, path->own) > path_merit(lead, lead->own)))
			lead = path;
	}

	if (lead)
		channel = ubm_mux_channel(lead->ctrl->conn, lead->index);
	list_for_each_entry(path, &slot->paths, node)
		channel = channel ?: ubm_mux_channel(path->ctrl->conn, path->index);

	rewired = channel != slot->channel || ports_differ(slot, ports, count);

	spin_lock_irq(&slot->status_lock);
	/* Another controller may not know what the last one was told. */
	if (lead && slot->lead && lead->ctrl != slot->lead->ctrl)
		slot->dirty |= slot->status.controls;
	slot->led_conn = lead ? lead->ctrl->conn : NULL;
	memcpy(slot->ports, ports, sizeof(ports));
	slot->port_count = count;
	spin_unlock_irq(&slot->status_lock);

	slot->lead = lead;
	slot->channel = channel;
	if (rewired)
		ubm_slot_notify(slot, UBM_SLOT_WIRING);
}

/* The path through which a port's PERST# is driven, or NULL if there is none right now */
struct ubm_path *ubm_slot_perst_path(struct ubm_slot *slot, unsigned int port)
{
	struct ubm_path *path = slot->ports[port].path;

	if (!ubm_route_carries_pcie(&slot->ports[port].route) || !ubm_path_usable(path) ||
	    !ubm_path_has_access(path) || !(READ_ONCE(path->ctrl->id.caps) & UBM_CAP_PCIE_RESET))
		return NULL;
	return path;
}

/* A path has come, gone, or changed in usefulness: read again before believing any. */
void ubm_slot_paths_changed(struct ubm_slot *slot)
{
	struct ubm_path *path;

	list_for_each_entry(path, &slot->paths, node) {
		path->fresh = false;
		/* Somebody else may release the bay while we cannot see it. */
		if (!ubm_path_usable(path) && !slot->hold && !slot->drive.present)
			path->held = false;
	}
	/* The releases that failed may have been the controller's fault, not the drive's. */
	if (slot->phase == UBM_PHASE_STUCK || slot->phase == UBM_PHASE_UNREACHABLE)
		ubm_slot_try_again(slot);
	ubm_slot_update(slot);
}

static bool is_held(struct ubm_slot *slot)
{
	if (slot->phase == UBM_PHASE_UNREACHABLE)
		return slot->status.held;
	if (slot->drive.type == UBM_DRIVE_SAS_SATA || slot->phase == UBM_PHASE_UNSUPPORTED)
		return slot->lead ? ubm_path_held(slot->lead) : slot->status.held;
	return !ubm_phase_released(slot->phase);
}

static bool status_differs(const struct ubm_slot_status *a, const struct ubm_slot_status *b)
{
	return a->state != b->state || a->type != b->type || a->present != b->present ||
	       a->off != b->off || a->held != b->held || a->types != b->types ||
	       a->ses != b->ses || a->controls != b->controls;
}

/* Bring the status up to date, and tell of it: as @event, or as UBM_SLOT_STATE if it is news. */
void ubm_slot_publish(struct ubm_slot *slot, unsigned int event)
{
	struct ubm_slot_status status = ubm_slot_status(slot);
	struct ubm_path *path, *lead = slot->lead;

	lockdep_assert_held(&slot->lock);

	status.state = ubm_phase_state(slot->phase);
	status.type = slot->phase == UBM_PHASE_UNREACHABLE ? UBM_DRIVE_UNKNOWN : slot->drive.type;
	status.present = slot->drive.present;
	status.held = is_held(slot);
	status.types = slot->types;
	status.caps = 0;
	list_for_each_entry(path, &slot->paths, node)
		status.caps |= READ_ONCE(path->ctrl->id.caps);
	if (lead && lead->fresh && !lead->restore) {
		status.off = ubm_path_off(lead);
		status.ses = lead->dfc.ses;
	}

	spin_lock_irq(&slot->status_lock);
	status.controls = slot->status.controls;
	slot->status = status;
	spin_unlock_irq(&slot->status_lock);

	if (status_differs(&status, &slot->previous))
		ubm_slot_notify(slot, UBM_SLOT_STATUS);
	if (event != UBM_SLOT_STATE || status.state != slot->previous.state ||
	    status.type != slot->previous.type)
		ubm_slot_notify(slot, event);
	slot->previous = status;
	wake_up_all(&slot->wait);
}

/* Is a connection to the slot being unbound? Then nobody may wait for anything slow. */
bool ubm_slot_is_leaving(struct ubm_slot *slot)
{
	struct ubm_path *path;

	lockdep_assert_held(&slot->lock);

	list_for_each_entry(path, &slot->paths, node)
		if (READ_ONCE(path->ctrl->conn->stopping))
			return true;
	return READ_ONCE(slot->dying);
}

/* The caller keeps @disk registered until it has been replaced here. */
void ubm_slot_set_disk(struct ubm_slot *slot, struct device *disk)
{
	lockdep_assert_held(&slot->lock);

	if (slot->disk != disk) {
		slot->disk = disk;
		ubm_slot_notify(slot, UBM_SLOT_DISK);
	}
}

/* Equal paths are ordered by connector, so that the lead does not hang on probe order. */
static void link_path(struct ubm_slot *slot, struct ubm_path *path, const struct ubm_dfc *dfc)
{
	struct ubm_path *next;
	unsigned int i;

	list_for_each_entry(next, &slot->paths, node)
		if (next->ctrl->id.connector > path->ctrl->id.connector)
			break;
	list_add_tail(&path->node, &next->node);
	path->slot = slot;
	path->dfc = *dfc;
	for (i = 0; i < path->route_count; i++)
		slot->types |= path->routes[i]->types;
	ubm_path_store(path, dfc);
}

static void ubm_slot_release(struct device *dev)
{
	kfree(to_ubm_slot(dev));
}

static void stop(struct ubm_slot *slot)
{
	WRITE_ONCE(slot->dying, true);
	wake_up_all(&slot->wait);

	/* Let a request that is under way see that, and finish. */
	mutex_lock(&slot->op_lock);
	mutex_lock(&slot->lock);
	slot->live = false;
	spin_lock_irq(&slot->status_lock);
	slot->led_conn = NULL;
	spin_unlock_irq(&slot->status_lock);
	mutex_unlock(&slot->lock);
	mutex_unlock(&slot->op_lock);

	cancel_delayed_work_sync(&slot->work);
}

/* What the bay is doing is adopted as it is; only a held drive is acted on. */
static struct ubm_slot *create(struct ubm_backplane *backplane, unsigned int number,
			       struct ubm_path *path, const struct ubm_dfc *dfc)
{
	struct ubm_slot *slot;
	int err;

	slot = kzalloc(sizeof(*slot), GFP_KERNEL);
	if (!slot)
		return ERR_PTR(-ENOMEM);

	slot->backplane = backplane;
	slot->number = number;
	mutex_init(&slot->op_lock);
	mutex_init(&slot->lock);
	spin_lock_init(&slot->status_lock);
	init_waitqueue_head(&slot->wait);
	INIT_DELAYED_WORK(&slot->work, ubm_slot_work);
	INIT_LIST_HEAD(&slot->paths);
	slot->applied = dfc->ses & UBM_SES_ADOPTED;
	slot->status.controls = slot->applied;

	device_initialize(&slot->dev);
	slot->dev.class = &ubm_slot_class;
	slot->dev.parent = &backplane->dev;
	slot->dev.release = ubm_slot_release;
	dev_set_uevent_suppress(&slot->dev, true);

	mutex_lock(&slot->lock);
	link_path(slot, path, dfc);
	slot->drive = ubm_path_drive(path);
	ubm_slot_update(slot);
	mutex_unlock(&slot->lock);

	err = dev_set_name(&slot->dev, "%s-slot%u", dev_name(&backplane->dev), number) ?:
	      device_add(&slot->dev);
	if (err)
		goto put;
	err = ubm_slot_notify(slot, UBM_SLOT_ADD);
	if (err)
		goto del;

	mutex_lock(&slot->lock);
	slot->live = true;
	ubm_slot_notify(slot, UBM_SLOT_WIRING);
	ubm_slot_try_again(slot);
	ubm_slot_update(slot);
	ubm_announce(&slot->dev);
	mutex_unlock(&slot->lock);
	return slot;

del:
	device_del(&slot->dev);
put:
	dev_err_ratelimited(&backplane->dev, "cannot add slot %u: %pe\n", number, ERR_PTR(err));
	stop(slot);
	put_device(&slot->dev);
	return ERR_PTR(err);
}

/* Lead @path, of which @dfc has just been read, to slot @number; make the slot if need be. */
int ubm_slot_add_path(struct ubm_backplane *backplane, unsigned int number,
		      struct ubm_path *path, const struct ubm_dfc *dfc)
{
	struct ubm_slot *slot, *next;

	lockdep_assert_held(&backplane->lock);

	list_for_each_entry(next, &backplane->slots, node) {
		if (next->number > number)
			break;
		if (next->number < number)
			continue;

		mutex_lock(&next->lock);
		link_path(next, path, dfc);
		/* The reading was taken without the lock, so it may be stale already. */
		path->fresh = false;
		ubm_slot_update(next);
		ubm_slot_notify(next, UBM_SLOT_WIRING);
		mutex_unlock(&next->lock);
		return 0;
	}

	slot = create(backplane, number, path, dfc);
	if (!IS_ERR(slot))
		list_add_tail(&slot->node, &next->node);
	return PTR_ERR_OR_ZERO(slot);
}

/* The slot goes with its last path. The drive, its power and its LEDs stay as they are. */
void ubm_slot_remove_path(struct ubm_path *path)
{
	struct ubm_slot *slot = path->slot;

	lockdep_assert_held(&slot->backplane->lock);

	if (list_is_singular(&slot->paths)) {
		stop(slot);
		ubm_slot_notify(slot, UBM_SLOT_DEL);
		list_del(&slot->node);
		device_unregister(&slot->dev);
		return;
	}

	mutex_lock(&slot->lock);
	list_del(&path->node);
	ubm_slot_paths_changed(slot);
	ubm_slot_notify(slot, UBM_SLOT_WIRING);
	mutex_unlock(&slot->lock);
}
