// SPDX-License-Identifier: GPL-2.0
/* What the commands that make ties have in common. */

#include <unistd.h>

#include "label.h"
#include "learn.h"
#include "place.h"
#include "sysfs.h"
#include "ubmctl.h"

/* Tie, save if asked to, and tell. */
enum status learn_tie(json_object *ties, const char *bay, enum line_kind kind, const char *device,
		      bool save)
{
	char *place __free(string) = place_of(device);
	struct conf conf __free(conf) = {};
	enum status status;
	json_object *tie;

	if (save && bay_has_twin(bay)) {
		complain("%s: two backplanes have this name; first give each its own, with %s",
			 last_part(bay), "'ubmctl attach --save --label NAME BUS'");
		return STATUS_FAILED;
	}
	if (save)
		conf = conf_open(true);
	if (save && complain_of_unsaved_label(&conf, bay))
		return STATUS_FAILED;
	status = tie_set(bay, kind, device);
	if (status)
		return status;
	if (save) {
		conf_set(&conf, kind, place, last_part(bay));
		conf_write(&conf);
	}

	tie = json_append(ties, json_new());
	json_add_text(tie, "bay", last_part(bay));
	json_add_text(tie, "kind", line_kinds[kind]);
	json_add_text(tie, "device", last_part(device));
	json_add_text(tie, "path", place);
	json_add_bool(tie, "saved", save);
	if (!options.json)
		printf("%s: %s %s\n", last_part(bay),
		       kind == LINE_PCI ? "PCIe port" : "SCSI device", last_part(device));
	fflush(stdout);
	return STATUS_OK;
}

/* A port without hotplug and without a tie has nobody else to look for its drive. */
void rescan_empty_ports(void)
{
	char **buses __free(list) = sysfs_glob(PCI_DEVICES, "*/pci_bus/*");
	char *bus;

	for_each_string(bus, buses) {
		char *port __free(string) = sysfs_resolve(bus, "../..");
		char **below __free(list) = sysfs_glob(bus, "../../*:*:*.[0-7]");

		if (port && !*below && sysfs_has(port, "current_link_speed"))
			sysfs_write(bus, "rescan", "1");
	}
}

void remind_of_initramfs(void)
{
	if (!options.json && !access("/usr/sbin/update-initramfs", X_OK))
		complain("the initramfs has its own copy; also run 'update-initramfs -u'");
}

/* A bay that takes both kinds counts as tied by either, unless its drive is of the other. */
static bool is_tied(const char *bay)
{
	char *port __free(string) = sysfs_read(bay, "pci_port");
	char *scsi __free(string) = sysfs_read(bay, "scsi_device");
	struct conf conf __free(conf) = {};

	if (sysfs_is(bay, "drive_type", "sas-sata"))
		return scsi;
	if (port || sysfs_is(bay, "present", "1"))
		return port;

	/* The driver knows a SCSI device only while that is there. */
	conf = conf_open(false);
	return conf_has_tie(&conf, LINE_SCSI, last_part(bay));
}

/* Their names */
char **bays_without_ties(char *const *bays)
{
	char **names = list_new();
	char *bay;

	for_each_string(bay, bays)
		if (!is_tied(bay))
			list_add(&names, last_part(bay));
	return names;
}
