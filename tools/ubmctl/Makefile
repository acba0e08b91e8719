# SPDX-License-Identifier: GPL-2.0
# O=DIRECTORY builds there instead of here.

PREFIX		?= /usr/local
BINDIR		?= $(PREFIX)/bin
MANDIR		?= $(PREFIX)/share/man
COMPLETIONDIR	?= $(PREFIX)/share/bash-completion/completions
# udev looks for its helpers only here, whatever the prefix.
UDEVDIR		?= /usr/lib/udev
UNITDIR		?= $(PREFIX)/lib/systemd/system
DATADIR		?= $(PREFIX)/share/ubm
# Likewise initramfs-tools
HOOKDIR		?= /usr/share/initramfs-tools/hooks

O		?= .
PKG_CONFIG	?= pkg-config
CFLAGS		?= -O2 -g

top		:= ../..
version		:= $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' $(top)/dkms.conf)
libraries	:= json-c libnvme libnvme-mi libudev smartcols
flags		:= -std=gnu11 -Wall -Wextra -Wmissing-prototypes -MMD -MP -D_GNU_SOURCE \
		   -D_FILE_OFFSET_BITS=64 -DVERSION='"$(version)"' \
		   -I../include -I$(top)/include -I$(top)/drivers/ubm/format \
		   -I$(top)/drivers/ubm -I. -Isideband -Ities

shared		:= conf disk memory place sysfs tie util
parsers		:= chip dfc frame fru ipmi-fru topology vpd
ubmctl		:= attach bay cable-check decode describe dump encoding events json led list lookup \
		   main map metrics monitor power print processes show tree update \
		   users wire \
		   check judge-controller judge-fru mask report report-load simulate survey trial \
		   verdict assign discover label learn serials watch basic describe-topology \
		   health mctp nvme-mi
objects		= $(patsubst %,$(O)/%.o,$(1))
compile		= $(CC) $(flags) $(CPPFLAGS) $(CFLAGS) -c -o $@ $<

all: $(O)/ubmctl $(O)/ubm_id

$(O)/ubmctl: $(call objects,$(ubmctl) $(shared) $(parsers))
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $$($(PKG_CONFIG) --libs $(libraries))

$(O)/ubm_id: $(call objects,ubm_id apply $(shared))
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $$($(PKG_CONFIG) --libs libudev)

vpath %.c check sideband ties $(addprefix $(top)/drivers/ubm/,format transport .)

$(O)/%.o: %.c | prepare
	$(compile) -MF $(@D)/.$(@F).d

$(O)/main.o $(O)/report.o: $(top)/dkms.conf

prepare:
	@$(PKG_CONFIG) --print-errors --exists $(libraries) || \
		{ echo "On Debian, 'scripts/setup ubmctl' installs what is missing." >&2; false; }
	@mkdir -p $(O)

install: all
	install -D -t $(DESTDIR)$(BINDIR) $(O)/ubmctl
	install -D -t $(DESTDIR)$(UDEVDIR) $(O)/ubm_id
	install -D -m 644 -t $(DESTDIR)$(UDEVDIR)/rules.d $(top)/scripts/udev/*.rules
	install -D recipes/initramfs-hook $(DESTDIR)$(HOOKDIR)/ubm
	install -D -t $(DESTDIR)$(DATADIR) recipes/mdadm-event recipes/smartd-warning
	install -D -m 644 -t $(DESTDIR)$(DATADIR) recipes/alerts.yml
	install -D -m 644 -t $(DESTDIR)$(UNITDIR) recipes/ubm-metrics.*
	install -D -m 644 -t $(DESTDIR)$(MANDIR)/man8 ubmctl.8
	install -D -m 644 ubmctl.bash $(DESTDIR)$(COMPLETIONDIR)/ubmctl

clean:
	rm -f $(O)/*.o $(O)/.*.d $(O)/ubmctl $(O)/ubm_id

.PHONY: all clean install prepare

-include $(wildcard $(O)/.*.d)
