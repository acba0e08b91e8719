// SPDX-License-Identifier: GPL-2.0
/* What sysfs says of a bay, as JSON. */

#include "bay.h"
#include "disk.h"
#include "health.h"
#include "print.h"
#include "serials.h"
#include "sysfs.h"

/* "none [timer] heartbeat" gives "timer". */
static void add_trigger(json_object *object, const char *led)
{
	char *all __free(string) = sysfs_read(led, "trigger");
	char *active = all ? strchr(all, '[') : NULL;

	if (active)
		*strchrnul(++active, ']') = '\0';
	json_add_text(object, "trigger", active && strcmp(active, "none") ? active : NULL);
}

json_object *bay_leds(const char *bay)
{
	char **leds __free(list) = sysfs_glob(bay, "*::*");
	json_object *array = json_new_array();
	char *led;

	for_each_string(led, leds) {
		json_object *object = json_append(array, json_new());

		json_add_text(object, "led", strrchr(led, ':') + 1);
		json_add_bool(object, "on", sysfs_number(led, "brightness") > 0);
		add_trigger(object, led);
	}
	return array;
}

/* An LED that a trigger drives counts as lit, whatever its phase. */
static void add_lit_leds(json_object *object, const char *bay)
{
	json_object *lit = json_add(object, "leds", json_new_array());
	json_object *leds = bay_leds(bay);
	json_object *led;

	json_for_each(led, leds)
		if (json_object_get_boolean(json_get(led, "on")) || json_get(led, "trigger"))
			json_append_text(lit, json_text(led, "led"));
	json_object_put(leds);
}

static void add_link(json_object *object, const char *bay)
{
	char *speed __free(string) = sysfs_read(bay, "pci_device/current_link_speed");
	char *status __free(string) = sysfs_read(bay, "link_status");
	json_object *link = json_add(object, "link", json_new());
	char *unit = speed ? strstr(speed, "GT/s") : NULL;
	long width = sysfs_number(bay, "pci_device/current_link_width");

	/* The PCI core says "8.0 GT/s PCIe", or "Unknown". */
	if (unit)
		unit[strlen("GT/s")] = '\0';
	json_add_text(link, "status", status ?: "unknown");
	json_add_text(link, "speed", unit ? speed : NULL);
	json_add_number(link, "width", unit && width ? width : -1);
}

/* What the drive says over PCIe or SCSI, or else in its VPD */
static void add_identity(json_object *object, const char *bay, const char *disk)
{
	char *nvme __free(string) = nvme_of_bay(bay);
	char *model __free(string) = NULL;
	char *serial __free(string) = NULL;

	if (nvme) {
		model = sysfs_read(nvme, "model");
		serial = sysfs_read(nvme, "serial");
	} else if (disk) {
		model = sysfs_read(disk, "device/model");
		serial = serial_of_disk(disk);
	}
	model = model ?: sysfs_read(bay, "vpd/product");
	serial = serial ?: sysfs_read(bay, "vpd/serial");
	json_add_text(object, "model", model);
	json_add_text(object, "serial", serial);
}

void bay_warn_of_contradiction(const char *bay)
{
	char *serial __free(string) = serials_contradict(bay) ? serial_of_bay(bay) : NULL;
	char *port __free(string) = sysfs_read(bay, "pci_port");

	if (serial && port)
		complain("%s: warning: serial numbers contradict its tie: %s is not at %s; %s",
			 last_part(bay), serial, port, "see 'ubmctl discover'");
}

json_object *bay_summary(const char *bay)
{
	char *backplane __free(string) = sysfs_link_name(bay, "..");
	char **disks __free(list) = disks_of_bay(bay);
	json_object *object = json_new(), *nodes;
	char *disk;

	json_add_text(object, "bay", last_part(bay));
	json_add_text(object, "backplane", backplane);
	json_read_number(object, bay, "slot");
	json_read_text(object, bay, "drive_type");
	json_read_text(object, bay, "state");
	json_read_text(object, bay, "reason");
	json_read_bool(object, bay, "present");
	json_read_text(object, bay, "power_status");
	json_read_text(object, bay, "pci_port");
	json_read_text(object, bay, "scsi_device");
	json_add_bool(object, "tie_contradicted", serials_contradict(bay));

	nodes = json_add(object, "disks", json_new_array());
	for_each_string(disk, disks) {
		char *node __free(string) = format("/dev/%s", last_part(disk));

		json_append_text(nodes, node);
	}
	add_identity(object, bay, *disks);
	add_link(object, bay);
	add_lit_leds(object, bay);
	return object;
}

/* { "bays": [...] } */
json_object *bay_summaries(char *const *bays)
{
	json_object *object = json_new();
	json_object *array = json_add(object, "bays", json_new_array());
	char *bay;

	for_each_string(bay, bays)
		json_append(array, bay_summary(bay));
	return object;
}

void bay_print_json(char *const *bays)
{
	json_object *object = bay_summaries(bays);

	print_json(object);
	json_object_put(object);
}

json_object *bay_ports(const char *bay)
{
	char **ports __free(list) = sysfs_glob(bay, "port[0-9]*");
	json_object *array = json_new_array();
	char *port;

	for_each_string(port, ports) {
		char *controller __free(string) = sysfs_link_name(port, "controller");
		json_object *object = json_append(array, json_new());

		json_add_text(object, "controller", controller);
		json_read_number(object, port, "connector");
		json_read_number(object, port, "lane");
		json_read_number(object, port, "width");
		json_read_bool(object, port, "bifurcated");
		json_read_text(object, port, "domain");
		json_read_text(object, port, "port_type");
		json_read_text(object, port, "max_pcie_speed");
		json_read_text(object, port, "max_sas_speed");
		json_read_text(object, port, "max_sata_speed");
	}
	return array;
}

bool bay_is_lit(json_object *summary, const char *led)
{
	json_object *lit;

	json_for_each(lit, json_get(summary, "leds"))
		if (!strcmp(json_object_get_string(lit), led))
			return true;
	return false;
}

bool bay_is_observed(const char *bay)
{
	char **controllers __free(list) = sysfs_glob(bay, "port[0-9]*/controller");
	char *controller;

	for_each_string(controller, controllers)
		if (!sysfs_is(controller, "observing", "1"))
			return false;
	return *controllers;
}

/* NULL if it says no more than the state does, or if the driver is too old to give one */
const char *bay_reason(json_object *summary)
{
	const char *reason = json_text(summary, "reason");

	if (!*reason || !strcmp(reason, "none") || !strcmp(reason, json_text(summary, "state")))
		return NULL;
	return reason;
}

const char *bay_state_color(json_object *summary)
{
	const char *state = json_text(summary, "state");

	if (!*state || !strcmp(state, "empty"))
		return NULL;
	if (!strcmp(state, "ready"))
		return COLOR_GREEN;
	if (!strcmp(state, "off") || !strcmp(state, "reset") || !strcmp(state, "starting"))
		return COLOR_YELLOW;
	return COLOR_RED;
}

const char *bay_leds_color(json_object *summary)
{
	if (bay_is_lit(summary, "fault"))
		return COLOR_RED;
	return bay_is_lit(summary, "locate") ? COLOR_BLUE : NULL;
}
