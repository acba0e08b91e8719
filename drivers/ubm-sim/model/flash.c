// SPDX-License-Identifier: GPL-2.0
/* A controller's flash, and the image that it boots from there. */

#include <linux/sizes.h>

#include "internal.h"

#define MAX_FLASH		SZ_1M

/* The image header: see Documentation/simulator.rst. */
#define IMAGE_MAGIC		"UBMS"
#define IMAGE_VERSION		4
#define IMAGE_LENGTH		8
#define IMAGE_SUM		12
#define IMAGE_HEADER		16

static u32 image_sum(const u8 *image, u32 len)
{
	u32 i, sum = 0;

	for (i = 0; i < len; i++)
		if (i < IMAGE_SUM || i >= IMAGE_HEADER)
			sum += image[i];
	return sum;
}

/* Returns a Programmable Mode Status. */
u8 ubm_sim_flash_check(const struct sim_flash *flash)
{
	u32 len = get_unaligned_le32(flash->data + IMAGE_LENGTH);

	if (memcmp(flash->data, IMAGE_MAGIC, strlen(IMAGE_MAGIC)))
		return PM_UNSUPPORTED;
	if (len < IMAGE_HEADER || len > flash->size ||
	    image_sum(flash->data, len) != get_unaligned_le32(flash->data + IMAGE_SUM))
		return PM_VERIFY_FAILED;
	return PM_SUCCESS;
}

/* Fills in all of @flash but its data, which needs size + row_size bytes. */
int ubm_sim_flash_geometry(const struct sim_backplane *bp, struct sim_flash *flash)
{
	*flash = (struct sim_flash){
		.sectors = bp->flash_sectors,
		.order = bp->flash_sector_order,
		.rows = bp->flash_rows,
		.first_sector = bp->flash_first_sector,
		.first_row = bp->flash_first_row,
	};
	if (sim_habit(bp, HABIT_SECTOR_256))
		*flash = (struct sim_flash){ .sectors = 1, .order = 17, .rows = 256 };

	flash->size = flash->sectors << flash->order;
	flash->row_size = (1U << flash->order) / flash->rows;
	if (flash->size > MAX_FLASH || flash->row_size * flash->rows != 1U << flash->order ||
	    flash->first_row + flash->rows > 256)
		return -EINVAL;
	return 0;
}

/* Erases @flash, and gives it the smallest valid image. */
void ubm_sim_flash_format(struct sim_flash *flash, u32 version)
{
	memset(flash->data, 0xff, flash->size);
	memcpy(flash->data, IMAGE_MAGIC, strlen(IMAGE_MAGIC));
	put_unaligned_le32(version, flash->data + IMAGE_VERSION);
	put_unaligned_le32(IMAGE_HEADER, flash->data + IMAGE_LENGTH);
	put_unaligned_le32(image_sum(flash->data, IMAGE_HEADER), flash->data + IMAGE_SUM);
}

/* Forgets the update that was under way, but not what it has left in a row buffer. */
void ubm_sim_flash_begin(struct sim_flash *flash)
{
	flash->verified = false;
	flash->row = SIM_UNSET;
	memset(flash->result, 0, sizeof(flash->result));
}

void ubm_sim_flash_boot(struct sim_controller *ctrl)
{
	struct sim_flash *flash = &ctrl->flash;

	ubm_sim_flash_begin(flash);
	flash->fill = 0;
	ctrl->updater = NULL;
	ctrl->bootloader = flash->dirty;
	ctrl->version = flash->dirty ? 0 : get_unaligned_le16(flash->data + IMAGE_VERSION);
}
