// SPDX-License-Identifier: GPL-2.0
/*
 * Which devices belong to which bay. This goes by the slot's pci_device link,
 * which exists before a disk does, and not by the enclosure link, which may not.
 */

#include "disk.h"
#include "sysfs.h"

#define SUBSYSTEMS	"/sys/devices/virtual/nvme-subsystem/"

/* The port above the drive, with a final slash: a drive may have several functions. */
static char *port_of_bay(const char *bay)
{
	char *path = sysfs_resolve(bay, "pci_device");

	if (path)
		strrchr(path, '/')[1] = '\0';
	return path;
}

static bool starts_with(const char *text, const char *start)
{
	return !strncmp(text, start, strlen(start));
}

/* Add the hardware through which a device is reached. */
static void add_paths(char ***paths, const char *device)
{
	char *dir __free(string) = NULL;
	const char *subsystem;
	char **controllers;
	char *controller;

	if (!starts_with(device, SUBSYSTEMS)) {
		list_add(paths, device);
		return;
	}

	/* A multipath head is a child of its subsystem, which links the controllers. */
	subsystem = device + strlen(SUBSYSTEMS);
	dir = format(SUBSYSTEMS "%.*s", (int)strcspn(subsystem, "/"), subsystem);
	controllers = sysfs_glob(dir, "nvme[0-9]*");
	for_each_string(controller, controllers)
		list_add(paths, controller);
	free_list(&controllers);
}

/* The bottom of a stack of device-mapper or md devices; any other device is its own. */
void add_members(char ***members, const char *device)
{
	char **slaves __free(list) =
		sysfs_glob(device, sysfs_has(device, "partition") ? "../slaves/*" : "slaves/*");
	char *slave;

	if (!*slaves)
		list_add(members, device);
	for_each_string(slave, slaves)
		add_members(members, slave);
}

static bool any_below(char *const *paths, const char *port)
{
	char *path;

	for_each_string(path, paths)
		if (port && starts_with(path, port))
			return true;
	return false;
}

char **bays_of_device(const char *device)
{
	char **all __free(list) = sysfs_glob(SLOT_CLASS, "*");
	char **paths __free(list) = list_new();
	char **bays = list_new();
	char *bay;

	add_paths(&paths, device);
	for_each_string(bay, all) {
		char *port __free(string) = port_of_bay(bay);

		if (any_below(paths, port))
			list_add(&bays, bay);
	}
	return bays;
}

static bool is_disk_below(const char *disk, const char *port)
{
	char **paths __free(list) = list_new();

	add_paths(&paths, disk);
	return any_below(paths, port) && !sysfs_is(disk, "hidden", "1");
}

/* Whole disks that have a device node: multipath heads, but not their hidden paths */
char **disks_of_bay(const char *bay)
{
	char *port __free(string) = port_of_bay(bay);

	return port ? sysfs_matching("/sys/block", port, is_disk_below) : list_new();
}

char **partitions_of_disk(const char *disk)
{
	char *pattern __free(string) = format("%s*", last_part(disk));

	return sysfs_glob(disk, pattern);
}

static char **below_bay(const char *bay, const char *dir)
{
	char *port __free(string) = port_of_bay(bay);

	return port ? sysfs_matching(dir, port, starts_with) : list_new();
}

/* Virtual functions, and those behind a bridge in the drive, included */
char **functions_of_bay(const char *bay)
{
	return below_bay(bay, "/sys/bus/pci/devices");
}

/* The drive's first NVMe controller, or NULL */
char *nvme_of_bay(const char *bay)
{
	char **controllers __free(list) = below_bay(bay, "/sys/class/nvme");

	return *controllers ? must(strdup(*controllers)) : NULL;
}
