// SPDX-License-Identifier: GPL-2.0
/*
 * Is this port's drive running, and how do we know (5.16)?
 *
 * A field of 2 says that it is not. A field of 0 is taken for a running drive,
 * unless we have a record of a hold, and nobody else can have ended that.
 */

#include "internal.h"

/* Not every controller tells when the PCIe Reset field clears. */
#define RELEASE_POLL_MS		100

/* A drive that is held again this often in quick succession has to wait its turn. */
#define MAX_RELEASES		4
#define RELEASES_MS		30000

static bool is_record(enum ubm_port_state port)
{
	return port == UBM_PORT_HELD_HIDDEN || port == UBM_PORT_HELD_PRESUMED ||
	       port == UBM_PORT_HELD_BY_HOST;
}

bool ubm_port_is_held(const struct ubm_descriptor *desc)
{
	return desc->port == UBM_PORT_HELD || is_record(desc->port);
}

bool ubm_port_is_releasing(const struct ubm_descriptor *desc)
{
	return desc->port == UBM_PORT_RELEASING || desc->port == UBM_PORT_UNCONFIRMED;
}

/* Is it held, with nobody meaning it to be? */
bool ubm_port_may_release(const struct ubm_descriptor *desc)
{
	const struct ubm_bay *bay = desc->bay;

	return ubm_port_is_held(desc) && desc->drives_perst && !desc->restore &&
	       !ubm_is_observer(desc) &&
	       ubm_drive_has_perst(bay->drive) && !bay->status.off && !bay->stopping &&
	       bay->hold == UBM_REASON_NONE && !(desc->ports & ubm_bay_ports_in_host_reset(bay));
}

static void start_delay(struct ubm_descriptor *desc, bool our_hold)
{
	bool ours = our_hold || ubm_controller_waits_for_host(desc->ctrl);

	desc->release = UBM_RELEASE_DELAY;
	ubm_timer_start(&desc->timers[UBM_TIMER_PERST],
			ours ? UBM_PCIE_DELAY_MS : desc->ctrl->chip->self_release_ms);
}

/* The drive may have been without power for a moment, even if that is never confirmed. */
void ubm_port_restart_delay(struct ubm_descriptor *desc)
{
	if (ubm_port_is_held(desc) && !desc->refusal)
		start_delay(desc, false);
}

static void refuse(struct ubm_descriptor *desc)
{
	struct ubm_timer *retry = &desc->ctrl->connector->timers[UBM_TIMER_RETRY];

	desc->refusal = UBM_REFUSAL_STANDS;
	desc->release = UBM_RELEASE_TURN;
	ubm_timer_start(&desc->timers[UBM_TIMER_PERST], 0);
	if (!ubm_timer_running(retry))
		ubm_timer_start(retry, UBM_RETRY_MS);
}

/* Forget past failures. */
void ubm_port_try_again(struct ubm_descriptor *desc)
{
	desc->refusal = UBM_REFUSAL_NONE;
	desc->release = UBM_RELEASE_DELAY;
	desc->releases = 0;
	ubm_timer_start(&desc->timers[UBM_TIMER_RELEASES], 0);
}

/* A release has worked, so the connector's host is out of reset: the others need not wait. */
static void lift_refusals(const struct ubm_descriptor *desc)
{
	struct ubm_descriptor *other;
	struct ubm_controller *ctrl;

	ubm_for_each_controller(ctrl, desc->ctrl->connector) {
		ubm_for_each_descriptor(other, ctrl) {
			if (other->hfc == desc->hfc && other->release == UBM_RELEASE_TURN) {
				other->refusal = UBM_REFUSAL_LIFTED;
				other->release = UBM_RELEASE_CONSENT;
			}
		}
	}
}

static void set_running(struct ubm_descriptor *desc)
{
	if (ubm_port_is_releasing(desc) || desc->port == UBM_PORT_STUCK) {
		if (desc->refusal != UBM_REFUSAL_LIFTED)
			lift_refusals(desc);
		desc->releases = min(desc->releases + 1, MAX_RELEASES);
		ubm_timer_start(&desc->timers[UBM_TIMER_RELEASES], RELEASES_MS);
		ubm_timer_start(&desc->timers[UBM_TIMER_PERST], 0);
	}
	desc->port = UBM_PORT_RUNNING;
	desc->refusal = UBM_REFUSAL_NONE;
	desc->release = UBM_RELEASE_DELAY;
	desc->waited_ms = 0;
}

static void begin_releasing(struct ubm_descriptor *desc, enum ubm_port_state port)
{
	desc->port = port;
	desc->was_released = true;
	desc->release = UBM_RELEASE_DELAY;
	desc->waited_ms = RELEASE_POLL_MS;
	ubm_timer_start(&desc->timers[UBM_TIMER_PERST], RELEASE_POLL_MS);
}

static void read_held(struct ubm_descriptor *desc, struct ubm_changes changes)
{
	bool our_hold = desc->port == UBM_PORT_HELD_PRESUMED || desc->bay->hold != UBM_REASON_NONE;
	bool unmoved = desc->dfc.reset == UBM_RESET_HELD && changes.counted < 2;

	if (desc->port == UBM_PORT_UNCONFIRMED && unmoved) {
		/* The write never arrived. */
		desc->release = UBM_RELEASE_BUS;
		ubm_timer_start(&desc->timers[UBM_TIMER_PERST], 0);
	} else if (ubm_port_is_releasing(desc)) {
		/* A controller may take a moment to begin. */
		if (unmoved && ubm_timer_running(&desc->timers[UBM_TIMER_PERST]))
			return;
		refuse(desc);
	} else if (desc->port == UBM_PORT_REFUSED && desc->refusal) {
		refuse(desc);
	} else if (desc->port != UBM_PORT_HELD && desc->port != UBM_PORT_HELD_BY_HOST) {
		start_delay(desc, our_hold);
	}
	desc->port = UBM_PORT_HELD;
	desc->waited_ms = 0;
}

static void read_initiate(struct ubm_descriptor *desc, struct ubm_changes changes)
{
	const struct ubm_controller *ctrl = desc->ctrl;
	struct ubm_timer *timer = &desc->timers[UBM_TIMER_PERST];
	/* A 1 that has changed in between is somebody else's. */
	bool same = desc->dfc.reset != UBM_RESET_INITIATE || changes.counted <= 0;
	unsigned int left = ctrl->chip->release_ms - min_t(unsigned int, desc->waited_ms,
							   ctrl->chip->release_ms);

	/* One that has outlasted the host's reset would block our release. */
	if (desc->port == UBM_PORT_HELD_BY_HOST && desc->dfc.reset == UBM_RESET_INITIATE)
		desc->port = UBM_PORT_REFUSED;

	if ((desc->port == UBM_PORT_REFUSED || desc->port == UBM_PORT_STUCK) && same)
		return;
	if (!ubm_port_is_releasing(desc) || !same) {
		begin_releasing(desc, UBM_PORT_RELEASING);
	} else if (ubm_timer_running(timer)) {
		return;
	} else if (left) {
		if (!ctrl->interrupts || !(ctrl->features & UBM_FEAT_COUNT_RESET))
			left = min_t(unsigned int, left, desc->waited_ms);
		desc->waited_ms += left;
		ubm_timer_start(timer, left);
	} else if (desc->port == UBM_PORT_UNCONFIRMED) {
		/* The status that was lost was a refusal. */
		desc->port = UBM_PORT_REFUSED;
		refuse(desc);
	} else {
		desc->port = UBM_PORT_STUCK;
	}
}

/* What does a field of 0 hide? Return %UBM_PORT_RUNNING unless there is evidence. */
static enum ubm_port_state behind_nop(const struct ubm_descriptor *desc, struct ubm_changes changes)
{
	const struct ubm_controller *ctrl = desc->ctrl;
	/* Features is that of our own connector, and says nothing of another's ports. */
	bool managed = ubm_controller_waits_for_host(ctrl) && desc->own_ports;
	/* Then ubm_port_counted() has the last word. */
	bool counted = ctrl->features & UBM_FEAT_COUNT_RESET;

	switch (desc->port) {
	case UBM_PORT_HELD:
		/* Some controllers store a written 0, which another manager's LED writes have. */
		if (managed && desc->bay->hold != UBM_REASON_NONE)
			return counted ? UBM_PORT_HELD_HIDDEN : UBM_PORT_RUNNING;
		break;
	case UBM_PORT_OFF:
	case UBM_PORT_HELD_HIDDEN:
		if (managed && desc->dfc.reset == UBM_RESET_NOP)
			return counted ? UBM_PORT_HELD_HIDDEN : UBM_PORT_RUNNING;
		break;
	case UBM_PORT_HELD_PRESUMED:
		return desc->port;
	case UBM_PORT_HELD_BY_HOST:
		if (managed && ubm_timer_running(&ctrl->connector->timers[UBM_TIMER_HOST]))
			return changes.unseen > 0 ? UBM_PORT_HELD_HIDDEN : desc->port;
		break;
	case UBM_PORT_UNCONFIRMED:
	case UBM_PORT_REFUSED:
		/* Our release of a hidden hold has left no trace, so make the hold show. */
		if (desc->dfc.reset == UBM_RESET_NOP && changes.counted <= 0)
			return UBM_PORT_REFUSED;
		break;
	default:
		break;
	}
	return UBM_PORT_RUNNING;
}

/* @dfc is about to replace the last reading. */
void ubm_port_read(struct ubm_descriptor *desc, const struct ubm_dfc *dfc,
		   struct ubm_changes changes)
{
	enum ubm_port_state port;

	desc->has_unseen |= changes.unseen > 0;
	if (!ubm_shows_drive(desc, dfc).present || ubm_shows_off(desc, dfc)) {
		desc->port = UBM_PORT_OFF;
		/* A drive that is put in may be left to the controller. */
		desc->was_released = !ubm_shows_off(desc, dfc) &&
				     !ubm_controller_waits_for_host(desc->ctrl);
		desc->waited_ms = 0;
		ubm_port_try_again(desc);
		ubm_timer_start(&desc->timers[UBM_TIMER_PERST], 0);
		return;
	}
	if (!(desc->ctrl->caps & UBM_CAP_PCIE_RESET)) {
		desc->port = UBM_PORT_RUNNING;
		return;
	}

	if (!ubm_shows_drive(desc, &desc->dfc).present || ubm_shows_off(desc, &desc->dfc))
		start_delay(desc, false);
	else if (changes.unseen >= 2)
		ubm_port_restart_delay(desc);

	if (dfc->reset == UBM_RESET_HELD) {
		read_held(desc, changes);
	} else if (dfc->reset == UBM_RESET_INITIATE) {
		read_initiate(desc, changes);
	} else {
		port = behind_nop(desc, changes);
		if (port == UBM_PORT_RUNNING)
			set_running(desc);
		else
			desc->port = port;
	}
}

/* We are about to write a 1. */
void ubm_port_releasing(struct ubm_descriptor *desc)
{
	begin_releasing(desc, UBM_PORT_UNCONFIRMED);
}

void ubm_port_written(struct ubm_descriptor *desc, enum ubm_result result)
{
	/* The host's reset may have ended meanwhile, which is the later news. */
	if (!ubm_port_is_releasing(desc))
		return;

	if (result == UBM_OK) {
		begin_releasing(desc, UBM_PORT_RELEASING);
	} else if (result == UBM_FAILED || result == UBM_NO_ACCESS) {
		desc->port = UBM_PORT_REFUSED;
		refuse(desc);
	} else {
		begin_releasing(desc, UBM_PORT_UNCONFIRMED);
		desc->fresh = false;
	}
}

/* Is the drive certainly not running anywhere, though the field reads 0? */
static bool hides_hold(const struct ubm_descriptor *desc)
{
	const struct ubm_descriptor *other;

	if (desc->port != UBM_PORT_RUNNING || desc->was_released || !desc->drives_perst ||
	    ubm_is_observer(desc) || !ubm_is_current(desc) || !ubm_pci_is_nowhere(desc->bay))
		return false;

	/* Any other port may be running on another host, and need not be in our FRU. */
	ubm_for_each_of_bay(other, desc->bay)
		if (other->ports != desc->own_ports || other->ctrl->caps & UBM_CAP_DUAL_PORT)
			return false;
	return !(desc->ports & (desc->ports - 1));
}

/* Act on the time that has passed, and on changes elsewhere in the bay. */
void ubm_port_advance(struct ubm_descriptor *desc)
{
	bool waiting = ubm_timer_running(&desc->timers[UBM_TIMER_PERST]);

	if (!ubm_timer_running(&desc->timers[UBM_TIMER_RELEASES]))
		desc->releases = 0;
	if (desc->port == UBM_PORT_HELD_BY_HOST &&
	    !ubm_timer_running(&desc->ctrl->connector->timers[UBM_TIMER_HOST]))
		ubm_port_forget(desc);
	if (hides_hold(desc))
		desc->port = UBM_PORT_HELD_PRESUMED;

	if (!ubm_port_may_release(desc)) {
		if (desc->release != UBM_RELEASE_TURN)
			desc->release = UBM_RELEASE_DELAY;
	} else if (desc->release == UBM_RELEASE_DELAY && !waiting) {
		if (desc->releases == MAX_RELEASES || desc->refusal)
			refuse(desc);
		else
			desc->release = UBM_RELEASE_CONSENT;
	}
}

/* Anybody may have done anything to the port, so our records of it are stale. */
void ubm_port_forget(struct ubm_descriptor *desc)
{
	if (desc->port != UBM_PORT_RUNNING && desc->port != UBM_PORT_RELEASING &&
	    desc->port != UBM_PORT_STUCK) {
		desc->port = UBM_PORT_UNKNOWN;
		desc->fresh = false;
	}
}

/* A sweep is complete. Can one of its counts have been somebody's release of this port? */
void ubm_port_counted(struct ubm_descriptor *desc)
{
	const struct ubm_controller *ctrl = desc->ctrl;

	/* A controller's own release is in no DFC Change Count, but leaves a count unexplained. */
	if ((desc->port == UBM_PORT_HELD_HIDDEN || desc->port == UBM_PORT_HELD_PRESUMED) &&
	    ubm_count_may_include(ctrl, UBM_SOURCE_PCIE_RESET) &&
	    (desc->has_unseen || ubm_count_is_unexplained(ctrl)))
		ubm_port_forget(desc);
	desc->has_unseen = false;
}

/* HFC PERST# has just risen. It has held the port until now, whatever the field says. */
void ubm_port_host_released(struct ubm_descriptor *desc)
{
	ubm_port_try_again(desc);
	if (ubm_port_is_releasing(desc)) {
		ubm_timer_start(&desc->timers[UBM_TIMER_PERST], 0);
		desc->fresh = false;
	}

	if (!ubm_controller_waits_for_host(desc->ctrl) && desc->dfc.reset != UBM_RESET_INITIATE) {
		ubm_port_forget(desc);
		desc->fresh = false;
	} else if (desc->port == UBM_PORT_HELD || desc->port == UBM_PORT_OFF) {
		return;
	} else if (ubm_timer_running(&desc->timers[UBM_TIMER_PERST])) {
		/* It cannot start at once, so it needs the usual evidence. */
		desc->port = UBM_PORT_HELD_HIDDEN;
	} else {
		desc->port = UBM_PORT_HELD_BY_HOST;
	}
}
