# SPDX-License-Identifier: GPL-2.0
obj-$(CONFIG_UBM_SIM) += ubm-sim.o

ubm-sim-y := attr.o backplane.o bay.o bus.o cable.o commands.o configfs.o \
	     configfs-backplane.o configfs-bay.o configfs-connector.o \
	     configfs-controller.o connector.o controller.o fault.o flex.o \
	     frame.o fru.o gpio.o habits.o ipmi.o irq.o log.o main.o \
	     referee.o topology.o update.o vpd.o
ubm-sim-$(CONFIG_PCI) += pci.o
