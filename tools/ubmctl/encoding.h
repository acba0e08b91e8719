/* SPDX-License-Identifier: GPL-2.0 */
/* Tell text from binary, and undo what editors and terminals do to text. */
#ifndef UBMCTL_ENCODING_H
#define UBMCTL_ENCODING_H

#include <linux/types.h>

bool encoding_to_ascii(char *out, const u8 *in, size_t size);

#endif
