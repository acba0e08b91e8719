// SPDX-License-Identifier: GPL-2.0
/* Building IPMI FRU images, and the tests of the container that need nothing more. */

#include <linux/module.h>

#include "format/ipmi-fru.c"
#include "image.h"

static void seal(u8 *data, size_t size)
{
	u8 sum = 0;

	while (--size)
		sum += *data++;
	*data = -sum;
}

/* Allocated to size, so that KASAN sees any read past the end */
struct image image_new(struct kunit *test)
{
	struct image image = { .data = kunit_kzalloc(test, 256, GFP_KERNEL), .size = 8 };

	KUNIT_ASSERT_NOT_NULL(test, image.data);
	memset(image.data + 8, 0xff, 248);
	image.data[0] = 1;
	seal(image.data, 8);
	return image;
}

static void point_header(struct image *image, unsigned int which)
{
	image->data[which] = image->size / 8;
	seal(image->data, 8);
}

void image_area(struct image *image, unsigned int which, struct bytes fields)
{
	size_t start = which == IMAGE_BOARD ? 6 : 3, total = ALIGN(start + fields.size + 2, 8);
	u8 *area = image->data + image->size;

	point_header(image, which);
	memset(area, 0, total);
	area[0] = 1;
	area[1] = total / 8;
	memcpy(area + start, fields.data, fields.size);
	area[start + fields.size] = 0xc1;
	seal(area, total);
	image->size += total;
}

/* Return the offset of the record's data. */
size_t image_record(struct image *image, u8 type, struct bytes bytes)
{
	u8 *record = image->data + image->size;
	const u8 *data = bytes.data;
	size_t size = bytes.size, i;

	if (image->last_record) {
		image->data[image->last_record + 1] = 0x02;
		seal(image->data + image->last_record, 5);
	} else {
		point_header(image, IMAGE_RECORDS);
	}

	record[0] = type;
	record[1] = 0x82;
	record[2] = size;
	for (record[3] = 0, i = 0; i < size; i++)
		record[3] -= data[i];
	seal(record, 5);
	memcpy(record + 5, data, size);

	image->last_record = image->size;
	image->size += 5 + size;
	return image->last_record + 5;
}

static struct ubm_ipmi_info *product_of(struct kunit *test, const struct image *image)
{
	struct ubm_ipmi_info *info = kunit_kmalloc(test, sizeof(*info), GFP_KERNEL);
	struct ubm_ipmi ipmi;

	KUNIT_ASSERT_NOT_NULL(test, info);
	KUNIT_ASSERT_EQ(test, ubm_ipmi_open(&ipmi, image->data, 256), 0);
	ubm_ipmi_product(&ipmi, info);
	return info;
}

static void every_encoding_decodes(struct kunit *test)
{
	struct image image = image_new(test);
	struct ubm_ipmi_info *info;

	image_area(&image, IMAGE_PRODUCT,
		   BYTES(0xc6, ' ', 'A', 'c', 'm', 'e', ' ',
			 0x83, 0x29, 0xdc, 0xa6,
			 0x43, 0x12, 0xb3, 0xc4,
			 0x00,
			 0x02, 0xde, 0x0a));
	info = product_of(test, &image);

	KUNIT_EXPECT_STREQ(test, info->manufacturer, "Acme");
	KUNIT_EXPECT_STREQ(test, info->product, "IPMI");
	KUNIT_EXPECT_STREQ(test, info->part_number, "12-3.4");
	KUNIT_EXPECT_STREQ(test, info->version, "");
	KUNIT_EXPECT_STREQ(test, info->serial, "de0a");
}

static void text_stays_text(struct kunit *test)
{
	struct image image = image_new(test);

	image_area(&image, IMAGE_PRODUCT,
		   BYTES(0xc9, 'a', '\n', 0x1b, 0, 0x9b, 0xe9, 'z', 0, 0xff));
	KUNIT_EXPECT_STREQ(test, product_of(test, &image)->manufacturer, "a????\xc3\xa9z");
}

static void the_longest_string_fits(struct kunit *test)
{
	struct image image = image_new(test);
	u8 field[64];

	memset(field, 0xe9, sizeof(field));
	field[0] = 0xff;
	image_area(&image, IMAGE_PRODUCT, SPAN(field, sizeof(field)));
	KUNIT_EXPECT_EQ(test, strlen(product_of(test, &image)->manufacturer), 126);
}

static void a_string_past_its_area_spoils_the_area(struct kunit *test)
{
	struct image image = image_new(test);
	struct ubm_ipmi_info *info;

	image_area(&image, IMAGE_PRODUCT, BYTES(0xc2, 'o', 'k', 0xf0, 'x'));
	info = product_of(test, &image);

	KUNIT_EXPECT_FALSE(test, info->present);
	KUNIT_EXPECT_STREQ(test, info->manufacturer, "");
	KUNIT_EXPECT_EQ(test, info->flaw.offset, 8 + 6);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(every_encoding_decodes),
	KUNIT_CASE(text_stays_text),
	KUNIT_CASE(the_longest_string_fits),
	KUNIT_CASE(a_string_past_its_area_spoils_the_area),
	{}
};

static struct kunit_suite suite = { .name = "ubm-ipmi", .test_cases = cases };
kunit_test_suite(suite);

MODULE_DESCRIPTION("KUnit tests of the UBM driver");
MODULE_LICENSE("GPL");
