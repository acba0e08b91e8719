// SPDX-License-Identifier: GPL-2.0
/*
 * The interrupt controller: an input for each connector's CHANGE_DETECT#, and
 * after those one for each HFC PERST#. It belongs to the backplane, so that a
 * shared line outlives any one cable.
 */

#include <linux/interrupt.h>
#include <linux/irq.h>
#include <linux/irqdomain.h>
#include <linux/property.h>
#include <linux/wait_bit.h>

#include "host.h"

/* Needs no lock: shared_line is fixed while the backplane is live. */
struct sim_irq *ubm_sim_irq_of(struct sim_cable *cable)
{
	struct ubm_sim *sim = cable->sim;

	return sim->model.shared_line ? &sim->cable[0].irq : &cable->irq;
}

static unsigned int nr_inputs(const struct ubm_sim *sim)
{
	return 2 * sim->model.connectors;
}

static struct sim_irq *input(struct ubm_sim *sim, unsigned int hwirq)
{
	if (hwirq < sim->model.connectors)
		return &sim->cable[hwirq].irq;
	return &sim->cable[hwirq - sim->model.connectors].perst_irq;
}

static bool pending(const struct sim_irq *irq)
{
	if (irq->masked)
		return false;
	return irq->latched || irq->type & (irq->low ? IRQ_TYPE_LEVEL_LOW : IRQ_TYPE_LEVEL_HIGH);
}

/* The caller holds a raw lock, so even a nested interrupt starts as irq_work. */
static void kick(struct sim_irq *irq)
{
	if (pending(irq))
		irq_work_queue(&irq->hard);
}

static bool take(struct sim_irq *irq)
{
	unsigned long flags;
	bool fire;

	raw_spin_lock_irqsave(&irq->lock, flags);
	fire = pending(irq);
	if (fire)
		irq->latched = false;
	raw_spin_unlock_irqrestore(&irq->lock, flags);
	return fire;
}

static void fire_hard(struct irq_work *work)
{
	struct sim_irq *irq = container_of(work, struct sim_irq, hard);

	if (irq->nested)
		mod_delayed_work(system_unbound_wq, &irq->thread, 0);
	else if (take(irq))
		generic_handle_irq_safe(irq->number);
}

static void fire_nested(struct work_struct *work)
{
	struct sim_irq *irq = container_of(work, struct sim_irq, thread.work);

	if (!take(irq))
		return;
	handle_nested_irq(irq->number);

	/* Nothing masks and unmasks a nested interrupt, so look at the level again. */
	raw_spin_lock_irq(&irq->lock);
	if (pending(irq))
		queue_delayed_work(system_unbound_wq, &irq->thread, 1);
	raw_spin_unlock_irq(&irq->lock);
}

static void drive(struct sim_irq *irq, bool low)
{
	raw_spin_lock(&irq->lock);
	if (low != irq->low) {
		irq->low = low;
		if (irq->type & (low ? IRQ_TYPE_EDGE_FALLING : IRQ_TYPE_EDGE_RISING))
			irq->latched = true;
		kick(irq);
	}
	raw_spin_unlock(&irq->lock);
}

/* Brings the inputs up to date with the model. */
void ubm_sim_irq_follow(struct ubm_sim *sim)
{
	struct sim_cable *cable;

	for (cable = sim->cable; cable < sim->cable + sim->model.connectors; cable++) {
		struct sim_connector *conn = cable->conn;
		struct sim_irq *irq = ubm_sim_irq_of(cable);

		/* Within one transfer, the line can rise and fall again. */
		if (cable->assertions != conn->assertions) {
			cable->assertions = conn->assertions;
			drive(irq, false);
			drive(irq, true);
		}
		drive(irq, !conn->level[PIN_CHANGE_DETECT]);
		drive(&cable->perst_irq, !conn->level[PIN_PERST]);
	}
}

static void set_masked(struct irq_data *data, bool masked)
{
	struct sim_irq *irq = irq_data_get_irq_chip_data(data);

	raw_spin_lock(&irq->lock);
	irq->masked = masked;
	kick(irq);
	raw_spin_unlock(&irq->lock);
}

static void chip_mask(struct irq_data *data)
{
	set_masked(data, true);
}

static void chip_unmask(struct irq_data *data)
{
	set_masked(data, false);
}

static int chip_retrigger(struct irq_data *data)
{
	struct sim_irq *irq = irq_data_get_irq_chip_data(data);

	raw_spin_lock(&irq->lock);
	irq->latched = true;
	kick(irq);
	raw_spin_unlock(&irq->lock);
	return 1;
}

static int chip_set_type(struct irq_data *data, unsigned int type)
{
	struct sim_irq *irq = irq_data_get_irq_chip_data(data);

	if (irq->edge_only && type & IRQ_TYPE_LEVEL_MASK)
		return -EINVAL;

	raw_spin_lock(&irq->lock);
	irq->type = type;
	irq->latched = false;
	kick(irq);
	raw_spin_unlock(&irq->lock);
	return 0;
}

static int chip_request(struct irq_data *data)
{
	struct sim_irq *irq = irq_data_get_irq_chip_data(data);

	WRITE_ONCE(irq->requested, true);
	return 0;
}

static void chip_release(struct irq_data *data)
{
	struct sim_irq *irq = irq_data_get_irq_chip_data(data);

	/* wake_up_var() needs a full barrier between the store and itself. */
	smp_store_mb(irq->requested, false);
	wake_up_var(&irq->requested);
}

static const struct irq_chip chip = {
	.name = "ubm-sim",
	.irq_mask = chip_mask,
	.irq_unmask = chip_unmask,
	.irq_retrigger = chip_retrigger,
	.irq_set_type = chip_set_type,
	.irq_request_resources = chip_request,
	.irq_release_resources = chip_release,
	.flags = IRQCHIP_SKIP_SET_WAKE,
};

static int domain_map(struct irq_domain *domain, unsigned int number, irq_hw_number_t hwirq)
{
	struct ubm_sim *sim = domain->host_data;

	irq_set_chip_data(number, input(sim, hwirq));
	/* Edges are latched here while masked, so the level flow serves both. */
	irq_set_chip_and_handler(number, &chip, handle_level_irq);
	irq_set_nested_thread(number, sim->sleeping_gpio);
	irq_set_status_flags(number, IRQ_DISABLE_UNLAZY);
	irq_set_noprobe(number);
	return 0;
}

static const struct irq_domain_ops domain_ops = {
	.map = domain_map,
	.xlate = irq_domain_xlate_twocell,
};

/* Sleeps. */
int ubm_sim_irq_add(struct ubm_sim *sim)
{
	unsigned int i;

	sim->domain = irq_domain_create_linear(sim->firmware ? dev_fwnode(sim->firmware) : NULL,
					       nr_inputs(sim), &domain_ops, sim);
	if (!sim->domain)
		return -ENOMEM;

	for (i = 0; i < nr_inputs(sim); i++) {
		struct sim_irq *irq = input(sim, i);

		memset(irq, 0, sizeof(*irq));
		raw_spin_lock_init(&irq->lock);
		init_irq_work(&irq->hard, fire_hard);
		INIT_DELAYED_WORK(&irq->thread, fire_nested);
		irq->masked = true;
		irq->nested = sim->sleeping_gpio;
		irq->edge_only = sim->edge_only;
		irq->type = sim->edge_only ? IRQ_TYPE_EDGE_FALLING : IRQ_TYPE_LEVEL_LOW;
		irq->number = irq_create_mapping(sim->domain, i);
	}
	for (i = 0; i < nr_inputs(sim); i++) {
		if (!input(sim, i)->number) {
			ubm_sim_irq_remove(sim);
			return -ENOMEM;
		}
	}
	return 0;
}

/* Sleeps. */
void ubm_sim_irq_remove(struct ubm_sim *sim)
{
	unsigned int i;

	for (i = 0; i < nr_inputs(sim); i++) {
		struct sim_irq *irq = input(sim, i);

		/* A user of the GPIO character device keeps its handler when the chip goes. */
		wait_var_event(&irq->requested, !READ_ONCE(irq->requested));

		raw_spin_lock_irq(&irq->lock);
		irq->masked = true;
		raw_spin_unlock_irq(&irq->lock);
		irq_work_sync(&irq->hard);
		cancel_delayed_work_sync(&irq->thread);
		irq_dispose_mapping(irq->number);
	}
	irq_domain_remove(sim->domain);
}
