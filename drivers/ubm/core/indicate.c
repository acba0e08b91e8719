// SPDX-License-Identifier: GPL-2.0
/*
 * Writing the controls that LEDs ask for, in the background.
 *
 * Triggers cannot sleep, and may ask faster than the bus can carry. So a
 * request only changes the slot's copy, and one work per connection catches
 * the hardware up, a bay at a time, letting interrupts in between.
 */

#include "internal.h"

/* A first request waits this long for the rest of its burst. */
#define BURST_MS		10

/* After a write, further requests for the bay are gathered for this long. */
#define GATHER_MS		50

#define RETRY_MS		250
#define MAX_FAILURES		8

static unsigned long delay_of(struct ubm_slot *slot)
{
	unsigned int pause = READ_ONCE(slot->led_failures) ? RETRY_MS : GATHER_MS;
	unsigned long last = READ_ONCE(slot->led_time);

	return ubm_within(last, pause) ? ubm_until(last + msecs_to_jiffies(pause)) : 0;
}

static void queue_locked(struct ubm_slot *slot, unsigned long least)
{
	struct ubm_conn *conn = slot->led_conn;

	if (conn && slot->dirty)
		ubm_conn_queue(conn, &conn->led_work, max(delay_of(slot), least));
}

/* Ask for SES controls to be set or cleared. Never sleeps, and never fails. */
void ubm_slot_post_controls(struct ubm_slot *slot, u32 mask, bool on)
{
	unsigned long flags;

	spin_lock_irqsave(&slot->status_lock, flags);
	if (on)
		slot->status.controls |= mask;
	else
		slot->status.controls &= ~mask;
	/* Even if our copy is the same: a controller that does not echo may differ. */
	slot->dirty |= mask;
	queue_locked(slot, msecs_to_jiffies(BURST_MS));
	spin_unlock_irqrestore(&slot->status_lock, flags);
}

/* A write during the sequence would carry a PCIe Reset field that is about to be stale. */
static bool can_write(struct ubm_slot *slot)
{
	return slot->live && slot->lead && slot->lead->fresh && !slot->lead->restore &&
	       !ubm_phase_sequencing(slot->phase);
}

/* The slot has changed, so requests that were held back may have their turn. */
void ubm_slot_queue_controls(struct ubm_slot *slot)
{
	if (!can_write(slot))
		return;

	spin_lock_irq(&slot->status_lock);
	queue_locked(slot, 0);
	spin_unlock_irq(&slot->status_lock);
}

static void write_controls(struct ubm_slot *slot)
{
	struct ubm_link *link = &slot->lead->ctrl->link;
	int err = ubm_path_write(slot->lead, UBM_WRITE_CONTROLS);
	bool failed = err && err != -EAGAIN && err != -ENOMSG;

	WRITE_ONCE(slot->led_time, ubm_stamp());
	WRITE_ONCE(slot->led_failures, failed ? slot->led_failures + 1 : 0);

	/* Noise passes, or ends with the controller unreachable; a refusal may not. */
	if (slot->led_failures >= MAX_FAILURES && !ubm_link_noise(err)) {
		dev_warn_ratelimited(&slot->dev, "cannot set the LEDs: %s\n",
				     ubm_link_strerror(link, err));
		WRITE_ONCE(slot->led_failures, 0);
		spin_lock_irq(&slot->status_lock);
		slot->dirty = 0;
		spin_unlock_irq(&slot->status_lock);
	}
	ubm_slot_update(slot);
}

/* Return whether the bus was used. */
static bool visit(struct ubm_path *path, bool now)
{
	struct ubm_slot *slot = path->slot;
	bool due;

	if (!READ_ONCE(slot->dirty))
		return false;

	mutex_lock(&slot->lock);
	due = READ_ONCE(slot->dirty) && slot->lead == path && can_write(slot) &&
	      (now || !delay_of(slot));
	if (due)
		write_controls(slot);
	else if (slot->lead == path)
		ubm_slot_queue_controls(slot);
	mutex_unlock(&slot->lock);
	return due;
}

void ubm_conn_led_work(struct work_struct *work)
{
	struct ubm_conn *conn = container_of(to_delayed_work(work), struct ubm_conn, led_work);
	unsigned int i;

	mutex_lock(&conn->lock);
	for (i = 0; i < conn->path_count; i++) {
		/* Round robin, so that no bay starves when the bus is full */
		conn->led_cursor = (conn->led_cursor + 1) % conn->path_count;
		if (visit(conn->paths[conn->led_cursor], false)) {
			ubm_conn_queue(conn, &conn->led_work, 0);
			break;
		}
	}
	mutex_unlock(&conn->lock);
}

/* Before unbinding: LEDs stay as last asked. */
void ubm_conn_flush_leds(struct ubm_conn *conn)
{
	unsigned int i;

	mutex_lock(&conn->lock);
	for (i = 0; i < conn->path_count; i++)
		if (visit(conn->paths[i], true) && conn->paths[i]->slot->led_failures)
			break;
	mutex_unlock(&conn->lock);
}
