// SPDX-License-Identifier: GPL-2.0
/* /sys/class/ubm_backplane */

#include <linux/bitfield.h>

#include "face.h"

static ssize_t number_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%lu\n",
			  FIELD_GET(UBM_BACKPLANE_NUMBER, to_ubm_backplane(dev)->info));
}
static DEVICE_ATTR_RO(number);

static ssize_t type_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%lu\n", FIELD_GET(UBM_BACKPLANE_TYPE, to_ubm_backplane(dev)->info));
}
static DEVICE_ATTR_RO(type);

static ssize_t max_power_per_slot_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", to_ubm_backplane(dev)->fru.max_power);
}
static DEVICE_ATTR_RO(max_power_per_slot);

static ssize_t text_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n",
			  ubm_fru_field(&to_ubm_backplane(dev)->fru, ubm_attr_key(&attr->attr)));
}

#define TEXT_ATTR(field) UBM_ATTR_RO(#field, text_show, offsetof(struct ubm_ipmi_info, field))

static struct attribute *backplane_attrs[] = {
	&dev_attr_number.attr,
	&dev_attr_type.attr,
	&dev_attr_max_power_per_slot.attr,
	TEXT_ATTR(manufacturer),
	TEXT_ATTR(product),
	TEXT_ATTR(part_number),
	TEXT_ATTR(serial),
	NULL
};
ATTRIBUTE_GROUPS(backplane);

static int backplane_init(void)
{
	ubm_backplane_class.dev_groups = backplane_groups;
	return 0;
}

static int ctrl_event(struct ubm_ctrl *ctrl, enum ubm_ctrl_event event)
{
	if (!ctrl->backplane)
		return 0;

	if (event == UBM_CTRL_PLACED &&
	    sysfs_create_link(&ctrl->backplane->dev.kobj, &ctrl->dev.kobj, dev_name(&ctrl->dev)))
		dev_warn(&ctrl->dev, "cannot create a sysfs link\n");
	if (event == UBM_CTRL_DEL)
		sysfs_remove_link(&ctrl->backplane->dev.kobj, dev_name(&ctrl->dev));
	return 0;
}

const struct ubm_face ubm_backplane_sysfs_face = {
	.init = backplane_init,
	.ctrl = ctrl_event,
};
