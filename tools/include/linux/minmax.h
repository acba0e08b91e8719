/* SPDX-License-Identifier: GPL-2.0 */
/* As much of the kernel's header as drivers/ubm/policy needs in user space */
#ifndef TOOLS_LINUX_MINMAX_H
#define TOOLS_LINUX_MINMAX_H

static inline long long tools_min(long long a, long long b)
{
	return a < b ? a : b;
}

static inline long long tools_max(long long a, long long b)
{
	return a > b ? a : b;
}

#define min(a, b)			tools_min(a, b)
#define max(a, b)			tools_max(a, b)
#define clamp(value, low, high)		tools_min(tools_max(value, low), high)
#define min_t(type, a, b)		((type)tools_min(a, b))
#define clamp_t(type, value, low, high)	((type)clamp(value, low, high))

#endif
