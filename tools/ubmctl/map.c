// SPDX-License-Identifier: GPL-2.0
/* ubmctl map: the bays as a grid. A backplane does not tell its shape, so rows just wrap. */

#include <langinfo.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <unistd.h>

#include "bay.h"
#include "health.h"
#include "lookup.h"
#include "print.h"
#include "ubmctl.h"

/* Room for the longest state */
#define CELL_WIDTH	11

enum { TOP, BETWEEN, BOTTOM };
enum { LINE_SLOT, LINE_DRIVE, LINE_STATE, LINE_LEDS, LINE_HEALTH, LINES };

static const struct frame {
	const char *across, *down;
	const char *joints[3][3];
} ascii = {
	"-", "|", { { "+", "+", "+" }, { "+", "+", "+" }, { "+", "+", "+" } }
}, unicode = {
	"\u2500", "\u2502", {
		[TOP] = { "\u250c", "\u252c", "\u2510" },
		[BETWEEN] = { "\u251c", "\u253c", "\u2524" },
		[BOTTOM] = { "\u2514", "\u2534", "\u2518" },
	}
};

static void draw_rule(const struct frame *frame, int kind, size_t columns)
{
	size_t column, i;

	for (column = 0; column < columns; column++) {
		fputs(frame->joints[kind][!!column], stdout);
		for (i = 0; i < CELL_WIDTH + 2; i++)
			fputs(frame->across, stdout);
	}
	puts(frame->joints[kind][2]);
}

/* The two LEDs that people look for come first, in case not all fit. */
static char *leds_text(json_object *bay)
{
	size_t lit = json_object_array_length(json_get(bay, "leds"));
	const char *first;

	if (bay_is_lit(bay, "locate"))
		first = "locate";
	else if (bay_is_lit(bay, "fault"))
		first = "fault";
	else
		first = json_object_get_string(json_item(json_get(bay, "leds"), 0)) ?: "";
	return lit > 1 ? format("%s +%zu", first, lit - 1) : format("%s", first);
}

/* A value without a good PEC is marked. */
static char *health_text(json_object *health)
{
	const char *mark = json_object_get_boolean(json_get(health, "pec_ok")) ? "" : "?";

	if (!json_get(health, "temperature_c"))
		return format("%s", health_warns(health) ? "warns" : "");
	return format("%s C%s%s", json_text(health, "temperature_c"), mark,
		      health_warns(health) ? " warns" : "");
}

static bool any_gives_health(json_object *bays)
{
	json_object *bay;

	json_for_each(bay, bays)
		if (json_get(json_get(bay, "health"), "ready"))
			return true;
	return false;
}

static char *cell_text(json_object *bay, int line, const char **color)
{
	json_object *disk = json_item(json_get(bay, "disks"), 0);
	const char *type = json_text(bay, "drive_type");

	switch (line) {
	case LINE_SLOT:
		return format("slot %s", json_text(bay, "slot"));
	case LINE_DRIVE:
		if (disk)
			return format("%s", last_part(json_object_get_string(disk)));
		return format("%s", strcmp(type, "empty") ? type : "");
	case LINE_STATE:
		*color = bay_state_color(bay);
		return format("%s", json_text(bay, "state"));
	case LINE_HEALTH:
		*color = health_color(json_get(bay, "health"));
		return health_text(json_get(bay, "health"));
	default:
		*color = bay_leds_color(bay);
		return leds_text(bay);
	}
}

static void draw_cell(const struct frame *frame, json_object *bay, int line)
{
	char *text __free(string) = NULL;
	const char *color = NULL;

	if (bay)
		text = cell_text(bay, line, &color);
	if (!options.color)
		color = NULL;
	printf("%s %s%-*.*s%s ", frame->down, color ?: "", CELL_WIDTH, CELL_WIDTH, text ?: "",
	       color ? COLOR_OFF : "");
}

/* As many as fit; in fours where possible, as bays are built. */
static size_t columns_that_fit(void)
{
	struct winsize size;
	size_t columns;

	if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) || !size.ws_col)
		size.ws_col = 80;
	columns = (size.ws_col - 1) / (CELL_WIDTH + 3);
	return columns >= 4 ? columns & ~3 : MAX(columns, 1);
}

static void draw(json_object *backplane)
{
	const struct frame *frame = strcmp(nl_langinfo(CODESET), "UTF-8") ? &ascii : &unicode;
	json_object *bays = json_get(backplane, "bays");
	size_t count = json_object_array_length(bays), first, i;
	size_t columns = MIN(count, options.columns ?: columns_that_fit());
	int lines = any_gives_health(bays) ? LINES : LINE_HEALTH, line;

	puts(json_text(backplane, "backplane"));
	for (first = 0; first < count; first += columns) {
		draw_rule(frame, first ? BETWEEN : TOP, columns);
		for (line = 0; line < lines; line++) {
			for (i = first; i < first + columns; i++)
				draw_cell(frame, json_item(bays, i), line);
			puts(frame->down);
		}
	}
	draw_rule(frame, BOTTOM, columns);
}

static json_object *bays_of(json_object *backplanes, const char *name)
{
	json_object *added;
	json_object *backplane;

	json_for_each(backplane, backplanes)
		if (!strcmp(json_text(backplane, "backplane"), name))
			return json_get(backplane, "bays");
	added = json_append(backplanes, json_new());
	json_add_text(added, "backplane", name);
	return json_add(added, "bays", json_new_array());
}

enum status cmd_map(char **args)
{
	char **bays __free(list) = lookup_bays_or_backplanes(args);
	json_object *result = json_new();
	json_object *backplanes = json_add(result, "backplanes", json_new_array());
	char *bay;
	json_object *backplane;

	for_each_string(bay, bays) {
		json_object *summary = bay_summary(bay);

		add_health(summary, bay);
		json_append(bays_of(backplanes, json_text(summary, "backplane")), summary);
	}

	if (options.json) {
		print_json(result);
	} else {
		json_for_each(backplane, backplanes)
			draw(backplane);
	}
	json_object_put(result);
	return bay_check_any(bays);
}
