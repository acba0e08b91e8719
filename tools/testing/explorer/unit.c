// SPDX-License-Identifier: GPL-2.0
/* Single decisions of policy/, with values that the explorer's small world does not have. */

#include <string.h>

#include "policy/internal.h"
#include "unit.h"
#include "world.h"

static struct ubm_connector *const connector = &w.cables[0].connector;
static struct ubm_controller *const ctrl = &w.cables[0].ctrl;
static struct ubm_descriptor *const desc = &w.cables[0].descs[0];

static void a_count_that_wraps_is_no_reboot(void)
{
	unsigned int before, step;

	story_begin((struct scenario){ .version = UBM_VERSION_1_4 - 1 });
	for (before = 0; before < 256; before++) {
		for (step = 1; step <= 72; step++) {
			ctrl->count = before;
			EXPECT(ubm_count_read(ctrl, (u8)(before + step)) == UBM_COUNT_CHANGE);
		}
	}
}

static void a_count_that_starts_again_is_a_reboot_only_without_a_source(void)
{
	story_begin((struct scenario){});
	ctrl->count = 100;
	EXPECT(ubm_count_read(ctrl, 100) == UBM_COUNT_NOTHING);
	EXPECT(ubm_count_read(ctrl, 1) == UBM_COUNT_REBOOT);
	EXPECT(ubm_count_read(ctrl, UBM_SOURCE_SES << 8 | 1) == UBM_COUNT_CHANGE);
	EXPECT(ubm_count_read(ctrl, UBM_SOURCE_REBOOT << 8 | 100) == UBM_COUNT_REBOOT);
}

static void an_led_write_carries_the_power_and_a_hold_as_read(void)
{
	struct ubm_dfc out;
	unsigned int i;

	story_begin((struct scenario){ .drives = { NVME } });
	ubm_bay_set_controls(desc->bay, UBM_SES_LOCATE, true);
	for (i = 0; i < 8; i++) {
		u32 off = i & 4 ? UBM_SES_DEVICE_OFF : 0;

		desc->dfc.reset = i & 3;
		desc->dfc.ses = off | UBM_SES_CODE;
		ubm_write_compose(desc, UBM_WRITE_CONTROLS, &out);
		EXPECT(out.ses == (UBM_SES_SELECT | UBM_SES_LOCATE | off));
		EXPECT(out.reset == ((i & 3) == UBM_RESET_HELD ? UBM_RESET_HELD : UBM_RESET_NOP));
	}
}

static void another_managers_features_are_undone_once(void)
{
	story_begin((struct scenario){});
	EXPECT(!ubm_features_adopt(ctrl, 0x00bb));
	EXPECT(ubm_features_adopt(ctrl, 0x0080));
	EXPECT(ctrl->wanted_features == 0x02bb);
	ubm_features_written(ctrl, ctrl->wanted_features);
	EXPECT(!ubm_features_adopt(ctrl, 0x0080));
	EXPECT(ctrl->news & UBM_NEWS_FIGHT && ctrl->features == 0x0080);
}

static void a_wait_is_never_short_though_the_clock_wraps(void)
{
	struct ubm_timer *timer = &desc->timers[UBM_TIMER_PERST];
	u32 start;

	story_begin((struct scenario){});
	for (start = -200; start != 200; start++) {
		ubm_timer_start(timer, 100);
		ubm_connector_run_timers(connector, start, true);
		ubm_connector_run_timers(connector, start + 100, true);
		EXPECT(ubm_timer_running(timer));
		ubm_connector_run_timers(connector, start + 102, true);
		EXPECT(!ubm_timer_running(timer));
	}
}

static void the_back_off_doubles_up_to_two_seconds(void)
{
	static const unsigned int expected[] = { 100, 200, 400, 800, 1600, 2000, 2000 };
	unsigned int i, ms = 0;

	for (i = 0; i < ARRAY_SIZE(expected); i++) {
		ms = ubm_backoff(ms);
		EXPECT(ms == expected[i]);
	}
}

static void a_line_that_stays_low_is_given_up_and_tried_again(void)
{
	unsigned int interrupts = 0;

	story_begin((struct scenario){});
	connector->changed = false;
	while (connector->line == UBM_LINE_WORKS && interrupts++ < 100) {
		ubm_line_interrupt(connector);
		ubm_line_serviced(connector, 1, 1);
	}
	EXPECT(interrupts == 40 && !ubm_line_is_worth_trying(connector, 0));
	ubm_timer_start(&connector->timers[UBM_TIMER_STUCK], 0);
	EXPECT(ubm_line_is_worth_trying(connector, 0) && !ubm_line_is_worth_trying(connector, 1));
}

static void every_reason_has_its_state(void)
{
	static const char *const names[][2] = {
		{ "unreachable", "unreachable" }, { "none", "ready" }, { "empty", "empty" },
		{ "off", "off" }, { "unsupported", "unsupported" }, { "starting", "starting" },
		{ "observing", "starting" }, { "observing", "reset" },
		{ "held", "reset" }, { "vetoed", "reset" }, { "host-reset", "reset" },
		{ "refused", "failed" }, { "stuck", "failed" }, { "no-link", "failed" },
		{ "no-window", "failed" }, { "no-driver", "failed" }, { "vanished", "failed" },
		{ "in-use", "failed" },
	};
	unsigned int reason;

	story_begin((struct scenario){});
	for (reason = 0; reason < ARRAY_SIZE(names); reason++) {
		ubm_bay_update_status(desc->bay, reason);
		EXPECT(!strcmp(ubm_reason_name(reason), names[reason][0]));
		EXPECT(!strcmp(ubm_state_name(desc->bay->status.state), names[reason][1]));
	}
}

static const struct test decisions[] = {
	TEST(a_count_that_wraps_is_no_reboot),
	TEST(a_count_that_starts_again_is_a_reboot_only_without_a_source),
	TEST(an_led_write_carries_the_power_and_a_hold_as_read),
	TEST(another_managers_features_are_undone_once),
	TEST(a_wait_is_never_short_though_the_clock_wraps),
	TEST(the_back_off_doubles_up_to_two_seconds),
	TEST(a_line_that_stays_low_is_given_up_and_tried_again),
	TEST(every_reason_has_its_state),
	{}
};

const char *failure;

int main(void)
{
	const struct test *suites[] = { decisions, stories }, *test;
	unsigned int i, passed = 0, failed = 0;

	for (i = 0; i < ARRAY_SIZE(suites); i++) {
		for (test = suites[i]; test->name; test++) {
			failure = NULL;
			test->run();
			if (failure)
				printf("FAILED %s: %s\n", test->name, failure);
			failed += !!failure;
			passed += !failure;
		}
	}
	printf("%u unit tests, %u failed\n", passed + failed, failed);
	return !!failed;
}
