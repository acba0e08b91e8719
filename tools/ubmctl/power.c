// SPDX-License-Identifier: GPL-2.0
/* ubmctl power and reset. */

#include <errno.h>

#include "bay.h"
#include "disk.h"
#include "lookup.h"
#include "sysfs.h"
#include "ubmctl.h"
#include "users.h"

/* Not only when "ready": with a wrong pci_port, a drive that is in use shows as "failed". */
static bool may_run_unseen(const char *bay)
{
	char *scsi __free(string) = sysfs_read(bay, "scsi_device");
	char *nvme __free(string) = nvme_of_bay(bay);

	return !nvme && !scsi && !sysfs_is(bay, "state", "empty") &&
	       !sysfs_is(bay, "state", "off") && !sysfs_is(bay, "state", "reset");
}

/* All bays are checked before any is touched. */
static void refuse_if_in_use(char *const *bays)
{
	bool busy = false;
	char *bay, *user;

	if (options.force)
		return;
	for_each_string(bay, bays) {
		char **users __free(list) = users_of_bay(bay, true);

		for_each_string(user, users) {
			complain("%s: %s", last_part(bay), user);
			busy = true;
		}
		bay_warn_of_contradiction(bay);
		if (!*users && may_run_unseen(bay))
			complain("%s: warning: cannot tell whether the drive is in use",
				 last_part(bay));
	}
	if (busy)
		die(STATUS_BUSY, "nothing was done; stop using the disk, or give --force");
}

static void explain_no_start(const char *bay, const char *state)
{
	char *reason __free(string) = sysfs_read(bay, "reason");

	if (reason && strcmp(reason, "none") && strcmp(reason, state))
		complain("%s: the drive has not started; the bay's state is '%s' (%s)",
			 last_part(bay), state, reason);
	else
		complain("%s: the drive has not started; the bay's state is '%s'", last_part(bay),
			 state);
}

static enum status wait_for_drive(const char *bay, long long end)
{
	char *state __free(string) = NULL;

	while (sysfs_is(bay, "state", "starting")) {
		if (!nap_until(end)) {
			complain("%s: the drive is still starting after %lu s", last_part(bay),
				 options.timeout);
			return STATUS_TIMEOUT;
		}
	}

	state = sysfs_read(bay, "state");
	if (state && (!strcmp(state, "ready") || !strcmp(state, "empty")))
		return STATUS_OK;
	explain_no_start(bay, state ?: "gone");
	return STATUS_FAILED;
}

static enum status set_one(const char *bay, const char *name, const char *value)
{
	int err = sysfs_write(bay, name, value);

	if (err == -EBUSY && !strcmp(name, "reset") && sysfs_is(bay, "reason", "host-reset")) {
		complain("%s: cannot reset: the host holds PERST#; the drive starts when that ends",
			 last_part(bay));
		return STATUS_BUSY;
	}
	return err ? sysfs_complain(bay, name, value, err) : STATUS_OK;
}

/* The drives start side by side. The first failure gives the exit status. */
static enum status set_all(char *const *bays, const char *name, const char *value, bool starts)
{
	char **done __free(list) = list_new();
	enum status status = STATUS_OK, own;
	long long end;
	char *bay;

	for_each_string(bay, bays) {
		own = set_one(bay, name, value);
		if (!own && starts)
			list_add(&done, bay);
		status = status ?: own;
	}
	end = deadline();
	for_each_string(bay, done) {
		own = wait_for_drive(bay, end);
		status = status ?: own;
	}
	if (options.json)
		bay_print_json(bays);
	return status;
}

static enum status show_power(char *const *bays)
{
	char *bay;

	if (options.json) {
		bay_print_json(bays);
		return STATUS_OK;
	}
	for_each_string(bay, bays) {
		char *power __free(string) = sysfs_read(bay, "power_status");

		printf("%s %s\n", last_part(bay), power ?: "unknown");
	}
	return STATUS_OK;
}

enum status cmd_power(char **args)
{
	char **bays __free(list) = NULL;
	const char *state = take_on_off(args);

	if (!*args)
		usage_error("name a bay");
	bays = lookup_bays(args, BY_LIVE_NAME);
	if (!state)
		return show_power(bays);
	if (!strcmp(state, "off"))
		refuse_if_in_use(bays);
	return set_all(bays, "power_status", state, !strcmp(state, "on"));
}

enum status cmd_reset(char **args)
{
	char **bays __free(list) = lookup_bays(args, BY_LIVE_NAME);

	refuse_if_in_use(bays);
	return set_all(bays, "reset", "1", true);
}
