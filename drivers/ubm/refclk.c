// SPDX-License-Identifier: GPL-2.0
/*
 * HFC RefClk. Every drive on the connector depends on it, so it is never
 * disabled, not even at unloading. So that binding again does not add to its
 * count, it is remembered: by name, as a reference must not outlive the provider.
 */

#include <linux/cleanup.h>
#include <linux/clk-provider.h>
#include <linux/clk.h>
#include <linux/device.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/slab.h>

#include "refclk.h"

struct refclk {
	struct list_head node;
	char name[];
};

static LIST_HEAD(enabled);
static DEFINE_MUTEX(enabled_lock);

static int enable_once(struct clk *clk)
{
	const char *name = __clk_get_name(clk);
	size_t size = strlen(name) + 1;
	struct refclk *refclk;
	int err;

	guard(mutex)(&enabled_lock);
	/* Its provider may have gone and come back. */
	list_for_each_entry(refclk, &enabled, node)
		if (!strcmp(refclk->name, name))
			return __clk_is_enabled(clk) ? 0 : clk_prepare_enable(clk);

	refclk = kmalloc(struct_size(refclk, name, size), GFP_KERNEL);
	err = refclk ? clk_prepare_enable(clk) : -ENOMEM;
	if (err) {
		kfree(refclk);
		return err;
	}
	memcpy(refclk->name, name, size);
	list_add(&refclk->node, &enabled);
	return 0;
}

int ubm_refclk_enable(struct device *dev)
{
	struct clk *clk = clk_get_optional(dev, NULL);
	int err;

	if (IS_ERR_OR_NULL(clk))
		return PTR_ERR_OR_ZERO(clk);
	err = IS_ENABLED(CONFIG_COMMON_CLK) ? enable_once(clk) : clk_prepare_enable(clk);
	clk_put(clk);
	return err;
}

void ubm_refclk_exit(void)
{
	struct refclk *refclk, *next;

	list_for_each_entry_safe(refclk, next, &enabled, node)
		kfree(refclk);
}
