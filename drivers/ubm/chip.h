/* SPDX-License-Identifier: GPL-2.0 */
/* What differs from one controller to the next. */
#ifndef UBM_CHIP_H
#define UBM_CHIP_H

#include <linux/types.h>

/**
 * struct ubm_chip_info - a controller's limits and delays
 * @name: for the log
 * @vendor: PCI vendor ID to match
 * @device: device code to match
 * @min_version: lowest specification version to match
 * @attempts: tries of a command before the bus is recovered
 * @busy_ms: how long Last Command Status may say BUSY
 * @release_ms: how long the PCIe Reset field may take to clear
 * @self_release_ms: how long to leave a held drive to a controller that is
 *	supposed to release it by itself
 * @short_reset_us: 2WIRE_RESET# pulse that resets only the bus interface
 * @erase_ms: how long the controller may be silent after erasing a row
 * @program_ms: likewise after programming one
 */
struct ubm_chip_info {
	const char *name;
	u16 vendor;
	u32 device;
	u8 min_version;
	u8 attempts;
	unsigned int busy_ms;
	unsigned int release_ms;
	unsigned int self_release_ms;
	unsigned int short_reset_us;
	unsigned int erase_ms;
	unsigned int program_ms;
};

extern const struct ubm_chip_info ubm_chip_default;

const struct ubm_chip_info *ubm_chip_lookup(u16 vendor, u32 device, u8 version);

#endif
