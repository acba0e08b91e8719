# SPDX-License-Identifier: GPL-2.0
# O=DIRECTORY builds there; DRIVER=DIRECTORY takes another copy of the driver.

top	:= ../../..
O	?= $(top)/build/explorer
DRIVER	?= $(top)/drivers/ubm

# States are compared byte by byte, padding included.
flags	:= -std=gnu11 -O2 -flto -g -Wall -Wextra -Wno-unused-parameter -Wno-sign-compare -Werror \
	   -ftrivial-auto-var-init=zero -I$(top)/tools/include -I$(top)/include -I$(DRIVER)
pure	:= $(wildcard $(DRIVER)/policy/*.c) $(DRIVER)/chip.c \
	   $(addprefix $(DRIVER)/format/,dfc.c fru.c ipmi-fru.c)
world	:= backplane.c host.c moves.c pci.c promises.c
headers	:= $(wildcard *.h $(DRIVER)/*.h $(DRIVER)/*/*.h $(top)/tools/include/linux/*.h)

all: $(O)/explorer $(O)/unit

$(O)/explorer: search.c scenarios.c $(world) $(pure) $(headers) Makefile
	@mkdir -p $(O)
	$(CC) $(flags) -o $@ $(filter %.c,$^)

$(O)/unit: unit.c stories.c $(world) $(pure) $(headers) Makefile
	@mkdir -p $(O)
	$(CC) $(filter-out -O2 -flto,$(flags)) -fsanitize=address,undefined \
		-fno-sanitize-recover=all -o $@ $(filter %.c,$^)

.PHONY: all
