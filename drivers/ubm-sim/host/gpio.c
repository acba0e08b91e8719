// SPDX-License-Identifier: GPL-2.0
/* The GPIO chip through which the host has a connector's sideband pins. */

#include <linux/delay.h>
#include <linux/gpio/driver.h>
#include <linux/property.h>
#include <linux/slab.h>

#include "host.h"

struct sim_gpio {
	struct gpio_chip chip;
	unsigned long inputs;
};

static bool host_drives(unsigned int pin)
{
	return pin == PIN_RESET || pin == PIN_PERST || pin == PIN_REFERENCE;
}

static void pin_set(struct gpio_chip *chip, unsigned int pin, int value)
{
	struct sim_cable *cable = gpiochip_get_data(chip);
	struct ubm_sim *sim = cable->sim;

	might_sleep_if(chip->can_sleep);

	mdelay(READ_ONCE(sim->gpio_delay_ms));
	ubm_sim_lock(sim);
	if (host_drives(pin))
		ubm_sim_drive_pin(cable->conn, pin, value);
	ubm_sim_unlock(sim);

	/* As when firmware or a hypervisor takes the processor away */
	if (pin == PIN_RESET && !value)
		mdelay(READ_ONCE(sim->reset_stall_ms));
}

DEFINE_SIM_GPIO_SET(chip_set, pin_set)

static int pin_get(struct gpio_chip *chip, unsigned int pin)
{
	struct sim_cable *cable = gpiochip_get_data(chip);
	int level;

	might_sleep_if(chip->can_sleep);

	ubm_sim_lock(cable->sim);
	level = cable->conn->level[pin == LINE_HOST_PERST ? PIN_PERST : pin];
	ubm_sim_unlock(cable->sim);
	return level;
}

static int pin_get_direction(struct gpio_chip *chip, unsigned int pin)
{
	struct sim_gpio *gpio = container_of(chip, struct sim_gpio, chip);

	return test_bit(pin, &gpio->inputs) ? GPIO_LINE_DIRECTION_IN : GPIO_LINE_DIRECTION_OUT;
}

/* Left floating, the two resets are pulled up and the reference goes away. */
static int pin_input(struct gpio_chip *chip, unsigned int pin)
{
	set_bit(pin, &container_of(chip, struct sim_gpio, chip)->inputs);
	pin_set(chip, pin, pin != PIN_REFERENCE);
	return 0;
}

static int pin_output(struct gpio_chip *chip, unsigned int pin, int value)
{
	if (!host_drives(pin))
		return -EIO;
	clear_bit(pin, &container_of(chip, struct sim_gpio, chip)->inputs);
	pin_set(chip, pin, value);
	return 0;
}

static int pin_to_irq(struct gpio_chip *chip, unsigned int pin)
{
	struct sim_cable *cable = gpiochip_get_data(chip);

	if (pin == PIN_CHANGE_DETECT)
		return ubm_sim_irq_of(cable)->number;
	if (pin == LINE_HOST_PERST)
		return cable->perst_irq.number;
	return -ENXIO;
}

/* Sleeps. */
int ubm_sim_gpio_add(struct sim_cable *cable, struct device *parent, const char *label)
{
	struct sim_gpio *gpio = kzalloc(sizeof(*gpio), GFP_KERNEL);
	int ret;

	if (!gpio)
		return -ENOMEM;

	gpio->inputs = BIT(PIN_CHANGE_DETECT) | BIT(PIN_BP_TYPE) | BIT(LINE_HOST_PERST);
	/* No owner: a bound driver must not pin the module, whose exit unbinds it. */
	gpio->chip.label = label;
	gpio->chip.parent = parent;
	gpio->chip.fwnode = dev_fwnode(parent);
	gpio->chip.base = -1;
	gpio->chip.ngpio = SIM_LINES;
	gpio->chip.can_sleep = cable->sim->sleeping_gpio;
	gpio->chip.get = pin_get;
	gpio->chip.set = chip_set;
	gpio->chip.get_direction = pin_get_direction;
	gpio->chip.direction_input = pin_input;
	gpio->chip.direction_output = pin_output;
	gpio->chip.to_irq = pin_to_irq;

	ret = gpiochip_add_data(&gpio->chip, cable);
	if (ret)
		kfree(gpio);
	else
		cable->gpio = gpio;
	return ret;
}

/* Sleeps. */
void ubm_sim_gpio_remove(struct sim_cable *cable)
{
	if (cable->gpio)
		gpiochip_remove(&cable->gpio->chip);
	kfree(cable->gpio);
	cable->gpio = NULL;
}
