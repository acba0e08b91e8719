// SPDX-License-Identifier: GPL-2.0
/* The record of what the host did wrong. */

#include "internal.h"

/* The log keeps the earliest violations, since the later ones tend to follow from them. */
void ubm_sim_violation(struct sim_connector *conn, const char *fmt, ...)
{
	size_t used = strlen(conn->violation_log);
	char line[100];
	va_list args;

	va_start(args, fmt);
	vscnprintf(line, sizeof(line), fmt, args);
	va_end(args);

	conn->violations++;
	if (used + sizeof(line) < sizeof(conn->violation_log))
		sprintf(conn->violation_log + used, "%s\n", line);
}
