// SPDX-License-Identifier: GPL-2.0
/* Power events (5.20, 7.2.21): keep the controller's account of the last one. */

#include <linux/slab.h>

#include "face.h"

#define POWER_EVENT_SIZE	32

/**
 * struct ubm_power_event - vendor-specific data on the last power event
 * @lock: guards the rest
 * @size: bytes in @data; fewer than 32 where the byte limit is lower
 * @data: as read
 */
struct ubm_power_event {
	struct mutex lock;	/* see above */
	size_t size;
	u8 data[POWER_EVENT_SIZE];
};

static ssize_t power_event_data_read(struct file *file, struct kobject *kobj,
				     UBM_BIN_CONST struct bin_attribute *attr, char *buf,
				     loff_t offset, size_t count)
{
	struct ubm_ctrl *ctrl = to_ubm_ctrl(kobj_to_dev(kobj));
	struct ubm_power_event *event = ctrl->power_event;
	ssize_t ret = -ENODATA;

	mutex_lock(&event->lock);
	if (event->size)
		ret = memory_read_from_buffer(buf, count, &offset, event->data, event->size);
	else if (ctrl->vendor_specific ||
		 (ctrl->id.has_silicon && ctrl->id.version < UBM_VERSION_1_5))
		ret = -EOPNOTSUPP;
	mutex_unlock(&event->lock);
	return ret;
}

static UBM_BIN_CONST BIN_ATTR_RO(power_event_data, 0);

/* What to do about it is up to the vendor, and so to the administrator. */
static void capture(struct ubm_ctrl *ctrl)
{
	struct ubm_power_event *event = ctrl->power_event;
	u8 data[POWER_EVENT_SIZE] = {};
	int size;

	size = max(ubm_read_upto(&ctrl->link, UBM_CMD_POWER_EVENT, data, sizeof(data), 0), 0);

	mutex_lock(&event->lock);
	event->size = size;
	memcpy(event->data, data, sizeof(data));
	mutex_unlock(&event->lock);

	if (size)
		dev_warn_ratelimited(&ctrl->dev, "power event: %*ph\n", size, data);
	else
		dev_warn_ratelimited(&ctrl->dev, "power event: no data\n");
	sysfs_notify(&ctrl->dev.kobj, NULL, bin_attr_power_event_data.attr.name);
	ubm_ctrl_notify(ctrl, UBM_CTRL_POWER_DATA);
}

static int ctrl_event(struct ubm_ctrl *ctrl, enum ubm_ctrl_event event)
{
	int err = 0;

	if (event == UBM_CTRL_ADD) {
		ctrl->power_event = kzalloc(sizeof(*ctrl->power_event), GFP_KERNEL);
		if (!ctrl->power_event)
			return -ENOMEM;
		mutex_init(&ctrl->power_event->lock);
		err = device_create_bin_file(&ctrl->dev, &bin_attr_power_event_data);
	} else if (event == UBM_CTRL_STATE && ubm_ctrl_status(ctrl).state == UBM_CTRL_POWER_EVENT) {
		capture(ctrl);
	}

	if (err || event == UBM_CTRL_DEL) {
		device_remove_bin_file(&ctrl->dev, &bin_attr_power_event_data);
		kfree(ctrl->power_event);
	}
	return err;
}

const struct ubm_face ubm_power_event_face = { .ctrl = ctrl_event };
