/* SPDX-License-Identifier: GPL-2.0 */
/* What the faces see of the core. Documentation/architecture.rst has the order of the locks. */
#ifndef UBM_CORE_H
#define UBM_CORE_H

#include <linux/completion.h>
#include <linux/device.h>
#include <linux/mutex.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "chip.h"
#include "format/fru.h"
#include "policy/status.h"
#include "timing.h"
#include "transport/commands.h"

/* Table 5-9 shows at most two PCIe and two SAS ports to a bay. */
#define UBM_MAX_PORTS		4

/**
 * struct ubm_ctrl - a controller, as seen through one I2C bus
 * @dev: in class ubm_controller
 * @client: claims its address
 * @fru_client: the FRU that names it
 * @backplane: its backplane, once known
 * @link: the way to it; to be used under ubm_ctrl_lock_ready() or ubm_ctrl_claim()
 * @chip: its limits and delays
 * @id: its identity
 * @ready_ms: how long it may take to become ready (6.3.1.2.3)
 * @cable_reference: switches the cable check's reference voltage; or NULL
 * @vendor_specific: it does not speak UBM, and is never sent anything
 * @miswired: its routes' lanes cannot be trusted
 * @added: see ubm_await_added()
 * @cable: the cable check's
 * @firmware: the firmware update's
 * @flex: Flex I/O's
 * @power_event: the power event capture's
 */
struct ubm_ctrl {
	struct device dev;
	struct i2c_client *client;
	struct i2c_client *fru_client;
	struct ubm_backplane *backplane;
	struct ubm_link link;
	const struct ubm_chip_info *chip;
	struct ubm_identity id;
	unsigned int ready_ms;
	struct gpio_desc *cable_reference;
	bool vendor_specific;
	bool miswired;
	struct completion added;

	struct ubm_cable *cable;
	struct ubm_firmware *firmware;
	struct ubm_flex *flex;
	struct ubm_power_event *power_event;
};

struct ubm_ctrl_status {
	enum ubm_ctrl_state state;
	enum ubm_perst_mode perst_mode;
	enum ubm_host_perst host_perst;
	unsigned int poll_ms;
	bool interrupts;
	bool claimed;
};

/**
 * struct ubm_port - one port of a bay
 * @route: a copy of its route, with lane and width after bifurcation
 * @bifurcated: the cable carries half of the route's lanes
 * @ctrl: through which it is managed; only good under the slot's lock
 */
struct ubm_port {
	struct ubm_route route;
	bool bifurcated;
	struct ubm_ctrl *ctrl;
};

/**
 * struct ubm_slot - a drive bay
 * @dev: in class ubm_slot, a child of the backplane
 * @backplane: its backplane
 * @node: in the backplane's list, by number
 * @number: Starting Slot plus Slot Offset
 * @lock: held while the faces are told of it, and never across a command;
 *	guards the rest
 * @wait: woken when it has been read or published, and when it goes away
 * @channel: its mux channel, or NULL
 * @port_count: its ports, in an order that depends on nothing but the routes
 * @previous: its status before the change being published
 * @cleared: for UBM_SLOT_CLEARED
 * @pcie_ports: the PCIe ports above it, with a reference; or NULL
 * @disk: the drive's NVMe controller, or NULL
 * @component: the enclosure's
 * @disks: likewise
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
	struct mutex lock;	/* see above */
	wait_queue_head_t wait;
	struct i2c_adapter *channel;
	unsigned int port_count;
	struct ubm_slot_status previous;
	u32 cleared;
	struct device *pcie_ports[UBM_PCI_SIDES];
	struct device *disk;

	struct enclosure_component *component;
	struct ubm_disks *disks;
	struct ubm_led *leds;
	struct ubm_pci *pci;
	struct ubm_wiring *wiring;
	struct ubm_slot_vpd *vpd;
};

/**
 * struct ubm_backplane - a backplane, however many cables lead to it
 * @dev: in class ubm_backplane
 * @lock: guards @slots and @enclosure, and is held while a slot comes or goes
 * @slots: by number
 * @info: Backplane Info, type and number
 * @fru: a copy of the first cable's, for its strings and power limit
 * @enclosure: the enclosure's
 */
struct ubm_backplane {
	struct device dev;
	struct mutex lock;	/* see above */
	struct list_head slots;
	u8 info;
	struct ubm_fru fru;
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
	UBM_SLOT_WIRING,	/* its ports or channel may have changed */
	UBM_SLOT_LOOK,		/* at its PCIe ports, and tell ubm_slot_pci_seen() */
	UBM_SLOT_RESUMED,	/* from system sleep, before its drive's driver is */
	UBM_SLOT_REBOOTED,	/* its controller has, and so may have missed a swap */
	UBM_SLOT_CLEARED,	/* the administrator has cleared these controls */
	UBM_SLOT_DISK,		/* disk or pcie_ports have changed */
	UBM_SLOT_VPD,		/* the drive's VPD has been read */
	UBM_SLOT_MAPPED,	/* it has gained or lost a PCIe port */
	UBM_SLOT_SCSI,		/* it has been told its SCSI device */
};

/* All but UBM_CTRL_DEL come under ubm_ctrl_lock(). */
enum ubm_ctrl_event {
	UBM_CTRL_ADD,
	UBM_CTRL_DEL,
	UBM_CTRL_PLACED,	/* it has a backplane; its slots are still to come */
	UBM_CTRL_SETTLED,	/* the drives are on their way, so the bus can be spared */
	UBM_CTRL_STATE,
	UBM_CTRL_INFO,		/* its identity or its status may have changed */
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

/* slot.c */
struct ubm_slot_status ubm_slot_status(struct ubm_slot *slot);
struct ubm_port ubm_slot_port(struct ubm_slot *slot, unsigned int index);
bool ubm_slot_route(struct ubm_slot *slot, unsigned int index, struct ubm_port *port);
bool ubm_slot_is_leaving(struct ubm_slot *slot);
void ubm_slot_set_pcie(struct ubm_slot *slot, unsigned int side, struct device *port,
		       struct device *disk);
void ubm_slot_swapped(struct ubm_slot *slot);

/* pci.c */
struct ubm_pci_order ubm_slot_pci_seen(struct ubm_slot *slot, unsigned int side,
				       struct ubm_pci_look look);
void ubm_slot_pci_map(struct ubm_slot *slot, unsigned int side, bool mapped);
void ubm_slot_pci_room_freed(struct ubm_slot *slot);
bool ubm_slot_pci_is_expected(struct ubm_slot *slot);
void ubm_slot_pci_evict(struct ubm_slot *slot);
bool ubm_slot_pci_is_evicted(struct ubm_slot *slot);

/* request.c */
void ubm_slot_post_controls(struct ubm_slot *slot, u32 mask, bool on);
void ubm_slot_indicate(struct ubm_slot *slot, u32 mask, bool on);
int ubm_slot_set_controls(struct ubm_slot *slot, u32 mask, bool on);
int ubm_slot_set_power(struct ubm_slot *slot, bool on);
int ubm_slot_set_perst(struct ubm_slot *slot, bool asserted);
int ubm_slot_reset(struct ubm_slot *slot);
struct i2c_adapter *ubm_slot_get_sideband(struct ubm_slot *slot);

/* controller.c */
struct ubm_ctrl_status ubm_ctrl_status(struct ubm_ctrl *ctrl);
bool ubm_ctrl_is_leaving(struct ubm_ctrl *ctrl);
int ubm_await_added(struct completion *added);
void ubm_ctrl_lock(struct ubm_ctrl *ctrl);
int ubm_ctrl_lock_ready(struct ubm_ctrl *ctrl, u16 capability);
void ubm_ctrl_unlock(struct ubm_ctrl *ctrl);
void ubm_ctrl_set_miswired(struct ubm_ctrl *ctrl, bool miswired);

/* control.c */
extern const char *const ubm_perst_mode_names[UBM_PERST_MODES];
int ubm_ctrl_set_poll(struct ubm_ctrl *ctrl, unsigned int ms);
int ubm_ctrl_set_host_perst(struct ubm_ctrl *ctrl, enum ubm_host_perst host);
int ubm_ctrl_set_perst_mode(struct ubm_ctrl *ctrl, enum ubm_perst_mode mode);
int ubm_ctrl_rescan(struct ubm_ctrl *ctrl);
int ubm_ctrl_reset_bus(struct ubm_ctrl *ctrl);
int ubm_ctrl_reset_drive_smbus(struct ubm_ctrl *ctrl);

/* reboot.c */
int ubm_ctrl_reboot(struct ubm_ctrl *ctrl);
int ubm_ctrl_check_perst_unused(struct ubm_ctrl *ctrl);
int ubm_ctrl_claim(struct ubm_ctrl *ctrl);
void ubm_ctrl_update_begun(struct ubm_ctrl *ctrl);
void ubm_ctrl_unclaim(struct ubm_ctrl *ctrl);

/* The errors that the ABI allows, for those of the transport */
static inline int ubm_user_error(int err)
{
	switch (err) {
	case -EBUSY:
	case -EINTR:
	case -ENODEV:
	case -EOPNOTSUPP:
	case -EPERM:
	case -EROFS:
	case -ETIMEDOUT:
		return err;
	default:
		return err < 0 ? -EIO : 0;
	}
}

#endif
