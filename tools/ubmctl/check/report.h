/* SPDX-License-Identifier: GPL-2.0 */
/* The file that "report" writes and "simulate" reads. Documentation/first-contact.rst has it. */
#ifndef UBMCTL_REPORT_H
#define UBMCTL_REPORT_H

#include "survey.h"

#define REPORT_FORMAT	"ubmctl-report"
#define REPORT_VERSION	1

/* A reply that only the backplane determines, and that a clone must therefore give too */
static inline bool is_fixed(enum question question)
{
	return (question >= Q_IDENTITY && question <= Q_CAPABILITIES) || question == Q_ENTER;
}

/**
 * struct connection - one bus of a report that has been read
 * @survey: as far as the report has it; nothing in it is open
 * @backplane: the same for all cables to one backplane
 * @habits: as "check" names them
 * @failures: the checks that failed
 * @bound: the driver was
 * @observing: and only observed
 * @polled: it had no interrupt
 * @label: the backplane's, or NULL
 */
struct connection {
	struct survey survey;
	unsigned int backplane;
	char **habits;
	char **failures;
	bool bound;
	bool observing;
	bool polled;
	char *label;
};

struct connection *report_load(const char *path, size_t *count);
void report_free(struct connection *connections, size_t count);

#endif
