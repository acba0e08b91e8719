/* SPDX-License-Identifier: GPL-2.0 */
/* Who would suffer if a bay's drive stopped. */
#ifndef UBMCTL_USERS_H
#define UBMCTL_USERS_H

#include <stdbool.h>

char **users_of_bay(const char *bay, bool probe);
void refuse_if_perhaps_in_use(const char *bay, const char *name);

#endif
