// SPDX-License-Identifier: GPL-2.0
/* The ties between bays and ports, as the driver has them now. */

#include <errno.h>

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
