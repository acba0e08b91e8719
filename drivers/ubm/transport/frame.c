// SPDX-License-Identifier: GPL-2.0
/* The bytes of a command and of its reply (7.1). No I/O. */

#include <linux/string.h>

#include "format/ipmi-fru.h"
#include "frame.h"

#define CHECKSUM_SEED	0xa5
/* Some controllers refuse a read with this and zeros, in place of all FFh. */
#define REFUSAL		0xee

/* Return the frame's size. Its checksum counts the 8-bit write address too. */
size_t ubm_frame_build(u8 *frame, u8 address, u8 command, const u8 *data, size_t size)
{
	frame[0] = command;
	if (size)
		memcpy(frame + 1, data, size);
	frame[size + 1] = -(CHECKSUM_SEED + (address << 1) + ubm_sum(frame, size + 1));
	return size + UBM_FRAME_OVERHEAD;
}

/* @reply holds @size bytes of data, and then the checksum. */
enum ubm_reply ubm_frame_check(const u8 *reply, size_t size)
{
	if (!memchr_inv(reply, 0xff, size + 1))
		return UBM_REPLY_REFUSED;
	if (!(u8)(CHECKSUM_SEED + ubm_sum(reply, size + 1)))
		return UBM_REPLY_GOOD;
	if (reply[0] == REFUSAL && !memchr_inv(reply + 1, 0, size))
		return UBM_REPLY_REFUSED;
	/* The standard gives no value for the checksum byte while there is none. */
	return UBM_REPLY_UNCHECKED;
}
