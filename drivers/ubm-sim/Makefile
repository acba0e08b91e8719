# SPDX-License-Identifier: GPL-2.0
obj-$(CONFIG_UBM_SIM) += ubm-sim.o

ubm-sim-y := main.o
ubm-sim-y += $(addprefix model/, backplane.o bay.o bus.o cable-check.o change-detect.o commands.o \
				 controller.o drive.o fault.o flash.o flex.o frame.o fru.o ipmi.o \
				 mctp.o mux.o referee.o sideband.o topology.o update.o violation.o \
				 vpd.o)
ubm-sim-y += $(addprefix host/, adapter.o cable.o cable-check.o device.o gpio.o i2c.o irq.o lock.o \
				log.o)
ubm-sim-y += $(addprefix configfs/, attr.o backplane.o bay.o connector.o controller.o fault.o \
				    habits.o replies.o root.o routes.o)
ubm-sim-$(CONFIG_I2C_SLAVE) += host/target.o
ubm-sim-$(CONFIG_PCI) += host/pci.o

# Whether $(src) includes $(srctree) depends on the kernel's version.
ccflags-y := $(addprefix -I,$(wildcard $(src) $(srctree)/$(src)))
