// SPDX-License-Identifier: GPL-2.0
/* The ties between bays and ports, as the driver has them now. */

#include <errno.h>

#include "disk.h"
#include "sysfs.h"
#include "tie.h"

static const char *file_of(enum line_kind kind)
{
	return kind == LINE_PCI ? "pci_port" : "scsi_device";
}

/* The bay's PCIe port or SCSI device, or NULL */
char *tie_of_bay(const char *bay, enum line_kind kind)
{
	char *name __free(string) = sysfs_read(bay, file_of(kind));

	if (!name)
		return NULL;
	return sysfs_resolve(kind == LINE_PCI ? "/sys/bus/pci/devices" : "/sys/bus/scsi/devices",
			     name);
}

/* The other way round */
char *bay_of_tie(const char *device, enum line_kind kind)
{
	char **bays __free(list) = sysfs_glob(SLOT_CLASS, "*");
	char *bay;

	for_each_string(bay, bays)
		if (sysfs_is(bay, file_of(kind), last_part(device)))
			return must(strdup(bay));
	return NULL;
}

/* Takes the device from the bay that has it. NULL unties. Neither stops a drive. */
enum status tie_set(const char *bay, enum line_kind kind, const char *device)
{
	char *other __free(string) = device ? bay_of_tie(device, kind) : NULL;
	const char *name = device ? last_part(device) : "\n";
	int err;

	if (other && !strcmp(other, bay))
		return STATUS_OK;
	if (other)
		sysfs_write(other, file_of(kind), "\n");
	err = sysfs_write(bay, file_of(kind), name);
	if (!err || (!device && err == -ENOENT))
		return STATUS_OK;

	if (other)
		sysfs_write(other, file_of(kind), name);
	if (err == -EBUSY)
		complain("%s: %s, or a port above or below it, is another bay's", last_part(bay),
			 name);
	else if (err == -EINVAL)
		complain("%s: %s is no PCIe downstream port", last_part(bay), name);
	else
		return sysfs_complain(bay, file_of(kind), name, err);
	return status_of_errno(-err);
}

/* Does its name hang on which of two backplanes was found first? The second is NAME-i2cN. */
bool bay_has_twin(const char *bay)
{
	char *backplane __free(string) = sysfs_link_name(bay, "..");
	char *pattern __free(string) = format("%s-i2c[0-9]*", backplane ?: "");
	char **twins __free(list) = sysfs_glob(BACKPLANE_CLASS, pattern);
	const char *suffix = backplane ? strstr(backplane, "-i2c") : NULL;
	unsigned long bus;

	return *twins || (suffix && parse_number(suffix + strlen("-i2c"), &bus));
}

static bool has_serial(const char *controller, const char *serial)
{
	char *own __free(string) = sysfs_read(controller, "serial");

	return own && !strcasecmp(own, serial) && sysfs_is(controller, "transport", "pcie");
}

/* NVMe controllers on PCIe; none for NULL */
char **controllers_with_serial(const char *serial)
{
	return serial ? sysfs_matching("/sys/class/nvme", serial, has_serial) : list_new();
}

static bool has_vpd_serial(const char *bay, const char *serial)
{
	char *own __free(string) = sysfs_read(bay, "vpd/serial");

	return own && !strcasecmp(own, serial);
}

/* The bay whose VPD has the serial number of the drive at this one's port, if that is another */
char *true_bay_of_port(const char *bay)
{
	char *nvme __free(string) = nvme_of_bay(bay);
	char *serial __free(string) = nvme ? sysfs_read(nvme, "serial") : NULL;
	char **bays __free(list) = NULL;

	if (!serial)
		return NULL;
	bays = sysfs_matching(SLOT_CLASS, serial, has_vpd_serial);
	return *bays && !list_has(bays, bay) ? must(strdup(*bays)) : NULL;
}

/* The bay's drive is not the one at its port: that has another number, or it is elsewhere. */
bool serials_contradict(const char *bay)
{
	char *serial __free(string) = sysfs_read(bay, "vpd/serial");
	char **named __free(list) = controllers_with_serial(serial);
	char *port __free(string) = tie_of_bay(bay, LINE_PCI);
	char *nvme __free(string) = nvme_of_bay(bay);
	char *found __free(string) = nvme ? sysfs_read(nvme, "serial") : NULL;
	char *controller;

	if (!serial || !port)
		return false;
	for_each_string(controller, named)
		if (is_in_bay(controller, bay))
			return false;
	return found || *named;
}
