// SPDX-License-Identifier: GPL-2.0
/* A slot's state machine, as a pure function. */

#include "state.h"

/* The drive is powered and out of reset, so it may be in use. */
bool ubm_phase_released(enum ubm_phase phase)
{
	return phase == UBM_PHASE_SETTLING || phase == UBM_PHASE_LINKING ||
	       phase == UBM_PHASE_READY || phase == UBM_PHASE_NO_LINK;
}

/* The PCIe Reset field is about to change, so no other write may carry it. */
bool ubm_phase_sequencing(enum ubm_phase phase)
{
	return phase == UBM_PHASE_POWERING || phase == UBM_PHASE_RELEASING;
}

static enum ubm_phase step_done(enum ubm_phase phase)
{
	switch (phase) {
	case UBM_PHASE_POWERING:
		return UBM_PHASE_RELEASING;
	case UBM_PHASE_SETTLING:
		return UBM_PHASE_LINKING;
	case UBM_PHASE_LINKING:
	case UBM_PHASE_NO_LINK:
		return UBM_PHASE_READY;
	default:
		return phase;
	}
}

enum ubm_phase ubm_phase_next(enum ubm_phase phase, enum ubm_input input)
{
	switch (input) {
	case UBM_SEE_NOTHING:
		return UBM_PHASE_UNREACHABLE;
	case UBM_SEE_EMPTY:
		return UBM_PHASE_EMPTY;
	case UBM_SEE_OFF:
		return UBM_PHASE_OFF;
	case UBM_SEE_UNSUPPORTED:
		return UBM_PHASE_UNSUPPORTED;
	case UBM_SEE_NO_PERST:
		return UBM_PHASE_READY;
	case UBM_SEE_KEPT:
		return UBM_PHASE_RESET;
	case UBM_SEE_HELD:
		if (ubm_phase_sequencing(phase) || phase == UBM_PHASE_STUCK)
			return phase;
		return UBM_PHASE_POWERING;
	case UBM_SEE_RESETTING:
		return phase == UBM_PHASE_STUCK ? phase : UBM_PHASE_RELEASING;
	case UBM_SEE_RELEASED:
		/* A drive that is found running has had its time to settle. */
		if (phase == UBM_PHASE_UNREACHABLE)
			return UBM_PHASE_LINKING;
		return ubm_phase_released(phase) ? phase : UBM_PHASE_SETTLING;
	case UBM_STEP_DONE:
		return step_done(phase);
	case UBM_STEP_FAILED:
		if (ubm_phase_sequencing(phase))
			return UBM_PHASE_STUCK;
		return phase == UBM_PHASE_LINKING ? UBM_PHASE_NO_LINK : phase;
	case UBM_STEP_AGAIN:
		if (phase == UBM_PHASE_RELEASING || phase == UBM_PHASE_STUCK)
			return UBM_PHASE_POWERING;
		if (phase == UBM_PHASE_READY || phase == UBM_PHASE_NO_LINK)
			return UBM_PHASE_LINKING;
		return phase;
	default:
		return phase;
	}
}

enum ubm_slot_state ubm_phase_state(enum ubm_phase phase)
{
	static const enum ubm_slot_state states[UBM_PHASES] = {
		[UBM_PHASE_UNREACHABLE] = UBM_STATE_UNREACHABLE,
		[UBM_PHASE_EMPTY] = UBM_STATE_EMPTY,
		[UBM_PHASE_OFF] = UBM_STATE_OFF,
		[UBM_PHASE_UNSUPPORTED] = UBM_STATE_UNSUPPORTED,
		[UBM_PHASE_RESET] = UBM_STATE_RESET,
		[UBM_PHASE_POWERING] = UBM_STATE_STARTING,
		[UBM_PHASE_RELEASING] = UBM_STATE_STARTING,
		[UBM_PHASE_SETTLING] = UBM_STATE_STARTING,
		[UBM_PHASE_LINKING] = UBM_STATE_STARTING,
		[UBM_PHASE_READY] = UBM_STATE_READY,
		[UBM_PHASE_STUCK] = UBM_STATE_FAILED,
		[UBM_PHASE_NO_LINK] = UBM_STATE_FAILED,
	};

	return states[phase];
}

const char *ubm_state_name(enum ubm_slot_state state)
{
	static const char *const names[] = {
		[UBM_STATE_EMPTY] = "empty",
		[UBM_STATE_OFF] = "off",
		[UBM_STATE_RESET] = "reset",
		[UBM_STATE_STARTING] = "starting",
		[UBM_STATE_READY] = "ready",
		[UBM_STATE_UNSUPPORTED] = "unsupported",
		[UBM_STATE_FAILED] = "failed",
		[UBM_STATE_UNREACHABLE] = "unreachable",
	};

	return names[state];
}
