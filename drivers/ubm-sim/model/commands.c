// SPDX-License-Identifier: GPL-2.0
/* The command table (7.2), and the commands that have no file of their own. */

#include "internal.h"

#define SMBUS_RESET_MS	10

static bool segregated(const struct sim_connector *conn)
{
	const struct sim_backplane *bp = conn->bp;
	unsigned int i;

	for (i = 0; i < bp->nr_routes; i++)
		if (bp->route[i].connector == conn->identity)
			return bp->route[i].segregated;
	return false;
}

/* 7.2.17 lets a controller deny a connector whose lanes the drive does not use. */
static bool accessible(const struct sim_iface *iface, const struct sim_desc *desc)
{
	if (!ubm_sim_manages(iface, desc))
		return false;
	return !bp_of(iface)->port_type_access || !ubm_sim_bay_seated(desc->bay) ||
	       segregated(iface->conn) == (desc->bay->drive == DRIVE_U2);
}

static int read_state(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	out[0] = iface->state;
	return 1;
}

static int read_status(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	out[0] = sim_busy(iface) ? LCS_BUSY : iface->status;
	return 1;
}

static int read_identity(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	struct sim_backplane *bp = bp_of(iface);

	out[0] = bp->spec_version;
	put_unaligned_le16(bp->vendor_id, out + 1);
	put_unaligned_le32(bp->device_code, out + 4);
	put_unaligned_le16(iface->ctrl->version, out + 10);
	return IDENTITY_LEN;
}

static int read_update_modes(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	out[0] = bp_of(iface)->update_mode;
	return 1;
}

static int read_connector(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	out[0] = segregated(iface->conn) << 7 | iface->conn->identity;
	return 1;
}

static int read_backplane(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	out[0] = bp_of(iface)->type << 5 | bp_of(iface)->number;
	return 1;
}

static int read_starting_slot(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	out[0] = bp_of(iface)->starting_slot;
	return 1;
}

static int read_capabilities(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	put_unaligned_le16(bp_of(iface)->caps & ~bp_of(iface)->hidden_capabilities, out);
	return 2;
}

static int read_features(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	put_unaligned_le16(iface->features, out);
	return 2;
}

static void note_release(struct sim_connector *conn)
{
	if (!conn->first_release_bytes)
		conn->first_release_bytes = conn->bytes;
}

/* A port follows the override of its own connector, for as long as that has a host. */
static void apply_override(struct sim_iface *iface, u8 override)
{
	struct sim_backplane *bp = bp_of(iface);
	struct sim_desc *desc;

	for (desc = bp->desc; desc < bp->desc + bp->nr_descs; desc++) {
		struct sim_connector *owner;

		if (!desc->ports || !ubm_sim_manages(iface, desc))
			continue;
		owner = desc->bay->port[__ffs(desc->ports)].conn;
		if (sim_owns(iface->conn, desc) || !owner || !owner->plugged)
			ubm_sim_bay_override(desc->bay, desc->ports, override);
	}
	if (override == OVERRIDE_AUTO && bp->by_host)
		note_release(iface->conn);
}

/* Returns false, and changes nothing, if @features has a reserved value. */
bool ubm_sim_set_features(struct sim_iface *iface, u16 features)
{
	struct sim_backplane *bp = bp_of(iface);
	u16 changed;

	features &= bp->feature_mask;
	changed = features ^ iface->features;
	if (FIELD_GET(FEAT_OVERRIDE, features) == OVERRIDE_RESERVED)
		return false;

	if (features & FEAT_SMBUS_RESET) {
		iface->ctrl->smbus_resets++;
		iface->smbus_due = sim_after(bp, SMBUS_RESET_MS);
	}
	iface->features = features | (iface->features & FEAT_SMBUS_RESET);
	if (changed & FEAT_LEGACY)
		ubm_sim_count_change(iface, SOURCE_LEGACY);
	if (changed & FEAT_OVERRIDE)
		apply_override(iface, FIELD_GET(FEAT_OVERRIDE, features));
	return true;
}

static u8 write_features(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in)
{
	if (iface->conn->read_only)
		return LCS_NO_ACCESS;
	return ubm_sim_set_features(iface, get_unaligned_le16(in)) ? LCS_SUCCESS : LCS_FAILED;
}

static u8 shown_sources(const struct sim_iface *iface)
{
	return bp_of(iface)->change_sources ? iface->sources : 0;
}

static int read_count(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	out[0] = iface->count;
	out[1] = shown_sources(iface);
	return 2;
}

void ubm_sim_acknowledge(struct sim_iface *iface)
{
	iface->sources = 0;
	iface->pending = false;
	iface->host.reset_counted = 0;
}

static u8 write_count(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in)
{
	if (iface->conn->read_only)
		return LCS_NO_ACCESS;
	if (iface->ctrl->mismatches) {
		iface->ctrl->mismatches--;
		return LCS_MISMATCH;
	}
	if (in[0] != iface->count ||
	    (sim_habit(bp_of(iface), HABIT_COUNT_BOTH_BYTES) && in[1] != shown_sources(iface)))
		return LCS_MISMATCH;

	ubm_sim_acknowledge(iface);
	/* A host that saw the write fail does not know that it has acknowledged. */
	if (!frame->spoilt)
		iface->host.accessed = 0;
	return LCS_SUCCESS;
}

static int read_index(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	out[0] = sim_defect(bp_of(iface), DEFECT_INDEX_READBACK) ? 0 : iface->index;
	return 1;
}

static u8 write_index(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in)
{
	struct sim_desc *desc = ubm_sim_find_desc(iface->conn, iface->ctrl, in[0]);
	u32 foreign = ubm_sim_foreign(bp_of(iface));

	if (!desc && sim_defect(bp_of(iface), DEFECT_INVALID_INDEX))
		return LCS_SUCCESS;
	if (!desc || (!sim_owns(iface->conn, desc) && foreign == FOREIGN_INVALID))
		return LCS_BAD_INDEX;
	if (!sim_owns(iface->conn, desc) && foreign == FOREIGN_REFUSE)
		return LCS_NO_ACCESS;
	iface->index = in[0];
	return LCS_SUCCESS;
}

static int read_descriptor(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	struct sim_desc *desc = ubm_sim_selected(iface);
	struct sim_backplane *bp = bp_of(iface);
	u32 ses;

	if (!desc)
		return 0;

	/* Well formed and wrong, to catch a host that trusts it (5.20). */
	if (iface->state != STATE_READY && !iface->ctrl->stale_descriptors) {
		out[0] = ubm_sim_bay_seated(desc->bay) ? 0x87 : 0x85;
		return DESCRIPTOR_LEN;
	}

	ses = ubm_sim_bay_status(desc->bay);
	if (!accessible(iface, desc))
		ses = FIELD_PREP(SES_CODE, SES_NO_ACCESS);

	out[0] = FIELD_PREP(DFC_PCIE_RESET, ubm_sim_desc_field(desc)) |
		 FIELD_PREP(DFC_BIFURCATE, desc->bay->bifurcated) |
		 ubm_sim_bay_shown_type(desc->bay);
	if (sim_defect(bp, DEFECT_DFC_RESERVED))
		out[0] |= DFC_RESERVED;
	if (sim_defect(bp, DEFECT_PCIE_RESET_FIELD))
		out[0] |= DFC_PCIE_RESET;
	put_unaligned_be32(ses, out + 1);
	if (bp->caps & CAPS_DFC_COUNT && !sim_defect(bp, DEFECT_DFC_COUNT))
		out[5] = iface->dfc_count[desc - bp->desc];
	put_unaligned_be16(desc->bay->vendor_bytes, out + 6);
	return DESCRIPTOR_LEN;
}

static bool in_sequence(const struct sim_desc *desc)
{
	return ubm_sim_desc_field(desc) == PERST_INITIATE &&
	       desc->bay->port[__ffs(desc->ports)].sequencing;
}

static u8 write_descriptor(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in)
{
	struct sim_desc *desc = ubm_sim_selected(iface);
	u8 field = FIELD_GET(DFC_PCIE_RESET, in[0]);
	u32 ses = get_unaligned_be32(in + 1);
	struct sim_backplane *bp = bp_of(iface);
	bool refuse;

	if (!desc)
		return LCS_BAD_INDEX;
	if (iface->state != STATE_READY)
		return LCS_FAILED;
	if (!accessible(iface, desc))
		return LCS_NO_ACCESS;

	refuse = field == PERST_RESERVED ||
		 (sim_habit(bp, HABIT_FAILS_DURING_RESET) &&
		  in_sequence(desc) && field != PERST_INITIATE);

	if (sim_defect(bp, DEFECT_POWER_CONTROL))
		ses &= ~SES_DEVICE_OFF;
	if (sim_defect(bp, DEFECT_RESET_CONTROL))
		field = PERST_NOP;
	if (ses & SES_SELECT && sim_defect(bp, DEFECT_LED_ISOLATION))
		ubm_sim_bay_control(&bp->bay[desc->bay->id ^ 1], ses);
	if (ses & SES_SELECT)
		ubm_sim_bay_control(desc->bay, ses);
	desc->bay->vendor_bytes = get_unaligned_be16(in + 6);
	if (refuse || !ubm_sim_bay_perst(desc->bay, desc->ports, field))
		return LCS_FAILED;

	if (field == PERST_INITIATE)
		note_release(iface->conn);
	return LCS_SUCCESS;
}

static bool has_power_event(const struct sim_backplane *bp)
{
	return bp->spec_version >= REV_1_5 && bp->power_event_data.len;
}

static int read_power_event(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	memcpy(out, bp_of(iface)->power_event_data.data, POWER_EVENT_LEN);
	return POWER_EVENT_LEN;
}

static const struct sim_command commands[] = {
	{ CMD_STATE, 1, NULL, read_state },
	{ CMD_STATUS, 1, NULL, read_status },
	{ CMD_INDEX, 1, NULL, read_index, write_index },
	{ CMD_DESCRIPTOR, DESCRIPTOR_LEN, NULL, read_descriptor, write_descriptor },
	{ CMD_COUNT, 2, NULL, read_count, write_count },
	{ CMD_FEATURES, 2, NULL, read_features, write_features },
	{ CMD_IDENTITY, IDENTITY_LEN, NULL, read_identity },
	{ CMD_UPDATE_MODES, 1, NULL, read_update_modes },
	{ CMD_CONNECTOR, 1, NULL, read_connector },
	{ CMD_BACKPLANE, 1, NULL, read_backplane },
	{ CMD_STARTING_SLOT, 1, NULL, read_starting_slot },
	{ CMD_CAPABILITIES, 2, NULL, read_capabilities },
	{ CMD_ENTER, ENTER_LEN, ubm_sim_has_update, ubm_sim_read_enter, ubm_sim_write_enter },
	{ CMD_TRANSFER, 0, ubm_sim_has_update, ubm_sim_read_transfer, ubm_sim_write_transfer },
	{ CMD_EXIT, 4, ubm_sim_has_update, ubm_sim_read_exit, ubm_sim_write_exit },
	{ CMD_CCC, 1, ubm_sim_has_ccc, ubm_sim_read_ccc, ubm_sim_write_ccc },
	{ CMD_CCC_INDEX, 1, ubm_sim_has_ccc, ubm_sim_read_ccc_index, ubm_sim_write_ccc_index },
	{ CMD_CCC_RESULT, CCC_RESULT_LEN, ubm_sim_has_ccc, ubm_sim_read_ccc_result },
	{ CMD_FLEX_INDEX, 1, ubm_sim_has_flex, ubm_sim_read_flex_index, ubm_sim_write_flex_index },
	{ CMD_FLEX, FLEX_LEN, ubm_sim_has_flex, ubm_sim_read_flex, ubm_sim_write_flex },
	{ CMD_POWER_EVENT, POWER_EVENT_LEN, has_power_event, read_power_event },
};

const struct sim_command *ubm_sim_command(u8 code)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(commands); i++)
		if (commands[i].code == code)
			return &commands[i];
	return NULL;
}
