// SPDX-License-Identifier: GPL-2.0
/* ubmctl show: all that is known of one bay. */

#include "bay.h"
#include "describe.h"
#include "health.h"
#include "lookup.h"
#include "memory.h"
#include "nvme-mi.h"
#include "print.h"
#include "sysfs.h"
#include "ubmctl.h"
#include "users.h"
#include "vpd.h"

static json_object *describe_ses(const char *bay)
{
	char **files __free(list) = sysfs_glob(bay, "ses/*");
	char *dir __free(string) = format("%s/ses", bay);
	json_object *ses = json_new(), *flags;
	char *file;

	json_read_text(ses, dir, "status");
	flags = json_add(ses, "flags", json_new_array());
	for_each_string(file, files)
		if (sysfs_is(dir, last_part(file), "1"))
			json_append_text(flags, last_part(file));
	return ses;
}

static json_object *read_vpd(const char *bay)
{
	json_object *vpd, *problems;
	u8 data[UBM_VPD_MAX_SIZE];
	ssize_t size;

	size = sysfs_read_binary(bay, "vpd/data", data, sizeof(data));
	if (size <= 0)
		return NULL;
	vpd = json_new();
	problems = json_new_array();
	describe_vpd(vpd, problems, data, size);
	json_add(vpd, "problems", problems);
	return vpd;
}

static void add_link_name(json_object *object, const char *bay, const char *link)
{
	char *name __free(string) = sysfs_link_name(bay, link);

	json_add_text(object, link, name);
}

/* NULL while the bay has a disk, and if none has been seen in it */
static json_object *describe_lost_disk(const char *bay, json_object *summary)
{
	char *dir __free(string) = format(LAST_DISKS "/%s", last_part(bay));
	json_object *object;

	if (json_item(json_get(summary, "disks"), 0) || !sysfs_has(dir, "disk"))
		return NULL;
	object = json_new();
	json_read_text(object, dir, "disk");
	json_read_text(object, dir, "model");
	json_read_text(object, dir, "serial");
	return object;
}

enum status cmd_show(char **args)
{
	char *bay __free(string) = lookup_bay(*args, BY_ANY_NAME);
	char **users __free(list) = users_of_bay(bay, false);
	json_object *object = bay_summary(bay), *array;
	char *user;

	json_add(object, "last_disk", describe_lost_disk(bay, object));
	json_read_words(object, bay, "supported_types");
	json_read_text(object, bay, "perst");
	add_link_name(object, bay, "pci_device");
	add_link_name(object, bay, "i2c");
	array = json_add(object, "in_use", json_new_array());
	for_each_string(user, users)
		json_append_text(array, user);
	json_add(object, "ses", describe_ses(bay));
	json_add(object, "ports", bay_ports(bay));
	json_add(object, "vpd", read_vpd(bay));
	add_health(object, bay);
	json_add(object, "nvme_mi", query_nvme_mi(bay));
	print_result(object);
	bay_warn_of_contradiction(bay);
	return STATUS_OK;
}
