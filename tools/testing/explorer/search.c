// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: explorer [-v] [-d DEPTH] [-j JOBS] [TEXT]
 *
 * Visit every state of every scenario whose name has TEXT in it, breadth first.
 * Promises 1 and 3 are checked at each move. The rest must hold wherever quiet
 * moves alone can end up for good: in each strongly connected component that no
 * quiet move leaves. A state is known by a 64-bit hash; traces are replayed.
 */

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "world.h"

#define MAX_STATES	BIT(27)
#define NONE		(~0U)

struct node {
	u32 parent;
	u32 first_edge;
	u16 move;
	bool unkept, excused;
};

struct totals {
	unsigned long next, scenarios, failures, states, assumed[ASSUMPTIONS];
};

static struct node *nodes;
static u32 node_count, *edges, edge_count;
struct entry { u64 hash; u32 node; } __packed;
static struct entry *table;
static u32 table_size;
static struct totals *totals;

/* Untouched pages cost nothing. */
static void *reserve(size_t size, int flags)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE,
			    flags | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (memory == MAP_FAILED) {
		perror("explorer");
		exit(2);
	}
	return memory;
}

static u64 hash_world(void)
{
	u64 words[2], hash = 0x9e3779b97f4a7c15, other = 1;
	__uint128_t product;
	size_t at;

	for (at = 0; at < sizeof(w); at += sizeof(words)) {
		memcpy(words, (char *)&w + at, sizeof(words));
		product = (__uint128_t)(words[0] ^ 0xa0761d6478bd642f ^ at) *
			  (words[1] ^ 0xe7037ed1a0b428db);
		hash = (hash << 23 | hash >> 41) + ((u64)product ^ (u64)(product >> 64));
		other += hash;
	}
	return (hash ^ other * 0x8ebc6af09c88c6e3) | 1;
}

static u32 *find_entry(u64 hash)
{
	u32 at = hash >> 32;

	while (table[at &= table_size - 1].hash && table[at].hash != hash)
		at++;
	if (!table[at].hash) {
		table[at].hash = hash;
		table[at].node = NONE;
	}
	return (void *)((char *)&table[at] + sizeof(hash));
}

static void resize_table(u32 size)
{
	struct entry *old = table;
	u32 old_size = size > table_size ? table_size : 0, i;

	table = calloc(size, sizeof(*table));
	table_size = size;
	for (i = 0; i < old_size; i++)
		if (old[i].hash)
			*find_entry(old[i].hash) = old[i].node;
	free(old);
}

static void replay(u32 node)
{
	if (!node) {
		world_init();
		return;
	}
	replay(nodes[node].parent);
	move_make(nodes[node].move);
}

static void report(u32 node, int move)
{
	printf("FAILED %s\n", s.name);
	tracing = true;
	replay(node);
	if (move >= 0)
		move_make(move);
	tracing = false;
	printf("  => %s%s\n", move >= 0 ? broken : promise_unkept(), move >= 0 ? "" : ", for good");
	fflush(stdout);
}

static u32 add_node(u32 parent, unsigned int move)
{
	if (node_count == MAX_STATES - 1) {
		printf("%s: too many states\n", s.name);
		exit(2);
	}
	assumed = -1;
	nodes[node_count] = (struct node){ parent, 0, move, promise_unkept(), false };
	nodes[node_count].excused = assumed >= 0;
	return node_count++;
}

/* States that are yet to be expanded, oldest first. Most of their bytes are as at the start. */
struct queued {
	struct queued *next;
	u64 differs[sizeof(w) / 8 / 64 + 1];
	u64 words[];
};

static struct queued *head, **tail;
static struct world origin;

static void enqueue(void)
{
	u64 now[sizeof(w) / 8], then[sizeof(w) / 8], differs[ARRAY_SIZE(head->differs)] = {};
	unsigned int i, count = 0;

	memcpy(now, &w, sizeof(w));
	memcpy(then, &origin, sizeof(w));
	for (i = 0; i < ARRAY_SIZE(now); i++) {
		u64 differ = now[i] != then[i];

		differs[i / 64] |= differ << i % 64;
		now[count] = now[i];
		count += differ;
	}
	*tail = malloc(sizeof(**tail) + 8 * count);
	memcpy((*tail)->differs, differs, sizeof(differs));
	memcpy((*tail)->words, now, 8 * count);
	tail = &(*tail)->next;
	*tail = NULL;
}

static void dequeue(struct world *state)
{
	struct queued *first = head;
	unsigned int i, count = 0;
	u64 bits;

	memcpy(state, &origin, sizeof(w));
	for (i = 0; i < ARRAY_SIZE(first->differs); i++)
		for (bits = first->differs[i]; bits; bits &= bits - 1)
			memcpy((u64 *)state + 64 * i + __builtin_ctzll(bits),
			       &first->words[count++], 8);
	head = first->next;
	if (!head)
		tail = &head;
	free(first);
}

static bool expand(u32 node, const struct world *state)
{
	u32 *entry;
	int move;

	nodes[node].first_edge = edge_count;
	memcpy(&w, state, sizeof(w));
	for (move = move_next(0); move >= 0; move = move_next(move + 1)) {
		move_make(move);
		if (broken && assumed < 0) {
			report(node, move);
			return false;
		}
		if (assumed >= 0) {
			__atomic_fetch_add(&totals->assumed[assumed], 1, __ATOMIC_RELAXED);
			/* Nothing is known of what follows, so this is no dead end. */
			if (move_is_quiet(move))
				edges[edge_count++] = NONE;
		} else {
			entry = find_entry(hash_world());
			if (*entry == NONE) {
				enqueue();
				*entry = add_node(node, move);
			}
			if (move_is_quiet(move))
				edges[edge_count++] = *entry;
			if (node_count > table_size / 2)
				resize_table(2 * table_size);
		}
		memcpy(&w, state, sizeof(w));
	}
	return true;
}

/* Of the component that @stack has from @from on: its first state that is wrong for good */
static u32 judge_component(const u32 *stack, u32 from, u32 to, const u32 *order)
{
	u32 worst = NONE, i, edge;
	bool excused = false;

	for (i = from; i < to; i++) {
		const struct node *node = &nodes[stack[i]];

		for (edge = node->first_edge; edge < node[1].first_edge; edge++)
			if (edges[edge] == NONE || order[edges[edge]] == NONE)
				return NONE;
		if (node->unkept && stack[i] < worst)
			worst = stack[i];
		excused |= node->excused;
	}
	__atomic_fetch_add(&totals->assumed[HIDDEN_HOLD], excused, __ATOMIC_RELAXED);
	return worst;
}

/* Tarjan's algorithm, without recursion. A state's order is its place in the stack, from 1. */
static u32 find_dead_end(void)
{
	u32 *order = calloc(5 * (size_t)node_count, sizeof(u32)), *low = order + node_count;
	u32 *stack = low + node_count, *path = stack + node_count, *cursor = path + node_count;
	u32 worst = NONE, height = 0, depth = 0, root, node, next, found;

	for (root = 0; root < node_count; root++) {
		for (next = order[root] ? NONE : root; next != NONE || depth;) {
			if (next != NONE) {
				stack[height++] = next;
				order[next] = height;
				low[next] = height;
				cursor[next] = nodes[next].first_edge;
				path[depth++] = next;
			}
			node = path[depth - 1];
			next = NONE;
			while (next == NONE && cursor[node] < nodes[node + 1].first_edge) {
				next = edges[cursor[node]++];
				if (next == NONE || !order[next])
					continue;
				if (order[next] < low[node])
					low[node] = order[next];
				next = NONE;
			}
			if (next != NONE)
				continue;

			if (--depth && low[node] < low[path[depth - 1]])
				low[path[depth - 1]] = low[node];
			if (low[node] != order[node])
				continue;
			found = judge_component(stack, low[node] - 1, height, order);
			worst = found < worst ? found : worst;
			while (height >= low[node])
				order[stack[--height]] = NONE;
		}
	}
	free(order);
	return worst;
}

static bool explore(void)
{
	static struct world state;
	bool ok = true;
	u32 node;

	node_count = 0;
	edge_count = 0;
	tail = &head;
	resize_table(1 << 12);
	world_init();
	origin = w;
	enqueue();
	*find_entry(hash_world()) = add_node(0, 0);

	for (node = 0; head; node++) {
		dequeue(&state);
		ok = ok && expand(node, &state);
	}
	if (!ok)
		return false;

	nodes[node_count].first_edge = edge_count;
	node = find_dead_end();
	if (node != NONE)
		report(node, -1);
	return node == NONE;
}

static void work(unsigned int depth, const char *text, bool verbose)
{
	nodes = reserve(MAX_STATES * sizeof(*nodes), MAP_PRIVATE);
	edges = reserve(8UL * MAX_STATES * sizeof(*edges), MAP_PRIVATE);
	setvbuf(stdout, NULL, _IOFBF, 1 << 20);

	while (scenario_get(__atomic_fetch_add(&totals->next, 1, __ATOMIC_RELAXED), depth)) {
		if (!strstr(s.name, text))
			continue;
		__atomic_fetch_add(&totals->failures, !explore(), __ATOMIC_RELAXED);
		__atomic_fetch_add(&totals->scenarios, 1, __ATOMIC_RELAXED);
		__atomic_fetch_add(&totals->states, node_count, __ATOMIC_RELAXED);
		if (verbose)
			printf("%10u states: %s\n", node_count, s.name);
		fflush(stdout);
	}
	exit(0);
}

int main(int argc, char **argv)
{
	static const char *const assumptions[ASSUMPTIONS] = {
		"first sight", "write window", "hidden hold", "no source", "Features restored",
		"uncounted write",
	};
	int jobs = sysconf(_SC_NPROCESSORS_ONLN), depth = 0, option, status;
	bool verbose = false, died = false;

	while ((option = getopt(argc, argv, "vd:j:")) != -1) {
		if (option == 'd')
			depth = atoi(optarg);
		else if (option == 'j')
			jobs = atoi(optarg);
		else if (option == 'v')
			verbose = true;
		else
			return 2;
	}

	totals = reserve(sizeof(*totals), MAP_SHARED);
	while (jobs-- > 0)
		if (!fork())
			work(depth, optind < argc ? argv[optind] : "", verbose);
	while (wait(&status) > 0)
		died |= status;

	for (option = 0; option < ASSUMPTIONS; option++)
		printf("%s %lu%s", assumptions[option], totals->assumed[option],
		       option < ASSUMPTIONS - 1 ? ", " : " times assumed\n");
	printf("%lu states in %lu scenarios, %lu failed\n", totals->states, totals->scenarios,
	       totals->failures);
	return died || totals->failures || !totals->scenarios;
}
