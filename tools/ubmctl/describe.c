// SPDX-License-Identifier: GPL-2.0
/* Images as JSON. The driver's own parsers read all but the NVMe-MI port data. */

#include <nvme/types.h>
#include <sys/param.h>

#include "describe.h"
#include "dfc.h"
#include "fru.h"
#include "vpd.h"

void describe_problem(json_object *problems, size_t offset, const char *cause)
{
	json_object *problem;
	json_object *known;

	if (!problems)
		return;
	problem = json_new();
	json_add_number(problem, "offset", offset);
	json_add_text(problem, "cause", cause);
	json_for_each(known, problems) {
		if (json_object_equal(known, problem)) {
			json_object_put(problem);
			return;
		}
	}
	json_append(problems, problem);
}

static void add_flaw(json_object *problems, const struct ubm_flaw *flaw)
{
	if (flaw->cause)
		describe_problem(problems, flaw->offset, flaw->cause);
}

static void add_info(json_object *object, json_object *problems, const char *key,
		     const struct ubm_ipmi_info *info)
{
	json_object *area = json_add(object, key, info->present ? json_new() : NULL);

	add_flaw(problems, &info->flaw);
	if (!area)
		return;
	json_add_text(area, "manufacturer", info->manufacturer);
	json_add_text(area, "product", info->product);
	json_add_text(area, "part_number", info->part_number);
	json_add_text(area, "version", info->version);
	json_add_text(area, "serial", info->serial);
}

/* What all IPMI FRUs have in common */
void describe_ipmi(json_object *object, json_object *problems, const u8 *data, size_t size)
{
	struct ubm_ipmi_info board = {}, product = {};
	struct ubm_ipmi_record record;
	struct ubm_ipmi ipmi;
	json_object *types;

	if (!ubm_ipmi_open(&ipmi, data, size)) {
		ubm_ipmi_board(&ipmi, &board);
		ubm_ipmi_product(&ipmi, &product);
	}
	add_info(object, problems, "board", &board);
	add_info(object, problems, "product", &product);

	types = json_add(object, "records", json_new_array());
	while (ubm_ipmi_next_record(&ipmi, &record)) {
		char *type __free(string) = format("0x%02x", record.type);

		json_append_text(types, type);
		add_flaw(problems, &record.flaw);
	}
	add_flaw(problems, &ipmi.flaw);
}

static json_object *describe_mux(const struct ubm_fru *fru)
{
	json_object *mux;

	if (fru->arrangement == UBM_MUX_ABSENT)
		return NULL;
	mux = json_new();
	json_add_format(mux, "address", "0x%02x", fru->mux_address);
	json_add_text(mux, "leads_to",
		      fru->arrangement == UBM_MUX_DRIVES ? "drives" : "drives-and-controllers");
	json_add_number(mux, "channels", fru->mux_channels ?: -1);
	json_add_text(mux, "select", !fru->mux_channels ? NULL :
		      fru->mux_enable ? "enable-bit" : "bit-per-channel");
	return mux;
}

json_object *describe_route(const struct ubm_route *route)
{
	bool is_bay = ubm_route_is_bay(route);
	json_object *object = json_new();
	char words[UBM_TYPES_SIZE];

	json_add_number(object, "connector", route->connector);
	json_add_number(object, "lane", route->lane);
	json_add_number(object, "width", route->width ?: -1);
	json_add_format(object, "address", "0x%02x", route->address);
	json_add_number(object, "index", route->index == UBM_INDEX_NONE ? -1 : route->index);
	json_add_text(object, "target", is_bay ? "bay" :
		      route->vendor_specific ? "vendor" : "switch");
	json_add_number(object, "slot_offset", route->slot_offset);
	json_add_words(object, "supported_types", ubm_supported_types(words, route->types));
	json_add_text(object, "domain", route->secondary ? "secondary" : "primary");
	json_add_text(object, "port_type", route->segregated ? "segregated" : "converged");
	json_add_text(object, "max_pcie_speed", ubm_pcie_rate_name(route->pcie_rate));
	json_add_text(object, "max_sas_speed", ubm_sas_rate_name(route->sas_rate));
	json_add_text(object, "max_sata_speed", ubm_sata_rate_name(route->sata_rate));
	json_add_bool(object, "valid", !route->flaw.cause);
	return object;
}

void describe_fru(json_object *object, json_object *problems, const u8 *data, size_t size)
{
	json_object *overview, *routes;
	struct ubm_fru fru;
	unsigned int i;

	/* The driver reaches no further. */
	size = MIN(size, UBM_EEPROM_SIZE);
	describe_ipmi(object, problems, data, size);
	ubm_fru_parse(&fru, data, size);
	add_flaw(problems, &fru.flaw);

	/* The count is the last thing to be taken from a sound Overview. */
	overview = json_add(object, "overview", fru.route_count ? json_new() : NULL);
	routes = json_add(object, "routes", json_new_array());
	if (!overview)
		return;
	json_add_format(overview, "spec_version", "%u.%u", fru.version >> 4, fru.version & 0xf);
	json_add_number(overview, "bays", fru.bays);
	json_add_number(overview, "descriptors", fru.descriptors);
	json_add_number(overview, "max_power_per_slot_w", fru.max_power ?: -1);
	json_add_number(overview, "max_transfer_bytes", fru.max_bytes ?: -1);
	json_add_number(overview, "ready_within_s", fru.time_limit);
	json_add_format(overview, "default_features", "0x%02x 0x%02x", fru.default_features & 0xff,
			fru.default_features >> 8);
	json_add(overview, "mux", describe_mux(&fru));
	if (fru.warning.cause)
		describe_problem(json_add(object, "warnings", json_new_array()), fru.warning.offset,
				 fru.warning.cause);

	/* A route that was parsed has an address, or else a flaw. */
	for (i = 0; i < fru.route_count; i++) {
		if (!fru.routes[i].address && !fru.routes[i].flaw.cause)
			break;
		json_append(routes, describe_route(&fru.routes[i]));
		add_flaw(problems, &fru.routes[i].flaw);
	}
}

void describe_speeds(json_object *object, u8 speeds)
{
	json_object *array = json_add(object, "speeds", json_new_array());
	unsigned int bit;

	for (bit = 0; bit < 7; bit++)
		if (speeds & BIT(bit))
			json_append_text(array, ubm_pcie_rate_name(bit + 1));
}

static void add_rails(json_object *object, const char *key, const u8 watts[UBM_RAILS])
{
	static const char *const names[UBM_RAILS] = { "1v8", "3v3", "5v", "12v" };
	json_object *rails = json_add(object, key, json_new());
	unsigned int rail;

	for (rail = 0; rail < UBM_RAILS; rail++)
		json_add_number(rails, names[rail], watts[rail]);
}

void describe_vpd(json_object *object, json_object *problems, const u8 *data, size_t size)
{
	const struct ubm_vpd_port *port;
	char words[UBM_VPD_WORDS_SIZE];
	json_object *nvme, *ports;
	struct ubm_vpd vpd;

	describe_ipmi(object, problems, data, size);
	ubm_vpd_parse(&vpd, data, size);
	add_flaw(problems, &vpd.flaw);

	nvme = json_add(object, "nvme", vpd.has_nvme ? json_new() : NULL);
	if (nvme) {
		json_add_text(nvme, "form_factor", ubm_form_factor_name(vpd.form_factor));
		/* Zero means that the drive does not say. */
		if (strcmp(vpd.capacity, "0"))
			json_add_decimal(nvme, "capacity_bytes", vpd.capacity);
		else
			json_add(nvme, "capacity_bytes", NULL);
		add_rails(nvme, "initial_power_w", vpd.initial_power);
		add_rails(nvme, "max_power_w", vpd.max_power);
		json_add_number(nvme, "max_aux_power_mw", vpd.aux_power);
		json_add_number(nvme, "thermal_load_w", vpd.thermal_load);
	}

	ports = json_add(object, "ports", json_new_array());
	for (port = vpd.ports; port < vpd.ports + vpd.port_count; port++) {
		json_object *item;

		if (!port->valid)
			continue;
		item = json_append(ports, json_new());
		json_add_number(item, "number", port->number);
		json_add_number(item, "identifier", port->identifier);
		describe_speeds(item, port->speeds);
		json_add_number(item, "max_width", port->max_width);
		json_add_bool(item, "mctp", port->mctp);
		json_add_words(item, "refclk", ubm_vpd_refclk(words, port->refclk));
	}
	describe_topology(object, problems, data, size);
}

static bool is_width(u8 lanes)
{
	return lanes == 12 || (lanes && lanes <= 32 && !(lanes & (lanes - 1)));
}

#define PORT_OFFSET(field)	offsetof(struct nvme_mi_read_port_info, field)

/* Port Information, whose bytes from 8 on are the PCIe Port Specific Data */
void describe_port(json_object *object, json_object *problems, const u8 *data, size_t size)
{
	struct nvme_mi_read_port_info info;
	struct nvme_mi_port_pcie *pcie = &info.pcie;

	if (size < sizeof(info)) {
		describe_problem(problems, size, "too short for the 32 bytes of port information");
		return;
	}
	memcpy(&info, data, sizeof(info));
	if (info.portt != PORT_PCIE && info.portt != PORT_INACTIVE) {
		describe_problem(problems, PORT_OFFSET(portt), "not a PCIe port");
		return;
	}

	if (pcie->mps > 5)
		describe_problem(problems, PORT_OFFSET(pcie.mps), "reserved payload size");
	if (pcie->cls > 7)
		describe_problem(problems, PORT_OFFSET(pcie.cls), "reserved link speed");
	if (info.portt == PORT_PCIE && !is_width(pcie->mlw))
		describe_problem(problems, PORT_OFFSET(pcie.mlw), "reserved link width");
	if (pcie->nlw && !is_width(pcie->nlw))
		describe_problem(problems, PORT_OFFSET(pcie.nlw), "reserved link width");

	json_add_number(object, "number", pcie->pn);
	json_add_bool(object, "link_active", pcie->cls);
	json_add_number(object, "max_payload_bytes",
			pcie->cls && pcie->mps <= 5 ? 128 << pcie->mps : -1);
	describe_speeds(object, pcie->sls);
	json_add_text(object, "speed",
		      pcie->cls && pcie->cls <= 7 ? ubm_pcie_rate_name(pcie->cls) : NULL);
	json_add_number(object, "max_width", is_width(pcie->mlw) ? pcie->mlw : -1);
	json_add_number(object, "width", is_width(pcie->nlw) ? pcie->nlw : -1);
}
