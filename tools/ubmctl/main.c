// SPDX-License-Identifier: GPL-2.0
/* The command line: options, help, and the choice of command. */

#include <getopt.h>
#include <limits.h>
#include <locale.h>
#include <stdarg.h>
#include <unistd.h>

#include "conf.h"
#include "ubmctl.h"

#define ANY		INT_MAX
#define COMMON_FLAGS	"jChV"
#define SHORT_FLAGS	":ac:fhi:jno:t:T:Vw:"

struct options options;

/**
 * struct command - one command
 * @name: its name
 * @run: its code
 * @least: operands that it needs
 * @most: operands that it takes
 * @flags: the options that it takes beside %COMMON_FLAGS
 * @timeout: the default for --timeout
 * @operands: for the help
 * @summary: likewise
 */
struct command {
	const char *name;
	enum status (*run)(char **args);
	int least;
	int most;
	const char *flags;
	unsigned int timeout;
	const char *operands;
	const char *summary;
};

static const struct command commands[] = {
	{ "list", cmd_list, 0, ANY, "no", 0, "[BAY|BACKPLANE]...", "list the bays (the default)" },
	{ "map", cmd_map, 0, ANY, "w", 0, "[BAY|BACKPLANE]...", "draw the bays as a grid" },
	{ "topology", cmd_topology, 0, 0, "n", 0, "", "show connectors, controllers and lanes" },
	{ "show", cmd_show, 1, 1, "", 0, "BAY", "show all that is known of a bay" },
	{ "health", cmd_health, 0, ANY, "n", 0, "[BAY|BACKPLANE]...", "show the drives' health" },
	{ "monitor", cmd_monitor, 0, ANY, "ct", 0, "[BAY|BACKPLANE]...",
	  "print events as they happen" },
	{ "locate", cmd_locate, 0, ANY, "a", 0, "[on|off] BAY...", "switch the locate LED" },
	{ "fault", cmd_fault, 0, ANY, "a", 0, "[on|off] BAY...", "switch the fault LED" },
	{ "led", cmd_led, 1, 3, "n", 0, "BAY [LED [on|off]]", "show or switch any LED" },
	{ "power", cmd_power, 1, ANY, "ft", 30, "[on|off] BAY...", "show or switch the power" },
	{ "reset", cmd_reset, 1, ANY, "ft", 30, "BAY...", "reset a PCIe drive" },
	{ "attach", cmd_attach, 1, 1, "lst", 15, "BUS", "bind the driver to a backplane" },
	{ "detach", cmd_detach, 1, 1, "s", 0, "BUS", "unbind it; the drives keep running" },
	{ "discover", cmd_discover, 0, ANY, "cstW", 0, "[BAY|BACKPLANE]...",
	  "find the bays' ports and disks" },
	{ "assign", cmd_assign, 0, ANY, "nX", 0, "[BAY DISK|PORT]", "tie a bay by hand" },
	{ "metrics", cmd_metrics, 0, ANY, "o", 0, "[BAY|BACKPLANE]...", "print for Prometheus" },
	{ "cable-check", cmd_cable_check, 0, ANY, "n", 0, "[CONTROLLER]...", "check the cabling" },
	{ "update", cmd_update, 2, 2, "fit", 300, "CONTROLLER IMAGE",
	  "update a controller's firmware" },
	{ "check", cmd_check, 1, 1, "DfLn", 0, "BUS", "judge a backplane against the standard" },
	{ "report", cmd_report, 0, ANY, "oS", 0, "[BUS]...", "write all that a maintainer needs" },
	{ "simulate", cmd_simulate, 1, 1, "n", 0, "FILE|-", "simulate a report's backplane" },
	{ "decode", cmd_decode, 1, 1, "T", 0, "FILE|-", "explain a saved FRU, VPD or port data" },
};

static const struct flag {
	int letter;
	const char *name;
	const char *value;
	const char *summary;
} flags[] = {
	{ 'a', "all", NULL, "act on every bay" },
	{ 'X', "clear", NULL, "untie the bays" },
	{ 'c', "count", "N", "stop after N events or ties" },
	{ 'D', "destructive", "BAY", "also switch this bay off and on, and reset it" },
	{ 'f', "force", NULL, "go ahead despite the safety checks" },
	{ 'i', "image-number", "N", "which of the controller's images to write" },
	{ 'l', "label", "NAME", "call the backplane so" },
	{ 'L', "leds", NULL, "also light each bay in turn" },
	{ 'n', "noheadings", NULL, "print no heading" },
	{ 'o', "output", "WHAT", "the columns of a list (+WHAT adds them), or a file" },
	{ 's', "save", NULL, "for every boot, in /etc/ubm/bays.conf" },
	{ 'S', "serials", NULL, "do not mask serial numbers" },
	{ 't', "timeout", "SECONDS", "how long to wait" },
	{ 'T', "type", "TYPE", "take the input for a fru, vpd, port or conf" },
	{ 'W', "watch", NULL, "also learn from drives as they are inserted" },
	{ 'w', "columns", "N", "bays in each row" },
	{ 'j', "json", NULL, "print JSON" },
	{ 'C', "color", "WHEN", "auto (on a terminal), always or never" },
	{ 'h', "help", NULL, "print help, on the command if one is given" },
	{ 'V', "version", NULL, "print the version" },
};

static const struct command *command;

void usage_error(const char *format, ...)
{
	char text[512];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	die(STATUS_USAGE, "%s; see 'ubmctl %s%s--help'", text, command ? command->name : "",
	    command ? " " : "");
}

/* Take "on" or "off" out of the operands, wherever it stands. */
const char *take_on_off(char **args)
{
	const char *state = NULL;
	char **kept = args;

	for (; *args; args++) {
		if (strcasecmp(*args, "on") && strcasecmp(*args, "off"))
			*kept++ = *args;
		else if (state)
			usage_error("give 'on' or 'off' only once");
		else
			state = strcasecmp(*args, "on") ? "off" : "on";
	}
	*kept = NULL;
	return state;
}

/* When a wait that begins now must end */
long long deadline(void)
{
	return now_ms() + options.timeout * 1000LL;
}

static bool takes(int letter)
{
	return strchr(COMMON_FLAGS, letter) || (command && strchr(command->flags, letter));
}

static void print_help(void)
{
	const struct command *c;
	const struct flag *f;
	char text[64];

	if (command) {
		printf("Usage: ubmctl %s [OPTION]... %s\n\n%c%s.\n", command->name,
		       command->operands, command->summary[0] - 'a' + 'A', command->summary + 1);
	} else {
		puts("Usage: ubmctl [COMMAND] [OPTION]... [OPERAND]...\n");
		puts("Manage the drive bays of SFF-TA-1005 (UBM) backplanes.\n\nCommands:");
		for (c = commands; c < commands + ARRAY_SIZE(commands); c++)
			printf("  %-11s %-19s %s\n", c->name, c->operands, c->summary);
	}

	puts("\nOptions:");
	for (f = flags; f < flags + ARRAY_SIZE(flags); f++) {
		if (!takes(f->letter))
			continue;
		snprintf(text, sizeof(text), "%s %s", f->name, f->value ?: "");
		if (strchr(SHORT_FLAGS, f->letter))
			printf("  -%c, --%-17s %s", f->letter, text, f->summary);
		else
			printf("      --%-17s %s", text, f->summary);
		if (f->letter == 't' && command->timeout)
			printf(" (%u)", command->timeout);
		putchar('\n');
	}

	if (!command || strstr(command->operands, "BAY")) {
		puts("\nA BAY is a name (ubm0-slot3), a number (3), a disk or a partition");
		puts("(/dev/nvme0n1p2), a PCI address, or the drive's serial number.");
	}
	puts("\nSee ubmctl(8) for more.");
}

static const struct flag *find_flag(int letter)
{
	const struct flag *flag = flags;

	while (flag->letter != letter)
		flag++;
	return flag;
}

static unsigned long in_range(int letter, unsigned long least, unsigned long most)
{
	unsigned long value;

	if (!parse_number(optarg, &value) || value < least || value > most)
		usage_error("--%s takes a whole number from %lu to %lu, not '%s'",
			    find_flag(letter)->name, least, most, optarg);
	return value;
}

static bool wants_color(const char *when)
{
	const char *term = getenv("TERM") ?: "dumb";

	if (!strcmp(when, "auto"))
		return isatty(STDOUT_FILENO) && strcmp(term, "dumb") &&
		       !*(getenv("NO_COLOR") ?: "");
	if (strcmp(when, "always") && strcmp(when, "never"))
		usage_error("--color takes auto, always or never, not '%s'", when);
	return !strcmp(when, "always");
}

static void set_option(int letter)
{
	switch (letter) {
	case 'a':
		options.all = true;
		break;
	case 'c':
		options.count = in_range(letter, 1, 999999999);
		break;
	case 'C':
		options.color = wants_color(optarg);
		break;
	case 'D':
		options.destructive = optarg;
		break;
	case 'f':
		options.force = true;
		break;
	case 'i':
		in_range(letter, 0, 255);
		options.image = optarg;
		break;
	case 'j':
		options.json = true;
		break;
	case 'l':
		options.label = fold_label(optarg);
		break;
	case 'L':
		options.leds = true;
		break;
	case 'n':
		options.no_headings = true;
		break;
	case 'o':
		options.output = optarg;
		break;
	case 's':
		options.save = true;
		break;
	case 'S':
		options.serials = true;
		break;
	case 't':
		options.timeout = in_range(letter, 1, 1000000);
		break;
	case 'T':
		options.type = optarg;
		break;
	case 'w':
		options.columns = in_range(letter, 1, 256);
		break;
	case 'W':
		options.watch = true;
		break;
	case 'X':
		options.clear = true;
		break;
	}
}

/* Options may stand anywhere. @given collects their letters. */
static void parse_options(int argc, char **argv, char *given)
{
	struct option longs[ARRAY_SIZE(flags) + 1] = {};
	unsigned int i;
	int letter;

	for (i = 0; i < ARRAY_SIZE(flags); i++)
		longs[i] = (struct option){
			.name = flags[i].name, .has_arg = !!flags[i].value, .val = flags[i].letter
		};

	options.color = wants_color("auto");
	while ((letter = getopt_long(argc, argv, SHORT_FLAGS, longs, NULL)) != -1) {
		if (letter == ':')
			usage_error("--%s needs a value", find_flag(optopt)->name);
		if (letter == '?' && optopt && !strchr(SHORT_FLAGS, optopt))
			usage_error("unknown option '-%c'", optopt);
		if (letter == '?')
			usage_error("unknown or misused option '%s'", argv[optind - 1]);
		set_option(letter);
		if (!strchr(given, letter))
			*strchr(given, '\0') = letter;
	}
}

static const struct command *find_command(const char *name)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(commands[i].name, name))
			return &commands[i];
	usage_error("unknown command '%s'", name);
}

static enum status run(int argc, char **argv)
{
	char given[ARRAY_SIZE(flags) + 1] = "", *letter, **args;
	bool help;
	int count;

	parse_options(argc, argv, given);
	args = argv + optind;
	help = *args && !strcmp(*args, "help");
	args += help;
	if (*args)
		command = find_command(*args++);

	if (help || strchr(given, 'h')) {
		print_help();
		return STATUS_OK;
	}
	if (strchr(given, 'V')) {
		puts(options.json ? "{ \"version\": \"" VERSION "\" }" : "ubmctl " VERSION);
		return STATUS_OK;
	}

	command = command ?: commands;
	for (letter = given; *letter; letter++)
		if (!takes(*letter))
			usage_error("%s does not take --%s", command->name,
				    find_flag(*letter)->name);
	count = list_size(args);
	if (count < command->least)
		usage_error("%s needs %s", command->name, command->operands);
	if (count > command->most)
		usage_error("unexpected operand '%s'", args[command->most]);
	options.timeout = options.timeout ?: command->timeout;
	return command->run(args);
}

int main(int argc, char **argv)
{
	enum status status;

	/* Only the character set: numbers keep their decimal point. */
	setlocale(LC_CTYPE, "");
	status = run(argc, argv);
	if (fflush(stdout) || ferror(stdout))
		die(STATUS_FAILED, "cannot write the output");
	return status;
}
