// SPDX-License-Identifier: GPL-2.0
/* Which PCIe port the firmware, or the administrator, names for a bay. */

#include <linux/ctype.h>
#include <linux/property.h>

#include "pci.h"

/* [domain:]bus:device.function, where the domain may have more than four digits */
int ubm_pci_parse_address(struct ubm_pci_target *target, const char *text, size_t size)
{
	unsigned int domain = 0, bus, device, function;
	size_t i;
	int end;

	if (size > sizeof("00000000:00:00.0") - 1)
		return -EINVAL;
	for (i = 0; i < size; i++)
		if (!isxdigit(text[i]) && text[i] != ':' && text[i] != '.')
			return -EINVAL;

	if (sscanf(text, "%8x:%2x:%2x.%1x%n", &domain, &bus, &device, &function, &end) != 4) {
		domain = 0;
		if (sscanf(text, "%2x:%2x.%1x%n", &bus, &device, &function, &end) != 3)
			return -EINVAL;
	}
	if (end != size || device > 31 || function > 7)
		return -EINVAL;

	target->has_address = true;
	target->domain = domain;
	target->bus = bus;
	target->devfn = PCI_DEVFN(device, function);
	return 0;
}

/* Without sff,connector a lane is the host's own, whichever connector its cable is in. */
static bool describes(struct fwnode_handle *child, const struct ubm_port *port)
{
	u32 lane, connector;

	if (fwnode_property_read_u32(child, "sff,host-lane", &lane) || lane != port->route.lane)
		return false;
	if (fwnode_property_read_u32(child, "sff,connector", &connector))
		connector = port->ctrl->id.connector;
	return connector == port->route.connector;
}

static bool read_target(struct ubm_pci_target *target, const struct ubm_port *port)
{
	struct device *dev = &port->ctrl->fru_client->dev;
	struct fwnode_handle *child, *reference;
	const char *text;

	device_for_each_child_node(dev, child)
		if (describes(child, port))
			break;
	if (!child)
		return false;

	reference = fwnode_find_reference(child, "sff,pcie-port", 0);
	if (!IS_ERR(reference))
		target->fwnode = reference;
	else if (fwnode_property_read_string(child, "sff,pcie-address", &text) ||
		 ubm_pci_parse_address(target, text, strlen(text)))
		dev_warn_ratelimited(dev, "the node for lane %u names no PCIe port\n",
				     port->route.lane);
	fwnode_handle_put(child);
	return target->fwnode || target->has_address;
}

/* Lanes that cannot be trusted could lead to another bay's drive. */
void ubm_pci_describe(struct ubm_slot *slot, bool secondary, struct ubm_pci_target *target)
{
	struct ubm_port port;
	unsigned int i;

	for (i = 0; ubm_slot_route(slot, i, &port); i++)
		if (!READ_ONCE(port.ctrl->miswired) && port.route.secondary == secondary &&
		    !port.route.lane_shared && ubm_route_carries_pcie(&port.route) &&
		    read_target(target, &port))
			return;
}
