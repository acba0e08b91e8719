// SPDX-License-Identifier: GPL-2.0
/*
 * ubmctl topology: backplanes, connectors, controllers and lanes, as a tree.
 *
 * Bays come from sysfs, which knows of bifurcation. Routes that make no slot
 * come from the FRU.
 */

#include <errno.h>

#include "bay.h"
#include "describe.h"
#include "fru.h"
#include "lookup.h"
#include "print.h"
#include "sysfs.h"
#include "ubmctl.h"

/* The item of @parent's @array whose @key is @value; a new one has only that key. */
static json_object *child(json_object *parent, const char *array, const char *key,
			  json_object *value)
{
	json_object *added, *item;

	json_for_each(item, json_get(parent, array)) {
		if (json_object_equal(json_get(item, key), value)) {
			json_object_put(value);
			return item;
		}
	}
	added = json_append(json_get(parent, array), json_new());
	json_add(added, key, value);
	return added;
}

static json_object *routes_of(json_object *backplane, int identity, const char *name)
{
	char *dir __free(string) = format(CONTROLLER_CLASS "/%s", name);
	json_object *connector, *controller;

	connector = child(backplane, "connectors", "connector", json_object_new_int(identity));
	if (!json_get(connector, "controllers"))
		json_add(connector, "controllers", json_new_array());

	controller = child(connector, "controllers", "controller", json_new_text(name));
	if (!json_get(controller, "routes")) {
		json_read_text(controller, dir, "state");
		json_read_text(controller, dir, "firmware_version");
		json_read_text(controller, dir, "spec_version");
		json_read_text(controller, dir, "event_mode");
		json_read_text(controller, dir, "update_mode");
		json_read_text(controller, dir, "host_perst");
		json_read_words(controller, dir, "capabilities");
		json_add(controller, "routes", json_new_array());
	}
	return json_get(controller, "routes");
}

static int number_of(json_object *object, const char *key)
{
	return json_object_get_int(json_get(object, key));
}

/* @source is one of @bay's ports, or else a route of the FRU. */
static void add_route(json_object *backplane, const char *controller, json_object *source,
		      const char *bay)
{
	json_object *route = json_new();

	json_append(routes_of(backplane, number_of(source, "connector"), controller), route);
	json_add_number(route, "lane", number_of(source, "lane"));
	json_add_number(route, "width", number_of(source, "width"));
	json_add_text(route, "domain", json_text(source, "domain"));
	json_add_text(route, "port_type", json_text(source, "port_type"));
	json_add_text(route, "target", bay ? "bay" : json_text(source, "target"));
	json_add_text(route, "bay", bay ? last_part(bay) : NULL);
	if (bay)
		json_read_text(route, bay, "state");
	else
		json_add(route, "state", NULL);
}

static void add_bay(json_object *backplane, const char *bay)
{
	json_object *ports = bay_ports(bay), *port;

	json_for_each(port, ports)
		add_route(backplane, json_text(port, "controller"), port, bay);
	json_object_put(ports);
}

/* Every connection to a backplane has a copy of its FRU, with all of the routes. */
static bool is_listed(json_object *backplane, const struct ubm_route *wanted)
{
	json_object *connector, *controller, *route;

	json_for_each(connector, json_get(backplane, "connectors")) {
		if (number_of(connector, "connector") != wanted->connector)
			continue;
		json_for_each(controller, json_get(connector, "controllers"))
			json_for_each(route, json_get(controller, "routes"))
				if (!json_get(route, "bay") &&
				    number_of(route, "lane") == wanted->lane)
					return true;
	}
	return false;
}

/* Add the routes without a bay: those of one connector, or of all for -1. */
static void add_fru(json_object *backplane, const char *client, long connector)
{
	char *adapter __free(string) = sysfs_resolve(client, "..");
	u8 data[UBM_EEPROM_SIZE];
	ssize_t size = sysfs_read_binary(client, "eeprom", data, sizeof(data));
	const struct ubm_route *r;
	struct ubm_fru fru;

	if (size < 0 || ubm_fru_parse(&fru, data, size)) {
		if (connector < 0)
			complain("%s: cannot read the FRU, so only routes to bays are shown: %s",
				 last_part(client), size == -ENODATA ? "it has not answered" :
				 size < 0 ? strerror(-size) : fru.flaw.cause);
		return;
	}

	for (r = fru.routes; adapter && r < fru.routes + fru.route_count; r++) {
		char *name __free(string) = client_name(adapter, r->address);
		json_object *described;

		if (r->flaw.cause || ubm_route_is_bay(r) || is_listed(backplane, r) ||
		    (connector >= 0 && r->connector != connector))
			continue;
		described = describe_route(r);
		add_route(backplane, name, described, NULL);
		json_object_put(described);
	}
}

static json_object *new_backplane(const char *dir, const char *name)
{
	json_object *backplane = json_new();

	json_add_text(backplane, "backplane", name);
	json_read_text(backplane, dir, "manufacturer");
	json_read_text(backplane, dir, "product");
	json_read_text(backplane, dir, "part_number");
	json_read_text(backplane, dir, "serial");
	json_add(backplane, "connections", json_new_array());
	json_add(backplane, "connectors", json_new_array());
	return backplane;
}

static void add_connection(json_object *backplane, const char *client, char ***seen)
{
	if (!client || list_has(*seen, client))
		return;
	list_add(seen, client);
	json_append_text(json_get(backplane, "connections"), last_part(client));
	add_fru(backplane, client, -1);
}

static json_object *describe_backplane(const char *dir, char ***seen)
{
	char **controllers __free(list) = controllers_of_backplane(dir);
	char **bays __free(list) = sysfs_glob(dir, "*-slot[0-9]*");
	json_object *backplane = new_backplane(dir, last_part(dir));
	char *bay, *controller;

	for_each_string(bay, bays)
		add_bay(backplane, bay);

	/* A route is named after its own connector's bus, where that is cabled. */
	for_each_string(controller, controllers) {
		char *client __free(string) = sysfs_resolve(controller, "fru");
		long connector = sysfs_number(controller, "connector");

		if (client && connector >= 0)
			add_fru(backplane, client, connector);
	}
	for_each_string(controller, controllers) {
		char *client __free(string) = sysfs_resolve(controller, "fru");

		add_connection(backplane, client, seen);
	}
	return backplane;
}

/* Connectors, controllers and routes each sort by their first member. */
static int by_first_member(const void *a, const void *b)
{
	struct json_object_iterator x = json_object_iter_begin(*(json_object *const *)a);
	struct json_object_iterator y = json_object_iter_begin(*(json_object *const *)b);

	return strverscmp(json_object_get_string(json_object_iter_peek_value(&x)),
			  json_object_get_string(json_object_iter_peek_value(&y)));
}

static json_object *sorted(json_object *parent, const char *key)
{
	json_object_array_sort(json_get(parent, key), by_first_member);
	return json_get(parent, key);
}

static void sort_backplane(json_object *backplane)
{
	json_object *connector, *controller;

	json_for_each(connector, sorted(backplane, "connectors"))
		json_for_each(controller, sorted(connector, "controllers"))
			sorted(controller, "routes");
}

static const struct column columns[] = {
	{ .heading = "NAME", .key = "name", .flags = SCOLS_FL_TREE },
	{ .heading = "TARGET", .key = "target" },
	{ .heading = "STATE", .key = "state", .color = bay_state_color },
	{ .heading = "DETAILS", .key = "details", .flags = SCOLS_FL_TRUNC },
	{}
};

/* Frees @name and @details. Any of the last three may be NULL or empty. */
static struct libscols_line *add_line(struct libscols_table *table, struct libscols_line *parent,
				      char *name, const char *target, const char *state,
				      char *details)
{
	const char *const cells[] = { name, target, state, details };
	json_object *row = json_new();
	struct libscols_line *line;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(cells); i++)
		if (cells[i] && *cells[i])
			json_add_text(row, columns[i].key, cells[i]);
	line = table_add(table, parent, columns, row);
	json_object_put(row);
	free(name);
	free(details);
	return line;
}

static void draw_controller(struct libscols_table *table, struct libscols_line *parent,
			    json_object *controller)
{
	const char *perst = json_text(controller, "host_perst");
	bool known = *perst && strcmp(perst, "unknown");
	char *details = NULL;
	json_object *route;

	if (json_get(controller, "firmware_version"))
		details = format("firmware %s, UBM %s, %s%s%s",
				 json_text(controller, "firmware_version"),
				 json_text(controller, "spec_version"),
				 json_text(controller, "event_mode"),
				 known ? ", host PERST# " : "", known ? perst : "");
	parent = add_line(table, parent,
			  format("controller %s", json_text(controller, "controller")),
			  NULL, json_text(controller, "state"), details);

	json_for_each(route, json_get(controller, "routes")) {
		int lane = number_of(route, "lane"), width = number_of(route, "width");

		add_line(table, parent,
			 width > 1 ? format("lanes %d-%d", lane, lane + width - 1) :
				     format("lane %d", lane),
			 json_text(route, json_get(route, "bay") ? "bay" : "target"),
			 json_text(route, "state"),
			 format("x%d %s %s", width, json_text(route, "domain"),
				json_text(route, "port_type")));
	}
}

static void draw(struct libscols_table *table, json_object *backplane)
{
	char *connections __free(string) = value_text(json_get(backplane, "connections"));
	const char *product = json_text(backplane, "product");
	struct libscols_line *top, *line;
	json_object *connector, *controller;

	top = add_line(table, NULL, value_text(json_get(backplane, "backplane")), NULL, NULL,
		       format("%s%sFRU %s", product, *product ? ", " : "", connections));
	json_for_each(connector, json_get(backplane, "connectors")) {
		line = add_line(table, top,
				format("connector %s", json_text(connector, "connector")),
				NULL, NULL, NULL);
		json_for_each(controller, json_get(connector, "controllers"))
			draw_controller(table, line, controller);
	}
}

enum status cmd_topology(char **args)
{
	char **dirs __free(list) = sysfs_glob(BACKPLANE_CLASS, "*");
	char **clients __free(list) = sysfs_glob(I2C_DRIVER, "*-*");
	char **seen __free(list) = list_new();
	json_object *result = json_new();
	json_object *backplanes = json_add(result, "backplanes", json_new_array());
	char *dir, *client;
	json_object *backplane;

	(void)args;
	for_each_string(dir, dirs)
		json_append(backplanes, describe_backplane(dir, &seen));
	/* A silent backplane, or one with only vendor-specific controllers, has no name. */
	for_each_string(client, clients)
		if (!list_has(seen, client))
			add_connection(json_append(backplanes, new_backplane(client, NULL)), client,
				       &seen);
	json_for_each(backplane, backplanes)
		sort_backplane(backplane);

	if (options.json) {
		print_json(result);
	} else {
		struct libscols_table *table = table_new(columns);

		json_for_each(backplane, backplanes)
			draw(table, backplane);
		table_print(table);
	}
	json_object_put(result);
	return bay_check_any(*dirs ? dirs : seen);
}
