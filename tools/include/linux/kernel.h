/* SPDX-License-Identifier: GPL-2.0 */
/* As much of the kernel's header as the parsers and tools need in user space */
#ifndef TOOLS_LINUX_KERNEL_H
#define TOOLS_LINUX_KERNEL_H

#include <stdio.h>

#define ARRAY_SIZE(array)	(sizeof(array) / sizeof(*(array)))

#define __aligned(bytes)	__attribute__((__aligned__(bytes)))
#define __packed		__attribute__((__packed__))
#define __printf(string, first)	__attribute__((__format__(printf, string, first)))

#endif
