/* SPDX-License-Identifier: GPL-2.0 */
/* The ties between bays and ports, as the driver has them now. */
#ifndef UBMCTL_TIE_H
#define UBMCTL_TIE_H

#include "conf.h"

char *tie_of_bay(const char *bay, enum line_kind kind);
char *bay_of_tie(const char *device, enum line_kind kind);
enum status tie_set(const char *bay, enum line_kind kind, const char *device);
bool bay_has_twin(const char *bay);

void apply_conf(const char *device);

#endif
