// SPDX-License-Identifier: GPL-2.0
/* A controller's life: its device, its identity, its Features and its state. */

#include <linux/bitfield.h>
#include <linux/slab.h>

#include "internal.h"

#define DEFAULT_POLL_MS		500
#define DEFAULT_TIME_LIMIT_S	10

const char *const ubm_perst_mode_names[UBM_PERST_MODES] = {
	[UBM_PERST_DEFAULT] = "default",
	[UBM_PERST_MANAGED] = "managed",
	[UBM_PERST_AUTO] = "auto",
};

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

/* How long it may take to become ready, in jiffies (6.3.1.2.3) */
unsigned long ubm_ctrl_time_limit(const struct ubm_ctrl *ctrl)
{
	return (ctrl->conn->fru.time_limit ?: DEFAULT_TIME_LIMIT_S) * HZ;
}

/* Does it keep a new drive in reset until the host says otherwise (5.16)? */
bool ubm_ctrl_holds_drives(const struct ubm_ctrl *ctrl)
{
	u16 caps = READ_ONCE(ctrl->id.caps);
	u8 mode = FIELD_GET(UBM_FEAT_PERST_MODE, READ_ONCE(ctrl->features));

	if (!(caps & UBM_CAP_PCIE_RESET))
		return false;
	if (caps & UBM_CAP_PERST_OVERRIDE && (mode == UBM_PERST_MANAGED || mode == UBM_PERST_AUTO))
		return mode == UBM_PERST_MANAGED;
	return caps & UBM_CAP_CLOCK_ROUTING;
}

bool ubm_ctrl_can_interrupt(const struct ubm_ctrl *ctrl)
{
	return ctrl->id.caps & UBM_CAP_INTERRUPT && !(ctrl->features & UBM_FEAT_LEGACY) &&
	       ctrl->features & UBM_FEAT_COUNT_TYPE;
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
		ctrl->since = jiffies;

	if (state == UBM_CTRL_READY)
		lost = false;
	else if (state == UBM_CTRL_UNREACHABLE ||
		 time_after(jiffies, ctrl->since + ubm_ctrl_time_limit(ctrl)))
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

static void use_chip(struct ubm_ctrl *ctrl, const struct ubm_chip_info *chip)
{
	WRITE_ONCE(ctrl->chip, chip);
	WRITE_ONCE(ctrl->link.attempts, chip->attempts);
	WRITE_ONCE(ctrl->link.busy_ms, chip->busy_ms);
}

/* The part of its identity that a boot loader knows too */
int ubm_ctrl_identify_silicon(struct ubm_ctrl *ctrl)
{
	struct ubm_identity *id = &ctrl->id;
	u8 data[UBM_IDENTITY_SIZE];
	int ret;

	ret = ubm_read_upto(&ctrl->link, UBM_CMD_IDENTITY, data, sizeof(data), 0);
	if (ret >= 0)
		ret = ubm_read_byte(&ctrl->link, UBM_CMD_UPDATE_MODES);
	if (ret < 0)
		return ret;

	id->version = data[0];
	id->vendor = data[1] | data[2] << 8;
	id->device = data[4] | data[5] << 8 | data[6] << 16 | (u32)data[7] << 24;
	id->firmware = data[10] | data[11] << 8;
	id->update_mode = FIELD_GET(UBM_UPDATE_MODE, ret);
	id->has_silicon = true;
	use_chip(ctrl, ubm_chip_lookup(id->vendor, id->device, id->version));
	return 0;
}

static int identify_place(struct ubm_ctrl *ctrl)
{
	struct ubm_identity *id = &ctrl->id;
	int connector, backplane, start;

	connector = ubm_read_byte(&ctrl->link, UBM_CMD_CONNECTOR);
	if (connector < 0)
		return connector;
	backplane = ubm_read_byte(&ctrl->link, UBM_CMD_BACKPLANE);
	if (backplane < 0)
		return backplane;
	start = ubm_read_byte(&ctrl->link, UBM_CMD_STARTING_SLOT);
	if (start < 0)
		return start;

	connector &= UBM_CONNECTOR_IDENTITY;
	backplane &= UBM_BACKPLANE_TYPE | UBM_BACKPLANE_NUMBER;

	/* The cable has moved, so the slots that we have are not the bays that it reaches. */
	if (ctrl->backplane && (connector != id->connector || backplane != id->backplane ||
				start != id->starting_slot)) {
		ctrl->conn->replaced = true;
		return -ENODEV;
	}

	id->connector = connector;
	id->backplane = backplane;
	id->starting_slot = start;
	id->has_place = true;
	return 0;
}

/* The SMBus reset bit is a request, not a setting, and on some controllers never clears. */
static int read_features(struct ubm_ctrl *ctrl)
{
	int ret = ubm_read_word(&ctrl->link, UBM_CMD_FEATURES);

	return ret < 0 ? ret : ret & ~UBM_FEAT_SMBUS_RESET;
}

/* Return 1 if Features is as we left it, 0 if not, or an error. */
int ubm_ctrl_features_intact(struct ubm_ctrl *ctrl)
{
	int ret = read_features(ctrl);

	return ret < 0 ? ret : ret == READ_ONCE(ctrl->features);
}

/*
 * Older controllers drop the bits that they lack, so go by what sticks. This
 * write may be the one that turns checking on: if it does not read back, it
 * may have been garbled, and gets a second chance.
 */
static int write_features(struct ubm_ctrl *ctrl, u16 wanted)
{
	int round, ret, last = wanted;

	for (round = 0; round < 3; round++) {
		ret = ubm_write_word(&ctrl->link, UBM_CMD_FEATURES, wanted) ?: read_features(ctrl);
		if (ret < 0)
			return ret;
		if (ret == wanted || ret == last)
			break;
		last = ret;
	}

	WRITE_ONCE(ctrl->features, ret);
	WRITE_ONCE(ctrl->link.checksums, ret & UBM_FEAT_READ_CHECKSUM);
	return 0;
}

static int configure(struct ubm_ctrl *ctrl)
{
	const struct ubm_identity *id = &ctrl->id;
	int found = read_features(ctrl);
	u16 wanted = UBM_FEAT_READ_CHECKSUM | UBM_FEAT_WRITE_CHECKSUM | UBM_FEAT_COUNT_RESET |
		     UBM_FEAT_COUNT_TYPE | UBM_FEAT_COUNT_STATE;

	if (found < 0)
		return found;

	if (id->version >= UBM_VERSION_1_5)
		wanted |= UBM_FEAT_COUNT_SES;

	/* Where we do not listen to the line, the host may need it as CPRSNT# (5.8). */
	if (!ctrl->conn->platform.irq || !(id->caps & UBM_CAP_INTERRUPT))
		wanted |= found & UBM_FEAT_LEGACY;

	if (ctrl->perst_mode < 0 || !(id->caps & UBM_CAP_PERST_OVERRIDE))
		ctrl->perst_mode = FIELD_GET(UBM_FEAT_PERST_MODE, found) % UBM_PERST_MODES;
	wanted |= FIELD_PREP(UBM_FEAT_PERST_MODE, ctrl->perst_mode);

	return write_features(ctrl, wanted);
}

/* Steps 11a and 11c of 5.7, at first contact and after every reboot */
int ubm_ctrl_setup(struct ubm_ctrl *ctrl)
{
	int ret;

	if (ctrl->was_silent && ctrl->backplane) {
		ret = ubm_conn_check_fru(ctrl->conn);
		if (ret)
			return ret;
	}

	ret = ubm_ctrl_identify_silicon(ctrl) ?: ubm_read_word(&ctrl->link, UBM_CMD_CAPABILITIES);
	if (ret < 0)
		return ret;
	WRITE_ONCE(ctrl->id.caps, ret);

	ret = configure(ctrl) ?: identify_place(ctrl);
	if (ret)
		return ret;

	ctrl->was_silent = false;
	WRITE_ONCE(ctrl->configured, true);
	ubm_ctrl_notify(ctrl, UBM_CTRL_INFO);
	return 0;
}

/* Take the connection's lock, if the controller is in service and has @capability. */
int ubm_ctrl_lock_ready(struct ubm_ctrl *ctrl, u16 capability)
{
	int err = 0;

	if (mutex_lock_killable(&ctrl->conn->lock))
		return -EINTR;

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

int ubm_ctrl_set_perst_mode(struct ubm_ctrl *ctrl, enum ubm_perst_mode mode)
{
	int err;

	err = ubm_ctrl_lock_ready(ctrl, UBM_CAP_PERST_OVERRIDE);
	if (err)
		return err;

	err = write_features(ctrl, u16_replace_bits(ctrl->features, mode, UBM_FEAT_PERST_MODE));
	if (!err && FIELD_GET(UBM_FEAT_PERST_MODE, ctrl->features) != mode)
		err = -EIO;
	if (!err)
		ctrl->perst_mode = mode;
	ubm_ctrl_notify(ctrl, UBM_CTRL_INFO);
	ubm_ctrl_doubt(ctrl);
	mutex_unlock(&ctrl->conn->lock);
	return ubm_user_error(err);
}

void ubm_ctrl_set_poll(struct ubm_ctrl *ctrl, unsigned int ms)
{
	mutex_lock(&ctrl->conn->lock);
	WRITE_ONCE(ctrl->poll_ms, ms);
	ubm_conn_schedule(ctrl->conn);
	mutex_unlock(&ctrl->conn->lock);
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
	ctrl->conn = conn;
	ctrl->client = client;
	ctrl->channel = channel;
	ctrl->vendor_specific = route->vendor_specific;
	ctrl->perst_mode = conn->platform.perst_mode;
	ctrl->poll_ms = DEFAULT_POLL_MS;
	ctrl->since = jiffies;
	ctrl->serviced = jiffies;
	ctrl->flags = BIT(UBM_CTRL_KICKED);
	ubm_link_init(&ctrl->link, client, conn->fru.max_bytes);
	ctrl->link.hurry = &conn->stopping;
	use_chip(ctrl, &ubm_chip_default);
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
