// SPDX-License-Identifier: GPL-2.0
/* Fuzz ubmctl's dump reader, and check that a dump of any bytes reads back. */

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "dump.h"
#include "fuzz.h"

#define ROUND_TRIP_SIZE	48

static void check_any_input(const u8 *data, size_t size)
{
	struct dump dump;
	const char *c;

	if (dump_read(&dump, data, size)) {
		assert(dump.data && dump.size && dump.size <= DUMP_MAX_SIZE);
		/* An image with a sound first byte is never taken for text. */
		if (size >= 2 && data[0] == 1 && !data[1])
			assert(dump.size == size && !memcmp(dump.data, data, size));
		free(dump.data);
		return;
	}
	assert(!dump.data && *dump.error && strnlen(dump.error, sizeof(dump.error)) <
	       sizeof(dump.error));
	for (c = dump.error; *c; c++)
		assert(*c >= ' ' && *c <= '~');
}

/* As from xxd -g1, whose text column may well look like more hex */
static void check_round_trip(const u8 *data, size_t size)
{
	char text[ROUND_TRIP_SIZE * 8], *out = text;
	struct dump dump;
	size_t row, i;

	for (row = 0; row < size; row += 16) {
		out += sprintf(out, "%08zx:", row);
		for (i = row; i < row + 16; i++)
			out += i < size ? sprintf(out, " %02x", data[i]) : sprintf(out, "   ");
		out += sprintf(out, "  ");
		for (i = row; i < row + 16 && i < size; i++)
			*out++ = data[i] >= ' ' && data[i] <= '~' ? data[i] : '.';
		*out++ = '\n';
	}
	dump_read(&dump, (u8 *)text, out - text);
	assert(dump.data && dump.size == size && !memcmp(dump.data, data, size));
	free(dump.data);
}

int fuzz_one(const u8 *data, size_t size)
{
	check_any_input(data, size);
	if (size && size <= ROUND_TRIP_SIZE)
		check_round_trip(data, size);
	return 0;
}
