/* SPDX-License-Identifier: GPL-2.0 */
/* The command line, and the commands. */
#ifndef UBMCTL_H
#define UBMCTL_H

#include "util.h"

/**
 * struct options - the options given; each is named after its flag
 * @json: print JSON
 * @color: colour is on, whether by request or for a terminal
 * @no_headings: leave out a table's first line
 * @all: act on every bay
 * @force: act on a disk that is in use, or write an image that is text
 * @leds: "check" lights each bay in turn
 * @serials: "report" leaves serial numbers as they are
 * @save: keep it in bays.conf
 * @watch: "discover" waits for insertions
 * @clear: "assign" unties
 * @label: the name that "attach" gives, or NULL
 * @destructive: the bay that "check" may stop, or NULL
 * @output: the columns of "list", or the file of "report" or "metrics", or NULL
 * @type: what "decode" is to take its input for, or NULL
 * @columns: bays in each row of "map"; 0 to fit the terminal
 * @count: events or ties after which to stop; 0 for no limit
 * @timeout: seconds; the default depends on the command
 * @image: the number of the image that "update" writes, or NULL
 */
struct options {
	bool json;
	bool color;
	bool no_headings;
	bool all;
	bool force;
	bool leds;
	bool serials;
	bool save;
	bool watch;
	bool clear;
	const char *label;
	const char *destructive;
	const char *output;
	const char *type;
	unsigned long columns;
	unsigned long count;
	unsigned long timeout;
	const char *image;
};

extern struct options options;

__printf(1, 2) noreturn void usage_error(const char *format, ...);
const char *take_on_off(char **args);
long long deadline(void);
enum status show_conf(const char *path);

/* Each gets its operands as a list, in a number that main() has checked. */
enum status cmd_assign(char **args);
enum status cmd_attach(char **args);
enum status cmd_cable_check(char **args);
enum status cmd_check(char **args);
enum status cmd_decode(char **args);
enum status cmd_detach(char **args);
enum status cmd_discover(char **args);
enum status cmd_fault(char **args);
enum status cmd_health(char **args);
enum status cmd_led(char **args);
enum status cmd_list(char **args);
enum status cmd_locate(char **args);
enum status cmd_map(char **args);
enum status cmd_metrics(char **args);
enum status cmd_monitor(char **args);
enum status cmd_power(char **args);
enum status cmd_report(char **args);
enum status cmd_reset(char **args);
enum status cmd_show(char **args);
enum status cmd_simulate(char **args);
enum status cmd_topology(char **args);
enum status cmd_update(char **args);

#endif
