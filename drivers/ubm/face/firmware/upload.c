// SPDX-License-Identifier: GPL-2.0
/* Firmware updates (5.21), through the firmware upload class. */

#include <linux/firmware.h>
#include <linux/slab.h>

#include "flash.h"

/**
 * struct ubm_firmware - a controller's firmware upload
 * @upload: its device in the class
 * @name: that device's name, which the class does not copy
 * @next_image: the image number for updates to come
 * @cancel: stop at the next row; not sooner, which could leave half a row in
 *	the controller's buffer
 * @dying: likewise, and for good
 * @image: the image number of this update
 * @claimed: the controller is out of service
 * @flash: its storage
 *
 * The class runs one step at a time, which guards the fields from @image on.
 */
struct ubm_firmware {
	struct fw_upload *upload;
	char name[32];
	u8 next_image;
	bool cancel;
	bool dying;
	u8 image;
	bool claimed;
	struct ubm_flash flash;
};

static int check_cancel(struct ubm_firmware *firmware)
{
	return READ_ONCE(firmware->cancel) || READ_ONCE(firmware->dying) ? -ECANCELED : 0;
}

static enum fw_upload_err upload_err(struct ubm_firmware *firmware, const char *step, int err)
{
	struct ubm_flash *flash = &firmware->flash;

	if (!err)
		return FW_UPLOAD_ERR_NONE;
	if (err == -ECANCELED)
		return FW_UPLOAD_ERR_CANCELED;

	dev_err(&flash->ctrl->dev, "firmware update failed while %s: %s\n", step,
		flash->cause ?: ubm_link_strerror(&flash->ctrl->link, err));
	switch (err) {
	case -EFBIG:
		return FW_UPLOAD_ERR_INVALID_SIZE;
	case -ENOEXEC:
		return FW_UPLOAD_ERR_FW_INVALID;
	case -ETIMEDOUT:
		return FW_UPLOAD_ERR_TIMEOUT;
	default:
		return ubm_link_noise(err) ? FW_UPLOAD_ERR_RW_ERROR : FW_UPLOAD_ERR_HW_ERROR;
	}
}

/* Whatever has happened, try to get the controller back into service. */
static int end_update(struct ubm_firmware *firmware, bool activated)
{
	int err;

	if (!firmware->claimed)
		return 0;
	firmware->claimed = false;

	err = ubm_flash_exit(&firmware->flash, activated);
	ubm_ctrl_unclaim(firmware->flash.ctrl);
	return err;
}

/* All rows first: an erase may take its neighbours with it. */
static int erase(struct ubm_firmware *firmware, u32 size)
{
	struct ubm_flash *flash = &firmware->flash;
	struct ubm_row row;
	u32 offset;
	int err = 0;

	for (offset = 0; offset < size && !err; offset += row.size) {
		row = ubm_flash_row(flash, offset);
		err = check_cancel(firmware);
		if (!err)
			err = ubm_flash_erase(flash, row);
	}
	return err;
}

static enum fw_upload_err begin_update(struct ubm_firmware *firmware, u32 size)
{
	struct ubm_flash *flash = &firmware->flash;
	int err;

	err = ubm_flash_enter(flash);
	if (err)
		return upload_err(firmware, "entering update mode", err);
	ubm_ctrl_update_begun(flash->ctrl);

	err = ubm_flash_read_geometry(flash);
	if (!err && size > flash->sector_count * flash->sector_size) {
		flash->cause = "the image is larger than the storage";
		err = -EFBIG;
	}
	if (err)
		return upload_err(firmware, "preparing", err);

	return upload_err(firmware, "erasing", erase(firmware, size));
}

static enum fw_upload_err upload_prepare(struct fw_upload *upload, const u8 *data, u32 size)
{
	struct ubm_firmware *firmware = upload->dd_handle;
	enum fw_upload_err err;

	/* The class passes on a cancel even when nothing is running. */
	WRITE_ONCE(firmware->cancel, false);
	firmware->image = READ_ONCE(firmware->next_image);
	firmware->flash.cause = NULL;

	if (check_cancel(firmware))
		return FW_UPLOAD_ERR_CANCELED;
	if (ubm_ctrl_claim(firmware->flash.ctrl))
		return FW_UPLOAD_ERR_BUSY;
	firmware->claimed = true;

	/* It does not clean up after a failure here. */
	err = begin_update(firmware, size);
	if (err)
		end_update(firmware, false);
	return err;
}

static enum fw_upload_err upload_write(struct fw_upload *upload, const u8 *data,
				       u32 offset, u32 size, u32 *written)
{
	struct ubm_firmware *firmware = upload->dd_handle;
	struct ubm_row row = ubm_flash_row(&firmware->flash, offset);
	int err = check_cancel(firmware);

	*written = min(size, row.size);
	if (!err)
		err = ubm_flash_program(&firmware->flash, row, data + offset, *written);
	return upload_err(firmware, "programming", err);
}

static enum fw_upload_err upload_complete(struct fw_upload *upload)
{
	struct ubm_firmware *firmware = upload->dd_handle;
	struct ubm_flash *flash = &firmware->flash;
	struct ubm_ctrl *ctrl = flash->ctrl;
	enum fw_upload_err err;

	err = upload_err(firmware, "verifying", check_cancel(firmware));
	if (!err)
		err = upload_err(firmware, "verifying",
				 ubm_flash_verify_image(flash, firmware->image));
	if (!err)
		err = upload_err(firmware, "activating",
				 ubm_flash_activate(flash, firmware->image));
	if (!err)
		err = upload_err(firmware, "restarting", end_update(firmware, true));
	if (!err)
		dev_info(&ctrl->dev, "firmware updated to %u.%u\n",
			 ctrl->id.firmware >> 8, ctrl->id.firmware & 0xff);
	return err;
}

static void upload_cancel(struct fw_upload *upload)
{
	WRITE_ONCE(((struct ubm_firmware *)upload->dd_handle)->cancel, true);
}

static void upload_cleanup(struct fw_upload *upload)
{
	end_update(upload->dd_handle, false);
}

static const struct fw_upload_ops upload_ops = {
	.prepare = upload_prepare,
	.write = upload_write,
	.poll_complete = upload_complete,
	.cancel = upload_cancel,
	.cleanup = upload_cleanup,
};

static ssize_t update_image_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", READ_ONCE(to_ubm_ctrl(dev)->firmware->next_image));
}

static ssize_t update_image_store(struct device *dev, struct device_attribute *attr,
				  const char *buf, size_t count)
{
	struct ubm_ctrl *ctrl = to_ubm_ctrl(dev);
	u8 image;

	if (kstrtou8(buf, 10, &image))
		return -EINVAL;
	if (ubm_ctrl_status(ctrl).claimed)
		return -EBUSY;
	WRITE_ONCE(ctrl->firmware->next_image, image);
	return count;
}
static DEVICE_ATTR_RW(update_image);

/* One that is in update mode already can evidently be updated. */
static bool can_update(struct ubm_ctrl *ctrl)
{
	if (ctrl->link.observing)
		return false;
	return ctrl->id.update_mode == UBM_UPDATE_ONLINE ||
	       ctrl->id.update_mode == UBM_UPDATE_OFFLINE ||
	       (ubm_ctrl_status(ctrl).state == UBM_CTRL_REDUCED &&
		ctrl->id.update_mode != UBM_UPDATE_VENDOR);
}

static int register_upload(struct ubm_ctrl *ctrl)
{
	struct ubm_firmware *firmware = kzalloc(sizeof(*firmware), GFP_KERNEL);
	int err;

	if (!firmware)
		return -ENOMEM;
	firmware->flash.ctrl = ctrl;
	snprintf(firmware->name, sizeof(firmware->name), "ubm-%s", dev_name(&ctrl->dev));
	ctrl->firmware = firmware;

	err = device_create_file(&ctrl->dev, &dev_attr_update_image);
	if (!err) {
		/* No owner: the class would pin the module for as long as we are bound. */
		firmware->upload = firmware_upload_register(NULL, &ctrl->dev, firmware->name,
							    &upload_ops, firmware);
		err = PTR_ERR_OR_ZERO(firmware->upload);
	}
	if (err) {
		device_remove_file(&ctrl->dev, &dev_attr_update_image);
		ctrl->firmware = NULL;
		kfree(firmware);
	}
	return err;
}

static void unregister_upload(struct ubm_ctrl *ctrl)
{
	static const struct attribute loading = { .name = "loading" };
	struct ubm_firmware *firmware = ctrl->firmware;
	struct device *dev = device_find_child_by_name(&ctrl->dev, firmware->name);

	WRITE_ONCE(firmware->dying, true);

	/*
	 * The class waits for an update that is running, but not for one that
	 * starts now, and has no call to keep one from starting.
	 */
	if (dev)
		sysfs_remove_file(&dev->kobj, &loading);
	put_device(dev);
	firmware_upload_unregister(firmware->upload);

	device_remove_file(&ctrl->dev, &dev_attr_update_image);
	ubm_flash_release(&firmware->flash);
	kfree(firmware);
}

static int ctrl_event(struct ubm_ctrl *ctrl, enum ubm_ctrl_event event)
{
	int err;

	switch (event) {
	case UBM_CTRL_DEL:
		if (ctrl->firmware)
			unregister_upload(ctrl);
		return 0;
	case UBM_CTRL_STATE:
	case UBM_CTRL_INFO:
	case UBM_CTRL_PLACED:
		err = !ctrl->firmware && can_update(ctrl) ? register_upload(ctrl) : 0;
		if (err)
			dev_warn_ratelimited(&ctrl->dev, "cannot add the firmware upload: %pe\n",
					     ERR_PTR(err));
		return 0;
	default:
		return 0;
	}
}

const struct ubm_face ubm_firmware_face = { .ctrl = ctrl_event };
