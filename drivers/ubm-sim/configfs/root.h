/* SPDX-License-Identifier: GPL-2.0 */
/* The configfs tree, as the module sees it. */
#ifndef UBM_SIM_ROOT_H
#define UBM_SIM_ROOT_H

struct ubm_sim;

int ubm_sim_configfs_init(struct ubm_sim **builtin);
void ubm_sim_configfs_exit(struct ubm_sim *builtin);

#endif
