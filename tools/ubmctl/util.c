// SPDX-License-Identifier: GPL-2.0
/* Errors, strings and time. */

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "util.h"

#define NAP_US	50000

void free_string(char **string)
{
	free(*string);
}

void free_list(char ***list)
{
	char *string;

	if (!*list)
		return;
	for_each_string(string, *list)
		free(string);
	free(*list);
}

static __printf(1, 0) void vcomplain(const char *format, va_list args)
{
	char text[2048];

	vsnprintf(text, sizeof(text), format, args);
	fflush(stdout);
	fprintf(stderr, "%s: %s\n", program_invocation_short_name, printable(text));
}

void complain(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vcomplain(format, args);
	va_end(args);
}

void die(enum status status, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vcomplain(format, args);
	va_end(args);
	exit(status);
}

enum status status_of_errno(int error)
{
	switch (error) {
	case EBUSY:
		return STATUS_BUSY;
	case ENOENT:
		return STATUS_NOT_FOUND;
	case EOPNOTSUPP:
		return STATUS_UNSUPPORTED;
	case ETIMEDOUT:
		return STATUS_TIMEOUT;
	default:
		return STATUS_FAILED;
	}
}

void *must(void *allocation)
{
	if (!allocation)
		die(STATUS_FAILED, "out of memory");
	return allocation;
}

char *format(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	if (vasprintf(&text, format, args) < 0)
		text = NULL;
	va_end(args);
	return must(text);
}

char **list_new(void)
{
	return must(calloc(1, sizeof(char *)));
}

size_t list_size(char *const *list)
{
	size_t size = 0;

	while (list[size])
		size++;
	return size;
}

void list_add(char ***list, const char *string)
{
	size_t size = list_size(*list);

	*list = must(reallocarray(*list, size + 2, sizeof(**list)));
	(*list)[size] = must(strdup(string));
	(*list)[size + 1] = NULL;
}

bool list_has(char *const *list, const char *string)
{
	char *other;

	for_each_string(other, list)
		if (!strcmp(other, string))
			return true;
	return false;
}

void list_add_once(char ***list, const char *string)
{
	if (!list_has(*list, string))
		list_add(list, string);
}

char *list_join(char *const *list, const char *separator)
{
	char *text = must(strdup(""));
	char *string;

	for_each_string(string, list) {
		char *before __free(string) = text;

		text = format("%s%s%s", before, *before ? separator : "", string);
	}
	return text;
}

/* The last part of each path, joined */
char *names_of(char *const *paths, const char *separator)
{
	char **names __free(list) = list_new();
	char *path;

	for_each_string(path, paths)
		list_add(&names, last_part(path));
	return list_join(names, separator);
}

/* Bytes in the character at @c; 0 if it is bad UTF-8, or would steer a terminal. */
static size_t printable_size(const u8 *c)
{
	static const u32 least[] = { [2] = 0xa0, [3] = 0x800, [4] = 0x10000 };
	size_t size = *c >= 0xf0 ? 4 : *c >= 0xe0 ? 3 : 2, i;
	u32 code = *c & (0xff >> size);

	if (*c < 0xc0)
		return *c >= ' ' && *c <= '~';
	for (i = 1; i < size; i++) {
		if ((c[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (c[i] & 0x3f);
	}
	/* Surrogates; line separators and changes of writing direction */
	if ((code >= 0xd800 && code <= 0xdfff) || (code >= 0x2028 && code <= 0x202e) ||
	    (code >= 0x2066 && code <= 0x2069))
		return 0;
	return code >= least[size] && code <= 0x10ffff ? size : 0;
}

/* A drive chooses its own model and serial, and the kernel passes them on raw. */
char *printable(char *text)
{
	char *c = text;

	while (*c) {
		size_t size = printable_size((u8 *)c);

		if (!size)
			*c++ = '?';
		c += size;
	}
	return text;
}

const char *last_part(const char *path)
{
	const char *slash = strrchr(path, '/');

	return slash ? slash + 1 : path;
}

/* Decimal digits only, and few enough for an int */
bool parse_number(const char *text, unsigned long *value)
{
	size_t digits = strspn(text, "0123456789");

	if (!digits || digits > 9 || text[digits])
		return false;
	*value = strtoul(text, NULL, 10);
	return true;
}

/* A whole file, or standard input for "-". Reading stops at the limit. */
u8 *read_input(const char *path, size_t limit_mib, size_t *size)
{
	int fd = strcmp(path, "-") ? open(path, O_RDONLY | O_NOCTTY) : dup(STDIN_FILENO);
	size_t limit = limit_mib << 20;
	ssize_t got;
	u8 *data;

	if (fd < 0)
		die(status_of_errno(errno), "%s: %m", path);
	data = must(malloc(limit + 1));
	for (*size = 0; (got = read(fd, data + *size, limit + 1 - *size)); *size += got) {
		if (got < 0)
			die(STATUS_FAILED, "%s: %m", path);
		if (*size + got > limit)
			die(STATUS_DAMAGED, "%s: larger than %zu MiB", path, limit_mib);
	}
	close(fd);
	if (!*size)
		die(STATUS_DAMAGED, "%s: empty", path);
	return data;
}

/* The lines of a file, without their ends; none if it cannot be read */
char **read_lines(const char *path)
{
	char *line __free(string) = NULL;
	FILE *file = fopen(path, "re");
	char **lines = list_new();
	size_t size = 0;

	if (!file)
		return lines;
	while (getline(&line, &size, file) > 0) {
		*strchrnul(line, '\n') = '\0';
		list_add(&lines, line);
	}
	fclose(file);
	return lines;
}

void make_directory(const char *path)
{
	if (mkdir(path, 0755) && errno != EEXIST)
		die(STATUS_FAILED, "%s: %m", path);
}

/* Replace a file, whole or not at all. Its owner, its mode and links to it stay. */
void write_bytes(const char *path, const char *data, size_t size)
{
	char *real __free(string) = realpath(path, NULL);
	char *draft __free(string) = format("%s.XXXXXX", real ?: path);
	struct stat old = { .st_mode = S_IFREG | 0644, .st_uid = -1, .st_gid = -1 };
	bool special = real && !stat(real, &old) && !S_ISREG(old.st_mode);
	int fd = special ? open(real, O_WRONLY | O_CLOEXEC) : mkostemp(draft, O_CLOEXEC);
	ssize_t put = 0;
	int error;

	if (fd < 0)
		die(status_of_errno(errno), "%s: %m", path);
	for (; size && (put = write(fd, data, size)) > 0; size -= put)
		data += put;
	if (!size && (special || ((!fchown(fd, old.st_uid, old.st_gid) || errno == EPERM) &&
				  !fchmod(fd, old.st_mode & 07777) && !fsync(fd) &&
				  !rename(draft, real ?: path)))) {
		close(fd);
		return;
	}
	error = errno;
	if (!special)
		unlink(draft);
	die(STATUS_FAILED, "%s: %s", path, strerror(error));
}

/* Likewise, by @text and a newline */
void write_file(const char *path, const char *text)
{
	char *line __free(string) = format("%s\n", text);

	write_bytes(path, line, strlen(line));
}

long long now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

/* One step of a polling loop. Returns false once the deadline has passed. */
bool nap_until(long long deadline_ms)
{
	if (now_ms() >= deadline_ms)
		return false;
	usleep(NAP_US);
	return true;
}
