/* SPDX-License-Identifier: GPL-2.0 */
#ifndef UBM_FUZZ_H
#define UBM_FUZZ_H

#include <linux/types.h>

/* What libFuzzer calls with each input */
int fuzz_one(const u8 *data, size_t size) __asm__("LLVMFuzzerTestOneInput");

#endif
