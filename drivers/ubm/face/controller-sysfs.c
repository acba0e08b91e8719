// SPDX-License-Identifier: GPL-2.0
/* /sys/class/ubm_controller */

#include <linux/bitops.h>

#include "face.h"

#define MIN_POLL_MS	10
#define MAX_POLL_MS	3600000

static struct ubm_ctrl_status status_of(struct device *dev)
{
	return ubm_ctrl_status(to_ubm_ctrl(dev));
}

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

	return sysfs_emit(buf, "%s\n", names[status_of(dev).state]);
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
	return sysfs_emit(buf, "%s\n", status_of(dev).interrupts ? "interrupt" : "poll");
}
static DEVICE_ATTR_RO(event_mode);

static ssize_t observing_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%d\n", to_ubm_ctrl(dev)->link.observing);
}
static DEVICE_ATTR_RO(observing);

static ssize_t chip_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n", READ_ONCE(to_ubm_ctrl(dev)->chip)->name);
}
static DEVICE_ATTR_RO(chip);

static ssize_t poll_interval_ms_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", status_of(dev).poll_ms);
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
	if (!to_ubm_ctrl(dev)->id.has_place)
		return -ENODATA;
	return sysfs_emit(buf, "%s\n", ubm_perst_mode_names[status_of(dev).perst_mode]);
}

static ssize_t perst_mode_store(struct device *dev, struct device_attribute *attr,
				const char *buf, size_t count)
{
	int mode = ubm_match_word(buf, count, ubm_perst_mode_names, UBM_PERST_MODES);

	if (mode < 0)
		return mode;
	return ubm_ctrl_set_perst_mode(to_ubm_ctrl(dev), mode) ?: count;
}
static DEVICE_ATTR_RW(perst_mode);

static const char *const host_perst_words[] = {
	[UBM_HOST_UNKNOWN] = "unknown",
	[UBM_HOST_ASSERTED] = "asserted",
	[UBM_HOST_RELEASED] = "released",
};

static ssize_t host_perst_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n", host_perst_words[status_of(dev).host_perst]);
}

static ssize_t host_perst_store(struct device *dev, struct device_attribute *attr,
				const char *buf, size_t count)
{
	int host = ubm_match_word(buf, count, host_perst_words, ARRAY_SIZE(host_perst_words));

	if (host < 0)
		return host;
	return ubm_ctrl_set_host_perst(to_ubm_ctrl(dev), host) ?: count;
}
static DEVICE_ATTR_RW(host_perst);

static ssize_t rescan_store(struct device *dev, struct device_attribute *attr,
			    const char *buf, size_t count)
{
	if (!ubm_is_word(buf, count, "1"))
		return -EINVAL;
	return ubm_ctrl_rescan(to_ubm_ctrl(dev)) ?: count;
}
static DEVICE_ATTR_WO(rescan);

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
	&dev_attr_chip.attr,
	&dev_attr_observing.attr,
	&dev_attr_event_mode.attr,
	&dev_attr_poll_interval_ms.attr,
	&dev_attr_perst_mode.attr,
	&dev_attr_host_perst.attr,
	&dev_attr_rescan.attr,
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
	UBM_ATTR_RO("stray_writes", statistic_show, UBM_STAT_STRAY_WRITES),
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
	int err;

	switch (event) {
	case UBM_CTRL_ADD:
		/* The links go with the device. */
		err = sysfs_create_link(kobj, &ctrl->client->dev.kobj, "i2c");
		if (!err)
			err = sysfs_create_link(kobj, &ctrl->fru_client->dev.kobj, "fru");
		return err ? err : sysfs_create_groups(kobj, ctrl_groups);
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
