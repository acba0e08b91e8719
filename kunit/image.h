/* SPDX-License-Identifier: GPL-2.0 */
/* Building IPMI FRU images for the suites. */
#ifndef UBM_KUNIT_IMAGE_H
#define UBM_KUNIT_IMAGE_H

#include <kunit/test.h>

#include "format/ipmi-fru.h"

struct bytes {
	const void *data;
	size_t size;
};

#define SPAN(pointer, count) ((struct bytes){ pointer, count })
#define BYTES(...) SPAN(((const u8[]){ __VA_ARGS__ }), sizeof((const u8[]){ __VA_ARGS__ }))

enum { IMAGE_BOARD = 3, IMAGE_PRODUCT, IMAGE_RECORDS };

struct image {
	u8 *data;
	size_t size;
	size_t last_record;
};

struct image image_new(struct kunit *test);
void image_area(struct image *image, unsigned int which, struct bytes fields);
size_t image_record(struct image *image, u8 type, struct bytes bytes);

#endif
