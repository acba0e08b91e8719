// SPDX-License-Identifier: GPL-2.0
/* bays.conf: reading it, and changing single lines. The others stay byte for byte. */

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "conf.h"

#define MAX_MIB		1
#define MAX_WORDS	4
#define LABEL_MAX	24
#define LOCK_MS		60000
/* For root alone, or anyone could hold up udev. */
#define LOCK_FILE	RUN_DIRECTORY "/lock"

#define MARK		"\xef\xbb\xbf"
#define NO_BREAK_SPACE	"\xc2\xa0"
#define DOS_EOF		"\x1a"

const char *const line_kinds[] = { [LINE_BUS] = "bus", [LINE_PCI] = "pci", [LINE_SCSI] = "scsi" };

static bool is_name(const char *text, size_t most)
{
	const char *c;

	for (c = text; isalnum((u8)*c) || (c > text && *c && strchr("-_.", *c)); c++)
		;
	return !*c && c > text && (size_t)(c - text) <= most;
}

/* As the driver judges it */
bool is_label(const char *text)
{
	return is_name(text, LABEL_MAX);
}

/* It becomes part of paths, so a change of letter case in the file must not change it. */
char *fold_label(char *label)
{
	char *c;

	for (c = label; *c; c++)
		*c = tolower((u8)*c);
	return label;
}

static bool is_place(const char *text)
{
	const char *c;

	for (c = text; *c > ' ' && *c <= '~'; c++)
		;
	return !*c && strchr(text, '/');
}

static bool is_word(const char *word, const char *wanted)
{
	return word && wanted && !strcasecmp(word, wanted);
}

/* Up to the comment. One more than MAX_WORDS stands for too many. */
static char **words_of(const char *text)
{
	char *copy __free(string) = must(strndup(text, strcspn(text, "#")));
	char **words = list_new(), *rest = copy, *c;

	/* Pasting and joining files leave these anywhere. */
	while ((c = strstr(copy, MARK)))
		memset(c, ' ', strlen(MARK));
	while ((c = strstr(copy, NO_BREAK_SPACE)))
		memset(c, ' ', strlen(NO_BREAK_SPACE));
	while (list_size(words) <= MAX_WORDS && (c = strsep(&rest, " \t\f\v" DOS_EOF)))
		if (*c)
			list_add(&words, c);
	return words;
}

static char *parse_version(const struct conf *conf, char *const *words)
{
	unsigned long version;

	if (list_size(words) != 2 || !parse_number(words[1], &version) || !version)
		return format("expected 'version NUMBER'");
	/* Its lines may mean something else, and a wrong tie stops the wrong drive. */
	if (version > CONF_VERSION)
		die(STATUS_UNSUPPORTED, "%s: version %lu needs a newer ubmctl; this one knows %d",
		    conf->path, version, CONF_VERSION);
	return NULL;
}

static char *parse_bus(struct line *line, char *const *words)
{
	size_t count = list_size(words);

	if (count != 2 && (count != 4 || !is_word(words[2], "label")))
		return format("expected 'bus PATH' or 'bus PATH label NAME'");
	if (!is_place(words[1]))
		return format("'%.80s' is not the path of an adapter", words[1]);
	if (count == 4 && !is_label(words[3]))
		return format("a label is 1 to %d letters, digits, '-', '_' or '.'", LABEL_MAX);
	line->kind = LINE_BUS;
	line->place = must(strdup(words[1]));
	line->name = count == 4 ? fold_label(must(strdup(words[3]))) : NULL;
	return NULL;
}

static char *parse_bay(struct line *line, char *const *words)
{
	if (list_size(words) != 4 || !(is_word(words[2], "pci") || is_word(words[2], "scsi")))
		return format("expected 'bay NAME pci PATH' or 'bay NAME scsi PATH'");
	if (!is_name(words[1], 2 * LABEL_MAX) || !strcasestr(words[1], "-slot"))
		return format("'%.80s' is not the name of a bay", words[1]);
	if (!is_place(words[3]))
		return format("'%.80s' is not the path of a port", words[3]);
	line->kind = is_word(words[2], "pci") ? LINE_PCI : LINE_SCSI;
	line->name = must(strdup(words[1]));
	line->place = must(strdup(words[3]));
	return NULL;
}

/* Labels may repeat, since a backplane may have several cables. */
static bool is_about(const struct line *line, enum line_kind kind, const char *place,
		     const char *name)
{
	return line->kind == kind &&
	       (is_word(line->place, place) || (kind != LINE_BUS && is_word(line->name, name)));
}

/* The first line on a subject stands, and saying the same again is no mistake. */
static void check_against_earlier(const struct conf *conf, struct line *line)
{
	const struct line *other;
	unsigned int number = 1;

	for (other = conf->lines; line->kind && other != line; other = other->next, number++) {
		if (other->problem || !is_about(other, line->kind, line->place, line->name))
			continue;
		if (!is_word(other->place, line->place) ||
		    !is_word(other->name ?: "", line->name ?: ""))
			line->problem = format("it contradicts line %u", number);
		return;
	}
}

static void parse_line(const struct conf *conf, struct line *line)
{
	char **words __free(list) = words_of(line->text);

	if (is_word(words[0], "version"))
		line->problem = parse_version(conf, words);
	else if (is_word(words[0], "bus"))
		line->problem = parse_bus(line, words);
	else if (is_word(words[0], "bay"))
		line->problem = parse_bay(line, words);
	else if (words[0])
		line->problem = format("'%.80s' is none of version, bus and bay", words[0]);
}

static struct line *add_line(struct conf *conf, char *text)
{
	struct line *line = must(calloc(1, sizeof(*line))), **end = &conf->lines;

	while (*end)
		end = &(*end)->next;
	*end = line;
	line->text = text;
	parse_line(conf, line);
	return line;
}

/* The result has a NUL after its @size bytes. */
static char *recode(const struct conf *conf, const char *to, const char *from, char *in,
		    size_t *size)
{
	size_t room = 4 * *size, left = room;
	char *result = must(calloc(1, room + 1)), *out = result;
	iconv_t converter = iconv_open(to, from);

	if (converter == (iconv_t)-1 || iconv(converter, &in, size, &out, &left) == (size_t)-1)
		die(STATUS_DAMAGED, "%s: cannot be taken for %s: %m", conf->path, conf->encoding);
	iconv_close(converter);
	*size = room - left;
	return result;
}

/* The first character is ASCII or a byte-order mark, so its zeros tell. */
static const char *wide_encoding(const u8 *data, size_t size)
{
	if (size < 4)
		return NULL;
	if (!data[0] && !data[1])
		return data[3] ? "UTF-32BE" : NULL;
	if ((!data[1] && !data[3]) || (data[0] == 0xff && data[1] == 0xfe))
		return data[2] || data[3] ? "UTF-16LE" : "UTF-32LE";
	return (!data[0] && !data[2]) || (data[0] == 0xfe && data[1] == 0xff) ? "UTF-16BE" : NULL;
}

static void parse(struct conf *conf, char *text, size_t size)
{
	char *end = text + size, *c;
	size_t length;

	/* A crash can leave zeros in a file. They spoil their line, and do not end the rest. */
	while (end > text && !end[-1])
		end--;
	for (c = text; c < end; c++)
		*c = *c ?: '\a';

	conf->has_mark = !strncmp(text, MARK, strlen(MARK));
	text += conf->has_mark * strlen(MARK);
	c = strpbrk(text, "\r\n");
	if (c && *c == '\r')
		conf->newline = c[strspn(c, "\r")] == '\n' ? "\r\n" : "\r";

	for (; text < end; text += length) {
		length = strcspn(text, "\r\n");
		check_against_earlier(conf, add_line(conf, must(strndup(text, length))));
		c = text + length + strspn(text + length, "\r");
		length = *c == '\n' ? (size_t)(c - text) + 1 : length + 1;
	}
}

struct conf conf_read(const char *path)
{
	char *data __free(string) = NULL;
	char *text __free(string) = NULL;
	struct conf conf = { .path = path, .newline = "\n" };
	struct stat st;
	size_t size;

	if (!stat(path, &st) && S_ISREG(st.st_mode) && !st.st_size)
		return conf;
	data = (char *)read_input(path, MAX_MIB, &size);
	data[size] = '\0';
	conf.encoding = wide_encoding((u8 *)data, size);
	if (conf.encoding)
		text = recode(&conf, "UTF-8", conf.encoding, data, &size);
	parse(&conf, text ?: data, size);
	return conf;
}

/* The system's file, which need not exist. With @lock, others wait until free_conf(). */
struct conf conf_open(bool lock)
{
	struct conf conf = { .path = CONF_FILE, .newline = "\n" };
	long long end = now_ms() + LOCK_MS;
	int fd = 0;

	if (lock) {
		make_directory(RUN_DIRECTORY);
		fd = open(LOCK_FILE, O_RDONLY | O_CREAT | O_CLOEXEC, 0600);
		if (fd < 0)
			die(STATUS_FAILED, LOCK_FILE ": %m");
		while (flock(fd, LOCK_EX | LOCK_NB))
			if (errno != EWOULDBLOCK || !nap_until(end))
				die(STATUS_BUSY, LOCK_FILE ": another program holds it");
	}
	if (!access(CONF_FILE, F_OK) || errno != ENOENT)
		conf = conf_read(CONF_FILE);
	conf.lock = fd;
	return conf;
}

/* Name the bad lines. Returns whether there are any. */
bool conf_complain(const struct conf *conf)
{
	const struct line *line;
	unsigned int number = 0;
	bool any = false;

	for_each_line(line, conf) {
		number++;
		if (line->problem)
			complain("%s:%u: ignored: %s", conf->path, number, line->problem);
		any |= !!line->problem;
	}
	return any;
}

static const struct line *line_in_force(const struct conf *conf, enum line_kind kind,
					const char *place, const char *name)
{
	const struct line *line;

	for_each_line(line, conf)
		if (!line->problem && is_about(line, kind, place, name))
			return line;
	return NULL;
}

bool conf_has_tie(const struct conf *conf, enum line_kind kind, const char *bay)
{
	return line_in_force(conf, kind, NULL, bay);
}

const struct line *conf_find_bus(const struct conf *conf, const char *place)
{
	return line_in_force(conf, LINE_BUS, place, NULL);
}

/* Leaves the line's comment, if it has one. */
static void replace_line(const struct conf *conf, struct line *line, const char *words)
{
	char *old __free(string) = line->text;
	const char *comment = strchrnul(old, '#');

	while (*words && *comment && comment > old && isblank((u8)comment[-1]))
		comment--;
	free(line->place);
	free(line->name);
	free(line->problem);
	*line = (struct line){ .next = line->next, .text = format("%s%s", words, comment) };
	parse_line(conf, line);
}

static void remove_line(struct line **link)
{
	struct line *line = *link;

	*link = line->next;
	free(line->text);
	free(line->place);
	free(line->name);
	free(line->problem);
	free(line);
}

void free_conf(struct conf *conf)
{
	while (conf->lines)
		remove_line(&conf->lines);
	if (conf->lock)
		close(conf->lock);
}

static void forget_others(struct conf *conf, const struct line *kept, enum line_kind kind,
			  const char *place, const char *name)
{
	struct line **link = &conf->lines;

	while (*link) {
		if (*link == kept || !is_about(*link, kind, place, name))
			link = &(*link)->next;
		else if (strchr((*link)->text, '#'))
			replace_line(conf, *link, "");
		else
			remove_line(link);
	}
}

/* Drop what is said of that place, and of that bay. Either may be NULL. */
void conf_forget(struct conf *conf, enum line_kind kind, const char *place, const char *name)
{
	forget_others(conf, NULL, kind, place, name);
}

static bool has_version(const struct conf *conf)
{
	const struct line *line;

	for_each_line(line, conf) {
		char **words __free(list) = words_of(line->text);

		if (is_word(words[0], "version") && !line->problem)
			return true;
	}
	return false;
}

void conf_set(struct conf *conf, enum line_kind kind, const char *place, const char *name)
{
	char *words __free(string) = NULL;
	struct line *line;

	if (kind == LINE_BUS)
		words = format("bus %s%s%s", place, name ? " label " : "", name ?: "");
	else
		words = format("bay %s %s %s", name, line_kinds[kind], place);

	if (!conf->lines)
		add_line(conf, format("# Backplanes, and the ports of their bays; see ubmctl(8)."));
	if (!has_version(conf))
		add_line(conf, format("version %d", CONF_VERSION));
	for_each_line(line, conf)
		if (is_about(line, kind, kind == LINE_BUS ? place : NULL, name))
			break;
	if (!line)
		line = add_line(conf, must(strdup(words)));
	else if (line->problem || !is_word(line->place, place) ||
		 strcmp(line->name ?: "", name ?: ""))
		replace_line(conf, line, words);
	forget_others(conf, line, kind, line->place, line->name);
}

/* Give a bay's line another name. */
void conf_rename(const struct conf *conf, struct line *line, const char *name)
{
	char *words __free(string) =
		format("bay %s %s %s", name, line_kinds[line->kind], line->place);

	replace_line(conf, line, words);
}

/* Make a comment of the line. */
void conf_disable(const struct conf *conf, struct line *line)
{
	char *old __free(string) = line->text;

	line->text = format("# %s", old);
	replace_line(conf, line, "");
}

/* A line that was ignored must not come into force because the one before it has gone. */
static void disable_uncovered(const struct conf *conf)
{
	struct line *line;

	for_each_line(line, conf) {
		if (!line->kind || !line->problem)
			continue;
		free(line->problem);
		line->problem = NULL;
		check_against_earlier(conf, line);
		if (!line->problem)
			conf_disable(conf, line);
	}
}

void conf_write(const struct conf *conf)
{
	char *text __free(string) = NULL;
	char *wide __free(string) = NULL;
	const struct line *line;
	size_t size;
	FILE *stream = must(open_memstream(&text, &size));

	disable_uncovered(conf);
	fputs(conf->has_mark ? MARK : "", stream);
	for_each_line(line, conf)
		fprintf(stream, "%s%s", line->text, conf->newline);
	if (fclose(stream))
		must(NULL);
	if (conf->encoding)
		wide = recode(conf, conf->encoding, "UTF-8", text, &size);
	make_directory(CONF_DIRECTORY);
	write_bytes(conf->path, wide ?: text, size);
}
