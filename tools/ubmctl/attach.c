// SPDX-License-Identifier: GPL-2.0
/* ubmctl attach and detach, for buses whose backplane no firmware describes. */

#include <errno.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fru.h"
#include "label.h"
#include "learn.h"
#include "lookup.h"
#include "place.h"
#include "print.h"
#include "sysfs.h"
#include "ubmctl.h"

#define ADDRESS		"0x57"
#define QUIET_NAPS	4

/**
 * struct bus - an I2C bus, and the place of the FRU on it
 * @adapter: the bus in sysfs
 * @client: the device at the FRU's address, which need not exist
 */
struct bus {
	char *adapter;
	char *client;
};

static void free_bus(struct bus *bus)
{
	free(bus->adapter);
	free(bus->client);
}

static struct bus find_bus(const char *name)
{
	char **described __free(list) = NULL;
	char *usual __free(string) = NULL;
	char *adapter = lookup_bus(name), *client;

	/* ACPI's clients are named like i2c-PRP0001:00, which does not tell the address. */
	described = sysfs_glob(adapter, "i2c-*:*");
	for_each_string(client, described)
		if (sysfs_is(client, "name", "ubm") || sysfs_has(I2C_DRIVER, last_part(client)))
			return (struct bus){ adapter, must(strdup(client)) };

	usual = client_name(adapter, UBM_FRU_ADDRESS);
	return (struct bus){ adapter, format("%s/%s", adapter, usual) };
}

static bool is_bound(const struct bus *bus)
{
	return sysfs_has(I2C_DRIVER, last_part(bus->client));
}

static bool is_on(const struct bus *bus, const char *controller)
{
	char *fru __free(string) = sysfs_resolve(controller, "fru");

	return fru && !strcmp(fru, bus->client);
}

/* The backplanes that are reached through this bus */
static char **backplanes_on(const struct bus *bus)
{
	char **all __free(list) = sysfs_glob(BACKPLANE_CLASS, "*");
	char **names = list_new();
	char *backplane, *controller;

	for_each_string(backplane, all) {
		char **controllers __free(list) = controllers_of_backplane(backplane);

		for_each_string(controller, controllers)
			if (is_on(bus, controller))
				list_add_once(&names, last_part(backplane));
	}
	return names;
}

static void print_bus(const struct bus *bus, char *const *backplanes)
{
	json_object *result = json_new(), *names;
	char *name;

	json_add_text(result, "bus", last_part(bus->adapter));
	json_add_text(result, "connection", last_part(bus->client));
	names = json_add(result, "backplanes", json_new_array());
	for_each_string(name, backplanes) {
		json_append_text(names, name);
		if (!options.json)
			printf("%s: %s\n", last_part(bus->adapter), name);
	}
	if (options.json)
		print_json(result);
	json_object_put(result);
}

/* Returns whether the client is new. */
static bool bind_driver(const struct bus *bus)
{
	char *name __free(string) = sysfs_read(bus->client, "name");
	enum status status;
	int err;

	if (!name) {
		status = sysfs_set(bus->adapter, "new_device", "ubm " ADDRESS);
		if (status)
			exit(status);
		return true;
	}
	if (strcmp(name, "ubm") && !is_bound(bus))
		die(STATUS_BUSY, "%s: address " ADDRESS " belongs to '%s'", last_part(bus->adapter),
		    name);

	/* A probe's own failure shows in is_bound(). */
	err = is_bound(bus) ? 0 : sysfs_write(I2C_DRIVER, "bind", last_part(bus->client));
	if (err == -EACCES)
		die(STATUS_FAILED, "%s: this needs root", last_part(bus->adapter));
	return false;
}

/* Bays appear one by one, and nothing marks the last. */
static void wait_for_bays(long long end)
{
	size_t count = 0, quiet = 0;

	while (quiet < QUIET_NAPS && nap_until(end)) {
		char **bays __free(list) = sysfs_glob(SLOT_CLASS, "*");

		quiet = list_size(bays) == count ? quiet + 1 : 0;
		count = list_size(bays);
	}
}

/* Before anything is done: a path that two adapters share could bind the wrong one. */
static void check_saving(const struct bus *bus)
{
	char *place __free(string) = place_of(bus->adapter);
	char **adapters __free(list) = sysfs_glob(I2C_DEVICES, "i2c-[0-9]*");
	char *other;

	for_each_string(other, adapters)
		if (strcmp(other, bus->adapter) && is_at(other, place))
			die(STATUS_UNSUPPORTED,
			    "%s cannot be saved: only its number tells it from %s",
			    last_part(bus->adapter), last_part(other));
}

static void forget(const struct bus *bus)
{
	char *place __free(string) = place_of(bus->adapter);
	struct conf conf __free(conf) = conf_open(true);

	conf_forget(&conf, LINE_BUS, place, NULL);
	conf_write(&conf);
	remind_of_initramfs();
}

/* With --save, the command is the first on a new machine. */
static void load_driver(void)
{
	char *const command[] = { "modprobe", "-q", "ubm", NULL };
	pid_t child;

	if (options.save && !sysfs_has(I2C_DRIVER, ".") &&
	    !posix_spawnp(&child, command[0], NULL, NULL, command, environ))
		waitpid(child, NULL, 0);
}

static void warn_of_twins(void)
{
	char **bays __free(list) = sysfs_glob(SLOT_CLASS, "*");
	char **twins __free(list) = list_new();
	char *bay, *name;

	for_each_string(bay, bays) {
		char *backplane __free(string) = sysfs_link_name(bay, "..");

		if (backplane && bay_has_twin(bay))
			list_add_once(&twins, backplane);
	}
	for_each_string(name, twins)
		complain("warning: %s may be called otherwise at the next boot; give it a --label",
			 name);
}

enum status cmd_attach(char **args)
{
	struct conf conf __free(conf) = {};
	struct bus bus __free(bus) = {};
	long long end = deadline();
	bool added;

	if (options.label && *options.label && !is_label(options.label))
		usage_error("--label takes 1 to 24 letters, digits, '-', '_' or '.'");
	bus = find_bus(*args);
	/* Locked to the end, or udev would put the old label back. */
	if (options.save) {
		check_saving(&bus);
		conf = conf_open(true);
		conf_complain(&conf);
	}
	load_driver();
	if (!sysfs_has(I2C_DRIVER, "."))
		die(STATUS_NOT_FOUND, "%s", lookup_hint());

	/* The probe judges the FRU at once, unless that is silent. */
	added = bind_driver(&bus);
	if (!is_bound(&bus)) {
		if (added)
			sysfs_write(bus.adapter, "delete_device", ADDRESS);
		die(STATUS_DAMAGED,
		    "%s: no usable backplane at " ADDRESS "; the kernel log says why",
		    last_part(bus.adapter));
	}

	if (options.label)
		relabel(bus.client, options.label, end);

	do {
		char **backplanes __free(list) = backplanes_on(&bus);

		if (*backplanes) {
			wait_for_bays(end);
			print_bus(&bus, backplanes);
			if (options.save) {
				save_bus(&conf, bus.client);
				conf_write(&conf);
				remind_of_initramfs();
			}
			warn_of_twins();
			return STATUS_OK;
		}
	} while (nap_until(end));

	die(STATUS_TIMEOUT,
	    "%s: no backplane after %lu s; the driver keeps trying until detached%s",
	    last_part(bus.adapter), options.timeout, options.save ? ", but nothing is saved" : "");
}

/* Unbinding would cancel it, and leave the controller without firmware. */
static void refuse_during_update(const struct bus *bus)
{
	char **controllers __free(list) = sysfs_glob(CONTROLLER_CLASS, "*");
	char *controller;

	for_each_string(controller, controllers) {
		char *upload __free(string) = format(FIRMWARE_UPLOAD, last_part(controller));
		char *stage __free(string) = sysfs_read(upload, "status");

		if (is_on(bus, controller) && stage && strcmp(stage, "idle"))
			die(STATUS_BUSY, "%s is being updated; wait for that, or cancel it",
			    last_part(controller));
	}
}

enum status cmd_detach(char **args)
{
	struct bus bus __free(bus) = find_bus(*args);
	char **backplanes __free(list) = backplanes_on(&bus);
	enum status status = STATUS_OK;

	if (!is_bound(&bus) && !sysfs_is(bus.client, "name", "ubm"))
		die(STATUS_NOT_FOUND, "%s: no backplane is attached", last_part(bus.adapter));
	refuse_during_update(&bus);
	if (options.save)
		forget(&bus);

	/* A client that firmware describes cannot be deleted, only unbound. */
	if (sysfs_has(bus.client, "of_node") || sysfs_has(bus.client, "firmware_node") ||
	    sysfs_write(bus.adapter, "delete_device", ADDRESS)) {
		if (is_bound(&bus))
			status = sysfs_set(I2C_DRIVER, "unbind", last_part(bus.client));
	}
	if (!status && options.json)
		print_bus(&bus, backplanes);
	return status;
}
