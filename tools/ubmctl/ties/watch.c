// SPDX-License-Identifier: GPL-2.0
/*
 * ubmctl discover --watch: a bay gets a drive, and a disk appears. If nothing
 * else happens meanwhile, that disk's port is the bay's.
 */

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>

#include "disk.h"
#include "events.h"
#include "learn.h"
#include "place.h"
#include "sysfs.h"
#include "ubmctl.h"

#define TICK_MS		250
/* Without another insertion or disk, before a verdict: two of the driver's polls */
#define QUIET_MS	2500
/* From a disk to its bay's insertion, and the other way round, which may include a spin-up */
#define BAY_MS		10000
#define DISK_MS		60000
#define RESCAN_MS	1000

/**
 * struct round - what has happened to one kind of drive since the last verdict
 * @bays: those that have got a drive
 * @ports: PCIe ports that have got a device, or new SCSI devices
 * @last_ms: when either list last grew
 */
struct round {
	char **bays;
	char **ports;
	long long last_ms;
};

static struct round rounds[LINE_SCSI + 1];
static atomic_int interrupted;

static void interrupt(int signal)
{
	interrupted = signal;
}

static void begin_round(struct round *round)
{
	free_list(&round->bays);
	free_list(&round->ports);
	*round = (struct round){ list_new(), list_new(), 0 };
}

static void note_bay(const char *bay, const char *event, const char *type)
{
	struct round *round = &rounds[strcmp(type, "sas-sata") ? LINE_PCI : LINE_SCSI];
	enum line_kind kind;

	if (!strcmp(event, "insert")) {
		list_add_once(&round->bays, bay);
		round->last_ms = now_ms();
	}
	/* A round with several bays proves nothing, but must still wait for their disks. */
	for (kind = LINE_PCI; kind <= LINE_SCSI; kind++)
		if (!strcmp(event, "remove") && list_has(rounds[kind].bays, bay) &&
		    !rounds[kind].bays[1])
			begin_round(&rounds[kind]);
}

static void note_port(enum line_kind kind, const char *port)
{
	char *other;

	/* A drive with a switch inside brings ports of its own. */
	for_each_string(other, rounds[kind].ports)
		if (is_below(port, other))
			return;
	list_add(&rounds[kind].ports, port);
	rounds[kind].last_ms = now_ms();
}

static void note(struct udev_device *device)
{
	char *port __free(string) = NULL;
	const char *path = udev_device_get_syspath(device);
	const char *subsystem = udev_device_get_subsystem(device);
	const char *event = udev_device_get_property_value(device, "UBM_EVENT");

	if (event) {
		note_bay(path, event,
			 udev_device_get_property_value(device, "UBM_DRIVE_TYPE") ?: "");
	} else if (strcmp(udev_device_get_action(device), "add")) {
		return;
	} else if (!strcmp(subsystem, "pci")) {
		port = sysfs_has(path, "physfn") ? NULL : port_above(path);
		if (port)
			note_port(LINE_PCI, port);
	} else if (!strcmp(subsystem, "block") && !strstr(path, "/usb")) {
		port = sysfs_has(path, "device/scsi_disk") ? sysfs_resolve(path, "device") : NULL;
		if (port)
			note_port(LINE_SCSI, port);
	}
}

static bool is_over(const struct round *round)
{
	long long age = now_ms() - round->last_ms;

	if (!*round->bays)
		return *round->ports && age > BAY_MS;
	return age > (list_size(round->ports) < list_size(round->bays) ? DISK_MS : QUIET_MS);
}

/* Returns whether there is a new tie. */
static bool judge(json_object *ties, enum line_kind kind, char *const *wanted, enum status *status)
{
	char *bays __free(string) = names_of(rounds[kind].bays, " and ");
	char *ports __free(string) = names_of(rounds[kind].ports, " and ");
	const struct round *round = &rounds[kind];

	if (!*round->bays)
		return false;
	if (!*round->ports) {
		complain("%s: no tie: no disk has appeared", bays);
	} else if (round->bays[1] || round->ports[1]) {
		complain("%s: no tie: %s came at the same time; insert one drive at a time", bays,
			 ports);
	} else if (list_has(wanted, *round->bays)) {
		*status = learn_tie(ties, *round->bays, kind, *round->ports, options.save);
		return !*status;
	}
	return false;
}

/* Returns whether any is left. A bay stays learnt when its drive goes on to the next. */
static bool show_left(json_object *ties, char *const *bays)
{
	char **untied __free(list) = bays_without_ties(bays);
	char **learnt __free(list) = list_new();
	char **left __free(list) = list_new();
	char *names __free(string) = NULL;
	json_object *tie;
	char *name;

	json_for_each(tie, ties)
		list_add(&learnt, json_text(tie, "bay"));
	for_each_string(name, untied)
		if (!list_has(learnt, name))
			list_add(&left, name);
	names = list_join(left, " ");
	if (*left)
		complain("insert a drive, one at a time; left: %s", names);
	return *left;
}

/* Until no bay is left, the count or the time is reached, or the user interrupts */
enum status watch_insertions(json_object *ties, char *const *bays)
{
	static const char *const subsystems[] = { "ubm_slot", "pci", "block", NULL };
	struct pollfd source = { .events = POLLIN };
	long long end = deadline(), rescan = 0;
	enum status status = STATUS_OK;
	struct udev_monitor *monitor;
	struct udev_device *device;
	unsigned long learnt = 0;
	enum line_kind kind;
	bool more;

	monitor = events_listen(subsystems);
	source.fd = udev_monitor_get_fd(monitor);
	signal(SIGINT, interrupt);
	signal(SIGTERM, interrupt);
	begin_round(&rounds[LINE_PCI]);
	begin_round(&rounds[LINE_SCSI]);

	for (more = show_left(ties, bays); more && !status && !interrupted;) {
		if (options.timeout && now_ms() >= end) {
			complain("bays are left after %lu s", options.timeout);
			status = STATUS_TIMEOUT;
		}
		poll(&source, 1, TICK_MS);
		while ((device = udev_monitor_receive_device(monitor))) {
			note(device);
			udev_device_unref(device);
		}
		if (errno == ENOBUFS)
			die(STATUS_FAILED, "events were lost, so no tie would be certain");

		if (*rounds[LINE_PCI].bays && now_ms() >= rescan) {
			rescan_empty_ports();
			rescan = now_ms() + RESCAN_MS;
			continue;
		}
		for (kind = LINE_PCI; kind <= LINE_SCSI; kind++) {
			if (!is_over(&rounds[kind]))
				continue;
			if (judge(ties, kind, bays, &status))
				more = ++learnt != options.count && show_left(ties, bays);
			begin_round(&rounds[kind]);
		}
	}
	events_close(monitor);
	return status;
}
