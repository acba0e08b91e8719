// SPDX-License-Identifier: GPL-2.0
/* What a drive says of its health: NVMe-MI's Basic Management Command, and its messages. */

#include "internal.h"

#define VENDOR_ID	0x1234
#define SERIAL_LEN	20
#define MODEL_LEN	40
#define KELVIN		273

#define MESSAGE_TYPE	0x84
#define REPLY		BIT(7)
#define KIND		GENMASK(6, 3)
#define MIC_LEN		4
#define ADMIN_LEN	68
#define MI_LEN		16
#define STRUCTURE_LEN	32
#define LOG_LEN		512

enum { KIND_MI = 1, KIND_ADMIN };
enum { MI_BAD_OPCODE = 3, MI_BAD_PARAMETER, MI_BAD_SIZE };
enum { PORT_SMBUS, PORT_PCIE };

u8 ubm_sim_pec(u8 crc, const u8 *data, unsigned int len)
{
	unsigned int bit;

	while (len--)
		for (crc ^= *data++, bit = 0; bit < 8; bit++)
			crc = crc << 1 ^ (crc & 0x80 ? 0x07 : 0);
	return crc;
}

static u32 mic(const u8 *data, unsigned int len)
{
	unsigned int bit;
	u32 crc = ~0U;

	while (len--)
		for (crc ^= *data++, bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? 0x82f63b78 : 0);
	return ~crc;
}

static void put_text(u8 *field, const char *text, unsigned int len)
{
	memcpy_and_pad(field, len, text, strlen(text), ' ');
}

/* Functional, needs no reset, and the two links */
static u8 status_bits(const struct sim_bay *bay)
{
	return (bay->functional ? BIT(5) : 0) | BIT(4) | (bay->linked & BIT(0) ? BIT(3) : 0) |
	       (bay->linked & BIT(1) ? BIT(2) : 0);
}

/* The command code is an offset. A PEC covers all that has been on the wire before it. */
void ubm_sim_basic_management(const struct sim_bay *bay, const struct sim_frame *frame)
{
	u8 map[EEPROM_SIZE], at = frame->len ? frame->heard[0] : 0;
	u8 head[] = { BASIC_ADDRESS << 1, at, BASIC_ADDRESS << 1 | 1 };
	u8 crc = ubm_sim_pec(0, head, sizeof(head));
	unsigned int i;

	memset(map, 0xff, sizeof(map));
	map[0] = bay->basic_management == SIDEBAND_BAD_LENGTH ? 5 : 6;
	map[1] = BIT(7) | (bay->smbus_ready ? 0 : BIT(6)) | status_bits(bay) | 0x03;
	map[2] = ~bay->smart_warnings;
	map[3] = bay->temperature;
	map[4] = bay->life_used;
	map[5] = 0;
	map[6] = 0;
	map[8] = 2 + SERIAL_LEN;
	put_unaligned_be16(VENDOR_ID, map + 9);
	put_text(map + 11, bay->vpd_serial, SERIAL_LEN);

	for (i = 0; i < frame->reply_len; i++, at++) {
		if ((at == 7 || at == 31) && bay->basic_management != SIDEBAND_NO_CHECK)
			map[at] = crc;
		frame->reply[i] = map[at];
		crc = ubm_sim_pec(crc, map + at, 1);
	}
}

/* Each of these fills in a reply from its status on, and returns its length without the MIC. */
static unsigned int refuse(u8 *reply, u8 status)
{
	reply[4] = status;
	return 8;
}

static unsigned int read_structure(const struct sim_bay *bay, const u8 *request, u8 *reply)
{
	u8 type = request[11], port = request[10], *data = reply + 8;
	unsigned int len = STRUCTURE_LEN;

	if (type == 0) {
		data[0] = PORT_PCIE;			/* the last port */
		data[1] = 1;				/* NVMe-MI 1.2 */
		data[2] = 2;
	} else if (type == 1 && port == PORT_SMBUS) {
		data[0] = 2;
		data[2] = MCTP_PAYLOAD;
		data[8] = VPD_ADDRESS;
		data[9] = 1;				/* 100 kHz */
		data[10] = MCTP_ADDRESS;
		data[11] = 1;
		data[12] = bay->basic_management != SIDEBAND_SILENT;
	} else if (type == 1 && port == PORT_PCIE) {
		data[0] = 1;
		data[8] = 1;				/* 256-byte payloads */
		data[9] = 0x0f;				/* 2.5 to 16 GT/s */
		data[10] = bay->linked ? 4 : 0;
		data[11] = 4;				/* lanes */
		data[12] = bay->linked ? 4 : 0;
		data[13] = bay->id;			/* port number */
	} else if (type == 2) {
		data[0] = !get_unaligned_le16(request + 8);	/* controller 0 alone */
		len = 4;
	} else {
		return refuse(reply, MI_BAD_PARAMETER);
	}
	put_unaligned_le16(len, reply + 5);
	return 8 + len;
}

static unsigned int run_mi(const struct sim_bay *bay, const u8 *request, u8 *reply)
{
	if (request[4] == 0x00)
		return read_structure(bay, request, reply);
	if (request[4] != 0x01)
		return refuse(reply, MI_BAD_OPCODE);

	reply[8] = status_bits(bay);
	reply[9] = ~bay->smart_warnings;
	reply[10] = bay->temperature;
	reply[11] = bay->life_used;
	return 16;
}

static void identify(const struct sim_bay *bay, u8 *data)
{
	put_unaligned_le16(VENDOR_ID, data);
	put_text(data + 4, bay->vpd_serial, SERIAL_LEN);
	put_text(data + 24, "ubm-sim drive", MODEL_LEN);
	put_text(data + 64, "1.0", 8);
}

static void smart_log(const struct sim_bay *bay, u8 *data)
{
	data[0] = bay->smart_warnings;
	put_unaligned_le16(KELVIN + (s8)bay->temperature, data + 1);
	data[3] = 100;					/* spare, and its threshold */
	data[4] = 10;
	data[5] = bay->life_used;
}

static unsigned int run_admin(const struct sim_bay *bay, const u8 *request, u8 *reply)
{
	u32 offset = request[5] & BIT(1) ? get_unaligned_le32(request + 28) : 0;
	u32 len = request[5] & BIT(0) ? get_unaligned_le32(request + 32) : 0;
	u32 log_offset = get_unaligned_le32(request + 52), size;
	u8 opcode = request[4], which = request[44], *data = reply + 20;

	if (get_unaligned_le16(request + 6))
		return refuse(reply, MI_BAD_PARAMETER);

	if (opcode == 0x06 && which == 1) {
		identify(bay, data);
		size = MCTP_DATA;
	} else if (opcode == 0x02 && which == 2 && log_offset <= LOG_LEN) {
		smart_log(bay, data);
		size = LOG_LEN - log_offset;
		memmove(data, data + log_offset, size);
	} else {
		/* The drive's own status: an invalid field, or opcode */
		put_unaligned_le32((opcode == 0x06 || opcode == 0x02 ? 2 : 1) << 17, reply + 16);
		return 20;
	}
	if (offset > size || len > size - offset)
		return refuse(reply, MI_BAD_PARAMETER);
	memmove(data, data + offset, len);
	return 20 + len;
}

static unsigned int seal(const struct sim_bay *bay, const u8 *request, u8 *reply, unsigned int len)
{
	reply[0] = MESSAGE_TYPE;
	reply[1] = request[1] | REPLY;
	put_unaligned_le32(mic(reply, len) ^ (bay->mctp == SIDEBAND_NO_CHECK), reply + len);
	return len + MIC_LEN;
}

/* @reply is zeroed. Returns its length, or 0 for a request that gets none. */
unsigned int ubm_sim_nvme_mi(const struct sim_bay *bay, const u8 *request, unsigned int len,
			     u8 *reply)
{
	unsigned int kind;

	if (len < 8 + MIC_LEN || request[0] != MESSAGE_TYPE || request[1] & REPLY ||
	    mic(request, len - MIC_LEN) != get_unaligned_le32(request + len - MIC_LEN))
		return 0;

	len -= MIC_LEN;
	kind = FIELD_GET(KIND, request[1]);
	if (kind == KIND_MI && len >= MI_LEN)
		len = run_mi(bay, request, reply);
	else if (kind == KIND_ADMIN && len >= ADMIN_LEN)
		len = run_admin(bay, request, reply);
	else
		len = refuse(reply, kind == KIND_MI || kind == KIND_ADMIN ? MI_BAD_SIZE :
									    MI_BAD_OPCODE);
	return seal(bay, request, reply, len - (bay->mctp == SIDEBAND_BAD_LENGTH ? 4 : 0));
}
