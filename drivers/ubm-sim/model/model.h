/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The model of a backplane, as the rest of the module sees it.
 *
 * It is pure: it takes no lock, reads no clock, allocates nothing and calls
 * nobody back. The caller serialises, sets the time, and afterwards looks at
 * what has changed. After changing a setting, or calling a function that does
 * not settle by itself, it calls ubm_sim_settle().
 */
#ifndef UBM_SIM_MODEL_H
#define UBM_SIM_MODEL_H

#include "state.h"

struct i2c_msg;

/* backplane.c */
void ubm_sim_model_init(struct sim_backplane *bp, const char *serial);
void ubm_sim_set_live(struct sim_backplane *bp, bool live);
void ubm_sim_set_plugged(struct sim_connector *conn, bool plugged);
void ubm_sim_replace_drive(struct sim_bay *bay, u32 drive);
void ubm_sim_settle(struct sim_backplane *bp);
void ubm_sim_settle_host(struct sim_backplane *bp);

/* bay.c */
bool ubm_sim_bay_powered(const struct sim_bay *bay);
void ubm_sim_bay_control(struct sim_bay *bay, u32 ses);
bool ubm_sim_bay_perst(struct sim_bay *bay, u8 ports, u8 field);

/* bus.c */
int ubm_sim_transfer(struct sim_connector *conn, struct i2c_msg *msgs, int num);

/* commands.c */
bool ubm_sim_set_features(struct sim_iface *iface, u16 features);
void ubm_sim_acknowledge(struct sim_iface *iface);

/* controller.c */
void ubm_sim_reboot(struct sim_controller *ctrl, enum sim_reboot how);

/* flash.c */
int ubm_sim_flash_geometry(const struct sim_backplane *bp, struct sim_flash *flash);
void ubm_sim_flash_format(struct sim_flash *flash, u32 version);

/* fru.c */
void ubm_sim_fru(const struct sim_connector *conn, u8 *image);

/* mctp.c */
unsigned int ubm_sim_mctp_send(struct sim_connector *conn, u8 *packet);

/* sideband.c */
void ubm_sim_drive_pin(struct sim_connector *conn, unsigned int pin, bool high);

/* topology.c */
extern const struct sim_route ubm_sim_plain_route;
int ubm_sim_build(struct sim_backplane *bp);

/* violation.c */
__printf(2, 3) void ubm_sim_violation(struct sim_connector *conn, const char *fmt, ...);

/* vpd.c */
void ubm_sim_vpd(const struct sim_bay *bay, u8 *image);

#endif
