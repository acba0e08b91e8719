/* SPDX-License-Identifier: GPL-2.0 */
/* Which devices belong to which bay. Bays and devices go by their real sysfs paths. */
#ifndef UBMCTL_DISK_H
#define UBMCTL_DISK_H

#include <stdbool.h>

#define NVME_CLASS	"0x010802"

bool is_below(const char *device, const char *top);
void add_paths(char ***paths, const char *device);
void add_members(char ***members, const char *device);
bool is_in_bay(const char *device, const char *bay);
char **bays_of_device(const char *device);
char **devices_of_bay(const char *bay, const char *dir);
bool may_be_in_bay(const char *disk, const char *unused);
char **disks_of_bay(const char *bay);
char **devices_below(const char *dir, char *const *tops);
char **partitions_of_disk(const char *disk);
char *nvme_of_bay(const char *bay);
char *serial_of_disk(const char *disk);
char *name_in_bay(const char *disk, const char *bay);

#endif
