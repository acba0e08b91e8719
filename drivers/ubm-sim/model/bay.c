// SPDX-License-Identifier: GPL-2.0
/* A bay: its drive, power, SES element and PERST# pins (5.16). */

#include "internal.h"

#define BOUNCE_MS	2

bool ubm_sim_bay_seated(const struct sim_bay *bay)
{
	return bay->drive != DRIVE_EMPTY && !bay->lifted;
}

bool ubm_sim_bay_powered(const struct sim_bay *bay)
{
	return bay->bp->powered && !(bay->ses & SES_DEVICE_OFF);
}

bool ubm_sim_bay_is_pcie(const struct sim_bay *bay)
{
	return bay->drive >= DRIVE_U2 && bay->drive <= DRIVE_NIC;
}

static bool energised(const struct sim_bay *bay)
{
	return ubm_sim_bay_seated(bay) && ubm_sim_bay_powered(bay);
}

/* Drive Type Installed and NIC Detect, as in byte 0 of a descriptor. */
u8 ubm_sim_bay_type(const struct sim_bay *bay)
{
	static const u8 pins[] = {
		[DRIVE_EMPTY] = 7, [DRIVE_SAS] = 4, [DRIVE_U2] = 5, [DRIVE_U3] = 1,
		[DRIVE_EDSFF] = 0, [DRIVE_NIC] = 0, [DRIVE_GEN_Z] = 3, [DRIVE_RESERVED] = 2,
	};
	const struct sim_backplane *bp = bay->bp;
	u32 drive = ubm_sim_bay_seated(bay) ? bay->drive : DRIVE_EMPTY;
	u8 type = pins[drive] | FIELD_GET(CAPS_PINS, ~bp->caps);

	if (drive == DRIVE_EDSFF && bp->spec_version >= REV_1_5)
		type |= DFC_NOT_NIC;
	return type;
}

/* The same, as far as the descriptor has caught up with the count. */
u8 ubm_sim_bay_shown_type(const struct sim_bay *bay)
{
	return bay->bp->now < bay->old_type_until ? bay->old_type : ubm_sim_bay_type(bay);
}

/* The SES status element. */
u32 ubm_sim_bay_status(const struct sim_bay *bay)
{
	const struct sim_backplane *bp = bay->bp;
	bool raw = sim_habit(bp, HABIT_SES_RAW_ECHO);
	u32 code = SES_OK;

	/* The two habits exclude each other, so with both set the bays alternate. */
	if (sim_habit(bp, HABIT_SES_NO_ECHO) && !(raw && bay->id % 2))
		return bay->ses & SES_DEVICE_OFF;
	if (raw)
		return bay->ses_written;

	if (!ubm_sim_bay_seated(bay))
		code = SES_NOT_INSTALLED;
	else if (!ubm_sim_bay_powered(bay))
		code = SES_NOT_AVAILABLE;
	else if (bay->fault_sensed)
		code = SES_CRITICAL;

	return (bay->ses & SES_ECHOED_BITS) | FIELD_PREP(SES_CODE, code) |
	       (bay->swapped ? SES_SWAP : 0) | (bay->fault_sensed ? SES_FAULT_SENSED : 0);
}

/* Whether the pin waits for the host: Tables 5-6 to 5-8. */
static bool host_managed(const struct sim_backplane *bp, const struct sim_port *port)
{
	if (!(bp->caps & CAPS_RESET_CONTROL))
		return false;
	if (port->override == OVERRIDE_NONE)
		return bp->caps & CAPS_CLOCK_ROUTING;
	return port->override == OVERRIDE_MANAGED;
}

static void assert_port(struct sim_backplane *bp, struct sim_port *port, u8 field, bool sequence)
{
	port->field = field;
	port->released = false;
	port->sequencing = sequence;
	port->started = bp->now;
	port->due = sim_after(bp, bp->sequence_ms);
}

/* Treats the port as that of a drive which has just arrived, or left. */
static void restart_port(struct sim_bay *bay, struct sim_port *port)
{
	struct sim_backplane *bp = bay->bp;

	if (!port->ctrl)
		return;
	if (host_managed(bp, port))
		assert_port(bp, port, PERST_HOLD, false);
	else
		assert_port(bp, port, PERST_NOP, energised(bay));
}

/*
 * Notes that the drive has just got power. A host that never saw it without
 * cannot be expected to start its wait again.
 */
void ubm_sim_bay_power_on(struct sim_bay *bay)
{
	bay->powered_at = bay->bp->now;
	bay->eid = 0;
	if (bay->host_saw_down)
		bay->host_powered_at = bay->powered_at;
	bay->host_saw_down = false;
}

static void contact_changed(struct sim_bay *bay)
{
	bool seated = ubm_sim_bay_seated(bay);
	struct sim_backplane *bp = bay->bp;
	struct sim_port *port;

	if (seated) {
		bay->insertions++;
		bay->inserted_ns = bp->now;
		bay->swapped = bp->live;
		ubm_sim_bay_power_on(bay);
	} else {
		bay->removals++;
		bay->removed_ns = bp->now;
	}

	/* A hold placed on an empty bay applies to the drive that comes. */
	for (port = bay->port; port < bay->port + SIM_PORTS; port++)
		if (!seated || port->field != PERST_HOLD)
			restart_port(bay, port);
}

/* Empties the bay. Returns whether a drive was in contact. */
bool ubm_sim_bay_pull(struct sim_bay *bay)
{
	bool seated = ubm_sim_bay_seated(bay);
	struct sim_backplane *bp = bay->bp;

	if (bp->live && sim_habit(bp, HABIT_EARLY_COUNT) && !sim_habit(bp, HABIT_LATE_COUNT)) {
		bay->old_type = ubm_sim_bay_shown_type(bay);
		bay->old_type_until = sim_after(bp, SIM_COUNT_SKEW_MS);
	}

	bay->bounces = 0;
	bay->lifted = false;
	bay->drive = DRIVE_EMPTY;
	if (seated)
		contact_changed(bay);
	return seated;
}

void ubm_sim_bay_insert(struct sim_bay *bay, u32 drive)
{
	bay->drive = drive;
	contact_changed(bay);
}

/* The controller of @ports has restarted (5.6). */
void ubm_sim_bay_reboot(struct sim_bay *bay, u8 ports, enum sim_reboot how)
{
	struct sim_backplane *bp = bay->bp;
	unsigned int i;

	if (how == REBOOT_COLD && bay->ses & SES_DEVICE_OFF) {
		bay->host_cut_power = false;
		ubm_sim_bay_power_on(bay);
	}
	if (how != REBOOT_SEAMLESS) {
		bay->ses &= how == REBOOT_WARM ? SES_DEVICE_OFF : 0;
		bay->ses_written = bay->ses;
		bay->swapped = false;
	}

	for (i = 0; i < SIM_PORTS; i++) {
		if (!(ports & BIT(i)))
			continue;
		bay->port[i].override = FIELD_GET(FEAT_OVERRIDE, bp->boot_features);
		if (how == REBOOT_COLD || !ubm_sim_bay_seated(bay))
			restart_port(bay, &bay->port[i]);
	}
}

/* Applies a selected SES control element. */
void ubm_sim_bay_control(struct sim_bay *bay, u32 ses)
{
	struct sim_backplane *bp = bay->bp;
	u32 old = bay->ses;
	unsigned int i;

	bay->ses_written = ses;
	if (ses & SES_SWAP)
		bay->swapped = false;
	if (!(bp->caps & CAPS_POWER_CONTROL))
		ses &= ~SES_DEVICE_OFF;
	bay->ses = ses & SES_CONTROL_BITS & ~(SES_SELECT | SES_SWAP);

	if (!((old ^ ses) & SES_DEVICE_OFF))
		return;
	bay->host_cut_power = bp->by_host && ses & SES_DEVICE_OFF;
	if (old & SES_DEVICE_OFF) {
		bay->host_saw_down = bp->by_host;
		ubm_sim_bay_power_on(bay);
	}
	for (i = 0; i < SIM_PORTS; i++) {
		restart_port(bay, &bay->port[i]);
		if (sim_habit(bp, HABIT_NO_RELEASE_AT_POWER_ON) && bp->caps & CAPS_RESET_CONTROL)
			bay->port[i].sequencing = false;
	}
}

/* Applies a written PCIe Reset of 1. Returns false if the command fails. */
static bool release_port(struct sim_backplane *bp, struct sim_port *port)
{
	bool stores = sim_habit(bp, HABIT_STORES_REFUSED_RELEASE);

	/* A 1 that was only stored makes the next one look like no change. */
	if (port->field == PERST_INITIATE && !port->sequencing)
		return true;

	if (port->hfc_asserted && stores) {
		assert_port(bp, port, PERST_INITIATE, false);
		return false;
	}
	if (port->hfc_asserted && bp->early_release == EARLY_IGNORED)
		return true;
	if (port->hfc_asserted && bp->early_release == EARLY_REFUSED)
		return false;

	if (port->field != PERST_INITIATE)
		port->field_before = port->field;
	assert_port(bp, port, PERST_INITIATE, true);
	return true;
}

/* Applies a written PCIe Reset field. Returns false if the command fails. */
bool ubm_sim_bay_perst(struct sim_bay *bay, u8 ports, u8 field)
{
	struct sim_backplane *bp = bay->bp;
	bool accepted = true;
	unsigned int i;

	if (!(bp->caps & CAPS_RESET_CONTROL))
		return true;

	for (i = 0; i < SIM_PORTS; i++) {
		struct sim_port *port = &bay->port[i];

		if (!(ports & BIT(i)) || !port->ctrl)
			continue;
		if (field == PERST_INITIATE)
			accepted &= release_port(bp, port);
		else if (field == PERST_HOLD)
			assert_port(bp, port, PERST_HOLD, false);
		else if (field == PERST_NOP && sim_habit(bp, HABIT_STORES_RESET_ZERO))
			port->field = PERST_NOP;
	}
	return accepted;
}

void ubm_sim_bay_override(struct sim_bay *bay, u8 ports, u8 override)
{
	unsigned int i;

	for (i = 0; i < SIM_PORTS; i++) {
		struct sim_port *port = &bay->port[i];

		if (!(ports & BIT(i)) || port->override == override)
			continue;
		port->override = override;
		if (!ubm_sim_bay_seated(bay) ||
		    (override == OVERRIDE_AUTO && port->field == PERST_HOLD))
			restart_port(bay, port);
	}
}

/* 5.3. The port stays in reset, and whatever sequence was under way is lost. */
static void hfc_perst_fell(struct sim_backplane *bp, struct sim_port *port)
{
	bool shown = host_managed(bp, port) && !sim_habit(bp, HABIT_HIDES_HOST_RESET);

	assert_port(bp, port, shown || port->field == PERST_HOLD ? PERST_HOLD : PERST_NOP, false);
}

static void hfc_perst_rose(struct sim_bay *bay, struct sim_port *port)
{
	struct sim_backplane *bp = bay->bp;

	/* A port that was waiting to release itself may have become a managed one. */
	if (port->field == PERST_NOP && (port->sequencing || !host_managed(bp, port)))
		restart_port(bay, port);
	else if (port->sequencing)
		port->due = sim_after(bp, bp->sequence_ms);
}

static void follow_hfc_perst(struct sim_bay *bay, struct sim_port *port)
{
	bool asserted = port->conn &&
			(!port->conn->level[PIN_PERST] || ubm_sim_flex_took_perst(port));

	if (asserted == port->hfc_asserted)
		return;
	port->hfc_asserted = asserted;
	if (asserted)
		hfc_perst_fell(bay->bp, port);
	else
		hfc_perst_rose(bay, port);
}

static void finish_sequence(struct sim_bay *bay, struct sim_port *port)
{
	struct sim_backplane *bp = bay->bp;

	/* 5.20: a controller in its boot loader leaves new drives waiting. */
	if (!port->sequencing || sim_waiting(bp, port->due) ||
	    bay->release_hangs || port->ctrl->bootloader)
		return;

	if (!energised(bay)) {
		restart_port(bay, port);
	} else if (!port->hfc_asserted) {
		port->field = PERST_NOP;
		port->sequencing = false;
		port->released = true;
	} else if (port->field == PERST_INITIATE && bp->early_release != EARLY_DEFERRED) {
		assert_port(bp, port, port->field_before, false);
	}
}

static bool clocked(const struct sim_backplane *bp, const struct sim_port *port)
{
	if (!port->conn || !(bp->caps & CAPS_CLOCK_ROUTING))
		return true;
	return (!port->conn->refclk_wired || port->conn->refclk) && !ubm_sim_flex_took_refclk(port);
}

void ubm_sim_bay_settle(struct sim_bay *bay)
{
	struct sim_backplane *bp = bay->bp;
	u8 pins = 0, running = 0, was = bay->running;
	unsigned int i;

	if (bay->bounces && !sim_waiting(bp, bay->bounce_due)) {
		bay->lifted = !bay->lifted;
		bay->bounces -= !bay->lifted;
		contact_changed(bay);
		bay->bounce_due = sim_after(bp, BOUNCE_MS);
		sim_waiting(bp, bay->bounce_due);
	}

	for (i = 0; i < SIM_PORTS; i++) {
		struct sim_port *port = &bay->port[i];

		follow_hfc_perst(bay, port);
		finish_sequence(bay, port);
		if (!port->released || !energised(bay))
			continue;
		pins |= BIT(i);
		if (clocked(bp, port))
			running |= BIT(i);
	}
	if (!ubm_sim_bay_is_pcie(bay))
		running = energised(bay);

	if (pins & ~bay->pins) {
		bay->releases++;
		bay->released_ns = bp->now;
	}
	if (was & ~running && bp->by_host)
		bay->disturbed++;

	bay->pins = pins;
	bay->running = running;
	bay->linked = bay->link_works ? running : 0;
	if (bay->link_ms && sim_waiting(bp, bay->released_ns + (u64)bay->link_ms * NSEC_PER_MSEC))
		bay->linked = 0;
	if (was && !running)
		bay->stops++;
}
