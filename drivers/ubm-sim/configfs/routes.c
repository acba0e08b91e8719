// SPDX-License-Identifier: GPL-2.0
/* The route table, as text. */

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

int ubm_sim_routes_show(void *obj, char *page)
{
	struct sim_backplane *bp = obj;
	unsigned int i;
	int len = 0;

	for (i = 0; i < bp->nr_routes && (bp->live || bp->explicit_routes); i++) {
		len += scnprintf(page + len, SIM_FILE_SIZE - len, "index=%u", bp->route[i].index);
		len = ubm_sim_show_keys(page, len, route_keys + 1, &bp->route[i],
					&ubm_sim_plain_route);
	}
	return len;
}

static int parse_route(char *line, unsigned int position, struct sim_route *route)
{
	*route = ubm_sim_plain_route;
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
	struct sim_backplane *bp = obj;
	struct sim_route *routes;
	unsigned int n = 0;
	char *line;
	int ret = 0;

	routes = kzalloc(sizeof(bp->route), GFP_KERNEL);
	if (!routes)
		return -ENOMEM;

	while (!ret && (line = strsep(&text, ";\n"))) {
		if (!*skip_spaces(line))
			continue;
		ret = n < SIM_ROUTES ? parse_route(line, n, &routes[n]) : -EINVAL;
		n++;
	}
	if (!ret) {
		ubm_sim_lock(sim_of(bp));
		memcpy(bp->route, routes, sizeof(bp->route));
		bp->nr_routes = n;
		bp->explicit_routes = n;
		ubm_sim_unlock(sim_of(bp));
	}
	kfree(routes);
	return ret;
}
