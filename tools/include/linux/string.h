/* SPDX-License-Identifier: GPL-2.0 */
/* As much of the kernel's header as drivers/ubm/format needs in user space */
#ifndef TOOLS_LINUX_STRING_H
#define TOOLS_LINUX_STRING_H

#include <string.h>

static inline void *memchr_inv(const void *start, int c, size_t size)
{
	const unsigned char *byte = start;

	for (; size--; byte++)
		if (*byte != (unsigned char)c)
			return (void *)byte;
	return NULL;
}

#endif
