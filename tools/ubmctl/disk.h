/* SPDX-License-Identifier: GPL-2.0 */
/* Which devices belong to which bay. Bays and devices go by their real sysfs paths. */
#ifndef UBMCTL_DISK_H
#define UBMCTL_DISK_H

void add_members(char ***members, const char *device);
char **bays_of_device(const char *device);
char **disks_of_bay(const char *bay);
char **partitions_of_disk(const char *disk);
char **functions_of_bay(const char *bay);
char *nvme_of_bay(const char *bay);

#endif
