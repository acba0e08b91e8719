// SPDX-License-Identifier: GPL-2.0
/* Setting a controller up (5.7): who and where it is, and its Features (7.2.12). */

#include <linux/bitfield.h>

#include "internal.h"

const char *const ubm_perst_mode_names[UBM_PERST_MODES] = {
	[UBM_PERST_DEFAULT] = "default",
	[UBM_PERST_MANAGED] = "managed",
	[UBM_PERST_AUTO] = "auto",
};

/* Does it keep a new drive in reset until the host says otherwise (5.16)? */
bool ubm_ctrl_holds_drives(const struct ubm_ctrl *ctrl)
{
	u16 caps = READ_ONCE(ctrl->id.caps);
	u8 mode = FIELD_GET(UBM_FEAT_PERST_MODE, READ_ONCE(ctrl->features));

	if (!(caps & UBM_CAP_PCIE_RESET))
		return false;
	if (caps & UBM_CAP_PERST_OVERRIDE && (mode == UBM_PERST_MANAGED || mode == UBM_PERST_AUTO))
		return mode == UBM_PERST_MANAGED;
	return caps & UBM_CAP_CLOCK_ROUTING;
}

bool ubm_ctrl_can_interrupt(const struct ubm_ctrl *ctrl)
{
	return ctrl->id.caps & UBM_CAP_INTERRUPT && !(ctrl->features & UBM_FEAT_LEGACY) &&
	       ctrl->features & UBM_FEAT_COUNT_TYPE;
}

void ubm_ctrl_use_chip(struct ubm_ctrl *ctrl, const struct ubm_chip_info *chip)
{
	WRITE_ONCE(ctrl->chip, chip);
	WRITE_ONCE(ctrl->link.attempts, chip->attempts);
	WRITE_ONCE(ctrl->link.busy_ms, chip->busy_ms);
}

/* The part of its identity that a boot loader knows too */
int ubm_ctrl_identify_silicon(struct ubm_ctrl *ctrl)
{
	struct ubm_identity *id = &ctrl->id;
	u8 data[UBM_IDENTITY_SIZE];
	int ret;

	ret = ubm_read_upto(&ctrl->link, UBM_CMD_IDENTITY, data, sizeof(data), 0);
	if (ret >= 0)
		ret = ubm_read_byte(&ctrl->link, UBM_CMD_UPDATE_MODES);
	if (ret < 0)
		return ret;

	id->version = data[0];
	id->vendor = data[1] | data[2] << 8;
	id->device = data[4] | data[5] << 8 | data[6] << 16 | (u32)data[7] << 24;
	id->firmware = data[10] | data[11] << 8;
	id->update_mode = FIELD_GET(UBM_UPDATE_MODE, ret);
	id->has_silicon = true;
	ubm_ctrl_use_chip(ctrl, ubm_chip_lookup(id->vendor, id->device, id->version));
	dev_dbg(&ctrl->client->dev, "%s controller %04x:%08x\n", ctrl->chip->name, id->vendor,
		id->device);
	return 0;
}

static int identify_place(struct ubm_ctrl *ctrl)
{
	struct ubm_identity *id = &ctrl->id;
	int connector, backplane, start;

	connector = ubm_read_byte(&ctrl->link, UBM_CMD_CONNECTOR);
	if (connector < 0)
		return connector;
	backplane = ubm_read_byte(&ctrl->link, UBM_CMD_BACKPLANE);
	if (backplane < 0)
		return backplane;
	start = ubm_read_byte(&ctrl->link, UBM_CMD_STARTING_SLOT);
	if (start < 0)
		return start;

	connector &= UBM_CONNECTOR_IDENTITY;
	backplane &= UBM_BACKPLANE_TYPE | UBM_BACKPLANE_NUMBER;

	/* The cable has moved, so the slots that we have are not the bays that it reaches. */
	if (ctrl->backplane && (connector != id->connector || backplane != id->backplane ||
				start != id->starting_slot)) {
		ctrl->conn->replaced = true;
		return -ENODEV;
	}

	id->connector = connector;
	id->backplane = backplane;
	id->starting_slot = start;
	id->has_place = true;
	return 0;
}

/* The SMBus reset bit is a request, not a setting, and on some controllers never clears. */
static int read_features(struct ubm_ctrl *ctrl)
{
	int ret = ubm_read_word(&ctrl->link, UBM_CMD_FEATURES);

	return ret < 0 ? ret : ret & ~UBM_FEAT_SMBUS_RESET;
}

/* Return -ENOMSG if Features is not as we left it. */
int ubm_ctrl_check_features(struct ubm_ctrl *ctrl)
{
	int ret = read_features(ctrl);

	if (ret < 0)
		return ret;
	return ret == READ_ONCE(ctrl->features) ? 0 : -ENOMSG;
}

/*
 * Older controllers drop the bits that they lack, so go by what sticks. This
 * write may be the one that turns checking on: if it does not read back, it
 * may have been garbled, and gets a second chance.
 */
static int write_features(struct ubm_ctrl *ctrl, u16 wanted)
{
	int round, ret, last = wanted;

	for (round = 0; round < 3; round++) {
		ret = ubm_write_word(&ctrl->link, UBM_CMD_FEATURES, wanted) ?: read_features(ctrl);
		if (ret < 0)
			return ret;
		if (ret == wanted || ret == last)
			break;
		last = ret;
	}

	WRITE_ONCE(ctrl->features, ret);
	WRITE_ONCE(ctrl->link.checksums, ret & UBM_FEAT_READ_CHECKSUM);
	return 0;
}

static int configure(struct ubm_ctrl *ctrl)
{
	const struct ubm_identity *id = &ctrl->id;
	int found = read_features(ctrl);
	u16 wanted = UBM_FEAT_READ_CHECKSUM | UBM_FEAT_WRITE_CHECKSUM | UBM_FEAT_COUNT_RESET |
		     UBM_FEAT_COUNT_TYPE | UBM_FEAT_COUNT_STATE;

	if (found < 0)
		return found;

	if (id->version >= UBM_VERSION_1_5)
		wanted |= UBM_FEAT_COUNT_SES;

	/* Where we do not listen to the line, the host may need it as CPRSNT# (5.8). */
	if (!ctrl->conn->platform.irq || !(id->caps & UBM_CAP_INTERRUPT))
		wanted |= found & UBM_FEAT_LEGACY;

	if (ctrl->perst_mode < 0 || !(id->caps & UBM_CAP_PERST_OVERRIDE))
		ctrl->perst_mode = FIELD_GET(UBM_FEAT_PERST_MODE, found) % UBM_PERST_MODES;
	wanted |= FIELD_PREP(UBM_FEAT_PERST_MODE, ctrl->perst_mode);

	return write_features(ctrl, wanted);
}

/* Steps 11a and 11c of 5.7, at first contact and after every reboot */
int ubm_ctrl_setup(struct ubm_ctrl *ctrl)
{
	int ret;

	if (ctrl->was_silent && ctrl->backplane) {
		ret = ubm_conn_check_fru(ctrl->conn);
		if (ret)
			return ret;
	}

	ret = ubm_ctrl_identify_silicon(ctrl) ?: ubm_read_word(&ctrl->link, UBM_CMD_CAPABILITIES);
	if (ret < 0)
		return ret;
	WRITE_ONCE(ctrl->id.caps, ret);

	ret = configure(ctrl) ?: identify_place(ctrl);
	if (ret)
		return ret;

	ctrl->was_silent = false;
	WRITE_ONCE(ctrl->configured, true);
	ubm_ctrl_notify(ctrl, UBM_CTRL_INFO);
	return 0;
}

int ubm_ctrl_set_perst_mode(struct ubm_ctrl *ctrl, enum ubm_perst_mode mode)
{
	int err;

	err = ubm_ctrl_lock_ready(ctrl, UBM_CAP_PERST_OVERRIDE);
	if (err)
		return err;

	err = write_features(ctrl, u16_replace_bits(ctrl->features, mode, UBM_FEAT_PERST_MODE));
	if (!err && FIELD_GET(UBM_FEAT_PERST_MODE, ctrl->features) != mode)
		err = -EIO;
	if (!err)
		ctrl->perst_mode = mode;
	ubm_ctrl_notify(ctrl, UBM_CTRL_INFO);
	ubm_ctrl_doubt(ctrl);
	mutex_unlock(&ctrl->conn->lock);
	return ubm_user_error(err);
}
