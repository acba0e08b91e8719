// SPDX-License-Identifier: GPL-2.0
/* /sys/class/ubm_slot: the bay's own files and ses/. Reading costs no transfer. */

#include <linux/bitfield.h>

#include "face.h"

static struct ubm_slot_status status_of(struct device *dev)
{
	return ubm_slot_status(to_ubm_slot(dev));
}

static ssize_t slot_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", to_ubm_slot(dev)->number);
}
static DEVICE_ATTR_RO(slot);

static ssize_t drive_type_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n", ubm_drive_type_name(status_of(dev).type));
}
static DEVICE_ATTR_RO(drive_type);

static ssize_t supported_types_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	char words[UBM_TYPES_SIZE];

	return sysfs_emit(buf, "%s\n", ubm_supported_types(words, status_of(dev).types));
}
static DEVICE_ATTR_RO(supported_types);

static ssize_t present_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct ubm_slot_status status = status_of(dev);

	if (status.state == UBM_STATE_UNREACHABLE)
		return -ENODATA;
	return sysfs_emit(buf, "%d\n", status.present);
}
static DEVICE_ATTR_RO(present);

static ssize_t state_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n", ubm_state_name(status_of(dev).state));
}
static DEVICE_ATTR_RO(state);

static ssize_t reason_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n", ubm_reason_name(status_of(dev).reason));
}
static DEVICE_ATTR_RO(reason);

static const char *const power_words[] = { "off", "on" };

static ssize_t power_status_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n", power_words[!status_of(dev).off]);
}

static ssize_t power_status_store(struct device *dev, struct device_attribute *attr,
				  const char *buf, size_t count)
{
	int on = ubm_match_word(buf, count, power_words, ARRAY_SIZE(power_words));

	if (on < 0)
		return on;
	return ubm_slot_set_power(to_ubm_slot(dev), on) ?: count;
}
static DEVICE_ATTR_RW(power_status);

static const char *const perst_words[] = { "released", "asserted" };

static ssize_t perst_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct ubm_slot_status status = status_of(dev);

	if (!(status.caps & UBM_CAP_PCIE_RESET))
		return -EOPNOTSUPP;
	return sysfs_emit(buf, "%s\n", perst_words[status.held]);
}

static ssize_t perst_store(struct device *dev, struct device_attribute *attr,
			   const char *buf, size_t count)
{
	int held = ubm_match_word(buf, count, perst_words, ARRAY_SIZE(perst_words));

	if (held < 0)
		return held;
	return ubm_slot_set_perst(to_ubm_slot(dev), held) ?: count;
}
static DEVICE_ATTR_RW(perst);

static ssize_t reset_store(struct device *dev, struct device_attribute *attr,
			   const char *buf, size_t count)
{
	if (!ubm_is_word(buf, count, "1"))
		return -EINVAL;
	return ubm_slot_reset(to_ubm_slot(dev)) ?: count;
}
static DEVICE_ATTR_WO(reset);

static struct attribute *slot_attrs[] = {
	&dev_attr_slot.attr,
	&dev_attr_drive_type.attr,
	&dev_attr_supported_types.attr,
	&dev_attr_present.attr,
	&dev_attr_state.attr,
	&dev_attr_reason.attr,
	&dev_attr_power_status.attr,
	&dev_attr_perst.attr,
	&dev_attr_reset.attr,
	NULL
};

static ssize_t ses_status_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	static const char *const names[] = {
		"unsupported", "ok", "critical", "noncritical", "unrecoverable", "not-installed",
		"unknown", "not-available", "no-access-allowed",
	};
	struct ubm_slot_status status = status_of(dev);
	unsigned int code = FIELD_GET(UBM_SES_CODE, status.ses);

	if (code >= ARRAY_SIZE(names) || status.state == UBM_STATE_UNREACHABLE)
		code = UBM_SES_CODE_UNKNOWN;
	return sysfs_emit(buf, "%s\n", names[code]);
}

static ssize_t ses_flag_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%d\n", !!(status_of(dev).ses & ubm_attr_key(&attr->attr)));
}

/* From our own copy, since not every controller echoes its controls */
static ssize_t ses_control_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%d\n", !!(status_of(dev).controls & ubm_attr_key(&attr->attr)));
}

static ssize_t ses_control_store(struct device *dev, struct device_attribute *attr,
				 const char *buf, size_t count)
{
	bool on = ubm_is_word(buf, count, "1");

	if (!on && !ubm_is_word(buf, count, "0"))
		return -EINVAL;
	return ubm_slot_set_controls(to_ubm_slot(dev), ubm_attr_key(&attr->attr), on) ?: count;
}

#define SES_CONTROL(name, bit) UBM_ATTR(name, 0644, ses_control_show, ses_control_store, bit)

static struct attribute *ses_attrs[] = {
	UBM_ATTR_RO("status", ses_status_show, UBM_SES_CODE),
	UBM_ATTR_RO("device_off", ses_flag_show, UBM_SES_DEVICE_OFF),
	UBM_ATTR_RO("fault_sensed", ses_flag_show, UBM_SES_FAULT_SENSED),
	UBM_ATTR_RO("swap", ses_flag_show, UBM_SES_SWAP),
	SES_CONTROL("active", UBM_SES_ACTIVE),
	SES_CONTROL("bypass_a", UBM_SES_BYPASS_A),
	SES_CONTROL("bypass_b", UBM_SES_BYPASS_B),
	SES_CONTROL("cons_check", UBM_SES_CONS_CHECK),
	SES_CONTROL("disable", UBM_SES_DISABLE),
	SES_CONTROL("do_not_remove", UBM_SES_DO_NOT_REMOVE),
	SES_CONTROL("insert", UBM_SES_INSERT),
	SES_CONTROL("missing", UBM_SES_MISSING),
	SES_CONTROL("rebuild_abort", UBM_SES_REBUILD_ABORT),
	SES_CONTROL("remove", UBM_SES_REMOVE),
	SES_CONTROL("reserved_device", UBM_SES_RESERVED_DEVICE),
	SES_CONTROL("reset_swap", UBM_SES_RESET_SWAP),
	NULL
};

static const struct attribute_group slot_group = { .attrs = slot_attrs };
static const struct attribute_group ses_group = { .name = "ses", .attrs = ses_attrs };
static const struct attribute_group *slot_groups[] = { &slot_group, &ses_group, NULL };

static void notify_if(bool changed, struct ubm_slot *slot, const struct device_attribute *attr)
{
	if (changed)
		sysfs_notify(&slot->dev.kobj, NULL, attr->attr.name);
}

static int slot_event(struct ubm_slot *slot, unsigned int event)
{
	const struct ubm_slot_status *old = &slot->previous;
	struct ubm_slot_status new;
	struct attribute **attr;
	bool reach;
	u32 bits;

	if (event != UBM_SLOT_STATUS)
		return 0;

	new = ubm_slot_status(slot);
	reach = (new.state == UBM_STATE_UNREACHABLE) != (old->state == UBM_STATE_UNREACHABLE);
	notify_if(new.type != old->type, slot, &dev_attr_drive_type);
	notify_if(new.types != old->types, slot, &dev_attr_supported_types);
	notify_if(new.present != old->present || reach, slot, &dev_attr_present);
	notify_if(new.state != old->state, slot, &dev_attr_state);
	notify_if(new.reason != old->reason, slot, &dev_attr_reason);
	notify_if(new.off != old->off, slot, &dev_attr_power_status);
	notify_if(new.held != old->held, slot, &dev_attr_perst);

	bits = (new.ses ^ old->ses) | (new.controls ^ old->controls) | (reach ? UBM_SES_CODE : 0);
	for (attr = ses_attrs; *attr; attr++)
		if (bits & ubm_attr_key(*attr))
			sysfs_notify(&slot->dev.kobj, ses_group.name, (*attr)->name);
	return 0;
}

static int slot_init(void)
{
	ubm_slot_class.dev_groups = slot_groups;
	return 0;
}

const struct ubm_face ubm_slot_sysfs_face = {
	.init = slot_init,
	.slot = slot_event,
};
