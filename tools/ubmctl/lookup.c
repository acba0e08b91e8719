// SPDX-License-Identifier: GPL-2.0
/* From a name on the command line to a sysfs path. */

#include <ctype.h>
#include <errno.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "disk.h"
#include "lookup.h"
#include "memory.h"
#include "place.h"
#include "serials.h"
#include "sysfs.h"
#include "tie.h"

/* Why there may be nothing to find */
const char *lookup_hint(void)
{
	if (!sysfs_has(I2C_DRIVER, "."))
		return "the ubm driver is not loaded; try 'modprobe ubm'";
	return "no backplane has been found; see 'ubmctl attach' and the kernel log";
}

enum status bay_check_any(char *const *bays)
{
	if (*bays)
		return STATUS_OK;
	complain("no bays: %s", lookup_hint());
	return STATUS_NOT_FOUND;
}

static bool has_name(const char *path, const char *name)
{
	return !strcasecmp(last_part(path), name);
}

static bool has_number_or_serial(const char *bay, const char *name)
{
	char *nvme __free(string) = nvme_of_bay(bay);
	char **disks __free(list) = disks_of_bay(bay);
	char *serial __free(string) = nvme ? sysfs_read(nvme, "serial") : NULL;
	char *vpd __free(string) = sysfs_read(bay, "vpd/serial");
	unsigned long number;

	if (!serial && *disks)
		serial = serial_of_disk(*disks);
	if (parse_number(name, &number) && sysfs_number(bay, "slot") == (long)number)
		return true;
	return (serial && !strcasecmp(serial, name)) || (vpd && !strcasecmp(vpd, name));
}

/* NULL for an empty list */
static char *only_one(char *const *paths, const char *name)
{
	if (list_size(paths) > 1)
		die(STATUS_NOT_FOUND, "'%s' is ambiguous: %s", name, names_of(paths, ", "));
	return *paths ? must(strdup(*paths)) : NULL;
}

/* Letter case counts only between labels that differ in nothing else. */
static char *named(const char *class, const char *name)
{
	char **found __free(list) = sysfs_matching(class, name, has_name);
	char *path;

	for_each_string(path, found)
		if (!strcmp(last_part(path), name))
			return must(strdup(path));
	return only_one(found, name);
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

static bool is_device_node(const char *path)
{
	struct stat st;

	return !stat(path, &st) && (S_ISBLK(st.st_mode) || S_ISCHR(st.st_mode));
}

static bool is_path(const char *name)
{
	return strchr(name, '/') && (*name == '/' || sysfs_has(".", name));
}

/* As sysfs spells it, if it is a PCI address with or without its domain; or NULL */
static char *pci_address(const char *name)
{
	char *address = format("%s%s", strlen(name) == strlen("00:00.0") ? "0000:" : "", name), *c;

	for (c = address; *c; c++)
		*c = tolower((u8)*c);
	if (is_pci_address(address))
		return address;
	free(address);
	return NULL;
}

/* What has that name now: a path, a node in /dev, a PCI or SCSI address or an ATA port; or NULL */
static char *find_device(const char *name)
{
	char *node __free(string) = format("/dev/%s", name);
	char *address __free(string) = pci_address(name);
	char *ata __free(string) = format("%s/device", name);
	struct stat st;

	if (is_path(name))
		return stat(name, &st) && errno == ENOENT ? NULL : device_of_path(name);
	if (is_device_node(node))
		return device_of_path(node);
	if (address)
		return sysfs_resolve(PCI_DEVICES, address);
	if (*name && !name[strspn(name, "0123456789:")] && strchr(name, ':'))
		return sysfs_resolve("/sys/dev/block", name) ?:
		       sysfs_resolve("/sys/bus/scsi/devices", name);
	return strchr(name, '/') ? NULL : sysfs_resolve("/sys/class/ata_port", ata);
}

char *lookup_device(const char *name)
{
	char *device = find_device(name);

	if (!device)
		die(STATUS_NOT_FOUND, "there is no disk or port '%s'", name);
	return device;
}

static char *bay_of_lost_name(const char *name, enum naming naming)
{
	char *node __free(string) = format("/dev/%s", name);
	char *address __free(string) = pci_address(name);
	char *bay = remembered_bay(address ?: name) ?: remembered_bay(node);

	if (bay && naming == BY_LIVE_NAME)
		die(STATUS_NOT_FOUND, "%s has gone from %s, which may hold another drive; %s", name,
		    last_part(bay), "name the bay itself");
	if (!bay && is_path(name))
		die(STATUS_NOT_FOUND, "%s: %s", name, strerror(ENOENT));
	if (!bay)
		die(STATUS_NOT_FOUND, "no bay has the name, number, disk or serial '%s'", name);
	return bay;
}

/* Anything that lies partly elsewhere is refused: the one bay would pass for all of it. */
static void add_bays_of(char ***bays, const char *device, const char *name, enum naming naming)
{
	char **all __free(list) = sysfs_glob(SLOT_CLASS, "*");
	char **members __free(list) = list_new();
	bool inside = false, outside = false;
	char *member, *bay;

	if (list_has(all, device)) {
		list_add_once(bays, device);
		return;
	}

	add_members(&members, device);
	for_each_string(member, members) {
		char *lost __free(string) =
			is_below(member, "/dev") ? bay_of_lost_name(member, naming) : NULL;
		char **found __free(list) = bays_of_device(member);

		if (lost)
			list_add(&found, lost);
		for_each_string(bay, found)
			list_add_once(bays, bay);
		inside |= !!*found;
		outside |= !*found;
	}
	if (outside)
		die(STATUS_NOT_FOUND, "%s is %s; see 'ubmctl discover' and 'ubmctl assign'", name,
		    inside ? "only partly in known bays" : "in no known bay");
}

static void refuse_wrong_tie(const char *bay, const char *name)
{
	char *other __free(string) = true_bay_of_port(bay);

	if (other)
		die(STATUS_NOT_FOUND, "%s is tied to %s, but its serial number is in %s; %s", name,
		    last_part(bay), last_part(other), "see 'ubmctl discover'");
}

/* A serial can look like a number or a disk, so none of the three outranks another. */
static char **bays_called(const char *name, enum naming naming)
{
	char *device __free(string) = find_device(name);
	char *lost __free(string) = NULL;
	char **bays;

	bays = is_path(name) ? list_new() : sysfs_matching(SLOT_CLASS, name, has_number_or_serial);
	if (device)
		add_bays_of(&bays, device, name, naming);
	if (device && *bays && naming == BY_LIVE_NAME && strcmp(device, *bays))
		refuse_wrong_tie(*bays, name);
	if (!*bays) {
		lost = bay_of_lost_name(name, naming);
		list_add(&bays, lost);
	}
	return bays;
}

char *lookup_bay(const char *name, enum naming naming)
{
	char **all __free(list) = sysfs_glob(SLOT_CLASS, "*");
	char **bays __free(list) = NULL;
	char *bay = named(SLOT_CLASS, name);

	if (bay)
		return bay;
	if (!*all)
		die(STATUS_NOT_FOUND, "no bay '%s': %s", name, lookup_hint());
	bays = bays_called(name, naming);
	return only_one(bays, name);
}

/* NULL if there is none of that name */
char *lookup_backplane(const char *name)
{
	return named(BACKPLANE_CLASS, name);
}

char **lookup_bays(char *const *names, enum naming naming)
{
	char **bays = list_new();
	char *name;

	for_each_string(name, names) {
		char *bay __free(string) = lookup_bay(name, naming);

		list_add_once(&bays, bay);
	}
	return bays;
}

/* A backplane stands for its bays, and no name for all. */
char **lookup_bays_or_backplanes(char *const *names)
{
	char **all = sysfs_glob(SLOT_CLASS, "*");
	char **bays;
	char *name, *bay;

	if (!*names)
		return all;

	bays = list_new();
	for_each_string(name, names) {
		char *wanted __free(string) =
			lookup_backplane(name) ?: lookup_bay(name, BY_ANY_NAME);

		for_each_string(bay, all) {
			char *parent __free(string) = sysfs_resolve(bay, "..");

			if (!strcmp(bay, wanted) || (parent && !strcmp(parent, wanted)))
				list_add_once(&bays, bay);
		}
	}
	free_list(&all);
	return bays;
}

static bool is_linked_from(const char *controller, const char *backplane)
{
	return sysfs_has(backplane, last_part(controller));
}

char **controllers_of_backplane(const char *backplane)
{
	return sysfs_matching(CONTROLLER_CLASS, backplane, is_linked_from);
}

/* The controller of that name, or those of the backplane of that name */
char **lookup_controllers(const char *name)
{
	char *backplane __free(string) = lookup_backplane(name);
	char **all __free(list) = sysfs_glob(CONTROLLER_CLASS, "*");
	char **found = backplane ? controllers_of_backplane(backplane) :
				   sysfs_matching(CONTROLLER_CLASS, name, has_name);

	if (!*all)
		die(STATUS_NOT_FOUND, "no controller '%s': %s", name, lookup_hint());
	if (!*found)
		die(STATUS_NOT_FOUND, "no controller '%s'; the controllers are %s", name,
		    names_of(all, ", "));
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
char *lookup_bus(const char *name)
{
	char **found __free(list) = sysfs_matching(I2C_DEVICES, name, is_adapter);

	if (!*found)
		die(STATUS_NOT_FOUND, "no I2C bus '%s'; 'i2cdetect -l' lists them", name);
	return only_one(found, name);
}

/* The FRU's device on that bus if the driver is bound to it, else NULL */
char *bound_client(const char *adapter)
{
	char **clients __free(list) = sysfs_glob(I2C_DRIVER, "*-*");
	char *client;

	for_each_string(client, clients) {
		char *parent __free(string) = sysfs_resolve(client, "..");

		if (parent && !strcmp(parent, adapter))
			return must(strdup(client));
	}
	return NULL;
}

/* What I2C calls a client at that address, unless ACPI describes it */
char *client_name(const char *adapter, unsigned int address)
{
	return format("%s-%04x", last_part(adapter) + strlen("i2c-"), address);
}
