// SPDX-License-Identifier: GPL-2.0
/* Each controller against section 7, against the FRU, and against the others. */

#include <linux/bitfield.h>

#include "check.h"

#define SEGREGATED	0x80
#define IFDET_REPORTED	BIT(9)
#define RESET_CAPS	(UBM_CAP_SHORT_RESET | UBM_CAP_LONG_RESET)
#define DFC_RESERVED	0x10
#define SES_CODE_OK	1
#define SES_CODE_EMPTY	5

/* A DFC SMBus Reset that outlasts this will never end. */
#define SMBUS_RESET_MS	1000

bool overwrites_status(const struct controller *ctrl)
{
	return !says(&ctrl->bad_index, UBM_STATUS_SUCCESS) &&
	       says(&ctrl->bad_index_again, UBM_STATUS_SUCCESS);
}

bool has_hidden_override(const struct controller *ctrl)
{
	return answer(ctrl, Q_FEATURES) & UBM_FEAT_PERST_MODE &&
	       !(answer(ctrl, Q_CAPABILITIES) & UBM_CAP_PERST_OVERRIDE);
}

/* Without checksums, the filler stands where the fifth byte, which reads 0, would be. */
bool has_short_enter(const struct controller *ctrl)
{
	const struct reply *reply = &ctrl->replies[Q_ENTER];

	return reply_has_data(reply) &&
	       (reply->size == 4 || !memcmp(reply->data, "UBM", 3) ||
		(reply->kind == REPLY_UNCHECKED && reply->data[4] == 0xff));
}

static void judge_refusal(struct verdict *verdict, const struct reply *reply)
{
	if (reply->kind == REPLY_REFUSED)
		habit(verdict, "refusal-ee",
		      !expect(verdict, "refusal", reply->data[0] == 0xff,
			      "a refused read begins with %02Xh, not FFh", reply->data[0]));
}

static void judge_reply(struct verdict *verdict, const struct controller *ctrl,
			enum question question)
{
	const struct question_info *info = &questions[question];
	const struct reply *reply = &ctrl->replies[question];
	unsigned int i;

	if (question < Q_OPTIONAL) {
		verdict->section = info->section;
		expect(verdict, "mandatory", reply_has_data(reply), "%s (%02Xh) %s", info->name,
		       info->command, reply->kind == REPLY_UNSTABLE ? "differs each time" :
		       reply->kind == REPLY_SILENT ? "gets no answer" : "is refused");
	}
	if (!reply_has_data(reply))
		return;

	if (answer(ctrl, Q_FEATURES) & UBM_FEAT_READ_CHECKSUM)
		expect(verdict, "read-checksum", reply->kind == REPLY_GOOD,
		       "%s (%02Xh) has a bad checksum, %02Xh", info->name, info->command,
		       reply->data[reply->size]);
	for (i = 0; i < reply->size && i < sizeof(info->reserved); i++) {
		verdict->section = info->section;
		expect(verdict, "reserved", !(reply->data[i] & info->reserved[i]),
		       "byte %u of %s has the reserved bits %02Xh set", i, info->name,
		       reply->data[i] & info->reserved[i]);
	}
}

static void judge_framing(struct verdict *verdict, const struct controller *ctrl)
{
	unsigned int features = answer(ctrl, Q_FEATURES), status = answer(ctrl, Q_STATUS);
	const struct reply *refused = &ctrl->bad_read;
	enum question question;

	for (question = Q_STATE; question < QUESTIONS; question++) {
		judge_reply(verdict, ctrl, question);
		if (ctrl->replies[question].kind == REPLY_REFUSED)
			refused = &ctrl->replies[question];
	}
	judge_refusal(verdict, refused);
	verdict->section = "7.2.2";
	expect(verdict, "reserved", status <= UBM_STATUS_BAD_INDEX || status >> 4 == 1,
	       "Last Command Status is %02Xh", status);
	verdict->section = "7.2.12";
	expect(verdict, "reserved", FIELD_GET(UBM_FEAT_PERST_MODE, features) < UBM_PERST_MODES,
	       "the PERST# Management Override is 3");

	expect(verdict, "checksums-on",
	       features & UBM_FEAT_READ_CHECKSUM && features & UBM_FEAT_WRITE_CHECKSUM,
	       "checksums are off, and so have not been tried");
	if (ctrl->bad_write.kind) {
		expect(verdict, "write-checksum", says(&ctrl->bad_write, UBM_STATUS_BAD_CHECKSUM),
		       "a write with a bad checksum gets status %02Xh, not 02h",
		       ctrl->bad_write.data[0]);
		expect(verdict, "write-checksum", !reply_has_data(&ctrl->bad_read),
		       "a read with a bad checksum is answered");
	}
}

static void judge_place(struct verdict *verdict, const struct survey *survey,
			const struct controller *ctrl)
{
	u8 info = answer(ctrl, Q_CONNECTOR), connector = info & UBM_CONNECTOR_IDENTITY;
	bool routed = false, typed = false;
	const struct controller *first;
	const struct ubm_route *route;

	for_each_route(route, &survey->fru) {
		routed |= route->connector == connector;
		typed |= route->connector == connector &&
			 route->segregated == !!(info & SEGREGATED);
	}
	if (expect(verdict, "connector", routed, "no route ends at its connector, %u", connector))
		expect(verdict, "port-type", typed, "its connector is %s, and no route to it is",
		       info & SEGREGATED ? "segregated" : "converged");
	expect(verdict, "version", version_of(ctrl) == survey->fru.version,
	       "it follows revision %x.%x, and the FRU %x.%x", version_of(ctrl) >> 4,
	       version_of(ctrl) & 0xf, survey->fru.version >> 4, survey->fru.version & 0xf);

	for_each_controller(first, survey)
		if (answers(first, Q_CAPABILITIES) || first == ctrl)
			break;
	if (first == ctrl)
		return;
	expect(verdict, "agreement",
	       !((answer(ctrl, Q_CAPABILITIES) ^ answer(first, Q_CAPABILITIES)) & RESET_CAPS),
	       "its 2WIRE_RESET# Operation differs from that of 0x%02x", first->address);
	verdict->section = "5.10";
	expect(verdict, "agreement",
	       !((info ^ answer(first, Q_CONNECTOR)) & UBM_CONNECTOR_IDENTITY),
	       "its connector differs from that of 0x%02x, on the same cable", first->address);
}

static bool is_smbus_reset_stuck(struct survey *survey, struct controller *ctrl)
{
	long long end = now_ms() + SMBUS_RESET_MS;

	while (answer(ctrl, Q_FEATURES) & UBM_FEAT_SMBUS_RESET && nap_until(end)) {
		survey_enter(survey, ctrl);
		survey_ask(ctrl, Q_FEATURES);
		survey_leave(survey, ctrl);
	}
	return answer(ctrl, Q_FEATURES) & UBM_FEAT_SMBUS_RESET;
}

static void judge_capabilities(struct verdict *verdict, struct survey *survey,
			       struct controller *ctrl)
{
	unsigned int caps = answer(ctrl, Q_CAPABILITIES), enter = ctrl->replies[Q_ENTER].data[0];
	unsigned int mode = answer(ctrl, Q_UPDATE_MODES) & UBM_UPDATE_MODE;

	expect(verdict, "pins", caps & IFDET_REPORTED,
	       "it does not report IFDET#, and so cannot tell whether there is a drive");
	habit(verdict, "unreported-pin", (caps & UBM_CAP_PINS) != UBM_CAP_PINS);
	expect(verdict, "features", !has_hidden_override(ctrl),
	       "a PERST# Management Override is set, without the capability");
	habit(verdict, "smbus-reset-stuck",
	      !expect(verdict, "features", !is_smbus_reset_stuck(survey, ctrl),
		      "DFC SMBus Reset Control does not clear"));

	verdict->section = "7.2.15";
	expect(verdict, "optional", answers(ctrl, Q_CCC) || !(caps & UBM_CAP_CABLE_CHECK),
	       "it claims the Cable Contiguous Check, and refuses the command");
	if (mode != UBM_UPDATE_ONLINE && mode != UBM_UPDATE_OFFLINE)
		return;
	verdict->section = "7.2.5";
	if (!expect(verdict, "optional", answers(ctrl, Q_ENTER),
		    "it claims to be programmable, and refuses Enter Programmable Update Mode"))
		return;
	habit(verdict, "enter-4-bytes",
	      !expect(verdict, "enter-size", !has_short_enter(ctrl),
		      "Enter Programmable Update Mode has 4 bytes, not 5"));
	habit(verdict, "update-address",
	      enter >> 1 != ctrl->address && memcmp(ctrl->replies[Q_ENTER].data, "UBM", 3));
}

static void judge_reading(struct verdict *verdict, const struct controller *ctrl,
			  const struct descriptor *desc)
{
	unsigned int caps = answer(ctrl, Q_CAPABILITIES), index = desc->route->index, code;
	struct ubm_drive drive = descriptor_drive(ctrl, desc);
	struct ubm_dfc dfc;

	if (answer(ctrl, Q_FEATURES) & UBM_FEAT_READ_CHECKSUM)
		expect(verdict, "read-checksum", desc->reading.kind == REPLY_GOOD,
		       "descriptor %u has a bad checksum", index);
	expect(verdict, "dfc-reserved", !(desc->reading.data[0] & DFC_RESERVED),
	       "descriptor %u has its reserved bit set", index);
	if (!expect(verdict, "pcie-reset-field", descriptor_decode(desc, &dfc),
		    "descriptor %u has the reserved PCIe Reset of 3", index))
		return;
	expect(verdict, "pcie-reset-field", !dfc.reset || caps & UBM_CAP_PCIE_RESET,
	       "descriptor %u has a PCIe Reset of %u, without PCIe Reset Control", index,
	       dfc.reset);
	expect(verdict, "dfc-count", !dfc.count == !(caps & UBM_CAP_DFC_COUNT),
	       "descriptor %u has a DFC Change Count of %u, %s the capability", index, dfc.count,
	       dfc.count ? "without" : "despite");

	code = ubm_dfc_code(&dfc);
	if (code == UBM_SES_CODE_NO_ACCESS)
		return;
	expect(verdict, "device-off", !(dfc.ses & UBM_SES_DEVICE_OFF) || caps & UBM_CAP_POWER,
	       "descriptor %u shows DEVICE OFF, without Slot Power Control", index);
	expect(verdict, "drive-type", !drive.present || drive.supported,
	       "descriptor %u has Drive Type Installed %u, which its route does not support", index,
	       dfc.pins);
	if (drive.type != UBM_DRIVE_UNKNOWN)
		expect(verdict, "ses-status",
		       code && code != (drive.present ? SES_CODE_EMPTY : SES_CODE_OK) &&
		       code < UBM_SES_CODE_NO_ACCESS,
		       "descriptor %u has %s, and the SES status code %u", index,
		       drive.present ? "a drive" : "no drive", code);
	habit(verdict, "ses-raw-echo", dfc.ses & UBM_SES_SELECT);
}

static void judge_descriptors(struct verdict *verdict, const struct survey *survey,
			      const struct controller *ctrl)
{
	const struct descriptor *desc;
	u8 index;

	for_each_descriptor(desc, ctrl) {
		index = desc->route->index;
		if (desc->own) {
			habit(verdict, "global-indexes", index >= survey->fru.descriptors);
			expect(verdict, "index", says(&desc->status, UBM_STATUS_SUCCESS),
			       "index %u, of slot %u, gets status %02Xh", index,
			       slot_of(ctrl, desc->route), desc->status.data[0]);
		}
		if (!says(&desc->status, UBM_STATUS_SUCCESS))
			continue;
		expect(verdict, "index-readback", says(&desc->index, index),
		       "index %u reads back as %u", index, desc->index.data[0]);

		verdict->section = "7.2.17";
		expect(verdict, "mandatory", reply_has_data(&desc->reading) || !desc->own,
		       "descriptor %u cannot be read", index);
		if (reply_has_data(&desc->reading))
			judge_reading(verdict, ctrl, desc);
	}

	if (!reply_has_data(&ctrl->bad_index) ||
	    !expect(verdict, "invalid-index", says(&ctrl->bad_index, UBM_STATUS_BAD_INDEX),
		    "an index that no route names gets status %02Xh, not 08h",
		    ctrl->bad_index.data[0]))
		return;
	habit(verdict, "status-overwritten",
	      !expect(verdict, "status-kept", !overwrites_status(ctrl),
		      "reading Last Command Status replaces it"));
	for_each_descriptor(desc, ctrl)
		if (desc->route->index == ctrl->index_before &&
		    says(&desc->index, ctrl->index_before))
			habit(verdict, "index-lost",
			      !expect(verdict, "index-kept",
				      says(&ctrl->index_after, ctrl->index_before),
				      "a refused write moves the index from %u to %u",
				      ctrl->index_before, ctrl->index_after.data[0]));
}

/* An FRU may list controllers that only other connectors reach. */
static bool is_on_this_cable(const struct survey *survey, const struct controller *ctrl)
{
	const struct controller *other;
	const struct ubm_route *route;

	for_each_controller(other, survey) {
		if (!answers(other, Q_CONNECTOR))
			continue;
		for_each_route(route, &survey->fru)
			if (route->address == ctrl->address &&
			    (ctrl->channel < 0 || route->index == ctrl->channel) &&
			    route->connector ==
				(answer(other, Q_CONNECTOR) & UBM_CONNECTOR_IDENTITY))
				return true;
		return false;
	}
	return true;
}

static void judge_controller(struct verdict *verdict, struct survey *survey,
			     struct controller *ctrl)
{
	verdict_about(verdict, ctrl);
	if (!answers(ctrl, Q_STATE) && !is_on_this_cable(survey, ctrl)) {
		expect(verdict, "other-cable", false, "it does not answer here; try its own cable");
		return;
	}
	if (!expect(verdict, "answers", answers(ctrl, Q_STATE), "%s",
		    ctrl->replies[Q_STATE].kind == REPLY_UNSTABLE ? "no two of its replies agree" :
		    "it does not answer, or refuses Operational State") ||
	    !expect(verdict, "ready", is_ready(ctrl), "its Operational State is %02Xh, not READY",
		    answer(ctrl, Q_STATE)))
		return;

	judge_framing(verdict, ctrl);
	if (answers(ctrl, Q_CONNECTOR) && answers(ctrl, Q_IDENTITY))
		judge_place(verdict, survey, ctrl);
	if (answers(ctrl, Q_CAPABILITIES)) {
		judge_capabilities(verdict, survey, ctrl);
		judge_descriptors(verdict, survey, ctrl);
	}
}

/* Returns -1 if it is not known, since its controller has not said where it starts. */
static int slot_number(const struct survey *survey, const struct ubm_route *route)
{
	const struct controller *ctrl;

	for_each_controller(ctrl, survey)
		if (ctrl->address == route->address && answers(ctrl, Q_STARTING_SLOT) &&
		    (ctrl->channel < 0 || ctrl->channel == route->index))
			return !route->flaw.cause && ubm_route_is_bay(route) ?
			       (int)slot_of(ctrl, route) : -1;
	return -1;
}

static void judge_slots(struct verdict *verdict, const struct survey *survey)
{
	const struct ubm_route *first = survey->fru.routes, *a, *b;
	int number;

	verdict_about(verdict, NULL);
	for_each_route(a, &survey->fru) {
		number = slot_number(survey, a);
		for (b = first; b < a && number >= 0; b++) {
			/* Another connector may be given another Starting Slot by the same chip. */
			if (a->address == b->address && a->connector != b->connector)
				continue;
			expect(verdict, "slots",
			       slot_number(survey, b) != number || a->secondary != b->secondary ||
			       a->segregated != b->segregated,
			       "routes %td and %td are the same port of slot %d", b - first,
			       a - first, number);
		}
	}
}

void judge_controllers(struct verdict *verdict, struct survey *survey)
{
	struct controller *ctrl;

	for_each_controller(ctrl, survey)
		if (!ctrl->vendor_specific)
			judge_controller(verdict, survey, ctrl);
	if (!survey->parse_error)
		judge_slots(verdict, survey);
}
