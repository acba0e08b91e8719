/* SPDX-License-Identifier: GPL-2.0 */
/* What sysfs says of a bay, as JSON. None of this costs a bus transfer. */
#ifndef UBMCTL_BAY_H
#define UBMCTL_BAY_H

#include "json.h"

struct json_object *bay_summary(const char *bay);
struct json_object *bay_summaries(char *const *bays);
struct json_object *bay_leds(const char *bay);
struct json_object *bay_ports(const char *bay);
bool bay_is_lit(struct json_object *summary, const char *led);
bool bay_is_observed(const char *bay);
const char *bay_reason(struct json_object *summary);
const char *bay_state_color(struct json_object *summary);
const char *bay_leds_color(struct json_object *summary);
void bay_warn_of_contradiction(const char *bay);
void bay_print_json(char *const *bays);

#endif
