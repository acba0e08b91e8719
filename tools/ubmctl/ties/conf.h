/* SPDX-License-Identifier: GPL-2.0 */
/* bays.conf: reading it, and changing single lines. Documentation/disks.rst has the format. */
#ifndef UBMCTL_CONF_H
#define UBMCTL_CONF_H

#include "util.h"

#define CONF_DIRECTORY	"/etc/ubm"
#define CONF_FILE	CONF_DIRECTORY "/bays.conf"
#define RUN_DIRECTORY	"/run/ubm"
#define CONF_VERSION	1

/* LINE_TEXT is any line that asks for nothing: blank, a comment, the version, or bad. */
enum line_kind { LINE_TEXT, LINE_BUS, LINE_PCI, LINE_SCSI };

/**
 * struct line - one line
 * @next: the next, or NULL
 * @text: as it stands in the file, without its end
 * @kind: what it asks for
 * @place: of the adapter or the port
 * @name: the backplane's label, which may be NULL; or the bay
 * @problem: why it is ignored, or NULL
 */
struct line {
	struct line *next;
	char *text;
	enum line_kind kind;
	char *place;
	char *name;
	char *problem;
};

/**
 * struct conf - a file
 * @path: its name
 * @lines: its lines
 * @encoding: as iconv names it, if the characters are wider than a byte; or NULL
 * @has_mark: it begins with a byte-order mark
 * @newline: how its lines end
 * @lock: a descriptor that keeps other programs out, or 0
 */
struct conf {
	const char *path;
	struct line *lines;
	const char *encoding;
	bool has_mark;
	const char *newline;
	int lock;
};

#define for_each_line(line, conf) for ((line) = (conf)->lines; (line); (line) = (line)->next)

extern const char *const line_kinds[];

bool is_label(const char *text);
char *fold_label(char *label);
struct conf conf_read(const char *path);
struct conf conf_open(bool lock);
bool conf_complain(const struct conf *conf);
bool conf_has_tie(const struct conf *conf, enum line_kind kind, const char *bay);
const struct line *conf_find_bus(const struct conf *conf, const char *place);
void free_conf(struct conf *conf);

void conf_forget(struct conf *conf, enum line_kind kind, const char *place, const char *name);
void conf_set(struct conf *conf, enum line_kind kind, const char *place, const char *name);
void conf_rename(const struct conf *conf, struct line *line, const char *name);
void conf_disable(const struct conf *conf, struct line *line);
void conf_write(const struct conf *conf);

#endif
