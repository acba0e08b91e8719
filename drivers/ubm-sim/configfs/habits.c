// SPDX-License-Identifier: GPL-2.0
/* The names of the ways in which published controller firmware behaves. */

#include "attr.h"

static const char *const names[SIM_HABITS] = {
	[HABIT_COUNT_BOTH_BYTES] = "count-both-bytes",
	[HABIT_CHECKSUMS_OFF] = "checksums-off",
	[HABIT_REFUSAL_EE] = "refusal-ee",
	[HABIT_STATUS_OVERWRITTEN] = "status-overwritten",
	[HABIT_INDEX_LOST] = "index-lost",
	[HABIT_GLOBAL_INDEXES] = "global-indexes",
	[HABIT_SES_NO_ECHO] = "ses-no-echo",
	[HABIT_SES_RAW_ECHO] = "ses-raw-echo",
	[HABIT_STORES_RESET_ZERO] = "stores-reset-zero",
	[HABIT_FAILS_DURING_RESET] = "fails-during-reset",
	[HABIT_MASKS_OFF] = "masks-off",
	[HABIT_DROPS_FEATURES] = "drops-features",
	[HABIT_LATE_COUNT] = "late-count",
	[HABIT_EARLY_COUNT] = "early-count",
	[HABIT_UNREPORTED_PIN] = "unreported-pin",
	[HABIT_HELD_AT_BOOT] = "held-at-boot",
	[HABIT_HOST_POWERED] = "host-powered",
	[HABIT_SMBUS_RESET_STUCK] = "smbus-reset-stuck",
	[HABIT_EARLY_REBOOT] = "early-reboot",
	[HABIT_SHORT_COUNT] = "short-count",
	[HABIT_FRU_NEEDS_OFFSET] = "fru-needs-offset",
	[HABIT_FRU_SPARE_ROUTES] = "fru-spare-routes",
	[HABIT_FRU_MUX_INVALID] = "fru-mux-invalid",
	[HABIT_FRU_AT_END] = "fru-at-end",
	[HABIT_FRU_BAD_BOARD] = "fru-bad-board",
	[HABIT_FRU_ODD_STRINGS] = "fru-odd-strings",
	[HABIT_ENTER_4_BYTES] = "enter-4-bytes",
	[HABIT_UPDATE_ADDRESS] = "update-address",
	[HABIT_SECTOR_256] = "sector-256",
	[HABIT_ROW_BUFFER] = "row-buffer",
	[HABIT_DEAF_WHILE_FLASHING] = "deaf-while-flashing",
	[HABIT_VERIFY_ONCE] = "verify-once",
	[HABIT_REBOOTS_ON_EXIT] = "reboots-on-exit",
	[HABIT_FLEX_5_BYTES] = "flex-5-bytes",
	[HABIT_HIDES_HOST_RESET] = "hides-host-reset",
	[HABIT_STORES_REFUSED_RELEASE] = "stores-refused-release",
	[HABIT_NO_RELEASE_AT_POWER_ON] = "no-release-at-power-on",
};

int ubm_sim_habits_show(void *obj, char *page)
{
	int habit, len = 0;

	for (habit = 0; habit < SIM_HABITS; habit++)
		if (sim_habit(obj, habit))
			len += sprintf(page + len, "%s%s", len ? " " : "", names[habit]);
	return len + sprintf(page + len, "\n");
}

int ubm_sim_habits_store(void *obj, char *text)
{
	struct sim_backplane *bp = obj;
	u64 habits = 0;
	char *word;

	while ((word = ubm_sim_next_word(&text))) {
		bool remove = *word == '-';
		int habit = match_string(names, SIM_HABITS, word + remove);

		if (!strcmp(word, "all"))
			habits = GENMASK_ULL(SIM_HABITS - 1, 0);
		else if (habit < 0)
			return -EINVAL;
		else if (remove)
			habits &= ~BIT_ULL(habit);
		else
			habits |= BIT_ULL(habit);
	}
	bp->habits = habits;
	return 0;
}
