// SPDX-License-Identifier: GPL-2.0
/*
 * Renaming a backplane, with all that goes by its bays' names. The driver makes
 * the bays anew, so they would lose their ties.
 */

#include <errno.h>

#include "json.h"
#include "label.h"
#include "memory.h"
#include "place.h"
#include "sysfs.h"
#include "tie.h"
#include "ubmctl.h"

static bool is_reached_through(const char *bay, const char *client)
{
	char **clients __free(list) = sysfs_glob(bay, "port[0-9]*/controller/fru");

	return list_has(clients, client);
}

/* By slot number, each bay's name and ties */
static json_object *note_bays(const char *client)
{
	char **bays __free(list) = sysfs_matching(SLOT_CLASS, client, is_reached_through);
	json_object *notes = json_new(), *note;
	enum line_kind kind;
	char *bay;

	for_each_string(bay, bays) {
		char *number __free(string) = sysfs_read(bay, "slot");

		note = json_add(notes, number ?: "", json_new());
		json_add_text(note, "name", last_part(bay));
		for (kind = LINE_PCI; kind <= LINE_SCSI; kind++) {
			char *device __free(string) = tie_of_bay(bay, kind);

			json_add_text(note, line_kinds[kind], device);
		}
	}
	return notes;
}

static void carry_over(const char *bay, json_object *note)
{
	enum line_kind kind;

	for (kind = LINE_PCI; kind <= LINE_SCSI; kind++)
		if (json_get(note, line_kinds[kind]))
			tie_set(bay, kind, json_text(note, line_kinds[kind]));
	rename_memories(json_text(note, "name"), last_part(bay));
}

void relabel(const char *client, const char *label, long long end)
{
	char *line __free(string) = format("%s\n", label);
	char *old __free(string) = sysfs_read(client, "label");
	char **bays __free(list) = list_new();
	json_object *notes, *note;
	char *bay;
	int err;

	if (!strcmp(old ?: "", label))
		return;
	notes = note_bays(client);
	err = sysfs_write(client, "label", line);
	if (err == -EPERM)
		die(STATUS_FAILED, "%s: the firmware calls it '%s'", last_part(client), old);
	if (err)
		exit(sysfs_complain(client, "label", label, err));

	do {
		free_list(&bays);
		bays = sysfs_matching(SLOT_CLASS, client, is_reached_through);
	} while (list_size(bays) < (size_t)json_object_object_length(notes) && nap_until(end));

	for_each_string(bay, bays) {
		char *number __free(string) = sysfs_read(bay, "slot");

		note = json_get(notes, number ?: "");
		if (note)
			carry_over(bay, note);
	}
	json_object_put(notes);
}

/* What the line's bay would be called on backplane @new, or NULL if it is not one of @old */
static char *renamed(const struct line *line, const char *old, const char *new)
{
	char *start __free(string) = format("%s-slot", old);

	if (line->kind <= LINE_BUS || strncasecmp(line->name, start, strlen(start)))
		return NULL;
	return format("%s-slot%s", new, line->name + strlen(start));
}

/* Does any tie that is saved for @old hold on @backplane now? */
static bool ties_hold_on(const struct conf *conf, const char *old, const char *backplane)
{
	const struct line *line;

	for_each_line(line, conf) {
		char *name __free(string) = renamed(line, old, backplane);
		char *bay __free(string) = name ? sysfs_resolve(SLOT_CLASS, name) : NULL;
		char *device __free(string) = bay ? tie_of_bay(bay, line->kind) : NULL;

		if (device && is_at(device, line->place))
			return true;
	}
	return false;
}

/* Is there no other backplane that may have been called @old? */
static bool is_only_heir(const char *old, const char *new)
{
	char **backplanes __free(list) = sysfs_glob(BACKPLANE_CLASS, "*");
	char *own __free(string) = format(BACKPLANE_CLASS "/%s", new);
	char *other;

	for_each_string(other, backplanes)
		if (strcmp(last_part(other), new) &&
		    (!strcasecmp(last_part(other), old) ||
		     sysfs_number(other, "number") == sysfs_number(own, "number")))
			return false;
	return true;
}

/* Twins have shared the old name, so its lines go with the backplane on which they hold. */
static void rename_lines(struct conf *conf, const char *old, const char *new)
{
	bool ours = is_only_heir(old, new) || ties_hold_on(conf, old, new);
	struct line *line;

	if (!strcasecmp(old, new) || (!ours && ties_hold_on(conf, old, old)))
		return;
	for_each_line(line, conf) {
		char *name __free(string) = renamed(line, old, new);

		if (name && ours) {
			conf_rename(conf, line, name);
		} else if (name) {
			complain("%s: it is not certain whose tie this is, so it is now a comment",
				 line->name);
			conf_disable(conf, line);
		}
	}
}

/* A tie that is saved under a name which the next boot does not give would be lost. */
bool complain_of_unsaved_label(const struct conf *conf, const char *bay)
{
	char **clients __free(list) = sysfs_glob(bay, "port[0-9]*/controller/fru");
	char *client;

	for_each_string(client, clients) {
		char *adapter __free(string) = sysfs_resolve(client, "..");
		char *place __free(string) = place_of(adapter ?: client);
		char *label __free(string) = sysfs_read(client, "label");
		const struct line *line = conf_find_bus(conf, place);

		if (!line || !strcasecmp(line->name ?: "", label ?: ""))
			continue;
		complain("%s: another label is saved; first run '%s --label \"%s\" %s'",
			 last_part(bay), "ubmctl attach --save", label ?: "",
			 last_part(adapter ?: client));
		return true;
	}
	return false;
}

/* Save the bus with the label that it has now, and its ties under that name. */
void save_bus(struct conf *conf, const char *client)
{
	char **bays __free(list) = sysfs_matching(SLOT_CLASS, client, is_reached_through);
	char *plain __free(string) = format("ubm%ld", *bays ? sysfs_number(*bays, "../number") : 0);
	char *adapter __free(string) = sysfs_resolve(client, "..");
	char *place __free(string) = place_of(adapter ?: client);
	char *label __free(string) = sysfs_read(client, "label");
	const struct line *line = conf_find_bus(conf, place);

	/* udev may only not have given it its label yet. */
	if (line && !label && !options.label)
		return;
	rename_lines(conf, line && line->name ? line->name : plain, label ?: plain);
	conf_set(conf, LINE_BUS, place, label);
}
