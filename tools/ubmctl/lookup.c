// SPDX-License-Identifier: GPL-2.0
/* From a name on the command line to a sysfs path. */

#include <errno.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "disk.h"
#include "lookup.h"
#include "sysfs.h"

/* Why there may be nothing to find */
const char *lookup_hint(void)
{
	if (!sysfs_has(I2C_DRIVER, "."))
		return "the ubm driver is not loaded; try 'modprobe ubm'";
	return "no backplane has been found; see 'ubmctl attach' and the kernel log";
}

static char *names_of(char *const *paths)
{
	char **names __free(list) = list_new();
	char *path;

	for_each_string(path, paths)
		list_add(&names, last_part(path));
	return list_join(names, ", ");
}

static bool has_name(const char *path, const char *name)
{
	return !strcasecmp(last_part(path), name);
}

static bool has_number(const char *bay, const char *name)
{
	unsigned long number;

	return parse_number(name, &number) && sysfs_number(bay, "slot") == (long)number;
}

static bool has_serial(const char *bay, const char *name)
{
	char *nvme __free(string) = nvme_of_bay(bay);
	char *serial __free(string) = nvme ? sysfs_read(nvme, "serial") : NULL;
	char *vpd __free(string) = sysfs_read(bay, "vpd/serial");

	return (serial && !strcasecmp(serial, name)) || (vpd && !strcasecmp(vpd, name));
}

static char **matching(const char *class, const char *name,
		       bool (*matches)(const char *path, const char *name))
{
	char **all __free(list) = sysfs_glob(class, "*");
	char **found = list_new();
	char *path;

	for_each_string(path, all)
		if (matches(path, name))
			list_add(&found, path);
	return found;
}

/* The sysfs directory for a device node, or for a path in sysfs */
static char *device_of_path(const char *path)
{
	char *number __free(string) = NULL;
	char *real __free(string) = NULL;
	struct stat st;

	if (stat(path, &st))
		die(status_of_errno(errno), "%s: %m", path);
	if (S_ISBLK(st.st_mode) || S_ISCHR(st.st_mode)) {
		number = format("%u:%u", major(st.st_rdev), minor(st.st_rdev));
		real = sysfs_resolve(S_ISBLK(st.st_mode) ? "/sys/dev/block" : "/sys/dev/char",
				     number);
	} else if (S_ISDIR(st.st_mode)) {
		real = realpath(path, NULL);
	}
	if (!real || strncmp(real, "/sys/", 5))
		die(STATUS_NOT_FOUND, "%s is not a disk or a partition", path);
	return must(strdup(real));
}

static char **bays_at_path(const char *path)
{
	char *device __free(string) = device_of_path(path);
	char **bays = matching(SLOT_CLASS, last_part(device), has_name);

	if (!*bays) {
		free_list(&bays);
		bays = bays_of_device(device);
	}
	if (!*bays)
		die(STATUS_NOT_FOUND,
		    "%s is in no known bay; only PCIe drives are traced, in bays whose pci_port is set",
		    path);
	return bays;
}

static char **bays_called(const char *name)
{
	static bool (*const ways[])(const char *, const char *) = {
		has_name, has_number, has_serial
	};
	char **all __free(list) = sysfs_glob(SLOT_CLASS, "*");
	char *node __free(string) = format("/dev/%s", name);
	unsigned int i;

	if (!*all)
		die(STATUS_NOT_FOUND, "no bay '%s': %s", name, lookup_hint());
	if (strchr(name, '/') && (*name == '/' || sysfs_has(".", name)))
		return bays_at_path(name);

	for (i = 0; i < ARRAY_SIZE(ways); i++) {
		char **bays = matching(SLOT_CLASS, name, ways[i]);

		if (*bays)
			return bays;
		free_list(&bays);
	}
	if (*name && sysfs_has("/dev", name))
		return bays_at_path(node);
	die(STATUS_NOT_FOUND, "no bay has the name, number, disk or serial '%s'", name);
}

char *lookup_bay(const char *name)
{
	char **bays __free(list) = bays_called(name);

	if (bays[1])
		die(STATUS_NOT_FOUND, "'%s' is ambiguous: %s", name, names_of(bays));
	return must(strdup(*bays));
}

static void add_once(char ***list, const char *path)
{
	if (!list_has(*list, path))
		list_add(list, path);
}

char **lookup_bays(char *const *names)
{
	char **bays = list_new();
	char *name;

	for_each_string(name, names) {
		char *bay __free(string) = lookup_bay(name);

		add_once(&bays, bay);
	}
	return bays;
}

/* For commands that only look: a backplane stands for its bays, and no name for all. */
char **lookup_bays_or_backplanes(char *const *names)
{
	char **all __free(list) = sysfs_glob(SLOT_CLASS, "*");
	char **bays;
	char *name, *bay;

	if (!*names)
		return sysfs_glob(SLOT_CLASS, "*");

	bays = list_new();
	for_each_string(name, names) {
		char **backplanes __free(list) = matching(BACKPLANE_CLASS, name, has_name);
		char *named __free(string) = *backplanes ? NULL : lookup_bay(name);

		for_each_string(bay, all) {
			char *parent __free(string) = sysfs_resolve(bay, "..");

			if (named ? !strcmp(bay, named) : parent && list_has(backplanes, parent))
				add_once(&bays, bay);
		}
	}
	return bays;
}

char **controllers_of_backplane(const char *backplane)
{
	char **all __free(list) = sysfs_glob(CONTROLLER_CLASS, "*");
	char **controllers = list_new();
	char *controller;

	for_each_string(controller, all)
		if (sysfs_has(backplane, last_part(controller)))
			list_add(&controllers, controller);
	return controllers;
}

/* The controller of that name, or those of the backplane of that name */
char **lookup_controllers(const char *name)
{
	char **backplanes __free(list) = matching(BACKPLANE_CLASS, name, has_name);
	char **all __free(list) = sysfs_glob(CONTROLLER_CLASS, "*");
	char **found = *backplanes ? controllers_of_backplane(*backplanes) :
				     matching(CONTROLLER_CLASS, name, has_name);

	if (!*all)
		die(STATUS_NOT_FOUND, "no controller '%s': %s", name, lookup_hint());
	if (!*found)
		die(STATUS_NOT_FOUND, "no controller '%s'; the controllers are %s", name,
		    names_of(all));
	return found;
}

static bool is_adapter(const char *path, const char *name)
{
	const char *own = last_part(path);

	if (!sysfs_has(path, "new_device"))
		return false;
	if (strchr(name, '/') && !strcmp(own, last_part(name)))
		return true;
	return !strcmp(own, name) || !strcmp(own + strlen("i2c-"), name) ||
	       sysfs_is(path, "name", name);
}

/* "3", "i2c-3", "/dev/i2c-3", or the adapter's name */
unsigned long lookup_bus(const char *name)
{
	char **found __free(list) = matching(I2C_DEVICES, name, is_adapter);

	if (!*found)
		die(STATUS_NOT_FOUND, "no I2C bus '%s'; 'i2cdetect -l' lists them", name);
	if (found[1])
		die(STATUS_NOT_FOUND, "'%s' is ambiguous: %s", name, names_of(found));
	return strtoul(last_part(*found) + strlen("i2c-"), NULL, 10);
}
