// SPDX-License-Identifier: GPL-2.0
/* How a bay is wired: a slot's port<N>/ directories, and its i2c link. */

#include "face.h"

enum { CONNECTOR, LANE, WIDTH, BIFURCATED, DOMAIN, PORT_TYPE, PCIE, SAS, SATA, FIELDS };

static ssize_t port_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	unsigned long key = ubm_attr_key(&attr->attr);
	struct ubm_port port = ubm_slot_port(to_ubm_slot(dev), key / FIELDS);
	const struct ubm_route *route = &port.route;

	switch (key % FIELDS) {
	case CONNECTOR:
		return sysfs_emit(buf, "%u\n", route->connector);
	case LANE:
		return sysfs_emit(buf, "%u\n", route->lane);
	case WIDTH:
		return sysfs_emit(buf, "%u\n", route->width);
	case BIFURCATED:
		return sysfs_emit(buf, "%d\n", port.bifurcated);
	case DOMAIN:
		return sysfs_emit(buf, "%s\n", route->secondary ? "secondary" : "primary");
	case PORT_TYPE:
		return sysfs_emit(buf, "%s\n", route->segregated ? "segregated" : "converged");
	case PCIE:
		return sysfs_emit(buf, "%s\n", ubm_pcie_rate_name(route->pcie_rate));
	case SAS:
		return sysfs_emit(buf, "%s\n", ubm_sas_rate_name(route->sas_rate));
	default:
		return sysfs_emit(buf, "%s\n", ubm_sata_rate_name(route->sata_rate));
	}
}

enum { PORT0, PORT1, PORT2, PORT3 };

#define PORT_ATTR(name, port, field) UBM_ATTR_RO(name, port_show, (port) * FIELDS + (field))

#define PORT_GROUP(n) {							\
	.name = "port" #n,						\
	.attrs = (struct attribute *[]){				\
		PORT_ATTR("connector", PORT##n, CONNECTOR),		\
		PORT_ATTR("lane", PORT##n, LANE),			\
		PORT_ATTR("width", PORT##n, WIDTH),			\
		PORT_ATTR("bifurcated", PORT##n, BIFURCATED),		\
		PORT_ATTR("domain", PORT##n, DOMAIN),			\
		PORT_ATTR("port_type", PORT##n, PORT_TYPE),		\
		PORT_ATTR("max_pcie_speed", PORT##n, PCIE),		\
		PORT_ATTR("max_sas_speed", PORT##n, SAS),		\
		PORT_ATTR("max_sata_speed", PORT##n, SATA),		\
		NULL							\
	},								\
}

static const struct attribute_group port_groups[UBM_MAX_PORTS] = {
	PORT_GROUP(0), PORT_GROUP(1), PORT_GROUP(2), PORT_GROUP(3),
};

/**
 * struct ubm_wiring - what sysfs shows now; the pointers are only ever compared
 * @ports: directories that exist
 * @ctrls: targets of their "controller" links
 * @channel: target of the "i2c" link
 */
struct ubm_wiring {
	unsigned int ports;
	const struct ubm_ctrl *ctrls[UBM_MAX_PORTS];
	const struct i2c_adapter *channel;
};

static int show_port(struct ubm_slot *slot, unsigned int port)
{
	const struct attribute_group *group = &port_groups[port];
	struct ubm_ctrl *ctrl = ubm_slot_port(slot, port).ctrl;
	struct ubm_wiring *shown = slot->wiring;
	struct kobject *kobj = &slot->dev.kobj;
	int err;

	if (port == shown->ports) {
		err = sysfs_create_group(kobj, group);
		if (err)
			return err;
		shown->ctrls[shown->ports++] = NULL;
	} else {
		ubm_notify_group(&slot->dev, group);
	}

	if (shown->ctrls[port] == ctrl)
		return 0;
	shown->ctrls[port] = ctrl;
	sysfs_remove_link_from_group(kobj, group->name, "controller");
	return sysfs_add_link_to_group(kobj, group->name, &ctrl->dev.kobj, "controller");
}

static int show_wiring(struct ubm_slot *slot)
{
	struct ubm_wiring *shown = slot->wiring;
	struct kobject *kobj = &slot->dev.kobj;
	unsigned int port;
	int err = 0;

	while (shown->ports > slot->port_count)
		sysfs_remove_group(kobj, &port_groups[--shown->ports]);
	for (port = 0; port < slot->port_count && !err; port++)
		err = show_port(slot, port);

	if (shown->channel != slot->channel) {
		shown->channel = slot->channel;
		sysfs_remove_link(kobj, "i2c");
		if (slot->channel && !err)
			err = sysfs_create_link(kobj, &slot->channel->dev.kobj, "i2c");
	}
	return err;
}

/* The files go with the device. */
static int slot_event(struct ubm_slot *slot, unsigned int event)
{
	switch (event) {
	case UBM_SLOT_ADD:
		slot->wiring = kzalloc(sizeof(*slot->wiring), GFP_KERNEL);
		return slot->wiring ? 0 : -ENOMEM;
	case UBM_SLOT_DEL:
		kfree(slot->wiring);
		return 0;
	case UBM_SLOT_WIRING:
		if (show_wiring(slot))
			dev_warn(&slot->dev, "cannot create a sysfs link\n");
		return 0;
	default:
		return 0;
	}
}

const struct ubm_face ubm_port_sysfs_face = { .slot = slot_event };
