/* SPDX-License-Identifier: GPL-2.0 */
/* The replies of NVMe-MI's Basic Management Command. Bytes in, a struct out. */
#ifndef UBMCTL_BASIC_H
#define UBMCTL_BASIC_H

#include <linux/types.h>

#define BASIC_ADDRESS		0x6a

/* Each block has its length first and a PEC last. The second follows the first. */
#define BASIC_STATUS_SIZE	8
#define BASIC_IDENTITY_SIZE	24
#define BASIC_SERIAL_SIZE	20
#define BASIC_WARNINGS		6

/* For a number that the drive does not give */
#define BASIC_UNKNOWN		(-1000)

enum basic_verdict { BASIC_GOOD, BASIC_BAD_PEC, BASIC_BAD_LENGTH };

/**
 * struct basic_status - the block of command 0
 * @ready: the rest is not given unless it is
 * @functional: likewise, from @needs_reset on
 * @needs_reset: it asks for one
 * @link_up: for PCIe ports 0 and 1
 * @warnings: one bit for each SMART warning, in the order of basic_warning_names
 * @temperature: in degrees Celsius, from -60 to 127, where it stops
 * @life_used: in percent, up to 255
 */
struct basic_status {
	bool ready;
	bool functional;
	bool needs_reset;
	bool link_up[2];
	u8 warnings;
	int temperature;
	int life_used;
};

/* The block of command 8. The serial number is printable ASCII without padding. */
struct basic_identity {
	u16 vendor;
	char serial[BASIC_SERIAL_SIZE + 1];
};

extern const char *const basic_warning_names[BASIC_WARNINGS];

enum basic_verdict basic_parse_status(struct basic_status *status, const u8 *block);
enum basic_verdict basic_parse_identity(struct basic_identity *identity, const u8 *block);

#endif
