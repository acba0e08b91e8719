// SPDX-License-Identifier: GPL-2.0
/* Shorthands for json-c. */

#include <stdarg.h>

#include "json.h"
#include "sysfs.h"

json_object *json_new(void)
{
	return must(json_object_new_object());
}

json_object *json_new_array(void)
{
	return must(json_object_new_array());
}

json_object *json_append(json_object *array, json_object *item)
{
	json_object_array_add(array, item);
	return item;
}

/* Every string is made here, so none is invalid UTF-8 or can steer a terminal. */
json_object *json_new_text(const char *text)
{
	char *copy __free(string) = printable(must(strdup(text)));

	return must(json_object_new_string(copy));
}

void json_append_text(json_object *array, const char *text)
{
	json_append(array, json_new_text(text));
}

json_object *json_add(json_object *object, const char *key, json_object *value)
{
	json_object_object_add(object, key, value);
	return value;
}

/* NULL and "" are null. */
void json_add_text(json_object *object, const char *key, const char *text)
{
	json_add(object, key, text && *text ? json_new_text(text) : NULL);
}

void json_add_format(json_object *object, const char *key, const char *format, ...)
{
	char text[512];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	json_add_text(object, key, text);
}

/* Anything negative is null. */
void json_add_number(json_object *object, const char *key, long number)
{
	json_add(object, key, number < 0 ? NULL : must(json_object_new_int64(number)));
}

/* A number that keeps its digits, however many */
void json_add_decimal(json_object *object, const char *key, const char *digits)
{
	json_add(object, key, must(json_object_new_double_s(strtod(digits, NULL), digits)));
}

void json_add_bool(json_object *object, const char *key, bool value)
{
	json_add(object, key, must(json_object_new_boolean(value)));
}

void json_add_words(json_object *object, const char *key, const char *words)
{
	char *copy __free(string) = must(strdup(words ?: ""));
	json_object *array = json_add(object, key, json_new_array());
	char *word, *rest;

	for (word = strtok_r(copy, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
		json_append_text(array, word);
}

void json_add_list(json_object *object, const char *key, char *const *list)
{
	json_object *array = json_add(object, key, json_new_array());
	char *string;

	for_each_string(string, list)
		json_append_text(array, string);
}

void json_read_text(json_object *object, const char *dir, const char *key)
{
	char *text __free(string) = sysfs_read(dir, key);

	json_add_text(object, key, text);
}

void json_read_number(json_object *object, const char *dir, const char *key)
{
	json_add_number(object, key, sysfs_number(dir, key));
}

void json_read_bool(json_object *object, const char *dir, const char *key)
{
	long value = sysfs_number(dir, key);

	if (value < 0)
		json_add(object, key, NULL);
	else
		json_add_bool(object, key, value);
}

void json_read_words(json_object *object, const char *dir, const char *key)
{
	char *words __free(string) = sysfs_read(dir, key);

	json_add_words(object, key, words);
}

json_object *json_item(json_object *array, size_t index)
{
	return array ? json_object_array_get_idx(array, index) : NULL;
}

json_object *json_get(json_object *object, const char *key)
{
	return json_object_object_get(object, key);
}

/* The text lives as long as @object. */
const char *json_pretty(json_object *object)
{
	return json_object_to_json_string_ext(object, JSON_C_TO_STRING_PRETTY |
					      JSON_C_TO_STRING_SPACED |
					      JSON_C_TO_STRING_NOSLASHESCAPE);
}

/* Numbers become text too, and null becomes "". */
const char *json_text(json_object *object, const char *key)
{
	return json_object_get_string(json_get(object, key)) ?: "";
}
