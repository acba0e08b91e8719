// SPDX-License-Identifier: GPL-2.0
/*
 * What differs from one controller to the next. The defaults cope with every
 * habit known of real controllers, so add an entry only for a departure that
 * cannot be made safe everywhere.
 */

#include <linux/kernel.h>

#include "chip.h"

/*
 * 7.2.2 sets the busy time. The short pulse may last from 1 to 5 ms (Table 5-2),
 * but some controllers reboot at about 5, so stay near the lower end.
 */
#define CONFORMING_CONTROLLER		\
	.attempts = 6,			\
	.busy_ms = 30000,		\
	.release_ms = 2000,		\
	.self_release_ms = 500,		\
	.short_reset_us = 1200,		\
	.erase_ms = 16,			\
	.program_ms = 30

const struct ubm_chip_info ubm_chip_default = {
	.name = "generic",
	CONFORMING_CONTROLLER,
};

static const struct ubm_chip_info ubm_chips[] = {
	{
		.name = "simulated",
		.vendor = 0xffff,	/* never assigned */
		.device = 0x55424d53,
		CONFORMING_CONTROLLER,
	},
};

const struct ubm_chip_info *ubm_chip_lookup(u16 vendor, u32 device, u8 version)
{
	const struct ubm_chip_info *chip;

	for (chip = ubm_chips; chip < ubm_chips + ARRAY_SIZE(ubm_chips); chip++)
		if (chip->vendor == vendor && chip->device == device &&
		    version >= chip->min_version)
			return chip;
	return &ubm_chip_default;
}
