// SPDX-License-Identifier: GPL-2.0
/*
 * Carrying out bays.conf as devices appear. A line needs two of them, and is
 * tried when either comes. Lines on other devices are left alone, so that what
 * was set by hand lasts.
 */

#include <errno.h>
#include <unistd.h>

#include "fru.h"
#include "place.h"
#include "sysfs.h"
#include "tie.h"

/* NULL unless there is exactly one */
static char *only_one_at(char *const *devices, const char *place)
{
	char *device, *found = NULL;

	for_each_string(device, devices) {
		if (!is_at(device, place))
			continue;
		if (found) {
			complain("%s: both %s and %s are there", place, last_part(found),
				 last_part(device));
			return NULL;
		}
		found = device;
	}
	return found ? must(strdup(found)) : NULL;
}

static void attach(const char *adapter)
{
	char *client __free(string) = format("%s-%04x", last_part(adapter) + strlen("i2c-"),
					     UBM_FRU_ADDRESS);
	int err = sysfs_has(adapter, client) ? 0 : sysfs_write(adapter, "new_device", "ubm 0x57");

	/* ACPI names its clients otherwise. */
	if (err && err != -EBUSY)
		sysfs_complain(adapter, "new_device", "ubm 0x57", err);
}

/*
 * On every occasion, or a bay could be tied under a name that is about to be
 * another's. A label that an old initramfs has given is replaced in the client's turn.
 */
static void give_labels(const struct conf *conf, const char *device)
{
	char **clients __free(list) = sysfs_glob(I2C_DRIVER, "*-*");
	const struct line *line;
	char *client;

	for_each_string(client, clients) {
		char *adapter __free(string) = sysfs_resolve(client, "..");
		char *label __free(string) = sysfs_read(client, "label");
		bool own_turn = !strcmp(client, device);

		for_each_line(line, conf)
			if (line->kind == LINE_BUS && !line->problem && line->name && adapter &&
			    (!label || (own_turn && strcasecmp(label, line->name))) &&
			    is_at(adapter, line->place))
				sysfs_set(client, "label", line->name);
	}
}

static bool has_name(const char *bay, const char *name)
{
	return !strcasecmp(last_part(bay), name);
}

static void tie(const struct line *line)
{
	char **bays __free(list) = sysfs_matching(SLOT_CLASS, line->name, has_name);
	char **devices __free(list) = NULL;
	char *device __free(string) = NULL;

	if (list_size(bays) != 1)
		return;
	if (bay_has_twin(*bays)) {
		complain("%s: not tied: two backplanes have one name; see 'ubmctl attach --label'",
			 line->name);
		return;
	}
	devices = line->kind == LINE_PCI ? sysfs_glob(PCI_DEVICES, "*") : scsi_devices();
	device = only_one_at(devices, line->place);
	if (device)
		tie_set(*bays, line->kind, device);
}

/* @device is the real path of an I2C adapter or client, a bay, a PCIe port or a SCSI device. */
void apply_conf(const char *device)
{
	char *place __free(string) = NULL;
	struct conf conf __free(conf) = {};
	const struct line *line;

	if (access(CONF_FILE, F_OK))
		return;
	/* Locked, so that udev's workers take turns. */
	conf = conf_open(true);
	place = place_of(device);

	for_each_line(line, &conf)
		if (line->kind == LINE_BUS && !line->problem && !strcasecmp(line->place, place))
			attach(device);
	give_labels(&conf, device);
	for_each_line(line, &conf)
		if (line->kind > LINE_BUS && !line->problem &&
		    (!strcasecmp(line->place, place) || has_name(device, line->name)))
			tie(line);

	/* Once for each backplane, and not for each device */
	if (sysfs_has(I2C_DRIVER, last_part(device)))
		conf_complain(&conf);
}
