// Usage: workloads mainline | trees | cache | splay | threads | idle
// sump's workloads on libgc's interface. The same binary runs on either library, and prints its
// figures as the benchmark's workers do.

#define GC_THREADS
#include <gc.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "stopwatch.h"

// A pause is a collection, from the library's event for its start to that for its end.
static double collection_start, longest_pause;

static void on_event(GC_EventType event) {
    if (event == GC_EVENT_START) collection_start = now();
    if (event == GC_EVENT_END && now() - collection_start > longest_pause) {
        longest_pause = now() - collection_start;
    }
}

static uint32_t next_random(void) {
    static uint32_t x = 1;
    x ^= x << 13;
    x ^= x >> 17;
    x ^= x << 5;
    return x;
}

typedef struct Tree {
    struct Tree *left, *right;
} Tree;

static Tree* tree(int depth) {
    Tree* node = GC_NEW(Tree);
    if (depth > 0) {
        node->left = tree(depth - 1);
        node->right = tree(depth - 1);
    }
    return node;
}

static uint64_t count(const Tree* node) {
    return node->left == NULL ? 1 : 1 + count(node->left) + count(node->right);
}

static uint64_t* box(uint64_t number) {
    uint64_t* made = GC_MALLOC_ATOMIC(sizeof *made);
    *made = number;
    return made;
}

// Not inlined, so that no pointer to the list stays in its caller's frame.
__attribute__((noinline)) static uint64_t sum_of_list(void) {
    size_t length = 0, capacity = 4;
    uint64_t** list = GC_MALLOC(capacity * sizeof *list);
    for (int batch = 0; batch < 1000; batch++) {
        for (int pushed = 0; pushed < 1000; pushed++, length++) {
            if (length == capacity) {
                capacity *= 2;
                list = GC_REALLOC(list, capacity * sizeof *list);
            }
            list[length] = box(length);
        }
        lap();
    }
    uint64_t sum = 0;
    for (size_t index = 0; index < length; index++) sum += *list[index];
    return sum;
}

static uint64_t mainline(void) {
    const uint64_t sum = sum_of_list();
    lap();
    for (int batch = 0; batch < 10000; batch++) {
        for (uint64_t number = 0; number < 1000; number++) box(number);
        lap();
    }
    GC_gcollect();
    return sum;
}

static uint64_t trees(void) {
    const Tree* kept = tree(18);
    batch_done();
    uint64_t sum = 0;
    for (int depth = 4; depth <= 18; depth += 2) {
        for (int made = 0; made < 1 << (22 - depth); made++) {
            sum += count(tree(depth));
            batch_done();
        }
    }
    sum += count(kept);
    batch_done();
    return sum;
}

typedef struct {
    uint64_t key;
    Tree* value;
} Entry;

static uint64_t cache(void) {
    enum { SIDE = 1024 };
    Entry*** rows = GC_MALLOC(SIDE * sizeof *rows);
    for (int row = 0; row < SIDE; row++) rows[row] = GC_MALLOC(SIDE * sizeof **rows);
    batch_done();
    uint64_t sum = 0;
    for (int step = 1; step <= 4000000; step++) {
        const uint32_t key = next_random() % (SIDE * SIDE);
        Entry** slot = &rows[key / SIDE][key % SIDE];
        if (*slot != NULL) sum += (*slot)->key + count((*slot)->value);
        Entry* entry = GC_NEW(Entry);
        *entry = (Entry){key, tree(0)};
        *slot = entry;
        sum += count(tree(2));
        if (step % 100 == 0) batch_done();
    }
    return sum;
}

typedef struct Node {
    uint32_t key;
    char* text;
    Tree* payload;
    struct Node *left, *right;
} Node;

// Brings `key`, or a neighbour of it, to the root.
static Node* splay_to(Node* root, uint32_t key) {
    Node sides = {0}, *lesser = &sides, *greater = &sides;
    while (key != root->key) {
        const int goes_left = key < root->key;
        Node* child = goes_left ? root->left : root->right;
        if (child == NULL) break;
        if (goes_left && key < child->key) {
            root->left = child->right;
            child->right = root;
            root = child;
        } else if (!goes_left && key > child->key) {
            root->right = child->left;
            child->left = root;
            root = child;
        }
        Node* next = goes_left ? root->left : root->right;
        if (next == NULL) break;
        if (goes_left) {
            greater = greater->left = root;
        } else {
            lesser = lesser->right = root;
        }
        root = next;
    }
    lesser->right = root->left;
    greater->left = root->right;
    root->left = sides.right;
    root->right = sides.left;
    return root;
}

static char* in_decimal(uint32_t number) {
    char digits[11] = {0}, *first = &digits[10];
    do {
        *--first = (char)('0' + number % 10);
    } while ((number /= 10) > 0);
    return GC_STRDUP(first);
}

static Node* insert(Node* root, uint32_t key) {
    Node* node = GC_NEW(Node);
    *node = (Node){key, in_decimal(key), tree(5), NULL, NULL};
    if (root == NULL) return node;
    root = splay_to(root, key);
    if (key < root->key) {
        node->left = root->left;
        node->right = root;
        root->left = NULL;
    } else {
        node->left = root;
        node->right = root->right;
        root->right = NULL;
    }
    return node;
}

static uint64_t splay(void) {
    Node* root = NULL;
    uint64_t sum = 0;
    for (int made = 0; made < 8000; made++) root = insert(root, next_random());
    batch_done();
    for (int change = 1; change <= 400000; change++) {
        root = insert(root, next_random());
        const Node* removed = root;
        if (root->left == NULL) {
            root = root->right;
        } else {
            removed = splay_to(root->left, root->key);
            root->left = removed->left;
        }
        sum += removed->key + strlen(removed->text) + count(removed->payload);
        if (change % 80 == 0) batch_done();
    }
    return sum;
}

// Each thread keeps one tree, and makes 33 million nodes of short-lived ones.
static void* churn(void* sum) {
    const Tree* kept = tree(15);
    uint64_t nodes = 0;
    for (int made = 0; made < 1 << 14; made++) nodes += count(tree(10));
    *(uint64_t*)sum = nodes + count(kept);
    return NULL;
}

static uint64_t threads(void) {
    pthread_t other;
    uint64_t sums[2] = {0};
    if (pthread_create(&other, NULL, churn, &sums[1]) != 0) return 0;
    churn(&sums[0]);
    pthread_join(other, NULL);
    return sums[0] + sums[1];
}

static uint64_t idle(void) { return 0; }

int main(int argc, char** argv) {
    static const struct {
        const char* name;
        uint64_t (*run)(void);
    } workloads[] = {{"mainline", mainline}, {"trees", trees},     {"cache", cache},
                     {"splay", splay},       {"threads", threads}, {"idle", idle}};
    for (size_t index = 0; argc == 2 && index < sizeof workloads / sizeof *workloads; index++) {
        if (strcmp(argv[1], workloads[index].name) != 0) continue;
        GC_INIT();
        GC_set_on_collection_event(on_event);
        const double start = start_stopwatch();
        const uint64_t checksum = workloads[index].run();
        printf("seconds %f\nchecksum %" PRIu64 "\n", stop_stopwatch() - start, checksum);
        if (longest_batch > 0) printf("longest_batch %f\n", longest_batch);
        printf("longest_pause %f\ncollections %zu\n", longest_pause, (size_t)GC_get_gc_no());
        return 0;
    }
    fputs("usage: workloads mainline | trees | cache | splay | threads | idle\n", stderr);
    return 2;
}
