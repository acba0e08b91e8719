// SPDX-License-Identifier: GPL-2.0
/* Which connections are one backplane, and what it is called. */

#include <linux/bitfield.h>
#include <linux/slab.h>

#include "internal.h"

static LIST_HEAD(backplanes);
static DEFINE_MUTEX(backplanes_lock);

static bool is_same_metal(struct ubm_backplane *backplane, struct ubm_ctrl *ctrl)
{
	const char *ours = ubm_fru_text(&ctrl->conn->fru, serial);
	const char *theirs = ubm_fru_text(&backplane->fru, serial);
	struct ubm_ctrl *other;

	if (backplane->info != ctrl->id.backplane ||
	    strcmp(backplane->label, ctrl->conn->platform.label ?: "") ||
	    (*ours && *theirs && strcmp(ours, theirs)))
		return false;

	/* One connector cannot have two cables in it. */
	list_for_each_entry(other, &backplane->ctrls, backplane_node)
		if (other->conn != ctrl->conn && other->id.connector == ctrl->id.connector)
			return false;
	return true;
}

static bool name_taken(const char *name)
{
	struct ubm_backplane *backplane;

	list_for_each_entry(backplane, &backplanes, node)
		if (!strcmp(dev_name(&backplane->dev), name))
			return true;
	return false;
}

static int set_name(struct ubm_backplane *backplane, struct ubm_ctrl *ctrl)
{
	struct i2c_client *client = ctrl->conn->client;
	char name[UBM_LABEL_MAX + 1];
	int err;

	if (*backplane->label)
		strscpy(name, backplane->label, sizeof(name));
	else
		snprintf(name, sizeof(name), "ubm%lu",
			 FIELD_GET(UBM_BACKPLANE_NUMBER, backplane->info));
	if (!name_taken(name))
		return dev_set_name(&backplane->dev, "%s", name);

	err = dev_set_name(&backplane->dev, "%s-i2c%d", name, client->adapter->nr);
	if (err || name_taken(dev_name(&backplane->dev)))
		return err ?: -EEXIST;
	dev_warn(&client->dev,
		 "another backplane is called %s, so this is %s; give it a label for a stable name\n",
		 name, dev_name(&backplane->dev));
	return 0;
}

static void ubm_backplane_release(struct device *dev)
{
	kfree(to_ubm_backplane(dev));
}

/* It has no parent, for it outlives any one cable, and its path must not hang on bus numbers. */
static struct ubm_backplane *create(struct ubm_ctrl *ctrl)
{
	struct ubm_backplane *backplane;
	int err;

	backplane = kzalloc(sizeof(*backplane), GFP_KERNEL);
	if (!backplane)
		return ERR_PTR(-ENOMEM);

	INIT_LIST_HEAD(&backplane->ctrls);
	INIT_LIST_HEAD(&backplane->slots);
	mutex_init(&backplane->lock);
	strscpy(backplane->label, ctrl->conn->platform.label ?: "", sizeof(backplane->label));
	backplane->info = ctrl->id.backplane;
	backplane->fru = ctrl->conn->fru;

	device_initialize(&backplane->dev);
	backplane->dev.class = &ubm_backplane_class;
	backplane->dev.release = ubm_backplane_release;
	dev_set_uevent_suppress(&backplane->dev, true);
	err = set_name(backplane, ctrl) ?: device_add(&backplane->dev);
	if (err)
		goto put;
	backplane->wq = alloc_workqueue("ubm-%s", UBM_WQ_FLAGS, 0, dev_name(&backplane->dev));
	if (!backplane->wq) {
		err = -ENOMEM;
		goto del;
	}

	list_add_tail(&backplane->node, &backplanes);
	return backplane;

del:
	device_del(&backplane->dev);
put:
	put_device(&backplane->dev);
	return ERR_PTR(err);
}

static struct ubm_backplane *find(struct ubm_ctrl *ctrl)
{
	struct ubm_backplane *backplane;
	struct ubm_ctrl *other;

	ubm_for_each_ctrl(other, ctrl->conn)
		if (other->backplane && other->id.backplane == ctrl->id.backplane)
			return other->backplane;
	list_for_each_entry(backplane, &backplanes, node)
		if (is_same_metal(backplane, ctrl))
			return backplane;
	return NULL;
}

int ubm_backplane_join(struct ubm_ctrl *ctrl)
{
	struct ubm_backplane *backplane;

	mutex_lock(&backplanes_lock);
	backplane = find(ctrl) ?: create(ctrl);
	if (!IS_ERR(backplane)) {
		ctrl->backplane = backplane;
		list_add_tail(&ctrl->backplane_node, &backplane->ctrls);
		ubm_ctrl_notify(ctrl, UBM_CTRL_PLACED);
		if (list_is_singular(&backplane->ctrls))
			ubm_announce(&backplane->dev);
	}
	mutex_unlock(&backplanes_lock);

	if (IS_ERR(backplane))
		dev_err_ratelimited(&ctrl->dev, "cannot add the backplane: %pe\n", backplane);
	return PTR_ERR_OR_ZERO(backplane);
}

static void remove_paths(struct ubm_ctrl *ctrl)
{
	struct ubm_backplane *backplane = ctrl->backplane;
	struct ubm_conn *conn = ctrl->conn;
	unsigned int i, kept = 0;

	mutex_lock(&backplane->lock);
	for (i = 0; i < conn->path_count; i++) {
		struct ubm_path *path = conn->paths[i];

		if (path->ctrl == ctrl) {
			ubm_slot_remove_path(path);
			kfree(path);
		} else {
			conn->paths[kept++] = path;
		}
	}
	conn->path_count = kept;
	ubm_backplane_slots_changed(backplane);
	mutex_unlock(&backplane->lock);
}

void ubm_backplane_leave(struct ubm_ctrl *ctrl)
{
	struct ubm_backplane *backplane = ctrl->backplane;

	if (!backplane)
		return;
	remove_paths(ctrl);

	mutex_lock(&backplanes_lock);
	list_del(&ctrl->backplane_node);
	if (list_empty(&backplane->ctrls)) {
		list_del(&backplane->node);
		destroy_workqueue(backplane->wq);
		device_unregister(&backplane->dev);
	}
	mutex_unlock(&backplanes_lock);
	ctrl->backplane = NULL;
}

/* Have all its controllers serviced soon. */
void ubm_backplane_kick(struct ubm_backplane *backplane)
{
	struct ubm_ctrl *ctrl;

	mutex_lock(&backplanes_lock);
	list_for_each_entry(ctrl, &backplane->ctrls, backplane_node)
		ubm_ctrl_kick(ctrl);
	mutex_unlock(&backplanes_lock);
}
