/* SPDX-License-Identifier: GPL-2.0 */
/* All that a backplane says on one bus to a host that writes only the descriptor index. */
#ifndef UBMCTL_SURVEY_H
#define UBMCTL_SURVEY_H

#include "dfc.h"
#include "fru.h"
#include "protocol.h"
#include "wire.h"

enum question {
	Q_STATE, Q_STATUS, Q_IDENTITY, Q_UPDATE_MODES, Q_CONNECTOR, Q_BACKPLANE, Q_STARTING_SLOT,
	Q_CAPABILITIES, Q_FEATURES, Q_COUNT, Q_INDEX,
	Q_OPTIONAL, Q_ENTER = Q_OPTIONAL, Q_CCC, Q_FLEX_INDEX, Q_POWER_EVENT, QUESTIONS
};

/**
 * struct question_info - a read command
 * @command: its code
 * @size: that of its reply
 * @name: as in Table 7-6
 * @section: which defines it
 * @reserved: the reply's reserved bits, byte by byte
 */
struct question_info {
	u8 command;
	u8 size;
	const char *name;
	const char *section;
	u8 reserved[UBM_IDENTITY_SIZE];
};

extern const struct question_info questions[QUESTIONS];

/**
 * struct descriptor - the selection and the reading of one index
 * @route: the first that names it, our own connector's before others
 * @own: that route ends at the connector that we are plugged into
 * @status: of the selection
 * @index: as read back
 * @reading: the descriptor
 */
struct descriptor {
	const struct ubm_route *route;
	bool own;
	struct reply status;
	struct reply index;
	struct reply reading;
};

/**
 * struct controller - one address, on one mux channel
 * @address: that address
 * @channel: that channel, or -1
 * @vendor_specific: it is not sent anything
 * @name: what the driver calls it, or would
 * @wire: the way to it
 * @replies: by &enum question
 * @needs_stop: it does not take several commands in one transfer
 * @bad_index: status after an index that no route names
 * @bad_index_again: the status once more
 * @index_before: the index before that write
 * @index_after: and after it
 * @bad_write: status after an index with a bad checksum
 * @bad_read: reply to a read with one
 * @descriptor_count: entries in @descriptors
 * @descriptors: one for each index that a route names
 */
struct controller {
	u8 address;
	int channel;
	bool vendor_specific;
	char *name;
	struct wire wire;
	struct reply replies[QUESTIONS];
	bool needs_stop;
	struct reply bad_index;
	struct reply bad_index_again;
	u8 index_before;
	struct reply index_after;
	struct reply bad_write;
	struct reply bad_read;
	unsigned int descriptor_count;
	struct descriptor descriptors[UBM_MAX_ROUTES];
};

/**
 * struct survey - one bus
 * @adapter: its directory in sysfs
 * @client: that of the FRU's device, if the driver is bound to it; else NULL
 * @wire: the bus
 * @read_error: why the FRU could not be read, or 0
 * @image: its bytes
 * @short_bursts: it does not serve more than 32 at once
 * @parse_error: as from ubm_fru_parse()
 * @fru: decoded
 * @controller_count: entries in @controllers
 * @controllers: those that the usable routes name
 */
struct survey {
	char *adapter;
	char *client;
	struct wire wire;
	int read_error;
	u8 image[UBM_EEPROM_SIZE];
	bool short_bursts;
	int parse_error;
	struct ubm_fru fru;
	unsigned int controller_count;
	struct controller controllers[UBM_MAX_ROUTES];
};

#define for_each_controller(c, survey) \
	for (c = (survey)->controllers; c < (survey)->controllers + (survey)->controller_count; c++)
#define for_each_descriptor(d, ctrl) \
	for (d = (ctrl)->descriptors; d < (ctrl)->descriptors + (ctrl)->descriptor_count; d++)
#define for_each_route(r, fru) \
	for (r = (fru)->routes; r < (fru)->routes + (fru)->route_count; r++)

static inline bool answers(const struct controller *ctrl, enum question question)
{
	return reply_has_data(&ctrl->replies[question]);
}

/* The first two bytes of a reply; 0 if there is none */
static inline unsigned int answer(const struct controller *ctrl, enum question question)
{
	return answers(ctrl, question) ? reply_word(&ctrl->replies[question]) : 0;
}

static inline u8 version_of(const struct controller *ctrl)
{
	return answer(ctrl, Q_IDENTITY);
}

static inline bool says(const struct reply *reply, u8 value)
{
	return reply_has_data(reply) && reply->data[0] == value;
}

static inline bool is_ready(const struct controller *ctrl)
{
	return says(&ctrl->replies[Q_STATE], UBM_OP_READY);
}

static inline unsigned int slot_of(const struct controller *ctrl, const struct ubm_route *route)
{
	return answer(ctrl, Q_STARTING_SLOT) + route->slot_offset;
}

struct survey *survey_take(const char *adapter);
void survey_free(struct survey *survey);
void survey_enter(struct survey *survey, struct controller *ctrl);
void survey_leave(struct survey *survey, struct controller *ctrl);
void survey_ask(struct controller *ctrl, enum question question);
void survey_read_descriptor(struct controller *ctrl, struct descriptor *desc);
bool descriptor_decode(const struct descriptor *desc, struct ubm_dfc *dfc);
struct ubm_drive descriptor_drive(const struct controller *ctrl, const struct descriptor *desc);

#endif
