// SPDX-License-Identifier: GPL-2.0
/*
 * What next on the PCI side?
 *
 * The bay's word alone never costs a device its life, for the mapping may be
 * wrong. Nor does a moment's silence, for its driver may be resetting it. It is
 * given up once both agree, or once it has been silent for the whole grace.
 */

#include "internal.h"

/* PCIe allows a device a second to answer; the rest is for whoever acts on that. */
#define GRACE_MS	2000
/* If a hotplug driver has done nothing by then, it has seen nothing. */
#define HOTPLUG_MS	1000
/* A probe may take two of NVMe's admin time-outs, and holds up every scan meanwhile. */
#define PROBE_MS	120000
#define REMOVAL_MS	10000
/* For so long, a device's disappearance is evidence of a swap. */
#define MISSING_MS	15000

#define QUICK_LOOK_MS	50
#define FAILED_LOOK_MS	250
#define BOUND_LOOK_MS	1000

static bool is_enumerated(const struct ubm_pci_side *side)
{
	return side->sight >= UBM_SIGHT_STALE;
}

static bool may_be_pcie(const struct ubm_bay *bay)
{
	return bay->drive.present && bay->drive.type != UBM_DRIVE_SAS_SATA &&
	       bay->drive.type != UBM_DRIVE_GEN_Z;
}

/* Has the drive been out of reset for long enough, with nobody about to stop it? */
bool ubm_pci_is_expected(const struct ubm_bay *bay)
{
	return bay->link == UBM_LINK_UP && !bay->stopping && may_be_pcie(bay);
}

/* That goes for a drive that is put in meanwhile, too. */
static bool is_evicting(const struct ubm_bay *bay, const struct ubm_pci_side *side)
{
	return side->evict && side->state != UBM_PCI_UNMAPPED && may_be_pcie(bay);
}

static enum ubm_reason reason_of(const struct ubm_pci_side *side)
{
	return ubm_timer_running(&side->timer) ? side->reason : side->overdue;
}

/* The bay says @reason for @ms, and @overdue from then on. */
static void enter_for(struct ubm_pci_side *side, enum ubm_pci_state state, enum ubm_reason reason,
		      unsigned int ms, enum ubm_reason overdue)
{
	side->state = state;
	side->reason = ms ? reason : overdue;
	side->overdue = overdue;
	ubm_timer_start(&side->timer, ms);
}

static void enter(struct ubm_pci_side *side, enum ubm_pci_state state, enum ubm_reason reason)
{
	enter_for(side, state, reason, 0, reason);
}

/* A bay that has failed goes on saying why, until there is a result. */
static enum ubm_reason pending_reason(const struct ubm_pci_side *side)
{
	return reason_of(side) == UBM_REASON_NONE ? UBM_REASON_STARTING : reason_of(side);
}

/* With @yield, somebody else may be about to do it, or be in the middle of it. */
static void seek_job(const struct ubm_bay *bay, struct ubm_pci_side *side, enum ubm_pci_job job,
		     bool yield)
{
	enum ubm_reason reason = pending_reason(side);

	if (side->job)
		return;
	if (ubm_bay_is_observed(bay)) {
		enter(side, UBM_PCI_YIELDING, UBM_REASON_UNSCANNED);
	} else if (yield && side->state != UBM_PCI_YIELDING) {
		enter_for(side, UBM_PCI_YIELDING, reason, HOTPLUG_MS, reason);
	} else if (!yield || !ubm_timer_running(&side->timer)) {
		enter_for(side, UBM_PCI_SCANNING, reason, PROBE_MS, UBM_REASON_NO_LINK);
		side->job = job;
	}
}

static void seek_window(const struct ubm_bay *bay, struct ubm_pci_side *side, enum ubm_pci_job done)
{
	if (side->state == UBM_PCI_SCANNING && done == UBM_JOB_ASSIGN)
		enter(side, UBM_PCI_NO_WINDOW, UBM_REASON_NO_WINDOW);
	else if (side->state != UBM_PCI_NO_WINDOW)
		seek_job(bay, side, UBM_JOB_ASSIGN, true);
}

static void follow_stale(struct ubm_bay *bay, struct ubm_pci_side *side, bool hotplug)
{
	bool may_give_up = !ubm_bay_is_observed(bay);

	if (side->state == UBM_PCI_SUSPECT && may_give_up) {
		enter_for(side, UBM_PCI_DEAD, UBM_REASON_STARTING, hotplug ? HOTPLUG_MS : 0,
			  UBM_REASON_STARTING);
	} else if (side->state != UBM_PCI_SILENT) {
		/* The bay is about to explain most of these. */
		enter_for(side, UBM_PCI_SILENT, reason_of(side), GRACE_MS, UBM_REASON_VANISHED);
		ubm_timer_start(&bay->timers[UBM_TIMER_MISSING], MISSING_MS);
	} else if (!ubm_timer_running(&side->timer) && may_give_up) {
		enter(side, UBM_PCI_DEAD, UBM_REASON_VANISHED);
	}
}

static void follow_device(struct ubm_bay *bay, struct ubm_pci_side *side, enum ubm_pci_sight before,
			  enum ubm_pci_job done)
{
	if (side->state == UBM_PCI_SILENT)
		ubm_timer_start(&bay->timers[UBM_TIMER_MISSING], 0);

	if (side->state == UBM_PCI_SUSPECT && ubm_timer_running(&side->timer))
		return;
	if (side->sight == UBM_SIGHT_BOUND)
		enter(side, UBM_PCI_BOUND, UBM_REASON_NONE);
	else if (side->sight == UBM_SIGHT_NO_ROOM)
		seek_window(bay, side, done);
	else if (side->state != UBM_PCI_AWAITING_DRIVER || side->sight != before)
		enter_for(side, UBM_PCI_AWAITING_DRIVER, UBM_REASON_STARTING,
			  side->sight == UBM_SIGHT_PROBING ? PROBE_MS : GRACE_MS,
			  UBM_REASON_NO_DRIVER);
}

static void device_gone(struct ubm_pci_side *side, bool by_us)
{
	/* The write that a removal was for comes at once, unless it waits for other bays. */
	if (by_us && side->reason == UBM_REASON_NONE)
		enter_for(side, UBM_PCI_ABSENT, UBM_REASON_NONE, GRACE_MS, UBM_REASON_STARTING);
	else if (by_us || side->state == UBM_PCI_SUSPECT || side->state == UBM_PCI_DEAD)
		enter(side, UBM_PCI_ABSENT, side->reason);
	else if (side->state == UBM_PCI_SILENT)
		side->state = UBM_PCI_DISMISSED;
	else
		enter_for(side, UBM_PCI_DISMISSED, reason_of(side), GRACE_MS, UBM_REASON_VANISHED);
}

static void follow_port(const struct ubm_bay *bay, struct ubm_pci_side *side, bool hotplug,
			enum ubm_pci_job done)
{
	if (side->state == UBM_PCI_DISMISSED || (side->state == UBM_PCI_SCANNING && side->job))
		return;

	if (side->sight == UBM_SIGHT_NO_WINDOW)
		seek_window(bay, side, done);
	else if (!ubm_pci_is_expected(bay) && side->state == UBM_PCI_ABSENT)
		return;
	else if (!ubm_pci_is_expected(bay))
		enter(side, UBM_PCI_ABSENT, reason_of(side));
	else if (side->state == UBM_PCI_SCANNING && done == UBM_JOB_SCAN)
		enter(side, UBM_PCI_AWAITING_LINK, UBM_REASON_NO_LINK);
	else if (side->sight == UBM_SIGHT_ANSWER && !side->job)
		seek_job(bay, side, UBM_JOB_SCAN, hotplug);
	else if (reason_of(side) == UBM_REASON_VANISHED)
		enter(side, UBM_PCI_AWAITING_LINK, UBM_REASON_VANISHED);
	else if (side->state != UBM_PCI_AWAITING_LINK)
		enter_for(side, UBM_PCI_AWAITING_LINK, UBM_REASON_STARTING, GRACE_MS,
			  UBM_REASON_NO_LINK);
}

static unsigned int next_look_ms(const struct ubm_pci_side *side)
{
	switch (side->state) {
	case UBM_PCI_UNMAPPED:
	case UBM_PCI_ABSENT:
	case UBM_PCI_DISMISSED:
		return 0;
	case UBM_PCI_NO_WINDOW:
	case UBM_PCI_AWAITING_DRIVER:
	case UBM_PCI_BOUND:
	case UBM_PCI_SCANNING:
	case UBM_PCI_REMOVING:
		return is_enumerated(side) ? BOUND_LOOK_MS : 0;
	default:
		return ubm_timer_running(&side->timer) ? QUICK_LOOK_MS : FAILED_LOOK_MS;
	}
}

struct ubm_pci_order ubm_pci_seen(struct ubm_bay *bay, unsigned int index, struct ubm_pci_look look)
{
	struct ubm_pci_side *side = &bay->sides[index], old = *side;
	enum ubm_pci_job done = look.job_done ? side->job : UBM_JOB_NONE;
	struct ubm_pci_order order = {};
	struct ubm_descriptor *desc;
	bool leaving;

	if (done)
		side->job = UBM_JOB_NONE;
	if (side->state == UBM_PCI_UNMAPPED)
		return order;
	side->sight = look.sight;

	if (look.sight != old.sight && look.sight >= UBM_SIGHT_LINK &&
	    look.sight != UBM_SIGHT_STALE)
		ubm_for_each_of_bay(desc, bay)
			desc->was_released = true;
	if (is_enumerated(&old) && !is_enumerated(side))
		device_gone(side, old.job == UBM_JOB_REMOVE);

	leaving = side->state == UBM_PCI_DEAD || (side->state == UBM_PCI_REMOVING && side->job);
	if (!is_enumerated(side))
		follow_port(bay, side, look.hotplug, done);
	else if (!leaving && look.sight == UBM_SIGHT_STALE)
		follow_stale(bay, side, look.hotplug);
	else if (!leaving)
		follow_device(bay, side, old.sight, done);

	order.disconnect = look.sight == UBM_SIGHT_STALE &&
			   (side->state == UBM_PCI_DEAD || side->state == UBM_PCI_REMOVING);
	order.outlived = old.state == UBM_PCI_SUSPECT && side->state != UBM_PCI_SUSPECT &&
			 look.sight > UBM_SIGHT_STALE && !bay->drive.present;

	if (is_enumerated(side) && !side->job &&
	    (is_evicting(bay, side) ||
	     (side->state == UBM_PCI_DEAD && !ubm_timer_running(&side->timer)))) {
		enter_for(side, UBM_PCI_REMOVING, reason_of(side), REMOVAL_MS, UBM_REASON_IN_USE);
		side->job = UBM_JOB_REMOVE;
	}
	if (done || !old.job)
		order.job = side->job;
	order.look_ms = next_look_ms(side);
	/* Of a device that sleeps there is no telling whether it is there. */
	order.wake = order.look_ms && order.look_ms != BOUND_LOOK_MS;
	return order;
}

/* The side has been given another port, or none. A job that is running goes on. */
void ubm_pci_map(struct ubm_bay *bay, unsigned int index, bool mapped)
{
	struct ubm_pci_side *side = &bay->sides[index];

	*side = (struct ubm_pci_side){ .job = side->job };
	if (mapped)
		enter(side, UBM_PCI_ABSENT, UBM_REASON_STARTING);
	ubm_timer_start(&bay->timers[UBM_TIMER_MISSING], 0);
}

/* The drive has stopped or changed; or else it has started, and the next look decides. */
void ubm_pci_restart(struct ubm_bay *bay, bool stopped)
{
	struct ubm_pci_side *side;

	ubm_for_each_side(side, bay) {
		/* A device whose bay has not stopped it keeps its grace. */
		if (side->state == UBM_PCI_UNMAPPED || (side->state == UBM_PCI_SILENT && !stopped))
			continue;
		if (side->state == UBM_PCI_DISMISSED)
			enter(side, UBM_PCI_DISMISSED, UBM_REASON_VANISHED);
		else if (side->state == UBM_PCI_DEAD || side->state == UBM_PCI_REMOVING)
			side->reason = UBM_REASON_STARTING;
		else if (is_enumerated(side))
			enter_for(side, UBM_PCI_SUSPECT, UBM_REASON_STARTING,
				  stopped ? GRACE_MS : 0, UBM_REASON_STARTING);
		else if (side->state != UBM_PCI_SCANNING)
			enter(side, UBM_PCI_ABSENT, UBM_REASON_STARTING);
		bay->look_due = true;
	}
	ubm_timer_start(&bay->timers[UBM_TIMER_MISSING], 0);
}

/* Address space may have come free. With @asked, a request or an insertion wants the drive. */
void ubm_pci_try_again(struct ubm_bay *bay, bool asked)
{
	struct ubm_pci_side *side;

	ubm_for_each_side(side, bay) {
		if (side->state == UBM_PCI_DISMISSED && asked)
			enter(side, UBM_PCI_ABSENT, UBM_REASON_STARTING);
		else if (side->state == UBM_PCI_NO_WINDOW ||
			 (side->state == UBM_PCI_SCANNING && side->job == UBM_JOB_ASSIGN))
			side->state = UBM_PCI_ABSENT;
		else
			continue;
		bay->look_due = true;
	}
}

/* Keep the drive off its bus, from a request's removal until the last such request has ended. */
void ubm_pci_evict(struct ubm_bay *bay, bool evict)
{
	struct ubm_pci_side *side;

	ubm_for_each_side(side, bay)
		side->evict = evict;
}

/* Even with no device yet, a scan may be about to find one. */
bool ubm_pci_is_evicted(const struct ubm_bay *bay)
{
	const struct ubm_pci_side *side;

	ubm_for_each_side(side, bay)
		if (is_evicting(bay, side) && (side->job || is_enumerated(side)))
			return false;
	return true;
}

/* Has a look at any of the bay's ports found something from @least to @most? */
bool ubm_pci_shows(const struct ubm_bay *bay, enum ubm_pci_sight least, enum ubm_pci_sight most)
{
	const struct ubm_pci_side *side;

	ubm_for_each_side(side, bay)
		if (side->sight >= least && side->sight <= most)
			return true;
	return false;
}

/* Has the drive left its bus, with no word from the bay? */
bool ubm_pci_is_missing(const struct ubm_bay *bay)
{
	return ubm_timer_running(&bay->timers[UBM_TIMER_MISSING]);
}

/* Has it had its time to link, and is neither here nor anywhere else on this host? */
bool ubm_pci_is_nowhere(const struct ubm_bay *bay)
{
	const struct ubm_pci_side *side;

	if (!ubm_pci_is_expected(bay) || bay->drive.type == UBM_DRIVE_UNKNOWN ||
	    ubm_pci_shows(bay, UBM_SIGHT_NO_LINK, UBM_SIGHT_BOUND))
		return false;
	ubm_for_each_side(side, bay)
		if (side->sight == UBM_SIGHT_NOWHERE && reason_of(side) == UBM_REASON_NO_LINK)
			return true;
	return false;
}

/* Why a drive that nothing else holds is not ready, on the worse of its ports */
enum ubm_reason ubm_pci_reason(const struct ubm_bay *bay)
{
	enum ubm_reason worst = UBM_REASON_NONE;
	const struct ubm_pci_side *side;

	ubm_for_each_side(side, bay)
		if (side->state != UBM_PCI_UNMAPPED && may_be_pcie(bay))
			worst = max(worst, reason_of(side));
	/* It may be a SAS drive. */
	if (worst == UBM_REASON_NO_LINK && bay->drive.type == UBM_DRIVE_UNKNOWN)
		return UBM_REASON_NONE;
	return worst;
}
