// SPDX-License-Identifier: GPL-2.0
/* /sys/class/ubm_controller */

#include <linux/bitfield.h>
#include <linux/bitops.h>

#include "face.h"

#define MIN_POLL_MS	10
#define MAX_POLL_MS	3600000

static ssize_t state_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	static const char *const names[] = {
		[UBM_CTRL_UNREACHABLE] = "unreachable",
		[UBM_CTRL_INITIALIZING] = "initializing",
		[UBM_CTRL_BUSY] = "busy",
		[UBM_CTRL_READY] = "ready",
		[UBM_CTRL_REDUCED] = "reduced",
		[UBM_CTRL_UPDATING] = "updating",
		[UBM_CTRL_POWER_EVENT] = "power-event",
		[UBM_CTRL_VENDOR] = "vendor",
	};

	return sysfs_emit(buf, "%s\n", names[READ_ONCE(to_ubm_ctrl(dev)->state)]);
}
static DEVICE_ATTR_RO(state);

static ssize_t emit_capabilities(char *buf, unsigned long caps)
{
	static const char *const names[] = {
		"clock-routing", "slot-power", "pcie-reset", "dual-port", "bus-reset",
		"controller-reset", "interrupt", "slot-change-count", "prsnt", "ifdet", "ifdet2",
		"perst-override", "drive-smbus-reset", "cable-check",
	};
	unsigned int bit;
	int size = 0;

	for_each_set_bit(bit, &caps, ARRAY_SIZE(names))
		size += sysfs_emit_at(buf, size, "%s%s", size ? " " : "", names[bit]);
	return size + sysfs_emit_at(buf, size, "\n");
}

enum { VENDOR, DEVICE, FIRMWARE, VERSION, UPDATE_MODE, CONNECTOR, CAPABILITIES };

static ssize_t identity_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	static const char *const update_modes[] = { "none", "online", "offline", "vendor" };
	const struct ubm_identity *id = &to_ubm_ctrl(dev)->id;
	unsigned long key = ubm_attr_key(&attr->attr);

	if (!(key >= CONNECTOR ? id->has_place : id->has_silicon))
		return -ENODATA;

	switch (key) {
	case VENDOR:
		return sysfs_emit(buf, "0x%04x\n", id->vendor);
	case DEVICE:
		return sysfs_emit(buf, "0x%08x\n", id->device);
	case FIRMWARE:
		return sysfs_emit(buf, "%u.%u\n", id->firmware >> 8, id->firmware & 0xff);
	case VERSION:
		return sysfs_emit(buf, "%u.%u\n", id->version >> 4, id->version & 0xf);
	case UPDATE_MODE:
		return sysfs_emit(buf, "%s\n", update_modes[id->update_mode]);
	case CONNECTOR:
		return sysfs_emit(buf, "%u\n", id->connector);
	default:
		return emit_capabilities(buf, id->caps);
	}
}

static ssize_t event_mode_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n",
			  READ_ONCE(to_ubm_ctrl(dev)->interrupts) ? "interrupt" : "poll");
}
static DEVICE_ATTR_RO(event_mode);

static ssize_t poll_interval_ms_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", READ_ONCE(to_ubm_ctrl(dev)->poll_ms));
}

static ssize_t poll_interval_ms_store(struct device *dev, struct device_attribute *attr,
				      const char *buf, size_t count)
{
	unsigned int ms;
	int err;

	if (kstrtouint(buf, 10, &ms) || ms < MIN_POLL_MS || ms > MAX_POLL_MS)
		return -EINVAL;
	err = ubm_ctrl_set_poll(to_ubm_ctrl(dev), ms);
	if (!err)
		sysfs_notify(&dev->kobj, NULL, attr->attr.name);
	return err ?: count;
}
static DEVICE_ATTR_RW(poll_interval_ms);

static ssize_t perst_mode_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct ubm_ctrl *ctrl = to_ubm_ctrl(dev);
	u8 mode = FIELD_GET(UBM_FEAT_PERST_MODE, READ_ONCE(ctrl->features));

	if (!ctrl->id.has_place)
		return -ENODATA;
	if (mode >= UBM_PERST_MODES || !(ctrl->id.caps & UBM_CAP_PERST_OVERRIDE))
		mode = UBM_PERST_DEFAULT;
	return sysfs_emit(buf, "%s\n", ubm_perst_mode_names[mode]);
}

static ssize_t perst_mode_store(struct device *dev, struct device_attribute *attr,
				const char *buf, size_t count)
{
	int mode = ubm_match_word(buf, count, ubm_perst_mode_names, UBM_PERST_MODES);

	return mode < 0 ? mode : ubm_ctrl_set_perst_mode(to_ubm_ctrl(dev), mode) ?: count;
}
static DEVICE_ATTR_RW(perst_mode);

static ssize_t reset_store(struct device *dev, struct device_attribute *attr,
			   const char *buf, size_t count)
{
	struct ubm_ctrl *ctrl = to_ubm_ctrl(dev);

	if (ubm_is_word(buf, count, "bus"))
		return ubm_ctrl_reset_bus(ctrl) ?: count;
	if (ubm_is_word(buf, count, "controller"))
		return ubm_ctrl_reboot(ctrl) ?: count;
	if (ubm_is_word(buf, count, "drive-smbus"))
		return ubm_ctrl_reset_drive_smbus(ctrl) ?: count;
	return -EINVAL;
}
static DEVICE_ATTR_WO(reset);

static struct attribute *ctrl_attrs[] = {
	&dev_attr_state.attr,
	UBM_ATTR_RO("vendor", identity_show, VENDOR),
	UBM_ATTR_RO("device", identity_show, DEVICE),
	UBM_ATTR_RO("firmware_version", identity_show, FIRMWARE),
	UBM_ATTR_RO("spec_version", identity_show, VERSION),
	UBM_ATTR_RO("update_mode", identity_show, UPDATE_MODE),
	UBM_ATTR_RO("connector", identity_show, CONNECTOR),
	UBM_ATTR_RO("capabilities", identity_show, CAPABILITIES),
	&dev_attr_event_mode.attr,
	&dev_attr_poll_interval_ms.attr,
	&dev_attr_perst_mode.attr,
	&dev_attr_reset.attr,
	NULL
};

static ssize_t statistic_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	atomic_long_t *stats = to_ubm_ctrl(dev)->link.stats;

	return sysfs_emit(buf, "%lu\n", atomic_long_read(&stats[ubm_attr_key(&attr->attr)]));
}

static struct attribute *statistics_attrs[] = {
	UBM_ATTR_RO("transfers", statistic_show, UBM_STAT_TRANSFERS),
	UBM_ATTR_RO("bytes", statistic_show, UBM_STAT_BYTES),
	UBM_ATTR_RO("retries", statistic_show, UBM_STAT_RETRIES),
	UBM_ATTR_RO("checksum_errors", statistic_show, UBM_STAT_CHECKSUM_ERRORS),
	UBM_ATTR_RO("resets", statistic_show, UBM_STAT_RESETS),
	NULL
};

static const struct attribute_group ctrl_group = { .attrs = ctrl_attrs };
static const struct attribute_group statistics_group = {
	.name = "statistics",
	.attrs = statistics_attrs,
};

static const struct attribute_group *ctrl_groups[] = { &ctrl_group, &statistics_group, NULL };

static int ctrl_event(struct ubm_ctrl *ctrl, enum ubm_ctrl_event event)
{
	struct kobject *kobj = &ctrl->dev.kobj;

	switch (event) {
	case UBM_CTRL_ADD:
		/* The links go with the device. */
		return sysfs_create_link(kobj, &ctrl->client->dev.kobj, "i2c") ?:
		       sysfs_create_link(kobj, &ctrl->conn->client->dev.kobj, "fru") ?:
		       sysfs_create_groups(kobj, ctrl_groups);
	case UBM_CTRL_DEL:
		/* Before the device, so that no writer is left when the paths go. */
		sysfs_remove_groups(kobj, ctrl_groups);
		return 0;
	case UBM_CTRL_STATE:
		sysfs_notify(kobj, NULL, dev_attr_state.attr.name);
		return 0;
	case UBM_CTRL_INFO:
		ubm_notify_group(&ctrl->dev, &ctrl_group);
		return 0;
	default:
		return 0;
	}
}

const struct ubm_face ubm_ctrl_sysfs_face = { .ctrl = ctrl_event };
