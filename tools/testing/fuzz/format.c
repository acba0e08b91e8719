// SPDX-License-Identifier: GPL-2.0
/* Fuzz drivers/ubm/format and basic.c, and check what the driver relies on in the results. */

#include <assert.h>
#include <errno.h>
#include <linux/kernel.h>
#include <stdlib.h>
#include <string.h>

#include "basic.h"
#include "dfc.h"
#include "fru.h"
#include "fuzz.h"
#include "topology.h"
#include "vpd.h"

/* Terminated, and only printable ASCII or printable Latin-1 in UTF-8 */
static void check_text(const char *text, size_t room)
{
	const u8 *c = (const u8 *)text;

	assert(strnlen(text, room) < room);
	for (; *c; c++) {
		if (*c < 0x80) {
			assert(*c >= ' ' && *c != 0x7f);
			continue;
		}
		assert(*c == 0xc2 || *c == 0xc3);
		assert(c[1] >= (*c == 0xc2 ? 0xa0 : 0x80) && c[1] <= 0xbf);
		c++;
	}
}

static void check_name(const char *name)
{
	assert(name && *name);
	check_text(name, UBM_TEXT_SIZE);
}

/* Only a flaw that says so may point outside the image. */
static void check_flaw(const struct ubm_flaw *flaw, size_t size)
{
	if (!flaw->cause)
		return;
	check_name(flaw->cause);
	if (strstr(flaw->cause, "starts past the end"))
		assert(flaw->offset <= size || flaw->offset <= 255 * 8);
	else if (size < UBM_IPMI_HEADER_SIZE)
		assert(flaw->offset == size);
	else
		assert(flaw->offset < size);
}

static void check_info(const struct ubm_ipmi_info *info, size_t size)
{
	const char *const texts[] = {
		info->manufacturer, info->product, info->part_number, info->version, info->serial
	};
	unsigned int i;

	check_flaw(&info->flaw, size);
	assert(!info->present || !info->flaw.cause);
	for (i = 0; i < ARRAY_SIZE(texts); i++) {
		check_text(texts[i], UBM_TEXT_SIZE);
		if (*texts[i])
			assert(info->present && *texts[i] != ' ' &&
			       strchr(texts[i], '\0')[-1] != ' ');
	}
}

static void check_elements(struct ubm_elements list, const u8 *data, size_t size, bool inner)
{
	struct ubm_element element;
	size_t end = list.rest.offset, limit = end + list.rest.size;

	while (ubm_next_element(&list, &element)) {
		assert(element.offset == end && element.data == data + end);
		end += element.size;
		assert(element.size > list.length_at && end <= limit && limit <= size);
		if (!inner)
			check_elements(ubm_ports_of(&element, element.type), data, size, true);
	}
	assert(!list.count || list.flaw.cause);
	check_flaw(&list.flaw, size);
}

static void check_basic(const u8 *data)
{
	struct basic_identity identity;
	struct basic_status status;

	if (basic_parse_status(&status, data) == BASIC_BAD_LENGTH || !status.functional)
		assert(status.temperature == BASIC_UNKNOWN && status.life_used == BASIC_UNKNOWN &&
		       !status.warnings);
	assert(status.temperature == BASIC_UNKNOWN ||
	       (status.temperature >= -60 && status.temperature <= 127));
	basic_parse_identity(&identity, data + BASIC_STATUS_SIZE);
	check_text(identity.serial, sizeof(identity.serial));
}

static void check_records(const u8 *data, size_t size)
{
	struct ubm_ipmi_record record;
	struct ubm_ipmi ipmi;
	size_t end = 0;

	if (ubm_ipmi_open(&ipmi, data, size))
		return;
	while (ubm_ipmi_next_record(&ipmi, &record)) {
		assert(record.offset > end && record.data == data + record.offset);
		end = record.offset + record.size;
		assert(end <= size);
		check_flaw(&record.flaw, size);
		check_elements(ubm_elements_of(&record), data, size, false);
	}
	check_flaw(&ipmi.flaw, size);
}

static void check_route(const struct ubm_fru *fru, const struct ubm_route *route)
{
	const struct ubm_route *other;

	assert(ubm_address_usable(route->address));
	assert(fru->arrangement == UBM_MUX_ABSENT || route->address != fru->mux_address);
	assert(route->width && route->width <= 16 && route->lane < 16 && route->connector < 16);
	assert(!route->pcie_rate || ubm_route_carries_pcie(route));
	for (other = fru->routes; other < route; other++)
		if (!other->flaw.cause && other->connector == route->connector)
			assert(!ubm_routes_conflict(route, other));
}

static void check_fru(const u8 *data, size_t size)
{
	unsigned int i, usable = 0;
	struct ubm_fru fru;
	int err;

	err = ubm_fru_parse(&fru, data, size);
	assert(!err || err == -EAGAIN || err == -ENODEV || err == -EBADMSG);
	assert(!err == !fru.flaw.cause);
	check_flaw(&fru.flaw, size);
	check_info(&fru.board, size);
	check_info(&fru.product, size);
	assert(fru.route_count <= UBM_MAX_ROUTES && fru.mux_channels <= UBM_MAX_CHANNELS);
	if (err)
		return;

	assert(!fru.max_bytes || (fru.max_bytes >= 16 && fru.max_bytes <= 256));
	assert(!fru.mux_enable || fru.mux_enable >= fru.mux_channels);
	for (i = 0; i < fru.route_count; i++) {
		const struct ubm_route *route = &fru.routes[i];

		check_flaw(&route->flaw, size);
		check_name(ubm_pcie_rate_name(route->pcie_rate));
		check_name(ubm_sas_rate_name(route->sas_rate));
		check_name(ubm_sata_rate_name(route->sata_rate));
		if (!route->flaw.cause) {
			check_route(&fru, route);
			usable++;
		}
	}
	assert(usable);
}

static void check_vpd(const u8 *data, size_t size)
{
	char words[UBM_VPD_WORDS_SIZE];
	struct ubm_vpd vpd;
	unsigned int i;

	if (ubm_vpd_parse(&vpd, data, size))
		assert(vpd.flaw.cause && !vpd.has_nvme && !vpd.port_count);
	check_flaw(&vpd.flaw, size);
	check_info(&vpd.product, size);
	check_text(vpd.capacity, sizeof(vpd.capacity));
	assert(!vpd.capacity[strspn(vpd.capacity, "0123456789")]);
	assert(vpd.has_nvme == !!*vpd.capacity);
	check_name(ubm_form_factor_name(vpd.form_factor));
	assert(ubm_vpd_max_power(&vpd) <= UBM_RAILS * 255);

	assert(vpd.port_count <= UBM_VPD_MAX_PORTS);
	for (i = 0; i < vpd.port_count; i++) {
		assert(vpd.ports[i].valid || vpd.flaw.cause);
		check_text(ubm_vpd_speeds(words, vpd.ports[i].speeds), sizeof(words));
		check_text(ubm_vpd_refclk(words, vpd.ports[i].refclk), sizeof(words));
	}
}

/* A descriptor, then the reported pins, the supported types and the version */
static void check_dfc(const u8 *data)
{
	u8 again[UBM_DFC_SIZE], types = data[UBM_DFC_SIZE + 1];
	char words[UBM_TYPES_SIZE];
	struct ubm_drive drive;
	struct ubm_dfc dfc;

	check_text(ubm_supported_types(words, types), sizeof(words));
	if (ubm_dfc_decode(&dfc, data))
		return;
	assert(ubm_dfc_code(&dfc) == (data[1] & 0xf));

	ubm_dfc_encode(again, &dfc);
	assert(again[0] == (data[0] & 0xef));
	assert(!memcmp(again + 1, data + 1, 4) && !memcmp(again + 6, data + 6, 2));

	drive = ubm_dfc_drive(&dfc, data[UBM_DFC_SIZE] & 7, types, data[UBM_DFC_SIZE + 2]);
	check_name(ubm_drive_type_name(drive.type));
	assert(drive.present || drive.type == UBM_DRIVE_EMPTY || drive.type == UBM_DRIVE_UNKNOWN);
	assert(!drive.present || drive.type != UBM_DRIVE_EMPTY);
}

static void seal(u8 *data, size_t size)
{
	data[size - 1] = -ubm_sum(data, size - 1);
}

/* Random changes hardly ever get past a checksum. */
static void mend_checksums(u8 *data, size_t size)
{
	size_t at, length, area;

	seal(data, UBM_IPMI_HEADER_SIZE);
	for (area = 3; area <= 4; area++) {
		at = data[area] * 8;
		length = at && at + 1 < size ? data[at + 1] * 8 : 0;
		if (length && at + length <= size)
			seal(data + at, length);
	}
	for (at = data[5] * 8; at && at + UBM_IPMI_RECORD_HEADER <= size; at += length) {
		length = UBM_IPMI_RECORD_HEADER + data[at + 2];
		if (at + length <= size)
			data[at + 3] = -ubm_sum(data + at + UBM_IPMI_RECORD_HEADER, data[at + 2]);
		seal(data + at, UBM_IPMI_RECORD_HEADER);
	}
}

static void check_image(const u8 *data, size_t size)
{
	check_records(data, size);
	check_fru(data, size);
	check_vpd(data, size);
	assert(ubm_vpd_stated_size(data, size) <= 65536);
}

int fuzz_one(const u8 *data, size_t size)
{
	u8 *mended;

	check_image(data, size);
	if (size < UBM_DFC_SIZE + 3)
		return 0;
	check_dfc(data + size - (UBM_DFC_SIZE + 3));
	if (size >= BASIC_STATUS_SIZE + BASIC_IDENTITY_SIZE)
		check_basic(data + size - (BASIC_STATUS_SIZE + BASIC_IDENTITY_SIZE));

	mended = malloc(size);
	mend_checksums(memcpy(mended, data, size), size);
	check_image(mended, size);
	free(mended);
	return 0;
}
