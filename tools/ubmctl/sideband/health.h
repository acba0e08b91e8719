/* SPDX-License-Identifier: GPL-2.0 */
/* What a drive says on its own SMBus, as JSON. */
#ifndef UBMCTL_HEALTH_H
#define UBMCTL_HEALTH_H

#include "json.h"

void add_health(struct json_object *summary, const char *bay);
bool health_warns(struct json_object *health);
const char *health_color(struct json_object *health);
char *serial_of_bay(const char *bay);

#endif
