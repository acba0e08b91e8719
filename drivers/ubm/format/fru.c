// SPDX-License-Identifier: GPL-2.0
/* A backplane's FRU: the UBM Overview and Port Route records (6.3). */

#include <linux/bitfield.h>
#include <linux/bits.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "fru.h"
#include "vpd.h"

#define OVERVIEW_SIZE		11
#define OVERVIEW1_MAX_BYTES	GENMASK(7, 5)
#define OVERVIEW1_MUX_ADDRESS	GENMASK(4, 2)
#define OVERVIEW1_ARRANGEMENT	GENMASK(1, 0)
#define OVERVIEW2_TIME_LIMIT	GENMASK(7, 1)
#define OVERVIEW2_INVALID	BIT(0)
#define OVERVIEW9_VALID		BIT(7)
#define OVERVIEW9_ENABLE_TYPE	BIT(6)
#define OVERVIEW9_ENABLE_BIT	GENMASK(3, 2)
#define OVERVIEW9_CHANNELS	GENMASK(1, 0)
#define MUX_BASE_ADDRESS	0x70

#define ROUTE0_ADDRESS		GENMASK(7, 1)
#define ROUTE0_VENDOR		BIT(0)
#define ROUTE3_SECONDARY	BIT(7)
#define ROUTE3_SEGREGATED	BIT(6)
#define ROUTE3_RATE_EXTENSION	BIT(4)
#define ROUTE3_WIDTH		GENMASK(3, 0)
#define ROUTE4_SAS		GENMASK(7, 5)
#define ROUTE4_PCIE		GENMASK(4, 2)
#define ROUTE4_SATA		GENMASK(1, 0)
#define ROUTE5_CONNECTOR	GENMASK(7, 4)
#define ROUTE5_LANE		GENMASK(3, 0)

static void parse_mux(struct ubm_fru *fru, u8 description)
{
	u8 channels = FIELD_GET(OVERVIEW9_CHANNELS, description);
	u8 enable = FIELD_GET(OVERVIEW9_ENABLE_BIT, description);

	if (!(description & OVERVIEW9_VALID) || !channels)
		return;
	if (description & OVERVIEW9_ENABLE_TYPE) {
		/* The enable bit must lie above the channel number. */
		if (enable < 2 || enable < channels)
			return;
		fru->mux_enable = BIT(enable);
	}
	fru->mux_channels = BIT(channels);
}

static int parse_overview(struct ubm_fru *fru, const struct ubm_ipmi_record *record)
{
	const u8 *data = record->data;
	u8 limit;
	int err;

	err = ubm_ipmi_record_flaw(&fru->flaw, record, OVERVIEW_SIZE);
	if (err)
		return err;

	fru->arrangement = FIELD_GET(OVERVIEW1_ARRANGEMENT, data[1]);
	if (fru->arrangement == 2)
		return ubm_flaw(&fru->flaw, record->offset + 1, "reserved mux arrangement");
	fru->mux_address = MUX_BASE_ADDRESS | FIELD_GET(OVERVIEW1_MUX_ADDRESS, data[1]);
	parse_mux(fru, data[9]);

	/* For a reserved code, the smallest limit is the safe one. */
	limit = FIELD_GET(OVERVIEW1_MAX_BYTES, data[1]);
	if (limit)
		fru->max_bytes = limit <= 5 ? 8 << limit : 16;

	fru->version = data[0];
	fru->time_limit = FIELD_GET(OVERVIEW2_TIME_LIMIT, data[2]);
	fru->default_features = data[3] | data[4] << 8;
	fru->descriptors = data[5];
	fru->bays = data[7];
	fru->max_power = data[8];

	if (!data[6] || data[6] > UBM_MAX_ROUTES)
		return ubm_flaw(&fru->flaw, record->offset + 6, "impossible number of routes");
	fru->route_count = data[6];
	return 0;
}

/* I2C reserves the eight addresses at either end. */
bool ubm_address_usable(u8 address)
{
	return address >= 0x08 && address <= 0x77 && address != UBM_FRU_ADDRESS;
}

bool ubm_route_is_bay(const struct ubm_route *route)
{
	return !route->vendor_specific && route->index != UBM_INDEX_NONE;
}

/* A route that names no rate at all is given the benefit of the doubt. */
bool ubm_route_carries_pcie(const struct ubm_route *route)
{
	return route->pcie_rate || route->segregated || !(route->sas_rate || route->sata_rate);
}

/* One descriptor for two bays, or two descriptors for one port of a bay */
bool ubm_routes_conflict(const struct ubm_route *a, const struct ubm_route *b)
{
	if (!ubm_route_is_bay(a) || !ubm_route_is_bay(b) || a->address != b->address)
		return false;
	if (a->index == b->index)
		return a->slot_offset != b->slot_offset;
	return a->slot_offset == b->slot_offset && a->secondary == b->secondary &&
	       a->segregated == b->segregated;
}

/* A port's lanes end at one connector, so two such routes are two bays, whatever their number. */
bool ubm_routes_clash(const struct ubm_route *a, const struct ubm_route *b)
{
	return a->connector != b->connector && a->secondary == b->secondary &&
	       a->segregated == b->segregated;
}

static u8 rate(u8 code, u8 unlimited, u8 extension)
{
	if (code == unlimited)
		return UBM_RATE_UNLIMITED;
	return code ? code + extension : 0;
}

static void parse_route(const struct ubm_fru *fru, struct ubm_route *route,
			const u8 *data, unsigned int offset)
{
	u8 width = FIELD_GET(ROUTE3_WIDTH, data[3]);

	route->address = FIELD_GET(ROUTE0_ADDRESS, data[0]);
	route->vendor_specific = data[0] & ROUTE0_VENDOR;
	route->index = data[1];
	route->types = data[2];
	route->secondary = data[3] & ROUTE3_SECONDARY;
	route->segregated = data[3] & ROUTE3_SEGREGATED;
	route->width = width <= 4 ? BIT(width) : 0;
	route->sas_rate = rate(FIELD_GET(ROUTE4_SAS, data[4]), 7, 0);
	route->pcie_rate = rate(FIELD_GET(ROUTE4_PCIE, data[4]), 7,
				data[3] & ROUTE3_RATE_EXTENSION ? 6 : 0);
	route->sata_rate = rate(FIELD_GET(ROUTE4_SATA, data[4]), 3, 0);
	route->connector = FIELD_GET(ROUTE5_CONNECTOR, data[5]);
	route->lane = FIELD_GET(ROUTE5_LANE, data[5]);
	route->slot_offset = data[6];

	if (route->address == UBM_FRU_ADDRESS)
		ubm_flaw(&route->flaw, offset, "the controller's address clashes with the FRU");
	else if (!ubm_address_usable(route->address))
		ubm_flaw(&route->flaw, offset, "the controller's address is reserved");
	else if (fru->arrangement != UBM_MUX_ABSENT &&
		 (route->address == fru->mux_address || route->address == UBM_VPD_ADDRESS))
		ubm_flaw(&route->flaw, offset,
			 "the controller's address clashes with the mux or a drive");
	else if (!route->width)
		ubm_flaw(&route->flaw, offset + 3, "reserved link width");
}

/*
 * Nothing tells which of two conflicting routes is the wrong one, and a wrong
 * guess would switch off another drive, so both go. Indexes may be counted per
 * connector: conflicts between connectors are for the caller to settle.
 */
static void cross_check(struct ubm_fru *fru, unsigned int offset)
{
	unsigned int i, j;

	for (i = 0; i < fru->route_count; i++) {
		struct ubm_route *a = &fru->routes[i];

		for (j = 0; j < fru->route_count; j++) {
			const struct ubm_route *b = &fru->routes[j];

			if (i == j || a->connector != b->connector)
				continue;
			if (!a->flaw.cause && ubm_routes_conflict(a, b))
				ubm_flaw(&a->flaw, offset + i * UBM_ROUTE_SIZE +
					 (a->index == b->index ? 1 : 6),
					 "its bay overlaps that of another route");
			if (a->slot_offset != b->slot_offset &&
			    a->lane < b->lane + b->width && b->lane < a->lane + a->width)
				a->lane_shared = true;
		}
	}
}

/* The record may be longer than the Overview's count needs; the rest is filler. */
static int parse_routes(struct ubm_fru *fru, const struct ubm_ipmi_record *record)
{
	unsigned int i;
	int err;

	err = ubm_ipmi_record_flaw(&fru->flaw, record, fru->route_count * UBM_ROUTE_SIZE);
	if (err)
		return err;

	for (i = 0; i < fru->route_count; i++)
		parse_route(fru, &fru->routes[i], record->data + i * UBM_ROUTE_SIZE,
			    record->offset + i * UBM_ROUTE_SIZE);
	cross_check(fru, record->offset);

	for (i = 0; i < fru->route_count; i++)
		if (!fru->routes[i].flaw.cause)
			return 0;
	fru->flaw = fru->routes[0].flaw;
	return -EBADMSG;
}

/* Each slot offset is at least one bay, whatever the controllers' Starting Slots are. */
static void count_slots(struct ubm_fru *fru, unsigned int bays_offset)
{
	unsigned int i, j, slots = 0;

	for (i = 0; i < fru->route_count; i++) {
		for (j = 0; j < i; j++)
			if (ubm_route_is_bay(&fru->routes[j]) &&
			    fru->routes[j].slot_offset == fru->routes[i].slot_offset)
				break;
		slots += j == i && ubm_route_is_bay(&fru->routes[i]);
	}
	fru->slots = slots;
	if (slots > fru->bays)
		ubm_flaw(&fru->warning, bays_offset,
			 "the routes name more slots than there are bays");
}

/* An absent device reads so through some adapters, and so does a memory not yet filled. */
bool ubm_fru_is_blank(const u8 *data)
{
	unsigned int i;

	for (i = 1; i < UBM_IPMI_HEADER_SIZE; i++)
		if (data[i] != data[0])
			return false;
	return data[0] == 0xff || !data[0];
}

/* The bit excuses every checksum over it, that of its own record's header too. */
static bool is_marked_invalid(const struct ubm_ipmi *ipmi, size_t at, struct ubm_flaw *flaw)
{
	size_t flags = at + UBM_IPMI_RECORD_HEADER + 2;

	if (!at || flags >= ipmi->size || ipmi->data[at] != UBM_RECORD_OVERVIEW ||
	    !(ipmi->data[flags] & OVERVIEW2_INVALID))
		return false;
	ubm_flaw(flaw, flags, "the FRU is still marked invalid");
	return true;
}

/**
 * ubm_fru_parse() - decode a backplane's FRU
 * @fru: the result; after an error, its flaw says why
 * @data: the image
 * @size: its size
 *
 * Return: 0; -EAGAIN while the FRU is marked invalid; -ENODEV for a sound IPMI
 * FRU that is not a backplane's; -EBADMSG for anything else.
 */
int ubm_fru_parse(struct ubm_fru *fru, const u8 *data, size_t size)
{
	struct ubm_ipmi_record record, overview = {}, routes = {};
	struct ubm_ipmi ipmi;
	int err;

	memset(fru, 0, sizeof(*fru));
	err = ubm_ipmi_open(&ipmi, data, size);
	if (err) {
		fru->flaw = ipmi.flaw;
		return err;
	}
	ubm_ipmi_board(&ipmi, &fru->board);
	ubm_ipmi_product(&ipmi, &fru->product);

	while (!(overview.data && routes.data)) {
		if (!overview.data && is_marked_invalid(&ipmi, ipmi.next, &fru->flaw))
			return -EAGAIN;
		if (!ubm_ipmi_next_record(&ipmi, &record))
			break;
		if (record.type == UBM_RECORD_OVERVIEW && !overview.data)
			overview = record;
		if (record.type == UBM_RECORD_ROUTES && !routes.data)
			routes = record;
	}

	if (overview.data) {
		err = parse_overview(fru, &overview);
		if (err)
			return err;
	}
	if (ipmi.flaw.cause)
		return ubm_flaw(&fru->flaw, ipmi.flaw.offset, ipmi.flaw.cause);
	if (!overview.data) {
		err = ubm_flaw(&fru->flaw, 5, "no UBM Overview record");
		return routes.data ? err : -ENODEV;
	}
	if (!routes.data)
		return ubm_flaw(&fru->flaw, 5, "no UBM Port Route record");
	err = parse_routes(fru, &routes);
	if (!err)
		count_slots(fru, overview.offset + 7);
	return err;
}

static const char *rate_name(const char *const *names, size_t count, u8 rate)
{
	if (rate == UBM_RATE_UNLIMITED)
		return "unlimited";
	if (!rate)
		return "none";
	return rate <= count ? names[rate - 1] : "unknown";
}

const char *ubm_pcie_rate_name(u8 rate)
{
	static const char *const names[] = {
		"2.5 GT/s", "5.0 GT/s", "8.0 GT/s", "16.0 GT/s", "32.0 GT/s", "64.0 GT/s",
		"128.0 GT/s", "PCIe-8", "PCIe-9", "PCIe-10", "PCIe-11", "PCIe-12",
	};

	return rate_name(names, ARRAY_SIZE(names), rate);
}

const char *ubm_sas_rate_name(u8 rate)
{
	static const char *const names[] = {
		"3.0 Gb/s", "6.0 Gb/s", "12.0 Gb/s", "22.5 Gb/s", "SAS-5", "SAS-6",
	};

	return rate_name(names, ARRAY_SIZE(names), rate);
}

const char *ubm_sata_rate_name(u8 rate)
{
	static const char *const names[] = { "3.0 Gb/s", "6.0 Gb/s" };

	return rate_name(names, ARRAY_SIZE(names), rate);
}
