/* SPDX-License-Identifier: GPL-2.0 */
/* Differences between kernel versions. */
#ifndef UBM_SIM_COMPAT_H
#define UBM_SIM_COMPAT_H

#include <linux/version.h>

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 12, 0)
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

#endif
