/* SPDX-License-Identifier: GPL-2.0 */
/* Taking serial numbers out of a report. */
#ifndef UBMCTL_MASK_H
#define UBMCTL_MASK_H

#include "util.h"

void mask_fru(u8 *image, char ***serials);
void mask_text(char *text, char *const *serials);

#endif
