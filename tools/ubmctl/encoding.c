// SPDX-License-Identifier: GPL-2.0
/* Tell text from binary, and undo what editors and terminals do to text. */

#include <linux/kernel.h>
#include <string.h>

#include "encoding.h"

#define ESCAPE		0x1b
#define DOS_EOF		0x1a
#define NO_BREAK_SPACE	0xa0
#define BYTE_ORDER_MARK	0xfeff

struct reader {
	const u8 *in;
	size_t size;
	unsigned int width;
	bool big_endian;
};

static u32 peek(const struct reader *r)
{
	unsigned int i;
	u32 c = 0;

	for (i = 0; i < r->width && r->size >= r->width; i++)
		c = c << 8 | r->in[r->big_endian ? i : r->width - 1 - i];
	return c;
}

static bool skip(struct reader *r, const char *bytes)
{
	size_t size = strlen(bytes);

	if (r->size < size || memcmp(r->in, bytes, size))
		return false;
	r->in += size;
	r->size -= size;
	return true;
}

/* Of UTF-8, only the characters that may stand among the digits matter. */
static u32 next(struct reader *r)
{
	u32 c = peek(r);

	if (r->width == 1 && skip(r, "\xef\xbb\xbf"))
		return BYTE_ORDER_MARK;
	if (r->width == 1 && skip(r, "\xc2\xa0"))
		return NO_BREAK_SPACE;
	if (r->size >= r->width) {
		r->in += r->width;
		r->size -= r->width;
	}
	return c;
}

/* Colours and window titles, as in a recorded terminal session */
static void skip_escape(struct reader *r)
{
	u32 c = next(r);

	if (c == '[') {
		while (next(r) - ' ' < '@' - ' ')
			;
	} else if (c == ']') {
		while (peek(r) >= ' ')
			next(r);
	}
}

static bool convert(char *out, struct reader r)
{
	size_t plain = 0, other = 0;

	while (r.size >= r.width) {
		u32 c = next(&r);

		/* Padding may follow text, but nothing may follow the padding. */
		if (!c && !peek(&r))
			continue;
		if (c < '\a')
			return false;

		if (c == ESCAPE) {
			skip_escape(&r);
		} else if (c == '\r' || c == '\n') {
			if (c == '\n' || (peek(&r) != '\n' && peek(&r) != '\r'))
				*out++ = '\n';
		} else if (c == '\t' || c == '\f' || c == NO_BREAK_SPACE) {
			*out++ = ' ';
		} else if (c >= ' ' && c <= '~') {
			*out++ = c;
			plain++;
		} else if (c != BYTE_ORDER_MARK && c != DOS_EOF && c != '\a') {
			*out++ = '?';
			other++;
		}
	}
	*out = '\0';
	return !r.size && plain > other;
}

/**
 * encoding_to_ascii() - reduce text to printable ASCII and newlines
 * @out: room for @size + 1 characters
 * @in: an 8-bit encoding, UTF-16 or UTF-32, with or without a byte-order mark
 * @size: its size
 *
 * Text in one encoding is mostly NULs or non-ASCII in all others, so trying
 * each in turn is no guess.
 *
 * Return: false if the input is not text.
 */
bool encoding_to_ascii(char *out, const u8 *in, size_t size)
{
	const struct reader readers[] = {
		{ in, size, 1, false },
		{ in, size, 2, false }, { in, size, 2, true },
		{ in, size, 4, false }, { in, size, 4, true },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(readers); i++)
		if (convert(out, readers[i]))
			return true;
	return false;
}
