// SPDX-License-Identifier: GPL-2.0
/* A bay's SES indications as LEDs. The blink patterns are the controller's business (5.14). */

#include <linux/leds.h>
#include <linux/slab.h>
#include <uapi/linux/uleds.h>

#include "face.h"

static const struct {
	const char *function;
	u32 control;
} indications[] = {
	{ "locate", UBM_SES_LOCATE },
	{ "fault", UBM_SES_FAULT },
	{ "ok", UBM_SES_OK },
	{ "rebuild", UBM_SES_REBUILD },
	{ "pfa", UBM_SES_PFA },
	{ "hotspare", UBM_SES_HOTSPARE },
	{ "ica", UBM_SES_ICA },
	{ "ifa", UBM_SES_IFA },
};

struct ubm_led {
	struct led_classdev cdev;
	struct ubm_slot *slot;
	u32 control;
	char name[LED_MAX_NAME_SIZE];
};

#define to_ubm_led(c) container_of(c, struct ubm_led, cdev)

/*
 * Not the blocking kind: the LED core would run all of those on one queue, and
 * make every bus wait for the slowest.
 */
static void set_brightness(struct led_classdev *cdev, enum led_brightness brightness)
{
	struct ubm_led *led = to_ubm_led(cdev);

	ubm_slot_post_controls(led->slot, led->control, brightness);
}

static enum led_brightness get_brightness(struct led_classdev *cdev)
{
	struct ubm_led *led = to_ubm_led(cdev);

	return !!(ubm_slot_status(led->slot).controls & led->control);
}

/* The slot takes no more writes by now, so what the triggers do as they stop goes nowhere. */
static void remove_leds(struct ubm_slot *slot, unsigned int count)
{
	while (count--)
		led_classdev_unregister(&slot->leds[count].cdev);
	kfree(slot->leds);
}

static int add_leds(struct ubm_slot *slot)
{
	unsigned int i;
	int err;

	slot->leds = kcalloc(ARRAY_SIZE(indications), sizeof(*slot->leds), GFP_KERNEL);
	if (!slot->leds)
		return -ENOMEM;

	for (i = 0; i < ARRAY_SIZE(indications); i++) {
		struct ubm_led *led = &slot->leds[i];

		snprintf(led->name, sizeof(led->name), "%s::%s", dev_name(&slot->dev),
			 indications[i].function);
		led->slot = slot;
		led->control = indications[i].control;
		led->cdev.name = led->name;
		led->cdev.max_brightness = 1;
		led->cdev.flags = LED_RETAIN_AT_SHUTDOWN | LED_HW_PLUGGABLE;
		led->cdev.brightness_set = set_brightness;
		led->cdev.brightness_get = get_brightness;

		err = led_classdev_register(&slot->dev, &led->cdev);
		if (err) {
			remove_leds(slot, i);
			return err;
		}
	}
	return 0;
}

/* As when 0 is written to "brightness" */
static void stop_triggers(struct ubm_slot *slot)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(indications); i++)
		if (slot->leds[i].control & slot->cleared)
			led_trigger_remove(&slot->leds[i].cdev);
}

static int slot_event(struct ubm_slot *slot, unsigned int event)
{
	if (event == UBM_SLOT_ADD)
		return add_leds(slot);
	if (event == UBM_SLOT_DEL)
		remove_leds(slot, ARRAY_SIZE(indications));
	if (event == UBM_SLOT_CLEARED)
		stop_triggers(slot);
	return 0;
}

const struct ubm_face ubm_led_face = { .slot = slot_event };
