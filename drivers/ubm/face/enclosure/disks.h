/* SPDX-License-Identifier: GPL-2.0 */
/* The links between a bay's enclosure component and its disks. */
#ifndef UBM_FACE_DISKS_H
#define UBM_FACE_DISKS_H

#include "face/face.h"

#if IS_ENABLED(CONFIG_BLOCK)
int ubm_disks_init(void);
void ubm_disks_exit(void);
int ubm_disks_add(struct ubm_slot *slot);
void ubm_disks_remove(struct ubm_slot *slot);
void ubm_disks_follow(struct ubm_slot *slot);
#else
static inline int ubm_disks_init(void) { return 0; }
static inline void ubm_disks_exit(void) { }
static inline int ubm_disks_add(struct ubm_slot *slot) { return 0; }
static inline void ubm_disks_remove(struct ubm_slot *slot) { }
static inline void ubm_disks_follow(struct ubm_slot *slot) { }
#endif

#endif
