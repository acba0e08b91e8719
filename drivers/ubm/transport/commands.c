// SPDX-License-Identifier: GPL-2.0
/* The commands (7.2) that take more than a byte or a word. */

#include <linux/bitfield.h>

#include "commands.h"

#define FEATURES_ATTEMPTS	3

/* The part of its identity that a boot loader knows too */
int ubm_read_silicon(struct ubm_link *link, struct ubm_identity *id)
{
	u8 data[UBM_IDENTITY_SIZE];
	int ret;

	ret = ubm_read_upto(link, UBM_CMD_IDENTITY, data, sizeof(data), 0);
	if (ret >= 0)
		ret = ubm_read_byte(link, UBM_CMD_UPDATE_MODES);
	if (ret < 0)
		return ret;

	id->version = data[0];
	id->vendor = data[1] | data[2] << 8;
	id->device = data[4] | data[5] << 8 | data[6] << 16 | (u32)data[7] << 24;
	id->firmware = data[10] | data[11] << 8;
	id->update_mode = FIELD_GET(UBM_UPDATE_MODE, ret);
	id->has_silicon = true;
	return 0;
}

int ubm_read_place(struct ubm_link *link, struct ubm_identity *id)
{
	int connector, backplane, start;

	connector = ubm_read_byte(link, UBM_CMD_CONNECTOR);
	if (connector < 0)
		return connector;
	backplane = ubm_read_byte(link, UBM_CMD_BACKPLANE);
	if (backplane < 0)
		return backplane;
	start = ubm_read_byte(link, UBM_CMD_STARTING_SLOT);
	if (start < 0)
		return start;

	id->connector = connector & UBM_CONNECTOR_IDENTITY;
	id->backplane = backplane & (UBM_BACKPLANE_TYPE | UBM_BACKPLANE_NUMBER);
	id->starting_slot = start;
	id->has_place = true;
	return 0;
}

/* The SMBus reset bit is a request, not a setting, and on some controllers never clears. */
int ubm_read_features(struct ubm_link *link)
{
	int ret = ubm_read_word(link, UBM_CMD_FEATURES);

	return ret < 0 ? ret : ret & ~UBM_FEAT_SMBUS_RESET;
}

/*
 * Return what has stuck. This write may be the one that turns checking on: if it
 * does not read back, it may have been garbled, and gets another chance.
 */
int ubm_write_features(struct ubm_link *link, u16 features)
{
	int attempt, ret, last = features;

	for (attempt = 0; attempt < FEATURES_ATTEMPTS; attempt++) {
		ret = ubm_write_word(link, UBM_CMD_FEATURES, features);
		if (!ret)
			ret = ubm_read_features(link);
		if (ret < 0 || ret == features || ret == last)
			break;
		last = ret;
	}
	return ret;
}

/* Every attempt selects anew: the index is lost on a reset, and a BIOS may share the bus. */
static int select_and_read(struct ubm_link *link, u8 index, struct ubm_dfc *dfc)
{
	unsigned int attempt = 0;
	u8 data[UBM_DFC_SIZE];
	int ret;

	do {
		ret = ubm_try_select(link, UBM_CMD_DFC_INDEX, index);
		if (!ret)
			ret = ubm_try_read(link, UBM_CMD_DFC, data, sizeof(data), 0);
		if (ret >= 0)
			ret = ubm_dfc_decode(dfc, data);
	} while (ubm_retry(link, ret, &attempt));
	return ret;
}

int ubm_read_descriptor_index(struct ubm_link *link)
{
	unsigned int attempt = 0;
	u8 index;
	int ret;

	do
		ret = ubm_try_read(link, UBM_CMD_DFC_INDEX, &index, 1, 0);
	while (ubm_retry(link, ret, &attempt));
	return ret < 0 ? ret : index;
}

/* An observer leaves the index as it was, for a master that selects once and reads later. */
int ubm_read_descriptor(struct ubm_link *link, u8 index, struct ubm_dfc *dfc)
{
	int found = link->observing ? ubm_read_descriptor_index(link) : index;
	unsigned int attempt = 0;
	int err, ret;

	if (found < 0)
		return found;
	ret = select_and_read(link, index, dfc);
	if (found == index)
		return ret;

	/* One that it has had since power-on may be refused. */
	do
		err = ubm_try_select(link, UBM_CMD_DFC_INDEX, found);
	while (ubm_retry(link, err, &attempt));
	return ret;
}

/* One attempt: the next has to be made from a new reading, and is counted here. */
int ubm_write_descriptor(struct ubm_link *link, const struct ubm_dfc *dfc)
{
	u8 data[UBM_DFC_SIZE];
	int err;

	ubm_dfc_encode(data, dfc);
	err = ubm_try_write(link, UBM_CMD_DFC, data, sizeof(data));
	if (ubm_link_noise(err))
		atomic_long_inc(&link->stats[UBM_STAT_RETRIES]);
	return err;
}
