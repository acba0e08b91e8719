// SPDX-License-Identifier: GPL-2.0
/* ubmctl assign: tie one bay by hand, untie it, or show what is saved. */

#include "bay.h"
#include "disk.h"
#include "learn.h"
#include "lookup.h"
#include "place.h"
#include "print.h"
#include "sysfs.h"
#include "ubmctl.h"

/* Also for "decode", which reads any file */
enum status show_conf(const char *path)
{
	static const struct column columns[] = {
		{ .heading = "KIND", .key = "kind" },
		{ .heading = "NAME", .key = "name" },
		{ .heading = "PATH", .key = "path" },
		{}
	};
	struct conf conf __free(conf) = path ? conf_read(path) : conf_open(false);
	json_object *result = json_new(), *saved = json_add(result, "saved", json_new_array());
	const struct line *line;
	json_object *item;

	for_each_line(line, &conf) {
		if (!line->kind || line->problem)
			continue;
		item = json_append(saved, json_new());
		json_add_text(item, "kind", line_kinds[line->kind]);
		json_add_text(item, "name", line->name);
		json_add_text(item, "path", line->place);
	}
	print_rows(result, "saved", columns);
	return conf_complain(&conf) ? STATUS_DAMAGED : STATUS_OK;
}

static enum status clear(char **names)
{
	char **bays __free(list) = lookup_bays(names, BY_LIVE_NAME);
	struct conf conf __free(conf) = conf_open(true);
	enum status status = STATUS_OK, own;
	enum line_kind kind;
	char *bay;

	for_each_string(bay, bays)
		for (kind = LINE_PCI; kind <= LINE_SCSI; kind++)
			conf_forget(&conf, kind, NULL, last_part(bay));
	/* First, or udev could put the tie back. */
	if (sysfs_has(CONF_DIRECTORY, last_part(CONF_FILE)))
		conf_write(&conf);

	for_each_string(bay, bays) {
		for (kind = LINE_PCI; kind <= LINE_SCSI; kind++) {
			own = tie_set(bay, kind, NULL);
			status = status ?: own;
		}
	}
	remind_of_initramfs();
	if (options.json)
		bay_print_json(bays);
	return status;
}

/* The SCSI device or the PCIe port that a disk, a controller or a port stands for */
static char *port_of(const char *device, enum line_kind *kind)
{
	char **disks __free(list) = scsi_devices();
	char *disk;

	*kind = LINE_SCSI;
	for_each_string(disk, disks)
		if (is_below(device, disk) ||
		    (!strncmp(last_part(device), "ata", 3) && is_below(disk, device)))
			return must(strdup(disk));

	*kind = LINE_PCI;
	if (is_pci_bridge(device))
		return must(strdup(device));
	if (is_pci_address(last_part(device)) || strstr(device, "/nvme/"))
		return port_above(device);
	return NULL;
}

static char *lookup_port(const char *name, enum line_kind *kind)
{
	char *device __free(string) = lookup_device(name);
	char **ports __free(list) = list_new();
	char **paths __free(list) = list_new();
	char **names __free(list) = list_new();
	char *path;

	add_paths(&paths, device);
	for_each_string(path, paths) {
		char *port __free(string) = port_of(path, kind);

		if (port) {
			list_add_once(&ports, port);
			list_add_once(&names, last_part(port));
		}
	}
	if (!*ports)
		die(STATUS_NOT_FOUND, "%s is neither behind a PCIe port nor a SAS or SATA disk",
		    name);
	if (ports[1])
		die(STATUS_NOT_FOUND, "%s is behind several ports; name one of %s", name,
		    list_join(names, ", "));
	return must(strdup(*ports));
}

enum status cmd_assign(char **args)
{
	char *port __free(string) = NULL;
	char *bay __free(string) = NULL;
	struct conf conf __free(conf) = {};
	enum line_kind kind = LINE_PCI;
	json_object *result;
	enum status status;

	if (options.clear ? !*args : *args && list_size(args) != 2)
		usage_error("name a bay and a disk or a port, or else bays and --clear");
	if (!*args)
		return show_conf(NULL);
	if (options.clear)
		return clear(args);

	bay = lookup_bay(args[0], BY_LIVE_NAME);
	port = lookup_port(args[1], &kind);
	conf = conf_open(false);
	conf_complain(&conf);

	result = json_new();
	status = learn_tie(json_add(result, "ties", json_new_array()), bay, kind, port, true);
	if (options.json)
		print_json(result);
	json_object_put(result);
	if (status)
		return status;

	if (kind == LINE_PCI)
		bay_warn_of_contradiction(bay);
	if (sysfs_is(bay, "state", "empty") && (kind == LINE_SCSI || sysfs_has(bay, "pci_device")))
		complain("%s: warning: the bay is empty, so that disk is not in it",
			 last_part(bay));
	remind_of_initramfs();
	return STATUS_OK;
}
