/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of the model share. */
#ifndef UBM_SIM_INTERNAL_H
#define UBM_SIM_INTERNAL_H

#include <linux/bitfield.h>
#include <linux/bitmap.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/string.h>
#include <uapi/linux/i2c.h>

#include "compat.h"
#include "model.h"

/* One command on the wire. */
struct sim_frame {
	u8 address;
	const u8 *sent;			/* by the host */
	const u8 *heard;		/* by the target: faults apply */
	unsigned int len;
	u8 *reply;			/* NULL for a write */
	unsigned int reply_len;
	bool spoilt;			/* by an injected fault */
};

/**
 * struct sim_command - a row of Table 7-6
 * @code: command code
 * @len: data bytes; 0 if variable
 * @present: whether this backplane has the command; NULL if mandatory
 * @read: fills in the data; returns its length, or 0 to refuse
 * @write: acts on the data; returns the Last Command Status
 */
struct sim_command {
	u8 code, len;
	bool (*present)(const struct sim_backplane *bp);
	int (*read)(struct sim_iface *iface, const struct sim_frame *frame, u8 *out);
	u8 (*write)(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in);
};

/* While settling: whether @deadline is yet to pass. If so, a settle follows it. */
static inline bool sim_waiting(struct sim_backplane *bp, u64 deadline)
{
	if (deadline < bp->now)
		return false;
	bp->next = min(bp->next, deadline);
	return true;
}

static inline struct sim_backplane *bp_of(const struct sim_iface *iface)
{
	return iface->conn->bp;
}

static inline bool sim_busy(const struct sim_iface *iface)
{
	return bp_of(iface)->now < iface->ctrl->busy_until;
}

static inline bool sim_owns(const struct sim_connector *conn, const struct sim_desc *desc)
{
	return desc->identities & BIT(conn->identity);
}

static inline bool sim_is_update(u32 command)
{
	return command >= CMD_ENTER && command <= CMD_EXIT;
}

/* The byte that makes @seed and @data sum to zero. */
static inline u8 sim_checksum(u8 seed, const u8 *data, size_t len)
{
	while (len--)
		seed += *data++;
	return -seed;
}

static inline bool sim_frame_intact(const struct sim_frame *frame, const u8 *bytes)
{
	return frame->len >= 2 &&
	       !sim_checksum(CHECKSUM_SEED + (frame->address << 1), bytes, frame->len);
}

/* Table 7-16: command, subcommand, count, that many bytes, checksum. */
static inline bool sim_transfer_sized(const struct sim_frame *frame, const u8 *bytes)
{
	return frame->len >= 4 && bytes[2] == frame->len - 4;
}

/* bay.c */
bool ubm_sim_bay_seated(const struct sim_bay *bay);
bool ubm_sim_bay_is_pcie(const struct sim_bay *bay);
u8 ubm_sim_bay_type(const struct sim_bay *bay);
u8 ubm_sim_bay_shown_type(const struct sim_bay *bay);
u32 ubm_sim_bay_status(const struct sim_bay *bay);
bool ubm_sim_bay_pull(struct sim_bay *bay);
void ubm_sim_bay_insert(struct sim_bay *bay, u32 drive);
void ubm_sim_bay_power_on(struct sim_bay *bay);
void ubm_sim_bay_reboot(struct sim_bay *bay, u8 ports, enum sim_reboot how);
void ubm_sim_bay_override(struct sim_bay *bay, u8 ports, u8 override);
void ubm_sim_bay_settle(struct sim_bay *bay);

/* cable-check.c */
bool ubm_sim_has_ccc(const struct sim_backplane *bp);
int ubm_sim_read_ccc(struct sim_iface *iface, const struct sim_frame *frame, u8 *out);
u8 ubm_sim_write_ccc(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in);
int ubm_sim_read_ccc_index(struct sim_iface *iface, const struct sim_frame *frame, u8 *out);
u8 ubm_sim_write_ccc_index(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in);
int ubm_sim_read_ccc_result(struct sim_iface *iface, const struct sim_frame *frame, u8 *out);
void ubm_sim_ccc_settle(struct sim_iface *iface);

/* change-detect.c */
void ubm_sim_change_detect_settle(struct sim_backplane *bp);

/* commands.c */
const struct sim_command *ubm_sim_command(u8 code);

/* controller.c */
struct sim_desc *ubm_sim_selected(struct sim_iface *iface);
u8 ubm_sim_desc_field(const struct sim_desc *desc);
bool ubm_sim_manages(const struct sim_iface *iface, const struct sim_desc *desc);
void ubm_sim_count_change(struct sim_iface *iface, u8 source);
void ubm_sim_controllers_settle(struct sim_backplane *bp);

/* fault.c */
enum sim_fault_kind ubm_sim_fault_pick(struct sim_connector *conn,
				       const struct i2c_msg *msgs, int num);
void ubm_sim_fault_flip(struct sim_connector *conn, u8 *data, unsigned int len);

/* flash.c */
u8 ubm_sim_flash_check(const struct sim_flash *flash);
void ubm_sim_flash_begin(struct sim_flash *flash);
void ubm_sim_flash_boot(struct sim_controller *ctrl);

/* flex.c */
bool ubm_sim_has_flex(const struct sim_backplane *bp);
void ubm_sim_flex_reset(struct sim_iface *iface);
bool ubm_sim_flex_took_perst(const struct sim_port *port);
bool ubm_sim_flex_took_refclk(const struct sim_port *port);
int ubm_sim_read_flex_index(struct sim_iface *iface, const struct sim_frame *frame, u8 *out);
u8 ubm_sim_write_flex_index(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in);
int ubm_sim_read_flex(struct sim_iface *iface, const struct sim_frame *frame, u8 *out);
u8 ubm_sim_write_flex(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in);

/* frame.c */
void ubm_sim_execute(struct sim_iface *iface, const struct sim_frame *frame);

/* ipmi.c */
#define COMMON_HEADER	8
#define RECORD_HEADER	5
unsigned int ubm_sim_put_string(u8 *out, const char *text, u32 encoding, unsigned int pad);
unsigned int ubm_sim_close_area(u8 *area, unsigned int len);
unsigned int ubm_sim_close_record(u8 *record, u8 type, u8 len, bool last);
void ubm_sim_close_header(u8 *image, unsigned int records);

/* drive.c */
u8 ubm_sim_pec(u8 crc, const u8 *data, unsigned int len);
void ubm_sim_basic_management(const struct sim_bay *bay, const struct sim_frame *frame);
unsigned int ubm_sim_nvme_mi(const struct sim_bay *bay, const u8 *request, unsigned int len,
			     u8 *reply);

/* mctp.c */
void ubm_sim_mctp_receive(struct sim_connector *conn, struct sim_bay *bay,
			  const struct sim_frame *frame);

/* mux.c */
struct sim_bay *ubm_sim_connected_drive(struct sim_connector *conn);
unsigned int ubm_sim_mux_channels(const struct sim_backplane *bp);
u8 ubm_sim_mux_decode(const struct sim_backplane *bp, u8 value);

/* referee.c */
void ubm_sim_judge_request(struct sim_iface *iface, const struct sim_frame *frame);
void ubm_sim_judge_reply(struct sim_iface *iface, const struct sim_frame *frame);

/* topology.c */
bool ubm_sim_lists(const struct sim_connector *conn, const struct sim_route *route);
u32 ubm_sim_foreign(const struct sim_backplane *bp);
struct sim_desc *ubm_sim_find_desc(struct sim_connector *conn,
				   const struct sim_controller *ctrl, u8 index);

/* update.c */
u8 ubm_sim_update_address(const struct sim_controller *ctrl);
bool ubm_sim_has_update(const struct sim_backplane *bp);
int ubm_sim_read_enter(struct sim_iface *iface, const struct sim_frame *frame, u8 *out);
u8 ubm_sim_write_enter(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in);
int ubm_sim_read_transfer(struct sim_iface *iface, const struct sim_frame *frame, u8 *out);
u8 ubm_sim_write_transfer(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in);
int ubm_sim_read_exit(struct sim_iface *iface, const struct sim_frame *frame, u8 *out);
u8 ubm_sim_write_exit(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in);

#endif
