/* SPDX-License-Identifier: GPL-2.0 */
/* What other processes have open. A process goes by its directory in /proc. */
#ifndef UBMCTL_PROCESSES_H
#define UBMCTL_PROCESSES_H

char *process_name(const char *process);
char **processes_with_open(const char *device);
char **processes_of_other_mounts(void);

#endif
