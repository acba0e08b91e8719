// SPDX-License-Identifier: GPL-2.0
/*
 * A drive's MCTP endpoint on SMBus (DSP0236, DSP0237). It answers as a bus
 * master, so a reply arrives only if its channel is still connected by then.
 */

#include "internal.h"

#define COMMAND		0x0f
#define VERSION		0x01
#define BROADCAST	0xff
#define LEAST_EID	8

/* A packet, from its command code on */
enum { AT_COMMAND, AT_COUNT, AT_SENDER, AT_VERSION, AT_TO, AT_FROM, AT_FLAGS, AT_PAYLOAD };

#define FIRST		BIT(7)
#define LAST		BIT(6)
#define SEQUENCE	GENMASK(5, 4)
#define TAG_OWNER	BIT(3)
#define TAG		GENMASK(2, 0)

#define REQUEST		BIT(7)
#define INSTANCE	GENMASK(4, 0)

enum { SET_EID = 1, GET_EID, GET_UUID, GET_VERSION, GET_TYPES };
enum { BAD_DATA = 2, BAD_LENGTH, UNSUPPORTED = 5 };

/* Fills in a reply from its completion code on, and returns how long that is. */
static unsigned int control(struct sim_bay *bay, u8 command, const u8 *data, unsigned int len,
			    u8 *reply)
{
	switch (command) {
	case SET_EID:
		if (len < 2 || data[0] > 1 || data[1] < LEAST_EID || data[1] == BROADCAST) {
			reply[0] = len < 2 ? BAD_LENGTH : BAD_DATA;
			return 1;
		}
		bay->eid = data[1];
		reply[2] = bay->eid;
		return 4;
	case GET_EID:
		reply[1] = bay->eid;
		return 4;
	case GET_UUID:
		memcpy_and_pad(reply + 1, 16, bay->vpd_serial, strlen(bay->vpd_serial), 0);
		return 17;
	case GET_VERSION:
		reply[1] = 1;
		put_unaligned_be32(0xf1f3f100, reply + 2);	/* 1.3.1 */
		return 6;
	case GET_TYPES:
		reply[1] = 1;
		reply[2] = 0x04;				/* NVMe-MI */
		return 3;
	default:
		reply[0] = UNSUPPORTED;
		return 1;
	}
}

static void answer(struct sim_mctp *mctp)
{
	const u8 *request = mctp->request;
	struct sim_bay *bay = mctp->bay;
	u8 *reply = memset(mctp->reply, 0, sizeof(mctp->reply));

	if (request[0]) {
		mctp->reply_len = ubm_sim_nvme_mi(bay, request, mctp->request_len, reply);
	} else if (mctp->request_len >= 3 && request[1] & REQUEST) {
		reply[1] = request[1] & INSTANCE;
		reply[2] = request[2];
		mctp->reply_len = 3 + control(bay, request[2], request + 3, mctp->request_len - 3,
					      reply + 3);
	}
	mctp->sent = 0;
	mctp->due = sim_after(bay->bp, bay->mctp_delay_ms);
}

static bool is_sound(const u8 *packet, unsigned int len)
{
	u8 address = MCTP_ADDRESS << 1;

	return len > AT_PAYLOAD + 1 && packet[AT_COMMAND] == COMMAND &&
	       packet[AT_COUNT] == len - AT_SENDER - 1 && packet[AT_VERSION] == VERSION &&
	       !ubm_sim_pec(ubm_sim_pec(0, &address, 1), packet, len);
}

/* Like a real endpoint, it drops what it cannot use without a word. */
void ubm_sim_mctp_receive(struct sim_connector *conn, struct sim_bay *bay,
			  const struct sim_frame *frame)
{
	struct sim_mctp *mctp = &conn->mctp;
	const u8 *packet = frame->heard;
	unsigned int len = frame->len - AT_PAYLOAD - 1;
	u8 flags, to;

	if (bay->mctp == SIDEBAND_SILENT || !is_sound(packet, frame->len))
		return;
	flags = packet[AT_FLAGS];
	to = packet[AT_TO];
	if (len > MCTP_PAYLOAD || !(flags & TAG_OWNER) || (to && to != BROADCAST && to != bay->eid))
		return;

	if (flags & FIRST) {
		conn->lost_replies += !!mctp->reply_len;
		mctp->bay = bay;
		mctp->powered_at = bay->powered_at;
		mctp->request_len = 0;
		mctp->reply_len = 0;
	} else if (mctp->bay != bay || !mctp->request_len || mctp->flags & LAST ||
		   (flags ^ mctp->flags) & TAG || (flags ^ (mctp->flags + BIT(4))) & SEQUENCE) {
		return;
	}
	if (len > sizeof(mctp->request) - mctp->request_len)
		return;
	memcpy(mctp->request + mctp->request_len, packet + AT_PAYLOAD, len);
	mctp->request_len += len;
	mctp->flags = flags;
	mctp->host_address = packet[AT_SENDER] >> 1;
	mctp->host_eid = packet[AT_FROM];
	if (flags & LAST)
		answer(mctp);
}

/*
 * The next packet of a reply, if that is due, from its command code on. It goes
 * to conn->mctp.host_address. Returns its length, or 0.
 */
unsigned int ubm_sim_mctp_send(struct sim_connector *conn, u8 *packet)
{
	struct sim_mctp *mctp = &conn->mctp;
	u8 address = mctp->host_address << 1;
	unsigned int len;

	if (!mctp->reply_len || conn->bp->now < mctp->due)
		return 0;
	if (ubm_sim_connected_drive(conn) != mctp->bay || !ubm_sim_bay_powered(mctp->bay) ||
	    mctp->bay->powered_at != mctp->powered_at || conn->wire != WIRE_OK) {
		conn->lost_replies++;
		mctp->reply_len = 0;
		return 0;
	}

	len = min_t(unsigned int, mctp->reply_len - mctp->sent, MCTP_PAYLOAD);
	packet[AT_COMMAND] = COMMAND;
	packet[AT_COUNT] = AT_PAYLOAD - AT_SENDER + len;
	packet[AT_SENDER] = MCTP_ADDRESS << 1 | 1;
	packet[AT_VERSION] = VERSION;
	packet[AT_TO] = mctp->host_eid;
	packet[AT_FROM] = mctp->bay->eid;
	packet[AT_FLAGS] = (mctp->sent ? 0 : FIRST) | (mctp->flags & TAG) |
			   FIELD_PREP(SEQUENCE, mctp->sent / MCTP_PAYLOAD % 4);
	memcpy(packet + AT_PAYLOAD, mctp->reply + mctp->sent, len);
	mctp->sent += len;
	if (mctp->sent == mctp->reply_len) {
		packet[AT_FLAGS] |= LAST;
		mctp->reply_len = 0;
	}

	len += AT_PAYLOAD;
	packet[len] = ubm_sim_pec(ubm_sim_pec(0, &address, 1), packet, len);
	conn->bytes += len + 2;
	return len + 1;
}
