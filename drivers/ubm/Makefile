# SPDX-License-Identifier: GPL-2.0
obj-$(CONFIG_UBM) += ubm.o

ubm-y := main.o chip.o i2c.o shared-gpio.o
ubm-y += $(addprefix format/, dfc.o fru.o ipmi-fru.o vpd.o)
ubm-y += $(addprefix transport/, eeprom.o frame.o link.o)
ubm-y += $(addprefix core/, backplane.o claim.o connection.o control.o controller.o indicate.o \
			    irq.o mux.o notify.o path.o recovery.o routing.o sequence.o service.o \
			    setup.o slot.o state.o)
ubm-y += $(addprefix face/, backplane-sysfs.o cable.o controller-sysfs.o flex-io.o \
			    port-sysfs.o power-event.o slot-sysfs.o uevent.o vpd.o)

ubm-$(CONFIG_ENCLOSURE_SERVICES) += face/enclosure.o
ubm-$(CONFIG_FW_UPLOAD) += face/firmware.o face/flash.o face/flash-mode.o
ubm-$(CONFIG_LEDS_CLASS) += face/led.o
ubm-$(CONFIG_PCI) += face/pci.o face/pci-bus.o face/pci-map.o

# Also how the tracing macros find transport/trace.h. Whether $(src) includes
# $(srctree) depends on the kernel's version.
ccflags-y := $(addprefix -I,$(wildcard $(src) $(srctree)/$(src)))
