// SPDX-License-Identifier: GPL-2.0
/* An I2C bus through i2c-dev. I2C_RDWR reaches addresses that a driver has claimed, too. */

#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <unistd.h>

#include "protocol.h"
#include "transport/frame.h"
#include "wire.h"

#define ATTEMPTS	12
/* Silence for this many attempts is absence. */
#define SILENT_ATTEMPTS	3
#define MAX_STEPS	8
#define EEPROM_CHUNK	32
#define BUSY_MS		2000

/* @adapter is its directory in sysfs. Returns 0, or a negative error. */
int wire_open(struct wire *wire, const char *adapter)
{
	char *node __free(string) = format("/dev/%s", last_part(adapter));
	unsigned long functions;

	*wire = (struct wire){ .fd = open(node, O_RDWR | O_CLOEXEC) };
	if (wire->fd < 0)
		return -errno;
	if (!ioctl(wire->fd, I2C_FUNCS, &functions) && functions & I2C_FUNC_I2C)
		return 0;
	wire_close(wire);
	return -EOPNOTSUPP;
}

struct wire wire_must_open(const char *adapter)
{
	struct wire wire;
	int err = wire_open(&wire, adapter);
	const char *cause = strerror(-err);

	if (err == -ENOENT)
		cause = "it has no device node; try 'modprobe i2c-dev'";
	else if (err == -EACCES)
		cause = "this needs root";
	else if (err == -EOPNOTSUPP)
		cause = "the adapter can only do SMBus, and UBM needs plain I2C";
	if (err)
		die(status_of_errno(-err), "%s: %s", last_part(adapter), cause);
	return wire;
}

void wire_close(struct wire *wire)
{
	if (wire->fd >= 0)
		close(wire->fd);
	wire->fd = -1;
}

/* Returns 0; -EOPNOTSUPP if the adapter cannot make such a transfer; or another error. */
int wire_transfer(struct wire *wire, struct i2c_msg *msgs, unsigned int count)
{
	struct i2c_rdwr_ioctl_data request = { msgs, count };
	int done = ioctl(wire->fd, I2C_RDWR, &request);

	if (done < 0)
		return errno == EINVAL ? -EOPNOTSUPP : -errno;
	wire->short_count |= done != (int)count;
	return done == (int)count ? 0 : -ENXIO;
}

/* One byte only is written: an EEPROM would store a second. */
int wire_read_at(struct wire *wire, u8 address, u8 offset, u8 *data, size_t size)
{
	struct i2c_msg msgs[] = { { address, 0, 1, &offset }, { address, I2C_M_RD, size, data } };

	return wire_transfer(wire, msgs, ARRAY_SIZE(msgs));
}

static int read_chunk(struct wire *wire, u8 address, u8 offset, u8 *data, size_t size)
{
	unsigned int attempt, failures = 0;
	u8 reply[EEPROM_CHUNK];
	bool have = false;
	int err;

	for (attempt = 0; attempt < ATTEMPTS; attempt++) {
		err = wire_read_at(wire, address, offset, reply, size);
		if (err == -EOPNOTSUPP || (err && !have && ++failures == SILENT_ATTEMPTS))
			return err;
		if (err)
			continue;
		if (have && !memcmp(data, reply, size))
			return 0;
		memcpy(data, reply, size);
		have = true;
	}
	return -EBADMSG;
}

/* Each chunk is taken once two reads agree. */
int wire_read_eeprom(struct wire *wire, u8 address, u8 *image, size_t size)
{
	size_t offset = 0, chunk = EEPROM_CHUNK;
	int err;

	while (offset < size) {
		err = read_chunk(wire, address, offset, image + offset, MIN(chunk, size - offset));
		if (!err)
			offset += chunk;
		else if (err == -EOPNOTSUPP && chunk > 1)
			chunk /= 2;
		else
			return err;
	}
	return 0;
}

static void judge(const struct step *step)
{
	struct reply *reply = step->reply;
	enum ubm_reply verdict = ubm_frame_check(reply->data, step->size);

	reply->size = step->size;
	if (verdict != UBM_REPLY_GOOD && step->short_size &&
	    ubm_frame_check(reply->data, step->short_size) == UBM_REPLY_GOOD) {
		reply->size = step->short_size;
		verdict = UBM_REPLY_GOOD;
	}
	reply->kind = verdict == UBM_REPLY_GOOD ? REPLY_GOOD :
		      verdict == UBM_REPLY_REFUSED ? REPLY_REFUSED : REPLY_UNCHECKED;
}

static int run_together(struct wire *wire, u8 address, const struct step *steps, unsigned int count)
{
	u8 frames[MAX_STEPS][REPLY_MAX + UBM_FRAME_OVERHEAD];
	struct i2c_msg msgs[2 * MAX_STEPS];
	unsigned int i, used = 0;
	size_t size;
	int err;

	for (i = 0; i < count; i++) {
		const struct step *step = &steps[i];

		size = ubm_frame_build(frames[i], address, step->command, step->data,
				       step->reply ? 0 : step->size);
		frames[i][size - 1] ^= step->spoilt ? 0xff : 0;
		msgs[used++] = (struct i2c_msg){ address, 0, size, frames[i] };
		if (step->reply)
			msgs[used++] = (struct i2c_msg){ address, I2C_M_RD, step->size + 1,
							 step->reply->data };
	}

	err = wire_transfer(wire, msgs, used);
	for (i = 0; i < count && !err; i++)
		if (steps[i].reply)
			judge(&steps[i]);
	return err;
}

static bool says_busy(const struct step *step)
{
	return step->command == UBM_CMD_STATUS && reply_has_data(step->reply) &&
	       step->reply->data[0] == UBM_STATUS_BUSY;
}

/*
 * In one transfer if the adapter can, so that nobody gets in between. Otherwise
 * every step is made whatever became of the last, as the last one tidies up.
 */
int wire_run_once(struct wire *wire, u8 address, const struct step *steps, unsigned int count)
{
	long long end = now_ms() + BUSY_MS;
	unsigned int i;
	int err = 0, own;

	if (count > 1 && !wire->one_by_one) {
		err = run_together(wire, address, steps, count);
		if (err != -EOPNOTSUPP)
			return err;
		wire->one_by_one = true;
		err = 0;
	}

	for (i = 0; i < count; i++) {
		do
			own = run_together(wire, address, &steps[i], 1);
		while (!own && says_busy(&steps[i]) && nap_until(end));
		err = err ?: own;
	}
	return err;
}

/* Return whether it can be believed. @last is the one before, which had come @times in a row. */
static bool is_settled(struct wire *wire, const struct reply *reply, struct reply *last,
		       unsigned int *times)
{
	bool same = reply->kind == last->kind && !memcmp(reply->data, last->data, reply->size);

	*times = same ? *times + 1 : 1;
	*last = *reply;
	wire->checksums |= reply->kind == REPLY_GOOD;
	/* Some adapters spoil the same bit each time, so a checksum is not given up so soon. */
	return reply->kind == REPLY_GOOD ||
	       *times >= (wire->checksums && reply->kind == REPLY_UNCHECKED ? 4 : 2);
}

/* Repeat a sequence until each of its replies has a good checksum, or keeps coming. */
void wire_run(struct wire *wire, u8 address, const struct step *steps, unsigned int count)
{
	unsigned int attempt, failures = 0, times[MAX_STEPS] = {}, i;
	bool settled = false, answered = false;
	struct reply last[MAX_STEPS] = {};

	for (attempt = 0; attempt < ATTEMPTS && !settled; attempt++) {
		if (wire_run_once(wire, address, steps, count)) {
			if (!answered && ++failures == SILENT_ATTEMPTS)
				break;
			continue;
		}
		answered = true;
		settled = true;
		for (i = 0; i < count; i++)
			if (steps[i].reply)
				settled &= is_settled(wire, steps[i].reply, &last[i], &times[i]);
	}

	for (i = 0; i < count && !settled; i++)
		if (steps[i].reply)
			*steps[i].reply = (struct reply){
				.kind = answered ? REPLY_UNSTABLE : REPLY_SILENT
			};
}
