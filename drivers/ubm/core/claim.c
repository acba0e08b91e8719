// SPDX-License-Identifier: GPL-2.0
/* Lending a controller to a firmware update, and keeping off its siblings meanwhile (5.20). */

#include "internal.h"

/* A controller that fell silent in an update is left alone for this long. */
#define SILENT_UPDATE_MS	60000

/* Is an update of ours running, here or through another cable to the same backplane? */
bool ubm_conn_claimed(struct ubm_conn *conn)
{
	struct ubm_ctrl *ctrl;

	ubm_for_each_ctrl(ctrl, conn)
		if (ctrl->claimed || (ctrl->backplane && atomic_read(&ctrl->backplane->updates)))
			return true;
	return false;
}

/* Is anybody's? */
bool ubm_conn_updating(struct ubm_conn *conn)
{
	struct ubm_ctrl *ctrl;

	ubm_for_each_ctrl(ctrl, conn)
		if (ctrl->was_updating &&
		    (ctrl->state != UBM_CTRL_UNREACHABLE ||
		     ubm_within(ctrl->since, SILENT_UPDATE_MS)))
			return true;
	return ubm_conn_claimed(conn);
}

static bool is_powered_by(struct ubm_slot *slot, u8 address)
{
	struct ubm_path *path;
	bool found = false;

	mutex_lock(&slot->lock);
	/* Before rev 1.5 nothing tells us when another host switches a bay on. */
	if (slot->status.off)
		ubm_slot_poll(slot);
	list_for_each_entry(path, &slot->paths, node)
		found |= path->ctrl->client->addr == address;
	found &= slot->status.present && !slot->status.off;
	mutex_unlock(&slot->lock);
	return found;
}

/* The same address on another cable or mux channel may well be the same chip. */
static bool has_powered_drives(struct ubm_ctrl *ctrl)
{
	struct ubm_backplane *backplane = ctrl->backplane;
	struct ubm_slot *slot;
	bool found = false;

	if (!backplane)
		return false;

	mutex_lock(&backplane->lock);
	list_for_each_entry(slot, &backplane->slots, node)
		found |= is_powered_by(slot, ctrl->client->addr);
	mutex_unlock(&backplane->lock);
	return found;
}

static const char *check_claim(struct ubm_ctrl *ctrl)
{
	bool powered;

	if (ubm_conn_claimed(ctrl->conn) || ctrl->state == UBM_CTRL_UPDATING)
		return "another update is running";

	/* In any mode: the power is restored afterwards, to what we last saw. */
	powered = has_powered_drives(ctrl);
	if (powered && ctrl->id.update_mode == UBM_UPDATE_OFFLINE &&
	    ctrl->state != UBM_CTRL_REDUCED)
		return "it updates only offline, and has powered drives";
	return NULL;
}

/* Take the controller out of service, so that its link is the caller's alone. */
int ubm_ctrl_claim(struct ubm_ctrl *ctrl)
{
	struct ubm_conn *conn = ctrl->conn;
	const char *refusal;

	mutex_lock(&conn->lock);

	/* Decide on how things are now, not on the last poll. */
	ubm_conn_service(conn, UBM_SERVICE_ALL);
	refusal = check_claim(ctrl);
	if (refusal) {
		dev_warn(&ctrl->dev, "not updating: %s\n", refusal);
	} else {
		ctrl->claimed = true;
		if (ctrl->backplane)
			atomic_inc(&ctrl->backplane->updates);
		ubm_ctrl_set_state(ctrl, UBM_CTRL_REDUCED);
		WRITE_ONCE(ctrl->link.attempts, ctrl->chip->attempts);
		/* A boot loader has Features of its own. */
		WRITE_ONCE(ctrl->link.checksums, false);
	}

	mutex_unlock(&conn->lock);
	return refusal ? -EBUSY : 0;
}

/* It is in update mode now. Its siblings say so too, but need not interrupt for that. */
void ubm_ctrl_update_begun(struct ubm_ctrl *ctrl)
{
	mutex_lock(&ctrl->conn->lock);
	ctrl->was_updating = true;
	mutex_unlock(&ctrl->conn->lock);

	if (ctrl->backplane)
		ubm_backplane_kick(ctrl->backplane);
}

/* Catch up at once, so that the new version shows by the time the update ends. */
void ubm_ctrl_unclaim(struct ubm_ctrl *ctrl)
{
	struct ubm_conn *conn = ctrl->conn;

	mutex_lock(&conn->lock);
	ctrl->claimed = false;
	ctrl->since = ubm_stamp();
	if (ctrl->backplane)
		atomic_dec(&ctrl->backplane->updates);
	ubm_conn_service(conn, UBM_SERVICE_ALL);
	if (ctrl->state == UBM_CTRL_READY && !ubm_ctrl_identify_silicon(ctrl))
		ubm_ctrl_notify(ctrl, UBM_CTRL_INFO);
	mutex_unlock(&conn->lock);
}
