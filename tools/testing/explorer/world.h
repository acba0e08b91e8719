/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The explorer's world: a model of a backplane, written from the standard, and a
 * host that runs drivers/ubm/policy as core/ does. One state is one struct world.
 * There is only one of those, so the pointers inside it stay good when it is copied.
 */
#ifndef EXPLORER_WORLD_H
#define EXPLORER_WORLD_H

#include <linux/bitfield.h>
#include <linux/kernel.h>

#include "policy/policy.h"

#define BAYS	2
#define PORTS	2
#define CABLES	2
/* A descriptor's index is its place among them. */
#define DFCS	2

#define ALL_CAPS	0x0ff7

enum drive { EMPTY, NVME, SAS };

enum habit {
	BOTH_BYTES		= 1 << 0,
	FEATURES_OFF		= 1 << 1,
	INDEX_LOST		= 1 << 2,
	NO_ECHO			= 1 << 3,
	RAW_ECHO		= 1 << 4,
	STORES_ZERO		= 1 << 5,
	FAILS_IN_RESET		= 1 << 6,
	DROPS_FEATURES		= 1 << 7,
	LATE_COUNT		= 1 << 8,
	EARLY_COUNT		= 1 << 9,
	HIDES_HOST_RESET	= 1 << 10,
	STORES_REFUSED		= 1 << 11,
	NO_RELEASE_AT_POWER	= 1 << 12,
	HOLDS_AT_ZERO		= 1 << 13,	/* use case 3a of Table 5-6 */
	NO_SOURCES		= 1 << 14,
	READ_ONLY		= 1 << 15,
	FOREIGN_INVALID		= 1 << 16,
	UNDOES_EARLY_RELEASE	= 1 << 17,
	DEFERS_EARLY_RELEASE	= 1 << 18,
	SLOW_START		= 1 << 19,
	COUNTS_OWN_RELEASES	= 1 << 20,	/* an automatic one, only on the port's cable */
};

/* The kinds of move that a scenario allows */
enum kind {
	PLUGS		= 1 << 0,
	HOST		= 1 << 1,
	REBOOTS		= 1 << 2,
	MANAGER		= 1 << 3,
	FEATURES	= 1 << 4,
	FAULTS		= 1 << 5,
	REQUESTS	= 1 << 6,
	RELOADS		= 1 << 7,
	TIMING		= 1 << 8,
	PCI		= 1 << 9,
	ALL_KINDS	= 0x3ff,
};

/**
 * struct scenario - a backplane, and how much may happen to it
 * @name: for people
 * @dfcs: its descriptors: the bay and port of each, and the cable that port is routed to
 * @dfc_count: entries in @dfcs
 * @cables: one bit for each that the driver is bound to
 * @caps: Capabilities
 * @version: of the standard
 * @modes: each cable's PERST# mode at power-on
 * @habits: see the enum
 * @polls: CHANGE_DETECT# is not wired
 * @told: the driver is told of HFC PERST#
 * @mapped: it sees the drives on PCIe
 * @hotplug: on ports with a hotplug driver, which never sees anything
 * @no_room: whose windows cannot be had at first
 * @host_off: HFC PERST# is low at first
 * @observes: the driver only observes
 * @known_chip: chip info says that the controller has no habits
 * @drives: what is in the bays at first
 * @kinds: see the enum
 * @moves: how many may be made
 * @moves_in_flight: how many of those while the driver is in the middle of something
 */
struct scenario {
	char name[120];
	struct { u8 bay, port, cable; } dfcs[DFCS];
	u8 dfc_count;
	u8 cables;
	u16 caps;
	u8 version;
	u8 modes[CABLES];
	u32 habits;
	bool polls, told, mapped, hotplug, no_room, host_off, observes, known_chip;
	u8 drives[BAYS];
	u16 kinds;
	u8 moves;
	u8 moves_in_flight;
};

/* One PERST# pin. A drive is in use once time has passed while it runs. */
struct pin {
	u8 field;
	bool released, sequencing, running, in_use;
};

/* What has come of the administrator's own removal of a device */
enum dismissal { NOT_DISMISSED, DISMISSED, ASKED_AGAIN };

struct pci_port {
	bool enumerated, has_window;
	bool stale;		/* the device has stopped since it was enumerated */
	bool link_dead, no_room, no_driver;
	bool watched;		/* the driver is going to look again */
	u8 dismissal;
};

struct model_bay {
	u8 drive, shown;
	bool off, led, selected;
	struct pin pins[PORTS];
	struct pci_port pci;

	bool off_on_purpose, held_on_purpose;
	u8 may_stop;		/* ports that have been let go of in order */
	u8 untold;		/* insertions and removals that have had no event */
	bool must_tell;		/* they have left all the evidence that there can be */
};

/* The controller as one cable sees it */
struct interface {
	u16 features;
	u8 index, count, sources, late_counts;
	bool pending, dead, host_off;
	u8 dfc_counts[DFCS];
};

/* What no host can prevent or find out. Documentation/architecture.rst explains each. */
enum assumption {
	FIRST_SIGHT, WRITE_WINDOW, HIDDEN_HOLD, NO_SOURCE, FEATURES_RESTORED, UNCOUNTED_WRITE,
	ASSUMPTIONS
};

struct cable {
	struct ubm_connector connector;
	struct ubm_controller ctrl;
	struct ubm_descriptor descs[DFCS];
	struct ubm_task task;
	bool has_task, selected, in_interrupt;
	bool strayed;		/* the last write went to another descriptor */
	bool unnoticed_reboot;
	u8 routed;
};

struct world {
	struct model_bay model[BAYS];
	struct interface interfaces[CABLES];
	struct { u8 drive, field, ses, released; } counted[DFCS];
	bool skew_waited;	/* 100 ms have gone by since a count and its change came apart */
	bool starting;		/* the controller is not ready */
	bool records_stale;	/* something has happened that voids the driver's records */
	bool leds_shared;
	u8 moves, moves_in_flight;

	struct cable cables[CABLES];
	struct ubm_bay bays[BAYS];
	u8 rebooting;		/* the stage of a controller's reset that we have asked for */
	u8 stopped, expected;	/* and the bays that it has marked */
} __aligned(16);

extern struct world w;
extern struct scenario s;

#define for_each_dfc(i)		for (i = 0; i < s.dfc_count; i++)
#define for_each_cable(c)	for (c = !(s.cables & 1); s.cables >> c; c++)
#define BAY_OF(index)		(&w.model[s.dfcs[index].bay])
#define PIN_OF(index)		(&BAY_OF(index)->pins[s.dfcs[index].port])

/* Set by the step under way: a promise that it broke, or an assumption that it needs */
extern const char *broken;
extern int assumed;
extern bool tracing;

__printf(1, 2) void say(const char *format, ...);

/* backplane.c */
void backplane_init(void);
void backplane_settle(bool by_driver);
bool backplane_has_skew(void);
bool backplane_is_busy(void);
void backplane_finish(void);
void backplane_plug(unsigned int bay, enum drive drive);
void backplane_host(unsigned int cable, bool off);
void backplane_reboot(bool cold);
bool backplane_reaches(unsigned int cable, unsigned int index);
bool backplane_interrupts(unsigned int cable);
bool backplane_waits_for_host(unsigned int index);
u16 backplane_default_features(unsigned int cable);
void backplane_write_features(unsigned int cable, u16 features);
u16 backplane_read_count(unsigned int cable);
bool backplane_acknowledge(unsigned int cable, u16 change);
struct ubm_dfc backplane_read(unsigned int cable, unsigned int index);
bool backplane_write(unsigned int cable, const struct ubm_dfc *dfc);

/* pci.c */
void pci_look(unsigned int number, bool job_done);
bool pci_is_busy(void);
bool pci_finish_job(unsigned int number, bool go);
bool pci_toggle_link(unsigned int number, bool go);
bool pci_toggle_driver(unsigned int number, bool go);
bool pci_dismiss(unsigned int number, bool go);
bool pci_free_room(unsigned int number, bool go);
const char *pci_check_running(unsigned int number);

/* host.c */
enum fault { NO_FAULT, LOST, SEEMS_LOST, REFUSED };

void host_load(void);
void host_think(void);
bool host_is_idle(void);
void host_run_task(unsigned int cable, enum fault fault);
bool host_owns(unsigned int index);
void host_begin_reboot(void);

/* moves.c */
void world_init(void);
int move_next(unsigned int move);
bool move_is_quiet(unsigned int move);
void move_make(unsigned int move);
int move_named(const char *name, unsigned int argument);

/* promises.c */
const char *promise_unkept(void);

/* scenarios.c */
bool scenario_get(unsigned int number, unsigned int depth);

#endif
