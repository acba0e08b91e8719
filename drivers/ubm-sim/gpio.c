// SPDX-License-Identifier: GPL-2.0
/* A connector's sideband pins, and the GPIO chip through which the host has them. */

#include <linux/gpio/driver.h>
#include <linux/property.h>
#include <linux/slab.h>

#include "sim.h"

/* Table 5-2 */
#define SHORTEST_PULSE_US	900
#define UNDEFINED_PULSE_US	800

/* With early-reboot, a pulse this much under the limit already reboots. */
#define EARLY_REBOOT_US		600

struct sim_gpio {
	struct gpio_chip chip;
	unsigned long inputs;
};

static bool pulls_low(const struct sim_connector *conn)
{
	const struct ubm_sim *sim = conn->node.sim;
	const struct sim_iface *iface;

	if (conn->line != LINE_OK)
		return conn->line == LINE_STUCK;
	if (!sim->powered)
		return false;

	for (iface = conn->iface; iface < conn->iface + sim->nr_ctrls; iface++) {
		if (!iface->ctrl || iface->ctrl->vendor)
			continue;
		if (iface->features & FEAT_LEGACY ||
		    (iface->pending && sim->caps & CAPS_INTERRUPT && iface->state != STATE_REDUCED))
			return true;
	}
	return false;
}

void ubm_sim_lines_settle(struct ubm_sim *sim)
{
	struct sim_connector *conn, *end = sim->connector + sim->connectors;
	bool shared = false;

	for (conn = sim->connector; sim->shared_line && conn < end; conn++)
		shared |= conn->plugged && pulls_low(conn);

	for (conn = sim->connector; conn < end; conn++) {
		bool low = sim->shared_line ? shared : pulls_low(conn);

		if (low && conn->level[PIN_CHANGE_DETECT])
			conn->asserted_ns = sim->now;
		conn->level[PIN_CHANGE_DETECT] = !low;
		ubm_sim_irq_drive(ubm_sim_irq_of(conn), low);

		conn->level[PIN_HOST_PERST] = conn->level[PIN_PERST];
		ubm_sim_irq_drive(&conn->perst_irq, !conn->level[PIN_PERST]);
	}
}

static bool knows_of_update(const struct sim_iface *iface)
{
	return iface->ctrl && (iface->ctrl->updater == iface ||
			       (iface->state == STATE_UPDATING && iface->host.saw_state));
}

static void reset_pulse(struct sim_connector *conn, u64 ns)
{
	struct ubm_sim *sim = conn->node.sim;
	u64 us = div_u64(ns, NSEC_PER_USEC);
	u32 limit = sim->short_pulse_max_us;
	bool reboot;
	unsigned int i;

	conn->last_pulse_ns = ns;
	if (us < SHORTEST_PULSE_US) {
		ubm_sim_violation(conn, "reset pulse too short (%llu us)", us);
		return;
	}
	if (us > limit && us < limit + UNDEFINED_PULSE_US)
		ubm_sim_violation(conn, "reset pulse neither short nor long (%llu us)", us);
	for (i = 0; i < sim->nr_ctrls; i++) {
		if (knows_of_update(&conn->iface[i])) {
			ubm_sim_violation(conn, "reset pulse during an update");
			break;
		}
	}

	reboot = us > limit - (sim_habit(sim, HABIT_EARLY_REBOOT) ? EARLY_REBOOT_US : 0);
	if (reboot)
		conn->long_pulses++;
	else
		conn->short_pulses++;

	if (!sim->powered ||
	    !(sim->caps & (CAPS_SHORT_PULSE | (reboot ? CAPS_LONG_PULSE : 0))))
		return;
	conn->mux = 0;
	if (conn->wire != WIRE_DEAD)
		conn->wire = WIRE_OK;
	for (i = 0; reboot && sim->caps & CAPS_LONG_PULSE && i < sim->nr_ctrls; i++)
		if (conn->iface[i].ctrl)
			ubm_sim_reboot(conn->iface[i].ctrl, REBOOT_COLD);
}

static bool host_drives(unsigned int pin)
{
	return pin == PIN_RESET || pin == PIN_PERST || pin == PIN_REFERENCE;
}

static void pin_set(struct gpio_chip *chip, unsigned int pin, int value)
{
	struct sim_connector *conn = gpiochip_get_data(chip);
	struct ubm_sim *sim = conn->node.sim;

	might_sleep_if(chip->can_sleep);

	ubm_sim_lock(sim);
	if (host_drives(pin) && conn->level[pin] != !!value) {
		conn->level[pin] = !!value;
		if (pin == PIN_RESET && !value)
			conn->pulse_start = sim->now;
		else if (pin == PIN_RESET)
			reset_pulse(conn, sim->now - conn->pulse_start);
		else if (pin == PIN_PERST && value && conn->refclk_wired && !conn->refclk)
			ubm_sim_violation(conn, "HFC PERST# released without RefClk");
		/* Time spent here would lengthen the pulse that has just begun. */
		if (pin != PIN_RESET || value)
			ubm_sim_settle_host(sim);
	}
	ubm_sim_unlock(sim);
}

DEFINE_SIM_GPIO_SET(chip_set, pin_set)

static int pin_get(struct gpio_chip *chip, unsigned int pin)
{
	struct sim_connector *conn = gpiochip_get_data(chip);
	int level;

	might_sleep_if(chip->can_sleep);

	ubm_sim_lock(conn->node.sim);
	level = conn->level[pin];
	ubm_sim_unlock(conn->node.sim);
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
	struct sim_connector *conn = gpiochip_get_data(chip);

	if (pin == PIN_CHANGE_DETECT)
		return ubm_sim_irq_of(conn)->number;
	if (pin == PIN_HOST_PERST)
		return conn->perst_irq.number;
	return -ENXIO;
}

/* Sleeps. */
int ubm_sim_gpio_add(struct sim_connector *conn, struct device *parent, const char *label)
{
	struct sim_gpio *gpio = kzalloc(sizeof(*gpio), GFP_KERNEL);
	int ret;

	if (!gpio)
		return -ENOMEM;

	gpio->inputs = BIT(PIN_CHANGE_DETECT) | BIT(PIN_BP_TYPE) | BIT(PIN_HOST_PERST);
	/* No owner: a bound driver must not pin the module, whose exit unbinds it. */
	gpio->chip.label = label;
	gpio->chip.parent = parent;
	gpio->chip.fwnode = dev_fwnode(parent);
	gpio->chip.base = -1;
	gpio->chip.ngpio = SIM_PINS;
	gpio->chip.can_sleep = conn->node.sim->sleeping_gpio;
	gpio->chip.get = pin_get;
	gpio->chip.set = chip_set;
	gpio->chip.get_direction = pin_get_direction;
	gpio->chip.direction_input = pin_input;
	gpio->chip.direction_output = pin_output;
	gpio->chip.to_irq = pin_to_irq;

	ret = gpiochip_add_data(&gpio->chip, conn);
	if (ret)
		kfree(gpio);
	else
		conn->gpio = gpio;
	return ret;
}

/* Sleeps. */
void ubm_sim_gpio_remove(struct sim_connector *conn)
{
	if (conn->gpio)
		gpiochip_remove(&conn->gpio->chip);
	kfree(conn->gpio);
	conn->gpio = NULL;
}
