// SPDX-License-Identifier: GPL-2.0
/*
 * An input line that several connections name. gpiolib hands it out more than
 * once on request, but does not count its users, so that is done here.
 */

#include <linux/device.h>
#include <linux/gpio/consumer.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/slab.h>

#include "shared-gpio.h"

struct gpio_user {
	struct list_head node;
	struct gpio_desc *gpio;
};

static LIST_HEAD(users);
static DEFINE_MUTEX(users_lock);

static bool is_ours(const struct gpio_desc *gpio)
{
	struct gpio_user *user;

	list_for_each_entry(user, &users, node)
		if (user->gpio == gpio)
			return true;
	return false;
}

/* A line that another driver holds comes with no reference, and would be freed under us. */
static struct gpio_desc *get_gpio(struct device *dev, const char *name)
{
	struct gpio_desc *gpio = gpiod_get_optional(dev, name, GPIOD_IN);

	if (gpio != ERR_PTR(-EBUSY) || list_empty(&users))
		return gpio;
	gpio = gpiod_get_optional(dev, name, GPIOD_IN | GPIOD_FLAGS_BIT_NONEXCLUSIVE);
	return is_ours(gpio) ? gpio : ERR_PTR(-EBUSY);
}

static void put_gpio(void *data)
{
	struct gpio_user *user = data;

	mutex_lock(&users_lock);
	list_del(&user->node);
	if (!is_ours(user->gpio))
		gpiod_put(user->gpio);
	mutex_unlock(&users_lock);
}

/* Like devm_gpiod_get_optional() */
struct gpio_desc *devm_ubm_shared_input_get(struct device *dev, const char *name)
{
	struct gpio_user *user = devm_kzalloc(dev, sizeof(*user), GFP_KERNEL);
	int err;

	if (!user)
		return ERR_PTR(-ENOMEM);

	mutex_lock(&users_lock);
	user->gpio = get_gpio(dev, name);
	if (!IS_ERR_OR_NULL(user->gpio))
		list_add(&user->node, &users);
	mutex_unlock(&users_lock);
	if (IS_ERR_OR_NULL(user->gpio))
		return user->gpio;

	err = devm_add_action_or_reset(dev, put_gpio, user);
	return err ? ERR_PTR(err) : user->gpio;
}
