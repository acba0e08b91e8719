// SPDX-License-Identifier: GPL-2.0
/* A connector's I2C bus: who answers which address, the EEPROMs, and the mux. */

#include "internal.h"

#define EMULATED_FRU_BURST	32
#define MAX_FLIPPED		264
/* A host that has been quiet for this long is between two operations. */
#define IDLE_NS			(100 * NSEC_PER_MSEC)

static void talk_to_mux(struct sim_connector *conn, const struct sim_frame *frame)
{
	if (frame->len) {
		if (frame->len > 1)
			ubm_sim_violation(conn, "wrong length (mux)");
		if (hweight8(ubm_sim_mux_decode(conn->bp, frame->sent[frame->len - 1])) > 1)
			ubm_sim_violation(conn, "two mux channels selected");
		conn->mux = frame->heard[frame->len - 1];
		conn->mux_spoilt = frame->spoilt;
	}
	if (frame->reply)
		memset(frame->reply, conn->mux, frame->reply_len);
}

/* Its counter runs on into @more, if it has that, and then starts again. */
static void talk_to_eeprom(struct sim_connector *conn, const struct sim_frame *frame,
			   const u8 *image, const struct sim_blob *more, u16 *offset,
			   unsigned int burst)
{
	unsigned int size = more && more->len ? 2 * EEPROM_SIZE : EEPROM_SIZE, at, i;

	if (frame->len > 1)
		ubm_sim_violation(conn, "EEPROM data write (address %02xh)", frame->address);
	if (frame->len)
		*offset = frame->heard[0];
	for (i = 0; i < min(frame->reply_len, burst); i++) {
		at = (*offset)++ % size;
		if (at < EEPROM_SIZE)
			frame->reply[i] = image[at];
		else if (at - EEPROM_SIZE < more->len)
			frame->reply[i] = more->data[at - EEPROM_SIZE];
	}
}

static void talk_to_fru(struct sim_connector *conn, const struct sim_frame *frame)
{
	unsigned int burst = UINT_MAX;
	u8 image[EEPROM_SIZE];

	if (sim_habit(conn->bp, HABIT_FRU_NEEDS_OFFSET))
		burst = frame->len ? EMULATED_FRU_BURST : 0;
	ubm_sim_fru(conn, image);
	talk_to_eeprom(conn, frame, image, NULL, &conn->fru_offset, burst);
}

static bool talk_to_drive(struct sim_connector *conn, const struct sim_frame *frame)
{
	struct sim_bay *bay = ubm_sim_connected_drive(conn);
	u8 image[EEPROM_SIZE];

	if (!bay || (frame->address != VPD_ADDRESS && frame->address != BASIC_ADDRESS &&
		     frame->address != MCTP_ADDRESS))
		return false;
	if (!ubm_sim_bay_powered(bay)) {
		if (bay->host_cut_power && !conn->mux_spoilt)
			ubm_sim_violation(conn, "unpowered drive addressed (bay %u)", bay->id);
		return false;
	}
	if (!ubm_sim_bay_is_pcie(bay))
		return false;

	if (frame->address == MCTP_ADDRESS) {
		ubm_sim_mctp_receive(conn, bay, frame);
	} else if (frame->address == BASIC_ADDRESS) {
		if (bay->basic_management == SIDEBAND_SILENT)
			return false;
		ubm_sim_basic_management(bay, frame);
	} else {
		if (conn->bp->now - bay->powered_at < (u64)bay->vpd_delay_ms * NSEC_PER_MSEC)
			return false;
		ubm_sim_vpd(bay, image);
		talk_to_eeprom(conn, frame, image, &bay->raw_vpd_more, &bay->vpd_offset, UINT_MAX);
	}
	return true;
}

static struct sim_iface *find_iface(struct sim_connector *conn, u8 address, u8 channels)
{
	struct sim_backplane *bp = conn->bp;
	unsigned int i;

	for (i = 0; i < bp->nr_ctrls; i++) {
		struct sim_controller *ctrl = conn->iface[i].ctrl;

		if (!ctrl || bp->now < ctrl->deaf_until ||
		    (ctrl->channel >= 0 && (ctrl->channel > 7 || !(channels & BIT(ctrl->channel)))))
			continue;
		if (address == ctrl->address ||
		    (ctrl->bootloader && address == ubm_sim_update_address(ctrl)))
			return &conn->iface[i];
	}
	return NULL;
}

/* foreign_index waits for the commands that follow a selection to end. */
static void move_index(struct sim_iface *iface, const struct sim_frame *frame)
{
	struct sim_connector *conn = iface->conn;
	u8 command = frame->sent[0];
	bool follows = command == CMD_STATUS || command == CMD_DESCRIPTOR ||
		       (command == CMD_INDEX && frame->reply);

	if (conn->foreign_index == SIM_UNSET ||
	    (follows && bp_of(iface)->now - conn->last_transfer < IDLE_NS))
		return;
	iface->index = conn->foreign_index;
	conn->foreign_index = SIM_UNSET;
}

static void talk_to_controller(struct sim_iface *iface, const struct sim_frame *frame)
{
	if (!frame->len) {
		if (frame->reply)
			ubm_sim_violation(iface->conn, "read without a command (address %02xh)",
					  frame->address);
	} else if (iface->ctrl->vendor) {
		ubm_sim_violation(iface->conn, "command to a vendor's controller (address %02xh)",
				  frame->address);
	} else {
		move_index(iface, frame);
		ubm_sim_judge_request(iface, frame);
		ubm_sim_execute(iface, frame);
		ubm_sim_judge_reply(iface, frame);
	}
}

/* Returns whether anything acknowledged the address. */
static bool deliver(struct sim_connector *conn, const struct sim_frame *frame)
{
	struct sim_backplane *bp = conn->bp;
	u8 channels = ubm_sim_mux_decode(bp, conn->mux);
	struct sim_iface *iface;

	if (frame->address == FRU_ADDRESS) {
		talk_to_fru(conn, frame);
	} else if (bp->mux != MUX_NONE && frame->address == bp->mux_address) {
		talk_to_mux(conn, frame);
	} else {
		iface = find_iface(conn, frame->address, channels);
		if (!iface)
			return talk_to_drive(conn, frame);
		talk_to_controller(iface, frame);
	}
	return true;
}

static void account(struct sim_connector *conn, u16 address, unsigned int bytes)
{
	conn->bytes += bytes;
	conn->traffic[address].bytes += bytes;
}

/* Runs a write, a read, or a write and its read. Returns how many messages that took. */
static int exchange(struct sim_connector *conn, struct i2c_msg *msg, int left,
		    enum sim_fault_kind fault)
{
	struct sim_frame frame = { .address = msg->addr, .spoilt = fault != SIM_NO_FAULT };
	struct i2c_msg *read = msg;
	u8 flipped[MAX_FLIPPED];
	int used = 1;

	if (!(msg->flags & I2C_M_RD)) {
		frame.sent = msg->buf;
		frame.heard = msg->buf;
		frame.len = msg->len;
		used += left > 1 && msg[1].flags & I2C_M_RD && msg[1].addr == msg->addr;
		read = used == 2 ? &msg[1] : NULL;
	}
	if (read && read->len) {
		frame.reply = memset(read->buf, 0xff, read->len);
		frame.reply_len = read->len;
	}
	if (fault == SIM_FLIP_WRITE && frame.len && frame.len <= sizeof(flipped)) {
		frame.heard = memcpy(flipped, frame.sent, frame.len);
		ubm_sim_fault_flip(conn, flipped, frame.len);
	}

	if (!deliver(conn, &frame))
		return 0;

	if (fault == SIM_FLIP_READ && frame.reply && used == left)
		ubm_sim_fault_flip(conn, frame.reply, frame.reply_len);
	account(conn, msg->addr, used + frame.len + frame.reply_len);
	return used;
}

/* Applies the faults that outlast the transfer. */
static void break_things(struct sim_connector *conn, enum sim_fault_kind fault)
{
	struct sim_backplane *bp = conn->bp;
	unsigned int i;

	switch (fault) {
	case SIM_KILL_BUS:
		conn->wire = WIRE_DEAD;
		break;
	case SIM_STICK_BUS:
		conn->wire = WIRE_STUCK;
		break;
	case SIM_JAM_BUS:
		conn->wire = WIRE_JAMMED;
		break;
	case SIM_POWER_CUT:
		bp->power = 0;
		ubm_sim_settle(bp);
		break;
	case SIM_REBOOT:
		for (i = 0; i < bp->nr_ctrls; i++)
			ubm_sim_reboot(&bp->controller[i], REBOOT_COLD);
		ubm_sim_settle(bp);
		break;
	case SIM_MOVE_INDEX:
		for (i = 0; i < bp->nr_ctrls; i++) {
			conn->iface[i].index = conn->fault[fault].index;
			conn->iface[i].status = LCS_SUCCESS;
		}
		break;
	default:
		break;
	}
}

static int nack(const struct sim_backplane *bp, int done)
{
	return sim_habit(bp, HABIT_SHORT_COUNT) ? done : -ENXIO;
}

static int run_transfer(struct sim_connector *conn, struct i2c_msg *msgs, int num)
{
	enum sim_fault_kind fault = ubm_sim_fault_pick(conn, msgs, num);
	struct sim_backplane *bp = conn->bp;
	int i, used;

	break_things(conn, fault);
	if (fault != SIM_NO_FAULT || conn->wire != WIRE_OK || !bp->powered) {
		bp->fault_ns = bp->now;
		/* The host need not wait for a cable check that it has lost sight of. */
		conn->check_due = 0;
	}
	for (i = 0; !bp->powered && i < SIM_BAYS; i++)
		bp->bay[i].host_saw_down = true;
	/* That was another master's transfer. This one is sound. */
	if (fault == SIM_MOVE_INDEX)
		fault = SIM_NO_FAULT;

	if (fault == SIM_TIMEOUT || conn->wire == WIRE_STUCK || conn->wire == WIRE_JAMMED)
		return -ETIMEDOUT;
	if (fault == SIM_ARBITRATION)
		return -EAGAIN;
	if (fault == SIM_SHORT)
		return num - 1;
	if (fault == SIM_NACK || conn->wire == WIRE_DEAD || !bp->powered)
		return nack(bp, 0);

	for (i = 0; i < num; i += used) {
		used = exchange(conn, &msgs[i], num - i, fault);
		if (!used)
			return nack(bp, i);
		if (fault == SIM_FLIP_WRITE)
			fault = SIM_NO_FAULT;
	}
	return fault == SIM_NACK_AFTER ? nack(bp, num - 1) : num;
}

/* Returns what i2c_transfer() would. The addresses must have 7 bits. */
int ubm_sim_transfer(struct sim_connector *conn, struct i2c_msg *msgs, int num)
{
	u64 bytes = conn->bytes;
	int ret = run_transfer(conn, msgs, num);

	/* Even a transfer that nobody answers puts its address on the wire. */
	if (conn->bytes == bytes)
		account(conn, msgs->addr, 1);
	conn->transfers++;
	conn->traffic[msgs->addr].transfers++;
	conn->last_transfer = conn->bp->now;
	return ret;
}
