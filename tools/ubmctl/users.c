// SPDX-License-Identifier: GPL-2.0
/* Who would suffer if a bay's drive stopped. */

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "disk.h"
#include "sysfs.h"
#include "users.h"

static void add_user(char ***users, const char *device, const char *how, const char *what)
{
	char *text __free(string) = format("%s is %s%s", last_part(device), how, what);

	list_add(users, text);
}

/* Only /dev is looked into: any other source might be a file system that hangs. */
static bool is_node_of(const char *path, const char *device)
{
	char *number __free(string) = NULL;
	struct stat st;

	if (strncmp(path, "/dev/", 5) || stat(path, &st) || !S_ISBLK(st.st_mode))
		return false;
	number = format("%u:%u", major(st.st_rdev), minor(st.st_rdev));
	return sysfs_is(device, "dev", number);
}

static void check_mount(char ***users, const char *device, char *line)
{
	char number[32], point[4096], source[4096] = "";
	const char *tail = strstr(line, " - ");

	if (!tail || sscanf(line, "%*s %*s %31s %*s %4095s", number, point) != 2 ||
	    sscanf(tail, " - %*s %4095s", source) != 1)
		return;
	/* Btrfs gives its mounts numbers of their own. */
	if (sysfs_is(device, "dev", number) || is_node_of(source, device))
		add_user(users, device, "mounted on ", point);
}

static void check_swap(char ***users, const char *device, char *line)
{
	if (is_node_of(strsep(&line, " \t"), device))
		add_user(users, device, "in use as swap", "");
}

static void check_lines(char ***users, const char *device, const char *path,
			void (*check)(char ***users, const char *device, char *line))
{
	char *line __free(string) = NULL;
	FILE *file = fopen(path, "re");
	size_t size = 0;

	if (!file)
		return;
	while (getline(&line, &size, file) > 0)
		check(users, device, line);
	fclose(file);
}

static void check_device(char ***users, const char *device)
{
	char **holders __free(list) = sysfs_glob(device, "holders/*");
	char *holder;

	check_lines(users, device, "/proc/self/mountinfo", check_mount);
	check_lines(users, device, "/proc/swaps", check_swap);
	for_each_string(holder, holders)
		add_user(users, device, "held by ", last_part(holder));
}

/*
 * The kernel refuses this if the disk or any partition is claimed, which also
 * catches ZFS, Ceph, and mounts in other namespaces.
 */
static void check_claim(char ***users, const char *disk)
{
	char *node __free(string) = format("/dev/%s", last_part(disk));
	int fd = open(node, O_RDONLY | O_EXCL | O_NONBLOCK | O_CLOEXEC);

	/* ENXIO is a disk that has died. Whoever gets EACCES cannot stop the drive either. */
	if (fd >= 0)
		close(fd);
	else if (errno == EBUSY)
		add_user(users, disk, "claimed by a program, or mounted in another namespace", "");
	else if (errno != ENXIO && (errno != EACCES || !geteuid()))
		add_user(users, disk, "perhaps in use; it cannot be opened: ", strerror(errno));
}

static void check_function(char ***users, const char *function)
{
	char *driver __free(string) = sysfs_link_name(function, "driver");

	if (driver && (strstr(driver, "vfio") || strstr(driver, "uio") ||
		       !strcmp(driver, "pciback")))
		add_user(users, function, "given to a guest or a program through ", driver);
}

static void check_disk(char ***users, const char *disk, bool probe)
{
	char **partitions __free(list) = partitions_of_disk(disk);
	char *partition;

	check_device(users, disk);
	for_each_string(partition, partitions)
		check_device(users, partition);
	if (probe && !**users)
		check_claim(users, disk);
}

/*
 * Phrases such as "nvme0n1p2 is mounted on /srv". With @probe, each disk is
 * claimed for a moment, which could make someone else's mount fail.
 */
char **users_of_bay(const char *bay, bool probe)
{
	char **functions __free(list) = functions_of_bay(bay);
	char **disks __free(list) = disks_of_bay(bay);
	char **users = list_new();
	char *function, *disk;

	for_each_string(function, functions)
		check_function(&users, function);

	for_each_string(disk, disks)
		check_disk(&users, disk, probe);
	return users;
}

static bool may_be_in_any_bay(const char *disk, const char *unused)
{
	char **bays __free(list) = bays_of_device(disk);

	(void)unused;
	return !*bays && !sysfs_is(disk, "hidden", "1") &&
	       (!strncmp(last_part(disk), "nvme", 4) || !strncmp(last_part(disk), "sd", 2));
}

/* Where @bay is NULL or has no known disk, any disk that is in no other bay may be its. */
void refuse_if_perhaps_in_use(const char *bay, const char *name)
{
	char **disks __free(list) = bay ? disks_of_bay(bay) : list_new();
	char **users __free(list) = bay ? users_of_bay(bay, true) : list_new();
	char **unknown __free(list) = sysfs_matching("/sys/block", NULL, may_be_in_any_bay);
	bool certain = *disks || *users;
	char *disk, *user;

	for_each_string(disk, unknown)
		if (!certain)
			check_disk(&users, disk, true);
	for_each_string(user, users)
		complain("%s: %s%s", name, user, certain ? "" : ", and may be in this bay");
	if (*users)
		die(STATUS_BUSY, "nothing was done; stop using the disk, or give --force");
}
