// SPDX-License-Identifier: GPL-2.0
/* ubmctl decode: explain a saved image. This needs no driver. */

#include "describe.h"
#include "dump.h"
#include "fru.h"
#include "ipmi-fru.h"
#include "print.h"
#include "topology.h"
#include "ubmctl.h"
#include "vpd.h"

/* Where the reserved end of the NVMe-MI port information begins */
#define PORT_INFO_USED	14

static void describe_unknown(json_object *object, json_object *problems, const u8 *data,
			     size_t size)
{
	struct ubm_ipmi ipmi;

	(void)object;
	ubm_ipmi_open(&ipmi, data, size);
	if ((data[0] == 0x00 || data[0] == 0xff) && !memcmp(data, data + 1, size - 1))
		describe_problem(problems, 0, "all bytes are alike: blank, or not really read");
	else
		describe_problem(problems, ipmi.flaw.offset, ipmi.flaw.cause);
}

enum { FRU, VPD, PORT, IPMI, UNKNOWN };

static const struct kind {
	const char *name;
	void (*describe)(json_object *object, json_object *problems, const u8 *data, size_t size);
} kinds[] = {
	[FRU] = { "fru", describe_fru },
	[VPD] = { "vpd", describe_vpd },
	[PORT] = { "port", describe_port },
	[IPMI] = { "other-fru", describe_ipmi },
	[UNKNOWN] = { "unknown", describe_unknown },
};

/* Port information has no signature, but it has a size and a tail of zeros. */
static bool looks_like_port(const u8 *data, size_t size)
{
	static const u8 zeros[PORT_INFO_SIZE];

	return size == PORT_INFO_SIZE && data[0] <= 2 && memcmp(data, zeros, size) &&
	       !memcmp(data + PORT_INFO_USED, zeros, size - PORT_INFO_USED);
}

static const struct kind *recognise(const u8 *data, size_t size)
{
	struct ubm_ipmi_record record;
	struct ubm_ipmi ipmi;
	bool sound = !ubm_ipmi_open(&ipmi, data, size);

	/* By chance, a port's first bytes may pass for a header that names no area. */
	if (looks_like_port(data, size) && !(sound && (data[3] || data[4] || data[5])))
		return &kinds[PORT];
	if (!sound)
		return &kinds[UNKNOWN];

	while (ubm_ipmi_next_record(&ipmi, &record)) {
		if (record.type == UBM_RECORD_OVERVIEW || record.type == UBM_RECORD_ROUTES)
			return &kinds[FRU];
		if (record.type == UBM_RECORD_NVME || record.type == UBM_RECORD_PORT ||
		    record.type == UBM_RECORD_TOPOLOGY)
			return &kinds[VPD];
	}
	return &kinds[IPMI];
}

static const struct kind *chosen_kind(void)
{
	unsigned int i;

	if (!options.type)
		return NULL;
	for (i = FRU; i <= PORT; i++)
		if (!strcasecmp(options.type, kinds[i].name))
			return &kinds[i];
	usage_error("--type takes fru, vpd, port or conf, not '%s'", options.type);
}

static void print_text(json_object *result)
{
	static const struct column columns[] = {
		{ .heading = "CONN", .key = "connector", .flags = SCOLS_FL_RIGHT },
		{ .heading = "LANE", .key = "lane", .flags = SCOLS_FL_RIGHT },
		{ .heading = "WIDTH", .key = "width", .flags = SCOLS_FL_RIGHT },
		{ .heading = "ADDR", .key = "address" },
		{ .heading = "INDEX", .key = "index", .flags = SCOLS_FL_RIGHT },
		{ .heading = "TARGET", .key = "target" },
		{ .heading = "SLOT", .key = "slot_offset", .flags = SCOLS_FL_RIGHT },
		{ .heading = "TYPES", .key = "supported_types" },
		{ .heading = "DOMAIN", .key = "domain" },
		{ .heading = "PORT", .key = "port_type" },
		{ .heading = "PCIE", .key = "max_pcie_speed" },
		{ .heading = "SAS", .key = "max_sas_speed" },
		{ .heading = "SATA", .key = "max_sata_speed" },
		{ .heading = "VALID", .key = "valid" },
		{}
	};
	json_object *routes = json_object_get(json_get(result, "routes"));

	json_object_object_del(result, "routes");
	json_object_object_del(result, "warnings");
	print_report(result);
	if (routes && json_item(routes, 0)) {
		putchar('\n');
		print_table(columns, routes);
	}
	json_object_put(routes);
}

enum status cmd_decode(char **args)
{
	const struct kind *kind;
	json_object *result, *problems;
	enum status status = STATUS_OK;
	struct dump dump;
	size_t size;
	u8 *input;
	json_object *problem;

	if (options.type && !strcasecmp(options.type, "conf"))
		return show_conf(*args);

	kind = chosen_kind();
	input = read_input(*args, DUMP_MAX_SIZE >> 20, &size);
	if (!dump_read(&dump, input, size))
		die(STATUS_DAMAGED, "%s: %s", *args, dump.error);
	free(input);

	kind = kind ?: recognise(dump.data, dump.size);
	result = json_new();
	problems = json_new_array();
	json_add_text(result, "type", kind->name);
	json_add_number(result, "size", dump.size);
	kind->describe(result, problems, dump.data, dump.size);

	json_for_each(problem, json_get(result, "warnings"))
		complain("%s: warning: byte %s: %s", *args, json_text(problem, "offset"),
			 json_text(problem, "cause"));
	if (options.json) {
		json_add(result, "problems", json_object_get(problems));
		print_json(result);
	} else {
		print_text(result);
	}
	json_for_each(problem, problems) {
		unsigned int offset = json_object_get_int(json_get(problem, "offset"));

		complain("%s: byte %u (0x%02x): %s", *args, offset, offset,
			 json_text(problem, "cause"));
		status = STATUS_DAMAGED;
	}

	json_object_put(problems);
	json_object_put(result);
	free(dump.data);
	return status;
}
