// SPDX-License-Identifier: GPL-2.0
/*
 * CHANGE_DETECT# (5.8, 5.9), and falling back to polling when it misbehaves.
 *
 * The line may be shared, so a stuck one is not left disabled: the handler is
 * taken away, and installed again when there is hope.
 */

#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/interrupt.h>

#include "compat.h"
#include "internal.h"

/* Whoever else is on the line gets this many pauses to let go of it. */
#define IDLE_PAUSE_US		5000
#define IDLE_LIMIT		40
/* Interrupts further apart than this are no storm. */
#define IDLE_GAP_MS		100
/* The count may have gone all the way round, or started again, so sweep once regardless. */
#define IDLE_FORCE		8
/* A controller that never runs out of changes is better polled. */
#define PASS_LIMIT		200

#define RETRY_SEEN_MS		1000
#define RETRY_BLIND_MS		10000

/* The connections that have a handler. The lock also keeps a line's handlers still. */
static LIST_HEAD(handlers);
static DEFINE_MUTEX(handlers_lock);

/* False too if there is no telling */
bool ubm_irq_asserted(struct ubm_conn *conn)
{
	return gpiod_get_value_cansleep(conn->platform.change_detect) > 0;
}

bool ubm_irq_works(struct ubm_conn *conn)
{
	return conn->irq.requested && !conn->irq.stuck && !conn->irq.dead;
}

/* A controller that is not ready, or is in legacy mode, cannot be made to let go. */
static bool excused(struct ubm_conn *conn)
{
	struct ubm_ctrl *ctrl;

	ubm_for_each_ctrl(ctrl, conn)
		if (ctrl->registered && !ctrl->vendor_specific &&
		    (ctrl->state != UBM_CTRL_READY || !ubm_ctrl_can_interrupt(ctrl)))
			return true;
	return !conn->path_count;
}

static void give_up(struct ubm_conn *conn)
{
	struct ubm_irq *irq = &conn->irq;

	irq->stuck = true;
	irq->blamed = 0;
	if (!excused(conn)) {
		irq->blamed = ubm_stamp();
		dev_warn_ratelimited(&conn->client->dev, "CHANGE_DETECT# is stuck; polling\n");
	}
	ubm_conn_schedule(conn);
}

/* Return whether the line may still be asserted with no further interrupt to come. */
static bool one_pass(struct ubm_conn *conn, bool last)
{
	struct ubm_irq *irq = &conn->irq;
	bool found, more;

	if (!ubm_within(irq->last, IDLE_GAP_MS))
		irq->idle = 0;
	irq->dead = false;
	found = ubm_conn_service(conn, irq->idle == IDLE_FORCE ?
				 UBM_SERVICE_DOUBTED : UBM_SERVICE_ALL);
	irq->last = ubm_stamp();

	if (conn->platform.change_detect) {
		more = ubm_irq_asserted(conn);
		irq->idle = found || !more ? 0 : irq->idle + 1;
	} else {
		/* One controller may have asserted it before the other let go. */
		more = found && !list_is_singular(&conn->ctrls);
		irq->idle = found ? 0 : irq->idle + 1;
	}

	if (irq->idle >= IDLE_LIMIT || (more && last))
		give_up(conn);
	return more;
}

static irqreturn_t ubm_irq_thread(int number, void *data)
{
	struct ubm_conn *conn = data;
	unsigned int pass = 0;
	bool more, pause;

	atomic_inc(&conn->irq.count);
	if (conn->platform.change_detect && !ubm_irq_asserted(conn))
		return IRQ_NONE;

	do {
		mutex_lock(&conn->lock);
		pause = conn->irq.stuck || conn->replaced || READ_ONCE(conn->paused);
		more = !pause && one_pass(conn, ++pass == PASS_LIMIT);
		pause |= conn->irq.idle > 1;
		mutex_unlock(&conn->lock);

		/* This thread has real-time priority: let the work that frees it run. */
		if (pause)
			fsleep(IDLE_PAUSE_US);
	} while (more);

	return IRQ_HANDLED;
}

static int install(struct ubm_conn *conn, unsigned long trigger)
{
	int err;

	mutex_lock(&handlers_lock);
	err = request_threaded_irq(conn->platform.irq, NULL, ubm_irq_thread,
				   trigger | IRQF_ONESHOT | IRQF_SHARED,
				   dev_name(&conn->client->dev), conn);
	if (!err)
		list_add(&conn->irq.node, &handlers);
	mutex_unlock(&handlers_lock);
	return err;
}

/* The signal is a level, but many expanders only see edges. */
static int install_on_gpio(struct ubm_conn *conn)
{
	bool low = gpiod_is_active_low(conn->platform.change_detect);

	if (!conn->irq.edge && !install(conn, low ? IRQF_TRIGGER_LOW : IRQF_TRIGGER_HIGH))
		return 0;
	conn->irq.edge = true;
	return install(conn, low ? IRQF_TRIGGER_FALLING : IRQF_TRIGGER_RISING);
}

/* Install the handler, if there is a line and it is not known to be stuck. */
void ubm_irq_request(struct ubm_conn *conn)
{
	struct gpio_desc *gpio = conn->platform.change_detect;
	struct ubm_irq *irq = &conn->irq;
	int err;

	lockdep_assert_held(&conn->lock);

	if (!conn->platform.irq || irq->requested)
		return;
	if (irq->stuck && (ubm_within(irq->blamed, gpio ? RETRY_SEEN_MS : RETRY_BLIND_MS) ||
			   (gpio ? ubm_irq_asserted(conn) : excused(conn))))
		return;

	err = gpio ? install_on_gpio(conn) : install(conn, 0);
	if (err) {
		dev_warn(&conn->client->dev, "cannot use interrupt %d: %pe; polling\n",
			 conn->platform.irq, ERR_PTR(err));
		conn->platform.irq = 0;
		return;
	}

	irq->requested = true;
	irq->stuck = false;
	irq->idle = 0;
}

/* An expander cannot repeat an edge that came while its interrupt was disabled. */
static void kick_sharers(int irq)
{
	struct ubm_conn *conn;
	struct ubm_ctrl *ctrl;

	list_for_each_entry(conn, &handlers, irq.node)
		if (conn->platform.irq == irq)
			ubm_for_each_ctrl(ctrl, conn)
				ubm_ctrl_kick(ctrl);
}

/* This waits for the handler, so the connection's lock must not be held. */
void ubm_irq_free(struct ubm_conn *conn)
{
	int irq = conn->platform.irq;

	if (!conn->irq.requested)
		return;

	/*
	 * free_irq() waits for a moment when none of the line's threads runs. If
	 * the line is shared and stays asserted, there never is one.
	 */
	ubm_disable_irq(irq);
	mutex_lock(&handlers_lock);
	free_irq(irq, conn);
	list_del(&conn->irq.node);
	if (irq_has_action(irq))
		enable_irq(irq);
	kick_sharers(irq);
	mutex_unlock(&handlers_lock);

	mutex_lock(&conn->lock);
	conn->irq.requested = false;
	mutex_unlock(&conn->lock);
}

/* A health check has found a change; @count interrupts had come before it began. */
void ubm_irq_missed(struct ubm_conn *conn, int count)
{
	if (!ubm_irq_works(conn) || atomic_read(&conn->irq.count) != count)
		return;

	conn->irq.dead = true;
	dev_warn_ratelimited(&conn->client->dev, "CHANGE_DETECT# missed a change; polling\n");
}
