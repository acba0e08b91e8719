// SPDX-License-Identifier: GPL-2.0
/* The names of the ways in which published controller firmware behaves, and of defects. */

#include "attr.h"

static const char *const habits[SIM_HABITS] = {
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

/* Named after the check of "ubmctl check" that finds each */
static const char *const defects[SIM_DEFECTS] = {
	[DEFECT_READ_CHECKSUM] = "read-checksum",
	[DEFECT_WRITE_CHECKSUM] = "write-checksum",
	[DEFECT_INVALID_INDEX] = "invalid-index",
	[DEFECT_INDEX_READBACK] = "index-readback",
	[DEFECT_DFC_COUNT] = "dfc-count",
	[DEFECT_DFC_RESERVED] = "dfc-reserved",
	[DEFECT_PCIE_RESET_FIELD] = "pcie-reset-field",
	[DEFECT_LED_ISOLATION] = "led-isolation",
	[DEFECT_SES_COUNT] = "ses-count",
	[DEFECT_POWER_CONTROL] = "power-control",
	[DEFECT_RESET_CONTROL] = "reset-control",
};

static int show_set(u64 set, const char *const *names, unsigned int count, char *page)
{
	unsigned int i;
	int len = 0;

	for (i = 0; i < count; i++)
		if (set & BIT_ULL(i))
			len += sprintf(page + len, "%s%s", len ? " " : "", names[i]);
	return len + sprintf(page + len, "\n");
}

static int store_set(u64 *result, const char *const *names, unsigned int count, char *text)
{
	u64 set = 0;
	char *word;

	while ((word = ubm_sim_next_word(&text))) {
		bool remove = *word == '-';
		int i = match_string(names, count, word + remove);

		if (!strcmp(word, "all"))
			set = GENMASK_ULL(count - 1, 0);
		else if (i < 0)
			return -EINVAL;
		else if (remove)
			set &= ~BIT_ULL(i);
		else
			set |= BIT_ULL(i);
	}
	*result = set;
	return 0;
}

int ubm_sim_habits_show(void *obj, char *page)
{
	return show_set(((struct sim_backplane *)obj)->habits, habits, SIM_HABITS, page);
}

int ubm_sim_habits_store(void *obj, char *text)
{
	return store_set(&((struct sim_backplane *)obj)->habits, habits, SIM_HABITS, text);
}

int ubm_sim_defects_show(void *obj, char *page)
{
	return show_set(((struct sim_backplane *)obj)->defects, defects, SIM_DEFECTS, page);
}

int ubm_sim_defects_store(void *obj, char *text)
{
	return store_set(&((struct sim_backplane *)obj)->defects, defects, SIM_DEFECTS, text);
}
