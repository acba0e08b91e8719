/* SPDX-License-Identifier: GPL-2.0 */
/* The bytes of a command and of its reply (7.1). No I/O. */
#ifndef UBM_TRANSPORT_FRAME_H
#define UBM_TRANSPORT_FRAME_H

#include <linux/types.h>

/* The command code and the checksum */
#define UBM_FRAME_OVERHEAD	2

enum ubm_reply {
	UBM_REPLY_GOOD,
	UBM_REPLY_UNCHECKED,	/* garbled, or sent with Read Checksum Creation off */
	UBM_REPLY_REFUSED,
};

size_t ubm_frame_build(u8 *frame, u8 address, u8 command, const u8 *data, size_t size);
enum ubm_reply ubm_frame_check(const u8 *reply, size_t size);

#endif
