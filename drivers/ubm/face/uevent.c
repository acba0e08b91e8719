// SPDX-License-Identifier: GPL-2.0
/* Uevents of slots and controllers. */

#include "face.h"

/* On every uevent of a slot, those that user space asks for included */
static int slot_uevent(UBM_UEVENT_CONST struct device *dev, struct kobj_uevent_env *env)
{
	struct ubm_slot *slot = to_ubm_slot(dev);
	struct ubm_slot_status status = ubm_slot_status(slot);

	if (add_uevent_var(env, "UBM_BACKPLANE=%s", dev_name(&slot->backplane->dev)) ||
	    add_uevent_var(env, "UBM_SLOT=%u", slot->number) ||
	    add_uevent_var(env, "UBM_DRIVE_TYPE=%s", ubm_drive_type_name(status.type)) ||
	    add_uevent_var(env, "UBM_STATE=%s", ubm_state_name(status.state)) ||
	    add_uevent_var(env, "UBM_REASON=%s", ubm_reason_name(status.reason)))
		return -ENOMEM;
	return 0;
}

static void send_event(struct device *dev, const char *event)
{
	char variable[32];
	char *env[2] = { variable };

	snprintf(variable, sizeof(variable), "UBM_EVENT=%s", event);
	kobject_uevent_env(&dev->kobj, KOBJ_CHANGE, env);
}

static int slot_event(struct ubm_slot *slot, unsigned int event)
{
	bool ready = ubm_slot_state(slot) == UBM_STATE_READY &&
		     slot->previous.state != UBM_STATE_READY;

	switch (event) {
	case UBM_SLOT_INSERT:
		send_event(&slot->dev, "insert");
		/* A SAS drive is ready at once; rules that wait for that must fire too. */
		if (ready)
			send_event(&slot->dev, "ready");
		break;
	case UBM_SLOT_REMOVE:
		send_event(&slot->dev, "remove");
		break;
	case UBM_SLOT_STATE:
		send_event(&slot->dev, ready ? "ready" : "state");
		break;
	case UBM_SLOT_MAPPED:
		send_event(&slot->dev, "pci-port");
		break;
	case UBM_SLOT_SCSI:
		send_event(&slot->dev, "scsi-device");
		break;
	case UBM_SLOT_VPD:
		send_event(&slot->dev, "vpd");
		break;
	}
	return 0;
}

static int ctrl_event(struct ubm_ctrl *ctrl, enum ubm_ctrl_event event)
{
	static const char *const names[] = {
		[UBM_CTRL_STATE] = "state",
		[UBM_CTRL_REBOOTED] = "reset",
		[UBM_CTRL_POWER_DATA] = "power-event",
		[UBM_CTRL_CABLE_FAILED] = "cable-check",
	};

	if (event < ARRAY_SIZE(names) && names[event])
		send_event(&ctrl->dev, names[event]);
	return 0;
}

static int uevent_init(void)
{
	ubm_slot_class.dev_uevent = slot_uevent;
	return 0;
}

const struct ubm_face ubm_uevent_face = {
	.init = uevent_init,
	.slot = slot_event,
	.ctrl = ctrl_event,
};
