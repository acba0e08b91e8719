/* SPDX-License-Identifier: GPL-2.0 */
/* From what people save, binary or any common hex dump, back to the bytes. */
#ifndef UBMCTL_DUMP_H
#define UBMCTL_DUMP_H

#include <linux/types.h>

/* Bounds both the input and what its "*" lines may expand to */
#define DUMP_MAX_SIZE	(1024 * 1024)

/**
 * struct dump - the result of dump_read()
 * @data: the bytes, for the caller to free; NULL after an error
 * @size: how many
 * @error: why the input was refused; holds none of the input's own text
 */
struct dump {
	u8 *data;
	size_t size;
	char error[160];
};

bool dump_read(struct dump *dump, const u8 *input, size_t size);

#endif
