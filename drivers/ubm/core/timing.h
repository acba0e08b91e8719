/* SPDX-License-Identifier: GPL-2.0 */
/* Deadlines for the core's and the faces' own short waits */
#ifndef UBM_CORE_TIMING_H
#define UBM_CORE_TIMING_H

#include <linux/jiffies.h>

/* The jiffy that is running is partly gone, hence one more. */
static inline unsigned long ubm_after_ms(unsigned int ms)
{
	return jiffies + msecs_to_jiffies(ms) + 1;
}

#endif
