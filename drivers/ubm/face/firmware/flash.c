// SPDX-License-Identifier: GPL-2.0
/* Erasing, programming and verifying a controller's storage (7.2.6). */

#include <linux/delay.h>

#include "flash.h"

#define ATTEMPTS		8
#define ROW_ATTEMPTS		3
/* Noise or silence for longer than this is a controller that has gone. */
#define SILENCE_MS		1000
#define MAX_PAUSE_US		(50 * USEC_PER_MSEC)

/* 16 MiB; the sum of all sectors then still fits 32 bits. */
#define MAX_SECTOR_SHIFT	24

/* Sector, index and sequence number */
#define PROGRAM_HEADER		3
#define PADDING			0xff

/**
 * struct step - a subcommand, and how to learn its outcome
 * @subcommand: what to do
 * @args: its data
 * @arg_count: bytes in @args
 * @echo: the part of @args by which the status names it
 * @echo_size: bytes in @echo
 * @slow: it takes time in the storage, and does not just fill a buffer
 * @silent_ms: how long the controller may not answer afterwards
 * @repeatable: doing it twice does no harm
 * @reply: the status's data
 */
struct step {
	enum ubm_subcommand subcommand;
	const u8 *args;
	size_t arg_count;
	const u8 *echo;
	size_t echo_size;
	bool slow;
	unsigned int silent_ms;
	bool repeatable;
	u8 reply[3];
};

static int status_error(struct ubm_flash *flash, u8 status)
{
	switch (status) {
	case UBM_PMDT_SUCCESS:
		return 0;
	case UBM_PMDT_VERIFY_FAILED:
		flash->cause = "the image does not verify";
		return -ENOEXEC;
	case UBM_PMDT_WRONG_DEVICE:
		flash->cause = "the image is for another device";
		return -ENOEXEC;
	case UBM_PMDT_BAD_LOCATION:
		flash->cause = "the controller refuses the location";
		return -EIO;
	default:
		flash->cause = "the controller reports an error";
		return -EIO;
	}
}

/* Return the status once it is not BUSY. Rows take about equally long, so learn how long. */
static int await_status(struct ubm_flash *flash, struct step *step, bool *named)
{
	unsigned int *learnt = &flash->pause_us[step->subcommand];
	unsigned long busy_end = ubm_after_ms(flash->ctrl->chip->busy_ms);
	unsigned long silence_end = ubm_after_ms(SILENCE_MS);
	unsigned int pause = USEC_PER_MSEC, waited = step->slow ? *learnt : 0;
	u8 status;
	int ret;

	if (waited)
		fsleep(waited);
	for (;;) {
		ret = ubm_pmdt_read(&flash->ctrl->link, UBM_PMDT_STATUS_OF(step->subcommand),
				    &status, step->reply,
				    step->echo_size + (step->subcommand == UBM_PMDT_VERIFY));
		if (ret >= 0 && status != UBM_PMDT_BUSY)
			break;
		if (ret >= 0)
			silence_end = ubm_after_ms(SILENCE_MS);
		else if (!ubm_link_noise(ret) || time_after(jiffies, silence_end))
			return ret;
		if (time_after(jiffies, busy_end))
			return -ETIMEDOUT;

		fsleep(pause);
		waited += pause;
		pause = min_t(unsigned int, 2 * pause, MAX_PAUSE_US);
	}

	if (step->slow)
		*learnt = min_t(unsigned int, waited, MAX_PAUSE_US);
	*named = status != UBM_PMDT_INVALID && ret >= step->echo_size &&
		 !memcmp(step->reply, step->echo, step->echo_size);
	return status;
}

/*
 * When a write's fate is unknown, ask before sending it again: some
 * controllers append every chunk that they get, and verify an image only once.
 */
static int run_subcommand(struct ubm_flash *flash, struct step *step)
{
	int attempt, err, status;
	bool named, may_be_stale;

	for (attempt = 0; attempt < ATTEMPTS; attempt++) {
		err = ubm_pmdt_write(&flash->ctrl->link, step->subcommand, step->args,
				     step->arg_count);
		if (err == -EILSEQ)
			continue;
		/* Even a refusal may be noise: a boot loader's status need have no checksum. */
		if (err == -ETIMEDOUT || err == -EMSGSIZE)
			return err;
		if (err)
			msleep(step->silent_ms);

		status = await_status(flash, step, &named);
		if (status < 0)
			return status;

		/* The first status of its kind may be left over from another update. */
		may_be_stale = !(flash->asked & BIT(step->subcommand)) && attempt < 2 &&
			   step->subcommand != UBM_PMDT_PROGRAM &&
			   (step->repeatable || status != UBM_PMDT_SUCCESS);
		if (!err || (named && !may_be_stale)) {
			flash->asked |= BIT(step->subcommand);
			return status_error(flash, status);
		}
	}
	return err;
}

static u32 row_size(const struct ubm_flash *flash, unsigned int sector)
{
	unsigned int rows = flash->sectors[sector].last - flash->sectors[sector].first + 1;

	return flash->sector_size / rows;
}

static bool parse_geometry(struct ubm_flash *flash, const u8 *data, size_t size)
{
	unsigned int sector;

	if (size < 2 || !data[0] || size < 2 + 2 * data[0] || data[1] > MAX_SECTOR_SHIFT)
		return false;
	flash->sector_count = data[0];
	flash->sector_size = BIT(data[1]);

	for (sector = 0; sector < flash->sector_count; sector++) {
		u8 first = data[2 + 2 * sector], last = data[3 + 2 * sector];

		if (last < first || flash->sector_size % (last - first + 1))
			return false;
		flash->sectors[sector].first = first;
		flash->sectors[sector].last = last;
	}
	return true;
}

/* The first step of an update */
int ubm_flash_read_geometry(struct ubm_flash *flash)
{
	struct ubm_link *link = &flash->ctrl->link;
	u8 data[UBM_PMDT_MAX_DATA], status;
	int ret;

	ret = ubm_pmdt_read(link, UBM_PMDT_GEOMETRY, &status, data, sizeof(data));
	if (ret < 0 || status != UBM_PMDT_SUCCESS)
		return ret < 0 ? ret : status_error(flash, status);
	if (!parse_geometry(flash, data, ret)) {
		flash->cause = "the controller reports an impossible geometry";
		return -EIO;
	}

	flash->asked = 0;
	memset(flash->pause_us, 0, sizeof(flash->pause_us));

	/* Count on from the controller's last number, so that no status is ambiguous. */
	flash->sequence = 0xff;
	ret = ubm_pmdt_read(link, UBM_PMDT_STATUS_OF(UBM_PMDT_PROGRAM), &status, data, 1);
	if (ret == 1 && status != UBM_PMDT_INVALID)
		flash->sequence = data[0];
	return 0;
}

/* The row that holds @offset, which must be inside the storage */
struct ubm_row ubm_flash_row(const struct ubm_flash *flash, u32 offset)
{
	unsigned int sector = offset / flash->sector_size;
	struct ubm_row row = { .size = row_size(flash, sector) };

	/* The geometry does not say, and a trial erase could hit the boot loader. */
	row.sector = flash->ctrl->chip->first_sector + sector;
	row.index = flash->sectors[sector].first + offset % flash->sector_size / row.size;
	return row;
}

static struct step simple_step(enum ubm_subcommand subcommand, const u8 *args, size_t count)
{
	return (struct step){
		.subcommand = subcommand,
		.args = args,
		.arg_count = count,
		.echo = args,
		.echo_size = count,
		.slow = true,
		.repeatable = subcommand != UBM_PMDT_VERIFY_IMAGE,
	};
}

int ubm_flash_erase(struct ubm_flash *flash, struct ubm_row row)
{
	const u8 args[] = { row.sector, row.index };
	struct step step = simple_step(UBM_PMDT_ERASE, args, sizeof(args));

	step.silent_ms = flash->ctrl->chip->erase_ms;
	return run_subcommand(flash, &step);
}

/* Unlike the bus's checksums, this one has no seed. */
static int verify_row(struct ubm_flash *flash, struct ubm_row row, u8 sum)
{
	const u8 args[] = { row.sector, row.index };
	struct step step = simple_step(UBM_PMDT_VERIFY, args, sizeof(args));
	int err = run_subcommand(flash, &step);

	if (!err && (u8)(sum + step.reply[2])) {
		flash->cause = "a row does not verify";
		err = -EUCLEAN;
	}
	return err;
}

/* Some controllers write only full rows, so pad beyond @size. */
static int program_row(struct ubm_flash *flash, struct ubm_row row, const u8 *data, u32 size)
{
	u8 args[UBM_PMDT_MAX_DATA] = { row.sector, row.index };
	struct step step = {
		.subcommand = UBM_PMDT_PROGRAM,
		.args = args,
		.echo = &args[2],
		.echo_size = 1,
	};
	u32 done, most, chunk, real;
	u8 sum = 0;
	int err;

	for (done = 0; done < row.size; done += chunk) {
		most = ubm_pmdt_max_write(&flash->ctrl->link);
		chunk = min(most - PROGRAM_HEADER, row.size - done);
		real = done < size ? min(chunk, size - done) : 0;
		memcpy_and_pad(args + PROGRAM_HEADER, chunk, data + min(done, size), real, PADDING);

		args[2] = ++flash->sequence;
		step.arg_count = PROGRAM_HEADER + chunk;
		step.slow = done + chunk == row.size;
		step.silent_ms = step.slow ? flash->ctrl->chip->program_ms : 0;
		err = run_subcommand(flash, &step);
		/* The adapter has turned out to take less. Nothing was sent. */
		if (err == -EMSGSIZE && ubm_pmdt_max_write(&flash->ctrl->link) < most)
			chunk = 0;
		else if (err)
			return err;
		sum += ubm_sum(args + PROGRAM_HEADER, chunk);
	}
	return verify_row(flash, row, sum);
}

/* Program and verify a row. A boot loader that checks no checksums may have stored noise. */
int ubm_flash_program(struct ubm_flash *flash, struct ubm_row row, const u8 *data, u32 size)
{
	int attempt, err = program_row(flash, row, data, size);

	for (attempt = 1; attempt < ROW_ATTEMPTS && (err == -EUCLEAN || err == -EIO); attempt++) {
		flash->cause = NULL;
		flash->asked = 0;
		err = ubm_flash_start_afresh(flash);
		if (!err)
			err = ubm_flash_erase(flash, row);
		if (!err)
			err = program_row(flash, row, data, size);
	}
	return err;
}

int ubm_flash_verify_image(struct ubm_flash *flash, u8 image)
{
	struct step step = simple_step(UBM_PMDT_VERIFY_IMAGE, &image, 1);

	return run_subcommand(flash, &step);
}

int ubm_flash_activate(struct ubm_flash *flash, u8 image)
{
	struct step step = simple_step(UBM_PMDT_ACTIVATE, &image, 1);

	return run_subcommand(flash, &step);
}
