/* SPDX-License-Identifier: GPL-2.0 */
/* What a drive says on its own SMBus, as JSON. */
#ifndef UBMCTL_HEALTH_H
#define UBMCTL_HEALTH_H

#include "json.h"

json_object *health_of_bay(const char *bay);
void add_health(json_object *summary, const char *bay);
bool health_warns(json_object *health);
const char *health_color(json_object *health);

#endif
