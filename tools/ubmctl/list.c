// SPDX-License-Identifier: GPL-2.0
/* ubmctl list: a table of the bays. */

#include "bay.h"
#include "lookup.h"
#include "print.h"
#include "ubmctl.h"

#define USUAL_COLUMNS	"BAY,TYPE,STATE,DISK,MODEL,LINK,LEDS"

static char *disks_text(json_object *disks)
{
	char **names __free(list) = list_new();
	json_object *disk;

	json_for_each(disk, disks)
		list_add(&names, last_part(json_object_get_string(disk)));
	return *names ? list_join(names, ",") : value_text(NULL);
}

static char *link_text(json_object *link)
{
	const char *status = json_text(link, "status");

	if (json_get(link, "speed") && json_get(link, "width"))
		return format("%s x%s%s", json_text(link, "speed"), json_text(link, "width"),
			      strcmp(status, "degraded") ? "" : " degraded");
	return must(strdup(strcmp(status, "unknown") ? status : "-"));
}

static const char *link_color(json_object *bay)
{
	return strcmp(json_text(json_get(bay, "link"), "status"), "degraded") ? NULL : COLOR_YELLOW;
}

static const struct column known[] = {
	{ .heading = "BAY", .key = "bay" },
	{ .heading = "TYPE", .key = "drive_type" },
	{ .heading = "STATE", .key = "state", .color = bay_state_color },
	{ .heading = "DISK", .key = "disks", .text = disks_text },
	{ .heading = "MODEL", .key = "model", .flags = SCOLS_FL_TRUNC },
	{ .heading = "LINK", .key = "link", .text = link_text, .color = link_color },
	{ .heading = "LEDS", .key = "leds", .color = bay_leds_color },
	{ .heading = "REASON", .key = "reason" },
	{ .heading = "BACKPLANE", .key = "backplane" },
	{ .heading = "SLOT", .key = "slot", .flags = SCOLS_FL_RIGHT },
	{ .heading = "POWER", .key = "power_status" },
	{ .heading = "SERIAL", .key = "serial" },
	{ .heading = "PORT", .key = "pci_port" },
};

static struct column find_column(const char *name)
{
	char **headings __free(list) = list_new();
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(known); i++) {
		if (!strcasecmp(known[i].heading, name))
			return known[i];
		list_add(&headings, known[i].heading);
	}
	usage_error("unknown column '%s'; there are %s", name, list_join(headings, ","));
}

static struct column *choose_columns(const char *wanted)
{
	char *names __free(string) = *wanted == '+' ? format(USUAL_COLUMNS ",%s", wanted + 1) :
						      format("%s", wanted);
	struct column *columns = must(calloc(strlen(names) + 2, sizeof(*columns)));
	char *rest = names;
	size_t count = 0;

	while (rest)
		columns[count++] = find_column(strsep(&rest, ","));
	return columns;
}

/* Returns whether any reason is left. */
static bool drop_needless_reasons(json_object *bays)
{
	bool any = false;
	json_object *bay;

	json_for_each(bay, bays) {
		if (bay_reason(bay))
			any = true;
		else
			json_add(bay, "reason", NULL);
	}
	return any;
}

enum status cmd_list(char **args)
{
	char **bays __free(list) = lookup_bays_or_backplanes(args);
	json_object *result = bay_summaries(bays);
	const char *usual = USUAL_COLUMNS;
	struct column *columns;
	char *bay;

	/* At the end, so that the other columns keep their places. */
	if (!options.json && drop_needless_reasons(json_get(result, "bays")))
		usual = USUAL_COLUMNS ",REASON";
	columns = choose_columns(options.output ?: usual);
	print_rows(result, "bays", columns);
	free(columns);
	for_each_string(bay, bays)
		bay_warn_of_contradiction(bay);
	return bay_check_any(bays);
}
