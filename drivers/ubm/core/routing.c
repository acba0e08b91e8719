// SPDX-License-Identifier: GPL-2.0
/* Which of an FRU's routes become paths, and to which slots (5.12). */

#include <linux/slab.h>

#include "internal.h"

static bool is_same_port(const struct ubm_route *a, const struct ubm_route *b)
{
	return a->secondary == b->secondary && a->segregated == b->segregated;
}

/*
 * Indexes and slot offsets may be counted per connector. Then another
 * connector's route, read through ours, would lead to the wrong bay.
 */
static bool is_wanted(struct ubm_ctrl *ctrl, const struct ubm_route *route)
{
	const struct ubm_fru *fru = &ctrl->conn->fru;
	const struct ubm_route *other;

	if (!ubm_ctrl_serves(ctrl, route) || !ubm_route_is_bay(route))
		return false;
	if (route->connector == ctrl->id.connector)
		return true;
	if (ctrl->conn->platform.own_connector_only)
		return false;

	for (other = fru->routes; other < fru->routes + fru->route_count; other++)
		if (ubm_routes_conflict(route, other) ||
		    (other->connector == ctrl->id.connector && other->address == route->address &&
		     other->index == route->index && is_same_port(route, other)))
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

		if (path->slot->backplane == ctrl->backplane && path->slot->number == number &&
		    is_same_port(path->routes[0], route))
			return true;
	}
	return false;
}

/* Some controllers accept another connector's index, and refuse the read. */
static bool is_refusal(const struct ubm_path *path, int err)
{
	return err == -ECHRNG || err == -EACCES || err == -EIO || (err == -EBADMSG && !path->own);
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
	if (is_refusal(path, err)) {
		/* A route is passed over for good, so be sure that the controller means it. */
		err = ubm_ctrl_confirm(ctrl);
		if (err < 0)
			goto free;
		err = ubm_dfc_read(ctrl, path->index, &dfc);
	}

	if (is_refusal(path, err))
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
int ubm_ctrl_add_paths(struct ubm_ctrl *ctrl)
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
		ubm_backplane_slots_changed(ctrl->backplane);
		mutex_unlock(&ctrl->backplane->lock);
	}
	return err;
}
