/* SPDX-License-Identifier: GPL-2.0 */
/* As much of the kernel's header as drivers/ubm/policy needs in user space */
#ifndef TOOLS_LINUX_BITOPS_H
#define TOOLS_LINUX_BITOPS_H

#define hweight16(word)	__builtin_popcount((u16)(word))

#endif
