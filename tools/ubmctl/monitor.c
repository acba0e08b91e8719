// SPDX-License-Identifier: GPL-2.0
/* ubmctl monitor: print the driver's uevents. */

#include <errno.h>
#include <poll.h>
#include <sys/param.h>
#include <time.h>

#include "bay.h"
#include "events.h"
#include "lookup.h"
#include "print.h"
#include "sysfs.h"
#include "ubmctl.h"

#define SUBSYSTEM_PREFIX	"ubm_"

static void add_time(json_object *event)
{
	struct timespec now;
	char text[32];
	struct tm tm;

	clock_gettime(CLOCK_REALTIME, &now);
	strftime(text, sizeof(text), "%FT%T", gmtime_r(&now.tv_sec, &tm));
	json_add_format(event, "time", "%s.%03ldZ", text, now.tv_nsec / 1000000);
}

/* A device's own "remove" must not be mistaken for that of a drive. */
static const char *event_name(struct udev_device *device)
{
	const char *action = udev_device_get_action(device) ?: "";

	if (!strcmp(action, "add"))
		return "appear";
	if (!strcmp(action, "remove"))
		return "vanish";
	return udev_device_get_property_value(device, "UBM_EVENT") ?: action;
}

static json_object *describe_event(struct udev_device *device)
{
	const char *kind = udev_device_get_subsystem(device) + strlen(SUBSYSTEM_PREFIX);
	const char *state = udev_device_get_property_value(device, "UBM_STATE");
	const char *name = udev_device_get_sysname(device);
	json_object *event = json_new();

	add_time(event);
	json_add_text(event, "kind", strcmp(kind, "slot") ? kind : "bay");
	json_add_text(event, "name", name);
	json_add_text(event, "event", event_name(device));
	json_add_text(event, "backplane", !strcmp(kind, "backplane") ? name :
		      udev_device_get_property_value(device, "UBM_BACKPLANE"));
	json_add_text(event, "drive_type",
		      udev_device_get_property_value(device, "UBM_DRIVE_TYPE"));
	if (state)
		json_add_text(event, "state", state);
	else
		json_read_text(event, udev_device_get_syspath(device), "state");
	json_add_text(event, "reason", udev_device_get_property_value(device, "UBM_REASON"));
	return event;
}

static void print_event(json_object *event)
{
	char *type __free(string) = value_text(json_get(event, "drive_type"));
	char *state __free(string) = value_text(json_get(event, "state"));
	const char *reason = bay_reason(event);

	if (options.json)
		print_json_line(event);
	else
		printf("%s %-12s %-11s %-9s %s%s%s\n", json_text(event, "time"),
		       json_text(event, "name"), json_text(event, "event"), type, state,
		       reason ? " " : "", reason ?: "");
	if (fflush(stdout))
		die(STATUS_FAILED, "cannot write the output: %m");
}

/* The names of the chosen bays and backplanes, and of those backplanes' controllers */
static char **chosen_names(char **args)
{
	char **names = list_new();
	char *arg, *controller;

	for_each_string(arg, args) {
		char *backplane __free(string) = lookup_backplane(arg);
		char *bay __free(string) = backplane ? NULL : lookup_bay(arg, BY_ANY_NAME);
		char **controllers __free(list) =
			backplane ? controllers_of_backplane(backplane) : list_new();

		list_add(&names, last_part(backplane ?: bay));
		for_each_string(controller, controllers)
			list_add(&names, last_part(controller));
	}
	return names;
}

/* Returns whether an event was printed. */
static bool receive(struct udev_monitor *monitor, char *const *names)
{
	struct udev_device *device = udev_monitor_receive_device(monitor);
	json_object *event;
	bool wanted;

	if (!device) {
		if (errno == ENOBUFS)
			complain("warning: events were lost");
		return false;
	}
	event = describe_event(device);
	wanted = !*names || list_has(names, json_text(event, "name")) ||
		 list_has(names, json_text(event, "backplane"));
	if (wanted)
		print_event(event);
	json_object_put(event);
	udev_device_unref(device);
	return wanted;
}

enum status cmd_monitor(char **args)
{
	static const char *const subsystems[] = {
		"ubm_slot", "ubm_backplane", "ubm_controller", NULL
	};
	char **names __free(list) = chosen_names(args);
	struct udev_monitor *monitor = events_listen(subsystems);
	struct pollfd source = { .fd = udev_monitor_get_fd(monitor), .events = POLLIN };
	long long end = deadline();
	unsigned long seen = 0;

	complain("listening");
	while ((!options.count || seen < options.count) && (!options.timeout || now_ms() < end)) {
		long long left = end - now_ms();

		if (poll(&source, 1, options.timeout ? MAX(left, 0) : -1) > 0)
			seen += receive(monitor, names);
	}
	events_close(monitor);

	if (seen < options.count)
		die(STATUS_TIMEOUT, "only %lu of %lu events in %lu s", seen, options.count,
		    options.timeout);
	return STATUS_OK;
}
