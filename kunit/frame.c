// SPDX-License-Identifier: GPL-2.0
/* Framing, against frames from HPE's host code and from a Nuvoton sample controller. */

#include "image.h"
#include "transport/frame.c"

static void expect_frame(struct kunit *test, u8 address, struct bytes bytes)
{
	const u8 *known = bytes.data;
	size_t size = bytes.size;
	u8 frame[16];

	KUNIT_EXPECT_EQ(test, ubm_frame_build(frame, address, known[0], known + 1, size - 2), size);
	KUNIT_EXPECT_EQ_MSG(test, memcmp(frame, known, size), 0, "%*ph", (int)size, frame);
}

static enum ubm_reply judge(struct bytes reply)
{
	return ubm_frame_check(reply.data, reply.size - 1);
}

static void known_commands_are_built(struct kunit *test)
{
	expect_frame(test, 0x40, BYTES(0x34, 0xbf, 0x00, 0xe8));
	expect_frame(test, 0x40, BYTES(0x34, 0xa7));
	expect_frame(test, 0x5a, BYTES(0x00, 0xa7));
	expect_frame(test, 0x5a, BYTES(0x35, 0x01, 0x00, 0x71));
	expect_frame(test, 0x5a, BYTES(0x40, 0x67));
	expect_frame(test, 0x5a, BYTES(0x20, 0x87));
}

static void known_replies_are_good(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, judge(BYTES(0x03, 0x58)), UBM_REPLY_GOOD);
	KUNIT_EXPECT_EQ(test, judge(BYTES(1, 0x10, 0, 0, 0, 1, 0, 0, 0x49)), UBM_REPLY_GOOD);
	KUNIT_EXPECT_EQ(test, judge(BYTES(0xb8, 0x55, 0x42, 0x4d, 0x00, 0xbf)), UBM_REPLY_GOOD);
}

static void other_replies_are_not(struct kunit *test)
{
	u8 reply[] = { 1, 0x10, 0, 0, 0, 1, 0, 0, 0x49 };
	unsigned int bit;

	KUNIT_EXPECT_EQ(test, judge(BYTES(0x03, 0xff)), UBM_REPLY_UNCHECKED);
	KUNIT_EXPECT_EQ(test, judge(BYTES(0xff, 0xff, 0xff)), UBM_REPLY_REFUSED);
	KUNIT_EXPECT_EQ(test, judge(BYTES(0xee, 0x00, 0x00)), UBM_REPLY_REFUSED);
	KUNIT_EXPECT_EQ(test, judge(BYTES(0x03, 0x00)), UBM_REPLY_UNCHECKED);

	for (bit = 0; bit < 8 * sizeof(reply); bit++) {
		reply[bit / 8] ^= BIT(bit % 8);
		KUNIT_EXPECT_EQ(test, judge(SPAN(reply, sizeof(reply))), UBM_REPLY_UNCHECKED);
		reply[bit / 8] ^= BIT(bit % 8);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(known_commands_are_built),
	KUNIT_CASE(known_replies_are_good),
	KUNIT_CASE(other_replies_are_not),
	{}
};

static struct kunit_suite suite = { .name = "ubm-frame", .test_cases = cases };
kunit_test_suite(suite);
