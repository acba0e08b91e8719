// SPDX-License-Identifier: GPL-2.0
/* Framing (7.1): checks a command, runs it, and gives the reply or the status. */

#include "internal.h"

#define MAX_REPLY	160

/* The data bytes that this controller wants in a write. */
static unsigned int write_length(const struct sim_backplane *bp, const struct sim_command *cmd,
				 unsigned int given)
{
	if (cmd->code == CMD_ENTER && sim_habit(bp, HABIT_ENTER_4_BYTES))
		return ENTER_SHORT_LEN;
	if (cmd->code == CMD_FLEX && sim_habit(bp, HABIT_FLEX_5_BYTES))
		return FLEX_SHORT_LEN;
	if (cmd->code == CMD_COUNT && given == 1 && !sim_habit(bp, HABIT_COUNT_BOTH_BYTES))
		return 1;
	return cmd->len ? cmd->len : given;
}

static u8 check_frame(struct sim_iface *iface, const struct sim_frame *frame,
		      const struct sim_command *cmd)
{
	struct sim_backplane *bp = bp_of(iface);
	unsigned int given = frame->len - 2, wanted;

	if (frame->len < 2)
		return LCS_FAILED;
	if (bp->byte_limit && frame->len > bp->byte_limit)
		return LCS_TOO_LONG;
	if (iface->features & FEAT_WRITE_CHECKSUM && !sim_defect(bp, DEFECT_WRITE_CHECKSUM) &&
	    !sim_frame_intact(frame, frame->heard))
		return LCS_CHECKSUM;
	if (!cmd || (cmd->present && !cmd->present(bp)))
		return LCS_UNIMPLEMENTED;

	if (frame->reply)
		wanted = cmd->len ? 0 : given;
	else
		wanted = cmd->write ? write_length(bp, cmd, given) : 0;
	if (given > wanted)
		return LCS_TOO_LONG;
	return given < wanted || (!frame->reply && !cmd->write) ? LCS_FAILED : LCS_SUCCESS;
}

static const struct sim_reply *raw_reply(const struct sim_connector *conn,
					 const struct sim_frame *frame)
{
	const struct sim_reply *reply;

	for (reply = conn->reply; reply < conn->reply + conn->nr_replies; reply++)
		if (reply->address == frame->address && reply->command == frame->heard[0])
			return reply;
	return NULL;
}

static void answer(struct sim_iface *iface, const struct sim_frame *frame,
		   const struct sim_command *cmd, u8 status)
{
	struct sim_backplane *bp = bp_of(iface);
	unsigned int room = min_not_zero(frame->reply_len, bp->byte_limit);
	u8 data[MAX_REPLY] = {};
	const struct sim_reply *raw = raw_reply(iface->conn, frame);
	/* The defect is to count the address, as in a write. */
	u8 seed = CHECKSUM_SEED + (sim_defect(bp, DEFECT_READ_CHECKSUM) ? frame->address << 1 : 0);
	unsigned int len = 0;

	if (raw && (status == LCS_SUCCESS || status == LCS_UNIMPLEMENTED)) {
		len = raw->len;
		memcpy(data, raw->data, len);
		status = len ? LCS_SUCCESS : LCS_UNIMPLEMENTED;
	} else if (status == LCS_SUCCESS) {
		len = cmd->read(iface, frame, data);
	}

	if (len) {
		data[len] = iface->features & FEAT_READ_CHECKSUM ? sim_checksum(seed, data, len) :
								   bp->idle_checksum;
		memcpy(frame->reply, data, min(len + 1, room));
	} else if (room && sim_habit(bp, HABIT_REFUSAL_EE)) {
		memset(frame->reply, 0, room);
		frame->reply[0] = 0xee;
	}

	if (status == LCS_UNIMPLEMENTED ||
	    (sim_habit(bp, HABIT_STATUS_OVERWRITTEN) && !sim_busy(iface)))
		iface->status = status;
}

/* Runs one command. The reply, if any, comes filled with FFh. */
void ubm_sim_execute(struct sim_iface *iface, const struct sim_frame *frame)
{
	const struct sim_command *cmd = ubm_sim_command(frame->heard[0]);
	u8 status = check_frame(iface, frame, cmd);
	struct sim_backplane *bp = bp_of(iface);

	if (sim_is_update(frame->heard[0]))
		iface->ctrl->update_commands++;

	if (frame->reply) {
		answer(iface, frame, cmd, status);
		return;
	}

	if (status == LCS_SUCCESS) {
		bp->by_host = true;
		status = cmd->write(iface, frame, frame->heard + 1);
		/* Half of all writes are selections, which have no consequences. */
		if (cmd->code != CMD_INDEX)
			ubm_sim_settle(bp);
		bp->by_host = false;
	}
	iface->status = status;
	if (status != LCS_SUCCESS && sim_habit(bp, HABIT_INDEX_LOST))
		iface->index = 0;
}
