/* SPDX-License-Identifier: GPL-2.0 */
/* Renaming a backplane, with all that goes by its bays' names. */
#ifndef UBMCTL_LABEL_H
#define UBMCTL_LABEL_H

#include "conf.h"

void relabel(const char *client, const char *label, long long end);
bool complain_of_unsaved_label(const struct conf *conf, const char *bay);
void save_bus(struct conf *conf, const char *client);

#endif
