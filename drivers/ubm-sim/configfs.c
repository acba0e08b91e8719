// SPDX-License-Identifier: GPL-2.0
/*
 * The configfs tree: makes and removes backplanes. The files in it are in
 * configfs-*.c, and described in Documentation/ABI/testing/configfs-ubm-sim.
 */

#include <linux/mm.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "attr.h"

static struct sim_dir *const dirs[] = {
	&ubm_sim_backplane_dir, &ubm_sim_bay_dir, &ubm_sim_connector_dir, &ubm_sim_controller_dir,
};

static void add_child(struct ubm_sim *sim, struct sim_node *node, const struct sim_dir *dir,
		      const char *prefix, unsigned int id)
{
	char name[CONFIGFS_ITEM_NAME_LEN];

	snprintf(name, sizeof(name), "%s%u", prefix, id);
	ubm_sim_node_init(node, sim, dir, name, id);
	configfs_add_default_group(&node->group, &sim->node.group);
}

static struct config_group *make_backplane(struct config_group *parent, const char *name)
{
	struct ubm_sim *sim;
	unsigned int i;

	/* The name is also the default serial number, and part of device names. */
	if (strlen(name) >= SIM_TEXT)
		return ERR_PTR(-ENAMETOOLONG);
	sim = kvzalloc(sizeof(*sim), GFP_KERNEL);
	if (!sim)
		return ERR_PTR(-ENOMEM);

	ubm_sim_node_init(&sim->node, sim, &ubm_sim_backplane_dir, name, 0);
	for (i = 0; i < SIM_BAYS; i++)
		add_child(sim, &sim->bay[i].node, &ubm_sim_bay_dir, "bay", i);
	for (i = 0; i < SIM_CONNECTORS; i++)
		add_child(sim, &sim->connector[i].node, &ubm_sim_connector_dir, "connector", i);
	for (i = 0; i < SIM_CONTROLLERS; i++)
		add_child(sim, &sim->controller[i].node, &ubm_sim_controller_dir, "controller", i);
	ubm_sim_init(sim);
	return &sim->node.group;
}

static void drop_backplane(struct config_group *parent, struct config_item *item)
{
	struct ubm_sim *sim = to_sim(item);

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

	if (builtin)
		drop_backplane(NULL, &builtin->node.group.cg_item);
	for (i = 0; i < ARRAY_SIZE(dirs); i++)
		ubm_sim_dir_free(dirs[i]);
}

/* With @builtin, also makes the backplane "default", which rmdir cannot remove. Sleeps. */
int ubm_sim_configfs_init(struct ubm_sim **builtin)
{
	struct ubm_sim *sim = NULL;
	int i, ret = 0;

	config_group_init_type_name(&subsystem.su_group, "ubm-sim", &root_type);
	mutex_init(&subsystem.su_mutex);
	for (i = 0; !ret && i < ARRAY_SIZE(dirs); i++)
		ret = ubm_sim_dir_init(dirs[i]);

	if (!ret && builtin) {
		struct config_group *group = make_backplane(NULL, "default");

		ret = PTR_ERR_OR_ZERO(group);
		if (!ret) {
			configfs_add_default_group(group, &subsystem.su_group);
			sim = to_sim(&group->cg_item);
			*builtin = sim;
		}
	}

	ret = ret ?: configfs_register_subsystem(&subsystem);
	if (ret)
		free_all(sim);
	return ret;
}

/* Sleeps. */
void ubm_sim_configfs_exit(struct ubm_sim *builtin)
{
	configfs_unregister_subsystem(&subsystem);
	free_all(builtin);
}
