// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: mctp-setup INTERFACE EID
 *
 * What "mctp" and mctpd do for one drive; Debian 12 has neither. Bring the
 * interface up with our EID, give the drive at 1Dh its own, and add the route.
 */

#include <err.h>
#include <errno.h>
#include <net/if.h>
#include <linux/mctp.h>
#include <linux/rtnetlink.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define OWN_EID		8
#define DRIVE_ADDRESS	0x1d
#define MTU		68
#define REPLY_MS	5000

struct request {
	struct nlmsghdr header;
	char body[128];
};

static struct request begin(int type, const void *body, size_t size)
{
	struct request request = { { NLMSG_SPACE(size), type, NLM_F_REQUEST | NLM_F_ACK } };

	memcpy(request.body, body, size);
	return request;
}

static void add(struct request *request, int type, const void *data, size_t size)
{
	struct rtattr *attribute = (void *)request + request->header.nlmsg_len;

	*attribute = (struct rtattr){ RTA_LENGTH(size), type };
	memcpy(RTA_DATA(attribute), data, size);
	request->header.nlmsg_len += RTA_SPACE(size);
}

static void submit(struct request *request)
{
	int fd = socket(AF_NETLINK, SOCK_RAW, NETLINK_ROUTE), type = request->header.nlmsg_type;

	if (send(fd, request, request->header.nlmsg_len, 0) < 0 ||
	    recv(fd, request, sizeof(*request), 0) < 0)
		err(1, "netlink");
	errno = -((struct nlmsgerr *)request->body)->error;
	if (errno && errno != EEXIST)
		err(1, "request %d", type);
	close(fd);
}

static void configure(int index, __u8 eid)
{
	struct ifinfomsg link = { .ifi_index = index, .ifi_flags = IFF_UP, .ifi_change = IFF_UP };
	struct ifaddrmsg address = { .ifa_family = AF_MCTP, .ifa_index = index };
	struct rtmsg route = { .rtm_family = AF_MCTP, .rtm_type = RTN_UNICAST };
	struct ndmsg neighbour = { .ndm_family = AF_MCTP, .ndm_ifindex = index };
	struct {
		struct rtattr attribute;
		__u32 value;
	} mtu = { { sizeof(mtu), RTAX_MTU }, MTU };
	__u8 own = OWN_EID, drive = DRIVE_ADDRESS;
	struct request request;

	request = begin(RTM_NEWLINK, &link, sizeof(link));
	submit(&request);
	request = begin(RTM_NEWADDR, &address, sizeof(address));
	add(&request, IFA_LOCAL, &own, 1);
	submit(&request);
	request = begin(RTM_NEWROUTE, &route, sizeof(route));
	add(&request, RTA_DST, &eid, 1);
	add(&request, RTA_OIF, &index, sizeof(index));
	add(&request, RTA_METRICS | NLA_F_NESTED, &mtu, sizeof(mtu));
	submit(&request);
	request = begin(RTM_NEWNEIGH, &neighbour, sizeof(neighbour));
	add(&request, NDA_DST, &eid, 1);
	add(&request, NDA_LLADDR, &drive, 1);
	submit(&request);
}

static void set_eid(int index, __u8 eid)
{
	struct sockaddr_mctp_ext to = {
		.smctp_base = { .smctp_family = AF_MCTP, .smctp_network = 1,
				.smctp_tag = MCTP_TAG_OWNER },
		.smctp_ifindex = index, .smctp_halen = 1, .smctp_haddr = { DRIVE_ADDRESS },
	};
	struct pollfd fd = { socket(AF_MCTP, SOCK_DGRAM, 0), POLLIN };
	__u8 request[] = { 0x80, 0x01, 0x00, eid }, reply[16];
	int on = 1;

	if (setsockopt(fd.fd, SOL_MCTP, MCTP_OPT_ADDR_EXT, &on, sizeof(on)) ||
	    sendto(fd.fd, request, sizeof(request), 0, (void *)&to, sizeof(to)) < 0)
		err(1, "Set Endpoint ID");
	if (poll(&fd, 1, REPLY_MS) != 1)
		errx(1, "Set Endpoint ID: no reply");
	if (recv(fd.fd, reply, sizeof(reply), 0) != 6 || reply[2] || reply[4] != eid)
		errx(1, "Set Endpoint ID: refused");
}

int main(int argc, char **argv)
{
	int index = argc == 3 ? if_nametoindex(argv[1]) : 0;

	if (!index)
		errx(2, "usage: mctp-setup INTERFACE EID");
	configure(index, atoi(argv[2]));
	set_eid(index, atoi(argv[2]));
	return 0;
}
