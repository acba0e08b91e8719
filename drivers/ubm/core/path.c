// SPDX-License-Identifier: GPL-2.0
/* Making paths of an FRU's routes, one at a time: step 11d of 5.7. */

#include "internal.h"

bool ubm_ctrl_serves(const struct ubm_ctrl_core *ctrl, const struct ubm_route *route)
{
	return !route->flaw.cause && route->address == ctrl->state.address &&
	       ubm_route_channel(&ctrl->conn->fru, route) == ctrl->channel;
}

static bool is_wanted(const struct ubm_ctrl_core *ctrl, const struct ubm_route *route)
{
	const struct ubm_conn *conn = ctrl->conn;

	return !test_bit(route - conn->fru.routes, conn->routed) && ubm_ctrl_serves(ctrl, route) &&
	       ubm_route_is_wanted(&conn->fru, route, ctrl->state.hfc,
				   conn->platform.own_connector_only);
}

/* Our own connector's go first. */
static const struct ubm_route *next_route(const struct ubm_ctrl_core *ctrl)
{
	const struct ubm_fru *fru = &ctrl->conn->fru;
	const struct ubm_route *route, *next = NULL;

	for (route = fru->routes; route < fru->routes + fru->route_count; route++) {
		if (!is_wanted(ctrl, route))
			continue;
		if (route->connector == ctrl->state.hfc)
			return route;
		if (!next)
			next = route;
	}
	return next;
}

/* Two controllers on one connector must not both claim the same port of a bay. */
static bool is_taken(const struct ubm_path *new, unsigned int number)
{
	struct ubm_ctrl_core *ctrl;
	struct ubm_path *path;

	ubm_for_each_ctrl(ctrl, new->ctrl->conn)
		ubm_for_each_path(path, ctrl)
			if (ctrl->pub.backplane == new->ctrl->pub.backplane &&
			    path->slot->pub.number == number &&
			    path->routes[0]->connector == new->routes[0]->connector &&
			    ubm_routes_share_port(path->routes[0], new->routes[0]))
				return true;
	return false;
}

static int read_once(struct ubm_path *path, struct ubm_dfc *dfc)
{
	struct ubm_link *link = &path->ctrl->pub.link;
	int err;

	ubm_link_lock(link);
	err = ubm_read_descriptor(link, path->state.index, dfc);
	ubm_link_unlock(link);
	return err;
}

/* Some controllers accept another connector's index, and refuse the read. */
static bool is_refusal(const struct ubm_path *path, int err)
{
	return err == -ECHRNG || err == -EACCES || err == -EIO ||
	       (err == -EBADMSG && !path->state.own);
}

/* Return 0 and set *@cause if it is to be passed over. */
static int add_path(struct ubm_path *path, unsigned int number, const char **cause)
{
	struct ubm_link *link = &path->ctrl->pub.link;
	struct ubm_dfc dfc;
	int ret;

	ret = read_once(path, &dfc);
	if (is_refusal(path, ret)) {
		/* A route is passed over for good, so be sure that the controller means it. */
		ret = ubm_read_byte(link, UBM_CMD_STATE);
		if (ret != UBM_OP_READY)
			return ret < 0 ? ret : -EIO;
		ret = read_once(path, &dfc);
	}

	if (is_refusal(path, ret))
		*cause = ubm_link_strerror(link, ret);
	else if (ret)
		return ret;
	else if (is_taken(path, number))
		*cause = "its bay overlaps that of another route";
	else if (!path->state.own && ubm_dfc_code(&dfc) == UBM_SES_CODE_NO_ACCESS)
		*cause = "no access allowed";
	return *cause ? 0 : ubm_slot_add_path(path, number, &dfc);
}

/* Return 1 if there may be more routes, 0 if not, or an error. */
int ubm_ctrl_add_next_path(struct ubm_ctrl_core *ctrl)
{
	const struct ubm_route *first = next_route(ctrl), *route;
	struct ubm_conn *conn = ctrl->conn;
	const char *cause = NULL;
	struct ubm_path *path;
	unsigned int i;
	int err;

	if (!first) {
		scoped_guard(mutex, &ctrl->pub.backplane->lock)
			ubm_backplane_slots_changed(ctrl->pub.backplane);
		return 0;
	}

	path = kzalloc(sizeof(*path), GFP_KERNEL);
	if (!path)
		return -ENOMEM;
	path->ctrl = ctrl;
	for (i = 0; i < conn->fru.route_count && path->route_count < UBM_MAX_PORTS; i++) {
		route = &conn->fru.routes[i];
		if (route->index == first->index && is_wanted(ctrl, route)) {
			path->routes[path->route_count++] = route;
			ubm_descriptor_add_route(&path->state, route, ctrl->state.hfc);
		}
	}

	err = add_path(path, ctrl->pub.id.starting_slot + first->slot_offset, &cause);
	if (cause && path->state.own)
		dev_warn(&conn->client->dev, "ignoring route %td: %s\n", first - conn->fru.routes,
			 cause);
	if (err || cause)
		kfree(path);
	else
		list_add_tail(&path->node, &ctrl->paths);
	if (err)
		return err;

	for (i = 0; i < conn->fru.route_count; i++)
		if (conn->fru.routes[i].index == first->index &&
		    ubm_ctrl_serves(ctrl, &conn->fru.routes[i]))
			__set_bit(i, conn->routed);
	return 1;
}

void ubm_ctrl_remove_paths(struct ubm_ctrl_core *ctrl)
{
	struct ubm_path *path, *next;

	guard(mutex)(&ctrl->pub.backplane->lock);
	list_for_each_entry_safe(path, next, &ctrl->paths, node) {
		ubm_slot_remove_path(path);
		list_del(&path->node);
		kfree(path);
	}
	ubm_backplane_slots_changed(ctrl->pub.backplane);
}
