/* SPDX-License-Identifier: GPL-2.0 */
/* As much of the kernel's header as drivers/ubm/format needs in user space */
#ifndef TOOLS_LINUX_BITFIELD_H
#define TOOLS_LINUX_BITFIELD_H

#define FIELD_GET(mask, value) ({				\
	unsigned long __mask = (mask);				\
	((value) & __mask) >> __builtin_ctzl(__mask);		\
})

#define FIELD_PREP(mask, value) ({				\
	unsigned long __mask = (mask);				\
	((unsigned long)(value) << __builtin_ctzl(__mask)) & __mask; \
})

#endif
