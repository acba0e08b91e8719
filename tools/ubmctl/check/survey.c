// SPDX-License-Identifier: GPL-2.0
/* All that a backplane says on one bus to a host that writes only the descriptor index. */

#include <errno.h>
#include <linux/bitfield.h>
#include <unistd.h>

#include "lookup.h"
#include "survey.h"
#include "sysfs.h"

#define BURST		64
/* For a selection that somebody else's got in front of, where it takes several transfers */
#define RACES		6
/* It has not been initializing since we came, so it need not get its whole time. */
#define READY_MS	5000

const struct question_info questions[QUESTIONS] = {
	[Q_STATE] = { UBM_CMD_STATE, 1, "Operational State", "7.2.1", {} },
	[Q_STATUS] = { UBM_CMD_STATUS, 1, "Last Command Status", "7.2.2", {} },
	[Q_IDENTITY] = { UBM_CMD_IDENTITY, UBM_IDENTITY_SIZE, "Silicon Identity", "7.2.3",
			 { [3] = 0xff, [8] = 0xff, [9] = 0xff } },
	[Q_UPDATE_MODES] = { UBM_CMD_UPDATE_MODES, 1, "Update Mode Capabilities", "7.2.4",
			     { 0xfc } },
	[Q_CONNECTOR] = { UBM_CMD_CONNECTOR, 1, "Connector Info", "7.2.8", { 0x70 } },
	[Q_BACKPLANE] = { UBM_CMD_BACKPLANE, 1, "Backplane Info", "7.2.9", { 0x10 } },
	[Q_STARTING_SLOT] = { UBM_CMD_STARTING_SLOT, 1, "Starting Slot", "7.2.10", {} },
	[Q_CAPABILITIES] = { UBM_CMD_CAPABILITIES, 2, "Capabilities", "7.2.11", { 0, 0xc0 } },
	[Q_FEATURES] = { UBM_CMD_FEATURES, 2, "Features", "7.2.12", { 0, 0xfc } },
	[Q_COUNT] = { UBM_CMD_CHANGE_COUNT, 2, "Change Count", "7.2.13", { 0, 0x42 } },
	[Q_INDEX] = { UBM_CMD_DFC_INDEX, 1, "Descriptor Index", "7.2.14", {} },
	[Q_ENTER] = { UBM_CMD_ENTER_UPDATE, 5, "Enter Update Mode", "7.2.5", {} },
	[Q_CCC] = { UBM_CMD_CCC, 1, "Cable Contiguous Check", "7.2.15", { 0x3c } },
	[Q_FLEX_INDEX] = { UBM_CMD_FLEX_INDEX, 1, "Flex I/O Index", "7.2.19", { 0xe0 } },
	[Q_POWER_EVENT] = { UBM_CMD_POWER_EVENT, 32, "Power Event Data", "7.2.21", {} },
};

#define SELECT(index)	{ .command = UBM_CMD_DFC_INDEX, .data = (index), .size = 1 }
#define STATUS(into)	{ .command = UBM_CMD_STATUS, .size = 1, .reply = (into) }
#define INDEX(into)	{ .command = UBM_CMD_DFC_INDEX, .size = 1, .reply = (into) }

void survey_ask(struct controller *ctrl, enum question question)
{
	struct step step = {
		.command = questions[question].command,
		.size = questions[question].size,
		.reply = &ctrl->replies[question],
		.short_size = question == Q_ENTER ? questions[question].size - 1 : 0,
	};
	struct reply *reply = step.reply;

	wire_run(&ctrl->wire, ctrl->address, &step, 1);
	/* Without a checksum, a count of EEh can look like a refusal. */
	if (question == Q_COUNT && reply->kind == REPLY_REFUSED && !reply->data[1] &&
	    !(answer(ctrl, Q_FEATURES) & UBM_FEAT_READ_CHECKSUM))
		reply->kind = REPLY_UNCHECKED;
}

static bool is_selected(const struct descriptor *desc)
{
	return says(&desc->status, UBM_STATUS_SUCCESS) && says(&desc->index, desc->route->index);
}

/* The index is left as it was found. */
void survey_read_descriptor(struct controller *ctrl, struct descriptor *desc)
{
	struct reply before, restored;
	const struct step steps[] = {
		SELECT(&desc->route->index), STATUS(&desc->status), INDEX(&before),
		{ .command = UBM_CMD_DFC, .size = UBM_DFC_SIZE, .reply = &desc->reading },
		INDEX(&desc->index),
		SELECT(ctrl->replies[Q_INDEX].data), STATUS(&restored),
	};
	unsigned int attempt = 0;

	do {
		survey_ask(ctrl, Q_INDEX);
		wire_run(&ctrl->wire, ctrl->address, steps,
			 ARRAY_SIZE(steps) - (answers(ctrl, Q_INDEX) ? 0 : 2));
	} while (!(is_selected(desc) && says(&before, desc->route->index)) &&
		 ++attempt < (ctrl->wire.one_by_one ? RACES : 2));
}

/* Returns false unless it has been read, and is valid. */
bool descriptor_decode(const struct descriptor *desc, struct ubm_dfc *dfc)
{
	return says(&desc->status, UBM_STATUS_SUCCESS) && reply_has_data(&desc->reading) &&
	       !ubm_dfc_decode(dfc, desc->reading.data);
}

struct ubm_drive descriptor_drive(const struct controller *ctrl, const struct descriptor *desc)
{
	struct ubm_dfc dfc;

	if (!descriptor_decode(desc, &dfc))
		return (struct ubm_drive){ .type = UBM_DRIVE_UNKNOWN };
	return ubm_dfc_drive(&dfc, FIELD_GET(UBM_CAP_PINS, answer(ctrl, Q_CAPABILITIES)),
			     desc->route->types, version_of(ctrl));
}

static int channel_of(const struct survey *survey, const struct ubm_route *route)
{
	return survey->fru.arrangement == UBM_MUX_CONTROLLERS ? route->index : -1;
}

static struct descriptor *find_descriptor(struct controller *ctrl, u8 index)
{
	struct descriptor *desc;

	for_each_descriptor(desc, ctrl)
		if (desc->route->index == index)
			return desc;
	return NULL;
}

static void add_descriptors(const struct survey *survey, struct controller *ctrl, bool own)
{
	u8 connector = answer(ctrl, Q_CONNECTOR) & UBM_CONNECTOR_IDENTITY;
	const struct ubm_route *route;

	for_each_route(route, &survey->fru)
		if (!route->flaw.cause && ubm_route_is_bay(route) &&
		    route->address == ctrl->address && channel_of(survey, route) == ctrl->channel &&
		    (own ? route->connector == connector : route->connector != connector) &&
		    !find_descriptor(ctrl, route->index))
			ctrl->descriptors[ctrl->descriptor_count++] =
				(struct descriptor){ .route = route, .own = own };
}

/* Some controllers act on a write only at its STOP, or are still busy at the next command. */
static void find_pace(struct controller *ctrl)
{
	struct descriptor *first = ctrl->descriptors;

	survey_read_descriptor(ctrl, first);
	if (is_selected(first) || ctrl->wire.one_by_one)
		return;
	ctrl->wire.one_by_one = true;
	survey_read_descriptor(ctrl, first);
	ctrl->needs_stop = is_selected(first);
	ctrl->wire.one_by_one = ctrl->needs_stop;
}

static void try_bad_writes(struct controller *ctrl)
{
	u8 unnamed = UBM_INDEX_NONE - 1, *found = ctrl->replies[Q_INDEX].data;
	struct reply ignored[2];
	const struct step bad_index[] = {
		SELECT(&ctrl->index_before), STATUS(&ignored[0]),
		SELECT(&unnamed), STATUS(&ctrl->bad_index), STATUS(&ctrl->bad_index_again),
		INDEX(&ctrl->index_after),
		SELECT(found), STATUS(&ignored[1]),
	};
	const struct step bad_checksum[] = {
		{ .command = UBM_CMD_DFC_INDEX, .data = found, .size = 1, .spoilt = true },
		STATUS(&ctrl->bad_write),
		{ .command = UBM_CMD_DFC_INDEX, .size = 1, .reply = &ctrl->bad_read,
		  .spoilt = true },
		SELECT(found), STATUS(&ignored[0]),
	};
	unsigned int attempt = 0;
	struct descriptor *desc;

	/* Not 0 if possible, since that is where a lost index goes. */
	for_each_descriptor(desc, ctrl)
		if (is_selected(desc) && !ctrl->index_before)
			ctrl->index_before = desc->route->index;
	while (find_descriptor(ctrl, unnamed))
		unnamed--;

	/* A departure counts only if it lasts: noise or a bound driver may have got between. */
	do {
		survey_ask(ctrl, Q_INDEX);
		wire_run(&ctrl->wire, ctrl->address, bad_index, ARRAY_SIZE(bad_index));
	} while (!(says(&ctrl->bad_index_again, UBM_STATUS_BAD_INDEX) &&
		   says(&ctrl->index_after, ctrl->index_before)) && ++attempt < 3);

	if (!(answer(ctrl, Q_FEATURES) & UBM_FEAT_WRITE_CHECKSUM))
		return;
	attempt = 0;
	do {
		survey_ask(ctrl, Q_INDEX);
		wire_run(&ctrl->wire, ctrl->address, bad_checksum, ARRAY_SIZE(bad_checksum));
	} while (!says(&ctrl->bad_write, UBM_STATUS_BAD_CHECKSUM) && ++attempt < 3);
}

static void survey_controller(const struct survey *survey, struct controller *ctrl)
{
	long long end = now_ms() + READY_MS;
	struct descriptor *desc;
	enum question question;

	do
		survey_ask(ctrl, Q_STATE);
	while ((says(&ctrl->replies[Q_STATE], UBM_OP_INITIALIZING) ||
		says(&ctrl->replies[Q_STATE], UBM_OP_BUSY)) && nap_until(end));
	/* Nothing else is valid then (7.2.1), and somebody may be updating it. */
	if (!is_ready(ctrl))
		return;

	for (question = Q_STATUS; question < QUESTIONS; question++)
		if (!survey->fru.max_bytes || questions[question].size < survey->fru.max_bytes)
			survey_ask(ctrl, question);
	if (!answers(ctrl, Q_CONNECTOR))
		return;

	add_descriptors(survey, ctrl, true);
	add_descriptors(survey, ctrl, false);
	if (ctrl->descriptor_count && ctrl->descriptors->own)
		find_pace(ctrl);
	for_each_descriptor(desc, ctrl)
		survey_read_descriptor(ctrl, desc);
	if (answers(ctrl, Q_INDEX))
		try_bad_writes(ctrl);
}

static void set_mux(struct survey *survey, u8 value)
{
	struct i2c_msg msg = { survey->fru.mux_address, 0, 1, &value };

	wire_transfer(&survey->wire, &msg, 1);
}

static bool needs_mux(const struct survey *survey, const struct controller *ctrl)
{
	return ctrl->channel >= 0 && ctrl->channel < UBM_MAX_CHANNELS && !survey->client;
}

/* Around all commands to @ctrl. A bound driver runs the mux itself. */
void survey_enter(struct survey *survey, struct controller *ctrl)
{
	u8 enable = survey->fru.mux_enable;

	if (needs_mux(survey, ctrl))
		set_mux(survey, enable ? enable | ctrl->channel : 1 << ctrl->channel);
}

void survey_leave(struct survey *survey, struct controller *ctrl)
{
	if (needs_mux(survey, ctrl))
		set_mux(survey, 0);
}

static void add_controller(struct survey *survey, const struct ubm_route *route)
{
	char *link __free(string) = format("channel-%d", channel_of(survey, route));
	char *adapter __free(string) = NULL;
	int channel = channel_of(survey, route);
	struct controller *ctrl;

	for_each_controller(ctrl, survey) {
		if (ctrl->address == route->address && ctrl->channel == channel) {
			ctrl->vendor_specific |= route->vendor_specific;
			return;
		}
	}

	survey->controller_count++;
	*ctrl = (struct controller){
		.address = route->address,
		.channel = channel,
		.vendor_specific = route->vendor_specific,
	};
	if (channel >= 0 && survey->client)
		adapter = sysfs_resolve(survey->client, link);
	ctrl->wire = wire_must_open(adapter ?: survey->adapter);
	ctrl->name = client_name(adapter ?: survey->adapter, route->address);
}

static void survey_fru(struct survey *survey)
{
	long long end = now_ms() + READY_MS;
	u8 burst[BURST];

	do {
		survey->read_error = wire_read_eeprom(&survey->wire, UBM_FRU_ADDRESS, survey->image,
						      sizeof(survey->image));
		survey->parse_error = survey->read_error ?:
				      ubm_fru_parse(&survey->fru, survey->image, UBM_EEPROM_SIZE);
	} while (!survey->read_error && survey->parse_error == -EAGAIN && nap_until(end));

	survey->short_bursts = !survey->parse_error;
	for (int attempt = 0; attempt < 3 && survey->short_bursts; attempt++)
		survey->short_bursts =
			!wire_read_at(&survey->wire, UBM_FRU_ADDRESS, 0, burst, BURST) &&
			memcmp(burst, survey->image, BURST);
}

struct survey *survey_take(const char *adapter)
{
	struct survey *survey = must(calloc(1, sizeof(*survey)));
	const struct ubm_route *route;
	struct controller *ctrl;

	survey->adapter = must(strdup(adapter));
	survey->client = bound_client(adapter);
	survey->wire = wire_must_open(adapter);
	survey_fru(survey);
	if (survey->parse_error)
		return survey;

	for_each_route(route, &survey->fru)
		if (!route->flaw.cause)
			add_controller(survey, route);
	for_each_controller(ctrl, survey) {
		if (ctrl->vendor_specific)
			continue;
		survey_enter(survey, ctrl);
		survey_controller(survey, ctrl);
		survey_leave(survey, ctrl);
	}
	return survey;
}

void survey_free(struct survey *survey)
{
	struct controller *ctrl;

	for_each_controller(ctrl, survey) {
		wire_close(&ctrl->wire);
		free(ctrl->name);
	}
	wire_close(&survey->wire);
	free(survey->adapter);
	free(survey->client);
	free(survey);
}
