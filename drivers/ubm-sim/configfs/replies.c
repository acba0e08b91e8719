// SPDX-License-Identifier: GPL-2.0
/* A connector's raw replies, as "ADDRESS:COMMAND=DATA" words in hex. */

#include <linux/slab.h>

#include "attr.h"

int ubm_sim_replies_show(void *obj, char *page)
{
	struct sim_connector *conn = obj;
	struct sim_reply *reply;
	int len = 0;

	for (reply = conn->reply; reply < conn->reply + conn->nr_replies; reply++)
		len += scnprintf(page + len, SIM_FILE_SIZE - len, "%02x:%02x=%*phN\n",
				 reply->address, reply->command, reply->len, reply->data);
	return len;
}

static int parse_reply(char *word, struct sim_reply *reply)
{
	char *address = strsep(&word, ":"), *command = strsep(&word, "=");

	if (!word || kstrtou8(address, 16, &reply->address) ||
	    kstrtou8(command, 16, &reply->command) || strlen(word) % 2 ||
	    strlen(word) > 2 * sizeof(reply->data))
		return -EINVAL;
	reply->len = strlen(word) / 2;
	return hex2bin(reply->data, word, reply->len) ? -EINVAL : 0;
}

/* Sleeps. */
int ubm_sim_replies_store(void *obj, char *text)
{
	struct sim_connector *conn = obj;
	struct sim_reply *replies = kzalloc(sizeof(conn->reply), GFP_KERNEL);
	int err = replies ? 0 : -ENOMEM;
	unsigned int n = 0;
	char *word;

	while (!err && (word = ubm_sim_next_word(&text)))
		err = n < SIM_REPLIES ? parse_reply(word, &replies[n++]) : -EINVAL;
	if (!err) {
		ubm_sim_lock(sim_of(conn->bp));
		memcpy(conn->reply, replies, sizeof(conn->reply));
		conn->nr_replies = n;
		ubm_sim_unlock(sim_of(conn->bp));
	}
	kfree(replies);
	return err;
}
