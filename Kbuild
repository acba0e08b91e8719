# SPDX-License-Identifier: GPL-2.0
# Out-of-tree build. In a kernel tree, the Kconfig files set these instead.
export CONFIG_UBM ?= m
export CONFIG_UBM_SIM ?= $(if $(and $(CONFIG_CONFIGFS_FS),$(CONFIG_GPIOLIB)),m)
export CONFIG_UBM_PCI ?= $(if $(CONFIG_PCI),y)
export CONFIG_UBM_ENCLOSURE ?= $(if $(CONFIG_ENCLOSURE_SERVICES),y)
export CONFIG_UBM_FIRMWARE ?= $(if $(CONFIG_FW_UPLOAD),y)
export CONFIG_UBM_VPD ?= y
export CONFIG_UBM_FLEX_IO ?= y
export CONFIG_UBM_CABLE_CHECK ?= y

# The kernel's autoconf.h knows nothing of these.
ubm-parts := $(addprefix CONFIG_UBM_,PCI ENCLOSURE FIRMWARE VPD FLEX_IO CABLE_CHECK)
subdir-ccflags-y := -I$(src)/include
subdir-ccflags-y += $(foreach part,$(ubm-parts),$(if $(filter y,$($(part))),-D$(part)=1))

obj-$(CONFIG_UBM)	+= drivers/ubm/
obj-$(CONFIG_UBM_SIM)	+= drivers/ubm-sim/

# Only on request: CONFIG_UBM_TEST=m
obj-$(CONFIG_UBM_TEST)	+= kunit/ tools/testing/listener/
