// SPDX-License-Identifier: GPL-2.0
/*
 * Preloaded in place of libnvme's pass-through: a drive with NVMe-MI in band,
 * whose port 0 is SMBus and whose port 1 is PCIe. QEMU has no such drive.
 */

#include <libnvme.h>
#include <string.h>

#define MI_INVALID_PARAMETER	4

int nvme_admin_passthru(int fd, __u8 opcode, __u8 flags, __u16 rsvd, __u32 nsid, __u32 cdw2,
			__u32 cdw3, __u32 cdw10, __u32 cdw11, __u32 cdw12, __u32 cdw13,
			__u32 cdw14, __u32 cdw15, __u32 data_len, void *data,
			__u32 metadata_len, void *metadata, __u32 timeout_ms, __u32 *result)
{
	static const __u8 pcie[32] = { 1, [8] = 1, 0x1f, 4, 4, 2, 9 };
	__u8 *bytes = memset(data, 0, data_len);

	if (opcode == nvme_admin_identify && cdw10 == NVME_IDENTIFY_CNS_CTRL) {
		((struct nvme_id_ctrl *)data)->oacs = NVME_CTRL_OACS_NVME_MI;
		return 0;
	}
	if (opcode != nvme_admin_nvme_mi_recv || cdw10 != 0x0804 || cdw11 || data_len < 32)
		return NVME_SC_INVALID_FIELD;

	*result = 0;
	if (cdw12 == 0x00000000)
		bytes[0] = 1;
	else if (cdw12 == 0x01000000)
		bytes[0] = 2;
	else if (cdw12 == 0x01010000)
		memcpy(bytes, pcie, sizeof(pcie));
	else
		*result = MI_INVALID_PARAMETER;
	return 0;
}
