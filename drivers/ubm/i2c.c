// SPDX-License-Identifier: GPL-2.0
/* The I2C driver: read what the firmware says about a connection, and start it. */

#include <linux/acpi.h>
#include <linux/ctype.h>
#include <linux/gpio/consumer.h>
#include <linux/module.h>
#include <linux/pm.h>
#include <linux/property.h>

#include "compat.h"
#include "core/connection.h"
#include "i2c.h"
#include "refclk.h"
#include "shared-gpio.h"
#include "transport/eeprom.h"

static bool observe;
module_param(observe, bool, 0644);
MODULE_PARM_DESC(observe, "Only watch the backplanes that are bound from now on");

static int check_adapter(struct i2c_client *client)
{
	struct i2c_adapter *adapter = client->adapter;
	const char *cause = NULL;

	if (!i2c_check_functionality(adapter, I2C_FUNC_I2C))
		cause = "it can only do SMBus, and UBM needs plain I2C";
	else if (ubm_i2c_max_before_read(adapter) < UBM_FRAME_OVERHEAD)
		cause = "it cannot do a repeated start after a command";
	else if (ubm_i2c_max_read(adapter) < UBM_LINK_MIN_MESSAGE ||
		 ubm_i2c_max_write(adapter) < UBM_LINK_MIN_MESSAGE)
		cause = "its messages are too short for a descriptor";

	return cause ? dev_err_probe(&client->dev, -ENODEV, "unusable adapter: %s\n", cause) : 0;
}

static int get_gpio(struct device *dev, const char *name, enum gpiod_flags flags,
		    struct gpio_desc **gpio)
{
	*gpio = devm_gpiod_get_optional(dev, name, flags);
	if (IS_ERR(*gpio))
		return dev_err_probe(dev, PTR_ERR(*gpio), "cannot get %s-gpios\n", name);
	return 0;
}

static int get_interrupt(struct i2c_client *client, struct ubm_platform *platform)
{
	struct device *dev = &client->dev;
	struct gpio_desc *gpio;
	int irq = client->irq;

	gpio = devm_ubm_shared_input_get(dev, "change-detect");
	/* ACPI does not tell whether it is another connection's, and polling will do. */
	if (gpio == ERR_PTR(-EBUSY) && has_acpi_companion(dev))
		gpio = NULL;
	if (IS_ERR(gpio))
		return dev_err_probe(dev, PTR_ERR(gpio), "cannot get change-detect-gpios\n");
	if (gpio && irq <= 0)
		irq = gpiod_to_irq(gpio);
	if (irq == -EPROBE_DEFER)
		return irq;
	platform->change_detect = gpio;
	platform->irq = max(irq, 0);
	return 0;
}

/* Return the word's place in @words, or -ENOENT if the property is absent. */
static int get_word(struct device *dev, const char *name, const char *const *words, size_t count)
{
	const char *word;
	int ret;

	if (device_property_read_string(dev, name, &word))
		return -ENOENT;
	ret = match_string(words, count, word);
	if (ret < 0)
		return dev_err_probe(dev, ret, "%s has an unknown value\n", name);
	return ret;
}

/* The label ends up in file names, LED names and udev links. */
static bool is_label(const char *text, size_t size)
{
	size_t i;

	for (i = 0; i < size; i++)
		if (!isascii(text[i]) ||
		    !(isalnum(text[i]) || (i && text[i] && strchr("-_.", text[i]))))
			return false;
	return size && size <= UBM_LABEL_MAX;
}

static int get_label(struct device *dev, const char **label)
{
	*label = "";
	if (device_property_read_string(dev, "label", label) || is_label(*label, strlen(*label)))
		return 0;
	return dev_err_probe(dev, -EINVAL,
			     "label must be 1 to %d letters, digits, '-', '_' or '.'\n",
			     UBM_LABEL_MAX);
}

static int get_settings(struct device *dev, struct ubm_platform *platform)
{
	static const char *const mux_types[] = { "bitmask", "enable-bit2", "enable-bit3" };
	int ret;

	ret = get_word(dev, "sff,perst-mode", ubm_perst_mode_names, UBM_PERST_MODES);
	if (ret == -EINVAL)
		return ret;
	platform->perst_mode = max(ret, -1);

	ret = get_word(dev, "sff,mux-type", mux_types, ARRAY_SIZE(mux_types));
	if (ret == -EINVAL)
		return ret;
	platform->mux_enable = ret > 0 ? BIT(ret + 1) : 0;

	platform->observe = READ_ONCE(observe) ||
			    device_property_read_bool(dev, "sff,observe-only");
	platform->own_connector_only = device_property_read_bool(dev, "sff,own-connector-only");
	platform->cprsnt_legacy = device_property_read_bool(dev, "sff,cprsnt-legacy");
	return get_label(dev, &platform->label);
}

static int get_inputs(struct device *dev, struct ubm_platform *platform)
{
	/* One host's reset may go to several connectors. */
	platform->host_perst = devm_ubm_shared_input_get(dev, "host-perst");
	if (IS_ERR(platform->host_perst))
		return dev_err_probe(dev, PTR_ERR(platform->host_perst),
				     "cannot get host-perst-gpios\n");
	return get_gpio(dev, "backplane-type", GPIOD_IN, &platform->backplane_type);
}

/* All that an observer leaves alone. It never acknowledges, so it has no use for the interrupt. */
static int take_control(struct i2c_client *client, struct ubm_platform *platform)
{
	struct device *dev = &client->dev;
	int err;

	/* PERST# is taken as it is: drives may be running. */
	err = get_gpio(dev, "perst", GPIOD_ASIS, &platform->perst);
	if (err)
		return err;
	if (platform->perst && platform->host_perst)
		return dev_err_probe(dev, -EINVAL,
				     "perst-gpios and host-perst-gpios exclude each other\n");

	err = get_gpio(dev, "reset", GPIOD_OUT_LOW, &platform->reset);
	if (err)
		return err;
	err = get_gpio(dev, "cable-check", GPIOD_OUT_LOW, &platform->cable_check);
	if (err)
		return err;
	err = get_interrupt(client, platform);
	if (err)
		return err;

	/* Now, since a controller that releases drives by itself does not wait for us (5.7). */
	err = ubm_refclk_enable(dev);
	return err ? dev_err_probe(dev, err, "cannot enable RefClk\n") : 0;
}

static int ubm_probe(struct i2c_client *client)
{
	struct device *dev = &client->dev;
	struct ubm_conn *conn;
	int err;

	conn = devm_kzalloc(dev, sizeof(*conn), GFP_KERNEL);
	if (!conn)
		return -ENOMEM;
	conn->client = client;
	i2c_set_clientdata(client, conn);

	err = check_adapter(client);
	if (err)
		return err;
	err = get_settings(dev, &conn->platform);
	if (err)
		return err;
	err = get_inputs(dev, &conn->platform);
	if (err)
		return err;
	if (conn->platform.observe)
		dev_info(dev, "only observing\n");
	else
		err = take_control(client, &conn->platform);
	return err ? err : ubm_conn_start(conn);
}

static void ubm_remove(struct i2c_client *client)
{
	ubm_conn_stop(i2c_get_clientdata(client));
}

static void ubm_shutdown(struct i2c_client *client)
{
	ubm_conn_shutdown(i2c_get_clientdata(client));
}

static int ubm_suspend(struct device *dev)
{
	return ubm_conn_suspend(dev_get_drvdata(dev));
}

static int ubm_resume(struct device *dev)
{
	ubm_conn_resume(dev_get_drvdata(dev));
	return 0;
}

static DEFINE_SIMPLE_DEV_PM_OPS(ubm_pm_ops, ubm_suspend, ubm_resume);

/* Inventory daemons expect this of whichever driver claims an FRU. */
static ssize_t eeprom_read(struct file *file, struct kobject *kobj,
			   UBM_BIN_CONST struct bin_attribute *attr, char *buf,
			   loff_t offset, size_t count)
{
	return ubm_conn_eeprom(dev_get_drvdata(kobj_to_dev(kobj)), buf, offset, count) ?: count;
}

static UBM_BIN_CONST BIN_ATTR_RO(eeprom, UBM_EEPROM_SIZE);

static ssize_t label_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	char label[UBM_LABEL_MAX + 1];

	ubm_conn_get_label(dev_get_drvdata(dev), label);
	return sysfs_emit(buf, "%s\n", label);
}

static ssize_t label_store(struct device *dev, struct device_attribute *attr, const char *buf,
			   size_t count)
{
	size_t size = count && buf[count - 1] == '\n' ? count - 1 : count;
	char label[UBM_LABEL_MAX + 1] = "";

	if (size && !is_label(buf, size))
		return -EINVAL;
	memcpy(label, buf, size);
	return ubm_conn_relabel(dev_get_drvdata(dev), label) ?: count;
}
static DEVICE_ATTR_RW(label);

static struct attribute *ubm_attrs[] = { &dev_attr_label.attr, NULL };
static UBM_BIN_CONST struct bin_attribute *ubm_bin_attrs[] = { &bin_attr_eeprom, NULL };
static const struct attribute_group ubm_group = { .attrs = ubm_attrs, .bin_attrs = ubm_bin_attrs };
__ATTRIBUTE_GROUPS(ubm);

static const struct i2c_device_id ubm_ids[] = {
	{ "ubm" },
	{ }
};
MODULE_DEVICE_TABLE(i2c, ubm_ids);

static const struct of_device_id ubm_of_ids[] = {
	{ .compatible = "sff,ubm" },
	{ }
};
MODULE_DEVICE_TABLE(of, ubm_of_ids);

struct i2c_driver ubm_i2c_driver = {
	.driver = {
		.name = "ubm",
		.of_match_table = ubm_of_ids,
		.dev_groups = ubm_groups,
		.pm = pm_sleep_ptr(&ubm_pm_ops),
	},
	.UBM_I2C_PROBE = ubm_probe,
	.remove = ubm_remove,
	.shutdown = ubm_shutdown,
	.id_table = ubm_ids,
};
