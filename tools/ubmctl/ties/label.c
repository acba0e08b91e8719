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
		json_add_bool(note, "twin", bay_has_twin(bay));
		for (kind = LINE_PCI; kind <= LINE_SCSI; kind++) {
			char *device __free(string) = tie_of_bay(bay, kind);

			json_add_text(note, line_kinds[kind], device);
		}
	}
	return notes;
}

static void carry_over(struct conf *conf, const char *bay, json_object *note)
{
	const char *old = json_text(note, "name"), *new = last_part(bay);
	enum line_kind kind;
	struct line *line;

	for (kind = LINE_PCI; kind <= LINE_SCSI; kind++)
		if (json_get(note, line_kinds[kind]))
			tie_set(bay, kind, json_text(note, line_kinds[kind]));
	rename_memories(old, new);

	/* What is saved under a twin's name may be the other's. */
	if (!options.save || json_object_get_boolean(json_get(note, "twin")))
		return;
	for_each_line(line, conf)
		if (line->kind > LINE_BUS && !strcasecmp(line->name, old))
			conf_rename(conf, line, new);
}

void relabel(const char *client, const char *label, long long end)
{
	char *line __free(string) = format("%s\n", label);
	char *old __free(string) = sysfs_read(client, "label");
	char **bays __free(list) = list_new();
	struct conf conf __free(conf) = {};
	json_object *notes, *note;
	char *bay;
	int err;

	if (!strcmp(old ?: "", label))
		return;
	/* Locked, or udev would give an unnamed backplane its saved label back. */
	if (options.save)
		conf = conf_open(true);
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
			carry_over(&conf, bay, note);
	}
	json_object_put(notes);

	if (options.save) {
		char *adapter __free(string) = sysfs_resolve(client, "..");
		char *place __free(string) = place_of(adapter ?: client);

		conf_set(&conf, LINE_BUS, place, *label ? label : NULL);
		conf_write(&conf);
	}
}
