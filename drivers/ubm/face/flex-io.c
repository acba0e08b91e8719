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
 * @kobj: its directory
 * @added: see ubm_await_added()
 * @ctrl: its controller, whose lock guards the rest
 * @index: its descriptor's index
 * @changed: I/O Changed, which any read clears, kept until its own file is read
 * @size: bytes in @data
 * @data: the descriptor as last read
 */
struct flex_signal {
	struct kobject kobj;
	struct completion added;
	struct ubm_ctrl *ctrl;
	u8 index;
	bool changed;
	u8 size;
	u8 data[FLEX_SIZE];
};

/**
 * struct ubm_flex - a controller's signals; changed under its lock
 * @dir: flex_io/, once there is a signal
 * @count: entries in @signals
 * @signals: those that are valid
 */
struct ubm_flex {
	struct kobject *dir;
	unsigned int count;
	struct flex_signal *signals[GROUPS * SIGNALS];
};

enum field {
	BEHAVIOR, DEFAULT_BEHAVIOR, CHANGED, DIRECTION, LEVEL, MODIFIABLE, MODIFIED, POWER_DOMAIN,
	VOLTAGE, FIELDS
};

static struct attribute fields[FIELDS] = {
	[BEHAVIOR] = { .name = "behavior", .mode = 0644 },
	[DEFAULT_BEHAVIOR] = { .name = "default_behavior", .mode = 0444 },
	[CHANGED] = { .name = "changed", .mode = 0444 },
	[DIRECTION] = { .name = "direction", .mode = 0444 },
	[LEVEL] = { .name = "level", .mode = 0444 },
	[MODIFIABLE] = { .name = "modifiable", .mode = 0444 },
	[MODIFIED] = { .name = "modified", .mode = 0444 },
	[POWER_DOMAIN] = { .name = "power_domain", .mode = 0444 },
	[VOLTAGE] = { .name = "voltage", .mode = 0444 },
};

#define to_signal(k) container_of(k, struct flex_signal, kobj)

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
static ssize_t signal_show(struct kobject *kobj, struct attribute *attr, char *buf)
{
	struct flex_signal *signal = to_signal(kobj);
	ssize_t ret;

	ret = lock_signal(signal);
	if (ret)
		return ret;
	ret = ubm_user_error(refresh(signal));
	if (!ret)
		ret = emit(signal, attr - fields, buf);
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

static ssize_t signal_store(struct kobject *kobj, struct attribute *attr,
			    const char *buf, size_t count)
{
	struct flex_signal *signal = to_signal(kobj);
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

	for (i = 0; i < FIELDS && !err; i++)
		sysfs_notify(kobj, NULL, fields[i].name);
	return ubm_user_error(err) ?: count;
}

static void signal_release(struct kobject *kobj)
{
	kfree(to_signal(kobj));
}

static struct attribute *signal_attrs[] = {
	&fields[BEHAVIOR], &fields[DEFAULT_BEHAVIOR], &fields[CHANGED], &fields[DIRECTION],
	&fields[LEVEL], &fields[MODIFIABLE], &fields[MODIFIED], &fields[POWER_DOMAIN],
	&fields[VOLTAGE], NULL
};
ATTRIBUTE_GROUPS(signal);

static const struct sysfs_ops signal_ops = { .show = signal_show, .store = signal_store };

static const struct kobj_type signal_type = {
	.release = signal_release,
	.sysfs_ops = &signal_ops,
	.default_groups = signal_groups,
};

static int add_signal(struct ubm_ctrl *ctrl, unsigned int group, unsigned int number)
{
	struct flex_signal *signal = kzalloc(sizeof(*signal), GFP_KERNEL);
	struct ubm_flex *flex = ctrl->flex;
	int err;

	if (!signal)
		return -ENOMEM;
	kobject_init(&signal->kobj, &signal_type);
	init_completion(&signal->added);
	signal->ctrl = ctrl;
	signal->index = (group ? INDEX_GROUP_B : 0) | number;

	err = refresh(signal);
	if (!err && signal->data[0] & FLEX0_VALID) {
		flex->dir = flex->dir ?: kobject_create_and_add("flex_io", &ctrl->dev.kobj);
		err = -ENOMEM;
		if (flex->dir)
			err = kobject_add(&signal->kobj, flex->dir, "%c%u", 'a' + group, number);
		if (!err) {
			flex->signals[flex->count++] = signal;
			complete_all(&signal->added);
			return 0;
		}
	}
	kobject_put(&signal->kobj);
	return err == -ECHRNG ? 0 : err;
}

/* A controller without Flex I/O, or without the group, refuses its first index. */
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
		while (flex->count--) {
			kobject_del(&flex->signals[flex->count]->kobj);
			kobject_put(&flex->signals[flex->count]->kobj);
		}
		kobject_put(flex->dir);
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
