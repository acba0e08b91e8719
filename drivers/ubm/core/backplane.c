// SPDX-License-Identifier: GPL-2.0
/* One bay, one device: which connections are one backplane, and which routes one slot (5.12). */

#include <linux/bitfield.h>
#include <linux/slab.h>

#include "internal.h"

static LIST_HEAD(backplanes);
static DEFINE_MUTEX(backplanes_lock);

static bool is_same_metal(struct ubm_backplane *backplane, struct ubm_ctrl *ctrl)
{
	const char *ours = ubm_fru_text(&ctrl->conn->fru, serial);
	const char *theirs = ubm_fru_text(&backplane->fru, serial);
	struct ubm_ctrl *other;

	if (backplane->info != ctrl->id.backplane ||
	    strcmp(backplane->label, ctrl->conn->platform.label ?: "") ||
	    (*ours && *theirs && strcmp(ours, theirs)))
		return false;

	/* One connector cannot have two cables in it. */
	list_for_each_entry(other, &backplane->ctrls, backplane_node)
		if (other->conn != ctrl->conn && other->id.connector == ctrl->id.connector)
			return false;
	return true;
}

static bool name_taken(const char *name)
{
	struct ubm_backplane *backplane;

	list_for_each_entry(backplane, &backplanes, node)
		if (!strcmp(dev_name(&backplane->dev), name))
			return true;
	return false;
}

static int set_name(struct ubm_backplane *backplane, struct ubm_ctrl *ctrl)
{
	struct i2c_client *client = ctrl->conn->client;
	char name[UBM_LABEL_MAX + 1];
	int err;

	if (*backplane->label)
		strscpy(name, backplane->label, sizeof(name));
	else
		snprintf(name, sizeof(name), "ubm%lu",
			 FIELD_GET(UBM_BACKPLANE_NUMBER, backplane->info));
	if (!name_taken(name))
		return dev_set_name(&backplane->dev, "%s", name);

	err = dev_set_name(&backplane->dev, "%s-i2c%d", name, client->adapter->nr);
	if (err || name_taken(dev_name(&backplane->dev)))
		return err ?: -EEXIST;
	dev_warn(&client->dev,
		 "another backplane is called %s, so this is %s; give it a label for a stable name\n",
		 name, dev_name(&backplane->dev));
	return 0;
}

static void ubm_backplane_release(struct device *dev)
{
	kfree(to_ubm_backplane(dev));
}

/* It has no parent, for it outlives any one cable, and its path must not hang on bus numbers. */
static struct ubm_backplane *create(struct ubm_ctrl *ctrl)
{
	struct ubm_backplane *backplane;
	int err;

	backplane = kzalloc(sizeof(*backplane), GFP_KERNEL);
	if (!backplane)
		return ERR_PTR(-ENOMEM);

	INIT_LIST_HEAD(&backplane->ctrls);
	INIT_LIST_HEAD(&backplane->slots);
	mutex_init(&backplane->lock);
	strscpy(backplane->label, ctrl->conn->platform.label ?: "", sizeof(backplane->label));
	backplane->info = ctrl->id.backplane;
	backplane->fru = ctrl->conn->fru;

	device_initialize(&backplane->dev);
	backplane->dev.class = &ubm_backplane_class;
	backplane->dev.release = ubm_backplane_release;
	dev_set_uevent_suppress(&backplane->dev, true);
	err = set_name(backplane, ctrl) ?: device_add(&backplane->dev);
	if (err)
		goto put;
	err = ubm_backplane_notify(backplane, UBM_BACKPLANE_ADD);
	if (err)
		goto del;

	list_add_tail(&backplane->node, &backplanes);
	return backplane;

del:
	device_del(&backplane->dev);
put:
	put_device(&backplane->dev);
	return ERR_PTR(err);
}

static struct ubm_backplane *find(struct ubm_ctrl *ctrl)
{
	struct ubm_backplane *backplane;
	struct ubm_ctrl *other;

	ubm_for_each_ctrl(other, ctrl->conn)
		if (other->backplane && other->id.backplane == ctrl->id.backplane)
			return other->backplane;
	list_for_each_entry(backplane, &backplanes, node)
		if (is_same_metal(backplane, ctrl))
			return backplane;
	return NULL;
}

int ubm_backplane_join(struct ubm_ctrl *ctrl)
{
	struct ubm_backplane *backplane;

	mutex_lock(&backplanes_lock);
	backplane = find(ctrl) ?: create(ctrl);
	if (!IS_ERR(backplane)) {
		ctrl->backplane = backplane;
		list_add_tail(&ctrl->backplane_node, &backplane->ctrls);
		ubm_ctrl_notify(ctrl, UBM_CTRL_PLACED);
		if (list_is_singular(&backplane->ctrls))
			ubm_announce(&backplane->dev);
	}
	mutex_unlock(&backplanes_lock);

	if (IS_ERR(backplane))
		dev_err_ratelimited(&ctrl->dev, "cannot add the backplane: %pe\n", backplane);
	return PTR_ERR_OR_ZERO(backplane);
}

static void remove_paths(struct ubm_ctrl *ctrl)
{
	struct ubm_backplane *backplane = ctrl->backplane;
	struct ubm_conn *conn = ctrl->conn;
	unsigned int i, kept = 0;

	mutex_lock(&backplane->lock);
	for (i = 0; i < conn->path_count; i++) {
		struct ubm_path *path = conn->paths[i];

		if (path->ctrl == ctrl) {
			ubm_slot_remove_path(path);
			kfree(path);
		} else {
			conn->paths[kept++] = path;
		}
	}
	conn->path_count = kept;
	ubm_backplane_notify(backplane, UBM_BACKPLANE_SLOTS);
	mutex_unlock(&backplane->lock);
}

void ubm_backplane_leave(struct ubm_ctrl *ctrl)
{
	struct ubm_backplane *backplane = ctrl->backplane;

	if (!backplane)
		return;
	remove_paths(ctrl);

	mutex_lock(&backplanes_lock);
	list_del(&ctrl->backplane_node);
	if (list_empty(&backplane->ctrls)) {
		list_del(&backplane->node);
		ubm_backplane_notify(backplane, UBM_BACKPLANE_DEL);
		device_unregister(&backplane->dev);
	}
	mutex_unlock(&backplanes_lock);
	ctrl->backplane = NULL;
}

/*
 * Indexes and slot offsets may be counted per connector. Then another
 * connector's route, read through ours, would lead to the wrong bay.
 */
static bool is_wanted(struct ubm_ctrl *ctrl, const struct ubm_route *route)
{
	const struct ubm_fru *fru = &ctrl->conn->fru;
	unsigned int i;

	if (!ubm_ctrl_serves(ctrl, route) || !ubm_route_is_bay(route))
		return false;
	if (route->connector == ctrl->id.connector)
		return true;
	if (ctrl->conn->platform.own_connector_only)
		return false;
	for (i = 0; i < fru->route_count; i++)
		if (ubm_routes_conflict(route, &fru->routes[i]))
			return false;
	return true;
}

/* A path for @first, and for the other routes that share its descriptor */
static struct ubm_path *new_path(struct ubm_ctrl *ctrl, const struct ubm_route *first)
{
	const struct ubm_fru *fru = &ctrl->conn->fru;
	const struct ubm_route *route;
	struct ubm_path *path;

	path = kzalloc(sizeof(*path), GFP_KERNEL);
	if (!path)
		return NULL;

	path->ctrl = ctrl;
	path->index = first->index;
	for (route = first; route < fru->routes + fru->route_count; route++) {
		if (route->index != path->index || !is_wanted(ctrl, route))
			continue;
		path->own |= ubm_route_is_own(path, route);
		if (path->route_count < UBM_MAX_PORTS)
			path->routes[path->route_count++] = route;
	}
	return path;
}

/* Two controllers on one connector must not both claim the same port of a bay. */
static bool is_taken(struct ubm_ctrl *ctrl, const struct ubm_route *route, unsigned int number)
{
	struct ubm_conn *conn = ctrl->conn;
	unsigned int i;

	for (i = 0; i < conn->path_count; i++) {
		const struct ubm_path *path = conn->paths[i];
		const struct ubm_route *other = path->routes[0];

		if (path->slot->backplane == ctrl->backplane && path->slot->number == number &&
		    other->secondary == route->secondary && other->segregated == route->segregated)
			return true;
	}
	return false;
}

static int add_path(struct ubm_ctrl *ctrl, const struct ubm_route *route, bool own)
{
	unsigned int number = ctrl->id.starting_slot + route->slot_offset;
	struct ubm_backplane *backplane = ctrl->backplane;
	struct ubm_conn *conn = ctrl->conn;
	const char *cause = NULL;
	struct ubm_path *path;
	struct ubm_dfc dfc;
	unsigned int i;
	int err = 0;

	path = new_path(ctrl, route);
	if (!path)
		return -ENOMEM;
	if (path->own != own)
		goto free;

	err = ubm_dfc_read(ctrl, path->index, &dfc);
	if (err == -ECHRNG || err == -EACCES)
		cause = ubm_link_strerror(&ctrl->link, err);
	else if (err)
		goto free;
	else if (is_taken(ctrl, route, number))
		cause = "its bay overlaps that of another route";
	else if (!own && ubm_dfc_code(&dfc) == UBM_SES_CODE_NO_ACCESS)
		cause = "no access allowed";

	err = 0;
	if (!cause) {
		mutex_lock(&backplane->lock);
		err = ubm_slot_add_path(backplane, number, path, &dfc);
		mutex_unlock(&backplane->lock);
	} else if (own) {
		dev_warn(&conn->client->dev, "ignoring route %td: %s\n",
			 route - conn->fru.routes, cause);
	}
	if (err)
		goto free;

	for (i = 0; i < conn->fru.route_count; i++)
		if (conn->fru.routes[i].index == path->index &&
		    ubm_ctrl_serves(ctrl, &conn->fru.routes[i]))
			__set_bit(i, conn->routed);
	if (!cause) {
		conn->paths[conn->path_count++] = path;
		return 0;
	}
free:
	kfree(path);
	return err;
}

/* Read the bays that have no path yet: step 11d of 5.7. Our own connector's go first. */
int ubm_backplane_add_paths(struct ubm_ctrl *ctrl)
{
	struct ubm_conn *conn = ctrl->conn;
	unsigned int before = conn->path_count, pass, i;
	int err = 0;

	for (pass = 0; pass < 2; pass++)
		for (i = 0; i < conn->fru.route_count && !err; i++)
			if (!test_bit(i, conn->routed) && is_wanted(ctrl, &conn->fru.routes[i]))
				err = add_path(ctrl, &conn->fru.routes[i], !pass);

	if (conn->path_count != before) {
		mutex_lock(&ctrl->backplane->lock);
		ubm_backplane_notify(ctrl->backplane, UBM_BACKPLANE_SLOTS);
		mutex_unlock(&ctrl->backplane->lock);
	}
	return err;
}
