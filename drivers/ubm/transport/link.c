// SPDX-License-Identifier: GPL-2.0
/* Commands to one controller (7.1): checksums, Last Command Status, limits, retries. */

#include <linux/delay.h>
#include <linux/jiffies.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "eeprom.h"
#include "link.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

#define BUSY_POLL_MAX_US	(100 * USEC_PER_MSEC)
/* Through longer pauses than this, the bus is left to its other devices. */
#define BUSY_LOCKED_MAX_US	(8 * USEC_PER_MSEC)

/* Enough for any status, and for the geometry of one sector */
#define PMDT_USUAL_DATA		4

/* The caller has filled in the client and the FRU's limit. */
void ubm_link_use_chip(struct ubm_link *link, const struct ubm_chip_info *chip)
{
	struct i2c_adapter *adapter = link->client->adapter;

	link->chip = chip;
	link->attempts = chip->attempts;
	link->max_read = min_t(size_t, link->max_bytes ?: UBM_LINK_MAX_MESSAGE,
			       ubm_i2c_max_read(adapter));
	link->max_write = min_t(size_t, link->max_bytes ?: chip->max_write,
				min_t(size_t, ubm_i2c_max_write(adapter), UBM_LINK_MAX_MESSAGE));
}

bool ubm_link_noise(int err)
{
	return err == -ECOMM || err == -EBADMSG || err == -EILSEQ;
}

const char *ubm_link_strerror(const struct ubm_link *link, int err)
{
	switch (err) {
	case -ECOMM:
		/* Some adapters report a NACK as a time-out. */
		if (ubm_i2c_stuck(link->bus_error))
			return "the bus is stuck, or nothing answers";
		return link->bus_error == -EAGAIN ? "arbitration lost" : "no answer";
	case -EBADMSG:
	case -EILSEQ:
	case -ENOMSG:
		return "bad checksums";
	case -ETIMEDOUT:
		return "busy for too long";
	case -EACCES:
		return "no access allowed";
	case -ECHRNG:
		return "invalid index";
	case -EOPNOTSUPP:
		return "command not implemented";
	case -EMSGSIZE:
		return "the message is too long for the adapter";
	case -ENOLINK:
		return "BP_TYPE is low";
	case -ENOMEM:
		return "out of memory";
	default:
		return "command failed";
	}
}

/* One frame out, and after a repeated start @reply_size bytes back */
static int exchange(struct ubm_link *link, u8 command, const u8 *data, size_t size,
		    size_t reply_size)
{
	struct i2c_client *client = link->client;
	struct i2c_msg msgs[] = {
		{ .addr = client->addr, .buf = link->sent },
		{ .addr = client->addr, .flags = I2C_M_RD, .len = reply_size, .buf = link->reply },
	};
	int count = reply_size ? 2 : 1;
	int err;

	if (size + UBM_FRAME_OVERHEAD > link->max_write || reply_size > link->max_read)
		return -EMSGSIZE;

	msgs[0].len = ubm_frame_build(link->sent, client->addr, command, data, size);
	err = ubm_i2c_result(__i2c_transfer(client->adapter, msgs, count), count);
	trace_ubm_command(client, link->sent, msgs[0].len, link->reply, err ? 0 : reply_size, err);

	atomic_long_inc(&link->stats[UBM_STAT_TRANSFERS]);
	atomic_long_add(err ? 1 : count + msgs[0].len + reply_size, &link->stats[UBM_STAT_BYTES]);
	if (!err)
		return 0;

	/* Not every adapter declares its limit. */
	if ((err == -EINVAL || err == -EOPNOTSUPP || err == -EMSGSIZE) &&
	    msgs[0].len > UBM_LINK_SAFE_MESSAGE) {
		link->max_write = UBM_LINK_SAFE_MESSAGE;
		return -EMSGSIZE;
	}
	link->bus_error = err;
	return -ECOMM;
}

static int garbled(struct ubm_link *link, int err)
{
	atomic_long_inc(&link->stats[UBM_STAT_CHECKSUM_ERRORS]);
	return err;
}

/* With no checksum to go by, believe the first @size bytes only if they come again. */
static int read_again(struct ubm_link *link, u8 command, const u8 *args, size_t count,
		      size_t size, size_t reply_size)
{
	int err;

	memcpy(link->first, link->reply, size);
	err = exchange(link, command, args, count, reply_size);
	if (err)
		return err;
	return memcmp(link->first, link->reply, size) ? garbled(link, -EBADMSG) : 0;
}

/* Judge a reply with @size bytes of data. */
static int check_reply(struct ubm_link *link, u8 command, const u8 *args, size_t count,
		       size_t size)
{
	enum ubm_reply verdict = ubm_frame_check(link->reply, size);
	bool required = READ_ONCE(link->checksums);
	int err;

	if (verdict == UBM_REPLY_GOOD)
		return 0;
	/* Without a checksum, a count of EEh can look like a refusal. */
	if (verdict == UBM_REPLY_REFUSED &&
	    (required || command != UBM_CMD_CHANGE_COUNT || link->reply[1]))
		return garbled(link, -EBADMSG);

	/* Some controllers answer a second status read with the first one's success. */
	if (!required && command == UBM_CMD_STATUS && link->reply[0] != UBM_STATUS_SUCCESS &&
	    (link->reply[1] == 0xff || !link->reply[1]))
		return 0;

	err = read_again(link, command, args, count, size, size + 1);
	if (err)
		return err;
	if (ubm_frame_check(link->reply, size) == UBM_REPLY_GOOD)
		return garbled(link, 0);
	return required ? -ENOMSG : 0;
}

/**
 * ubm_try_read() - make one attempt at a read command
 * @link: the controller
 * @command: the command
 * @data: the reply; what did not come is zeroed
 * @size: the size that the standard gives it
 * @short_size: a smaller size that some controllers use, or 0
 *
 * A reply that exceeds the byte limit is read as far as the limit allows.
 *
 * Return: the number of bytes that came, or an error.
 */
int ubm_try_read(struct ubm_link *link, u8 command, u8 *data, size_t size, size_t short_size)
{
	size_t got = size;
	int err;

	err = exchange(link, command, NULL, 0, min_t(size_t, size + 1, link->max_read));
	if (err)
		return err;

	if (size >= link->max_read) {
		got = link->max_read;
		if (ubm_frame_check(link->reply, got - 1) == UBM_REPLY_REFUSED)
			return garbled(link, -EBADMSG);
		err = read_again(link, command, NULL, 0, got, got);
	} else if (short_size && ubm_frame_check(link->reply, size) != UBM_REPLY_GOOD &&
		   ubm_frame_check(link->reply, short_size) == UBM_REPLY_GOOD) {
		got = short_size;
	} else {
		err = check_reply(link, command, NULL, 0, size);
	}
	if (err)
		return err;

	memcpy_and_pad(data, size, link->reply, got, 0);
	return got;
}

static int status_error(struct ubm_link *link, u8 status)
{
	switch (status) {
	case UBM_STATUS_SUCCESS:
		return 0;
	case UBM_STATUS_BAD_CHECKSUM:
		return garbled(link, -EILSEQ);
	case UBM_STATUS_TOO_MANY_BYTES:
		return -E2BIG;
	case UBM_STATUS_NO_ACCESS:
		return -EACCES;
	case UBM_STATUS_COUNT_MISMATCH:
		return -ESTALE;
	case UBM_STATUS_BUSY:
		return -ETIMEDOUT;
	case UBM_STATUS_NOT_IMPLEMENTED:
		return -EOPNOTSUPP;
	case UBM_STATUS_BAD_INDEX:
		return -ECHRNG;
	default:
		return -EIO;
	}
}

static void pause_while_busy(struct ubm_link *link, unsigned long us)
{
	if (us > BUSY_LOCKED_MAX_US)
		ubm_link_unlock(link);
	fsleep(us);
	if (us > BUSY_LOCKED_MAX_US)
		ubm_link_lock(link);
}

/* Where a read replaces the status with its own success, the write must be repeated. */
static int read_status(struct ubm_link *link, u8 *status)
{
	unsigned int attempt = 0;
	int ret;

	do
		ret = ubm_try_read(link, UBM_CMD_STATUS, status, 1, 0);
	while (!(link->chip->departures & UBM_CHIP_STATUS_OVERWRITTEN) &&
	       ubm_retry(link, ret, &attempt));
	return ret;
}

int ubm_try_write(struct ubm_link *link, u8 command, const u8 *data, size_t size)
{
	unsigned long deadline = jiffies + msecs_to_jiffies(link->chip->busy_ms);
	unsigned long pause = USEC_PER_MSEC;
	u8 status;
	int err;

	if (link->observing && command != UBM_CMD_DFC_INDEX)
		return -EROFS;

	link->was_busy = false;
	err = exchange(link, command, data, size, 0);
	if (err)
		return err;

	for (;;) {
		err = read_status(link, &status);
		if (err < 0)
			return err;
		if (status != UBM_STATUS_BUSY || time_after(jiffies, deadline) ||
		    (link->was_busy && READ_ONCE(*link->hurry)))
			return status_error(link, status);

		link->was_busy = true;
		pause_while_busy(link, pause);
		pause = min_t(unsigned long, 2 * pause, BUSY_POLL_MAX_US);
	}
}

/* Descriptors do not name their index, so all hangs on this having worked. */
int ubm_try_select(struct ubm_link *link, u8 command, u8 index)
{
	u8 selected;
	int err;

	err = ubm_try_write(link, command, &index, 1);
	if (err || !link->was_busy)
		return err;

	/* The success that ended the wait may have been a status read's, or somebody else's. */
	err = ubm_try_read(link, command, &selected, 1, 0);
	if (err < 0)
		return err;
	return selected == index ? 0 : -EBADMSG;
}

/* Say whether to try again after @err, and pause if so. @attempt starts at 0. */
bool ubm_retry(struct ubm_link *link, int err, unsigned int *attempt)
{
	if (!ubm_link_noise(err) || ++*attempt >= READ_ONCE(link->attempts))
		return false;

	atomic_long_inc(&link->stats[UBM_STAT_RETRIES]);
	if (*attempt > 1)
		fsleep(USEC_PER_MSEC << (*attempt - 2));
	return true;
}

/* Like ubm_try_read() */
int ubm_read_upto(struct ubm_link *link, u8 command, u8 *data, size_t size, size_t short_size)
{
	unsigned int attempt = 0;
	int ret;

	ubm_link_lock(link);
	do
		ret = ubm_try_read(link, command, data, size, short_size);
	while (ubm_retry(link, ret, &attempt));
	ubm_link_unlock(link);
	return ret;
}

/* Each attempt selects anew: a bad write or a reboot loses the index. */
int ubm_read_indexed(struct ubm_link *link, u8 index_command, u8 index,
		     u8 command, u8 *data, size_t size, size_t short_size)
{
	unsigned int attempt = 0;
	int ret;

	ubm_link_lock(link);
	do {
		ret = ubm_try_select(link, index_command, index);
		if (!ret)
			ret = ubm_try_read(link, command, data, size, short_size);
	} while (ubm_retry(link, ret, &attempt));
	ubm_link_unlock(link);
	return ret;
}

int ubm_read_byte(struct ubm_link *link, u8 command)
{
	u8 byte;
	int ret = ubm_read_upto(link, command, &byte, 1, 0);

	return ret < 0 ? ret : byte;
}

int ubm_read_word(struct ubm_link *link, u8 command)
{
	u8 data[2];
	int ret = ubm_read_upto(link, command, data, sizeof(data), 0);

	return ret < 0 ? ret : data[0] | data[1] << 8;
}

int ubm_write_once(struct ubm_link *link, u8 command, const u8 *data, size_t size)
{
	int err;

	ubm_link_lock(link);
	err = ubm_try_write(link, command, data, size);
	ubm_link_unlock(link);
	return err;
}

/* Only for writes that do no harm when carried out twice */
int ubm_write(struct ubm_link *link, u8 command, const u8 *data, size_t size)
{
	unsigned int attempt = 0;
	int err;

	do
		err = ubm_write_once(link, command, data, size);
	while (ubm_retry(link, err, &attempt));
	return err;
}

int ubm_write_word(struct ubm_link *link, u8 command, u16 word)
{
	const u8 data[] = { word & 0xff, word >> 8 };

	return ubm_write(link, command, data, sizeof(data));
}

/* Its reads have a subcommand and a count before the repeated start. */
bool ubm_pmdt_is_possible(const struct ubm_link *link)
{
	return ubm_i2c_max_before_read(link->client->adapter) >=
	       UBM_FRAME_OVERHEAD + UBM_PMDT_HEADER;
}

/* The most data that one subcommand can carry to this controller */
size_t ubm_pmdt_max_write(const struct ubm_link *link)
{
	return link->max_write - UBM_FRAME_OVERHEAD - UBM_PMDT_HEADER;
}

int ubm_pmdt_write(struct ubm_link *link, u8 subcommand, const u8 *data, size_t size)
{
	u8 args[UBM_PMDT_HEADER + UBM_PMDT_MAX_DATA] = { subcommand, size };

	if (size > UBM_PMDT_MAX_DATA)
		return -EMSGSIZE;
	memcpy(args + UBM_PMDT_HEADER, data, size);
	return ubm_write_once(link, UBM_CMD_PMDT, args, UBM_PMDT_HEADER + size);
}

/* The reply tells its own size (7.2.6.1); return that of its data. */
static int try_pmdt_read(struct ubm_link *link, u8 subcommand, size_t guess)
{
	const u8 args[] = { subcommand, 0 };
	size_t size;
	int err;

	err = exchange(link, UBM_CMD_PMDT, args, sizeof(args), UBM_PMDT_HEADER + guess + 1);
	if (err)
		return err;

	size = link->reply[1];
	if (size > guess) {
		if (link->reply[0] == 0xff || UBM_PMDT_HEADER + size >= link->max_read)
			return garbled(link, -EBADMSG);
		err = exchange(link, UBM_CMD_PMDT, args, sizeof(args), UBM_PMDT_HEADER + size + 1);
		if (err)
			return err;
	}
	if (link->reply[1] != size)
		return garbled(link, -EBADMSG);
	err = check_reply(link, UBM_CMD_PMDT, args, sizeof(args), UBM_PMDT_HEADER + size);
	return err ? err : size;
}

/* Return how much of @data was filled. */
int ubm_pmdt_read(struct ubm_link *link, u8 subcommand, u8 *status, u8 *data, size_t size)
{
	unsigned int attempt = 0;
	int ret;

	ubm_link_lock(link);
	do
		ret = try_pmdt_read(link, subcommand, min_t(size_t, size, PMDT_USUAL_DATA));
	while (ubm_retry(link, ret, &attempt));
	if (ret >= 0) {
		ret = min_t(size_t, ret, size);
		*status = link->reply[0];
		memcpy(data, link->reply + UBM_PMDT_HEADER, ret);
	}
	ubm_link_unlock(link);
	return ret;
}
