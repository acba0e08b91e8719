// SPDX-License-Identifier: GPL-2.0
/* Between the PCI face and policy/pci.c. Nothing here sleeps; the connections publish. */

#include "internal.h"

struct ubm_pci_order ubm_slot_pci_seen(struct ubm_slot *slot, unsigned int side,
				       struct ubm_pci_look look)
{
	struct ubm_slot_core *core = to_slot_core(slot);
	struct ubm_pci_side old, *new = &core->bay.sides[side];
	struct ubm_pci_order order;

	guard(ubm_policy)();
	old = *new;
	order = ubm_pci_seen(&core->bay, side, look);
	if (new->state != old.state || new->sight != old.sight || new->job != old.job) {
		ubm_slot_wake(core);
		wake_up_all(&slot->wait);
	}
	return order;
}

void ubm_slot_pci_map(struct ubm_slot *slot, unsigned int side, bool mapped)
{
	guard(ubm_policy)();
	ubm_pci_map(&to_slot_core(slot)->bay, side, mapped);
	ubm_slot_wake(to_slot_core(slot));
	wake_up_all(&slot->wait);
}

void ubm_slot_pci_room_freed(struct ubm_slot *slot)
{
	struct ubm_slot_core *core = to_slot_core(slot);

	guard(ubm_policy)();
	ubm_pci_try_again(&core->bay, false);
	if (core->bay.look_due)
		ubm_slot_wake(core);
}

bool ubm_slot_pci_is_expected(struct ubm_slot *slot)
{
	guard(ubm_policy)();
	return ubm_pci_is_expected(&to_slot_core(slot)->bay);
}

/* Only from UBM_SLOT_PRE_STOP */
void ubm_slot_pci_evict(struct ubm_slot *slot)
{
	guard(ubm_policy)();
	ubm_pci_evict(&to_slot_core(slot)->bay, true);
}

bool ubm_slot_pci_is_evicted(struct ubm_slot *slot)
{
	guard(ubm_policy)();
	return ubm_pci_is_evicted(&to_slot_core(slot)->bay);
}
