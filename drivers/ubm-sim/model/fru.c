// SPDX-License-Identifier: GPL-2.0
/* The backplane's FRU (section 6). */

#include <linux/log2.h>

#include "internal.h"

#define OVERVIEW_LEN	11
#define ROUTE_LEN	7
#define SPARE_ROUTES	12

static unsigned int put_area(const struct sim_backplane *bp, u32 kind, u8 *area)
{
	bool odd = sim_habit(bp, HABIT_FRU_ODD_STRINGS), board = kind == AREA_BOARD;
	u32 encoding = bp->fru_encoding, pad = bp->fru_padding;
	u32 empty = odd ? ENCODING_BINARY : ENCODING_TEXT;
	unsigned int len = board ? 6 : 3;
	char product[SIM_TEXT + 4];

	snprintf(product, sizeof(product), odd ? "%s\033\n  " : "%s", bp->product);

	len += ubm_sim_put_string(area + len, bp->manufacturer,
				  odd ? ENCODING_6BIT : encoding, pad);
	len += ubm_sim_put_string(area + len, product, odd ? ENCODING_TEXT : encoding, pad);
	if (board)
		len += ubm_sim_put_string(area + len, bp->serial, encoding, pad);
	len += ubm_sim_put_string(area + len, bp->part_number, odd ? ENCODING_BCD : encoding, pad);
	if (!board) {
		len += ubm_sim_put_string(area + len, "", empty, 0);	/* version */
		len += ubm_sim_put_string(area + len, bp->serial, encoding, pad);
		len += ubm_sim_put_string(area + len, "", empty, 0);	/* asset tag */
	}
	len += ubm_sim_put_string(area + len, "", empty, 0);		/* file ID */

	len = ubm_sim_close_area(area, len);
	if (board && sim_habit(bp, HABIT_FRU_BAD_BOARD))
		area[len - 1]++;
	return len;
}

static u8 mux_description(const struct sim_backplane *bp)
{
	static const u8 method[] = {
		[MUX_BITMASK] = 0,
		[MUX_ENABLE_BIT2] = BIT(6) | 2 << 2,
		[MUX_ENABLE_BIT3] = BIT(6) | 3 << 2,
	};

	if (!bp->mux_described || bp->spec_version < REV_1_4 ||
	    sim_habit(bp, HABIT_FRU_MUX_INVALID))
		return 0;
	if (bp->mux == MUX_NONE)
		return BIT(7);
	return BIT(7) | method[bp->mux_type] | ilog2(ubm_sim_mux_channels(bp));
}

static void put_overview(const struct sim_connector *conn, unsigned int routes, u8 *out)
{
	const struct sim_backplane *bp = conn->bp;
	unsigned int i, descs = 0;

	for (i = 0; i < bp->nr_descs; i++)
		descs += routes == bp->nr_routes || sim_owns(conn, &bp->desc[i]);

	out[0] = bp->spec_version;
	out[1] = (bp->byte_limit ? ilog2(bp->byte_limit) - 3 : 0) << 5 |
		 (bp->mux ? bp->mux_address & 7 : 0) << 2 | bp->mux;
	out[2] = bp->max_time_s << 1 | bp->fru_invalid;
	put_unaligned_le16(bp->boot_features, out + 3);
	out[5] = descs;
	out[6] = routes;
	out[7] = hweight_long(bp->fitted);
	out[8] = bp->max_power;
	out[9] = mux_description(bp);
}

static void put_route(const struct sim_route *route, u8 *out)
{
	out[0] = route->address << 1 | route->vendor;
	out[1] = route->index;
	out[2] = route->types;
	out[3] = route->domain << 7 | route->segregated << 6 | route->extension << 4 |
		 ilog2(route->width);
	out[4] = route->sas << 5 | route->pcie << 2 | route->sata;
	out[5] = route->connector << 4 | route->lane;
	out[6] = route->offset;
}

/* The EEPROM as @conn sees it. An info area that does not fit is left out. */
void ubm_sim_fru(const struct sim_connector *conn, u8 *image)
{
	const struct sim_backplane *bp = conn->bp;
	const struct sim_blob *raw = conn->own_fru.len ? &conn->own_fru : &bp->raw_fru;
	unsigned int i, routes = 0, slots, last, start, at = COMMON_HEADER;
	u8 area[EEPROM_SIZE], *out;

	if (raw->len) {
		memcpy_and_pad(image, EEPROM_SIZE, raw->data, raw->len, 0xff);
		return;
	}
	memset(image, 0, EEPROM_SIZE);

	for (i = 0; i < bp->nr_routes; i++)
		routes += ubm_sim_lists(conn, &bp->route[i]);
	slots = routes;
	start = bp->fru_offset;
	if (sim_habit(bp, HABIT_FRU_SPARE_ROUTES)) {
		slots = max_t(unsigned int, routes, SPARE_ROUTES);
		start = 128;
	}
	last = ALIGN_DOWN(EEPROM_SIZE - 2 * RECORD_HEADER - OVERVIEW_LEN - slots * ROUTE_LEN, 8);
	if (start > last || sim_habit(bp, HABIT_FRU_AT_END))
		start = last;

	for (i = AREA_BOARD; i <= AREA_PRODUCT; i++) {
		unsigned int len;

		memset(area, 0, sizeof(area));
		len = put_area(bp, i, area);
		if (bp->fru_areas & i && at + len <= (start ? start : last)) {
			memcpy(image + at, area, len);
			image[2 + i] = at / 8;
			at += len;
		}
	}
	if (!start)
		start = at;
	ubm_sim_close_header(image, start);

	put_overview(conn, routes, image + start + RECORD_HEADER);
	start += ubm_sim_close_record(image + start, 0xa0, OVERVIEW_LEN, false);

	out = image + start + RECORD_HEADER;
	for (i = 0; i < bp->nr_routes; i++) {
		if (ubm_sim_lists(conn, &bp->route[i])) {
			put_route(&bp->route[i], out);
			out += ROUTE_LEN;
		}
	}
	ubm_sim_close_record(image + start, 0xa1, slots * ROUTE_LEN, true);
}
