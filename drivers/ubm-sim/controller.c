// SPDX-License-Identifier: GPL-2.0
/* A UBM controller: framing (7.1), the mandatory commands and change counting. */

#include "sim.h"

#define SMBUS_RESET_MS	10
#define MAX_REPLY	160

struct sim_desc *ubm_sim_selected(struct sim_iface *iface)
{
	struct sim_desc *desc = ubm_sim_find_desc(iface->conn, iface->ctrl, iface->index);
	u32 foreign = ubm_sim_foreign(sim_of(iface));

	if (desc && !sim_owns(iface->conn, desc) &&
	    (foreign == FOREIGN_INVALID || foreign == FOREIGN_REFUSE))
		return NULL;
	return desc;
}

u8 ubm_sim_desc_field(const struct sim_desc *desc)
{
	return desc->ports ? desc->bay->port[__ffs(desc->ports)].field : PERST_NOP;
}

static bool manages(const struct sim_iface *iface, const struct sim_desc *desc)
{
	return desc->ctrl == iface->ctrl &&
	       (sim_owns(iface->conn, desc) || ubm_sim_foreign(sim_of(iface)) == FOREIGN_ACCEPT);
}

static bool segregated(const struct sim_connector *conn)
{
	const struct ubm_sim *sim = conn->node.sim;
	unsigned int i;

	for (i = 0; i < sim->nr_routes; i++)
		if (sim->route[i].connector == conn->identity)
			return sim->route[i].segregated;
	return false;
}

/* 7.2.17 lets a controller deny a connector whose lanes the drive does not use. */
static bool accessible(const struct sim_iface *iface, const struct sim_desc *desc)
{
	if (!manages(iface, desc))
		return false;
	return !sim_of(iface)->port_type_access || !ubm_sim_bay_seated(desc->bay) ||
	       segregated(iface->conn) == (desc->bay->drive == DRIVE_U2);
}

static void count_change(struct sim_iface *iface, u8 source)
{
	if (iface->state == STATE_REDUCED)
		return;
	iface->count++;
	iface->sources |= source;
	iface->pending = true;
}

static int read_state(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	out[0] = iface->state;
	return 1;
}

static bool busy(const struct sim_iface *iface)
{
	return sim_of(iface)->now < iface->ctrl->busy_until;
}

static int read_status(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	out[0] = busy(iface) ? LCS_BUSY : iface->status;
	return 1;
}

static int read_identity(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	struct ubm_sim *sim = sim_of(iface);

	out[0] = sim->spec_version;
	put_unaligned_le16(sim->vendor_id, out + 1);
	put_unaligned_le32(sim->device_code, out + 4);
	put_unaligned_le16(iface->ctrl->version, out + 10);
	return 14;
}

static int read_update_modes(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	out[0] = sim_of(iface)->update_mode;
	return 1;
}

static int read_connector(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	out[0] = segregated(iface->conn) << 7 | iface->conn->identity;
	return 1;
}

static int read_backplane(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	out[0] = sim_of(iface)->type << 5 | sim_of(iface)->number;
	return 1;
}

static int read_starting_slot(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	out[0] = sim_of(iface)->starting_slot;
	return 1;
}

static int read_capabilities(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	put_unaligned_le16(sim_of(iface)->caps, out);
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
	struct ubm_sim *sim = sim_of(iface);
	struct sim_desc *desc;

	for (desc = sim->desc; desc < sim->desc + sim->nr_descs; desc++) {
		struct sim_connector *owner;

		if (!desc->ports || !manages(iface, desc))
			continue;
		owner = desc->bay->port[__ffs(desc->ports)].conn;
		if (sim_owns(iface->conn, desc) || !owner || !owner->plugged)
			ubm_sim_bay_override(desc->bay, desc->ports, override);
	}
	if (override == OVERRIDE_AUTO)
		note_release(iface->conn);
}

static u8 write_features(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in)
{
	struct ubm_sim *sim = sim_of(iface);
	u16 features = get_unaligned_le16(in) & sim->feature_mask;
	u16 changed = features ^ iface->features;

	if (FIELD_GET(FEAT_OVERRIDE, features) == OVERRIDE_RESERVED)
		return LCS_FAILED;

	if (features & FEAT_SMBUS_RESET) {
		iface->ctrl->smbus_resets++;
		iface->smbus_due = sim_after(sim, SMBUS_RESET_MS);
	}
	iface->features = features | (iface->features & FEAT_SMBUS_RESET);
	if (changed & FEAT_LEGACY)
		count_change(iface, SOURCE_LEGACY);
	if (changed & FEAT_OVERRIDE)
		apply_override(iface, FIELD_GET(FEAT_OVERRIDE, features));
	return LCS_SUCCESS;
}

static int read_count(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	out[0] = iface->count;
	out[1] = iface->sources;
	return 2;
}

static u8 write_count(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in)
{
	if (iface->ctrl->mismatches) {
		iface->ctrl->mismatches--;
		return LCS_MISMATCH;
	}
	if (in[0] != iface->count ||
	    (sim_habit(sim_of(iface), HABIT_COUNT_BOTH_BYTES) && in[1] != iface->sources))
		return LCS_MISMATCH;

	iface->sources = 0;
	iface->pending = false;
	return LCS_SUCCESS;
}

static int read_index(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	out[0] = iface->index;
	return 1;
}

static u8 write_index(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in)
{
	struct sim_desc *desc = ubm_sim_find_desc(iface->conn, iface->ctrl, in[0]);
	u32 foreign = ubm_sim_foreign(sim_of(iface));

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
	struct ubm_sim *sim = sim_of(iface);
	u32 ses;

	if (!desc)
		return 0;

	/* Well formed and wrong, to catch a host that trusts it (5.20). */
	if (iface->state != STATE_READY) {
		out[0] = ubm_sim_bay_seated(desc->bay) ? 0x87 : 0x85;
		return 8;
	}

	ses = ubm_sim_bay_status(desc->bay);
	if (!accessible(iface, desc))
		ses = FIELD_PREP(SES_CODE, SES_NO_ACCESS);

	out[0] = FIELD_PREP(DFC_PCIE_RESET, ubm_sim_desc_field(desc)) |
		 FIELD_PREP(DFC_BIFURCATE, desc->bay->bifurcated) |
		 ubm_sim_bay_shown_type(desc->bay);
	put_unaligned_be32(ses, out + 1);
	if (sim->caps & CAPS_DFC_COUNT)
		out[5] = iface->dfc_count[desc - sim->desc];
	put_unaligned_be16(desc->bay->vendor_bytes, out + 6);
	return 8;
}

static u8 write_descriptor(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in)
{
	struct sim_desc *desc = ubm_sim_selected(iface);
	u8 field = FIELD_GET(DFC_PCIE_RESET, in[0]);
	u32 ses = get_unaligned_be32(in + 1);
	bool refuse;

	if (!desc)
		return LCS_BAD_INDEX;
	if (iface->state != STATE_READY)
		return LCS_FAILED;
	if (!accessible(iface, desc))
		return LCS_NO_ACCESS;

	refuse = field == PERST_RESERVED ||
		 (sim_habit(sim_of(iface), HABIT_FAILS_DURING_RESET) &&
		  ubm_sim_desc_field(desc) == PERST_INITIATE && field != PERST_INITIATE);

	if (ses & SES_SELECT)
		ubm_sim_bay_control(desc->bay, ses);
	desc->bay->vendor_bytes = get_unaligned_be16(in + 6);
	if (refuse)
		return LCS_FAILED;

	ubm_sim_bay_perst(desc->bay, desc->ports, field);
	if (field == PERST_INITIATE)
		note_release(iface->conn);
	return LCS_SUCCESS;
}

static bool has_power_event(const struct ubm_sim *sim)
{
	return sim->spec_version >= 0x15 && sim->power_event_data.len;
}

static int read_power_event(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	memcpy(out, sim_of(iface)->power_event_data.data, 32);
	return 32;
}

static const struct sim_command commands[] = {
	{ CMD_STATE, 1, NULL, read_state },
	{ CMD_STATUS, 1, NULL, read_status },
	{ CMD_INDEX, 1, NULL, read_index, write_index },
	{ CMD_DESCRIPTOR, 8, NULL, read_descriptor, write_descriptor },
	{ CMD_COUNT, 2, NULL, read_count, write_count },
	{ CMD_FEATURES, 2, NULL, read_features, write_features },
	{ CMD_IDENTITY, 14, NULL, read_identity },
	{ CMD_UPDATE_MODES, 1, NULL, read_update_modes },
	{ CMD_CONNECTOR, 1, NULL, read_connector },
	{ CMD_BACKPLANE, 1, NULL, read_backplane },
	{ CMD_STARTING_SLOT, 1, NULL, read_starting_slot },
	{ CMD_CAPABILITIES, 2, NULL, read_capabilities },
	{ CMD_ENTER, 5, ubm_sim_has_update, ubm_sim_read_enter, ubm_sim_write_enter },
	{ CMD_TRANSFER, 0, ubm_sim_has_update, ubm_sim_read_transfer, ubm_sim_write_transfer },
	{ CMD_EXIT, 4, ubm_sim_has_update, ubm_sim_read_exit, ubm_sim_write_exit },
	{ CMD_CCC, 1, ubm_sim_has_ccc, ubm_sim_read_ccc, ubm_sim_write_ccc },
	{ CMD_CCC_INDEX, 1, ubm_sim_has_ccc, ubm_sim_read_ccc_index, ubm_sim_write_ccc_index },
	{ CMD_CCC_RESULT, 35, ubm_sim_has_ccc, ubm_sim_read_ccc_result },
	{ CMD_FLEX_INDEX, 1, ubm_sim_has_flex, ubm_sim_read_flex_index, ubm_sim_write_flex_index },
	{ CMD_FLEX, 9, ubm_sim_has_flex, ubm_sim_read_flex, ubm_sim_write_flex },
	{ CMD_POWER_EVENT, 32, has_power_event, read_power_event },
};

const struct sim_command *ubm_sim_command(u8 code)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(commands); i++)
		if (commands[i].code == code)
			return &commands[i];
	return NULL;
}

/* The data bytes that this controller wants in a write. */
static unsigned int write_length(const struct ubm_sim *sim, const struct sim_command *cmd,
				 unsigned int given)
{
	if (cmd->code == CMD_ENTER && sim_habit(sim, HABIT_ENTER_4_BYTES))
		return 4;
	if (cmd->code == CMD_FLEX && sim_habit(sim, HABIT_FLEX_5_BYTES))
		return 5;
	if (cmd->code == CMD_COUNT && given == 1 && !sim_habit(sim, HABIT_COUNT_BOTH_BYTES))
		return 1;
	return cmd->len ?: given;
}

static u8 check_frame(struct sim_iface *iface, const struct sim_frame *frame,
		      const struct sim_command *cmd)
{
	struct ubm_sim *sim = sim_of(iface);
	unsigned int given = frame->len - 2, wanted;

	if (frame->len < 2)
		return LCS_FAILED;
	if (sim->byte_limit && frame->len > sim->byte_limit)
		return LCS_TOO_LONG;
	if (iface->features & FEAT_WRITE_CHECKSUM && !sim_frame_intact(frame, frame->heard))
		return LCS_CHECKSUM;
	if (!cmd || (cmd->present && !cmd->present(sim)))
		return LCS_UNIMPLEMENTED;

	if (frame->reply)
		wanted = cmd->len ? 0 : given;
	else
		wanted = cmd->write ? write_length(sim, cmd, given) : 0;
	if (given > wanted)
		return LCS_TOO_LONG;
	return given < wanted || (!frame->reply && !cmd->write) ? LCS_FAILED : LCS_SUCCESS;
}

static void answer(struct sim_iface *iface, const struct sim_frame *frame,
		   const struct sim_command *cmd, u8 status)
{
	struct ubm_sim *sim = sim_of(iface);
	unsigned int room = min(frame->reply_len, sim->byte_limit ?: U32_MAX);
	u8 data[MAX_REPLY] = {};
	unsigned int len = status == LCS_SUCCESS ? cmd->read(iface, frame, data) : 0;

	if (len) {
		data[len] = iface->features & FEAT_READ_CHECKSUM ?
			    sim_checksum(CHECKSUM_SEED, data, len) : 0xff;
		memcpy(frame->reply, data, min(len + 1, room));
	} else if (room && sim_habit(sim, HABIT_REFUSAL_EE)) {
		memset(frame->reply, 0, room);
		frame->reply[0] = 0xee;
	}

	if (status == LCS_UNIMPLEMENTED ||
	    (sim_habit(sim, HABIT_STATUS_OVERWRITTEN) && !busy(iface)))
		iface->status = status;
}

/* Runs one command. The reply, if any, comes filled with FFh. */
void ubm_sim_execute(struct sim_iface *iface, const struct sim_frame *frame)
{
	const struct sim_command *cmd = ubm_sim_command(frame->heard[0]);
	u8 status = check_frame(iface, frame, cmd);
	struct ubm_sim *sim = sim_of(iface);

	if (frame->heard[0] >= CMD_ENTER && frame->heard[0] <= CMD_EXIT)
		iface->ctrl->update_commands++;

	if (frame->reply) {
		answer(iface, frame, cmd, status);
		return;
	}

	if (status == LCS_SUCCESS) {
		sim->by_host = true;
		status = cmd->write(iface, frame, frame->heard + 1);
		/* Half of all writes are selections, which have no consequences. */
		if (cmd->code != CMD_INDEX)
			ubm_sim_settle(sim);
		sim->by_host = false;
	}
	iface->status = status;
	if (status != LCS_SUCCESS && sim_habit(sim, HABIT_INDEX_LOST))
		iface->index = 0;
}

static u8 operational_state(const struct sim_iface *iface)
{
	const struct sim_controller *ctrl = iface->ctrl;
	struct ubm_sim *sim = sim_of(iface);
	bool modern = sim->spec_version >= 0x15;
	unsigned int i;

	if (ctrl->forced_state)
		return ctrl->forced_state > STATE_POWER_EVENT + 1 ? STATE_VENDOR :
								    ctrl->forced_state - 1;
	if (ctrl->ready_at && ubm_sim_waiting(sim, ctrl->ready_at))
		return STATE_INITIALIZING;
	if (ctrl->bootloader && (!modern || !ctrl->updater || ctrl->updater == iface))
		return STATE_REDUCED;
	for (i = 0; modern && i < sim->nr_ctrls; i++)
		if (sim->controller[i].updater)
			return STATE_UPDATING;
	return STATE_READY;
}

/* Returns the change sources of what differs from the last look at @desc. */
static u8 look_at(struct sim_desc *desc, bool *released)
{
	struct sim_bay *bay = desc->bay;
	u32 ses = bay->ses | (bay->fault_sensed ? SES_FAULT_SENSED : 0);
	u8 type = ubm_sim_bay_type(bay), field = ubm_sim_desc_field(desc);
	u8 sources = (type != desc->type ? SOURCE_TYPE : 0) |
		     (field != desc->field ? SOURCE_PCIE_RESET : 0) |
		     (ses != desc->ses ? SOURCE_SES : 0);

	*released = bay->pins & desc->ports & ~desc->pins;
	desc->type = type;
	desc->field = field;
	desc->ses = ses;
	desc->pins = bay->pins;
	return sources;
}

void ubm_sim_reboot(struct sim_controller *ctrl, enum sim_reboot how)
{
	struct ubm_sim *sim = ctrl->node.sim;
	struct sim_desc *desc;
	unsigned int i;
	bool released;

	ctrl->resets++;
	ctrl->ready_at = sim->init_ms ? sim_after(sim, sim->init_ms) : 0;
	ctrl->deaf_until = 0;
	ubm_sim_flash_boot(ctrl);

	for (desc = sim->desc; desc < sim->desc + sim->nr_descs; desc++) {
		if (desc->ctrl == ctrl) {
			ubm_sim_bay_reboot(desc->bay, desc->ports, how);
			look_at(desc, &released);
		}
	}

	for (i = 0; i < sim->connectors; i++) {
		struct sim_iface *iface = &sim->connector[i].iface[ctrl->node.id];

		if (!iface->ctrl)
			continue;
		iface->features = sim->boot_features;
		iface->status = LCS_SUCCESS;
		iface->index = 0;
		iface->count = 1;
		iface->sources = sim->spec_version >= 0x14 ? SOURCE_REBOOT : 0;
		iface->pending = true;
		iface->late_counts = 0;
		iface->ccc = 0;
		iface->ccc_index = 0;
		iface->state = operational_state(iface);
		iface->host.saw_state = false;
		iface->host.saw_count = false;
		memset(iface->dfc_count, 1, sizeof(iface->dfc_count));
		ubm_sim_flex_reset(iface);
	}
}

/* 7.2.13 and 7.2.17 */
static void count_desc(struct sim_iface *iface, struct sim_desc *desc, u8 sources, bool released)
{
	static const struct {
		u8 source;
		u16 mask;
	} causes[] = {
		{ SOURCE_TYPE, FEAT_COUNT_TYPE },
		{ SOURCE_PCIE_RESET, FEAT_COUNT_RESET },
		{ SOURCE_SES, FEAT_COUNT_SES },
	};
	struct ubm_sim *sim = sim_of(iface);
	u8 *dfc_count = &iface->dfc_count[desc - sim->desc];
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(causes); i++) {
		if (!(sources & causes[i].source) || !(iface->features & causes[i].mask))
			continue;
		*dfc_count = *dfc_count == 0xff ? 1 : *dfc_count + 1;
		if (causes[i].source != SOURCE_TYPE || !sim_habit(sim, HABIT_LATE_COUNT))
			count_change(iface, causes[i].source);
		else if (!iface->late_counts++)
			iface->late_due = sim_after(sim, SIM_COUNT_SKEW_MS);
	}
	if (released && FIELD_GET(FEAT_OVERRIDE, iface->features) == OVERRIDE_AUTO)
		count_change(iface, SOURCE_PCIE_RESET);
}

static void settle_iface(struct sim_iface *iface)
{
	struct ubm_sim *sim = sim_of(iface);
	u8 state = operational_state(iface);

	if (state != iface->state) {
		bool announce = iface->state == STATE_REDUCED || iface->features & FEAT_COUNT_STATE;

		iface->state = state;
		iface->host.saw_state = false;
		if (announce)
			count_change(iface, SOURCE_STATE);
	}

	if (iface->late_counts && !ubm_sim_waiting(sim, iface->late_due))
		for (; iface->late_counts; iface->late_counts--)
			count_change(iface, SOURCE_TYPE);

	if (iface->features & FEAT_SMBUS_RESET && !sim_habit(sim, HABIT_SMBUS_RESET_STUCK) &&
	    !ubm_sim_waiting(sim, iface->smbus_due))
		iface->features &= ~FEAT_SMBUS_RESET;

	ubm_sim_ccc_settle(iface);
}

void ubm_sim_controllers_settle(struct ubm_sim *sim)
{
	struct sim_iface *iface;
	struct sim_desc *desc;
	unsigned int i, j;

	for (desc = sim->desc; desc < sim->desc + sim->nr_descs; desc++) {
		bool released;
		u8 sources = look_at(desc, &released);

		for (i = 0; (sources || released) && i < sim->connectors; i++) {
			iface = &sim->connector[i].iface[desc->ctrl->node.id];
			if (manages(iface, desc))
				count_desc(iface, desc, sources, released);
		}
	}

	for (i = 0; i < sim->connectors; i++)
		for (j = 0; j < sim->nr_ctrls; j++)
			if (sim->connector[i].iface[j].ctrl)
				settle_iface(&sim->connector[i].iface[j]);
}
