// SPDX-License-Identifier: GPL-2.0
/* A connection's life: finding the backplane (5.7), then keeping time for its controllers. */

#include <linux/clk.h>
#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/slab.h>

#include "internal.h"
#include "transport/eeprom.h"

#define HEALTH_CHECK_MS		10000
#define SETTLE_POLL_MS		20

/**
 * struct fru_reading - an FRU that is not the connection's yet
 * @eeprom: its bytes
 * @fru: decoded; has a flaw if the trouble is with the bytes and not the bus
 */
struct fru_reading {
	u8 eeprom[UBM_EEPROM_SIZE];
	struct ubm_fru fru;
};

/* Damage is blamed on the FRU only once it has survived reading everything twice. */
static int read_fru(struct ubm_conn *conn, struct fru_reading *reading, bool twice)
{
	struct ubm_fru *fru = &reading->fru;
	int err;

	for (;; twice = true) {
		fru->flaw.cause = NULL;
		err = ubm_eeprom_read(conn->client->adapter, conn->client->addr, reading->eeprom,
				      0, UBM_EEPROM_SIZE, twice);
		if (ubm_i2c_stuck(err))
			ubm_recover_bus(conn);
		if (err)
			return -EAGAIN;

		err = ubm_fru_parse(fru, reading->eeprom, UBM_EEPROM_SIZE);
		if (twice || err == -EAGAIN ||
		    !(err || fru->board.flaw.cause || fru->product.flaw.cause))
			return err;
	}
}

static void report_flaws(struct ubm_conn *conn)
{
	const struct ubm_fru *fru = &conn->fru;
	const struct ubm_flaw *text = fru->board.flaw.cause ? &fru->board.flaw : &fru->product.flaw;
	struct device *dev = &conn->client->dev;
	unsigned int i;

	if (text->cause)
		dev_warn(dev, "ignoring some FRU strings: %s (byte %u)\n",
			 text->cause, text->offset);
	for (i = 0; i < fru->route_count; i++)
		if (fru->routes[i].flaw.cause)
			dev_warn(dev, "ignoring route %u: %s (byte %u)\n", i,
				 fru->routes[i].flaw.cause, fru->routes[i].flaw.offset);
}

/* Return -EAGAIN while there is no FRU to judge, -ENODEV if it is no good. */
static int find_fru(struct ubm_conn *conn)
{
	struct fru_reading *reading;
	int err;

	reading = kmalloc(sizeof(*reading), GFP_KERNEL);
	if (!reading)
		return -ENOMEM;

	err = read_fru(conn, reading, false);
	if (!err) {
		conn->fru = reading->fru;
		spin_lock_irq(&conn->timer_lock);
		memcpy(conn->eeprom, reading->eeprom, UBM_EEPROM_SIZE);
		conn->fru_valid = true;
		spin_unlock_irq(&conn->timer_lock);
		report_flaws(conn);
	} else if (err != -EAGAIN) {
		if (!conn->complained)
			dev_err(&conn->client->dev, "not a usable UBM FRU: %s (byte %u)\n",
				reading->fru.flaw.cause, reading->fru.flaw.offset);
		conn->complained = true;
		err = -ENODEV;
	} else if (!conn->backoff_ms) {
		dev_info(&conn->client->dev, "waiting for the backplane: %s\n",
			 reading->fru.flaw.cause ?: "the FRU does not answer");
	}
	kfree(reading);
	return err;
}

/* A backplane that was without power may have been exchanged for another. */
int ubm_conn_check_fru(struct ubm_conn *conn)
{
	struct fru_reading *reading;
	int err;

	reading = kmalloc(sizeof(*reading), GFP_KERNEL);
	if (!reading)
		return -ENOMEM;

	err = read_fru(conn, reading, true);
	if (!err && (memcmp(reading->fru.routes, conn->fru.routes, sizeof(conn->fru.routes)) ||
		     strcmp(ubm_fru_text(&reading->fru, serial), ubm_fru_text(&conn->fru, serial))))
		conn->replaced = true;
	kfree(reading);
	return err || conn->replaced ? -ENODEV : 0;
}

int ubm_conn_eeprom(struct ubm_conn *conn, void *data, size_t offset, size_t size)
{
	int err = -ENODATA;

	spin_lock_irq(&conn->timer_lock);
	if (conn->fru_valid) {
		memcpy(data, conn->eeprom + offset, size);
		err = 0;
	}
	spin_unlock_irq(&conn->timer_lock);
	return err;
}

/*
 * RefClk first, then HFC PERST# (5.7). Neither is ever undone, not even when
 * the driver is unloaded, because every drive on the connector depends on them.
 */
static int start_sideband(struct ubm_conn *conn)
{
	struct gpio_desc *perst = conn->platform.perst;
	int err;

	err = conn->clock_on ? 0 : clk_prepare_enable(conn->platform.refclk);
	conn->clock_on = !err;
	if (err || !perst)
		return err;

	if (gpiod_get_value_cansleep(perst))
		msleep(UBM_PCIE_DELAY_MS);
	return gpiod_direction_output(perst, 0);
}

static int bring_up(struct ubm_conn *conn)
{
	int err;

	if (!conn->fru_valid) {
		err = find_fru(conn);
		if (err)
			return err;
	}

	err = start_sideband(conn) ?: ubm_mux_create(conn) ?: ubm_ctrls_create(conn);
	if (err)
		dev_err_ratelimited(&conn->client->dev, "cannot set up the connection: %pe\n",
				    ERR_PTR(err));
	conn->up = !err;
	return err;
}

/* The caller has stopped everything that services the connection. */
static void tear_down(struct ubm_conn *conn)
{
	ubm_ctrls_destroy(conn);
	bitmap_zero(conn->routed, UBM_MAX_ROUTES);
	conn->up = false;

	spin_lock_irq(&conn->timer_lock);
	conn->fru_valid = false;
	spin_unlock_irq(&conn->timer_lock);
}

/* Have one of the connection's works run in @delay jiffies at the latest. Never sleeps. */
void ubm_conn_queue(struct ubm_conn *conn, struct delayed_work *work, unsigned long delay)
{
	unsigned long flags;

	spin_lock_irqsave(&conn->timer_lock, flags);
	if (!conn->paused && !queue_delayed_work(ubm_wq, work, delay) &&
	    timer_pending(&work->timer) && time_before(jiffies + delay, work->timer.expires))
		mod_delayed_work(ubm_wq, work, delay);
	spin_unlock_irqrestore(&conn->timer_lock, flags);
}

static unsigned int interval_ms(struct ubm_ctrl *ctrl)
{
	if (ctrl->state == UBM_CTRL_UNREACHABLE)
		return ctrl->backoff_ms;
	if (ctrl->state != UBM_CTRL_READY)
		return min_t(unsigned int, ctrl->poll_ms, UBM_BACKOFF_MAX_MS);
	if (!ctrl->swept)
		return min_t(unsigned int, ctrl->poll_ms, UBM_BACKOFF_MIN_MS);
	return ctrl->interrupts ? HEALTH_CHECK_MS : ctrl->poll_ms;
}

static bool is_polled(struct ubm_ctrl *ctrl)
{
	return !ctrl->vendor_specific && !ctrl->claimed;
}

static bool is_releasing(struct ubm_ctrl *ctrl)
{
	unsigned int cursor = 0;
	struct ubm_path *path;

	while ((path = ubm_ctrl_next_path(ctrl, &cursor)))
		if (READ_ONCE(path->slot->phase) == UBM_PHASE_POWERING)
			return true;
	return false;
}

/*
 * Optional features take hundreds of bytes to look into, so held drives go
 * first. The controller is announced when those features' files exist.
 * Return whether that is still being waited for.
 */
static bool settle(struct ubm_ctrl *ctrl)
{
	if (!ctrl->settled && ctrl->backplane && ctrl->state == UBM_CTRL_READY) {
		if (is_releasing(ctrl))
			return true;
		ctrl->settled = true;
		ubm_ctrl_notify(ctrl, UBM_CTRL_SETTLED);
	}
	ubm_ctrl_announce(ctrl);
	return false;
}

/* Set the timer for whatever comes next. */
void ubm_conn_schedule(struct ubm_conn *conn)
{
	unsigned long delay = msecs_to_jiffies(HEALTH_CHECK_MS) + 1;
	struct ubm_ctrl *ctrl;

	lockdep_assert_held(&conn->lock);

	ubm_for_each_ctrl(ctrl, conn) {
		bool interrupts = ubm_irq_works(conn) && ubm_ctrl_can_interrupt(ctrl);

		if (ctrl->interrupts != interrupts) {
			WRITE_ONCE(ctrl->interrupts, interrupts);
			ubm_ctrl_notify(ctrl, UBM_CTRL_INFO);
		}
		if (settle(ctrl))
			delay = min(delay, msecs_to_jiffies(SETTLE_POLL_MS));
		if (!is_polled(ctrl))
			continue;
		ctrl->due = ctrl->serviced + msecs_to_jiffies(interval_ms(ctrl)) + 1;
		if (ctrl->recheck && ctrl->swept && time_before(ctrl->recheck, ctrl->due))
			ctrl->due = ctrl->recheck;
		delay = min(delay, ubm_until(ctrl->due));
	}

	if (conn->replaced || (conn->irq.stuck && conn->irq.requested))
		delay = 0;
	ubm_conn_queue(conn, &conn->work, delay);
}

/* Interrupts and polling both come here. Return whether anything had changed. */
bool ubm_conn_service(struct ubm_conn *conn, enum ubm_scope scope)
{
	int interrupts = atomic_read(&conn->irq.count);
	struct ubm_ctrl *ctrl;
	bool found = false;

	lockdep_assert_held(&conn->lock);

	ubm_for_each_ctrl(ctrl, conn) {
		bool kicked = test_and_clear_bit(UBM_CTRL_KICKED, &ctrl->flags);
		bool routine = scope == UBM_SERVICE_DUE && !kicked;
		bool health_check = routine && ctrl->interrupts && ctrl->swept && !ctrl->recheck;

		if (scope == UBM_SERVICE_DOUBTED)
			set_bit(UBM_CTRL_DOUBTED, &ctrl->flags);
		if (!is_polled(ctrl) || conn->replaced || READ_ONCE(conn->paused))
			continue;
		if (routine && time_before(jiffies, ctrl->due))
			continue;

		if (ubm_ctrl_service(ctrl, routine)) {
			found = true;
			if (health_check)
				ubm_irq_missed(conn, interrupts);
		}
		ctrl->serviced = jiffies;
	}

	ubm_conn_schedule(conn);
	return found;
}

static void ubm_conn_work(struct work_struct *work)
{
	struct ubm_conn *conn = container_of(to_delayed_work(work), struct ubm_conn, work);
	struct ubm_ctrl *ctrl;
	bool replaced;

	if (READ_ONCE(conn->replaced) || READ_ONCE(conn->irq.stuck))
		ubm_irq_free(conn);

	replaced = READ_ONCE(conn->replaced) && !conn->irq.requested;
	if (replaced) {
		dev_info_ratelimited(&conn->client->dev, "the backplane has been replaced\n");
		tear_down(conn);
		conn->replaced = false;
	}

	if (replaced || (!conn->up && bring_up(conn))) {
		conn->backoff_ms = ubm_backoff(conn->backoff_ms);
		ubm_conn_queue(conn, &conn->work, msecs_to_jiffies(conn->backoff_ms));
		return;
	}

	mutex_lock(&conn->lock);
	/* Polling has to clear the line before a stuck one can be seen to be free. */
	if (conn->irq.stuck)
		ubm_conn_service(conn, UBM_SERVICE_DUE);
	if (!conn->irq.requested) {
		ubm_irq_request(conn);
		/* An edge may have gone by. */
		if (conn->irq.requested)
			ubm_for_each_ctrl(ctrl, conn)
				set_bit(UBM_CTRL_KICKED, &ctrl->flags);
	}
	ubm_conn_service(conn, UBM_SERVICE_DUE);
	mutex_unlock(&conn->lock);
}

/*
 * The caller has filled in the client and the platform. Something that is not
 * a UBM FRU is declined here; a backplane that is silent is waited for.
 */
int ubm_conn_start(struct ubm_conn *conn)
{
	int err;

	mutex_init(&conn->lock);
	spin_lock_init(&conn->timer_lock);
	INIT_LIST_HEAD(&conn->ctrls);
	INIT_DELAYED_WORK(&conn->work, ubm_conn_work);
	INIT_DELAYED_WORK(&conn->led_work, ubm_conn_led_work);

	err = find_fru(conn);
	if (err && err != -EAGAIN)
		return err;

	conn->backoff_ms = err ? UBM_BACKOFF_MIN_MS : 0;
	ubm_conn_queue(conn, &conn->work, msecs_to_jiffies(conn->backoff_ms));
	return 0;
}

static void set_paused(struct ubm_conn *conn, bool paused)
{
	spin_lock_irq(&conn->timer_lock);
	WRITE_ONCE(conn->paused, paused);
	spin_unlock_irq(&conn->timer_lock);
}

/* Stop servicing, and leave the hardware as it is. */
static void pause_service(struct ubm_conn *conn)
{
	set_paused(conn, true);
	cancel_delayed_work_sync(&conn->work);
	cancel_delayed_work_sync(&conn->led_work);
	ubm_irq_free(conn);
}

/* An update runs on a queue that is not frozen, and must not lose its bus half way. */
int ubm_conn_suspend(struct ubm_conn *conn)
{
	bool claimed;

	mutex_lock(&conn->lock);
	claimed = ubm_conn_claimed(conn);
	mutex_unlock(&conn->lock);
	if (claimed)
		return -EBUSY;

	pause_service(conn);
	return 0;
}

/* Anything may have happened meanwhile, a loss of power included. */
void ubm_conn_resume(struct ubm_conn *conn)
{
	struct ubm_ctrl *ctrl;

	set_paused(conn, false);
	ubm_for_each_ctrl(ctrl, conn)
		ubm_ctrl_doubt(ctrl);
	ubm_conn_queue(conn, &conn->work, 0);
	ubm_conn_queue(conn, &conn->led_work, 0);
}

/* After this, nothing of ours uses the bus. The drives and their LEDs stay as they are. */
void ubm_conn_shutdown(struct ubm_conn *conn)
{
	WRITE_ONCE(conn->stopping, true);
	pause_service(conn);
	ubm_conn_flush_leds(conn);
	tear_down(conn);
}

/* The mux goes only here, for that waits until user space has closed its channels. */
void ubm_conn_stop(struct ubm_conn *conn)
{
	ubm_conn_shutdown(conn);
	ubm_mux_destroy(conn);
}
