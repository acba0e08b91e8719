// SPDX-License-Identifier: GPL-2.0
/* Turns tables of struct sim_attr into configfs files. */

#include <linux/module.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "attr.h"

/* Cuts the next word off @text; NULL when none is left. */
char *ubm_sim_next_word(char **text)
{
	char *word;

	do {
		word = strsep(text, " \t\n");
	} while (word && !*word);
	return word;
}

int ubm_sim_parse_keys(char *text, const struct sim_key *keys, void *obj)
{
	const struct sim_key *key;
	char *word, *name;
	u32 value;

	while ((word = ubm_sim_next_word(&text))) {
		name = strsep(&word, "=");
		for (key = keys; key->name && strcmp(key->name, name); key++)
			;
		if (!key->name || !word || kstrtou32(word, 0, &value) || value > key->max)
			return -EINVAL;
		*(u32 *)(obj + key->offset) = value;
	}
	return 0;
}

/* Appends the keys that differ from @defaults, and a newline. */
int ubm_sim_show_keys(char *page, int len, const struct sim_key *keys,
		      const void *obj, const void *defaults)
{
	for (; keys->name; keys++) {
		u32 value = *(const u32 *)(obj + keys->offset);

		if (value != *(const u32 *)(defaults + keys->offset))
			len += scnprintf(page + len, SIM_FILE_SIZE - len, " %s=%u",
					 keys->name, value);
	}
	return len + scnprintf(page + len, SIM_FILE_SIZE - len, "\n");
}

int ubm_sim_show_hex(char *page, const u8 *data, unsigned int len)
{
	*bin2hex(page, data, len) = '\n';
	return 2 * len + 1;
}

static int parse_blob(const char *text, unsigned int max, struct sim_blob *result)
{
	struct sim_blob blob = {};

	for (text = skip_spaces(text); *text; text = skip_spaces(text + 2))
		if (blob.len == max || !text[1] || hex2bin(&blob.data[blob.len++], text, 1))
			return -EINVAL;
	*result = blob;
	return 0;
}

static int show_field(const struct sim_attr *attr, void *field, char *page)
{
	struct sim_blob *blob = field;

	switch (attr->kind) {
	case SIM_NUMBER:
		return sprintf(page, "%u\n", *(u32 *)field);
	case SIM_HEX:
		return sprintf(page, "0x%02x\n", *(u32 *)field);
	case SIM_WORD:
		return sprintf(page, "%s\n", attr->words[*(u32 *)field]);
	case SIM_COUNTER:
		return sprintf(page, "%llu\n", *(u64 *)field);
	case SIM_STRING:
		return sprintf(page, "%s\n", (char *)field);
	case SIM_BLOB:
		return ubm_sim_show_hex(page, blob->data, blob->len);
	default:
		return -EINVAL;
	}
}

static int store_field(const struct sim_attr *attr, void *obj, char *text)
{
	void *field = obj + attr->offset;
	u32 value;
	int word;

	if (attr->store)
		return attr->store(obj, text);

	switch (attr->kind) {
	case SIM_STRING:
		if (strlen(text) >= SIM_TEXT)
			return -EINVAL;
		strscpy(field, text, SIM_TEXT);
		return 0;
	case SIM_BLOB:
		return parse_blob(text, attr->max, field);
	case SIM_COUNTER:
		if (strcmp(text, "0"))
			return -EINVAL;
		*(u64 *)field = 0;
		return 0;
	case SIM_WORD:
		word = match_string(attr->words, -1, text);
		if (word < 0)
			return -EINVAL;
		value = word;
		break;
	default:
		if (kstrtou32(text, 0, &value) || value < attr->min || value > attr->max)
			return -EINVAL;
	}

	if (attr->set)
		return attr->set(obj, value);
	*(u32 *)field = value;
	return 0;
}

static void *object_of(const struct sim_attr *attr, const struct sim_node *node)
{
	return attr->flags & SIM_HOST ? node->host : node->model;
}

static int store_checked(const struct sim_attr *attr, struct sim_node *node, char *text)
{
	if (attr->flags & SIM_FIXED && node->sim->model.live)
		return -EBUSY;
	if (attr->flags & SIM_WIRING && ((struct sim_connector *)node->model)->plugged)
		return -EBUSY;
	if (attr->flags & SIM_LIVE && !node->sim->model.live)
		return -ENODEV;
	return store_field(attr, object_of(attr, node), text);
}

static ssize_t show_row(struct config_item *item, unsigned int row, char *page)
{
	struct sim_node *node = to_sim_node(item);
	const struct sim_attr *attr = &node->dir->attrs[row];
	void *obj = object_of(attr, node);
	int len;

	ubm_sim_lock(node->sim);
	len = attr->show ? attr->show(obj, page) : show_field(attr, obj + attr->offset, page);
	ubm_sim_unlock(node->sim);
	return len;
}

static ssize_t store_row(struct config_item *item, unsigned int row, const char *page, size_t len)
{
	struct sim_node *node = to_sim_node(item);
	const struct sim_attr *attr = &node->dir->attrs[row];
	/* Drives and faults must stay usable while a slow unbind holds config_lock. */
	bool config = attr->flags & (SIM_FIXED | SIM_WIRING | SIM_SLEEPS);
	struct ubm_sim *sim = node->sim;
	char *text;
	int ret;

	/* configfs cuts a longer write short without saying so. */
	if (len >= SIM_FILE_SIZE - 1 || memchr(page, 0, len))
		return -EINVAL;
	text = kmemdup_nul(page, len - (len && page[len - 1] == '\n'), GFP_KERNEL);
	if (!text)
		return -ENOMEM;

	if (config)
		mutex_lock(&sim->config_lock);
	if (attr->flags & SIM_SLEEPS) {
		ret = store_checked(attr, node, text);
	} else {
		ubm_sim_lock(sim);
		ret = store_checked(attr, node, text);
		ubm_sim_settle(&sim->model);
		ubm_sim_unlock(sim);
	}
	if (config)
		mutex_unlock(&sim->config_lock);

	kfree(text);
	if (ret)
		return ret;
	return len;
}

/*
 * configfs does not tell a callback which attribute it was called for, so
 * each row number has a pair of functions. The numbers are in octal.
 */
#define ROW(n)										\
static ssize_t show_##n(struct config_item *item, char *page)				\
{ return show_row(item, 0##n, page); }							\
static ssize_t store_##n(struct config_item *item, const char *page, size_t len)	\
{ return store_row(item, 0##n, page, len); }

#define ENTRY_OF(n) { .show = show_##n, .store = store_##n }

#define EIGHT_ROWS(n)									\
ROW(n##0) ROW(n##1) ROW(n##2) ROW(n##3) ROW(n##4) ROW(n##5) ROW(n##6) ROW(n##7)		\
static const struct configfs_attribute rows_##n[] = {					\
	ENTRY_OF(n##0), ENTRY_OF(n##1), ENTRY_OF(n##2), ENTRY_OF(n##3),			\
	ENTRY_OF(n##4), ENTRY_OF(n##5), ENTRY_OF(n##6), ENTRY_OF(n##7),			\
}

EIGHT_ROWS(0);
EIGHT_ROWS(1);
EIGHT_ROWS(2);
EIGHT_ROWS(3);
EIGHT_ROWS(4);
EIGHT_ROWS(5);
EIGHT_ROWS(6);
EIGHT_ROWS(7);
EIGHT_ROWS(10);
EIGHT_ROWS(11);

static const struct configfs_attribute *const rows[] = {
	rows_0, rows_1, rows_2, rows_3, rows_4, rows_5, rows_6, rows_7, rows_10, rows_11,
};

/* Sleeps. Call ubm_sim_dir_free() even if it fails. */
int ubm_sim_dir_init(struct sim_dir *dir)
{
	unsigned int i;

	if (WARN_ON(dir->count > 8 * ARRAY_SIZE(rows)))
		return -E2BIG;

	dir->type.ct_owner = THIS_MODULE;
	dir->type.ct_attrs = kcalloc(dir->count + 1, sizeof(*dir->type.ct_attrs), GFP_KERNEL);
	dir->files = kcalloc(dir->count, sizeof(*dir->files), GFP_KERNEL);
	if (!dir->type.ct_attrs || !dir->files)
		return -ENOMEM;

	for (i = 0; i < dir->count; i++) {
		struct configfs_attribute *file = &dir->files[i];

		*file = rows[i / 8][i % 8];
		file->ca_name = dir->attrs[i].name;
		file->ca_owner = THIS_MODULE;
		file->ca_mode = 0644;
		if (dir->attrs[i].flags & SIM_RO) {
			file->ca_mode = 0444;
			file->store = NULL;
		} else if (dir->attrs[i].flags & SIM_WO) {
			file->ca_mode = 0200;
			file->show = NULL;
		}
		dir->type.ct_attrs[i] = file;
	}
	return 0;
}

void ubm_sim_dir_free(struct sim_dir *dir)
{
	kfree(dir->type.ct_attrs);
	kfree(dir->files);
}

/* Names a zeroed object and gives its settings their defaults. Sleeps. */
void ubm_sim_node_init(struct sim_node *node, struct ubm_sim *sim, const struct sim_dir *dir,
		       const char *name, void *model, void *host)
{
	const struct sim_attr *attr;

	node->sim = sim;
	node->dir = dir;
	node->model = model;
	node->host = host;
	config_group_init_type_name(&node->group, name, &dir->type);

	for (attr = dir->attrs; attr < dir->attrs + dir->count; attr++)
		if (attr->initial)
			*(u32 *)(object_of(attr, node) + attr->offset) = attr->initial;
}
