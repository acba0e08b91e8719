// SPDX-License-Identifier: GPL-2.0
/* A drive's VPD. */

#include "format/vpd.c"
#include "image.h"

static const u8 nvme[0x3b] = {
	[1] = 0x55, [8] = 1, 2, 3, 4, [13] = 100, 5, 6, 7, 8, 24,
	[19] = 0x00, 0x60, 0x25, 0x7d, 0xfc, 0x06,
};

static struct ubm_vpd *parse(struct kunit *test, struct image image)
{
	struct ubm_vpd *vpd = kunit_kmalloc(test, sizeof(*vpd), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, vpd);
	KUNIT_ASSERT_EQ(test, ubm_vpd_parse(vpd, image.data, 256), 0);
	return vpd;
}

static void the_nvme_record_decodes_at_either_length(struct kunit *test)
{
	size_t size;

	for (size = 0x20; size <= 0x3b; size += 0x3b - 0x20) {
		struct image image = image_new(test);
		struct ubm_vpd *vpd;

		image_record(&image, 0x0b, SPAN(nvme, size));
		vpd = parse(test, image);

		KUNIT_EXPECT_STREQ(test, ubm_form_factor_name(vpd->form_factor), "E3.S");
		KUNIT_EXPECT_STREQ(test, vpd->capacity, "7681501126656");
		KUNIT_EXPECT_EQ(test, vpd->initial_power[UBM_RAIL_3V3], 3);
		KUNIT_EXPECT_EQ(test, vpd->max_power[UBM_RAIL_12V], 8);
		KUNIT_EXPECT_EQ(test, ubm_vpd_max_power(vpd), 2 + 4 + 6 + 8);
		KUNIT_EXPECT_EQ(test, vpd->aux_power, 1000);
		KUNIT_EXPECT_EQ(test, vpd->thermal_load, 24);
	}
}

static void capacity_has_104_bits(struct kunit *test)
{
	char text[UBM_CAPACITY_SIZE];
	u8 bytes[13] = {};

	to_decimal(text, bytes, sizeof(bytes));
	KUNIT_EXPECT_STREQ(test, text, "0");
	memset(bytes, 0xff, sizeof(bytes));
	to_decimal(text, bytes, sizeof(bytes));
	KUNIT_EXPECT_STREQ(test, text, "20282409603651670423947251286015");
}

static void ports_may_share_a_number(struct kunit *test)
{
	struct image image = image_new(test);
	char words[UBM_VPD_WORDS_SIZE];
	struct ubm_vpd *vpd;

	image_record(&image, 0x0c, BYTES(1, 5, 0, 0x3f, 2, 1, 0x0f, 0));
	image_record(&image, 0x0d, BYTES(9, 9));
	image_record(&image, 0x0c, BYTES(1, 5, 0, 0x07, 2, 0, 0x01, 1, 0, 0, 0));
	/* Version 0 has no identifier of its own. */
	image_record(&image, 0x0c, BYTES(0, 7, 0, 0x01, 1, 0, 0x01, 0, 0, 0, 0));
	vpd = parse(test, image);

	KUNIT_ASSERT_EQ(test, vpd->port_count, 3);
	KUNIT_EXPECT_TRUE(test, vpd->ports[0].number == 5 && vpd->ports[0].identifier == 0);
	KUNIT_EXPECT_TRUE(test, vpd->ports[1].number == 5 && vpd->ports[1].identifier == 1);
	KUNIT_EXPECT_TRUE(test, vpd->ports[2].number == 7 && vpd->ports[2].identifier == 7);
	KUNIT_EXPECT_STREQ(test, ubm_vpd_speeds(words, vpd->ports[0].speeds),
			   "2.5 5.0 8.0 16.0 32.0 64.0");
	KUNIT_EXPECT_STREQ(test, ubm_vpd_refclk(words, vpd->ports[0].refclk),
			   "common srns sris auto");
	KUNIT_EXPECT_NULL(test, vpd->flaw.cause);
}

static void a_damaged_record_costs_only_its_own_fields(struct kunit *test)
{
	struct image image = image_new(test);
	struct ubm_vpd *vpd;

	image_area(&image, IMAGE_PRODUCT, BYTES(0xc2, 'o', 'k'));
	image.data[image_record(&image, 0x0b, SPAN(nvme, 0x20))] ^= 1;
	image_record(&image, 0x0c, BYTES(1, 0, 0));
	image_record(&image, 0x0c, BYTES(1, 1, 0, 0x0f, 4, 1, 1, 1));
	vpd = parse(test, image);

	KUNIT_EXPECT_STREQ(test, vpd->product.manufacturer, "ok");
	KUNIT_EXPECT_FALSE(test, vpd->has_nvme || vpd->ports[0].valid);
	KUNIT_EXPECT_EQ(test, vpd->ports[1].max_width, 4);
	KUNIT_EXPECT_STREQ(test, vpd->flaw.cause, "bad record checksum");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(the_nvme_record_decodes_at_either_length),
	KUNIT_CASE(capacity_has_104_bits),
	KUNIT_CASE(ports_may_share_a_number),
	KUNIT_CASE(a_damaged_record_costs_only_its_own_fields),
	{}
};

static struct kunit_suite suite = { .name = "ubm-vpd", .test_cases = cases };
kunit_test_suite(suite);
