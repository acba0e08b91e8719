/* SPDX-License-Identifier: GPL-2.0 */
/* Results as JSON, as indented text, and as tables. */
#ifndef UBMCTL_PRINT_H
#define UBMCTL_PRINT_H

#include <libsmartcols/libsmartcols.h>

#include "json.h"

#define COLOR_OFF	"\033[0m"
#define COLOR_RED	"\033[31m"
#define COLOR_GREEN	"\033[32m"
#define COLOR_YELLOW	"\033[33m"
#define COLOR_BLUE	"\033[34m"

/**
 * struct column - one column of a table
 * @heading: its name; NULL ends a list of columns
 * @key: the member of each row that it shows
 * @flags: SCOLS_FL_*
 * @text: makes the cell from that member, if the plain value will not do
 * @color: the cell's colour, given the row
 */
struct column {
	const char *heading;
	const char *key;
	int flags;
	char *(*text)(json_object *value);
	const char *(*color)(json_object *row);
};

char *value_text(json_object *value);
void print_json(json_object *object);
void print_json_line(json_object *object);
void print_report(json_object *object);
void print_result(json_object *object);

struct libscols_table *table_new(const struct column *columns);
struct libscols_line *table_add(struct libscols_table *table, struct libscols_line *parent,
				const struct column *columns, json_object *row);
void table_print(struct libscols_table *table);
void print_table(const struct column *columns, json_object *rows);
void print_rows(json_object *object, const char *key, const struct column *columns);

#endif
