// SPDX-License-Identifier: GPL-2.0
/*
 * What a drive says on its own SMBus, and "ubmctl health". This goes through
 * i2c-dev and claims no address, so that sensor daemons can ask too.
 */

#include <errno.h>

#include "basic.h"
#include "bay.h"
#include "health.h"
#include "lookup.h"
#include "print.h"
#include "sysfs.h"
#include "ubmctl.h"
#include "wire.h"

#define ATTEMPTS	4
#define BOTH_SIZE	(BASIC_STATUS_SIZE + BASIC_IDENTITY_SIZE)

/**
 * struct block - one of the two replies
 * @offset: its command code
 * @size: its size
 * @data: as last read
 * @verdict: on that
 * @trusted: it has a good PEC, or has come twice
 */
struct block {
	u8 offset;
	u8 size;
	u8 data[BASIC_IDENTITY_SIZE];
	enum basic_verdict verdict;
	bool trusted;
};

static void take(struct block *block, const u8 *data, bool again)
{
	struct basic_identity identity;
	struct basic_status status;

	block->verdict = block->offset ? basic_parse_identity(&identity, data) :
					 basic_parse_status(&status, data);
	/* Some drives never give a PEC, and others give rubbish while their link trains. */
	block->trusted = block->verdict == BASIC_GOOD ||
			 (block->verdict == BASIC_BAD_PEC && again &&
			  !memcmp(block->data, data, block->size));
	memcpy(block->data, data, block->size);
}

/* Both in one read where that works, which saves connecting the channel twice. */
static int read_blocks(struct wire *wire, struct block *status, struct block *identity)
{
	struct block *const blocks[] = { status, identity };
	u8 data[BOTH_SIZE];
	unsigned int i, attempt;
	int err;

	err = wire_read_at(wire, BASIC_ADDRESS, 0, data, sizeof(data));
	if (err && err != -EOPNOTSUPP)
		return err;
	for (i = 0; !err && i < ARRAY_SIZE(blocks); i++)
		take(blocks[i], data + blocks[i]->offset, false);

	for (i = 0; i < ARRAY_SIZE(blocks); i++) {
		for (attempt = 0; attempt < ATTEMPTS && !blocks[i]->trusted; attempt++) {
			err = wire_read_at(wire, BASIC_ADDRESS, blocks[i]->offset, data,
					   blocks[i]->size);
			if (err && blocks[i] == status)
				return err;
			if (!err)
				take(blocks[i], data, true);
		}
	}
	return 0;
}

/* NULL if the blocks have been read */
static const char *ask(const char *bay, struct block *status, struct block *identity)
{
	char *channel __free(string) = sysfs_resolve(bay, "i2c");
	struct wire wire;
	int err;

	if (sysfs_is(bay, "state", "empty"))
		return "empty";
	if (sysfs_is(bay, "power_status", "off"))
		return "off";
	if (sysfs_is(bay, "drive_type", "sas-sata"))
		return "unsupported";
	if (!channel)
		return "no-channel";

	err = wire_open(&wire, channel);
	if (err)
		return err == -ENOENT ? "needs-i2c-dev" : err == -EACCES ? "needs-root" : "failed";
	err = read_blocks(&wire, status, identity);
	wire_close(&wire);

	/* Some adapters cannot tell that nobody has answered. */
	if (err || (status->data[0] == 0xff && status->data[1] == 0xff))
		return "silent";
	if (!status->trusted)
		return status->verdict == BASIC_BAD_LENGTH ? "bad-length" : "bad-pec";
	return NULL;
}

static void add_known(json_object *object, const char *key, bool known, json_object *value)
{
	json_add(object, key, known ? value : NULL);
	if (!known)
		json_object_put(value);
}

static void add_number(json_object *object, const char *key, int number)
{
	add_known(object, key, number != BASIC_UNKNOWN, must(json_object_new_int(number)));
}

static void add_flag(json_object *object, const char *key, bool known, bool value)
{
	add_known(object, key, known, must(json_object_new_boolean(value)));
}

static json_object *health_of_bay(const char *bay)
{
	struct block first = { .size = BASIC_STATUS_SIZE };
	struct block second = { .offset = BASIC_STATUS_SIZE, .size = BASIC_IDENTITY_SIZE };
	struct basic_status status = { .temperature = BASIC_UNKNOWN, .life_used = BASIC_UNKNOWN };
	const char *failure = ask(bay, &first, &second);
	json_object *object = json_new(), *warnings;
	struct basic_identity identity = {};
	unsigned int i;

	if (!failure)
		basic_parse_status(&status, first.data);
	if (!failure && second.trusted)
		basic_parse_identity(&identity, second.data);

	json_add_text(object, "bay", last_part(bay));
	json_add_text(object, "status", failure ?: !status.ready ? "not-ready" :
		      !status.functional ? "not-functional" : status.needs_reset ? "needs-reset" :
		      status.warnings ? "warning" : "ok");
	add_number(object, "temperature_c", status.temperature);
	add_number(object, "life_used_percent", status.life_used);
	warnings = json_add(object, "warnings", json_new_array());
	for (i = 0; i < BASIC_WARNINGS; i++)
		if (status.warnings & 1 << i)
			json_append_text(warnings, basic_warning_names[i]);
	add_flag(object, "ready", !failure, status.ready);
	add_flag(object, "functional", status.ready, status.functional);
	add_flag(object, "port0_link", status.functional, status.link_up[0]);
	add_flag(object, "port1_link", status.functional, status.link_up[1]);
	if (identity.vendor)
		json_add_format(object, "vendor", "0x%04x", identity.vendor);
	else
		json_add(object, "vendor", NULL);
	json_add_text(object, "serial", identity.serial);
	json_add_bool(object, "pec_ok", !failure && first.verdict == BASIC_GOOD &&
		      (!second.trusted || second.verdict == BASIC_GOOD));
	return object;
}

/* For the commands that only look: null where the drive cannot be asked, or is not to be. */
void add_health(json_object *summary, const char *bay)
{
	bool asked = sysfs_is(bay, "present", "1") && sysfs_has(bay, "i2c") &&
		     !bay_is_observed(bay);
	json_object *health = json_add(summary, "health", asked ? health_of_bay(bay) : NULL);

	if (health)
		json_object_object_del(health, "bay");
}

/* The drive's, from its VPD, or else its Basic Management; NULL if it gives none */
char *serial_of_bay(const char *bay)
{
	char *serial = sysfs_read(bay, "vpd/serial");
	json_object *answer, *health;

	if (serial)
		return serial;
	answer = json_new();
	add_health(answer, bay);
	health = json_get(answer, "health");
	if (json_get(health, "serial"))
		serial = must(strdup(json_text(health, "serial")));
	json_object_put(answer);
	return serial;
}

bool health_warns(json_object *health)
{
	const char *status = json_text(health, "status");

	return !strcmp(status, "warning") || !strcmp(status, "needs-reset") ||
	       !strcmp(status, "not-functional");
}

const char *health_color(json_object *health)
{
	return health_warns(health) ? COLOR_RED : NULL;
}

enum status cmd_health(char **args)
{
	static const struct column columns[] = {
		{ .heading = "BAY", .key = "bay" },
		{ .heading = "STATUS", .key = "status", .color = health_color },
		{ .heading = "TEMP/C", .key = "temperature_c", .flags = SCOLS_FL_RIGHT },
		{ .heading = "USED/%", .key = "life_used_percent", .flags = SCOLS_FL_RIGHT },
		{ .heading = "READY", .key = "ready" },
		{ .heading = "LINK0", .key = "port0_link" },
		{ .heading = "LINK1", .key = "port1_link" },
		{ .heading = "PEC", .key = "pec_ok" },
		{ .heading = "VENDOR", .key = "vendor" },
		{ .heading = "SERIAL", .key = "serial" },
		{ .heading = "WARNINGS", .key = "warnings" },
		{}
	};
	char **bays __free(list) = lookup_bays_or_backplanes(args);
	json_object *result = json_new(), *all = json_add(result, "bays", json_new_array());
	enum status status = bay_check_any(bays);
	json_object *health;
	char *bay;

	for_each_string(bay, bays) {
		health = json_append(all, health_of_bay(bay));
		if (!strcmp(json_text(health, "status"), "needs-i2c-dev"))
			die(STATUS_NOT_FOUND,
			    "%s: its bus has no device node; try 'modprobe i2c-dev'",
			    last_part(bay));
		if (!strcmp(json_text(health, "status"), "needs-root"))
			die(STATUS_FAILED, "%s: this needs root", last_part(bay));
		if (health_warns(health))
			status = STATUS_FAILED;
	}
	print_rows(result, "bays", columns);
	return status;
}
