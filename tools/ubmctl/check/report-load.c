// SPDX-License-Identifier: GPL-2.0
/* Reading a report. It comes from a stranger, so anything amiss ends the program with its place. */

#include <ctype.h>
#include <errno.h>

#include "encoding.h"
#include "json.h"
#include "report.h"

#define MAX_MIB		4
#define MAX_DEPTH	16
#define MAX_BUSES	64

static const char *file;

static noreturn void refuse(const char *key, const char *problem)
{
	die(STATUS_DAMAGED, "%s: damaged report: '%s' %s", file, key, problem);
}

/* With @optional, NULL for a member that is null or missing */
static json_object *member(json_object *object, const char *key, json_type type, bool optional)
{
	json_object *value;

	if (!json_object_is_type(object, json_type_object))
		refuse(key, "is looked for in something that is no object");
	value = json_get(object, key);
	if (!value && !optional)
		refuse(key, "is missing");
	if (value && !json_object_is_type(value, type))
		refuse(key, "has the wrong type");
	return value;
}

static long number(json_object *object, const char *key, long most)
{
	long long value = json_object_get_int64(member(object, key, json_type_int, false));

	if (value < 0 || value > most)
		refuse(key, "is out of range");
	return value;
}

static bool flag(json_object *object, const char *key)
{
	return json_object_get_boolean(member(object, key, json_type_boolean, false));
}

static size_t length(json_object *object, const char *key, size_t most)
{
	size_t count = json_object_array_length(member(object, key, json_type_array, false));

	if (count > most)
		refuse(key, "has too many entries");
	return count;
}

/* Returns the number of bytes, which is 0 or from @least to @most. */
static size_t take_bytes(json_object *object, const char *key, u8 *data, size_t least, size_t most)
{
	json_object *value = member(object, key, json_type_string, true);
	const char *text = value ? json_object_get_string(value) : "";
	size_t digits = value ? json_object_get_string_len(value) : 0, i;

	if (digits % 2 || strspn(text, "0123456789abcdefABCDEF") != digits)
		refuse(key, "is not bytes in hex");
	if (value && (digits < 2 * least || digits > 2 * most))
		refuse(key, "has the wrong length");
	for (i = 0; i < digits / 2; i++)
		data[i] = strtoul((char []){ text[2 * i], text[2 * i + 1], '\0' }, NULL, 16);
	return digits / 2;
}

static void load_reply(json_object *object, const char *key, struct reply *reply, size_t least,
		       size_t most)
{
	reply->size = take_bytes(object, key, reply->data, least, most);
	if (json_object_object_get_ex(object, key, NULL))
		reply->kind = reply->size ? REPLY_GOOD : REPLY_REFUSED;
}

static char **words(json_object *object, const char *key)
{
	size_t count = length(object, key, 100), i;
	char **list = list_new();
	json_object *word;

	for (i = 0; i < count; i++) {
		word = json_item(json_get(object, key), i);
		if (!json_object_is_type(word, json_type_string))
			refuse(key, "has an entry that is no text");
		list_add(&list, json_object_get_string(word));
	}
	return list;
}

static void load_descriptor(const struct survey *survey, struct controller *ctrl,
			    json_object *fixed, json_object *state)
{
	struct descriptor *desc = &ctrl->descriptors[ctrl->descriptor_count++];
	u8 connector = answer(ctrl, Q_CONNECTOR) & UBM_CONNECTOR_IDENTITY;
	u8 index = number(fixed, "index", UBM_INDEX_NONE);
	const struct ubm_route *route;

	for_each_route(route, &survey->fru)
		if (route->address == ctrl->address && route->index == index &&
		    !route->flaw.cause &&
		    (!desc->route || (route->connector == connector && !desc->own)))
			*desc = (struct descriptor){ .route = route,
						     .own = route->connector == connector };
	if (!desc->route || number(state, "index", UBM_INDEX_NONE) != index)
		refuse("descriptors", "does not go with the FRU's routes");
	load_reply(fixed, "status", &desc->status, 1, 1);
	load_reply(state, "bytes", &desc->reading, UBM_DFC_SIZE, UBM_DFC_SIZE);
}

static void load_controller(struct survey *survey, json_object *fixed, json_object *state)
{
	struct controller *ctrl = &survey->controllers[survey->controller_count++];
	size_t count = length(fixed, "descriptors", UBM_MAX_ROUTES), i;
	enum question question;
	char code[3];

	ctrl->address = number(fixed, "address", 0x7f);
	ctrl->channel = member(fixed, "channel", json_type_int, true) ?
			number(fixed, "channel", UBM_INDEX_NONE) : -1;
	for (question = Q_STATE; question < QUESTIONS; question++) {
		u8 size = questions[question].size;

		sprintf(code, "%02x", questions[question].command);
		load_reply(member(is_fixed(question) ? fixed : state, "replies", json_type_object,
				  false),
			   code, &ctrl->replies[question], size - (question == Q_ENTER), size);
	}
	if (take_bytes(state, "idle_checksum", ctrl->replies[Q_STATE].data + 1, 1, 1) &&
	    answers(ctrl, Q_STATE))
		ctrl->replies[Q_STATE].kind = REPLY_UNCHECKED;

	if (length(state, "descriptors", UBM_MAX_ROUTES) != count)
		refuse("descriptors", "differs between 'hardware' and 'connections'");
	for (i = 0; i < count; i++)
		load_descriptor(survey, ctrl, json_item(json_get(fixed, "descriptors"), i),
				json_item(json_get(state, "descriptors"), i));
}

static void load_connection(struct connection *connection, json_object *fixed, json_object *state)
{
	size_t count = length(fixed, "controllers", UBM_MAX_ROUTES), i;
	json_object *label = member(state, "label", json_type_string, true);
	struct survey *survey = &connection->survey;

	connection->backplane = number(fixed, "backplane", MAX_BUSES);
	connection->habits = words(fixed, "habits");
	connection->failures = words(fixed, "failures");
	connection->bound = flag(state, "bound");
	connection->observing = flag(state, "observing");
	connection->polled = flag(state, "polled");
	connection->label = label ? printable(must(strdup(json_object_get_string(label)))) : NULL;

	if (!take_bytes(fixed, "fru", survey->image, UBM_EEPROM_SIZE, UBM_EEPROM_SIZE))
		survey->read_error = -ENXIO;
	survey->parse_error = survey->read_error ?:
			      ubm_fru_parse(&survey->fru, survey->image, UBM_EEPROM_SIZE);
	if (survey->parse_error && count)
		refuse("fru", "is not the FRU that its controllers were found by");
	if (length(state, "controllers", UBM_MAX_ROUTES) != count)
		refuse("controllers", "differs between 'hardware' and 'connections'");
	for (i = 0; i < count; i++)
		load_controller(survey, json_item(json_get(fixed, "controllers"), i),
				json_item(json_get(state, "controllers"), i));
}

/* Mail programs and editors re-encode it. Nothing that is read of it is outside ASCII. */
static json_object *parse(void)
{
	char *text __free(string) = NULL;
	json_tokener *tokener = must(json_tokener_new_ex(MAX_DEPTH));
	size_t size, end;
	u8 *input = read_input(file, MAX_MIB, &size);
	enum json_tokener_error error;
	json_object *report;

	text = must(malloc(size + 1));
	if (!encoding_to_ascii(text, input, size))
		die(STATUS_DAMAGED, "%s: not a report: it is not text", file);
	free(input);

	report = json_tokener_parse_ex(tokener, text, strlen(text) + 1);
	error = json_tokener_get_error(tokener);
	end = json_tokener_get_parse_end(tokener);
	json_tokener_free(tokener);
	if (error != json_tokener_success)
		die(STATUS_DAMAGED, "%s: not a report, or cut short: %s near byte %zu", file,
		    json_tokener_error_desc(error), end);
	if (end < strlen(text) && text[end + strspn(text + end, "\n\r\t ")])
		die(STATUS_DAMAGED, "%s: damaged report: more follows its end, at byte %zu", file,
		    end);
	return report;
}

struct connection *report_load(const char *path, size_t *count)
{
	struct connection *connections;
	json_object *report;
	long version;
	size_t i;

	file = path;
	report = parse();
	if (!json_object_is_type(report, json_type_object) ||
	    strcmp(json_text(report, "format"), REPORT_FORMAT))
		die(STATUS_DAMAGED, "%s: not a report; 'ubmctl report' writes one", file);
	version = number(report, "version", INT32_MAX);
	if (version > REPORT_VERSION)
		die(STATUS_UNSUPPORTED,
		    "%s: a report of version %ld, which needs a newer ubmctl; this one reads %u",
		    file, version, REPORT_VERSION);
	if (!version)
		refuse("version", "is out of range");

	*count = length(report, "hardware", MAX_BUSES);
	if (!*count || length(report, "connections", MAX_BUSES) != *count)
		refuse("hardware", "is empty, or differs from 'connections'");
	connections = must(calloc(*count, sizeof(*connections)));
	for (i = 0; i < *count; i++)
		load_connection(&connections[i], json_item(json_get(report, "hardware"), i),
				json_item(json_get(report, "connections"), i));
	json_object_put(report);
	return connections;
}

void report_free(struct connection *connections, size_t count)
{
	while (count--) {
		free_list(&connections[count].habits);
		free_list(&connections[count].failures);
		free(connections[count].label);
	}
	free(connections);
}
