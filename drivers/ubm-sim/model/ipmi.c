// SPDX-License-Identifier: GPL-2.0
/* Writes the IPMI FRU structures that a backplane's FRU and a drive's VPD share. */

#include <linux/ctype.h>

#include "internal.h"

#define END_OF_FIELDS	0xc1

/* Writes a type/length byte and @text, padded with spaces to @pad characters. */
unsigned int ubm_sim_put_string(u8 *out, const char *text, u32 encoding, unsigned int pad)
{
	static const char bcd[] = "0123456789 -.";
	unsigned int i, given = strlen(text), chars = max(given, pad), len;
	u8 *data = out + 1;

	if (encoding == ENCODING_BCD && strspn(text, bcd) != given)
		encoding = ENCODING_TEXT;

	switch (encoding) {
	case ENCODING_6BIT:
		len = DIV_ROUND_UP(chars * 6, 8);
		memset(data, 0, len);
		for (i = 0; i < given * 6; i++)
			if ((toupper(text[i / 6]) - ' ') & BIT(i % 6))
				data[i / 8] |= BIT(i % 8);
		out[0] = 0x80 | len;
		break;
	case ENCODING_BCD:
		len = DIV_ROUND_UP(chars, 2);
		memset(data, 0, len);
		for (i = 0; i < len * 2; i++)
			data[i / 2] |= (strchr(bcd, i < given ? text[i] : ' ') - bcd) <<
				       (i % 2 ? 0 : 4);
		out[0] = 0x40 | len;
		break;
	case ENCODING_BINARY:
		len = given;
		memcpy(data, text, len);
		out[0] = len;
		break;
	default:
		/* Text of one character would read as the end marker. */
		len = chars == 1 ? 2 : chars;
		memset(data, ' ', len);
		memcpy(data, text, given);
		out[0] = 0xc0 | len;
	}
	return 1 + len;
}

/* Ends an info area whose fields take @len zero-padded bytes; returns its size. */
unsigned int ubm_sim_close_area(u8 *area, unsigned int len)
{
	unsigned int size = ALIGN(len + 2, 8);

	area[0] = 1;
	area[1] = size / 8;
	area[len] = END_OF_FIELDS;
	area[size - 1] = sim_checksum(0, area, size - 1);
	return size;
}

/* Fills in the header of a record whose data is in place; returns its size. */
unsigned int ubm_sim_close_record(u8 *record, u8 type, u8 len, bool last)
{
	record[0] = type;
	record[1] = last << 7 | 2;
	record[2] = len;
	record[3] = sim_checksum(0, record + RECORD_HEADER, len);
	record[4] = sim_checksum(0, record, 4);
	return RECORD_HEADER + len;
}

/* Ends a common header whose area offsets are in place. The records start at byte @records. */
void ubm_sim_close_header(u8 *image, unsigned int records)
{
	image[0] = 1;
	image[5] = records / 8;
	image[7] = sim_checksum(0, image, 7);
}
