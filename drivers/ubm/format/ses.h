/* SPDX-License-Identifier: GPL-2.0 */
/* The SES Array Device Slot element, as one word with byte 0 on top. */
#ifndef UBM_FORMAT_SES_H
#define UBM_FORMAT_SES_H

#include <linux/bits.h>

#define UBM_SES(byte, bit)	BIT(8 * (3 - (byte)) + (bit))

/* Only written */
#define UBM_SES_SELECT		UBM_SES(0, 7)

/* Written, and read back by some controllers */
#define UBM_SES_PFA		UBM_SES(0, 6)
#define UBM_SES_OK		UBM_SES(1, 7)
#define UBM_SES_RESERVED_DEVICE	UBM_SES(1, 6)
#define UBM_SES_HOTSPARE	UBM_SES(1, 5)
#define UBM_SES_CONS_CHECK	UBM_SES(1, 4)
#define UBM_SES_ICA		UBM_SES(1, 3)
#define UBM_SES_IFA		UBM_SES(1, 2)
#define UBM_SES_REBUILD		UBM_SES(1, 1)
#define UBM_SES_REBUILD_ABORT	UBM_SES(1, 0)
#define UBM_SES_DO_NOT_REMOVE	UBM_SES(2, 6)
#define UBM_SES_INSERT		UBM_SES(2, 3)
#define UBM_SES_REMOVE		UBM_SES(2, 2)
#define UBM_SES_LOCATE		UBM_SES(2, 1)
#define UBM_SES_FAULT		UBM_SES(3, 5)
#define UBM_SES_DEVICE_OFF	UBM_SES(3, 4)
#define UBM_SES_BYPASS_A	UBM_SES(3, 3)
#define UBM_SES_BYPASS_B	UBM_SES(3, 2)
#define UBM_SES_BOTH_WAYS	0x40ff4e3cUL

/* Written; the same bits mean something else when read */
#define UBM_SES_DISABLE		UBM_SES(0, 5)
#define UBM_SES_RESET_SWAP	UBM_SES(0, 4)
#define UBM_SES_ACTIVE		UBM_SES(2, 7)
#define UBM_SES_MISSING		UBM_SES(2, 4)

/* Only read */
#define UBM_SES_SWAP		UBM_SES(0, 4)
#define UBM_SES_CODE		GENMASK(27, 24)
#define UBM_SES_FAULT_SENSED	UBM_SES(3, 6)

/* The controls that a host may take over from the status; never the power */
#define UBM_SES_ADOPTED		(UBM_SES_BOTH_WAYS & ~UBM_SES_DEVICE_OFF)

enum ubm_ses_code {
	UBM_SES_CODE_UNSUPPORTED,
	UBM_SES_CODE_OK,
	UBM_SES_CODE_CRITICAL,
	UBM_SES_CODE_NONCRITICAL,
	UBM_SES_CODE_UNRECOVERABLE,
	UBM_SES_CODE_NOT_INSTALLED,
	UBM_SES_CODE_UNKNOWN,
	UBM_SES_CODE_NOT_AVAILABLE,
	UBM_SES_CODE_NO_ACCESS,
};

#endif
