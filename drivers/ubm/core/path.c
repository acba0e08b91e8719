// SPDX-License-Identifier: GPL-2.0
/*
 * Reading and writing a bay's descriptor.
 *
 * One write carries the LEDs, the power and PERST#, so every write is made
 * from a reading taken just before, and only if that holds no surprise. This
 * is the only file that writes descriptors.
 */

#include <linux/bitfield.h>
#include <linux/delay.h>

#include "internal.h"

bool ubm_path_usable(const struct ubm_path *path)
{
	return READ_ONCE(path->ctrl->state) == UBM_CTRL_READY && !path->denied;
}

/* A connector may be told to keep off a drive that another one carries (7.2.17). */
bool ubm_path_has_access(const struct ubm_path *path)
{
	return ubm_dfc_code(&path->dfc) != UBM_SES_CODE_NO_ACCESS;
}

/* What a path without access shows need not be true, so it leads only if all are alike. */
bool ubm_path_can_lead(const struct ubm_path *path)
{
	const struct ubm_path *other;

	list_for_each_entry(other, &path->slot->paths, node)
		if (!ubm_path_has_access(path) && !other->denied && ubm_path_has_access(other))
			return false;
	return !path->denied;
}

static bool in_service(struct ubm_ctrl *ctrl)
{
	return READ_ONCE(ctrl->state) == UBM_CTRL_READY && READ_ONCE(ctrl->configured) &&
	       !test_bit(UBM_CTRL_SEEN_UNREADY, &ctrl->flags);
}

static bool has(const struct ubm_path *path, u16 capability)
{
	return READ_ONCE(path->ctrl->id.caps) & capability;
}

/* With no Power Disable pins, DEVICE OFF switches nothing. */
bool ubm_path_off(const struct ubm_path *path)
{
	return has(path, UBM_CAP_POWER) && path->dfc.ses & UBM_SES_DEVICE_OFF;
}

bool ubm_path_held(const struct ubm_path *path)
{
	return path->held || path->dfc.reset == UBM_RESET_HELD;
}

static struct ubm_drive decode(const struct ubm_path *path, const struct ubm_dfc *dfc)
{
	const struct ubm_identity *id = &path->ctrl->id;

	return ubm_dfc_drive(dfc, FIELD_GET(UBM_CAP_PINS, READ_ONCE(id->caps)),
			     path->slot->types, READ_ONCE(id->version));
}

struct ubm_drive ubm_path_drive(const struct ubm_path *path)
{
	return decode(path, &path->dfc);
}

/* Every attempt selects anew: the index is lost on a reset, and a BIOS may share the bus. */
static int try_read(struct ubm_link *link, u8 index, struct ubm_dfc *dfc)
{
	u8 data[UBM_DFC_SIZE];
	int ret;

	ret = ubm_try_select(link, UBM_CMD_DFC_INDEX, index) ?:
	      ubm_try_read(link, UBM_CMD_DFC, data, sizeof(data), 0);
	return ret < 0 ? ret : ubm_dfc_decode(dfc, data);
}

int ubm_dfc_read(struct ubm_ctrl *ctrl, u8 index, struct ubm_dfc *dfc)
{
	unsigned int attempt = 0;
	int err;

	mutex_lock(&ctrl->link.lock);
	do
		err = try_read(&ctrl->link, index, dfc);
	while (ubm_retry(&ctrl->link, err, &attempt));
	mutex_unlock(&ctrl->link.lock);
	return err;
}

static bool is_retyped(const struct ubm_path *path, const struct ubm_dfc *dfc)
{
	return decode(path, dfc).type != ubm_path_drive(path).type;
}

/* The drive that we saw released is in reset again, and not by our doing. */
static bool is_held_again(const struct ubm_path *path, const struct ubm_dfc *dfc)
{
	const struct ubm_slot *slot = path->slot;

	return has(path, UBM_CAP_PCIE_RESET) && dfc->reset == UBM_RESET_HELD &&
	       !ubm_path_held(path) && !slot->hold && !path->restore &&
	       path->generation == slot->generation && !is_retyped(path, dfc) &&
	       slot->drive.present && slot->drive.type != UBM_DRIVE_SAS_SATA &&
	       !((dfc->ses | path->dfc.ses) & UBM_SES_DEVICE_OFF);
}

/* Controls that somebody else has changed, as far as this controller shows them */
static u32 foreign_controls(const struct ubm_path *path, const struct ubm_dfc *dfc)
{
	u32 changed = (dfc->ses ^ path->dfc.ses) & UBM_SES_BOTH_WAYS & ~path->written;

	if (path->restore || !ubm_path_has_access(path) ||
	    ubm_dfc_code(dfc) == UBM_SES_CODE_NO_ACCESS)
		return 0;
	return path == path->slot->lead ? changed : changed & UBM_SES_DEVICE_OFF;
}

static bool is_surprise(const struct ubm_path *path, const struct ubm_dfc *dfc)
{
	return is_retyped(path, dfc) || is_held_again(path, dfc) || foreign_controls(path, dfc);
}

/* Follow another host's changes, but put back what was lost along with a drive. */
static void follow_controls(struct ubm_path *path, const struct ubm_dfc *dfc)
{
	u32 changed = foreign_controls(path, dfc) & UBM_SES_ADOPTED;
	struct ubm_slot *slot = path->slot;
	bool lost = slot->swapped || is_retyped(path, dfc);

	/* The last reading may be from before our write, and some controllers show no controls. */
	if (lost && path == slot->lead)
		changed |= slot->applied & ~dfc->ses & UBM_SES_ADOPTED;
	if (!changed)
		return;

	spin_lock_irq(&slot->status_lock);
	changed &= ~slot->dirty;
	slot->applied ^= (slot->applied ^ dfc->ses) & changed;
	if (lost)
		slot->dirty |= changed;
	else
		slot->status.controls ^= (slot->status.controls ^ dfc->ses) & changed;
	spin_unlock_irq(&slot->status_lock);
}

/*
 * Some controllers store a written 0, and then a held bay reads as released;
 * and by Table 5-6 a 0 need not mean released at all. So where the controller
 * waits for the host, keep a record of the holds that the field may hide.
 */
static void follow_hold(struct ubm_path *path, const struct ubm_dfc *dfc)
{
	if (!ubm_ctrl_holds_drives(path->ctrl) || dfc->reset == UBM_RESET_INITIATE)
		path->held = false;
	else if (!decode(path, dfc).present)
		path->held = dfc->reset == UBM_RESET_NOP;
	else if (path->dfc.reset == UBM_RESET_HELD && dfc->reset == UBM_RESET_NOP &&
		 !path->slot->hold)
		path->held = false;
}

/* Take a reading as true. */
void ubm_path_store(struct ubm_path *path, const struct ubm_dfc *dfc)
{
	lockdep_assert_held(&path->slot->lock);

	if (is_retyped(path, dfc))
		set_bit(UBM_CTRL_RETYPED, &path->ctrl->flags);
	follow_controls(path, dfc);
	follow_hold(path, dfc);
	path->resetting = dfc->reset == UBM_RESET_INITIATE ? path->resetting ?: ubm_stamp() : 0;
	/* A write of ours makes one count at most, and each comes after a reading. */
	if (ubm_dfc_changes(&path->dfc, dfc) > 1)
		path->churned = ubm_stamp();
	path->dfc = *dfc;
	path->written = 0;
	path->fresh = true;
	path->denied = false;
	path->generation = path->slot->generation;
}

/* A bay that is held again has a new drive, unless the controller counted only the hold. */
static void follow_swap(struct ubm_path *path, const struct ubm_dfc *dfc, u8 sources)
{
	struct ubm_slot *slot = path->slot;

	/* A controller that releases by itself may show the new drive before the hold. */
	if (ubm_phase_state(slot->phase) == UBM_STATE_STARTING && !slot->releases)
		return;
	if (!is_held_again(path, dfc) || sources & UBM_SOURCE_REBOOT)
		return;

	if (sources & UBM_SOURCE_TYPE || !(sources & UBM_SOURCE_PCIE_RESET))
		slot->swapped = true;
	else
		slot->held_again = ubm_stamp();
}

/* A surprise is believed if the controller is in order, and then says the same again. */
static int confirm_surprise(struct ubm_path *path, const struct ubm_dfc *dfc)
{
	int sources = ubm_ctrl_confirm(path->ctrl), err;
	struct ubm_dfc again;

	if (sources < 0)
		return sources;

	/* A drive that is being pulled may be held, and counted, before it shows as gone. */
	if (is_held_again(path, dfc) && sources & UBM_SOURCE_TYPE)
		msleep(UBM_COUNT_SKEW_MS);

	err = ubm_dfc_read(path->ctrl, path->index, &again);
	if (err)
		return err;
	if (again.pins != dfc->pins || (again.ses ^ dfc->ses) & UBM_SES_BOTH_WAYS ||
	    (is_held_again(path, &again) && !is_held_again(path, dfc)))
		return -EAGAIN;

	follow_swap(path, dfc, sources);
	ubm_path_store(path, &again);
	return 0;
}

static int accept_surprise(struct ubm_path *path, const struct ubm_dfc *dfc)
{
	int err = confirm_surprise(path, dfc);

	if (err && (is_retyped(path, dfc) || foreign_controls(path, dfc) & UBM_SES_DEVICE_OFF))
		ubm_slot_doubt_power(path->slot);
	return err;
}

/* If *@type_expected, the count has announced one change of type, which is no surprise. */
static int read_and_accept(struct ubm_path *path, bool *type_expected)
{
	struct ubm_dfc dfc;
	int err;

	err = ubm_dfc_read(path->ctrl, path->index, &dfc);
	if (err)
		return err;

	if (type_expected && *type_expected && is_retyped(path, &dfc) &&
	    !(foreign_controls(path, &dfc) & UBM_SES_DEVICE_OFF))
		*type_expected = false;
	else if (is_surprise(path, &dfc))
		return accept_surprise(path, &dfc);

	ubm_path_store(path, &dfc);
	return 0;
}

/* What to put in the PCIe Reset field of a write that is not about it */
static enum ubm_pcie_reset keep_reset(const struct ubm_path *path)
{
	/* Only a 2 that has just been read: a stale one would reset a running drive. */
	if (!has(path, UBM_CAP_PCIE_RESET) || path->dfc.reset != UBM_RESET_HELD)
		return UBM_RESET_NOP;

	/* A controller that releases by itself would take it as an order not to. */
	if (!ubm_ctrl_holds_drives(path->ctrl) && !path->slot->hold &&
	    (!ubm_path_drive(path).present || ubm_path_off(path)))
		return UBM_RESET_NOP;
	return UBM_RESET_HELD;
}

static bool drives_perst(struct ubm_path *path)
{
	unsigned int port;

	for (port = 0; port < path->slot->port_count; port++)
		if (ubm_slot_perst_path(path->slot, port) == path)
			return true;
	return false;
}

/* Return 1 if there is nothing to write. */
static int compose(struct ubm_path *path, enum ubm_change change, u32 controls,
		   struct ubm_dfc *out)
{
	struct ubm_slot *slot = path->slot;
	bool hold = slot->hold && drives_perst(path);
	u32 off = path->dfc.ses & UBM_SES_DEVICE_OFF;

	if (change == UBM_WRITE_RELEASE && (!ubm_path_held(path) || ubm_path_off(path)))
		return 1;

	/* During a reset any value fails the write or restarts the reset; wait, if it ends. */
	if (has(path, UBM_CAP_PCIE_RESET) &&
	    ubm_within(path->resetting, READ_ONCE(path->ctrl->chip)->release_ms))
		return -EAGAIN;

	*out = path->dfc;
	out->reset = keep_reset(path);

	switch (change) {
	case UBM_WRITE_HOLD:
	case UBM_WRITE_RELEASE:
		out->reset = change == UBM_WRITE_HOLD ? UBM_RESET_HELD : UBM_RESET_INITIATE;
		/* Not selected, yet right, for controllers that store whatever they get */
		out->ses = slot->applied | off;
		return 0;
	case UBM_WRITE_CONTROLS:
		hold = false;
		break;
	case UBM_WRITE_POWER_ON:
		hold &= ubm_path_off(path);
		off = 0;
		break;
	case UBM_WRITE_POWER_OFF:
		off = UBM_SES_DEVICE_OFF;
		break;
	case UBM_WRITE_RESTORE:
		off = slot->status.off ? UBM_SES_DEVICE_OFF : 0;
		break;
	}

	if (hold)
		out->reset = UBM_RESET_HELD;
	out->ses = UBM_SES_SELECT | controls | off;
	return 0;
}

static void note_written(struct ubm_path *path, enum ubm_change change, const struct ubm_dfc *out)
{
	bool managed = ubm_ctrl_holds_drives(path->ctrl);

	if (out->reset == UBM_RESET_INITIATE)
		path->resetting = 0;

	if (change == UBM_WRITE_RELEASE)
		path->held = false;
	else if (change == UBM_WRITE_HOLD || (change == UBM_WRITE_POWER_ON && ubm_path_off(path)))
		path->held = managed && drives_perst(path);

	if (out->ses & UBM_SES_SELECT) {
		u32 controls = out->ses & ~(UBM_SES_SELECT | UBM_SES_DEVICE_OFF);

		if (change == UBM_WRITE_CONTROLS && controls != path->slot->applied)
			ubm_ctrl_expect_echo(path->ctrl);
		path->slot->applied = controls;
	}
}

/* On a surprise, return -EAGAIN with the reading in @dfc and *@surprise set. */
static int try_write(struct ubm_path *path, enum ubm_change change, u32 controls,
		     struct ubm_dfc *dfc, bool *surprise)
{
	struct ubm_link *link = &path->ctrl->link;
	u8 data[UBM_DFC_SIZE];
	struct ubm_dfc out;
	int ret;

	ret = try_read(link, path->index, dfc);
	if (ret)
		return ret;
	*surprise = is_surprise(path, dfc);
	if (*surprise)
		return -EAGAIN;
	ubm_path_store(path, dfc);

	ret = compose(path, change, controls, &out);
	if (ret)
		return min(ret, 0);

	/* Before the write, which may take effect even if it seems to fail */
	path->written = (out.ses ^ dfc->ses) & UBM_SES_BOTH_WAYS;

	ubm_dfc_encode(data, &out);
	ret = ubm_try_write(link, UBM_CMD_DFC, data, sizeof(data));
	/* In a reset that never ends, FAILED is about the field; the SES part has worked. */
	if (ret == -EIO && dfc->reset == UBM_RESET_INITIATE && out.reset == UBM_RESET_NOP)
		ret = 0;
	if (!ret)
		note_written(path, change, &out);
	return ret;
}

/* A controller that is not ready may refuse anything: then that is the error to go by. */
static int explain(struct ubm_path *path, int err)
{
	int ret = 0;

	if (err == -EIO || err == -EACCES || err == -EOPNOTSUPP || err == -ECHRNG)
		ret = ubm_ctrl_confirm(path->ctrl);
	return ret < 0 ? ret : err;
}

/* Trouble on a path is for the controller's service to sort out. */
static int report(struct ubm_path *path, int err)
{
	if (ubm_link_noise(err) || err == -ENOMSG || err == -ETIMEDOUT)
		ubm_ctrl_doubt(path->ctrl);
	return err;
}

/* The caller must run ubm_slot_update() afterwards, whatever the result. */
int ubm_path_write(struct ubm_path *path, enum ubm_change change)
{
	bool selects = change != UBM_WRITE_HOLD && change != UBM_WRITE_RELEASE;
	struct ubm_link *link = &path->ctrl->link;
	struct ubm_slot *slot = path->slot;
	unsigned int attempt = 0;
	bool surprise = false;
	u32 controls, taken;
	struct ubm_dfc dfc;
	int err;

	lockdep_assert_held(&slot->lock);

	if (!in_service(path->ctrl) || path->denied ||
	    (path->restore && change != UBM_WRITE_RESTORE))
		return -EAGAIN;

	/* Our record of a hold is worth nothing if somebody has changed the PERST# mode. */
	if (change == UBM_WRITE_RELEASE && path->held && path->dfc.reset == UBM_RESET_NOP) {
		err = ubm_ctrl_confirm(path->ctrl);
		if (err < 0)
			return report(path, err);
	}

	spin_lock_irq(&slot->status_lock);
	controls = slot->status.controls;
	taken = selects && path == slot->lead ? slot->dirty : 0;
	slot->dirty &= ~taken;
	spin_unlock_irq(&slot->status_lock);

	mutex_lock(&link->lock);
	do
		err = try_write(path, change, controls, &dfc, &surprise);
	while (ubm_retry(link, err, &attempt));
	mutex_unlock(&link->lock);

	if (err) {
		spin_lock_irq(&slot->status_lock);
		slot->dirty |= taken;
		spin_unlock_irq(&slot->status_lock);
	}
	if (surprise)
		err = accept_surprise(path, &dfc) ?: -EAGAIN;
	return report(path, explain(path, err));
}

static int put_back(struct ubm_path *path)
{
	struct ubm_slot *slot = path->slot;
	struct ubm_slot_status status = ubm_slot_status(slot);
	int err;

	/* A drive that was held is gone if the bay is empty now. */
	if (!ubm_path_drive(path).present)
		slot->hold = false;

	/* What is set already may be another bay's write, which lost its index in the reboot. */
	if (ubm_path_has_access(path) &&
	    (status.controls || status.off || slot->hold || path->dfc.ses & UBM_SES_BOTH_WAYS)) {
		err = ubm_path_write(path, UBM_WRITE_RESTORE);
		/* One bay that refuses must not keep the others out of service. */
		if (err == -EIO || err == -EACCES)
			dev_warn_ratelimited(&slot->dev, "cannot restore LEDs and power: %s\n",
					     ubm_link_strerror(&path->ctrl->link, err));
		else if (err)
			return err;

		err = read_and_accept(path, NULL);
		if (err)
			return err;
	}
	path->restore = false;
	ubm_slot_notify(slot, UBM_SLOT_REBOOTED);
	ubm_slot_try_again(slot);
	return 0;
}

/* Bring the path up to date. The caller must run ubm_slot_update() afterwards. */
int ubm_path_refresh(struct ubm_path *path, bool *type_expected)
{
	int err;

	lockdep_assert_held(&path->slot->lock);

	if (!in_service(path->ctrl))
		return -EAGAIN;

	err = explain(path, read_and_accept(path, type_expected));
	if (err == -ECHRNG || err == -EACCES) {
		if (!path->denied) {
			path->denied = true;
			ubm_slot_paths_changed(path->slot);
		}
		err = 0;
	} else if (!err && path->restore) {
		err = put_back(path);
	}

	/* The sweep, which passes @type_expected, sees to its own errors. */
	return type_expected ? err : report(path, err);
}
