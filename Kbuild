# SPDX-License-Identifier: GPL-2.0
# Out-of-tree build. In a kernel tree, the Kconfig files set these instead.
export CONFIG_UBM ?= m
export CONFIG_UBM_SIM ?= $(if $(and $(CONFIG_CONFIGFS_FS),$(CONFIG_GPIOLIB)),m)

subdir-ccflags-y := -I$(src)/include

obj-$(CONFIG_UBM)	+= drivers/ubm/
obj-$(CONFIG_UBM_SIM)	+= drivers/ubm-sim/

# Only on request: CONFIG_UBM_TEST=m
obj-$(CONFIG_UBM_TEST)	+= kunit/ tools/testing/listener/
