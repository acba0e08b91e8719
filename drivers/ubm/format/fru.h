/* SPDX-License-Identifier: GPL-2.0 */
/* A backplane's FRU: the UBM Overview and Port Route records (6.3). */
#ifndef UBM_FORMAT_FRU_H
#define UBM_FORMAT_FRU_H

#include "ipmi-fru.h"

#define UBM_FRU_ADDRESS		0x57
#define UBM_ROUTE_SIZE		7
#define UBM_MAX_ROUTES		(255 / UBM_ROUTE_SIZE)
#define UBM_MAX_CHANNELS	8

#define UBM_RECORD_OVERVIEW	0xa0
#define UBM_RECORD_ROUTES	0xa1

/* The route ends at a switch or an expander, not at a bay. */
#define UBM_INDEX_NONE		0xff

/* A link rate is 0 (not supported), a generation from 1 up, or this. */
#define UBM_RATE_UNLIMITED	0xff

enum ubm_arrangement {
	UBM_MUX_ABSENT = 0,
	UBM_MUX_DRIVES = 1,
	UBM_MUX_CONTROLLERS = 3,
};

/**
 * struct ubm_route - one port of a bay, and how to manage it
 * @flaw: set if the route cannot be right and must not be used
 * @address: 7-bit address of the controller
 * @vendor_specific: the controller does not speak UBM
 * @index: descriptor index and mux channel, or %UBM_INDEX_NONE
 * @types: one bit for each presence-pin code that the bay supports
 * @secondary: the second port of a dual-port drive
 * @segregated: the port carries only PCIe
 * @width: lanes
 * @pcie_rate: PCIe generation, with the extension applied
 * @sas_rate: SAS generation
 * @sata_rate: 1 for 3 Gb/s, 2 for 6 Gb/s
 * @connector: identity of the host facing connector
 * @lane: first lane in that connector
 * @lane_shared: another route claims some of the same lanes
 * @slot_offset: added to the controller's Starting Slot
 */
struct ubm_route {
	struct ubm_flaw flaw;
	u8 address;
	bool vendor_specific;
	u8 index;
	u8 types;
	bool secondary;
	bool segregated;
	u8 width;
	u8 pcie_rate;
	u8 sas_rate;
	u8 sata_rate;
	u8 connector;
	u8 lane;
	bool lane_shared;
	u8 slot_offset;
};

/**
 * struct ubm_fru - a decoded backplane FRU
 * @flaw: why the image was refused
 * @warning: what is probably wrong with an image that has been accepted
 * @board: board area; damage there costs only its strings
 * @product: product area, likewise
 * @version: specification version, major and minor nibbles
 * @max_bytes: longest message to or from a controller; 0 for no limit
 * @arrangement: what is behind the mux
 * @mux_address: 7-bit address of the mux
 * @mux_channels: channels of the mux; 0 if its description is not valid
 * @mux_enable: the mux's enable bit; 0 if it has one bit per channel
 * @time_limit: seconds that a controller may take to become ready
 * @default_features: Features at power-on, first byte in the low bits
 * @descriptors: number of descriptors; no bound on their indexes
 * @bays: number of drive facing connectors
 * @slots: number of slot offsets that the routes name
 * @max_power: watts per bay; 0 for no limit
 * @route_count: entries in @routes
 * @routes: the routes, bad ones included
 */
struct ubm_fru {
	struct ubm_flaw flaw;
	struct ubm_flaw warning;
	struct ubm_ipmi_info board;
	struct ubm_ipmi_info product;
	u8 version;
	u16 max_bytes;
	enum ubm_arrangement arrangement;
	u8 mux_address;
	u8 mux_channels;
	u8 mux_enable;
	u8 time_limit;
	u16 default_features;
	u8 descriptors;
	u8 bays;
	u8 slots;
	u8 max_power;
	u8 route_count;
	struct ubm_route routes[UBM_MAX_ROUTES];
};

/* A backplane's string: the board area's, or else the product area's */
static inline const char *ubm_fru_field(const struct ubm_fru *fru, size_t offset)
{
	const char *text = (const char *)&fru->board + offset;

	return *text ? text : (const char *)&fru->product + offset;
}

#define ubm_fru_text(fru, field) ubm_fru_field(fru, offsetof(struct ubm_ipmi_info, field))

int ubm_fru_parse(struct ubm_fru *fru, const u8 *data, size_t size);
bool ubm_fru_is_blank(const u8 *data);
bool ubm_address_usable(u8 address);
bool ubm_route_is_bay(const struct ubm_route *route);
bool ubm_route_carries_pcie(const struct ubm_route *route);
bool ubm_routes_conflict(const struct ubm_route *a, const struct ubm_route *b);
bool ubm_routes_clash(const struct ubm_route *a, const struct ubm_route *b);

const char *ubm_pcie_rate_name(u8 rate);
const char *ubm_sas_rate_name(u8 rate);
const char *ubm_sata_rate_name(u8 rate);

#endif
