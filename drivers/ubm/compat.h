/* SPDX-License-Identifier: GPL-2.0 */
/* Every difference between the kernels that the driver builds on, 6.1.79 and up. */
#ifndef UBM_COMPAT_H
#define UBM_COMPAT_H

#include <linux/version.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 2, 0)
#define UBM_UEVENT_CONST
#else
#define UBM_UEVENT_CONST const
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 3, 0)
#define UBM_I2C_PROBE probe_new
#else
#define UBM_I2C_PROBE probe
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 4, 0)
#define UBM_INTERFACE_PARAMETERS(...) __VA_ARGS__, struct class_interface *interface
#else
#define UBM_INTERFACE_PARAMETERS(...) __VA_ARGS__
#endif

/* disable_irq() used to spin while a nested handler slept: for ever, with no CPU left. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 6, 0)
#include <linux/delay.h>
#include <linux/interrupt.h>
#include <linux/irq.h>

static inline void ubm_disable_irq(unsigned int irq)
{
	disable_irq_nosync(irq);
	while (irqd_irq_inprogress(irq_get_irq_data(irq)))
		fsleep(1000);
	synchronize_irq(irq);
}
#else
#define ubm_disable_irq disable_irq
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 8, 0)
#define FW_UPLOAD_ERR_FW_INVALID FW_UPLOAD_ERR_HW_ERROR
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 9, 0)
#define ubm_blk_alloc_disk() blk_alloc_disk(NUMA_NO_NODE)
#define ubm_pm_runtime_get_if_active(dev) pm_runtime_get_if_active(dev, true)
#else
#define ubm_blk_alloc_disk() blk_alloc_disk(NULL, NUMA_NO_NODE)
#define ubm_pm_runtime_get_if_active pm_runtime_get_if_active
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 10, 0)
#define ubm_i2c_mux_add_adapter(muxc, channel) i2c_mux_add_adapter(muxc, 0, channel, 0)
#else
#define ubm_i2c_mux_add_adapter(muxc, channel) i2c_mux_add_adapter(muxc, 0, channel)
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0)
#include <linux/hrtimer.h>

static inline void ubm_hrtimer_setup(struct hrtimer *timer,
				     enum hrtimer_restart (*function)(struct hrtimer *),
				     clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#else
#define ubm_hrtimer_setup hrtimer_setup
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 16, 0)
#define UBM_BIN_CONST
#else
#define UBM_BIN_CONST const
#endif

#endif
