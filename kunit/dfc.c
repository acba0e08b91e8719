// SPDX-License-Identifier: GPL-2.0
/* The descriptor of a bay. */

#include <kunit/test.h>

#include "format/dfc.c"

static void a_descriptor_survives_the_round_trip(struct kunit *test)
{
	static const u8 in[] = { 0xa9, 0x41, 0x80, 0x02, 0x30, 0x07, 0xbe, 0xef };
	static const u8 expected[] = { 0xa9, 0x41, 0x80, 0x02, 0x30, 0x00, 0xbe, 0xef };
	u8 out[UBM_DFC_SIZE];
	struct ubm_dfc dfc;

	KUNIT_ASSERT_EQ(test, ubm_dfc_decode(&dfc, in), 0);
	KUNIT_EXPECT_EQ(test, dfc.reset, UBM_RESET_HELD);
	KUNIT_EXPECT_TRUE(test, dfc.bifurcated && dfc.nic_detect && dfc.pins == 1);
	KUNIT_EXPECT_EQ(test, ubm_dfc_code(&dfc), UBM_SES_CODE_OK);
	KUNIT_EXPECT_EQ(test, dfc.ses & UBM_SES_BOTH_WAYS,
			UBM_SES_PFA | UBM_SES_OK | UBM_SES_LOCATE | UBM_SES_FAULT |
			UBM_SES_DEVICE_OFF);

	ubm_dfc_encode(out, &dfc);
	KUNIT_EXPECT_EQ(test, memcmp(out, expected, sizeof(out)), 0);
}

static void the_change_count_skips_zero(struct kunit *test)
{
	static const u8 cases[][3] = {
		{ 0, 0, 0 }, { 7, 7, 0 }, { 7, 9, 2 }, { 0xff, 1, 1 }, { 0xfe, 1, 2 }, { 0, 5, 0 },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		struct ubm_dfc before = { .count = cases[i][0] }, after = { .count = cases[i][1] };

		KUNIT_EXPECT_EQ_MSG(test, ubm_dfc_changes(&before, &after), cases[i][2], "%u", i);
	}
}

static void a_refusal_is_no_empty_bay(struct kunit *test)
{
	u8 refusal[UBM_DFC_SIZE] = { 0xee };
	struct ubm_dfc dfc;

	KUNIT_EXPECT_EQ(test, ubm_dfc_decode(&dfc, refusal), -EBADMSG);
	memset(refusal, 0xff, sizeof(refusal));
	KUNIT_EXPECT_EQ(test, ubm_dfc_decode(&dfc, refusal), -EBADMSG);
}

static void pins_tell_the_type(struct kunit *test)
{
	static const struct {
		u8 pins, nic_detect, reported, types, version;
		const char *type;
		bool present, supported;
	} rows[] = {
		{ 7, 1, 7, 0x92, 0x15, "empty", false, true },
		{ 4, 1, 7, 0x92, 0x15, "sas-sata", true, true },
		{ 1, 1, 7, 0x92, 0x15, "u3-pcie", true, true },
		{ 5, 1, 7, 0x92, 0x15, "u2-pcie", true, false },
		{ 3, 1, 7, 0x88, 0x15, "gen-z", true, true },
		{ 2, 1, 7, 0xff, 0x15, "unknown", true, false },
		{ 0, 1, 7, 0x81, 0x15, "edsff", true, true },
		{ 0, 0, 7, 0x81, 0x15, "ocp-nic", true, true },
		{ 0, 0, 7, 0x81, 0x14, "edsff", true, true },
		/* An unreported pin reads 1; the bay's types settle what it was. */
		{ 5, 1, 3, 0x92, 0x15, "u3-pcie", true, true },
		{ 5, 1, 3, 0xb0, 0x15, "u2-pcie", true, true },
		{ 5, 1, 3, 0xb2, 0x15, "unknown", true, true },
		{ 5, 1, 3, 0x90, 0x15, "unknown", true, false },
		{ 7, 1, 3, 0x92, 0x15, "empty", false, true },
		{ 7, 1, 1, 0x92, 0x15, "unknown", false, true },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		struct ubm_dfc dfc = { .pins = rows[i].pins, .nic_detect = rows[i].nic_detect };
		struct ubm_drive drive = ubm_dfc_drive(&dfc, rows[i].reported, rows[i].types,
						       rows[i].version);

		KUNIT_EXPECT_STREQ_MSG(test, ubm_drive_type_name(drive.type), rows[i].type,
				       "%u", i);
		KUNIT_EXPECT_EQ_MSG(test, drive.present, rows[i].present, "%u", i);
		KUNIT_EXPECT_EQ_MSG(test, drive.supported, rows[i].supported, "%u", i);
	}
}

static void all_supported_types_fit(struct kunit *test)
{
	char words[UBM_TYPES_SIZE];

	KUNIT_EXPECT_STREQ(test, ubm_supported_types(words, 0xff),
			   "sas-sata u2-pcie u3-pcie edsff gen-z");
	KUNIT_EXPECT_STREQ(test, ubm_supported_types(words, 0x80), "");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_descriptor_survives_the_round_trip),
	KUNIT_CASE(the_change_count_skips_zero),
	KUNIT_CASE(a_refusal_is_no_empty_bay),
	KUNIT_CASE(pins_tell_the_type),
	KUNIT_CASE(all_supported_types_fit),
	{}
};

static struct kunit_suite suite = { .name = "ubm-dfc", .test_cases = cases };
kunit_test_suite(suite);
