/* SPDX-License-Identifier: GPL-2.0 */
/* Which MCTP endpoint is behind a bay's channel, by the kernel's routes. */
#ifndef UBMCTL_MCTP_H
#define UBMCTL_MCTP_H

#include <stdbool.h>

struct endpoint {
	int network;
	int eid;
};

bool endpoint_of_bay(const char *bay, struct endpoint *endpoint);

#endif
