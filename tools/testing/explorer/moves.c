// SPDX-License-Identifier: GPL-2.0
/* What can happen next. Quiet moves happen by themselves, in one order; the others are counted. */

#include <stdarg.h>
#include <string.h>

#include "world.h"

/* Commands take no time, and left alone the shortest wait ends first. */
#define BRIEF_MS	99	/* no drive comes into use in that time */
#define SKEW_MS		149	/* the backplane has finished what it began */
#define SHORT_MS	250
#define MEDIUM_MS	1000

#define TIMERS		(CABLES * (UBM_CONNECTOR_TIMERS + UBM_CONTROLLER_TIMERS + \
				   DFCS * UBM_DESCRIPTOR_TIMERS) + BAYS * (UBM_BAY_TIMERS + 1))

struct world w;
struct scenario s;
const char *broken;
int assumed;
bool tracing;

static struct {
	struct ubm_timer *timer;
	const struct ubm_controller *polled;
} timers[TIMERS];

/* With @go false, say only whether the move is possible. */
typedef bool (*move_t)(unsigned int n, bool go);

void say(const char *format, ...)
{
	va_list args;

	if (!tracing)
		return;
	va_start(args, format);
	printf("    ");
	vprintf(format, args);
	printf("\n");
	va_end(args);
}

static void let_time_pass(void)
{
	unsigned int bay, port;

	for (bay = 0; bay < BAYS; bay++)
		for (port = 0; port < PORTS; port++)
			w.model[bay].pins[port].in_use = w.model[bay].pins[port].running;
}

static bool run_task(unsigned int cable, bool go)
{
	if (go)
		host_run_task(cable, NO_FAULT);
	return w.cables[cable].has_task && (!cable || !w.cables[0].has_task);
}

static bool run_task_early(unsigned int n, bool go)
{
	/* For as long as it can, as one command would make little difference */
	while (go && w.cables[1].has_task && !broken && assumed < 0) {
		host_run_task(1, NO_FAULT);
		backplane_settle(false);
		host_think();
	}
	return w.cables[0].has_task && w.cables[1].has_task;
}

static bool finish(unsigned int n, bool go)
{
	if (go)
		backplane_finish();
	return host_is_idle() && backplane_is_busy();
}

/* Before any other command it would make no difference. */
static bool finish_early(unsigned int n, bool go)
{
	const struct cable *cable;

	if (go)
		backplane_finish();
	for (cable = w.cables; cable < w.cables + CABLES; cable++)
		if (cable->selected || cable->task.step == UBM_STEP_READ_COUNT ||
		    cable->task.step == UBM_STEP_ACKNOWLEDGE ||
		    cable->task.step == UBM_STEP_WRITE_DESCRIPTOR)
			return backplane_is_busy();
	return false;
}

/* The first of the shortest waits, unless there are only long ones and polls */
static int shortest_wait(void)
{
	int i, first = -1;

	for (i = 0; i < TIMERS; i++) {
		u32 ms = timers[i].timer->ms;

		if (ms && ms <= MEDIUM_MS && !timers[i].polled &&
		    (first < 0 || ms < timers[first].timer->ms))
			first = i;
	}
	return first;
}

/* So that counts cannot pile up without end */
static bool has_unpolled_change(void)
{
	unsigned int c;

	for (c = 0; c < CABLES; c++)
		if (s.cables & BIT(c) && !w.cables[c].ctrl.interrupts &&
		    w.cables[c].ctrl.count != w.interfaces[c].count)
			return true;
	return false;
}

static bool is_in_turn(unsigned int i)
{
	int first;

	if (!host_is_idle() || backplane_is_busy() || pci_is_busy())
		return false;
	first = shortest_wait();
	return first >= 0 ? first == i : timers[i].polled || !has_unpolled_change();
}

static bool end_wait(unsigned int i, bool go)
{
	if (!go)
		return timers[i].timer->ms && is_in_turn(i);

	if (!timers[i].polled)
		say("a wait of %u ms ends", timers[i].timer->ms);
	if (host_is_idle() && (timers[i].timer->ms > BRIEF_MS || timers[i].polled))
		let_time_pass();
	w.skew_waited |= timers[i].timer->ms > BRIEF_MS && backplane_has_skew();
	timers[i].timer->ms = 0;
	return true;
}

/* A wait may have begun long ago, but one for the backplane does not end before that has. */
static bool end_wait_early(unsigned int i, bool go)
{
	u32 ms = timers[i].timer->ms;

	if (go)
		return end_wait(i, true);
	if (!ms || is_in_turn(i))
		return false;
	if (timers[i].polled)
		return host_is_idle();
	if (ms <= SKEW_MS)
		return ms <= BRIEF_MS || !w.skew_waited;
	return !backplane_is_busy() && (ms <= SHORT_MS || (ms > MEDIUM_MS && host_is_idle()));
}

static bool become_ready(unsigned int n, bool go)
{
	if (go)
		w.starting = false;
	return w.starting && (host_is_idle() || w.cables[0].selected);
}

static bool mend_wire(unsigned int cable, bool go)
{
	if (go)
		w.interfaces[cable].dead = false;
	return w.interfaces[cable].dead && host_is_idle();
}

static bool remove_in_order(unsigned int bay, bool go)
{
	unsigned int i;

	if (!go)
		return w.bays[bay].stage == UBM_STAGE_REMOVE && host_is_idle() &&
		       ubm_pci_is_evicted(&w.bays[bay]);

	/* A peer's port cannot be let go of, and only the power takes it along. */
	for (i = 0; i < s.dfc_count; i++)
		if (host_owns(i) || w.bays[bay].request == UBM_REQUEST_POWER_OFF)
			w.model[bay].may_stop |= BIT(s.dfcs[i].port);
	w.model[bay].held_on_purpose |= w.bays[bay].request != UBM_REQUEST_POWER_OFF;
	ubm_request_removed(&w.bays[bay]);
	return true;
}

static bool give_up_request(unsigned int bay, bool go)
{
	if (!go)
		return w.bays[bay].request && w.bays[bay].stage != UBM_STAGE_REMOVE &&
		       host_is_idle() && !backplane_is_busy() && shortest_wait() < 0 &&
		       !has_unpolled_change();

	let_time_pass();
	ubm_request_end(&w.bays[bay]);
	w.model[bay].may_stop = 0;
	return true;
}

static bool has_bay(unsigned int bay)
{
	return s.dfcs[s.dfc_count - 1].bay >= bay;
}

static bool insert(unsigned int bay, enum drive drive, bool go)
{
	if (go) {
		backplane_plug(bay, drive);
		w.records_stale |= s.habits & HOLDS_AT_ZERO && !w.bays[bay].descriptors;
	}
	return has_bay(bay) && !w.model[bay].drive;
}

static bool insert_nvme(unsigned int bay, bool go)
{
	return insert(bay, NVME, go);
}

static bool insert_sas(unsigned int bay, bool go)
{
	return insert(bay, SAS, go);
}

static bool pull(unsigned int bay, bool go)
{
	const struct pin *pin = &w.model[bay].pins[0];

	if (!go)
		return w.model[bay].drive;

	/* If the next drive comes before a reading, its hold looks like this one's release. */
	w.records_stale |= s.habits & (HOLDS_AT_ZERO | HIDES_HOST_RESET) &&
			   (pin->released || pin->field ||
			    w.interfaces[0].sources & UBM_SOURCE_PCIE_RESET);
	backplane_plug(bay, EMPTY);
	return true;
}

static bool is_at_peace(void)
{
	return host_is_idle() && shortest_wait() < 0 && !has_unpolled_change() &&
	       !w.records_stale && !w.model[0].untold && !w.model[1].untold &&
	       !w.bays[0].request && !w.bays[1].request;
}

static bool leaves_evidence(unsigned int bay)
{
	if (w.bays[bay].status.state != UBM_STATE_READY || !w.model[bay].pins[0].running ||
	    s.habits & READ_ONLY)
		return false;
	return (w.model[bay].pci.enumerated && !w.model[bay].pci.stale) ||
	       (backplane_waits_for_host(w.bays[bay].preferred->index) &&
		!(s.habits & HOLDS_AT_ZERO));
}

static bool swap_drive(unsigned int bay, bool go)
{
	if (!go)
		return w.model[bay].drive == NVME;

	/* The last move of all, to a drive that is known to run, must not go unreported. */
	w.model[bay].must_tell = w.moves == s.moves && is_at_peace() && leaves_evidence(bay);
	pull(bay, true);
	backplane_plug(bay, NVME);
	return true;
}

static void set_host(unsigned int cable, bool off)
{
	backplane_host(cable, off);
	if (s.told && s.cables & BIT(cable))
		ubm_connector_set_host(&w.cables[cable].connector,
				       off ? UBM_HOST_ASSERTED : UBM_HOST_RELEASED);
	else if (s.habits & (HIDES_HOST_RESET | HOLDS_AT_ZERO))
		w.records_stale = true;
}

static bool reset_host(unsigned int cable, bool go)
{
	if (go)
		set_host(cable, true);
	return !w.interfaces[cable].host_off && s.dfcs[s.dfc_count - 1].cable >= cable;
}

static bool end_host_reset(unsigned int cable, bool go)
{
	if (go)
		set_host(cable, false);
	return w.interfaces[cable].host_off && host_is_idle();
}

static bool end_host_reset_in_flight(unsigned int cable, bool go)
{
	return go ? end_host_reset(cable, true) : w.interfaces[cable].host_off && !host_is_idle();
}

static bool reboot(unsigned int cold, bool go)
{
	if (go) {
		backplane_reboot(cold);
		w.records_stale = true;
	}
	return !w.rebooting;
}

static bool become_busy(unsigned int n, bool go)
{
	if (go) {
		w.starting = true;
		w.records_stale = true;
	}
	return !w.starting;
}

/* Through the port's own cable, selecting first, as another host would */
static bool manager_writes(unsigned int index, u8 field, u32 set, u32 clear, bool go)
{
	unsigned int cable = s.dfcs[index].cable;
	struct model_bay *bay = &w.model[s.dfcs[index].bay];
	struct ubm_dfc dfc = { .reset = field };

	if (index >= s.dfc_count || w.starting)
		return false;
	if (!go)
		return true;

	if (set | clear)
		dfc.ses = ((bay->off ? UBM_SES_DEVICE_OFF : 0) | (bay->led ? UBM_SES_LOCATE : 0) |
			   UBM_SES_SELECT | set) & ~clear;
	w.interfaces[cable].index = index;
	backplane_write(cable, &dfc);
	bay->off_on_purpose = bay->off;
	w.records_stale = true;
	w.leds_shared = true;
	return true;
}

static bool manager_off(unsigned int index, bool go)
{
	return (go || !w.model[s.dfcs[index].bay].off) &&
	       manager_writes(index, UBM_RESET_NOP, UBM_SES_DEVICE_OFF, 0, go);
}

static bool manager_on(unsigned int index, bool go)
{
	return (go || w.model[s.dfcs[index].bay].off) &&
	       manager_writes(index, UBM_RESET_NOP, 0, UBM_SES_DEVICE_OFF, go);
}

static bool manager_lights(unsigned int index, bool go)
{
	return manager_writes(index, UBM_RESET_NOP, UBM_SES_LOCATE, 0, go);
}

static bool manager_holds(unsigned int index, bool go)
{
	return manager_writes(index, UBM_RESET_HELD, 0, 0, go);
}

static bool manager_releases(unsigned int index, bool go)
{
	return manager_writes(index, UBM_RESET_INITIATE, 0, 0, go);
}

/* Between two accesses it would make no difference. */
static bool manager_selects(unsigned int index, bool go)
{
	if (go)
		w.interfaces[0].index = index;
	return w.cables[0].connector.access.descriptor && backplane_reaches(0, index) &&
	       w.interfaces[0].index != index;
}

static bool manager_acknowledges(unsigned int n, bool go)
{
	if (go) {
		backplane_acknowledge(0, backplane_read_count(0));
		w.records_stale = true;
	}
	/* Then the interrupt that it takes away is found by the next health check. */
	return w.interfaces[0].pending && !(w.interfaces[0].sources & UBM_SOURCE_REBOOT);
}

static bool manager_sets_features(unsigned int which, bool go)
{
	static const u16 values[] = { 0x00bf, 0x0000, 0x007b };

	if (go) {
		bool differed = w.interfaces[0].features != w.cables[0].ctrl.features;

		backplane_write_features(0, values[which]);
		if (differed && w.interfaces[0].features == w.cables[0].ctrl.features)
			assumed = FEATURES_RESTORED;
		w.records_stale = true;
		w.leds_shared = true;
	}
	return true;
}

static bool fail_task(unsigned int cable, enum fault fault, bool go)
{
	enum ubm_step step = w.cables[cable].task.step;

	if (go)
		host_run_task(cable, fault);
	if (fault == LOST)
		return w.cables[cable].has_task && !w.cables[cable].selected;
	return step == UBM_STEP_WRITE_DESCRIPTOR || step == UBM_STEP_ACKNOWLEDGE ||
	       step == UBM_STEP_WRITE_FEATURES;
}

static bool lose_command(unsigned int cable, bool go)
{
	return fail_task(cable, LOST, go);
}

static bool lose_status(unsigned int cable, bool go)
{
	return fail_task(cable, SEEMS_LOST, go);
}

static bool refuse_command(unsigned int cable, bool go)
{
	if (go)
		w.records_stale = true;
	return fail_task(cable, REFUSED, go);
}

static bool break_wire(unsigned int cable, bool go)
{
	if (go) {
		w.interfaces[cable].dead = true;
		w.records_stale = true;
	}
	return s.cables & BIT(cable) && !w.interfaces[cable].dead;
}

static bool request(unsigned int bay, enum ubm_request request, bool go)
{
	bool perst = request != UBM_REQUEST_POWER_ON && request != UBM_REQUEST_POWER_OFF;

	if (go)
		ubm_request_begin(&w.bays[bay], request);
	if (go && w.model[bay].pci.dismissal)
		w.model[bay].pci.dismissal = ASKED_AGAIN;
	return w.bays[bay].descriptors && !w.bays[bay].request && !w.rebooting &&
	       (!perst || (w.bays[bay].drive.type == UBM_DRIVE_U3_PCIE &&
			   s.caps & UBM_CAP_PCIE_RESET));
}

static bool request_off(unsigned int bay, bool go)
{
	return (go || !w.bays[bay].status.off) && request(bay, UBM_REQUEST_POWER_OFF, go);
}

static bool request_on(unsigned int bay, bool go)
{
	return (go || w.bays[bay].status.off) && request(bay, UBM_REQUEST_POWER_ON, go);
}

static bool request_hold(unsigned int bay, bool go)
{
	return request(bay, UBM_REQUEST_HOLD, go);
}

static bool request_release(unsigned int bay, bool go)
{
	return (go || w.bays[bay].status.state != UBM_STATE_READY) &&
	       request(bay, UBM_REQUEST_RELEASE, go);
}

static bool request_reset(unsigned int bay, bool go)
{
	return request(bay, UBM_REQUEST_RESET, go);
}

static bool request_led(unsigned int bay, bool go)
{
	if (go)
		ubm_bay_set_controls(&w.bays[bay], UBM_SES_LOCATE, !w.bays[bay].controls);
	return w.bays[bay].descriptors;
}

/* The core refuses while the FRU names a bay that has no slot. */
static bool request_reboot(unsigned int n, bool go)
{
	if (go) {
		host_begin_reboot();
		w.records_stale = true;
	}
	return host_is_idle() && !w.rebooting && !w.bays[0].request && !w.bays[1].request &&
	       w.bays[0].descriptors && (!has_bay(1) || w.bays[1].descriptors) && !w.starting;
}

static bool reload(unsigned int n, bool go)
{
	if (go) {
		host_load();
		w.model[0].held_on_purpose = false;
		w.model[1].held_on_purpose = false;
		w.records_stale = true;
		w.leds_shared = true;
	}
	return !w.cables[0].connector.access.descriptor &&
	       !w.cables[1].connector.access.descriptor &&
	       !w.bays[0].request && !w.bays[1].request && !w.rebooting && !pci_is_busy();
}

#define QUIET	0
#define FREE	0x400	/* not quiet, but not counted either */
#define SILENT	0x800	/* it describes itself */

static const struct {
	const char *name;
	move_t make;
	unsigned int count, kind;
} table[] = {
	{ "run", run_task, CABLES, QUIET | SILENT },
	{ "the backplane finishes what it began", finish, 1, QUIET },
	{ "the PCI job ends in bay", pci_finish_job, BAYS, QUIET },
	{ "wait", end_wait, TIMERS, QUIET | SILENT },
	{ "the controller becomes ready", become_ready, 1, QUIET },
	{ "the wire works again on cable", mend_wire, CABLES, QUIET },
	{ "the listeners let go of bay", remove_in_order, BAYS, QUIET },
	{ "time is up for the request of bay", give_up_request, BAYS, QUIET },
	{ "HFC PERST# rises on cable", end_host_reset, CABLES, FREE },
	{ "a wait or a poll comes out of turn", end_wait_early, TIMERS, TIMING },
	{ "the backplane is quick to finish", finish_early, 1, TIMING },
	{ "cable 1 gets ahead", run_task_early, 1, TIMING },
	{ "an NVMe drive goes into bay", insert_nvme, BAYS, PLUGS },
	{ "a SAS drive goes into bay", insert_sas, BAYS, PLUGS },
	{ "the drive is pulled from bay", pull, BAYS, PLUGS },
	{ "the drive is swapped in bay", swap_drive, BAYS, PLUGS },
	{ "HFC PERST# falls on cable", reset_host, CABLES, HOST },
	{ "HFC PERST# rises meanwhile on cable", end_host_reset_in_flight, CABLES, HOST },
	{ "the controller reboots, cold:", reboot, 2, REBOOTS },
	{ "the controller becomes busy", become_busy, 1, REBOOTS },
	{ "another manager switches off descriptor", manager_off, DFCS, MANAGER },
	{ "another manager switches on descriptor", manager_on, DFCS, MANAGER },
	{ "another manager lights descriptor", manager_lights, DFCS, MANAGER },
	{ "another manager holds descriptor", manager_holds, DFCS, MANAGER },
	{ "another manager releases descriptor", manager_releases, DFCS, MANAGER },
	{ "another manager selects descriptor", manager_selects, DFCS, MANAGER },
	{ "another manager acknowledges", manager_acknowledges, 1, FEATURES },
	{ "another manager writes Features BFh, 0 or 7Bh:", manager_sets_features, 3, FEATURES },
	{ "a command is lost on cable", lose_command, CABLES, FAULTS },
	{ "a status is lost on cable", lose_status, CABLES, FAULTS },
	{ "a write is refused on cable", refuse_command, CABLES, FAULTS },
	{ "the wire breaks on cable", break_wire, CABLES, FAULTS },
	{ "power off is asked of bay", request_off, BAYS, REQUESTS },
	{ "power on is asked of bay", request_on, BAYS, REQUESTS },
	{ "a hold is asked of bay", request_hold, BAYS, REQUESTS },
	{ "a release is asked of bay", request_release, BAYS, REQUESTS },
	{ "a reset is asked of bay", request_reset, BAYS, REQUESTS },
	{ "the LED is toggled in bay", request_led, BAYS, REQUESTS },
	{ "a reset is asked of the controller", request_reboot, 1, REQUESTS },
	{ "the link dies or returns in bay", pci_toggle_link, BAYS, PCI },
	{ "the drive's driver goes or comes in bay", pci_toggle_driver, BAYS, PCI },
	{ "the administrator removes the device of bay", pci_dismiss, BAYS, PCI },
	{ "address space comes free for bay", pci_free_room, BAYS, PCI },
	{ "the driver is reloaded", reload, 1, RELOADS },
};

/* A move is a row of the table, and a number below its count. */
#define ROW(move)	((move) / TIMERS)
#define NUMBER(move)	((move) % TIMERS)
#define KIND(move)	(table[ROW(move)].kind & ALL_KINDS)

/* Return the first possible move from @move on, or -1. */
int move_next(unsigned int move)
{
	unsigned int row, n = NUMBER(move);
	bool may_count = w.moves < s.moves &&
			 (host_is_idle() || w.moves_in_flight < s.moves_in_flight);

	for (row = ROW(move); row < ARRAY_SIZE(table); row++, n = 0) {
		if (table[row].kind & ALL_KINDS && !may_count)
			break;
		if (table[row].kind & ALL_KINDS && !(table[row].kind & s.kinds))
			continue;
		for (; n < table[row].count; n++)
			if (table[row].make(n, false))
				return row * TIMERS + n;
	}
	return -1;
}

bool move_is_quiet(unsigned int move)
{
	return !(table[ROW(move)].kind & (ALL_KINDS | FREE));
}

int move_named(const char *name, unsigned int number)
{
	unsigned int row;

	for (row = 0; row < ARRAY_SIZE(table); row++)
		if (!strcmp(table[row].name, name))
			return row * TIMERS + number;
	return -1;
}

static bool is_about_to_write(void)
{
	return w.cables[0].task.step == UBM_STEP_WRITE_DESCRIPTOR ||
	       w.cables[1].task.step == UBM_STEP_WRITE_DESCRIPTOR;
}

void move_make(unsigned int move)
{
	broken = NULL;
	assumed = -1;
	if (tracing && !(table[ROW(move)].kind & SILENT))
		printf(table[ROW(move)].count > 1 ? "  %s %u\n" : "  %s\n", table[ROW(move)].name,
		       NUMBER(move));

	if (!move_is_quiet(move) && host_is_idle())
		let_time_pass();
	/* Our write is made from a reading that this outdates, and a stored 0 may hide a hold. */
	if (!move_is_quiet(move) && s.habits & STORES_ZERO && is_about_to_write())
		w.records_stale = true;
	if (KIND(move)) {
		w.moves++;
		w.moves_in_flight += !host_is_idle();
	}
	table[ROW(move)].make(NUMBER(move), true);
	backplane_settle(false);
	host_think();
	/* With no move left, how they were spent no longer matters. */
	if (w.moves == s.moves)
		w.moves_in_flight = 0;
}

static unsigned int list_timers(unsigned int at, struct ubm_timer *first, unsigned int count)
{
	unsigned int i;

	for (i = 0; i < count; i++)
		timers[at++].timer = first + i;
	return at;
}

void world_init(void)
{
	unsigned int at = 0, c, i;

	for (c = 0; c < CABLES; c++) {
		struct cable *cable = &w.cables[c];

		at = list_timers(at, cable->connector.timers, UBM_CONNECTOR_TIMERS);
		timers[at + UBM_TIMER_POLL].polled = &cable->ctrl;
		at = list_timers(at, cable->ctrl.timers, UBM_CONTROLLER_TIMERS);
		for (i = 0; i < DFCS; i++)
			at = list_timers(at, cable->descs[i].timers, UBM_DESCRIPTOR_TIMERS);
	}
	for (i = 0; i < BAYS; i++) {
		at = list_timers(at, w.bays[i].timers, UBM_BAY_TIMERS);
		at = list_timers(at, &w.bays[i].sides[0].timer, 1);
	}

	memset(&w, 0, sizeof(w));
	broken = NULL;
	backplane_init();
	/* A hold that is hidden from the start is beyond any driver that is not told. */
	w.records_stale = s.habits & HOLDS_AT_ZERO && (s.drives[0] || s.drives[1]);
	host_load();
	host_think();
}
