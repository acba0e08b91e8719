// SPDX-License-Identifier: GPL-2.0
/*
 * The interrupt of CHANGE_DETECT# (5.8, 5.9).
 *
 * The line may be shared, so a stuck one is not left disabled: the handler is
 * taken away, and installed again when there is hope.
 */

#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/interrupt.h>

#include "compat.h"
#include "internal.h"

/* The handler has real-time priority, so it makes room for whoever it is waiting for. */
#define PAUSE_US		5000

/* The connections that have a handler. The lock also keeps a line's handlers still. */
static LIST_HEAD(handlers);
static DEFINE_MUTEX(handlers_lock);

static int level_of(struct ubm_conn *conn)
{
	struct gpio_desc *gpio = conn->platform.change_detect;

	return gpio ? gpiod_get_value_cansleep(gpio) > 0 : -1;
}

static bool is_listening(struct ubm_conn *conn)
{
	guard(ubm_policy)();
	return conn->connector.line != UBM_LINE_STUCK && !conn->paused &&
	       !READ_ONCE(conn->replaced);
}

/* Return whether the line has to be looked at again. */
static bool service_interrupt(struct ubm_conn *conn, unsigned int passes)
{
	struct ubm_connector *connector = &conn->connector;
	bool ran, serviced, more;
	int level;

	/* Before the lock, so that whoever has it puts off the LEDs. */
	scoped_guard(ubm_policy)
		ubm_line_interrupt(connector);

	do {
		scoped_guard(mutex, &conn->lock)
			ran = ubm_conn_run_task(conn);
		scoped_guard(ubm_policy)
			serviced = ubm_connector_is_serviced(connector);
		if (!ran && !serviced)
			fsleep(PAUSE_US);
	} while (!serviced && is_listening(conn));

	level = level_of(conn);
	guard(ubm_policy)();
	more = ubm_line_serviced(connector, level, passes);
	ubm_conn_wake(conn, 0);
	return more;
}

static irqreturn_t ubm_irq_thread(int number, void *data)
{
	struct ubm_conn *conn = data;
	unsigned int passes = 0;
	bool more;

	if (!level_of(conn))
		return IRQ_NONE;

	do {
		more = is_listening(conn) && service_interrupt(conn, ++passes);
		if (!is_listening(conn) || READ_ONCE(conn->connector.idle_interrupts) > 1)
			fsleep(PAUSE_US);
	} while (more);
	return IRQ_HANDLED;
}

static int request_trigger(struct ubm_conn *conn, unsigned long trigger)
{
	int err;

	guard(mutex)(&handlers_lock);
	err = request_threaded_irq(conn->platform.irq, NULL, ubm_irq_thread,
				   trigger | IRQF_ONESHOT | IRQF_SHARED,
				   dev_name(&conn->client->dev), conn);
	if (!err)
		list_add(&conn->irq_node, &handlers);
	return err;
}

/* The signal is a level, but many expanders only see edges. */
static int request_handler(struct ubm_conn *conn)
{
	bool low;

	if (!conn->platform.change_detect)
		return request_trigger(conn, 0);

	low = gpiod_is_active_low(conn->platform.change_detect);
	if (!conn->irq_edge && !request_trigger(conn, low ? IRQF_TRIGGER_LOW : IRQF_TRIGGER_HIGH))
		return 0;
	conn->irq_edge = true;
	return request_trigger(conn, low ? IRQF_TRIGGER_FALLING : IRQF_TRIGGER_RISING);
}

/* This waits for the handler, so the connection's lock must not be held. */
void ubm_irq_free(struct ubm_conn *conn)
{
	int irq = conn->platform.irq;
	struct ubm_conn *other;

	if (list_empty(&conn->irq_node))
		return;

	/*
	 * free_irq() waits for a moment when none of the line's threads runs. If
	 * the line is shared and stays asserted, there never is one.
	 */
	ubm_disable_irq(irq);
	guard(mutex)(&handlers_lock);
	free_irq(irq, conn);
	list_del_init(&conn->irq_node);
	if (irq_has_action(irq))
		enable_irq(irq);

	guard(ubm_policy)();
	if (conn->connector.line != UBM_LINE_STUCK)
		conn->connector.line = UBM_LINE_UNUSED;
	/* An expander cannot repeat an edge that came while its interrupt was disabled. */
	list_for_each_entry(other, &handlers, irq_node) {
		if (other->platform.irq == irq) {
			ubm_connector_prompt(&other->connector, false);
			ubm_conn_wake(other, 0);
		}
	}
}

/* Take the handler from a stuck line, or install it. Only the connection's work calls this. */
void ubm_irq_follow_line(struct ubm_conn *conn)
{
	struct ubm_connector *connector = &conn->connector;
	int err, level;

	if (!list_empty(&conn->irq_node)) {
		if (READ_ONCE(connector->line) != UBM_LINE_STUCK)
			return;
		if (READ_ONCE(connector->timers[UBM_TIMER_STUCK].ms))
			dev_warn_ratelimited(&conn->client->dev,
					     "CHANGE_DETECT# is stuck; polling\n");
		ubm_irq_free(conn);
	}
	if (!connector->has_interrupt)
		return;

	level = level_of(conn);
	scoped_guard(ubm_policy) {
		if (!ubm_line_is_worth_trying(connector, level))
			return;
		connector->line = UBM_LINE_WORKS;
	}

	err = request_handler(conn);
	if (err)
		dev_warn(&conn->client->dev, "cannot use interrupt %d: %pe; polling\n",
			 conn->platform.irq, ERR_PTR(err));

	guard(ubm_policy)();
	connector->has_interrupt = !err;
	if (err)
		connector->line = UBM_LINE_UNUSED;
	/* An edge may have gone by. */
	ubm_connector_prompt(connector, false);
}
