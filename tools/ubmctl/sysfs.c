// SPDX-License-Identifier: GPL-2.0
/* Attributes and links. Strings and lists are the caller's to free. */

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <unistd.h>

#include "sysfs.h"

static int open_attribute(const char *dir, const char *name, int flags)
{
	char *path __free(string) = format("%s/%s", dir, name);
	int fd = open(path, flags | O_CLOEXEC);

	return fd < 0 ? -errno : fd;
}

/* Returns the number of bytes, or a negative error. */
ssize_t sysfs_read_binary(const char *dir, const char *name, void *data, size_t size)
{
	int fd = open_attribute(dir, name, O_RDONLY);
	ssize_t done = 0, got;

	if (fd < 0)
		return fd;
	while ((got = read(fd, data + done, size - done)) > 0)
		done += got;
	if (got < 0)
		done = -errno;
	close(fd);
	return done;
}

/* Printable text without padding, or NULL if the attribute has no value. */
char *sysfs_read(const char *dir, const char *name)
{
	char text[4097];
	ssize_t size;

	size = sysfs_read_binary(dir, name, text, sizeof(text) - 1);
	while (size > 0 && isspace((u8)text[size - 1]))
		size--;
	if (size <= 0)
		return NULL;
	text[size] = '\0';
	return printable(must(strdup(text + strspn(text, " "))));
}

/* Returns -1 if there is no number. */
long sysfs_number(const char *dir, const char *name)
{
	char *text __free(string) = sysfs_read(dir, name);
	unsigned long value;

	return text && parse_number(text, &value) ? (long)value : -1;
}

bool sysfs_is(const char *dir, const char *name, const char *value)
{
	char *text __free(string) = sysfs_read(dir, name);

	return text && !strcmp(text, value);
}

bool sysfs_has(const char *dir, const char *name)
{
	char *path __free(string) = format("%s/%s", dir, name);

	return !access(path, F_OK);
}

char *sysfs_resolve(const char *dir, const char *name)
{
	char *path __free(string) = format("%s/%s", dir, name);

	return realpath(path, NULL);
}

char *sysfs_link_name(const char *dir, const char *name)
{
	char *target __free(string) = sysfs_resolve(dir, name);

	return target ? must(strdup(last_part(target))) : NULL;
}

static int by_name(const void *a, const void *b)
{
	return strverscmp(last_part(*(char *const *)a), last_part(*(char *const *)b));
}

/* The real paths of what matches, with slot2 before slot10 */
char **sysfs_glob(const char *dir, const char *pattern)
{
	char *full __free(string) = format("%s/%s", dir, pattern);
	char **paths = list_new();
	glob_t found;
	char *match;

	if (glob(full, GLOB_NOSORT, NULL, &found))
		return paths;
	for_each_string(match, found.gl_pathv) {
		char *path __free(string) = realpath(match, NULL);

		if (path)
			list_add(&paths, path);
	}
	globfree(&found);
	qsort(paths, list_size(paths), sizeof(*paths), by_name);
	return paths;
}

/* Likewise, the entries of @dir that @matches accepts */
char **sysfs_matching(const char *dir, const char *key,
		      bool (*matches)(const char *path, const char *key))
{
	char **all __free(list) = sysfs_glob(dir, "*");
	char **found = list_new();
	char *path;

	for_each_string(path, all)
		if (matches(path, key))
			list_add(&found, path);
	return found;
}

/* Returns 0, or a negative error. */
int sysfs_write_binary(const char *dir, const char *name, const void *data, size_t size)
{
	int fd = open_attribute(dir, name, O_WRONLY), err = 0;
	ssize_t put;

	if (fd < 0)
		return fd;
	for (; size && !err; data += put, size -= put) {
		put = write(fd, data, size);
		if (put <= 0)
			err = put ? -errno : -EIO;
	}
	close(fd);
	return err;
}

int sysfs_write(const char *dir, const char *name, const char *value)
{
	return sysfs_write_binary(dir, name, value, strlen(value));
}

/* What the driver means by an error */
static const char *explain(int error)
{
	switch (error) {
	case EACCES:
		return "this needs root";
	case EROFS:
		return "the driver is only observing this backplane";
	case EPERM:
		return "another driver has vetoed it";
	case EOPNOTSUPP:
		return "the backplane, or this type of drive, does not support this";
	case ENODEV:
		return "this needs a drive that has power, or the device has gone";
	case EBUSY:
		return "busy with a firmware update, or wanted by another driver";
	case EIO:
	case ETIMEDOUT:
		return "the controller did not confirm it; see the kernel log";
	default:
		return strerror(error);
	}
}

/* Say why a write gave the negative @err. */
enum status sysfs_complain(const char *dir, const char *name, const char *value, int err)
{
	/* The driver leaves out the files of what a backplane lacks. */
	if (err == -ENOENT && sysfs_has(dir, "."))
		err = -EOPNOTSUPP;
	complain("%s: cannot set %s to '%s': %s", last_part(dir), name, value, explain(-err));
	return status_of_errno(-err);
}

enum status sysfs_set(const char *dir, const char *name, const char *value)
{
	int err = sysfs_write(dir, name, value);

	return err ? sysfs_complain(dir, name, value, err) : STATUS_OK;
}
