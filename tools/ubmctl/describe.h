/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Images as JSON. Each function adds members to @object, and what is wrong with
 * the image to the array @problems, unless that is NULL.
 */
#ifndef UBMCTL_DESCRIBE_H
#define UBMCTL_DESCRIBE_H

#include "json.h"

/* The NVMe-MI Port Information data structure, and its port types */
#define PORT_INFO_SIZE	32
#define PORT_INACTIVE	0
#define PORT_PCIE	1

struct ubm_route;

void describe_problem(json_object *problems, size_t offset, const char *cause);
void describe_ipmi(json_object *object, json_object *problems, const u8 *data, size_t size);
void describe_fru(json_object *object, json_object *problems, const u8 *data, size_t size);
void describe_vpd(json_object *object, json_object *problems, const u8 *data, size_t size);
void describe_topology(json_object *object, json_object *problems, const u8 *data, size_t size);
void describe_port(json_object *object, json_object *problems, const u8 *data, size_t size);

void describe_speeds(json_object *object, u8 speeds);
json_object *describe_route(const struct ubm_route *route);

#endif
