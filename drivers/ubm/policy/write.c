// SPDX-License-Identifier: GPL-2.0
/*
 * What may be written now? Nothing else composes a descriptor.
 *
 * One write carries the LEDs, the power and PERST#, so it is made from the
 * reading just taken. DEVICE OFF and a PCIe Reset of 1 or 2 can stop a drive.
 * They are written only for a request whose listeners have let go of it, or on
 * evidence that it is not running: the reading has the same, or port.c has a
 * record that nobody else can have made stale.
 */

#include "internal.h"

/* Not every controller that should release a drive then does, and a 0 would not tell. */
bool ubm_holds_at_power_on(const struct ubm_descriptor *desc)
{
	return desc->drives_perst && !ubm_is_observer(desc) &&
	       (desc->ctrl->chip->departures & UBM_CHIP_NO_RELEASE_AT_POWER_ON ||
		ubm_controller_waits_for_host(desc->ctrl));
}

bool ubm_can_switch_power(const struct ubm_descriptor *desc)
{
	return desc && ubm_is_usable(desc) && !ubm_is_observer(desc) &&
	       desc->ctrl->caps & UBM_CAP_POWER &&
	       (desc == desc->bay->preferred || ubm_has_access(&desc->dfc));
}

/* Does this reading speak for the whole drive? A SAS drive runs whatever PERST# does. */
static bool shows_drive_stopped(const struct ubm_descriptor *desc)
{
	struct ubm_drive drive = ubm_shows_drive(desc, &desc->dfc);
	const struct ubm_descriptor *other;

	if (!drive.present)
		return true;
	if (desc->dfc.reset != UBM_RESET_HELD || !(desc->ctrl->caps & UBM_CAP_PCIE_RESET) ||
	    !ubm_drive_has_perst(drive) || drive.type == UBM_DRIVE_UNKNOWN)
		return false;

	ubm_for_each_of_bay(other, desc->bay)
		if (other->ports & ~desc->ports)
			return false;
	/* A second port need not be in our FRU. */
	return !(desc->ctrl->caps & UBM_CAP_DUAL_PORT) || desc->ports & (desc->ports - 1);
}

/* One chip may answer at several addresses and on several cables, and nothing tells. */
bool ubm_reboot_can_stop(const struct ubm_connector *connector, const struct ubm_bay *bay)
{
	const struct ubm_controller *ctrl;
	const struct ubm_descriptor *desc;

	ubm_for_each_of_bay(desc, bay)
		ubm_for_each_controller(ctrl, connector)
			if (ctrl->backplane == desc->ctrl->backplane)
				return true;
	return false;
}

/* An offline update, likewise, unless chip info tells */
bool ubm_update_can_stop(const struct ubm_controller *ctrl, const struct ubm_bay *bay)
{
	const struct ubm_descriptor *desc;

	ubm_for_each_of_bay(desc, bay)
		if (desc->ctrl->address == ctrl->address)
			return true;
	return ctrl->chip->departures & UBM_CHIP_MANY_ADDRESSES;
}

/* Nor does anything tell which of a connector's bays get PERST# or RefClk by Flex I/O. */
bool ubm_flex_can_stop(const struct ubm_connector *connector, const struct ubm_bay *bay)
{
	const struct ubm_descriptor *desc;

	ubm_for_each_of_bay(desc, bay)
		if (desc->ctrl->connector == connector && desc->own_ports)
			return true;
	return false;
}

/* For writes that cannot be ordered bay by bay. With @perst_only, only PCIe drives mind. */
bool ubm_bay_may_be_running(const struct ubm_bay *bay, bool perst_only)
{
	if (!ubm_bay_is_fresh(bay))
		return true;
	if (!bay->drive.present || bay->status.off)
		return false;
	if (!perst_only)
		return true;
	return bay->drive.type != UBM_DRIVE_SAS_SATA &&
	       (bay->hold == UBM_REASON_NONE || !shows_drive_stopped(bay->preferred));
}

bool ubm_restore_needs_power(const struct ubm_descriptor *desc)
{
	bool off = ubm_shows_off(desc, &desc->dfc);

	if (!ubm_can_switch_power(desc) || off == desc->bay->status.off)
		return false;
	if (desc->restore == UBM_RESTORE_ON)
		return off;
	if (off || desc != desc->bay->preferred)
		return false;
	return desc->restore == UBM_RESTORE_OFF ||
	       (desc->restore == UBM_RESTORE_OFF_IF_HELD && shows_drive_stopped(desc));
}

/* Any of a bay's descriptors may be keeping the power off. The preferred one goes first. */
static bool needs_power_write(const struct ubm_descriptor *desc, bool off)
{
	const struct ubm_descriptor *preferred = desc->bay->preferred;

	if (!ubm_can_switch_power(desc) || ubm_shows_off(desc, &desc->dfc) == off)
		return false;
	return desc == preferred || !ubm_can_switch_power(preferred) ||
	       (preferred->fresh && ubm_shows_off(preferred, &preferred->dfc) == off);
}

static enum ubm_write requested_write(const struct ubm_descriptor *desc)
{
	const struct ubm_bay *bay = desc->bay;

	if (bay->stage != UBM_STAGE_WRITE || bay->write_refusals)
		return UBM_WRITE_NONE;

	switch (bay->request) {
	case UBM_REQUEST_POWER_ON:
		return needs_power_write(desc, false) ? UBM_WRITE_POWER_ON : UBM_WRITE_NONE;
	case UBM_REQUEST_POWER_OFF:
		return needs_power_write(desc, true) ? UBM_WRITE_POWER_OFF : UBM_WRITE_NONE;
	case UBM_REQUEST_HOLD:
	case UBM_REQUEST_RESET:
		if (desc->drives_perst && desc->dfc.reset != UBM_RESET_HELD && bay->drive.present &&
		    bay->hold == UBM_REASON_HELD)
			return UBM_WRITE_HOLD;
		return UBM_WRITE_NONE;
	default:
		return UBM_WRITE_NONE;
	}
}

static bool is_release_due(const struct ubm_descriptor *desc)
{
	if (desc->release != UBM_RELEASE_BUS || !ubm_port_may_release(desc))
		return false;
	/* A record holds only once every count since has been explained. */
	return desc->port == UBM_PORT_HELD || desc->port == UBM_PORT_HELD_BY_HOST ||
	       (!desc->ctrl->sweep && !desc->ctrl->step && !desc->has_unseen);
}

enum ubm_write ubm_write_wanted(const struct ubm_descriptor *desc)
{
	const struct ubm_bay *bay = desc->bay;
	enum ubm_write write;

	if (!ubm_is_usable(desc) || desc->unconfirmed || ubm_is_observer(desc))
		return UBM_WRITE_NONE;
	if (desc->port == UBM_PORT_REFUSED)
		return UBM_WRITE_PUT_BACK;
	/* During a reset any value fails the write, or restarts the reset. */
	if (ubm_port_is_releasing(desc))
		return UBM_WRITE_NONE;

	if (desc->restore) {
		if (!desc->fresh || !ubm_restore_needs_power(desc))
			return UBM_WRITE_NONE;
		return desc->restore == UBM_RESTORE_ON ? UBM_WRITE_POWER_ON : UBM_WRITE_POWER_OFF;
	}

	write = requested_write(desc);
	if (write)
		return write;
	if (is_release_due(desc))
		return UBM_WRITE_RELEASE;
	return bay->dirty && desc == bay->preferred ? UBM_WRITE_CONTROLS : UBM_WRITE_NONE;
}

/*
 * If another bus master moves the index before the reading, both that and the
 * write are another bay's. That stops no drive, unless the write is of something
 * that the reading does not have.
 */
bool ubm_write_needs_index_check(const struct ubm_descriptor *desc, enum ubm_write write)
{
	if (write == UBM_WRITE_RELEASE || write == UBM_WRITE_PUT_BACK)
		return desc->dfc.reset != UBM_RESET_HELD;
	return write == UBM_WRITE_POWER_OFF || write == UBM_WRITE_HOLD;
}

void ubm_write_compose(const struct ubm_descriptor *desc, enum ubm_write write, struct ubm_dfc *out)
{
	const struct ubm_bay *bay = desc->bay;
	u32 off = desc->dfc.ses & UBM_SES_DEVICE_OFF;

	/* Some controllers store a 0, which would hide a hold; a 1 would restart the reset. */
	*out = desc->dfc;
	if (out->reset != UBM_RESET_HELD || !(desc->ctrl->caps & UBM_CAP_PCIE_RESET))
		out->reset = UBM_RESET_NOP;

	switch (write) {
	case UBM_WRITE_HOLD:
	case UBM_WRITE_PUT_BACK:
	case UBM_WRITE_RELEASE:
		out->reset = write == UBM_WRITE_RELEASE ? UBM_RESET_INITIATE : UBM_RESET_HELD;
		/* Not selected, yet right, for controllers that store whatever they get */
		out->ses = bay->applied | off;
		return;
	case UBM_WRITE_POWER_ON:
		if (ubm_holds_at_power_on(desc) &&
		    ubm_drive_has_perst(ubm_shows_drive(desc, &desc->dfc)))
			out->reset = UBM_RESET_HELD;
		off = 0;
		break;
	case UBM_WRITE_POWER_OFF:
		off = UBM_SES_DEVICE_OFF;
		break;
	default:
		break;
	}
	out->ses = UBM_SES_SELECT | bay->controls | off;
}
