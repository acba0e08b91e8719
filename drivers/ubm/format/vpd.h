/* SPDX-License-Identifier: GPL-2.0 */
/* An NVMe drive's Vital Product Data, as NVMe-MI lays it out. */
#ifndef UBM_FORMAT_VPD_H
#define UBM_FORMAT_VPD_H

#include "ipmi-fru.h"

#define UBM_VPD_ADDRESS		0x53

/* As much as is read of a large device: a bus is not to be held for seconds. */
#define UBM_VPD_MAX_SIZE	4096

#define UBM_RECORD_NVME		0x0b
#define UBM_RECORD_PORT		0x0c

/* As many of the shortest port records as an EEPROM holds */
#define UBM_VPD_MAX_PORTS	20

/* 13 bytes make at most 32 decimal digits. */
#define UBM_CAPACITY_SIZE	33

/* Enough for ubm_vpd_speeds() and ubm_vpd_refclk() */
#define UBM_VPD_WORDS_SIZE	48

enum ubm_rail { UBM_RAIL_1V8, UBM_RAIL_3V3, UBM_RAIL_5V, UBM_RAIL_12V, UBM_RAILS };

/**
 * struct ubm_vpd_port - one PCIe port record (0Ch)
 * @valid: false for a damaged record, which keeps its place in the list
 * @number: Port Number in the PCIe Link Capabilities; need not be unique
 * @identifier: NVMe-MI Port Identifier
 * @speeds: bit N is PCIe generation N + 1
 * @max_width: lanes
 * @mctp: the port takes management commands over MCTP
 * @refclk: clocking modes, see ubm_vpd_refclk()
 */
struct ubm_vpd_port {
	bool valid;
	u8 number;
	u8 identifier;
	u8 speeds;
	u8 max_width;
	bool mctp;
	u8 refclk;
};

/**
 * struct ubm_vpd - decoded VPD
 * @flaw: why the image was refused, or else the first damaged record
 * @product: product area
 * @has_nvme: a sound NVMe record (0Bh) gave the fields up to @capacity
 * @form_factor: see ubm_form_factor_name()
 * @initial_power: watts on each rail before a slot power limit is received
 * @max_power: watts on each rail
 * @aux_power: milliwatts on the 3.3 V auxiliary rail
 * @thermal_load: watts
 * @capacity: bytes, in decimal, since it may exceed 64 bits
 * @port_count: entries in @ports
 * @ports: in the order of their records
 */
struct ubm_vpd {
	struct ubm_flaw flaw;
	struct ubm_ipmi_info product;
	bool has_nvme;
	u8 form_factor;
	u8 initial_power[UBM_RAILS];
	u8 max_power[UBM_RAILS];
	u16 aux_power;
	u8 thermal_load;
	char capacity[UBM_CAPACITY_SIZE];
	u8 port_count;
	struct ubm_vpd_port ports[UBM_VPD_MAX_PORTS];
};

int ubm_vpd_parse(struct ubm_vpd *vpd, const u8 *data, size_t size);
unsigned int ubm_vpd_max_power(const struct ubm_vpd *vpd);
const char *ubm_form_factor_name(u8 code);
const char *ubm_vpd_speeds(char words[UBM_VPD_WORDS_SIZE], u8 speeds);
const char *ubm_vpd_refclk(char words[UBM_VPD_WORDS_SIZE], u8 refclk);

#endif
