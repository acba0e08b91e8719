/* SPDX-License-Identifier: GPL-2.0 */
/* From a name on the command line to a sysfs path. A bad name ends the program. */
#ifndef UBMCTL_LOOKUP_H
#define UBMCTL_LOOKUP_H

#include "util.h"

const char *lookup_hint(void);
enum status bay_check_any(char *const *bays);
char *lookup_bay(const char *name);
char *lookup_backplane(const char *name);
char **lookup_bays(char *const *names);
char **lookup_bays_or_backplanes(char *const *names);
char **lookup_controllers(const char *name);
char **controllers_of_backplane(const char *backplane);
char *lookup_bus(const char *name);
char *bound_client(const char *adapter);
char *client_name(const char *adapter, unsigned int address);

#endif
