// SPDX-License-Identifier: GPL-2.0
/* Which of a bay's descriptors is believed, and which has whose PERST#: the fail-over. */

#include "internal.h"

bool ubm_is_usable(const struct ubm_descriptor *desc)
{
	return desc->ctrl->state == UBM_CTRL_READY && !desc->denied;
}

bool ubm_is_current(const struct ubm_descriptor *desc)
{
	return desc && desc->fresh && !desc->restore;
}

/* A connector may be told to keep off a drive that another one carries (7.2.17). */
bool ubm_has_access(const struct ubm_dfc *dfc)
{
	return ubm_dfc_code(dfc) != UBM_SES_CODE_NO_ACCESS;
}

/* With no Power Disable pins, DEVICE OFF switches nothing. */
bool ubm_shows_off(const struct ubm_descriptor *desc, const struct ubm_dfc *dfc)
{
	return desc->ctrl->caps & UBM_CAP_POWER && dfc->ses & UBM_SES_DEVICE_OFF;
}

struct ubm_drive ubm_shows_drive(const struct ubm_descriptor *desc, const struct ubm_dfc *dfc)
{
	return ubm_dfc_drive(dfc, FIELD_GET(UBM_CAP_PINS, desc->ctrl->caps), desc->bay->types,
			     desc->ctrl->version);
}

bool ubm_shows_other_type(const struct ubm_descriptor *desc, const struct ubm_dfc *dfc)
{
	return ubm_shows_drive(desc, dfc).type != ubm_shows_drive(desc, &desc->dfc).type;
}

bool ubm_drive_has_perst(struct ubm_drive drive)
{
	return drive.present && drive.supported && drive.type != UBM_DRIVE_SAS_SATA;
}

unsigned int ubm_path_merit(const struct ubm_descriptor *desc, bool own)
{
	return ubm_is_usable(desc) << 3 | ubm_has_access(&desc->dfc) << 2 |
	       !ubm_is_observer(desc) << 1 | own;
}

/* Is there no cable through which it may be written? */
bool ubm_bay_is_observed(const struct ubm_bay *bay)
{
	const struct ubm_descriptor *desc;

	if (bay->preferred)
		return ubm_is_observer(bay->preferred);
	ubm_for_each_of_bay(desc, bay)
		if (!ubm_is_observer(desc))
			return false;
	return bay->descriptors;
}

/* What a descriptor without access shows need not be true, so it will do only if all are alike. */
static bool can_be_preferred(const struct ubm_descriptor *desc)
{
	const struct ubm_descriptor *other;

	ubm_for_each_of_bay(other, desc->bay)
		if (!ubm_has_access(&desc->dfc) && !other->denied && ubm_has_access(&other->dfc))
			return false;
	return !desc->denied;
}

/* A controller that is only busy is given time before its bays are called unreachable. */
bool ubm_bay_is_unreachable(const struct ubm_bay *bay)
{
	const struct ubm_descriptor *desc;

	ubm_for_each_of_bay(desc, bay) {
		const struct ubm_controller *ctrl = desc->ctrl;

		if (can_be_preferred(desc) &&
		    (ctrl->state == UBM_CTRL_READY || ubm_state_is_update(ctrl->state) ||
		     ubm_timer_running(&ctrl->timers[UBM_TIMER_READY])))
			return false;
	}
	return true;
}

u64 ubm_bay_ports_in_host_reset(const struct ubm_bay *bay)
{
	const struct ubm_descriptor *desc;
	u64 ports = 0;

	ubm_for_each_of_bay(desc, bay)
		if (desc->ctrl->connector->host == UBM_HOST_ASSERTED)
			ports |= desc->own_ports;
	return ports;
}

static bool can_drive_perst(const struct ubm_descriptor *desc)
{
	return ubm_is_usable(desc) && ubm_has_access(&desc->dfc) &&
	       desc->ctrl->caps & UBM_CAP_PCIE_RESET;
}

/* In a bay that has a port on one of our cables, the other ports are a peer host's. */
static void assign_ports(struct ubm_bay *bay)
{
	struct ubm_descriptor *desc;
	u64 left = 0;

	ubm_for_each_of_bay(desc, bay)
		left |= desc->own_ports;
	if (!left)
		left = ~0ULL;

	ubm_for_each_of_bay(desc, bay) {
		desc->drives_perst = can_drive_perst(desc) && desc->own_ports & left;
		if (desc->drives_perst)
			left &= ~desc->own_ports;
	}
	ubm_for_each_of_bay(desc, bay) {
		if (can_drive_perst(desc) && desc->ports & left) {
			desc->drives_perst = true;
			left &= ~desc->ports;
		}
	}
}

void ubm_paths_choose(struct ubm_bay *bay)
{
	struct ubm_descriptor *desc, *best = NULL;

	ubm_for_each_of_bay(desc, bay)
		if (ubm_is_usable(desc) && can_be_preferred(desc) &&
		    (!best || ubm_path_merit(desc, desc->own) > ubm_path_merit(best, best->own)))
			best = desc;

	/* Another controller may not know what the last one was told. */
	if (best && bay->preferred && best->ctrl != bay->preferred->ctrl)
		bay->dirty |= bay->controls;
	bay->preferred = best;
	bay->rewired = true;
	assign_ports(bay);
}

/* Have the bay read again before anything more is believed of it. */
void ubm_bay_refresh(struct ubm_bay *bay)
{
	struct ubm_descriptor *desc;

	ubm_for_each_of_bay(desc, bay)
		desc->fresh = false;
}

bool ubm_bay_is_fresh(const struct ubm_bay *bay)
{
	const struct ubm_descriptor *desc;

	ubm_for_each_of_bay(desc, bay)
		if (ubm_is_usable(desc) && !ubm_is_current(desc))
			return false;
	return bay->preferred && !bay->action;
}

/* A descriptor has come, gone, or changed in usefulness. */
void ubm_paths_changed(struct ubm_bay *bay)
{
	ubm_bay_refresh(bay);
	ubm_paths_choose(bay);
}

/* Of the descriptors that wait, return one that has not had its turn since the others did. */
struct ubm_descriptor *ubm_take_turn(struct ubm_connector *connector, u8 queue, ubm_waits_t waits,
				     const struct ubm_descriptor *like)
{
	struct ubm_controller *ctrl;
	struct ubm_descriptor *desc;
	unsigned int round;

	for (round = 0; round < 2; round++) {
		ubm_for_each_controller(ctrl, connector) {
			ubm_for_each_descriptor(desc, ctrl) {
				if (!(desc->turns & queue) && waits(desc, like)) {
					desc->turns |= queue;
					return desc;
				}
			}
		}
		ubm_for_each_controller(ctrl, connector)
			ubm_for_each_descriptor(desc, ctrl)
				if (waits(desc, like))
					desc->turns &= ~queue;
	}
	return NULL;
}
