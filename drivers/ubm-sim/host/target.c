// SPDX-License-Identifier: GPL-2.0
/* The host's adapter as an I2C target, for the drives that answer as bus masters. */

#include "host.h"

/* Command code, count, sender, MCTP header, payload and PEC */
#define PACKET_MAX	(7 + MCTP_PAYLOAD + 1)

static void deliver(struct i2c_client *target, u8 *packet, unsigned int len)
{
	unsigned int i;
	u8 none = 0;

	i2c_slave_event(target, I2C_SLAVE_WRITE_REQUESTED, &none);
	for (i = 0; i < len; i++)
		i2c_slave_event(target, I2C_SLAVE_WRITE_RECEIVED, &packet[i]);
	i2c_slave_event(target, I2C_SLAVE_STOP, &none);
}

/* A packet at a time, and without the adapter's lock, which the asker may be holding. */
static void send_reply(struct work_struct *work)
{
	struct sim_cable *cable = container_of(work, struct sim_cable, reply.work);
	struct i2c_client *target;
	u8 packet[PACKET_MAX];
	unsigned int len;

	ubm_sim_lock(cable->sim);
	len = ubm_sim_mctp_send(cable->conn, packet);
	target = cable->target;
	if (target && target->addr != cable->conn->mctp.host_address)
		len = 0;
	ubm_sim_target_follow(cable);
	ubm_sim_unlock(cable->sim);

	if (target && len)
		deliver(target, packet, len);
}

/* After a transfer, which may have been a request */
void ubm_sim_target_follow(struct sim_cable *cable)
{
	const struct sim_mctp *mctp = &cable->conn->mctp;
	u64 now = cable->sim->model.now;

	if (cable->target && mctp->reply_len)
		mod_delayed_work(system_highpri_wq, &cable->reply,
				 mctp->due > now ? nsecs_to_jiffies(mctp->due - now) + 1 : 0);
}

/* Sleeps, as does the next. */
int ubm_sim_target_add(struct i2c_client *target)
{
	struct sim_cable *cable = i2c_get_adapdata(target->adapter);

	/* The I2C core has locked the bus, so nothing else changes it. */
	if (cable->target)
		return -EBUSY;
	INIT_DELAYED_WORK(&cable->reply, send_reply);
	ubm_sim_lock(cable->sim);
	cable->target = target;
	ubm_sim_unlock(cable->sim);
	return 0;
}

int ubm_sim_target_remove(struct i2c_client *target)
{
	struct sim_cable *cable = i2c_get_adapdata(target->adapter);

	ubm_sim_lock(cable->sim);
	cable->target = NULL;
	ubm_sim_unlock(cable->sim);
	cancel_delayed_work_sync(&cable->reply);
	return 0;
}
