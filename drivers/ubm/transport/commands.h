/* SPDX-License-Identifier: GPL-2.0 */
/* The commands (7.2) that take more than a byte or a word. Errors are those of link.h. */
#ifndef UBM_TRANSPORT_COMMANDS_H
#define UBM_TRANSPORT_COMMANDS_H

#include "format/dfc.h"
#include "link.h"

/**
 * struct ubm_identity - what a controller says about itself
 * @has_silicon: the fields up to @update_mode are known
 * @version: specification version, major and minor nibbles
 * @vendor: PCI vendor ID
 * @device: device code
 * @firmware: major version in the high byte, minor in the low
 * @update_mode: how its firmware can be updated
 * @has_place: the rest are known too
 * @connector: identity of the connector that this connection is plugged into
 * @backplane: Backplane Info, type and number
 * @starting_slot: added to each route's slot offset
 * @caps: Capabilities
 */
struct ubm_identity {
	bool has_silicon;
	u8 version;
	u16 vendor;
	u32 device;
	u16 firmware;
	enum ubm_update_mode update_mode;
	bool has_place;
	u8 connector;
	u8 backplane;
	u8 starting_slot;
	u16 caps;
};

int ubm_read_silicon(struct ubm_link *link, struct ubm_identity *id);
int ubm_read_place(struct ubm_link *link, struct ubm_identity *id);
int ubm_read_features(struct ubm_link *link);
int ubm_write_features(struct ubm_link *link, u16 features);

/* The caller holds the link's lock for these. */
int ubm_read_descriptor(struct ubm_link *link, u8 index, struct ubm_dfc *dfc);
int ubm_read_descriptor_index(struct ubm_link *link);
int ubm_write_descriptor(struct ubm_link *link, const struct ubm_dfc *dfc);

#endif
