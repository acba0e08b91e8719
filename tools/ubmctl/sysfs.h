/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Attributes and links. libudev's own accessors will not do: they cache
 * values, and lose the error that tells why there is none.
 */
#ifndef UBMCTL_SYSFS_H
#define UBMCTL_SYSFS_H

#include <sys/types.h>

#include "util.h"

#define SLOT_CLASS		"/sys/class/ubm_slot"
#define BACKPLANE_CLASS		"/sys/class/ubm_backplane"
#define CONTROLLER_CLASS	"/sys/class/ubm_controller"
#define FIRMWARE_UPLOAD		"/sys/class/firmware/ubm-%s"
#define I2C_DEVICES		"/sys/bus/i2c/devices"
#define I2C_DRIVER		"/sys/bus/i2c/drivers/ubm"

ssize_t sysfs_read_binary(const char *dir, const char *name, void *data, size_t size);
char *sysfs_read(const char *dir, const char *name);
long sysfs_number(const char *dir, const char *name);
bool sysfs_is(const char *dir, const char *name, const char *value);
bool sysfs_has(const char *dir, const char *name);
char *sysfs_resolve(const char *dir, const char *name);
char *sysfs_link_name(const char *dir, const char *name);
char **sysfs_glob(const char *dir, const char *pattern);
char **sysfs_matching(const char *dir, const char *key,
		      bool (*matches)(const char *path, const char *key));

int sysfs_write_binary(const char *dir, const char *name, const void *data, size_t size);
int sysfs_write(const char *dir, const char *name, const char *value);
enum status sysfs_complain(const char *dir, const char *name, const char *value, int err);
enum status sysfs_set(const char *dir, const char *name, const char *value);

#endif
