// SPDX-License-Identifier: GPL-2.0
/* ubmctl update: send firmware through the kernel's upload class. */

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/file.h>
#include <unistd.h>

#include "encoding.h"
#include "lookup.h"
#include "print.h"
#include "sysfs.h"
#include "ubmctl.h"

/* Far more than any controller holds; the driver checks the real size. */
#define MAX_IMAGE_MIB	64
#define BAR_WIDTH	30

static atomic_bool interrupted;

static void interrupt(int number)
{
	(void)number;
	interrupted = true;
}

/* The bar on a terminal; elsewhere, a line for each stage. */
static void show_progress(const char *stage, bool is_new, size_t done, size_t size)
{
	static const char full[BAR_WIDTH + 1] = "##############################";

	if (isatty(STDERR_FILENO))
		fprintf(stderr, "\r%-12s [%-*.*s] %3u%%", stage, BAR_WIDTH,
			(int)(1ULL * done * BAR_WIDTH / size), full,
			(unsigned int)(100ULL * done / size));
	else if (is_new && !options.json)
		complain("%s", stage);
}

/*
 * Wait until the upload is idle again. One that stands still is cancelled, and
 * gets as long again to stop. Returns false if it stood still.
 */
static bool follow(const char *upload, size_t size)
{
	char *stage __free(string) = must(strdup(""));
	long long end = deadline();
	bool stalled = false;
	long left = size;

	for (;;) {
		char *before __free(string) = stage;
		long was_left = left;

		stage = sysfs_read(upload, "status");
		left = sysfs_number(upload, "remaining_size");
		if (!stage || left < 0 || !strcmp(stage, "idle"))
			break;
		show_progress(stage, strcmp(stage, before), size - left, size);
		if (left != was_left || strcmp(stage, before))
			end = deadline();

		if (!nap_until(end)) {
			if (stalled)
				break;
			stalled = true;
			end = deadline();
		}
		/* Each time: the driver forgets one that comes before it has begun. */
		if (interrupted || stalled)
			sysfs_write(upload, "cancel", "1");
	}

	if (isatty(STDERR_FILENO)) {
		if (left >= 0)
			show_progress("ended", false, size - left, size);
		fputc('\n', stderr);
	}
	return !stalled;
}

/* @error is the upload class's "stage:cause". */
static enum status explain(const char *controller, const char *error)
{
	static const struct {
		const char *code;
		enum status status;
		const char *text;
	} causes[] = {
		{ ":invalid-file-size", STATUS_DAMAGED, "the image does not fit the controller" },
		{ ":firmware-invalid", STATUS_DAMAGED, "the controller rejected the image" },
		{ ":device-busy", STATUS_BUSY,
		  "the controller is busy, or updates only while its drives are off" },
		{ ":read-write-error", STATUS_FAILED, "the controller stopped answering" },
		{ ":timeout", STATUS_TIMEOUT,
		  "the controller stayed busy, or did not become ready" },
		{ ":user-abort", STATUS_FAILED, "cancelled" },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(causes); i++) {
		if (strstr(error, causes[i].code)) {
			complain("%s: not updated: %s (%s)", controller, causes[i].text, error);
			return causes[i].status;
		}
	}
	complain("%s: not updated: %s; the kernel log says more", controller, error);
	return STATUS_FAILED;
}

/* Not asked beforehand: a controller in update mode takes an image, whatever it says here. */
static noreturn void cannot_update(const char *controller, const char *upload)
{
	char *mode __free(string) = sysfs_read(controller, "update_mode");
	const char *name = last_part(controller);

	if (sysfs_is(controller, "observing", "1"))
		die(STATUS_FAILED, "%s: the driver is only observing this backplane", name);
	if (!mode)
		die(STATUS_FAILED, "%s: the controller has not told how it is updated", name);
	if (!strcmp(mode, "none"))
		die(STATUS_UNSUPPORTED, "%s: the controller cannot be updated", name);
	if (!strcmp(mode, "vendor"))
		die(STATUS_UNSUPPORTED, "%s: only the vendor's own tool can update it", name);
	die(STATUS_UNSUPPORTED, "%s: no %s; the kernel needs CONFIG_FW_UPLOAD", name, upload);
}

/* Take the upload until this process ends: the kernel would mix two writers' data. */
static char *claim_upload(const char *controller)
{
	char *loading __free(string) = format(FIRMWARE_UPLOAD "/loading", last_part(controller));
	char *upload = format(FIRMWARE_UPLOAD, last_part(controller));
	int fd = open(loading, O_WRONLY | O_CLOEXEC);

	if (fd < 0 && errno == ENOENT)
		cannot_update(controller, upload);
	if (fd < 0)
		exit(sysfs_complain(upload, "loading", "1", -errno));
	if (flock(fd, LOCK_EX | LOCK_NB) || !sysfs_is(upload, "status", "idle"))
		die(STATUS_BUSY, "%s: another update is running", last_part(controller));
	return upload;
}

/* The old firmware is erased before the controller gets to judge the new one. */
static void refuse_text(const char *path, const u8 *image, size_t size)
{
	char *text __free(string) = must(malloc(size + 1));

	if (!options.force && encoding_to_ascii(text, image, size))
		die(STATUS_DAMAGED,
		    "%s is text, such as Intel HEX; convert it to a raw image, or give --force",
		    path);
}

static enum status send_image(const char *upload, const u8 *image, size_t size)
{
	enum status status = sysfs_set(upload, "loading", "1");
	int err;

	if (status)
		return status;
	err = sysfs_write_binary(upload, "data", image, size);
	/* udev aborts the loading of a device that has just appeared, and nothing else tells. */
	if (!err && !sysfs_is(upload, "loading", "1"))
		err = -ECANCELED;
	if (!err && !interrupted)
		return sysfs_set(upload, "loading", "0");

	sysfs_write(upload, "loading", "-1");
	complain("cannot hand the image to the kernel: %s", strerror(-err ?: EINTR));
	return STATUS_FAILED;
}

static enum status transfer(json_object *result, const char *controller, const char *upload,
			    const u8 *image, size_t size)
{
	enum status status = send_image(upload, image, size);
	const char *name = last_part(controller);
	bool moved = status || follow(upload, size);
	char error[128] = "";
	ssize_t got;

	/* An empty file means success, so one that cannot be read must not pass for it. */
	got = status ? 0 : sysfs_read_binary(upload, "error", error, sizeof(error) - 1);
	*strchrnul(error, '\n') = '\0';
	json_add_text(result, "error", error);

	if (status || (!got && sysfs_is(upload, "status", "idle")))
		return status;
	if (!moved) {
		complain("%s: no progress for %lu s, so the update was cancelled%s", name,
			 options.timeout, *error ? "" : "; it has yet to stop");
		return STATUS_TIMEOUT;
	}
	return explain(name, *error ? error : "the controller has gone");
}

enum status cmd_update(char **args)
{
	char **controllers __free(list) = lookup_controllers(args[0]);
	char *before __free(string) = sysfs_read(*controllers, "firmware_version");
	char *number __free(string) = NULL;
	char *upload __free(string) = NULL;
	const char *controller = *controllers;
	json_object *result;
	enum status status;
	size_t size;
	u8 *image;

	if (controllers[1])
		die(STATUS_NOT_FOUND, "%s has several controllers; name one from 'ubmctl topology'",
		    args[0]);
	/* This refuses an empty image, which the kernel would ignore in silence. */
	image = read_input(args[1], MAX_IMAGE_MIB, &size);
	upload = claim_upload(controller);
	refuse_text(args[1], image, size);
	number = options.image ? sysfs_read(controller, "update_image") : NULL;

	signal(SIGINT, interrupt);
	signal(SIGTERM, interrupt);
	/* Losing the terminal or the pipe is no reason to leave a controller half written. */
	signal(SIGHUP, SIG_IGN);
	signal(SIGPIPE, SIG_IGN);

	result = json_new();
	json_add_text(result, "controller", last_part(controller));
	json_add(result, "error", NULL);
	status = options.image ? sysfs_set(controller, "update_image", options.image) : STATUS_OK;
	status = status ?: transfer(result, controller, upload, image, size);
	/* If this fails it must be heard of, or the next update writes the wrong image. */
	if (number && sysfs_has(upload, "."))
		sysfs_set(controller, "update_image", number);

	json_add_bool(result, "updated", !status);
	json_add_text(result, "previous_version", before);
	json_read_text(result, controller, "firmware_version");
	if (options.json)
		print_json(result);
	else if (!status)
		printf("%s: firmware %s, was %s\n", last_part(controller),
		       json_text(result, "firmware_version"), before ?: "unknown");
	json_object_put(result);
	free(image);
	return status;
}
