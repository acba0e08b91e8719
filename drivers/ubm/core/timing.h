/* SPDX-License-Identifier: GPL-2.0 */
/* Sums with jiffies. On a 32-bit BMC they wrap well within an uptime. */
#ifndef UBM_CORE_TIMING_H
#define UBM_CORE_TIMING_H

#include <linux/jiffies.h>

/* The jiffy that is running is partly gone, hence one more. */
static inline unsigned long ubm_after_ms(unsigned int ms)
{
	return jiffies + msecs_to_jiffies(ms) + 1;
}

/* Now, for ubm_within(). It is never 0, which stands for "not yet". */
static inline unsigned long ubm_stamp(void)
{
	return jiffies ?: -1;
}

/* Unlike time_before(), this does not take a stamp of months ago for the future. */
static inline bool ubm_within(unsigned long stamp, unsigned int ms)
{
	return stamp && jiffies - stamp <= msecs_to_jiffies(ms);
}

#endif
