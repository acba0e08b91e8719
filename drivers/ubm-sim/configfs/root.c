// SPDX-License-Identifier: GPL-2.0
/*
 * The configfs tree: makes and removes backplanes. The files in it are
 * described in Documentation/ABI/testing/configfs-ubm-sim.
 */

#include <linux/mm.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "attr.h"
#include "root.h"

static struct sim_dir *const dirs[] = {
	&ubm_sim_backplane_dir, &ubm_sim_bay_dir, &ubm_sim_connector_dir, &ubm_sim_controller_dir,
};

static void add_child(struct sim_tree *tree, struct sim_node *node, const struct sim_dir *dir,
		      const char *prefix, unsigned int id, void *model, void *host)
{
	char name[CONFIGFS_ITEM_NAME_LEN];

	snprintf(name, sizeof(name), "%s%u", prefix, id);
	ubm_sim_node_init(node, &tree->sim, dir, name, model, host);
	configfs_add_default_group(&node->group, &tree->top.group);
}

static struct config_group *make_backplane(struct config_group *parent, const char *name)
{
	struct sim_tree *tree;
	struct ubm_sim *sim;
	unsigned int i;

	/* The name is also the default serial number, and part of device names. */
	if (strlen(name) >= SIM_TEXT)
		return ERR_PTR(-ENAMETOOLONG);
	tree = kvzalloc(sizeof(*tree), GFP_KERNEL);
	if (!tree)
		return ERR_PTR(-ENOMEM);
	sim = &tree->sim;

	ubm_sim_node_init(&tree->top, sim, &ubm_sim_backplane_dir, name, &sim->model, sim);
	for (i = 0; i < SIM_BAYS; i++)
		add_child(tree, &tree->bay[i], &ubm_sim_bay_dir, "bay", i,
			  &sim->model.bay[i], &sim->slot[i]);
	for (i = 0; i < SIM_CONNECTORS; i++)
		add_child(tree, &tree->connector[i], &ubm_sim_connector_dir, "connector", i,
			  &sim->model.connector[i], &sim->cable[i]);
	for (i = 0; i < SIM_CONTROLLERS; i++)
		add_child(tree, &tree->controller[i], &ubm_sim_controller_dir, "controller", i,
			  &sim->model.controller[i], NULL);
	ubm_sim_init(sim, name);
	return &tree->top.group;
}

static void drop_backplane(struct config_group *parent, struct config_item *item)
{
	struct ubm_sim *sim = &to_tree(item)->sim;

	mutex_lock(&sim->config_lock);
	ubm_sim_stop(sim);
	mutex_unlock(&sim->config_lock);
	config_item_put(item);
}

static struct configfs_group_operations root_ops = {
	.make_group = make_backplane,
	.drop_item = drop_backplane,
};

static const struct config_item_type root_type = {
	.ct_group_ops = &root_ops,
	.ct_owner = THIS_MODULE,
};

static struct configfs_subsystem subsystem;

static void free_all(struct ubm_sim *builtin)
{
	int i;

	if (builtin) {
		struct sim_tree *tree = container_of(builtin, struct sim_tree, sim);

		drop_backplane(NULL, &tree->top.group.cg_item);
	}
	for (i = 0; i < ARRAY_SIZE(dirs); i++)
		ubm_sim_dir_free(dirs[i]);
}

/* With @builtin, also makes the backplane "default", which rmdir cannot remove. Sleeps. */
int ubm_sim_configfs_init(struct ubm_sim **builtin)
{
	struct ubm_sim *sim = NULL;
	int i, err;

	config_group_init_type_name(&subsystem.su_group, "ubm-sim", &root_type);
	mutex_init(&subsystem.su_mutex);
	for (i = 0; i < ARRAY_SIZE(dirs); i++) {
		err = ubm_sim_dir_init(dirs[i]);
		if (err)
			goto free;
	}

	if (builtin) {
		struct config_group *group = make_backplane(NULL, "default");

		err = PTR_ERR_OR_ZERO(group);
		if (err)
			goto free;
		configfs_add_default_group(group, &subsystem.su_group);
		sim = &to_tree(&group->cg_item)->sim;
		*builtin = sim;
	}

	err = configfs_register_subsystem(&subsystem);
	if (err)
		goto free;
	return 0;

free:
	free_all(sim);
	return err;
}

/* Sleeps. */
void ubm_sim_configfs_exit(struct ubm_sim *builtin)
{
	configfs_unregister_subsystem(&subsystem);
	free_all(builtin);
}
