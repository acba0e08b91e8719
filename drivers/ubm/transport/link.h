/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Commands to one controller (7.1).
 *
 * Errors that another attempt may cure:
 *   -ECOMM       the bus failed; a write may or may not have been carried out
 *   -EBADMSG     the reply or the status was garbled or refused; likewise
 *   -EILSEQ      the controller got a garbled write, and ignored it
 * Others:
 *   -ENOMSG      the controller is no longer as it was set up: it makes no checksums
 *   -ETIMEDOUT   it stayed busy
 *   -EMSGSIZE    the message is too long for the controller or the adapter; nothing was sent
 *   -EROFS       the link only observes; nothing was sent
 *   -EIO, -E2BIG, -EACCES, -ESTALE, -EOPNOTSUPP, -ECHRNG
 *                Last Command Status was FAILED, TOO MANY BYTES, NO ACCESS,
 *                COUNT DOES NOT MATCH, NOT IMPLEMENTED, INVALID INDEX
 */
#ifndef UBM_TRANSPORT_LINK_H
#define UBM_TRANSPORT_LINK_H

#include <linux/atomic.h>
#include <linux/i2c.h>

#include "chip.h"
#include "format/protocol.h"
#include "frame.h"

/* A descriptor write is the longest message that the driver cannot do without. */
#define UBM_LINK_MIN_MESSAGE	10
/* Any adapter that can do I2C at all takes an SMBus block. */
#define UBM_LINK_SAFE_MESSAGE	I2C_SMBUS_BLOCK_MAX
#define UBM_LINK_MAX_MESSAGE	(UBM_FRAME_OVERHEAD + UBM_PMDT_HEADER + UBM_PMDT_MAX_DATA)

enum ubm_stat {
	UBM_STAT_TRANSFERS,
	UBM_STAT_BYTES,
	UBM_STAT_RETRIES,
	UBM_STAT_CHECKSUM_ERRORS,
	UBM_STAT_RESETS,
	UBM_STAT_STRAY_WRITES,
	UBM_STATS,
};

/**
 * struct ubm_link - the way to one controller
 * @client: where commands go
 * @max_read: longest message from the controller
 * @max_write: longest message to it
 * @max_bytes: the FRU's limit for both, or 0
 * @chip: the controller's own limits
 * @attempts: how often a command is tried
 * @observing: nothing but the descriptor index may be written
 * @checksums: replies must have a checksum; if not, they are read twice
 * @hurry: points at true once a busy controller is no longer worth waiting for
 * @was_busy: the last write's status took more than one read
 * @bus_error: what the adapter said at the last -ECOMM
 * @stats: counters
 * @sent: the last frame
 * @reply: the last reply
 * @first: the reply before, when reading twice
 *
 * The bus lock guards @client and the buffers. It also keeps everybody on this
 * host from getting between commands that share an index or Last Command Status.
 */
struct ubm_link {
	struct i2c_client *client;
	u16 max_read;
	u16 max_write;
	u16 max_bytes;
	const struct ubm_chip_info *chip;
	u8 attempts;
	bool observing;
	bool checksums;
	const bool *hurry;
	bool was_busy;
	int bus_error;
	atomic_long_t stats[UBM_STATS];
	u8 sent[UBM_LINK_MAX_MESSAGE];
	u8 reply[UBM_LINK_MAX_MESSAGE];
	u8 first[UBM_LINK_MAX_MESSAGE];
};

static inline void ubm_link_lock(struct ubm_link *link)
{
	i2c_lock_bus(link->client->adapter, I2C_LOCK_SEGMENT);
}

static inline void ubm_link_unlock(struct ubm_link *link)
{
	i2c_unlock_bus(link->client->adapter, I2C_LOCK_SEGMENT);
}

void ubm_link_use_chip(struct ubm_link *link, const struct ubm_chip_info *chip);
bool ubm_link_noise(int err);
const char *ubm_link_strerror(const struct ubm_link *link, int err);

/* One attempt each, with the lock held, for building sequences around ubm_retry() */
int ubm_try_read(struct ubm_link *link, u8 command, u8 *data, size_t size, size_t short_size);
int ubm_try_write(struct ubm_link *link, u8 command, const u8 *data, size_t size);
int ubm_try_select(struct ubm_link *link, u8 command, u8 index);
bool ubm_retry(struct ubm_link *link, int err, unsigned int *attempt);

/* Whole operations, which take the lock and retry */
int ubm_read_upto(struct ubm_link *link, u8 command, u8 *data, size_t size, size_t short_size);
int ubm_read_indexed(struct ubm_link *link, u8 index_command, u8 index,
		     u8 command, u8 *data, size_t size, size_t short_size);
int ubm_read_byte(struct ubm_link *link, u8 command);
int ubm_read_word(struct ubm_link *link, u8 command);
int ubm_write(struct ubm_link *link, u8 command, const u8 *data, size_t size);
int ubm_write_word(struct ubm_link *link, u8 command, u16 word);

/* These take the lock but make one attempt, as a repeat may do harm. */
int ubm_write_once(struct ubm_link *link, u8 command, const u8 *data, size_t size);
int ubm_pmdt_write(struct ubm_link *link, u8 subcommand, const u8 *data, size_t size);

bool ubm_pmdt_is_possible(const struct ubm_link *link);
size_t ubm_pmdt_max_write(const struct ubm_link *link);
int ubm_pmdt_read(struct ubm_link *link, u8 subcommand, u8 *status, u8 *data, size_t size);

#endif
