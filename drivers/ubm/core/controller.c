// SPDX-License-Identifier: GPL-2.0
/* A controller's life: its device, its identity, and telling of what happens to it. */

#include "internal.h"

#define ADD_TIMEOUT_MS		1000

struct ubm_ctrl_status ubm_ctrl_status(struct ubm_ctrl *ctrl)
{
	const struct ubm_controller *state = &to_ctrl_core(ctrl)->state;

	guard(ubm_policy)();
	return (struct ubm_ctrl_status){
		.state = state->state,
		.perst_mode = ubm_features_perst_mode(state),
		.host_perst = state->connector->host,
		.poll_ms = state->poll_ms,
		.interrupts = state->interrupts,
		.claimed = state->claimed,
	};
}

/* Is it being unbound? Then nobody may wait for anything slow. */
bool ubm_ctrl_is_leaving(struct ubm_ctrl *ctrl)
{
	return READ_ONCE(to_ctrl_core(ctrl)->conn->stopping);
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

/* Keep the connection's work off the bus. */
void ubm_ctrl_lock(struct ubm_ctrl *ctrl)
{
	mutex_lock(&to_ctrl_core(ctrl)->conn->lock);
}

void ubm_ctrl_unlock(struct ubm_ctrl *ctrl)
{
	mutex_unlock(&to_ctrl_core(ctrl)->conn->lock);
}

/* The same, on behalf of one of the controller's files */
int ubm_ctrl_lock_for_user(struct ubm_ctrl_core *ctrl)
{
	int err = ubm_await_added(&ctrl->pub.added);

	return err ? err : mutex_lock_killable(&ctrl->conn->lock);
}

/* The same, if the controller is in service and has @capability */
int ubm_ctrl_lock_ready(struct ubm_ctrl *ctrl, u16 capability)
{
	int err = ubm_ctrl_lock_for_user(to_ctrl_core(ctrl));

	if (err)
		return err;
	scoped_guard(ubm_policy)
		err = ubm_controller_check(&to_ctrl_core(ctrl)->state, capability);
	if (err)
		ubm_ctrl_unlock(ctrl);
	return err;
}

void ubm_ctrl_set_miswired(struct ubm_ctrl *ctrl, bool miswired)
{
	struct ubm_path *path;

	WRITE_ONCE(ctrl->miswired, miswired);
	ubm_for_each_path(path, to_ctrl_core(ctrl))
		scoped_guard(mutex, &path->slot->pub.lock)
			ubm_slot_notify(&path->slot->pub, UBM_SLOT_WIRING);
}

static void use_chip(struct ubm_ctrl_core *ctrl, const struct ubm_chip_info *chip)
{
	WRITE_ONCE(ctrl->pub.chip, chip);
	ubm_link_use_chip(&ctrl->pub.link, chip);

	guard(ubm_policy)();
	ctrl->state.chip = chip;
	ctrl->state.version = ctrl->pub.id.version;
}

int ubm_ctrl_identify(struct ubm_ctrl_core *ctrl)
{
	struct ubm_identity *id = &ctrl->pub.id;
	int err = ubm_read_silicon(&ctrl->pub.link, id);

	if (err)
		return err;
	use_chip(ctrl, ubm_chip_lookup(id->vendor, id->device, id->firmware));
	dev_dbg(&ctrl->pub.client->dev, "%s controller %04x:%08x\n", ctrl->pub.chip->name,
		id->vendor, id->device);
	return 0;
}

/*
 * The device has no parent: a class device with one gets a "device" link, and
 * the ABI needs that name for the device code.
 */
static int register_ctrl(struct ubm_ctrl_core *ctrl)
{
	struct device *dev = &ctrl->pub.dev;
	int err;

	if (ctrl->registered || READ_ONCE(ctrl->conn->replaced))
		return ctrl->registered ? 0 : -ENODEV;

	dev_set_uevent_suppress(dev, true);
	err = dev_set_name(dev, "%s", dev_name(&ctrl->pub.client->dev));
	if (!err)
		err = device_add(dev);
	if (!err) {
		err = ubm_ctrl_notify(&ctrl->pub, UBM_CTRL_ADD);
		if (err)
			device_del(dev);
	}
	if (err) {
		/* A device cannot be added twice, so start over with a new one. */
		dev_err_ratelimited(&ctrl->pub.client->dev, "cannot add the controller: %pe\n",
				    ERR_PTR(err));
		ubm_conn_replace(ctrl->conn, false);
		return -ENODEV;
	}
	ctrl->registered = true;
	complete_all(&ctrl->pub.added);
	return 0;
}

/* Find out where it is. Return -ENODEV if that is not where it was. */
int ubm_ctrl_locate(struct ubm_ctrl_core *ctrl)
{
	struct ubm_identity *id = &ctrl->pub.id, found = *id;
	int err = ubm_read_place(&ctrl->pub.link, &found);
	bool renumbered;

	if (err)
		return err;
	if (ctrl->pub.backplane) {
		renumbered = found.backplane != id->backplane ||
			     found.starting_slot != id->starting_slot;
		if (!renumbered && found.connector == id->connector)
			return 0;
		ubm_conn_replace(ctrl->conn, renumbered);
		return -ENODEV;
	}

	*id = found;
	scoped_guard(ubm_policy)
		ctrl->state.hfc = id->connector;
	err = register_ctrl(ctrl);
	return err ? err : ubm_backplane_join(ctrl);
}

/* An FRU may list controllers that only other connectors reach. */
static bool is_expected(struct ubm_ctrl_core *ctrl)
{
	const struct ubm_fru *fru = &ctrl->conn->fru;
	struct ubm_ctrl_core *other;
	unsigned int i;

	ubm_for_each_ctrl(other, ctrl->conn) {
		if (!other->pub.id.has_place)
			continue;
		for (i = 0; i < fru->route_count; i++)
			if (ubm_ctrl_serves(ctrl, &fru->routes[i]) &&
			    fru->routes[i].connector == other->pub.id.connector)
				return true;
		return false;
	}
	return true;
}

static void log_news(struct ubm_ctrl_core *ctrl, unsigned int news)
{
	struct ubm_link *link = &ctrl->pub.link;
	struct device *dev = &ctrl->pub.dev;

	if (news & UBM_NEWS_SILENT && news & UBM_NEWS_STATE && !READ_ONCE(ctrl->conn->replaced) &&
	    !READ_ONCE(ctrl->conn->stopping))
		dev_warn_ratelimited(dev, "unreachable: %s\n",
				     ubm_link_strerror(link, ctrl->error));
	if (news & UBM_NEWS_BACK && ctrl->announced)
		dev_info_ratelimited(dev, "reachable again\n");
	if (news & UBM_NEWS_REBOOTED)
		dev_info_ratelimited(dev, "the controller has been reset\n");
	if (news & UBM_NEWS_FIGHT)
		dev_warn_ratelimited(dev, "another manager keeps changing Features; leaving them\n");
	if (news & UBM_NEWS_READ_ONLY)
		dev_info_ratelimited(dev, "no access to Change Count; watching it read-only\n");
	if (news & UBM_NEWS_STRAY)
		dev_warn_ratelimited(dev, "a write may have gone astray, to descriptor %u\n",
				     ctrl->stray_index);
	if (news & UBM_NEWS_WRITE_REFUSED)
		dev_warn_ratelimited(dev, "cannot set a bay's LEDs or power: %s\n",
				     ubm_link_strerror(link, ctrl->error));
	if (news & UBM_NEWS_MODE_IGNORED)
		dev_warn_ratelimited(dev, "the controller does not take the configured PERST# mode\n");
	if (news & UBM_NEWS_LINE_DEAD)
		dev_warn_ratelimited(dev, "CHANGE_DETECT# missed a change; polling\n");
}

/* It appears once it has answered, or has failed to for as long as it may take. */
void ubm_ctrl_publish(struct ubm_ctrl_core *ctrl)
{
	bool overdue, silent, awaited;
	unsigned int news;

	spin_lock_irq(&ubm_policy_lock);
	news = ctrl->state.news;
	ctrl->state.news = 0;
	overdue = news & UBM_NEWS_SILENT &&
		  !ubm_timer_running(&ctrl->state.timers[UBM_TIMER_READY]);
	silent = ctrl->state.state == UBM_CTRL_UNREACHABLE;
	awaited = ctrl->state.state == UBM_CTRL_READY && !ctrl->state.explored;
	WRITE_ONCE(ctrl->pub.link.checksums, ctrl->state.checksums);
	spin_unlock_irq(&ubm_policy_lock);

	if (!ctrl->registered) {
		if ((silent && !(overdue && is_expected(ctrl))) || register_ctrl(ctrl))
			return;
		news |= UBM_NEWS_STATE;
	}

	log_news(ctrl, news);
	/* One that is ready waits until the files of its optional features exist. */
	if (!ctrl->announced && !awaited) {
		ctrl->announced = true;
		ubm_announce(&ctrl->pub.dev);
	}
	if (news & UBM_NEWS_STRAY)
		atomic_long_inc(&ctrl->pub.link.stats[UBM_STAT_STRAY_WRITES]);
	if (news & UBM_NEWS_REBOOTED) {
		ubm_mux_close(&ctrl->conn->mux);
		atomic_long_inc(&ctrl->pub.link.stats[UBM_STAT_RESETS]);
		ubm_ctrl_notify(&ctrl->pub, UBM_CTRL_REBOOTED);
	}
	if (news & UBM_NEWS_INFO)
		ubm_ctrl_notify(&ctrl->pub, UBM_CTRL_INFO);
	if (news & UBM_NEWS_STATE)
		ubm_ctrl_notify(&ctrl->pub, UBM_CTRL_STATE);
}

static void ubm_ctrl_release(struct device *dev)
{
	kfree(to_ctrl_core(to_ubm_ctrl(dev)));
}

static int create_ctrl(struct ubm_conn *conn, const struct ubm_route *route)
{
	int channel = ubm_route_channel(&conn->fru, route);
	struct i2c_adapter *adapter = conn->client->adapter;
	struct device *dev = &conn->client->dev;
	struct ubm_ctrl_core *ctrl;
	struct i2c_client *client;

	if (channel >= 0)
		adapter = ubm_mux_channel(&conn->mux, channel);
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

	device_initialize(&ctrl->pub.dev);
	ctrl->pub.dev.class = &ubm_ctrl_class;
	ctrl->pub.dev.release = ubm_ctrl_release;
	ctrl->pub.client = client;
	ctrl->pub.fru_client = conn->client;
	ctrl->pub.ready_ms = conn->connector.ready_ms;
	ctrl->pub.cable_reference = conn->platform.cable_check;
	ctrl->pub.vendor_specific = route->vendor_specific;
	init_completion(&ctrl->pub.added);
	ctrl->pub.link.client = client;
	ctrl->pub.link.max_bytes = conn->fru.max_bytes;
	ctrl->pub.link.observing = conn->platform.observe;
	ctrl->pub.link.hurry = &conn->stopping;
	use_chip(ctrl, &ubm_chip_default);
	ctrl->state.address = route->address;
	ctrl->state.perst_mode = conn->platform.perst_mode;
	ctrl->conn = conn;
	ctrl->channel = channel;
	INIT_LIST_HEAD(&ctrl->paths);
	xa_init(&ctrl->update_slots);
	list_add_tail(&ctrl->node, &conn->ctrls);
	return 0;
}

static int add_route(struct ubm_conn *conn, const struct ubm_route *route)
{
	struct ubm_ctrl_core *ctrl;

	ubm_for_each_ctrl(ctrl, conn) {
		if (ubm_ctrl_serves(ctrl, route)) {
			ctrl->pub.vendor_specific |= route->vendor_specific;
			return 0;
		}
	}
	return route->flaw.cause ? 0 : create_ctrl(conn, route);
}

/* Claim every address that the FRU names. After an error, the caller destroys what there is. */
int ubm_ctrls_create(struct ubm_conn *conn)
{
	struct ubm_ctrl_core *ctrl;
	unsigned int i;
	int err;

	guard(mutex)(&conn->lock);
	for (i = 0; i < conn->fru.route_count; i++) {
		err = add_route(conn, &conn->fru.routes[i]);
		if (err)
			return err;
	}

	guard(ubm_policy)();
	ubm_for_each_ctrl(ctrl, conn)
		ubm_controller_init(&ctrl->state, &conn->connector, ctrl->pub.vendor_specific);
	return 0;
}

void ubm_ctrls_destroy(struct ubm_conn *conn)
{
	struct ubm_ctrl_core *ctrl, *next;
	bool registered;
	LIST_HEAD(gone);

	/* The faces wait for their sysfs writers, who may be waiting for the lock. */
	ubm_for_each_ctrl(ctrl, conn) {
		scoped_guard(mutex, &conn->lock) {
			registered = ctrl->registered;
			ctrl->registered = false;
		}
		if (registered)
			ubm_ctrl_notify(&ctrl->pub, UBM_CTRL_DEL);
	}

	mutex_lock(&conn->lock);
	ubm_for_each_ctrl(ctrl, conn)
		if (ctrl->pub.backplane)
			ubm_backplane_leave(ctrl);
	scoped_guard(ubm_policy)
		conn->connector.controllers = NULL;
	list_splice_init(&conn->ctrls, &gone);
	mutex_unlock(&conn->lock);

	list_for_each_entry_safe(ctrl, next, &gone, node) {
		if (device_is_registered(&ctrl->pub.dev))
			device_del(&ctrl->pub.dev);
		i2c_unregister_device(ctrl->pub.client);
		put_device(&ctrl->pub.dev);
	}
}
