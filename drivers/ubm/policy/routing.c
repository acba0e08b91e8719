// SPDX-License-Identifier: GPL-2.0
/* Which of an FRU's routes are followed (5.12), and what a descriptor learns from them. */

#include "internal.h"

/* What tells one port of a bay from another, and puts them in order */
u64 ubm_port_bit(const struct ubm_route *route)
{
	return 1ULL << (route->secondary << 5 | !route->segregated << 4 | route->connector);
}

/* Behind the mux, each channel may have a controller of its own at the same address. */
int ubm_route_channel(const struct ubm_fru *fru, const struct ubm_route *route)
{
	return fru->arrangement == UBM_MUX_CONTROLLERS ? route->index : -1;
}

bool ubm_routes_share_port(const struct ubm_route *a, const struct ubm_route *b)
{
	return a->secondary == b->secondary && a->segregated == b->segregated;
}

enum ubm_kinship ubm_routes_kinship(const struct ubm_route *a, const struct ubm_route *b)
{
	if (ubm_routes_clash(a, b))
		return UBM_KIN_NONE;
	return a->connector == b->connector ? UBM_KIN_CERTAIN : UBM_KIN_POSSIBLE;
}

/*
 * The cable is in connector @hfc. Indexes and slot offsets may be counted per
 * connector. Then another's route, read through ours, would lead to the wrong bay.
 */
bool ubm_route_is_wanted(const struct ubm_fru *fru, const struct ubm_route *route, u8 hfc,
			 bool own_only)
{
	const struct ubm_route *other;

	if (route->flaw.cause || !ubm_route_is_bay(route))
		return false;
	if (route->connector == hfc || own_only)
		return route->connector == hfc;

	for (other = fru->routes; other < fru->routes + fru->route_count; other++)
		if (ubm_routes_conflict(route, other) ||
		    (other->connector == hfc && other->address == route->address &&
		     other->index == route->index && ubm_routes_share_port(route, other)))
			return false;
	return true;
}

void ubm_descriptor_add_route(struct ubm_descriptor *desc, const struct ubm_route *route, u8 hfc)
{
	u64 port = ubm_route_carries_pcie(route) ? ubm_port_bit(route) : 0;

	desc->index = route->index;
	desc->ports |= port;
	if (route->connector == hfc) {
		desc->own_ports |= port;
		desc->own = true;
	}
	desc->hfc = desc->own ? hfc : route->connector;
}
