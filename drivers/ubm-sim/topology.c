// SPDX-License-Identifier: GPL-2.0
/* The route table, and the controllers and descriptors that follow from it. */

#include <linux/log2.h>
#include <linux/slab.h>

#include "attr.h"

#define OBJECT struct sim_route
static const struct sim_key route_keys[] = {
	KEY(index, 0xff), KEY(address, 0x7f), KEY(vendor, 1), KEY(types, 0xff),
	KEY(domain, 1), KEY(segregated, 1), KEY(width, 16), KEY(sas, 7), KEY(pcie, 7),
	KEY(sata, 3), KEY(extension, 1), KEY(connector, 15), KEY(lane, 15),
	KEY(offset, 0xff), KEY(bay, SIM_BAYS - 1), {}
};

/* An x4 port of a tri-mode bay */
static const struct sim_route plain_route = {
	.address = 0x40, .types = 0x92, .width = 4, .sas = 4, .pcie = 5, .sata = 2,
	.index = SIM_UNSET, .offset = SIM_UNSET, .bay = SIM_UNSET,
};

int ubm_sim_routes_show(void *obj, char *page)
{
	struct ubm_sim *sim = obj;
	unsigned int i;
	int len = 0;

	for (i = 0; i < sim->nr_routes && (sim->live || sim->explicit_routes); i++) {
		len += scnprintf(page + len, SIM_FILE_SIZE - len, "index=%u", sim->route[i].index);
		len = ubm_sim_show_keys(page, len, route_keys + 1, &sim->route[i], &plain_route);
	}
	return len;
}

static int parse_route(char *line, unsigned int position, struct sim_route *route)
{
	*route = plain_route;
	route->index = position;
	if (ubm_sim_parse_keys(line, route_keys, route) || !is_power_of_2(route->width))
		return -EINVAL;
	if (route->bay == SIM_UNSET)
		route->bay = route->index < SIM_BAYS ? route->index : position;
	if (route->offset == SIM_UNSET)
		route->offset = route->bay;
	return 0;
}

/* Sleeps. */
int ubm_sim_routes_store(void *obj, char *text)
{
	struct ubm_sim *sim = obj;
	struct sim_route *routes;
	unsigned int n = 0;
	char *line;
	int ret = 0;

	routes = kzalloc(sizeof(sim->route), GFP_KERNEL);
	if (!routes)
		return -ENOMEM;

	while (!ret && (line = strsep(&text, ";\n"))) {
		if (!*skip_spaces(line))
			continue;
		ret = n < SIM_ROUTES ? parse_route(line, n, &routes[n]) : -EINVAL;
		n++;
	}
	if (!ret) {
		ubm_sim_lock(sim);
		memcpy(sim->route, routes, sizeof(sim->route));
		sim->nr_routes = n;
		sim->explicit_routes = n;
		ubm_sim_unlock(sim);
	}
	kfree(routes);
	return ret;
}

/* Deals the bays out to the connectors, and to the controllers, in runs. */
static void generate_routes(struct ubm_sim *sim)
{
	unsigned int per_conn = DIV_ROUND_UP(sim->bays, sim->connectors);
	unsigned int per_ctrl = DIV_ROUND_UP(sim->bays, sim->controllers);
	/* An index is also a mux channel, so with a mux it cannot repeat. */
	bool global = sim->mux != MUX_NONE || sim_habit(sim, HABIT_GLOBAL_INDEXES);
	unsigned int i;

	if (sim->mux == MUX_CONTROLLERS)
		per_ctrl = 1;

	for (i = 0; i < sim->bays; i++) {
		struct sim_route *route = &sim->route[i];

		*route = plain_route;
		route->address = sim->address + i / per_ctrl * sim->address_step;
		route->index = sim->first_index + (global ? i : i % per_ctrl);
		route->types = sim->drive_types;
		route->width = per_conn <= 4 ? 4 : per_conn <= 8 ? 2 : 1;
		route->connector = sim->connector[i / per_conn].identity;
		route->lane = i % per_conn * route->width % SIM_LANES;
		route->offset = i;
		route->bay = i;
	}
	sim->nr_routes = sim->bays;
}

/* Whether the FRU on @conn lists @route. */
bool ubm_sim_lists(const struct sim_connector *conn, const struct sim_route *route)
{
	const struct ubm_sim *sim = conn->node.sim;

	return route->connector == conn->identity ||
	       !(sim->fru_own_routes || sim_habit(sim, HABIT_GLOBAL_INDEXES));
}

/* How an interface treats the descriptors of other connectors. */
u32 ubm_sim_foreign(const struct ubm_sim *sim)
{
	return sim_habit(sim, HABIT_GLOBAL_INDEXES) ? FOREIGN_INVALID : sim->foreign;
}

/* Connectors may reuse an index, so @conn's own descriptor wins. NULL @ctrl is any. */
struct sim_desc *ubm_sim_find_desc(struct sim_connector *conn,
				   const struct sim_controller *ctrl, u8 index)
{
	struct ubm_sim *sim = conn->node.sim;
	struct sim_desc *desc, *found = NULL;

	for (desc = sim->desc; desc < sim->desc + sim->nr_descs; desc++) {
		if (desc->index != index || (ctrl && desc->ctrl != ctrl))
			continue;
		if (sim_owns(conn, desc))
			return desc;
		found = found ?: desc;
	}
	return found;
}

static struct sim_controller *add_controller(struct ubm_sim *sim, const struct sim_route *route)
{
	int channel = sim->mux == MUX_CONTROLLERS && route->index != NO_INDEX ? route->index : -1;
	struct sim_controller *ctrl;

	for (ctrl = sim->controller; ctrl < sim->controller + sim->nr_ctrls; ctrl++)
		if (ctrl->address == route->address && ctrl->channel == channel)
			return ctrl;
	if (sim->nr_ctrls == SIM_CONTROLLERS || route->address >= SIM_ADDRESSES)
		return NULL;

	sim->nr_ctrls++;
	ctrl->address = route->address;
	ctrl->channel = channel;
	ctrl->vendor = route->vendor;
	return ctrl;
}

static void add_desc(struct ubm_sim *sim, struct sim_controller *ctrl,
		     const struct sim_route *route)
{
	struct sim_bay *bay = &sim->bay[route->bay];
	struct sim_port *port = &bay->port[route->domain];
	struct sim_desc *desc;
	unsigned int i;

	for (desc = sim->desc; desc < sim->desc + sim->nr_descs; desc++)
		if (desc->ctrl == ctrl && desc->index == route->index && desc->bay == bay)
			break;
	if (desc == sim->desc + sim->nr_descs) {
		*desc = (struct sim_desc){ .ctrl = ctrl, .bay = bay, .index = route->index };
		sim->nr_descs++;
	}
	desc->identities |= BIT(route->connector);
	sim->fitted |= BIT(route->bay);

	if (!route->pcie)
		return;
	desc->ports |= BIT(route->domain);
	port->ctrl = ctrl;
	port->lane = route->lane;
	for (i = 0; i < sim->connectors; i++)
		if (sim->connector[i].identity == route->connector)
			port->conn = &sim->connector[i];
}

/* Takes away what the chosen revision did not have yet, and applies the habits. */
static void derive_abilities(struct ubm_sim *sim)
{
	u16 caps = sim->capabilities, boot = sim->default_features, mask = FEAT_ALL;

	if (sim->spec_version < REV_1_2)
		caps &= ~CAPS_DFC_COUNT;
	if (sim->spec_version < REV_1_3)
		caps &= ~CAPS_OVERRIDE;
	if (sim->spec_version < REV_1_4)
		caps &= ~CAPS_SMBUS_RESET;
	if (sim->spec_version < REV_1_5) {
		caps &= ~CAPS_CCC;
		mask &= ~FEAT_COUNT_SES;
	}
	if (!(caps & CAPS_OVERRIDE))
		mask &= ~FEAT_OVERRIDE;
	if (!(caps & CAPS_SMBUS_RESET))
		mask &= ~FEAT_SMBUS_RESET;

	if (sim_habit(sim, HABIT_UNREPORTED_PIN))
		caps &= ~CAPS_IFDET2;
	if (sim_habit(sim, HABIT_DROPS_FEATURES))
		mask &= ~(FEAT_COUNT_SES | FEAT_COUNT_RESET);
	if (sim_habit(sim, HABIT_CHECKSUMS_OFF))
		boot &= ~(FEAT_READ_CHECKSUM | FEAT_WRITE_CHECKSUM);
	if (sim_habit(sim, HABIT_MASKS_OFF))
		boot &= ~(FEAT_COUNT_RESET | FEAT_COUNT_TYPE | FEAT_COUNT_STATE | FEAT_COUNT_SES);
	if (sim_habit(sim, HABIT_HELD_AT_BOOT)) {
		caps |= CAPS_CLOCK_ROUTING | CAPS_RESET_CONTROL;
		boot &= ~FEAT_OVERRIDE;
	}

	sim->caps = caps;
	sim->feature_mask = mask;
	sim->boot_features = boot & mask & ~FEAT_SMBUS_RESET;
}

int ubm_sim_build(struct ubm_sim *sim)
{
	const struct sim_route *route;
	unsigned int i;

	derive_abilities(sim);
	if (!sim->explicit_routes)
		generate_routes(sim);

	sim->nr_ctrls = 0;
	sim->nr_descs = 0;
	sim->fitted = 0;
	for (i = 0; i < SIM_BAYS; i++)
		memset(sim->bay[i].port, 0, sizeof(sim->bay[i].port));
	for (i = 0; i < SIM_CONNECTORS; i++)
		memset(sim->connector[i].iface, 0, sizeof(sim->connector[i].iface));

	for (route = sim->route; route < sim->route + sim->nr_routes; route++) {
		struct sim_controller *ctrl = add_controller(sim, route);

		if (!ctrl)
			return -EINVAL;
		if (route->index != NO_INDEX && !route->vendor)
			add_desc(sim, ctrl, route);

		for (i = 0; i < sim->connectors; i++) {
			struct sim_connector *conn = &sim->connector[i];

			if (ubm_sim_lists(conn, route)) {
				conn->iface[ctrl->node.id].conn = conn;
				conn->iface[ctrl->node.id].ctrl = ctrl;
			}
		}
	}
	return 0;
}
