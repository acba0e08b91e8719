// SPDX-License-Identifier: GPL-2.0
/* Who would suffer if a bay's drive stopped. */

#include <errno.h>
#include <fcntl.h>
#include <libudev.h>
#include <sys/stat.h>
#include <unistd.h>

#include "disk.h"
#include "health.h"
#include "place.h"
#include "processes.h"
#include "serials.h"
#include "sysfs.h"
#include "tie.h"
#include "users.h"

/* Stacks of devices cannot be circles, but sysfs may change while it is read. */
#define MAX_LAYERS	16

static void add_user(char ***users, const char *device, const char *how, const char *what)
{
	char *text __free(string) = format("%s is %s%s", last_part(device), how, what);

	list_add_once(users, text);
}

/* The path might be on a network file system that hangs, so its server is not asked. */
static bool is_node_of(const char *path, const char *device)
{
	char *number __free(string) = NULL;
	struct statx st;

	if (!path || *path != '/' ||
	    statx(AT_FDCWD, path, AT_STATX_DONT_SYNC | AT_NO_AUTOMOUNT, STATX_TYPE, &st) ||
	    !(sysfs_has(device, "ro") ? S_ISBLK(st.stx_mode) : S_ISCHR(st.stx_mode)))
		return false;
	number = format("%u:%u", st.stx_rdev_major, st.stx_rdev_minor);
	return sysfs_is(device, "dev", number);
}

static void check_mounts(char ***users, const char *device, const char *process)
{
	char *path __free(string) = format("%s/mountinfo", process ?: "/proc/self");
	char *name __free(string) = process ? process_name(process) : NULL;
	char **lines __free(list) = read_lines(path);
	char number[32], point[4096], source[4096], *line, *tail;

	for_each_string(line, lines) {
		char *where __free(string) = NULL;

		tail = strstr(line, " - ");
		/* Btrfs gives its mounts numbers of their own. */
		if (!tail || sscanf(line, "%*s %*s %31s %*s %4095s", number, point) != 2 ||
		    sscanf(tail, " - %*s %4095s", source) != 1 ||
		    !(sysfs_is(device, "dev", number) || is_node_of(source, device)))
			continue;
		where = format("%s%s%s", point, name ? " in another namespace, by " : "",
			       name ?: "");
		add_user(users, device, "mounted on ", where);
	}
}

static void check_all_mounts(char ***users, const char *device)
{
	char **processes __free(list) = processes_of_other_mounts();
	size_t before = list_size(*users);
	char *process;

	/* Most namespaces only repeat our own mounts. */
	check_mounts(users, device, NULL);
	for_each_string(process, processes)
		if (list_size(*users) == before)
			check_mounts(users, device, process);
}

static void check_swap(char ***users, const char *device)
{
	char **lines __free(list) = read_lines("/proc/swaps");
	char *line;

	for_each_string(line, lines)
		if (is_node_of(strsep(&line, " \t"), device))
			add_user(users, device, "in use as swap", "");
}

/* Users in the kernel that show a disk only by its path, in the @file of each of @pattern */
static void check_backing(char ***users, const char *device, const char *pattern,
			  const char *file, const char *how)
{
	char **dirs __free(list) = sysfs_glob("/sys", pattern);
	char *dir;

	for_each_string(dir, dirs) {
		char *path __free(string) = sysfs_read(dir, file);

		if (is_node_of(path, device) && !sysfs_is(dir, "enable", "0"))
			add_user(users, device, how, strstr(dir, "/config/") ?
				 dir + strlen("/sys/kernel/config/") : last_part(dir));
	}
}

static void check_btrfs(char ***users, const char *device)
{
	char **systems __free(list) = sysfs_glob("/sys/fs/btrfs", "*-*");
	char *member __free(string) = format("devices/%s", last_part(device));
	char *system;

	for_each_string(system, systems)
		if (sysfs_has(system, member))
			add_user(users, device, "part of the Btrfs file system ",
				 last_part(system));
}

static void check_node(char ***users, const char *device)
{
	char **names __free(list) = processes_with_open(device);
	char *name;

	for_each_string(name, names)
		add_user(users, device, "open in ", name);
}

/* With all that is stacked on it, so that the user at the top is named too */
static void check_device(char ***users, const char *device, unsigned int layer)
{
	char **partitions __free(list) = partitions_of_disk(device);
	char **holders __free(list) = sysfs_glob(device, "holders/*");
	char *other;

	check_all_mounts(users, device);
	check_swap(users, device);
	check_btrfs(users, device);
	check_node(users, device);
	check_backing(users, device, "block/loop*", "loop/backing_file", "behind ");
	check_backing(users, device, "kernel/config/nvmet/subsystems/*/namespaces/*",
		      "device_path", "exported as ");
	check_backing(users, device, "kernel/config/target/core/*/*", "udev_path", "exported as ");
	if (layer == MAX_LAYERS)
		return;
	for_each_string(other, partitions)
		check_device(users, other, layer + 1);
	for_each_string(other, holders) {
		add_user(users, device, "held by ", last_part(other));
		check_device(users, other, layer + 1);
	}
}

/* ZFS and Ceph show their disks nowhere, but udev has read what is on them. */
static char *contents_of(const char *disk)
{
	char **devices __free(list) = partitions_of_disk(disk);
	struct udev *udev = must(udev_new());
	const char *type, *label;
	char *path, *text = NULL;

	list_add(&devices, disk);
	for_each_string(path, devices) {
		struct udev_device *device = text ? NULL : udev_device_new_from_syspath(udev, path);

		if (!device)
			continue;
		type = udev_device_get_property_value(device, "ID_FS_TYPE");
		label = udev_device_get_property_value(device, "ID_FS_LABEL");
		if (type && *type)
			text = format("; it holds %s%s%s", type, label ? " " : "", label ?: "");
		udev_device_unref(device);
	}
	udev_unref(udev);
	return text;
}

/* The kernel refuses this if the disk or any partition is claimed, by whomever. */
static void check_claim(char ***users, const char *disk)
{
	char *node __free(string) = format("/dev/%s", last_part(disk));
	char *contents __free(string) = contents_of(disk);
	int fd = open(node, O_RDONLY | O_EXCL | O_NONBLOCK | O_CLOEXEC);

	/* ENXIO is a disk that has died. Whoever gets EACCES cannot stop the drive either. */
	if (fd >= 0)
		close(fd);
	else if (errno == EBUSY)
		add_user(users, disk, "claimed in the kernel, or in another namespace",
			 contents ?: "");
	else if (errno != ENXIO && (errno != EACCES || !geteuid()))
		add_user(users, disk, "perhaps in use; it cannot be opened: ", strerror(errno));
}

static void check_disk(char ***users, const char *disk, bool probe)
{
	size_t before = list_size(*users);

	check_device(users, disk, 0);
	if (probe && list_size(*users) == before)
		check_claim(users, disk);
}

static void check_function(char ***users, const char *function)
{
	char *driver __free(string) = sysfs_link_name(function, "driver");

	if (driver && (strstr(driver, "vfio") || strstr(driver, "uio") ||
		       !strcmp(driver, "pciback")))
		add_user(users, function, "given to a guest or a program through ", driver);
}

/* Commands can reach a drive past its block devices. */
static void check_other_ways(char ***users, const char *bay, char *const *controllers)
{
	static const char *const classes[] = {
		"/sys/class/nvme", "/sys/class/nvme-generic", "/sys/class/scsi_generic",
		"/sys/class/bsg",
	};
	char **functions __free(list) = devices_of_bay(bay, PCI_DEVICES);
	char **nodes __free(list) = devices_below("/sys/class/nvme-generic", controllers);
	char *device;
	size_t i;

	for_each_string(device, functions)
		check_function(users, device);
	for_each_string(device, controllers)
		list_add_once(&nodes, device);
	for (i = 0; i < ARRAY_SIZE(classes); i++) {
		char **devices __free(list) = devices_of_bay(bay, classes[i]);

		for_each_string(device, devices)
			list_add_once(&nodes, device);
	}
	for_each_string(device, nodes) {
		check_node(users, device);
		check_backing(users, device, "kernel/config/nvmet/subsystems/*/passthru",
			      "device_path", "exported as ");
	}
}

/* A SAS drive with two actuators has two LUNs, of which the bay knows one. */
static char **other_luns(const char *bay)
{
	char *scsi __free(string) = tie_of_bay(bay, LINE_SCSI);

	return scsi && strstr(scsi, "/end_device-") ? sysfs_glob(scsi, "../*/block/*") : list_new();
}

/*
 * Phrases such as "nvme0n1p2 is mounted on /srv". With @probe, each disk is
 * claimed for a moment, which could make someone else's mount fail.
 */
char **users_of_bay(const char *bay, bool probe)
{
	char *serial __free(string) = serial_of_bay(bay);
	char **controllers __free(list) = controllers_with_serial(serial);
	char **named __free(list) = devices_below("/sys/block", controllers);
	char **disks __free(list) = disks_of_bay(bay);
	char **luns __free(list) = other_luns(bay);
	char **users = list_new();
	char *disk;

	/* The serial number finds the drive where the tie is missing, or wrong. */
	for_each_string(disk, named)
		list_add_once(&disks, disk);
	for_each_string(disk, luns)
		list_add_once(&disks, disk);
	check_other_ways(&users, bay, controllers);
	for_each_string(disk, disks)
		check_disk(&users, disk, probe);
	return users;
}

/* With no @bay, the driver may know the bay through another cable, so nothing is ruled out. */
static bool is_in_another_bay(const char *device, const char *bay)
{
	char **bays __free(list) = bay ? bays_of_device(device) : list_new();

	return *bays;
}

static void check_strangers(char ***users, const char *bay)
{
	char **disks __free(list) = sysfs_matching("/sys/block", NULL, may_be_in_bay);
	char **functions __free(list) = sysfs_glob(PCI_DEVICES, "*");
	char *device;

	for_each_string(device, disks)
		if (!is_in_another_bay(device, bay))
			check_disk(users, device, true);
	for_each_string(device, functions)
		if (sysfs_is(device, "class", NVME_CLASS) && !is_in_another_bay(device, bay))
			check_function(users, device);
}

/* Where @bay is NULL or has no known disk, any drive that is in no other bay may be its. */
void refuse_if_perhaps_in_use(const char *bay, const char *name)
{
	char **disks __free(list) = bay ? disks_of_bay(bay) : list_new();
	char **users __free(list) = bay ? users_of_bay(bay, true) : list_new();
	bool certain = *disks || *users;
	char *user;

	if (!certain)
		check_strangers(&users, bay);
	for_each_string(user, users)
		complain("%s: %s%s", name, user, certain ? "" : ", and may be in this bay");
	if (*users)
		die(STATUS_BUSY, "nothing was done; stop using the disk, or give --force");
}
