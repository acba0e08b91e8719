// SPDX-License-Identifier: GPL-2.0
/*
 * The stages of what the administrator asks of a bay: see that it answers, have
 * the listeners let go of the drive, write, and wait for the drive to start.
 */

#include "internal.h"

/* May it be made at all? */
int ubm_request_check(const struct ubm_bay *bay, enum ubm_request request)
{
	bool perst = request == UBM_REQUEST_HOLD || request == UBM_REQUEST_RELEASE ||
		     request == UBM_REQUEST_RESET;
	u16 needed = perst ? UBM_CAP_PCIE_RESET : UBM_CAP_POWER;
	const struct ubm_descriptor *desc;

	if (ubm_bay_is_observed(bay))
		return -EROFS;
	ubm_for_each_of_bay(desc, bay)
		if (perst && desc->drives_perst && ubm_is_observer(desc))
			return -EROFS;
	return request == UBM_REQUEST_CONTROLS || bay->status.caps & needed ? 0 : -EOPNOTSUPP;
}

void ubm_request_begin(struct ubm_bay *bay, enum ubm_request request)
{
	struct ubm_descriptor *desc;

	bay->request = request;
	bay->stage = UBM_STAGE_CHECK;
	bay->write_refusals = 0;
	if (request != UBM_REQUEST_CONTROLS)
		ubm_bay_refresh(bay);
	if (request == UBM_REQUEST_POWER_ON || request == UBM_REQUEST_RELEASE)
		ubm_pci_try_again(bay, true);
	ubm_for_each_of_bay(desc, bay)
		ubm_timer_start(&desc->timers[UBM_TIMER_PAUSE], 0);
}

/* Return 0 once what is known of the bay can be acted on. */
static int check_descriptors(const struct ubm_bay *bay)
{
	const struct ubm_descriptor *desc;

	ubm_for_each_of_bay(desc, bay) {
		if (!bay->preferred && ubm_state_is_update(desc->ctrl->state))
			return -EBUSY;
		if (bay->write_refusals && ubm_is_usable(desc) && desc->ctrl->verify)
			return -EINPROGRESS;
	}
	if (!bay->preferred && bay->status.state == UBM_STATE_UNREACHABLE)
		return -EIO;
	if (!ubm_bay_is_fresh(bay) || ubm_swap_is_likely(bay->preferred))
		return -EINPROGRESS;
	return bay->write_refusals && bay->stage == UBM_STAGE_WRITE ? -EIO : 0;
}

static int check_perst(const struct ubm_bay *bay)
{
	const struct ubm_descriptor *desc;

	if (!bay->drive.present)
		return -ENODEV;
	ubm_for_each_of_bay(desc, bay)
		if (desc->drives_perst && ubm_drive_has_perst(bay->drive))
			return 0;
	return -EOPNOTSUPP;
}

static int begin_removal(struct ubm_bay *bay)
{
	bay->stage = UBM_STAGE_REMOVE;
	bay->stopping++;
	return UBM_REMOVE_DRIVE;
}

static bool stops_drive(const struct ubm_bay *bay)
{
	return bay->stage == UBM_STAGE_REMOVE ||
	       (bay->stage == UBM_STAGE_WRITE && bay->request != UBM_REQUEST_POWER_ON &&
		bay->request != UBM_REQUEST_CONTROLS);
}

/* If the drive is still running after all, the listeners get it back. */
void ubm_bay_resume(struct ubm_bay *bay)
{
	if (--bay->stopping)
		return;
	ubm_pci_evict(bay, false);
	ubm_pci_try_again(bay, true);
	ubm_bay_enumerate_again(bay);
}

static int begin_start(struct ubm_bay *bay)
{
	struct ubm_descriptor *desc;

	if (stops_drive(bay))
		ubm_bay_resume(bay);
	bay->stage = UBM_STAGE_START;
	bay->hold = UBM_REASON_NONE;
	ubm_for_each_of_bay(desc, bay)
		ubm_port_try_again(desc);
	return -EINPROGRESS;
}

static int check_request(struct ubm_bay *bay)
{
	int err;

	if (bay->request == UBM_REQUEST_POWER_OFF)
		return begin_removal(bay);
	if (bay->request == UBM_REQUEST_POWER_ON || bay->request == UBM_REQUEST_CONTROLS) {
		bay->stage = UBM_STAGE_WRITE;
		return -EINPROGRESS;
	}

	err = check_perst(bay);
	if (err)
		return err;
	if (bay->request == UBM_REQUEST_HOLD)
		return begin_removal(bay);
	if (bay->status.off)
		return -ENODEV;
	if (bay->status.reason == UBM_REASON_HOST_RESET)
		return -EBUSY;

	/* A 1 that does not clear is no evidence that the drive is stopped. */
	if (bay->status.reason == UBM_REASON_STUCK)
		bay->request = UBM_REQUEST_RESET;
	return bay->request == UBM_REQUEST_RESET ? begin_removal(bay) : begin_start(bay);
}

/* The listeners have let go. */
void ubm_request_removed(struct ubm_bay *bay)
{
	bay->stage = UBM_STAGE_WRITE;
	if (bay->request != UBM_REQUEST_POWER_OFF)
		bay->hold = UBM_REASON_HELD;
}

static int check_power(const struct ubm_bay *bay, bool off)
{
	const struct ubm_descriptor *desc;
	int err = -EIO;

	ubm_for_each_of_bay(desc, bay) {
		if (!ubm_can_switch_power(desc))
			continue;
		if (ubm_shows_off(desc, &desc->dfc) != off)
			return -EINPROGRESS;
		err = 0;
	}
	return err;
}

static int check_write(struct ubm_bay *bay)
{
	const struct ubm_descriptor *desc;
	int err;

	if (bay->request == UBM_REQUEST_CONTROLS)
		return bay->dirty ? -EINPROGRESS : 0;
	if (bay->request == UBM_REQUEST_POWER_ON || bay->request == UBM_REQUEST_POWER_OFF)
		return check_power(bay, bay->request == UBM_REQUEST_POWER_OFF);

	/* A hold goes with its drive. */
	err = bay->hold == UBM_REASON_HELD ? check_perst(bay) : -ENODEV;
	if (err)
		return err;
	ubm_for_each_of_bay(desc, bay)
		if (desc->drives_perst &&
		    (desc->dfc.reset != UBM_RESET_HELD || ubm_port_is_releasing(desc)))
			return -EINPROGRESS;
	return bay->request == UBM_REQUEST_RESET ? begin_start(bay) : 0;
}

/* Wait until the drive is out of reset, but not for its link. */
static int check_start(const struct ubm_bay *bay)
{
	if (bay->link == UBM_LINK_UP)
		return 0;

	switch (bay->status.reason) {
	case UBM_REASON_STARTING:
		return -EINPROGRESS;
	case UBM_REASON_NO_WINDOW:
		return -ENOSPC;
	case UBM_REASON_HELD:
	case UBM_REASON_HOST_RESET:
		return -EBUSY;
	case UBM_REASON_VETOED:
		return -EPERM;
	case UBM_REASON_STUCK:
		return -ETIMEDOUT;
	case UBM_REASON_REFUSED:
	case UBM_REASON_UNREACHABLE:
		return -EIO;
	default:
		return -ENODEV;
	}
}

/* Return -EINPROGRESS, %UBM_REMOVE_DRIVE or the result, after which the request is ended. */
int ubm_request_poll(struct ubm_bay *bay)
{
	int err;

	if (ubm_bay_action(bay))
		return -EINPROGRESS;
	err = check_descriptors(bay);
	if (err)
		return err;

	if (bay->stage == UBM_STAGE_CHECK)
		return check_request(bay);
	return bay->stage == UBM_STAGE_WRITE ? check_write(bay) : check_start(bay);
}

/* At any stage. A write that is on the wire may still take effect. */
void ubm_request_end(struct ubm_bay *bay)
{
	if (stops_drive(bay))
		ubm_bay_resume(bay);
	bay->request = UBM_REQUEST_NONE;
	bay->stage = UBM_STAGE_CHECK;
}
