// SPDX-License-Identifier: GPL-2.0
/*
 * What differs from one controller to the next. The default copes with every
 * habit known of real controllers. "ubmctl check" prints the row for the one at
 * hand; only its makers, or a trial, can say what that row may leave out.
 */

#include <linux/kernel.h>

#include "chip.h"

/*
 * 7.2.2 sets the busy time. The short pulse may last from 1 to 5 ms (Table 5-2),
 * but some controllers reboot at about 5, so stay near the lower end.
 */
#define USUAL_DELAYS			\
	.attempts = 6,			\
	.busy_ms = 30000,		\
	.release_ms = 2000,		\
	.self_release_ms = 500,		\
	.short_reset_us = 1200,		\
	.erase_ms = 16,			\
	.program_ms = 30,		\
	.restart_ms = 60000

const struct ubm_chip_info ubm_chip_default = {
	.name = "generic",
	.departures = UBM_CHIP_ANY_DEPARTURE,
	.max_write = 32,
	.count_skew_ms = 150,
	.short_reset_max_us = 4000,
	USUAL_DELAYS,
};

/*
 * The first row that matches counts. The simulator's vendor ID is one that is
 * never assigned, and it mostly runs where no pulse can be timed.
 */
static const struct ubm_chip_info ubm_chips[] = {
	{
		.name = "simulated, without habits",
		.vendor = 0xffff,
		.device = 0x55424d53,
		.min_firmware = 0xc000,
		.max_write = 256,
		.short_reset_max_us = 1000000,
		.first_sector = 1,
		USUAL_DELAYS,
	}, {
		.name = "simulated",
		.vendor = 0xffff,
		.device = 0x55424d53,
		.departures = UBM_CHIP_ANY_DEPARTURE,
		.max_write = 32,
		.count_skew_ms = 150,
		.short_reset_max_us = 1000000,
		USUAL_DELAYS,
	},
};

const struct ubm_chip_info *ubm_chip_lookup(u16 vendor, u32 device, u16 firmware)
{
	const struct ubm_chip_info *chip;

	for (chip = ubm_chips; chip < ubm_chips + ARRAY_SIZE(ubm_chips); chip++)
		if (chip->vendor == vendor && chip->device == device &&
		    firmware >= chip->min_firmware)
			return chip;
	return &ubm_chip_default;
}
