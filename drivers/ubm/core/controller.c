// SPDX-License-Identifier: GPL-2.0
/* A controller's life: its device and its state. */

#include <linux/slab.h>

#include "internal.h"

#define DEFAULT_POLL_MS		500
#define DEFAULT_TIME_LIMIT_S	10
#define ADD_TIMEOUT_MS		1000

/* Start with @cursor at 0. The connection's lock keeps the paths still. */
struct ubm_path *ubm_ctrl_next_path(struct ubm_ctrl *ctrl, unsigned int *cursor)
{
	struct ubm_conn *conn = ctrl->conn;

	lockdep_assert_held(&conn->lock);

	while (*cursor < conn->path_count) {
		struct ubm_path *path = conn->paths[(*cursor)++];

		if (path->ctrl == ctrl)
			return path;
	}
	return NULL;
}

/* Behind the mux, each channel may have a controller of its own at the same address. */
static int channel_of(const struct ubm_conn *conn, const struct ubm_route *route)
{
	return conn->fru.arrangement == UBM_MUX_CONTROLLERS ? route->index : -1;
}

bool ubm_ctrl_serves(const struct ubm_ctrl *ctrl, const struct ubm_route *route)
{
	return !route->flaw.cause && route->address == ctrl->client->addr &&
	       channel_of(ctrl->conn, route) == ctrl->channel;
}

/* How long it may take to become ready (6.3.1.2.3) */
unsigned int ubm_ctrl_time_limit_ms(const struct ubm_ctrl *ctrl)
{
	return (ctrl->conn->fru.time_limit ?: DEFAULT_TIME_LIMIT_S) * MSEC_PER_SEC;
}

/* Have it serviced soon. Never sleeps. */
void ubm_ctrl_kick(struct ubm_ctrl *ctrl)
{
	set_bit(UBM_CTRL_KICKED, &ctrl->flags);
	ubm_conn_queue(ctrl->conn, &ctrl->conn->work, 0);
}

/* The same, and take nothing about it for granted. */
void ubm_ctrl_doubt(struct ubm_ctrl *ctrl)
{
	set_bit(UBM_CTRL_DOUBTED, &ctrl->flags);
	ubm_ctrl_kick(ctrl);
}

static void tell_slots(struct ubm_ctrl *ctrl)
{
	unsigned int cursor = 0;
	struct ubm_path *path;

	while ((path = ubm_ctrl_next_path(ctrl, &cursor))) {
		mutex_lock(&path->slot->lock);
		ubm_slot_paths_changed(path->slot);
		mutex_unlock(&path->slot->lock);
	}
}

/* A controller that is only busy is given time before its slots are called unreachable. */
void ubm_ctrl_set_state(struct ubm_ctrl *ctrl, enum ubm_ctrl_state state)
{
	bool updating = state == UBM_CTRL_REDUCED || state == UBM_CTRL_UPDATING;
	bool changed = state != ctrl->state;
	bool lost = ctrl->lost;

	lockdep_assert_held(&ctrl->conn->lock);

	if (state == UBM_CTRL_READY || ctrl->state == UBM_CTRL_READY || updating)
		ctrl->since = ubm_stamp();

	if (state == UBM_CTRL_READY)
		lost = false;
	else if (state == UBM_CTRL_UNREACHABLE ||
		 !ubm_within(ctrl->since, ubm_ctrl_time_limit_ms(ctrl)))
		lost = true;

	if (state != UBM_CTRL_UNREACHABLE && !ctrl->claimed)
		ctrl->was_updating = updating;
	if (!changed && lost == ctrl->lost)
		return;

	WRITE_ONCE(ctrl->state, state);
	WRITE_ONCE(ctrl->lost, lost);
	ctrl->swept = false;
	tell_slots(ctrl);
	if (changed)
		ubm_ctrl_notify(ctrl, UBM_CTRL_STATE);
}

/*
 * A controller's files are made under the connection's lock. If that fails half
 * way they are removed under it too, which waits for whoever is using them. So
 * a file's user may queue for the lock only once @added is complete.
 */
int ubm_await_added(struct completion *added)
{
	return wait_for_completion_timeout(added, msecs_to_jiffies(ADD_TIMEOUT_MS)) ? 0 : -ENODEV;
}

/* Take the connection's lock on behalf of one of the controller's files. */
int ubm_ctrl_lock(struct ubm_ctrl *ctrl)
{
	return ubm_await_added(&ctrl->added) ?: mutex_lock_killable(&ctrl->conn->lock);
}

/* The same, if the controller is in service and has @capability */
int ubm_ctrl_lock_ready(struct ubm_ctrl *ctrl, u16 capability)
{
	int err = ubm_ctrl_lock(ctrl);

	if (err)
		return err;

	if (ctrl->vendor_specific ||
	    (ctrl->id.has_place && (ctrl->id.caps & capability) != capability))
		err = -EOPNOTSUPP;
	else if (ctrl->claimed || ctrl->was_updating)
		err = -EBUSY;
	else if (ctrl->state != UBM_CTRL_READY || !ctrl->configured)
		err = -EIO;

	if (err)
		mutex_unlock(&ctrl->conn->lock);
	return err;
}

int ubm_ctrl_set_poll(struct ubm_ctrl *ctrl, unsigned int ms)
{
	int err = ubm_ctrl_lock(ctrl);

	if (err)
		return err;
	WRITE_ONCE(ctrl->poll_ms, ms);
	ubm_conn_schedule(ctrl->conn);
	mutex_unlock(&ctrl->conn->lock);
	return 0;
}

void ubm_ctrl_set_miswired(struct ubm_ctrl *ctrl, bool miswired)
{
	unsigned int cursor = 0;
	struct ubm_path *path;

	WRITE_ONCE(ctrl->miswired, miswired);
	while ((path = ubm_ctrl_next_path(ctrl, &cursor))) {
		mutex_lock(&path->slot->lock);
		ubm_slot_notify(path->slot, UBM_SLOT_WIRING);
		mutex_unlock(&path->slot->lock);
	}
}

/*
 * The device has no parent: a class device with one gets a "device" link, and
 * the ABI needs that name for the device code.
 */
int ubm_ctrl_register(struct ubm_ctrl *ctrl)
{
	int err;

	if (ctrl->registered)
		return 0;
	if (ctrl->conn->replaced)
		return -ENODEV;

	dev_set_uevent_suppress(&ctrl->dev, true);
	err = dev_set_name(&ctrl->dev, "%s", dev_name(&ctrl->client->dev)) ?:
	      device_add(&ctrl->dev);
	if (!err) {
		err = ubm_ctrl_notify(ctrl, UBM_CTRL_ADD);
		if (err)
			device_del(&ctrl->dev);
	}
	if (err) {
		/* A device cannot be added twice, so start over with a new one. */
		dev_err_ratelimited(&ctrl->client->dev, "cannot add the controller: %pe\n",
				    ERR_PTR(err));
		ctrl->conn->replaced = true;
		return -ENODEV;
	}
	ctrl->registered = true;
	complete_all(&ctrl->added);
	return 0;
}

void ubm_ctrl_announce(struct ubm_ctrl *ctrl)
{
	if (ctrl->registered && !ctrl->announced) {
		ctrl->announced = true;
		ubm_announce(&ctrl->dev);
	}
}

static void ubm_ctrl_release(struct device *dev)
{
	kfree(to_ubm_ctrl(dev));
}

static int create(struct ubm_conn *conn, const struct ubm_route *route)
{
	struct i2c_adapter *adapter = conn->client->adapter;
	struct device *dev = &conn->client->dev;
	int channel = channel_of(conn, route);
	struct i2c_client *client;
	struct ubm_ctrl *ctrl;

	if (channel >= 0)
		adapter = ubm_mux_channel(conn, channel);
	if (!adapter) {
		if (ubm_route_is_bay(route))
			dev_warn(dev, "ignoring route %td: the mux has no channel %d\n",
				 route - conn->fru.routes, channel);
		return 0;
	}

	client = i2c_new_dummy_device(adapter, route->address);
	if (client == ERR_PTR(-ENOMEM))
		return -ENOMEM;
	if (IS_ERR(client)) {
		dev_warn(dev, "ignoring route %td: cannot claim the controller at 0x%02x: %pe\n",
			 route - conn->fru.routes, route->address, client);
		return 0;
	}

	ctrl = kzalloc(sizeof(*ctrl), GFP_KERNEL);
	if (!ctrl) {
		i2c_unregister_device(client);
		return -ENOMEM;
	}

	device_initialize(&ctrl->dev);
	ctrl->dev.class = &ubm_ctrl_class;
	ctrl->dev.release = ubm_ctrl_release;
	init_completion(&ctrl->added);
	ctrl->conn = conn;
	ctrl->client = client;
	ctrl->channel = channel;
	ctrl->vendor_specific = route->vendor_specific;
	ctrl->perst_mode = conn->platform.perst_mode;
	ctrl->poll_ms = DEFAULT_POLL_MS;
	ctrl->since = ubm_stamp();
	ctrl->serviced = jiffies;
	ctrl->flags = BIT(UBM_CTRL_KICKED);
	ubm_link_init(&ctrl->link, client, conn->fru.max_bytes);
	ctrl->link.hurry = &conn->stopping;
	ubm_ctrl_use_chip(ctrl, &ubm_chip_default);
	list_add_tail(&ctrl->node, &conn->ctrls);
	return 0;
}

static struct ubm_ctrl *find(struct ubm_conn *conn, const struct ubm_route *route)
{
	struct ubm_ctrl *ctrl;

	ubm_for_each_ctrl(ctrl, conn)
		if (ubm_ctrl_serves(ctrl, route))
			return ctrl;
	return NULL;
}

/* Claim every address that the FRU names. A UBM controller appears when it answers. */
int ubm_ctrls_create(struct ubm_conn *conn)
{
	const struct ubm_fru *fru = &conn->fru;
	const struct ubm_route *route;
	struct ubm_ctrl *ctrl;
	int err = 0;

	mutex_lock(&conn->lock);
	for (route = fru->routes; route < fru->routes + fru->route_count && !err; route++) {
		ctrl = find(conn, route);
		if (ctrl)
			ctrl->vendor_specific |= route->vendor_specific;
		else if (!route->flaw.cause)
			err = create(conn, route);
	}
	ubm_for_each_ctrl(ctrl, conn) {
		if (ctrl->vendor_specific && !err) {
			ctrl->state = UBM_CTRL_VENDOR;
			err = ubm_ctrl_register(ctrl);
		}
	}
	mutex_unlock(&conn->lock);

	if (err)
		ubm_ctrls_destroy(conn);
	return err;
}

void ubm_ctrls_destroy(struct ubm_conn *conn)
{
	struct ubm_ctrl *ctrl, *next;
	LIST_HEAD(gone);

	/* The faces wait for their sysfs writers, who may be waiting for the lock. */
	ubm_for_each_ctrl(ctrl, conn) {
		bool registered;

		mutex_lock(&conn->lock);
		registered = ctrl->registered;
		ctrl->registered = false;
		mutex_unlock(&conn->lock);
		if (registered)
			ubm_ctrl_notify(ctrl, UBM_CTRL_DEL);
	}

	mutex_lock(&conn->lock);
	ubm_for_each_ctrl(ctrl, conn)
		ubm_backplane_leave(ctrl);
	list_splice_init(&conn->ctrls, &gone);
	mutex_unlock(&conn->lock);

	list_for_each_entry_safe(ctrl, next, &gone, node) {
		if (device_is_registered(&ctrl->dev))
			device_del(&ctrl->dev);
		i2c_unregister_device(ctrl->client);
		put_device(&ctrl->dev);
	}
}
