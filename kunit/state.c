// SPDX-License-Identifier: GPL-2.0
/* Every transition of a slot's state machine. */

#include <kunit/test.h>

#include "core/state.c"

/* One letter a phase, in the order of enum ubm_phase */
static const char letters[] = "?eoukPRSLYxn";

static void every_transition(struct kunit *test)
{
	static const char *const next[UBM_INPUTS] = {
		/* from:		?eoukPRSLYxn */
		[UBM_SEE_NOTHING] =	"????????????",
		[UBM_SEE_EMPTY] =	"eeeeeeeeeeee",
		[UBM_SEE_OFF] =		"oooooooooooo",
		[UBM_SEE_UNSUPPORTED] =	"uuuuuuuuuuuu",
		[UBM_SEE_NO_PERST] =	"YYYYYYYYYYYY",
		[UBM_SEE_KEPT] =	"kkkkkkkkkkkk",
		[UBM_SEE_HELD] =	"PPPPPPRPPPxP",
		[UBM_SEE_RESETTING] =	"RRRRRRRRRRxR",
		[UBM_SEE_RELEASED] =	"LSSSSSSSLYSn",
		[UBM_STEP_DONE] =	"?eoukRRLYYxY",
		[UBM_STEP_FAILED] =	"?eoukxxSnYxn",
		[UBM_STEP_AGAIN] =	"?eoukPPSLLPL",
	};
	unsigned int phase, input;

	KUNIT_ASSERT_EQ(test, strlen(letters), UBM_PHASES);
	for (input = 0; input < UBM_INPUTS; input++)
		for (phase = 0; phase < UBM_PHASES; phase++)
			KUNIT_EXPECT_EQ_MSG(test, letters[ubm_phase_next(phase, input)],
					    next[input][phase], "phase %u, input %u", phase, input);
}

static void seeing_the_same_again_changes_nothing(struct kunit *test)
{
	unsigned int phase, input;

	for (input = 0; input < UBM_STEP_DONE; input++) {
		for (phase = 0; phase < UBM_PHASES; phase++) {
			enum ubm_phase once = ubm_phase_next(phase, input);

			KUNIT_EXPECT_EQ(test, ubm_phase_next(once, input), once);
		}
	}
}

/* POWERING is the only phase that writes PERST#. */
static void a_running_drive_is_reset_only_if_seen_held(struct kunit *test)
{
	unsigned int phase, input;

	for (phase = 0; phase < UBM_PHASES; phase++) {
		if (!ubm_phase_released(phase) && phase != UBM_PHASE_UNREACHABLE)
			continue;
		for (input = 0; input < UBM_INPUTS; input++)
			KUNIT_EXPECT_EQ(test, ubm_phase_next(phase, input) == UBM_PHASE_POWERING,
					input == UBM_SEE_HELD);
	}
}

static void every_phase_has_its_public_name(struct kunit *test)
{
	static const char *const names[UBM_PHASES] = {
		"unreachable", "empty", "off", "unsupported", "reset", "starting", "starting",
		"starting", "starting", "ready", "failed", "failed",
	};
	unsigned int phase;

	for (phase = 0; phase < UBM_PHASES; phase++)
		KUNIT_EXPECT_STREQ(test, ubm_state_name(ubm_phase_state(phase)), names[phase]);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(every_transition),
	KUNIT_CASE(seeing_the_same_again_changes_nothing),
	KUNIT_CASE(a_running_drive_is_reset_only_if_seen_held),
	KUNIT_CASE(every_phase_has_its_public_name),
	{}
};

static struct kunit_suite suite = { .name = "ubm-state", .test_cases = cases };
kunit_test_suite(suite);
