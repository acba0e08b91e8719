// SPDX-License-Identifier: GPL-2.0
/* The channels of the 2Wire mux. */

#include "internal.h"

unsigned int ubm_sim_mux_channels(const struct sim_backplane *bp)
{
	return min(bp->mux_channels, bp->mux_type == MUX_ENABLE_BIT2 ? 4U : 8U);
}

/* The channels that @value in the mux's register connects. */
u8 ubm_sim_mux_decode(const struct sim_backplane *bp, u8 value)
{
	unsigned int channels = ubm_sim_mux_channels(bp);

	if (bp->mux == MUX_NONE)
		return 0;
	if (bp->mux_type == MUX_BITMASK)
		return value & (BIT(channels) - 1);
	if (!(value & BIT(bp->mux_type == MUX_ENABLE_BIT2 ? 2 : 3)))
		return 0;
	return BIT(value & (channels - 1));
}

/* The bay whose drive is on the bus, with or without power; or NULL */
struct sim_bay *ubm_sim_connected_drive(struct sim_connector *conn)
{
	u8 channels = ubm_sim_mux_decode(conn->bp, conn->mux);
	struct sim_desc *desc = channels ? ubm_sim_find_desc(conn, NULL, __ffs(channels)) : NULL;

	return desc && desc->bay && ubm_sim_bay_seated(desc->bay) ? desc->bay : NULL;
}
