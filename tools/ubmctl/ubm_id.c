// SPDX-License-Identifier: GPL-2.0
/*
 * The helper of the udev rules.
 *
 *   ubm_id SYSPATH          print the properties of a disk that is in a bay
 *   ubm_id --refresh [BAY]  have udev look again at disks whose bay has changed
 */

#include <libudev.h>

#include "disk.h"
#include "sysfs.h"

#define PROPERTY	"ID_UBM_BAY"

static int identify(const char *path)
{
	char *disk __free(string) = sysfs_resolve(path, ".");
	char **bays __free(list) = disk ? bays_of_device(disk) : list_new();

	if (*bays)
		printf(PROPERTY "=%s\n", last_part(*bays));
	return STATUS_OK;
}

static bool is_stale(struct udev *udev, const char *disk, const char *only)
{
	char **bays __free(list) = bays_of_device(disk);
	struct udev_device *device = udev_device_new_from_syspath(udev, disk);
	const char *now = *bays ? last_part(*bays) : "", *known;
	bool stale;

	if (!device)
		return false;
	known = udev_device_get_property_value(device, PROPERTY) ?: "";
	stale = strcmp(known, now) && (!only || !strcmp(only, known) || !strcmp(only, now));
	udev_device_unref(device);
	return stale;
}

static int refresh(const char *only)
{
	char **disks __free(list) = sysfs_glob("/sys/block", "nvme*");
	struct udev *udev = must(udev_new());
	char *disk, *partition;

	for_each_string(disk, disks) {
		char **partitions __free(list) = partitions_of_disk(disk);

		if (sysfs_is(disk, "hidden", "1") || !is_stale(udev, disk, only))
			continue;
		/* These fail only for a disk that has just gone. */
		sysfs_write(disk, "uevent", "change");
		for_each_string(partition, partitions)
			sysfs_write(partition, "uevent", "change");
	}
	udev_unref(udev);
	return STATUS_OK;
}

int main(int argc, char **argv)
{
	if ((argc == 2 || argc == 3) && !strcmp(argv[1], "--refresh"))
		return refresh(argv[2]);
	if (argc == 2 && *argv[1] == '/')
		return identify(argv[1]);
	die(STATUS_USAGE, "usage: ubm_id SYSPATH | --refresh [BAY]");
}
