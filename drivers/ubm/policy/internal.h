/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of policy/ ask of each other, from the bottom up. */
#ifndef UBM_POLICY_INTERNAL_H
#define UBM_POLICY_INTERNAL_H

#include <linux/bitfield.h>
#include <linux/errno.h>
#include <linux/minmax.h>

#include "policy.h"

/* Refused releases are retried at most 5 s apart, with room for the work to be late. */
#define UBM_RETRY_MS		4800

#define UBM_NO_COUNT		(-1)

/**
 * struct ubm_changes - what a reading's DFC Change Count says
 * @counted: changes since the last reading, or %UBM_NO_COUNT
 * @unseen: those that neither the two readings nor our own write account for
 */
struct ubm_changes {
	int counted;
	int unseen;
};

/* The queues that are served in turn */
#define UBM_TURN_LEDS		BIT(0)
#define UBM_TURN_RETRY		BIT(1)
#define UBM_TURN_PATROL		BIT(2)

typedef bool (*ubm_waits_t)(const struct ubm_descriptor *desc, const struct ubm_descriptor *like);

/* 0 stops it. */
static inline void ubm_timer_start(struct ubm_timer *timer, u32 ms)
{
	*timer = (struct ubm_timer){ .ms = ms };
}

static inline bool ubm_state_is_update(enum ubm_ctrl_state state)
{
	return state == UBM_CTRL_REDUCED || state == UBM_CTRL_UPDATING;
}

static inline bool ubm_is_observer(const struct ubm_descriptor *desc)
{
	return desc->ctrl->connector->observing;
}

/* paths.c */
bool ubm_bay_is_observed(const struct ubm_bay *bay);
bool ubm_is_usable(const struct ubm_descriptor *desc);
bool ubm_is_current(const struct ubm_descriptor *desc);
bool ubm_has_access(const struct ubm_dfc *dfc);
bool ubm_shows_off(const struct ubm_descriptor *desc, const struct ubm_dfc *dfc);
struct ubm_drive ubm_shows_drive(const struct ubm_descriptor *desc, const struct ubm_dfc *dfc);
bool ubm_shows_other_type(const struct ubm_descriptor *desc, const struct ubm_dfc *dfc);
bool ubm_drive_has_perst(struct ubm_drive drive);
bool ubm_bay_is_unreachable(const struct ubm_bay *bay);
u64 ubm_bay_ports_in_host_reset(const struct ubm_bay *bay);
void ubm_paths_choose(struct ubm_bay *bay);
void ubm_paths_changed(struct ubm_bay *bay);
struct ubm_descriptor *ubm_take_turn(struct ubm_connector *connector, u8 queue, ubm_waits_t waits,
				     const struct ubm_descriptor *like);

/* pci.c */
void ubm_pci_restart(struct ubm_bay *bay, bool stopped);
bool ubm_pci_shows(const struct ubm_bay *bay, enum ubm_pci_sight least, enum ubm_pci_sight most);
bool ubm_pci_is_missing(const struct ubm_bay *bay);
bool ubm_pci_is_nowhere(const struct ubm_bay *bay);
enum ubm_reason ubm_pci_reason(const struct ubm_bay *bay);

/* features.c */
bool ubm_controller_waits_for_host(const struct ubm_controller *ctrl);
bool ubm_controller_can_interrupt(const struct ubm_controller *ctrl);
u16 ubm_features_for_setup(const struct ubm_controller *ctrl, u16 found);
void ubm_features_written(struct ubm_controller *ctrl, u16 features);
bool ubm_features_without_mode(struct ubm_controller *ctrl);
bool ubm_features_adopt(struct ubm_controller *ctrl, u16 found);

/* count.c */
enum ubm_count_meaning { UBM_COUNT_NOTHING, UBM_COUNT_REBOOT, UBM_COUNT_CHANGE };

enum ubm_count_meaning ubm_count_read(struct ubm_controller *ctrl, u16 change);
u8 ubm_count_sources(const struct ubm_controller *ctrl, u16 change);
bool ubm_count_has_sources(const struct ubm_controller *ctrl);
bool ubm_count_is_echo(const struct ubm_controller *ctrl);
bool ubm_count_is_unmoved(const struct ubm_controller *ctrl);
bool ubm_count_is_unexplained(const struct ubm_controller *ctrl);
bool ubm_count_may_include(const struct ubm_controller *ctrl, u8 sources);
bool ubm_count_features_mean_reboot(const struct ubm_controller *ctrl, u16 found);
struct ubm_changes ubm_count_reading(struct ubm_descriptor *desc, const struct ubm_dfc *dfc);
void ubm_count_expect(struct ubm_descriptor *desc, u16 mask);
void ubm_count_acknowledged(struct ubm_controller *ctrl, bool accepted);

/* port.c */
bool ubm_port_is_held(const struct ubm_descriptor *desc);
bool ubm_port_is_releasing(const struct ubm_descriptor *desc);
bool ubm_port_may_release(const struct ubm_descriptor *desc);
void ubm_port_restart_delay(struct ubm_descriptor *desc);
void ubm_port_read(struct ubm_descriptor *desc, const struct ubm_dfc *dfc,
		   struct ubm_changes changes);
void ubm_port_releasing(struct ubm_descriptor *desc);
void ubm_port_written(struct ubm_descriptor *desc, enum ubm_result result);
void ubm_port_advance(struct ubm_descriptor *desc);
void ubm_port_try_again(struct ubm_descriptor *desc);
void ubm_port_forget(struct ubm_descriptor *desc);
void ubm_port_counted(struct ubm_descriptor *desc);
void ubm_port_host_released(struct ubm_descriptor *desc);

/* swap.c */
void ubm_swap_recheck(struct ubm_controller *ctrl);
void ubm_swap_read(struct ubm_descriptor *desc, const struct ubm_dfc *dfc,
		   struct ubm_changes changes);
void ubm_swap_reported(struct ubm_bay *bay);
bool ubm_swap_is_likely(const struct ubm_descriptor *desc);
void ubm_swap_acknowledged(struct ubm_controller *ctrl);

/* controller.c */
bool ubm_controller_in_service(const struct ubm_controller *ctrl);
void ubm_controller_verify(struct ubm_controller *ctrl);
void ubm_controller_rebooted(struct ubm_controller *ctrl);
void ubm_controller_end_pass(struct ubm_controller *ctrl);
void ubm_controller_start_over(struct ubm_controller *ctrl);
void ubm_controller_failed(struct ubm_controller *ctrl, enum ubm_result result);

/* write.c */
bool ubm_holds_at_power_on(const struct ubm_descriptor *desc);
bool ubm_can_switch_power(const struct ubm_descriptor *desc);
bool ubm_restore_needs_power(const struct ubm_descriptor *desc);
enum ubm_write ubm_write_wanted(const struct ubm_descriptor *desc);
bool ubm_write_needs_index_check(const struct ubm_descriptor *desc, enum ubm_write write);
void ubm_write_compose(const struct ubm_descriptor *desc, enum ubm_write write,
		       struct ubm_dfc *out);

/* reading.c */
bool ubm_reading_offer(struct ubm_descriptor *desc, const struct ubm_dfc *dfc, bool for_write);
void ubm_reading_refused(struct ubm_descriptor *desc);

/* access.c */
void ubm_access_begin(struct ubm_descriptor *desc, enum ubm_write write);
void ubm_access_done(struct ubm_access *access, const struct ubm_task *task,
		     enum ubm_result result);

/* status.c */
bool ubm_bay_find_obstacle(const struct ubm_bay *bay, enum ubm_reason *reason);
bool ubm_bay_update_status(struct ubm_bay *bay, enum ubm_reason reason);

/* service.c */
bool ubm_service_next(struct ubm_controller *ctrl, struct ubm_task *task);
void ubm_service_done(const struct ubm_task *task, enum ubm_result result);

#endif
