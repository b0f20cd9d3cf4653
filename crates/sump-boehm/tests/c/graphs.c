// Whole graphs: parallel marking, and random mutation checked against a shadow.

#include "harness.h"

typedef struct Tree {
    struct Tree *left, *right;
    size_t depth;
} Tree;

static Tree* grow(size_t depth) {
    Tree* tree = GC_NEW(Tree);
    tree->depth = depth;
    if (depth > 0) tree->left = grow(depth - 1), tree->right = grow(depth - 1);
    return tree;
}

static bool is_whole(const Tree* tree, size_t depth) {
    return tree->depth == depth &&
           (depth == 0 || (is_whole(tree->left, depth - 1) && is_whole(tree->right, depth - 1)));
}

CASE(four_markers_keep_deep_wide_and_long_graphs, UNSTARTED | CALM) {
    enum { DEPTH = 17, COUNT = 200000 };
    GC_set_markers_count(4);
    GC_INIT();
    GC_start_mark_threads();
    CHECK(GC_get_parallel() == 3);
    Tree *tree = grow(DEPTH), **wide = GC_malloc(COUNT * sizeof(Tree*)), *list = NULL;
    for (size_t i = 0; i < COUNT; i++) {
        *(wide[i] = GC_NEW(Tree)) = (Tree){.depth = i};
        Tree* head = GC_NEW(Tree);
        *head = (Tree){.left = list, .depth = i};
        list = head;
    }
    collect();
    for (size_t i = 0; i < 2 * COUNT; i++) memset(GC_NEW(Tree), 0xee, sizeof(Tree));
    CHECK(is_whole(tree, DEPTH));
    for (size_t i = COUNT; i-- > 0; list = list->left)
        CHECK(wide[i]->depth == i && list->depth == i);
}

CASE(markers_start_once_the_heap_is_large, UNSTARTED | CALM | OURS) {
    GC_set_markers_count(2);
    GC_INIT();
    collect();
    CHECK(GC_get_parallel() == 0);
    const Tree* tree = grow(17);
    collect();
    CHECK(GC_get_parallel() == 1 && is_whole(tree, 17));
}

enum { THREADS = 4, ROOTS = 64, EDGES = 3, STEPS = 10000 };

// An edge points somewhere inside its target, and the shadow knows where.
typedef struct {
    char* edges[EDGES];
    size_t id;
    unsigned char payload[];
} Node;

// In memory from malloc. Id 0 is no node.
typedef struct {
    const Node* address;
    size_t edges[EDGES], payload, offset, visit;
} Shadow;

// Threads share one graph, so objects move between their stacks. The lock is only around the
// edits: allocation, and so collection, happens at any moment.
static pthread_mutex_t graph_lock = PTHREAD_MUTEX_INITIALIZER;
static Node* shared[ROOTS];
static Shadow* shadows;
static size_t last_id, last_visit;

static size_t below(unsigned* seed, size_t bound) { return rand_r(seed) % bound; }

static Node* new_node(unsigned* seed, size_t payload) {
    size_t size = sizeof(Node) + payload;
    switch (below(seed, 5)) {
        case 0:
            return GC_realloc(GC_malloc(1 + below(seed, 2 * size)), size);
        case 1:
            return GC_memalign(16, size);
        case 2:
            GC_free(memset(GC_malloc(size), 0xee, size));
            return GC_malloc(size);
        case 3:
            memset(GC_malloc_atomic(size), 0xee, size);
            return GC_malloc(size);
        default:
            return GC_malloc(size);
    }
}

static Node* follow(const Node* node, size_t edge) {
    size_t id = shadows[node->id].edges[edge];
    Node* target = id ? (Node*)(node->edges[edge] - shadows[id].offset) : NULL;
    CHECK(id ? target == shadows[id].address && target->id == id : !node->edges[edge]);
    return target;
}

static void point(Node* node, size_t edge, Node* target) {
    shadows[node->id].edges[edge] = target ? target->id : 0;
    node->edges[edge] = target ? (char*)target + shadows[target->id].offset : NULL;
}

static void verify(const Node* node) {
    if (!node) return;
    CHECK(node->id <= last_id && shadows[node->id].address == node);
    Shadow* shadow = &shadows[node->id];
    if (shadow->visit == last_visit) return;
    shadow->visit = last_visit;
    CHECK(is_filled(node->payload, node->id % 256, shadow->payload));
    for (size_t edge = 0; edge < EDGES; edge++) verify(follow(node, edge));
}

static void edit(unsigned* seed, Node** own) {
    Node** roots = below(seed, 4) ? own : shared;
    Node **slot = &roots[below(seed, ROOTS)], *other = own[below(seed, ROOTS)];
    size_t edge = below(seed, EDGES);
    switch (below(seed, 4)) {
        case 0:
            *slot = other ? follow(other, edge) : NULL;
            break;
        case 1:
            own[below(seed, ROOTS)] = *slot;
            *slot = other;
            break;
        default:
            if (*slot) point(*slot, edge, other);
    }
}

static void* mutate(void* first_seed) {
    unsigned seed = (uintptr_t)first_seed;
    Node* own[ROOTS] = {0};
    for (size_t left = scaled(STEPS); left-- > 0;) {
        size_t payload = below(&seed, below(&seed, 50) ? 300 : 50000);
        Node* node = new_node(&seed, payload);
        CHECK(is_filled(node, 0, sizeof(Node) + payload));
        pthread_mutex_lock(&graph_lock);
        node->id = ++last_id;
        shadows[node->id] = (Shadow){.address = node,
                                     .payload = payload,
                                     .offset = below(&seed, sizeof(Node) + payload + 1)};
        memset(node->payload, node->id % 256, payload);
        own[below(&seed, ROOTS)] = node;
        for (size_t i = 0; i < 3; i++) edit(&seed, own);
        if (left % 100 == 0) {
            last_visit++;
            for (size_t i = 0; i < ROOTS; i++) verify(own[i]), verify(shared[i]);
        }
        pthread_mutex_unlock(&graph_lock);
        if (below(&seed, 500) == 0) GC_gcollect();
    }
    return NULL;
}

CASE(a_random_graph_on_several_threads_matches_its_shadow, 0) {
    shadows = calloc(THREADS * STEPS + 1, sizeof(Shadow));
    CHECK(shadows);
    pthread_t threads[THREADS];
    for (size_t i = 0; i < THREADS; i++) threads[i] = spawn(mutate, (void*)(i + 1));
    for (size_t i = 0; i < THREADS; i++) join(threads[i]);
    CHECK(GC_get_gc_no() > 10);
}
