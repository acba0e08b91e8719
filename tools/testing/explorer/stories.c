// SPDX-License-Identifier: GPL-2.0
/* Single paths through the explorer's world, where the promises leave the outcome open. */

#include "policy/internal.h"
#include "unit.h"

#define QUIET_MOVES	100

static const struct ubm_slot_status *const status = &w.bays[0].status;
static const struct pin *const pin = &w.model[0].pins[0];
static unsigned int writes;

static void make(int move)
{
	writes += w.cables[0].task.step == UBM_STEP_WRITE_DESCRIPTOR && move_is_quiet(move);
	move_make(move);
	expect(!broken, broken);
}

static void finish_tasks(void)
{
	while (!host_is_idle() && !failure)
		make(move_next(0));
}

/* Take the quiet moves in turn, so that every wait ends. */
static void leave_alone(void)
{
	unsigned int i;
	int move = -1;

	for (i = 0; i < QUIET_MOVES; i++) {
		finish_tasks();
		move = move_next(move + 1);
		if (move < 0 || !move_is_quiet(move))
			move = move_next(0);
		make(move);
	}
	finish_tasks();
}

static void happen(const char *name, unsigned int number)
{
	int move = move_named(name, number);

	expect(move >= 0 && move_next(move) == move, name);
	if (!failure)
		make(move);
	leave_alone();
}

/* One bay on one cable, at rest. @scenario's capabilities are those that it lacks. */
void story_begin(struct scenario scenario)
{
	s = scenario;
	s.dfc_count = 1;
	s.cables = 1;
	s.caps = ALL_CAPS & ~s.caps;
	s.version = s.version ?: UBM_VERSION_1_5;
	s.kinds = ALL_KINDS;
	s.moves = 100;
	writes = 0;
	world_init();
	leave_alone();
}

/* Tables 5-6 to 5-8 */
static void a_drive_is_released_by_whom_5_16_says(void)
{
	static const struct { u16 lacks; u8 mode; bool by_host; } cases[] = {
		{ UBM_CAP_CLOCK_ROUTING | UBM_CAP_PCIE_RESET, UBM_PERST_DEFAULT, false },
		{ UBM_CAP_PCIE_RESET, UBM_PERST_DEFAULT, false },
		{ UBM_CAP_CLOCK_ROUTING | UBM_CAP_PERST_OVERRIDE, UBM_PERST_DEFAULT, false },
		{ UBM_CAP_PERST_OVERRIDE, UBM_PERST_DEFAULT, true },
		{ UBM_CAP_CLOCK_ROUTING, UBM_PERST_DEFAULT, false },
		{ 0, UBM_PERST_DEFAULT, true },
		{ UBM_CAP_CLOCK_ROUTING, UBM_PERST_MANAGED, true },
		{ 0, UBM_PERST_MANAGED, true },
		{ UBM_CAP_CLOCK_ROUTING, UBM_PERST_AUTO, false },
		{ 0, UBM_PERST_AUTO, false },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		struct scenario scenario = { .caps = cases[i].lacks, .modes = { cases[i].mode } };

		story_begin(scenario);
		happen("an NVMe drive goes into bay", 0);
		EXPECT(pin->running && status->state == UBM_STATE_READY);
		EXPECT(writes == cases[i].by_host);
		EXPECT(FIELD_GET(UBM_FEAT_PERST_MODE, w.interfaces[0].features) == cases[i].mode);
	}
}

static void a_host_that_is_known_to_be_off_gets_no_release(void)
{
	story_begin((struct scenario){ .drives = { NVME }, .host_off = true, .told = true });
	EXPECT(status->reason == UBM_REASON_HOST_RESET && !writes);
	happen("HFC PERST# rises on cable", 0);
	EXPECT(status->reason == UBM_REASON_NONE && writes == 1);
}

static void a_refused_release_is_tried_for_ever(void)
{
	unsigned int before;

	story_begin((struct scenario){ .drives = { NVME }, .host_off = true });
	EXPECT(status->reason == UBM_REASON_REFUSED);
	before = writes;
	leave_alone();
	EXPECT(writes > before);
	happen("HFC PERST# rises on cable", 0);
	EXPECT(pin->running && status->reason == UBM_REASON_NONE);
}

static void a_hold_outlasts_the_hosts_reset(void)
{
	story_begin((struct scenario){ .drives = { NVME }, .told = true });
	happen("a hold is asked of bay", 0);
	happen("HFC PERST# falls on cable", 0);
	happen("HFC PERST# rises on cable", 0);
	EXPECT(!pin->running && status->reason == UBM_REASON_HELD);
}

static void a_bios_may_choose_the_perst_mode(void)
{
	story_begin((struct scenario){ .drives = { NVME } });
	happen("another manager writes Features BFh, 0 or 7Bh:", 0);
	EXPECT(w.interfaces[0].features == 0x00bf && w.cables[0].ctrl.features == 0x00bf);
	EXPECT(pin->running && writes == 1);
}

static void a_bay_is_switched_off_again_only_if_nobody_can_have_wanted_it(void)
{
	unsigned int i;

	for (i = 0; i < 4; i++) {
		u8 version = i & 2 ? UBM_VERSION_1_4 : UBM_VERSION_1_5;
		struct scenario scenario = { .drives = { SAS }, .version = version };

		scenario.polls = i & 1;
		story_begin(scenario);
		happen("power off is asked of bay", 0);
		happen("a reset is asked of the controller", 0);
		EXPECT(w.model[0].off);
		happen("the controller reboots, cold:", 1);
		EXPECT(w.model[0].off == !i && status->off == !i);
	}
}

static void a_field_of_0_is_released_once_if_the_drive_is_nowhere(void)
{
	struct scenario scenario = { .drives = { NVME }, .habits = HOLDS_AT_ZERO };

	story_begin(scenario);
	EXPECT(!pin->running && !writes);
	scenario.mapped = true;
	story_begin(scenario);
	EXPECT(pin->running && status->reason == UBM_REASON_NONE && writes == 1);

	happen("the link dies or returns in bay", 0);
	EXPECT(status->reason == UBM_REASON_VANISHED && writes == 1);
	happen("the driver is reloaded", 0);
	EXPECT(status->reason == UBM_REASON_NO_LINK && writes == 2);
}

static void a_field_of_0_is_left_alone_where_a_second_port_may_be_running(void)
{
	story_begin((struct scenario){ .drives = { NVME }, .habits = HOLDS_AT_ZERO });
	w.cables[0].ctrl.caps |= UBM_CAP_DUAL_PORT;
	s.mapped = true;
	ubm_pci_map(&w.bays[0], 0, true);
	pci_look(0, false);
	leave_alone();
	EXPECT(status->reason == UBM_REASON_NO_LINK && !writes);
}

static void a_device_that_is_silent_for_a_moment_is_kept(void)
{
	story_begin((struct scenario){ .drives = { NVME }, .mapped = true });
	w.model[0].pci.stale = true;
	host_think();
	EXPECT(w.bays[0].sides[0].state == UBM_PCI_SILENT && !pci_is_busy());
	w.model[0].pci.stale = false;
	leave_alone();
	EXPECT(status->reason == UBM_REASON_NONE && !ubm_pci_is_missing(&w.bays[0]));
}

static void a_request_that_fails_does_not_cut_a_silent_devices_grace(void)
{
	story_begin((struct scenario){ .drives = { NVME }, .mapped = true });
	w.model[0].pci.stale = true;
	host_think();
	ubm_bay_enumerate_again(&w.bays[0]);
	host_think();
	EXPECT(w.bays[0].sides[0].state == UBM_PCI_SILENT && !pci_is_busy());
}

static void a_drive_that_comes_during_a_removal_is_removed_too(void)
{
	struct ubm_bay *bay = &w.bays[0];

	story_begin((struct scenario){ .modes = { 2 }, .mapped = true });
	bay->stopping = 1;
	ubm_pci_evict(bay, true);
	backplane_plug(0, NVME);
	backplane_settle(false);
	host_think();
	leave_alone();
	/* As pciehp would */
	w.model[0].pci.enumerated = true;
	w.model[0].pci.stale = false;
	pci_look(0, false);
	EXPECT(!ubm_pci_is_evicted(bay) && pci_is_busy());
}

static void a_removal_lasts_until_the_last_request_for_it_ends(void)
{
	struct ubm_bay *bay = &w.bays[0];

	story_begin((struct scenario){ .drives = { NVME }, .mapped = true });
	bay->stopping = 2;
	ubm_pci_evict(bay, true);
	ubm_bay_resume(bay);
	EXPECT(!ubm_pci_is_evicted(bay));
	leave_alone();
	EXPECT(ubm_pci_is_evicted(bay) && !w.model[0].pci.enumerated);
	EXPECT(status->state != UBM_STATE_READY);
	ubm_bay_resume(bay);
	leave_alone();
	EXPECT(w.model[0].pci.enumerated && status->reason == UBM_REASON_NONE);
}

const struct test stories[] = {
	TEST(a_drive_is_released_by_whom_5_16_says),
	TEST(a_host_that_is_known_to_be_off_gets_no_release),
	TEST(a_refused_release_is_tried_for_ever),
	TEST(a_hold_outlasts_the_hosts_reset),
	TEST(a_bios_may_choose_the_perst_mode),
	TEST(a_bay_is_switched_off_again_only_if_nobody_can_have_wanted_it),
	TEST(a_field_of_0_is_released_once_if_the_drive_is_nowhere),
	TEST(a_field_of_0_is_left_alone_where_a_second_port_may_be_running),
	TEST(a_device_that_is_silent_for_a_moment_is_kept),
	TEST(a_request_that_fails_does_not_cut_a_silent_devices_grace),
	TEST(a_drive_that_comes_during_a_removal_is_removed_too),
	TEST(a_removal_lasts_until_the_last_request_for_it_ends),
	{}
};
