// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: time-insertion FILE
 *
 * Write a drive to that "drive" file of the simulator, and print the milliseconds to its uevent.
 */

#include <err.h>
#include <fcntl.h>
#include <linux/netlink.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#define DRIVE		"u3-pcie"
#define EVENT		"UBM_EVENT=insert"
#define PATIENCE_MS	20000

static double now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

int main(int argc, char **argv)
{
	struct sockaddr_nl kernel = { .nl_family = AF_NETLINK, .nl_groups = 1 };
	struct pollfd events = { socket(AF_NETLINK, SOCK_DGRAM, NETLINK_KOBJECT_UEVENT), POLLIN };
	int fd = argc == 2 ? open(argv[1], O_WRONLY) : -1;
	char event[4096];
	double start;
	ssize_t size;

	if (fd < 0 || bind(events.fd, (void *)&kernel, sizeof(kernel)))
		err(1, "cannot begin");
	start = now_ms();
	if (write(fd, DRIVE, strlen(DRIVE)) < 0)
		err(1, "%s", argv[1]);
	do {
		size = poll(&events, 1, PATIENCE_MS) ? recv(events.fd, event, sizeof(event), 0) : 0;
		if (size <= 0)
			errx(1, "no uevent");
	} while (!memmem(event, size, EVENT, sizeof(EVENT)));
	printf("%.1f\n", now_ms() - start);
	return 0;
}
