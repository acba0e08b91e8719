// SPDX-License-Identifier: GPL-2.0
/* ubmctl locate, fault and led. */

#include <errno.h>

#include "bay.h"
#include "lookup.h"
#include "print.h"
#include "sysfs.h"
#include "ubmctl.h"

static json_object *find_led(json_object *leds, const char *name)
{
	json_object *led;

	json_for_each(led, leds)
		if (!strcasecmp(json_text(led, "led"), name))
			return led;
	return NULL;
}

static enum status set_led(const char *bay, const char *name, bool on)
{
	char *dir __free(string) = format("%s/%s::%s", bay, last_part(bay), name);
	json_object *leds = bay_leds(bay), *led = find_led(leds, name);
	enum status status = STATUS_OK;

	if (bay_is_observed(bay)) {
		/* The LED class has no way to refuse. */
		status = sysfs_complain(bay, name, on ? "on" : "off", -EROFS);
	} else if (!led) {
		complain("%s has no %s LED", last_part(bay), name);
		status = STATUS_UNSUPPORTED;
	} else if (on && json_get(led, "trigger")) {
		/* Only a brightness of 0 stops a trigger by itself. */
		status = sysfs_set(dir, "trigger", "none");
	}
	json_object_put(leds);

	status = status ?: sysfs_set(dir, "brightness", on ? "1" : "0");
	if (!status && sysfs_is(bay, "state", "unreachable"))
		complain("%s: warning: unreachable; the LED changes once the controller answers",
			 last_part(bay));
	return status;
}

static enum status set_leds(char **args, const char *name)
{
	char **bays __free(list) = NULL;
	const char *state = take_on_off(args) ?: "on";
	enum status status, own;
	char *bay;

	if (options.all == !!*args)
		usage_error("name a bay, or else give --all");
	bays = options.all ? lookup_bays_or_backplanes(args) : lookup_bays(args, BY_ANY_NAME);

	status = bay_check_any(bays);
	for_each_string(bay, bays) {
		own = set_led(bay, name, !strcmp(state, "on"));
		status = status ?: own;
	}
	if (options.json)
		bay_print_json(bays);
	return status;
}

enum status cmd_locate(char **args)
{
	return set_leds(args, "locate");
}

enum status cmd_fault(char **args)
{
	return set_leds(args, "fault");
}

/* The LED's name as the kernel spells it */
static char *led_name(const char *bay, const char *name)
{
	char **names __free(list) = list_new();
	json_object *leds = bay_leds(bay), *led = find_led(leds, name);
	char *known = led ? must(strdup(json_text(led, "led"))) : NULL;

	json_for_each(led, leds)
		list_add(&names, json_text(led, "led"));
	json_object_put(leds);

	if (known)
		return known;
	if (!*names)
		die(STATUS_UNSUPPORTED, "%s has no LEDs", last_part(bay));
	usage_error("no LED '%s'; there are %s", name, list_join(names, ", "));
}

static void show_leds(const char *bay, const char *only)
{
	static const struct column columns[] = {
		{ .heading = "LED", .key = "led" },
		{ .heading = "ON", .key = "on" },
		{ .heading = "TRIGGER", .key = "trigger" },
		{}
	};
	json_object *result = json_new(), *all = bay_leds(bay), *leds;
	json_object *led;

	json_add_text(result, "bay", last_part(bay));
	leds = json_add(result, "leds", json_new_array());
	json_for_each(led, all)
		if (!only || !strcmp(json_text(led, "led"), only))
			json_append(leds, json_object_get(led));

	print_rows(result, "leds", columns);
	json_object_put(all);
}

enum status cmd_led(char **args)
{
	char *name __free(string) = NULL;
	char *bay __free(string) = NULL;
	const char *state = take_on_off(args);
	enum status status = STATUS_OK;

	if (list_size(args) > 2)
		usage_error("'%s' is neither 'on' nor 'off'", args[2]);
	if (state && list_size(args) < 2)
		usage_error("name a bay and an LED");
	bay = lookup_bay(args[0], BY_ANY_NAME);
	name = args[1] ? led_name(bay, args[1]) : NULL;

	if (state)
		status = set_led(bay, name, !strcmp(state, "on"));
	if (!state || options.json)
		show_leds(bay, name);
	return status;
}
