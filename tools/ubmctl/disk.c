// SPDX-License-Identifier: GPL-2.0
/*
 * Which devices belong to which bay. This goes by the slot's pci_port and
 * scsi_device, and not by the enclosure link, which needs a part of the kernel
 * that a PCIe drive can do without.
 */

#include <glob.h>

#include "disk.h"
#include "sysfs.h"

#define SUBSYSTEMS	"/sys/devices/virtual/nvme-subsystem/"

/* Or the same */
bool is_below(const char *device, const char *top)
{
	size_t size = strlen(top);

	return !strncmp(device, top, size) && (!device[size] || device[size] == '/');
}

/* Add the hardware through which a device is reached. */
void add_paths(char ***paths, const char *device)
{
	char *dir __free(string) = NULL;
	const char *subsystem;
	char **controllers;
	char *controller;

	if (strncmp(device, SUBSYSTEMS, strlen(SUBSYSTEMS))) {
		list_add(paths, device);
		return;
	}

	/* A multipath head is a child of its subsystem, which links the controllers. */
	subsystem = device + strlen(SUBSYSTEMS);
	dir = format(SUBSYSTEMS "%.*s", (int)strcspn(subsystem, "/"), subsystem);
	controllers = sysfs_glob(dir, "nvme[0-9]*");
	for_each_string(controller, controllers)
		if (!is_below(controller, dir))
			list_add(paths, controller);
	free_list(&controllers);
}

/*
 * The bottom of a stack of device-mapper or md devices; any other device is its
 * own. A member that has gone leaves a dangling link, and is given as /dev/NAME.
 */
void add_members(char ***members, const char *device)
{
	char *pattern __free(string) =
		format("%s/%sslaves/*", device, sysfs_has(device, "partition") ? "../" : "");
	glob_t links;
	char *link;

	if (glob(pattern, 0, NULL, &links)) {
		list_add(members, device);
		return;
	}
	for_each_string(link, links.gl_pathv) {
		char *slave __free(string) = realpath(link, NULL);
		char *node __free(string) = format("/dev/%s", last_part(link));

		if (slave)
			add_members(members, slave);
		else
			list_add(members, node);
	}
	globfree(&links);
}

static void add_top(char ***tops, const char *dir, const char *file, const char *bus)
{
	char *name __free(string) = sysfs_read(dir, file);
	char *top __free(string) = name ? sysfs_resolve(bus, name) : NULL;

	if (top)
		list_add_once(tops, top);
}

/* The bay's PCIe ports and its SCSI device */
static char **tops_of_bay(const char *bay)
{
	char **ports __free(list) = sysfs_glob(bay, "port[0-9]*");
	char **tops = list_new();
	char *port;

	add_top(&tops, bay, "pci_port", "/sys/bus/pci/devices");
	for_each_string(port, ports)
		add_top(&tops, port, "pci_port", "/sys/bus/pci/devices");
	add_top(&tops, bay, "scsi_device", "/sys/bus/scsi/devices");
	return tops;
}

static bool is_below_any(const char *device, char *const *tops)
{
	char **paths __free(list) = list_new();
	char *path, *top;

	add_paths(&paths, device);
	for_each_string(path, paths)
		for_each_string(top, tops)
			if (is_below(path, top))
				return true;
	return false;
}

bool is_in_bay(const char *device, const char *bay)
{
	char **tops __free(list) = tops_of_bay(bay);

	return is_below_any(device, tops);
}

static bool holds(const char *bay, const char *device)
{
	return is_in_bay(device, bay);
}

char **bays_of_device(const char *device)
{
	return sysfs_matching(SLOT_CLASS, device, holds);
}

/* The entries of @dir that are below, and not among, @tops; but no hidden paths of a head */
char **devices_below(const char *dir, char *const *tops)
{
	char **all __free(list) = *tops ? sysfs_glob(dir, "*") : list_new();
	char **found = list_new();
	char *device;

	for_each_string(device, all)
		if (is_below_any(device, tops) && !list_has(tops, device) &&
		    !sysfs_is(device, "hidden", "1"))
			list_add(&found, device);
	return found;
}

char **devices_of_bay(const char *bay, const char *dir)
{
	char **tops __free(list) = tops_of_bay(bay);

	return devices_below(dir, tops);
}

/* For sysfs_matching() */
bool may_be_in_bay(const char *disk, const char *unused)
{
	(void)unused;
	return !sysfs_is(disk, "hidden", "1") &&
	       (!strncmp(last_part(disk), "nvme", 4) || !strncmp(last_part(disk), "sd", 2));
}

/* Whole disks that have a device node */
char **disks_of_bay(const char *bay)
{
	return devices_of_bay(bay, "/sys/block");
}

char **partitions_of_disk(const char *disk)
{
	char *pattern __free(string) = format("%s*", last_part(disk));

	return sysfs_glob(disk, pattern);
}

/* The drive's first NVMe controller, or NULL */
char *nvme_of_bay(const char *bay)
{
	char **controllers __free(list) = devices_of_bay(bay, "/sys/class/nvme");

	return *controllers ? must(strdup(*controllers)) : NULL;
}

/* SCSI has it in a VPD page, after four bytes of header. NULL if there is none. */
char *serial_of_disk(const char *disk)
{
	char page[256], *serial = page + 4;
	ssize_t size = sysfs_read_binary(disk, "device/vpd_pg80", page, sizeof(page) - 1);

	if (size <= 4)
		return sysfs_read(disk, "device/serial");
	page[size] = '\0';
	serial += strspn(serial, " ");
	for (size = strlen(serial); size && serial[size - 1] == ' '; size--)
		serial[size - 1] = '\0';
	return *serial ? printable(must(strdup(serial))) : NULL;
}

/* Each PCI device and function on the way down from @top, as "-00.0-01.0"; "" if all are 0 */
static char *way_down(const char *top, const char *path)
{
	char *way = format("%s", ""), *before;
	const char *step = path + strlen(top);
	unsigned int device, function;
	int size;

	for (; sscanf(step, "/%*x:%*x:%x.%x%n", &device, &function, &size) == 2; step += size) {
		before = way;
		way = format("%s-%02x.%x", before, device, function);
		free(before);
	}
	if (!way[strspn(way, "-0.")])
		*way = '\0';
	return way;
}

/*
 * What a disk is called in /dev/disk/by-bay. A drive may hold several NVMe
 * subsystems, whose namespaces have the same numbers, so their places count.
 */
char *name_in_bay(const char *disk, const char *bay)
{
	char **tops __free(list) = tops_of_bay(bay);
	char **paths __free(list) = list_new();
	char *nsid __free(string) = sysfs_read(disk, "nsid");
	char *first __free(string) = NULL;
	bool numbered = nsid && strcmp(nsid, "1");
	char *path, *top, *way;

	add_paths(&paths, disk);
	for_each_string(path, paths) {
		for_each_string(top, tops) {
			way = is_below(path, top) ? way_down(top, path) : NULL;
			if (way && (!first || strcmp(way, first) < 0)) {
				free(first);
				first = way;
			} else {
				free(way);
			}
		}
	}
	return format("%s%s%s%s", last_part(bay), first ?: "", numbered ? "-ns" : "",
		      numbered ? nsid : "");
}
