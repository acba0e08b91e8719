// SPDX-License-Identifier: GPL-2.0
/*
 * One access to a descriptor: select it and read; and if it is for a write,
 * write, and see that the index has not moved. The bus stays locked throughout,
 * so only another bus master can get in between.
 */

#include "internal.h"

/* After a write, further requests for the bay are gathered for this long. */
#define GATHER_MS	50

/* A controller that refuses the LEDs is asked this often, this far apart. */
#define MAX_REFUSALS	8
#define REFUSED_MS	250

/* A blinking LED counts as lit while it is dark. */
#define BLINK_MS	2000

/* The interrupt for our own write comes well within this. */
#define ECHO_MS		250

void ubm_access_begin(struct ubm_descriptor *desc, enum ubm_write write)
{
	desc->ctrl->connector->access = (struct ubm_access){
		.descriptor = desc,
		.step = UBM_STEP_READ_DESCRIPTOR,
		.write = write,
	};
	desc->bay->busy = true;
}

static void end_access(struct ubm_access *access)
{
	access->descriptor->bay->busy = false;
	*access = (struct ubm_access){};
}

/* Before the write, which may take effect even if it seems to fail */
static void expect_effects(struct ubm_access *access)
{
	struct ubm_descriptor *desc = access->descriptor, *other;

	desc->written = (access->dfc.ses ^ desc->dfc.ses) & UBM_SES_BOTH_WAYS;
	desc->reset_written = access->write != UBM_WRITE_CONTROLS;

	if (access->write == UBM_WRITE_RELEASE)
		ubm_port_releasing(desc);
	if (access->write == UBM_WRITE_POWER_ON)
		ubm_for_each_of_bay(other, desc->bay)
			if (ubm_holds_at_power_on(other) && other->port == UBM_PORT_OFF)
				other->port = UBM_PORT_HELD_PRESUMED;

	/* Other descriptors may have the same pins behind them. */
	ubm_for_each_of_bay(other, desc->bay)
		if (other != desc && access->write != UBM_WRITE_CONTROLS)
			other->fresh = false;
	if (access->write == UBM_WRITE_POWER_ON || access->write == UBM_WRITE_POWER_OFF ||
	    access->write == UBM_WRITE_HOLD)
		desc->fresh = false;
}

static void use_reading(struct ubm_access *access)
{
	struct ubm_descriptor *desc = access->descriptor;

	if (!ubm_reading_offer(desc, &access->dfc, access->write) || !access->write ||
	    ubm_write_wanted(desc) != access->write) {
		end_access(access);
		return;
	}
	ubm_write_compose(desc, access->write, &access->dfc);
	expect_effects(access);
	access->step = UBM_STEP_WRITE_DESCRIPTOR;
}

static void write_accepted(struct ubm_access *access)
{
	struct ubm_descriptor *desc = access->descriptor;
	u32 controls = access->dfc.ses & ~(UBM_SES_SELECT | UBM_SES_DEVICE_OFF);
	struct ubm_controller *ctrl = desc->ctrl;
	struct ubm_bay *bay = desc->bay;

	if (access->dfc.reset != UBM_RESET_NOP && access->dfc.reset != desc->dfc.reset)
		ubm_count_expect(desc, UBM_FEAT_COUNT_RESET);
	if (access->write == UBM_WRITE_RELEASE) {
		ubm_port_written(desc, UBM_OK);
		return;
	}
	if (access->write == UBM_WRITE_PUT_BACK) {
		desc->port = UBM_PORT_HELD;
		return;
	}

	bay->write_refusals = 0;
	ubm_timer_start(&desc->timers[UBM_TIMER_PAUSE], GATHER_MS);
	if (!(access->dfc.ses & UBM_SES_SELECT))
		return;

	if (controls != bay->applied || desc->written & UBM_SES_DEVICE_OFF) {
		ubm_count_expect(desc, UBM_FEAT_COUNT_SES);
		/* If it is not counted after all, find out before it explains another change. */
		if (ctrl->interrupts && desc->own_fields)
			ubm_timer_start(&ctrl->timers[UBM_TIMER_POLL], ECHO_MS);
	}
	if (controls != bay->applied)
		ubm_timer_start(&bay->timers[UBM_TIMER_LIT], BLINK_MS);
	if (desc == bay->preferred)
		bay->dirty = bay->controls ^ controls;
	bay->applied = controls;
	desc->restore = UBM_RESTORE_NONE;
}

/* A refusal counts only if the controller then turns out to be ready. */
static void write_refused(struct ubm_access *access, enum ubm_result result)
{
	struct ubm_descriptor *desc = access->descriptor;
	struct ubm_bay *bay = desc->bay;

	ubm_controller_verify(desc->ctrl);
	if (access->write == UBM_WRITE_RELEASE) {
		/* It may have been stored all the same, and would then block every later one. */
		ubm_port_written(desc, result);
		ubm_access_begin(desc, UBM_WRITE_PUT_BACK);
		return;
	}

	ubm_timer_start(&desc->timers[UBM_TIMER_PAUSE], REFUSED_MS);
	if (access->write == UBM_WRITE_PUT_BACK) {
		ubm_port_forget(desc);
	} else if (++bay->write_refusals >= MAX_REFUSALS) {
		desc->ctrl->news |= UBM_NEWS_WRITE_REFUSED;
		desc->restore = UBM_RESTORE_NONE;
		bay->write_refusals = 0;
		bay->dirty = 0;
	}
	end_access(access);
}

static void write_done(struct ubm_access *access, enum ubm_result result)
{
	struct ubm_descriptor *desc = access->descriptor;
	struct ubm_controller *ctrl = desc->ctrl;

	/* In a reset that never ends, FAILED is about the field; the SES part has worked. */
	if (result == UBM_FAILED && desc->dfc.reset == UBM_RESET_INITIATE &&
	    access->dfc.ses & UBM_SES_SELECT) {
		write_accepted(access);
		end_access(access);
	} else if (result == UBM_OK) {
		ctrl->noisy_writes = 0;
		access->written = true;
		access->step = UBM_STEP_READ_INDEX;
	} else if (result == UBM_FAILED || result == UBM_NO_ACCESS) {
		write_refused(access, result);
	} else {
		/* Whatever is still wanted after the next reading is written again. */
		if (access->write == UBM_WRITE_RELEASE)
			ubm_port_written(desc, result);
		if ((result != UBM_NOISE && result != UBM_BUS_STUCK) ||
		    ++ctrl->noisy_writes >= ctrl->chip->attempts) {
			ctrl->noisy_writes = 0;
			ubm_timer_start(&desc->timers[UBM_TIMER_PAUSE], REFUSED_MS);
			ubm_controller_failed(ctrl, result);
		}
		end_access(access);
	}
}

/* The write may have gone to descriptor @index instead, so put that one right. */
static void write_strayed(struct ubm_access *access, u8 index)
{
	struct ubm_descriptor *desc = access->descriptor, *victim;
	struct ubm_controller *ctrl = desc->ctrl;
	bool cut_power = access->dfc.ses & UBM_SES_SELECT && access->dfc.ses & UBM_SES_DEVICE_OFF;

	ubm_for_each_descriptor(victim, ctrl) {
		if (victim->index != index)
			continue;
		victim->restore = cut_power && !victim->bay->status.off ? UBM_RESTORE_ON :
									  UBM_RESTORE_LEDS;
		victim->fresh = false;
		victim->bay->rebooted = true;
	}

	/* The status may have been the other master's, too. */
	if (access->write == UBM_WRITE_RELEASE)
		ubm_port_written(desc, UBM_NOISE);
	ubm_timer_start(&desc->timers[UBM_TIMER_PAUSE], GATHER_MS);
	ctrl->news |= UBM_NEWS_STRAY;
	ctrl->index_shared = true;
	ubm_controller_verify(ctrl);
}

static void index_read(struct ubm_access *access, u8 index)
{
	struct ubm_descriptor *desc = access->descriptor;

	if (index == desc->index && !access->written) {
		use_reading(access);
		return;
	}

	if (index == desc->index) {
		write_accepted(access);
	} else if (access->written) {
		write_strayed(access, index);
	} else {
		desc->ctrl->index_shared = true;
		ubm_controller_verify(desc->ctrl);
		ubm_controller_start_over(desc->ctrl);
	}
	end_access(access);
}

void ubm_access_done(struct ubm_access *access, const struct ubm_task *task, enum ubm_result result)
{
	struct ubm_descriptor *desc = access->descriptor;

	if (task->step == UBM_STEP_WRITE_DESCRIPTOR) {
		write_done(access, result);
	} else if (result) {
		if (access->written)
			write_accepted(access);
		if (result == UBM_NO_ACCESS)
			ubm_reading_refused(desc);
		else
			ubm_controller_failed(desc->ctrl, result);
		end_access(access);
	} else if (task->step == UBM_STEP_READ_INDEX) {
		index_read(access, task->value);
	} else {
		access->dfc = task->dfc;
		if (desc->ctrl->index_shared || ubm_write_needs_index_check(desc, access->write))
			access->step = UBM_STEP_READ_INDEX;
		else
			use_reading(access);
	}
}
