// SPDX-License-Identifier: GPL-2.0
/* ubmctl discover: tie bays to ports by their drives' serial numbers. It never guesses. */

#include "disk.h"
#include "health.h"
#include "learn.h"
#include "lookup.h"
#include "place.h"
#include "print.h"
#include "serials.h"
#include "sysfs.h"
#include "ubmctl.h"

/* A drive's VPD is read once it has started, and may be slow to come. */
#define VPD_MS	6000
#define NVME_MS	15000

static bool is_pcie_drive(const char *bay)
{
	return sysfs_is(bay, "present", "1") && !sysfs_is(bay, "drive_type", "sas-sata");
}

/* Is any NVMe drive still on its way to having a serial number? */
static bool is_starting(const char *function, const char *unused)
{
	char **controllers __free(list) = sysfs_glob(function, "nvme/nvme*");
	char *driver __free(string) = sysfs_link_name(function, "driver");

	(void)unused;
	if (!sysfs_is(function, "class", NVME_CLASS) || (driver && strcmp(driver, "nvme")))
		return false;
	return !*controllers || sysfs_is(*controllers, "state", "new") ||
	       sysfs_is(*controllers, "state", "resetting") ||
	       sysfs_is(*controllers, "state", "connecting");
}

/* Straight after "attach", the drives have only just left their reset. */
static void wait_for_drives(char *const *bays)
{
	char **starting __free(list) = NULL;
	long long end = now_ms() + VPD_MS;
	char *bay;

	for_each_string(bay, bays) {
		char *serial __free(string) = NULL;

		while (is_pcie_drive(bay) && sysfs_has(bay, "i2c") &&
		       !(serial = serial_of_bay(bay)) && nap_until(end))
			;
	}

	rescan_empty_ports();
	end = now_ms() + NVME_MS;
	do {
		free_list(&starting);
		starting = sysfs_matching(PCI_DEVICES, NULL, is_starting);
	} while (*starting && nap_until(end));
}

/* Might its drive be below that switch? Of one that is found nowhere, there is no telling. */
static bool may_be_below(const char *bay, const char *upstream)
{
	char *serial __free(string) = is_pcie_drive(bay) ? serial_of_bay(bay) : NULL;
	char **controllers __free(list) = controllers_with_serial(serial);

	return is_pcie_drive(bay) && (!*controllers || is_below(*controllers, upstream));
}

/* A switch with several NVMe controllers, and no other bay's drive, may be part of the drive. */
static bool may_be_inside_drive(const char *port, const char *bay)
{
	char *upstream __free(string) = sysfs_resolve(port, "..");
	char **controllers __free(list) =
		devices_below("/sys/class/nvme", (char *const []){ upstream, NULL });
	char **bays __free(list) = NULL;

	if (list_size(controllers) < 2 || !is_pci_address(last_part(upstream)))
		return false;
	bays = sysfs_matching(SLOT_CLASS, upstream, may_be_below);
	return list_size(bays) == 1 && list_has(bays, bay);
}

/* The one port that has the bay's drive; or NULL, and why not in @problem. */
static char *find_port(const char *bay, char **problem)
{
	char *serial __free(string) = serial_of_bay(bay);
	char **controllers __free(list) = controllers_with_serial(serial);
	char *old __free(string) = tie_of_bay(bay, LINE_PCI);
	char **bays __free(list) = NULL;
	char **ports __free(list) = list_new();
	char *controller;

	if (!serial) {
		*problem = format("its drive gives no serial number over the backplane%s",
				  sysfs_has("/sys/class", "i2c-dev") ? "" :
				  "; try 'modprobe i2c-dev'");
		return NULL;
	}
	for_each_string(controller, controllers) {
		/* A tie that fits stands, even if it is above a switch in the drive. */
		char *port __free(string) = old && is_in_bay(controller, bay) ?
			must(strdup(old)) : port_above(controller);

		if (port)
			list_add_once(&ports, port);
	}
	bays = bays_with_serial(serial);

	if (list_size(bays) > 1)
		*problem = format("%zu bays have the serial number %s", list_size(bays), serial);
	else if (!*ports)
		*problem = format("no NVMe drive behind a PCIe port has the serial number %s",
				  serial);
	else if (ports[1])
		*problem = format("both %s and %s have the serial number %s", last_part(ports[0]),
				  last_part(ports[1]), serial);
	else if ((!old || strcmp(old, *ports)) && may_be_inside_drive(*ports, bay))
		*problem = format("the switch of %s may be inside the drive", last_part(*ports));
	return *problem ? NULL : must(strdup(*ports));
}

static enum status discover(json_object *result, const struct conf *conf, const char *bay)
{
	char *scsi __free(string) = tie_of_bay(bay, LINE_SCSI);
	char *old __free(string) = tie_of_bay(bay, LINE_PCI);
	char *problem __free(string) = NULL;
	char *port __free(string) = is_pcie_drive(bay) ? find_port(bay, &problem) : NULL;
	json_object *ties = json_get(result, "ties"), *item;

	/* What an earlier --watch has found can still be saved. */
	if (scsi && !is_pcie_drive(bay))
		return learn_tie(ties, bay, LINE_SCSI, scsi, options.save);
	if (port && old && strcmp(port, old))
		complain("%s: the serial number contradicts its tie to %s", last_part(bay),
			 last_part(old));
	if (port)
		return learn_tie(ties, bay, LINE_PCI, port, options.save);

	if (old && options.save && !conf_has_tie(conf, LINE_PCI, last_part(bay)))
		complain("%s: its tie is not saved; if it is right, run 'ubmctl assign %s %s'",
			 last_part(bay), last_part(bay), last_part(old));
	if (sysfs_is(bay, "drive_type", "sas-sata"))
		problem = format("a SAS or SATA drive gives no serial number over the backplane");
	if (problem) {
		complain("%s: %s: %s", last_part(bay), old ? "tie not confirmed" : "no tie",
			 problem);
		item = json_append(json_get(result, "problems"), json_new());
		json_add_text(item, "bay", last_part(bay));
		json_add_text(item, "cause", problem);
	}
	return STATUS_OK;
}

enum status cmd_discover(char **args)
{
	char **bays __free(list) = lookup_bays_or_backplanes(args);
	char **left __free(list) = NULL;
	char *names __free(string) = NULL;
	struct conf conf __free(conf) = {};
	enum status status = bay_check_any(bays), own;
	json_object *result, *ties;
	char *bay;

	if (!options.watch && (options.count || options.timeout))
		usage_error("--count and --timeout go with --watch");
	if (status)
		return status;
	conf = conf_open(false);
	conf_complain(&conf);
	result = json_new();
	ties = json_add(result, "ties", json_new_array());
	json_add(result, "problems", json_new_array());

	wait_for_drives(bays);
	for_each_string(bay, bays) {
		own = discover(result, &conf, bay);
		status = status ?: own;
	}
	if (options.watch)
		status = status ?: watch_insertions(ties, bays);

	left = bays_without_ties(bays);
	names = list_join(left, " ");
	json_add_list(result, "left", left);
	if (options.json)
		print_json(result);
	else if (*left && !options.watch)
		printf("left: %s\nTo learn those, add --watch and insert their drives, %s.\n",
		       names, "or use 'ubmctl assign'");
	if (options.save && json_item(ties, 0))
		remind_of_initramfs();
	json_object_put(result);
	return status;
}
