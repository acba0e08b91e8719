// SPDX-License-Identifier: GPL-2.0
/*
 * What is remembered of a disk after it has gone, until the next boot. Each
 * name is a file that holds a bay's name, so whichever disk had it last wins.
 */

#include <ctype.h>
#include <limits.h>
#include <unistd.h>

#include "disk.h"
#include "memory.h"
#include "sysfs.h"

#define NAMES	RUN_DIRECTORY "/names"

/* A drive chooses its serial number, so only letters and digits get into the file's name. */
static char *file_of(const char *name)
{
	char *file = must(malloc(3 * strlen(name) + 1)), *out = file;

	for (*out = '\0'; *name; name++)
		out += sprintf(out, isalnum((u8)*name) ? "%c" : "%%%02x", tolower((u8)*name));
	return file;
}

/* NULL removes it. */
static void store(const char *dir, const char *name, const char *text)
{
	char *path __free(string) = format("%s/%s", dir, name);

	/* The draft's name is longer still. */
	if (!*name || strlen(name) > NAME_MAX - strlen(".XXXXXX"))
		return;
	if (!text) {
		unlink(path);
	} else if (!sysfs_is(dir, name, text)) {
		make_directory(RUN_DIRECTORY);
		make_directory(dir);
		write_file(path, text);
	}
}

/* @bay is NULL if a disk that is in no known bay has taken the name. */
void remember_name(const char *name, const char *bay)
{
	char *file __free(string) = file_of(name);

	store(NAMES, file, bay ? last_part(bay) : NULL);
}

void remember_disk(const char *disk, const char *bay)
{
	char *dir __free(string) = format(LAST_DISKS "/%s", last_part(bay));
	char *node __free(string) = format("/dev/%s", last_part(disk));
	char *model __free(string) = sysfs_read(disk, "device/model");
	char *serial __free(string) = serial_of_disk(disk);

	if (!sysfs_has(disk, "dev"))
		return;
	make_directory(RUN_DIRECTORY);
	make_directory(LAST_DISKS);
	store(dir, "disk", node);
	store(dir, "model", model);
	store(dir, "serial", serial);
}

/* NULL if there is none */
char *remembered_bay(const char *name)
{
	char *file __free(string) = file_of(name);
	char *bay __free(string) = sysfs_read(NAMES, file);

	return bay && !strchr(bay, '/') ? sysfs_resolve(SLOT_CLASS, bay) : NULL;
}

void rename_memories(const char *old_bay, const char *new_bay)
{
	char **files __free(list) = sysfs_glob(NAMES, "*");
	char *from __free(string) = format(LAST_DISKS "/%s", old_bay);
	char *to __free(string) = format(LAST_DISKS "/%s", new_bay);
	char *file;

	for_each_string(file, files)
		if (sysfs_is(NAMES, last_part(file), old_bay))
			store(NAMES, last_part(file), new_bay);
	rename(from, to);
}
