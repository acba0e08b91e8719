// SPDX-License-Identifier: GPL-2.0
/* The backplane's FRU. */

#include "format/fru.c"
#include "image.h"

#define ROUTE(index, lane, offset) { 0x80, index, 0x92, 0x01, 0x96, lane, offset }

static const u8 plain[][7] = { ROUTE(0, 0, 0), ROUTE(1, 2, 1) };

/* Overview bytes 1, 2 and 9 are given; the rest are plain. */
static struct image build(struct kunit *test, u8 bus, u8 time, u8 mux, u8 count,
			  struct bytes routes)
{
	struct image image = image_new(test);

	image_record(&image, 0xa0, BYTES(0x15, bus, time, 0x3b, 0x02, 4, count, 4, 25, mux, 0));
	image_record(&image, 0xa1, routes);
	return image;
}

static struct ubm_fru *parse(struct kunit *test, struct image image, int expected)
{
	struct ubm_fru *fru = kunit_kmalloc(test, sizeof(*fru), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, fru);
	KUNIT_ASSERT_EQ(test, ubm_fru_parse(fru, image.data, 256), expected);
	KUNIT_EXPECT_EQ(test, !!fru->flaw.cause, !!expected);
	return fru;
}

static void the_overview_decodes(struct kunit *test)
{
	struct ubm_fru *fru = parse(test, build(test, 0x4d, 0x0a, 0xca, 1, SPAN(plain, 7)), 0);

	KUNIT_EXPECT_EQ(test, fru->version, 0x15);
	KUNIT_EXPECT_EQ(test, fru->max_bytes, 32);
	KUNIT_EXPECT_EQ(test, fru->mux_address, 0x73);
	KUNIT_EXPECT_EQ(test, fru->arrangement, UBM_MUX_DRIVES);
	KUNIT_EXPECT_EQ(test, fru->mux_channels, 4);
	KUNIT_EXPECT_EQ(test, fru->mux_enable, 0x04);
	KUNIT_EXPECT_EQ(test, fru->time_limit, 5);
	KUNIT_EXPECT_EQ(test, fru->default_features, 0x023b);
	KUNIT_EXPECT_EQ(test, fru->max_power, 25);
}

static void an_impossible_mux_is_an_undescribed_one(struct kunit *test)
{
	static const u8 descriptions[] = { 0x03, 0x80, 0xc2, 0xc6, 0xcb };
	unsigned int i;

	for (i = 0; i < sizeof(descriptions); i++) {
		struct image image = build(test, 1, 0, descriptions[i], 1, SPAN(plain, 7));

		KUNIT_EXPECT_EQ(test, parse(test, image, 0)->mux_channels, 0);
	}
}

static void a_route_decodes(struct kunit *test)
{
	struct image image = build(test, 0, 0, 0, 2, BYTES(0xb4, 7, 0xa0, 0xd2, 0x07, 0x3c, 9,
							   0xb7, 0xff, 0x80, 0x14, 0xfc, 0, 0));
	const struct ubm_route *route = parse(test, image, 0)->routes;

	KUNIT_EXPECT_EQ(test, route->address, 0x5a);
	KUNIT_EXPECT_TRUE(test, route->secondary && route->segregated && ubm_route_is_bay(route));
	KUNIT_EXPECT_EQ(test, route->width, 4);
	KUNIT_EXPECT_STREQ(test, ubm_pcie_rate_name(route->pcie_rate), "128.0 GT/s");
	KUNIT_EXPECT_STREQ(test, ubm_sas_rate_name(route->sas_rate), "none");
	KUNIT_EXPECT_STREQ(test, ubm_sata_rate_name(route->sata_rate), "unlimited");
	KUNIT_EXPECT_EQ(test, route->connector, 3);
	KUNIT_EXPECT_EQ(test, route->lane, 12);
	KUNIT_EXPECT_EQ(test, route->slot_offset, 9);

	route++;
	KUNIT_EXPECT_TRUE(test, route->vendor_specific && !ubm_route_is_bay(route));
	KUNIT_EXPECT_EQ(test, route->width, 16);
	/* The extension leaves "no limit" as it is. */
	KUNIT_EXPECT_EQ(test, route->pcie_rate, UBM_RATE_UNLIMITED);
}

static void thirty_two_routes_fit(struct kunit *test)
{
	u8 routes[32][7];
	struct image image;
	unsigned int i;

	for (i = 0; i < 32; i++)
		memcpy(routes[i], ((u8[])ROUTE(i, 0, i)), 7);
	image = build(test, 0, 0, 0, 32, SPAN(routes, sizeof(routes)));

	KUNIT_EXPECT_EQ(test, image.size, 253);
	KUNIT_EXPECT_EQ(test, parse(test, image, 0)->routes[31].slot_offset, 31);
}

static void the_overview_says_how_many_routes_count(struct kunit *test)
{
	static const u8 routes[12][7] = { ROUTE(0, 0, 0) };
	struct image image = build(test, 0, 0, 0, 1, SPAN(routes, sizeof(routes)));

	KUNIT_EXPECT_EQ(test, parse(test, image, 0)->route_count, 1);
	parse(test, build(test, 0, 0, 0, 2, SPAN(routes, 13)), -EBADMSG);
	parse(test, build(test, 0, 0, 0, 0, SPAN(routes, 7)), -EBADMSG);
}

static void an_invalid_fru_is_waited_for_even_if_unfinished(struct kunit *test)
{
	struct image image = build(test, 0, 1, 0, 1, SPAN(plain, 7));

	image.data[image.last_record] ^= 0x55;
	parse(test, image, -EAGAIN);
}

static void another_boards_fru_is_told_from_a_damaged_one(struct kunit *test)
{
	struct image image = image_new(test);

	image_area(&image, IMAGE_BOARD, BYTES(0xc2, 'h', 'i'));
	image_record(&image, 0xc0, BYTES(1, 2, 3));
	parse(test, image, -ENODEV);
}

static void any_flipped_bit_is_caught(struct kunit *test)
{
	struct image image = build(test, 0, 0, 0, 2, SPAN(plain, 14));
	struct ubm_fru *fru = parse(test, image, 0);
	/* FRU Invalid is believed without a checksum, which only makes the driver wait. */
	unsigned int bit, invalid = 8 * (UBM_IPMI_HEADER_SIZE + UBM_IPMI_RECORD_HEADER + 2);

	for (bit = 0; bit < 8 * image.size; bit++) {
		image.data[bit / 8] ^= BIT(bit % 8);
		KUNIT_EXPECT_EQ_MSG(test, ubm_fru_parse(fru, image.data, 256),
				    bit == invalid ? -EAGAIN : -EBADMSG, "%u", bit);
		image.data[bit / 8] ^= BIT(bit % 8);
	}
}

static void any_truncation_is_caught(struct kunit *test)
{
	struct image image = build(test, 0, 0, 0, 1, SPAN(plain, 7));
	struct ubm_fru *fru = parse(test, image, 0);
	size_t size;

	for (size = 0; size < image.size; size++) {
		u8 *start = memmove(image_new(test).data + 256 - size, image.data, size);

		KUNIT_EXPECT_EQ(test, ubm_fru_parse(fru, start, size), -EBADMSG);
	}
}

static void both_of_two_overlapping_routes_go(struct kunit *test)
{
	static const u8 table[][7] = {
		ROUTE(0, 0, 0), ROUTE(0, 2, 1), ROUTE(2, 4, 2), ROUTE(3, 6, 2), ROUTE(4, 7, 4),
	};
	struct image image = build(test, 0, 0, 0, 5, SPAN(table, sizeof(table)));
	const struct ubm_route *routes = parse(test, image, 0)->routes;
	unsigned int i;

	for (i = 0; i < 4; i++)
		KUNIT_EXPECT_NOT_NULL(test, routes[i].flaw.cause);
	KUNIT_EXPECT_NULL(test, routes[4].flaw.cause);
	KUNIT_EXPECT_TRUE(test, routes[4].lane_shared);
	KUNIT_EXPECT_FALSE(test, routes[0].lane_shared);
}

static void unusable_addresses_are_refused(struct kunit *test)
{
	static const u8 addresses[] = { 0x00, 0x07, 0x53, 0x57, 0x70, 0x78, 0x7f };
	unsigned int i;

	for (i = 0; i < sizeof(addresses); i++)
		parse(test, build(test, 1, 0, 0, 1, BYTES(addresses[i] << 1, 0, 0x92, 2, 0, 0, 0)),
		      -EBADMSG);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(the_overview_decodes),
	KUNIT_CASE(an_impossible_mux_is_an_undescribed_one),
	KUNIT_CASE(a_route_decodes),
	KUNIT_CASE(thirty_two_routes_fit),
	KUNIT_CASE(the_overview_says_how_many_routes_count),
	KUNIT_CASE(an_invalid_fru_is_waited_for_even_if_unfinished),
	KUNIT_CASE(another_boards_fru_is_told_from_a_damaged_one),
	KUNIT_CASE(any_flipped_bit_is_caught),
	KUNIT_CASE(any_truncation_is_caught),
	KUNIT_CASE(both_of_two_overlapping_routes_go),
	KUNIT_CASE(unusable_addresses_are_refused),
	{}
};

static struct kunit_suite suite = { .name = "ubm-fru", .test_cases = cases };
kunit_test_suite(suite);
