// SPDX-License-Identifier: GPL-2.0
/*
 * Judges the host's commands. It looks at the bytes that the host sent, not
 * at those that arrived, and only holds against it what it could have known,
 * so that an injected fault never counts as a violation.
 */

#include "internal.h"

/* T_PVPERL of the PCIe card specification */
#define POWER_TO_RELEASE_NS	(100 * NSEC_PER_MSEC)

static void blame(struct sim_iface *iface, const struct sim_frame *frame, const char *what)
{
	ubm_sim_violation(iface->conn, "%s (address %02xh, command %02xh)",
			  what, frame->address, frame->sent[0]);
}

/* The standard, or known firmware, gives two lengths for some commands. */
static bool length_fits(const struct sim_command *cmd, unsigned int len)
{
	return len == cmd->len || (cmd->code == CMD_ENTER && len == ENTER_SHORT_LEN) ||
	       (cmd->code == CMD_FLEX && len == FLEX_SHORT_LEN);
}

static bool well_sized(const struct sim_backplane *bp, const struct sim_command *cmd,
		       const struct sim_frame *frame)
{
	if (cmd->code == CMD_TRANSFER)
		return sim_transfer_sized(frame, frame->sent);
	if (!frame->reply)
		return cmd->write && length_fits(cmd, frame->len - 2);
	/* A reply that is longer than the byte limit can only be read in part. */
	return frame->len == 2 && (length_fits(cmd, frame->reply_len - 1) ||
				   (bp->byte_limit && cmd->len >= bp->byte_limit));
}

static bool allowed_in_state(u8 state, u8 code, bool read)
{
	switch (code) {
	case CMD_STATE:
	case CMD_STATUS:
	case CMD_UPDATE_MODES:
	case CMD_ENTER ... CMD_EXIT:
	case CMD_POWER_EVENT:
		return true;
	case CMD_IDENTITY:
	case CMD_CONNECTOR ... CMD_CAPABILITIES:
		return state == STATE_READY || state == STATE_REDUCED;
	case CMD_FEATURES:
		return state == STATE_READY || (state == STATE_REDUCED && read);
	default:
		return state == STATE_READY;
	}
}

static bool writes_reserved_bits(u8 code, const u8 *in)
{
	switch (code) {
	case CMD_FEATURES:
		return get_unaligned_le16(in) & ~FEAT_ALL ||
		       FIELD_GET(FEAT_OVERRIDE, in[0]) == OVERRIDE_RESERVED;
	case CMD_DESCRIPTOR:
		return in[0] & DFC_RESERVED || FIELD_GET(DFC_PCIE_RESET, in[0]) == PERST_RESERVED ||
		       (get_unaligned_be32(in + 1) & SES_SELECT &&
			get_unaligned_be32(in + 1) & ~SES_CONTROL_BITS);
	case CMD_CCC:
		return in[0] & 0xfe;
	case CMD_CCC_INDEX:
		return in[0] & 0xf0;
	case CMD_FLEX_INDEX:
		return in[0] & 0xe0;
	default:
		return false;
	}
}

static void judge_release(struct sim_iface *iface, const struct sim_frame *frame)
{
	struct sim_desc *desc = ubm_sim_selected(iface);
	struct sim_backplane *bp = bp_of(iface);
	struct sim_port *port;

	if (!(bp->caps & CAPS_RESET_CONTROL)) {
		blame(iface, frame, "release without PCIe Reset Control");
		return;
	}
	if (!desc || !desc->ports || iface->index != iface->host.index)
		return;
	port = &desc->bay->port[__ffs(desc->ports)];

	/* After a fault the host may not know that its first write arrived. */
	if (port->field == PERST_INITIATE && port->sequencing && bp->fault_ns < port->started)
		blame(iface, frame, "PCIe Reset of 1 written back during the sequence");
	if (ubm_sim_bay_seated(desc->bay) &&
	    (desc->bay->host_cut_power ||
	     bp->now - desc->bay->host_powered_at < POWER_TO_RELEASE_NS))
		blame(iface, frame, "release sooner than 100 ms after power");
	if (bp->caps & CAPS_CLOCK_ROUTING && port->conn == iface->conn &&
	    iface->conn->refclk_wired && !iface->conn->refclk)
		blame(iface, frame, "release without RefClk");
}

/* Notes that the host has read or written the descriptor that it selected. */
static void note_access(struct sim_iface *iface)
{
	struct sim_desc *desc = ubm_sim_find_desc(iface->conn, iface->ctrl, iface->host.index);
	struct sim_backplane *bp = bp_of(iface);
	struct sim_connector *conn;

	if (!desc)
		return;
	/* Its changes may be counted on the host's other cables too. */
	for (conn = bp->connector; conn < bp->connector + bp->connectors; conn++)
		if (conn == iface->conn || !sim_owns(conn, desc))
			conn->iface[iface->ctrl->id].host.accessed |= BIT(desc - bp->desc);
}

/* Whether all that was counted is an SES element, or PCIe Reset where the host is at work. */
static bool needs_no_sweep(const struct sim_iface *iface)
{
	return iface->sources && !(iface->sources & ~(SOURCE_SES | SOURCE_PCIE_RESET)) &&
	       !(iface->host.reset_counted & ~iface->host.accessed);
}

/* 5.9, step 3 */
static void judge_acknowledge(struct sim_iface *iface, const struct sim_frame *frame)
{
	struct sim_backplane *bp = bp_of(iface);
	u32 swept = iface->host.count == iface->count ? iface->host.swept : 0;
	unsigned int i;

	/* A count read before a reboot can match the one after it by chance. */
	if (!iface->host.saw_count || !iface->pending || frame->sent[1] != iface->count ||
	    needs_no_sweep(iface))
		return;

	for (i = 0; i < bp->nr_descs; i++) {
		struct sim_desc *desc = &bp->desc[i];

		if (!(swept & BIT(i)) && sim_owns(iface->conn, desc) &&
		    desc == ubm_sim_find_desc(iface->conn, iface->ctrl, desc->index)) {
			blame(iface, frame, "acknowledge before every descriptor was read");
			return;
		}
	}
}

/* A conformance test has to send a bad one. No mistake inverts it, and only for the index. */
static bool is_checksum_test(const struct sim_frame *frame)
{
	u8 right = sim_checksum(CHECKSUM_SEED + (frame->address << 1), frame->sent, frame->len - 1);

	return frame->sent[0] == CMD_INDEX && (right ^ frame->sent[frame->len - 1]) == 0xff;
}

/* Called before the controller acts. */
void ubm_sim_judge_request(struct sim_iface *iface, const struct sim_frame *frame)
{
	const struct sim_command *cmd = ubm_sim_command(frame->sent[0]);
	struct sim_backplane *bp = bp_of(iface);
	const u8 *in = frame->sent + 1;

	if (bp->byte_limit && max(frame->len, frame->reply_len) > bp->byte_limit)
		blame(iface, frame, "over the byte limit");
	if (!sim_frame_intact(frame, frame->sent)) {
		if (!is_checksum_test(frame))
			blame(iface, frame, "bad checksum");
		return;
	}
	if (!cmd) {
		if (frame->sent[0] < CMD_VENDOR_FIRST || frame->sent[0] > CMD_VENDOR_LAST)
			blame(iface, frame, "reserved command");
		return;
	}
	if (!well_sized(bp, cmd, frame)) {
		blame(iface, frame, "wrong length");
		return;
	}

	if (iface->host.saw_state && !allowed_in_state(iface->state, cmd->code, frame->reply))
		blame(iface, frame, "command while not READY");
	if (cmd->code == CMD_DESCRIPTOR && !iface->host.selected)
		blame(iface, frame, "descriptor access without a checked index");
	if (cmd->code == CMD_DESCRIPTOR)
		note_access(iface);
	if (frame->reply)
		return;

	if (writes_reserved_bits(cmd->code, in))
		blame(iface, frame, "reserved or status-only bits written");

	/* Any other write replaces the status of the selection. */
	iface->host.selecting = cmd->code == CMD_INDEX;
	if (cmd->code == CMD_INDEX) {
		iface->host.selected = false;
		iface->host.index = in[0];
	} else if (cmd->code == CMD_COUNT) {
		judge_acknowledge(iface, frame);
	} else if (cmd->code == CMD_DESCRIPTOR &&
		   FIELD_GET(DFC_PCIE_RESET, in[0]) == PERST_INITIATE) {
		judge_release(iface, frame);
	}
}

/* Notes what a read has told the host. Called before the reply is corrupted. */
void ubm_sim_judge_reply(struct sim_iface *iface, const struct sim_frame *frame)
{
	struct sim_backplane *bp = bp_of(iface);
	struct sim_desc *desc;

	if (!frame->reply_len)
		return;

	switch (frame->sent[0]) {
	case CMD_STATE:
		if (!frame->spoilt && iface->features & FEAT_READ_CHECKSUM)
			iface->host.saw_state = true;
		break;
	case CMD_STATUS:
		if (iface->host.selecting && (frame->spoilt || frame->reply[0] == LCS_SUCCESS))
			iface->host.selected = true;
		break;
	case CMD_INDEX:
		if (!frame->spoilt)
			iface->host.index = iface->index;
		iface->host.selected = true;
		break;
	case CMD_COUNT:
		if (!iface->host.saw_count || iface->host.count != iface->count)
			iface->host.swept = 0;
		iface->host.saw_count = true;
		iface->host.count = iface->count;
		break;
	case CMD_DESCRIPTOR:
		desc = ubm_sim_find_desc(iface->conn, iface->ctrl, iface->host.index);
		if (!desc)
			break;
		iface->host.swept |= BIT(desc - bp->desc);
		if (!frame->spoilt && iface->state == STATE_READY &&
		    iface->index == iface->host.index && !ubm_sim_bay_seated(desc->bay))
			desc->bay->host_saw_down = true;
		break;
	}
}
