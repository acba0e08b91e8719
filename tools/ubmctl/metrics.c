// SPDX-License-Identifier: GPL-2.0
/* ubmctl metrics: Prometheus's text format, for node_exporter's textfile collector. */

#include <stdarg.h>

#include "bay.h"
#include "health.h"
#include "lookup.h"
#include "sysfs.h"
#include "ubmctl.h"

/* The format wants each metric's samples together, so they are gathered by name. */
static struct json_object *metrics;

/* Whatever has come through json.c or sysfs.c is one line of valid UTF-8. */
static void put_label(FILE *out, const char *value)
{
	fputc('"', out);
	for (; *value; value++) {
		if (*value == '"' || *value == '\\')
			fputc('\\', out);
		fputc(*value, out);
	}
	fputc('"', out);
}

/* The labels follow as pairs of name and value, and then NULL. */
__attribute__((__sentinel__))
static void sample(const char *name, const char *help, double value, ...)
{
	char *line __free(string) = NULL;
	json_object *lines = json_get(metrics, name);
	const char *label, *separator = "{";
	va_list labels;
	size_t size;
	FILE *out = must(open_memstream(&line, &size));

	if (!lines) {
		lines = json_add(metrics, name, json_new_array());
		fprintf(out, "# HELP ubm_%s %s\n# TYPE ubm_%s %s\n", name, help, name,
			strstr(name, "_total") ? "counter" : "gauge");
	}
	fprintf(out, "ubm_%s", name);
	va_start(labels, value);
	for (; (label = va_arg(labels, const char *)); separator = ",") {
		fprintf(out, "%s%s=", separator, label);
		put_label(out, va_arg(labels, const char *));
	}
	va_end(labels);
	fprintf(out, "%s %.15g\n", *separator == ',' ? "}" : "", value);
	if (fclose(out))
		must(NULL);
	json_append(lines, must(json_object_new_string(line)));
}

static void add_link(const char *name, json_object *link)
{
	const char *status = json_text(link, "status");

	sample("bay_link_info", "How the PCIe link compares with what the drive and bay can do.",
	       1, "bay", name, "status", status, NULL);
	if (json_get(link, "speed"))
		sample("bay_link_transfers_per_second", "Speed of each PCIe lane.",
		       1e9 * atof(json_text(link, "speed")), "bay", name, NULL);
	if (json_get(link, "width"))
		sample("bay_link_lanes", "Width of the PCIe link.", atof(json_text(link, "width")),
		       "bay", name, NULL);
}

static void add_drive(const char *name, json_object *health)
{
	if (!json_get(health, "ready"))
		return;
	sample("drive_warning", "Whether the drive warns, does not work or needs a reset.",
	       health_warns(health), "bay", name, NULL);
	sample("drive_pec_ok", "Whether its reply had a good PEC, and did not only come twice.",
	       json_object_get_boolean(json_get(health, "pec_ok")), "bay", name, NULL);
	if (json_get(health, "temperature_c"))
		sample("drive_temperature_celsius", "The drive's composite temperature.",
		       atof(json_text(health, "temperature_c")), "bay", name, NULL);
	if (json_get(health, "life_used_percent"))
		sample("drive_life_used_ratio", "How much of its life the drive has used.",
		       atof(json_text(health, "life_used_percent")) / 100, "bay", name, NULL);
}

static void add_bay(const char *bay)
{
	static const char *const states[] = {
		"empty", "off", "reset", "starting", "ready", "failed", "unsupported",
		"unreachable",
	};
	json_object *summary = bay_summary(bay), *leds = bay_leds(bay), *item;
	const char *name = json_text(summary, "bay");
	size_t i;

	sample("bay_info", "A bay, and the drive in it.", 1, "bay", name,
	       "backplane", json_text(summary, "backplane"), "slot", json_text(summary, "slot"),
	       "drive_type", json_text(summary, "drive_type"), "model", json_text(summary, "model"),
	       "serial", json_text(summary, "serial"), NULL);
	json_for_each(item, json_get(summary, "disks"))
		sample("bay_disk_info", "A disk in a bay, by node_exporter's name for it.", 1,
		       "bay", name, "device", last_part(json_object_get_string(item)), NULL);
	for (i = 0; i < ARRAY_SIZE(states); i++)
		sample("bay_state", "1 for the state that the bay is in.",
		       !strcmp(json_text(summary, "state"), states[i]), "bay", name,
		       "state", states[i], NULL);
	sample("bay_reason_info", "Why the bay is in its state.", 1, "bay", name,
	       "reason", json_text(summary, "reason"), NULL);
	if (json_get(summary, "present"))
		sample("bay_present", "Whether the bay holds a drive.",
		       json_object_get_boolean(json_get(summary, "present")), "bay", name, NULL);
	if (json_get(summary, "power_status"))
		sample("bay_powered", "Whether the bay is switched on.",
		       !strcmp(json_text(summary, "power_status"), "on"), "bay", name, NULL);
	sample("bay_tie_contradicted", "Whether serial numbers say that its PCIe port is wrong.",
	       json_object_get_boolean(json_get(summary, "tie_contradicted")), "bay", name, NULL);
	add_link(name, json_get(summary, "link"));
	json_for_each(item, leds)
		sample("bay_led", "Whether an indication is lit, or driven by a trigger.",
		       bay_is_lit(summary, json_text(item, "led")), "bay", name,
		       "led", json_text(item, "led"), NULL);
	add_health(summary, bay);
	add_drive(name, json_get(summary, "health"));
	json_object_put(leds);
	json_object_put(summary);
}

static void add_controller(const char *controller)
{
	static const char *const counters[][2] = {
		{ "transfers", "I2C transfers to the controller." },
		{ "bytes", "Bytes of those transfers." },
		{ "retries", "Attempts that were repeated." },
		{ "checksum_errors", "Garbled or refused messages." },
		{ "resets", "Resets that the controller has had." },
		{ "stray_writes", "Writes that may have gone to another bay." },
	};
	char *state __free(string) = sysfs_read(controller, "state");
	size_t i;

	sample("controller_info", "A controller, and its state.", 1,
	       "controller", last_part(controller), "state", state ?: "", NULL);
	for (i = 0; i < ARRAY_SIZE(counters); i++) {
		char *file __free(string) = format("statistics/%s", counters[i][0]);
		char *name __free(string) = format("controller_%s_total", counters[i][0]);
		char *value __free(string) = sysfs_read(controller, file);

		if (value)
			sample(name, counters[i][1], atof(value),
			       "controller", last_part(controller), NULL);
	}
}

/* No bays is a result too: an old file must not go on saying that all is well. */
enum status cmd_metrics(char **args)
{
	char **controllers __free(list) = sysfs_glob(CONTROLLER_CLASS, "*");
	char **bays __free(list) = lookup_bays_or_backplanes(args);
	char *text __free(string) = NULL;
	struct json_object_iter metric;
	json_object *line;
	size_t size;
	char *path;
	FILE *out;

	if (options.json)
		usage_error("metrics prints only Prometheus's format");
	metrics = json_new();
	sample("bays", "Number of bays.", list_size(bays), NULL);
	for_each_string(path, bays)
		add_bay(path);
	for_each_string(path, controllers)
		add_controller(path);

	out = must(open_memstream(&text, &size));
	json_object_object_foreachC(metrics, metric)
		json_for_each(line, metric.val)
			fputs(json_object_get_string(line), out);
	if (fclose(out))
		must(NULL);
	json_object_put(metrics);

	if (options.output)
		write_bytes(options.output, text, size);
	else
		fputs(text, stdout);
	return STATUS_OK;
}
