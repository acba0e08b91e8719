// SPDX-License-Identifier: GPL-2.0
/* Results as JSON, as indented text, and as tables. */

#include <sys/param.h>

#include "print.h"
#include "ubmctl.h"

void print_json(json_object *object)
{
	puts(json_pretty(object));
}

void print_json_line(json_object *object)
{
	puts(json_object_to_json_string_ext(object, JSON_C_TO_STRING_NOSLASHESCAPE));
}

/* A scalar or an array of them; "-" for nothing, so that columns can be counted. */
char *value_text(json_object *value)
{
	char **items __free(list) = list_new();
	json_object *item;

	if (json_object_is_type(value, json_type_array)) {
		json_for_each(item, value)
			list_add(&items, json_object_get_string(item));
	} else if (json_object_is_type(value, json_type_boolean)) {
		list_add(&items, json_object_get_boolean(value) ? "yes" : "no");
	} else if (value) {
		list_add(&items, json_object_get_string(value));
	}
	return *items ? list_join(items, ",") : must(strdup("-"));
}

static bool is_object(json_object *value)
{
	return json_object_is_type(value, json_type_object);
}

/* With @bullet, the object is an item of a list. */
static void print_members(json_object *object, int indent, bool bullet)
{
	struct json_object_iter member;
	int width = 0;
	json_object *item;

	json_object_object_foreachC(object, member)
		width = MAX(width, (int)strlen(member.key));

	json_object_object_foreachC(object, member) {
		json_object *value = member.val;

		printf("%*s%s:", indent, bullet ? "- " : "", member.key);
		bullet = false;
		if (is_object(value)) {
			putchar('\n');
			print_members(value, indent + 2, false);
		} else if (json_object_is_type(value, json_type_array) &&
			   is_object(json_item(value, 0))) {
			putchar('\n');
			json_for_each(item, value)
				print_members(item, indent + 4, true);
		} else {
			char *text __free(string) = value_text(value);

			printf("%*s %s\n", width - (int)strlen(member.key), "", text);
		}
	}
}

void print_report(json_object *object)
{
	print_members(object, 0, false);
}

/* Print in the form that was asked for, and free. */
void print_result(json_object *object)
{
	if (options.json)
		print_json(object);
	else
		print_report(object);
	json_object_put(object);
}

struct libscols_table *table_new(const struct column *columns)
{
	struct libscols_table *table = must(scols_new_table());

	scols_table_enable_colors(table, options.color);
	scols_table_enable_noheadings(table, options.no_headings);
	for (; columns->heading; columns++)
		must(scols_table_new_column(table, columns->heading, 0, columns->flags));
	return table;
}

/* A member that the row lacks, unlike one that is null, leaves its cell blank. */
struct libscols_line *table_add(struct libscols_table *table, struct libscols_line *parent,
				const struct column *columns, json_object *row)
{
	struct libscols_line *line = must(scols_table_new_line(table, parent));
	json_object *value;
	size_t i;

	for (i = 0; columns[i].heading; i++) {
		if (!json_object_object_get_ex(row, columns[i].key, &value))
			continue;
		scols_line_refer_data(line, i, (columns[i].text ?: value_text)(value));
		if (columns[i].color)
			scols_cell_set_color(scols_line_get_cell(line, i), columns[i].color(row));
	}
	return line;
}

void table_print(struct libscols_table *table)
{
	if (!scols_table_is_empty(table))
		scols_print_table(table);
	scols_unref_table(table);
}

void print_table(const struct column *columns, json_object *rows)
{
	struct libscols_table *table = table_new(columns);
	json_object *row;

	json_for_each(row, rows)
		table_add(table, NULL, columns, row);
	table_print(table);
}

/* As print_result(), but the text is a table of the array @key. */
void print_rows(json_object *object, const char *key, const struct column *columns)
{
	if (options.json)
		print_json(object);
	else
		print_table(columns, json_get(object, key));
	json_object_put(object);
}
