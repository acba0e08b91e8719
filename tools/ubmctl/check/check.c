// SPDX-License-Identifier: GPL-2.0
/* ubmctl check: a conformance test for backplanes, with or without the driver. */

#include "check.h"
#include "chip.h"
#include "lookup.h"
#include "print.h"
#include "ubmctl.h"

static const char *result_color(json_object *finding)
{
	const char *result = json_text(finding, "result");

	if (!strcmp(result, "pass"))
		return COLOR_GREEN;
	return strcmp(result, "warning") ? COLOR_RED : COLOR_YELLOW;
}

/* What cannot be seen from outside stays in, for the controller's makers to strike out. */
static char **departures_of(const struct controller *ctrl)
{
	char **names = list_new();

	if (overwrites_status(ctrl) || !says(&ctrl->bad_index_again, UBM_STATUS_BAD_INDEX))
		list_add(&names, "UBM_CHIP_STATUS_OVERWRITTEN");
	list_add(&names, "UBM_CHIP_NO_RELEASE_AT_POWER_ON");
	list_add(&names, "UBM_CHIP_ROW_BUFFER");
	list_add(&names, "UBM_CHIP_MANY_ADDRESSES");
	if (has_short_enter(ctrl))
		list_add(&names, "UBM_CHIP_ENTER_4_BYTES");
	if (has_hidden_override(ctrl))
		list_add(&names, "UBM_CHIP_UNREPORTED_OVERRIDE");
	return names;
}

static void add_chip(json_object *chips, const struct controller *ctrl)
{
	char **departures __free(list) = departures_of(ctrl);
	const u8 *id = ctrl->replies[Q_IDENTITY].data;
	u32 device = id[4] | id[5] << 8 | id[6] << 16 | (u32)id[7] << 24;
	u16 vendor = id[1] | id[2] << 8, firmware = id[10] | id[11] << 8;
	json_object *chip = json_new(), *known;

	json_add_format(chip, "vendor", "0x%04x", vendor);
	json_add_format(chip, "device", "0x%08x", device);
	json_add_format(chip, "min_firmware", "0x%04x", firmware);
	json_add_list(chip, "departures", departures);
	json_add_number(chip, "max_write", ubm_chip_default.max_write);
	json_add_number(chip, "count_skew_ms", ubm_chip_default.count_skew_ms);
	json_add_number(chip, "short_reset_max_us", ubm_chip_default.short_reset_max_us);
	json_add_text(chip, "present_row", ubm_chip_lookup(vendor, device, firmware)->name);

	json_for_each(known, chips) {
		if (json_object_equal(known, chip)) {
			json_object_put(chip);
			return;
		}
	}
	json_append(chips, chip);
}

static void print_chip(json_object *chip)
{
	const char *separator = "";
	json_object *name;

	printf("\nThe driver's row for this controller is \"%s\". Its own, for chip.c:\n\n",
	       json_text(chip, "present_row"));
	printf("\t{\n\t\t.name = \"%s:%s\",\n", json_text(chip, "vendor") + 2,
	       json_text(chip, "device") + 2);
	printf("\t\t.vendor = %s,\n\t\t.device = %s,\n\t\t.min_firmware = %s,\n\t\t.departures = ",
	       json_text(chip, "vendor"), json_text(chip, "device"),
	       json_text(chip, "min_firmware"));
	json_for_each(name, json_get(chip, "departures")) {
		printf("%s%s", separator, json_object_get_string(name));
		separator = " |\n\t\t\t      ";
	}
	printf(",\n\t\t.max_write = %s,\n\t\t.count_skew_ms = %s,\n\t\t.short_reset_max_us = %s,\n",
	       json_text(chip, "max_write"), json_text(chip, "count_skew_ms"),
	       json_text(chip, "short_reset_max_us"));
	puts("\t\tUSUAL_DELAYS,\n\t},");
}

static void print_text(json_object *result)
{
	static const struct column columns[] = {
		{ .heading = "RESULT", .key = "result", .color = result_color },
		{ .heading = "SECTION", .key = "section" },
		{ .heading = "OF", .key = "subject" },
		{ .heading = "CHECK", .key = "check" },
		{ .heading = "FINDING", .key = "text", .flags = SCOLS_FL_WRAP },
		{}
	};
	char *habits __free(string) = value_text(json_get(result, "habits"));
	json_object *chip;

	print_table(columns, json_get(result, "findings"));
	printf("\nKnown habits: %s\n", json_item(json_get(result, "habits"), 0) ? habits : "none");
	json_for_each(chip, json_get(result, "chips"))
		print_chip(chip);
	printf("\n%s passed, %s warnings, %s failures\n", json_text(result, "passed"),
	       json_text(result, "warnings"), json_text(result, "failures"));
}

enum status cmd_check(char **args)
{
	char *adapter __free(string) = lookup_bus(*args);
	struct verdict verdict __free(verdict) = verdict_new();
	struct survey *survey = survey_take(adapter);
	struct controller *ctrl, *owner = NULL;
	json_object *result = json_new(), *chips;
	struct descriptor *victim = NULL;
	bool short_count = survey->wire.short_count;

	if (options.destructive && !survey->parse_error)
		victim = trial_find(survey, options.destructive, &owner);
	judge_fru(&verdict, survey);
	judge_controllers(&verdict, survey);
	if (options.leds)
		trial_leds(&verdict, survey);
	if (victim)
		trial_drive(&verdict, survey, owner, victim);

	chips = json_new_array();
	for_each_controller(ctrl, survey) {
		short_count |= ctrl->wire.short_count;
		if (answers(ctrl, Q_IDENTITY))
			add_chip(chips, ctrl);
	}
	habit(&verdict, "short-count", short_count);

	json_add_text(result, "bus", last_part(adapter));
	json_add(result, "findings", json_object_get(verdict.findings));
	json_add_list(result, "habits", verdict.habits);
	json_add(result, "chips", chips);
	json_add_number(result, "passed", verdict_count(&verdict, "pass"));
	json_add_number(result, "warnings", verdict_count(&verdict, "warning"));
	json_add_number(result, "failures", verdict_count(&verdict, "failure"));
	if (options.json)
		print_json(result);
	else
		print_text(result);

	json_object_put(result);
	survey_free(survey);
	return verdict_count(&verdict, "failure") ? STATUS_DAMAGED : STATUS_OK;
}
