// SPDX-License-Identifier: GPL-2.0
/* The DFC Status and Control Descriptor (7.2.17): the state of one bay. */

#include <linux/bitfield.h>
#include <linux/errno.h>
#include <linux/kernel.h>

#include "dfc.h"

#define DFC0_RESET		GENMASK(7, 6)
#define DFC0_BIFURCATED		BIT(5)
#define DFC0_NIC_DETECT		BIT(3)
#define DFC0_PINS		GENMASK(2, 0)

#define PINS_EMPTY		7

static const enum ubm_drive_type type_of_pins[] = {
	UBM_DRIVE_EDSFF, UBM_DRIVE_U3_PCIE, UBM_DRIVE_UNKNOWN, UBM_DRIVE_GEN_Z,
	UBM_DRIVE_SAS_SATA, UBM_DRIVE_U2_PCIE, UBM_DRIVE_UNKNOWN, UBM_DRIVE_EMPTY,
};

/* Both known forms of a refused read have the reserved value in PCIe Reset. */
int ubm_dfc_decode(struct ubm_dfc *dfc, const u8 data[UBM_DFC_SIZE])
{
	if (FIELD_GET(DFC0_RESET, data[0]) > UBM_RESET_HELD)
		return -EBADMSG;

	*dfc = (struct ubm_dfc){
		.reset = FIELD_GET(DFC0_RESET, data[0]),
		.bifurcated = data[0] & DFC0_BIFURCATED,
		.nic_detect = data[0] & DFC0_NIC_DETECT,
		.pins = FIELD_GET(DFC0_PINS, data[0]),
		.ses = (u32)data[1] << 24 | data[2] << 16 | data[3] << 8 | data[4],
		.count = data[5],
		.vendor = { data[6], data[7] },
	};
	return 0;
}

/* Read-only bits of byte 0 go back as read, for controllers that store all they get. */
void ubm_dfc_encode(u8 data[UBM_DFC_SIZE], const struct ubm_dfc *dfc)
{
	data[0] = FIELD_PREP(DFC0_RESET, dfc->reset) |
		  FIELD_PREP(DFC0_BIFURCATED, dfc->bifurcated) |
		  FIELD_PREP(DFC0_NIC_DETECT, dfc->nic_detect) |
		  FIELD_PREP(DFC0_PINS, dfc->pins);
	data[1] = dfc->ses >> 24;
	data[2] = dfc->ses >> 16;
	data[3] = dfc->ses >> 8;
	data[4] = dfc->ses;
	data[5] = 0;
	data[6] = dfc->vendor[0];
	data[7] = dfc->vendor[1];
}

enum ubm_ses_code ubm_dfc_code(const struct ubm_dfc *dfc)
{
	return FIELD_GET(UBM_SES_CODE, dfc->ses);
}

/* Changes counted between two readings. The count wraps from FFh to 1. */
unsigned int ubm_dfc_changes(const struct ubm_dfc *before, const struct ubm_dfc *after)
{
	if (!before->count || !after->count)
		return 0;
	return (after->count + 0xff - before->count) % 0xff;
}

/**
 * ubm_dfc_drive() - tell what is in a bay
 * @dfc: its descriptor
 * @reported: the pins that the controller reports, laid out as in @dfc
 * @types: the bay's supported types, as in a route
 * @version: the controller's specification version
 *
 * Return: the drive, if any.
 */
struct ubm_drive ubm_dfc_drive(const struct ubm_dfc *dfc, u8 reported, u8 types, u8 version)
{
	struct ubm_drive drive = { .present = true };
	unsigned int pins, fits = 0;

	for (pins = 0; pins <= PINS_EMPTY; pins++) {
		if ((pins ^ dfc->pins) & reported)
			continue;
		if (pins == PINS_EMPTY)
			drive.present = false;
		else if (!(types & BIT(pins)) || type_of_pins[pins] == UBM_DRIVE_UNKNOWN)
			continue;
		drive.type = fits++ ? UBM_DRIVE_UNKNOWN : type_of_pins[pins];
	}

	drive.supported = fits;
	if (!fits)
		drive.type = reported == DFC0_PINS ? type_of_pins[dfc->pins] : UBM_DRIVE_UNKNOWN;
	if (drive.type == UBM_DRIVE_EDSFF && version >= UBM_VERSION_1_5 && !dfc->nic_detect)
		drive.type = UBM_DRIVE_OCP_NIC;
	return drive;
}

const char *ubm_drive_type_name(enum ubm_drive_type type)
{
	static const char *const names[] = {
		[UBM_DRIVE_EMPTY] = "empty",
		[UBM_DRIVE_SAS_SATA] = "sas-sata",
		[UBM_DRIVE_U2_PCIE] = "u2-pcie",
		[UBM_DRIVE_U3_PCIE] = "u3-pcie",
		[UBM_DRIVE_EDSFF] = "edsff",
		[UBM_DRIVE_OCP_NIC] = "ocp-nic",
		[UBM_DRIVE_GEN_Z] = "gen-z",
		[UBM_DRIVE_UNKNOWN] = "unknown",
	};

	return names[type];
}

/* A route's supported types, space separated */
const char *ubm_supported_types(char words[UBM_TYPES_SIZE], u8 types)
{
	enum ubm_drive_type type;
	unsigned int pins;
	size_t used = 0;

	*words = '\0';
	for (type = UBM_DRIVE_SAS_SATA; type < UBM_DRIVE_UNKNOWN; type++)
		for (pins = 0; pins < PINS_EMPTY; pins++)
			if (types & BIT(pins) && type_of_pins[pins] == type)
				used += snprintf(words + used, UBM_TYPES_SIZE - used, "%s%s",
						 used ? " " : "", ubm_drive_type_name(type));
	return words;
}
