// Settings, hooks, statistics and environment variables.

#include "harness.h"

static void* kept[MANY];

static size_t collections_during_churn(size_t bytes) {
    size_t before = GC_get_gc_no();
    churn(bytes);
    return GC_get_gc_no() - before;
}

CASE(the_defaults_are_libgcs, 0) {
    CHECK(GC_get_version() >> 8 == (GC_VERSION_MAJOR << 8 | GC_VERSION_MINOR));
    CHECK(GC_get_all_interior_pointers() && GC_get_java_finalization());
    CHECK(!GC_get_finalize_on_demand() && !GC_get_dont_expand() && !GC_get_dont_precollect());
    CHECK(!GC_get_no_dls() && !GC_get_force_unmap_on_gcollect() && !GC_is_incremental_mode());
    CHECK(GC_get_free_space_divisor() == 3 && GC_get_min_bytes_allocd() == 1);
    CHECK(GC_get_suspend_signal() == SIGPWR && GC_get_thr_restart_signal() == SIGXCPU);
    CHECK(GC_get_warn_proc() && GC_get_abort_func());
    CHECK(!GC_get_start_callback() && !GC_get_on_heap_resize() && !GC_get_on_collection_event());
    CHECK(!GC_get_finalizer_notifier() && !GC_get_await_finalize_proc());
}

CASE(disabling_nests_and_stops_even_requested_collections, 0) {
    size_t before = GC_get_gc_no();
    GC_disable();
    GC_disable();
    GC_enable();
    churn(8 * MIB);
    collect();
    CHECK(GC_is_disabled() && GC_get_gc_no() == before);
    GC_enable();
    collect();
    CHECK(!GC_is_disabled() && GC_get_gc_no() == before + 1);
}

CASE(automatic_collection_can_be_turned_off_alone, 0) {
    GC_set_disable_automatic_collection(1);
    CHECK(GC_get_disable_automatic_collection() && collections_during_churn(8 * MIB) == 0);
    fill(unscanned(MANY), 0);
    CHECK(most_die());
}

CASE(collect_a_little_collects_when_one_is_due, CALM) {
    GC_disable();
    churn(16 * MIB);
    GC_enable();
    size_t before = GC_get_gc_no();
    CHECK(GC_collect_a_little() == 0 && GC_get_gc_no() == before + 1);
    CHECK(GC_collect_a_little() == 0 && GC_get_gc_no() == before + 1);
}

CASE(an_expanded_heap_is_used_before_collecting, CALM) {
    size_t before = GC_get_heap_size();
    CHECK(GC_expand_hp(32 * MIB) && GC_get_heap_size() >= before + 32 * MIB);
    CHECK(collections_during_churn(12 * MIB) <= 1);
}

CASE(a_larger_divisor_collects_more_often, CALM) {
    kept[0] = GC_malloc(12 * MIB);
    GC_set_free_space_divisor(20);
    collect();
    size_t often = collections_during_churn(32 * MIB);
    GC_set_free_space_divisor(1);
    collect();
    CHECK(collections_during_churn(32 * MIB) < often);
}

CASE(a_minimum_between_collections_is_kept, CALM) {
    GC_set_min_bytes_allocd(32 * MIB);
    collect();
    CHECK(collections_during_churn(12 * MIB) <= 1);
}

CASE(a_heap_that_should_not_expand_collects_instead, CALM) {
    CHECK(GC_expand_hp(MIB));
    GC_set_dont_expand(1);
    collect();
    churn(16 * MIB);
    CHECK(GC_get_heap_size() < 3 * MIB);
}

CASE(the_first_collection_can_be_skipped, UNSTARTED) {
    GC_set_dont_precollect(1);
    GC_INIT();
    CHECK(GC_get_gc_no() == 0);
}

APART static void keep_large_objects(void) {
    for (size_t i = 0; i < MANY; i++) kept[i] = GC_malloc_atomic(256 * KIB);
}

static GC_word reported_size;

static void note_size(GC_word size) { reported_size = size; }

CASE(statistics_follow_the_heap_up_and_down, 0) {
    GC_set_on_heap_resize(note_size);
    size_t total = GC_get_total_bytes();
    keep_large_objects();
    CHECK(GC_get_total_bytes() - total >= 25 * MIB && GC_get_total_bytes() - total < 30 * MIB);
    CHECK(GC_get_heap_size() - GC_get_free_bytes() >= 25 * MIB && reported_size >= 25 * MIB);
    CHECK(GC_get_memory_use() >= 25 * MIB && GC_get_obtained_from_os_bytes() >= 25 * MIB);
    clear(kept);
    GC_set_force_unmap_on_gcollect(1);
    // libgc unmaps only what has stayed free for a while.
    for (size_t i = 0; i < 10; i++) collect();
    CHECK(GC_get_bytes_since_gc() == 0 && GC_get_memory_use() < 5 * MIB);
    CHECK(GC_get_heap_size() < 10 * MIB && GC_get_unmapped_bytes() > 15 * MIB);
}

CASE(one_call_gives_every_empty_block_back, OURS) {
    CHECK(GC_expand_hp(32 * MIB));
    GC_gcollect_and_unmap();
    CHECK(GC_get_heap_size() == GC_get_memory_use());
}

CASE(the_three_ways_to_read_statistics_agree, 0) {
    churn(MANY * SMALL);
    GC_word size, unused, unmapped, recent, total;
    GC_get_heap_usage_safe(NULL, NULL, NULL, NULL, NULL);
    GC_get_heap_usage_safe(&size, &unused, &unmapped, &recent, &total);
    CHECK(size == GC_get_heap_size() && unused == GC_get_free_bytes() && unused < size);
    CHECK(recent == GC_get_bytes_since_gc() && total == GC_get_total_bytes() && total > 0);
    struct GC_prof_stats_s all[2];
    CHECK(GC_get_prof_stats(all, sizeof all) == sizeof *all);
    CHECK(is_filled(&all[1], 0xff, sizeof *all) && all->gc_no == GC_get_gc_no());
    CHECK(all->heapsize_full == size + unmapped && all->free_bytes_full == unused + unmapped);
    CHECK(all->bytes_allocd_since_gc + all->allocd_bytes_before_gc == total);
    CHECK(GC_get_prof_stats_unsafe(&all[1], 8) == 8 && all[1].free_bytes_full == ~0UL);
}

// libgc misses those that its slow path allocates.
CASE(uncollectable_bytes_are_counted, OURS) {
    size_t before = GC_get_non_gc_bytes();
    void* object = GC_malloc_uncollectable(100);
    CHECK(GC_get_non_gc_bytes() == before + GC_size(object));
    GC_free(object);
    CHECK(GC_get_non_gc_bytes() == before);
}

static int order[GC_EVENT_THREAD_UNSUSPENDED + 1], events, starts;

static void note_event(GC_EventType event) { order[event] = ++events; }

static void note_start(void) { starts++; }

CASE(a_collection_announces_its_steps_in_order, 0) {
    const GC_EventType steps[] = {GC_EVENT_START,
                                  GC_EVENT_PRE_STOP_WORLD,
                                  GC_EVENT_POST_STOP_WORLD,
                                  GC_EVENT_MARK_START,
                                  GC_EVENT_MARK_END,
                                  GC_EVENT_PRE_START_WORLD,
                                  GC_EVENT_POST_START_WORLD,
                                  GC_EVENT_RECLAIM_START,
                                  GC_EVENT_RECLAIM_END,
                                  GC_EVENT_END};
    GC_set_on_collection_event(note_event);
    GC_set_start_callback(note_start);
    collect();
    CHECK(starts == 1);
    for (size_t i = 0; i < LENGTH(steps); i++) CHECK(order[steps[i]] == (int)i + 1);
}

// What `run` writes to a descriptor.
static const char* output_of(int descriptor, void (*run)(void)) {
    static char text[64 * KIB];
    FILE* file = tmpfile();
    int original = dup(descriptor);
    CHECK(file && dup2(fileno(file), descriptor) == descriptor);
    run();
    dup2(original, descriptor);
    rewind(file);
    text[fread(text, 1, sizeof text - 1, file)] = 0;
    fclose(file);
    return text;
}

static void provoke_warning(void) {
    GC_set_max_heap_size(4 * MIB);
    CHECK(GC_malloc(8 * MIB) == NULL);
}

CASE(a_warning_goes_to_standard_error_or_to_the_hook, 0) {
    CHECK(strstr(output_of(STDERR_FILENO, provoke_warning), "GC Warning: Out of "));
    GC_set_warn_proc(GC_ignore_warn_proc);
    CHECK(!*output_of(STDERR_FILENO, provoke_warning));
    capture_warnings();
    CHECK(!*output_of(STDERR_FILENO, provoke_warning) && strstr(last_warning, "Out of "));
}

CASE(dump_prints_a_summary, OURS) {
    CHECK(strstr(output_of(STDOUT_FILENO, GC_dump), " 1 registered threads\n"));
}

static void start_with(const char* name, const char* value) {
    CHECK(setenv(name, value, true) == 0);
    GC_INIT();
}

CASE(the_environment_sets_the_initial_heap, UNSTARTED | CALM) {
    start_with("GC_INITIAL_HEAP_SIZE", "20M");
    CHECK(GC_get_heap_size() >= 20 * MIB);
}

CASE(the_environment_sets_the_maximum_heap, UNSTARTED) {
    capture_warnings();
    start_with("GC_MAXIMUM_HEAP_SIZE", "4096k");
    CHECK(GC_malloc(MIB) && !GC_malloc(5 * MIB));
}

CASE(the_environment_sets_the_divisor, UNSTARTED) {
    start_with("GC_FREE_SPACE_DIVISOR", "7");
    CHECK(GC_get_free_space_divisor() == 7);
}

CASE(the_environment_disables_collection, UNSTARTED) {
    start_with("GC_DONT_GC", "1");
    fill(unscanned(MANY), 0);
    CHECK(GC_is_disabled() && all_survive());
}

CASE(the_environment_turns_interior_pointers_on, UNSTARTED) {
    GC_set_all_interior_pointers(0);
    start_with("GC_ALL_INTERIOR_POINTERS", "1");
    fill(kept, 24);
    CHECK(all_survive());
}

CASE(the_environment_forces_unmapping, UNSTARTED) {
    start_with("GC_FORCE_UNMAP_ON_GCOLLECT", "1");
    CHECK(GC_get_force_unmap_on_gcollect());
}

CASE(the_environment_sets_the_markers, UNSTARTED) {
    start_with("GC_MARKERS", "3");
    GC_start_mark_threads();
    CHECK(GC_get_parallel() == 2);
}

static void start_printing(void) { start_with("GC_PRINT_STATS", "1"); }

CASE(the_environment_prints_statistics, UNSTARTED) {
    CHECK(strstr(output_of(STDERR_FILENO, start_printing), "GC #1"));
}

CASE(a_bad_size_in_the_environment_is_ignored_with_a_warning, UNSTARTED | OURS) {
    capture_warnings();
    start_with("GC_MAXIMUM_HEAP_SIZE", "1MB");
    CHECK(warnings == 1 && strstr(last_warning, "GC_MAXIMUM_HEAP_SIZE") && GC_malloc(8 * MIB));
}

CASE(stress_collects_every_few_objects, UNSTARTED | OURS) {
    start_with("SUMP_STRESS", "1");
    CHECK(collections_during_churn(MANY * SMALL) >= MANY / 10);
}
