/* SPDX-License-Identifier: GPL-2.0 */
/* The steps of a firmware update (5.21), for a controller that the caller has claimed. */
#ifndef UBM_FACE_FLASH_H
#define UBM_FACE_FLASH_H

#include "face/face.h"

/* The reply has the number of sectors, their size, and two indexes for each. */
#define UBM_FLASH_MAX_SECTORS	((UBM_PMDT_MAX_DATA - 2) / 2)

/**
 * struct ubm_flash - a controller's non-volatile storage
 * @ctrl: the controller
 * @client: claims its update address, if that is another one
 * @cause: why the last step failed, if its error does not say
 * @sector_count: entries in @sectors
 * @sector_size: bytes in each
 * @sectors: first and last index of each; an index stands for one row
 * @sequence: of the last chunk programmed
 * @asked: one bit for each subcommand that has had a status of our making
 * @pause_us: for each subcommand, how long it kept the controller busy last time
 */
struct ubm_flash {
	struct ubm_ctrl *ctrl;
	struct i2c_client *client;
	const char *cause;
	unsigned int sector_count;
	u32 sector_size;
	struct {
		u8 first, last;
	} sectors[UBM_FLASH_MAX_SECTORS];
	u8 sequence;
	u16 asked;
	unsigned int pause_us[UBM_PMDT_ACTIVATE + 1];
};

/* Where a row is, and how many bytes it has */
struct ubm_row {
	u8 sector;
	u8 index;
	u32 size;
};

int ubm_flash_enter(struct ubm_flash *flash);
int ubm_flash_start_afresh(struct ubm_flash *flash);
int ubm_flash_exit(struct ubm_flash *flash, bool activated);
void ubm_flash_release(struct ubm_flash *flash);

int ubm_flash_read_geometry(struct ubm_flash *flash);
struct ubm_row ubm_flash_row(const struct ubm_flash *flash, u32 offset);
int ubm_flash_erase(struct ubm_flash *flash, struct ubm_row row);
int ubm_flash_program(struct ubm_flash *flash, struct ubm_row row, const u8 *data, u32 size);
int ubm_flash_verify_image(struct ubm_flash *flash, u8 image);
int ubm_flash_activate(struct ubm_flash *flash, u8 image);

#endif
