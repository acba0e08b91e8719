/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every decision, as the core and the explorer call for it. Nothing here takes
 * a lock, reads a clock, allocates or transfers, and no two calls may overlap.
 *
 * For each connector the caller loops: end the timers that are up, and call
 * ubm_connector_update(); for each bay, ubm_bay_action() and ubm_bay_answer()
 * until there is nothing to tell; ubm_task_next(), the transfer, ubm_task_done().
 */
#ifndef UBM_POLICY_H
#define UBM_POLICY_H

#include "format/fru.h"
#include "state.h"

/* Back-off for whatever does not answer: one NACKed byte every two seconds */
#define UBM_BACKOFF_MIN_MS	100
#define UBM_BACKOFF_MAX_MS	2000

/* PCIe wants this from stable power to the release, and from there to the first request. */
#define UBM_PCIE_DELAY_MS	100

/* From ubm_request_poll(): have the listeners let go, then call ubm_request_removed(). */
#define UBM_REMOVE_DRIVE	1

#define ubm_for_each_controller(c, hfc)	for (c = (hfc)->controllers; c; c = c->next)
#define ubm_for_each_descriptor(d, c)	for (d = (c)->descriptors; d; d = d->next)
#define ubm_for_each_of_bay(d, bay)	for (d = (bay)->descriptors; d; d = d->sibling)
#define ubm_for_each_side(s, bay) \
	for (s = (bay)->sides; s < (bay)->sides + UBM_PCI_SIDES; s++)

static inline bool ubm_timer_running(const struct ubm_timer *timer)
{
	return timer->ms;
}

/* paths.c */
unsigned int ubm_path_merit(const struct ubm_descriptor *desc, bool own);
void ubm_bay_refresh(struct ubm_bay *bay);
bool ubm_bay_is_fresh(const struct ubm_bay *bay);

/* pci.c */
bool ubm_pci_is_expected(const struct ubm_bay *bay);
struct ubm_pci_order ubm_pci_seen(struct ubm_bay *bay, unsigned int index,
				  struct ubm_pci_look look);
void ubm_pci_map(struct ubm_bay *bay, unsigned int index, bool mapped);
void ubm_pci_try_again(struct ubm_bay *bay, bool asked);
void ubm_pci_evict(struct ubm_bay *bay, bool evict);
bool ubm_pci_is_evicted(const struct ubm_bay *bay);

/* controller.c */
unsigned int ubm_backoff(unsigned int ms);
void ubm_controller_init(struct ubm_controller *ctrl, struct ubm_connector *connector,
			 bool vendor_specific);
void ubm_controller_set_state(struct ubm_controller *ctrl, enum ubm_ctrl_state state);
void ubm_controller_lose_sight(struct ubm_controller *ctrl);
void ubm_controller_set_poll(struct ubm_controller *ctrl, unsigned int ms);
void ubm_controller_set_perst_mode(struct ubm_controller *ctrl, enum ubm_perst_mode mode);
void ubm_connector_rebooting(struct ubm_connector *connector);
void ubm_connector_pulse_overran(struct ubm_connector *connector);
void ubm_controller_claim(struct ubm_controller *ctrl, bool claimed);
int ubm_controller_check(const struct ubm_controller *ctrl, u16 capability);
bool ubm_connector_is_updating(const struct ubm_connector *connector);
int ubm_connector_check_pulse(const struct ubm_connector *connector, u16 capability);

/* features.c */
enum ubm_perst_mode ubm_features_perst_mode(const struct ubm_controller *ctrl);

/* reading.c */
void ubm_bay_init(struct ubm_bay *bay, const struct ubm_dfc *dfc);
void ubm_descriptor_attach(struct ubm_descriptor *desc, struct ubm_controller *ctrl,
			   struct ubm_bay *bay, const struct ubm_dfc *dfc);
void ubm_descriptor_detach(struct ubm_descriptor *desc);

/* write.c */
bool ubm_reboot_can_stop(const struct ubm_connector *connector, const struct ubm_bay *bay);
bool ubm_update_can_stop(const struct ubm_controller *ctrl, const struct ubm_bay *bay);
bool ubm_flex_can_stop(const struct ubm_connector *connector, const struct ubm_bay *bay);
bool ubm_bay_may_be_running(const struct ubm_bay *bay, bool perst_only);

/* bay.c */
enum ubm_action ubm_bay_action(struct ubm_bay *bay);
void ubm_bay_answer(struct ubm_bay *bay, bool yes);
void ubm_bay_enumerate_again(struct ubm_bay *bay);
bool ubm_bay_is_resuming(const struct ubm_bay *bay);
bool ubm_bay_is_settled(const struct ubm_bay *bay);
void ubm_bay_set_controls(struct ubm_bay *bay, u32 mask, bool on);

/* request.c */
int ubm_request_check(const struct ubm_bay *bay, enum ubm_request request);
void ubm_request_begin(struct ubm_bay *bay, enum ubm_request request);
int ubm_request_poll(struct ubm_bay *bay);
void ubm_request_removed(struct ubm_bay *bay);
void ubm_request_end(struct ubm_bay *bay);
void ubm_bay_resume(struct ubm_bay *bay);

/* service.c */
bool ubm_connector_is_serviced(const struct ubm_connector *connector);

/* connector.c */
void ubm_connector_set_host(struct ubm_connector *connector, enum ubm_host_perst host);
u32 ubm_connector_run_timers(struct ubm_connector *connector, u32 now, bool expire);
void ubm_connector_update(struct ubm_connector *connector);
bool ubm_task_next(struct ubm_connector *connector, struct ubm_task *task);
bool ubm_task_next_leds(struct ubm_connector *connector, struct ubm_task *task);
void ubm_task_done(struct ubm_task *task, enum ubm_result result);

/* line.c; a level is 1 if asserted, or -1 if it cannot be read */
void ubm_connector_prompt(struct ubm_connector *connector, bool sweep);
void ubm_line_interrupt(struct ubm_connector *connector);
bool ubm_line_serviced(struct ubm_connector *connector, int level, unsigned int passes);
bool ubm_line_is_worth_trying(const struct ubm_connector *connector, int level);

/* routing.c. Are two routes with one slot number one bay? The later answer outweighs. */
enum ubm_kinship { UBM_KIN_POSSIBLE, UBM_KIN_CERTAIN, UBM_KIN_NONE };

enum ubm_kinship ubm_routes_kinship(const struct ubm_route *a, const struct ubm_route *b);
u64 ubm_port_bit(const struct ubm_route *route);
int ubm_route_channel(const struct ubm_fru *fru, const struct ubm_route *route);
bool ubm_route_is_wanted(const struct ubm_fru *fru, const struct ubm_route *route, u8 hfc,
			 bool own_only);
bool ubm_routes_share_port(const struct ubm_route *a, const struct ubm_route *b);
void ubm_descriptor_add_route(struct ubm_descriptor *desc, const struct ubm_route *route, u8 hfc);

#endif
