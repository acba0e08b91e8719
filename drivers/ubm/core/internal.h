/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The core's own objects, and what its files ask of each other, from the bottom up.
 *
 * A connection owns its controllers, and they own their paths. A backplane owns
 * its slots. A slot lives while it has a path, a backplane while it has a controller.
 */
#ifndef UBM_CORE_INTERNAL_H
#define UBM_CORE_INTERNAL_H

#include <linux/cleanup.h>
#include <linux/slab.h>
#include <linux/xarray.h>

#include "connection.h"
#include "transport/eeprom.h"

/**
 * struct ubm_ctrl_core - a controller; its connection's lock guards it
 * @pub: what the faces see
 * @state: what policy/ knows; under ubm_policy_lock
 * @conn: its connection
 * @node: in the connection's list
 * @backplane_node: in the backplane's list, under the list of backplanes' lock
 * @paths: through it
 * @channel: the mux channel that it is behind, or -1
 * @registered: its device is in sysfs
 * @announced: its add uevent has been sent
 * @error: of the last task that failed
 * @stray_index: the index as last read back
 * @update_slots: those that the update that has claimed it could stop
 */
struct ubm_ctrl_core {
	struct ubm_ctrl pub;
	struct ubm_controller state;
	struct ubm_conn *conn;
	struct list_head node;
	struct list_head backplane_node;
	struct list_head paths;
	int channel;
	bool registered;
	bool announced;
	int error;
	u8 stray_index;
	struct xarray update_slots;
};

/**
 * struct ubm_path - one descriptor of one controller
 * @state: what policy/ knows; under ubm_policy_lock
 * @ctrl: the controller
 * @node: in its list
 * @slot: the bay that it describes
 * @routes: the routes that name this descriptor
 * @route_count: entries in @routes
 */
struct ubm_path {
	struct ubm_descriptor state;
	struct ubm_ctrl_core *ctrl;
	struct list_head node;
	struct ubm_slot_core *slot;
	const struct ubm_route *routes[UBM_MAX_PORTS];
	unsigned int route_count;
};

/**
 * struct ubm_slot_core - a drive bay
 * @pub: what the faces see
 * @bay: what policy/ knows; under ubm_policy_lock. Its list of descriptors, and
 *	@ports, change under the slot's lock too.
 * @ports: the best way to each
 * @op_lock: held through an administrator's request, which may have to wait
 *	for the drive's own driver
 * @live: the faces know the slot; under its lock
 * @dying: it is going away; needs no lock
 * @losing_power: a write may have cut it since it was last read; under ubm_policy_lock
 */
struct ubm_slot_core {
	struct ubm_slot pub;
	struct ubm_bay bay;
	struct ubm_port ports[UBM_MAX_PORTS];
	struct mutex op_lock;	/* see above */
	bool live;
	bool dying;
	bool losing_power;
};

#define to_ctrl_core(c)		container_of(c, struct ubm_ctrl_core, pub)
#define to_slot_core(s)		container_of(s, struct ubm_slot_core, pub)
#define to_path(desc)		container_of(desc, struct ubm_path, state)

#define ubm_for_each_ctrl(ctrl, conn)	list_for_each_entry(ctrl, &(conn)->ctrls, node)
#define ubm_for_each_path(path, ctrl)	list_for_each_entry(path, &(ctrl)->paths, node)

extern spinlock_t ubm_policy_lock;

/* sparse cannot see a guard end, so it is told that the lock is not held in between. */
DEFINE_LOCK_GUARD_0(ubm_policy,
		    ({ spin_lock_irqsave(&ubm_policy_lock, _T->flags); __release(_T); }),
		    ({ __acquire(_T); spin_unlock_irqrestore(&ubm_policy_lock, _T->flags); }),
		    unsigned long flags)

/* wake.c */
void ubm_conn_wake(struct ubm_conn *conn, unsigned int ms);
void ubm_slot_wake(struct ubm_slot_core *slot);

/* notify.c */
void ubm_backplane_slots_changed(struct ubm_backplane *backplane);
void ubm_announce(struct device *dev);

/* slot.c */
void ubm_slot_leave_sideband(struct ubm_slot_core *slot);
void ubm_slot_publish(struct ubm_slot_core *slot);
int ubm_slot_add_path(struct ubm_path *path, unsigned int number, const struct ubm_dfc *dfc);
void ubm_slot_remove_path(struct ubm_path *path);

/* path.c */
bool ubm_ctrl_serves(const struct ubm_ctrl_core *ctrl, const struct ubm_route *route);
int ubm_ctrl_add_next_path(struct ubm_ctrl_core *ctrl);
void ubm_ctrl_remove_paths(struct ubm_ctrl_core *ctrl);

/* backplane.c */
bool ubm_conn_set_label(struct ubm_conn *conn, const char *label);
int ubm_backplane_join(struct ubm_ctrl_core *ctrl);
void ubm_backplane_leave(struct ubm_ctrl_core *ctrl);
bool ubm_conn_is_split_at(struct ubm_conn *conn, u8 connector);
void ubm_conn_follow_updates(struct ubm_conn *conn);
void ubm_conn_replace(struct ubm_conn *conn, bool other_cables);

/* fru.c */
bool ubm_conn_is_two_wire(struct ubm_conn *conn);
int ubm_conn_find_fru(struct ubm_conn *conn);
int ubm_conn_check_fru(struct ubm_conn *conn, bool every_byte);

/* controller.c */
int ubm_ctrl_lock_for_user(struct ubm_ctrl_core *ctrl);
int ubm_ctrl_identify(struct ubm_ctrl_core *ctrl);
int ubm_ctrl_locate(struct ubm_ctrl_core *ctrl);
void ubm_ctrl_publish(struct ubm_ctrl_core *ctrl);
int ubm_ctrls_create(struct ubm_conn *conn);
void ubm_ctrls_destroy(struct ubm_conn *conn);

/* task.c */
int ubm_conn_short_pulse(struct ubm_conn *conn);
void ubm_conn_publish(struct ubm_conn *conn);
bool ubm_conn_run_task(struct ubm_conn *conn);
void ubm_conn_service(struct ubm_conn *conn, bool sweep);
void ubm_conn_flush_leds(struct ubm_conn *conn);

/* irq.c */
void ubm_irq_follow_line(struct ubm_conn *conn);
void ubm_irq_free(struct ubm_conn *conn);

/* host-perst.c */
void ubm_host_perst_set(struct ubm_conn *conn, enum ubm_host_perst host);
void ubm_host_perst_watch(struct ubm_conn *conn);
void ubm_host_perst_unwatch(struct ubm_conn *conn);
int ubm_host_perst_release(struct ubm_conn *conn);

#endif
