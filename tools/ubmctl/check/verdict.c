// SPDX-License-Identifier: GPL-2.0
/* The checks, each with its section of the standard, and the list of what they have found. */

#include <stdarg.h>

#include "check.h"

#define FAILURE	"failure"
#define WARNING	"warning"

/* A failure breaks a "shall", or keeps a host from working. */
static const struct check {
	const char *name;
	const char *section;
	const char *otherwise;
	const char *passed;
} checks[] = {
	{ "fru-answers", "6.1", FAILURE, "the FRU answers" },
	{ "fru-bursts", "6.1", WARNING, "it serves long reads" },
	{ "fru-records", "6.3", FAILURE,
	  "the Overview and the routes are there, with good checksums" },
	{ "fru-areas", "6.2", WARNING, "the board and product areas are sound" },
	{ "fru-headers", "6.3", FAILURE, "the records' headers are as specified" },
	{ "fru-spare-routes", "6.3.2", WARNING, "the route record is as long as its routes" },
	{ "fru-reserved", "6.3.1", FAILURE, "no reserved bit or value is used" },
	{ "fru-time-limit", "6.3.1.2.3", WARNING, "it gives a Max Time Limit" },
	{ "fru-bays", "6.3.1.2.7", WARNING, "the routes name no more slots than there are bays" },
	{ "fru-descriptors", "6.3.1.2.5", WARNING, "nor more descriptors than are declared" },
	{ "fru-mux", "6.3.1.2.9", WARNING, "the mux is described" },
	{ "route", "6.3.2.2", FAILURE, "every route is usable" },
	{ "route-lanes", "5.11", FAILURE, "no two bays share a lane" },
	{ "route-types", "6.3.2.2.3", FAILURE, "every bay supports some drive" },
	{ "route-channel", "5.5", WARNING, "every bay has its mux channel" },
	{ "slots", "5.12", FAILURE, "no two bays have one slot number" },

	{ "answers", "7.1", FAILURE, "it answers" },
	{ "other-cable", "5.7", WARNING, NULL },
	{ "ready", "7.2.1", FAILURE, "it is READY" },
	{ "mandatory", "7.2", FAILURE, "it has every mandatory command" },
	{ "read-checksum", "7.1", FAILURE, "its replies have good checksums" },
	{ "write-checksum", "7.1", FAILURE, "it refuses a bad checksum" },
	{ "checksums-on", "7.2.12", WARNING, "checksums are on" },
	{ "refusal", "7.1", WARNING, "a refused read is all FFh" },
	{ "status-kept", "7.2.2", WARNING, "a read leaves Last Command Status alone" },
	{ "reserved", "7.2", FAILURE, "no reserved bit or value is used" },
	{ "version", "7.2.3", WARNING, "it follows the same revision as the FRU" },
	{ "connector", "5.10", FAILURE, "some route ends at its connector" },
	{ "port-type", "7.2.8", WARNING, "its connector has the port type of the routes" },
	{ "agreement", "5.2", FAILURE, "it agrees with the other controllers" },
	{ "pins", "7.2.11", FAILURE, "it reports IFDET#" },
	{ "features", "7.2.12", WARNING, "Features has nothing that Capabilities lacks" },
	{ "optional", "7.2.11", FAILURE, "it has the optional commands that it claims" },
	{ "enter-size", "7.2.5", WARNING, "Enter Programmable Update Mode has 5 bytes" },
	{ "index", "7.2.14", FAILURE, "it accepts the index of every route of its connector" },
	{ "index-readback", "7.2.14", FAILURE, "the index reads back" },
	{ "invalid-index", "7.2.14", FAILURE, "it refuses an index that no route names" },
	{ "index-kept", "7.2.14", WARNING, "a refused write leaves the index alone" },
	{ "dfc-reserved", "7.2.17", FAILURE, "no descriptor has a reserved bit set" },
	{ "pcie-reset-field", "7.2.17", FAILURE, "PCIe Reset has a value that it can have" },
	{ "dfc-count", "7.2.17", FAILURE, "DFC Change Count goes with Capabilities" },
	{ "device-off", "7.2.11", WARNING, "DEVICE OFF goes with Capabilities" },
	{ "drive-type", "6.3.2.2.3", WARNING, "every drive is of a type that its bay supports" },
	{ "ses-status", "7.2.17", WARNING, "the SES status agrees with Drive Type Installed" },

	{ "led-write", "5.13", FAILURE, "it takes the locate LED, and nothing else changes" },
	{ "led-echo", "7.2.17", WARNING, "the SES status shows the LED" },
	{ "led-isolation", "7.2.14", FAILURE, "a write reaches only the selected bay" },
	{ "ses-count", "7.2.13", FAILURE, "a change of LED is counted, as Features asks" },
	{ "power-control", "7.2.11", FAILURE, "the bay can be switched off and on" },
	{ "reset-control", "5.16", FAILURE, "the drive can be held and released" },
	{ "reset-nop", "7.2.17", WARNING, "a PCIe Reset of 0 changes nothing" },
	{ "tried", "7.2.11", WARNING, NULL },
};

struct verdict verdict_new(void)
{
	return (struct verdict){ .findings = json_new_array(), .habits = list_new() };
}

void free_verdict(struct verdict *verdict)
{
	json_object_put(verdict->findings);
	free_list(&verdict->habits);
}

/* NULL stands for the FRU. */
void verdict_about(struct verdict *verdict, const struct controller *ctrl)
{
	if (!ctrl)
		sprintf(verdict->subject, "FRU");
	else if (ctrl->channel < 0)
		sprintf(verdict->subject, "0x%02x", ctrl->address);
	else
		sprintf(verdict->subject, "0x%02x/%d", ctrl->address, ctrl->channel);
}

static const struct check *find_check(const char *name)
{
	const struct check *check;

	for (check = checks; check < checks + ARRAY_SIZE(checks); check++)
		if (!strcmp(check->name, name))
			return check;
	die(STATUS_FAILED, "there is no check '%s'", name);
}

static json_object *find_finding(const struct verdict *verdict, const char *name)
{
	json_object *finding;

	json_for_each(finding, verdict->findings)
		if (!strcmp(json_text(finding, "check"), name) &&
		    !strcmp(json_text(finding, "subject"), verdict->subject))
			return finding;
	return NULL;
}

/* A check passes once for each subject, or else has a finding for each case. Returns @holds. */
bool expect(struct verdict *verdict, const char *name, bool holds, const char *otherwise, ...)
{
	const struct check *check = find_check(name);
	json_object *finding = find_finding(verdict, name);
	const char *section = !holds && verdict->section ? verdict->section : check->section;
	char text[256];
	va_list args;

	verdict->section = NULL;
	if (holds && (finding || !check->passed))
		return true;
	if (!finding || strcmp(json_text(finding, "result"), "pass"))
		finding = json_append(verdict->findings, json_new());

	va_start(args, otherwise);
	vsnprintf(text, sizeof(text), otherwise, args);
	va_end(args);
	json_add_text(finding, "result", holds ? "pass" : check->otherwise);
	json_add_text(finding, "section", section);
	json_add_text(finding, "subject", verdict->subject);
	json_add_text(finding, "check", name);
	json_add_text(finding, "text", holds ? check->passed : text);
	return holds;
}

/* The names are the simulator's. */
void habit(struct verdict *verdict, const char *name, bool seen)
{
	if (seen)
		list_add_once(&verdict->habits, name);
}

unsigned int verdict_count(const struct verdict *verdict, const char *result)
{
	unsigned int count = 0;
	json_object *finding;

	json_for_each(finding, verdict->findings)
		count += !strcmp(json_text(finding, "result"), result);
	return count;
}
