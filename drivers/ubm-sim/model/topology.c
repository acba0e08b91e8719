// SPDX-License-Identifier: GPL-2.0
/* The route table, and the controllers and descriptors that follow from it. */

#include "internal.h"

/* An x4 port of a tri-mode bay */
const struct sim_route ubm_sim_plain_route = {
	.address = 0x40, .types = 0x92, .width = 4, .sas = 4, .pcie = 5, .sata = 2,
	.index = SIM_UNSET, .offset = SIM_UNSET, .bay = SIM_UNSET,
};

static unsigned int bay_width(unsigned int bays_per_connector)
{
	if (bays_per_connector <= 4)
		return 4;
	return bays_per_connector <= 8 ? 2 : 1;
}

/* Deals the bays out to the connectors, and to the controllers, in runs. */
static void generate_routes(struct sim_backplane *bp)
{
	unsigned int per_conn = DIV_ROUND_UP(bp->bays, bp->connectors);
	unsigned int per_ctrl = DIV_ROUND_UP(bp->bays, bp->controllers);
	/* An index is also a mux channel, so with a mux it cannot repeat. */
	bool global = bp->mux != MUX_NONE || sim_habit(bp, HABIT_GLOBAL_INDEXES);
	unsigned int i;

	if (bp->mux == MUX_CONTROLLERS)
		per_ctrl = 1;

	for (i = 0; i < bp->bays; i++) {
		struct sim_route *route = &bp->route[i];

		*route = ubm_sim_plain_route;
		route->address = bp->address + i / per_ctrl * bp->address_step;
		route->index = bp->first_index + (global ? i : i % per_ctrl);
		route->types = bp->drive_types;
		route->width = bay_width(per_conn);
		route->connector = bp->connector[i / per_conn].identity;
		route->lane = i % per_conn * route->width % SIM_LANES;
		route->offset = i;
		route->bay = i;
	}
	bp->nr_routes = bp->bays;
}

/* Whether the FRU on @conn lists @route. */
bool ubm_sim_lists(const struct sim_connector *conn, const struct sim_route *route)
{
	const struct sim_backplane *bp = conn->bp;

	return route->connector == conn->identity ||
	       !(bp->fru_own_routes || sim_habit(bp, HABIT_GLOBAL_INDEXES));
}

/* How an interface treats the descriptors of other connectors. */
u32 ubm_sim_foreign(const struct sim_backplane *bp)
{
	return sim_habit(bp, HABIT_GLOBAL_INDEXES) ? FOREIGN_INVALID : bp->foreign;
}

/* Connectors may reuse an index, so @conn's own descriptor wins. NULL @ctrl is any. */
struct sim_desc *ubm_sim_find_desc(struct sim_connector *conn,
				   const struct sim_controller *ctrl, u8 index)
{
	struct sim_backplane *bp = conn->bp;
	struct sim_desc *desc, *found = NULL;

	for (desc = bp->desc; desc < bp->desc + bp->nr_descs; desc++) {
		if (desc->index != index || (ctrl && desc->ctrl != ctrl))
			continue;
		if (sim_owns(conn, desc))
			return desc;
		if (!found)
			found = desc;
	}
	return found;
}

static struct sim_controller *add_controller(struct sim_backplane *bp,
					     const struct sim_route *route)
{
	int channel = bp->mux == MUX_CONTROLLERS && route->index != NO_INDEX ? route->index : -1;
	struct sim_controller *ctrl;

	for (ctrl = bp->controller; ctrl < bp->controller + bp->nr_ctrls; ctrl++)
		if (ctrl->address == route->address && ctrl->channel == channel)
			return ctrl;
	if (bp->nr_ctrls == SIM_CONTROLLERS || route->address >= SIM_ADDRESSES)
		return NULL;

	bp->nr_ctrls++;
	ctrl->address = route->address;
	ctrl->channel = channel;
	ctrl->vendor = route->vendor;
	return ctrl;
}

static void add_desc(struct sim_backplane *bp, struct sim_controller *ctrl,
		     const struct sim_route *route)
{
	struct sim_bay *bay = &bp->bay[route->bay];
	struct sim_port *port = &bay->port[route->domain];
	struct sim_desc *desc;
	unsigned int i;

	for (desc = bp->desc; desc < bp->desc + bp->nr_descs; desc++)
		if (desc->ctrl == ctrl && desc->index == route->index && desc->bay == bay)
			break;
	if (desc == bp->desc + bp->nr_descs) {
		*desc = (struct sim_desc){ .ctrl = ctrl, .bay = bay, .index = route->index };
		bp->nr_descs++;
	}
	desc->identities |= BIT(route->connector);
	bp->fitted |= BIT(route->bay);

	if (!route->pcie)
		return;
	desc->ports |= BIT(route->domain);
	port->ctrl = ctrl;
	port->lane = route->lane;
	for (i = 0; i < bp->connectors; i++)
		if (bp->connector[i].identity == route->connector)
			port->conn = &bp->connector[i];
}

/* Takes away what the chosen revision did not have yet, and applies the habits. */
static void derive_abilities(struct sim_backplane *bp)
{
	u16 caps = bp->capabilities, boot = bp->default_features, mask = FEAT_ALL;

	if (bp->spec_version < REV_1_2)
		caps &= ~CAPS_DFC_COUNT;
	if (bp->spec_version < REV_1_3)
		caps &= ~CAPS_OVERRIDE;
	if (bp->spec_version < REV_1_4)
		caps &= ~CAPS_SMBUS_RESET;
	if (bp->spec_version < REV_1_5) {
		caps &= ~CAPS_CCC;
		mask &= ~FEAT_COUNT_SES;
	}
	if (!(caps & CAPS_OVERRIDE))
		mask &= ~FEAT_OVERRIDE;
	if (!(caps & CAPS_SMBUS_RESET))
		mask &= ~FEAT_SMBUS_RESET;

	if (sim_habit(bp, HABIT_UNREPORTED_PIN))
		caps &= ~CAPS_IFDET2;
	if (sim_habit(bp, HABIT_DROPS_FEATURES))
		mask &= ~(FEAT_COUNT_SES | FEAT_COUNT_RESET);
	if (sim_habit(bp, HABIT_CHECKSUMS_OFF))
		boot &= ~(FEAT_READ_CHECKSUM | FEAT_WRITE_CHECKSUM);
	if (sim_habit(bp, HABIT_MASKS_OFF))
		boot &= ~(FEAT_COUNT_RESET | FEAT_COUNT_TYPE | FEAT_COUNT_STATE | FEAT_COUNT_SES);
	if (sim_habit(bp, HABIT_HELD_AT_BOOT)) {
		caps |= CAPS_CLOCK_ROUTING | CAPS_RESET_CONTROL;
		boot &= ~FEAT_OVERRIDE;
	}

	bp->caps = caps;
	bp->feature_mask = mask;
	bp->boot_features = boot & mask & ~FEAT_SMBUS_RESET;
}

int ubm_sim_build(struct sim_backplane *bp)
{
	const struct sim_route *route;
	unsigned int i;

	derive_abilities(bp);
	if (!bp->explicit_routes)
		generate_routes(bp);

	bp->nr_ctrls = 0;
	bp->nr_descs = 0;
	bp->fitted = 0;
	for (i = 0; i < SIM_BAYS; i++)
		memset(bp->bay[i].port, 0, sizeof(bp->bay[i].port));
	for (i = 0; i < SIM_CONNECTORS; i++)
		memset(bp->connector[i].iface, 0, sizeof(bp->connector[i].iface));

	for (route = bp->route; route < bp->route + bp->nr_routes; route++) {
		struct sim_controller *ctrl = add_controller(bp, route);

		if (!ctrl)
			return -EINVAL;
		if (route->index != NO_INDEX && !route->vendor)
			add_desc(bp, ctrl, route);

		for (i = 0; i < bp->connectors; i++) {
			struct sim_connector *conn = &bp->connector[i];

			if (ubm_sim_lists(conn, route)) {
				conn->iface[ctrl->id].conn = conn;
				conn->iface[ctrl->id].ctrl = ctrl;
			}
		}
	}
	return 0;
}
