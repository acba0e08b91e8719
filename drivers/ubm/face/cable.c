// SPDX-License-Identifier: GPL-2.0
/* The Cable Contiguous Check (5.22): are the cable's legs where the FRU assumes? */

#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/slab.h>

#include "face.h"

#define CCC_VALID		BIT(7)
#define CCC_PASSED		BIT(6)
#define CCC_BUSY		BIT(1)
#define CCC_START		BIT(0)

#define RESULT_SIZE		35
#define RESULT_COUNT		16
#define RESULT_VALID		BIT(7)

#define POLL_MS			20
#define TIMEOUT_MS		5000
/* For the other interfaces of a large system to have their turns */
#define TURN_TIMEOUT_MS		60000

enum verdict { NOT_RUN, PASSED, FAILED };

/**
 * struct ubm_cable - a controller's cable check
 * @ctrl: the controller, whose lock guards changes to the rest
 * @work: runs the check at discovery
 * @dying: stop waiting
 * @lock: keeps the result still for readers
 * @verdict: of the last check that finished
 * @size: bytes in @results
 * @results: its valid descriptors, one after the other
 */
struct ubm_cable {
	struct ubm_ctrl *ctrl;
	struct work_struct work;
	bool dying;
	struct mutex lock;	/* see above */
	enum verdict verdict;
	size_t size;
	u8 results[RESULT_COUNT * RESULT_SIZE];
};

/* A second reference voltage on the backplane would spoil the measurement. */
static DECLARE_WAIT_QUEUE_HEAD(turn_wait);
static atomic_t turn_taken;

static bool is_supported(struct ubm_ctrl *ctrl)
{
	return READ_ONCE(ctrl->id.caps) & UBM_CAP_CABLE_CHECK;
}

/* Without the reference voltage a check would fail, however good the cable. */
static bool starts_by_itself(struct ubm_ctrl *ctrl)
{
	return is_supported(ctrl) && ctrl->cable_reference;
}

/* Read the CCC byte, or start the process. The lock is dropped between commands. */
static int command(struct ubm_ctrl *ctrl, bool start)
{
	static const u8 go = CCC_START;
	int ret;

	ret = ubm_ctrl_lock_ready(ctrl, UBM_CAP_CABLE_CHECK);
	if (ret)
		return ret;
	ret = start ? ubm_write(&ctrl->link, UBM_CMD_CCC, &go, 1) :
		      ubm_read_byte(&ctrl->link, UBM_CMD_CCC);
	ubm_ctrl_unlock(ctrl);
	return ret;
}

/* Wait until it is not busy and has the bits @wanted. Return the CCC byte. */
static int wait_idle(struct ubm_cable *cable, u8 wanted)
{
	unsigned long deadline = ubm_after_ms(TIMEOUT_MS);
	int ret;

	for (;;) {
		ret = command(cable->ctrl, false);
		if (ret < 0 || (ret & (CCC_BUSY | wanted)) == wanted)
			return ret;
		if (READ_ONCE(cable->dying))
			return -ENODEV;
		if (time_after(jiffies, deadline))
			return -ETIMEDOUT;
		msleep(POLL_MS);
	}
}

static int measure(struct ubm_cable *cable)
{
	struct gpio_desc *reference = cable->ctrl->cable_reference;
	bool ours = false;
	int ret;

	wait_event_timeout(turn_wait,
			   READ_ONCE(cable->dying) || (ours = !atomic_xchg(&turn_taken, 1)),
			   msecs_to_jiffies(TURN_TIMEOUT_MS));
	if (!ours)
		return -ETIMEDOUT;

	gpiod_set_value_cansleep(reference, 1);
	ret = wait_idle(cable, 0);
	if (ret >= 0)
		ret = command(cable->ctrl, true);
	if (ret >= 0)
		ret = wait_idle(cable, CCC_VALID);
	gpiod_set_value_cansleep(reference, 0);

	atomic_set(&turn_taken, 0);
	wake_up_all(&turn_wait);
	return ret;
}

/* The descriptors are optional, and only for diagnosis: keep what there is. */
static size_t read_results(struct ubm_ctrl *ctrl, u8 *results)
{
	size_t size = 0;
	int index, ret;

	for (index = 0; index < RESULT_COUNT; index++) {
		if (ubm_ctrl_lock_ready(ctrl, UBM_CAP_CABLE_CHECK))
			break;
		ret = ubm_read_indexed(&ctrl->link, UBM_CMD_CCC_INDEX, index, UBM_CMD_CCC_RESULT,
				       results + size, RESULT_SIZE, 0);
		ubm_ctrl_unlock(ctrl);
		if (ret < 0 && ret != -ECHRNG)
			break;
		if (ret > 0 && results[size] & RESULT_VALID)
			size += RESULT_SIZE;
	}
	return size;
}

/* Only a check that has failed makes the lanes suspect, not one that could not be run. */
static int take_result(struct ubm_cable *cable, int ret)
{
	u8 results[sizeof(cable->results)];
	struct ubm_ctrl *ctrl = cable->ctrl;
	size_t size = ret < 0 ? 0 : read_results(ctrl, results);

	ubm_ctrl_lock(ctrl);
	if (ret >= 0) {
		mutex_lock(&cable->lock);
		cable->verdict = ret & CCC_PASSED ? PASSED : FAILED;
		cable->size = size;
		memcpy(cable->results, results, size);
		mutex_unlock(&cable->lock);
	}
	if (!READ_ONCE(cable->dying))
		ubm_ctrl_set_miswired(ctrl, cable->verdict == FAILED);
	if (ret >= 0 && cable->verdict == FAILED) {
		dev_warn_ratelimited(&ctrl->dev,
				     "cable check failed; lanes do not tell PCIe ports until it passes\n");
		ubm_ctrl_notify(ctrl, UBM_CTRL_CABLE_FAILED);
	}
	ubm_ctrl_unlock(ctrl);

	sysfs_notify(&ctrl->dev.kobj, NULL, "cable_check");
	sysfs_notify(&ctrl->dev.kobj, NULL, "cable_check_data");
	return ubm_user_error(ret);
}

static void cable_work(struct work_struct *work)
{
	struct ubm_cable *cable = container_of(work, struct ubm_cable, work);
	int err;

	/* The backplane, or another host, may have run one (7.2.15). */
	if (starts_by_itself(cable->ctrl)) {
		err = take_result(cable, measure(cable));
	} else {
		err = command(cable->ctrl, false);
		if (err >= 0)
			err = (err & (CCC_VALID | CCC_BUSY)) == CCC_VALID ?
			      take_result(cable, err) : 0;
	}
	if (err && !READ_ONCE(cable->dying))
		dev_warn_ratelimited(&cable->ctrl->dev, "cannot run the cable check: %pe\n",
				     ERR_PTR(err));
}

static ssize_t cable_check_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	static const char *const names[] = { "not-run", "passed", "failed" };

	return sysfs_emit(buf, "%s\n", names[READ_ONCE(to_ubm_ctrl(dev)->cable->verdict)]);
}

static ssize_t cable_check_store(struct device *dev, struct device_attribute *attr,
				 const char *buf, size_t count)
{
	struct ubm_ctrl *ctrl = to_ubm_ctrl(dev);

	if (!ubm_is_word(buf, count, "1"))
		return -EINVAL;
	if (ctrl->link.observing)
		return -EROFS;
	if (!is_supported(ctrl))
		return -EOPNOTSUPP;
	if (ubm_await_added(&ctrl->added))
		return -ENODEV;
	return take_result(ctrl->cable, measure(ctrl->cable)) ?: count;
}
static DEVICE_ATTR_RW(cable_check);

static ssize_t cable_check_data_read(struct file *file, struct kobject *kobj,
				     UBM_BIN_CONST struct bin_attribute *attr, char *buf,
				     loff_t offset, size_t count)
{
	struct ubm_ctrl *ctrl = to_ubm_ctrl(kobj_to_dev(kobj));
	struct ubm_cable *cable = ctrl->cable;
	ssize_t ret = is_supported(ctrl) ? -ENODATA : -EOPNOTSUPP;

	mutex_lock(&cable->lock);
	if (cable->verdict != NOT_RUN)
		ret = memory_read_from_buffer(buf, count, &offset, cable->results, cable->size);
	mutex_unlock(&cable->lock);
	return ret;
}

static UBM_BIN_CONST BIN_ATTR_RO(cable_check_data, 0);

static struct attribute *cable_attrs[] = { &dev_attr_cable_check.attr, NULL };
static UBM_BIN_CONST struct bin_attribute *cable_bin_attrs[] = {
	&bin_attr_cable_check_data,
	NULL
};

static const struct attribute_group cable_group = {
	.attrs = cable_attrs,
	.bin_attrs = cable_bin_attrs,
};

static int add_cable_check(struct ubm_ctrl *ctrl)
{
	struct ubm_cable *cable = kzalloc(sizeof(*cable), GFP_KERNEL);
	int err;

	if (!cable)
		return -ENOMEM;
	cable->ctrl = ctrl;
	mutex_init(&cable->lock);
	INIT_WORK(&cable->work, cable_work);
	ctrl->cable = cable;

	err = sysfs_create_group(&ctrl->dev.kobj, &cable_group);
	if (err)
		kfree(cable);
	return err;
}

static int ctrl_event(struct ubm_ctrl *ctrl, enum ubm_ctrl_event event)
{
	switch (event) {
	case UBM_CTRL_ADD:
		return add_cable_check(ctrl);
	case UBM_CTRL_DEL:
		WRITE_ONCE(ctrl->cable->dying, true);
		wake_up_all(&turn_wait);
		sysfs_remove_group(&ctrl->dev.kobj, &cable_group);
		cancel_work_sync(&ctrl->cable->work);
		kfree(ctrl->cable);
		return 0;
	case UBM_CTRL_PLACED:
		/* Until the first check has had its say */
		ubm_ctrl_set_miswired(ctrl, starts_by_itself(ctrl));
		return 0;
	case UBM_CTRL_SETTLED:
		if (is_supported(ctrl) && !ctrl->link.observing)
			queue_work(ubm_wq, &ctrl->cable->work);
		return 0;
	default:
		return 0;
	}
}

const struct ubm_face ubm_cable_face = { .ctrl = ctrl_event };
