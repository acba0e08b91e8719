// SPDX-License-Identifier: GPL-2.0
/* ubmctl report: one JSON file with all that a maintainer needs. */

#include <errno.h>
#include <fcntl.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "bay.h"
#include "check.h"
#include "lookup.h"
#include "mask.h"
#include "print.h"
#include "report.h"
#include "sysfs.h"
#include "ubmctl.h"

#define LOG_LINES	200
#define LOG_RECORD	8192
#define MAX_BUSES	64

static void add_hex(json_object *object, const char *key, const u8 *data, size_t size)
{
	char text[2 * UBM_EEPROM_SIZE + 1] = "";
	size_t i;

	for (i = 0; i < size; i++)
		sprintf(text + 2 * i, "%02x", data[i]);
	json_add_text(object, key, text);
}

static void add_reply(json_object *object, const char *key, const struct reply *reply)
{
	add_hex(object, key, reply->data, reply_has_data(reply) ? reply->size : 0);
}

static json_object *new_controller(json_object *array, const struct controller *ctrl, bool fixed)
{
	json_object *object = json_append(array, json_new()), *replies;
	enum question question;
	char code[3];

	json_add_number(object, "address", ctrl->address);
	json_add_number(object, "channel", ctrl->channel);
	replies = json_add(object, "replies", json_new());
	for (question = Q_STATE; question < QUESTIONS; question++) {
		struct reply reply = ctrl->replies[question];

		/* Whether checksums are on is the host's doing, and must not show here. */
		if (question == Q_ENTER && has_short_enter(ctrl))
			reply.size = questions[question].size - 1;
		/* That is the vendor's, and may hold anything. */
		if (question == Q_POWER_EVENT && !options.serials)
			memset(reply.data, 0, sizeof(reply.data));
		sprintf(code, "%02x", questions[question].command);
		if (is_fixed(question) == fixed && reply.kind)
			add_reply(replies, code, &reply);
	}
	return object;
}

static void add_fixed_controller(json_object *array, const struct controller *ctrl)
{
	json_object *object = new_controller(array, ctrl, true), *list, *item;
	const struct descriptor *desc;
	enum question question;
	struct ubm_dfc dfc;

	list = json_add(object, "optional_commands", json_new_array());
	for (question = Q_OPTIONAL; question < QUESTIONS; question++)
		if (answers(ctrl, question))
			json_append_text(list, questions[question].name);

	list = json_add(object, "descriptors", json_new_array());
	for_each_descriptor(desc, ctrl) {
		item = json_append(list, json_new());
		json_add_number(item, "index", desc->route->index);
		add_reply(item, "status", &desc->status);
		if (!descriptor_decode(desc, &dfc))
			continue;
		json_add_text(item, "drive_type",
			      ubm_drive_type_name(descriptor_drive(ctrl, desc).type));
		json_add_bool(item, "access", ubm_dfc_code(&dfc) != UBM_SES_CODE_NO_ACCESS);
		json_add_bool(item, "bifurcated", dfc.bifurcated);
		add_hex(item, "vendor_bytes", dfc.vendor, sizeof(dfc.vendor));
	}
}

static json_object *driver_view(const char *dir)
{
	static const char *const files[] = {
		"state", "chip", "event_mode", "poll_interval_ms", "perst_mode", "host_perst",
		"cable_check", "capabilities",
	};
	char **counters __free(list) = sysfs_glob(dir, "statistics/*");
	char *statistics __free(string) = format("%s/statistics", dir);
	json_object *object = json_new(), *numbers;
	unsigned int i;
	char *counter;

	for (i = 0; i < ARRAY_SIZE(files); i++)
		json_read_text(object, dir, files[i]);
	numbers = json_add(object, "statistics", json_new());
	for_each_string(counter, counters) {
		char *digits __free(string) = sysfs_read(statistics, last_part(counter));

		json_add_decimal(numbers, last_part(counter), digits ?: "0");
	}
	return object;
}

static void add_controller_state(json_object *connection, const struct controller *ctrl)
{
	char *dir __free(string) = format(CONTROLLER_CLASS "/%s", ctrl->name);
	json_object *object = new_controller(json_get(connection, "controllers"), ctrl, false);
	const struct reply *state = &ctrl->replies[Q_STATE];
	json_object *list = json_add(object, "descriptors", json_new_array()), *item;
	const struct descriptor *desc;

	for_each_descriptor(desc, ctrl) {
		item = json_append(list, json_new());
		json_add_number(item, "index", desc->route->index);
		add_reply(item, "bytes", &desc->reading);
	}
	add_hex(object, "idle_checksum", state->data + 1, state->kind == REPLY_UNCHECKED);
	json_add_bool(object, "one_by_one", ctrl->wire.one_by_one);
	json_add_bool(object, "needs_stop", ctrl->needs_stop);
	json_add(object, "driver", sysfs_has(dir, ".") ? driver_view(dir) : NULL);

	if (sysfs_is(dir, "observing", "1"))
		json_add_bool(connection, "observing", true);
	if (sysfs_is(dir, "event_mode", "interrupt"))
		json_add_bool(connection, "polled", false);
}

/* A backplane that has none is called ubm0, or ubm0-i2c5. */
static void add_label(json_object *connection, const struct survey *survey)
{
	char **backplanes __free(list) = sysfs_glob(BACKPLANE_CLASS, "*");
	const struct controller *ctrl;
	unsigned int number;
	char *dir;

	json_add(connection, "label", NULL);
	for_each_string(dir, backplanes)
		for_each_controller(ctrl, survey)
			if (sysfs_has(dir, ctrl->name) &&
			    sscanf(last_part(dir), "ubm%u", &number) != 1)
				json_add_text(connection, "label", last_part(dir));
}

static const struct controller *first_placed(const struct survey *survey)
{
	const struct controller *ctrl;

	for_each_controller(ctrl, survey)
		if (answers(ctrl, Q_CONNECTOR))
			return ctrl;
	return NULL;
}

static bool may_be_same_backplane(const struct survey *a, const struct survey *b)
{
	char *our_label __free(string) = a->client ? sysfs_read(a->client, "label") : NULL;
	char *their_label __free(string) = b->client ? sysfs_read(b->client, "label") : NULL;
	const char *ours = ubm_fru_text(&a->fru, serial), *theirs = ubm_fru_text(&b->fru, serial);
	const struct controller *x = first_placed(a), *y = first_placed(b);

	if (a->client && b->client && strcmp(our_label ?: "", their_label ?: ""))
		return false;
	return x && y && answer(x, Q_BACKPLANE) == answer(y, Q_BACKPLANE) &&
	       (answer(x, Q_CONNECTOR) ^ answer(y, Q_CONNECTOR)) & UBM_CONNECTOR_IDENTITY &&
	       (!*ours || !*theirs || !strcmp(ours, theirs));
}

/* As the driver decides it: the first backplane with all of whose cables bus @last agrees */
static unsigned int backplane_of(struct survey *const *surveys, const unsigned int *backplanes,
				 unsigned int last)
{
	unsigned int backplane, i;

	for (backplane = 0; backplane < last; backplane++) {
		for (i = 0; i < last; i++)
			if (backplanes[i] == backplane &&
			    !may_be_same_backplane(surveys[last], surveys[i]))
				break;
		if (i == last)
			break;
	}
	return backplane;
}

static void add_connection(json_object *report, struct survey *survey, unsigned int backplane,
			   char ***serials)
{
	json_object *fixed = json_append(json_get(report, "hardware"), json_new());
	json_object *state = json_append(json_get(report, "connections"), json_new());
	struct verdict verdict __free(verdict) = verdict_new();
	char **failures __free(list) = list_new();
	json_object *finding, *findings;
	u8 image[UBM_EEPROM_SIZE];
	struct controller *ctrl;

	judge_fru(&verdict, survey);
	judge_controllers(&verdict, survey);
	memcpy(image, survey->image, sizeof(image));
	if (!options.serials)
		mask_fru(image, serials);

	json_add_number(fixed, "backplane", backplane);
	add_hex(fixed, "fru", image, survey->read_error ? 0 : sizeof(image));
	json_add(fixed, "controllers", json_new_array());

	json_add_text(state, "bus", last_part(survey->adapter));
	json_read_text(state, survey->adapter, "name");
	json_add_bool(state, "bound", survey->client);
	json_add_bool(state, "observing", false);
	json_add_bool(state, "polled", true);
	add_label(state, survey);
	json_add(state, "controllers", json_new_array());
	for_each_controller(ctrl, survey) {
		add_fixed_controller(json_get(fixed, "controllers"), ctrl);
		add_controller_state(state, ctrl);
	}

	findings = json_add(state, "findings", json_new_array());
	json_for_each(finding, verdict.findings) {
		if (strcmp(json_text(finding, "result"), "pass"))
			json_append(findings, json_object_get(finding));
		if (!strcmp(json_text(finding, "result"), "failure"))
			list_add_once(&failures, json_text(finding, "check"));
	}
	json_add_list(fixed, "habits", verdict.habits);
	json_add_list(fixed, "failures", failures);
}

static void add_bays(json_object *report, char ***serials)
{
	char **bays __free(list) = sysfs_glob(SLOT_CLASS, "*");
	json_object *array = json_add(report, "bays", json_new_array()), *object;
	char *bay;

	for_each_string(bay, bays) {
		object = json_append(array, bay_summary(bay));
		json_add(object, "ports", bay_ports(bay));
		if (!options.serials && json_get(object, "serial")) {
			list_add_once(serials, json_text(object, "serial"));
			json_add_text(object, "serial", "masked");
		}
	}
}

/* A record is "LEVEL,NUMBER,MICROSECONDS,FLAGS;TEXT", and then lines of its device. */
static void add_log(json_object *report, char *const *serials)
{
	int fd = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	char record[LOG_RECORD], *text;
	unsigned long long us;
	json_object *lines;
	ssize_t size;

	lines = json_add(report, "log", fd < 0 ? NULL : json_new_array());
	if (fd < 0) {
		complain("warning: cannot read the kernel log: %m");
		return;
	}
	while ((size = read(fd, record, sizeof(record) - 1)) > 0 || (size < 0 && errno == EPIPE)) {
		char *line __free(string) = NULL;

		record[size < 0 ? 0 : size] = '\0';
		text = strchr(record, ';');
		if (!text || strncmp(++text, "ubm", 3) || sscanf(record, "%*u,%*u,%llu", &us) != 1)
			continue;
		text[strcspn(text, "\n")] = '\0';
		mask_text(text, serials);
		line = format("[%llu.%06llu] %s", us / 1000000, us % 1000000, text);
		json_append_text(lines, line);
		if (json_object_array_length(lines) > LOG_LINES)
			json_object_array_del_idx(lines, 0, 1);
	}
	close(fd);
}

static void add_versions(json_object *report)
{
	char *driver __free(string) = sysfs_read("/sys/module/ubm", "srcversion");
	json_object *versions = json_add(report, "versions", json_new());
	struct utsname system;

	json_add_text(versions, "ubmctl", VERSION);
	json_add_text(versions, "driver_srcversion", driver);
	if (!uname(&system)) {
		json_add_text(versions, "kernel", system.release);
		json_add_text(versions, "machine", system.machine);
	}
}

static char **chosen_buses(char **args)
{
	char **clients __free(list) = sysfs_glob(I2C_DRIVER, "*-*");
	char **buses = list_new();
	char *name;

	for_each_string(name, *args ? args : clients) {
		char *bus __free(string) = *args ? lookup_bus(name) : sysfs_resolve(name, "..");

		if (bus)
			list_add_once(&buses, bus);
	}
	if (!*buses)
		die(STATUS_NOT_FOUND, "name a bus: %s", lookup_hint());
	if (list_size(buses) > MAX_BUSES)
		usage_error("a report takes at most %u buses", MAX_BUSES);
	return buses;
}

enum status cmd_report(char **args)
{
	char **buses __free(list) = chosen_buses(args);
	char **serials __free(list) = list_new();
	unsigned int backplanes[MAX_BUSES], i;
	struct survey *surveys[MAX_BUSES];
	json_object *report = json_new();

	json_add_text(report, "format", REPORT_FORMAT);
	json_add_number(report, "version", REPORT_VERSION);
	json_add_bool(report, "serials_masked", !options.serials);
	add_versions(report);
	json_add(report, "hardware", json_new_array());
	json_add(report, "connections", json_new_array());

	for (i = 0; buses[i]; i++) {
		surveys[i] = survey_take(buses[i]);
		backplanes[i] = backplane_of(surveys, backplanes, i);
		add_connection(report, surveys[i], backplanes[i], &serials);
	}
	while (i--)
		survey_free(surveys[i]);
	add_bays(report, &serials);
	add_log(report, serials);

	if (options.output && strcmp(options.output, "-"))
		write_file(options.output, json_pretty(report));
	else
		print_json(report);
	json_object_put(report);
	return STATUS_OK;
}
