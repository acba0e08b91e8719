// SPDX-License-Identifier: GPL-2.0
/*
 * The checks that write descriptors: --leds and --destructive. A driver that
 * manages the bay makes the writes, since a descriptor written beside it could
 * undo a release. The results are read from the bus in either case.
 */

#include <signal.h>
#include <unistd.h>

#include "check.h"
#include "disk.h"
#include "lookup.h"
#include "sysfs.h"
#include "ubmctl.h"
#include "users.h"

#define WRITE_ATTEMPTS	3
#define LED_MS		1000
#define RESET_MS	5000
/* PCIe wants this from stable power to a release. */
#define POWER_US	100000
/* For whoever is watching the bays light up in turn */
#define SHOW_US		400000

/**
 * struct trial - a bay under test
 * @verdict: the findings
 * @ctrl: its controller
 * @desc: its descriptor
 * @bay: its directory in sysfs if a driver manages it, else NULL
 * @dfc: the last valid reading
 */
struct trial {
	struct verdict *verdict;
	struct controller *ctrl;
	struct descriptor *desc;
	char *bay;
	struct ubm_dfc dfc;
};

static bool is_managed(const struct survey *survey, const struct controller *ctrl)
{
	char *dir __free(string) = format(CONTROLLER_CLASS "/%s", ctrl->name);

	return survey->client && !sysfs_is(dir, "observing", "1");
}

static bool is_bay_of(const char *bay, const struct controller *ctrl, const struct descriptor *desc)
{
	char **ports __free(list) = sysfs_glob(bay, "port[0-9]*");
	char *backplane __free(string) = sysfs_resolve(bay, "..");
	char *port;

	if (sysfs_number(bay, "slot") != (long)slot_of(ctrl, desc->route) || !backplane ||
	    !sysfs_has(backplane, ctrl->name))
		return false;
	for_each_string(port, ports)
		if (sysfs_number(port, "connector") == desc->route->connector)
			return true;
	return false;
}

static char *bay_of(const struct controller *ctrl, const struct descriptor *desc)
{
	char **bays __free(list) = sysfs_glob(SLOT_CLASS, "*");
	char *bay;

	for_each_string(bay, bays)
		if (is_bay_of(bay, ctrl, desc))
			return must(strdup(bay));
	return NULL;
}

static bool look(struct trial *trial)
{
	survey_read_descriptor(trial->ctrl, trial->desc);
	return descriptor_decode(trial->desc, &trial->dfc) &&
	       says(&trial->desc->index, trial->desc->route->index);
}

/*
 * Nothing is written unless a selection has been seen to work. It is made again
 * in the write's own transfer, so that no program gets between; but not where
 * its failure would select descriptor 0. There it must have lasted a while.
 */
static bool write_once(struct trial *trial, const struct ubm_dfc *dfc)
{
	struct controller *ctrl = trial->ctrl;
	u8 wanted = trial->desc->route->index;
	struct reply status, index;
	u8 data[UBM_DFC_SIZE];
	const struct step select[] = {
		{ .command = UBM_CMD_DFC_INDEX, .data = &wanted, .size = 1 },
		{ .command = UBM_CMD_STATUS, .size = 1, .reply = &status },
		{ .command = UBM_CMD_DFC_INDEX, .size = 1, .reply = &index },
	};
	const struct step write[] = {
		select[0], select[1],
		{ .command = UBM_CMD_DFC, .data = data, .size = sizeof(data) }, select[1], select[2]
	};
	const struct step restore[] = {
		{ .command = UBM_CMD_DFC_INDEX, .data = ctrl->replies[Q_INDEX].data, .size = 1 },
		select[1]
	};
	bool apart = ctrl->wire.one_by_one || list_has(trial->verdict->habits, "index-lost");
	unsigned int skip = apart ? 2 : 0;
	bool done;

	ubm_dfc_encode(data, dfc);
	wire_run(&ctrl->wire, ctrl->address, select, ARRAY_SIZE(select));
	if (apart)
		wire_run(&ctrl->wire, ctrl->address, &select[2], 1);
	done = says(&index, wanted) &&
	       !wire_run_once(&ctrl->wire, ctrl->address, write + skip, ARRAY_SIZE(write) - skip) &&
	       says(&status, UBM_STATUS_SUCCESS);
	if (done && reply_has_data(&index))
		expect(trial->verdict, "led-isolation", says(&index, wanted),
		       "the write for descriptor %u may have gone to %u", wanted, index.data[0]);
	wire_run(&ctrl->wire, ctrl->address, restore, ARRAY_SIZE(restore));
	return done;
}

/* From a new reading, with the SES bits of @mask as in @bits. A @reset below 0 keeps a hold. */
static bool write_descriptor(struct trial *trial, u32 mask, u32 bits, int reset)
{
	unsigned int attempt;
	struct ubm_dfc dfc;

	for (attempt = 0; attempt < WRITE_ATTEMPTS; attempt++) {
		if (!look(trial))
			continue;
		/* Writing during a reset fails, or starts it again. */
		if (trial->dfc.reset == UBM_RESET_INITIATE)
			return reset == UBM_RESET_INITIATE;
		dfc = trial->dfc;
		dfc.ses = UBM_SES_SELECT | (dfc.ses & UBM_SES_BOTH_WAYS & ~mask) | bits;
		dfc.reset = reset < 0 ? dfc.reset : (enum ubm_pcie_reset)reset;
		if (write_once(trial, &dfc))
			return true;
	}
	return false;
}

static bool await(struct trial *trial, u32 mask, u32 bits, int reset, unsigned int ms)
{
	long long end = now_ms() + ms;

	do {
		if (look(trial) && (trial->dfc.ses & mask) == bits &&
		    (reset < 0 || (int)trial->dfc.reset == reset))
			return true;
	} while (nap_until(end));
	return false;
}

static bool set_locate(struct trial *trial, bool on)
{
	char *led __free(string) = NULL;

	if (!trial->bay)
		return write_descriptor(trial, UBM_SES_LOCATE, on ? UBM_SES_LOCATE : 0, -1);
	led = format("%s/%s::locate", trial->bay, last_part(trial->bay));
	return !sysfs_write(led, "brightness", on ? "1" : "0");
}

/* Returns false if the bay cannot be tried. Nothing interrupts us until trial_end(). */
static bool trial_begin(struct trial *trial, struct survey *survey)
{
	bool managed = is_managed(survey, trial->ctrl);
	sigset_t signals;

	sigfillset(&signals);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	verdict_about(trial->verdict, trial->ctrl);
	survey_enter(survey, trial->ctrl);
	trial->bay = managed ? bay_of(trial->ctrl, trial->desc) : NULL;

	return expect(trial->verdict, "tried",
		      look(trial) && (trial->bay || !managed) &&
		      ubm_dfc_code(&trial->dfc) != UBM_SES_CODE_NO_ACCESS,
		      "slot %u is not tried: it cannot be reached",
		      slot_of(trial->ctrl, trial->desc->route));
}

static void trial_end(struct trial *trial, struct survey *survey)
{
	sigset_t signals;

	free(trial->bay);
	survey_leave(survey, trial->ctrl);
	sigfillset(&signals);
	sigprocmask(SIG_UNBLOCK, &signals, NULL);
}

static void check_neighbours(struct trial *trial)
{
	struct ubm_dfc before, after;
	struct descriptor *other;

	for_each_descriptor(other, trial->ctrl) {
		struct descriptor now = *other;

		if (other->route->slot_offset == trial->desc->route->slot_offset ||
		    !descriptor_decode(other, &before) || before.ses & UBM_SES_LOCATE)
			continue;
		survey_read_descriptor(trial->ctrl, &now);
		expect(trial->verdict, "led-isolation",
		       !descriptor_decode(&now, &after) || !(after.ses & UBM_SES_LOCATE),
		       "lighting descriptor %u lights %u too", trial->desc->route->index,
		       other->route->index);
	}
}

/* Somebody is using it, and a controller that does not echo it would not tell. */
static bool is_lit(const struct trial *trial)
{
	char *led __free(string) = NULL;
	char *trigger __free(string) = NULL;

	if (!trial->bay)
		return trial->dfc.ses & UBM_SES_LOCATE;
	led = format("%s/%s::locate", trial->bay, last_part(trial->bay));
	trigger = sysfs_read(led, "trigger");
	return !sysfs_is(led, "brightness", "0") || (trigger && !strstr(trigger, "[none]"));
}

static void try_led(struct trial *trial)
{
	unsigned int index = trial->desc->route->index, count;
	struct verdict *verdict = trial->verdict;
	struct controller *ctrl = trial->ctrl;
	struct ubm_dfc before = trial->dfc;
	bool shown;

	if (!expect(verdict, "tried", !is_lit(trial) && before.reset != UBM_RESET_INITIATE,
		    "descriptor %u is not tried: it is lit already, or being reset", index))
		return;
	survey_ask(ctrl, Q_COUNT);
	count = answer(ctrl, Q_COUNT) & 0xff;
	if (!expect(verdict, "led-write", set_locate(trial, true),
		    "descriptor %u refuses the locate LED", index))
		return;

	shown = await(trial, UBM_SES_LOCATE, UBM_SES_LOCATE, -1,
		      list_has(verdict->habits, "ses-no-echo") ? LED_MS / 10 : LED_MS);
	habit(verdict, "ses-no-echo",
	      !expect(verdict, "led-echo", shown, "descriptor %u does not show its locate LED",
		      index));
	habit(verdict, "ses-raw-echo", trial->dfc.ses & UBM_SES_SELECT);
	expect(verdict, "led-write",
	       trial->bay || (trial->dfc.reset == before.reset &&
			      !((trial->dfc.ses ^ before.ses) & UBM_SES_DEVICE_OFF)),
	       "an LED changes the power or PCIe Reset of descriptor %u", index);
	survey_ask(ctrl, Q_COUNT);
	if (shown && answer(ctrl, Q_FEATURES) & UBM_FEAT_COUNT_SES)
		expect(verdict, "ses-count", (answer(ctrl, Q_COUNT) & 0xff) != count,
		       "the LED of descriptor %u is not counted", index);
	check_neighbours(trial);

	if (isatty(STDOUT_FILENO))
		usleep(SHOW_US);
	expect(verdict, "led-write",
	       set_locate(trial, false) && await(trial, UBM_SES_LOCATE, 0, -1, LED_MS),
	       "the locate LED of descriptor %u stays on", index);
}

void trial_leds(struct verdict *verdict, struct survey *survey)
{
	struct trial trial = { .verdict = verdict };

	for_each_controller(trial.ctrl, survey) {
		for_each_descriptor(trial.desc, trial.ctrl) {
			if (!trial.desc->own)
				continue;
			if (trial_begin(&trial, survey))
				try_led(&trial);
			trial_end(&trial, survey);
		}
	}
}

/* The descriptor of the bay that the user has named, once its drive may be stopped */
struct descriptor *trial_find(struct survey *survey, const char *name, struct controller **owner)
{
	char *bay __free(string) = survey->client ? lookup_bay(name, BY_LIVE_NAME) : NULL;
	struct descriptor *desc;
	struct controller *ctrl;
	unsigned long number = 0;

	if (!bay && !parse_number(name, &number))
		usage_error("without the driver, --destructive takes a slot number, not '%s'",
			    name);

	for_each_controller(ctrl, survey) {
		for_each_descriptor(desc, ctrl) {
			if (!desc->own ||
			    !(bay ? is_bay_of(bay, ctrl, desc) :
				    slot_of(ctrl, desc->route) == number))
				continue;
			if (!options.force && descriptor_drive(ctrl, desc).type != UBM_DRIVE_EMPTY)
				refuse_if_perhaps_in_use(bay, name);
			*owner = ctrl;
			return desc;
		}
	}
	die(STATUS_NOT_FOUND, "bay '%s' is not on the connector of %s", name,
	    last_part(survey->adapter));
}

static bool set_power(struct trial *trial, bool on)
{
	u32 off = on ? 0 : UBM_SES_DEVICE_OFF;

	return (trial->bay ? !sysfs_write(trial->bay, "power_status", on ? "on" : "off") :
			     write_descriptor(trial, UBM_SES_DEVICE_OFF, off, -1)) &&
	       await(trial, UBM_SES_DEVICE_OFF, off, -1, LED_MS);
}

static bool set_perst(struct trial *trial, bool held)
{
	return (trial->bay ? !sysfs_write(trial->bay, "perst", held ? "asserted" : "released") :
			     write_descriptor(trial, 0, 0, held ? UBM_RESET_HELD :
								  UBM_RESET_INITIATE)) &&
	       await(trial, 0, 0, held ? UBM_RESET_HELD : UBM_RESET_NOP, held ? LED_MS : RESET_MS);
}

/* A hold that we ask the driver for could then not be taken back. */
static bool is_kept_in_reset(const struct trial *trial)
{
	long long end = now_ms() + RESET_MS;

	if (!trial->bay)
		return false;
	while (sysfs_is(trial->bay, "reason", "starting") && nap_until(end))
		;
	return sysfs_is(trial->bay, "reason", "host-reset") ||
	       sysfs_is(trial->bay, "reason", "refused") ||
	       sysfs_is(trial->bay, "reason", "vetoed");
}

static void try_perst(struct trial *trial, bool leave_held)
{
	struct verdict *verdict = trial->verdict;

	/* The controller may be releasing the drive by itself. */
	usleep(POWER_US);
	for (long long end = now_ms() + RESET_MS;
	     look(trial) && trial->dfc.reset == UBM_RESET_INITIATE && nap_until(end);)
		;

	if (!expect(verdict, "tried", !is_kept_in_reset(trial),
		    "PERST# is not tried: the driver cannot start the drive now") ||
	    !expect(verdict, "reset-control", set_perst(trial, true),
		    "PCIe Reset does not stay at 2"))
		return;
	if (!trial->bay && write_descriptor(trial, 0, 0, UBM_RESET_NOP) && look(trial)) {
		habit(verdict, "stores-reset-zero",
		      !expect(verdict, "reset-nop", trial->dfc.reset == UBM_RESET_HELD,
			      "a written PCIe Reset of 0 is stored, which hides a hold"));
		set_perst(trial, true);
	}
	expect(verdict, "reset-control", set_perst(trial, false),
	       "PCIe Reset does not return to 0 after a 1; is the host in reset?");
	if (leave_held)
		set_perst(trial, true);
}

static void try_drive(struct trial *trial)
{
	unsigned int caps = answer(trial->ctrl, Q_CAPABILITIES);
	struct ubm_drive drive = descriptor_drive(trial->ctrl, trial->desc);
	bool was_off = trial->dfc.ses & UBM_SES_DEVICE_OFF;
	bool was_held = trial->bay ? sysfs_is(trial->bay, "reason", "held") :
				     trial->dfc.reset == UBM_RESET_HELD;
	struct verdict *verdict = trial->verdict;

	if (expect(verdict, "tried", caps & UBM_CAP_POWER,
		   "the power is not tried: there is no Slot Power Control")) {
		expect(verdict, "power-control", set_power(trial, false),
		       "DEVICE OFF does not show");
		expect(verdict, "power-control", set_power(trial, true),
		       "DEVICE OFF does not clear");
	}
	if (expect(verdict, "tried",
		   caps & UBM_CAP_PCIE_RESET && drive.present && drive.supported &&
		   drive.type != UBM_DRIVE_SAS_SATA,
		   "PERST# is not tried: that needs PCIe Reset Control, and a PCIe drive"))
		try_perst(trial, was_held && !was_off);
	if (was_off && caps & UBM_CAP_POWER)
		set_power(trial, false);
}

/* The bay ends as it began: running, held or off. */
void trial_drive(struct verdict *verdict, struct survey *survey, struct controller *ctrl,
		 struct descriptor *desc)
{
	struct trial trial = { .verdict = verdict, .ctrl = ctrl, .desc = desc };

	if (trial_begin(&trial, survey))
		try_drive(&trial);
	trial_end(&trial, survey);
}
