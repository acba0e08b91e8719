// SPDX-License-Identifier: GPL-2.0
/* A connection's life: finding the backplane (5.7), and then running its tasks. */

#include <linux/delay.h>
#include <linux/gpio/consumer.h>

#include "compat.h"
#include "internal.h"

#define DEFAULT_TIME_LIMIT_S	10

/* LEDs may blink for ever, so the work looks up from its tasks now and then. */
#define TASKS_PER_WORK		64

/* For a drive's release after a system sleep, once its controller is ready */
#define RESUME_MS		3000
#define RESUME_POLL_US		5000

/* Enough for 1 MiB in 32-byte writes at 100 kHz, three times over */
#define UPDATE_MS		(15 * 60 * MSEC_PER_SEC)
#define UPDATE_POLL_MS		100

static int bring_up(struct ubm_conn *conn)
{
	int err = conn->fru_valid ? 0 : ubm_conn_find_fru(conn);

	if (err)
		return err;
	conn->connector.default_features = conn->fru.default_features;
	conn->connector.ready_ms = (conn->fru.time_limit ?: DEFAULT_TIME_LIMIT_S) * MSEC_PER_SEC;

	err = ubm_host_perst_release(conn);
	if (!err)
		err = ubm_mux_set_up(&conn->mux, conn->client, &conn->fru,
				     conn->platform.mux_enable);
	if (!err)
		err = ubm_ctrls_create(conn);
	if (err) {
		dev_err_ratelimited(&conn->client->dev, "cannot set up the connection: %pe\n",
				    ERR_PTR(err));
		ubm_ctrls_destroy(conn);
	}
	conn->up = !err;
	return err;
}

/* The caller has stopped everything that runs the connection's tasks. */
static void tear_down(struct ubm_conn *conn)
{
	ubm_ctrls_destroy(conn);
	bitmap_zero(conn->routed, UBM_MAX_ROUTES);
	conn->up = false;

	guard(ubm_policy)();
	conn->fru_valid = false;
}

static void ubm_conn_work(struct work_struct *work)
{
	struct ubm_conn *conn = container_of(work, struct ubm_conn, work);
	bool replaced = READ_ONCE(conn->replaced);
	unsigned int tasks;

	if (replaced) {
		dev_info_ratelimited(&conn->client->dev,
				     "the backplane has been replaced or renumbered, or has a new label\n");
		ubm_irq_free(conn);
		tear_down(conn);
		WRITE_ONCE(conn->replaced, false);
	}

	if (replaced || (!conn->up && bring_up(conn))) {
		conn->backoff_ms = ubm_backoff(conn->backoff_ms);
		scoped_guard(ubm_policy)
			ubm_conn_wake(conn, conn->backoff_ms);
		return;
	}

	for (tasks = 0; tasks < TASKS_PER_WORK; tasks++) {
		/* Each time, since a stuck line may be free only between two polls. */
		ubm_irq_follow_line(conn);
		scoped_guard(mutex, &conn->lock)
			if (!ubm_conn_run_task(conn))
				return;
	}
	scoped_guard(ubm_policy)
		ubm_conn_wake(conn, 0);
}

static enum hrtimer_restart ubm_conn_timer(struct hrtimer *timer)
{
	queue_work(ubm_wq, &container_of(timer, struct ubm_conn, timer)->work);
	return HRTIMER_NORESTART;
}

/*
 * The caller has filled in the client and the platform. Something that is not
 * a UBM FRU is declined here; a backplane that is silent is waited for.
 */
int ubm_conn_start(struct ubm_conn *conn)
{
	struct gpio_desc *reset = conn->platform.reset;
	int err;

	mutex_init(&conn->lock);
	mutex_init(&conn->host_lock);
	INIT_LIST_HEAD(&conn->ctrls);
	INIT_LIST_HEAD(&conn->irq_node);
	INIT_WORK(&conn->work, ubm_conn_work);
	ubm_hrtimer_setup(&conn->timer, ubm_conn_timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	strscpy(conn->label, conn->platform.label, sizeof(conn->label));
	conn->mux.observing = conn->platform.observe;
	conn->connector.observing = conn->platform.observe;
	conn->connector.legacy = conn->platform.cprsnt_legacy;
	conn->connector.has_interrupt = conn->platform.irq && !conn->platform.cprsnt_legacy;
	conn->connector.can_time_pulse = reset && !gpiod_cansleep(reset);

	err = ubm_conn_find_fru(conn);
	if (err && err != -EAGAIN)
		return err;
	conn->backoff_ms = err ? UBM_BACKOFF_MIN_MS : 0;
	ubm_host_perst_watch(conn);

	guard(ubm_policy)();
	ubm_conn_wake(conn, conn->backoff_ms);
	return 0;
}

/* LEDs and enclosures cannot be renamed, so start over, which leaves the drives as they are. */
int ubm_conn_relabel(struct ubm_conn *conn, const char *label)
{
	if (*conn->platform.label)
		return strcmp(label, conn->platform.label) ? -EPERM : 0;

	scoped_guard(mutex, &conn->lock) {
		if (READ_ONCE(conn->connector.update_running))
			return -EBUSY;
		if (!ubm_conn_set_label(conn, label))
			return 0;
		ubm_conn_replace(conn, false);
	}
	/* One run takes the old names away, and the next finds the backplane again. */
	flush_work(&conn->work);
	scoped_guard(ubm_policy)
		ubm_conn_wake(conn, 0);
	flush_work(&conn->work);
	return 0;
}

/* Stop running tasks, and leave the hardware as it is. */
static void pause_tasks(struct ubm_conn *conn)
{
	scoped_guard(ubm_policy)
		WRITE_ONCE(conn->paused, true);
	hrtimer_cancel(&conn->timer);
	cancel_work_sync(&conn->work);
	ubm_irq_free(conn);
	ubm_host_perst_unwatch(conn);
}

/* An update runs on a queue that is not frozen, and must not lose its bus half way. */
int ubm_conn_suspend(struct ubm_conn *conn)
{
	scoped_guard(mutex, &conn->lock)
		if (READ_ONCE(conn->connector.update_running))
			return -EBUSY;
	pause_tasks(conn);
	return 0;
}

static bool is_resuming(struct ubm_slot_core *slot)
{
	guard(ubm_policy)();
	return ubm_bay_is_resuming(&slot->bay);
}

/* The drives' own drivers are resumed next, and the work only after them. */
static void resume_drives(struct ubm_conn *conn)
{
	unsigned long deadline = ubm_after_ms(conn->connector.ready_ms + RESUME_MS);
	struct ubm_ctrl_core *ctrl;
	struct ubm_path *path;

	guard(mutex)(&conn->lock);
	ubm_for_each_ctrl(ctrl, conn) {
		ubm_for_each_path(path, ctrl) {
			while (is_resuming(path->slot) && time_before(jiffies, deadline) &&
			       !READ_ONCE(conn->replaced)) {
				if (!ubm_conn_run_task(conn))
					fsleep(RESUME_POLL_US);
				/* A hold that was just read counts only once published. */
				ubm_conn_publish(conn);
			}
			scoped_guard(mutex, &path->slot->pub.lock)
				ubm_slot_notify(&path->slot->pub, UBM_SLOT_RESUMED);
		}
	}
}

void ubm_conn_resume(struct ubm_conn *conn)
{
	struct ubm_controller *ctrl;

	ubm_host_perst_watch(conn);
	scoped_guard(ubm_policy) {
		ubm_for_each_controller(ctrl, &conn->connector)
			ubm_controller_lose_sight(ctrl);
		WRITE_ONCE(conn->paused, false);
		ubm_conn_wake(conn, 0);
	}
	resume_drives(conn);
}

/* After this, nothing of ours uses the bus. The drives and their LEDs stay as they are. */
static void stop_using_bus(struct ubm_conn *conn)
{
	WRITE_ONCE(conn->stopping, true);
	pause_tasks(conn);
	ubm_conn_flush_leds(conn);
	tear_down(conn);
}

static bool stop_unless_updating(struct ubm_conn *conn)
{
	guard(mutex)(&conn->lock);
	WRITE_ONCE(conn->stopping, !READ_ONCE(conn->connector.update_running));
	return conn->stopping;
}

/* An update cut short leaves a backplane without firmware, and the next boot without disks. */
void ubm_conn_shutdown(struct ubm_conn *conn)
{
	unsigned long deadline = ubm_after_ms(UPDATE_MS);

	if (!stop_unless_updating(conn)) {
		dev_warn(&conn->client->dev, "waiting for a firmware update before shutting down\n");
		while (!stop_unless_updating(conn) && time_before(jiffies, deadline))
			msleep(UPDATE_POLL_MS);
	}
	stop_using_bus(conn);
}

/* The mux goes only here, for that waits until user space has closed its channels. */
void ubm_conn_stop(struct ubm_conn *conn)
{
	stop_using_bus(conn);
	ubm_mux_destroy(&conn->mux);
}
