/* SPDX-License-Identifier: GPL-2.0 */
/* A slot's state machine, as a pure function. */
#ifndef UBM_CORE_STATE_H
#define UBM_CORE_STATE_H

#include <linux/types.h>
#include <linux/ubm.h>

/* The public states, with "starting" and "failed" split by what is being waited for */
enum ubm_phase {
	UBM_PHASE_UNREACHABLE,	/* also where a new slot begins */
	UBM_PHASE_EMPTY,
	UBM_PHASE_OFF,
	UBM_PHASE_UNSUPPORTED,
	UBM_PHASE_RESET,
	UBM_PHASE_POWERING,	/* held, until power is stable */
	UBM_PHASE_RELEASING,	/* until the PCIe Reset field clears */
	UBM_PHASE_SETTLING,	/* until the drive may be sent a request */
	UBM_PHASE_LINKING,	/* until it is enumerated */
	UBM_PHASE_READY,
	UBM_PHASE_STUCK,	/* never released */
	UBM_PHASE_NO_LINK,	/* released, never enumerated */
	UBM_PHASES,
};

enum ubm_input {
	/* What the bay looks like. Seeing the same again changes nothing. */
	UBM_SEE_NOTHING,	/* no controller answers */
	UBM_SEE_EMPTY,
	UBM_SEE_OFF,
	UBM_SEE_UNSUPPORTED,
	UBM_SEE_NO_PERST,	/* a drive that has no such pin */
	UBM_SEE_KEPT,		/* held, and meant to be */
	UBM_SEE_HELD,
	UBM_SEE_RESETTING,
	UBM_SEE_RELEASED,
	/* How the wait of the current phase ended */
	UBM_STEP_DONE,
	UBM_STEP_FAILED,
	/* There is reason to think that another try could work */
	UBM_STEP_AGAIN,
	UBM_INPUTS,
};

enum ubm_phase ubm_phase_next(enum ubm_phase phase, enum ubm_input input);
enum ubm_slot_state ubm_phase_state(enum ubm_phase phase);
bool ubm_phase_released(enum ubm_phase phase);
bool ubm_phase_sequencing(enum ubm_phase phase);
const char *ubm_state_name(enum ubm_slot_state state);

#endif
