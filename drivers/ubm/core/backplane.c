// SPDX-License-Identifier: GPL-2.0
/* Which connections are one backplane, and what it is called. */

#include <linux/bitfield.h>

#include "internal.h"

/**
 * struct ubm_backplane_core - a backplane
 * @pub: what the faces see
 * @node: in the list of backplanes, whose lock also guards @ctrls
 * @ctrls: its controllers, on all connections
 * @label: as in &struct ubm_conn
 */
struct ubm_backplane_core {
	struct ubm_backplane pub;
	struct list_head node;
	struct list_head ctrls;
	char label[UBM_LABEL_MAX + 1];
};

#define to_backplane_core(b)	container_of(b, struct ubm_backplane_core, pub)

/* The controllers of @ctrl's backplane, itself included */
#define for_each_sibling(other, ctrl) \
	list_for_each_entry(other, &to_backplane_core((ctrl)->pub.backplane)->ctrls, backplane_node)

static LIST_HEAD(backplanes);
static DEFINE_MUTEX(backplanes_lock);

static bool may_be_same_backplane(struct ubm_backplane_core *backplane, struct ubm_ctrl_core *ctrl)
{
	const char *ours = ubm_fru_text(&ctrl->conn->fru, serial);
	const char *theirs = ubm_fru_text(&backplane->pub.fru, serial);
	struct ubm_ctrl_core *other;

	if (backplane->pub.info != ctrl->pub.id.backplane ||
	    (*ours && *theirs && strcmp(ours, theirs)))
		return false;

	/* One connector cannot have two cables in it. */
	list_for_each_entry(other, &backplane->ctrls, backplane_node)
		if (other->conn != ctrl->conn && other->state.hfc == ctrl->state.hfc)
			return false;
	return true;
}

static bool name_taken(const char *name)
{
	struct ubm_backplane_core *backplane;

	list_for_each_entry(backplane, &backplanes, node)
		if (!strcmp(dev_name(&backplane->pub.dev), name))
			return true;
	return false;
}

static int set_name(struct ubm_backplane_core *backplane, struct i2c_client *client)
{
	struct device *dev = &backplane->pub.dev;
	char name[UBM_LABEL_MAX + 1];
	int err;

	if (*backplane->label)
		strscpy(name, backplane->label, sizeof(name));
	else
		snprintf(name, sizeof(name), "ubm%lu",
			 FIELD_GET(UBM_BACKPLANE_NUMBER, backplane->pub.info));
	if (!name_taken(name))
		return dev_set_name(dev, "%s", name);

	err = dev_set_name(dev, "%s-i2c%d", name, client->adapter->nr);
	if (err)
		return err;
	if (name_taken(dev_name(dev)))
		return -EEXIST;
	dev_warn(&client->dev,
		 "another backplane is called %s, so this is %s; give it a label for a stable name\n",
		 name, dev_name(dev));
	return 0;
}

static void ubm_backplane_release(struct device *dev)
{
	kfree(to_backplane_core(to_ubm_backplane(dev)));
}

/* It has no parent, for it outlives any one cable, and its path must not hang on bus numbers. */
static struct ubm_backplane_core *create_backplane(struct ubm_ctrl_core *ctrl)
{
	struct ubm_backplane_core *backplane = kzalloc(sizeof(*backplane), GFP_KERNEL);
	struct device *dev = &backplane->pub.dev;
	int err;

	if (!backplane)
		return ERR_PTR(-ENOMEM);
	INIT_LIST_HEAD(&backplane->ctrls);
	INIT_LIST_HEAD(&backplane->pub.slots);
	mutex_init(&backplane->pub.lock);
	strscpy(backplane->label, ctrl->conn->label, sizeof(backplane->label));
	backplane->pub.info = ctrl->pub.id.backplane;
	backplane->pub.fru = ctrl->conn->fru;

	device_initialize(dev);
	dev->class = &ubm_backplane_class;
	dev->release = ubm_backplane_release;
	dev_set_uevent_suppress(dev, true);
	err = set_name(backplane, ctrl->conn->client);
	if (!err)
		err = device_add(dev);
	if (err) {
		put_device(dev);
		return ERR_PTR(err);
	}
	list_add_tail(&backplane->node, &backplanes);
	return backplane;
}

static struct ubm_backplane_core *find_backplane(struct ubm_ctrl_core *ctrl)
{
	struct ubm_backplane_core *backplane;
	struct ubm_ctrl_core *other;

	ubm_for_each_ctrl(other, ctrl->conn)
		if (other->pub.backplane && other->pub.id.backplane == ctrl->pub.id.backplane)
			return to_backplane_core(other->pub.backplane);
	list_for_each_entry(backplane, &backplanes, node)
		if (!strcmp(backplane->label, ctrl->conn->label) &&
		    may_be_same_backplane(backplane, ctrl))
			return backplane;
	return create_backplane(ctrl);
}

int ubm_backplane_join(struct ubm_ctrl_core *ctrl)
{
	struct ubm_backplane_core *backplane;
	struct ubm_ctrl_core *other;

	guard(mutex)(&backplanes_lock);
	backplane = find_backplane(ctrl);
	if (IS_ERR(backplane)) {
		dev_err_ratelimited(&ctrl->pub.dev, "cannot add the backplane: %pe\n", backplane);
		return PTR_ERR(backplane);
	}

	/* Until its old slots have gone, one number could stand for two bays. */
	list_for_each_entry(other, &backplane->ctrls, backplane_node)
		if (READ_ONCE(other->conn->replaced))
			return -EAGAIN;

	ctrl->pub.backplane = &backplane->pub;
	scoped_guard(ubm_policy)
		ctrl->state.backplane = backplane;
	list_add_tail(&ctrl->backplane_node, &backplane->ctrls);
	ubm_ctrl_notify(&ctrl->pub, UBM_CTRL_PLACED);
	if (list_is_singular(&backplane->ctrls))
		ubm_announce(&backplane->pub.dev);
	return 0;
}

void ubm_backplane_leave(struct ubm_ctrl_core *ctrl)
{
	struct ubm_backplane_core *backplane = to_backplane_core(ctrl->pub.backplane);

	ubm_ctrl_remove_paths(ctrl);

	guard(mutex)(&backplanes_lock);
	list_del(&ctrl->backplane_node);
	ctrl->pub.backplane = NULL;
	if (list_empty(&backplane->ctrls)) {
		list_del(&backplane->node);
		device_unregister(&backplane->pub.dev);
	}
}

static bool has_cable(struct ubm_backplane_core *backplane, u8 connector)
{
	struct ubm_ctrl_core *ctrl;

	list_for_each_entry(ctrl, &backplane->ctrls, backplane_node)
		if (ctrl->pub.id.connector == connector)
			return true;
	return false;
}

/* Is that connector of @conn's backplane cabled to us under another label? */
bool ubm_conn_is_split_at(struct ubm_conn *conn, u8 connector)
{
	struct ubm_backplane_core *backplane;
	struct ubm_ctrl_core *ctrl;

	guard(mutex)(&backplanes_lock);
	ubm_for_each_ctrl(ctrl, conn) {
		if (!ctrl->pub.backplane ||
		    has_cable(to_backplane_core(ctrl->pub.backplane), connector))
			continue;
		list_for_each_entry(backplane, &backplanes, node)
			if (has_cable(backplane, connector) &&
			    may_be_same_backplane(backplane, ctrl))
				return true;
	}
	return false;
}

/* One of @conn's controllers has been claimed, or given back. Every cable has to keep off. */
void ubm_conn_follow_updates(struct ubm_conn *conn)
{
	struct ubm_ctrl_core *ctrl, *other;
	bool running = false;

	guard(mutex)(&backplanes_lock);
	guard(ubm_policy)();
	ubm_for_each_ctrl(ctrl, conn)
		running |= ctrl->state.claimed;
	conn->connector.update_running = running;

	ubm_for_each_ctrl(ctrl, conn) {
		if (!ctrl->pub.backplane)
			continue;
		for_each_sibling(other, ctrl) {
			other->conn->connector.update_running = running;
			/* It says so too, but need not interrupt for that. */
			other->state.due = true;
			ubm_conn_wake(other->conn, 0);
		}
	}
}

/* The slots that we have are not the bays that are there, so start over. */
void ubm_conn_replace(struct ubm_conn *conn, bool other_cables)
{
	struct ubm_ctrl_core *ctrl, *other;

	guard(mutex)(&backplanes_lock);
	guard(ubm_policy)();
	WRITE_ONCE(conn->replaced, true);
	ubm_conn_wake(conn, 0);
	if (!other_cables)
		return;

	ubm_for_each_ctrl(ctrl, conn) {
		if (!ctrl->pub.backplane)
			continue;
		for_each_sibling(other, ctrl) {
			WRITE_ONCE(other->conn->replaced, true);
			ubm_conn_wake(other->conn, 0);
		}
	}
}

/* @label has room for UBM_LABEL_MAX characters. */
void ubm_conn_get_label(struct ubm_conn *conn, char *label)
{
	guard(mutex)(&backplanes_lock);
	strscpy(label, conn->label, sizeof(conn->label));
}

/* Return whether @conn is part of a backplane that it would no longer join. */
bool ubm_conn_set_label(struct ubm_conn *conn, const char *label)
{
	struct ubm_backplane_core *backplane;
	struct ubm_ctrl_core *ctrl;

	guard(mutex)(&backplanes_lock);
	strscpy(conn->label, label, sizeof(conn->label));
	list_for_each_entry(backplane, &backplanes, node)
		list_for_each_entry(ctrl, &backplane->ctrls, backplane_node)
			if (ctrl->conn == conn && strcmp(backplane->label, label))
				return true;
	return false;
}
