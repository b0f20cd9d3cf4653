// Threads at every point of their lives while the world stops, and forks.

#include "harness.h"

#include <malloc.h>
#include <poll.h>

static sem_t ready, proceed;
static atomic_bool is_done;

__attribute__((constructor)) static void make_semaphores(void) {
    sem_init(&ready, 0, 0);
    sem_init(&proceed, 0, 0);
}

static void* pause_for_main(void* result) {
    sem_post(&ready);
    await(&proceed);
    return result;
}

// Holds specimens on this stack while it calls `wait`.
APART static void* hold_during(void* (*wait)(void*)) {
    void* slots[MANY];
    fill(slots, 0);
    wait(NULL);
    for (size_t i = 0; i < MANY; i++) CHECK(is_intact(slots[i]));
    return NULL;
}

static void* hold(void* unused) { return hold_during(pause_for_main); }

static void* hold_in_thread(void* wait) { return hold_during(wait); }

static void check_kept_while_paused(pthread_t thread) {
    await(&ready);
    CHECK(all_survive());
    sem_post(&proceed);
    join(thread);
    CHECK(most_die());
}

CASE(another_threads_stack_is_a_root_until_it_ends, 0) {
    check_kept_while_paused(spawn(hold, NULL));
}

static void* check_survival(void* unused) {
    CHECK(all_survive());
    return NULL;
}

static void* check_from_a_thread(void* unused) { return join(spawn(check_survival, NULL)); }

CASE(the_main_stack_is_a_root_when_another_thread_collects, 0) { hold_during(check_from_a_thread); }

static void* collect_until_done(void* unused) {
    while (!is_done) {
        collect();
        usleep(200);
    }
    return NULL;
}

static void finish(pthread_t thread) {
    is_done = true;
    join(thread);
}

static void* check_and_replace(void* argument) {
    churn(4 * SMALL);
    CHECK(is_intact(argument));
    return specimen();
}

CASE(threads_start_and_end_while_the_world_stops, 0) {
    pthread_t collector = spawn(collect_until_done, NULL);
    for (size_t round = 0; round < scaled(100); round++) {
        pthread_t threads[4];
        for (size_t i = 0; i < 4; i++) threads[i] = spawn(check_and_replace, specimen());
        for (size_t i = 0; i < 4; i++) CHECK(is_intact(join(threads[i])));
    }
    finish(collector);
}

static void* announce(void* result) {
    sem_post(&ready);
    return result;
}

static void* return_specimen(void* unused) { return announce(specimen()); }

static void* exit_with_specimen(void* unused) { pthread_exit(announce(specimen())); }

static void spawn_many(pthread_t* threads, void* (*run)(void*)) {
    for (size_t i = 0; i < MANY; i++) {
        threads[i] = spawn(run, NULL);
        await(&ready);
    }
}

static void check_results_are_kept(void* (*run)(void*)) {
    pthread_t threads[MANY];
    spawn_many(threads, run);
    CHECK(all_survive());
    for (size_t i = 0; i < MANY; i++) CHECK(is_intact(join(threads[i])));
    CHECK(most_die());
}

CASE(a_result_is_kept_until_it_is_joined, 0) { check_results_are_kept(return_specimen); }

CASE(so_is_one_that_is_given_to_pthread_exit, OURS) { check_results_are_kept(exit_with_specimen); }

CASE(a_detached_threads_result_is_dropped, 0) {
    pthread_t threads[MANY];
    spawn_many(threads, return_specimen);
    for (size_t i = 0; i < MANY; i++) CHECK(pthread_detach(threads[i]) == 0);
    while (!most_die()) sched_yield();
}

static void* allocate_until_cancelled(void* unused) {
    sem_post(&ready);
    for (;;) {
        churn(10 * SMALL);
        GC_gcollect();
        usleep(100);
    }
    return NULL;
}

CASE(a_cancelled_thread_leaves_the_collector_usable, 0) {
    for (size_t round = 0; round < 1 + scaled(10); round++) {
        pthread_t thread = spawn(hold_in_thread, allocate_until_cancelled);
        await(&ready);
        CHECK(pthread_cancel(thread) == 0 && join(thread) == PTHREAD_CANCELED);
    }
    CHECK(most_die());
}

static void allocate_in_destructor(void* unused) { hold_during(pause_for_main); }

static void* set_key(void* key) {
    pthread_setspecific(*(pthread_key_t*)key, key);
    return NULL;
}

CASE(a_thread_specific_destructor_may_allocate, OURS) {
    pthread_key_t key;
    CHECK(pthread_key_create(&key, allocate_in_destructor) == 0);
    check_kept_while_paused(spawn(set_key, &key));
}

static void* call_malloc_until_done(void* unused) {
    sem_post(&ready);
    // Too large for the thread's cache, so each call takes the arena's lock.
    for (size_t i = 0; !is_done; i++) {
        void* block = malloc(2000 + i % 5000);
        GC_reachable_here(block);
        free(block);
    }
    return NULL;
}

CASE(a_thread_may_be_stopped_inside_malloc, 0) {
    CHECK(mallopt(M_ARENA_MAX, 1));
    pthread_t thread = spawn(hold_in_thread, call_malloc_until_done);
    await(&ready);
    for (size_t i = 0; i < 50; i++) collect();
    CHECK(all_survive());
    finish(thread);
}

static void hold_in_handler(int signal) { hold(NULL); }

static void* signal_self(void* unused) {
    stack_t stack = {.ss_sp = unscanned(32 * KIB), .ss_size = 256 * KIB};
    struct sigaction action = {.sa_handler = hold_in_handler, .sa_flags = SA_ONSTACK};
    CHECK(sigaltstack(&stack, NULL) == 0 && sigaction(SIGUSR1, &action, NULL) == 0);
    raise(SIGUSR1);
    return NULL;
}

CASE(both_stacks_of_a_thread_in_a_signal_handler_are_roots, OURS) {
    check_kept_while_paused(spawn(hold_in_thread, signal_self));
}

static void* check_then_release_main(void* unused) {
    await(&ready);
    CHECK(all_survive());
    sem_post(&proceed);
    return NULL;
}

CASE(so_are_both_of_the_main_threads, OURS) {
    pthread_t thread = spawn(check_then_release_main, NULL);
    hold_during(signal_self);
    join(thread);
}

static void* hold_with_signals_masked(void* unused) {
    sigset_t all;
    sigfillset(&all);
    CHECK(pthread_sigmask(SIG_BLOCK, &all, NULL) == 0);
    return hold(NULL);
}

CASE(a_thread_that_masks_every_signal_can_still_be_stopped, 0) {
    check_kept_while_paused(spawn(hold_with_signals_masked, NULL));
}

CASE(the_stopping_signal_can_be_chosen, UNSTARTED) {
    GC_set_suspend_signal(SIGUSR2);
    GC_set_thr_restart_signal(SIGUSR1);
    GC_INIT();
    signal(SIGPWR, SIG_DFL);
    CHECK(GC_get_suspend_signal() == SIGUSR2 && GC_get_thr_restart_signal() == SIGUSR1);
    check_kept_while_paused(spawn(hold, NULL));
}

static int wakeup[2];

// A handled signal would end `poll` early, whatever its flags.
static void* poll_once(void* unused) {
    sem_post(&ready);
    CHECK(poll(&(struct pollfd){wakeup[0], POLLIN, 0}, 1, -1) == 1);
    return wakeup;
}

static void* block_in_poll(void* unused) {
    CHECK(GC_do_blocking(poll_once, NULL) == wakeup);
    return NULL;
}

CASE(a_blocking_thread_keeps_its_objects_and_gets_no_signal, 0) {
    CHECK(pipe(wakeup) == 0);
    pthread_t thread = spawn(hold_in_thread, block_in_poll);
    await(&ready);
    for (size_t i = 0; i < 5; i++) CHECK(all_survive());
    CHECK(write(wakeup[1], "", 1) == 1);
    join(thread);
}

static void* block_on_specimen(void* unused) { return GC_do_blocking(pause_for_main, specimen()); }

CASE(a_blocking_call_keeps_its_argument, 0) {
    const pthread_t thread = spawn(block_on_specimen, NULL);
    await(&ready);
    CHECK(all_survive());
    sem_post(&proceed);
    CHECK(is_intact(join(thread)));
}

static void* become_active(void* unused) { return GC_call_with_gc_active(hold, NULL); }

static void* block_then_become_active(void* unused) { return GC_do_blocking(become_active, NULL); }

CASE(a_blocking_thread_can_use_the_heap_again, 0) {
    check_kept_while_paused(spawn(hold_in_thread, block_then_become_active));
}

static void* register_and_hold(struct GC_stack_base* bottom, void* unused) {
    CHECK(!GC_thread_is_registered() && GC_register_my_thread(bottom) == GC_SUCCESS);
    CHECK(GC_thread_is_registered() && GC_register_my_thread(bottom) == GC_DUPLICATE);
    struct GC_stack_base registered;
    CHECK(GC_get_my_stackbottom(&registered) && registered.mem_base == bottom->mem_base);
    hold(NULL);
    CHECK(GC_unregister_my_thread() == GC_SUCCESS && !GC_thread_is_registered());
    return NULL;
}

static void* register_twice(void* unused) {
    struct GC_stack_base bottom;
    CHECK(GC_get_stack_base(&bottom) == GC_SUCCESS);
    register_and_hold(&bottom, NULL);
    return GC_call_with_stack_base(register_and_hold, NULL);
}

APART static void check_that_callers_are_not_scanned(void) {
    struct GC_stack_base old, new = {__builtin_frame_address(0)};
    void* thread = GC_get_my_stackbottom(&old);
    GC_alloc_lock();
    GC_set_stackbottom(thread, &new);
    GC_alloc_unlock();
    CHECK(most_die());
}

CASE(a_stack_is_scanned_only_to_the_bottom_that_was_set, 0) {
    void* slots[MANY];
    fill(slots, 0);
    check_that_callers_are_not_scanned();
    GC_reachable_here(slots);
}

static void* count_until_done(void* counter) {
    while (!is_done) ++*(atomic_long*)counter;
    return NULL;
}

CASE(the_program_can_stop_the_world, 0) {
    atomic_long counter = 0;
    pthread_t thread = spawn(count_until_done, &counter);
    while (counter == 0) sched_yield();
    GC_stop_world_external();
    long stopped_at = counter;
    usleep(10000);
    CHECK(counter == stopped_at);
    GC_start_world_external();
    while (counter == stopped_at) sched_yield();
    finish(thread);
}

static void* increment(void* counter) {
    long before = *(volatile long*)counter;
    sched_yield();
    *(volatile long*)counter = before + 1;
    return NULL;
}

static void* increment_under_lock(void* counter) {
    for (size_t i = 0; i < MANY; i++) {
        GC_call_with_alloc_lock(increment, counter);
        GC_alloc_lock();
        increment(counter);
        GC_alloc_unlock();
    }
    return NULL;
}

CASE(the_allocation_lock_excludes_other_threads, 0) {
    long counter = 0;
    pthread_t thread = spawn(increment_under_lock, &counter);
    increment_under_lock(&counter);
    join(thread);
    CHECK(counter == 4 * MANY);
}

static void* allocate_until_done(void* unused) {
    while (!is_done) {
        churn(scaled(200) * SMALL);
        usleep(50);
    }
    return NULL;
}

static void use_the_heap_in_child(void) {
    CHECK(all_survive());
    CHECK(is_intact(join(spawn(check_and_replace, specimen()))));
}

static void check_forks(int mode) {
    static void* slots[MANY];
    if (mode != 0) GC_set_handle_fork(mode);
    GC_INIT();
    fill(slots, 0);
    pthread_t threads[] = {spawn(allocate_until_done, NULL), spawn(collect_until_done, NULL)};
    for (size_t i = 0; i < 2 + scaled(15); i++) CHECK(status_of(use_the_heap_in_child) == 0);
    finish(threads[0]);
    finish(threads[1]);
    CHECK(all_survive());
}

CASE(a_child_forked_among_busy_threads_can_use_the_heap, UNSTARTED) { check_forks(1); }

CASE(so_can_one_whose_fork_is_handled_by_hand, UNSTARTED) { check_forks(-1); }

CASE(so_can_one_whose_parent_did_not_ask, UNSTARTED | OURS) { check_forks(0); }

// From here on, the collector does not hear of new threads.
#undef pthread_create
#undef pthread_join

CASE(a_foreign_thread_can_register_itself_repeatedly, 0) {
    GC_allow_register_threads();
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, register_twice, NULL) == 0);
    await(&ready);
    CHECK(all_survive());
    sem_post(&proceed);
    await(&ready);
    collect();
    churn(MANY * SMALL);
    sem_post(&proceed);
    CHECK(pthread_join(thread, NULL) == 0 && most_die());
}
