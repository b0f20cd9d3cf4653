// What goes wrong only if a collection, a hook or a helper comes at one moment.

#include "harness.h"

static atomic_bool is_done;

static void ignore(void* object, void* data) { (void)object, (void)data; }

typedef struct Branch {
    struct Branch *left, *right;
    void* fruit;
} Branch;

static Branch* grow(int depth) {
    Branch* branch = GC_NEW(Branch);
    if (depth > 0) *branch = (Branch){grow(depth - 1), grow(depth - 1), NULL};
    return branch;
}

APART static void hang_huge_fruit(Branch* branch, unsigned path) {
    for (; branch->left != NULL; path >>= 1) branch = path & 1 ? branch->left : branch->right;
    branch->fruit = watch(GC_malloc_atomic(80 * MIB));
}

CASE(helpers_follow_pointers_to_memory_mapped_since_the_last_collection, CALM) {
    static Branch* volatile tree;
    capture_warnings();
    GC_start_mark_threads();
    tree = grow(15);
    for (unsigned path = 0; path < 24; path++) {
        GC_gcollect();
        GC_disable();
        hang_huge_fruit(tree, path);
        GC_enable();
        collect();
    }
    CHECK(all_survive());
}

static void* collect_often(void* unused) {
    for (; !is_done; usleep(20)) GC_gcollect();
    return unused;
}

CASE(a_typed_object_survives_a_stop_inside_its_allocation, CALM) {
    static size_t* volatile ring[KIB];
    const GC_word no_pointers = 0;
    const GC_descr descriptor = GC_make_descriptor(&no_pointers, 1);
    const pthread_t collector = spawn(collect_often, NULL);
    for (size_t made = 0; GC_get_gc_no() < 500; made++) {
        CHECK(made < KIB || ring[made % KIB][1] == made - KIB);
        size_t* object = GC_malloc_explicitly_typed(40, descriptor);
        object[1] = made;
        ring[made % KIB] = object;
    }
    is_done = true;
    join(collector);
}

static void* sleep_for_ever(void* unused) {
    while (!is_done) pause();
    return unused;
}

CASE(a_thread_that_is_cancelled_as_the_world_stops_still_answers, CALM) {
    for (int round = 0; round < 200; round++) {
        const pthread_t sleeper = spawn(sleep_for_ever, NULL);
        usleep(200);
        pthread_cancel(sleeper);
        GC_gcollect();
        CHECK(join(sleeper) == PTHREAD_CANCELED);
    }
}

static FILE* shared_file;
static int printed_warnings, printed_objects;

static void print_warning(char* format, GC_word argument) {
    printed_warnings += fprintf(shared_file, format, argument) > 0;
}

static void print_object(void* object) {
    printed_objects += fprintf(shared_file, "%p", object) > 0;
}

static void* print_busily(void* unused) {
    while (!is_done) fprintf(shared_file, "%f", 1.5);
    return unused;
}

CASE(hooks_can_take_a_lock_that_another_thread_is_using, 0) {
    shared_file = fopen("/dev/null", "w");
    GC_set_warn_proc(print_warning);
    GC_set_await_finalize_proc(print_object);
    const pthread_t printer = spawn(print_busily, NULL);
    for (int round = 0; round < 30; round++) {
        void** object = GC_malloc(16);
        if (round % 2 == 0) *object = object;
        GC_register_finalizer(object, ignore, NULL, NULL, NULL);
        usleep(200);
        collect();
    }
    is_done = true;
    join(printer);
    CHECK(printed_warnings > 0 && printed_objects > 0);
}

static size_t peak_with_finalizable_garbage(void) {
    size_t peak = 0;
    for (int made = 0; made < 100000; made++) {
        void* object = GC_malloc(1000);
        CHECK(object != NULL);
        GC_register_finalizer_no_order(object, ignore, NULL, NULL, NULL);
        if (GC_get_heap_size() > peak) peak = GC_get_heap_size();
    }
    return peak;
}

CASE(garbage_that_waits_for_finalizers_does_not_fill_a_limited_heap, CALM) {
    GC_set_max_heap_size(4 * MIB);
    CHECK(peak_with_finalizable_garbage() <= 4 * MIB);
}

CASE(nor_does_it_grow_one_that_has_no_limit, CALM) {
    GC_set_free_space_divisor(1);
    CHECK(peak_with_finalizable_garbage() < 16 * MIB);
}

static void* use_new_kinds(void* unused) {
    GC_free(GC_malloc_uncollectable(8));
    GC_gcollect();
    return GC_malloc_atomic_uncollectable(8) == NULL ? unused : &is_done;
}

CASE(a_thread_with_a_small_stack_can_allocate_and_collect, CALM) {
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 32 * KIB);
    CHECK(pthread_create(&thread, &attributes, use_new_kinds, NULL) == 0);
    CHECK(join(thread) != NULL);
}

static void* fork_and_exit(void* unused) {
    const pid_t child = fork();
    if (child == 0) _exit(0);
    return child > 0 ? &is_done : unused;
}

CASE(a_program_that_declines_fork_handling_can_fork_under_the_lock, UNSTARTED) {
    GC_set_handle_fork(0);
    GC_INIT();
    CHECK(GC_call_with_alloc_lock(fork_and_exit, NULL) != NULL);
}
