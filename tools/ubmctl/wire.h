/* SPDX-License-Identifier: GPL-2.0 */
/* An I2C bus through i2c-dev: plain transfers, EEPROMs, and commands to a controller (7.1). */
#ifndef UBMCTL_WIRE_H
#define UBMCTL_WIRE_H

#include <linux/i2c.h>

#include "util.h"

#define REPLY_MAX	32

/**
 * struct wire - an open bus
 * @fd: its device node
 * @one_by_one: several commands cannot go into one transfer
 * @checksums: a reply has had a good one
 * @short_count: the adapter has reported a NACK as a short count of messages
 */
struct wire {
	int fd;
	bool one_by_one;
	bool checksums;
	bool short_count;
};

enum reply_kind {
	REPLY_NOT_ASKED,
	REPLY_SILENT,
	REPLY_UNSTABLE,		/* it has no good checksum, and differs each time */
	REPLY_REFUSED,
	REPLY_UNCHECKED,	/* it has no good checksum, but came twice */
	REPLY_GOOD,
};

/* @data is followed by the checksum byte. */
struct reply {
	enum reply_kind kind;
	u8 size;
	u8 data[REPLY_MAX + 1];
};

/**
 * struct step - one command of a sequence
 * @command: its code
 * @data: what is written
 * @size: bytes in @data; for a read, in the reply
 * @reply: where that goes; NULL for a write
 * @short_size: another size that the reply may have, or 0
 * @spoilt: send it with the checksum inverted
 */
struct step {
	u8 command;
	const u8 *data;
	u8 size;
	struct reply *reply;
	u8 short_size;
	bool spoilt;
};

static inline bool reply_has_data(const struct reply *reply)
{
	return reply->kind >= REPLY_UNCHECKED;
}

static inline unsigned int reply_word(const struct reply *reply)
{
	return reply->data[0] | (reply->size > 1 ? reply->data[1] << 8 : 0);
}

int wire_open(struct wire *wire, const char *adapter);
struct wire wire_must_open(const char *adapter);
void wire_close(struct wire *wire);
int wire_transfer(struct wire *wire, struct i2c_msg *msgs, unsigned int count);
int wire_read_at(struct wire *wire, u8 address, u8 offset, u8 *data, size_t size);
int wire_read_eeprom(struct wire *wire, u8 address, u8 *image, size_t size);
int wire_run_once(struct wire *wire, u8 address, const struct step *steps, unsigned int count);
void wire_run(struct wire *wire, u8 address, const struct step *steps, unsigned int count);

#endif
