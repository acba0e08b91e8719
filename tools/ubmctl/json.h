/* SPDX-License-Identifier: GPL-2.0 */
/* Results are built as JSON, and most text is made from that. An unknown value is null. */
#ifndef UBMCTL_JSON_H
#define UBMCTL_JSON_H

#include <json-c/json.h>

#include "util.h"

struct json_walk {
	struct json_object *array;
	size_t next;
};

#define json_for_each(item, items) \
	for (struct json_walk __walk = { (items), 0 }; \
	     ((item) = json_item(__walk.array, __walk.next)); __walk.next++)

json_object *json_new(void);
json_object *json_new_array(void);
json_object *json_new_text(const char *text);
json_object *json_append(json_object *array, json_object *item);
void json_append_text(json_object *array, const char *text);

json_object *json_add(json_object *object, const char *key, json_object *value);
void json_add_text(json_object *object, const char *key, const char *text);
__printf(3, 4) void json_add_format(json_object *object, const char *key, const char *format, ...);
void json_add_number(json_object *object, const char *key, long number);
void json_add_decimal(json_object *object, const char *key, const char *digits);
void json_add_bool(json_object *object, const char *key, bool value);
void json_add_words(json_object *object, const char *key, const char *words);
void json_add_list(json_object *object, const char *key, char *const *list);

/* From the sysfs attribute that has the key's name */
void json_read_text(json_object *object, const char *dir, const char *key);
void json_read_number(json_object *object, const char *dir, const char *key);
void json_read_bool(json_object *object, const char *dir, const char *key);
void json_read_words(json_object *object, const char *dir, const char *key);

json_object *json_item(json_object *array, size_t index);
json_object *json_get(json_object *object, const char *key);
const char *json_pretty(json_object *object);
const char *json_text(json_object *object, const char *key);

#endif
