/* SPDX-License-Identifier: GPL-2.0 */
#ifndef UBM_SHARED_GPIO_H
#define UBM_SHARED_GPIO_H

struct device;
struct gpio_desc;

struct gpio_desc *devm_ubm_shared_input_get(struct device *dev, const char *name);

#endif
