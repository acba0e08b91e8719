// SPDX-License-Identifier: GPL-2.0
/*
 * Address space for a new drive, without taking any that is in use.
 *
 * When pci_assign_unassigned_bridge_resources() finds no room, it releases every
 * window and BAR of the switch, running drives' included. The PCI core's gentler
 * functions leave a bridge that is enabled as it is. So windows are set here: one
 * is opened where there is space, or grows in place, and none ever moves.
 */

#include <linux/pm_runtime.h>
#include <linux/sizes.h>

#include "pci.h"

#define MEM		PCI_BRIDGE_MEM_WINDOW
#define PREF		PCI_BRIDGE_PREF_MEM_WINDOW
#define PREF_64		(IORESOURCE_MEM | IORESOURCE_PREFETCH | IORESOURCE_MEM_64)

/* Windows begin and end on multiples of this. */
#define GRAIN		SZ_1M
#define CLOSED		0x0000fff0

struct room {
	resource_size_t size, align;
};

static bool is_unassigned(const struct resource *res, unsigned long flags)
{
	return (res->flags & flags) == flags && !res->parent && res->end > res->start &&
	       !(res->flags & (IORESOURCE_PCI_FIXED | IORESOURCE_DISABLED));
}

/* A drive works without its ROM and its virtual functions. */
static bool is_required(unsigned int index)
{
	return index < PCI_STD_NUM_BARS || index == MEM || index == PREF;
}

bool ubm_pci_lacks_room(struct pci_dev *dev)
{
	unsigned int i;

	for (i = 0; i < PCI_STD_NUM_BARS; i++)
		if (is_unassigned(&dev->resource[i], IORESOURCE_MEM))
			return true;
	return pci_is_bridge(dev) && !dev->subordinate;
}

/* What the devices on @bus still need, laid out in the order in which it is assigned */
static struct room measure(struct pci_bus *bus, unsigned long flags, bool optional)
{
	struct room room = { .align = GRAIN };
	resource_size_t size, align;
	struct pci_dev *dev;
	unsigned int i;

	list_for_each_entry(dev, &bus->devices, bus_list) {
		for (i = 0; i < PCI_NUM_RESOURCES; i++) {
			if (!is_unassigned(&dev->resource[i], flags) ||
			    !(optional || is_required(i)))
				continue;
			size = resource_size(&dev->resource[i]);
			align = i < PCI_BRIDGE_RESOURCES ? 1ULL << fls64(size - 1) :
							   dev->resource[i].start;
			room.size = ALIGN(room.size, align) + size;
			room.align = max(room.align, align);
		}
	}
	room.size = ALIGN(room.size, GRAIN);
	return room;
}

/* A window that is in use changes in one write, so it is never closed in between. */
static void program(struct pci_dev *bridge, unsigned int index)
{
	struct resource *window = &bridge->resource[index];
	struct pci_bus_region region = {};
	u32 range = CLOSED;
	u16 command;

	if (window->parent) {
		pcibios_resource_to_bus(bridge->bus, &region, window);
		range = (region.start >> 16 & 0xfff0) | (region.end & 0xfff00000);
	}

	pm_runtime_get_sync(&bridge->dev);
	if (index == MEM) {
		pci_write_config_dword(bridge, PCI_MEMORY_BASE, range);
	} else {
		/* In this order it stays closed until the last write. */
		pci_write_config_dword(bridge, PCI_PREF_BASE_UPPER32, U32_MAX);
		pci_write_config_dword(bridge, PCI_PREF_LIMIT_UPPER32, upper_32_bits(region.end));
		pci_write_config_dword(bridge, PCI_PREF_MEMORY_BASE, range);
		pci_write_config_dword(bridge, PCI_PREF_BASE_UPPER32, upper_32_bits(region.start));
	}
	pci_read_config_word(bridge, PCI_COMMAND, &command);
	/* Error recovery goes back to what is saved, so that must not be a contained bridge's. */
	if (!PCI_POSSIBLE_ERROR(command)) {
		pci_write_config_word(bridge, PCI_COMMAND, command | PCI_COMMAND_MEMORY);
		pci_save_state(bridge);
	}
	pm_runtime_put(&bridge->dev);
}

/* Make the window reach from @start to @end as well, and those above it if need be. */
static bool extend(struct pci_dev *bridge, resource_size_t start, resource_size_t end)
{
	struct resource *window = &bridge->resource[MEM], wanted;
	struct pci_dev *above = pci_upstream_bridge(bridge);
	struct pci_bus_region region;

	if (start >= window->start && end <= window->end)
		return true;

	wanted = *window;
	wanted.start = min(start, window->start);
	wanted.end = max(end, window->end);
	pcibios_resource_to_bus(bridge->bus, &region, &wanted);
	if (upper_32_bits(region.end) || (window->sibling && window->sibling->start <= wanted.end))
		return false;
	if (above && window->parent == &above->resource[MEM] && !extend(above, start, end))
		return false;
	if (adjust_resource(window, wanted.start, resource_size(&wanted)))
		return false;

	pci_info(bridge, "bridge window %pR: extended\n", window);
	program(bridge, MEM);
	return true;
}

/* After its last occupant, or else before its first */
static bool grow(struct pci_dev *bridge, struct room room)
{
	struct resource *window = &bridge->resource[MEM], *child;
	resource_size_t after = window->start, before;

	before = ALIGN_DOWN(window->child ? window->child->start : window->end + 1, GRAIN);
	for (child = window->child; child; child = child->sibling)
		after = child->end + 1;

	after = ALIGN(after, room.align);
	if (after > 0 && after + room.size > after && extend(bridge, after, after + room.size - 1))
		return true;
	return before >= room.size &&
	       extend(bridge, ALIGN_DOWN(before - room.size, room.align), before - 1);
}

static bool make_room(struct pci_dev *bridge, unsigned int index, struct room room)
{
	struct resource *window = &bridge->resource[index], closed = *window;
	struct pci_dev *above = pci_upstream_bridge(bridge);

	/* A 64-bit window takes several writes, so one that is open stays as it is. */
	if (window->parent)
		return index == MEM && grow(bridge, room);
	if (index == PREF && !bridge->pref_64_window)
		return false;

	window->flags = index == MEM ? IORESOURCE_MEM : PREF_64 | PCI_PREF_RANGE_TYPE_64;
	window->flags |= IORESOURCE_STARTALIGN;
	window->start = room.align;
	window->end = room.align + room.size - 1;
	if (pci_assign_resource(bridge, index) &&
	    (!above || !make_room(above, index, room) || pci_assign_resource(bridge, index))) {
		*window = closed;
		return false;
	}
	program(bridge, index);
	return true;
}

/* Ours if it is too small, and those of the switch's empty ports; but pciehp needs its own. */
static void close_unused(struct pci_dev *port)
{
	struct resource *window;
	struct pci_dev *dev;

	for_each_pci_bridge(dev, port->bus) {
		window = &dev->resource[MEM];
		if (!window->parent || window->child || dev->is_hotplug_bridge)
			continue;
		if (dev != port && (pci_is_root_bus(dev->bus) || !dev->subordinate ||
				    !list_empty(&dev->subordinate->devices)))
			continue;
		if (release_resource(window))
			continue;
		*window = (struct resource){ .name = window->name };
		program(dev, MEM);
	}
}

/* Return whether all that is required of that kind has an address now. */
static bool assign_required(struct pci_bus *bus, unsigned long flags)
{
	struct pci_dev *dev;
	bool all = true;
	unsigned int i;

	list_for_each_entry(dev, &bus->devices, bus_list)
		for (i = 0; i < PCI_NUM_RESOURCES; i++)
			if (is_required(i) && is_unassigned(&dev->resource[i], flags))
				all &= !pci_assign_resource(dev, i);
	return all;
}

static bool make_room_below(struct pci_dev *port, unsigned int index, unsigned long flags)
{
	struct room all = measure(port->subordinate, flags, true);
	struct room least = measure(port->subordinate, flags, false);

	/* An empty port gets the smallest window, which is enough for most drives. */
	if (list_empty(&port->subordinate->devices) && index == MEM)
		return make_room(port, MEM, (struct room){ GRAIN, GRAIN });
	return least.size && (make_room(port, index, all) ||
			      (least.size < all.size && make_room(port, index, least)));
}

/* Under the rescan lock. Return whether what is below @port has all that it needs. */
bool ubm_pci_assign(struct pci_dev *port)
{
	struct pci_bus *bus = port->subordinate;
	struct pci_dev *dev;

	for_each_pci_bridge(dev, bus)
		pci_bus_size_bridges(dev->subordinate);

	make_room_below(port, PREF, PREF_64);
	if (port->resource[PREF].parent)
		assign_required(bus, PREF_64);
	if (!port->resource[MEM].parent || !assign_required(bus, IORESOURCE_MEM)) {
		if (!make_room_below(port, MEM, IORESOURCE_MEM)) {
			close_unused(port);
			make_room_below(port, MEM, IORESOURCE_MEM);
		}
		if (!assign_required(bus, IORESOURCE_MEM))
			return false;
	}
	pci_bus_assign_resources(bus);
	return true;
}
