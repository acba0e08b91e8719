// SPDX-License-Identifier: GPL-2.0
/* A drive's NVMe-MI Vital Product Data. Offsets count from a record's header. */

#include "internal.h"

#define CAPACITY	1000204886016ULL

static u8 form_factor(u32 drive)
{
	switch (drive) {
	case DRIVE_U2:
		return 0x11;	/* U.2, 15 mm */
	case DRIVE_U3:
		return 0x13;	/* U.3, 15 mm */
	case DRIVE_EDSFF:
		return 0x55;	/* E3.S */
	default:
		return 0x02;	/* other */
	}
}

static unsigned int put_drive(const struct sim_bay *bay, u8 *record)
{
	record[6] = form_factor(bay->drive);
	record[18] = 2;					/* 3.3 V aux, in 10 mW */
	record[21] = min(bay->vpd_power, 10U);		/* 12 V, initial */
	record[22] = bay->vpd_power;			/* 12 V, maximum */
	record[23] = bay->vpd_power;			/* thermal load */
	put_unaligned_le64(CAPACITY, record + 24);
	return ubm_sim_close_record(record, 0x0b, bay->vpd_short_records ? 0x20 : 0x3b,
				    !bay->vpd_ports);
}

static unsigned int put_port(const struct sim_bay *bay, unsigned int port, u8 *record)
{
	record[5] = 1;					/* version */
	record[6] = 0;					/* both have port number 0 */
	record[7] = 1;					/* the ports are alike */
	record[8] = 0x0f;				/* 2.5 to 16 GT/s */
	record[9] = 4 / bay->vpd_ports;			/* lanes */
	record[10] = 1;					/* MCTP */
	record[11] = 1;					/* common RefClk */
	record[12] = port;				/* identifier */
	return ubm_sim_close_record(record, 0x0c, bay->vpd_short_records ? 0x08 : 0x0b,
				    port + 1 == bay->vpd_ports);
}

void ubm_sim_vpd(const struct sim_bay *bay, u8 *image)
{
	const char *const fields[] = {
		"Linux", "ubm-sim drive", "SIM-1T", "1.0", bay->vpd_serial, "", ""
	};
	unsigned int i, at = COMMON_HEADER, len = 3;

	if (bay->raw_vpd.len) {
		memcpy_and_pad(image, EEPROM_SIZE, bay->raw_vpd.data, bay->raw_vpd.len, 0xff);
		return;
	}
	memset(image, 0, EEPROM_SIZE);

	image[4] = at / 8;
	for (i = 0; i < ARRAY_SIZE(fields); i++)
		len += ubm_sim_put_string(image + at + len, fields[i], ENCODING_TEXT, 0);
	at += ubm_sim_close_area(image + at, len);

	ubm_sim_close_header(image, at);
	at += put_drive(bay, image + at);
	for (i = 0; i < bay->vpd_ports; i++)
		at += put_port(bay, i, image + at);
}
