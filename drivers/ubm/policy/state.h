/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All that decisions are made from. A connector is one cable's view of a
 * backplane: it has controllers, and they have descriptors. Each descriptor
 * leads to one bay, and a bay may have descriptors on several connectors.
 */
#ifndef UBM_POLICY_STATE_H
#define UBM_POLICY_STATE_H

#include "chip.h"
#include "format/dfc.h"
#include "format/protocol.h"
#include "status.h"

/**
 * struct ubm_timer - a wait, which whoever keeps the time ends
 * @ms: its length; 0 once it is over
 * @end: on that keeper's clock; 0 until the keeper has seen it start
 */
struct ubm_timer {
	u32 ms;
	u32 end;
};

/* Is this port's drive running, and how do we know? */
enum ubm_port_state {
	UBM_PORT_UNKNOWN,
	UBM_PORT_OFF,		/* no drive, or no power */
	UBM_PORT_RUNNING,
	UBM_PORT_HELD,		/* the PCIe Reset field reads 2 */
	/* The field reads 0, but: */
	UBM_PORT_HELD_HIDDEN,	/* it waits for a host, and none has released it */
	UBM_PORT_HELD_PRESUMED,	/* we have powered it, or it has no link; no release has shown */
	UBM_PORT_HELD_BY_HOST,	/* HFC PERST# has only just risen */
	/* A 1 has been written: */
	UBM_PORT_RELEASING,
	UBM_PORT_UNCONFIRMED,	/* by us, and its status was lost */
	UBM_PORT_REFUSED,	/* by us, in vain, so the field has to go back to 2 */
	UBM_PORT_STUCK,		/* and does not clear */
};

/* What the release of a held port is waiting for */
enum ubm_release {
	UBM_RELEASE_DELAY,	/* stable power, and whoever holds it on purpose */
	UBM_RELEASE_TURN,	/* its turn among the refused */
	UBM_RELEASE_CONSENT,	/* the listeners */
	UBM_RELEASE_BUS,
};

enum ubm_refusal {
	UBM_REFUSAL_NONE,
	UBM_REFUSAL_STANDS,
	UBM_REFUSAL_LIFTED,	/* another bay of the connector has just been released */
};

/* What may have to be put back after a controller's reboot, or a stray write */
enum ubm_restore {
	UBM_RESTORE_NONE,
	UBM_RESTORE_LEDS,
	UBM_RESTORE_ON,
	UBM_RESTORE_OFF,
	UBM_RESTORE_OFF_IF_HELD,
};

/* An unexpected answer counts only if it comes again from a controller that is in order. */
enum ubm_unconfirmed { UBM_UNCONFIRMED_NONE, UBM_UNCONFIRMED_READING, UBM_UNCONFIRMED_REFUSAL };

enum { UBM_TIMER_PERST, UBM_TIMER_PAUSE, UBM_TIMER_RELEASES, UBM_DESCRIPTOR_TIMERS };

/**
 * struct ubm_descriptor - a DFC Status and Control Descriptor
 * @ctrl: its controller
 * @next: in the controller's list
 * @bay: its bay
 * @sibling: in the bay's list
 * @ports: the PCIe ports that it has the PERST# of, as ubm_port_bit() gives them
 * @own_ports: those of them that end at the connector
 * @own: some route of its ends at the connector
 * @hfc: identity of the connector that its first route ends at
 * @index: its index
 * @drives_perst: it is the best way to one of this host's ports
 * @dfc: as last believed
 * @fresh: nothing suggests that @dfc is out of date
 * @unswept: the sweep has yet to read it
 * @denied: the controller refuses the index
 * @unconfirmed: what the last access found, if that was unexpected
 * @candidate: the reading that awaits confirmation
 * @written: SES bits that we have changed since @dfc was read
 * @reset_written: likewise the PCIe Reset field
 * @own_fields: the fields that the controller will have counted, as masks of Features
 * @has_unseen: since the last acknowledgment it has counted changes that do not show
 * @port: whether its ports run
 * @was_released: there has been a sign of that since the drive got power
 * @release: see the enum
 * @refusal: whether the last release was refused
 * @waited_ms: for the PCIe Reset field to clear
 * @releases: those that have worked while %UBM_TIMER_RELEASES ran
 * @restore: see the enum
 * @swap_signs: evidence that awaits a verdict; see swap.c
 * @turns: the queues in which it has had its turn
 * @timers: for the PERST# sequence; between writes; for @releases
 */
struct ubm_descriptor {
	struct ubm_controller *ctrl;
	struct ubm_descriptor *next;
	struct ubm_bay *bay;
	struct ubm_descriptor *sibling;
	u64 ports;
	u64 own_ports;
	bool own;
	u8 hfc;
	u8 index;
	bool drives_perst;

	struct ubm_dfc dfc;
	bool fresh;
	bool unswept;
	bool denied;
	enum ubm_unconfirmed unconfirmed;
	struct ubm_dfc candidate;
	u32 written;
	bool reset_written;
	u16 own_fields;
	bool has_unseen;

	enum ubm_port_state port;
	bool was_released;
	enum ubm_release release;
	enum ubm_refusal refusal;
	u16 waited_ms;
	u8 releases;
	enum ubm_restore restore;
	u8 swap_signs;
	u8 turns;
	struct ubm_timer timers[UBM_DESCRIPTOR_TIMERS];
};

/* From the release of PERST# to a drive that may be addressed */
enum ubm_link_state {
	UBM_LINK_UNKNOWN,	/* it may be running, and has to be looked for */
	UBM_LINK_DOWN,
	UBM_LINK_SETTLING,
	UBM_LINK_UP,
};

enum ubm_pci_state {
	UBM_PCI_UNMAPPED,
	UBM_PCI_ABSENT,		/* and none is expected */
	UBM_PCI_AWAITING_LINK,
	UBM_PCI_YIELDING,	/* to a hotplug driver */
	UBM_PCI_SCANNING,
	UBM_PCI_NO_WINDOW,
	UBM_PCI_AWAITING_DRIVER,
	UBM_PCI_BOUND,
	UBM_PCI_SUSPECT,	/* the bay says that it has stopped, but it answers */
	UBM_PCI_SILENT,		/* the other way round */
	UBM_PCI_DEAD,
	UBM_PCI_REMOVING,
	UBM_PCI_DISMISSED,	/* somebody else has removed it */
};

/**
 * struct ubm_pci_side - one PCIe port above a bay
 * @state: see the enum
 * @sight: at the last look
 * @job: the one that is running
 * @evict: a request wants the device removed
 * @reason: what the bay says while @timer runs
 * @overdue: and afterwards
 * @timer: for whatever @state waits for
 */
struct ubm_pci_side {
	enum ubm_pci_state state;
	enum ubm_pci_sight sight;
	enum ubm_pci_job job;
	bool evict;
	enum ubm_reason reason;
	enum ubm_reason overdue;
	struct ubm_timer timer;
};

/* Is it the same drive? "Missing" is what the PCI side says of a drive that has left its bus. */
enum ubm_swap {
	UBM_SWAP_NONE,
	UBM_SWAP_RESET_IF_MISSING,
	UBM_SWAP_IF_MISSING,
	UBM_SWAP_CERTAIN,
};

enum ubm_request {
	UBM_REQUEST_NONE,
	UBM_REQUEST_POWER_ON,
	UBM_REQUEST_POWER_OFF,
	UBM_REQUEST_HOLD,
	UBM_REQUEST_RELEASE,
	UBM_REQUEST_RESET,
	UBM_REQUEST_CONTROLS,
};

enum ubm_stage { UBM_STAGE_CHECK, UBM_STAGE_REMOVE, UBM_STAGE_WRITE, UBM_STAGE_START };

/* What the faces and listeners are to be told, or asked */
enum ubm_action {
	UBM_ACTION_NONE,
	UBM_ACTION_REWIRE,
	UBM_ACTION_REBOOTED,
	UBM_ACTION_INSERT,
	UBM_ACTION_REMOVE,
	UBM_ACTION_STATUS,
	UBM_ACTION_STOPPED,
	UBM_ACTION_ASK_RELEASE,
	/* Each of the rest is a look at its PCIe ports. */
	UBM_ACTION_LOOK,
	UBM_ACTION_LOOK_FOR_LINK,
	UBM_ACTION_LOOK_FOR_SWAP,
};

enum { UBM_TIMER_LINK, UBM_TIMER_LIT, UBM_TIMER_MISSING, UBM_BAY_TIMERS };

/**
 * struct ubm_bay - a drive bay
 * @descriptors: the ways to it, by connector
 * @preferred: the one that tells what is in it, and takes its LED writes; or NULL
 * @busy: one of them is being accessed, so other connectors wait
 * @rewired: the faces have yet to hear of a change in its descriptors
 * @rebooted: or of a controller's reboot
 * @inserted: or of @drive
 * @types: supported types, over all routes ever seen
 * @drive: what is in it
 * @swap: see the enum
 * @hold: %UBM_REASON_HELD or %UBM_REASON_VETOED; else %UBM_REASON_NONE
 * @link: see the enum
 * @sides: its PCIe ports
 * @look_due: they are to be looked at before anything more is published
 * @controls: SES controls as last asked for
 * @applied: and as last written
 * @dirty: those that have yet to be written
 * @write_refusals: in a row
 * @request: the administrator's
 * @stage: how far that has got
 * @stopping: requests that have told the listeners to let go of the drive
 * @expects_reboot: we are rebooting a controller, and have just read the bay
 * @action: being carried out
 * @status: as published
 * @timers: for @link; since the LEDs last changed; since the drive left its bus
 */
struct ubm_bay {
	struct ubm_descriptor *descriptors;
	struct ubm_descriptor *preferred;
	bool busy;
	bool rewired;
	bool rebooted;
	bool inserted;
	u8 types;

	struct ubm_drive drive;
	enum ubm_swap swap;
	enum ubm_reason hold;
	enum ubm_link_state link;
	struct ubm_pci_side sides[UBM_PCI_SIDES];
	bool look_due;
	u32 controls;
	u32 applied;
	u32 dirty;
	u8 write_refusals;

	enum ubm_request request;
	enum ubm_stage stage;
	u8 stopping;
	u8 expects_reboot;
	enum ubm_action action;
	struct ubm_slot_status status;
	struct ubm_timer timers[UBM_BAY_TIMERS];
};

/* One thing for the core to do on the bus */
enum ubm_step {
	UBM_STEP_NONE,
	UBM_STEP_READ_STATE,
	UBM_STEP_CHECK_FRU,
	UBM_STEP_IDENTIFY,
	UBM_STEP_IDENTIFY_LOADER,
	UBM_STEP_READ_FEATURES,
	UBM_STEP_WRITE_FEATURES,	/* and read back */
	UBM_STEP_LOCATE,		/* connector, backplane and starting slot */
	UBM_STEP_READ_COUNT,
	UBM_STEP_SWEEP,			/* never handed out: it stands for the next two */
	UBM_STEP_ADD_DESCRIPTOR,
	UBM_STEP_ACKNOWLEDGE,
	UBM_STEP_RECOVER_BUS,
	UBM_STEP_RESET_INTERFACE,
	UBM_STEP_EXPLORE_FEATURES,	/* the optional ones, which the faces look for */
	/* The rest make up an access, through which the bus stays locked. */
	UBM_STEP_READ_DESCRIPTOR,	/* having selected it */
	UBM_STEP_READ_INDEX,
	UBM_STEP_WRITE_DESCRIPTOR,
};

enum ubm_result {
	UBM_OK,
	UBM_NOISE,		/* no answer, or a garbled one; a write may have worked */
	UBM_BUS_STUCK,
	UBM_NO_CHECKSUM,	/* a reply lacks the checksum that Features promised */
	UBM_FAILED,
	UBM_NO_ACCESS,		/* or an invalid index */
	UBM_COUNT_MISMATCH,
	UBM_ABORTED,		/* nothing that trying again now could cure */
};

enum ubm_setup { UBM_SETUP_FIRST, UBM_SETUP_AGAIN, UBM_SETUP_DONE };

/* State, Change Count and Features are read before anything else is believed or written. */
enum ubm_verify { UBM_VERIFY_NONE, UBM_VERIFY_WANTED, UBM_VERIFY_RUNNING };

enum ubm_sweep {
	UBM_SWEEP_NONE,		/* the descriptors are up to date as of the count */
	UBM_SWEEP_NEEDED,	/* whatever the count says */
	UBM_SWEEP_FULL,
	UBM_SWEEP_COUNTED,	/* may end early, if our own writes explain the count */
};

/* A second sweep, for a controller that counts a change before or after it shows it */
enum ubm_recheck { UBM_RECHECK_NONE, UBM_RECHECK_WAITING, UBM_RECHECK_SWEEPING };

/* What has become of the Change Count that showed the last reboot */
enum ubm_reboot { UBM_REBOOT_NONE, UBM_REBOOT_HANDLED, UBM_REBOOT_ACKNOWLEDGED };

enum ubm_sources { UBM_SOURCES_UNKNOWN, UBM_SOURCES_TESTING, UBM_SOURCES_REPORTED };
enum ubm_recovery { UBM_RECOVERY_NONE, UBM_RECOVERY_BUS, UBM_RECOVERY_INTERFACE };

/* For the log and the faces */
#define UBM_NEWS_STATE		BIT(0)
#define UBM_NEWS_INFO		BIT(1)
#define UBM_NEWS_SILENT		BIT(2)
#define UBM_NEWS_BACK		BIT(3)
#define UBM_NEWS_REBOOTED	BIT(4)
#define UBM_NEWS_FIGHT		BIT(5)
#define UBM_NEWS_READ_ONLY	BIT(6)
#define UBM_NEWS_STRAY		BIT(7)
#define UBM_NEWS_WRITE_REFUSED	BIT(8)
#define UBM_NEWS_LINE_DEAD	BIT(9)
#define UBM_NEWS_MODE_IGNORED	BIT(10)

enum {
	UBM_TIMER_POLL, UBM_TIMER_RECHECK, UBM_TIMER_READY, UBM_TIMER_UPDATE, UBM_TIMER_FIGHT,
	UBM_CONTROLLER_TIMERS
};

/**
 * struct ubm_controller - a controller, as one connector sees it
 * @connector: that connector
 * @next: in its list
 * @descriptors: those found so far
 * @backplane: the same for all controllers of one backplane; only ever compared
 * @chip: its limits and delays
 * @address: its address, which those on other mux channels may share
 * @version: specification version
 * @hfc: identity of the connector that the cable is in
 * @caps: Capabilities
 * @vendor_specific: it does not speak UBM, and is never sent anything
 * @claimed: a firmware update has taken it over
 * @state: as last read
 * @setup: whether it has been set up since it last rebooted
 * @was_silent: since it was last in order, so it may be another backplane's now
 * @was_updating: the last state that it gave was one of an update
 * @discovered: all its descriptors have been added
 * @explored: the faces have had their turn on the bus
 * @features: Features as read back
 * @wanted_features: for %UBM_STEP_WRITE_FEATURES
 * @perst_mode: the mode that has been configured, or -1
 * @checksums: its replies must have one
 * @read_only: it refuses our acknowledgments
 * @index_shared: another bus master has been seen to move the index
 * @step: what servicing it does next
 * @due: service it now
 * @health_check: this pass is for no other reason than that it is time to
 * @verify: see the enum
 * @sweep: see the enum
 * @since_aside: descriptors that it has read since it last looked at a release
 * @recheck: see the enum
 * @reboot: see the enum
 * @recovery: what has been tried since the last pass that went well
 * @rounds: times that this pass has started over
 * @noisy_writes: in a row
 * @polls: idle ones since Features was read
 * @count: Change Count as last acknowledged
 * @change: both of its bytes, as the sweep under way began
 * @latest: and as last read
 * @explained: how far the count has moved by what has been read or written since
 * @sources: whether its second byte can be believed
 * @stuck_sources: bits of that byte which an acknowledgment does not clear
 * @open_sources: what has been counted since the last verdict on swaps
 * @type_shown: a bay has shown a change of drive since then
 * @type_announced: the sweep may take one such change at first sight
 * @watched: another manager's write would have interrupted us
 * @interrupts: changes are signalled, so there is no need to poll
 * @poll_ms: polling interval
 * @backoff_ms: polling interval while it is silent
 * @news: UBM_NEWS_STATE and the like, until the core takes them
 * @timers: to the next poll; to the recheck; for it to become ready; for it to
 *	come back from an update; since we put Features back
 */
struct ubm_controller {
	struct ubm_connector *connector;
	struct ubm_controller *next;
	struct ubm_descriptor *descriptors;
	const void *backplane;
	const struct ubm_chip_info *chip;
	u8 address;
	u8 version;
	u8 hfc;
	u16 caps;
	bool vendor_specific;
	bool claimed;

	enum ubm_ctrl_state state;
	enum ubm_setup setup;
	bool was_silent;
	bool was_updating;
	bool discovered;
	bool explored;

	u16 features;
	u16 wanted_features;
	int perst_mode;
	bool checksums;
	bool read_only;
	bool index_shared;

	enum ubm_step step;
	bool due;
	bool health_check;
	enum ubm_verify verify;
	enum ubm_sweep sweep;
	u8 since_aside;
	enum ubm_recheck recheck;
	enum ubm_reboot reboot;
	enum ubm_recovery recovery;
	u8 rounds;
	u8 noisy_writes;
	u8 polls;

	u8 count;
	u16 change;
	u16 latest;
	u8 explained;
	enum ubm_sources sources;
	u8 stuck_sources;
	u8 open_sources;
	bool type_shown;
	bool type_announced;
	bool watched;

	bool interrupts;
	u32 poll_ms;
	u16 backoff_ms;
	u16 news;
	struct ubm_timer timers[UBM_CONTROLLER_TIMERS];
};

enum ubm_write {
	UBM_WRITE_NONE,
	UBM_WRITE_CONTROLS,
	UBM_WRITE_POWER_ON,
	UBM_WRITE_POWER_OFF,
	UBM_WRITE_HOLD,
	UBM_WRITE_RELEASE,
	UBM_WRITE_PUT_BACK,
};

/**
 * struct ubm_access - a reading of a descriptor, and perhaps a write made from it
 * @descriptor: or NULL between accesses
 * @step: what comes next
 * @write: what it is for
 * @written: the write has been made
 * @dfc: the reading, and then what is written
 */
struct ubm_access {
	struct ubm_descriptor *descriptor;
	enum ubm_step step;
	enum ubm_write write;
	bool written;
	struct ubm_dfc dfc;
};

/* CHANGE_DETECT# */
enum ubm_line { UBM_LINE_UNUSED, UBM_LINE_WORKS, UBM_LINE_DEAD, UBM_LINE_STUCK };

enum {
	UBM_TIMER_RETRY, UBM_TIMER_HOST, UBM_TIMER_PULSE, UBM_TIMER_STORM, UBM_TIMER_STUCK,
	UBM_CONNECTOR_TIMERS
};

/**
 * struct ubm_connector - one cable to a backplane
 * @controllers: those that the FRU names
 * @default_features: from the FRU
 * @ready_ms: how long a controller may take to become ready, likewise
 * @observing: nothing is written through it but the descriptor index
 * @has_interrupt: CHANGE_DETECT# is wired to one
 * @legacy: that line is to be CPRSNT#
 * @can_time_pulse: 2WIRE_RESET# is wired, and its short pulses have been short
 * @update_running: an update of ours is, here or on another cable to the backplane
 * @host: HFC PERST#
 * @line: see the enum
 * @changed: a change has been acknowledged since the last interrupt
 * @idle_interrupts: those in a row that found none
 * @pulse_pause_ms: between two pulses for a controller that stays silent
 * @access: the one under way
 * @timers: to the next try at refused releases; since HFC PERST# rose; since the
 *	last pulse; since the last interrupt; until a stuck line is tried again
 */
struct ubm_connector {
	struct ubm_controller *controllers;
	u16 default_features;
	u32 ready_ms;
	bool observing;
	bool has_interrupt;
	bool legacy;
	bool can_time_pulse;
	bool update_running;

	enum ubm_host_perst host;
	enum ubm_line line;
	bool changed;
	u8 idle_interrupts;
	u16 pulse_pause_ms;
	struct ubm_access access;
	struct ubm_timer timers[UBM_CONNECTOR_TIMERS];
};

/**
 * struct ubm_task - a step, with what it takes and gives
 * @step: what to do
 * @ctrl: with which controller
 * @index: of the descriptor to select
 * @value: the byte or word to write, and then what was read; after
 *	%UBM_STEP_ADD_DESCRIPTOR, whether there are more
 * @dfc: likewise a descriptor
 */
struct ubm_task {
	enum ubm_step step;
	struct ubm_controller *ctrl;
	u8 index;
	u16 value;
	struct ubm_dfc dfc;
};

#endif
