// SPDX-License-Identifier: GPL-2.0
/* Comparing the serial numbers that drives give over the backplane and over PCIe. */

#include "disk.h"
#include "health.h"
#include "serials.h"
#include "sysfs.h"
#include "tie.h"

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

static bool gives_serial(const char *bay, const char *serial)
{
	char *own __free(string) = serial_of_bay(bay);

	return own && !strcasecmp(own, serial);
}

char **bays_with_serial(const char *serial)
{
	return sysfs_matching(SLOT_CLASS, serial, gives_serial);
}

/* The bay that gives the serial number of the drive at this one's port, if that is another */
char *true_bay_of_port(const char *bay)
{
	char *nvme __free(string) = nvme_of_bay(bay);
	char *serial __free(string) = nvme ? sysfs_read(nvme, "serial") : NULL;
	char **bays __free(list) = NULL;

	if (!serial || gives_serial(bay, serial))
		return NULL;
	bays = bays_with_serial(serial);
	return *bays ? must(strdup(*bays)) : NULL;
}

/* The bay's drive is not the one at its port: that has another number, or it is elsewhere. */
bool serials_contradict(const char *bay)
{
	char *port __free(string) = tie_of_bay(bay, LINE_PCI);
	char *serial __free(string) = port ? serial_of_bay(bay) : NULL;
	char **named __free(list) = controllers_with_serial(serial);
	char *nvme __free(string) = nvme_of_bay(bay);
	char *found __free(string) = nvme ? sysfs_read(nvme, "serial") : NULL;
	char *controller;

	if (!serial)
		return false;
	for_each_string(controller, named)
		if (is_in_bay(controller, bay))
			return false;
	return found || *named;
}
