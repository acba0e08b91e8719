/* SPDX-License-Identifier: GPL-2.0 */
/* What is remembered of a disk after it has gone, until the next boot. */
#ifndef UBMCTL_MEMORY_H
#define UBMCTL_MEMORY_H

#include "conf.h"

#define LAST_DISKS	RUN_DIRECTORY "/bays"

void remember_name(const char *name, const char *bay);
void remember_disk(const char *disk, const char *bay);
char *remembered_bay(const char *name);
void rename_memories(const char *old_bay, const char *new_bay);

#endif
