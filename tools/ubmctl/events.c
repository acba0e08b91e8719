// SPDX-License-Identifier: GPL-2.0
/* The kernel's own uevents, which come without udevd too. */

#include <errno.h>

#include "events.h"
#include "util.h"

/* Room for the events of many backplanes that appear at once */
#define BUFFER_SIZE	(16 << 20)

/* @subsystems ends with NULL. */
struct udev_monitor *events_listen(const char *const *subsystems)
{
	struct udev_monitor *monitor = udev_monitor_new_from_netlink(must(udev_new()), "kernel");

	if (!monitor)
		die(STATUS_FAILED, "cannot listen to uevents: %m");
	udev_monitor_set_receive_buffer_size(monitor, BUFFER_SIZE);
	for (; *subsystems; subsystems++)
		udev_monitor_filter_add_match_subsystem_devtype(monitor, *subsystems, NULL);
	errno = -udev_monitor_enable_receiving(monitor);
	if (errno > 0)
		die(STATUS_FAILED, "cannot listen to uevents: %m");
	return monitor;
}

void events_close(struct udev_monitor *monitor)
{
	struct udev *udev = udev_monitor_get_udev(monitor);

	udev_monitor_unref(monitor);
	udev_unref(udev);
}
