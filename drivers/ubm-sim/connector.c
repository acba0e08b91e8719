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

#include "sim.h"

/* The first word of each leaves the property out. */
const char *const ubm_sim_perst_modes[] = { "none", "default", "managed", "auto", NULL };
const char *const ubm_sim_mux_types[] = { "none", "bitmask", "enable-bit2", "enable-bit3", NULL };

/* The host's end of one cable. */
struct sim_host {
	struct sim_connector *conn;
	char *name;
	char client_name[16];
	struct i2c_adapter adapter;
	struct i2c_adapter_quirks quirks;
	struct gpiod_lookup_table *lookup;
	struct clk_hw clock;
	struct clk_lookup *clock_lookup;
	struct i2c_client *client;

	struct property_entry properties[6], lane_properties[SIM_LANES][3];
	struct software_node node, lane_node[SIM_LANES];
	const struct software_node *nodes[SIM_LANES + 2];
};

static int add_lookup(struct sim_host *host)
{
	static const struct {
		const char *name;
		unsigned long flags;
	} pins[SIM_PINS] = {
		[PIN_CHANGE_DETECT] = { "change-detect", GPIO_ACTIVE_LOW },
		[PIN_RESET] = { "reset", GPIO_ACTIVE_LOW },
		[PIN_PERST] = { "perst", GPIO_ACTIVE_LOW },
		[PIN_BP_TYPE] = { "backplane-type", GPIO_ACTIVE_HIGH },
		[PIN_REFERENCE] = { "cable-check", GPIO_ACTIVE_HIGH },
		[PIN_HOST_PERST] = { "host-perst", GPIO_ACTIVE_LOW },
	};
	struct sim_connector *conn = host->conn;
	unsigned int pin, n = 0;

	host->lookup = kzalloc(struct_size(host->lookup, table, SIM_PINS + 1), GFP_KERNEL);
	if (!host->lookup)
		return -ENOMEM;

	host->lookup->dev_id = host->client_name;
	for (pin = 0; pin < SIM_PINS; pin++)
		if (pin == PIN_CHANGE_DETECT ? conn->interrupt == INTERRUPT_GPIO : conn->wired[pin])
			host->lookup->table[n++] =
				GPIO_LOOKUP(host->name, pin, pins[pin].name, pins[pin].flags);
	gpiod_add_lookup_table(host->lookup);
	return 0;
}

static void set_refclk(struct clk_hw *hw, bool on)
{
	struct sim_connector *conn = container_of(hw, struct sim_host, clock)->conn;

	ubm_sim_lock(conn->node.sim);
	conn->refclk = on;
	ubm_sim_settle_host(conn->node.sim);
	ubm_sim_unlock(conn->node.sim);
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

	if (!host->conn->refclk_wired)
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
	struct sim_connector *conn = host->conn;
	unsigned int n = 0;
	u32 lane;
	int ret;

	if (conn->label[0])
		*prop++ = PROPERTY_ENTRY_STRING("label", conn->label);
	if (conn->perst_mode)
		*prop++ = PROPERTY_ENTRY_STRING("sff,perst-mode",
						ubm_sim_perst_modes[conn->perst_mode]);
	if (conn->mux_type_property)
		*prop++ = PROPERTY_ENTRY_STRING("sff,mux-type",
						ubm_sim_mux_types[conn->mux_type_property]);
	if (conn->own_connector_only)
		*prop++ = PROPERTY_ENTRY_BOOL("sff,own-connector-only");
	if (conn->cprsnt_legacy)
		*prop++ = PROPERTY_ENTRY_BOOL("sff,cprsnt-legacy");
	host->node.properties = host->properties;
	host->nodes[n++] = &host->node;

	for (lane = 0; lane < SIM_LANES; lane++) {
		if (!conn->lane_port[lane][0])
			continue;
		prop = host->lane_properties[lane];
		prop[0] = PROPERTY_ENTRY_U32("sff,host-lane", lane);
		prop[1] = PROPERTY_ENTRY_STRING("sff,pcie-address", conn->lane_port[lane]);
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
	struct sim_irq *irq = ubm_sim_irq_of(host->conn);
	struct i2c_client *client;
	int ret;

	if (!host->conn->client)
		return 0;

	if (host->conn->interrupt == INTERRUPT_IRQ) {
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

static void set_plugged(struct sim_connector *conn, bool plugged)
{
	struct ubm_sim *sim = conn->node.sim;
	unsigned int i;

	ubm_sim_lock(sim);
	conn->plugged = plugged;
	conn->bus = -1;
	conn->level[PIN_RESET] = 1;
	conn->level[PIN_REFERENCE] = 0;
	/* The next host knows nothing of what this one saw. */
	for (i = 0; i < SIM_CONTROLLERS; i++)
		memset(&conn->iface[i].host, 0, sizeof(conn->iface[i].host));
	ubm_sim_ccc_abandon(conn);
	ubm_sim_settle(sim);
	ubm_sim_unlock(sim);
}

int ubm_sim_plug(struct sim_connector *conn)
{
	struct ubm_sim *sim = conn->node.sim;
	bool described = sim->firmware && !conn->node.id;
	struct device *parent = described ? sim->firmware : sim->dev;
	struct sim_host *host;
	int ret;

	if (conn->host)
		return 0;

	host = kzalloc(sizeof(*host), GFP_KERNEL);
	if (!host)
		return -ENOMEM;
	host->conn = conn;
	conn->host = host;
	set_plugged(conn, true);

	host->name = kasprintf(GFP_KERNEL, "ubm-sim.%s.%u", dev_name(sim->dev), conn->node.id);
	ret = host->name ? ubm_sim_log_alloc(&conn->log) : -ENOMEM;
	ret = ret ?: ubm_sim_gpio_add(conn, parent, host->name);
	if (ret)
		goto unplug;

	strscpy(host->adapter.name, host->name, sizeof(host->adapter.name));
	host->adapter.owner = THIS_MODULE;
	host->adapter.dev.parent = parent;
	if (described)
		device_set_node(&host->adapter.dev, dev_fwnode(parent));
	ubm_sim_bus_setup(conn, &host->adapter, &host->quirks);
	ret = i2c_add_adapter(&host->adapter);
	if (ret)
		goto unplug;

	ubm_sim_lock(sim);
	conn->bus = host->adapter.nr;
	ubm_sim_unlock(sim);
	if (described)
		return 0;

	snprintf(host->client_name, sizeof(host->client_name), "%d-%04x", conn->bus, FRU_ADDRESS);
	ret = add_lookup(host) ?: add_clock(host) ?: add_client(host);
	if (!ret)
		return 0;
unplug:
	ubm_sim_unplug(conn);
	return ret;
}

/* Also undoes a partial ubm_sim_plug(). Waits for users of /dev/i2c-N to close it. */
void ubm_sim_unplug(struct sim_connector *conn)
{
	struct sim_host *host = conn->host;

	if (!host)
		return;

	i2c_unregister_device(host->client);
	/* Before the bus number, which they are keyed by, can be reused. */
	gpiod_remove_lookup_table(host->lookup);
	if (IS_ENABLED(CONFIG_COMMON_CLK) && host->clock_lookup)
		clkdev_drop(host->clock_lookup);
	if (conn->bus >= 0)
		i2c_del_adapter(&host->adapter);

	if (IS_ENABLED(CONFIG_COMMON_CLK) && host->clock_lookup)
		clk_hw_unregister(&host->clock);
	software_node_unregister_node_group(host->nodes);
	ubm_sim_gpio_remove(conn);
	set_plugged(conn, false);

	conn->host = NULL;
	kfree(host->lookup);
	kfree(host->name);
	kfree(host);
}
