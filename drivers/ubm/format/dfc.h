/* SPDX-License-Identifier: GPL-2.0 */
/* The DFC Status and Control Descriptor (7.2.17): the state of one bay. */
#ifndef UBM_FORMAT_DFC_H
#define UBM_FORMAT_DFC_H

#include <linux/types.h>
#include <linux/ubm.h>

#include "ses.h"

/* Revisions of the standard that changed what a controller's bytes mean */
#define UBM_VERSION_1_4		0x14
#define UBM_VERSION_1_5		0x15

#define UBM_DFC_SIZE		8

/* Enough for ubm_supported_types() */
#define UBM_TYPES_SIZE		48

enum ubm_pcie_reset {
	UBM_RESET_NOP,
	UBM_RESET_INITIATE,
	UBM_RESET_HELD,
};

/**
 * struct ubm_dfc - a descriptor
 * @reset: PCIe Reset field
 * @bifurcated: the cable carries half of each route's lanes
 * @nic_detect: level of the NIC Detect pin
 * @pins: levels of IFDET2#, IFDET# and PRSNT#, from bit 2 down
 * @ses: the element's status when read, its controls when written
 * @count: DFC Change Count; 0 if the controller keeps none
 * @vendor: two bytes that a write must hand back
 */
struct ubm_dfc {
	enum ubm_pcie_reset reset;
	bool bifurcated;
	bool nic_detect;
	u8 pins;
	u32 ses;
	u8 count;
	u8 vendor[2];
};

/**
 * struct ubm_drive - what a descriptor's pins amount to
 * @type: the drive's type
 * @present: there is certainly a drive
 * @supported: the bay is wired for it
 */
struct ubm_drive {
	enum ubm_drive_type type;
	bool present;
	bool supported;
};

int ubm_dfc_decode(struct ubm_dfc *dfc, const u8 data[UBM_DFC_SIZE]);
void ubm_dfc_encode(u8 data[UBM_DFC_SIZE], const struct ubm_dfc *dfc);
enum ubm_ses_code ubm_dfc_code(const struct ubm_dfc *dfc);
unsigned int ubm_dfc_changes(const struct ubm_dfc *before, const struct ubm_dfc *after);
struct ubm_drive ubm_dfc_drive(const struct ubm_dfc *dfc, u8 reported, u8 types, u8 version);

const char *ubm_drive_type_name(enum ubm_drive_type type);
const char *ubm_supported_types(char words[UBM_TYPES_SIZE], u8 types);

#endif
