// SPDX-License-Identifier: GPL-2.0
/* A slot's life: its device and its ports, and telling the faces what policy/ decides. */

#include <linux/export.h>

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
	struct ubm_bay *bay = &to_slot_core(slot)->bay;
	struct ubm_slot_status status;

	guard(ubm_policy)();
	status = bay->status;
	/* An LED reads back as asked at once. */
	status.controls = bay->controls;
	return status;
}

struct ubm_port ubm_slot_port(struct ubm_slot *slot, unsigned int index)
{
	guard(ubm_policy)();
	return to_slot_core(slot)->ports[index];
}

/* A bifurcating cable halves both the width and the starting lane (5.18, B.5). */
static struct ubm_port port_of(const struct ubm_path *path, const struct ubm_route *route)
{
	struct ubm_port port = { .route = *route, .ctrl = &path->ctrl->pub };

	port.bifurcated = path->state.dfc.bifurcated;
	if (port.bifurcated) {
		port.route.width = DIV_ROUND_UP(route->width, 2);
		port.route.lane /= 2;
	}
	return port;
}

/* Every way to every port, by @index from 0. Return false after the last. */
bool ubm_slot_route(struct ubm_slot *slot, unsigned int index, struct ubm_port *port)
{
	struct ubm_descriptor *desc;

	guard(ubm_policy)();
	ubm_for_each_of_bay(desc, &to_slot_core(slot)->bay) {
		struct ubm_path *path = to_path(desc);

		if (index < path->route_count) {
			*port = port_of(path, path->routes[index]);
			return true;
		}
		index -= path->route_count;
	}
	return false;
}

/* The best way to the first port after @last, whose bit is returned; or 0 if there is none */
static u64 next_port(const struct ubm_bay *bay, u64 last, struct ubm_port *port)
{
	unsigned int best = 0, merit, i;
	struct ubm_descriptor *desc;
	u64 found = 0, bit;

	ubm_for_each_of_bay(desc, bay) {
		struct ubm_path *path = to_path(desc);

		for (i = 0; i < path->route_count; i++) {
			bit = ubm_port_bit(path->routes[i]);
			merit = ubm_path_merit(desc, path->routes[i]->connector == desc->ctrl->hfc);
			if (bit > last &&
			    (!found || bit < found || (bit == found && merit > best))) {
				*port = port_of(path, path->routes[i]);
				found = bit;
				best = merit;
			}
		}
	}
	return found;
}

static struct i2c_adapter *channel_of(const struct ubm_descriptor *desc)
{
	return desc ? ubm_mux_channel(&to_path(desc)->ctrl->conn->mux, desc->index) : NULL;
}

static void update_wiring(struct ubm_slot_core *slot)
{
	struct ubm_descriptor *desc;
	unsigned int count;
	u64 port = 0;

	guard(ubm_policy)();
	memset(slot->ports, 0, sizeof(slot->ports));
	for (count = 0; count < UBM_MAX_PORTS; count++) {
		port = next_port(&slot->bay, port, &slot->ports[count]);
		if (!port)
			break;
	}
	slot->pub.port_count = count;

	slot->pub.channel = channel_of(slot->bay.preferred);
	ubm_for_each_of_bay(desc, &slot->bay)
		if (!slot->pub.channel)
			slot->pub.channel = channel_of(desc);
}

/* As @event, or as UBM_SLOT_STATE if that is news */
static bool publish_status(struct ubm_slot *slot, unsigned int event)
{
	static const char *const failures[] = {
		[UBM_REASON_REFUSED] = "PERST# does not stay released",
		[UBM_REASON_STUCK] = "the PCIe reset does not finish",
		[UBM_REASON_NO_LINK] =
			"the drive has not appeared on its PCIe port; if it is held, write 1 to reset",
		[UBM_REASON_NO_WINDOW] =
			"no room for the drive; reserve some with pci=realloc,hpmmiosize=SIZE",
		[UBM_REASON_NO_DRIVER] = "no driver has bound to the drive",
		[UBM_REASON_VANISHED] = "the drive has left its PCIe port",
		[UBM_REASON_IN_USE] = "a user or a driver does not let go of the PCI device",
	};
	struct ubm_slot_status status = ubm_slot_status(slot);
	bool changed = status.reason != slot->previous.reason;

	if (changed && status.state == UBM_STATE_FAILED)
		dev_warn_ratelimited(&slot->dev, "failed: %s\n", failures[status.reason]);
	ubm_slot_notify(slot, UBM_SLOT_STATUS);
	if (event != UBM_SLOT_STATE || changed || status.type != slot->previous.type)
		ubm_slot_notify(slot, event);
	slot->previous = status;
	return true;
}

/* Return false if the listeners object. */
static bool carry_out(struct ubm_slot *slot, enum ubm_action action)
{
	switch (action) {
	case UBM_ACTION_INSERT:
		return publish_status(slot, UBM_SLOT_INSERT);
	case UBM_ACTION_REMOVE:
		return publish_status(slot, UBM_SLOT_REMOVE);
	case UBM_ACTION_STATUS:
		return publish_status(slot, UBM_SLOT_STATE);
	case UBM_ACTION_REWIRE:
		update_wiring(to_slot_core(slot));
		return !ubm_slot_notify(slot, UBM_SLOT_WIRING);
	case UBM_ACTION_REBOOTED:
		return !ubm_slot_notify(slot, UBM_SLOT_REBOOTED);
	case UBM_ACTION_STOPPED:
		return !ubm_slot_notify(slot, UBM_SLOT_STOPPED);
	case UBM_ACTION_ASK_RELEASE:
		return !ubm_slot_notify(slot, UBM_SLOT_PRE_RELEASE);
	default:
		return !ubm_slot_notify(slot, UBM_SLOT_LOOK);
	}
}

/* Addressing a drive that has no power can hang the bus. Out of sight, what was known stands. */
static void follow_power(struct ubm_slot_core *slot)
{
	const struct ubm_slot_status *status = &slot->bay.status;
	struct ubm_descriptor *desc;

	slot->losing_power &= !ubm_bay_is_settled(&slot->bay);
	if (status->state == UBM_STATE_UNREACHABLE && !slot->losing_power)
		return;
	ubm_for_each_of_bay(desc, &slot->bay)
		ubm_mux_bar(&to_path(desc)->ctrl->conn->mux, desc->index,
			    slot->losing_power || status->off || !status->present);
}

/* Before a write that cuts its power: no cable may lead to the drive by then. */
void ubm_slot_leave_sideband(struct ubm_slot_core *slot)
{
	struct ubm_descriptor *desc;

	guard(mutex)(&slot->pub.lock);
	scoped_guard(ubm_policy) {
		slot->losing_power = true;
		follow_power(slot);
	}
	ubm_for_each_of_bay(desc, &slot->bay)
		ubm_mux_tidy(&to_path(desc)->ctrl->conn->mux);
}

static enum ubm_action next_action(struct ubm_slot_core *slot)
{
	enum ubm_action action;

	guard(ubm_policy)();
	action = ubm_bay_action(&slot->bay);
	follow_power(slot);
	return action;
}

static void publish_locked(struct ubm_slot_core *slot)
{
	enum ubm_action action;
	bool answer;

	lockdep_assert_held(&slot->pub.lock);

	while ((action = next_action(slot))) {
		answer = carry_out(&slot->pub, action);
		scoped_guard(ubm_policy)
			ubm_bay_answer(&slot->bay, answer);
	}
	scoped_guard(ubm_policy)
		ubm_slot_wake(slot);
	wake_up_all(&slot->pub.wait);
}

/* Every change of a slot is published here. */
void ubm_slot_publish(struct ubm_slot_core *slot)
{
	if (!next_action(slot))
		return;
	guard(mutex)(&slot->pub.lock);
	publish_locked(slot);
}

/* There is evidence that the drive has been replaced by its like. */
void ubm_slot_swapped(struct ubm_slot *slot)
{
	struct ubm_slot_core *core = to_slot_core(slot);

	scoped_guard(ubm_policy)
		core->bay.swap = UBM_SWAP_CERTAIN;
	publish_locked(core);
}

/* Is a connection to the slot being unbound? Then nobody may wait for anything slow. */
bool ubm_slot_is_leaving(struct ubm_slot *slot)
{
	struct ubm_descriptor *desc;

	lockdep_assert_held(&slot->lock);

	ubm_for_each_of_bay(desc, &to_slot_core(slot)->bay)
		if (READ_ONCE(to_path(desc)->ctrl->conn->stopping))
			return true;
	return READ_ONCE(to_slot_core(slot)->dying);
}

/* The caller keeps @disk registered until it has been replaced here. */
void ubm_slot_set_pcie(struct ubm_slot *slot, unsigned int side, struct device *port,
		       struct device *disk)
{
	lockdep_assert_held(&slot->lock);

	if (slot->disk == disk && slot->pcie_ports[side] == port)
		return;
	slot->disk = disk;
	put_device(slot->pcie_ports[side]);
	slot->pcie_ports[side] = get_device(port);
	ubm_slot_notify(slot, UBM_SLOT_DISK);
}

static void attach_path(struct ubm_slot_core *slot, struct ubm_path *path,
			const struct ubm_dfc *dfc)
{
	unsigned int i;

	guard(mutex)(&slot->pub.lock);
	path->slot = slot;
	scoped_guard(ubm_policy) {
		for (i = 0; i < path->route_count; i++)
			slot->bay.types |= path->routes[i]->types;
		ubm_descriptor_attach(&path->state, &path->ctrl->state, &slot->bay, dfc);
	}
	publish_locked(slot);
}

static void detach_path(struct ubm_path *path)
{
	guard(mutex)(&path->slot->pub.lock);
	scoped_guard(ubm_policy)
		ubm_descriptor_detach(&path->state);
	publish_locked(path->slot);
}

static void ubm_slot_release(struct device *dev)
{
	kfree(to_slot_core(to_ubm_slot(dev)));
}

static void stop_slot(struct ubm_slot_core *slot)
{
	WRITE_ONCE(slot->dying, true);
	wake_up_all(&slot->pub.wait);

	/* Let a request that is under way see that, and finish. */
	guard(mutex)(&slot->op_lock);
	guard(mutex)(&slot->pub.lock);
	slot->live = false;
}

static int set_name(struct ubm_slot *slot, const struct ubm_path *path, bool twin)
{
	const char *backplane = dev_name(&slot->backplane->dev);
	u8 connector = path->routes[0]->connector;
	int err;

	if (!twin)
		return dev_set_name(&slot->dev, "%s-slot%u", backplane, slot->number);

	err = dev_set_name(&slot->dev, "%s-hfc%u-slot%u", backplane, connector, slot->number);
	if (!err)
		dev_warn(&path->ctrl->pub.dev,
			 "slot %u of connector %u clashes with another connector's, so this bay is %s; give each cable a label for stable names\n",
			 slot->number, connector, dev_name(&slot->dev));
	return err;
}

static int register_slot(struct ubm_slot *slot)
{
	struct ubm_slot_core *core = to_slot_core(slot);
	int err;

	err = device_add(&slot->dev);
	if (err)
		return err;
	err = ubm_slot_notify(slot, UBM_SLOT_ADD);
	if (err) {
		stop_slot(core);
		device_del(&slot->dev);
		return err;
	}

	guard(mutex)(&slot->lock);
	core->live = true;
	ubm_slot_notify(slot, UBM_SLOT_WIRING);
	scoped_guard(ubm_policy)
		ubm_bay_enumerate_again(&core->bay);
	publish_locked(core);
	ubm_announce(&slot->dev);
	return 0;
}

/* It goes into the backplane's list before @next. A @twin's number is taken. */
static int create_slot(struct ubm_path *path, unsigned int number, const struct ubm_dfc *dfc,
		       struct list_head *next, bool twin)
{
	struct ubm_slot_core *core = kzalloc(sizeof(*core), GFP_KERNEL);
	struct ubm_slot *slot = &core->pub;
	int err;

	if (!core)
		return -ENOMEM;
	ubm_bay_init(&core->bay, dfc);
	mutex_init(&core->op_lock);
	mutex_init(&slot->lock);
	init_waitqueue_head(&slot->wait);
	slot->backplane = path->ctrl->pub.backplane;
	slot->number = number;

	device_initialize(&slot->dev);
	slot->dev.class = &ubm_slot_class;
	slot->dev.parent = &slot->backplane->dev;
	slot->dev.release = ubm_slot_release;
	dev_set_uevent_suppress(&slot->dev, true);

	attach_path(core, path, dfc);
	err = set_name(slot, path, twin);
	if (!err)
		err = register_slot(slot);
	if (!err) {
		list_add_tail(&slot->node, next);
		return 0;
	}
	dev_err_ratelimited(&slot->backplane->dev, "cannot add slot %u: %pe\n", number,
			    ERR_PTR(err));
	detach_path(path);
	put_device(&slot->dev);
	return err;
}

/* The slot's descriptors change only under the backplane's lock. */
static enum ubm_kinship kinship_of(struct ubm_slot *slot, const struct ubm_path *path)
{
	enum ubm_kinship kinship = UBM_KIN_POSSIBLE;
	struct ubm_descriptor *desc;
	unsigned int i, j;

	ubm_for_each_of_bay(desc, &to_slot_core(slot)->bay)
		for (i = 0; i < to_path(desc)->route_count; i++)
			for (j = 0; j < path->route_count; j++)
				kinship = max(kinship, ubm_routes_kinship(to_path(desc)->routes[i],
									  path->routes[j]));
	return kinship;
}

/*
 * Give @path, of which @dfc has just been read, to slot @number, which is made
 * if need be. Two bays in one slot would lose their power together, so in
 * doubt they stay apart.
 */
int ubm_slot_add_path(struct ubm_path *path, unsigned int number, const struct ubm_dfc *dfc)
{
	struct ubm_backplane *backplane = path->ctrl->pub.backplane;
	struct ubm_slot *slot, *home = NULL;
	unsigned int namesakes = 0;
	enum ubm_kinship kinship;

	guard(mutex)(&backplane->lock);
	list_for_each_entry(slot, &backplane->slots, node) {
		if (slot->number > number)
			break;
		if (slot->number < number)
			continue;
		kinship = kinship_of(slot, path);
		home = kinship == UBM_KIN_CERTAIN || (kinship == UBM_KIN_POSSIBLE && !namesakes) ?
		       slot : NULL;
		if (kinship == UBM_KIN_CERTAIN)
			break;
		namesakes++;
	}
	if (!home)
		return create_slot(path, number, dfc, &slot->node, namesakes);
	attach_path(to_slot_core(home), path, dfc);
	return 0;
}

/* The slot goes with its last path. */
void ubm_slot_remove_path(struct ubm_path *path)
{
	struct ubm_slot_core *slot = path->slot;
	bool last = !slot->bay.descriptors->sibling;

	lockdep_assert_held(&slot->pub.backplane->lock);

	if (last) {
		stop_slot(slot);
		ubm_slot_notify(&slot->pub, UBM_SLOT_DEL);
		list_del(&slot->pub.node);
		device_del(&slot->pub.dev);
	}
	detach_path(path);
	if (last)
		put_device(&slot->pub.dev);
}
