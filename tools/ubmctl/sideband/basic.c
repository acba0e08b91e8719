// SPDX-License-Identifier: GPL-2.0
/* The replies of NVMe-MI's Basic Management Command. */

#include <linux/bits.h>
#include <string.h>

#include "basic.h"

#define NOT_READY	BIT(6)
#define FUNCTIONAL	BIT(5)
#define NO_RESET_NEEDED	BIT(4)
#define PORT0_UP	BIT(3)
#define PORT1_UP	BIT(2)

/* Codes between these two mean no reading, a failed sensor, or nothing yet. */
#define HOTTEST		0x7f
#define COLDEST		0xc4

const char *const basic_warning_names[BASIC_WARNINGS] = {
	"spare", "temperature", "reliability", "read-only", "backup", "memory-read-only",
};

static u8 crc8(u8 crc, const u8 *data, size_t size)
{
	unsigned int bit;

	while (size--)
		for (crc ^= *data++, bit = 0; bit < 8; bit++)
			crc = crc & 0x80 ? crc << 1 ^ 0x07 : crc << 1;
	return crc;
}

static bool has_pec(u8 command, const u8 *block, size_t size)
{
	const u8 request[] = { BASIC_ADDRESS << 1, command, BASIC_ADDRESS << 1 | 1 };

	return !crc8(crc8(0, request, sizeof(request)), block, size);
}

enum basic_verdict basic_parse_status(struct basic_status *status, const u8 *block)
{
	*status = (struct basic_status){ .temperature = BASIC_UNKNOWN, .life_used = BASIC_UNKNOWN };
	if (block[0] != BASIC_STATUS_SIZE - 2)
		return BASIC_BAD_LENGTH;

	status->ready = !(block[1] & NOT_READY);
	status->functional = status->ready && block[1] & FUNCTIONAL;
	if (status->functional) {
		status->needs_reset = !(block[1] & NO_RESET_NEEDED);
		status->link_up[0] = block[1] & PORT0_UP;
		status->link_up[1] = block[1] & PORT1_UP;
		status->warnings = ~block[2] & (BIT(BASIC_WARNINGS) - 1);
		if (block[3] <= HOTTEST || block[3] >= COLDEST)
			status->temperature = (signed char)block[3];
		status->life_used = block[4];
	}
	return has_pec(0, block, BASIC_STATUS_SIZE) ? BASIC_GOOD : BASIC_BAD_PEC;
}

enum basic_verdict basic_parse_identity(struct basic_identity *identity, const u8 *block)
{
	const u8 *text = block + 3, *end = text + BASIC_SERIAL_SIZE;
	char *out = identity->serial;

	*identity = (struct basic_identity){};
	if (block[0] != BASIC_IDENTITY_SIZE - 2)
		return BASIC_BAD_LENGTH;

	identity->vendor = block[1] << 8 | block[2];
	while (end > text && (end[-1] == ' ' || !end[-1]))
		end--;
	while (text < end && *text == ' ')
		text++;
	for (; text < end; text++)
		*out++ = *text >= ' ' && *text <= '~' ? *text : '?';

	/* In a read that runs on, the first block's PEC has brought the sum back to 0. */
	if (has_pec(BASIC_STATUS_SIZE, block, BASIC_IDENTITY_SIZE) ||
	    !crc8(0, block, BASIC_IDENTITY_SIZE))
		return BASIC_GOOD;
	return BASIC_BAD_PEC;
}
