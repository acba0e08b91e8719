// SPDX-License-Identifier: GPL-2.0
/* ubmctl cable-check: run the Cable Contiguous Check (5.22). */

#include <errno.h>

#include "lookup.h"
#include "print.h"
#include "sysfs.h"
#include "ubmctl.h"

static void add_data(json_object *check, const char *controller)
{
	char text[2 * 4096 + 1] = "";
	ssize_t size, i;
	u8 data[4096];

	size = sysfs_read_binary(controller, "cable_check_data", data, sizeof(data));
	for (i = 0; i < size; i++)
		sprintf(text + 2 * i, "%02x", data[i]);
	json_add_text(check, "data", text);
}

static enum status check_one(json_object *checks, const char *controller)
{
	char *result __free(string) = NULL;
	json_object *check = json_append(checks, json_new());
	int err = sysfs_write(controller, "cable_check", "1");
	bool unsupported = err == -EOPNOTSUPP || err == -ENOENT;

	if (!err)
		result = sysfs_read(controller, "cable_check");
	json_add_text(check, "controller", last_part(controller));
	json_read_number(check, controller, "connector");
	json_add_text(check, "result", unsupported ? "unsupported" : result ?: "not-run");
	if (err)
		json_add(check, "data", NULL);
	else
		add_data(check, controller);

	if (unsupported)
		return STATUS_UNSUPPORTED;
	if (err)
		return sysfs_complain(controller, "cable_check", "1", err);
	return result && !strcmp(result, "passed") ? STATUS_OK : STATUS_DAMAGED;
}

static char **chosen_controllers(char **args)
{
	char **controllers = *args ? list_new() : sysfs_glob(CONTROLLER_CLASS, "*");
	char *name, *controller;

	for_each_string(name, args) {
		char **found __free(list) = lookup_controllers(name);

		for_each_string(controller, found)
			list_add_once(&controllers, controller);
	}
	if (!*controllers)
		die(STATUS_NOT_FOUND, "no controllers: %s", lookup_hint());
	return controllers;
}

enum status cmd_cable_check(char **args)
{
	static const struct column columns[] = {
		{ .heading = "CONTROLLER", .key = "controller" },
		{ .heading = "CONNECTOR", .key = "connector", .flags = SCOLS_FL_RIGHT },
		{ .heading = "RESULT", .key = "result" },
		{}
	};
	char **controllers __free(list) = chosen_controllers(args);
	json_object *result = json_new();
	json_object *checks = json_add(result, "controllers", json_new_array());
	enum status status = STATUS_OK;
	bool any = false;
	char *controller;

	for_each_string(controller, controllers) {
		enum status own = check_one(checks, controller);

		if (own != STATUS_UNSUPPORTED) {
			status = status ?: own;
			any = true;
		}
	}

	print_rows(result, "controllers", columns);
	if (!any)
		die(STATUS_UNSUPPORTED, "no controller supports the cable check");
	return status;
}
