/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the core's files ask of each other.
 *
 * On top of the transport's errors, -EAGAIN means that things were not as
 * expected, that nothing was written, and that the caller should think again;
 * -ENOMSG is also any other sign that the controller needs servicing first.
 */
#ifndef UBM_CORE_INTERNAL_H
#define UBM_CORE_INTERNAL_H

#include "core.h"

/* Back-off for whatever does not answer: one NACKed byte every two seconds */
#define UBM_BACKOFF_MIN_MS	100
#define UBM_BACKOFF_MAX_MS	2000

/* PCIe wants this from stable power to the release, and from there to the first request. */
#define UBM_PCIE_DELAY_MS	100

/* A controller may count a change of drive 100 ms before or after it shows it. */
#define UBM_COUNT_SKEW_MS	150

static inline unsigned int ubm_backoff(unsigned int ms)
{
	return clamp_t(unsigned int, 2 * ms, UBM_BACKOFF_MIN_MS, UBM_BACKOFF_MAX_MS);
}

#define ubm_for_each_ctrl(ctrl, conn) list_for_each_entry(ctrl, &(conn)->ctrls, node)

struct ubm_path *ubm_ctrl_next_path(struct ubm_ctrl *ctrl, unsigned int *cursor);

/* notify.c */
void ubm_backplane_slots_changed(struct ubm_backplane *backplane);
void ubm_announce(struct device *dev);

/* connection.c */
enum ubm_scope {
	UBM_SERVICE_DUE,	/* the controllers whose time has come */
	UBM_SERVICE_ALL,
	UBM_SERVICE_DOUBTED,	/* all, as if each might have rebooted or missed a count */
};

bool ubm_conn_service(struct ubm_conn *conn, enum ubm_scope scope);
void ubm_conn_queue(struct ubm_conn *conn, struct delayed_work *work, unsigned long delay);
void ubm_conn_schedule(struct ubm_conn *conn);
int ubm_conn_check_fru(struct ubm_conn *conn);

/* mux.c */
int ubm_mux_create(struct ubm_conn *conn);
void ubm_mux_destroy(struct ubm_conn *conn);
void ubm_mux_close(struct ubm_conn *conn);
struct i2c_adapter *ubm_mux_channel(struct ubm_conn *conn, u8 index);

/* irq.c */
bool ubm_irq_asserted(struct ubm_conn *conn);
bool ubm_irq_works(struct ubm_conn *conn);
void ubm_irq_request(struct ubm_conn *conn);
void ubm_irq_free(struct ubm_conn *conn);
void ubm_irq_missed(struct ubm_conn *conn, int count);

/* controller.c */
int ubm_ctrls_create(struct ubm_conn *conn);
void ubm_ctrls_destroy(struct ubm_conn *conn);
bool ubm_ctrl_serves(const struct ubm_ctrl *ctrl, const struct ubm_route *route);
int ubm_ctrl_register(struct ubm_ctrl *ctrl);
void ubm_ctrl_set_state(struct ubm_ctrl *ctrl, enum ubm_ctrl_state state);
void ubm_ctrl_announce(struct ubm_ctrl *ctrl);
void ubm_ctrl_kick(struct ubm_ctrl *ctrl);
void ubm_ctrl_doubt(struct ubm_ctrl *ctrl);

/* setup.c */
bool ubm_ctrl_holds_drives(const struct ubm_ctrl *ctrl);
bool ubm_ctrl_can_interrupt(const struct ubm_ctrl *ctrl);
void ubm_ctrl_use_chip(struct ubm_ctrl *ctrl, const struct ubm_chip_info *chip);
int ubm_ctrl_identify_silicon(struct ubm_ctrl *ctrl);
int ubm_ctrl_check_features(struct ubm_ctrl *ctrl);
int ubm_ctrl_setup(struct ubm_ctrl *ctrl);

/* claim.c */
bool ubm_conn_claimed(struct ubm_conn *conn);
bool ubm_conn_updating(struct ubm_conn *conn);

/* service.c */
bool ubm_ctrl_service(struct ubm_ctrl *ctrl, bool routine);
int ubm_ctrl_confirm(struct ubm_ctrl *ctrl);
void ubm_ctrl_expect_echo(struct ubm_ctrl *ctrl);

/* recovery.c */
int ubm_recover_bus(struct ubm_conn *conn);
int ubm_recover_interface(struct ubm_conn *conn, bool urgent);

/* backplane.c */
int ubm_backplane_join(struct ubm_ctrl *ctrl);
void ubm_backplane_leave(struct ubm_ctrl *ctrl);
void ubm_backplane_kick(struct ubm_backplane *backplane);

/* routing.c */
int ubm_ctrl_add_paths(struct ubm_ctrl *ctrl);

/* path.c */
enum ubm_change {
	UBM_WRITE_CONTROLS,
	UBM_WRITE_POWER_ON,
	UBM_WRITE_POWER_OFF,
	UBM_WRITE_HOLD,
	UBM_WRITE_RELEASE,
	UBM_WRITE_RESTORE,
};

bool ubm_path_usable(const struct ubm_path *path);
bool ubm_path_has_access(const struct ubm_path *path);
bool ubm_path_can_lead(const struct ubm_path *path);
bool ubm_path_off(const struct ubm_path *path);
bool ubm_path_held(const struct ubm_path *path);
struct ubm_drive ubm_path_drive(const struct ubm_path *path);
int ubm_dfc_read(struct ubm_ctrl *ctrl, u8 index, struct ubm_dfc *dfc);
void ubm_path_store(struct ubm_path *path, const struct ubm_dfc *dfc);
int ubm_path_refresh(struct ubm_path *path, bool *type_expected);
int ubm_path_write(struct ubm_path *path, enum ubm_change change);

/* slot.c */
int ubm_slot_add_path(struct ubm_backplane *backplane, unsigned int number,
		      struct ubm_path *path, const struct ubm_dfc *dfc);
void ubm_slot_remove_path(struct ubm_path *path);
void ubm_slot_choose_paths(struct ubm_slot *slot);
void ubm_slot_paths_changed(struct ubm_slot *slot);
struct ubm_path *ubm_slot_perst_path(struct ubm_slot *slot, unsigned int port);
void ubm_slot_publish(struct ubm_slot *slot, unsigned int event);

/* sequence.c */
void ubm_slot_step(struct ubm_slot *slot, enum ubm_input input);
void ubm_slot_update(struct ubm_slot *slot);
int ubm_slot_refresh(struct ubm_slot *slot, bool all);
void ubm_slot_try_again(struct ubm_slot *slot);
void ubm_slot_doubt_power(struct ubm_slot *slot);
void ubm_slot_check_swap(struct ubm_path *path, bool unexplained);
void ubm_slot_check_reset(struct ubm_path *path);
void ubm_slot_work(struct work_struct *work);

/* indicate.c */
void ubm_slot_queue_controls(struct ubm_slot *slot);
void ubm_conn_led_work(struct work_struct *work);
void ubm_conn_flush_leds(struct ubm_conn *conn);

/* control.c */
int ubm_slot_warn_stop(struct ubm_slot *slot);
void ubm_slot_resume(struct ubm_slot *slot);

#endif
