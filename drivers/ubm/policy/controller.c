// SPDX-License-Identifier: GPL-2.0
/* Is this controller usable (5.20)? If not, what is tried, and when is it looked at again? */

#include "internal.h"

#define DEFAULT_POLL_MS		500
#define HEALTH_CHECK_MS		10000

/* Changes that come faster than this many sweeps are left to the next poll. */
#define MAX_ROUNDS		4

/* A controller that fell silent in an update is left alone for this long. */
#define SILENT_UPDATE_MS	60000

/* Between pulses for a controller that stays silent; the pause doubles each time. */
#define PULSE_PAUSE_MIN_MS	1000
#define PULSE_PAUSE_MAX_MS	30000

unsigned int ubm_backoff(unsigned int ms)
{
	return clamp_t(unsigned int, 2 * ms, UBM_BACKOFF_MIN_MS, UBM_BACKOFF_MAX_MS);
}

/* The caller has zeroed it, and filled in the chip, the address and the PERST# mode. */
void ubm_controller_init(struct ubm_controller *ctrl, struct ubm_connector *connector,
			 bool vendor_specific)
{
	struct ubm_controller **link = &connector->controllers;

	while (*link)
		link = &(*link)->next;
	*link = ctrl;
	ctrl->connector = connector;
	ctrl->vendor_specific = vendor_specific;
	ctrl->state = vendor_specific ? UBM_CTRL_VENDOR : UBM_CTRL_UNREACHABLE;
	ctrl->poll_ms = DEFAULT_POLL_MS;
	ctrl->sweep = UBM_SWEEP_NEEDED;
	ubm_timer_start(&ctrl->timers[UBM_TIMER_READY], connector->ready_ms);
}

/* May its descriptors be read and written? */
bool ubm_controller_in_service(const struct ubm_controller *ctrl)
{
	return ctrl->state == UBM_CTRL_READY && ctrl->setup == UBM_SETUP_DONE && !ctrl->verify;
}

/* May an administrator's request that needs @capability be sent to it? If that is 0, a read? */
int ubm_controller_check(const struct ubm_controller *ctrl, u16 capability)
{
	if (capability && ctrl->connector->observing)
		return -EROFS;
	if (ctrl->vendor_specific ||
	    (ctrl->setup != UBM_SETUP_FIRST && (ctrl->caps & capability) != capability))
		return -EOPNOTSUPP;
	if (ctrl->claimed || ctrl->was_updating)
		return -EBUSY;
	return ctrl->state == UBM_CTRL_READY && ctrl->setup == UBM_SETUP_DONE ? 0 : -EIO;
}

/* A reading taken while it was not ready, or just after a reboot, is no change in the bay. */
void ubm_controller_verify(struct ubm_controller *ctrl)
{
	ctrl->verify = UBM_VERIFY_WANTED;
	ctrl->due = true;
}

static void forget_readings(struct ubm_controller *ctrl)
{
	struct ubm_descriptor *desc;

	ubm_for_each_descriptor(desc, ctrl) {
		ubm_port_forget(desc);
		desc->unconfirmed = UBM_UNCONFIRMED_NONE;
		desc->fresh = false;
		desc->bay->write_refusals = 0;
	}
	ctrl->sweep = UBM_SWEEP_NEEDED;
}

/* Anything may have happened meanwhile, a loss of power included. */
void ubm_controller_lose_sight(struct ubm_controller *ctrl)
{
	forget_readings(ctrl);
	ubm_controller_verify(ctrl);
	ctrl->watched = false;
}

void ubm_controller_set_state(struct ubm_controller *ctrl, enum ubm_ctrl_state state)
{
	struct ubm_timer *ready = &ctrl->timers[UBM_TIMER_READY];
	struct ubm_descriptor *desc;

	if (state == ctrl->state)
		return;

	if (state == UBM_CTRL_UNREACHABLE || state == UBM_CTRL_READY)
		ubm_timer_start(ready, 0);
	else if (ctrl->state == UBM_CTRL_READY || ubm_state_is_update(ctrl->state))
		ubm_timer_start(ready, ctrl->connector->ready_ms);
	if (state == UBM_CTRL_UNREACHABLE && ctrl->was_updating)
		ubm_timer_start(&ctrl->timers[UBM_TIMER_UPDATE], SILENT_UPDATE_MS);

	ctrl->news |= UBM_NEWS_STATE | (ctrl->state == UBM_CTRL_UNREACHABLE ? UBM_NEWS_BACK : 0);
	ctrl->state = state;
	forget_readings(ctrl);
	ubm_for_each_descriptor(desc, ctrl) {
		/* The releases that failed may have been the controller's fault. */
		ubm_port_try_again(desc);
		ubm_paths_changed(desc->bay);
	}
}

/* Switching off again what another manager has switched on would stop a running drive. */
static enum ubm_restore restore_of(const struct ubm_descriptor *desc)
{
	const struct ubm_controller *ctrl = desc->ctrl;

	if (!desc->bay->status.off)
		return UBM_RESTORE_LEDS;
	if (desc->bay->expects_reboot || ctrl->watched)
		return UBM_RESTORE_OFF;
	return ctrl->features & UBM_FEAT_COUNT_SES ? UBM_RESTORE_OFF_IF_HELD : UBM_RESTORE_LEDS;
}

static void restore_bays(struct ubm_controller *ctrl)
{
	struct ubm_descriptor *desc;

	ubm_for_each_descriptor(desc, ctrl) {
		desc->restore = max(desc->restore, restore_of(desc));
		ubm_timer_start(&desc->timers[UBM_TIMER_PAUSE], 0);
		desc->swap_signs = 0;
		desc->dfc.count = 0;
		desc->bay->rebooted = true;
		desc->was_released = false;
		if (desc->port != UBM_PORT_OFF)
			desc->port = UBM_PORT_UNKNOWN;
		ubm_port_try_again(desc);
	}
	forget_readings(ctrl);
	ctrl->watched = false;
	ctrl->due = true;
}

void ubm_controller_rebooted(struct ubm_controller *ctrl)
{
	struct ubm_controller *other;

	/* On other channels this address may be the same chip, whose sign we will wipe. */
	ubm_for_each_controller(other, ctrl->connector)
		if (other->address == ctrl->address)
			restore_bays(other);

	/* Cables are moved while the power is off. */
	if (ctrl->was_silent)
		ctrl->explored = false;
	ctrl->setup = UBM_SETUP_AGAIN;
	ctrl->checksums = false;
	ctrl->index_shared = false;
	ctrl->news |= UBM_NEWS_REBOOTED;
	ubm_timer_start(&ctrl->timers[UBM_TIMER_FIGHT], 0);
}

static unsigned int interval_ms(const struct ubm_controller *ctrl)
{
	if (ctrl->state == UBM_CTRL_UNREACHABLE)
		return ctrl->backoff_ms;
	if (ctrl->state != UBM_CTRL_READY)
		return min_t(u32, ctrl->poll_ms, UBM_BACKOFF_MAX_MS);
	if (ctrl->sweep || ctrl->verify || ctrl->setup != UBM_SETUP_DONE)
		return min_t(u32, ctrl->poll_ms, UBM_BACKOFF_MIN_MS);
	if (!ctrl->interrupts)
		return ctrl->poll_ms;
	return ctrl->features & UBM_FEAT_COUNT_RESET ? HEALTH_CHECK_MS : UBM_RETRY_MS;
}

void ubm_controller_set_poll(struct ubm_controller *ctrl, unsigned int ms)
{
	ctrl->poll_ms = ms;
	ubm_timer_start(&ctrl->timers[UBM_TIMER_POLL], interval_ms(ctrl));
}

void ubm_controller_end_pass(struct ubm_controller *ctrl)
{
	struct ubm_descriptor *desc;

	ctrl->step = UBM_STEP_NONE;
	ctrl->rounds = 0;
	ctrl->recovery = UBM_RECOVERY_NONE;
	ctrl->health_check = false;

	/* A bay that has not been switched off again at once may come into use. */
	ubm_for_each_descriptor(desc, ctrl)
		if (desc->restore == UBM_RESTORE_OFF)
			desc->restore = UBM_RESTORE_OFF_IF_HELD;
	ubm_controller_set_poll(ctrl, ctrl->poll_ms);
}

/* Something has moved under the pass. If that goes on, leave the bus to others for a while. */
void ubm_controller_start_over(struct ubm_controller *ctrl)
{
	ctrl->step = UBM_STEP_READ_STATE;
	if (++ctrl->rounds < MAX_ROUNDS)
		return;

	ctrl->sweep = UBM_SWEEP_NEEDED;
	ctrl->verify = UBM_VERIFY_WANTED;
	ctrl->due = false;
	ubm_controller_end_pass(ctrl);
}

/* The administrator has set it, and it has stuck. The controller may have released drives. */
void ubm_controller_set_perst_mode(struct ubm_controller *ctrl, enum ubm_perst_mode mode)
{
	ctrl->perst_mode = mode;
	ubm_features_written(ctrl, (ctrl->features & ~UBM_FEAT_PERST_MODE) |
				   FIELD_PREP(UBM_FEAT_PERST_MODE, mode));
	forget_readings(ctrl);
}

/* We are about to give the long 2WIRE_RESET# pulse. */
void ubm_connector_rebooting(struct ubm_connector *connector)
{
	struct ubm_controller *ctrl;

	ubm_for_each_controller(ctrl, connector) {
		if (ctrl->state == UBM_CTRL_READY)
			ubm_controller_set_state(ctrl, UBM_CTRL_INITIALIZING);
		ubm_controller_end_pass(ctrl);
		ubm_controller_verify(ctrl);
		ctrl->checksums = false;
	}
}

/* A short pulse has been, or would be, too long. It may have rebooted every controller. */
void ubm_connector_pulse_overran(struct ubm_connector *connector)
{
	struct ubm_controller *ctrl;

	connector->can_time_pulse = false;
	ubm_for_each_controller(ctrl, connector)
		ubm_controller_lose_sight(ctrl);
}

/* Lend it to a firmware update, or take it back. A boot loader has Features of its own. */
void ubm_controller_claim(struct ubm_controller *ctrl, bool claimed)
{
	ubm_controller_set_state(ctrl, UBM_CTRL_REDUCED);
	ubm_controller_end_pass(ctrl);
	ubm_controller_verify(ctrl);
	ctrl->claimed = claimed;
	ctrl->checksums = false;
}

/* Is anybody's update running? */
bool ubm_connector_is_updating(const struct ubm_connector *connector)
{
	const struct ubm_controller *ctrl;

	ubm_for_each_controller(ctrl, connector)
		if (ctrl->was_updating && (ctrl->state != UBM_CTRL_UNREACHABLE ||
					   ubm_timer_running(&ctrl->timers[UBM_TIMER_UPDATE])))
			return true;
	return connector->update_running;
}

/* All controllers share 2WIRE_RESET#, so all that we know must take it the same way (5.2). */
int ubm_connector_check_pulse(const struct ubm_connector *connector, u16 capability)
{
	const struct ubm_controller *ctrl;
	bool known = false;

	if (connector->observing)
		return -EROFS;
	if (ubm_connector_is_updating(connector))
		return -EBUSY;
	/* If a short pulse ran long it would reboot the controllers, and reset every drive. */
	if (capability == UBM_CAP_SHORT_RESET && !connector->can_time_pulse)
		return -EOPNOTSUPP;

	ubm_for_each_controller(ctrl, connector) {
		if (ctrl->setup == UBM_SETUP_FIRST)
			continue;
		if (!(ctrl->caps & capability))
			return -EOPNOTSUPP;
		known = true;
	}
	return known ? 0 : -EOPNOTSUPP;
}

static bool take_pulse(struct ubm_controller *ctrl, bool worked)
{
	struct ubm_connector *connector = ctrl->connector;
	struct ubm_timer *pause = &connector->timers[UBM_TIMER_PULSE];

	if (ctrl->setup == UBM_SETUP_FIRST || (!worked && ubm_timer_running(pause)) ||
	    ubm_connector_check_pulse(connector, UBM_CAP_SHORT_RESET))
		return false;

	connector->pulse_pause_ms = clamp(worked ? 0 : 2 * connector->pulse_pause_ms,
					  PULSE_PAUSE_MIN_MS, PULSE_PAUSE_MAX_MS);
	ubm_timer_start(pause, connector->pulse_pause_ms);
	return true;
}

/* A command has failed after its retries. Recover as gently as will do, or give up for now. */
void ubm_controller_failed(struct ubm_controller *ctrl, enum ubm_result result)
{
	bool silent = result == UBM_NOISE || result == UBM_BUS_STUCK;
	bool worked = ctrl->state != UBM_CTRL_UNREACHABLE;

	ctrl->verify = UBM_VERIFY_WANTED;
	ctrl->sweep = UBM_SWEEP_NEEDED;
	ctrl->health_check = false;

	if (result == UBM_NO_CHECKSUM) {
		ctrl->checksums = false;
		ubm_controller_start_over(ctrl);
	} else if (silent && worked && ctrl->connector->update_running) {
		/* It may be the chip that we are updating, and deaf while that erases. */
		ubm_controller_set_state(ctrl, UBM_CTRL_UPDATING);
		ctrl->was_updating = true;
		ubm_controller_end_pass(ctrl);
	} else if (!ctrl->recovery && result != UBM_ABORTED && (worked || result != UBM_NOISE)) {
		ctrl->recovery = UBM_RECOVERY_BUS;
		ctrl->step = silent && !ctrl->connector->observing ? UBM_STEP_RECOVER_BUS :
								     UBM_STEP_READ_STATE;
	} else if (silent && ctrl->recovery != UBM_RECOVERY_INTERFACE && take_pulse(ctrl, worked)) {
		ctrl->recovery = UBM_RECOVERY_INTERFACE;
		ctrl->step = UBM_STEP_RESET_INTERFACE;
	} else {
		ubm_controller_set_state(ctrl, UBM_CTRL_UNREACHABLE);
		ctrl->news |= UBM_NEWS_SILENT;
		ctrl->was_silent = true;
		ctrl->watched = false;
		ctrl->due = false;
		ctrl->backoff_ms = ubm_backoff(ctrl->backoff_ms);
		ubm_controller_end_pass(ctrl);
	}
}
