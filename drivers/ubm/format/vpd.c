// SPDX-License-Identifier: GPL-2.0
/* An NVMe drive's Vital Product Data, as NVMe-MI lays it out. */

#include <linux/bits.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "vpd.h"

/* Offsets count from the end of the record's header. */
#define NVME_FORM_FACTOR	1
#define NVME_AUX_POWER		13
#define NVME_THERMAL_LOAD	18
#define NVME_CAPACITY		19
#define NVME_SIZE		32

#define PORT_VERSION		0
#define PORT_NUMBER		1
#define PORT_SPEEDS		3
#define PORT_WIDTH		4
#define PORT_MCTP		5
#define PORT_REFCLK		6
#define PORT_IDENTIFIER		7

/* Long multiplication, for 32-bit machines have no wider integer. */
static void to_decimal(char text[UBM_CAPACITY_SIZE], const u8 *little_endian, size_t size)
{
	u8 digits[UBM_CAPACITY_SIZE - 1] = {};
	unsigned int i, carry;

	while (size--) {
		carry = little_endian[size];
		for (i = 0; i < sizeof(digits); i++) {
			carry += digits[i] * 256;
			digits[i] = carry % 10;
			carry /= 10;
		}
	}

	i = sizeof(digits);
	while (i > 1 && !digits[i - 1])
		i--;
	while (i--)
		*text++ = '0' + digits[i];
	*text = '\0';
}

static void parse_nvme(struct ubm_vpd *vpd, const struct ubm_ipmi_record *record,
		       struct ubm_flaw *flaw)
{
	static const u8 rail_offset[UBM_RAILS] = { 8, 10, 14, 16 };
	const u8 *data = record->data;
	unsigned int rail;

	if (vpd->has_nvme || ubm_ipmi_record_flaw(flaw, record, NVME_SIZE))
		return;

	vpd->has_nvme = true;
	vpd->form_factor = data[NVME_FORM_FACTOR];
	for (rail = 0; rail < UBM_RAILS; rail++) {
		vpd->initial_power[rail] = data[rail_offset[rail]];
		vpd->max_power[rail] = data[rail_offset[rail] + 1];
	}
	vpd->aux_power = data[NVME_AUX_POWER] * 10;
	vpd->thermal_load = data[NVME_THERMAL_LOAD];
	to_decimal(vpd->capacity, data + NVME_CAPACITY, NVME_SIZE - NVME_CAPACITY);
}

static void parse_port(struct ubm_vpd *vpd, const struct ubm_ipmi_record *record,
		       struct ubm_flaw *flaw)
{
	const u8 *data = record->data;
	/* In version 0 the port's number is its identifier too. */
	bool has_identifier = record->size && data[PORT_VERSION];
	struct ubm_vpd_port *port;

	if (vpd->port_count == UBM_VPD_MAX_PORTS)
		return;
	port = &vpd->ports[vpd->port_count++];
	if (ubm_ipmi_record_flaw(flaw, record, PORT_IDENTIFIER + has_identifier))
		return;

	port->valid = true;
	port->number = data[PORT_NUMBER];
	port->identifier = data[has_identifier ? PORT_IDENTIFIER : PORT_NUMBER];
	port->speeds = data[PORT_SPEEDS];
	port->max_width = data[PORT_WIDTH];
	port->mctp = data[PORT_MCTP] & BIT(0);
	port->refclk = data[PORT_REFCLK];
}

/**
 * ubm_vpd_parse() - decode as much of a drive's VPD as is sound
 * @vpd: the result
 * @data: the image, or as much of it as could be read
 * @size: its size
 *
 * Return: 0, or -EBADMSG if not even the header is sound.
 */
int ubm_vpd_parse(struct ubm_vpd *vpd, const u8 *data, size_t size)
{
	struct ubm_ipmi_record record;
	struct ubm_ipmi ipmi;
	int err;

	memset(vpd, 0, sizeof(*vpd));
	err = ubm_ipmi_open(&ipmi, data, size);
	if (!err)
		ubm_ipmi_product(&ipmi, &vpd->product);

	while (ubm_ipmi_next_record(&ipmi, &record)) {
		struct ubm_flaw flaw = record.flaw;

		if (record.type == UBM_RECORD_NVME)
			parse_nvme(vpd, &record, &flaw);
		else if (record.type == UBM_RECORD_PORT)
			parse_port(vpd, &record, &flaw);
		if (!vpd->flaw.cause)
			vpd->flaw = flaw;
	}
	if (!vpd->flaw.cause)
		vpd->flaw = ipmi.flaw;
	return err;
}

/* Watts, over the main rails */
unsigned int ubm_vpd_max_power(const struct ubm_vpd *vpd)
{
	unsigned int rail, watts = 0;

	for (rail = 0; rail < UBM_RAILS; rail++)
		watts += vpd->max_power[rail];
	return watts;
}

const char *ubm_form_factor_name(u8 code)
{
	static const struct {
		u8 first, last;
		const char *name;
	} forms[] = {
		{ 0x01, 0x01, "integrated" },	{ 0x02, 0x02, "other" },
		{ 0x10, 0x10, "2.5 inch" },
		{ 0x11, 0x11, "U.2 15 mm" },	{ 0x12, 0x12, "U.2 7 mm" },
		{ 0x13, 0x13, "U.3 15 mm" },	{ 0x14, 0x14, "U.3 7 mm" },
		{ 0x20, 0x20, "card" },		{ 0x21, 0x21, "card HHHL" },
		{ 0x22, 0x22, "card FHHL" },	{ 0x23, 0x23, "card FHFL" },
		{ 0x30, 0x30, "M.2" },		{ 0x31, 0x31, "M.2 2230" },
		{ 0x32, 0x32, "M.2 2242" },	{ 0x33, 0x33, "M.2 2260" },
		{ 0x34, 0x34, "M.2 2280" },	{ 0x35, 0x35, "M.2 22110" },
		{ 0x40, 0x42, "BGA" },		{ 0x50, 0x50, "EDSFF" },
		{ 0x51, 0x52, "E1.S" },		{ 0x59, 0x5b, "E1.S" },
		{ 0x53, 0x54, "E1.L" },		{ 0x55, 0x56, "E3.S" },
		{ 0x57, 0x58, "E3.L" },		{ 0x5c, 0x5c, "E2" },
		{ 0x60, 0x64, "Ethernet" },	{ 0xf0, 0xff, "vendor" },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(forms); i++)
		if (code >= forms[i].first && code <= forms[i].last)
			return forms[i].name;
	return "unknown";
}

static const char *join(char *words, const char *const *names, size_t count, u8 bits)
{
	size_t used = 0, i;

	*words = '\0';
	for (i = 0; i < count; i++)
		if (bits & BIT(i))
			used += snprintf(words + used, UBM_VPD_WORDS_SIZE - used, "%s%s",
					 used ? " " : "", names[i]);
	return words;
}

/* Link speeds in GT/s, space separated */
const char *ubm_vpd_speeds(char words[UBM_VPD_WORDS_SIZE], u8 speeds)
{
	static const char *const names[] = { "2.5", "5.0", "8.0", "16.0", "32.0", "64.0" };

	return join(words, names, ARRAY_SIZE(names), speeds);
}

/* Clocking modes; "auto" uses RefClk if there is one, and SRIS if not. */
const char *ubm_vpd_refclk(char words[UBM_VPD_WORDS_SIZE], u8 refclk)
{
	static const char *const names[] = { "common", "srns", "sris", "auto" };

	return join(words, names, ARRAY_SIZE(names), refclk);
}
