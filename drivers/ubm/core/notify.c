// SPDX-License-Identifier: GPL-2.0
/* How the core reaches the world: its classes, the faces, and the slot notifier. */

#include <linux/export.h>
#include <linux/notifier.h>

#include "internal.h"

struct workqueue_struct *ubm_wq;

struct class ubm_backplane_class = { .name = "ubm_backplane" };
struct class ubm_ctrl_class = { .name = "ubm_controller" };
struct class ubm_slot_class = { .name = "ubm_slot" };

static struct class *const classes[] = { &ubm_backplane_class, &ubm_ctrl_class, &ubm_slot_class };

/* SRCU, so that a listener that takes its time holds up no other backplane */
static struct srcu_notifier_head slot_notifier;

static const struct ubm_face *const *faces;
static unsigned int face_count;

/**
 * ubm_register_slot_notifier() - listen to all drive bays
 * @nb: called with an &enum ubm_slot_event and the &struct ubm_slot
 *
 * Slots that exist already send no %UBM_SLOT_ADD.
 *
 * Return: 0 or an error.
 */
int ubm_register_slot_notifier(struct notifier_block *nb)
{
	return srcu_notifier_chain_register(&slot_notifier, nb);
}
EXPORT_SYMBOL_GPL(ubm_register_slot_notifier);

/**
 * ubm_unregister_slot_notifier() - stop listening, and wait for calls under way
 * @nb: as registered
 *
 * Return: 0 or an error.
 */
int ubm_unregister_slot_notifier(struct notifier_block *nb)
{
	return srcu_notifier_chain_unregister(&slot_notifier, nb);
}
EXPORT_SYMBOL_GPL(ubm_unregister_slot_notifier);

/* Adding and removing is the same for slots and controllers. */
enum { EVENT_ADD, EVENT_DEL };

typedef int (*face_call_t)(const struct ubm_face *face, void *object, unsigned int event);

static int call_slot(const struct ubm_face *face, void *object, unsigned int event)
{
	return face->slot ? face->slot(object, event) : 0;
}

static int call_ctrl(const struct ubm_face *face, void *object, unsigned int event)
{
	return face->ctrl ? face->ctrl(object, event) : 0;
}

/* The first face to return something ends the round. DEL goes backwards. */
static int call_faces(face_call_t call, void *object, unsigned int event)
{
	unsigned int i = face_count;
	int ret = 0;

	if (event != EVENT_DEL) {
		for (i = 0; i < face_count; i++) {
			ret = call(faces[i], object, event);
			if (ret)
				break;
		}
		if (!ret || event != EVENT_ADD)
			return ret;
	}
	while (i--)
		call(faces[i], object, EVENT_DEL);
	return ret;
}

int ubm_slot_notify(struct ubm_slot *slot, unsigned int event)
{
	int ret;

	switch (event) {
	case UBM_SLOT_ADD:
		ret = call_faces(call_slot, slot, EVENT_ADD);
		if (!ret)
			srcu_notifier_call_chain(&slot_notifier, event, slot);
		return ret;
	case UBM_SLOT_DEL:
		srcu_notifier_call_chain(&slot_notifier, event, slot);
		return call_faces(call_slot, slot, EVENT_DEL);
	}

	/* A disk that is going away cannot wait for the slot to have gone. */
	if (!to_slot_core(slot)->live && event != UBM_SLOT_DISK)
		return 0;

	/* Other drivers go first, so that a veto finds nothing done yet. */
	if (event < UBM_SLOT_STATUS) {
		ret = notifier_to_errno(srcu_notifier_call_chain(&slot_notifier, event, slot));
		if (ret && (event == UBM_SLOT_PRE_RELEASE || event == UBM_SLOT_PRE_STOP))
			return ret;
	}
	return call_faces(call_slot, slot, event);
}

int ubm_ctrl_notify(struct ubm_ctrl *ctrl, enum ubm_ctrl_event event)
{
	BUILD_BUG_ON((int)UBM_CTRL_ADD != EVENT_ADD || (int)UBM_CTRL_DEL != EVENT_DEL);

	if (!to_ctrl_core(ctrl)->registered && event > UBM_CTRL_DEL)
		return 0;
	return call_faces(call_ctrl, ctrl, event);
}

void ubm_backplane_slots_changed(struct ubm_backplane *backplane)
{
	unsigned int i;

	lockdep_assert_held(&backplane->lock);

	for (i = 0; i < face_count; i++)
		if (faces[i]->slots_changed)
			faces[i]->slots_changed(backplane);
}

/* Devices are added with uevents suppressed, until the faces have made their files. */
void ubm_announce(struct device *dev)
{
	dev_set_uevent_suppress(dev, false);
	kobject_uevent(&dev->kobj, KOBJ_ADD);
}

static void unwind(unsigned int class_count)
{
	while (face_count--)
		if (faces[face_count]->exit)
			faces[face_count]->exit();
	while (class_count--)
		class_unregister(classes[class_count]);
	srcu_cleanup_notifier_head(&slot_notifier);
	destroy_workqueue(ubm_wq);
}

int ubm_core_init(const struct ubm_face *const *list, unsigned int count)
{
	unsigned int i;
	int err;

	ubm_wq = alloc_workqueue("ubm", UBM_WQ_FLAGS, 0);
	if (!ubm_wq)
		return -ENOMEM;
	srcu_init_notifier_head(&slot_notifier);

	for (i = 0; i < ARRAY_SIZE(classes); i++) {
		err = class_register(classes[i]);
		if (err)
			goto fail;
	}
	for (faces = list; face_count < count; face_count++) {
		err = faces[face_count]->init ? faces[face_count]->init() : 0;
		if (err)
			goto fail;
	}
	return 0;

fail:
	unwind(i);
	return err;
}

void ubm_core_exit(void)
{
	/* A work may hold the last reference to a slot. */
	drain_workqueue(ubm_wq);
	unwind(ARRAY_SIZE(classes));
}
