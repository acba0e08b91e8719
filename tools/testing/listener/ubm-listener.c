// SPDX-License-Identifier: GPL-2.0
/* Another driver's view of the slot notifier: log each event, and veto on request. */

#include <linux/device.h>
#include <linux/module.h>
#include <linux/notifier.h>
#include <linux/ubm.h>

static bool veto;
module_param(veto, bool, 0644);
MODULE_PARM_DESC(veto, "Refuse to let drives be released or stopped");

static int listen(struct notifier_block *nb, unsigned long event, void *slot)
{
	static const char *const names[] = {
		[UBM_SLOT_ADD] = "add",
		[UBM_SLOT_DEL] = "del",
		[UBM_SLOT_INSERT] = "insert",
		[UBM_SLOT_REMOVE] = "remove",
		[UBM_SLOT_STATE] = "state",
		[UBM_SLOT_PRE_RELEASE] = "pre-release",
		[UBM_SLOT_PRE_STOP] = "pre-stop",
		[UBM_SLOT_STOPPED] = "stopped",
	};

	pr_info("ubm-listener: %s %s state=%d type=%d\n", dev_name(ubm_slot_device(slot)),
		event < ARRAY_SIZE(names) ? names[event] : "other",
		ubm_slot_state(slot), ubm_slot_drive_type(slot));

	if (veto && event == UBM_SLOT_PRE_RELEASE)
		return NOTIFY_BAD;
	if (veto && event == UBM_SLOT_PRE_STOP)
		return notifier_from_errno(-EBUSY);
	return NOTIFY_OK;
}

static struct notifier_block listener = { .notifier_call = listen };

module_driver(listener, ubm_register_slot_notifier, ubm_unregister_slot_notifier);

MODULE_DESCRIPTION("Test listener for the UBM slot notifier");
MODULE_LICENSE("GPL");
