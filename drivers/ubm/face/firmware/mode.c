// SPDX-License-Identifier: GPL-2.0
/* Into and out of Programmable Update Mode (7.2.5, 7.2.7). */

#include <linux/delay.h>

#include "flash.h"

#define ENTER_SIZE		5
#define ATTEMPTS		6
#define POLL_MS			50
/* How long to look for the effect of a write whose status was lost */
#define LOST_STATUS_MS		1000

#define FOUND_IN_MODE		1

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

static unsigned int restart_ms(const struct ubm_ctrl *ctrl)
{
	return max(ctrl->ready_ms, ctrl->chip->restart_ms);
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
static int enter_mode(struct ubm_flash *flash)
{
	struct ubm_ctrl *ctrl = flash->ctrl;
	bool brief = ctrl->chip->departures & UBM_CHIP_ENTER_4_BYTES;
	u8 data[ENTER_SIZE];
	int attempt, ret;

	if (flash->client && in_update_mode(flash))
		return FOUND_IN_MODE;

	talk_to(flash, ctrl->client);
	ubm_flash_release(flash);
	ret = claim_address(flash);
	if (ret != -EADDRINUSE && state_at(flash, ctrl->client) == UBM_OP_REDUCED)
		return in_update_mode(flash) ? FOUND_IN_MODE : -ECOMM;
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
			return await_update_mode(flash, restart_ms(ctrl)) ? 0 : -ETIMEDOUT;
		else if (ret != -EILSEQ && await_update_mode(flash, LOST_STATUS_MS))
			return 0;
		else if (!ubm_link_noise(ret))
			return ret;
	}
	return ret;
}

/*
 * Return whether it has certainly been carried out, or often enough sent. The
 * controller may reboot before its status can be read.
 */
static bool send_exit(struct ubm_flash *flash, unsigned int *attempt)
{
	int err = ubm_write_once(&flash->ctrl->link, UBM_CMD_EXIT_UPDATE, magic, sizeof(magic));

	return !err || ++*attempt == ATTEMPTS;
}

/*
 * Before a row is begun again. What a failure has left in a row buffer would go
 * in front of the new bytes, and only a restart is known to empty that.
 */
int ubm_flash_start_afresh(struct ubm_flash *flash)
{
	struct ubm_ctrl *ctrl = flash->ctrl;
	unsigned long deadline = ubm_after_ms(restart_ms(ctrl));
	unsigned int attempt = 0;
	bool sent = false;

	if (!(ctrl->chip->departures & UBM_CHIP_ROW_BUFFER))
		return 0;

	do {
		if (!sent && in_update_mode(flash))
			sent = send_exit(flash, &attempt);
		msleep(POLL_MS);
		if (state_at(flash, ctrl->client) == UBM_OP_READY)
			return min(enter_mode(flash), 0);
		/* With no valid image it comes back as it was. */
		if (in_update_mode(flash) && sent)
			return 0;
	} while (time_before(jiffies, deadline) && !ubm_ctrl_is_leaving(ctrl));
	return -ETIMEDOUT;
}

int ubm_flash_enter(struct ubm_flash *flash)
{
	int ret = enter_mode(flash);

	/* An earlier update may have ended anywhere. */
	return ret == FOUND_IN_MODE ? ubm_flash_start_afresh(flash) : ret;
}

/* With no valid image it stays where it is. With a new one, its boot loader has work to do. */
int ubm_flash_exit(struct ubm_flash *flash, bool activated)
{
	struct ubm_ctrl *ctrl = flash->ctrl;
	unsigned long deadline = ubm_after_ms(activated ? restart_ms(ctrl) : ctrl->ready_ms);
	unsigned int attempt = 0;
	bool sent = false;

	do {
		if (!sent && in_update_mode(flash))
			sent = send_exit(flash, &attempt);
		msleep(POLL_MS);
		if (state_at(flash, ctrl->client) == UBM_OP_READY) {
			ubm_flash_release(flash);
			return 0;
		}
	} while (time_before(jiffies, deadline) &&
		 !((sent || attempt) && ubm_ctrl_is_leaving(ctrl)));

	flash->cause = "the controller has not become ready";
	return -ETIMEDOUT;
}
