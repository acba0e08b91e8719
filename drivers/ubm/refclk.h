/* SPDX-License-Identifier: GPL-2.0 */
#ifndef UBM_REFCLK_H
#define UBM_REFCLK_H

struct device;

int ubm_refclk_enable(struct device *dev);
void ubm_refclk_exit(void);

#endif
