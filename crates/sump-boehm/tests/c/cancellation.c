// No call of the collector's is a cancellation point, even where it uses a file or calls a hook
// under its lock. But a thread may end in what runs with no lock, as a finalizer does.
// The thread that starts the collector is the one that is cancelled, so it is a plain one.

#define GC_NO_THREAD_REDIRECTS
#include "harness.h"

#include <pthread.h>

static atomic_bool has_returned;

static void on_resize(GC_word size) { pthread_testcancel(); }

static void on_warning(char* format, GC_word argument) { pthread_testcancel(); }

static void start_with_a_log(void) {
    setenv("SUMP_LOG", "/dev/null", true);
    GC_INIT();
}

static void start_markers(void) { GC_start_mark_threads(); }

static void grow(void) {
    GC_set_on_heap_resize(on_resize);
    CHECK(GC_MALLOC(16 * MIB));
}

static void run_out(void) {
    GC_set_warn_proc(on_warning);
    GC_set_max_heap_size(32 * MIB);
    CHECK(!GC_MALLOC(64 * MIB));
}

static void (*step)(void);

static void* step_while_cancelled(void* unused) {
    if (step != start_with_a_log) GC_INIT();
    pthread_cancel(pthread_self());
    step();
    has_returned = true;
    pthread_testcancel();
    return NULL;
}

static void check_returns(void (*work)(void)) {
    pthread_t thread;
    void* result;
    step = work;
    CHECK(pthread_create(&thread, NULL, step_while_cancelled, NULL) == 0);
    CHECK(pthread_join(thread, &result) == 0 && result == PTHREAD_CANCELED && has_returned);
}

CASE(a_cancellation_waits_for_the_start, OURS | UNSTARTED) { check_returns(start_with_a_log); }

CASE(a_cancellation_waits_for_the_markers, OURS | UNSTARTED) { check_returns(start_markers); }

CASE(a_cancellation_waits_for_the_hook_of_resizing, OURS | UNSTARTED) { check_returns(grow); }

CASE(a_cancellation_waits_for_the_hook_of_warnings, OURS | UNSTARTED) { check_returns(run_out); }

static void exit_while_cancelled(void) {
    start_with_a_log();
    pthread_cancel(pthread_self());
    exit(7);
}

CASE(a_cancellation_does_not_change_the_exit_status, OURS | UNSTARTED) {
    CHECK(status_of(exit_while_cancelled) == 7 << 8);
}

static void cancel_in_finalizer(void* object, void* data) { pthread_testcancel(); }

static void* cancel_when_out(size_t size) {
    pthread_testcancel();
    return NULL;
}

static void allocate(void) { churn(MIB); }

static void ask_too_much(void) { CHECK(!GC_MALLOC(SIZE_MAX / 2)); }

static void collect_and_invoke(void) {
    GC_set_finalize_on_demand(true);
    GC_gcollect();
    GC_invoke_finalizers();
}

static void* step_until_cancelled(void* unused) {
    struct GC_stack_base bottom;
    CHECK(GC_get_stack_base(&bottom) == GC_SUCCESS && GC_register_my_thread(&bottom) == GC_SUCCESS);
    pthread_cancel(pthread_self());
    for (;;) {
        GC_register_finalizer(GC_MALLOC(SMALL), cancel_in_finalizer, NULL, NULL, NULL);
        step();
    }
}

CASE(a_thread_may_be_cancelled_in_a_finalizer_or_when_out_of_memory, OURS | CALM) {
    void (*const steps[])(void) = {ask_too_much, GC_gcollect, allocate, collect_and_invoke};
    GC_allow_register_threads();
    capture_warnings();
    GC_set_oom_fn(cancel_when_out);
    for (size_t i = 0; i < LENGTH(steps); i++) {
        pthread_t thread;
        void* result;
        step = steps[i];
        CHECK(pthread_create(&thread, NULL, step_until_cancelled, NULL) == 0);
        CHECK(pthread_join(thread, &result) == 0 && result == PTHREAD_CANCELED);
        GC_gcollect();
    }
}
