/* SPDX-License-Identifier: GPL-2.0 */
/* As much of the kernel's header as the driver's pure code needs in user space */
#ifndef TOOLS_LINUX_TYPES_H
#define TOOLS_LINUX_TYPES_H

/* System headers include this name too, and want the real one. */
#include_next <linux/types.h>

#include <stdbool.h>
#include <stddef.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;

#define fallthrough __attribute__((__fallthrough__))

#endif
