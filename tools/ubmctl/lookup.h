/* SPDX-License-Identifier: GPL-2.0 */
/* From a name on the command line to a sysfs path. A bad name ends the program. */
#ifndef UBMCTL_LOOKUP_H
#define UBMCTL_LOOKUP_H

#include "util.h"

/* A name that a lost disk had leads to its bay, and so to whichever drive is there now. */
enum naming { BY_LIVE_NAME, BY_ANY_NAME };

const char *lookup_hint(void);
enum status bay_check_any(char *const *bays);
char *lookup_bay(const char *name, enum naming naming);
char *lookup_backplane(const char *name);
char **lookup_bays(char *const *names, enum naming naming);
char **lookup_bays_or_backplanes(char *const *names);
char **lookup_controllers(const char *name);
char **controllers_of_backplane(const char *backplane);
char *lookup_device(const char *name);
char *lookup_bus(const char *name);
char *bound_client(const char *adapter);
char *client_name(const char *adapter, unsigned int address);

#endif
