// SPDX-License-Identifier: GPL-2.0
/*
 * The order of a pass over a controller, whether by interrupt or by poll: state;
 * setting it up if need be (5.7); count, every bay, acknowledgment (5.9).
 */

#include "internal.h"

/* Descriptors of a sweep between two looks at a port that is being released */
#define ASIDE_EVERY	2

/* An idle poll reads Features in place of the count once in so many. */
#define FEATURES_POLLS		10
#define FEATURES_HEALTH_CHECKS	2

/* How likely a bay is to be the one that changed, likeliest first */
enum rank { RANK_UNCONFIRMED, RANK_EXPECTED, RANK_MARKED, RANK_EMPTY, RANK_REST, RANKS };

static enum rank rank_of(const struct ubm_descriptor *desc)
{
	const struct ubm_bay *bay = desc->bay;

	if (desc->unconfirmed)
		return RANK_UNCONFIRMED;
	if (ubm_port_is_releasing(desc) || ubm_pci_is_missing(bay))
		return RANK_EXPECTED;
	if (!bay->status.present)
		return RANK_EMPTY;
	if (bay->status.off || bay->controls & ~UBM_SES_OK ||
	    bay->status.state == UBM_STATE_STARTING ||
	    ubm_timer_running(&bay->timers[UBM_TIMER_LIT]))
		return RANK_MARKED;
	return RANK_REST;
}

static struct ubm_descriptor *next_to_sweep(const struct ubm_controller *ctrl)
{
	struct ubm_descriptor *desc, *first[RANKS] = {};
	unsigned int sizes[RANKS] = {};
	enum rank rank;

	ubm_for_each_descriptor(desc, ctrl) {
		rank = rank_of(desc);
		sizes[rank]++;
		if (!first[rank] && (desc->unswept || desc->unconfirmed))
			first[rank] = desc;
	}

	/* A light singles out a bay only while few are lit. */
	if (sizes[RANK_MARKED] > sizes[RANK_EMPTY] && first[RANK_EMPTY])
		first[RANK_MARKED] = NULL;
	for (rank = 0; rank < RANKS; rank++)
		if (first[rank])
			return first[rank];
	return NULL;
}

static void begin_sweep(struct ubm_controller *ctrl, enum ubm_sweep sweep)
{
	struct ubm_descriptor *desc;

	if (ctrl->recheck && !ubm_timer_running(&ctrl->timers[UBM_TIMER_RECHECK])) {
		ctrl->recheck = UBM_RECHECK_SWEEPING;
		sweep = UBM_SWEEP_FULL;
	}
	ctrl->sweep = sweep;
	ctrl->change = ctrl->latest;
	ctrl->type_announced = ubm_count_sources(ctrl, ctrl->change) & UBM_SOURCE_TYPE;
	ubm_for_each_descriptor(desc, ctrl) {
		desc->unswept = true;
		/* A drive's port knows at no cost whether it has been pulled. */
		if (ctrl->type_announced && sweep == UBM_SWEEP_COUNTED)
			desc->bay->look_due |= ubm_pci_shows(desc->bay, UBM_SIGHT_NO_ROOM,
							     UBM_SIGHT_BOUND);
	}
}

static bool is_sibling(const struct ubm_descriptor *desc, const struct ubm_descriptor *like)
{
	return desc->ctrl == like->ctrl && desc->bay->drive.present;
}

/* What the controller does not count has to be looked for, a few bays at a time. */
static void patrol(struct ubm_controller *ctrl)
{
	bool sees_resets = ctrl->features & UBM_FEAT_COUNT_RESET ||
			   !(ctrl->caps & UBM_CAP_PCIE_RESET);
	bool sees_power = ctrl->features & UBM_FEAT_COUNT_SES || !(ctrl->caps & UBM_CAP_POWER);
	struct ubm_descriptor *desc;

	if (!ctrl->descriptors || (sees_resets && sees_power))
		return;

	ubm_for_each_descriptor(desc, ctrl) {
		desc->unswept |= !sees_power && desc->bay->status.off;
		/* A host's reset holds all of them, so one running drive tells. */
		if (!sees_resets && desc->drives_perst && desc->port == UBM_PORT_RUNNING &&
		    ubm_drive_has_perst(desc->bay->drive)) {
			desc->unswept = true;
			sees_resets = true;
		}
	}
	desc = ubm_take_turn(ctrl->connector, UBM_TURN_PATROL, is_sibling, ctrl->descriptors);
	if (desc)
		desc->unswept = true;
}

static bool is_recheck_due(const struct ubm_controller *ctrl)
{
	return ctrl->recheck && !ubm_timer_running(&ctrl->timers[UBM_TIMER_RECHECK]) &&
	       ubm_controller_in_service(ctrl);
}

static bool is_polled(const struct ubm_controller *ctrl)
{
	return !ctrl->vendor_specific && !ctrl->claimed;
}

/* Has every controller that was prompted been dealt with? */
bool ubm_connector_is_serviced(const struct ubm_connector *connector)
{
	const struct ubm_controller *ctrl;

	ubm_for_each_controller(ctrl, connector)
		if (is_polled(ctrl) && (ctrl->step || ctrl->due))
			return false;
	return true;
}

static bool begin_pass(struct ubm_controller *ctrl)
{
	bool routine = !ctrl->due && !is_recheck_due(ctrl);

	if (routine && ubm_timer_running(&ctrl->timers[UBM_TIMER_POLL]))
		return false;

	ctrl->health_check = routine && !ctrl->sweep && !ctrl->verify && !ctrl->explained;
	ctrl->due = false;
	ctrl->step = UBM_STEP_READ_STATE;
	return true;
}

static void finish_pass(struct ubm_controller *ctrl)
{
	ctrl->watched = ctrl->interrupts && ctrl->features & UBM_FEAT_COUNT_SES;
	ctrl->backoff_ms = 0;
	ctrl->change = 0;
	ctrl->latest = 0;
	ubm_controller_end_pass(ctrl);
}

static void acknowledged(struct ubm_controller *ctrl, bool accepted)
{
	struct ubm_descriptor *desc;

	if (ctrl->health_check && ctrl->interrupts && !ctrl->due &&
	    ctrl->sweep == UBM_SWEEP_COUNTED) {
		ctrl->connector->line = UBM_LINE_DEAD;
		ctrl->news |= UBM_NEWS_LINE_DEAD;
	}
	if ((u8)ctrl->change != ctrl->count || ubm_count_sources(ctrl, ctrl->change))
		ctrl->connector->changed = true;

	ubm_for_each_descriptor(desc, ctrl)
		ubm_port_counted(desc);
	ubm_swap_acknowledged(ctrl);
	ubm_count_acknowledged(ctrl, accepted);
	if (ctrl->sweep != UBM_SWEEP_NEEDED)
		ctrl->sweep = UBM_SWEEP_NONE;
	ctrl->type_announced = false;
	ctrl->health_check = false;

	/* The sign that has just been wiped may have been a second reboot's too. */
	if (ctrl->reboot == UBM_REBOOT_HANDLED) {
		ctrl->reboot = UBM_REBOOT_ACKNOWLEDGED;
		if (!ctrl->verify)
			ctrl->verify = UBM_VERIFY_RUNNING;
		if (ctrl->features == ctrl->connector->default_features)
			ubm_swap_recheck(ctrl);
	}
	if (ctrl->verify == UBM_VERIFY_RUNNING || ctrl->sources == UBM_SOURCES_TESTING)
		ctrl->step = UBM_STEP_READ_COUNT;
}

/*
 * Our own release starts a sweep, during which the controller cannot tell us that
 * the release has ended. So a long sweep looks at such a port now and then.
 */
static struct ubm_descriptor *next_aside(struct ubm_controller *ctrl)
{
	struct ubm_descriptor *desc, *releasing = NULL;
	unsigned int left = 0;

	ubm_for_each_descriptor(desc, ctrl) {
		left += desc->unswept;
		if (!releasing && !desc->unswept && !desc->bay->busy && ubm_port_is_releasing(desc))
			releasing = desc;
	}
	if (releasing && left > ASIDE_EVERY && ctrl->since_aside++ < ASIDE_EVERY)
		return NULL;
	ctrl->since_aside = 0;
	return left > ASIDE_EVERY ? releasing : NULL;
}

/* Counts may coalesce, so the sweep is finished before the acknowledgment. */
static bool sweep_next(struct ubm_controller *ctrl, struct ubm_task *task)
{
	struct ubm_descriptor *desc;

	if (ctrl->sweep == UBM_SWEEP_COUNTED && ubm_count_is_echo(ctrl))
		ubm_for_each_descriptor(desc, ctrl)
			desc->unswept = false;

	desc = next_aside(ctrl);
	if (!desc)
		desc = next_to_sweep(ctrl);
	if (desc) {
		if (desc->bay->busy)
			return false;
		ubm_access_begin(desc, UBM_WRITE_NONE);
	} else if (!ctrl->discovered) {
		task->step = UBM_STEP_ADD_DESCRIPTOR;
	} else if (ctrl->sweep && ctrl->connector->observing) {
		acknowledged(ctrl, false);
		return ubm_service_next(ctrl, task);
	} else if (ctrl->sweep && ubm_count_is_unmoved(ctrl)) {
		/* There is nothing to acknowledge, and that could wipe the sign of a reboot. */
		acknowledged(ctrl, !ctrl->read_only);
		return ubm_service_next(ctrl, task);
	} else if (ctrl->sweep) {
		/* Some controllers compare both bytes, so both go back as they were read. */
		task->step = UBM_STEP_ACKNOWLEDGE;
		task->value = ctrl->change;
	} else {
		finish_pass(ctrl);
		return ubm_service_next(ctrl, task);
	}
	return true;
}

/* Return whether there is something to do: @task, or an access that has been begun. */
bool ubm_service_next(struct ubm_controller *ctrl, struct ubm_task *task)
{
	if (!is_polled(ctrl) || (!ctrl->step && !begin_pass(ctrl)))
		return false;

	if (ctrl->step == UBM_STEP_SWEEP && (ctrl->verify || ctrl->sweep == UBM_SWEEP_NEEDED))
		ctrl->step = UBM_STEP_READ_STATE;
	if (ctrl->step == UBM_STEP_READ_STATE) {
		ctrl->due = false;
		if (ctrl->verify)
			ctrl->verify = UBM_VERIFY_RUNNING;
	}

	*task = (struct ubm_task){ .step = ctrl->step, .ctrl = ctrl };
	if (ctrl->step == UBM_STEP_WRITE_FEATURES)
		task->value = ctrl->wanted_features;
	return ctrl->step != UBM_STEP_SWEEP || sweep_next(ctrl, task);
}

static enum ubm_ctrl_state state_of(u8 op_state)
{
	switch (op_state) {
	case UBM_OP_INITIALIZING:
		return UBM_CTRL_INITIALIZING;
	case UBM_OP_REDUCED:
		return UBM_CTRL_REDUCED;
	case UBM_OP_UPDATING:
		return UBM_CTRL_UPDATING;
	case UBM_OP_POWER_EVENT:
		return UBM_CTRL_POWER_EVENT;
	case UBM_OP_VENDOR_FIRST ... UBM_OP_VENDOR_LAST:
		return UBM_CTRL_VENDOR;
	default:
		/* All that a reserved state says is not to trust the rest (7.2.1). */
		return UBM_CTRL_BUSY;
	}
}

static void not_ready(struct ubm_controller *ctrl, enum ubm_ctrl_state state)
{
	/* Found in its boot loader, it must still show enough of itself to be updated. */
	bool identify = state == UBM_CTRL_REDUCED && ctrl->state != state && !ctrl->version;

	ctrl->was_updating = ubm_state_is_update(state);
	ctrl->verify = UBM_VERIFY_WANTED;
	ctrl->backoff_ms = 0;
	ubm_controller_set_state(ctrl, state);
	if (identify)
		ctrl->step = UBM_STEP_IDENTIFY_LOADER;
	else
		ubm_controller_end_pass(ctrl);
}

static void begin_setup(struct ubm_controller *ctrl)
{
	/* A backplane that was without power may have been exchanged for another. */
	bool exchanged = ctrl->was_silent && ctrl->setup == UBM_SETUP_AGAIN;

	ctrl->step = exchanged ? UBM_STEP_CHECK_FRU : UBM_STEP_IDENTIFY;
}

static bool is_turn_of_features(struct ubm_controller *ctrl)
{
	if (!ctrl->health_check || ctrl->verify)
		return false;
	/* Lost masks would silence the line, so the first health check is theirs. */
	if (ctrl->interrupts)
		return ctrl->polls++ % FEATURES_HEALTH_CHECKS == 0;
	return ++ctrl->polls >= FEATURES_POLLS;
}

static void state_read(struct ubm_controller *ctrl, u8 op_state)
{
	if (op_state != UBM_OP_READY) {
		not_ready(ctrl, state_of(op_state));
	} else if (ctrl->setup != UBM_SETUP_DONE) {
		begin_setup(ctrl);
	} else if (is_turn_of_features(ctrl)) {
		ctrl->polls = ctrl->interrupts;
		ctrl->step = UBM_STEP_READ_FEATURES;
	} else {
		ctrl->step = UBM_STEP_READ_COUNT;
	}
}

static void handle_reboot(struct ubm_controller *ctrl)
{
	ubm_controller_rebooted(ctrl);
	ubm_controller_start_over(ctrl);
}

/* Then only looking is left. An observer cannot have anything else counted, either. */
static bool counts_too_little(const struct ubm_controller *ctrl)
{
	u16 needed = UBM_FEAT_COUNT_TYPE;

	if (ctrl->connector->observing)
		needed |= UBM_FEAT_COUNT_RESET | UBM_FEAT_COUNT_SES;
	return (ctrl->features & needed) != needed;
}

static void count_read(struct ubm_controller *ctrl, u16 change)
{
	enum ubm_count_meaning meaning = ubm_count_read(ctrl, change);
	u8 sources = ubm_count_sources(ctrl, change);

	if (meaning == UBM_COUNT_REBOOT) {
		handle_reboot(ctrl);
		return;
	}

	if (ctrl->sweep == UBM_SWEEP_NEEDED ||
	    (!ctrl->sweep && (is_recheck_due(ctrl) || counts_too_little(ctrl))))
		begin_sweep(ctrl, UBM_SWEEP_FULL);
	else if (!ctrl->sweep && meaning == UBM_COUNT_CHANGE)
		begin_sweep(ctrl, UBM_SWEEP_COUNTED);

	if (meaning == UBM_COUNT_CHANGE && !ubm_count_is_echo(ctrl) &&
	    (!sources || sources & UBM_SOURCE_SES))
		ctrl->watched = false;
	if (sources & UBM_SOURCE_LEGACY && !ctrl->verify)
		ctrl->verify = UBM_VERIFY_RUNNING;
	ctrl->step = ctrl->verify == UBM_VERIFY_RUNNING ? UBM_STEP_READ_FEATURES : UBM_STEP_SWEEP;
}

static void in_order(struct ubm_controller *ctrl)
{
	if (ctrl->verify == UBM_VERIFY_RUNNING)
		ctrl->verify = UBM_VERIFY_NONE;
	if (ctrl->reboot == UBM_REBOOT_ACKNOWLEDGED)
		ctrl->reboot = UBM_REBOOT_NONE;
	ctrl->checksums = ctrl->features & UBM_FEAT_READ_CHECKSUM;
	ctrl->was_silent = false;
	ctrl->was_updating = false;
	ubm_controller_set_state(ctrl, UBM_CTRL_READY);
	ctrl->step = UBM_STEP_SWEEP;
}

static void adopt_features(struct ubm_controller *ctrl, u16 found)
{
	u16 changed = ctrl->features ^ found;
	struct ubm_descriptor *desc;

	/* Changes may have gone uncounted, and the controller may have released drives. */
	ubm_for_each_descriptor(desc, ctrl) {
		if (desc->port != UBM_PORT_HELD_BY_HOST)
			ubm_port_forget(desc);
		if (changed & (UBM_FEAT_COUNT_TYPE | UBM_FEAT_COUNT_RESET | UBM_FEAT_COUNT_SES))
			desc->dfc.count = 0;
	}
	ctrl->sweep = UBM_SWEEP_NEEDED;
	ctrl->watched = false;
	ubm_swap_recheck(ctrl);
	if (ubm_features_adopt(ctrl, found))
		ctrl->step = UBM_STEP_WRITE_FEATURES;
	else
		ubm_controller_start_over(ctrl);
}

static void features_read(struct ubm_controller *ctrl, u16 found)
{
	if (ctrl->setup != UBM_SETUP_DONE) {
		ubm_features_written(ctrl, found);
		ctrl->wanted_features = ubm_features_for_setup(ctrl, found);
		ctrl->step = found == ctrl->wanted_features ? UBM_STEP_LOCATE :
							      UBM_STEP_WRITE_FEATURES;
	} else if (found == ctrl->features && ctrl->verify != UBM_VERIFY_RUNNING) {
		patrol(ctrl);
		ctrl->step = UBM_STEP_SWEEP;
	} else if (found == ctrl->features) {
		in_order(ctrl);
	} else if (ctrl->verify != UBM_VERIFY_RUNNING) {
		/* Only the count can tell whose doing that is. */
		ubm_controller_verify(ctrl);
		ctrl->step = UBM_STEP_READ_STATE;
	} else if (ubm_count_features_mean_reboot(ctrl, found)) {
		handle_reboot(ctrl);
	} else {
		adopt_features(ctrl, found);
	}
}

static void features_written(struct ubm_controller *ctrl, u16 features)
{
	ubm_features_written(ctrl, features);
	if (ctrl->setup == UBM_SETUP_DONE)
		ubm_controller_start_over(ctrl);
	else
		ctrl->step = UBM_STEP_LOCATE;
}

/* The count still shows the reboot, or the power-on whose results are ours to adopt. */
static void set_up(struct ubm_controller *ctrl)
{
	if (ctrl->perst_mode >= 0 && ctrl->perst_mode != (int)ubm_features_perst_mode(ctrl) &&
	    !ctrl->connector->observing)
		ctrl->news |= UBM_NEWS_MODE_IGNORED;
	ctrl->setup = UBM_SETUP_DONE;
	ctrl->reboot = UBM_REBOOT_HANDLED;
	in_order(ctrl);
	ctrl->step = UBM_STEP_READ_COUNT;
}

/* Return false if the failure is the controller's, and not this step's to deal with. */
static bool step_failed(struct ubm_controller *ctrl, enum ubm_step step, enum ubm_result result)
{
	if (step == UBM_STEP_IDENTIFY_LOADER) {
		ubm_controller_end_pass(ctrl);
	} else if (step == UBM_STEP_WRITE_FEATURES && result == UBM_NO_ACCESS) {
		features_written(ctrl, ctrl->features);
	} else if (step == UBM_STEP_WRITE_FEATURES && result == UBM_FAILED) {
		return ubm_features_without_mode(ctrl);
	} else if (step == UBM_STEP_ACKNOWLEDGE && result == UBM_NO_ACCESS) {
		acknowledged(ctrl, false);
	} else if (step == UBM_STEP_ACKNOWLEDGE && result == UBM_COUNT_MISMATCH) {
		ctrl->sweep = ctrl->sweep == UBM_SWEEP_COUNTED ? UBM_SWEEP_NONE : UBM_SWEEP_NEEDED;
		ubm_controller_start_over(ctrl);
	} else {
		return false;
	}
	return true;
}

void ubm_service_done(const struct ubm_task *task, enum ubm_result result)
{
	struct ubm_controller *ctrl = task->ctrl;

	if (result) {
		if (!step_failed(ctrl, task->step, result))
			ubm_controller_failed(ctrl, result);
		return;
	}

	switch (task->step) {
	case UBM_STEP_READ_STATE:
		state_read(ctrl, task->value);
		break;
	case UBM_STEP_CHECK_FRU:
		ctrl->step = UBM_STEP_IDENTIFY;
		break;
	case UBM_STEP_IDENTIFY:
		ctrl->step = UBM_STEP_READ_FEATURES;
		break;
	case UBM_STEP_IDENTIFY_LOADER:
		ctrl->news |= UBM_NEWS_INFO;
		ubm_controller_end_pass(ctrl);
		break;
	case UBM_STEP_READ_FEATURES:
		features_read(ctrl, task->value);
		break;
	case UBM_STEP_WRITE_FEATURES:
		features_written(ctrl, task->value);
		break;
	case UBM_STEP_LOCATE:
		set_up(ctrl);
		break;
	case UBM_STEP_READ_COUNT:
		count_read(ctrl, task->value);
		break;
	case UBM_STEP_ADD_DESCRIPTOR:
		ctrl->discovered = !task->value;
		break;
	case UBM_STEP_ACKNOWLEDGE:
		acknowledged(ctrl, true);
		break;
	case UBM_STEP_RECOVER_BUS:
	case UBM_STEP_RESET_INTERFACE:
		ctrl->step = UBM_STEP_READ_STATE;
		break;
	default:
		break;
	}
}
