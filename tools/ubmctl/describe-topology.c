// SPDX-License-Identifier: GPL-2.0
/* The topology records (0Dh) of a drive's VPD, as JSON. */

#include "describe.h"
#include "topology.h"
#include "vpd.h"

enum { SMBUS_PORT, PCIE_PORT };

/* A field that an older revision lacks is null. */
static long byte_at(const struct ubm_element *element, unsigned int at)
{
	return at < element->size ? element->data[at] : -1;
}

static void add_byte(json_object *object, const char *key, const struct ubm_element *element,
		     unsigned int at)
{
	json_add_number(object, key, byte_at(element, at));
}

static void add_address(json_object *object, const struct ubm_element *element)
{
	if (byte_at(element, 3) > 1)
		json_add_format(object, "address", "0x%02x", element->data[3] >> 1);
	else
		json_add(object, "address", NULL);
}

static void add_form_factor(json_object *object, const struct ubm_element *element)
{
	json_add_text(object, "form_factor",
		      element->size > 3 ? ubm_form_factor_name(element->data[3]) : NULL);
	json_add_number(object, "label_element", byte_at(element, 4) ?: -1);
}

/* A count at byte 2, and that many indices of elements */
static void add_pointers(json_object *object, const struct ubm_element *port)
{
	json_object *elements = json_add(object, "elements", json_new_array());
	long i;

	for (i = 0; i < byte_at(port, 2) && byte_at(port, 3 + i) >= 0; i++)
		json_append(elements, must(json_object_new_int(port->data[3 + i])));
}

static void add_lanes(json_object *object, const struct ubm_element *port)
{
	add_byte(object, "first_lane", port, 2);
	add_byte(object, "last_lane", port, 3);
}

static void add_upstream_port(json_object *object, const struct ubm_element *port)
{
	json_add_text(object, "type", port->type == SMBUS_PORT ? "smbus" :
		      port->type == PCIE_PORT ? "pcie" : "unknown");
	if (port->type == SMBUS_PORT)
		add_pointers(object, port);
	if (port->type != PCIE_PORT)
		return;
	add_lanes(object, port);
	add_byte(object, "element", port, 4);
	add_byte(object, "port", port, 5);
}

static void add_subsystem_port(json_object *object, const struct ubm_element *port)
{
	char words[UBM_VPD_WORDS_SIZE];

	add_byte(object, "identifier", port, 5);
	if (port->size <= 4)
		return;
	describe_speeds(object, port->data[2]);
	add_byte(object, "max_width", port, 3);
	json_add_words(object, "refclk", ubm_vpd_refclk(words, port->data[4]));
	if (port->size > 6)
		json_add_bool(object, "mctp", port->data[6] & 1);
}

static void add_ports(json_object *object, json_object *problems, const struct ubm_element *element,
		      unsigned int count_at,
		      void (*add)(json_object *object, const struct ubm_element *port))
{
	const char *key = element->type == UBM_ELEMENT_MUX ? "channels" : "ports";
	json_object *ports = json_add(object, key, json_new_array());
	struct ubm_elements list = ubm_ports_of(element, count_at);
	struct ubm_element port;

	while (ubm_next_element(&list, &port))
		add(json_append(ports, json_new()), &port);
	if (list.flaw.cause)
		describe_problem(problems, list.flaw.offset, list.flaw.cause);
}

static void add_subsystem(json_object *object, const struct ubm_element *element)
{
	static const int rates[] = { 100, 400, 1000, -1 };

	add_address(object, element);
	if (element->size <= 4)
		return;
	json_add_bool(object, "arp", element->data[3] & 1);
	json_add_number(object, "max_smbus_khz", rates[element->data[4] & 3]);
}

static void add_fields(json_object *object, json_object *problems,
		       const struct ubm_element *element)
{
	char *text __free(string) = NULL;
	const u8 *data = element->data;
	long order;

	switch (element->type) {
	case UBM_ELEMENT_UPSTREAM:
		add_form_factor(object, element);
		if (element->size > 9) {
			json_add_number(object, "max_aux_power_mw", 10 * data[7]);
			json_add_number(object, "max_power_w", data[8] | data[9] << 8);
		}
		add_ports(object, problems, element, 10, add_upstream_port);
		break;
	case UBM_ELEMENT_EXPANSION:
		add_form_factor(object, element);
		add_ports(object, problems, element, 5, add_lanes);
		break;
	case UBM_ELEMENT_LABEL:
		text = must(strndup((const char *)data + 3, element->size - 3));
		json_add_text(object, "text", text);
		break;
	case UBM_ELEMENT_MUX:
		add_address(object, element);
		add_ports(object, problems, element, 5, add_pointers);
		break;
	case UBM_ELEMENT_SUBSYSTEM:
		add_subsystem(object, element);
		add_ports(object, problems, element, 5, add_subsystem_port);
		break;
	case UBM_ELEMENT_VPD:
		add_address(object, element);
		order = byte_at(element, UBM_VPD_ELEMENT_ORDER);
		json_add_number(object, "size", order >= 8 && order <= 16 ? 1 << order : -1);
		break;
	case UBM_ELEMENT_VENDOR ... 0xff:
		if (element->size > 4)
			json_add_format(object, "vendor", "0x%04x", data[3] | data[4] << 8);
		break;
	}
}

static const char *type_name(u8 type)
{
	static const char *const names[] = {
		"unknown", "extension", "upstream-connector", "expansion-connector", "label",
		"smbus-mux", "pcie-switch", "nvm-subsystem", "vpd",
	};

	return type >= UBM_ELEMENT_VENDOR ? "vendor" : names[type < ARRAY_SIZE(names) ? type : 0];
}

void describe_topology(json_object *object, json_object *problems, const u8 *data, size_t size)
{
	json_object *elements = json_add(object, "topology", json_new_array()), *item;
	struct ubm_ipmi_record record;
	struct ubm_element element;
	struct ubm_elements list;
	struct ubm_ipmi ipmi;
	long index = 0;

	ubm_ipmi_open(&ipmi, data, size);
	while (ubm_ipmi_next_record(&ipmi, &record)) {
		/* A bad checksum has been named, and the indices after it would be wrong. */
		if (record.type == UBM_RECORD_TOPOLOGY && record.flaw.cause)
			return;
		if (record.type != UBM_RECORD_TOPOLOGY)
			continue;
		for (list = ubm_elements_of(&record); ubm_next_element(&list, &element);) {
			item = json_append(elements, json_new());
			json_add_number(item, "index",
					element.type == UBM_ELEMENT_EXTENSION ? -1 : index++);
			json_add_text(item, "type", type_name(element.type));
			add_fields(item, problems, &element);
		}
		if (list.flaw.cause) {
			describe_problem(problems, list.flaw.offset, list.flaw.cause);
			return;
		}
	}
}
