/* SPDX-License-Identifier: GPL-2.0 */
/* What the commands that make ties have in common. */
#ifndef UBMCTL_LEARN_H
#define UBMCTL_LEARN_H

#include "json.h"
#include "tie.h"

enum status learn_tie(struct json_object *ties, const char *bay, enum line_kind kind,
		      const char *device, bool save);
void rescan_empty_ports(void);
void remind_of_initramfs(void);
char **bays_without_ties(char *const *bays);
enum status watch_insertions(struct json_object *ties, char *const *bays);

#endif
