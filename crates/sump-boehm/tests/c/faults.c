// Running out of memory, and arguments at the edges.

#include "harness.h"

#include <setjmp.h>
#include <sys/resource.h>
#include <sys/wait.h>

static size_t refusals, refused_size;
static jmp_buf escape;
static void** hoard;

static void* refuse(size_t size) {
    refusals++;
    refused_size = size;
    return NULL;
}

static void check_heap_is_usable(void) {
    void* slots[MANY];
    fill(slots, 0);
    CHECK(all_survive());
    GC_reachable_here(slots);
}

static void* aligned(size_t size) { return GC_memalign(256, size); }

static void* resized(size_t size) { return GC_realloc(GC_malloc(8), size); }

static void* typed(size_t size) { return GC_malloc_explicitly_typed(size, 0); }

CASE(a_size_that_overflows_calls_the_hook_and_gives_null, 0) {
    static const Allocator allocators[] = {GC_malloc,
                                           GC_malloc_atomic,
                                           GC_malloc_uncollectable,
                                           GC_malloc_ignore_off_page,
                                           aligned,
                                           resized,
                                           typed};
    const size_t sizes[] = {SIZE_MAX,         SIZE_MAX - 7, SIZE_MAX - 16,  SIZE_MAX - 40000,
                            SIZE_MAX / 2 + 1, SIZE_MAX / 2, (size_t)1 << 50};
    capture_warnings();
    GC_set_oom_fn(refuse);
    for (size_t i = 0; i < LENGTH(allocators) * LENGTH(sizes); i++) {
        refusals = 0;
        CHECK(allocators[i / LENGTH(sizes)](sizes[i % LENGTH(sizes)]) == NULL && refusals > 0);
    }
    void* object;
    CHECK(GC_posix_memalign(&object, 64, sizes[0]) == ENOMEM && !GC_expand_hp(sizes[5]));
    check_heap_is_usable();
}

CASE(many_of_a_size_that_overflows_is_null, OURS) {
    capture_warnings();
    CHECK(GC_malloc_many(SIZE_MAX) == NULL && GC_malloc_many(SIZE_MAX / 2) == NULL);
}

static void limit_heap(GC_oom_func hook) {
    capture_warnings();
    GC_set_max_heap_size(4 * MIB);
    GC_set_oom_fn(hook);
}

static void* substitute(size_t size) {
    refuse(size);
    return &refusals;
}

CASE(the_hook_gets_the_size_and_gives_the_result, 0) {
    CHECK(GC_get_oom_fn()(1) == NULL);
    limit_heap(substitute);
    // libgc's header tells the compiler that a result is never another object's address.
    volatile Allocator allocate = GC_malloc;
    CHECK(GC_get_oom_fn() == substitute && allocate(8 * MIB) == &refusals);
    CHECK(refusals == 1 && refused_size == 8 * MIB && warnings > 0);
}

CASE(a_failed_realloc_leaves_the_object, 0) {
    limit_heap(refuse);
    void* object = specimen();
    CHECK(GC_realloc(object, 8 * MIB) == NULL && all_survive() && is_intact(object));
}

// An array holds them, so that a stale pointer keeps only one.
APART static size_t exhaust(size_t size) {
    enum { MOST = 8 * KIB };
    if (!hoard) hoard = GC_malloc_uncollectable(MOST * sizeof(void*));
    size_t count = 0;
    while ((hoard[count] = GC_malloc(size))) CHECK(++count < MOST);
    return count * size;
}

static void release_hoard(void) {
    GC_free(hoard);
    hoard = NULL;
    collect();
}

CASE(the_heap_stops_at_its_maximum_and_recovers, 0) {
    limit_heap(refuse);
    const size_t sizes[] = {1000, 60000, 2000};
    for (size_t i = 0; i < LENGTH(sizes); i++) {
        size_t held = exhaust(sizes[i]);
        CHECK(held > 2 * MIB && held <= 4 * MIB && GC_get_heap_size() <= 4 * MIB);
        CHECK(refusals == i + 1);
        release_hoard();
    }
    check_heap_is_usable();
}

CASE(garbage_never_exhausts_a_limited_heap, CALM) {
    limit_heap(refuse);
    GC_set_max_retries(1);
    churn(20 * MIB);
    for (size_t i = 0; i < MANY; i++) CHECK(GC_malloc(200000));
    CHECK(refusals == 0);
}

CASE(the_heap_recovers_when_the_system_refuses, CALM) {
    capture_warnings();
    size_t pages;
    FILE* statistics = fopen("/proc/self/statm", "r");
    CHECK(statistics && fscanf(statistics, "%zu", &pages) == 1);
    fclose(statistics);
    rlim_t limit = pages * 4 * KIB + 64 * MIB;
    CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){limit, limit}) == 0);
    CHECK(exhaust(MIB) > 8 * MIB);
    release_hoard();
    check_heap_is_usable();
}

static void* jump_out(size_t size) { longjmp(escape, ++refusals); }

CASE(the_hook_may_longjmp, 0) {
    limit_heap(jump_out);
    while (refusals < 3) {
        if (setjmp(escape) == 0) {
            exhaust(2000);
            CHECK(!"the allocation returned");
        }
        release_hoard();
    }
    check_heap_is_usable();
}

static void* release_and_retry(size_t size) {
    GC_set_oom_fn(refuse);
    memset(hoard, 0, MANY * 10 * sizeof(void*));
    collect();
    void* object = GC_malloc(size);
    CHECK(object);
    return object;
}

CASE(the_hook_may_collect_and_allocate, 0) {
    limit_heap(release_and_retry);
    CHECK(exhaust(2000) > 4 * MIB);
}

CASE(freeing_null_does_nothing_even_before_the_start, UNSTARTED) {
    GC_free(NULL);
    CHECK(!GC_is_init_called());
    GC_INIT();
    GC_free(NULL);
    check_heap_is_usable();
}

static void check_size_zero(void) {
    void* objects[] = {GC_malloc(0),
                       GC_malloc(0),
                       GC_malloc_atomic(0),
                       GC_malloc_uncollectable(0),
                       GC_malloc_ignore_off_page(0),
                       GC_realloc(NULL, 0)};
    for (size_t i = 0; i < LENGTH(objects); i++) {
        CHECK(objects[i] && GC_base(objects[i]) == objects[i]);
        for (size_t j = 0; j < i; j++) CHECK(objects[i] != objects[j]);
    }
    for (size_t i = 0; i < LENGTH(objects); i++) GC_free(objects[i]);
}

CASE(size_zero_gives_distinct_objects, 0) { check_size_zero(); }

CASE(so_it_does_without_interior_pointers, UNSTARTED) {
    GC_set_all_interior_pointers(0);
    GC_INIT();
    check_size_zero();
}

CASE(the_first_allocation_starts_the_collector, UNSTARTED) {
    CHECK(!GC_is_init_called() && GC_base(&refusals) == NULL);
    void* first = specimen();
    CHECK(GC_is_init_called() && GC_thread_is_registered());
    GC_INIT();
    CHECK(all_survive() && is_intact(first));
}

CASE(abort_on_oom_exits_with_1, 0) {
    int status = status_of(GC_abort_on_oom);
    CHECK(WIFEXITED(status) && WEXITSTATUS(status) == 1);
}

static void exit_with_7(const char* message) { _exit(message && *message ? 7 : 8); }

static void free_the_middle(void) { GC_free((char*)GC_malloc(64) + 16); }

static void use_an_unknown_kind(void) { GC_reachable_here(GC_generic_malloc(8, 31)); }

static void misalign_a_link(void) {
    GC_register_long_link((void**)((char*)unscanned(2) + 1), GC_malloc(8));
}

static void displace_too_far(void) { GC_register_displacement(4096); }

CASE(misuse_aborts_with_a_message, OURS) {
    void (*misuses[])(void) = {free_the_middle, use_an_unknown_kind, misalign_a_link,
                               displace_too_far};
    int status = status_of(free_the_middle);
    CHECK(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT);
    GC_set_abort_func(exit_with_7);
    for (size_t i = 0; i < LENGTH(misuses); i++) CHECK(WEXITSTATUS(status_of(misuses[i])) == 7);
}
