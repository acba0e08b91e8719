// SPDX-License-Identifier: GPL-2.0
/* What Features (7.2.12) should be, with another manager that may think otherwise. */

#include "internal.h"

/* What the driver cannot work well without */
#define ESSENTIAL	(UBM_FEAT_READ_CHECKSUM | UBM_FEAT_WRITE_CHECKSUM | \
			 UBM_FEAT_COUNT_RESET | UBM_FEAT_COUNT_TYPE | UBM_FEAT_COUNT_STATE)

/* Whoever undoes our write within this means it. */
#define FIGHT_MS	60000

enum ubm_perst_mode ubm_features_perst_mode(const struct ubm_controller *ctrl)
{
	u8 mode = FIELD_GET(UBM_FEAT_PERST_MODE, ctrl->features);

	return mode < UBM_PERST_MODES ? mode : UBM_PERST_DEFAULT;
}

/* Does it keep a new drive in reset until a host says otherwise (5.16)? */
bool ubm_controller_waits_for_host(const struct ubm_controller *ctrl)
{
	enum ubm_perst_mode mode = ubm_features_perst_mode(ctrl);

	if (!(ctrl->caps & UBM_CAP_PCIE_RESET))
		return false;
	/* The bits may only have been stored. Believing in a hold could reset a running drive. */
	if (mode == UBM_PERST_DEFAULT ||
	    (mode == UBM_PERST_MANAGED && !(ctrl->caps & UBM_CAP_PERST_OVERRIDE)))
		return ctrl->caps & UBM_CAP_CLOCK_ROUTING;
	return mode == UBM_PERST_MANAGED;
}

/* One that refuses acknowledgments never lets go of the line. */
bool ubm_controller_can_interrupt(const struct ubm_controller *ctrl)
{
	return ctrl->caps & UBM_CAP_INTERRUPT && !(ctrl->features & UBM_FEAT_LEGACY) &&
	       ctrl->features & UBM_FEAT_COUNT_TYPE && !ctrl->read_only;
}

/* It is tried even without the capability, which some controllers have and do not report. */
static bool has_configured_mode(const struct ubm_controller *ctrl)
{
	return ctrl->perst_mode >= 0;
}

static u16 with_our_needs(const struct ubm_controller *ctrl, u16 found)
{
	u8 mode = FIELD_GET(UBM_FEAT_PERST_MODE, found) % UBM_PERST_MODES;
	u16 wanted = ESSENTIAL | (found & UBM_FEAT_LEGACY);

	if (ctrl->version >= UBM_VERSION_1_5)
		wanted |= UBM_FEAT_COUNT_SES;
	if (has_configured_mode(ctrl))
		mode = ctrl->perst_mode;
	return wanted | FIELD_PREP(UBM_FEAT_PERST_MODE, mode);
}

/* At first contact, and after a reboot */
u16 ubm_features_for_setup(const struct ubm_controller *ctrl, u16 found)
{
	u16 wanted = with_our_needs(ctrl, found);

	if (ctrl->connector->observing)
		return found;
	if (ctrl->connector->legacy)
		return wanted | UBM_FEAT_LEGACY;
	/* Where we do not listen to the line, the host may need it as CPRSNT# (5.8). */
	if (ctrl->connector->has_interrupt && ctrl->caps & UBM_CAP_INTERRUPT)
		return wanted & ~UBM_FEAT_LEGACY;
	return wanted;
}

/* Older controllers drop the bits that they lack, so this is what has stuck. */
void ubm_features_written(struct ubm_controller *ctrl, u16 features)
{
	ctrl->features = features;
	ctrl->checksums = features & UBM_FEAT_READ_CHECKSUM;
	ctrl->news |= UBM_NEWS_INFO;
}

/* The write has failed. Return whether it is worth making without a change of mode. */
bool ubm_features_without_mode(struct ubm_controller *ctrl)
{
	u16 change = (ctrl->wanted_features ^ ctrl->features) & UBM_FEAT_PERST_MODE;

	if (!change || ctrl->caps & UBM_CAP_PERST_OVERRIDE)
		return false;
	ctrl->wanted_features ^= change;
	return true;
}

/* Take over another manager's Features. Return whether @wanted_features is to be written. */
bool ubm_features_adopt(struct ubm_controller *ctrl, u16 found)
{
	struct ubm_timer *fight = &ctrl->timers[UBM_TIMER_FIGHT];
	bool lost = ctrl->features & ~found & ESSENTIAL;

	if (has_configured_mode(ctrl) && (ctrl->features ^ found) & UBM_FEAT_PERST_MODE)
		lost |= (int)FIELD_GET(UBM_FEAT_PERST_MODE, found) != ctrl->perst_mode;
	ubm_features_written(ctrl, found);
	if (!lost || ctrl->connector->observing)
		return false;

	if (ubm_timer_running(fight)) {
		ctrl->news |= UBM_NEWS_FIGHT;
		return false;
	}
	ubm_timer_start(fight, FIGHT_MS);
	ctrl->wanted_features = with_our_needs(ctrl, found);
	return true;
}
