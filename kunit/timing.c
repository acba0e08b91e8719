// SPDX-License-Identifier: GPL-2.0
/* Times of every age, since jiffies wrap within a BMC's uptime. */

#include <kunit/test.h>

#include "core/timing.h"

/* Longer than any test is kept waiting */
#define HOUR_MS		(3600 * MSEC_PER_SEC)
#define HOUR		(3600UL * HZ)

static void a_stamp_is_recent_for_as_long_as_asked(struct kunit *test)
{
	KUNIT_EXPECT_TRUE(test, ubm_within(ubm_stamp(), HOUR_MS));
	KUNIT_EXPECT_TRUE(test, ubm_within(jiffies - HOUR, 2 * HOUR_MS));
	KUNIT_EXPECT_FALSE(test, ubm_within(jiffies - HOUR - 1, HOUR_MS));
}

static void an_old_stamp_does_not_become_the_future(struct kunit *test)
{
	KUNIT_EXPECT_FALSE(test, ubm_within(jiffies - LONG_MAX - 2 * HOUR, HOUR_MS));
	KUNIT_EXPECT_FALSE(test, ubm_within(jiffies - (ULONG_MAX - HOUR), HOUR_MS));
}

static void no_stamp_is_never_recent(struct kunit *test)
{
	KUNIT_EXPECT_FALSE(test, ubm_within(0, UINT_MAX));
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_stamp_is_recent_for_as_long_as_asked),
	KUNIT_CASE(an_old_stamp_does_not_become_the_future),
	KUNIT_CASE(no_stamp_is_never_recent),
	{}
};

static struct kunit_suite suite = { .name = "ubm-timing", .test_cases = cases };
kunit_test_suite(suite);
