# SPDX-License-Identifier: GPL-2.0
ifdef CONFIG_KUNIT
obj-m += ubm-kunit.o
endif

ubm-kunit-y := dfc.o frame.o fru.o image.o vpd.o

# Each suite includes the file that it tests, so the driver exports nothing for it.
ccflags-y := -I$(src)/../drivers/ubm
