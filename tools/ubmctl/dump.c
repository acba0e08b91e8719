// SPDX-License-Identifier: GPL-2.0
/*
 * From what people save, binary or any common hex dump, back to the bytes.
 *
 * The first line that looks like data sets the form. Other lines, such as
 * prompts and headings, are skipped, but never where that could hide a gap.
 */

#include <linux/kernel.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "dump.h"
#include "encoding.h"

#define HEX		"0123456789abcdefABCDEF"
#define USUAL_ROW	16

enum form {
	FORM_NONE,
	FORM_COLON,	/* "10: 01 02  text": i2cdump, xxd */
	FORM_OFFSET,	/* "000010 01 02  |text|": od, hexdump */
	FORM_LIST,	/* "0x01 0x02": i2ctransfer */
	FORM_BARE,	/* "01 02" or "0102": od -An, xxd -p */
};

/**
 * struct parser - one pass over the text
 * @dump: the result so far
 * @room: bytes allocated for it
 * @radix: of the offsets
 * @line: number of the current line
 * @form: set by the first data line
 * @row: bytes in the last row
 * @cell: bytes in its last cell
 * @repeat: a "*" line awaits the next offset
 * @stray: a line after the data began that was not data, or 0
 */
struct parser {
	struct dump *dump;
	size_t room;
	unsigned int radix;
	unsigned int line;
	enum form form;
	size_t row;
	size_t cell;
	bool repeat;
	unsigned int stray;
};

static bool refuse(struct dump *dump, const char *cause)
{
	snprintf(dump->error, sizeof(dump->error), "%s", cause);
	return false;
}

static __printf(2, 3) bool fail(struct parser *p, const char *format, ...)
{
	char *error = p->dump->error;
	int used = sprintf(error, "line %u: ", p->line);
	va_list args;

	va_start(args, format);
	vsnprintf(error + used, sizeof(p->dump->error) - used, format, args);
	va_end(args);
	return false;
}

static size_t word_size(const char *s)
{
	return strcspn(s, "\n ");
}

static const char *next_word(const char *s)
{
	s += word_size(s);
	return s + strspn(s, " ");
}

static bool at_end(const char *s)
{
	return !*s || *s == '\n';
}

static bool is_hex(const char *s)
{
	return word_size(s) >= 2 && strspn(s, HEX) == word_size(s);
}

/* How i2cdump shows a byte that it could not read */
static bool is_unread(const char *s)
{
	return word_size(s) == 2 && !strncasecmp(s, "XX", 2);
}

static bool line_has(const char *s, const char *text)
{
	for (; !at_end(s); s++)
		if (!strncasecmp(s, text, strlen(text)))
			return true;
	return false;
}

static bool number(const char *s, size_t digits, unsigned int radix, unsigned long long *value)
{
	char copy[16], *end;

	if (!digits || digits >= sizeof(copy) || strspn(s, HEX) < digits)
		return false;
	memcpy(copy, s, digits);
	copy[digits] = '\0';
	*value = strtoull(copy, &end, radix);
	return !*end;
}

static bool make_room(struct parser *p, unsigned long long size)
{
	u8 *data;

	if (size <= p->room)
		return true;
	if (size > DUMP_MAX_SIZE)
		return fail(p, "the dump stands for more than 1 MiB");
	p->room = MIN(2 * size + USUAL_ROW, DUMP_MAX_SIZE);
	data = realloc(p->dump->data, p->room);
	if (!data)
		return fail(p, "out of memory");
	p->dump->data = data;
	return true;
}

static bool put(struct parser *p, u8 byte)
{
	if (!make_room(p, p->dump->size + 1))
		return false;
	p->dump->data[p->dump->size++] = byte;
	return true;
}

static bool repeat_row(struct parser *p, unsigned long long end)
{
	struct dump *dump = p->dump;
	size_t first = dump->size - p->row;

	if (!p->row || end <= dump->size || (end - dump->size) % p->row)
		return fail(p, "the offset after '*' is not a whole number of rows further on");
	if (!make_room(p, end))
		return false;
	while (dump->size < end) {
		size_t size = MIN(dump->size - first, end - dump->size);

		memcpy(dump->data + dump->size, dump->data + first, size);
		dump->size += size;
	}
	p->repeat = false;
	return true;
}

static bool bad_cell(struct parser *p)
{
	return fail(p, "byte 0x%02zx is not a number of the dump's kind", p->dump->size);
}

/* Hex digits in the order of the bytes */
static bool put_digits(struct parser *p, const char *s)
{
	size_t size = word_size(s), i;
	char pair[3] = "";

	if (is_unread(s))
		return fail(p, "byte 0x%02zx could not be read from the device", p->dump->size);
	if (!is_hex(s) || size % 2)
		return bad_cell(p);
	for (i = 0; i < size; i += 2)
		if (!put(p, strtoul(memcpy(pair, s + i, 2), NULL, 16)))
			return false;
	return true;
}

/* od and hexdump print numbers, which are taken to be a little-endian machine's. */
static bool put_number(struct parser *p, const char *s)
{
	static const struct {
		u8 digits, radix, bytes;
	} kinds[] = { { 2, 16, 1 }, { 3, 8, 1 }, { 4, 16, 2 }, { 6, 8, 2 }, { 8, 16, 4 } };
	unsigned long long value;
	unsigned int i, byte;

	for (i = 0; i < ARRAY_SIZE(kinds); i++) {
		if (kinds[i].digits != word_size(s) ||
		    !number(s, kinds[i].digits, kinds[i].radix, &value) ||
		    value >> 8 * kinds[i].bytes)
			continue;
		p->cell = kinds[i].bytes;
		for (byte = 0; byte < p->cell; byte++)
			if (!put(p, value >> 8 * byte))
				return false;
		return true;
	}
	return bad_cell(p);
}

/* Check a row's offset, and fill in what a "*" line left out before it. */
static bool seek(struct parser *p, const char *s)
{
	struct dump *dump = p->dump;
	bool last = at_end(next_word(s));
	unsigned long long offset;

	if (!number(s, strspn(s, HEX), p->radix, &offset))
		return fail(p, "bad offset");
	if (!dump->size && offset)
		return fail(p, "the dump does not start at offset 0");

	if (p->repeat && !repeat_row(p, offset))
		return false;

	/* The closing offset tells how much of the last word is padding. */
	if (last && offset < dump->size && dump->size - offset < p->cell)
		dump->size = offset;
	if (offset != dump->size)
		return fail(p, "the offset does not follow from the 0x%zx bytes before it",
			    dump->size);
	return true;
}

static bool parse_colon(struct parser *p, const char *s)
{
	size_t start, width = word_size(next_word(s));

	if (!seek(p, s))
		return false;
	start = p->dump->size;
	for (s = next_word(s); !at_end(s); s = next_word(s)) {
		size_t done = p->dump->size - start;

		/* The text column follows a wider gap, unless pasting has closed that. */
		if (done == USUAL_ROW && (!is_hex(s) || word_size(s) > width))
			break;
		if (!put_digits(p, s))
			return false;
		if (!strncmp(s + word_size(s), "  ", 2))
			break;
	}
	p->row = p->dump->size - start;
	return true;
}

static bool parse_offset(struct parser *p, const char *s)
{
	size_t start, width = word_size(next_word(s));

	if (!seek(p, s))
		return false;
	start = p->dump->size;
	for (s = next_word(s); !at_end(s) && *s != '|' && *s != '>'; s = next_word(s)) {
		if (word_size(s) != width)
			return bad_cell(p);
		if (!put_number(p, s))
			return false;
	}
	p->row = p->dump->size - start;
	return true;
}

static bool parse_list(struct parser *p, const char *s)
{
	unsigned long long value;

	for (; !at_end(s); s += strspn(s, " ,")) {
		size_t size = strcspn(s, " ,\n");

		if (strncasecmp(s, "0x", 2) || size > 4 || !number(s + 2, size - 2, 16, &value))
			return bad_cell(p);
		if (!put(p, value))
			return false;
		s += size;
	}
	return true;
}

static bool parse_bare(struct parser *p, const char *s)
{
	bool single = at_end(next_word(s));

	for (; !at_end(s); s = next_word(s)) {
		if (!single && is_hex(s) && word_size(s) != 2)
			return fail(p, "words of unknown byte order; dump single bytes");
		if (!put_digits(p, s))
			return false;
	}
	return true;
}

/* What a line looks like, given what came before it */
static enum form classify(const char *s, enum form before)
{
	const char *second = next_word(s);
	size_t size = word_size(s);

	if (!strncasecmp(s, "0x", 2))
		return FORM_LIST;
	if (size > 2 && strspn(s, HEX) == size - 1 && s[size - 1] == ':')
		return before == FORM_COLON || is_hex(second) || is_unread(second) ?
		       FORM_COLON : FORM_NONE;
	if (!is_hex(s))
		return FORM_NONE;
	if (before == FORM_BARE || (before == FORM_OFFSET && size >= 6))
		return before;
	if (at_end(second))
		return size >= USUAL_ROW ? FORM_BARE : FORM_NONE;
	if (size >= 6 && size != word_size(second) && (is_hex(second) || strspn(s, "0") == size))
		return FORM_OFFSET;
	return is_hex(second) && size == word_size(second) ? FORM_BARE : FORM_NONE;
}

static bool parse_line(struct parser *p, const char *s)
{
	bool has_offsets = p->form == FORM_COLON || p->form == FORM_OFFSET;
	enum form form;

	s += strspn(s, " ");
	if (p->form && *s == '*' && at_end(s + 1 + strspn(s + 1, " "))) {
		p->repeat = true;
		return has_offsets ||
		       fail(p, "'*' without offsets hides how much is left out; dump with -v");
	}

	/* i2ctransfer -v: "msg 1: addr 0x57, read, len 32, buf 0x01 ..." */
	if (!strncasecmp(s, "msg ", 4)) {
		if (!line_has(s, " read,"))
			return true;
		while (!at_end(s) && strncasecmp(s, "buf ", 4))
			s = next_word(s);
		s = next_word(s);
	}

	form = classify(s, p->form);
	if (!form) {
		/* An EEPROM is often read in pieces, with a command before each. */
		if (p->form && !p->stray && !at_end(s) && !line_has(s, "i2ctransfer"))
			p->stray = p->line;
		return true;
	}
	if (p->form && form != p->form)
		return fail(p, "not in the same form as the lines before it");
	if (p->stray && !has_offsets) {
		p->line = p->stray;
		return fail(p, "other text in the middle of the dump");
	}

	p->form = form;
	switch (form) {
	case FORM_COLON:
		return parse_colon(p, s);
	case FORM_OFFSET:
		return parse_offset(p, s);
	case FORM_LIST:
		return parse_list(p, s);
	default:
		return parse_bare(p, s);
	}
}

static bool parse(struct parser *p, struct dump *dump, const char *text, unsigned int radix)
{
	*p = (struct parser){ .dump = dump, .radix = radix };
	dump->size = 0;

	while (*text) {
		p->line++;
		if (!parse_line(p, text))
			return false;
		text += strcspn(text, "\n");
		text += !!*text;
	}
	if (p->repeat)
		return fail(p, "the dump is cut off after a '*' line");
	return dump->size ||
	       refuse(dump, "text, but no dump by i2cdump, i2ctransfer, xxd, od or hexdump");
}

/* Only od counts in anything but hex, and then it prints seven digits. */
static bool may_be_od(const char *text)
{
	for (; *text; text += strcspn(text, "\n")) {
		text += strspn(text, "\n ");
		if (classify(text, FORM_NONE))
			return word_size(text) == 7 && is_hex(text);
	}
	return false;
}

/*
 * Two rows in succession fit only one radix. A dump without such a pair is
 * little but repetition, and is taken to have od's default.
 */
static bool read_text(struct dump *dump, const char *text)
{
	static const u8 radixes[] = { 8, 16, 10 };
	unsigned int i, furthest = 0, best = 0;
	struct parser p;

	if (!may_be_od(text))
		return parse(&p, dump, text, 16);

	for (i = 0; i < ARRAY_SIZE(radixes); i++) {
		if (parse(&p, dump, text, radixes[i]))
			return true;
		if (p.line > furthest) {
			furthest = p.line;
			best = i;
		}
	}
	return parse(&p, dump, text, radixes[best]);
}

bool dump_read(struct dump *dump, const u8 *input, size_t size)
{
	bool done = true;
	char *text;

	*dump = (struct dump){};
	if (!size)
		return refuse(dump, "the input is empty");
	if (size > DUMP_MAX_SIZE)
		return refuse(dump, "the input is larger than 1 MiB");

	text = malloc(size + 1);
	dump->data = malloc(size);
	if (!text || !dump->data) {
		done = refuse(dump, "out of memory");
	} else if (encoding_to_ascii(text, input, size)) {
		done = read_text(dump, text);
	} else {
		memcpy(dump->data, input, size);
		dump->size = size;
	}

	free(text);
	if (!done) {
		free(dump->data);
		dump->data = NULL;
	}
	return done;
}
