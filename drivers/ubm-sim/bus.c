// SPDX-License-Identifier: GPL-2.0
/* A connector's I2C bus: who answers which address, the EEPROMs, the mux, and time. */

#include <linux/hrtimer.h>
#include <linux/math64.h>
#include <linux/sched.h>

#include "sim.h"

#define CLOCKS_PER_BYTE		9
#define EMULATED_FRU_BURST	32
#define MAX_FLIPPED		264
/* A host that has been quiet for this long is between two operations. */
#define IDLE_NS			(100 * NSEC_PER_MSEC)
#define CATCH_UP_NS		(2 * NSEC_PER_MSEC)

unsigned int ubm_sim_mux_channels(const struct ubm_sim *sim)
{
	return min(sim->mux_channels, sim->mux_type == MUX_ENABLE_BIT2 ? 4U : 8U);
}

/* The channels that @value in the mux's register connects. */
static u8 mux_decode(const struct ubm_sim *sim, u8 value)
{
	unsigned int channels = ubm_sim_mux_channels(sim);

	if (sim->mux == MUX_NONE)
		return 0;
	if (sim->mux_type == MUX_BITMASK)
		return value & (BIT(channels) - 1);
	if (!(value & BIT(sim->mux_type == MUX_ENABLE_BIT2 ? 2 : 3)))
		return 0;
	return BIT(value & (channels - 1));
}

static void talk_to_mux(struct sim_connector *conn, const struct sim_frame *frame)
{
	if (frame->len) {
		if (frame->len > 1)
			ubm_sim_violation(conn, "wrong length (mux)");
		if (hweight8(mux_decode(conn->node.sim, frame->sent[frame->len - 1])) > 1)
			ubm_sim_violation(conn, "two mux channels selected");
		conn->mux = frame->heard[frame->len - 1];
		conn->mux_spoilt = frame->spoilt;
	}
	if (frame->reply)
		memset(frame->reply, conn->mux, frame->reply_len);
}

static void talk_to_eeprom(struct sim_connector *conn, const struct sim_frame *frame,
			   const u8 *image, u8 *offset, unsigned int burst)
{
	unsigned int i;

	if (frame->len > 1)
		ubm_sim_violation(conn, "EEPROM data write (address %02xh)", frame->address);
	if (frame->len)
		*offset = frame->heard[0];
	for (i = 0; i < min(frame->reply_len, burst); i++)
		frame->reply[i] = image[(*offset)++];
}

static void talk_to_fru(struct sim_connector *conn, const struct sim_frame *frame)
{
	unsigned int burst = UINT_MAX;
	u8 image[EEPROM_SIZE];

	if (sim_habit(conn->node.sim, HABIT_FRU_NEEDS_OFFSET))
		burst = frame->len ? EMULATED_FRU_BURST : 0;
	ubm_sim_fru(conn, image);
	talk_to_eeprom(conn, frame, image, &conn->fru_offset, burst);
}

static bool talk_to_drive(struct sim_connector *conn, const struct sim_frame *frame, u8 channels)
{
	struct sim_desc *desc = channels ? ubm_sim_find_desc(conn, NULL, __ffs(channels)) : NULL;
	struct sim_bay *bay = desc ? desc->bay : NULL;
	u8 image[EEPROM_SIZE];

	if (frame->address != VPD_ADDRESS || !bay || !ubm_sim_bay_seated(bay))
		return false;
	if (!ubm_sim_bay_powered(bay)) {
		if (bay->host_cut_power && !conn->mux_spoilt)
			ubm_sim_violation(conn, "unpowered drive addressed (bay %u)", bay->node.id);
		return false;
	}
	if (!ubm_sim_bay_is_pcie(bay) ||
	    conn->node.sim->now - bay->powered_at < (u64)bay->vpd_delay_ms * NSEC_PER_MSEC)
		return false;

	ubm_sim_vpd(bay, image);
	talk_to_eeprom(conn, frame, image, &bay->vpd_offset, UINT_MAX);
	return true;
}

static struct sim_iface *find_iface(struct sim_connector *conn, u8 address, u8 channels)
{
	struct ubm_sim *sim = conn->node.sim;
	unsigned int i;

	for (i = 0; i < sim->nr_ctrls; i++) {
		struct sim_controller *ctrl = conn->iface[i].ctrl;

		if (!ctrl || sim->now < ctrl->deaf_until ||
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
	    (follows && sim_of(iface)->now - conn->last_transfer < IDLE_NS))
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
	struct ubm_sim *sim = conn->node.sim;
	u8 channels = mux_decode(sim, conn->mux);
	struct sim_iface *iface;

	if (frame->address == FRU_ADDRESS) {
		talk_to_fru(conn, frame);
	} else if (sim->mux != MUX_NONE && frame->address == sim->mux_address) {
		talk_to_mux(conn, frame);
	} else {
		iface = find_iface(conn, frame->address, channels);
		if (!iface)
			return talk_to_drive(conn, frame, channels);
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
	struct ubm_sim *sim = conn->node.sim;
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
		sim->power = 0;
		ubm_sim_settle(sim);
		break;
	case SIM_REBOOT:
		for (i = 0; i < sim->nr_ctrls; i++)
			ubm_sim_reboot(&sim->controller[i], REBOOT_COLD);
		ubm_sim_settle(sim);
		break;
	case SIM_MOVE_INDEX:
		for (i = 0; i < sim->nr_ctrls; i++) {
			conn->iface[i].index = conn->fault[fault].index;
			conn->iface[i].status = LCS_SUCCESS;
		}
		break;
	default:
		break;
	}
}

static int nack(const struct ubm_sim *sim, int done)
{
	return sim_habit(sim, HABIT_SHORT_COUNT) ? done : -ENXIO;
}

static int run_transfer(struct sim_connector *conn, struct i2c_msg *msgs, int num)
{
	enum sim_fault_kind fault = ubm_sim_fault_pick(conn, msgs, num);
	struct ubm_sim *sim = conn->node.sim;
	int i, used;

	break_things(conn, fault);
	if (fault != SIM_NO_FAULT || conn->wire != WIRE_OK || !sim->powered) {
		sim->fault_ns = sim->now;
		ubm_sim_ccc_abandon(conn);
	}
	for (i = 0; !sim->powered && i < SIM_BAYS; i++)
		sim->bay[i].host_saw_down = true;
	/* That was another master's transfer. This one is sound. */
	if (fault == SIM_MOVE_INDEX)
		fault = SIM_NO_FAULT;

	if (fault == SIM_TIMEOUT || conn->wire == WIRE_STUCK || conn->wire == WIRE_JAMMED)
		return -ETIMEDOUT;
	if (fault == SIM_ARBITRATION)
		return -EAGAIN;
	if (fault == SIM_SHORT)
		return num - 1;
	if (fault == SIM_NACK || conn->wire == WIRE_DEAD || !sim->powered)
		return nack(sim, 0);

	for (i = 0; i < num; i += used) {
		used = exchange(conn, &msgs[i], num - i, fault);
		if (!used)
			return nack(sim, i);
		if (fault == SIM_FLIP_WRITE)
			fault = SIM_NO_FAULT;
	}
	return fault == SIM_NACK_AFTER ? nack(sim, num - 1) : num;
}

/*
 * Sleeps for as long as the bytes would take. Timers fire late, so a transfer
 * that follows at once is shortened by what the last one overslept.
 */
static void take_time(struct sim_connector *conn, u64 start, u64 bytes, u32 khz)
{
	ktime_t end = start + div_u64(bytes * CLOCKS_PER_BYTE * USEC_PER_SEC, khz);

	if (start - conn->woke_at < CATCH_UP_NS)
		end -= min_t(u64, conn->overslept, CATCH_UP_NS);

	while ((conn->woke_at = ktime_get_ns()) < end) {
		set_current_state(TASK_UNINTERRUPTIBLE);
		schedule_hrtimeout(&end, HRTIMER_MODE_ABS);
	}
	conn->overslept = conn->woke_at - end;
}

static int transfer(struct i2c_adapter *adap, struct i2c_msg *msgs, int num)
{
	struct sim_connector *conn = i2c_get_adapdata(adap);
	struct ubm_sim *sim = conn->node.sim;
	u64 start, bytes;
	int i, ret;
	u32 khz;

	for (i = 0; i < num; i++)
		if (msgs[i].flags & (I2C_M_TEN | I2C_M_RECV_LEN) || msgs[i].addr >= SIM_ADDRESSES)
			return -EOPNOTSUPP;

	ubm_sim_lock(sim);
	start = sim->now;
	bytes = conn->bytes;
	ret = run_transfer(conn, msgs, num);
	/* Even a transfer that nobody answers puts its address on the wire. */
	if (conn->bytes == bytes)
		account(conn, msgs->addr, 1);
	bytes = conn->bytes - bytes;
	conn->transfers++;
	conn->traffic[msgs->addr].transfers++;
	conn->last_transfer = start;
	khz = sim->bus_khz;
	ubm_sim_unlock(sim);

	ubm_sim_log_add(&conn->log, start, msgs, num, ret);
	if (khz)
		take_time(conn, start, bytes, khz);
	return ret;
}

static u32 functionality(struct i2c_adapter *adap)
{
	struct sim_connector *conn = i2c_get_adapdata(adap);

	return I2C_FUNC_SMBUS_EMUL | (conn->smbus_only ? 0 : I2C_FUNC_I2C);
}

static int recover(struct i2c_adapter *adap)
{
	struct sim_connector *conn = i2c_get_adapdata(adap);
	int ret;

	ubm_sim_lock(conn->node.sim);
	conn->recoveries++;
	if (conn->wire == WIRE_STUCK)
		conn->wire = WIRE_OK;
	ret = conn->wire == WIRE_JAMMED ? -EBUSY : 0;
	ubm_sim_unlock(conn->node.sim);
	return ret;
}

static const struct i2c_algorithm algorithm = {
	.master_xfer = transfer,
	.functionality = functionality,
};

static struct i2c_bus_recovery_info recovery = {
	.recover_bus = recover,
};

/* Fills in an adapter that is about to be added. Needs only config_lock. */
void ubm_sim_bus_setup(struct sim_connector *conn, struct i2c_adapter *adap,
		       struct i2c_adapter_quirks *quirks)
{
	quirks->flags = conn->combined_only ? I2C_AQ_COMB_WRITE_THEN_READ : 0;
	quirks->max_write_len = conn->max_write;
	quirks->max_comb_1st_msg_len = conn->max_write;
	quirks->max_read_len = conn->max_read;
	quirks->max_comb_2nd_msg_len = conn->max_read;
	if (conn->combined_only || conn->max_write || conn->max_read)
		adap->quirks = quirks;

	adap->algo = &algorithm;
	adap->bus_recovery_info = &recovery;
	i2c_set_adapdata(adap, conn);
}
