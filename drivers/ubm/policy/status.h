/* SPDX-License-Identifier: GPL-2.0 */
/* What the world is told, and tells. This is all of policy/ that the faces see. */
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
	UBM_REASON_UNSCANNED,
	UBM_REASON_OBSERVING,
	UBM_REASON_HELD,
	UBM_REASON_VETOED,
	UBM_REASON_HOST_RESET,
	UBM_REASON_REFUSED,
	UBM_REASON_STUCK,
	UBM_REASON_NO_LINK,
	UBM_REASON_NO_WINDOW,
	UBM_REASON_NO_DRIVER,
	UBM_REASON_VANISHED,
	UBM_REASON_IN_USE,
};

/* A drive's primary and secondary port may each lead to a PCIe port of this host. */
#define UBM_PCI_SIDES	2

/* What is found below such a port */
enum ubm_pci_sight {
	UBM_SIGHT_UNKNOWN,	/* the port is missing, asleep or recovering */
	UBM_SIGHT_NOWHERE,	/* no link, and every NVMe device of the host is another bay's */
	UBM_SIGHT_NO_LINK,
	UBM_SIGHT_NO_WINDOW,	/* no link, and pciehp would take a window from others */
	UBM_SIGHT_LINK,		/* but no answer yet */
	UBM_SIGHT_ANSWER,
	/* A device has been enumerated: */
	UBM_SIGHT_STALE,	/* and has certainly left, or lost its configuration */
	UBM_SIGHT_NO_ROOM,
	UBM_SIGHT_NO_DRIVER,
	UBM_SIGHT_PROBING,
	UBM_SIGHT_BOUND,
};

/* What may have to wait for the PCI core, or for a driver */
enum ubm_pci_job { UBM_JOB_NONE, UBM_JOB_SCAN, UBM_JOB_ASSIGN, UBM_JOB_REMOVE };

/**
 * struct ubm_pci_look - a look at a PCIe port
 * @sight: what it found
 * @hotplug: pciehp serves the port
 * @job_done: the job has just ended
 */
struct ubm_pci_look {
	enum ubm_pci_sight sight;
	bool hotplug;
	bool job_done;
};

/**
 * struct ubm_pci_order - what is to be done after a look
 * @disconnect: tell the device's driver at once that it has gone
 * @outlived: warn that it is still there, though the bay is empty
 * @job: to be begun
 * @look_ms: until the next look; 0 if none is needed until something happens
 * @wake: wake the device or its port for that
 */
struct ubm_pci_order {
	bool disconnect;
	bool outlived;
	enum ubm_pci_job job;
	unsigned int look_ms;
	bool wake;
};

/**
 * struct ubm_slot_status - what the world is told about a slot
 * @state: its state
 * @reason: why that is not "ready"
 * @type: its drive's type
 * @present: it has a drive, or had one when last reachable
 * @off: its power is off
 * @held: PERST# is asserted
 * @observed: nothing is written to it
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
	bool observed;
	u8 types;
	u16 caps;
	u32 ses;
	u32 controls;
};

const char *ubm_state_name(enum ubm_slot_state state);
const char *ubm_reason_name(enum ubm_reason reason);

#endif
