/* SPDX-License-Identifier: GPL-2.0 */
/* Differences between kernel versions. */
#ifndef UBM_SIM_COMPAT_H
#define UBM_SIM_COMPAT_H

#include <linux/version.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 12, 0)
#include <asm/unaligned.h>
#else
#include <linux/hex.h>
#include <linux/unaligned.h>
#endif

/* Define @name, for gpio_chip.set, around a function that cannot fail. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 17, 0)
#define DEFINE_SIM_GPIO_SET(name, set)						\
	static void name(struct gpio_chip *chip, unsigned int pin, int value)	\
	{									\
		set(chip, pin, value);						\
	}
#else
#define DEFINE_SIM_GPIO_SET(name, set)						\
	static int name(struct gpio_chip *chip, unsigned int pin, int value)	\
	{									\
		set(chip, pin, value);						\
		return 0;							\
	}
#endif

#endif
