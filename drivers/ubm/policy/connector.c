// SPDX-License-Identifier: GPL-2.0
/* What a connector's bus is used for next, and what time and its host do to its bays. */

#include "internal.h"

/* For so long after HFC PERST# rises, the host's firmware cannot have released a drive. */
#define HOST_EDGE_MS	1000

void ubm_connector_set_host(struct ubm_connector *connector, enum ubm_host_perst host)
{
	bool edge = connector->host == UBM_HOST_ASSERTED && host == UBM_HOST_RELEASED;
	struct ubm_controller *ctrl;
	struct ubm_descriptor *desc;

	if (host == connector->host)
		return;
	connector->host = host;
	ubm_timer_start(&connector->timers[UBM_TIMER_HOST], edge ? HOST_EDGE_MS : 0);

	ubm_for_each_controller(ctrl, connector) {
		ctrl->news |= UBM_NEWS_INFO;
		if (!edge || ctrl->state != UBM_CTRL_READY || ctrl->setup != UBM_SETUP_DONE)
			continue;

		/* The host's firmware may change Features at each of its starts. */
		ubm_controller_verify(ctrl);
		ubm_timer_start(&ctrl->timers[UBM_TIMER_FIGHT], 0);
		ubm_for_each_descriptor(desc, ctrl) {
			if (desc->own_ports) {
				ubm_port_host_released(desc);
				ubm_bay_enumerate_again(desc->bay);
			}
		}
	}
}

/* Return the least of @left and what is left of the timers. With @expire, end those that are up. */
static u32 run_timers(struct ubm_timer *timer, unsigned int count, u32 now, u32 left, bool expire)
{
	for (; count--; timer++) {
		if (!timer->ms)
			continue;
		/* The millisecond that is running is partly gone, and 0 means "not seen". */
		if (!timer->end)
			timer->end = (now + timer->ms + 1) | 1;
		if ((int)(timer->end - now) > 0)
			left = min(left, timer->end - now);
		else if (expire)
			ubm_timer_start(timer, 0);
		else
			left = 0;
	}
	return left;
}

/* The same for all that bear on the connector. @now is in milliseconds, and may wrap. */
u32 ubm_connector_run_timers(struct ubm_connector *connector, u32 now, bool expire)
{
	u32 left = run_timers(connector->timers, UBM_CONNECTOR_TIMERS, now, ~0U, expire);
	struct ubm_controller *ctrl;
	struct ubm_descriptor *desc;
	struct ubm_pci_side *side;

	ubm_for_each_controller(ctrl, connector) {
		left = run_timers(ctrl->timers, UBM_CONTROLLER_TIMERS, now, left, expire);
		ubm_for_each_descriptor(desc, ctrl) {
			left = run_timers(desc->timers, UBM_DESCRIPTOR_TIMERS, now, left, expire);
			left = run_timers(desc->bay->timers, UBM_BAY_TIMERS, now, left, expire);
			ubm_for_each_side(side, desc->bay)
				left = run_timers(&side->timer, 1, now, left, expire);
		}
	}
	return left;
}

static bool awaits_retry(const struct ubm_descriptor *desc, const struct ubm_descriptor *like)
{
	return desc->hfc == like->hfc && desc->release == UBM_RELEASE_TURN &&
	       ubm_port_may_release(desc);
}

/* A host may be off for months, so one bay of each HFC is tried for all. */
static void retry_refused(struct ubm_connector *connector)
{
	struct ubm_descriptor *desc, *next;
	struct ubm_controller *ctrl;
	u16 tried = 0;

	ubm_for_each_controller(ctrl, connector) {
		ubm_for_each_descriptor(desc, ctrl) {
			if (tried & BIT(desc->hfc) || !awaits_retry(desc, desc))
				continue;
			tried |= BIT(desc->hfc);
			next = ubm_take_turn(connector, UBM_TURN_RETRY, awaits_retry, desc);
			next->release = UBM_RELEASE_CONSENT;
		}
	}
	if (tried)
		ubm_timer_start(&connector->timers[UBM_TIMER_RETRY], UBM_RETRY_MS);
}

static void follow_line(struct ubm_controller *ctrl)
{
	bool interrupts = ctrl->connector->line == UBM_LINE_WORKS &&
			  ubm_controller_can_interrupt(ctrl);

	if (interrupts == ctrl->interrupts)
		return;
	ctrl->interrupts = interrupts;
	ctrl->polls = 0;
	ctrl->news |= UBM_NEWS_INFO;
	ctrl->watched = false;
	if (ubm_timer_running(&ctrl->timers[UBM_TIMER_POLL]))
		ubm_controller_set_poll(ctrl, ctrl->poll_ms);
}

/* Act on the waits that have ended. */
void ubm_connector_update(struct ubm_connector *connector)
{
	struct ubm_controller *ctrl;

	if (!ubm_timer_running(&connector->timers[UBM_TIMER_RETRY]))
		retry_refused(connector);
	ubm_for_each_controller(ctrl, connector)
		follow_line(ctrl);
}

static bool is_free(const struct ubm_descriptor *desc)
{
	return ubm_controller_in_service(desc->ctrl) && !desc->denied && !desc->bay->busy &&
	       !desc->bay->action && !desc->bay->rewired;
}

static enum ubm_write write_due(const struct ubm_descriptor *desc)
{
	enum ubm_write write = ubm_write_wanted(desc);

	return ubm_timer_running(&desc->timers[UBM_TIMER_PAUSE]) ? UBM_WRITE_NONE : write;
}

/* Whatever a drive or an administrator is waiting for */
static bool begin_urgent_access(struct ubm_controller *ctrl)
{
	struct ubm_descriptor *desc;
	enum ubm_write write;
	bool stale;

	ubm_for_each_descriptor(desc, ctrl) {
		if (!is_free(desc))
			continue;
		write = write_due(desc);
		if (write == UBM_WRITE_CONTROLS)
			write = UBM_WRITE_NONE;
		stale = !desc->fresh || (desc->restore && !ubm_restore_needs_power(desc)) ||
			(ubm_port_is_releasing(desc) &&
			 !ubm_timer_running(&desc->timers[UBM_TIMER_PERST]));

		/* A sweep comes to it anyway, in a better order. */
		if (write || (stale && !desc->unswept && ctrl->sweep != UBM_SWEEP_NEEDED)) {
			ubm_access_begin(desc, write);
			return true;
		}
	}
	return false;
}

static bool awaits_leds(const struct ubm_descriptor *desc, const struct ubm_descriptor *like)
{
	return desc->bay->dirty && is_free(desc) && write_due(desc) == UBM_WRITE_CONTROLS;
}

/* Optional features take hundreds of bytes to look into, so held drives go first. */
static bool may_explore(const struct ubm_controller *ctrl)
{
	const struct ubm_descriptor *desc;

	if (ctrl->explored || !ubm_controller_in_service(ctrl))
		return false;
	ubm_for_each_descriptor(desc, ctrl)
		if (ubm_port_may_release(desc) && !desc->refusal)
			return false;
	return true;
}

static bool choose_task(struct ubm_connector *connector, struct ubm_task *task)
{
	struct ubm_controller *ctrl;
	struct ubm_descriptor *desc;

	ubm_for_each_controller(ctrl, connector)
		if (begin_urgent_access(ctrl))
			return true;
	ubm_for_each_controller(ctrl, connector)
		if (ubm_service_next(ctrl, task))
			return true;
	/* The end of a pass may have been all that a release was waiting for. */
	ubm_for_each_controller(ctrl, connector) {
		if (begin_urgent_access(ctrl))
			return true;
		if (may_explore(ctrl)) {
			ctrl->explored = true;
			*task = (struct ubm_task){ .step = UBM_STEP_EXPLORE_FEATURES };
			task->ctrl = ctrl;
			return true;
		}
	}

	desc = ubm_take_turn(connector, UBM_TURN_LEDS, awaits_leds, NULL);
	if (desc)
		ubm_access_begin(desc, UBM_WRITE_CONTROLS);
	return desc;
}

/* Return false if the bus is not needed until a timer ends, or something else happens. */
bool ubm_task_next(struct ubm_connector *connector, struct ubm_task *task)
{
	const struct ubm_access *access = &connector->access;

	if (!access->descriptor && !choose_task(connector, task))
		return false;

	if (access->descriptor)
		*task = (struct ubm_task){
			.step = access->step,
			.ctrl = access->descriptor->ctrl,
			.index = access->descriptor->index,
			.dfc = access->dfc,
		};
	return true;
}

/* The same, before unbinding: only the LEDs are left to write, and they do not wait. */
bool ubm_task_next_leds(struct ubm_connector *connector, struct ubm_task *task)
{
	struct ubm_controller *ctrl;
	struct ubm_descriptor *desc;

	ubm_for_each_controller(ctrl, connector) {
		ubm_for_each_descriptor(desc, ctrl) {
			if (is_free(desc) && ubm_write_wanted(desc) == UBM_WRITE_CONTROLS) {
				ubm_access_begin(desc, UBM_WRITE_CONTROLS);
				return ubm_task_next(connector, task);
			}
		}
	}
	return false;
}

void ubm_task_done(struct ubm_task *task, enum ubm_result result)
{
	struct ubm_access *access = &task->ctrl->connector->access;

	if (access->descriptor)
		ubm_access_done(access, task, result);
	else
		ubm_service_done(task, result);
}
