// Finalizers and disappearing links.

#include "harness.h"

#include <setjmp.h>

typedef void Register(void*, GC_finalization_proc, void*, GC_finalization_proc*, void**);

static size_t firsts, seconds, notices;
static void* kept[MANY];

static void count(void* object, void* counter) { ++*(size_t*)counter; }

static void collect_fully(void) {
    for (size_t i = 0; i < 3; i++) collect();
}

// Builds with collection disabled, so that a case sees each collection's effect.
APART static void make_singles(Register* order, GC_finalization_proc finalizer, bool is_loop) {
    GC_disable();
    for (size_t i = 0; i < MANY; i++) {
        void** object = watch(GC_malloc(SMALL));
        object[0] = is_loop ? &object[1] : specimen();
        order(object, finalizer, &firsts, NULL, NULL);
    }
    GC_enable();
}

// Each first points to a second, through an object with no finalizer.
APART static void make_pairs(Register* first_order, Register* second_order, bool is_cycle) {
    GC_disable();
    for (size_t i = 0; i < MANY; i++) {
        void **first = GC_malloc(SMALL), **between = GC_malloc(SMALL), **second = GC_malloc(SMALL);
        *first = between;
        *between = second;
        *second = is_cycle ? first : NULL;
        first_order(first, count, &firsts, NULL, NULL);
        second_order(second, count, &seconds, NULL, NULL);
    }
    GC_enable();
}

CASE(a_finalizer_runs_once_and_only_when_its_object_is_dead, 0) {
    fill(kept, 0);
    for (size_t i = 0; i < MANY; i++) GC_register_finalizer(kept[i], count, &firsts, NULL, NULL);
    CHECK(all_survive() && firsts == 0);
    clear(kept);
    CHECK(most_die() && is_most(firsts));
}

static void check_firsts_go_first(Register* first_order, Register* second_order) {
    make_pairs(first_order, second_order, false);
    collect();
    CHECK(is_most(firsts) && seconds == 0);
    collect_fully();
    CHECK(is_most(seconds));
}

CASE(an_ordered_finalizer_runs_before_those_that_it_reaches, 0) {
    check_firsts_go_first(GC_register_finalizer, GC_register_finalizer);
}

CASE(one_that_ignores_itself_is_still_ordered, 0) {
    check_firsts_go_first(GC_register_finalizer_ignore_self, GC_register_finalizer_no_order);
}

CASE(an_unreachable_finalizer_waits_for_unordered_ones, 0) {
    GC_set_java_finalization(1);
    check_firsts_go_first(GC_register_finalizer_no_order, GC_register_finalizer_unreachable);
}

CASE(an_ordered_cycle_is_never_finalized_and_is_warned_of, 0) {
    capture_warnings();
    make_pairs(GC_register_finalizer, GC_register_finalizer, true);
    collect_fully();
    CHECK(firsts == 0 && seconds == 0 && warnings > 0);
}

CASE(an_unordered_cycle_is_finalized_at_once, 0) {
    make_pairs(GC_register_finalizer_no_order, GC_register_finalizer_no_order, true);
    collect();
    CHECK(is_most(firsts) && is_most(seconds));
}

CASE(a_pointer_to_itself_delays_only_an_object_that_does_not_ignore_it, 0) {
    capture_warnings();
    make_singles(GC_register_finalizer, count, true);
    collect();
    CHECK(firsts == 0);
    make_singles(GC_register_finalizer_ignore_self, count, true);
    collect();
    CHECK(is_most(firsts));
}

static void check_child(void* object, void* counter) {
    churn(4 * SMALL);
    CHECK(is_intact(*(void**)object));
    count(object, counter);
}

CASE(a_finalizer_may_allocate_and_read_what_its_object_reaches, 0) {
    make_singles(GC_register_finalizer_no_order, check_child, false);
    CHECK(most_die() && is_most(firsts));
}

CASE(registering_again_returns_and_replaces_the_old_finalizer, 0) {
    fill(kept, 0);
    for (size_t i = 0; i < MANY; i++) {
        GC_finalization_proc old = count;
        void* data = &data;
        GC_register_finalizer(kept[i], check_child, &firsts, &old, &data);
        CHECK(old == NULL && data == NULL);
        GC_register_finalizer(kept[i], i % 2 ? count : NULL, &seconds, &old, &data);
        CHECK(old == check_child && data == &firsts);
    }
    clear(kept);
    CHECK(most_die() && firsts == 0 && is_most(2 * seconds));
}

APART static void register_with_specimens(void) {
    for (size_t i = 0; i < MANY; i++) {
        GC_register_finalizer(kept[i] = GC_malloc(8), count, specimen(), NULL, NULL);
    }
}

CASE(a_finalizers_data_is_a_root, 0) {
    register_with_specimens();
    CHECK(all_survive());
}

static void notice(void) { notices++; }

static void note_ready(void* object) { seconds++; }

CASE(on_demand_finalizers_wait_and_the_notifier_says_so, 0) {
    GC_set_finalize_on_demand(1);
    GC_set_finalizer_notifier(notice);
    GC_set_await_finalize_proc(note_ready);
    collect();
    CHECK(notices == 0 && !GC_should_invoke_finalizers());
    make_singles(GC_register_finalizer, check_child, false);
    collect();
    CHECK(notices == 1 && GC_should_invoke_finalizers() && is_most(seconds));
    CHECK(all_survive() && firsts == 0);
    size_t invoked = GC_invoke_finalizers();
    CHECK(is_most(invoked) && invoked == firsts && !GC_should_invoke_finalizers());
}

CASE(allocation_alone_runs_finalizers, CALM) {
    make_singles(GC_register_finalizer, count, false);
    churn(32 * MIB);
    CHECK(is_most(firsts));
}

static jmp_buf escape;

static void jump_out_of_first(void* object, void* counter) {
    if ((*(size_t*)counter)++ == 0) longjmp(escape, 1);
}

CASE(finalizers_go_on_running_after_one_longjmps, CALM) {
    make_singles(GC_register_finalizer, jump_out_of_first, false);
    if (setjmp(escape) == 0) collect();
    for (size_t i = 0; i < 10; i++) collect();
    CHECK(is_most(firsts));
}

static void resurrect(void* object, void* counter) { kept[(*(size_t*)counter)++] = object; }

CASE(a_resurrected_object_keeps_its_long_link_and_is_not_finalized_again, 0) {
    make_singles(GC_register_finalizer, resurrect, false);
    CHECK(all_survive() && is_most(firsts));
    for (size_t i = 0; i < firsts; i++) CHECK(is_intact(*(void**)kept[i]));
    clear(kept);
    CHECK(most_die() && is_most(firsts));
}

APART static void** link_to_kept(void) {
    void** links = GC_malloc(MANY * sizeof(void*));
    for (size_t i = 0; i < MANY; i++) {
        links[i] = (void*)GC_HIDE_POINTER(kept[i]);
        CHECK(GC_general_register_disappearing_link(&links[i], kept[i]) == GC_SUCCESS);
    }
    return links;
}

static size_t count_null(void* const* links) {
    size_t nulls = 0;
    for (size_t i = 0; i < MANY; i++) nulls += links[i] == NULL;
    return nulls;
}

CASE(a_short_link_is_cleared_even_if_its_object_is_resurrected, 0) {
    fill(kept, 0);
    void** links = link_to_kept();
    collect();
    for (size_t i = 0; i < MANY; i++) {
        CHECK(GC_REVEAL_POINTER(links[i]) == kept[i]);
        GC_register_finalizer(kept[i], resurrect, &firsts, NULL, NULL);
    }
    clear(kept);
    CHECK(all_survive() && is_most(count_null(links)));
}

CASE(an_unregistered_link_is_left_alone, 0) {
    fill(kept, 0);
    void** links = link_to_kept();
    for (size_t i = 0; i < MANY; i++) CHECK(GC_unregister_disappearing_link(&links[i]) == 1);
    clear(kept);
    CHECK(most_die() && count_null(links) == 0);
}

CASE(a_moved_link_is_cleared_in_its_new_place, 0) {
    fill(kept, 0);
    void **links = link_to_kept(), **moved = memcpy(unscanned(MANY), links, sizeof kept);
    for (size_t i = 0; i < MANY; i++) {
        CHECK(GC_move_disappearing_link(&links[i], &moved[i]) == GC_SUCCESS);
    }
    clear(kept);
    CHECK(most_die() && count_null(links) == 0 && is_most(count_null(moved)));
}

static void check_statuses(int (*add)(void**, const void*), int (*move)(void**, void**),
                           int (*forget)(void**)) {
    void **links = unscanned(3), *object = kept[0] = GC_malloc(8);
    CHECK(add(&links[0], object) == GC_SUCCESS && add(&links[1], object) == GC_SUCCESS);
    CHECK(add(&links[0], object) == GC_DUPLICATE);
    CHECK(move(&links[0], &links[0]) == GC_SUCCESS && move(&links[0], &links[1]) == GC_DUPLICATE);
    CHECK(move(&links[2], &links[0]) == GC_NOT_FOUND);
    CHECK(forget(&links[0]) == 1);
    CHECK(forget(&links[0]) == 0);
}

CASE(links_report_duplicates_and_absences, 0) {
    check_statuses(GC_general_register_disappearing_link, GC_move_disappearing_link,
                   GC_unregister_disappearing_link);
    check_statuses(GC_register_long_link, GC_move_long_link, GC_unregister_long_link);
}

APART static void make_links_inside_objects(void** addresses, const void* target) {
    for (size_t i = 0; i < MANY; i++) {
        addresses[i] = watch(GC_malloc(SMALL));
        CHECK(GC_general_register_disappearing_link(addresses[i], target) == GC_SUCCESS);
    }
}

CASE(a_link_inside_a_dead_object_is_forgotten, 0) {
    void** addresses = unscanned(MANY);
    GC_disable();
    make_links_inside_objects(addresses, kept[0] = GC_malloc(8));
    GC_enable();
    CHECK(most_die());
    size_t forgotten = 0;
    for (size_t i = 0; i < MANY; i++) forgotten += !GC_unregister_disappearing_link(addresses[i]);
    CHECK(is_most(forgotten));
}

static void count_if_cleared(void* object, void* counter) {
    if (*(void**)object == NULL) count(object, counter);
}

CASE(an_objects_own_link_is_cleared_before_its_finalizer, 0) {
    fill(kept, 0);
    for (size_t i = 0; i < MANY; i++) {
        CHECK(GC_register_disappearing_link(kept[i]) == GC_SUCCESS);
        GC_register_finalizer(kept[i], count_if_cleared, &firsts, NULL, NULL);
    }
    clear(kept);
    CHECK(most_die() && is_most(firsts));
}
