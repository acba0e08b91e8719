// SPDX-License-Identifier: GPL-2.0
/* A UBM controller: its descriptors, state, restarts and change counts. */

#include "internal.h"

struct sim_desc *ubm_sim_selected(struct sim_iface *iface)
{
	struct sim_desc *desc = ubm_sim_find_desc(iface->conn, iface->ctrl, iface->index);
	u32 foreign = ubm_sim_foreign(bp_of(iface));

	if (desc && !sim_owns(iface->conn, desc) &&
	    (foreign == FOREIGN_INVALID || foreign == FOREIGN_REFUSE))
		return NULL;
	return desc;
}

u8 ubm_sim_desc_field(const struct sim_desc *desc)
{
	return desc->ports ? desc->bay->port[__ffs(desc->ports)].field : PERST_NOP;
}

bool ubm_sim_manages(const struct sim_iface *iface, const struct sim_desc *desc)
{
	return desc->ctrl == iface->ctrl &&
	       (sim_owns(iface->conn, desc) || ubm_sim_foreign(bp_of(iface)) == FOREIGN_ACCEPT);
}

void ubm_sim_count_change(struct sim_iface *iface, u8 source)
{
	if (iface->state == STATE_REDUCED)
		return;
	iface->count++;
	iface->sources |= source;
	iface->pending = true;
}

static u8 operational_state(const struct sim_iface *iface)
{
	const struct sim_controller *ctrl = iface->ctrl;
	struct sim_backplane *bp = bp_of(iface);
	bool modern = bp->spec_version >= REV_1_5;
	unsigned int i;

	if (ctrl->forced_state > STATE_POWER_EVENT + 1)
		return STATE_VENDOR;
	if (ctrl->forced_state)
		return ctrl->forced_state - 1;
	if (ctrl->ready_at && sim_waiting(bp, ctrl->ready_at))
		return STATE_INITIALIZING;
	if (ctrl->bootloader && (!modern || !ctrl->updater || ctrl->updater == iface))
		return STATE_REDUCED;
	for (i = 0; modern && i < bp->nr_ctrls; i++)
		if (bp->controller[i].updater)
			return STATE_UPDATING;
	return STATE_READY;
}

/* Returns the change sources of what differs from the last look at @desc. */
static u8 look_at(struct sim_desc *desc, bool *released)
{
	struct sim_bay *bay = desc->bay;
	u32 status = ubm_sim_bay_status(bay);
	u8 type = ubm_sim_bay_type(bay), field = ubm_sim_desc_field(desc);
	u8 sources = (type != desc->type ? SOURCE_TYPE : 0) |
		     (field != desc->field ? SOURCE_PCIE_RESET : 0) |
		     (bay->ses != desc->ses || status != desc->status ? SOURCE_SES : 0);

	*released = bay->pins & desc->ports & ~desc->pins;
	desc->type = type;
	desc->field = field;
	desc->ses = bay->ses;
	desc->status = status;
	desc->pins = bay->pins;
	return sources;
}

void ubm_sim_reboot(struct sim_controller *ctrl, enum sim_reboot how)
{
	struct sim_backplane *bp = ctrl->bp;
	struct sim_desc *desc;
	unsigned int i;
	bool released;

	ctrl->resets++;
	ctrl->ready_at = bp->init_ms ? sim_after(bp, bp->init_ms) : 0;
	ctrl->deaf_until = 0;
	ubm_sim_flash_boot(ctrl);

	for (desc = bp->desc; desc < bp->desc + bp->nr_descs; desc++) {
		if (desc->ctrl == ctrl) {
			ubm_sim_bay_reboot(desc->bay, desc->ports, how);
			look_at(desc, &released);
		}
	}

	for (i = 0; i < bp->connectors; i++) {
		struct sim_iface *iface = &bp->connector[i].iface[ctrl->id];

		if (!iface->ctrl)
			continue;
		iface->features = bp->boot_features;
		iface->status = LCS_SUCCESS;
		iface->index = 0;
		iface->count = 1;
		iface->sources = bp->spec_version >= REV_1_4 ? SOURCE_REBOOT : 0;
		iface->pending = true;
		iface->late_counts = 0;
		iface->ccc = 0;
		iface->ccc_index = 0;
		iface->state = operational_state(iface);
		iface->host.saw_state = false;
		iface->host.saw_count = false;
		memset(iface->dfc_count, 1, sizeof(iface->dfc_count));
		ubm_sim_flex_reset(iface);
	}
}

/* 7.2.13 and 7.2.17 */
static void count_desc(struct sim_iface *iface, struct sim_desc *desc, u8 sources, bool released)
{
	static const struct {
		u8 source;
		u16 mask;
	} causes[] = {
		{ SOURCE_TYPE, FEAT_COUNT_TYPE },
		{ SOURCE_PCIE_RESET, FEAT_COUNT_RESET },
		{ SOURCE_SES, FEAT_COUNT_SES },
	};
	struct sim_backplane *bp = bp_of(iface);
	bool late = sources & SOURCE_TYPE && sim_habit(bp, HABIT_LATE_COUNT);
	u8 *dfc_count = &iface->dfc_count[desc - bp->desc];
	unsigned int i;

	if ((sources & SOURCE_PCIE_RESET && iface->features & FEAT_COUNT_RESET) ||
	    (released && FIELD_GET(FEAT_OVERRIDE, iface->features) == OVERRIDE_AUTO))
		iface->host.reset_counted |= BIT(desc - bp->desc);

	if (sim_defect(bp, DEFECT_SES_COUNT))
		sources &= ~SOURCE_SES;

	for (i = 0; i < ARRAY_SIZE(causes); i++) {
		if (!(sources & causes[i].source) || !(iface->features & causes[i].mask))
			continue;
		*dfc_count = *dfc_count == 0xff ? 1 : *dfc_count + 1;
		if (!late || causes[i].source == SOURCE_PCIE_RESET) {
			ubm_sim_count_change(iface, causes[i].source);
			continue;
		}
		if (!iface->late_counts++) {
			iface->late_due = sim_after(bp, SIM_COUNT_SKEW_MS);
			iface->late_sources = 0;
		}
		iface->late_sources |= causes[i].source;
	}
	if (released && FIELD_GET(FEAT_OVERRIDE, iface->features) == OVERRIDE_AUTO)
		ubm_sim_count_change(iface, SOURCE_PCIE_RESET);
}

static void settle_iface(struct sim_iface *iface)
{
	struct sim_backplane *bp = bp_of(iface);
	u8 state = operational_state(iface);

	if (state != iface->state) {
		bool announce = iface->state == STATE_REDUCED || iface->features & FEAT_COUNT_STATE;

		iface->state = state;
		iface->host.saw_state = false;
		if (announce)
			ubm_sim_count_change(iface, SOURCE_STATE);
	}

	if (iface->late_counts && !sim_waiting(bp, iface->late_due))
		for (; iface->late_counts; iface->late_counts--)
			ubm_sim_count_change(iface, iface->late_sources);

	if (iface->features & FEAT_SMBUS_RESET && !sim_habit(bp, HABIT_SMBUS_RESET_STUCK) &&
	    !sim_waiting(bp, iface->smbus_due))
		iface->features &= ~FEAT_SMBUS_RESET;

	ubm_sim_ccc_settle(iface);
}

void ubm_sim_controllers_settle(struct sim_backplane *bp)
{
	struct sim_iface *iface;
	struct sim_desc *desc;
	unsigned int i, j;

	for (desc = bp->desc; desc < bp->desc + bp->nr_descs; desc++) {
		bool released;
		u8 sources = look_at(desc, &released);

		for (i = 0; (sources || released) && i < bp->connectors; i++) {
			iface = &bp->connector[i].iface[desc->ctrl->id];
			if (ubm_sim_manages(iface, desc))
				count_desc(iface, desc, sources, released);
		}
	}

	for (i = 0; i < bp->connectors; i++)
		for (j = 0; j < bp->nr_ctrls; j++)
			if (bp->connector[i].iface[j].ctrl)
				settle_iface(&bp->connector[i].iface[j]);
}
