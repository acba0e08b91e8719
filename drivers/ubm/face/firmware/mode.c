// SPDX-License-Identifier: GPL-2.0
/* Into and out of Programmable Update Mode (7.2.5, 7.2.7). */

#include <linux/delay.h>

#include "flash.h"

#define ENTER_SIZE		5
#define ATTEMPTS		6
#define POLL_MS			50
/* How long to look for the effect of a write whose status was lost */
#define LOST_STATUS_MS		1000

/* The unlock sequence, then the bit that says go */
static const u8 magic[] = { 0x55, 0x42, 0x4d, 0x01 };

static void talk_to(struct ubm_flash *flash, struct i2c_client *client)
{
	struct ubm_link *link = &flash->ctrl->link;

	ubm_link_lock(link);
	link->client = client;
	ubm_link_unlock(link);
}

static int state_at(struct ubm_flash *flash, struct i2c_client *client)
{
	talk_to(flash, client);
	return ubm_read_byte(&flash->ctrl->link, UBM_CMD_STATE);
}

/* If so, the link is left pointing at the address where it answers. */
static bool in_update_mode(struct ubm_flash *flash)
{
	return (flash->client && state_at(flash, flash->client) == UBM_OP_REDUCED) ||
	       state_at(flash, flash->ctrl->client) == UBM_OP_REDUCED;
}

void ubm_flash_release(struct ubm_flash *flash)
{
	i2c_unregister_device(flash->client);
	flash->client = NULL;
}

/* Find out and claim the update address. Return it in its 8-bit form. */
static int claim_address(struct ubm_flash *flash)
{
	struct i2c_client *own = flash->ctrl->client, *client;
	u8 reply[ENTER_SIZE], address;
	int ret;

	ret = ubm_read_upto(&flash->ctrl->link, UBM_CMD_ENTER_UPDATE, reply, ENTER_SIZE,
			    ENTER_SIZE - 1);
	if (ret < 0)
		return ret;

	/* The four-byte form has no address. */
	address = reply[0] >> 1;
	if (!memcmp(reply, magic, sizeof(magic) - 1) || !address || address == own->addr)
		return own->addr << 1;

	client = ubm_address_usable(address) ? i2c_new_dummy_device(own->adapter, address) :
					       ERR_PTR(-EINVAL);
	if (IS_ERR(client)) {
		flash->cause = "its update address is reserved or in use";
		return -EADDRINUSE;
	}
	flash->client = client;
	return reply[0];
}

static bool await_update_mode(struct ubm_flash *flash, unsigned int ms)
{
	unsigned long deadline = ubm_after_ms(ms);

	do {
		msleep(POLL_MS);
		if (in_update_mode(flash))
			return true;
	} while (time_before(jiffies, deadline) && !ubm_ctrl_is_leaving(flash->ctrl));
	return false;
}

/* The status may be a boot loader's, or at another address, so go by the state. */
int ubm_flash_enter(struct ubm_flash *flash)
{
	struct ubm_ctrl *ctrl = flash->ctrl;
	unsigned int limit_ms = ctrl->ready_ms;
	u8 data[ENTER_SIZE];
	int attempt, ret;
	bool brief = false;

	/* An earlier update may have left it there. */
	if (flash->client && in_update_mode(flash))
		return 0;

	talk_to(flash, ctrl->client);
	ubm_flash_release(flash);
	ret = claim_address(flash);
	if (ret != -EADDRINUSE && state_at(flash, ctrl->client) == UBM_OP_REDUCED)
		return in_update_mode(flash) ? 0 : -ECOMM;
	if (ret < 0)
		return ret;

	data[0] = ret;
	memcpy(data + 1, magic, sizeof(magic));
	for (attempt = 0; attempt < ATTEMPTS; attempt++) {
		talk_to(flash, ctrl->client);
		/* Some controllers want it without the address, and say TOO MANY BYTES. */
		ret = ubm_write_once(&ctrl->link, UBM_CMD_ENTER_UPDATE, data + brief,
				     sizeof(data) - brief);
		if (ret == -E2BIG)
			brief = true;
		else if (!ret)
			return await_update_mode(flash, limit_ms) ? 0 : -ETIMEDOUT;
		else if (ret != -EILSEQ && await_update_mode(flash, LOST_STATUS_MS))
			return 0;
		else if (!ubm_link_noise(ret))
			return ret;
	}
	return ret;
}

/* It may reboot before its status can be read. With no valid image it stays where it is. */
int ubm_flash_exit(struct ubm_flash *flash)
{
	struct ubm_ctrl *ctrl = flash->ctrl;
	unsigned long deadline = ubm_after_ms(ctrl->ready_ms);
	unsigned int attempt = 0;
	bool sent = false;
	int ret;

	do {
		if (!sent && attempt < ATTEMPTS && in_update_mode(flash)) {
			ret = ubm_write_once(&ctrl->link, UBM_CMD_EXIT_UPDATE, magic,
					     sizeof(magic));
			sent = !ret;
			attempt++;
		}
		msleep(POLL_MS);
		if (state_at(flash, ctrl->client) == UBM_OP_READY) {
			ubm_flash_release(flash);
			return 0;
		}
	} while (time_before(jiffies, deadline) &&
		 !((sent || attempt == ATTEMPTS) && ubm_ctrl_is_leaving(ctrl)));

	flash->cause = "the controller has not become ready";
	return -ETIMEDOUT;
}
