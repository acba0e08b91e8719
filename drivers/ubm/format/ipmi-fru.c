// SPDX-License-Identifier: GPL-2.0
/* The IPMI FRU container: common header, text areas and the record list. */

#include <linux/bitfield.h>
#include <linux/bits.h>
#include <linux/errno.h>
#include <linux/string.h>

#include "ipmi-fru.h"

#define FORMAT_VERSION		GENMASK(3, 0)

/* The header counts offsets, and an area its length, in these. */
#define UNIT			8
#define HEADER_BOARD		3
#define HEADER_PRODUCT		4
#define HEADER_RECORDS		5

#define AREA_LENGTH		1
#define AREA_LANGUAGE		2
#define LANGUAGE_ENGLISH	25
#define BOARD_FIELDS		6
#define PRODUCT_FIELDS		3

#define FIELD_ENCODING		GENMASK(7, 6)
#define FIELD_LENGTH		GENMASK(5, 0)
#define FIELD_END		0xc1

#define RECORD_FORMAT		1
#define RECORD_LAST		BIT(7)
#define RECORD_LENGTH		2
#define RECORD_CHECKSUM		3

enum { ENCODING_BINARY, ENCODING_BCD, ENCODING_6BIT, ENCODING_TEXT };

u8 ubm_sum(const u8 *data, size_t size)
{
	u8 sum = 0;

	while (size--)
		sum += *data++;
	return sum;
}

/* Note a flaw, and return the error for it. */
int ubm_flaw(struct ubm_flaw *flaw, size_t offset, const char *cause)
{
	flaw->cause = cause;
	flaw->offset = offset;
	return -EBADMSG;
}

/* Latin-1 to UTF-8. Control characters must reach neither sysfs nor a terminal. */
static char *put_latin1(char *out, u8 c)
{
	if (c >= 0xa0) {
		*out++ = 0xc0 | c >> 6;
		*out++ = 0x80 | (c & 0x3f);
	} else {
		*out++ = c < ' ' || c >= 0x7f ? '?' : c;
	}
	return out;
}

static char *decode_text(char *out, const u8 *in, size_t size, bool english)
{
	size_t step = 1, i;

	/* Other languages mean UCS-2, but many images only have a sloppy code. */
	if (!english && size >= 2 && !(size % 2) && !in[1])
		step = 2;

	while (size && (in[size - step] == 0x00 || in[size - step] == 0xff))
		size -= step;
	for (i = 0; i < size; i += step)
		out = put_latin1(out, step == 2 && in[i + 1] ? '?' : in[i]);
	return out;
}

static char *decode_nibbles(char *out, const u8 *in, size_t size, const char *digits)
{
	while (size--) {
		*out++ = digits[*in >> 4];
		*out++ = digits[*in++ & 0xf];
	}
	return out;
}

static char *decode_6bit(char *out, const u8 *in, size_t size)
{
	unsigned int bits = 0, count = 0;

	while (size--) {
		bits |= *in++ << count;
		for (count += 8; count >= 6; count -= 6, bits >>= 6)
			*out++ = ' ' + (bits & 0x3f);
	}
	return out;
}

static void decode_field(char *text, const u8 *field, bool english)
{
	size_t size = FIELD_GET(FIELD_LENGTH, field[0]);
	const u8 *in = field + 1;
	char *start = text, *end;

	switch (FIELD_GET(FIELD_ENCODING, field[0])) {
	case ENCODING_BINARY:
		end = decode_nibbles(text, in, size, "0123456789abcdef");
		break;
	case ENCODING_BCD:
		end = decode_nibbles(text, in, size, "0123456789 -.???");
		break;
	case ENCODING_6BIT:
		end = decode_6bit(text, in, size);
		break;
	default:
		end = decode_text(text, in, size, english);
		break;
	}

	while (end > start && end[-1] == ' ')
		end--;
	while (start < end && *start == ' ')
		start++;
	memmove(text, start, end - start);
	text[end - start] = '\0';
}

/* @fields lists where the area's strings go, in order, and ends with NULL. */
static int parse_area(const struct ubm_ipmi *ipmi, size_t start, size_t first,
		      char *const *fields, struct ubm_flaw *flaw)
{
	const u8 *area;
	size_t size, at;
	bool english;

	if (start + UNIT > ipmi->size)
		return ubm_flaw(flaw, start, "the area starts past the end");
	area = ipmi->data + start;
	if (FIELD_GET(FORMAT_VERSION, area[0]) != 1)
		return ubm_flaw(flaw, start, "unknown area format");
	size = area[AREA_LENGTH] * UNIT;
	if (!size || start + size > ipmi->size)
		return ubm_flaw(flaw, start + AREA_LENGTH,
				"the area's length is zero or runs past the end");
	if (ubm_sum(area, size))
		return ubm_flaw(flaw, start + size - 1, "bad area checksum");

	english = !area[AREA_LANGUAGE] || area[AREA_LANGUAGE] == LANGUAGE_ENGLISH;
	for (at = first; *fields && at < size - 1 && area[at] != FIELD_END; fields++) {
		size_t next = at + 1 + FIELD_GET(FIELD_LENGTH, area[at]);

		if (next >= size)
			return ubm_flaw(flaw, start + at, "a string runs past its area");
		decode_field(*fields, area + at, english);
		at = next;
	}
	return 0;
}

static void parse_info(const struct ubm_ipmi *ipmi, unsigned int header_byte, size_t first,
		       char *const *fields, struct ubm_ipmi_info *info)
{
	size_t start = ipmi->data[header_byte] * UNIT;

	memset(info, 0, sizeof(*info));
	info->present = start && !parse_area(ipmi, start, first, fields, &info->flaw);
	for (; !info->present && *fields; fields++)
		**fields = '\0';
}

void ubm_ipmi_board(const struct ubm_ipmi *ipmi, struct ubm_ipmi_info *info)
{
	char *const fields[] = {
		info->manufacturer, info->product, info->serial, info->part_number, NULL
	};

	parse_info(ipmi, HEADER_BOARD, BOARD_FIELDS, fields, info);
}

void ubm_ipmi_product(const struct ubm_ipmi *ipmi, struct ubm_ipmi_info *info)
{
	char *const fields[] = {
		info->manufacturer, info->product, info->part_number, info->version,
		info->serial, NULL
	};

	parse_info(ipmi, HEADER_PRODUCT, PRODUCT_FIELDS, fields, info);
}

/* Check the common header. The other functions need this to have succeeded. */
int ubm_ipmi_open(struct ubm_ipmi *ipmi, const u8 *data, size_t size)
{
	*ipmi = (struct ubm_ipmi){ .data = data, .size = size };

	if (size < UBM_IPMI_HEADER_SIZE)
		return ubm_flaw(&ipmi->flaw, size, "too short for an IPMI FRU header");
	if (FIELD_GET(FORMAT_VERSION, data[0]) != 1)
		return ubm_flaw(&ipmi->flaw, 0, "no IPMI FRU header");
	if (ubm_sum(data, UBM_IPMI_HEADER_SIZE))
		return ubm_flaw(&ipmi->flaw, UBM_IPMI_HEADER_SIZE - 1,
				"bad IPMI FRU header checksum");

	ipmi->next = data[HEADER_RECORDS] * UNIT;
	return 0;
}

static int check_record_header(struct ubm_ipmi *ipmi, size_t at)
{
	if (at + UBM_IPMI_RECORD_HEADER > ipmi->size)
		return ubm_flaw(&ipmi->flaw, at, "a record starts past the end");
	if (ubm_sum(ipmi->data + at, UBM_IPMI_RECORD_HEADER))
		return ubm_flaw(&ipmi->flaw, at + UBM_IPMI_RECORD_HEADER - 1,
				"bad record header checksum");
	/* This also stops at a run of zeros, whose checksums are good. */
	if (FIELD_GET(FORMAT_VERSION, ipmi->data[at + RECORD_FORMAT]) != 2)
		return ubm_flaw(&ipmi->flaw, at + RECORD_FORMAT, "unknown record format");
	if (at + UBM_IPMI_RECORD_HEADER + ipmi->data[at + RECORD_LENGTH] > ipmi->size)
		return ubm_flaw(&ipmi->flaw, at + RECORD_LENGTH,
				"a record's length runs past the end");
	return 0;
}

/*
 * Step to the next record. Damaged data spoils only its own record, but a
 * damaged header ends the list, since it holds the way to the rest.
 */
bool ubm_ipmi_next_record(struct ubm_ipmi *ipmi, struct ubm_ipmi_record *record)
{
	size_t at = ipmi->next;
	const u8 *header;

	ipmi->next = 0;
	if (!at || check_record_header(ipmi, at))
		return false;

	header = ipmi->data + at;
	*record = (struct ubm_ipmi_record){
		.type = header[0],
		.size = header[RECORD_LENGTH],
		.data = header + UBM_IPMI_RECORD_HEADER,
		.offset = at + UBM_IPMI_RECORD_HEADER,
	};
	if ((u8)(ubm_sum(record->data, record->size) + header[RECORD_CHECKSUM]))
		ubm_flaw(&record->flaw, at + RECORD_CHECKSUM, "bad record checksum");
	if (!(header[RECORD_FORMAT] & RECORD_LAST))
		ipmi->next = record->offset + record->size;
	return true;
}

/* Return 0 if @record is sound and has @min_size bytes; otherwise fill in @flaw. */
int ubm_ipmi_record_flaw(struct ubm_flaw *flaw,
			 const struct ubm_ipmi_record *record, u8 min_size)
{
	if (record->flaw.cause)
		return ubm_flaw(flaw, record->flaw.offset, record->flaw.cause);
	if (record->size < min_size)
		return ubm_flaw(flaw, record->offset - UBM_IPMI_RECORD_HEADER + RECORD_LENGTH,
				"a record is too short for its fields");
	return 0;
}
