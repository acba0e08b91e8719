// SPDX-License-Identifier: GPL-2.0
/*
 * Names for adapters and ports that say where they are, and hold no number
 * given at boot. A place is the device's path in sysfs, step by step:
 *
 *   pci0000:00/0000:00:1c.0/0000:02:08.0		pci0000:00/1c.0/08.0
 *   .../0000:00:1f.2/ata3/host2/target2:0:0/2:0:0:0	.../1f.2/ata3/0:0:0
 *   .../port-0:7/end_device-0:7/target0:0:7/0:0:7:0	.../phy4/lun0
 *   .../usb1/1-2/1-2:1.0/i2c-7/i2c-9			.../usb/2/2:1.0/i2c=NAME/mux70.1
 *
 * udev's ID_PATH will not do, for it has PCI bus numbers.
 */

#include <ctype.h>
#include <fnmatch.h>

#include "place.h"
#include "sysfs.h"

#define DEVICES	"/sys/devices/"

static bool like(const char *pattern, const char *name)
{
	return !fnmatch(pattern, name, FNM_EXTMATCH);
}

bool is_pci_address(const char *name)
{
	return like("+([0-9a-f]):[0-9a-f][0-9a-f]:[01][0-9a-f].[0-7]", name);
}

bool is_pci_bridge(const char *device)
{
	char *class __free(string) = sysfs_read(device, "class");

	return class && like("0x0604*", class);
}

/* The PCIe port nearest above a device, or NULL */
char *port_above(const char *device)
{
	char *path = must(strdup(device)), *slash;

	while ((slash = strrchr(path, '/'))) {
		*slash = '\0';
		if (is_pci_address(last_part(path)) && is_pci_bridge(path))
			return path;
	}
	free(path);
	return NULL;
}

/* Those that are disks */
char **scsi_devices(void)
{
	return sysfs_glob(SCSI_DEVICES, "*/device");
}

/* A mux's channel has its parent's number in its name, so go by the mux's link to it. */
static char *channel_step(const char *adapter)
{
	char *mux __free(string) = sysfs_link_name(adapter, "mux_device");
	unsigned int channel;

	for (channel = 0; mux && channel < 256; channel++) {
		char *link __free(string) = format("mux_device/channel-%u", channel);
		char *target __free(string) = sysfs_resolve(adapter, link);

		if (target && !strcmp(target, adapter))
			return format("mux%s.%u", like("+([0-9])-00??", mux) ?
				      strrchr(mux, '-') + 3 : mux, channel);
	}
	return NULL;
}

/* One device can have several adapters, which differ only in name. */
static char *adapter_step(const char *adapter)
{
	char *name __free(string) = sysfs_read(adapter, "name");
	char *step = channel_step(adapter), *c;

	if (step)
		return step;
	step = format("i2c=%s", name ?: "");
	/* "at bus 001 device 002", "at efa0", "on hidraw0" */
	c = strstr(step, " at ") ?: strstr(step, " on ");
	if (c)
		*c = '\0';
	for (c = step + strlen("i2c="); *c; c++)
		if (!isalnum((u8)*c) && *c != '.' && *c != '-')
			*c = '_';
	return step;
}

static char *ata_step(const char *port)
{
	char *file __free(string) = format("ata_port/%s/port_no", last_part(port));

	return format("ata%ld", sysfs_number(port, file));
}

/* SAS numbers its ports as they come up, but not its phys. */
static char *sas_step(const char *port)
{
	char **phys __free(list) = sysfs_glob(port, "phy-*");

	return format("phy%s", *phys ? strrchr(*phys, ':') + 1 : "");
}

/* NULL for a directory that says nothing more of where the device is */
static char *step_of(const char *path)
{
	const char *name = last_part(path);

	if (is_pci_address(name))
		return format("%s", strrchr(name, ':') + 1);
	/* A domain below a device, such as VMD's, is numbered at boot. */
	if (like("pci+([0-9a-f]):??", name) && name != path + strlen(DEVICES))
		return NULL;
	if (like("i2c-+([0-9])", name))
		return adapter_step(path);
	if (like("ata+([0-9])", name))
		return ata_step(path);
	if (like("port-+([0-9:])", name))
		return sas_step(path);
	if (like("@(host|target|expander-|end_device-|virtio)+([0-9:])", name))
		return NULL;
	if (like("+([0-9]):+([0-9]):+([0-9]):+([0-9])", name))
		return strstr(path, "/end_device-") ? format("lun%s", strrchr(name, ':') + 1) :
						      format("%s", strchr(name, ':') + 1);
	if (like("usb+([0-9])", name))
		return format("usb");
	/* USB devices and I2C clients begin with their bus. */
	if (like("+([0-9])-*", name))
		return format("%s", strchr(name, '-') + 1);
	if (like("*.+([0-9]).auto", name))
		return format("%.*s", (int)strcspn(name, "."), name);
	/* HID devices, and the parts of a PCI function, end with a running number. */
	if (like("????:????:????.*", name) || (like("*.+([0-9])", name) && strstr(path, "/pci")))
		return format("%.*s", (int)(strrchr(name, '.') - name), name);
	return format("%s", name);
}

/* Takes a real path in sysfs. The result has no blank and no '#'. */
char *place_of(const char *device)
{
	char **steps __free(list) = list_new();
	const char *end = device + strlen(DEVICES) - 1;
	char *place, *c;

	while (*end) {
		char *path __free(string) = NULL;
		char *step __free(string) = NULL;

		end = strchrnul(end + 1, '/');
		path = must(strndup(device, end - device));
		step = step_of(path);
		if (step)
			list_add(&steps, step);
	}
	place = list_join(steps, "/");
	for (c = place; *c; c++)
		if (*c <= ' ' || *c > '~' || *c == '#')
			*c = '_';
	return place;
}

bool is_at(const char *device, const char *place)
{
	char *own __free(string) = place_of(device);

	return !strcasecmp(own, place);
}
