/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's own uevents, which come without udevd too. */
#ifndef UBMCTL_EVENTS_H
#define UBMCTL_EVENTS_H

#include <libudev.h>

struct udev_monitor *events_listen(const char *const *subsystems);
void events_close(struct udev_monitor *monitor);

#endif
