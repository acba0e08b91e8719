# SPDX-License-Identifier: GPL-2.0
obj-$(CONFIG_UBM) += ubm.o

ubm-y := main.o chip.o i2c.o refclk.o shared-gpio.o
ubm-y += $(addprefix format/, dfc.o fru.o ipmi-fru.o)
ubm-y += $(addprefix policy/, access.o bay.o connector.o controller.o count.o features.o line.o \
			      paths.o pci.o port.o reading.o request.o routing.o service.o \
			      status.o swap.o write.o)
ubm-y += $(addprefix transport/, commands.o eeprom.o frame.o link.o mux.o)
ubm-y += $(addprefix core/, backplane.o connection.o control.o controller.o fru.o host-perst.o \
			    irq.o notify.o path.o reboot.o request.o slot.o task.o wake.o)
ubm-y += $(addprefix face/, backplane-sysfs.o controller-sysfs.o port-sysfs.o power-event.o \
			    slot-sysfs.o uevent.o)

ubm-$(CONFIG_LEDS_CLASS) += face/led.o
ubm-$(CONFIG_UBM_CABLE_CHECK) += face/cable.o
ubm-$(CONFIG_UBM_ENCLOSURE) += face/enclosure/enclosure.o $(if $(CONFIG_BLOCK),face/enclosure/disks.o)
ubm-$(CONFIG_UBM_FIRMWARE) += $(addprefix face/firmware/, flash.o mode.o upload.o)
ubm-$(CONFIG_UBM_FLEX_IO) += face/flex-io.o
ubm-$(CONFIG_UBM_PCI) += core/pci.o $(addprefix face/pci/, bus.o describe.o map.o names.o port.o \
			 sight.o sleep.o slot.o watch.o window.o)
ubm-$(CONFIG_UBM_VPD) += face/vpd.o format/topology.o format/vpd.o

# Also how the tracing macros find transport/trace.h. Whether $(src) includes
# $(srctree) depends on the kernel's version.
ccflags-y := $(addprefix -I,$(wildcard $(src) $(srctree)/$(src)))
