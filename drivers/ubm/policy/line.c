// SPDX-License-Identifier: GPL-2.0
/* Is CHANGE_DETECT# (5.8) worth listening to, or is it stuck, so that polling is better? */

#include "internal.h"

/* Whoever else is on the line gets this many interrupts' time to let go of it. */
#define IDLE_LIMIT	40
/* Interrupts further apart than this are no storm. */
#define STORM_GAP_MS	100
/* The count may have gone all the way round, or started again, so sweep once regardless. */
#define IDLE_SWEEP	8
/* A controller that never runs out of changes is better polled. */
#define PASS_LIMIT	200

/* Until a stuck line is tried again, if its level can be read and if not */
#define RETRY_SEEN_MS	1000
#define RETRY_BLIND_MS	10000

/* Have every controller serviced now. With @sweep, take nothing about them for granted. */
void ubm_connector_prompt(struct ubm_connector *connector, bool sweep)
{
	struct ubm_controller *ctrl;

	ubm_for_each_controller(ctrl, connector) {
		ctrl->due = true;
		if (sweep) {
			ubm_controller_verify(ctrl);
			ctrl->sweep = UBM_SWEEP_NEEDED;
		}
	}
}

void ubm_line_interrupt(struct ubm_connector *connector)
{
	if (connector->line == UBM_LINE_DEAD)
		connector->line = UBM_LINE_WORKS;
	if (!ubm_timer_running(&connector->timers[UBM_TIMER_STORM]))
		connector->idle_interrupts = 0;
	ubm_connector_prompt(connector, connector->idle_interrupts == IDLE_SWEEP);
}

/* A controller that is not ready, or is in legacy mode, cannot be made to let go. */
static bool is_excused(const struct ubm_connector *connector)
{
	const struct ubm_controller *ctrl;
	bool has_bays = false;

	ubm_for_each_controller(ctrl, connector) {
		/* The FRU may name controllers that only other cables reach. */
		if (ctrl->vendor_specific ||
		    (!ctrl->version && ctrl->state == UBM_CTRL_UNREACHABLE))
			continue;
		if (ctrl->state != UBM_CTRL_READY || !ubm_controller_can_interrupt(ctrl))
			return true;
		has_bays |= !!ctrl->descriptors;
	}
	return !has_bays;
}

/* Return whether the line may still be asserted, with no further interrupt to come. */
bool ubm_line_serviced(struct ubm_connector *connector, int level, unsigned int passes)
{
	bool several = connector->controllers && connector->controllers->next;
	/* One controller may have asserted it before the other let go. */
	bool more = level < 0 ? connector->changed && several : level;

	if (connector->changed || !level)
		connector->idle_interrupts = 0;
	else
		connector->idle_interrupts++;
	connector->changed = false;
	ubm_timer_start(&connector->timers[UBM_TIMER_STORM], STORM_GAP_MS);
	if (connector->idle_interrupts < IDLE_LIMIT && !(more && passes >= PASS_LIMIT))
		return more;

	connector->line = UBM_LINE_STUCK;
	connector->idle_interrupts = 0;
	if (!is_excused(connector))
		ubm_timer_start(&connector->timers[UBM_TIMER_STUCK],
				level < 0 ? RETRY_BLIND_MS : RETRY_SEEN_MS);
	return false;
}

/* There is no handler at present. */
bool ubm_line_is_worth_trying(const struct ubm_connector *connector, int level)
{
	if (connector->line != UBM_LINE_STUCK)
		return connector->has_interrupt;
	if (ubm_timer_running(&connector->timers[UBM_TIMER_STUCK]))
		return false;
	return level < 0 ? !is_excused(connector) : !level;
}
