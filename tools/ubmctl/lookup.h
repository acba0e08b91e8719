/* SPDX-License-Identifier: GPL-2.0 */
/* From a name on the command line to a sysfs path. A bad name ends the program. */
#ifndef UBMCTL_LOOKUP_H
#define UBMCTL_LOOKUP_H

#define BACKPLANE_CLASS		"/sys/class/ubm_backplane"
#define CONTROLLER_CLASS	"/sys/class/ubm_controller"
#define FIRMWARE_UPLOAD		"/sys/class/firmware/ubm-%s"
#define I2C_DEVICES		"/sys/bus/i2c/devices"
#define I2C_DRIVER		"/sys/bus/i2c/drivers/ubm"

const char *lookup_hint(void);
char *lookup_bay(const char *name);
char *lookup_backplane(const char *name);
char **lookup_bays(char *const *names);
char **lookup_bays_or_backplanes(char *const *names);
char **lookup_controllers(const char *name);
char **controllers_of_backplane(const char *backplane);
char *lookup_bus(const char *name);
char *client_name(const char *adapter, unsigned int address);

#endif
