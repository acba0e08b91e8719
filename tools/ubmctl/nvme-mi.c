// SPDX-License-Identifier: GPL-2.0
/* Ask a drive about its PCIe ports, through NVMe-MI in band. */

#include <errno.h>
#include <fcntl.h>
#include <libnvme-mi.h>
#include <libnvme.h>
#include <unistd.h>

#include "describe.h"
#include "nvme-mi.h"

/* The message header that NVMe-MI Receive carries: MCTP type 4, an MI command */
#define MI_HEADER	(NVME_MI_MT_MI << 11 | 4)
#define MI_STATUS	0xff

/*
 * The kernel resets a controller whose command times out, so looking at a
 * drive must not be less patient than the kernel's own admin timeout.
 */
#define KERNEL_TIMEOUT	0

static int identify(int fd, struct nvme_id_ctrl *id)
{
	return nvme_admin_passthru(fd, nvme_admin_identify, 0, 0, 0, 0, 0, NVME_IDENTIFY_CNS_CTRL,
				   0, 0, 0, 0, 0, sizeof(*id), id, 0, NULL, KERNEL_TIMEOUT, NULL);
}

/* Read NVMe-MI Data Structure; both of the structures used here have this size. */
static bool read_structure(int fd, u8 type, u8 port, u8 data[PORT_INFO_SIZE])
{
	u32 result = 0;

	memset(data, 0, PORT_INFO_SIZE);
	return !nvme_admin_passthru(fd, nvme_admin_nvme_mi_recv, 0, 0, 0, 0, 0, MI_HEADER,
				    nvme_mi_mi_opcode_mi_data_read, type << 24 | port << 16, 0, 0,
				    0, PORT_INFO_SIZE, data, 0, NULL, KERNEL_TIMEOUT, &result) &&
	       !(result & MI_STATUS);
}

static const char *read_ports(int fd, json_object *ports)
{
	unsigned int identifier, last;
	u8 data[PORT_INFO_SIZE];
	struct nvme_id_ctrl id;

	if (identify(fd, &id))
		return errno == EACCES || errno == EPERM ? "needs-root" : "failed";
	if (!(le16toh(id.oacs) & NVME_CTRL_OACS_NVME_MI))
		return "unsupported";

	if (!read_structure(fd, nvme_mi_dtyp_subsys_info, 0, data))
		return "failed";
	last = data[offsetof(struct nvme_mi_read_nvm_ss_info, nump)];

	for (identifier = 0; identifier <= last; identifier++) {
		json_object *port;

		if (!read_structure(fd, nvme_mi_dtyp_port_info, identifier, data))
			return "failed";
		if (data[offsetof(struct nvme_mi_read_port_info, portt)] != PORT_PCIE)
			continue;
		port = json_append(ports, json_new());
		json_add_number(port, "identifier", identifier);
		describe_port(port, NULL, data, sizeof(data));
	}
	return "ok";
}

/* @controller is the drive's directory in the nvme class. */
json_object *query_nvme_mi(const char *controller)
{
	char *node __free(string) = format("/dev/%s", last_part(controller));
	json_object *object = json_new(), *ports = json_new_array();
	int fd;

	/* The kernel refuses the open unless the controller is live. */
	fd = open(node, O_RDONLY | O_CLOEXEC);
	if (fd < 0) {
		json_add_text(object, "status", errno == EACCES ? "needs-root" : "failed");
	} else {
		errno = 0;
		json_add_text(object, "status", read_ports(fd, ports));
		close(fd);
	}
	json_add(object, "ports", ports);
	return object;
}
