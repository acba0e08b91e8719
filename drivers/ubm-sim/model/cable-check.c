// SPDX-License-Identifier: GPL-2.0
/* Cable Contiguous Check (5.22). */

#include "internal.h"

#define CCC_START	BIT(0)
#define CCC_BUSY	BIT(1)
#define CCC_PASSED	BIT(6)
#define CCC_VALID	BIT(7)

bool ubm_sim_has_ccc(const struct sim_backplane *bp)
{
	return bp->caps & CAPS_CCC;
}

static bool has_reference(const struct sim_connector *conn)
{
	return !conn->wired[PIN_REFERENCE] || conn->level[PIN_REFERENCE];
}

/* The legs must count up from 1; only the last ones may be missing. */
static bool contiguous(const struct sim_blob *legs)
{
	unsigned int i = 0;

	while (i < legs->len && legs->data[i] == i + 1)
		i++;
	return i && !memchr_inv(legs->data + i, 0, legs->len - i);
}

void ubm_sim_ccc_settle(struct sim_iface *iface)
{
	if (!(iface->ccc & CCC_BUSY) || sim_waiting(bp_of(iface), iface->ccc_due))
		return;
	iface->ccc = CCC_VALID;
	if (has_reference(iface->conn) && contiguous(&iface->conn->cable_legs))
		iface->ccc |= CCC_PASSED;
}

int ubm_sim_read_ccc(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	out[0] = iface->ccc;
	return 1;
}

u8 ubm_sim_write_ccc(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in)
{
	struct sim_connector *conn = iface->conn;
	struct sim_backplane *bp = bp_of(iface);

	if (!(in[0] & CCC_START))
		return LCS_SUCCESS;

	iface->ccc = CCC_BUSY;
	iface->ccc_due = sim_after(bp, bp->cable_check_ms);
	conn->cable_checks++;
	conn->check_started = true;
	conn->check_due = iface->ccc_due;
	if (!has_reference(conn))
		ubm_sim_violation(conn, "cable check without the reference voltage");
	return LCS_SUCCESS;
}

int ubm_sim_read_ccc_index(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	out[0] = iface->ccc_index;
	return 1;
}

u8 ubm_sim_write_ccc_index(struct sim_iface *iface, const struct sim_frame *frame, const u8 *in)
{
	if (in[0] >= iface->conn->cable_legs.len)
		return LCS_BAD_INDEX;
	iface->ccc_index = in[0];
	return LCS_SUCCESS;
}

int ubm_sim_read_ccc_result(struct sim_iface *iface, const struct sim_frame *frame, u8 *out)
{
	const struct sim_blob *legs = &iface->conn->cable_legs;

	out[0] = (iface->ccc & CCC_VALID) | iface->ccc_index;
	if (iface->ccc & CCC_VALID) {
		out[1] = 0x10;
		out[2] = iface->conn->identity + iface->ccc_index;
		out[3] = legs->data[iface->ccc_index];
		out[4] = legs->len;
	}
	return CCC_RESULT_LEN;
}
