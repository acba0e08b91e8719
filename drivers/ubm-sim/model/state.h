/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The state of a simulated backplane.
 *
 * Settings are u32 whatever their range, so that one table can describe them
 * all; configfs/ has their limits and defaults. Times are in nanoseconds.
 */
#ifndef UBM_SIM_STATE_H
#define UBM_SIM_STATE_H

#include <linux/prandom.h>
#include <linux/time64.h>
#include <linux/types.h>

#include "protocol.h"

#define SIM_BAYS		32
#define SIM_ROUTES		32
#define SIM_CONNECTORS		8
#define SIM_CONTROLLERS		8
#define SIM_PORTS		2
#define SIM_LANES		16
#define SIM_FLEX_SIGNALS	20
#define SIM_ADDRESSES		128
#define SIM_REPLIES		80
#define SIM_TEXT		32
#define SIM_UNSET		U32_MAX
#define SIM_MILLION		1000000
#define SIM_SHORT_PULSE_US	5100

enum sim_habit {
	HABIT_COUNT_BOTH_BYTES,
	HABIT_CHECKSUMS_OFF,
	HABIT_REFUSAL_EE,
	HABIT_STATUS_OVERWRITTEN,
	HABIT_INDEX_LOST,
	HABIT_GLOBAL_INDEXES,
	HABIT_SES_NO_ECHO,
	HABIT_SES_RAW_ECHO,
	HABIT_STORES_RESET_ZERO,
	HABIT_FAILS_DURING_RESET,
	HABIT_MASKS_OFF,
	HABIT_DROPS_FEATURES,
	HABIT_LATE_COUNT,
	HABIT_EARLY_COUNT,
	HABIT_UNREPORTED_PIN,
	HABIT_HELD_AT_BOOT,
	HABIT_HOST_POWERED,
	HABIT_SMBUS_RESET_STUCK,
	HABIT_EARLY_REBOOT,
	HABIT_SHORT_COUNT,
	HABIT_FRU_NEEDS_OFFSET,
	HABIT_FRU_SPARE_ROUTES,
	HABIT_FRU_MUX_INVALID,
	HABIT_FRU_AT_END,
	HABIT_FRU_BAD_BOARD,
	HABIT_FRU_ODD_STRINGS,
	HABIT_ENTER_4_BYTES,
	HABIT_UPDATE_ADDRESS,
	HABIT_SECTOR_256,
	HABIT_ROW_BUFFER,
	HABIT_DEAF_WHILE_FLASHING,
	HABIT_VERIFY_ONCE,
	HABIT_REBOOTS_ON_EXIT,
	HABIT_FLEX_5_BYTES,
	HABIT_HIDES_HOST_RESET,
	HABIT_STORES_REFUSED_RELEASE,
	HABIT_NO_RELEASE_AT_POWER_ON,
	SIM_HABITS
};

/* Breaches of the standard, for trying a conformance test. The driver need not cope. */
enum sim_defect {
	DEFECT_READ_CHECKSUM,
	DEFECT_WRITE_CHECKSUM,
	DEFECT_INVALID_INDEX,
	DEFECT_INDEX_READBACK,
	DEFECT_DFC_COUNT,
	DEFECT_DFC_RESERVED,
	DEFECT_PCIE_RESET_FIELD,
	DEFECT_LED_ISOLATION,
	DEFECT_SES_COUNT,
	DEFECT_POWER_CONTROL,
	DEFECT_RESET_CONTROL,
	SIM_DEFECTS
};

enum sim_fault_kind {
	SIM_FLIP_WRITE,
	SIM_FLIP_READ,
	SIM_NACK,
	SIM_NACK_AFTER,
	SIM_TIMEOUT,
	SIM_ARBITRATION,
	SIM_SHORT,
	SIM_KILL_BUS,
	SIM_STICK_BUS,
	SIM_JAM_BUS,
	SIM_POWER_CUT,
	SIM_REBOOT,
	SIM_MOVE_INDEX,
	SIM_NO_FAULT
};

enum {
	DRIVE_EMPTY,
	DRIVE_SAS,
	DRIVE_U2,
	DRIVE_U3,
	DRIVE_EDSFF,
	DRIVE_NIC,
	DRIVE_GEN_Z,
	DRIVE_RESERVED,
};

/* A connector's sideband pins, numbered as on its GPIO chip */
enum {
	PIN_CHANGE_DETECT,
	PIN_RESET,
	PIN_PERST,
	PIN_BP_TYPE,
	PIN_REFERENCE,
	SIM_PINS
};

/* What becomes of a release that is written while HFC PERST# is low */
enum { EARLY_IGNORED, EARLY_REFUSED, EARLY_UNDONE, EARLY_DEFERRED };
enum { WIRE_OK, WIRE_DEAD, WIRE_STUCK, WIRE_JAMMED };
enum { LINE_OK, LINE_STUCK, LINE_DEAD };
enum { FOREIGN_ACCEPT, FOREIGN_INVALID, FOREIGN_NO_ACCESS, FOREIGN_REFUSE };
enum { MUX_BITMASK, MUX_ENABLE_BIT2, MUX_ENABLE_BIT3 };
enum { ENCODING_TEXT, ENCODING_6BIT, ENCODING_BCD, ENCODING_BINARY };
/* How a drive speaks one of its protocols; the check is the PEC or the MIC. */
enum { SIDEBAND_OK, SIDEBAND_SILENT, SIDEBAND_NO_CHECK, SIDEBAND_BAD_LENGTH };
enum { AREA_BOARD = 1, AREA_PRODUCT = 2 };

/* Between a change of drive and its count, with late-count or early-count */
#define SIM_COUNT_SKEW_MS	100

/* What a restarting controller leaves of its bays' state */
enum sim_reboot { REBOOT_COLD, REBOOT_WARM, REBOOT_SEAMLESS };

struct sim_backplane;

struct sim_blob {
	unsigned int len;
	u8 data[EEPROM_SIZE];
};

/* What a read command is answered with, whatever the model would say. Empty for a refusal. */
struct sim_reply {
	u8 address, command, len;
	u8 data[POWER_EVENT_LEN];
};

/* One Port Route Information Descriptor, and the bay that it really reaches. */
struct sim_route {
	u32 address, vendor, index, types, domain, segregated, width;
	u32 sas, pcie, sata, extension, connector, lane, offset, bay;
};

/* One of a bay's two PERST# pins. */
struct sim_port {
	struct sim_controller *ctrl;	/* NULL if no PCIe lanes are routed */
	struct sim_connector *conn;	/* whose HFC PERST# gates it, if any */
	u32 field;			/* PCIe Reset, as read */
	u8 field_before;		/* what a release that is undone returns to */
	u8 override;
	u8 lane;			/* its first on the connector */
	bool hfc_asserted;		/* HFC PERST#, as last acted on */
	bool released;
	bool sequencing;
	u64 started, due;
};

struct sim_bay {
	struct sim_backplane *bp;
	unsigned int id;

	u32 drive, bifurcated, fault_sensed, release_hangs, vendor_bytes;
	u32 link_works, link_ms;
	char vpd_serial[SIM_TEXT];
	u32 vpd_power, vpd_short_records, vpd_ports, vpd_delay_ms;
	struct sim_blob raw_vpd, raw_vpd_more;
	u32 temperature, smart_warnings, life_used, smbus_ready, functional;
	u32 basic_management, mctp, mctp_delay_ms, eid;

	struct sim_port port[SIM_PORTS];
	u32 ses;			/* the controls in force */
	u32 ses_written;		/* the last element, unfiltered */
	bool swapped;
	bool lifted;			/* off its contacts during a bounce */
	bool host_saw_down, host_cut_power;
	u32 bounces;
	u32 stops;			/* of the drive; unlike the counters, never cleared */
	u8 pins;			/* PERST# levels, a bit a port */
	u8 running;			/* ports on which the drive works */
	u8 linked;			/* and those on which it has a PCIe link */
	u16 vpd_offset;
	u8 old_type;			/* shown until old_type_until */
	u64 old_type_until;
	u64 bounce_due;
	u64 powered_at;
	u64 host_powered_at;		/* as far as the host can know */

	u64 insertions, removals, releases, disturbed;
	u64 inserted_ns, removed_ns, released_ns;
};

/* One DFC Status and Control Descriptor. */
struct sim_desc {
	struct sim_controller *ctrl;
	struct sim_bay *bay;
	u16 identities;			/* connectors routed to it */
	u8 index;
	u8 ports;
	/* as last counted */
	u8 type, field, pins;
	u32 ses, status;
};

/* A controller's non-volatile storage, and the update under way. */
struct sim_flash {
	u8 *data;			/* followed by a buffer of one row */
	u32 sectors, order, rows, first_sector, first_row, row_size, size;
	bool dirty;			/* changed, and not yet activated */
	bool verified;
	u32 row, fill;			/* where the next Program lands */
	u8 sequence;
	struct {
		u8 status, data[3];
	} result[5];			/* one for each write subcommand */
	u64 busy_until;
};

struct sim_controller {
	struct sim_backplane *bp;
	unsigned int id;

	u32 forced_state;		/* 0, or 1 more than the state; 8 for STATE_VENDOR */
	u32 mismatches, stale_descriptors;

	u32 address;
	int channel;			/* -1 unless behind the mux */
	bool vendor;
	bool bootloader;
	u32 version;
	struct sim_iface *updater;
	struct sim_flash flash;
	u64 ready_at, deaf_until, busy_until;

	u64 resets, smbus_resets, update_commands;
};

/* A controller as one connector sees it. */
struct sim_iface {
	struct sim_connector *conn;
	struct sim_controller *ctrl;	/* NULL if it is not on this bus */

	u16 features;
	u8 state, status, index, count, sources;
	bool pending;			/* not acknowledged yet */
	u8 dfc_count[SIM_ROUTES];
	u8 late_counts, late_sources;
	u64 late_due, smbus_due;

	u8 ccc, ccc_index;
	u64 ccc_due;
	u8 flex_index;
	u8 flex[SIM_FLEX_SIGNALS];
	u32 flex_changed;

	/* What the host has done and seen, kept by the referee */
	struct {
		bool selecting, selected, saw_state, saw_count;
		u8 index, count;
		u32 swept;
		/* Descriptors, since the last acknowledgment */
		u32 accessed, reset_counted;
	} host;
};

struct sim_fault {
	u32 count, ppm, skip, command, address, update, write, index;
};

/* The one MCTP exchange on a bus: only one drive is connected at a time. */
struct sim_mctp {
	struct sim_bay *bay;
	u64 powered_at;			/* the drive's, when it was asked */
	u8 host_address, host_eid;
	u8 flags;			/* of the last packet received */
	u8 request[2 * MCTP_PAYLOAD];
	u8 reply[MCTP_PAYLOAD + MCTP_DATA];
	unsigned int request_len, reply_len, sent;
	u64 due;
};

struct sim_connector {
	struct sim_backplane *bp;
	unsigned int id;

	u32 identity;
	u32 wired[SIM_PINS], refclk_wired;
	struct sim_blob cable_legs, own_fru;
	unsigned int nr_replies;
	struct sim_reply reply[SIM_REPLIES];
	u32 wire, line, seed, read_only;
	struct sim_fault fault[SIM_NO_FAULT];

	struct sim_iface iface[SIM_CONTROLLERS];
	bool plugged;			/* a host is on the cable */
	u32 level[SIM_PINS], refclk, mux;
	u32 assertions;			/* of CHANGE_DETECT# */
	bool mux_spoilt;
	u16 fru_offset;
	struct sim_mctp mctp;
	u32 foreign_index;
	struct rnd_state random;
	u64 pulse_start, last_transfer;
	bool check_started;		/* a cable check; for the caller to clear */
	u64 check_due;			/* 0 if the host need not wait for it */

	u64 bytes, transfers, first_release_bytes, faults_injected, recoveries;
	u64 lost_replies;
	u64 short_pulses, long_pulses, last_pulse_ns, asserted_ns, cable_checks, violations;
	struct {
		u32 transfers, bytes;
	} traffic[SIM_ADDRESSES];
	char violation_log[2048];
};

struct sim_backplane {
	u32 live, power;
	u32 bays, connectors, controllers, address, address_step, first_index, drive_types;
	u32 number, type, starting_slot, max_power, max_time_s, byte_limit;
	u32 spec_version, change_sources, vendor_id, device_code, firmware_version;
	u32 capabilities, hidden_capabilities, default_features, idle_checksum;
	u32 fru_own_routes, foreign, port_type_access;
	u32 mux, mux_address, mux_type, mux_channels, mux_described;
	u32 shared_line;
	char manufacturer[SIM_TEXT], product[SIM_TEXT], part_number[SIM_TEXT], serial[SIM_TEXT];
	u32 fru_areas, fru_encoding, fru_padding, fru_offset, fru_invalid;
	struct sim_blob raw_fru, power_event_data;
	u32 update_mode, update_address, loader_status, image_number, flash_busy_ms;
	u32 flash_sectors, flash_sector_order, flash_rows, flash_first_sector, flash_first_row;
	u32 one_chip, restart_ms;
	u32 flex_valid, flex_modifiable, early_release;
	u32 sequence_ms, init_ms, cable_check_ms, short_pulse_max_us;
	u64 habits, defects;
	bool explicit_routes;
	unsigned int nr_routes;
	struct sim_route route[SIM_ROUTES];

	/* Worked out from the settings on going live */
	u16 caps, feature_mask, boot_features;
	unsigned int nr_descs, nr_ctrls;
	unsigned long fitted;		/* bays that a descriptor reaches */
	struct sim_desc desc[SIM_ROUTES];

	bool powered;
	bool by_host;			/* the host caused what is being settled */
	bool changed;			/* it has been settled; for the caller to clear */
	u64 now;			/* set by the caller */
	u64 next;			/* once now is past this, it needs settling */
	u64 power_due;
	u64 fault_ns;			/* when a fault was last injected */

	struct sim_bay bay[SIM_BAYS];
	struct sim_connector connector[SIM_CONNECTORS];
	struct sim_controller controller[SIM_CONTROLLERS];
};

static inline bool sim_habit(const struct sim_backplane *bp, enum sim_habit habit)
{
	return bp->habits & BIT_ULL(habit);
}

static inline bool sim_defect(const struct sim_backplane *bp, enum sim_defect defect)
{
	return bp->defects & BIT_ULL(defect);
}

static inline u64 sim_after(const struct sim_backplane *bp, u32 ms)
{
	return bp->now + (u64)ms * NSEC_PER_MSEC;
}

#endif
