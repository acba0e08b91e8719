/* SPDX-License-Identifier: GPL-2.0 */
/* Comparing the serial numbers that drives give over the backplane and over PCIe. */
#ifndef UBMCTL_SERIALS_H
#define UBMCTL_SERIALS_H

#include "util.h"

char **controllers_with_serial(const char *serial);
char **bays_with_serial(const char *serial);
char *true_bay_of_port(const char *bay);
bool serials_contradict(const char *bay);

#endif
