// SPDX-License-Identifier: GPL-2.0
/*
 * Plugs a cable in: creates the host's adapter, GPIOs and clock, and describes
 * them to its driver as a board file would. Everything here sleeps, and runs
 * under config_lock.
 */

#include <linux/clk-provider.h>
#include <linux/clkdev.h>
#include <linux/gpio/machine.h>
#include <linux/irq.h>
#include <linux/module.h>
#include <linux/property.h>
#include <linux/slab.h>

#include "host.h"

/* The first word of each leaves the property out. */
const char *const ubm_sim_perst_modes[] = { "none", "default", "managed", "auto", NULL };
const char *const ubm_sim_mux_types[] = { "none", "bitmask", "enable-bit2", "enable-bit3", NULL };

/* The host's end of one cable. */
struct sim_host {
	struct sim_cable *cable;
	char *name;
	char client_name[16];
	struct i2c_adapter adapter;
	struct i2c_adapter_quirks quirks;
	struct gpiod_lookup_table *lookup;
	struct clk_hw clock;
	struct clk_lookup *clock_lookup;
	struct i2c_client *client;

	struct property_entry properties[7], lane_properties[SIM_LANES][3];
	struct software_node node, lane_node[SIM_LANES];
	const struct software_node *nodes[SIM_LANES + 2];
};

static bool wired(const struct sim_cable *cable, unsigned int line)
{
	if (line == PIN_CHANGE_DETECT)
		return cable->interrupt == INTERRUPT_GPIO;
	if (line == LINE_HOST_PERST)
		return cable->host_perst_wired;
	return cable->conn->wired[line];
}

static int add_lookup(struct sim_host *host)
{
	static const struct {
		const char *name;
		unsigned long flags;
	} pins[SIM_LINES] = {
		[PIN_CHANGE_DETECT] = { "change-detect", GPIO_ACTIVE_LOW },
		[PIN_RESET] = { "reset", GPIO_ACTIVE_LOW },
		[PIN_PERST] = { "perst", GPIO_ACTIVE_LOW },
		[PIN_BP_TYPE] = { "backplane-type", GPIO_ACTIVE_HIGH },
		[PIN_REFERENCE] = { "cable-check", GPIO_ACTIVE_HIGH },
		[LINE_HOST_PERST] = { "host-perst", GPIO_ACTIVE_LOW },
	};
	struct sim_cable *cable = host->cable;
	unsigned int pin, n = 0;

	host->lookup = kzalloc(struct_size(host->lookup, table, SIM_LINES + 1), GFP_KERNEL);
	if (!host->lookup)
		return -ENOMEM;

	host->lookup->dev_id = host->client_name;
	for (pin = 0; pin < SIM_LINES; pin++)
		if (wired(cable, pin))
			host->lookup->table[n++] =
				GPIO_LOOKUP(host->name, pin, pins[pin].name, pins[pin].flags);
	gpiod_add_lookup_table(host->lookup);
	return 0;
}

static void set_refclk(struct clk_hw *hw, bool on)
{
	struct sim_cable *cable = container_of(hw, struct sim_host, clock)->cable;

	ubm_sim_lock(cable->sim);
	cable->conn->refclk = on;
	ubm_sim_settle_host(&cable->sim->model);
	ubm_sim_unlock(cable->sim);
}

static int refclk_prepare(struct clk_hw *hw)
{
	set_refclk(hw, true);
	return 0;
}

static void refclk_unprepare(struct clk_hw *hw)
{
	set_refclk(hw, false);
}

static const struct clk_ops refclk_ops = {
	.prepare = refclk_prepare,
	.unprepare = refclk_unprepare,
};

static int add_clock(struct sim_host *host)
{
	struct clk_init_data init = { .name = host->name, .ops = &refclk_ops };
	int ret;

	if (!host->cable->conn->refclk_wired)
		return 0;
	if (!IS_ENABLED(CONFIG_COMMON_CLK))
		return -EOPNOTSUPP;

	host->clock.init = &init;
	ret = clk_hw_register(NULL, &host->clock);
	if (ret)
		return ret;
	host->clock_lookup = clkdev_hw_create(&host->clock, NULL, "%s", host->client_name);
	if (!host->clock_lookup) {
		clk_hw_unregister(&host->clock);
		return -ENOMEM;
	}
	return 0;
}

static int add_nodes(struct sim_host *host)
{
	struct property_entry *prop = host->properties;
	struct sim_cable *cable = host->cable;
	unsigned int n = 0;
	u32 lane;
	int ret;

	if (cable->label[0])
		*prop++ = PROPERTY_ENTRY_STRING("label", cable->label);
	if (cable->perst_mode)
		*prop++ = PROPERTY_ENTRY_STRING("sff,perst-mode",
						ubm_sim_perst_modes[cable->perst_mode]);
	if (cable->mux_type_property)
		*prop++ = PROPERTY_ENTRY_STRING("sff,mux-type",
						ubm_sim_mux_types[cable->mux_type_property]);
	if (cable->own_connector_only)
		*prop++ = PROPERTY_ENTRY_BOOL("sff,own-connector-only");
	if (cable->cprsnt_legacy)
		*prop++ = PROPERTY_ENTRY_BOOL("sff,cprsnt-legacy");
	if (cable->observe_only)
		*prop++ = PROPERTY_ENTRY_BOOL("sff,observe-only");
	host->node.properties = host->properties;
	host->nodes[n++] = &host->node;

	for (lane = 0; lane < SIM_LANES; lane++) {
		if (!cable->lane_port[lane][0])
			continue;
		prop = host->lane_properties[lane];
		prop[0] = PROPERTY_ENTRY_U32("sff,host-lane", lane);
		prop[1] = PROPERTY_ENTRY_STRING("sff,pcie-address", cable->lane_port[lane]);
		host->lane_node[lane].properties = prop;
		host->lane_node[lane].parent = &host->node;
		host->nodes[n++] = &host->lane_node[lane];
	}

	ret = software_node_register_node_group(host->nodes);
	if (ret)
		host->nodes[0] = NULL;
	return ret;
}

static int add_client(struct sim_host *host)
{
	struct i2c_board_info info = { I2C_BOARD_INFO("ubm", FRU_ADDRESS), .swnode = &host->node };
	struct sim_irq *irq = ubm_sim_irq_of(host->cable);
	struct i2c_client *client;
	int ret;

	if (!host->cable->client)
		return 0;

	if (host->cable->interrupt == INTERRUPT_IRQ) {
		info.irq = irq->number;
		if (!irq_get_trigger_type(info.irq))
			irq_set_irq_type(info.irq, irq->edge_only ? IRQ_TYPE_EDGE_FALLING :
								    IRQ_TYPE_LEVEL_LOW);
	}

	ret = add_nodes(host);
	if (ret)
		return ret;
	client = i2c_new_client_device(&host->adapter, &info);
	if (IS_ERR(client))
		return PTR_ERR(client);
	host->client = client;
	return 0;
}

static void set_plugged(struct sim_cable *cable, bool plugged)
{
	ubm_sim_lock(cable->sim);
	cable->bus = -1;
	ubm_sim_set_plugged(cable->conn, plugged);
	ubm_sim_watch_cable_check(cable->conn);
	ubm_sim_unlock(cable->sim);
}

/* Leaves it to ubm_sim_unplug() to clean up after a failure. */
static int add_devices(struct sim_host *host)
{
	struct sim_cable *cable = host->cable;
	struct ubm_sim *sim = cable->sim;
	bool described = sim->firmware && !cable->conn->id;
	struct device *parent = described ? sim->firmware : sim->dev;
	int err;

	host->name = kasprintf(GFP_KERNEL, "ubm-sim.%s.%u", dev_name(sim->dev), cable->conn->id);
	if (!host->name)
		return -ENOMEM;
	err = ubm_sim_log_alloc(&cable->log);
	if (err)
		return err;
	err = ubm_sim_gpio_add(cable, parent, host->name);
	if (err)
		return err;

	strscpy(host->adapter.name, host->name, sizeof(host->adapter.name));
	host->adapter.owner = THIS_MODULE;
	host->adapter.dev.parent = parent;
	if (described)
		device_set_node(&host->adapter.dev, dev_fwnode(parent));
	ubm_sim_i2c_setup(cable, &host->adapter, &host->quirks);
	err = i2c_add_adapter(&host->adapter);
	if (err)
		return err;

	ubm_sim_lock(sim);
	cable->bus = host->adapter.nr;
	ubm_sim_unlock(sim);
	if (described)
		return 0;

	snprintf(host->client_name, sizeof(host->client_name), "%d-%04x", cable->bus, FRU_ADDRESS);
	err = add_lookup(host);
	if (err)
		return err;
	err = add_clock(host);
	if (err)
		return err;
	return add_client(host);
}

int ubm_sim_plug(struct sim_cable *cable)
{
	int err;

	if (cable->host)
		return 0;

	cable->host = kzalloc(sizeof(*cable->host), GFP_KERNEL);
	if (!cable->host)
		return -ENOMEM;
	cable->host->cable = cable;
	set_plugged(cable, true);

	err = add_devices(cable->host);
	if (err)
		ubm_sim_unplug(cable);
	return err;
}

/* Also undoes a partial ubm_sim_plug(). Waits for users of /dev/i2c-N to close it. */
void ubm_sim_unplug(struct sim_cable *cable)
{
	struct sim_host *host = cable->host;

	if (!host)
		return;

	i2c_unregister_device(host->client);
	/* Before the bus number, which they are keyed by, can be reused. */
	gpiod_remove_lookup_table(host->lookup);
	if (IS_ENABLED(CONFIG_COMMON_CLK) && host->clock_lookup)
		clkdev_drop(host->clock_lookup);
	if (cable->bus >= 0)
		i2c_del_adapter(&host->adapter);

	if (IS_ENABLED(CONFIG_COMMON_CLK) && host->clock_lookup)
		clk_hw_unregister(&host->clock);
	software_node_unregister_node_group(host->nodes);
	ubm_sim_gpio_remove(cable);
	set_plugged(cable, false);

	cable->host = NULL;
	kfree(host->lookup);
	kfree(host->name);
	kfree(host);
}
