// SPDX-License-Identifier: GPL-2.0
/*
 * Firmware update (5.21, 7.2.5 to 7.2.7). There is one bank of flash, so an
 * update that stops half way leaves only the boot loader.
 */

#include "internal.h"

#define UNLOCK			"UBM"
#define UNLOCK_LEN		3
#define ERASE_DEAF_MS		15
#define PROGRAM_DEAF_MS		29
#define EXIT_DEAF_MS		50
#define MOVED_ADDRESS		0x20

/* Each of the even ones is followed by the subcommand that reads its result. */
enum {
	SUB_GEOMETRY = 0x01,
	SUB_ERASE = 0x02,
	SUB_PROGRAM = 0x04,
	SUB_VERIFY = 0x06,
	SUB_VERIFY_IMAGE = 0x08,
	SUB_ACTIVATE = 0x0a,
	SUB_LAST = 0x0b,
};

bool ubm_sim_has_update(const struct sim_backplane *bp)
{
	return bp->update_mode == UPDATE_ONLINE || bp->update_mode == UPDATE_OFFLINE;
}

u8 ubm_sim_update_address(const struct sim_controller *ctrl)
{
	const struct sim_backplane *bp = ctrl->bp;

	if (bp->update_address)
		return bp->update_address;
	return ctrl->address ^ (sim_habit(bp, HABIT_UPDATE_ADDRESS) ? MOVED_ADDRESS : 0);
}

int ubm_sim_read_enter(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	out[0] = ubm_sim_update_address(iface->ctrl) << 1;
	memcpy(out + 1, UNLOCK, UNLOCK_LEN);
	return sim_habit(bp_of(iface), HABIT_ENTER_4_BYTES) ? ENTER_SHORT_LEN : ENTER_LEN;
}

static bool unlocks(const u8 *in)
{
	return !memcmp(in, UNLOCK, UNLOCK_LEN) && in[UNLOCK_LEN] & 1;
}

u8 ubm_sim_write_enter(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in)
{
	struct sim_controller *ctrl = iface->ctrl;
	struct sim_backplane *bp = bp_of(iface);
	struct sim_desc *desc;

	if (!unlocks(sim_habit(bp, HABIT_ENTER_4_BYTES) ? in : in + 1))
		return LCS_FAILED;
	if (iface->state == STATE_UPDATING)
		return LCS_NO_ACCESS;

	for (desc = bp->desc; desc < bp->desc + bp->nr_descs; desc++) {
		if (bp->update_mode == UPDATE_OFFLINE && !ctrl->bootloader &&
		    (desc->ctrl == ctrl || bp->one_chip) && desc->bay->running) {
			ubm_sim_violation(iface->conn, "offline update with a running drive");
			break;
		}
	}

	ubm_sim_flash_begin(&ctrl->flash);
	ctrl->bootloader = true;
	ctrl->updater = iface;
	return bp->loader_status;
}

static bool in_session(const struct sim_iface *iface, const struct sim_frame *frame)
{
	const struct sim_controller *ctrl = iface->ctrl;

	return ctrl->bootloader && (!ctrl->updater || ctrl->updater == iface) &&
	       frame->address == ubm_sim_update_address(ctrl);
}

int ubm_sim_read_exit(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	memcpy(out, UNLOCK, UNLOCK_LEN);
	return 4;
}

u8 ubm_sim_write_exit(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in)
{
	struct sim_backplane *bp = bp_of(iface);
	struct sim_controller *ctrl;

	if (!in_session(iface, frame) || !unlocks(in))
		return LCS_FAILED;

	for (ctrl = bp->controller; ctrl < bp->controller + bp->nr_ctrls; ctrl++) {
		if (ctrl != iface->ctrl && !bp->one_chip)
			continue;
		ubm_sim_reboot(ctrl,
			       bp->update_mode == UPDATE_ONLINE ? REBOOT_SEAMLESS : REBOOT_COLD);
		if (bp->restart_ms || sim_habit(bp, HABIT_REBOOTS_ON_EXIT))
			ctrl->deaf_until = sim_after(bp, bp->restart_ms ?: EXIT_DEAF_MS);
	}
	return LCS_SUCCESS;
}

/* The row at the sector and index in @arg, counted from the start; or SIM_UNSET. */
static u32 find_row(const struct sim_flash *flash, const u8 *arg)
{
	u32 sector = arg[0] - flash->first_sector, index = arg[1] - flash->first_row;

	if (sector >= flash->sectors || index >= flash->rows)
		return SIM_UNSET;
	return sector * flash->rows + index;
}

static void flashed(struct sim_controller *ctrl, u32 deaf_ms)
{
	struct sim_backplane *bp = ctrl->bp;

	ctrl->flash.dirty = true;
	ctrl->flash.busy_until = sim_after(bp, bp->flash_busy_ms);
	if (sim_habit(bp, HABIT_DEAF_WHILE_FLASHING))
		ctrl->deaf_until = sim_after(bp, deaf_ms);
}

static u8 erase(struct sim_controller *ctrl, u32 row)
{
	struct sim_flash *flash = &ctrl->flash;

	if (row == SIM_UNSET)
		return PM_BAD_LOCATION;
	memset(flash->data + row * flash->row_size, 0xff, flash->row_size);
	flash->row = SIM_UNSET;
	flashed(ctrl, ERASE_DEAF_MS);
	return PM_SUCCESS;
}

/* Programming can only clear bits, so a missed Erase shows. */
static void burn(u8 *to, const u8 *from, unsigned int len)
{
	while (len--)
		*to++ &= *from++;
}

static u8 program(struct sim_iface *iface, u32 row, u8 sequence, const u8 *data, u32 len)
{
	bool buffered = sim_habit(bp_of(iface), HABIT_ROW_BUFFER);
	struct sim_flash *flash = &iface->ctrl->flash;
	u8 *buffer = flash->data + flash->size, *target;

	if (row == SIM_UNSET)
		return PM_BAD_LOCATION;
	target = flash->data + row * flash->row_size;

	if (!buffered && row == flash->row && sequence == flash->sequence)
		return PM_SUCCESS;
	if (!buffered && row != flash->row)
		flash->fill = 0;
	if (flash->fill + len > flash->row_size) {
		ubm_sim_violation(iface->conn, "Program runs past the end of a row");
		return PM_ERROR;
	}

	if (buffered)
		memcpy(buffer + flash->fill, data, len);
	else
		burn(target + flash->fill, data, len);
	flash->row = row;
	flash->sequence = sequence;
	flash->fill += len;
	flash->dirty = true;

	if (flash->fill == flash->row_size) {
		if (buffered) {
			burn(target, buffer, flash->row_size);
			flash->fill = 0;
		}
		flashed(iface->ctrl, PROGRAM_DEAF_MS);
	}
	return PM_SUCCESS;
}

static u8 verify_row(const struct sim_flash *flash, u32 row, u8 *sum)
{
	if (row == SIM_UNSET)
		return PM_BAD_LOCATION;
	if (flash->verified)
		return PM_ERROR;
	*sum = sim_checksum(0, flash->data + row * flash->row_size, flash->row_size);
	return PM_SUCCESS;
}

static u8 verify_image(struct sim_controller *ctrl, u8 number, bool activate)
{
	struct sim_backplane *bp = ctrl->bp;
	struct sim_flash *flash = &ctrl->flash;
	u8 status;

	if (number != bp->image_number)
		return PM_BAD_LOCATION;
	if (!activate && flash->verified)
		return PM_ERROR;

	status = ubm_sim_flash_check(flash);
	if (!activate)
		flash->verified = sim_habit(bp, HABIT_VERIFY_ONCE);
	else if (status == PM_SUCCESS)
		flash->dirty = false;
	return status;
}

u8 ubm_sim_write_transfer(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in)
{
	struct sim_flash *flash = &iface->ctrl->flash;
	typeof(flash->result[0]) result = {};
	const u8 *arg = in + 2;

	if (!in_session(iface, frame) || !sim_transfer_sized(frame, frame->heard))
		return LCS_FAILED;

	switch (in[0]) {
	case SUB_ERASE:
	case SUB_VERIFY:
		if (in[1] != 2)
			return LCS_FAILED;
		memcpy(result.data, arg, 2);
		if (in[0] == SUB_ERASE)
			result.status = erase(iface->ctrl, find_row(flash, arg));
		else
			result.status = verify_row(flash, find_row(flash, arg), &result.data[2]);
		break;
	case SUB_PROGRAM:
		if (in[1] < 4)
			return LCS_FAILED;
		result.data[0] = arg[2];
		result.status = program(iface, find_row(flash, arg), arg[2], arg + 3, in[1] - 3);
		break;
	case SUB_VERIFY_IMAGE:
	case SUB_ACTIVATE:
		if (in[1] != 1)
			return LCS_FAILED;
		result.data[0] = arg[0];
		result.status = verify_image(iface->ctrl, arg[0], in[0] == SUB_ACTIVATE);
		break;
	default:
		return LCS_UNIMPLEMENTED;
	}

	flash->result[in[0] / 2 - 1] = result;
	return LCS_SUCCESS;
}

int ubm_sim_read_transfer(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	static const u8 result_len[] = { 2, 1, 3, 1, 1 };
	const struct sim_flash *flash = &iface->ctrl->flash;
	unsigned int i, sub = frame->heard[1];

	if (!in_session(iface, frame) || !sim_transfer_sized(frame, frame->heard) ||
	    sub % 2 == 0 || sub > SUB_LAST)
		return 0;

	if (sub == SUB_GEOMETRY) {
		out[0] = PM_SUCCESS;
		out[1] = 2 + 2 * flash->sectors;
		out[2] = flash->sectors;
		out[3] = flash->order;
		for (i = 0; i < flash->sectors; i++) {
			out[4 + 2 * i] = flash->first_row;
			out[5 + 2 * i] = flash->first_row + flash->rows - 1;
		}
	} else {
		i = sub / 2 - 1;
		out[0] = bp_of(iface)->now < flash->busy_until ? PM_BUSY : flash->result[i].status;
		out[1] = result_len[i];
		memcpy(out + 2, flash->result[i].data, out[1]);
	}
	return 2 + out[1];
}
