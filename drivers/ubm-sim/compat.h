/* SPDX-License-Identifier: GPL-2.0 */
/* Differences between kernel versions. */
#ifndef UBM_SIM_COMPAT_H
#define UBM_SIM_COMPAT_H

#include <linux/version.h>

#if LINUX_VERSION_MAJOR > 6 || (LINUX_VERSION_MAJOR == 6 && LINUX_VERSION_PATCHLEVEL >= 12)
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

#endif
