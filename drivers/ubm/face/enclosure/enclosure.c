// SPDX-License-Identifier: GPL-2.0
/* Each backplane as an enclosure, for the tools that know SES enclosures already. */

#include <linux/bitfield.h>
#include <linux/enclosure.h>

#include "disks.h"

static struct ubm_slot_status status_of(struct enclosure_component *component)
{
	return ubm_slot_status(component->scratch);
}

/* A controller's own status code is often 0, so go by the slot, but pass its alarms on. */
static void get_status(struct enclosure_device *edev, struct enclosure_component *component)
{
	struct ubm_slot_status status = status_of(component);
	unsigned int code = FIELD_GET(UBM_SES_CODE, status.ses);

	switch (status.state) {
	case UBM_STATE_UNREACHABLE:
		component->status = ENCLOSURE_STATUS_UNKNOWN;
		break;
	case UBM_STATE_EMPTY:
		component->status = ENCLOSURE_STATUS_NOT_INSTALLED;
		break;
	case UBM_STATE_UNSUPPORTED:
		component->status = ENCLOSURE_STATUS_UNSUPPORTED;
		break;
	case UBM_STATE_FAILED:
		component->status = ENCLOSURE_STATUS_CRITICAL;
		break;
	case UBM_STATE_READY:
		if (code < UBM_SES_CODE_CRITICAL || code > UBM_SES_CODE_UNRECOVERABLE)
			code = ENCLOSURE_STATUS_OK;
		component->status = code;
		break;
	default:
		component->status = ENCLOSURE_STATUS_UNAVAILABLE;
		break;
	}
}

static void get_fault(struct enclosure_device *edev, struct enclosure_component *component)
{
	component->fault = !!(status_of(component).controls & UBM_SES_FAULT);
}

static int set_fault(struct enclosure_device *edev, struct enclosure_component *component,
		     enum enclosure_component_setting setting)
{
	ubm_slot_indicate(component->scratch, UBM_SES_FAULT, setting);
	return 0;
}

static void get_locate(struct enclosure_device *edev, struct enclosure_component *component)
{
	component->locate = !!(status_of(component).controls & UBM_SES_LOCATE);
}

static int set_locate(struct enclosure_device *edev, struct enclosure_component *component,
		      enum enclosure_component_setting setting)
{
	ubm_slot_indicate(component->scratch, UBM_SES_LOCATE, setting);
	return 0;
}

static void get_power(struct enclosure_device *edev, struct enclosure_component *component)
{
	component->power_status = !status_of(component).off;
}

static int set_power(struct enclosure_device *edev, struct enclosure_component *component, int on)
{
	struct ubm_slot *slot = component->scratch;
	int err = ubm_slot_set_power(slot, on);

	/* The enclosure class drops the error, so the log is all that the user gets. */
	if (err)
		dev_warn_ratelimited(&slot->dev, "cannot switch the power: %pe\n", ERR_PTR(err));
	return err;
}

static int show_id(struct enclosure_device *edev, char *buf)
{
	struct ubm_backplane *backplane = READ_ONCE(edev->scratch);
	const char *serial;

	/* The file exists before enclosure_register() returns. */
	if (!backplane)
		return -EAGAIN;
	serial = ubm_fru_text(&backplane->fru, serial);
	return sysfs_emit(buf, "%s\n", *serial ? serial : dev_name(&edev->edev));
}

static struct enclosure_component_callbacks callbacks = {
	.get_status = get_status,
	.get_fault = get_fault,
	.set_fault = set_fault,
	.get_locate = get_locate,
	.set_locate = set_locate,
	.get_power_status = get_power,
	.set_power_status = set_power,
	.show_id = show_id,
};

static void set_component(struct ubm_slot *slot, struct enclosure_component *component)
{
	guard(mutex)(&slot->lock);
	slot->component = component;
	ubm_disks_follow(slot);
}

static void remove_enclosure(struct ubm_backplane *backplane)
{
	struct ubm_slot *slot;
	struct device *parent;

	if (!backplane->enclosure)
		return;
	parent = backplane->enclosure->edev.parent;
	list_for_each_entry(slot, &backplane->slots, node)
		set_component(slot, NULL);
	enclosure_unregister(backplane->enclosure);
	backplane->enclosure = NULL;
	if (parent)
		device_unregister(parent);
}

static void release_parent(struct device *dev)
{
	kfree(dev);
}

/*
 * OpenZFS takes all that is beside an enclosure for its name, so each needs a
 * parent of its own. It also cuts a disk's link at the first "enclosure": that
 * directory is there only if the parent has no class, and is the first only if
 * the label is another word.
 */
static struct device *add_parent(struct ubm_backplane *backplane)
{
	struct device *dev;
	int err;

	if (strstr(dev_name(&backplane->dev), "enclosure"))
		return NULL;
	dev = kzalloc(sizeof(*dev), GFP_KERNEL);
	if (!dev)
		return ERR_PTR(-ENOMEM);
	dev->init_name = "bays";
	dev->parent = &backplane->dev;
	dev->release = release_parent;
	err = device_register(dev);
	if (err)
		put_device(dev);
	return err ? ERR_PTR(err) : dev;
}

static int add_enclosure(struct ubm_backplane *backplane, int count)
{
	struct enclosure_component *component;
	struct device *parent = add_parent(backplane);
	struct enclosure_device *edev;
	struct ubm_slot *slot;
	int number = 0, err;

	if (IS_ERR(parent))
		return PTR_ERR(parent);
	edev = enclosure_register(parent, dev_name(&backplane->dev), count, &callbacks);
	if (IS_ERR(edev)) {
		if (parent)
			device_unregister(parent);
		return PTR_ERR(edev);
	}
	WRITE_ONCE(edev->scratch, backplane);
	backplane->enclosure = edev;

	/* The ses driver may walk every enclosure, and trust all of these if the first is set. */
	list_for_each_entry_reverse(slot, &backplane->slots, node)
		edev->component[--count].scratch = slot;

	list_for_each_entry(slot, &backplane->slots, node) {
		component = enclosure_component_alloc(edev, number++,
						      ENCLOSURE_COMPONENT_ARRAY_DEVICE,
						      dev_name(&slot->dev));
		if (IS_ERR(component))
			return PTR_ERR(component);
		component->slot = slot->number;
		err = enclosure_component_register(component);
		if (err)
			return err;
		set_component(slot, component);
	}
	return 0;
}

/* An enclosure cannot grow or shrink, so it is made anew, under the same names. */
static void slots_changed(struct ubm_backplane *backplane)
{
	struct ubm_slot *slot;
	int count = 0, err;

	list_for_each_entry(slot, &backplane->slots, node)
		count++;
	if (!count || (backplane->enclosure && backplane->enclosure->components == count))
		return;

	remove_enclosure(backplane);
	err = add_enclosure(backplane, count);
	if (err) {
		dev_warn(&backplane->dev, "cannot add the enclosure: %pe\n", ERR_PTR(err));
		remove_enclosure(backplane);
	}
}

static int slot_event(struct ubm_slot *slot, unsigned int event)
{
	if (event == UBM_SLOT_ADD)
		return ubm_disks_add(slot);
	if (event == UBM_SLOT_DISK)
		ubm_disks_follow(slot);
	if (event == UBM_SLOT_DEL && slot->component)
		remove_enclosure(slot->backplane);
	if (event == UBM_SLOT_DEL)
		ubm_disks_remove(slot);
	return 0;
}

const struct ubm_face ubm_enclosure_face = {
	.init = ubm_disks_init,
	.exit = ubm_disks_exit,
	.slot = slot_event,
	.slots_changed = slots_changed,
};
