// SPDX-License-Identifier: GPL-2.0
/* The log of recent transfers. Everything here sleeps. */

#include <linux/mm.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "host.h"

#define LOG_SIZE	SZ_128K
#define MAX_LOGGED	300	/* bytes of one message; more than any valid one has */

int ubm_sim_log_alloc(struct sim_log *log)
{
	mutex_lock(&log->lock);
	if (!log->text)
		log->text = kvmalloc(LOG_SIZE, GFP_KERNEL);
	mutex_unlock(&log->lock);
	return log->text ? 0 : -ENOMEM;
}

void ubm_sim_log_clear(struct sim_log *log)
{
	mutex_lock(&log->lock);
	log->tail = log->head;
	mutex_unlock(&log->lock);
}

static void append_text(struct sim_log *log, const char *text, unsigned int len)
{
	while (log->head - log->tail + len > LOG_SIZE)
		while (log->text[log->tail++ % LOG_SIZE] != '\n')
			;
	while (len--)
		log->text[log->head++ % LOG_SIZE] = *text++;
}

static const char *result(int ret, int num)
{
	if (ret == num)
		return "ok";
	if (ret >= 0)
		return "short";
	if (ret == -ENXIO)
		return "nack";
	return ret == -EAGAIN ? "arbitration" : "timeout";
}

/* What a failed transfer read is not valid, and is left out. */
void ubm_sim_log_add(struct sim_log *log, u64 ns, const struct i2c_msg *msgs, int num, int ret)
{
	char text[48];
	int i, j;

	mutex_lock(&log->lock);
	append_text(log, text, sprintf(text, "%llu %02x %s", ns, msgs->addr, result(ret, num)));
	/* The cap keeps a line far shorter than the ring. */
	for (i = 0; i < min(num, 64); i++) {
		bool read = msgs[i].flags & I2C_M_RD;
		int len = read && ret != num ? 0 : min_t(int, msgs[i].len, MAX_LOGGED);

		append_text(log, read ? " r:" : " w:", 3);
		for (j = 0; j < len; j++) {
			hex_byte_pack(text, msgs[i].buf[j]);
			append_text(log, text, 2);
		}
	}
	append_text(log, "\n", 1);
	mutex_unlock(&log->lock);
}

/*
 * configfs asks for the size first and for the data later. The log may have
 * moved on by then, so give whole lines and fill the rest with empty ones.
 */
ssize_t ubm_sim_log_read(struct sim_log *log, char *buf, size_t size)
{
	size_t i, len;

	mutex_lock(&log->lock);
	len = log->head - log->tail;
	if (buf) {
		len = min(len, size);
		for (i = 0; i < len; i++)
			buf[i] = log->text[(log->tail + i) % LOG_SIZE];
		while (len && buf[len - 1] != '\n')
			len--;
		memset(buf + len, '\n', size - len);
		len = size;
	}
	mutex_unlock(&log->lock);
	return len;
}
