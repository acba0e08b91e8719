/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The simulated backplane.
 *
 * Settings are u32 whatever their range, so that one table can describe them
 * all; configfs-*.c have their limits and defaults. Times are CLOCK_MONOTONIC
 * nanoseconds. Functions are called with ubm_sim_lock() held unless their
 * comment says that they sleep, or what they need instead.
 */
#ifndef UBM_SIM_H
#define UBM_SIM_H

#include <linux/bitfield.h>
#include <linux/configfs.h>
#include <linux/i2c.h>
#include <linux/irq_work.h>
#include <linux/kfifo.h>
#include <linux/mutex.h>
#include <linux/prandom.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "compat.h"
#include "protocol.h"

#define SIM_BAYS		32
#define SIM_ROUTES		32
#define SIM_CONNECTORS		8
#define SIM_CONTROLLERS		8
#define SIM_PORTS		2
#define SIM_LANES		16
#define SIM_FLEX_SIGNALS	20
#define SIM_ADDRESSES		128
#define SIM_TEXT		32
#define SIM_UNSET		U32_MAX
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

/* The lines of a connector's GPIO chip */
enum {
	PIN_CHANGE_DETECT,
	PIN_RESET,
	PIN_PERST,
	PIN_BP_TYPE,
	PIN_REFERENCE,
	PIN_HOST_PERST,			/* PIN_PERST again, as an input */
	SIM_PINS
};

/* What becomes of a release that is written while HFC PERST# is low */
enum { EARLY_IGNORED, EARLY_REFUSED, EARLY_UNDONE, EARLY_DEFERRED };
enum { WIRE_OK, WIRE_DEAD, WIRE_STUCK, WIRE_JAMMED };
enum { LINE_OK, LINE_STUCK, LINE_DEAD };
enum { INTERRUPT_NONE, INTERRUPT_GPIO, INTERRUPT_IRQ };
enum { FOREIGN_ACCEPT, FOREIGN_INVALID, FOREIGN_NO_ACCESS, FOREIGN_REFUSE };
enum { MUX_BITMASK, MUX_ENABLE_BIT2, MUX_ENABLE_BIT3 };
enum { ENCODING_TEXT, ENCODING_6BIT, ENCODING_BCD, ENCODING_BINARY };
enum { AREA_BOARD = 1, AREA_PRODUCT = 2 };
enum { PCI_MODE_HIDE, PCI_MODE_UNPLUG };

/* Between a change of drive and its count, with late-count or early-count */
#define SIM_COUNT_SKEW_MS	100

/* What a restarting controller leaves of its bays' state */
enum sim_reboot { REBOOT_COLD, REBOOT_WARM, REBOOT_SEAMLESS };

struct pci_dev;
struct sim_dir;
struct sim_gpio;
struct sim_host;
struct ubm_sim;

/* A configfs directory; the first member of the object that it shows. */
struct sim_node {
	struct config_group group;
	const struct sim_dir *dir;
	struct ubm_sim *sim;
	unsigned int id;
};

struct sim_blob {
	unsigned int len;
	u8 data[EEPROM_SIZE];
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
	struct sim_node node;

	u32 drive, bifurcated, fault_sensed, release_hangs, vendor_bytes;
	char vpd_serial[SIM_TEXT];
	u32 vpd_power, vpd_short_records, vpd_ports, vpd_delay_ms;
	struct sim_blob raw_vpd;
	struct pci_dev *pci_port;
	u32 pci_mode;

	struct sim_port port[SIM_PORTS];
	u32 ses;			/* the controls in force */
	u32 ses_written;		/* the last element, unfiltered */
	bool swapped;
	bool lifted;			/* off its contacts during a bounce */
	bool host_saw_down, host_cut_power;
	u32 bounces;
	u8 pins;			/* PERST# levels, a bit a port */
	u8 running;			/* ports on which the drive works */
	u8 vpd_offset;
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
	u32 sectors, order, rows, first_row, row_size, size;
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
	struct sim_node node;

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
		/* Descriptors, since the last acknowledgement */
		u32 accessed, reset_counted;
	} host;
};

/* One command on the wire. */
struct sim_frame {
	u8 address;
	const u8 *sent;			/* by the host */
	const u8 *heard;		/* by the target: faults apply */
	unsigned int len;
	u8 *reply;			/* NULL for a write */
	unsigned int reply_len;
	bool spoilt;			/* by an injected fault */
};

/**
 * struct sim_command - a row of Table 7-6
 * @code: command code
 * @len: data bytes; 0 if variable
 * @present: whether this backplane has the command; NULL if mandatory
 * @read: fills in the data; returns its length, or 0 to refuse
 * @write: acts on the data; returns the Last Command Status
 */
struct sim_command {
	u8 code, len;
	bool (*present)(const struct ubm_sim *sim);
	int (*read)(struct sim_iface *iface, const struct sim_frame *frame, u8 *out);
	u8 (*write)(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in);
};

struct sim_fault {
	u32 count, ppm, skip, command, address, update, write, index;
};

/* A ring of text lines. */
struct sim_log {
	struct mutex lock;		/* guards the ring; nests inside all others */
	char *text;
	unsigned int head, tail;
};

struct sim_irq {
	raw_spinlock_t lock;		/* guards the state; taken by the irq_chip */
	bool masked, low, latched, edge_only, nested;
	unsigned int type, number;
	bool requested;			/* has a handler; not under the lock */
	struct irq_work hard;
	struct delayed_work thread;
};

struct sim_connector {
	struct sim_node node;

	u32 cabled, identity, client, interrupt;
	u32 wired[SIM_PINS], refclk_wired;
	char label[SIM_TEXT];
	u32 perst_mode, own_connector_only, mux_type_property, cprsnt_legacy;
	char lane_port[SIM_LANES][20];
	u32 smbus_only, max_read, max_write, combined_only;
	struct sim_blob cable_legs;
	u32 wire, line, seed, read_only;
	struct sim_fault fault[SIM_NO_FAULT];

	/* Set while plugged in; guarded by config_lock */
	struct sim_host *host;
	struct sim_gpio *gpio;
	bool plugged;			/* also under the model's lock */
	int bus;

	struct sim_iface iface[SIM_CONTROLLERS];
	struct sim_irq irq, perst_irq;
	u32 level[SIM_PINS], refclk, mux;
	bool mux_spoilt;
	u8 fru_offset;
	u32 foreign_index;
	struct rnd_state random;
	u64 pulse_start, last_transfer;
	u64 woke_at, overslept;		/* guarded by the adapter's bus lock */

	u64 bytes, transfers, first_release_bytes, faults_injected, recoveries;
	u64 short_pulses, long_pulses, last_pulse_ns, asserted_ns, cable_checks, violations;
	struct {
		u32 transfers, bytes;
	} traffic[SIM_ADDRESSES];
	char violation_log[2048];
	struct sim_log log;
};

/*
 * config_lock is held to start and stop the backplane and to cable it. The
 * host's driver probes and is removed under it, so nothing on the transfer
 * path may take it. Everything else is guarded by lock, a spinlock since a
 * GPIO can be set in any context. Fields that only change under both can be
 * read under either. The order is config_lock, an adapter's bus lock, lock,
 * and then an interrupt's.
 *
 * The bays, connectors and controllers are configfs default groups, and are
 * freed with the backplane when its item is released. dev, domain and the
 * work items are in use only while it is live.
 */
struct ubm_sim {
	struct sim_node node;
	struct mutex config_lock;	/* see above */
	spinlock_t lock;		/* see above */
	unsigned long irq_flags;

	u32 live, power;
	u32 bays, connectors, controllers, address, address_step, first_index, drive_types;
	u32 number, type, starting_slot, max_power, max_time_s, byte_limit;
	u32 spec_version, change_sources, vendor_id, device_code, firmware_version;
	u32 capabilities, default_features;
	u32 fru_own_routes, foreign, port_type_access;
	u32 mux, mux_address, mux_type, mux_channels, mux_described;
	u32 shared_line, edge_only, sleeping_gpio;
	char manufacturer[SIM_TEXT], product[SIM_TEXT], part_number[SIM_TEXT], serial[SIM_TEXT];
	u32 fru_areas, fru_encoding, fru_padding, fru_offset, fru_invalid;
	struct sim_blob raw_fru, power_event_data;
	u32 update_mode, update_address, loader_status, image_number, flash_busy_ms;
	u32 flash_sectors, flash_sector_order, flash_rows, flash_first_row;
	u32 flex_valid, flex_modifiable, early_release;
	u32 sequence_ms, init_ms, cable_check_ms, short_pulse_max_us, bus_khz;
	u64 habits;
	bool explicit_routes;
	unsigned int nr_routes;
	struct sim_route route[SIM_ROUTES];

	/* Worked out from the settings on going live */
	u16 caps, feature_mask, boot_features;
	unsigned int nr_descs, nr_ctrls;
	unsigned long fitted;		/* bays that a descriptor reaches */
	struct sim_desc desc[SIM_ROUTES];

	struct device *dev;
	struct device *firmware;	/* lends its node to connector 0 */
	struct irq_domain *domain;
	struct delayed_work timer;
	struct work_struct announce;
	DECLARE_KFIFO(events, u8, 256);

	bool powered;
	bool by_host;			/* the host caused what is being settled */
	u64 now, next, power_due;
	u64 fault_ns;			/* when a fault was last injected */

	struct sim_bay bay[SIM_BAYS];
	struct sim_connector connector[SIM_CONNECTORS];
	struct sim_controller controller[SIM_CONTROLLERS];
};

static inline bool sim_habit(const struct ubm_sim *sim, enum sim_habit habit)
{
	return sim->habits & BIT_ULL(habit);
}

static inline u64 sim_after(const struct ubm_sim *sim, u32 ms)
{
	return sim->now + (u64)ms * NSEC_PER_MSEC;
}

static inline struct ubm_sim *sim_of(const struct sim_iface *iface)
{
	return iface->conn->node.sim;
}

static inline bool sim_busy(const struct sim_iface *iface)
{
	return sim_of(iface)->now < iface->ctrl->busy_until;
}

static inline bool sim_owns(const struct sim_connector *conn, const struct sim_desc *desc)
{
	return desc->identities & BIT(conn->identity);
}

static inline bool sim_is_update(u32 command)
{
	return command >= CMD_ENTER && command <= CMD_EXIT;
}

/* The byte that makes @seed and @data sum to zero. */
static inline u8 sim_checksum(u8 seed, const u8 *data, size_t len)
{
	while (len--)
		seed += *data++;
	return -seed;
}

static inline bool sim_frame_intact(const struct sim_frame *frame, const u8 *bytes)
{
	return frame->len >= 2 &&
	       !sim_checksum(CHECKSUM_SEED + (frame->address << 1), bytes, frame->len);
}

/* Table 7-16: command, subcommand, count, that many bytes, checksum. */
static inline bool sim_transfer_sized(const struct sim_frame *frame, const u8 *bytes)
{
	return frame->len >= 4 && bytes[2] == frame->len - 4;
}

/* backplane.c */
extern struct class ubm_sim_class;
void ubm_sim_init(struct ubm_sim *sim);
void ubm_sim_free(struct ubm_sim *sim);
int ubm_sim_start(struct ubm_sim *sim);
void ubm_sim_stop(struct ubm_sim *sim);
void ubm_sim_lock(struct ubm_sim *sim) __acquires(&sim->lock);
void ubm_sim_unlock(struct ubm_sim *sim) __releases(&sim->lock);
bool ubm_sim_waiting(struct ubm_sim *sim, u64 deadline);
void ubm_sim_settle(struct ubm_sim *sim);
void ubm_sim_settle_host(struct ubm_sim *sim);

/* bay.c */
bool ubm_sim_bay_seated(const struct sim_bay *bay);
bool ubm_sim_bay_powered(const struct sim_bay *bay);
bool ubm_sim_bay_is_pcie(const struct sim_bay *bay);
u8 ubm_sim_bay_type(const struct sim_bay *bay);
u8 ubm_sim_bay_shown_type(const struct sim_bay *bay);
u32 ubm_sim_bay_status(const struct sim_bay *bay);
void ubm_sim_bay_put(struct sim_bay *bay, u32 drive);
void ubm_sim_bay_power_on(struct sim_bay *bay);
void ubm_sim_bay_reboot(struct sim_bay *bay, u8 ports, enum sim_reboot how);
void ubm_sim_bay_control(struct sim_bay *bay, u32 ses);
bool ubm_sim_bay_perst(struct sim_bay *bay, u8 ports, u8 field);
void ubm_sim_bay_override(struct sim_bay *bay, u8 ports, u8 override);
void ubm_sim_bay_settle(struct sim_bay *bay);

/* bus.c */
void ubm_sim_bus_setup(struct sim_connector *conn, struct i2c_adapter *adap,
		       struct i2c_adapter_quirks *quirks);
unsigned int ubm_sim_mux_channels(const struct ubm_sim *sim);

/* cable.c */
bool ubm_sim_has_ccc(const struct ubm_sim *sim);
int ubm_sim_read_ccc(struct sim_iface *iface, const struct sim_frame *frame, u8 *out);
u8 ubm_sim_write_ccc(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in);
int ubm_sim_read_ccc_index(struct sim_iface *iface, const struct sim_frame *frame, u8 *out);
u8 ubm_sim_write_ccc_index(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in);
int ubm_sim_read_ccc_result(struct sim_iface *iface, const struct sim_frame *frame, u8 *out);
void ubm_sim_ccc_settle(struct sim_iface *iface);
void ubm_sim_ccc_abandon(struct sim_connector *conn);

/* commands.c */
const struct sim_command *ubm_sim_command(u8 code);
bool ubm_sim_set_features(struct sim_iface *iface, u16 features);
void ubm_sim_acknowledge(struct sim_iface *iface);

/* configfs.c */
int ubm_sim_configfs_init(struct ubm_sim **builtin);
void ubm_sim_configfs_exit(struct ubm_sim *builtin);

/* connector.c */
extern const char *const ubm_sim_perst_modes[];
extern const char *const ubm_sim_mux_types[];
int ubm_sim_plug(struct sim_connector *conn);
void ubm_sim_unplug(struct sim_connector *conn);

/* controller.c */
struct sim_desc *ubm_sim_selected(struct sim_iface *iface);
u8 ubm_sim_desc_field(const struct sim_desc *desc);
bool ubm_sim_manages(const struct sim_iface *iface, const struct sim_desc *desc);
void ubm_sim_count_change(struct sim_iface *iface, u8 source);
void ubm_sim_reboot(struct sim_controller *ctrl, enum sim_reboot how);
void ubm_sim_controllers_settle(struct ubm_sim *sim);

/* fault.c */
int ubm_sim_fault_show(void *obj, char *page);
int ubm_sim_fault_store(void *obj, char *text);
enum sim_fault_kind ubm_sim_fault_pick(struct sim_connector *conn,
				       const struct i2c_msg *msgs, int num);
void ubm_sim_fault_flip(struct sim_connector *conn, u8 *data, unsigned int len);

/* flex.c */
bool ubm_sim_has_flex(const struct ubm_sim *sim);
void ubm_sim_flex_reset(struct sim_iface *iface);
bool ubm_sim_flex_took_perst(const struct sim_port *port);
bool ubm_sim_flex_took_refclk(const struct sim_port *port);
int ubm_sim_read_flex_index(struct sim_iface *iface, const struct sim_frame *frame, u8 *out);
u8 ubm_sim_write_flex_index(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in);
int ubm_sim_read_flex(struct sim_iface *iface, const struct sim_frame *frame, u8 *out);
u8 ubm_sim_write_flex(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in);

/* frame.c */
void ubm_sim_execute(struct sim_iface *iface, const struct sim_frame *frame);

/* fru.c */
void ubm_sim_fru(const struct sim_connector *conn, u8 *image);

/* gpio.c */
int ubm_sim_gpio_add(struct sim_connector *conn, struct device *parent, const char *label);
void ubm_sim_gpio_remove(struct sim_connector *conn);
void ubm_sim_lines_settle(struct ubm_sim *sim);

/* habits.c */
int ubm_sim_habits_show(void *obj, char *page);
int ubm_sim_habits_store(void *obj, char *text);

/* ipmi.c */
#define COMMON_HEADER	8
#define RECORD_HEADER	5
unsigned int ubm_sim_put_string(u8 *out, const char *text, u32 encoding, unsigned int pad);
unsigned int ubm_sim_close_area(u8 *area, unsigned int len);
unsigned int ubm_sim_close_record(u8 *record, u8 type, u8 len, bool last);
void ubm_sim_close_header(u8 *image, unsigned int records);

/* irq.c */
int ubm_sim_irq_add(struct ubm_sim *sim);
void ubm_sim_irq_remove(struct ubm_sim *sim);
struct sim_irq *ubm_sim_irq_of(struct sim_connector *conn);
void ubm_sim_irq_drive(struct sim_irq *irq, bool low);

/* log.c */
int ubm_sim_log_alloc(struct sim_log *log);
void ubm_sim_log_clear(struct sim_log *log);
void ubm_sim_log_add(struct sim_log *log, u64 ns, const struct i2c_msg *msgs, int num, int ret);
ssize_t ubm_sim_log_read(struct sim_log *log, char *buf, size_t size);

/* pci.c */
#ifdef CONFIG_PCI
int ubm_sim_pci_show(void *obj, char *page);
int ubm_sim_pci_store(void *obj, char *text);
void ubm_sim_pci_init(struct ubm_sim *sim);
void ubm_sim_pci_free(struct ubm_sim *sim);
void ubm_sim_pci_sync(struct sim_bay *bay);
void ubm_sim_pci_changed(struct sim_bay *bay);
#else
static inline void ubm_sim_pci_init(struct ubm_sim *sim) {}
static inline void ubm_sim_pci_free(struct ubm_sim *sim) {}
static inline void ubm_sim_pci_sync(struct sim_bay *bay) {}
static inline void ubm_sim_pci_changed(struct sim_bay *bay) {}
#endif

/* referee.c */
__printf(2, 3) void ubm_sim_violation(struct sim_connector *conn, const char *fmt, ...);
void ubm_sim_judge_request(struct sim_iface *iface, const struct sim_frame *frame);
void ubm_sim_judge_reply(struct sim_iface *iface, const struct sim_frame *frame);

/* topology.c */
int ubm_sim_routes_show(void *obj, char *page);
int ubm_sim_routes_store(void *obj, char *text);
bool ubm_sim_lists(const struct sim_connector *conn, const struct sim_route *route);
u32 ubm_sim_foreign(const struct ubm_sim *sim);
struct sim_desc *ubm_sim_find_desc(struct sim_connector *conn,
				   const struct sim_controller *ctrl, u8 index);
int ubm_sim_build(struct ubm_sim *sim);

/* update.c */
int ubm_sim_flash_alloc(struct sim_controller *ctrl);
void ubm_sim_flash_boot(struct sim_controller *ctrl);
u8 ubm_sim_update_address(const struct sim_controller *ctrl);
bool ubm_sim_has_update(const struct ubm_sim *sim);
int ubm_sim_read_enter(struct sim_iface *iface, const struct sim_frame *frame, u8 *out);
u8 ubm_sim_write_enter(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in);
int ubm_sim_read_transfer(struct sim_iface *iface, const struct sim_frame *frame, u8 *out);
u8 ubm_sim_write_transfer(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in);
int ubm_sim_read_exit(struct sim_iface *iface, const struct sim_frame *frame, u8 *out);
u8 ubm_sim_write_exit(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in);

/* vpd.c */
void ubm_sim_vpd(const struct sim_bay *bay, u8 *image);

#endif
