// SPDX-License-Identifier: GPL-2.0
/* Flex I/O (7.2.19, 7.2.20): a controller's flex_io/a0 to b9. */

#include <linux/bitfield.h>
#include <linux/slab.h>

#include "face.h"

#define GROUPS			2
#define SIGNALS			10
#define INDEX_GROUP_B		BIT(4)

/* Table 7-62 has nine bytes, Table 7-6 five; those lack the behaviour fields. */
#define FLEX_SIZE		9
#define FLEX_SHORT_SIZE		5

#define FLEX0_VALID		BIT(7)
#define FLEX0_MODIFIABLE	BIT(6)
#define FLEX0_MODIFIED		BIT(5)
#define FLEX0_CHANGED		BIT(4)
#define FLEX1_PRIMARY		BIT(7)
#define FLEX1_HIGH		BIT(6)
#define FLEX1_INPUT		BIT(5)
#define FLEX_VOLTAGE		2
#define FLEX_DEFAULT		5
#define FLEX_REQUESTED		6

#define BEHAVIOR_SFF_9402	0x01
#define BEHAVIOR_REFCLK_P	0x02
#define BEHAVIOR_REFCLK_N	0x03

/* In SFF-9402 these are PERST# and the two of RefClk (Table 7-61). */
#define SIGNALS_OF_DRIVES	(BIT(1) | BIT(7) | BIT(8))

static const struct {
	u8 code;
	const char *name;
} behaviors[] = {
	{ 0x00, "unused" },	{ 0x01, "sff-9402" },
	{ 0x02, "refclk+" },	{ 0x03, "refclk-" },
	{ 0x04, "pcie-rx+" },	{ 0x05, "pcie-rx-" },
	{ 0x06, "pcie-tx+" },	{ 0x07, "pcie-tx-" },
	{ 0x08, "usb+" },	{ 0x09, "usb-" },
	{ 0x10, "vdd" },	{ 0x11, "ground" },
	{ 0x12, "cprsnt" },	{ 0x13, "wake" },
	{ 0x14, "pwrbrk" },	{ 0x15, "2wire-reset" },
	{ 0xff, "vendor-interrupt" },
};

/**
 * struct flex_signal - one valid signal
 * @dev: its directory
 * @added: see ubm_await_added()
 * @ctrl: its controller, whose lock guards the rest
 * @index: its descriptor's index
 * @changed: I/O Changed, which any read clears, kept until its own file is read
 * @size: bytes in @data
 * @data: the descriptor as last read
 */
struct flex_signal {
	struct device dev;
	struct completion added;
	struct ubm_ctrl *ctrl;
	u8 index;
	bool changed;
	u8 size;
	u8 data[FLEX_SIZE];
};

/**
 * struct ubm_flex - a controller's signals; changed under its lock
 * @has_dir: flex_io/ exists, as it does once there is a signal
 * @count: entries in @signals
 * @signals: those that are valid
 */
struct ubm_flex {
	bool has_dir;
	unsigned int count;
	struct flex_signal *signals[GROUPS * SIGNALS];
};

enum field {
	BEHAVIOR, DEFAULT_BEHAVIOR, CHANGED, DIRECTION, LEVEL, MODIFIABLE, MODIFIED, POWER_DOMAIN,
	VOLTAGE
};

#define to_signal(d) container_of(d, struct flex_signal, dev)

static int lock_signal(struct flex_signal *signal)
{
	int err = ubm_await_added(&signal->added);

	return err ? err : ubm_ctrl_lock_ready(signal->ctrl, 0);
}

static int refresh(struct flex_signal *signal)
{
	int ret = ubm_read_indexed(&signal->ctrl->link, UBM_CMD_FLEX_INDEX, signal->index,
				   UBM_CMD_FLEX, signal->data, FLEX_SIZE, FLEX_SHORT_SIZE);

	if (ret < 0)
		return ret;
	signal->size = ret;
	signal->changed |= !!(signal->data[0] & FLEX0_CHANGED);
	return 0;
}

static u8 behavior_of(const struct flex_signal *signal)
{
	return signal->data[signal->data[0] & FLEX0_MODIFIED ? FLEX_REQUESTED : FLEX_DEFAULT];
}

static ssize_t emit_behavior(const struct flex_signal *signal, u8 code, char *buf)
{
	unsigned int i;

	if (signal->size < FLEX_SIZE)
		return -EOPNOTSUPP;
	for (i = 0; i < ARRAY_SIZE(behaviors); i++)
		if (behaviors[i].code == code)
			return sysfs_emit(buf, "%s\n", behaviors[i].name);
	return sysfs_emit(buf, "0x%02x\n", code);
}

static ssize_t emit(struct flex_signal *signal, enum field field, char *buf)
{
	const u8 *data = signal->data;
	bool changed = signal->changed;

	switch (field) {
	case BEHAVIOR:
		return emit_behavior(signal, behavior_of(signal), buf);
	case DEFAULT_BEHAVIOR:
		return emit_behavior(signal, data[FLEX_DEFAULT], buf);
	case CHANGED:
		signal->changed = false;
		return sysfs_emit(buf, "%d\n", changed);
	case DIRECTION:
		return sysfs_emit(buf, "%s\n", data[1] & FLEX1_INPUT ? "input" : "output");
	case LEVEL:
		return sysfs_emit(buf, "%s\n", data[1] & FLEX1_HIGH ? "high" : "low");
	case MODIFIABLE:
		return sysfs_emit(buf, "%d\n", !!(data[0] & FLEX0_MODIFIABLE));
	case MODIFIED:
		return sysfs_emit(buf, "%d\n", !!(data[0] & FLEX0_MODIFIED));
	case POWER_DOMAIN:
		return sysfs_emit(buf, "%s\n", data[1] & FLEX1_PRIMARY ? "primary" : "auxiliary");
	default:
		return sysfs_emit(buf, "%u\n", (data[FLEX_VOLTAGE] >> 4) * 1000 +
					       (data[FLEX_VOLTAGE] & 0xf) * 100);
	}
}

/* No interrupt tells of these signals, so each read asks the controller. */
static ssize_t signal_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct flex_signal *signal = to_signal(dev);
	ssize_t ret;

	ret = lock_signal(signal);
	if (ret)
		return ret;
	ret = ubm_user_error(refresh(signal));
	if (!ret)
		ret = emit(signal, ubm_attr_key(&attr->attr), buf);
	ubm_ctrl_unlock(signal->ctrl);
	return ret;
}

static bool keeps_drives_running(const struct flex_signal *signal)
{
	u8 behavior = behavior_of(signal);

	if (behavior == BEHAVIOR_SFF_9402)
		return BIT(signal->index & ~INDEX_GROUP_B) & SIGNALS_OF_DRIVES;
	return behavior == BEHAVIOR_REFCLK_P || behavior == BEHAVIOR_REFCLK_N;
}

static int set_behavior(struct flex_signal *signal, u8 code)
{
	struct ubm_link *link = &signal->ctrl->link;
	unsigned int attempt = 0;
	u8 data[FLEX_SIZE];
	int err;

	err = refresh(signal);
	if (err)
		return err;
	if (signal->size < FLEX_SIZE || !(signal->data[0] & FLEX0_MODIFIABLE))
		return -EOPNOTSUPP;

	if (code != behavior_of(signal) && keeps_drives_running(signal)) {
		err = ubm_ctrl_check_perst_unused(signal->ctrl);
		if (err)
			return err;
	}

	memcpy(data, signal->data, sizeof(data));
	data[FLEX_REQUESTED] = code;

	ubm_link_lock(link);
	do {
		err = ubm_try_select(link, UBM_CMD_FLEX_INDEX, signal->index);
		if (!err)
			err = ubm_try_write(link, UBM_CMD_FLEX, data, sizeof(data));
	} while (ubm_retry(link, err, &attempt));
	ubm_link_unlock(link);

	/* That is how it says that this signal cannot do that. */
	if (err == -EACCES)
		return -EOPNOTSUPP;
	if (!err)
		err = refresh(signal);
	return !err && behavior_of(signal) != code ? -EIO : err;
}

static ssize_t signal_store(struct device *dev, struct device_attribute *attr,
			    const char *buf, size_t count)
{
	struct flex_signal *signal = to_signal(dev);
	unsigned int i = 0;
	int err;

	while (!ubm_is_word(buf, count, behaviors[i].name))
		if (++i == ARRAY_SIZE(behaviors))
			return -EINVAL;

	err = lock_signal(signal);
	if (err)
		return err;
	err = set_behavior(signal, behaviors[i].code);
	ubm_ctrl_unlock(signal->ctrl);

	if (!err)
		ubm_notify_group(dev, dev->groups[0]);
	return ubm_user_error(err) ?: count;
}

static struct attribute *signal_attrs[] = {
	UBM_ATTR("behavior", 0644, signal_show, signal_store, BEHAVIOR),
	UBM_ATTR_RO("default_behavior", signal_show, DEFAULT_BEHAVIOR),
	UBM_ATTR_RO("changed", signal_show, CHANGED),
	UBM_ATTR_RO("direction", signal_show, DIRECTION),
	UBM_ATTR_RO("level", signal_show, LEVEL),
	UBM_ATTR_RO("modifiable", signal_show, MODIFIABLE),
	UBM_ATTR_RO("modified", signal_show, MODIFIED),
	UBM_ATTR_RO("power_domain", signal_show, POWER_DOMAIN),
	UBM_ATTR_RO("voltage", signal_show, VOLTAGE),
	NULL
};
ATTRIBUTE_GROUPS(signal);

static void signal_release(struct device *dev)
{
	kfree(to_signal(dev));
}

static const struct attribute_group flex_group = {
	.name = "flex_io",
	.attrs = (struct attribute *[]){ NULL },
};

/* Attribute groups do not nest, so a signal is a device, and flex_io/ has links to those. */
static int register_signal(struct flex_signal *signal, const char *name)
{
	struct device *dev = &signal->dev, *parent = &signal->ctrl->dev;
	int err;

	device_initialize(dev);
	device_set_pm_not_required(dev);
	dev->parent = parent;
	dev->groups = signal_groups;
	dev->release = signal_release;
	err = dev_set_name(dev, "flex_io-%s", name);
	if (!err)
		err = device_add(dev);
	if (!err) {
		err = sysfs_add_link_to_group(&parent->kobj, flex_group.name, &dev->kobj, name);
		if (err)
			device_del(dev);
	}
	if (err)
		put_device(dev);
	return err;
}

static int add_signal(struct ubm_ctrl *ctrl, unsigned int group, unsigned int number)
{
	struct flex_signal *signal = kzalloc(sizeof(*signal), GFP_KERNEL);
	const char name[] = { 'a' + group, '0' + number, '\0' };
	struct ubm_flex *flex = ctrl->flex;
	int err;

	if (!signal)
		return -ENOMEM;
	init_completion(&signal->added);
	signal->ctrl = ctrl;
	signal->index = (group ? INDEX_GROUP_B : 0) | number;

	err = refresh(signal);
	if (!err && signal->data[0] & FLEX0_VALID && !flex->has_dir) {
		err = sysfs_create_group(&ctrl->dev.kobj, &flex_group);
		flex->has_dir = !err;
	}
	if (err || !(signal->data[0] & FLEX0_VALID)) {
		kfree(signal);
		return err == -ECHRNG ? 0 : err;
	}

	err = register_signal(signal, name);
	if (err)
		return err;
	flex->signals[flex->count++] = signal;
	complete_all(&signal->added);
	return 0;
}

/* A controller without Flex I/O, or without the group, refuses the index. So does an observer. */
static void discover(struct ubm_ctrl *ctrl)
{
	unsigned int group, number;
	int err;

	if (ctrl->flex->count || ctrl->id.version < UBM_VERSION_1_5)
		return;

	for (group = 0; group < GROUPS; group++) {
		for (number = 0, err = 0; number < SIGNALS && !err; number++)
			err = add_signal(ctrl, group, number);
		if (err && err != -EACCES)
			return;
	}
}

static int ctrl_event(struct ubm_ctrl *ctrl, enum ubm_ctrl_event event)
{
	struct ubm_flex *flex = ctrl->flex;

	switch (event) {
	case UBM_CTRL_ADD:
		ctrl->flex = kzalloc(sizeof(*flex), GFP_KERNEL);
		return ctrl->flex ? 0 : -ENOMEM;
	case UBM_CTRL_DEL:
		if (flex->has_dir)
			sysfs_remove_group(&ctrl->dev.kobj, &flex_group);
		while (flex->count--)
			device_unregister(&flex->signals[flex->count]->dev);
		kfree(flex);
		return 0;
	case UBM_CTRL_SETTLED:
		discover(ctrl);
		return 0;
	default:
		return 0;
	}
}

const struct ubm_face ubm_flex_face = { .ctrl = ctrl_event };
