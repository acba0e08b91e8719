/* SPDX-License-Identifier: GPL-2.0 */
/* What the world is told. This is all of policy/ that the faces see. */
#ifndef UBM_POLICY_STATUS_H
#define UBM_POLICY_STATUS_H

#include <linux/types.h>
#include <linux/ubm.h>

enum ubm_ctrl_state {
	UBM_CTRL_UNREACHABLE,
	UBM_CTRL_INITIALIZING,
	UBM_CTRL_BUSY,
	UBM_CTRL_READY,
	UBM_CTRL_REDUCED,
	UBM_CTRL_UPDATING,
	UBM_CTRL_POWER_EVENT,
	UBM_CTRL_VENDOR,
};

/* HFC PERST# */
enum ubm_host_perst { UBM_HOST_UNKNOWN, UBM_HOST_ASSERTED, UBM_HOST_RELEASED };

/* Why a bay is not ready. Its state follows from this. */
enum ubm_reason {
	UBM_REASON_UNREACHABLE,
	UBM_REASON_NONE,
	UBM_REASON_EMPTY,
	UBM_REASON_OFF,
	UBM_REASON_UNSUPPORTED,
	UBM_REASON_STARTING,
	UBM_REASON_HELD,
	UBM_REASON_VETOED,
	UBM_REASON_HOST_RESET,
	UBM_REASON_REFUSED,
	UBM_REASON_STUCK,
	UBM_REASON_NO_LINK,
};

/**
 * struct ubm_slot_status - what the world is told about a slot
 * @state: its state
 * @reason: why that is not "ready"
 * @type: its drive's type
 * @present: it has a drive, or had one when last reachable
 * @off: its power is off
 * @held: PERST# is asserted
 * @types: supported types, as in a route
 * @caps: Capabilities of its controllers, combined
 * @ses: SES status as last read
 * @controls: SES controls as last asked for, without DEVICE OFF
 */
struct ubm_slot_status {
	enum ubm_slot_state state;
	enum ubm_reason reason;
	enum ubm_drive_type type;
	bool present;
	bool off;
	bool held;
	u8 types;
	u16 caps;
	u32 ses;
	u32 controls;
};

const char *ubm_state_name(enum ubm_slot_state state);
const char *ubm_reason_name(enum ubm_reason reason);

#endif
