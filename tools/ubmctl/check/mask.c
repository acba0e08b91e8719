// SPDX-License-Identifier: GPL-2.0
/*
 * Taking serial numbers out of a report. A masked FRU keeps its layout, and each
 * checksum stays as right or as wrong as it was. Different serial numbers stay
 * different, since the driver tells backplanes apart by them.
 */

#include <sys/param.h>

#include "ipmi-fru.h"
#include "mask.h"

#define UNIT		8
#define FIELD_END	0xc1
#define FIELD_LENGTH	0x3f
#define ENCODING_TEXT	3
#define RECORD_CHECKSUM	3
/* Anything shorter would match by chance. */
#define MIN_SERIAL	4

/**
 * struct area - an IPMI info area
 * @header_byte: where the common header has its offset
 * @first: offset of its first field
 * @kept: one bit for each field that tells no unit from another
 */
static const struct area {
	u8 header_byte;
	u8 first;
	u8 kept;
} areas[] = {
	{ 2, 3, 0x01 },		/* chassis */
	{ 3, 6, 0x1b },		/* board */
	{ 4, 3, 0x4f },		/* product */
};

static unsigned int number_of(char ***serials, const u8 *data, size_t size)
{
	char *serial __free(string) = must(strndup((const char *)data, size));
	unsigned int number = 0;

	while (*serial && serial[strlen(serial) - 1] == ' ')
		serial[strlen(serial) - 1] = '\0';
	list_add_once(serials, serial);
	while (strcmp((*serials)[number], serial))
		number++;
	return number;
}

/* In any other encoding than text, the digits' bytes are some valid string too. */
static void mask_field(u8 *field, char ***serials)
{
	size_t size = field[0] & FIELD_LENGTH;
	u8 *data = field + 1;
	unsigned int number;

	if (!size || (field[0] >> 6 == ENCODING_TEXT && strspn((char *)data, " ") >= size))
		return;
	number = number_of(serials, data, size) + 1;
	while (size--) {
		data[size] = '0' + number % 10;
		number /= 10;
	}
}

static size_t area_size(const u8 *image, size_t start)
{
	return start && start + UNIT <= UBM_EEPROM_SIZE ?
	       MIN(image[start + 1] * (size_t)UNIT, UBM_EEPROM_SIZE - start) : 0;
}

static void mask_area(u8 *image, const struct area *area, char ***serials)
{
	size_t start = image[area->header_byte] * UNIT, size = area_size(image, start);
	size_t at = area->first, next;
	unsigned int field;

	for (field = 0; at + 1 < size && image[start + at] != FIELD_END; field++, at = next) {
		next = at + 1 + (image[start + at] & FIELD_LENGTH);
		if (next < size && (field >= 8 || !(area->kept & 1 << field)))
			mask_field(image + start + at, serials);
	}
}

/* What has been masked before is not masked again, so that a clone's FRU stays the same. */
static bool is_worth_hiding(const char *serial)
{
	size_t size = strlen(serial);

	return size >= MIN_SERIAL && strspn(serial, "X") < size && strspn(serial, "0") < size - 2;
}

static void blot_out(u8 *data, size_t size, char *const *serials)
{
	char *serial;
	u8 *found;

	for_each_string(serial, serials)
		while (is_worth_hiding(serial) &&
		       (found = memmem(data, size, serial, strlen(serial))))
			memset(found, 'X', strlen(serial));
}

static void keep_sum(u8 *image, const u8 *old, size_t start, size_t size, size_t checksum)
{
	image[checksum] += ubm_sum(old + start, size) - ubm_sum(image + start, size);
}

/* @serials gathers what has been masked. */
void mask_fru(u8 *image, char ***serials)
{
	u8 old[UBM_EEPROM_SIZE], work[UBM_EEPROM_SIZE + 1] = {};
	struct ubm_ipmi_record record;
	const struct area *area;
	struct ubm_ipmi ipmi;
	size_t start, size;

	memcpy(old, image, sizeof(old));
	memcpy(work, image, sizeof(old));
	/* Even under a bad header: most likely the areas are where it says. */
	for (area = areas; area < areas + ARRAY_SIZE(areas); area++)
		mask_area(work, area, serials);
	/* A vendor's own record may repeat one. */
	blot_out(work, sizeof(old), *serials);
	memcpy(image, work, sizeof(old));

	for (area = areas; area < areas + ARRAY_SIZE(areas); area++) {
		start = old[area->header_byte] * UNIT;
		size = area_size(old, start);
		if (size)
			keep_sum(image, old, start, size, start + size - 1);
	}
	ubm_ipmi_open(&ipmi, old, sizeof(old));
	while (ubm_ipmi_next_record(&ipmi, &record)) {
		start = record.offset - UBM_IPMI_RECORD_HEADER;
		keep_sum(image, old, record.offset, record.size, start + RECORD_CHECKSUM);
		keep_sum(image, old, start, UBM_IPMI_RECORD_HEADER, record.offset - 1);
	}
}

void mask_text(char *text, char *const *serials)
{
	blot_out((u8 *)text, strlen(text), serials);
}
