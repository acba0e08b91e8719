/* SPDX-License-Identifier: GPL-2.0 */
/* Errors, strings and time. */
#ifndef UBMCTL_UTIL_H
#define UBMCTL_UTIL_H

#include <linux/kernel.h>
#include <linux/types.h>
#include <stdlib.h>
#include <stdnoreturn.h>
#include <string.h>

/* Exit statuses, as the manual promises them */
enum status {
	STATUS_OK,
	STATUS_FAILED,
	STATUS_USAGE,
	STATUS_NOT_FOUND,
	STATUS_BUSY,
	STATUS_UNSUPPORTED,
	STATUS_DAMAGED,
	STATUS_TIMEOUT,
};

/* A list of strings is an array that ends with NULL. */
#define for_each_string(string, list) \
	for (char *const *__next = (list); ((string) = *__next); __next++)

/* As in the kernel: free a variable's string or list when it goes out of scope. */
#define __free(kind)	__attribute__((__cleanup__(free_##kind)))

void free_string(char **string);
void free_list(char ***list);

__printf(1, 2) void complain(const char *format, ...);
__printf(2, 3) noreturn void die(enum status status, const char *format, ...);
enum status status_of_errno(int error);

void *must(void *allocation);
__printf(1, 2) char *format(const char *format, ...);
char **list_new(void);
void list_add(char ***list, const char *string);
void list_add_once(char ***list, const char *string);
bool list_has(char *const *list, const char *string);
size_t list_size(char *const *list);
char *list_join(char *const *list, const char *separator);
char *names_of(char *const *paths, const char *separator);

char *printable(char *text);
const char *last_part(const char *path);
bool parse_number(const char *text, unsigned long *value);
u8 *read_input(const char *path, size_t limit_mib, size_t *size);
char **read_lines(const char *path);
void make_directory(const char *path);
void write_bytes(const char *path, const char *data, size_t size);
void write_file(const char *path, const char *text);

long long now_ms(void);
bool nap_until(long long deadline_ms);

#endif
