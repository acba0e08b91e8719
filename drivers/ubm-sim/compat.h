/* SPDX-License-Identifier: GPL-2.0 */
/* Differences between kernel versions. */
#ifndef UBM_SIM_COMPAT_H
#define UBM_SIM_COMPAT_H

#if __has_include("linux/unaligned.h")	/* moved in 6.12 */
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

#endif
