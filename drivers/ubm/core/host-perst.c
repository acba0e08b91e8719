// SPDX-License-Identifier: GPL-2.0
/* HFC PERST# (5.3): watching it where another processor drives it, releasing it where we do. */

#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/interrupt.h>

#include "internal.h"

/* For a GPIO without an interrupt. A host's reset lasts at least 100 ms. */
#define POLL_MS		50

void ubm_host_perst_set(struct ubm_conn *conn, enum ubm_host_perst host)
{
	guard(ubm_policy)();
	if (host != conn->connector.host) {
		ubm_connector_set_host(&conn->connector, host);
		ubm_conn_wake(conn, 0);
	}
}

/* Only a level counts: an interrupt that was not ours must not reset every drive. */
static void read_level(struct ubm_conn *conn)
{
	int level;

	guard(mutex)(&conn->host_lock);
	level = gpiod_get_value_cansleep(conn->platform.host_perst);
	if (level < 0)
		ubm_host_perst_set(conn, UBM_HOST_UNKNOWN);
	else
		ubm_host_perst_set(conn, level ? UBM_HOST_ASSERTED : UBM_HOST_RELEASED);
}

static irqreturn_t ubm_host_perst_thread(int number, void *conn)
{
	read_level(conn);
	return IRQ_HANDLED;
}

static void ubm_host_perst_work(struct work_struct *work)
{
	struct ubm_conn *conn = container_of(to_delayed_work(work), struct ubm_conn, host_work);

	read_level(conn);
	queue_delayed_work(ubm_wq, &conn->host_work, msecs_to_jiffies(POLL_MS));
}

void ubm_host_perst_watch(struct ubm_conn *conn)
{
	int irq;

	INIT_DELAYED_WORK(&conn->host_work, ubm_host_perst_work);
	if (!conn->platform.host_perst)
		return;

	irq = gpiod_to_irq(conn->platform.host_perst);
	if (irq > 0 && !request_threaded_irq(irq, NULL, ubm_host_perst_thread,
					     IRQF_TRIGGER_RISING | IRQF_TRIGGER_FALLING |
					     IRQF_ONESHOT | IRQF_SHARED,
					     dev_name(&conn->client->dev), conn))
		conn->host_irq = irq;
	else
		queue_delayed_work(ubm_wq, &conn->host_work, msecs_to_jiffies(POLL_MS));
	read_level(conn);
}

/* An edge that goes by meanwhile must not be acted on afterwards. */
void ubm_host_perst_unwatch(struct ubm_conn *conn)
{
	if (!conn->platform.host_perst)
		return;

	if (conn->host_irq)
		free_irq(conn->host_irq, conn);
	conn->host_irq = 0;
	cancel_delayed_work_sync(&conn->host_work);
	ubm_host_perst_set(conn, UBM_HOST_UNKNOWN);
}

/* It is never asserted again, not even at unloading: every drive on the connector needs it. */
int ubm_host_perst_release(struct ubm_conn *conn)
{
	struct gpio_desc *perst = conn->platform.perst;
	int err;

	if (!perst)
		return 0;

	if (gpiod_get_value_cansleep(perst) > 0) {
		ubm_host_perst_set(conn, UBM_HOST_ASSERTED);
		msleep(UBM_PCIE_DELAY_MS);
	}
	err = gpiod_direction_output(perst, 0);
	if (!err)
		ubm_host_perst_set(conn, UBM_HOST_RELEASED);
	return err;
}
