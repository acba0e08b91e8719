// SPDX-License-Identifier: GPL-2.0
/*
 * HFC RefClk. Every drive on the connector depends on it, so it is never
 * disabled, not even at unloading; and so that binding again does not add to its
 * count, those that have been enabled are remembered.
 */

#include <linux/cleanup.h>
#include <linux/clk.h>
#include <linux/device.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/slab.h>

#include "refclk.h"

struct refclk {
	struct list_head node;
	struct clk *clk;
};

static LIST_HEAD(enabled);
static DEFINE_MUTEX(enabled_lock);

static bool is_enabled(const struct clk *clk)
{
	struct refclk *refclk;

	list_for_each_entry(refclk, &enabled, node)
		if (clk_is_match(refclk->clk, clk))
			return true;
	return false;
}

/* Takes over the reference, unless it fails. */
static int enable_for_good(struct clk *clk)
{
	struct refclk *refclk = kmalloc(sizeof(*refclk), GFP_KERNEL);
	int err = refclk ? clk_prepare_enable(clk) : -ENOMEM;

	if (err) {
		kfree(refclk);
		return err;
	}
	refclk->clk = clk;
	list_add(&refclk->node, &enabled);
	return 0;
}

int ubm_refclk_enable(struct device *dev)
{
	struct clk *clk = clk_get_optional(dev, NULL);
	int err = 0;

	if (IS_ERR_OR_NULL(clk))
		return PTR_ERR_OR_ZERO(clk);

	guard(mutex)(&enabled_lock);
	if (!is_enabled(clk)) {
		err = enable_for_good(clk);
		if (!err)
			return 0;
	}
	clk_put(clk);
	return err;
}

void ubm_refclk_exit(void)
{
	struct refclk *refclk, *next;

	list_for_each_entry_safe(refclk, next, &enabled, node) {
		clk_put(refclk->clk);
		kfree(refclk);
	}
}
