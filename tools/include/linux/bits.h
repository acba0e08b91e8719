/* SPDX-License-Identifier: GPL-2.0 */
/* As much of the kernel's header as drivers/ubm/format needs in user space */
#ifndef TOOLS_LINUX_BITS_H
#define TOOLS_LINUX_BITS_H

#define BIT(n)			(1UL << (n))
#define GENMASK(high, low)	((2UL << (high)) - BIT(low))

#endif
