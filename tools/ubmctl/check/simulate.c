// SPDX-License-Identifier: GPL-2.0
/* ubmctl simulate: build a report's backplanes in ubm-sim. */

#include <errno.h>
#include <linux/bitfield.h>
#include <stdarg.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "print.h"
#include "report.h"
#include "sysfs.h"
#include "ubmctl.h"

#define SIM_ROOT	"/sys/kernel/config/ubm-sim"
#define SIM_CONNECTORS	8
#define SIM_ROUTES	32
#define ALL_FEATURES	0x3ff
#define OLDEST_VERSION	0x10

/* The rest follow from the FRU and the replies. */
static const char *const habits[] = {
	"refusal-ee", "status-overwritten", "index-lost", "ses-raw-echo", "smbus-reset-stuck",
	"fru-needs-offset", "enter-4-bytes", NULL
};

static const char *const defects[] = {
	"read-checksum", "write-checksum", "invalid-index", "index-readback", "dfc-count",
	"dfc-reserved", "pcie-reset-field", NULL
};

/**
 * struct clone_route - a route that the simulator gets
 * @route: as in an FRU
 * @slot: its bay's number
 * @bay: the simulator's
 */
struct clone_route {
	struct ubm_route route;
	unsigned int slot;
	unsigned int bay;
};

/**
 * struct clone - one backplane being built
 * @dir: its directory in configfs
 * @cables: its connections
 * @cable_count: entries in @cables
 * @routes: those that some controller has accepted
 * @route_count: entries in @routes
 * @bay_count: bays that they lead to
 */
struct clone {
	char *dir;
	struct connection *cables[SIM_CONNECTORS];
	unsigned int cable_count;
	struct clone_route routes[SIM_ROUTES];
	unsigned int route_count;
	unsigned int bay_count;
};

/* Nothing that is half built is left behind. */
static char **made;

static noreturn void give_up(enum status status, const char *why)
{
	char *dir;

	for_each_string(dir, made)
		rmdir(dir);
	die(status, "cannot build that backplane: %s", why);
}

/* @part is "bay", "connector" or "controller", or NULL for the backplane's own files. */
static __printf(5, 6) void set(const struct clone *clone, const char *part, unsigned int number,
			       const char *name, const char *value, ...)
{
	char *dir __free(string) = part ? format("%s/%s%u", clone->dir, part, number) : NULL;
	char text[4096];
	va_list args;
	int err;

	va_start(args, value);
	vsnprintf(text, sizeof(text) - 1, value, args);
	va_end(args);
	err = sysfs_write(dir ?: clone->dir, name, strcat(text, "\n"));
	if (err)
		give_up(STATUS_UNSUPPORTED,
			format("the simulator does not take its '%s': %s", name, strerror(-err)));
}

#define set_own(clone, ...)	set(clone, NULL, 0, __VA_ARGS__)

static char *to_hex(const u8 *data, size_t size)
{
	char *text = must(calloc(1, 2 * size + 1));

	while (size--) {
		text[2 * size] = "0123456789abcdef"[data[size] >> 4];
		text[2 * size + 1] = "0123456789abcdef"[data[size] & 0xf];
	}
	return text;
}

static void add_route(struct clone *clone, const struct ubm_route *route, unsigned int slot)
{
	struct clone_route *old, *end = clone->routes + clone->route_count;
	unsigned int bay = clone->bay_count;

	for (old = clone->routes; old < end; old++) {
		if (old->route.address == route->address && old->route.index == route->index &&
		    old->route.connector == route->connector &&
		    old->route.secondary == route->secondary &&
		    old->route.segregated == route->segregated)
			return;
		if (old->slot == slot && ubm_route_is_bay(&old->route) &&
		    !ubm_routes_clash(&old->route, route))
			bay = old->bay;
	}
	if (clone->route_count == SIM_ROUTES)
		give_up(STATUS_UNSUPPORTED, "it has more than 32 routes");
	if (!ubm_route_is_bay(route))
		bay = 0;
	else if (bay == clone->bay_count)
		clone->bay_count++;
	clone->routes[clone->route_count++] = (struct clone_route){ *route, slot, bay };
}

/* A route of its own connector that a controller refuses is the FRU's alone. */
static bool is_refused(const struct controller *ctrl, const struct ubm_route *route)
{
	const struct descriptor *desc;

	for_each_descriptor(desc, ctrl)
		if (desc->route->index == route->index && desc->own &&
		    desc->route->connector == route->connector)
			return !says(&desc->status, UBM_STATUS_SUCCESS);
	return false;
}

static void add_routes(struct clone *clone, const struct survey *survey)
{
	const struct controller *ctrl;
	const struct ubm_route *route;
	struct ubm_route own;

	for_each_route(route, &survey->fru) {
		for_each_controller(ctrl, survey) {
			if (route->flaw.cause || route->address != ctrl->address ||
			    (ctrl->channel >= 0 && ctrl->channel != route->index) ||
			    !(answers(ctrl, Q_STATE) || route->vendor_specific))
				continue;
			own = *route;
			if (is_refused(ctrl, route))
				own.index = UBM_INDEX_NONE;
			add_route(clone, &own, slot_of(ctrl, route));
		}
	}
}

static char *route_line(const struct ubm_route *r, unsigned int bay)
{
	char *target __free(string) = format("index=%u address=%u vendor=%u domain=%u", r->index,
					     r->address, r->vendor_specific, r->secondary);

	return format("%s segregated=%u width=%u pcie=%u connector=%u lane=%u bay=%u", target,
		      r->segregated, r->width, ubm_route_carries_pcie(r), r->connector, r->lane,
		      bay);
}

static void set_routes(struct clone *clone)
{
	char **lines __free(list) = list_new();
	char *text __free(string) = NULL;
	const struct clone_route *entry;

	for (entry = clone->routes; entry < clone->routes + clone->route_count; entry++) {
		char *line __free(string) = route_line(&entry->route, entry->bay);

		list_add(&lines, line);
	}
	/* With no route it would make some up, so give it a controller that is never asked. */
	text = list_join(lines, "\n");
	set_own(clone, "routes", "%s", *text ? text : "address=0 index=255");
}

static void set_fru_facts(struct clone *clone, const struct ubm_fru *fru)
{
	set_own(clone, "mux", "%u", fru->arrangement);
	set_own(clone, "mux_address", "%u", fru->mux_address);
	set_own(clone, "mux_channels", "%u", fru->mux_channels ?: UBM_MAX_CHANNELS);
	set_own(clone, "mux_type", "%s", !fru->mux_enable ? "bitmask" :
		fru->mux_enable == BIT(2) ? "enable-bit2" : "enable-bit3");
	set_own(clone, "byte_limit", "%u", fru->max_bytes);
	set_own(clone, "default_features", "%u", fru->default_features & ALL_FEATURES);
}

/* The simulator's behaviour follows the first controller; raw replies give each its own. */
static void set_identity(struct clone *clone, const struct controller *ctrl)
{
	static const char *const modes[] = { "none", "online", "offline", "vendor" };
	const struct reply *enter = &ctrl->replies[Q_ENTER], *state = &ctrl->replies[Q_STATE];
	unsigned int caps = answer(ctrl, Q_CAPABILITIES);

	if (answer(ctrl, Q_FEATURES) & UBM_FEAT_PERST_MODE)
		caps |= UBM_CAP_PERST_OVERRIDE;
	set_own(clone, "spec_version", "%u", MAX(version_of(ctrl), OLDEST_VERSION));
	set_own(clone, "capabilities", "%u", caps);
	set_own(clone, "update_mode", "%s", modes[answer(ctrl, Q_UPDATE_MODES) & UBM_UPDATE_MODE]);
	if (answers(ctrl, Q_ENTER) && memcmp(enter->data, "UBM", 3) &&
	    enter->data[0] >> 1 != ctrl->address)
		set_own(clone, "update_address", "%u", enter->data[0] >> 1);
	if (!answers(ctrl, Q_FLEX_INDEX))
		set_own(clone, "flex_valid", "0");
	if (state->kind == REPLY_UNCHECKED)
		set_own(clone, "idle_checksum", "%u", state->data[1]);
}

static const char *foreign_word(const struct descriptor *desc)
{
	struct ubm_dfc dfc;

	if (says(&desc->status, UBM_STATUS_NO_ACCESS))
		return "refuse";
	if (!descriptor_decode(desc, &dfc))
		return says(&desc->status, UBM_STATUS_SUCCESS) ? "accept" : "invalid";
	return ubm_dfc_code(&dfc) == UBM_SES_CODE_NO_ACCESS ? "no-access" : "accept";
}

static void set_known(struct clone *clone, const char *name, const char *const *known,
		      bool failures)
{
	char **found __free(list) = list_new();
	char *text __free(string) = NULL;
	unsigned int i;

	for (; *known; known++)
		for (i = 0; i < clone->cable_count; i++)
			if (list_has(failures ? clone->cables[i]->failures :
						clone->cables[i]->habits, *known))
				list_add_once(&found, *known);
	text = list_join(found, " ");
	set_own(clone, name, "%s", text);
}

/* Where the simulator would answer otherwise, or where it is simplest to say so */
static bool needs_raw_reply(const struct controller *ctrl, enum question question)
{
	if (!ctrl->replies[question].kind)
		return false;
	if (is_fixed(question) || !answers(ctrl, question))
		return true;
	if (question == Q_CCC)
		return !(answer(ctrl, Q_CAPABILITIES) & UBM_CAP_CABLE_CHECK);
	if (question == Q_STATE)
		return !is_ready(ctrl);
	return question == Q_POWER_EVENT ||
	       (question == Q_FLEX_INDEX && version_of(ctrl) < UBM_VERSION_1_5);
}

static void add_replies(char ***words, const struct controller *ctrl)
{
	enum question question;

	for (question = Q_STATE; question < QUESTIONS; question++) {
		char *data __free(string) =
			to_hex(ctrl->replies[question].data, ctrl->replies[question].size);
		char *word __free(string) =
			format("%02x:%02x=%s", ctrl->address, questions[question].command, data);

		if (needs_raw_reply(ctrl, question) && answers(ctrl, Q_STATE))
			list_add_once(words, word);
	}
}

static void set_connector(struct clone *clone, unsigned int n)
{
	char *fru __free(string) = to_hex(clone->cables[n]->survey.image, UBM_EEPROM_SIZE);
	char **words __free(list) = list_new();
	char *replies __free(string) = NULL;
	const struct connection *cable = clone->cables[n];
	const struct survey *survey = &cable->survey;
	const struct controller *ctrl;
	const struct descriptor *desc;
	const struct ubm_route *route;

	for_each_controller(ctrl, survey) {
		add_replies(&words, ctrl);
		if (!answers(ctrl, Q_CONNECTOR))
			continue;
		set(clone, "connector", n, "identity", "%lu",
		    answer(ctrl, Q_CONNECTOR) & UBM_CONNECTOR_IDENTITY);
		for_each_descriptor(desc, ctrl)
			if (!desc->own)
				set_own(clone, "foreign", "%s", foreign_word(desc));
			else if (!strcmp(foreign_word(desc), "no-access"))
				set_own(clone, "port_type_access", "1");
		for_each_route(route, &survey->fru)
			if (route->address == ctrl->address &&
			    route->connector !=
				(answer(ctrl, Q_CONNECTOR) & UBM_CONNECTOR_IDENTITY))
				set_own(clone, "fru_own_routes", "0");
	}
	replies = list_join(words, " ");

	set(clone, "connector", n, "cabled", "0");
	set(clone, "connector", n, "own_fru", "%s", fru);
	set(clone, "connector", n, "raw_replies", "%s", replies);
	set(clone, "connector", n, "wire", "%s", survey->read_error ? "dead" : "ok");
	set(clone, "connector", n, "client", "%u", cable->bound);
	set(clone, "connector", n, "observe_only", "%u", cable->observing);
	set(clone, "connector", n, "interrupt", "%s", cable->polled ? "none" : "gpio");
	set(clone, "connector", n, "label", "%s", cable->label ?: "");
}

/* The simulator's drive that pulls the same pins, as far as the controller reports them */
static const char *drive_word(const struct controller *ctrl, const struct ubm_dfc *dfc)
{
	static const char *const words[] = {
		"edsff", "u3-pcie", "reserved", "gen-z", "sas-sata", "u2-pcie", "reserved", "empty"
	};
	u8 reported = FIELD_GET(UBM_CAP_PINS, answer(ctrl, Q_CAPABILITIES));
	u8 pins = (dfc->pins | ~reported) & 7;

	if (pins == 6 && reported != 7)
		pins &= reported;
	if (!pins && !dfc->nic_detect && version_of(ctrl) >= UBM_VERSION_1_5)
		return "ocp-nic";
	return words[pins];
}

static void set_bay(struct clone *clone, const struct controller *ctrl,
		    const struct descriptor *desc)
{
	const struct clone_route *entry;
	struct ubm_dfc dfc;

	if (!descriptor_decode(desc, &dfc))
		return;
	for (entry = clone->routes; entry < clone->routes + clone->route_count; entry++) {
		if (entry->route.address != ctrl->address ||
		    entry->route.index != desc->route->index ||
		    entry->route.connector != desc->route->connector)
			continue;
		set(clone, "bay", entry->bay, "drive", "%s", drive_word(ctrl, &dfc));
		set(clone, "bay", entry->bay, "bifurcated", "%u", dfc.bifurcated);
		set(clone, "bay", entry->bay, "vendor_bytes", "%u",
		    dfc.vendor[0] << 8 | dfc.vendor[1]);
		if (ubm_dfc_code(&dfc) == UBM_SES_CODE_NO_ACCESS)
			continue;
		set(clone, "bay", entry->bay, "fault_sensed", "%u",
		    !!(dfc.ses & UBM_SES_FAULT_SENSED));
		set(clone, "bay", entry->bay, "ses", "%lu",
		    (unsigned long)(dfc.ses & (UBM_SES_SELECT | UBM_SES_BOTH_WAYS)));
	}
}

/* What a host had made of it */
static void set_state(struct clone *clone, unsigned int n)
{
	const struct controller *ctrl;
	const struct descriptor *desc;
	unsigned int features;

	for_each_controller(ctrl, &clone->cables[n]->survey) {
		features = answer(ctrl, Q_FEATURES) & ALL_FEATURES;
		if (answers(ctrl, Q_FEATURES) &&
		    FIELD_GET(UBM_FEAT_PERST_MODE, features) < UBM_PERST_MODES)
			set(clone, "connector", n, "features", "%u", features);
		for_each_descriptor(desc, ctrl)
			set_bay(clone, ctrl, desc);
	}
}

static void make_dir(struct clone *clone)
{
	unsigned int number = 0;
	int err;

	do {
		free(clone->dir);
		clone->dir = format(SIM_ROOT "/report%u", number++);
		err = mkdir(clone->dir, 0755) ? errno : 0;
	} while (err == EEXIST);

	if (err == ENOENT)
		give_up(STATUS_NOT_FOUND, "the simulator is not loaded; try 'modprobe ubm-sim'");
	if (err)
		give_up(STATUS_FAILED, err == EACCES ? "this needs root" : strerror(err));
	list_add(&made, clone->dir);
}

static void build(struct clone *clone)
{
	const struct controller *ctrl, *first = NULL;
	unsigned int n;

	make_dir(clone);
	set_own(clone, "connectors", "%u", clone->cable_count);
	set_own(clone, "fru_own_routes", "1");
	set_known(clone, "habits", habits, false);
	set_known(clone, "defects", defects, true);
	for (n = 0; n < clone->cable_count; n++) {
		add_routes(clone, &clone->cables[n]->survey);
		set_connector(clone, n);
		for_each_controller(ctrl, &clone->cables[n]->survey)
			if (!first && is_ready(ctrl))
				first = ctrl;
	}
	set_routes(clone);
	if (!clone->cables[0]->survey.parse_error)
		set_fru_facts(clone, &clone->cables[0]->survey.fru);
	if (first)
		set_identity(clone, first);

	/* The cables go in last, so that the driver finds it as the report did. */
	set_own(clone, "live", "1");
	for (n = 0; n < clone->cable_count; n++)
		set_state(clone, n);
	for (n = 0; n < clone->cable_count; n++)
		set(clone, "connector", n, "cabled", "1");
}

static void describe(json_object *array, const struct clone *clone)
{
	char **buses __free(list) = list_new();
	json_object *object = json_append(array, json_new());
	unsigned int n;

	for (n = 0; n < clone->cable_count; n++) {
		char *dir __free(string) = format("%s/connector%u", clone->dir, n);
		char *bus __free(string) = format("i2c-%ld", sysfs_number(dir, "bus"));

		list_add(&buses, bus);
	}
	json_add_text(object, "directory", clone->dir);
	json_add_list(object, "buses", buses);
}

enum status cmd_simulate(char **args)
{
	static const struct column columns[] = {
		{ .heading = "DIRECTORY", .key = "directory" },
		{ .heading = "BUSES", .key = "buses" },
		{}
	};
	json_object *result, *array;
	struct connection *all;
	size_t count, i, j;

	all = report_load(*args, &count);
	result = json_new();
	array = json_add(result, "backplanes", json_new_array());
	made = list_new();
	for (i = 0; i < count; i++) {
		struct clone clone = {};

		for (j = 0; j < count && (j >= i || all[j].backplane != all[i].backplane); j++) {
			if (all[j].backplane != all[i].backplane)
				continue;
			if (clone.cable_count == SIM_CONNECTORS)
				give_up(STATUS_UNSUPPORTED, "it has more than 8 cables");
			clone.cables[clone.cable_count++] = &all[j];
		}
		if (!clone.cable_count)
			continue;
		build(&clone);
		describe(array, &clone);
		free(clone.dir);
	}

	print_rows(result, "backplanes", columns);
	report_free(all, count);
	free_list(&made);
	return STATUS_OK;
}
