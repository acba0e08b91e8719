// SPDX-License-Identifier: GPL-2.0
/* The host: what drivers/ubm/core does with policy/, on the model's bus. */

#include <errno.h>
#include <string.h>

#include "world.h"

#define ROUTE_TYPES	0x92

static const struct ubm_chip_info chip = {
	.departures = UBM_CHIP_ANY_DEPARTURE, .count_skew_ms = 150,
	.attempts = 2, .release_ms = 400, .self_release_ms = 500,
};

static const struct ubm_chip_info chip_without_habits = {
	.attempts = 2, .release_ms = 400, .self_release_ms = 500,
};

/* Is it up to this host to run the descriptor's port? Otherwise it is a peer's, or unseen. */
bool host_owns(unsigned int index)
{
	unsigned int i;

	if (s.cables & BIT(s.dfcs[index].cable))
		return true;
	for (i = 0; i < s.dfc_count; i++)
		if (s.dfcs[i].bay == s.dfcs[index].bay && s.cables & BIT(s.dfcs[i].cable))
			return false;
	return !(s.habits & FOREIGN_INVALID);
}

void host_load(void)
{
	unsigned int c;

	memset(w.cables, 0, sizeof(w.cables));
	memset(w.bays, 0, sizeof(w.bays));
	w.model[0].pci.dismissal = NOT_DISMISSED;
	w.model[1].pci.dismissal = NOT_DISMISSED;
	for_each_cable(c) {
		struct cable *cable = &w.cables[c];

		cable->connector.default_features = backplane_default_features(c);
		cable->connector.ready_ms = 5000;
		cable->connector.has_interrupt = !s.polls;
		cable->connector.observing = s.observes;
		cable->unnoticed_reboot = true;
		cable->ctrl.chip = s.known_chip ? &chip_without_habits : &chip;
		cable->ctrl.perst_mode = -1;
		ubm_controller_init(&cable->ctrl, &cable->connector, false);
		if (s.told)
			ubm_connector_set_host(&cable->connector, w.interfaces[c].host_off ?
					       UBM_HOST_ASSERTED : UBM_HOST_RELEASED);
	}
}

/* Promise 3 is checked here. */
static bool carry_out(unsigned int number, enum ubm_action action)
{
	const struct ubm_slot_status *status = &w.bays[number].status;
	struct model_bay *bay = &w.model[number];

	switch (action) {
	case UBM_ACTION_INSERT:
	case UBM_ACTION_REMOVE:
		say("bay %u: %s event", number, action == UBM_ACTION_INSERT ? "insert" : "remove");
		if (!bay->untold && !w.bays[number].preferred->ctrl->sources)
			assumed = NO_SOURCE;
		else if (!bay->untold--)
			broken = "an event is invented";
		bay->pci.dismissal = NOT_DISMISSED;
		bay->held_on_purpose = false;
		bay->must_tell = false;
		fallthrough;
	case UBM_ACTION_STATUS:
		say("bay %u says %s (%s)", number, ubm_state_name(status->state),
		    ubm_reason_name(status->reason));
		return true;
	case UBM_ACTION_LOOK:
	case UBM_ACTION_LOOK_FOR_LINK:
	case UBM_ACTION_LOOK_FOR_SWAP:
		pci_look(number, false);
		return true;
	default:
		return true;
	}
}

static void publish(unsigned int number)
{
	struct ubm_bay *bay = &w.bays[number];
	enum ubm_action action;
	unsigned int rounds = 0;

	while (bay->descriptors && (action = ubm_bay_action(bay)) && !broken) {
		ubm_bay_answer(bay, carry_out(number, action));
		if (++rounds > 50)
			broken = "a bay never runs out of things to tell";
	}
}

static void evict(unsigned int number)
{
	ubm_pci_evict(&w.bays[number], true);
	pci_look(number, false);
}

static void follow_request(unsigned int number)
{
	struct ubm_bay *bay = &w.bays[number];
	enum ubm_stage stage;
	int ret;

	while (bay->request && bay->stage != UBM_STAGE_REMOVE) {
		stage = bay->stage;
		ret = ubm_request_poll(bay);
		if (bay->stage == UBM_STAGE_START) {
			w.model[number].held_on_purpose = false;
			w.model[number].may_stop = 0;
		}
		if (ret == UBM_REMOVE_DRIVE)
			evict(number);
		if (ret <= 0 && ret != -EINPROGRESS) {
			say("the request for bay %u ends: %s", number, strerror(-ret));
			ubm_request_end(bay);
			w.model[number].may_stop = 0;
		}
		publish(number);
		if (bay->stage == stage)
			break;
	}
}

static bool are_bays_fresh(void)
{
	return (!w.bays[0].preferred || ubm_bay_is_fresh(&w.bays[0])) &&
	       (!w.bays[1].preferred || ubm_bay_is_fresh(&w.bays[1]));
}

/* As core/reboot.c, through cable 0 */
void host_begin_reboot(void)
{
	unsigned int i;

	for (i = 0; i < BAYS; i++) {
		if (ubm_reboot_can_stop(&w.cables[0].connector, &w.bays[i])) {
			say("bay %u is removed in order", i);
			w.bays[i].stopping++;
			evict(i);
			if (w.model[i].pci.dismissal)
				w.model[i].pci.dismissal = ASKED_AGAIN;
			w.stopped |= BIT(i);
			w.model[i].may_stop = 0xff;
			ubm_bay_refresh(&w.bays[i]);
		}
	}
	w.rebooting = 1;
}

static bool follow_reboot(void)
{
	unsigned int i;

	if (!w.rebooting || !host_is_idle() || w.starting || pci_is_busy())
		return false;

	for (i = 0; i < BAYS; i++) {
		if (!(w.stopped & BIT(i)))
			continue;
		if (w.rebooting == 1 && are_bays_fresh()) {
			w.expected |= BIT(i);
			w.bays[i].expects_reboot++;
		} else if (w.rebooting == 3) {
			w.bays[i].expects_reboot -= !!(w.expected & BIT(i));
			w.model[i].may_stop = 0;
			ubm_bay_resume(&w.bays[i]);
		}
	}
	if (w.rebooting == 1) {
		say("the driver gives the long 2WIRE_RESET# pulse");
		ubm_connector_rebooting(&w.cables[0].connector);
		backplane_reboot(true);
	} else if (w.rebooting == 2) {
		ubm_connector_prompt(&w.cables[0].connector, false);
		for (i = 0; i < BAYS; i++)
			ubm_bay_refresh(&w.bays[i]);
	} else {
		w.stopped = 0;
		w.expected = 0;
	}
	w.rebooting = (w.rebooting + 1) % 4;
	return true;
}

/* As core/irq.c. Return whether there is more to think about. */
static bool follow_line(unsigned int c)
{
	struct ubm_connector *connector = &w.cables[c].connector;
	bool level = backplane_interrupts(c);

	if (s.polls || w.cables[c].has_task)
		return false;
	if (connector->line == UBM_LINE_UNUSED || connector->line == UBM_LINE_STUCK) {
		if (!ubm_line_is_worth_trying(connector, level))
			return false;
		connector->line = UBM_LINE_WORKS;
		ubm_connector_prompt(connector, false);
		return true;
	}
	if (w.cables[c].in_interrupt && ubm_connector_is_serviced(connector)) {
		w.cables[c].in_interrupt = false;
		ubm_line_serviced(connector, level, 1);
		/* One idle interrupt is like the next, but for the eighth and the fortieth. */
		if (connector->idle_interrupts)
			connector->idle_interrupts = connector->idle_interrupts <= 8 ? 8 : 39;
		return true;
	}
	if (!level || w.cables[c].in_interrupt)
		return false;
	w.cables[c].in_interrupt = true;
	ubm_line_interrupt(connector);
	return true;
}

static void take_news(struct cable *cable)
{
	if (cable->ctrl.news & UBM_NEWS_REBOOTED) {
		say("the driver notices a reboot");
		if (!cable->unnoticed_reboot && cable->ctrl.sources)
			broken = "a controller's reset is invented";
	}
	if (cable->ctrl.news & UBM_NEWS_STRAY) {
		say("the driver reports a stray write");
		cable->strayed = false;
	}
	if (cable->strayed && !cable->connector.access.descriptor)
		broken = "a stray write is not reported";
	if (!(backplane_read_count(cable - w.cables) >> 8 & UBM_SOURCE_REBOOT) &&
	    !cable->ctrl.reboot && cable->ctrl.setup == UBM_SETUP_DONE)
		cable->unnoticed_reboot = false;
	cable->ctrl.news = 0;
}

static void shift_count(u16 *change, u8 shift)
{
	*change = (*change & 0xff00) | (u8)(*change + shift);
}

/* Take away what differs between states without bearing on any decision that is checked. */
static void make_canonical(unsigned int c)
{
	struct interface *interface = &w.interfaces[c];
	struct ubm_controller *ctrl = &w.cables[c].ctrl;
	struct ubm_connector *connector = ctrl->connector;
	struct ubm_task *task = &w.cables[c].task;
	struct ubm_descriptor *desc;
	u8 shift;

	/* Only differences count. At 1, the count does not give a reboot away. */
	shift = (s.habits & (NO_SOURCES | READ_ONLY) ? 5 : 1) - ctrl->count;
	if (ctrl->reboot == UBM_REBOOT_HANDLED || ctrl->setup != UBM_SETUP_DONE ||
	    ctrl->sources == UBM_SOURCES_TESTING)
		shift = 0;
	ctrl->count += shift;
	interface->count += shift;
	if (ctrl->step) {
		shift_count(&ctrl->change, shift);
		shift_count(&ctrl->latest, shift);
	}
	if (task->step == UBM_STEP_ACKNOWLEDGE)
		shift_count(&task->value, shift);

	ubm_for_each_descriptor(desc, ctrl) {
		if (desc->dfc.count && connector->access.descriptor != desc) {
			interface->dfc_counts[desc->index] += 9 - desc->dfc.count;
			desc->dfc.count = 9;
		}
		if (!(s.caps & UBM_CAP_DFC_COUNT))
			interface->dfc_counts[desc->index] = 1;
		desc->turns &= s.dfc_count > 1 ? ~0 : 0;
		desc->releases = 0;
		desc->candidate.count = 0;
		desc->timers[UBM_TIMER_RELEASES].ms = 0;
		desc->bay->timers[UBM_TIMER_LIT].ms = 0;
	}
	if (!ctrl->interrupts && ctrl->polls)
		ctrl->polls = 9;
	if (ctrl->interrupts)
		ctrl->polls %= 2;
	if (ctrl->backoff_ms)
		ctrl->backoff_ms = UBM_BACKOFF_MAX_MS;
	if (ctrl->timers[UBM_TIMER_POLL].ms)
		ctrl->timers[UBM_TIMER_POLL].ms = 1;
	if (!connector->idle_interrupts)
		connector->timers[UBM_TIMER_STORM].ms = 0;
	if (!w.cables[c].in_interrupt)
		connector->changed = false;
}

/* Everything that the driver does without the bus */
void host_think(void)
{
	unsigned int c, i;
	bool again;

	do {
		again = false;
		for_each_cable(c) {
			ubm_connector_update(&w.cables[c].connector);
			take_news(&w.cables[c]);
		}
		for (i = 0; i < BAYS; i++) {
			if (w.model[i].pci.watched && host_is_idle())
				pci_look(i, false);
			publish(i);
			follow_request(i);
		}
		for_each_cable(c) {
			struct cable *cable = &w.cables[c];

			again |= follow_line(c);
			if (!cable->has_task && !again) {
				cable->has_task = ubm_task_next(&cable->connector, &cable->task);
				again |= follow_line(c);
			}
		}
		for (i = 0; i < BAYS && host_is_idle(); i++)
			again |= w.bays[i].descriptors && ubm_bay_action(&w.bays[i]);
	} while (!broken && (again || follow_reboot()));

	for_each_cable(c)
		make_canonical(c);
}

bool host_is_idle(void)
{
	return !w.cables[0].has_task && !w.cables[1].has_task;
}

static bool is_wrong(unsigned int c, unsigned int index, const struct ubm_dfc *dfc)
{
	struct ubm_dfc truth = backplane_read(c, index);

	return w.starting || dfc->pins != truth.pins || dfc->reset != truth.reset ||
	       dfc->ses != truth.ses;
}

static int next_route(unsigned int c)
{
	unsigned int own, i;

	for (own = 2; own--;)
		for (i = 0; i < s.dfc_count; i++)
			if (!(w.cables[c].routed & BIT(i)) && backplane_reaches(c, i) &&
			    (own ? s.dfcs[i].cable == c : s.dfcs[i].cable != c))
				return i;
	return -1;
}

/* As core/path.c. Return whether there may be more. */
static bool add_descriptor(unsigned int c)
{
	struct cable *cable = &w.cables[c];
	int index = next_route(c);
	struct ubm_route route;
	struct ubm_bay *bay;
	struct ubm_dfc dfc;

	if (index < 0)
		return false;
	if (w.starting)
		assumed = FIRST_SIGHT;

	route = (struct ubm_route){ .index = index, .connector = s.dfcs[index].cable,
				    .secondary = s.dfcs[index].port, .pcie_rate = 5 };
	w.interfaces[c].index = index;
	dfc = backplane_read(c, index);
	bay = &w.bays[s.dfcs[index].bay];
	if (!bay->descriptors) {
		ubm_bay_init(bay, &dfc);
		w.model[s.dfcs[index].bay].must_tell = false;
	}
	bay->types = ROUTE_TYPES;
	ubm_descriptor_add_route(&cable->descs[index], &route, c);
	ubm_descriptor_attach(&cable->descs[index], &cable->ctrl, bay, &dfc);
	cable->routed |= BIT(index);
	if (s.mapped && bay->sides[0].state == UBM_PCI_UNMAPPED) {
		ubm_pci_map(bay, 0, true);
		pci_look(s.dfcs[index].bay, false);
	}
	return true;
}

static enum ubm_result write_descriptor(unsigned int c, const struct ubm_task *task)
{
	struct interface *interface = &w.interfaces[c];
	struct model_bay *bay = &w.model[s.dfcs[interface->index].bay];
	bool stray = interface->index != task->index;
	bool led = bay->led, ok = backplane_write(c, &task->dfc);

	say("it writes descriptor %u: PCIe Reset %u, %s%s", interface->index, task->dfc.reset,
	    !(task->dfc.ses & UBM_SES_SELECT) ? "not selected" :
	    task->dfc.ses & UBM_SES_DEVICE_OFF ? "off" : "on", ok ? "" : "; FAILED");
	backplane_settle(!stray);
	if (stray) {
		w.cables[c].strayed = ok;
		w.records_stale = true;
		w.leds_shared = true;
	}
	if (s.dfcs[interface->index].bay == s.dfcs[task->index].bay)
		bay->off_on_purpose = bay->off;
	if (s.habits & NO_ECHO && task->dfc.ses & UBM_SES_SELECT && led == bay->led && ok &&
	    led != !!w.bays[bay - w.model].applied)
		assumed = UNCOUNTED_WRITE;
	if (!ok && s.habits & INDEX_LOST)
		interface->index = 0;
	return ok ? UBM_OK : UBM_FAILED;
}

static enum ubm_result transfer(unsigned int c, struct ubm_task *task)
{
	struct interface *interface = &w.interfaces[c];
	struct ubm_controller *ctrl = task->ctrl;

	switch (task->step) {
	case UBM_STEP_READ_STATE:
		task->value = w.starting ? UBM_OP_INITIALIZING : UBM_OP_READY;
		break;
	case UBM_STEP_IDENTIFY:
		ctrl->version = s.version;
		ctrl->caps = s.caps;
		break;
	case UBM_STEP_LOCATE:
		ctrl->hfc = c;
		ctrl->backplane = &w;
		break;
	case UBM_STEP_WRITE_FEATURES:
		if (s.habits & READ_ONLY)
			return UBM_NO_ACCESS;
		backplane_write_features(c, task->value);
		backplane_settle(true);
		fallthrough;
	case UBM_STEP_READ_FEATURES:
		task->value = interface->features;
		break;
	case UBM_STEP_READ_COUNT:
		task->value = backplane_read_count(c);
		break;
	case UBM_STEP_ADD_DESCRIPTOR:
		task->value = add_descriptor(c);
		break;
	case UBM_STEP_ACKNOWLEDGE:
		if (s.habits & READ_ONLY)
			return UBM_NO_ACCESS;
		return backplane_acknowledge(c, task->value) ? UBM_OK : UBM_COUNT_MISMATCH;
	case UBM_STEP_READ_DESCRIPTOR:
		if (!backplane_reaches(c, interface->index))
			return UBM_NOISE;
		task->dfc = backplane_read(c, interface->index);
		break;
	case UBM_STEP_READ_INDEX:
		task->value = interface->index;
		break;
	case UBM_STEP_WRITE_DESCRIPTOR:
		return write_descriptor(c, task);
	default:
		break;
	}
	return UBM_OK;
}

static void describe(unsigned int c, const struct ubm_task *task, enum ubm_result result)
{
	static const char *const steps[] = {
		[UBM_STEP_READ_STATE] = "reads the state",
		[UBM_STEP_CHECK_FRU] = "checks the FRU",
		[UBM_STEP_IDENTIFY] = "identifies the controller",
		[UBM_STEP_READ_FEATURES] = "reads Features",
		[UBM_STEP_WRITE_FEATURES] = "writes Features",
		[UBM_STEP_LOCATE] = "reads the connector",
		[UBM_STEP_READ_COUNT] = "reads the count",
		[UBM_STEP_ADD_DESCRIPTOR] = "looks for a new descriptor",
		[UBM_STEP_ACKNOWLEDGE] = "acknowledges",
		[UBM_STEP_RECOVER_BUS] = "recovers the bus",
		[UBM_STEP_EXPLORE_FEATURES] = "looks for optional features",
		[UBM_STEP_READ_INDEX] = "reads the index",
		[UBM_STEP_WRITE_DESCRIPTOR] = "has written",
	};
	static const char *const results[] = {
		"ok", "no answer", "stuck", "no checksum", "FAILED", "no access", "mismatch",
	};

	if (task->step == UBM_STEP_READ_DESCRIPTOR && !result)
		say("cable %u reads descriptor %u: PCIe Reset %u, pins %u, SES %08x, count %u", c,
		    w.interfaces[c].index, task->dfc.reset, task->dfc.pins, task->dfc.ses,
		    task->dfc.count);
	else
		say("cable %u %s: %#x, %s", c, steps[task->step] ?: "reads", task->value,
		    results[result]);
}

static bool lacks_checksum(unsigned int c, enum ubm_step step)
{
	return w.cables[c].ctrl.checksums && !(w.interfaces[c].features & UBM_FEAT_READ_CHECKSUM) &&
	       step != UBM_STEP_RECOVER_BUS && step != UBM_STEP_EXPLORE_FEATURES;
}

/* Selecting a descriptor is a command of its own, so that things can happen after it. */
void host_run_task(unsigned int c, enum fault fault)
{
	struct cable *cable = &w.cables[c];
	struct ubm_descriptor *desc = cable->connector.access.descriptor;
	struct ubm_task *task = &cable->task;
	bool reads = task->step == UBM_STEP_READ_DESCRIPTOR;
	bool writes = task->step == UBM_STEP_WRITE_DESCRIPTOR || task->step == UBM_STEP_ACKNOWLEDGE;
	enum ubm_result result;

	if (s.observes && (writes || task->step == UBM_STEP_WRITE_FEATURES ||
			   task->step == UBM_STEP_RECOVER_BUS))
		broken = "an observer writes";

	if (task->step == UBM_STEP_RECOVER_BUS || task->step == UBM_STEP_EXPLORE_FEATURES) {
		result = UBM_OK;
	} else if (fault == LOST || w.interfaces[c].dead) {
		result = UBM_NOISE;
	} else if (fault == REFUSED) {
		result = UBM_FAILED;
	} else if (lacks_checksum(c, task->step) && !writes) {
		result = UBM_NO_CHECKSUM;
	} else {
		if (reads && !cable->selected) {
			say("cable %u selects descriptor %u", c, task->index);
			w.interfaces[c].index = task->index;
			cable->selected = true;
			return;
		}
		result = transfer(c, task);
		if (fault == SEEMS_LOST)
			result = UBM_NOISE;
		else if (lacks_checksum(c, task->step))
			result = UBM_NO_CHECKSUM;
	}
	/* Two faults in one write */
	if (cable->strayed && result)
		assumed = WRITE_WINDOW;

	describe(c, task, result);
	ubm_task_done(task, result);
	if (reads && !result && !desc->unconfirmed && is_wrong(c, task->index, &task->dfc) &&
	    cable->connector.access.step != UBM_STEP_READ_INDEX)
		assumed = FIRST_SIGHT;
	memset(task, 0, sizeof(*task));
	cable->has_task = false;
	cable->selected = false;
}
