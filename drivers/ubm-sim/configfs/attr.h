/* SPDX-License-Identifier: GPL-2.0 */
/* configfs attributes described by tables. */
#ifndef UBM_SIM_ATTR_H
#define UBM_SIM_ATTR_H

#include <linux/configfs.h>
#include <linux/sizes.h>

#include "host/host.h"

enum sim_attr_kind {
	SIM_CUSTOM,
	SIM_NUMBER,	/* u32 */
	SIM_HEX,	/* u32 */
	SIM_WORD,	/* u32, an index into words */
	SIM_COUNTER,	/* u64; writing 0 clears it */
	SIM_STRING,	/* char[SIM_TEXT] */
	SIM_BLOB,	/* struct sim_blob, as hex */
};

#define SIM_RO		BIT(0)
#define SIM_WO		BIT(1)	/* an action, with no field behind it */
#define SIM_FIXED	BIT(2)	/* EBUSY while the backplane is live */
#define SIM_WIRING	BIT(3)	/* EBUSY while the connector is plugged in */
#define SIM_LIVE	BIT(4)	/* ENODEV unless the backplane is live */
#define SIM_SLEEPS	BIT(5)	/* the writer gets config_lock, not the spinlock */
#define SIM_HOST	BIT(6)	/* the object is the node's host side, not its model */

/**
 * struct sim_attr - one file
 * @name: its name
 * @kind: how the field is parsed and printed
 * @flags: SIM_RO and so on
 * @offset: of the field in the directory's object
 * @min: least number
 * @max: greatest number, or most bytes of a blob
 * @initial: default number or word
 * @words: the choices, ending in NULL
 * @show: prints the value, in place of @kind
 * @store: parses and applies the text, in place of @kind
 * @set: applies a parsed number or word, in place of a plain assignment
 */
struct sim_attr {
	const char *name;
	enum sim_attr_kind kind;
	unsigned int flags;
	size_t offset;
	u32 min, max, initial;
	const char *const *words;
	int (*show)(void *obj, char *page);
	int (*store)(void *obj, char *text);
	int (*set)(void *obj, u32 value);
};

#define MINUTE_MS	60000
/* What configfs passes in either direction, whatever PAGE_SIZE is */
#define SIM_FILE_SIZE	SZ_4K

/* Rows of the tables. OBJECT is the struct that the table is about. */
#define FIELD(n, k, f)	.name = n, .kind = k, .offset = offsetof(OBJECT, f)
#define NUMBER(f, lo, hi, def)	FIELD(#f, SIM_NUMBER, f), .min = lo, .max = hi, .initial = def
#define HEX(f, lo, hi, def)	FIELD(#f, SIM_HEX, f), .min = lo, .max = hi, .initial = def
#define FLAG(n, f, def)		FIELD(n, SIM_NUMBER, f), .max = 1, .initial = def
#define SWITCH(f, def)		FLAG(#f, f, def)
#define WORD(f, list, def)	FIELD(#f, SIM_WORD, f), .words = list, .initial = def
#define COUNTER(f)		FIELD(#f, SIM_COUNTER, f)
#define STRING(f)		FIELD(#f, SIM_STRING, f)
#define BLOB(f, bytes)		FIELD(#f, SIM_BLOB, f), .max = bytes
#define WORDS(...)		((const char *const []){ __VA_ARGS__, NULL })

/* One kind of directory. */
struct sim_dir {
	struct config_item_type type;
	const struct sim_attr *attrs;
	unsigned int count;
	struct configfs_attribute *files;
};

/* A directory, and the two halves of the object that it shows. */
struct sim_node {
	struct config_group group;
	const struct sim_dir *dir;
	struct ubm_sim *sim;
	void *model, *host;
};

/* A backplane and its directories. All is freed when the top one is released. */
struct sim_tree {
	struct ubm_sim sim;
	struct sim_node top;
	struct sim_node bay[SIM_BAYS];
	struct sim_node connector[SIM_CONNECTORS];
	struct sim_node controller[SIM_CONTROLLERS];
};

/* A "name=number" word, stored as a u32. */
struct sim_key {
	const char *name;
	size_t offset;
	u32 max;
};

#define KEY(field, limit)	{ #field, offsetof(OBJECT, field), limit }

static inline struct sim_node *to_sim_node(struct config_item *item)
{
	return container_of(item, struct sim_node, group.cg_item);
}

static inline struct sim_tree *to_tree(struct config_item *item)
{
	return container_of(item, struct sim_tree, top.group.cg_item);
}

/* backplane.c, bay.c, connector.c and controller.c */
extern struct sim_dir ubm_sim_backplane_dir, ubm_sim_bay_dir;
extern struct sim_dir ubm_sim_connector_dir, ubm_sim_controller_dir;
extern const char *const ubm_sim_drives[];

/* attr.c */
int ubm_sim_dir_init(struct sim_dir *dir);
void ubm_sim_dir_free(struct sim_dir *dir);
void ubm_sim_node_init(struct sim_node *node, struct ubm_sim *sim, const struct sim_dir *dir,
		       const char *name, void *model, void *host);
char *ubm_sim_next_word(char **text);
int ubm_sim_parse_keys(char *text, const struct sim_key *keys, void *obj);
int ubm_sim_show_keys(char *page, int len, const struct sim_key *keys,
		      const void *obj, const void *defaults);
int ubm_sim_show_hex(char *page, const u8 *data, unsigned int len);

/* fault.c */
int ubm_sim_fault_show(void *obj, char *page);
int ubm_sim_fault_store(void *obj, char *text);

/* habits.c */
int ubm_sim_habits_show(void *obj, char *page);
int ubm_sim_habits_store(void *obj, char *text);
int ubm_sim_defects_show(void *obj, char *page);
int ubm_sim_defects_store(void *obj, char *text);

/* replies.c */
int ubm_sim_replies_show(void *obj, char *page);
int ubm_sim_replies_store(void *obj, char *text);

/* routes.c */
int ubm_sim_routes_show(void *obj, char *page);
int ubm_sim_routes_store(void *obj, char *text);

#endif
