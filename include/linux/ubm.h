/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Follow the drive bays of SFF-TA-1005 (UBM) backplanes from another driver.
 */
#ifndef _LINUX_UBM_H
#define _LINUX_UBM_H

struct device;
struct notifier_block;
struct ubm_slot;

/**
 * enum ubm_drive_type - what the presence pins say is in a bay
 * @UBM_DRIVE_EMPTY: nothing
 * @UBM_DRIVE_SAS_SATA: a SAS or SATA drive
 * @UBM_DRIVE_U2_PCIE: a Quad PCIe (U.2) drive
 * @UBM_DRIVE_U3_PCIE: an SFF-TA-1001 (U.3) drive
 * @UBM_DRIVE_EDSFF: an EDSFF drive
 * @UBM_DRIVE_OCP_NIC: an OCP network card in an EDSFF bay
 * @UBM_DRIVE_GEN_Z: a Gen-Z device
 * @UBM_DRIVE_UNKNOWN: the pins fit several types or none, or cannot be read
 */
enum ubm_drive_type {
	UBM_DRIVE_EMPTY,
	UBM_DRIVE_SAS_SATA,
	UBM_DRIVE_U2_PCIE,
	UBM_DRIVE_U3_PCIE,
	UBM_DRIVE_EDSFF,
	UBM_DRIVE_OCP_NIC,
	UBM_DRIVE_GEN_Z,
	UBM_DRIVE_UNKNOWN,
};

/**
 * enum ubm_slot_state - the state of a bay
 * @UBM_STATE_EMPTY: no drive
 * @UBM_STATE_OFF: the drive is unpowered
 * @UBM_STATE_RESET: PERST# is held: on request, after a veto, or by a host's reset
 * @UBM_STATE_STARTING: the drive is on its way out of reset
 * @UBM_STATE_READY: the drive is running
 * @UBM_STATE_UNSUPPORTED: the bay is not wired for this type of drive
 * @UBM_STATE_FAILED: PERST# could not be released, or no link came up
 * @UBM_STATE_UNREACHABLE: no controller answers; the drive may well be running
 */
enum ubm_slot_state {
	UBM_STATE_EMPTY,
	UBM_STATE_OFF,
	UBM_STATE_RESET,
	UBM_STATE_STARTING,
	UBM_STATE_READY,
	UBM_STATE_UNSUPPORTED,
	UBM_STATE_FAILED,
	UBM_STATE_UNREACHABLE,
};

/**
 * enum ubm_slot_event - the action passed to a slot notifier
 * @UBM_SLOT_ADD: the slot has appeared; its add uevent is still to come
 * @UBM_SLOT_DEL: the slot is going away; its drive keeps running
 * @UBM_SLOT_INSERT: a drive was put in
 * @UBM_SLOT_REMOVE: the drive was pulled
 * @UBM_SLOT_STATE: any other change of the state, its reason or the drive type
 * @UBM_SLOT_PRE_RELEASE: PERST# is about to be released; sent again for each
 *	retry. %NOTIFY_BAD vetoes that, and leaves the slot in %UBM_STATE_RESET
 *	until the administrator releases it or the drive is pulled.
 * @UBM_SLOT_PRE_STOP: the administrator is about to reset or unpower the
 *	drive, or to reset a controller of its backplane. Stop using it before
 *	returning, or refuse with notifier_from_errno(). The request may still
 *	fail afterwards, and leave the drive running.
 * @UBM_SLOT_STOPPED: the drive has been reset or unpowered, perhaps without warning
 *
 * The notifier's data is the &struct ubm_slot. Listeners may sleep, but except
 * in %UBM_SLOT_PRE_STOP they hold up the backplane while they do. They must
 * ignore actions that they do not know.
 */
enum ubm_slot_event {
	UBM_SLOT_ADD,
	UBM_SLOT_DEL,
	UBM_SLOT_INSERT,
	UBM_SLOT_REMOVE,
	UBM_SLOT_STATE,
	UBM_SLOT_PRE_RELEASE,
	UBM_SLOT_PRE_STOP,
	UBM_SLOT_STOPPED,
};

int ubm_register_slot_notifier(struct notifier_block *nb);
int ubm_unregister_slot_notifier(struct notifier_block *nb);

/* These never sleep and cost no bus transfer. */
struct device *ubm_slot_device(struct ubm_slot *slot);
enum ubm_slot_state ubm_slot_state(struct ubm_slot *slot);
enum ubm_drive_type ubm_slot_drive_type(struct ubm_slot *slot);

#endif /* _LINUX_UBM_H */
