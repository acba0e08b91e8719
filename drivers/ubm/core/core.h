/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The core's objects, and what the faces may ask of them.
 *
 * A connection is one I2C bus with an FRU on it, and owns its controllers. A
 * backplane is the metal, and owns its slots. A path ties the two together: it
 * is one descriptor of one controller, and leads to one slot. A slot lives
 * while it has a path, a backplane while it has a controller.
 *
 * Locks, outermost first:
 *
 *   conn->lock, backplane list, backplane->lock, slot->op_lock, slot->lock,
 *   link->lock, then the I2C bus; spinlocks inside any of them.
 */
#ifndef UBM_CORE_H
#define UBM_CORE_H

#include <linux/completion.h>
#include <linux/device.h>
#include <linux/i2c.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "chip.h"
#include "format/dfc.h"
#include "format/fru.h"
#include "state.h"
#include "timing.h"
#include "transport/link.h"

/* Table 5-9 shows at most two PCIe and two SAS ports to a bay. */
#define UBM_MAX_PORTS		4

/* Leaves room for a slot and a function in an LED's or an enclosure link's name */
#define UBM_LABEL_MAX		24

struct clk;
struct gpio_desc;

/**
 * struct ubm_platform - what the firmware says about a connection; all optional
 * @change_detect: CHANGE_DETECT#, to tell whether it is still asserted
 * @irq: its interrupt, or 0
 * @reset: 2WIRE_RESET#
 * @perst: HFC PERST#
 * @cable_check: reference voltage for the cable check
 * @refclk: HFC RefClk
 * @label: name of the backplane
 * @perst_mode: an &enum ubm_perst_mode, or -1 to leave it as found
 * @own_connector_only: ignore routes to other connectors
 * @mux_enable: as in &struct ubm_fru, for an FRU that does not say
 */
struct ubm_platform {
	struct gpio_desc *change_detect;
	int irq;
	struct gpio_desc *reset;
	struct gpio_desc *perst;
	struct gpio_desc *cable_check;
	struct clk *refclk;
	const char *label;
	int perst_mode;
	bool own_connector_only;
	u8 mux_enable;
};

/**
 * struct ubm_irq - how CHANGE_DETECT# is behaving
 * @requested: the handler is installed; only the connection's work and those
 *	who have stopped it change this
 * @node: in the list of handlers, while @requested
 * @stuck: the line stays asserted, so the handler is to be taken away
 * @edge: its chip has refused a level trigger, and logs an error whenever asked again
 * @dead: a change came without an interrupt
 * @count: interrupts so far; needs no lock
 * @idle: passes in a row that found no change
 * @last: when the last pass ended
 * @blamed: when it stuck, or 0 if a controller that was not ready explains that
 */
struct ubm_irq {
	bool requested;
	struct list_head node;
	bool stuck;
	bool edge;
	bool dead;
	atomic_t count;
	unsigned int idle;
	unsigned long last;
	unsigned long blamed;
};

/**
 * struct ubm_conn - one I2C bus to a backplane
 * @client: the FRU
 * @platform: its wiring
 * @lock: held while servicing a controller; guards what no other lock does
 * @timer_lock: guards @paused and the queueing of the works
 * @paused: the works must not run
 * @stopping: the driver is being unbound; needs no lock
 * @work: discovery, polling and health checks
 * @led_work: writes the controls that LEDs have asked for, one bay at a time
 * @led_cursor: where in @paths @led_work goes on
 * @backoff_ms: time to the next try at the FRU
 * @complained: a bad FRU has been logged
 * @clock_on: RefClk has been enabled
 * @fru_valid: @eeprom and @fru are filled in, and do not change
 * @up: @mux and @ctrls have been made, and do not change
 * @replaced: another backplane answers now, so start over
 * @eeprom: the FRU's bytes; copied in and out under @timer_lock
 * @fru: the same, decoded
 * @mux: or NULL
 * @irq: CHANGE_DETECT#
 * @last_pulse: when 2WIRE_RESET# was last used to recover, or 0
 * @pulse_pause_ms: how long after that it may be used again
 * @ctrls: controllers
 * @paths: paths through them
 * @path_count: entries in @paths
 * @routed: the routes that have become a path, or been passed over
 */
struct ubm_conn {
	struct i2c_client *client;
	struct ubm_platform platform;
	struct mutex lock;	/* see above */
	spinlock_t timer_lock;	/* see above */
	bool paused;
	bool stopping;
	struct delayed_work work;
	struct delayed_work led_work;
	unsigned int led_cursor;
	unsigned int backoff_ms;
	bool complained;
	bool clock_on;
	bool fru_valid;
	bool up;
	bool replaced;
	u8 eeprom[UBM_EEPROM_SIZE];
	struct ubm_fru fru;
	struct ubm_mux *mux;
	struct ubm_irq irq;
	unsigned long last_pulse;
	unsigned int pulse_pause_ms;
	struct list_head ctrls;
	struct ubm_path *paths[UBM_MAX_ROUTES];
	unsigned int path_count;
	DECLARE_BITMAP(routed, UBM_MAX_ROUTES);
};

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

/**
 * struct ubm_identity - what a controller says about itself
 * @has_silicon: the fields up to @update_mode are known
 * @version: specification version, major and minor nibbles
 * @vendor: PCI vendor ID
 * @device: device code
 * @firmware: major version in the high byte, minor in the low
 * @update_mode: how its firmware can be updated
 * @has_place: the rest are known too
 * @connector: identity of the connector that this connection is plugged into
 * @backplane: Backplane Info, type and number
 * @starting_slot: added to each route's slot offset
 * @caps: Capabilities
 */
struct ubm_identity {
	bool has_silicon;
	u8 version;
	u16 vendor;
	u32 device;
	u16 firmware;
	enum ubm_update_mode update_mode;
	bool has_place;
	u8 connector;
	u8 backplane;
	u8 starting_slot;
	u16 caps;
};

/* Bits of ubm_ctrl.flags, which anyone may set */
enum {
	UBM_CTRL_KICKED,	/* service it now */
	UBM_CTRL_DOUBTED,	/* and see whether it has rebooted */
	UBM_CTRL_SEEN_UNREADY,	/* its state is out of date: send it nothing until then */
	UBM_CTRL_RETYPED,	/* a bay shows a change of drive whose count is not acknowledged */
};

/**
 * struct ubm_ctrl - a controller, as seen through one connection
 * @dev: in class ubm_controller, once @registered
 * @conn: its connection, whose lock guards changes to the rest
 * @node: in the connection's list
 * @client: claims its address
 * @channel: the mux channel that it is behind, or -1
 * @vendor_specific: it does not speak UBM, and is never sent anything
 * @link: the way to it
 * @chip: its limits and delays
 * @id: its identity
 * @backplane: its backplane, once known
 * @backplane_node: in the backplane's list, under the list of backplanes' lock
 * @flags: UBM_CTRL_KICKED and the like
 * @added: see ubm_await_added()
 * @registered: @dev is in sysfs
 * @announced: its add uevent has been sent
 * @settled: the faces have been given their turn on the bus
 * @claimed: a firmware update has taken it over
 * @miswired: its routes' lanes cannot be trusted
 * @state: as last read
 * @since: when it was last ready, or created
 * @lost: it has been of no use for so long that its slots are unreachable
 * @was_updating: the last state that it gave was one of an update
 * @was_silent: it has been unreachable since it was last set up
 * @configured: it has been set up since it last rebooted
 * @features: Features as read back
 * @perst_mode: the mode to set, or -1 until it is found out
 * @swept: its paths are up to date as of @count
 * @recheck: when to sweep again whatever the count says, or 0
 * @count: the last Change Count that was acknowledged
 * @polls: idle ones in a row that have not read Features
 * @reboot_handled: the reboot that Change Count shows has been dealt with
 * @no_sources: the second byte of Change Count is meaningless
 * @sources_clear: it has been seen not to be
 * @echoes: writes of ours that the count may have counted; needs no lock
 * @echo_time: when the last of them was made
 * @interrupts: changes are signalled, so there is no need to poll
 * @poll_ms: polling interval
 * @backoff_ms: polling interval while unreachable
 * @serviced: when it was last looked at
 * @due: when to look at it next
 * @cable: the cable check's
 * @firmware: the firmware update's
 * @flex: Flex I/O's
 * @power_event: the power event capture's
 *
 * Others may read single fields without the lock.
 */
struct ubm_ctrl {
	struct device dev;
	struct ubm_conn *conn;
	struct list_head node;
	struct i2c_client *client;
	int channel;
	bool vendor_specific;
	struct ubm_link link;
	const struct ubm_chip_info *chip;
	struct ubm_identity id;
	struct ubm_backplane *backplane;
	struct list_head backplane_node;
	unsigned long flags;

	struct completion added;
	bool registered;
	bool announced;
	bool settled;
	bool claimed;
	bool miswired;

	enum ubm_ctrl_state state;
	unsigned long since;
	bool lost;
	bool was_updating;
	bool was_silent;

	bool configured;
	u16 features;
	int perst_mode;
	bool swept;
	unsigned long recheck;
	u8 count;
	unsigned int polls;
	bool reboot_handled;
	bool no_sources;
	bool sources_clear;
	atomic_t echoes;
	unsigned long echo_time;

	bool interrupts;
	unsigned int poll_ms;
	unsigned int backoff_ms;
	unsigned long serviced;
	unsigned long due;

	struct ubm_cable *cable;
	struct ubm_firmware *firmware;
	struct ubm_flex *flex;
	struct ubm_power_event *power_event;
};

/**
 * struct ubm_path - one descriptor of one controller
 * @ctrl: the controller
 * @slot: the bay that it describes
 * @node: in the slot's list
 * @index: the descriptor's index
 * @own: one of @routes ends at the connection's own connector
 * @routes: the routes that name this descriptor
 * @route_count: entries in @routes
 * @dfc: the descriptor as last read
 * @fresh: nothing suggests that @dfc is out of date
 * @denied: the controller refuses the index
 * @generation: the slot's when @dfc was read
 * @held: our own record that PERST# is held, whatever the field says
 * @resetting: since when the PCIe Reset field has read 1, or 0
 * @churned: when the bay's own change count last showed that a drive may have
 *	gone and come, or been reset, between two readings, or 0
 * @written: SES bits that we have changed since @dfc was read
 * @restore: the controller has rebooted and forgotten the bay's settings
 *
 * The slot's lock guards the fields from @dfc on.
 */
struct ubm_path {
	struct ubm_ctrl *ctrl;
	struct ubm_slot *slot;
	struct list_head node;
	u8 index;
	bool own;
	const struct ubm_route *routes[UBM_MAX_PORTS];
	unsigned int route_count;

	struct ubm_dfc dfc;
	bool fresh;
	bool denied;
	unsigned int generation;
	bool held;
	unsigned long resetting;
	unsigned long churned;
	u32 written;
	bool restore;
};

/**
 * struct ubm_port - one port of a bay
 * @route: a copy of its route, with lane and width after bifurcation
 * @bifurcated: the cable carries half of the route's lanes
 * @path: the best path to its descriptor; only good under the slot's lock
 */
struct ubm_port {
	struct ubm_route route;
	bool bifurcated;
	struct ubm_path *path;
};

/**
 * struct ubm_slot_status - what the world is told about a slot
 * @state: its state
 * @type: its drive's type
 * @present: it has a drive, or had one when last reachable
 * @off: its power is off
 * @held: PERST# is asserted
 * @caps: Capabilities of its controllers, combined
 * @types: supported types, as in a route
 * @ses: SES status as last read
 * @controls: SES controls as last asked for, without DEVICE OFF
 */
struct ubm_slot_status {
	enum ubm_slot_state state;
	enum ubm_drive_type type;
	bool present;
	bool off;
	bool held;
	u16 caps;
	u8 types;
	u32 ses;
	u32 controls;
};

/**
 * struct ubm_slot - a drive bay
 * @dev: in class ubm_slot, a child of the backplane
 * @backplane: its backplane
 * @node: in the backplane's list, by number
 * @number: Starting Slot plus Slot Offset
 * @op_lock: held through an administrator's request, which may have to wait
 *	for the drive's own driver
 * @lock: held from reading a descriptor until the result is published, so that
 *	nothing acts on an older reading; guards all that @status_lock does not
 * @status_lock: lets LED triggers and readers in without waiting for the bus.
 *	Guards @status.controls and @dirty; the rest of @status, and @ports,
 *	@port_count and @led_conn, change under both locks.
 * @wait: woken when anything is published, and when the slot goes away
 * @work: the timed steps of the sequence
 * @live: the faces know the slot
 * @dying: it is going away; needs no lock
 * @paths: the ways to it
 * @lead: the path that tells what is in the bay, and takes its LED writes
 * @channel: its mux channel, or NULL
 * @ports: its ports, in an order that depends on nothing but the routes
 * @port_count: entries in @ports
 * @types: supported types, over all routes ever seen
 * @drive: what is in it
 * @generation: counts insertions and removals
 * @swapped: there is evidence that @drive has been replaced by its like
 * @held_again: when it was found in reset with no such evidence, or 0
 * @hold: keep PERST# asserted
 * @stopping: requests under way that have told the listeners to let go of the drive
 * @phase: where the state machine is
 * @entered: the phase whose wait is running
 * @deadline: when that wait ends; not in jiffies, which may lag
 * @releases: recent tries at releasing PERST#
 * @last_release: when the last of them was
 * @status: as published
 * @previous: @status before the change being published
 * @led_conn: the connection of @lead, if it can be written to
 * @dirty: controls that have been asked for but not written
 * @applied: controls as last written
 * @cleared: for UBM_SLOT_CLEARED
 * @led_time: when the LEDs were last written, or 0
 * @led_failures: LED writes in a row that failed
 * @disk: the device whose children are the drive's disks, or NULL
 * @component: the enclosure's
 * @leds: the LEDs'
 * @pci: PCI's
 * @wiring: the port directories'
 * @vpd: VPD's
 */
struct ubm_slot {
	struct device dev;
	struct ubm_backplane *backplane;
	struct list_head node;
	unsigned int number;
	struct mutex op_lock;	/* see above */
	struct mutex lock;	/* see above */
	spinlock_t status_lock;	/* see above */
	wait_queue_head_t wait;
	struct delayed_work work;
	bool live;
	bool dying;

	struct list_head paths;
	struct ubm_path *lead;
	struct i2c_adapter *channel;
	struct ubm_port ports[UBM_MAX_PORTS];
	unsigned int port_count;

	u8 types;
	struct ubm_drive drive;
	unsigned int generation;
	bool swapped;
	unsigned long held_again;
	bool hold;
	unsigned int stopping;
	enum ubm_phase phase;
	enum ubm_phase entered;
	ktime_t deadline;
	unsigned int releases;
	unsigned long last_release;
	struct ubm_slot_status status;
	struct ubm_slot_status previous;

	struct ubm_conn *led_conn;
	u32 dirty;
	u32 applied;
	u32 cleared;
	unsigned long led_time;
	unsigned int led_failures;

	struct device *disk;
	struct enclosure_component *component;
	struct ubm_led *leds;
	struct ubm_pci *pci;
	struct ubm_wiring *wiring;
	struct ubm_slot_vpd *vpd;
};

/**
 * struct ubm_backplane - a backplane, however many cables lead to it
 * @dev: in class ubm_backplane
 * @node: in the list of backplanes, whose lock also guards @ctrls
 * @ctrls: its controllers, on all connections
 * @lock: guards @slots and @enclosure, and is held while a slot comes or goes
 * @slots: by number
 * @wq: for its slots' works. They wait for the bus, and a few stuck buses would
 *	fill a shared queue's quota.
 * @label: as in &struct ubm_platform, or empty
 * @info: Backplane Info, type and number
 * @fru: a copy of the first connection's, for its strings and power limit
 * @updates: controllers of its that are claimed for an update; needs no lock
 * @enclosure: the enclosure's
 */
struct ubm_backplane {
	struct device dev;
	struct list_head node;
	struct list_head ctrls;
	struct mutex lock;	/* see above */
	struct list_head slots;
	struct workqueue_struct *wq;
	char label[UBM_LABEL_MAX + 1];
	u8 info;
	struct ubm_fru fru;
	atomic_t updates;
	struct enclosure_device *enclosure;
};

#define to_ubm_ctrl(d)		container_of(d, struct ubm_ctrl, dev)
#define to_ubm_slot(d)		container_of(d, struct ubm_slot, dev)
#define to_ubm_backplane(d)	container_of(d, struct ubm_backplane, dev)

/*
 * Slot events that only the faces get, on top of &enum ubm_slot_event. All but
 * UBM_SLOT_ADD, UBM_SLOT_DEL and UBM_SLOT_PRE_STOP come under the slot's lock.
 */
enum {
	UBM_SLOT_STATUS = 0x100, /* status differs from previous */
	UBM_SLOT_WIRING,	/* its paths, ports or channel have changed */
	UBM_SLOT_ENUMERATE,	/* return 1 to be waited for, until ubm_slot_linked() */
	UBM_SLOT_OVERDUE,	/* return 1 to be waited for a little longer */
	UBM_SLOT_MISSING,	/* return 1 if the drive is known to have left its bus */
	UBM_SLOT_REBOOTED,	/* its controller has, and so may have missed a swap */
	UBM_SLOT_CLEARED,	/* the administrator has cleared these controls */
	UBM_SLOT_DISK,		/* disk has changed */
	UBM_SLOT_VPD,		/* the drive's VPD has been read */
	UBM_SLOT_MAPPED,	/* it has gained or lost its PCIe port */
};

/* All but UBM_CTRL_DEL come under the connection's lock. */
enum ubm_ctrl_event {
	UBM_CTRL_ADD,
	UBM_CTRL_DEL,
	UBM_CTRL_PLACED,	/* it has a backplane; its slots are still to come */
	UBM_CTRL_SETTLED,	/* the drives are on their way, so the bus can be spared */
	UBM_CTRL_STATE,
	UBM_CTRL_INFO,		/* identity, event mode or PERST# mode may have changed */
	UBM_CTRL_REBOOTED,
	UBM_CTRL_POWER_DATA,	/* a power event has been captured */
	UBM_CTRL_CABLE_FAILED,
};

/**
 * struct ubm_face - one way of showing the core to the rest of the system
 * @init: before any device exists
 * @exit: after the last is gone
 * @slot: a slot event
 * @ctrl: a controller event
 * @slots_changed: a backplane's slots have come or gone; under its lock
 *
 * All are optional. A face that fails an ADD gets no DEL.
 */
struct ubm_face {
	int (*init)(void);
	void (*exit)(void);
	int (*slot)(struct ubm_slot *slot, unsigned int event);
	int (*ctrl)(struct ubm_ctrl *ctrl, enum ubm_ctrl_event event);
	void (*slots_changed)(struct ubm_backplane *backplane);
};

/* Unbound, so that buses do not wait for each other; freezable, as they suspend */
#define UBM_WQ_FLAGS		(WQ_UNBOUND | WQ_FREEZABLE)

extern struct workqueue_struct *ubm_wq;
extern struct class ubm_backplane_class, ubm_ctrl_class, ubm_slot_class;

/* notify.c */
int ubm_core_init(const struct ubm_face *const *faces, unsigned int count);
void ubm_core_exit(void);
int ubm_slot_notify(struct ubm_slot *slot, unsigned int event);
int ubm_ctrl_notify(struct ubm_ctrl *ctrl, enum ubm_ctrl_event event);

/* connection.c */
int ubm_conn_start(struct ubm_conn *conn);
void ubm_conn_stop(struct ubm_conn *conn);
void ubm_conn_shutdown(struct ubm_conn *conn);
int ubm_conn_suspend(struct ubm_conn *conn);
void ubm_conn_resume(struct ubm_conn *conn);
int ubm_conn_eeprom(struct ubm_conn *conn, void *data, size_t offset, size_t size);

/* controller.c */
unsigned int ubm_ctrl_time_limit_ms(const struct ubm_ctrl *ctrl);
int ubm_await_added(struct completion *added);
int ubm_ctrl_lock(struct ubm_ctrl *ctrl);
int ubm_ctrl_lock_ready(struct ubm_ctrl *ctrl, u16 capability);
int ubm_ctrl_set_poll(struct ubm_ctrl *ctrl, unsigned int ms);
void ubm_ctrl_set_miswired(struct ubm_ctrl *ctrl, bool miswired);

/* setup.c */
extern const char *const ubm_perst_mode_names[UBM_PERST_MODES];
int ubm_ctrl_set_perst_mode(struct ubm_ctrl *ctrl, enum ubm_perst_mode mode);

/* claim.c */
int ubm_ctrl_claim(struct ubm_ctrl *ctrl);
void ubm_ctrl_unclaim(struct ubm_ctrl *ctrl);
void ubm_ctrl_update_begun(struct ubm_ctrl *ctrl);

/* recovery.c */
int ubm_ctrl_reset_bus(struct ubm_ctrl *ctrl);
int ubm_ctrl_reboot(struct ubm_ctrl *ctrl);
int ubm_ctrl_reset_drive_smbus(struct ubm_ctrl *ctrl);

/* slot.c */
struct ubm_slot_status ubm_slot_status(struct ubm_slot *slot);
struct ubm_port ubm_slot_port(struct ubm_slot *slot, unsigned int index);
struct ubm_port ubm_path_port(struct ubm_path *path, const struct ubm_route *route);
bool ubm_route_is_own(const struct ubm_path *path, const struct ubm_route *route);
bool ubm_slot_is_leaving(struct ubm_slot *slot);
void ubm_slot_set_disk(struct ubm_slot *slot, struct device *disk);

/* sequence.c */
void ubm_slot_linked(struct ubm_slot *slot);
void ubm_slot_swapped(struct ubm_slot *slot);
int ubm_slot_poll(struct ubm_slot *slot);

/* indicate.c */
void ubm_slot_post_controls(struct ubm_slot *slot, u32 mask, bool on);

/* control.c */
void ubm_slot_indicate(struct ubm_slot *slot, u32 mask, bool on);
int ubm_slot_set_controls(struct ubm_slot *slot, u32 mask, bool on);
int ubm_slot_set_power(struct ubm_slot *slot, bool on);
int ubm_slot_set_perst(struct ubm_slot *slot, bool asserted);
int ubm_slot_reset(struct ubm_slot *slot);

/* The errors that the ABI allows, for those of the transport */
static inline int ubm_user_error(int err)
{
	switch (err) {
	case -EAGAIN:
		return -ETIMEDOUT;
	case -EBUSY:
	case -EINTR:
	case -ENODEV:
	case -EOPNOTSUPP:
	case -EPERM:
	case -ETIMEDOUT:
		return err;
	default:
		return err < 0 ? -EIO : 0;
	}
}

#endif
