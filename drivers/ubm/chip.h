/* SPDX-License-Identifier: GPL-2.0 */
/* What differs from one controller to the next. */
#ifndef UBM_CHIP_H
#define UBM_CHIP_H

#include <linux/bits.h>
#include <linux/types.h>

/*
 * Departures from the standard that cost something to guard against. A row
 * leaves out those that its controller is known not to have.
 */
/* Reading Last Command Status replaces it, so a garbled one costs the whole write again. */
#define UBM_CHIP_STATUS_OVERWRITTEN	BIT(0)
/* Power coming back releases no drive, so we hold it and release it. */
#define UBM_CHIP_NO_RELEASE_AT_POWER_ON	BIT(1)
/* Only a restart empties its row buffer, so one comes before a row is begun again. */
#define UBM_CHIP_ROW_BUFFER		BIT(2)
/* It answers at several addresses, so an offline update stops the drives of all. */
#define UBM_CHIP_MANY_ADDRESSES		BIT(3)
#define UBM_CHIP_ANY_DEPARTURE		GENMASK(3, 0)

/* Those that are otherwise found out by trying, or not at all */
/* Enter Programmable Update Mode is written without the address. */
#define UBM_CHIP_ENTER_4_BYTES		BIT(4)
/* It has the PERST# Management Override, and Capabilities does not say so. */
#define UBM_CHIP_UNREPORTED_OVERRIDE	BIT(5)

/**
 * struct ubm_chip_info - a controller's limits, delays and departures
 * @name: for people
 * @vendor: PCI vendor ID to match
 * @device: device code to match
 * @min_firmware: lowest firmware version to match, major in the high byte
 * @departures: %UBM_CHIP_STATUS_OVERWRITTEN and the like
 * @attempts: tries of a command before the bus is recovered
 * @max_write: longest message to it, where the FRU sets no limit
 * @busy_ms: how long Last Command Status may say BUSY
 * @count_skew_ms: how far a change of drive and its count may be apart
 * @release_ms: how long the PCIe Reset field may take to clear
 * @self_release_ms: how long to leave a held drive to a controller that is
 *	supposed to release it by itself
 * @short_reset_us: 2WIRE_RESET# pulse that resets only the bus interface
 * @short_reset_max_us: the longest that certainly does no more
 * @first_sector: the number of its storage's first sector
 * @erase_ms: how long the controller may be silent after erasing a row
 * @program_ms: likewise after programming one
 * @restart_ms: likewise on its way into or out of its boot loader
 */
struct ubm_chip_info {
	const char *name;
	u16 vendor;
	u32 device;
	u16 min_firmware;
	unsigned int departures;
	u8 attempts;
	u16 max_write;
	unsigned int busy_ms;
	unsigned int count_skew_ms;
	unsigned int release_ms;
	unsigned int self_release_ms;
	unsigned int short_reset_us;
	unsigned int short_reset_max_us;
	u8 first_sector;
	unsigned int erase_ms;
	unsigned int program_ms;
	unsigned int restart_ms;
};

extern const struct ubm_chip_info ubm_chip_default;

const struct ubm_chip_info *ubm_chip_lookup(u16 vendor, u32 device, u16 firmware);

#endif
