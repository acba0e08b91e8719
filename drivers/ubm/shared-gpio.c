// SPDX-License-Identifier: GPL-2.0
/*
 * An input line that several connections name. gpiolib gives a line to one
 * consumer, and its flag for sharing is deprecated and counts no users. So the
 * first connection gets the line, and lends it to those whose property is alike.
 */

#include <linux/cleanup.h>
#include <linux/device.h>
#include <linux/gpio/consumer.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/property.h>
#include <linux/slab.h>

#include "shared-gpio.h"

/**
 * struct gpio_user - one connection's use of a line
 * @node: in the list of users
 * @line: what its property names; without a fwnode if it has none
 * @gpio: the line
 */
struct gpio_user {
	struct list_head node;
	struct fwnode_reference_args line;
	struct gpio_desc *gpio;
};

static LIST_HEAD(users);
static DEFINE_MUTEX(users_lock);

static bool is_same_line(const struct fwnode_reference_args *a,
			 const struct fwnode_reference_args *b)
{
	return a->fwnode && a->fwnode == b->fwnode && a->nargs == b->nargs &&
	       !memcmp(a->args, b->args, a->nargs * sizeof(*a->args));
}

static struct gpio_desc *borrow_gpio(const struct fwnode_reference_args *line)
{
	struct gpio_user *user;

	list_for_each_entry(user, &users, node)
		if (is_same_line(&user->line, line))
			return user->gpio;
	return NULL;
}

static void put_gpio(void *data)
{
	struct gpio_user *user = data, *other;

	guard(mutex)(&users_lock);
	list_del(&user->node);
	fwnode_handle_put(user->line.fwnode);
	list_for_each_entry(other, &users, node)
		if (other->gpio == user->gpio)
			return;
	gpiod_put(user->gpio);
}

/* Like devm_gpiod_get_optional() */
struct gpio_desc *devm_ubm_shared_input_get(struct device *dev, const char *name)
{
	struct gpio_user *user = devm_kzalloc(dev, sizeof(*user), GFP_KERNEL);
	char property[32];
	int err;

	if (!user)
		return ERR_PTR(-ENOMEM);

	/* ACPI's property names a resource of the device's own, which tells nothing. */
	snprintf(property, sizeof(property), "%s-gpios", name);
	if (!dev_of_node(dev) ||
	    fwnode_property_get_reference_args(dev_fwnode(dev), property, "#gpio-cells", 0, 0,
					       &user->line))
		user->line.fwnode = NULL;

	scoped_guard(mutex, &users_lock) {
		user->gpio = borrow_gpio(&user->line) ?: gpiod_get_optional(dev, name, GPIOD_IN);
		if (!IS_ERR_OR_NULL(user->gpio))
			list_add(&user->node, &users);
	}
	if (IS_ERR_OR_NULL(user->gpio)) {
		fwnode_handle_put(user->line.fwnode);
		return user->gpio;
	}

	err = devm_add_action_or_reset(dev, put_gpio, user);
	return err ? ERR_PTR(err) : user->gpio;
}
