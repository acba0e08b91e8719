// SPDX-License-Identifier: GPL-2.0
/* The files in controller<N>/. */

#include "attr.h"

static int reset_set(void *obj, u32 how)
{
	struct sim_controller *ctrl = obj;
	struct sim_backplane *bp = ctrl->bp;

	if (ctrl->id >= bp->nr_ctrls || !bp->powered)
		return -ENODEV;
	bp->fault_ns = bp->now;
	ubm_sim_reboot(ctrl, how);
	return 0;
}

static int busy_set(void *obj, u32 ms)
{
	struct sim_controller *ctrl = obj;

	ctrl->busy_until = sim_after(ctrl->bp, ms);
	return 0;
}

static int bootloader_show(void *obj, char *page)
{
	return sprintf(page, "%d\n", ((struct sim_controller *)obj)->bootloader);
}

static ssize_t controller_flash_read(struct config_item *item, void *buf, size_t size)
{
	struct sim_node *node = to_sim_node(item);
	struct sim_controller *ctrl = node->model;

	ubm_sim_lock(node->sim);
	if (buf)
		memcpy_and_pad(buf, size, ctrl->flash.data, ctrl->flash.size, 0xff);
	else
		size = ctrl->flash.size;
	ubm_sim_unlock(node->sim);
	return size;
}
CONFIGFS_BIN_ATTR_RO(controller_, flash, NULL, 0);

static struct configfs_bin_attribute *controller_bin_attrs[] = { &controller_attr_flash, NULL };

#define OBJECT struct sim_controller
static const struct sim_attr controller_attrs[] = {
	{ HEX(address, 0, 0, 0), .flags = SIM_RO },
	{ WORD(forced_state, WORDS("none", "invalid", "initializing", "busy", "ready", "reduced",
				   "updating", "power-event", "vendor"), 0) },
	{ NUMBER(mismatches, 0, INT_MAX, 0) },
	{ SWITCH(stale_descriptors, 0) },
	{ "busy_ms", SIM_NUMBER, SIM_WO, .max = MINUTE_MS, .set = busy_set },
	{ "reset", SIM_WORD, SIM_WO | SIM_LIVE, .words = WORDS("cold", "warm"), .set = reset_set },
	{ HEX(version, 0, 0, 0), .flags = SIM_RO },
	{ "bootloader", .flags = SIM_RO, .show = bootloader_show },
	{ COUNTER(resets) },
	{ COUNTER(smbus_resets) },
	{ COUNTER(update_commands) },
};

struct sim_dir ubm_sim_controller_dir = {
	.type.ct_bin_attrs = controller_bin_attrs,
	.attrs = controller_attrs,
	.count = ARRAY_SIZE(controller_attrs),
};
