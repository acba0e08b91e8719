// SPDX-License-Identifier: GPL-2.0
/*
 * The helper of the udev rules.
 *
 *   ubm_id SYSPATH             print the properties of a disk that is in a bay
 *   ubm_id --apply SYSPATH     carry out what bays.conf says of a device
 *   ubm_id --remember SYSPATH  note the names of a disk or a partition, and its $DEVLINKS
 *   ubm_id --refresh [BAY]     have udev look again at disks whose name has changed
 *   ubm_id --modules           print the modules that lead to the backplanes
 */

#include <libudev.h>

#include "disk.h"
#include "memory.h"
#include "place.h"
#include "sysfs.h"
#include "tie.h"

#define PROPERTY	"ID_UBM_BAY"

static void identify(const char *disk)
{
	char **bays __free(list) = bays_of_device(disk);
	char *name __free(string) = *bays ? name_in_bay(disk, *bays) : NULL;

	if (name)
		printf(PROPERTY "=%s\nID_UBM_NAME=%s\n", last_part(*bays), name);
}

/* mdadm names a member that has gone by its numbers. */
static void add_node(char ***names, const char *device)
{
	char *node __free(string) = format("/dev/%s", last_part(device));
	char *number __free(string) = sysfs_read(device, "dev");
	char *link __free(string) = format("/dev/block/%s", number ?: "");
	char *in_sysfs __free(string) = format("/sys/block/%s", last_part(device));

	list_add(names, node);
	if (number && sysfs_has(device, "ro")) {
		list_add(names, number);
		list_add(names, link);
		list_add(names, in_sysfs);
	}
}

/* The controllers, their PCI functions, and the SCSI device */
static void add_hardware(char ***names, const char *disk)
{
	char *parent __free(string) = sysfs_resolve(disk, "device");
	char **paths __free(list) = list_new();
	char *path;

	if (parent)
		add_paths(&paths, parent);
	for_each_string(path, paths) {
		char *address __free(string) = sysfs_read(path, "address");

		if (sysfs_has(path, "scsi_disk"))
			list_add(names, last_part(path));
		if (address && is_pci_address(address)) {
			list_add(names, address);
			add_node(names, path);
		}
	}
}

static void remember(const char *device)
{
	char *links __free(string) = must(strdup(getenv("DEVLINKS") ?: ""));
	char *serial __free(string) = serial_of_disk(device);
	char **bays __free(list) = bays_of_device(device);
	char **names __free(list) = list_new();
	char *rest = links, *name;

	while ((name = strsep(&rest, " ")))
		list_add(&names, name);
	add_node(&names, device);
	add_hardware(&names, device);
	if (serial)
		list_add(&names, serial);

	/* A disk that is on its way out seems to be in no bay, and is the one to remember. */
	if (!*bays && !sysfs_has(device, "dev"))
		return;
	for_each_string(name, names)
		remember_name(name, *bays);
	if (*bays && !sysfs_has(device, "partition"))
		remember_disk(device, *bays);
}

static bool is_stale(struct udev *udev, const char *disk, const char *only)
{
	char **bays __free(list) = bays_of_device(disk);
	char *name __free(string) = *bays ? name_in_bay(disk, *bays) : NULL;
	struct udev_device *device = udev_device_new_from_syspath(udev, disk);
	const char *now = *bays ? last_part(*bays) : "", *known, *known_name;
	bool stale;

	if (!device)
		return false;
	known = udev_device_get_property_value(device, PROPERTY) ?: "";
	known_name = udev_device_get_property_value(device, "ID_UBM_NAME") ?: "";
	stale = strcmp(known_name, name ?: "") &&
		(!only || !strcmp(only, known) || !strcmp(only, now));
	udev_device_unref(device);
	return stale;
}

static void refresh(const char *only)
{
	char **disks __free(list) = sysfs_matching("/sys/block", NULL, may_be_in_bay);
	struct udev *udev = must(udev_new());
	char *disk, *partition;

	for_each_string(disk, disks) {
		char **partitions __free(list) = partitions_of_disk(disk);

		if (!is_stale(udev, disk, only))
			continue;
		/* These fail only for a disk that has just gone. */
		sysfs_write(disk, "uevent", "change");
		for_each_string(partition, partitions)
			sysfs_write(partition, "uevent", "change");
	}
	udev_unref(udev);
}

/* For an initramfs: the drivers of each bound client, and of all above it */
static void print_modules(void)
{
	char **clients __free(list) = sysfs_glob(I2C_DRIVER, "*-*");
	char **modules __free(list) = list_new();
	char *path, *slash, *name;

	for_each_string(path, clients) {
		for (; (slash = strrchr(path, '/')); *slash = '\0') {
			char *driver __free(string) = sysfs_link_name(path, "driver/module");
			char *mux __free(string) =
				sysfs_link_name(path, "mux_device/driver/module");

			if (driver)
				list_add_once(&modules, driver);
			if (mux)
				list_add_once(&modules, mux);
		}
	}
	for_each_string(name, modules)
		puts(name);
}

static void with_device(const char *path, void (*act)(const char *device))
{
	char *device __free(string) = sysfs_resolve(path, ".");

	if (device && is_below(device, "/sys/devices") && strcmp(device, "/sys/devices"))
		act(device);
}

int main(int argc, char **argv)
{
	if ((argc == 2 || argc == 3) && !strcmp(argv[1], "--refresh"))
		refresh(argv[2]);
	else if (argc == 2 && !strcmp(argv[1], "--modules"))
		print_modules();
	else if (argc == 3 && !strcmp(argv[1], "--apply"))
		with_device(argv[2], apply_conf);
	else if (argc == 3 && !strcmp(argv[1], "--remember"))
		with_device(argv[2], remember);
	else if (argc == 2 && *argv[1] == '/')
		with_device(argv[1], identify);
	else
		die(STATUS_USAGE,
		    "usage: ubm_id [--apply | --remember] SYSPATH | --refresh [BAY] | --modules");
	return STATUS_OK;
}
