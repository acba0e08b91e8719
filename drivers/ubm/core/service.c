// SPDX-License-Identifier: GPL-2.0
/* Finding out what has changed on a controller (5.9), whether by interrupt or by poll. */

#include <linux/bitops.h>

#include "internal.h"
#include "transport/eeprom.h"

/* Changes that come faster than this many sweeps are left to the next poll. */
#define ROUNDS			4

/* An interrupt for our own write comes well within this. */
#define ECHO_MS			250

/* A blinking LED counts as lit while it is dark. */
#define BLINK_MS		2000

/* More than a full backplane counts at power-on, or between two looks at it */
#define FEW_CHANGES		72

/* One poll in so many */
#define FEATURES_POLLS		10

/* The first byte of Change Count, and the second */
#define COUNT(change)		((u8)(change))
#define SOURCES(change)		((change) >> 8)

static enum ubm_ctrl_state state_of(u8 op_state)
{
	switch (op_state) {
	case UBM_OP_READY:
		return UBM_CTRL_READY;
	case UBM_OP_INITIALIZING:
		return UBM_CTRL_INITIALIZING;
	case UBM_OP_REDUCED:
		return UBM_CTRL_REDUCED;
	case UBM_OP_UPDATING:
		return UBM_CTRL_UPDATING;
	case UBM_OP_POWER_EVENT:
		return UBM_CTRL_POWER_EVENT;
	case UBM_OP_VENDOR_FIRST ... UBM_OP_VENDOR_LAST:
		return UBM_CTRL_VENDOR;
	default:
		/* All that a reserved state says is not to trust the rest (7.2.1). */
		return UBM_CTRL_BUSY;
	}
}

static u8 sources_of(const struct ubm_ctrl *ctrl, int change)
{
	return READ_ONCE(ctrl->no_sources) ? 0 : SOURCES(change);
}

/* Before rev 1.4 there may be no sign of it but a count that has started again. */
static bool shows_reboot(const struct ubm_ctrl *ctrl, int change)
{
	u8 last = READ_ONCE(ctrl->count);

	if (READ_ONCE(ctrl->reboot_handled))
		return false;
	if (sources_of(ctrl, change) & UBM_SOURCE_REBOOT)
		return true;
	/* Small, and too far from the last to have got there by wrapping */
	return READ_ONCE(ctrl->id.version) < UBM_VERSION_1_4 && COUNT(change) < last &&
	       COUNT(change) < FEW_CHANGES && (u8)(COUNT(change) - last) > FEW_CHANGES;
}

/**
 * ubm_ctrl_confirm() - check on a controller that has said something surprising
 * @ctrl: the controller; the connection's lock is not needed
 *
 * A descriptor read while the controller was not ready, or just after it
 * rebooted, must not be mistaken for a change in the bay.
 *
 * Return: the change sources, if the reading can be believed; or an error.
 */
int ubm_ctrl_confirm(struct ubm_ctrl *ctrl)
{
	int ret, sources;

	ret = ubm_read_byte(&ctrl->link, UBM_CMD_STATE);
	if (ret < 0)
		return ret;
	if (ret != UBM_OP_READY) {
		set_bit(UBM_CTRL_SEEN_UNREADY, &ctrl->flags);
		return -ENOMSG;
	}

	ret = ubm_read_word(&ctrl->link, UBM_CMD_CHANGE_COUNT);
	if (ret < 0)
		return ret;
	sources = sources_of(ctrl, ret);
	if (shows_reboot(ctrl, ret))
		return -ENOMSG;

	return ubm_ctrl_check_features(ctrl) ?: sources;
}

/* From version 1.5 our own LED writes move the count, and are not worth a sweep. */
void ubm_ctrl_expect_echo(struct ubm_ctrl *ctrl)
{
	if (!(READ_ONCE(ctrl->features) & UBM_FEAT_COUNT_SES))
		return;
	WRITE_ONCE(ctrl->echo_time, ubm_stamp());
	atomic_inc(&ctrl->echoes);
}

/* How many of the counts that have just been read may be our own writes' */
static int take_echoes(struct ubm_ctrl *ctrl, int change)
{
	int echoes = atomic_xchg(&ctrl->echoes, 0);

	/* Not every controller echoes; an old write must not explain a new change. */
	if (ctrl->interrupts && !ubm_within(READ_ONCE(ctrl->echo_time), ECHO_MS))
		return 0;
	return sources_of(ctrl, change) & UBM_SOURCE_SES ? echoes : 0;
}

static u8 new_counts(const struct ubm_ctrl *ctrl, int change)
{
	return COUNT(change) - ctrl->count;
}

static bool is_echo(struct ubm_ctrl *ctrl, int change, int echoes)
{
	return echoes && sources_of(ctrl, change) == UBM_SOURCE_SES &&
	       new_counts(ctrl, change) == echoes;
}

/* How likely a bay is to be the one that changed, likeliest first */
enum rank { RANK_SEQUENCING, RANK_MARKED, RANK_EMPTY, RANK_REST, RANKS };

static enum rank rank_of(struct ubm_slot *slot)
{
	struct ubm_slot_status status = ubm_slot_status(slot);

	if (READ_ONCE(slot->phase) == UBM_PHASE_RELEASING)
		return RANK_SEQUENCING;
	if (!status.present)
		return RANK_EMPTY;
	if (status.off || status.controls & ~UBM_SES_OK || status.state == UBM_STATE_STARTING ||
	    ubm_within(READ_ONCE(slot->led_time), BLINK_MS))
		return RANK_MARKED;
	return RANK_REST;
}

static unsigned int order_paths(struct ubm_ctrl *ctrl, struct ubm_path **order)
{
	enum rank turns[] = { RANK_SEQUENCING, RANK_MARKED, RANK_EMPTY, RANK_REST };
	unsigned int sizes[RANKS] = {}, cursor = 0, count = 0, turn, i;
	struct ubm_path *path;
	u8 ranks[UBM_MAX_ROUTES];

	memset(ranks, RANKS, sizeof(ranks));
	while ((path = ubm_ctrl_next_path(ctrl, &cursor))) {
		ranks[cursor - 1] = rank_of(path->slot);
		sizes[ranks[cursor - 1]]++;
	}

	/* A light singles out a bay only while few are lit. */
	if (sizes[RANK_MARKED] > sizes[RANK_EMPTY])
		swap(turns[1], turns[2]);

	for (turn = 0; turn < RANKS; turn++)
		for (i = 0; i < ctrl->conn->path_count; i++)
			if (ranks[i] == turns[turn])
				order[count++] = ctrl->conn->paths[i];
	return count;
}

/* Without sources, any count may have been a drive's. */
static bool counts_drive(const struct ubm_ctrl *ctrl, int change)
{
	u8 sources = sources_of(ctrl, change);

	return sources ? sources & UBM_SOURCE_TYPE : new_counts(ctrl, change);
}

/* One drive makes a count for each field that it changes, and the sources name those. */
static bool counts_several(const struct ubm_ctrl *ctrl, int change, int echoes)
{
	return new_counts(ctrl, change) > echoes + (hweight8(sources_of(ctrl, change)) ?: 1);
}

/* Read every bay, and publish each change at once. */
static int sweep(struct ubm_ctrl *ctrl, int change, int echoes)
{
	bool counted = counts_drive(ctrl, change), unexplained;
	u8 sources = sources_of(ctrl, change);
	bool type_expected = sources & UBM_SOURCE_TYPE;
	struct ubm_path *order[UBM_MAX_ROUTES];
	unsigned int count, i;
	int err;

	count = order_paths(ctrl, order);
	for (i = 0; i < count; i++) {
		struct ubm_slot *slot = order[i]->slot;

		mutex_lock(&slot->lock);
		err = ubm_path_refresh(order[i], &type_expected);
		ubm_slot_update(slot);
		mutex_unlock(&slot->lock);
		if (err)
			return err;
	}

	/* A bay that looks as it did may have a new drive, or have been reset by another host. */
	unexplained = !test_bit(UBM_CTRL_RETYPED, &ctrl->flags);
	for (i = 0; i < count; i++) {
		if (counted)
			ubm_slot_check_swap(order[i], unexplained);
		if (sources & UBM_SOURCE_PCIE_RESET)
			ubm_slot_check_reset(order[i]);
	}

	/* Or it may show its change a little later. */
	if (count && counted && (unexplained || counts_several(ctrl, change, echoes)))
		ctrl->recheck = ubm_after_ms(UBM_COUNT_SKEW_MS) | 1;

	return ubm_ctrl_add_paths(ctrl);
}

static void mark_for_restore(struct ubm_ctrl *ctrl)
{
	unsigned int cursor = 0;
	struct ubm_path *path;

	while ((path = ubm_ctrl_next_path(ctrl, &cursor))) {
		mutex_lock(&path->slot->lock);
		path->restore = true;
		path->held &= path->slot->hold;
		mutex_unlock(&path->slot->lock);
	}
	ctrl->swept = false;
}

static void note_reboot(struct ubm_ctrl *ctrl)
{
	struct ubm_ctrl *other;

	WRITE_ONCE(ctrl->configured, false);
	WRITE_ONCE(ctrl->link.checksums, false);
	/* Cables are moved while the power is off. */
	if (ctrl->was_silent)
		ctrl->settled = false;

	/* On other channels this address may be the same chip, whose sign we will wipe. */
	ubm_for_each_ctrl(other, ctrl->conn) {
		if (other->client->addr == ctrl->client->addr) {
			mark_for_restore(other);
			if (other != ctrl)
				ubm_ctrl_kick(other);
		}
	}
	WRITE_ONCE(ctrl->reboot_handled, true);
	ubm_mux_close(ctrl->conn);

	atomic_long_inc(&ctrl->link.stats[UBM_STAT_RESETS]);
	dev_info_ratelimited(&ctrl->dev, "the controller has been reset\n");
	ubm_ctrl_notify(ctrl, UBM_CTRL_REBOOTED);
}

/* The controller says READY: make sure that it is set up, and that we know its place. */
static int prepare(struct ubm_ctrl *ctrl)
{
	bool doubted = test_and_clear_bit(UBM_CTRL_DOUBTED, &ctrl->flags);
	int ret;

	if (ctrl->configured && (doubted || ctrl->state != UBM_CTRL_READY)) {
		ctrl->swept = false;
		ret = ubm_ctrl_check_features(ctrl);
		if (!ret)
			WRITE_ONCE(ctrl->link.checksums, ctrl->features & UBM_FEAT_READ_CHECKSUM);
		else if (ret == -ENOMSG)
			note_reboot(ctrl);
		else
			return ret;
	}

	if (!ctrl->configured) {
		ret = ubm_ctrl_setup(ctrl);
		if (ret)
			return ret;
	}
	ubm_ctrl_set_state(ctrl, UBM_CTRL_READY);

	if (ctrl->backplane)
		return 0;

	/* The count still shows the power-on, whose results are ours to adopt. */
	WRITE_ONCE(ctrl->reboot_handled, true);
	return ubm_ctrl_register(ctrl) ?: ubm_backplane_join(ctrl);
}

/* Some controllers compare both bytes, so both go back as they were read. */
static int acknowledge(struct ubm_ctrl *ctrl, int change)
{
	int ret = ubm_write_word(&ctrl->link, UBM_CMD_CHANGE_COUNT, change);

	if (ret)
		return ret;
	WRITE_ONCE(ctrl->count, COUNT(change));

	/* A sign of a reboot that does not clear would have us restore for ever. */
	if (sources_of(ctrl, change) & UBM_SOURCE_REBOOT && !ctrl->sources_clear) {
		ret = ubm_read_word(&ctrl->link, UBM_CMD_CHANGE_COUNT);
		if (ret < 0)
			return ret;
		WRITE_ONCE(ctrl->no_sources, ret == change);
		ctrl->sources_clear = ret != change;
	}
	if (!ctrl->reboot_handled)
		return 0;

	/* The sign that has just been wiped may have been a second reboot's too. */
	WRITE_ONCE(ctrl->reboot_handled, false);
	return ubm_ctrl_check_features(ctrl);
}

/*
 * Before rev 1.4 a reboot may leave the count as it was, and turn counting off.
 * It would assert the interrupt; an idle poll reads Features now and then instead.
 */
static bool is_turn_of_features(struct ubm_ctrl *ctrl)
{
	if (ctrl->id.version >= UBM_VERSION_1_4 || ctrl->interrupts || !ctrl->swept ||
	    ++ctrl->polls < FEATURES_POLLS)
		return false;
	ctrl->polls = 0;
	return true;
}

static int not_ready(struct ubm_ctrl *ctrl, enum ubm_ctrl_state state)
{
	int err;

	/* Found in its boot loader, it must still show enough of itself to be updated. */
	if (state == UBM_CTRL_REDUCED && ctrl->state != state && !ctrl->id.has_silicon)
		ubm_ctrl_identify_silicon(ctrl);

	err = ubm_ctrl_register(ctrl);
	if (err)
		return err;
	/* A power event has a uevent of its own, which must not come first. */
	if (state == UBM_CTRL_POWER_EVENT)
		ubm_ctrl_announce(ctrl);
	ubm_ctrl_set_state(ctrl, state);
	return 0;
}

/* Steps 2 and 3 of 5.9. Return 1 if a change was acknowledged. */
static int follow_count(struct ubm_ctrl *ctrl, int change, int echoes)
{
	unsigned long due = ctrl->recheck;
	bool recheck = due && time_after_eq(jiffies, due);
	bool counted = counts_drive(ctrl, change);
	u8 sources = sources_of(ctrl, change);
	bool moved = sources || new_counts(ctrl, change);
	int err;

	/* A count that does not count insertions leaves only looking. */
	if (recheck || !(ctrl->features & UBM_FEAT_COUNT_TYPE))
		ctrl->swept = false;
	if (ctrl->swept && !moved)
		return 0;
	ctrl->polls = 0;

	/* Counts may coalesce, so the sweep is always finished first. */
	if (!ctrl->swept || !is_echo(ctrl, change, echoes)) {
		ctrl->swept = false;
		err = sweep(ctrl, change, echoes);
		if (err)
			return err;
	}

	err = acknowledge(ctrl, change);
	ctrl->swept = !err;
	if (err)
		return err;

	if (recheck && ctrl->recheck == due)
		ctrl->recheck = 0;
	/* What the bays show has had its count: this one, one that came early, or none at all. */
	if (counted || recheck || sources & UBM_SOURCE_REBOOT)
		clear_bit(UBM_CTRL_RETYPED, &ctrl->flags);
	return moved;
}

/* Steps 1 to 3 of 5.9. Return 1 if a change was acknowledged. */
static int one_round(struct ubm_ctrl *ctrl)
{
	int ret, change, echoes;

	ret = ubm_read_byte(&ctrl->link, UBM_CMD_STATE);
	if (ret < 0)
		return ret;
	WRITE_ONCE(ctrl->link.attempts, ctrl->chip->attempts);
	if (ret != UBM_OP_READY)
		return not_ready(ctrl, state_of(ret));
	clear_bit(UBM_CTRL_SEEN_UNREADY, &ctrl->flags);

	ret = prepare(ctrl);
	if (ret)
		return ret;
	if (is_turn_of_features(ctrl))
		return ubm_ctrl_check_features(ctrl);

	change = ubm_read_word(&ctrl->link, UBM_CMD_CHANGE_COUNT);
	if (change < 0)
		return change;
	/* After the count: an echo taken early costs a sweep, one left over hides a change. */
	echoes = take_echoes(ctrl, change);
	if (shows_reboot(ctrl, change)) {
		note_reboot(ctrl);
		return -EAGAIN;
	}
	ctrl->was_silent = false;

	ret = follow_count(ctrl, change, echoes);
	/* Counts that were not acknowledged will be read again. */
	if (ret < 0)
		atomic_add(echoes, &ctrl->echoes);
	return ret;
}

static int serve(struct ubm_ctrl *ctrl)
{
	int round, ret;

	for (round = 0; round < ROUNDS; round++) {
		ret = one_round(ctrl);
		if (ret == -ENOMSG)
			WRITE_ONCE(ctrl->link.checksums, false);
		if (ret < 0 && ret != -ESTALE && ret != -EAGAIN)
			set_bit(UBM_CTRL_DOUBTED, &ctrl->flags);
		if (ret != -ESTALE && ret != -EAGAIN && ret != -ENOMSG)
			return ret;
	}
	ctrl->swept = false;
	return 0;
}

/* An FRU may list controllers that only other connectors reach. */
static bool is_expected(struct ubm_ctrl *ctrl)
{
	const struct ubm_fru *fru = &ctrl->conn->fru;
	struct ubm_ctrl *other;
	unsigned int i;

	ubm_for_each_ctrl(other, ctrl->conn) {
		if (!other->id.has_place)
			continue;
		for (i = 0; i < fru->route_count; i++)
			if (ubm_ctrl_serves(ctrl, &fru->routes[i]) &&
			    fru->routes[i].connector == other->id.connector)
				return true;
		return false;
	}
	return true;
}

static void give_up(struct ubm_ctrl *ctrl, int err)
{
	bool news = ctrl->state != UBM_CTRL_UNREACHABLE;

	if (!ctrl->registered && !ubm_within(ctrl->since, ubm_ctrl_time_limit_ms(ctrl)) &&
	    is_expected(ctrl))
		news = !ubm_ctrl_register(ctrl);
	if (news && ctrl->registered && !ctrl->conn->replaced && !READ_ONCE(ctrl->conn->stopping))
		dev_warn_ratelimited(&ctrl->dev, "unreachable: %s\n",
				     ubm_link_strerror(&ctrl->link, err));

	/* Whatever failed has asked for another try; that can wait. */
	clear_bit(UBM_CTRL_KICKED, &ctrl->flags);
	ctrl->was_silent = true;
	ctrl->backoff_ms = ubm_backoff(ctrl->backoff_ms);
	WRITE_ONCE(ctrl->reboot_handled, false);
	/* It may be without power for days: wait cheaply. */
	WRITE_ONCE(ctrl->link.attempts, 1);
	ubm_ctrl_set_state(ctrl, UBM_CTRL_UNREACHABLE);
}

/*
 * Service a controller, recovering the bus if need be. @routine: for no other
 * reason than that it is time to. Return whether anything had changed.
 */
bool ubm_ctrl_service(struct ubm_ctrl *ctrl, bool routine)
{
	bool worked = ctrl->state != UBM_CTRL_UNREACHABLE;
	struct ubm_conn *conn = ctrl->conn;
	int ret;

	if (!routine)
		ctrl->polls = 0;
	ret = serve(ctrl);

	/* It may be the same chip as the one that we are updating, and deaf while that erases. */
	if (ubm_link_noise(ret) && worked && ubm_conn_claimed(conn)) {
		ubm_ctrl_set_state(ctrl, UBM_CTRL_UPDATING);
		return false;
	}

	if (ret == -EIO ||
	    (ubm_link_noise(ret) && (worked || ubm_i2c_stuck(ctrl->link.bus_error)))) {
		if (ret != -EIO)
			ubm_recover_bus(conn);
		ret = serve(ctrl);
	}
	if (ubm_link_noise(ret) && ctrl->backplane && !ubm_recover_interface(conn, worked))
		ret = serve(ctrl);

	if (ret < 0) {
		give_up(ctrl, ret);
		return false;
	}
	if (!worked && ctrl->announced)
		dev_info_ratelimited(&ctrl->dev, "reachable again\n");
	ctrl->backoff_ms = 0;
	return ret;
}
