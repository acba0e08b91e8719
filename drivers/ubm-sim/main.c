// SPDX-License-Identifier: GPL-2.0
/* A simulator of SFF-TA-1005 (UBM) backplanes: see Documentation/simulator.rst. */

#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/platform_device.h>

#include "configfs/root.h"
#include "host/host.h"

static bool default_backplane = true;
module_param(default_backplane, bool, 0444);
MODULE_PARM_DESC(default_backplane, "Create the backplane named \"default\" (default: yes)");

static struct ubm_sim *builtin;

/* Stops the default backplane, and starts it again if it gets a firmware node. */
static int set_firmware(struct device *dev)
{
	int ret = 0;

	mutex_lock(&builtin->config_lock);
	if (dev && builtin->firmware) {
		ret = -EBUSY;
	} else {
		ubm_sim_stop(builtin);
		builtin->firmware = dev;
		if (dev)
			ret = ubm_sim_start(builtin);
		if (ret)
			builtin->firmware = NULL;
	}
	mutex_unlock(&builtin->config_lock);
	return ret;
}

static void drop_firmware(void *unused)
{
	set_firmware(NULL);
}

static int ubm_sim_probe(struct platform_device *pdev)
{
	int err;

	if (!builtin)
		return -ENODEV;
	err = set_firmware(&pdev->dev);
	if (err)
		return err;
	return devm_add_action_or_reset(&pdev->dev, drop_firmware, NULL);
}

static const struct of_device_id ubm_sim_of_match[] = {
	{ .compatible = "linux,ubm-sim" },
	{}
};
MODULE_DEVICE_TABLE(of, ubm_sim_of_match);

static struct platform_driver ubm_sim_driver = {
	.probe = ubm_sim_probe,
	.driver = {
		.name = "ubm-sim",
		.of_match_table = ubm_sim_of_match,
	},
};

static void insert_drives(struct ubm_sim *sim)
{
	ubm_sim_lock(sim);
	ubm_sim_replace_drive(&sim->model.bay[0], DRIVE_U3);
	ubm_sim_replace_drive(&sim->model.bay[1], DRIVE_U3);
	ubm_sim_replace_drive(&sim->model.bay[2], DRIVE_SAS);
	ubm_sim_unlock(sim);
}

static int __init ubm_sim_module_init(void)
{
	int ret;

	ret = class_register(&ubm_sim_class);
	if (ret)
		return ret;

	ret = ubm_sim_configfs_init(default_backplane ? &builtin : NULL);
	if (ret)
		goto remove_class;
	if (builtin)
		insert_drives(builtin);

	/* First, so that a backplane with a firmware node only starts once. */
	ret = platform_driver_register(&ubm_sim_driver);
	if (ret)
		goto remove_configfs;

	if (builtin) {
		mutex_lock(&builtin->config_lock);
		ret = ubm_sim_start(builtin);
		mutex_unlock(&builtin->config_lock);
	}
	if (!ret)
		return 0;

	platform_driver_unregister(&ubm_sim_driver);
remove_configfs:
	ubm_sim_configfs_exit(builtin);
remove_class:
	class_unregister(&ubm_sim_class);
	return ret;
}
module_init(ubm_sim_module_init);

static void __exit ubm_sim_module_exit(void)
{
	platform_driver_unregister(&ubm_sim_driver);
	ubm_sim_configfs_exit(builtin);
	class_unregister(&ubm_sim_class);
}
module_exit(ubm_sim_module_exit);

MODULE_DESCRIPTION("SFF-TA-1005 (UBM) backplane simulator");
MODULE_LICENSE("GPL");
