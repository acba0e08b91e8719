// SPDX-License-Identifier: GPL-2.0
/* Which backplanes are explored, and how deeply. */

#include <string.h>

#include "world.h"

#define CLOCK		UBM_CAP_CLOCK_ROUTING
#define RESET		UBM_CAP_PCIE_RESET
#define OVERRIDE	UBM_CAP_PERST_OVERRIDE

#define INFINEON	(BOTH_BYTES | FEATURES_OFF | INDEX_LOST | NO_ECHO | STORES_ZERO | \
			 FAILS_IN_RESET | LATE_COUNT | HIDES_HOST_RESET | STORES_REFUSED | \
			 NO_RELEASE_AT_POWER)

#define ONE_BAY		.dfc_count = 1, .cables = 1
#define TWO_BAYS	.dfcs = { {}, { .bay = 1 } }, .dfc_count = 2, .cables = 1
#define SPLIT(bound)	.dfcs = { {}, { .bay = 1, .cable = 1 } }, .dfc_count = 2, .cables = bound
#define DUAL(second, bound) \
	.dfcs = { {}, { .port = 1, .cable = second } }, .dfc_count = 2, .cables = bound

/* Here @caps are those that the controller lacks. */
static const struct scenario backplanes[] = {
	/* Tables 5-6 to 5-8 */
	{ "case 1", ONE_BAY, .caps = CLOCK | RESET, .drives = { SAS } },
	{ "case 4", ONE_BAY, .caps = RESET, .drives = { NVME }, .told = true },
	{ "case 2, no override", ONE_BAY, .caps = CLOCK | OVERRIDE, .drives = { NVME } },
	{ "case 3, no override", ONE_BAY, .caps = OVERRIDE, .drives = { NVME } },
	{ "case 2", ONE_BAY, .caps = CLOCK, .drives = { NVME }, .told = true },
	{ "case 3", ONE_BAY, .drives = { NVME }, .told = true, .mapped = true },
	{ "case 3a", ONE_BAY, .habits = HOLDS_AT_ZERO, .told = true },
	{ "case 2, managed", ONE_BAY, .caps = CLOCK, .modes = { 1 }, .host_off = true,
	  .drives = { NVME } },
	{ "case 3, managed", ONE_BAY, .modes = { 1 } },
	{ "case 2, automatic", ONE_BAY, .caps = CLOCK, .modes = { 2 }, .drives = { NVME } },
	{ "case 3, automatic", ONE_BAY, .modes = { 2 }, .drives = { NVME }, .mapped = true },

	/* Habits */
	{ "count-both-bytes, checksums-off, masks-off", ONE_BAY, .drives = { NVME },
	  .habits = BOTH_BYTES | FEATURES_OFF },
	{ "ses-no-echo", ONE_BAY, .drives = { NVME }, .habits = NO_ECHO },
	{ "ses-raw-echo", ONE_BAY, .drives = { SAS }, .habits = RAW_ECHO },
	{ "stores-reset-zero", ONE_BAY, .drives = { NVME }, .habits = STORES_ZERO },
	{ "fails-during-reset", ONE_BAY, .drives = { NVME }, .habits = FAILS_IN_RESET },
	{ "drops-features", ONE_BAY, .drives = { NVME }, .habits = DROPS_FEATURES },
	{ "late-count", ONE_BAY, .drives = { NVME }, .habits = LATE_COUNT },
	{ "early-count", ONE_BAY, .drives = { NVME }, .habits = EARLY_COUNT },
	{ "slow start", ONE_BAY, .drives = { NVME }, .habits = SLOW_START },
	{ "hides-host-reset", ONE_BAY, .drives = { NVME }, .habits = HIDES_HOST_RESET,
	  .told = true },
	{ "stores-refused-release", ONE_BAY, .drives = { NVME }, .habits = STORES_REFUSED,
	  .host_off = true },
	{ "undoes an early release", ONE_BAY, .drives = { NVME }, .habits = UNDOES_EARLY_RELEASE,
	  .host_off = true },
	{ "defers an early release", ONE_BAY, .drives = { NVME }, .habits = DEFERS_EARLY_RELEASE,
	  .host_off = true },
	{ "no-release-at-power-on", ONE_BAY, .drives = { NVME }, .modes = { 2 },
	  .habits = NO_RELEASE_AT_POWER },
	{ "no sources", ONE_BAY, .drives = { NVME }, .habits = NO_SOURCES },
	{ "no DFC Change Count", ONE_BAY, .caps = UBM_CAP_DFC_COUNT, .habits = HOLDS_AT_ZERO,
	  .told = true },
	{ "read-only", ONE_BAY, .drives = { NVME }, .habits = READ_ONLY },
	{ "many habits", ONE_BAY, .drives = { NVME }, .habits = INFINEON, .told = true },

	{ "known chip", ONE_BAY, .drives = { NVME }, .modes = { 2 }, .known_chip = true },
	{ "observed", ONE_BAY, .drives = { NVME }, .observes = true },
	{ "observed, automatic", ONE_BAY, .drives = { NVME }, .modes = { 2 }, .observes = true,
	  .habits = FEATURES_OFF },

	/* PCI */
	{ "warm boot", ONE_BAY, .drives = { NVME }, .habits = HOLDS_AT_ZERO, .mapped = true },
	{ "no room", ONE_BAY, .drives = { NVME }, .mapped = true, .no_room = true },
	{ "no room, pciehp", ONE_BAY, .drives = { NVME }, .mapped = true, .no_room = true,
	  .hotplug = true },

	/* Topologies */
	{ "two bays", TWO_BAYS, .drives = { NVME }, .habits = INDEX_LOST, .mapped = true },
	{ "two bays, host off", TWO_BAYS, .drives = { NVME, NVME }, .host_off = true,
	  .habits = STORES_REFUSED | INDEX_LOST },
	{ "two bays, no DFC Change Count", TWO_BAYS, .drives = { NVME },
	  .caps = UBM_CAP_DFC_COUNT },
	{ "dual port", DUAL(0, 1), .drives = { NVME } },
	{ "dual port, a peer", DUAL(1, 1), .drives = { NVME }, .modes = { 0, 2 } },
	{ "dual port, two cables", DUAL(1, 3), .drives = { NVME }, .told = true },
	{ "another cable's automatic bay", SPLIT(1), .modes = { 0, 2 } },
	{ "another cable's automatic bay, uncounted", SPLIT(1), .modes = { 0, 2 },
	  .habits = COUNTS_OWN_RELEASES },
	{ "two cables", SPLIT(3), .drives = { EMPTY, NVME } },
	{ "two cables, foreign invalid", SPLIT(3), .drives = { EMPTY, NVME },
	  .habits = FOREIGN_INVALID },
};

/* Some faults take three moves, so a few small backplanes always get as many. */
static bool is_explored_deeply(const struct scenario *scenario)
{
	return !strcmp(scenario->name, "case 1");
}

/* From 0 for one bay, up to 2 */
static unsigned int size_of(const struct scenario *scenario)
{
	if (scenario->dfc_count == 1)
		return scenario->host_off;
	return scenario->host_off || scenario->cables == 3 ? 2 : 1;
}

/* Each backplane is explored twice: with many moves at rest, and with fewer at any time. */
static void set_bounds(unsigned int depth, bool at_rest)
{
	static const struct { u8 moves, in_flight; } bounds[2][3][2] = {
		{ { { 1, 1 }, { 2, 0 } }, { { 1, 1 }, { 1, 0 } }, { { 1, 1 }, { 1, 0 } } },
		{ { { 2, 2 }, { 3, 0 } }, { { 2, 1 }, { 2, 0 } }, { { 1, 1 }, { 2, 0 } } },
	};

	depth |= is_explored_deeply(&s);
	s.moves = bounds[!!depth][size_of(&s)][at_rest].moves;
	s.moves_in_flight = bounds[!!depth][size_of(&s)][at_rest].in_flight;
}

/* Make scenario @number the current one. Return false after the last. */
bool scenario_get(unsigned int number, unsigned int depth)
{
	size_t used;

	if (number / 8 >= ARRAY_SIZE(backplanes))
		return false;

	s = backplanes[number / 8];
	s.caps = (ALL_CAPS & ~s.caps) | (s.dfcs[1].port ? UBM_CAP_DUAL_PORT : 0);
	s.version = number & 1 ? UBM_VERSION_1_4 : UBM_VERSION_1_5;
	s.polls = number & 2 || s.observes;
	s.kinds = s.observes ? ALL_KINDS & ~REQUESTS : ALL_KINDS;
	set_bounds(depth, number & 4);

	used = strlen(s.name);
	snprintf(s.name + used, sizeof(s.name) - used, "; rev 1.%u, %s; %u moves, %u in flight",
		 s.version & 0xf, s.polls ? "polled" : "interrupt", s.moves, s.moves_in_flight);
	return true;
}
