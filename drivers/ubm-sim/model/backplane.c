// SPDX-License-Identifier: GPL-2.0
/*
 * The backplane as a whole. Whatever changes it calls ubm_sim_settle(), which
 * works out the consequences in order: power, pins, change counts, and
 * CHANGE_DETECT#.
 */

#include "internal.h"

#define HOST_POWER_DELAY_MS	300

static void settle_power(struct sim_backplane *bp)
{
	bool on = bp->power && !sim_waiting(bp, bp->power_due);
	unsigned int i;

	if (on == bp->powered)
		return;
	bp->powered = on;
	if (!on)
		return;

	for (i = 0; i < bp->connectors; i++) {
		bp->connector[i].mux = 0;
		bp->connector[i].mux_spoilt = true;
	}
	for_each_set_bit(i, &bp->fitted, SIM_BAYS)
		ubm_sim_bay_power_on(&bp->bay[i]);
	for (i = 0; i < bp->nr_ctrls; i++)
		ubm_sim_reboot(&bp->controller[i], REBOOT_COLD);
}

void ubm_sim_settle(struct sim_backplane *bp)
{
	unsigned int i;

	bp->next = U64_MAX;
	if (!bp->live)
		return;

	settle_power(bp);
	for_each_set_bit(i, &bp->fitted, SIM_BAYS)
		ubm_sim_bay_settle(&bp->bay[i]);
	if (bp->powered)
		ubm_sim_controllers_settle(bp);
	ubm_sim_change_detect_settle(bp);
	bp->changed = true;
}

/* Settles what the host did: a drive that stops now counts as disturbed. */
void ubm_sim_settle_host(struct sim_backplane *bp)
{
	bp->by_host = true;
	ubm_sim_settle(bp);
	bp->by_host = false;
}

/* Pulls the drive, if any, and puts @drive in, with no transfer in between. */
void ubm_sim_replace_drive(struct sim_bay *bay, u32 drive)
{
	if (ubm_sim_bay_pull(bay))
		ubm_sim_settle(bay->bp);
	if (drive != DRIVE_EMPTY)
		ubm_sim_bay_insert(bay, drive);
}

/* To go live, it needs ubm_sim_build() and then flash for each controller. */
void ubm_sim_set_live(struct sim_backplane *bp, bool live)
{
	struct sim_bay *bay;

	bp->live = live;
	bp->powered = false;
	bp->power_due = 0;
	if (sim_habit(bp, HABIT_HOST_POWERED))
		bp->power_due = sim_after(bp, HOST_POWER_DELAY_MS);
	for (bay = bp->bay; bay < bp->bay + SIM_BAYS; bay++) {
		bay->pins = 0;
		bay->running = 0;
		bay->linked = 0;
		bay->bounces = 0;
		bay->lifted = false;
		bay->host_saw_down = true;
	}
	ubm_sim_settle(bp);
}

void ubm_sim_set_plugged(struct sim_connector *conn, bool plugged)
{
	unsigned int i;

	conn->plugged = plugged;
	conn->level[PIN_RESET] = 1;
	conn->level[PIN_REFERENCE] = 0;
	/* The next host knows nothing of what this one saw, or started. */
	for (i = 0; i < SIM_CONTROLLERS; i++)
		memset(&conn->iface[i].host, 0, sizeof(conn->iface[i].host));
	conn->check_due = 0;
	ubm_sim_settle(conn->bp);
}

/* Links the parts of @bp, and sets the defaults that are not plain numbers. */
void ubm_sim_model_init(struct sim_backplane *bp, const char *serial)
{
	unsigned int i;

	strscpy(bp->manufacturer, "Linux", SIM_TEXT);
	strscpy(bp->product, "ubm-sim", SIM_TEXT);
	strscpy(bp->part_number, "1005-15", SIM_TEXT);
	strscpy(bp->serial, serial, SIM_TEXT);
	bp->power_event_data.len = POWER_EVENT_LEN;
	for (i = 0; i < POWER_EVENT_LEN; i++)
		bp->power_event_data.data[i] = i;

	for (i = 0; i < SIM_BAYS; i++) {
		bp->bay[i].bp = bp;
		bp->bay[i].id = i;
		snprintf(bp->bay[i].vpd_serial, SIM_TEXT, "SIM%04u", i);
	}

	for (i = 0; i < SIM_CONTROLLERS; i++) {
		bp->controller[i].bp = bp;
		bp->controller[i].id = i;
	}

	for (i = 0; i < SIM_CONNECTORS; i++) {
		struct sim_connector *conn = &bp->connector[i];

		conn->bp = bp;
		conn->id = i;
		conn->identity = i;
		conn->foreign_index = SIM_UNSET;
		conn->cable_legs.len = 1;
		conn->cable_legs.data[0] = 1;
		prandom_seed_state(&conn->random, conn->seed);
	}
}
