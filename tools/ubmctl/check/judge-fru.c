// SPDX-License-Identifier: GPL-2.0
/* The FRU against section 6, in the things that the driver's parser lets pass too. */

#include <errno.h>

#include "check.h"

#define OVERVIEW_SIZE	11
#define RECORD_RESERVED	0x70
#define MUX_DESCRIBED	0x80
#define LANES		16
#define DRIVE_TYPES	0x3b

#define CHECKSUMS	(UBM_FEAT_READ_CHECKSUM | UBM_FEAT_WRITE_CHECKSUM)
#define MASKS		(UBM_FEAT_COUNT_RESET | UBM_FEAT_COUNT_TYPE | UBM_FEAT_COUNT_STATE)

static u8 flags_of(const struct ubm_ipmi_record *record)
{
	return record->data[1 - UBM_IPMI_RECORD_HEADER];
}

static void expect_clear(struct verdict *verdict, const char *section,
			 const struct ubm_ipmi_record *record, unsigned int at, bool reserved)
{
	verdict->section = section;
	expect(verdict, "fru-reserved", !reserved,
	       "byte %u is %02Xh, which has a reserved bit or value", record->offset + at,
	       record->data[at]);
}

static void judge_overview(struct verdict *verdict, const struct ubm_fru *fru,
			   const struct ubm_ipmi_record *record)
{
	const u8 *data = record->data;
	bool has_mux = fru->arrangement != UBM_MUX_ABSENT;

	verdict->section = "6.3.1";
	expect(verdict, "fru-headers", record->size == OVERVIEW_SIZE,
	       "the Overview has %u bytes, not %u", record->size, OVERVIEW_SIZE);
	verdict->section = "6.3.1";
	expect(verdict, "fru-headers", !(flags_of(record) & RECORD_RESERVED),
	       "the Overview's header has reserved bits set");

	expect_clear(verdict, "6.3.1.2.2", record, 1, data[1] >> 5 > 5);
	expect_clear(verdict, "7.2.12", record, 3, data[3] >> 6 == UBM_PERST_MODES);
	expect_clear(verdict, "7.2.12", record, 4, data[4] & 0xfc);
	expect_clear(verdict, "6.3.1.2.9", record, 9, data[9] & 0x30 || (data[9] & 0x0c) == 0x04);
	expect_clear(verdict, "6.3.1.2.10", record, 10, data[10]);

	expect(verdict, "fru-time-limit", fru->time_limit, "its Max Time Limit is 0 s");
	if (has_mux && fru->version >= UBM_VERSION_1_4)
		expect(verdict, "fru-mux", fru->mux_channels,
		       "there is a mux, but no valid description of it");

	habit(verdict, "fru-mux-invalid",
	      fru->version >= UBM_VERSION_1_4 && has_mux && !(data[9] & MUX_DESCRIBED));
	habit(verdict, "checksums-off", (fru->default_features & CHECKSUMS) != CHECKSUMS);
	habit(verdict, "masks-off", !(fru->default_features & MASKS));
}

static void judge_route(struct verdict *verdict, const struct ubm_fru *fru,
			const struct ubm_ipmi_record *record, unsigned int i)
{
	const struct ubm_route *route = &fru->routes[i];
	unsigned int at = i * UBM_ROUTE_SIZE;

	if (!expect(verdict, "route", !route->flaw.cause, "route %u: %s (byte %u)", i,
		    route->flaw.cause ?: "", route->flaw.offset))
		return;
	expect_clear(verdict, "6.3.2.2.3", record, at + 2, record->data[at + 2] & 0x44);
	expect_clear(verdict, "6.3.2.2.4", record, at + 3, record->data[at + 3] & 0x20);
	expect(verdict, "route-lanes", route->lane + route->width <= LANES,
	       "route %u runs past lane %u", i, LANES - 1);
	expect(verdict, "route-lanes", !route->lane_shared,
	       "route %u shares lanes with another bay", i);
	if (!ubm_route_is_bay(route))
		return;
	expect(verdict, "route-types", route->types & DRIVE_TYPES, "route %u supports no drive", i);
	if (fru->arrangement != UBM_MUX_ABSENT)
		expect(verdict, "route-channel",
		       route->index < (fru->mux_channels ?: UBM_MAX_CHANNELS),
		       "route %u needs mux channel %u, which there is not", i, route->index);
}

static unsigned int count_descriptors(const struct ubm_fru *fru)
{
	const struct ubm_route *route, *other;
	unsigned int count = 0;

	for_each_route(route, fru) {
		for_each_route(other, fru)
			if (other->address == route->address && other->index == route->index)
				break;
		count += other == route && ubm_route_is_bay(route);
	}
	return count;
}

static void judge_routes(struct verdict *verdict, const struct ubm_fru *fru,
			 const struct ubm_ipmi_record *record)
{
	unsigned int i, needed = fru->route_count * UBM_ROUTE_SIZE;

	verdict->section = "6.3.2";
	expect(verdict, "fru-headers", !(flags_of(record) & RECORD_RESERVED),
	       "the route record's header has reserved bits set");
	habit(verdict, "fru-spare-routes",
	      !expect(verdict, "fru-spare-routes", record->size == needed,
		      "the route record has %u bytes for %u routes", record->size,
		      fru->route_count));
	habit(verdict, "fru-at-end", record->offset + record->size > UBM_EEPROM_SIZE - 8);

	for (i = 0; i < fru->route_count; i++)
		judge_route(verdict, fru, record, i);
	expect(verdict, "fru-bays", !fru->warning.cause, "the routes name %u slots for %u bays",
	       fru->slots, fru->bays);
	expect(verdict, "fru-descriptors", count_descriptors(fru) <= fru->descriptors,
	       "the routes name %u descriptors, and the Overview declares %u",
	       count_descriptors(fru), fru->descriptors);
}

/* The parser has put '?' for each control character. */
static bool has_odd_strings(const struct ubm_ipmi_info *info)
{
	return strchr(info->manufacturer, '?') || strchr(info->product, '?') ||
	       strchr(info->part_number, '?') || strchr(info->serial, '?');
}

static void judge_areas(struct verdict *verdict, const struct ubm_fru *fru)
{
	habit(verdict, "fru-bad-board",
	      !expect(verdict, "fru-areas", !fru->board.flaw.cause, "board area: %s (byte %u)",
		      fru->board.flaw.cause ?: "", fru->board.flaw.offset));
	expect(verdict, "fru-areas", !fru->product.flaw.cause, "product area: %s (byte %u)",
	       fru->product.flaw.cause ?: "", fru->product.flaw.offset);
	habit(verdict, "fru-odd-strings",
	      has_odd_strings(&fru->board) || has_odd_strings(&fru->product));
}

static const char *why_unread(const struct survey *survey)
{
	if (survey->read_error == -EBADMSG)
		return "no two reads of it agree";
	if (survey->read_error == -EOPNOTSUPP)
		return "the adapter cannot do a repeated start";
	return survey->read_error ? "nothing answers at 0x57" : "it is blank, or absent";
}

void judge_fru(struct verdict *verdict, const struct survey *survey)
{
	const struct ubm_fru *fru = &survey->fru;
	bool overview = false, routes = false;
	struct ubm_ipmi_record record;
	struct ubm_ipmi ipmi;

	verdict_about(verdict, NULL);
	if (!expect(verdict, "fru-answers", !survey->read_error && !ubm_fru_is_blank(survey->image),
		    "%s", why_unread(survey)) ||
	    !expect(verdict, "fru-records", !survey->parse_error, "%s (byte %u)",
		    fru->flaw.cause ?: "", fru->flaw.offset))
		return;

	habit(verdict, "fru-needs-offset",
	      !expect(verdict, "fru-bursts", !survey->short_bursts,
		      "a read of more than 32 bytes gives wrong ones"));
	judge_areas(verdict, fru);

	ubm_ipmi_open(&ipmi, survey->image, UBM_EEPROM_SIZE);
	while (ubm_ipmi_next_record(&ipmi, &record)) {
		expect(verdict, "fru-records", !record.flaw.cause, "record %02Xh: %s (byte %u)",
		       record.type, record.flaw.cause ?: "", record.flaw.offset);
		if (record.type == UBM_RECORD_OVERVIEW && !overview)
			judge_overview(verdict, fru, &record);
		if (record.type == UBM_RECORD_ROUTES && !routes)
			judge_routes(verdict, fru, &record);
		overview |= record.type == UBM_RECORD_OVERVIEW;
		routes |= record.type == UBM_RECORD_ROUTES;
	}
	verdict->section = "6.3.2";
	expect(verdict, "fru-headers", !ipmi.flaw.cause,
	       "End of List is not set, and then: %s (byte %u)", ipmi.flaw.cause ?: "",
	       ipmi.flaw.offset);
}
