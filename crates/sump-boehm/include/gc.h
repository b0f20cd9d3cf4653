/* sump-boehm: a conservative garbage collector for C and C++, with the ABI of libgc 8.2.
 *
 * This declares all that the library exports. Define GC_THREADS before including it in any file
 * that starts, joins or ends a thread. "The lock" is the one that a collection holds: a hook that
 * runs under it must not allocate. The manual is docs/boehm.md. */

#ifndef SUMP_BOEHM_GC_H
#define SUMP_BOEHM_GC_H

#include <pthread.h>
#include <stddef.h>
/* For sigset_t, which <signal.h> hides in the strict ISO modes. */
#include <sys/select.h>

#include "gc/gc_macros.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Types ---- */

typedef unsigned long GC_word;
typedef long GC_signed_word;
typedef GC_word GC_hidden_pointer;
typedef GC_word GC_descr;
typedef GC_word* GC_bitmap;

/* The address just above a thread's oldest frame. */
struct GC_stack_base {
    void* mem_base;
};

/* Where a mark procedure's findings go. It is opaque: only pass it on. */
struct GC_ms_entry;

/* Sizes are in bytes. */
struct GC_prof_stats_s {
    GC_word heapsize_full;             /* the heap, with what it gave back to the system */
    GC_word free_bytes_full;           /* the free part of that */
    GC_word unmapped_bytes;            /* given back to the system */
    GC_word bytes_allocd_since_gc;     /* allocated since the last collection */
    GC_word allocd_bytes_before_gc;    /* allocated before it */
    GC_word non_gc_bytes;              /* in uncollectable objects */
    GC_word gc_no;                     /* how many collections there have been */
    GC_word markers_m1;                /* how many threads help to mark */
    GC_word bytes_reclaimed_since_gc;  /* found dead by the last collection */
    GC_word reclaimed_bytes_before_gc; /* found dead by those before it */
    GC_word expl_freed_bytes_since_gc; /* in large objects given to GC_free since the last one */
    GC_word obtained_from_os_bytes;    /* the most that the heap has been */
};

/* The steps of a collection. The last two are never sent. */
typedef enum {
    GC_EVENT_START,
    GC_EVENT_MARK_START,
    GC_EVENT_MARK_END,
    GC_EVENT_RECLAIM_START,
    GC_EVENT_RECLAIM_END,
    GC_EVENT_END,
    GC_EVENT_PRE_STOP_WORLD,
    GC_EVENT_POST_STOP_WORLD,
    GC_EVENT_PRE_START_WORLD,
    GC_EVENT_POST_START_WORLD,
    GC_EVENT_THREAD_SUSPENDED,
    GC_EVENT_THREAD_UNSUSPENDED
} GC_EventType;

typedef void (*GC_abort_func)(const char* message);
typedef void (*GC_await_finalize_proc)(void* object);
typedef void (*GC_finalization_proc)(void* object, void* data);
typedef void (*GC_finalizer_notifier_proc)(void);
typedef void* (*GC_fn_type)(void* data);
typedef struct GC_ms_entry* (*GC_mark_proc)(GC_word* object, struct GC_ms_entry* stack,
                                            struct GC_ms_entry* limit, GC_word argument);
typedef void (*GC_on_collection_event_proc)(GC_EventType event);
typedef void (*GC_on_heap_resize_proc)(GC_word new_size);
typedef void* (*GC_oom_func)(size_t size);
typedef void (*GC_push_other_roots_proc)(void);
typedef void* (*GC_stack_base_func)(struct GC_stack_base* bottom, void* data);
typedef void (*GC_start_callback_proc)(void);
typedef void (*GC_warn_proc)(char* format, GC_word argument);

/* ---- Starting ---- */

/* Starts the collector and registers this thread, once. The first allocation does so too. */
GC_API void GC_init(void);
/* Whether the collector has started. */
GC_API int GC_is_init_called(void);
/* The version of libgc whose ABI this is: major, minor and micro, a byte each. */
GC_API unsigned GC_get_version(void);

/* ---- Objects. Where there is no memory, each returns what the out-of-memory hook does. ---- */

/* A cleared object, aligned to 16 bytes, any word of which may be a pointer. */
GC_API void* GC_malloc(size_t size);
/* An object that is neither cleared nor scanned. */
GC_API void* GC_malloc_atomic(size_t size);
/* A cleared object that is a root until GC_free. */
GC_API void* GC_malloc_uncollectable(size_t size);
/* An object that is neither cleared nor scanned, and stays until GC_free. */
GC_API void* GC_malloc_atomic_uncollectable(size_t size);
/* As GC_malloc, but only a pointer near its start is sure to keep it. */
GC_API void* GC_malloc_ignore_off_page(size_t size);
/* As GC_malloc_atomic, but only a pointer near its start is sure to keep it. */
GC_API void* GC_malloc_atomic_ignore_off_page(size_t size);
/* One or more objects, cleared but for the first word, which links them; or null. */
GC_API void* GC_malloc_many(size_t size);
/* As GC_malloc, at a multiple of `alignment`, which is at most 32 KiB. */
GC_API void* GC_memalign(size_t alignment, size_t size);
/* As GC_memalign, but returns 0, EINVAL or ENOMEM. */
GC_API int GC_posix_memalign(void** result, size_t alignment, size_t size);
/* An atomic copy of a string. Null gives null. */
GC_API char* GC_strdup(const char* text);
/* An atomic, terminated copy of at most `most` bytes of a string. */
GC_API char* GC_strndup(const char* text, size_t most);
/* Resizes an object, keeping its kind. Null allocates, zero frees, and a failure leaves it be. */
GC_API void* GC_realloc(void* object, size_t size);
/* Frees an object now, which is optional. It takes the object's start, or null. */
GC_API void GC_free(void* object);
/* The start of the object that an address is in, or null. */
GC_API void* GC_base(void* address);
/* How many bytes an object has, after rounding up. */
GC_API size_t GC_size(const void* object);
/* Whether an address is in the collector's heap. */
GC_API int GC_is_heap_ptr(const void* address);
/* Returns `place`. Aborts if it is misaligned, or in the heap but in no object. */
GC_API void* GC_is_visible(void* place);
/* A hint that an object was written, which this collector does not need. */
GC_API void GC_end_stubborn_change(const void* object);
/* Stores `value` at `place`. */
GC_API void GC_ptr_store_and_dirty(void* place, const void* value);
/* Uses a word in a way that the compiler cannot remove. */
GC_API void GC_noop1(GC_word word);

/* ---- Collecting ---- */

/* Collects the whole heap, unless collection is disabled. */
GC_API void GC_gcollect(void);
/* As GC_gcollect, and then gives every empty block to the system. */
GC_API void GC_gcollect_and_unmap(void);
/* Does a whole collection if one is due. Returns 0, for no work left. */
GC_API int GC_collect_a_little(void);
/* Returns 0. */
GC_API int GC_is_incremental_mode(void);
/* Prevents every collection until the matching GC_enable. Calls nest. */
GC_API void GC_disable(void);
/* Undoes one GC_disable. */
GC_API void GC_enable(void);
/* Whether a GC_disable is in force. */
GC_API int GC_is_disabled(void);
/* How many are in force. It is exported for binaries that set it before they start. */
GC_API int GC_dont_gc;
/* Lets the heap grow by `bytes` before it collects. Returns 0 if it cannot. */
GC_API int GC_expand_hp(size_t bytes);
/* Limits the heap. Zero, the default, is no limit. */
GC_API void GC_set_max_heap_size(GC_word bytes);
/* Overwrites some of the stack below this frame, and returns `result`. */
GC_API void* GC_clear_stack(void* result);

/* ---- Settings. Each getter returns what its setter was given, or the default. ---- */

/* Whether to collect sooner rather than grow the heap. Off by default. */
GC_API void GC_set_dont_expand(int is_on);
GC_API int GC_get_dont_expand(void);
/* Whether to collect only on request, or when memory runs out. Off by default. */
GC_API void GC_set_disable_automatic_collection(int is_on);
GC_API int GC_get_disable_automatic_collection(void);
/* Whether to skip the collection at the start, which finds false pointers. Off by default. */
GC_API void GC_set_dont_precollect(int is_on);
GC_API int GC_get_dont_precollect(void);
/* Whether GC_gcollect acts as GC_gcollect_and_unmap. Off by default. */
GC_API void GC_set_force_unmap_on_gcollect(int is_on);
GC_API int GC_get_force_unmap_on_gcollect(void);
/* A larger one gives a smaller heap and more collections. 3 by default. */
GC_API void GC_set_free_space_divisor(GC_word divisor);
GC_API GC_word GC_get_free_space_divisor(void);
/* The least that is allocated between two automatic collections. 1 by default. */
GC_API void GC_set_min_bytes_allocd(size_t bytes);
GC_API size_t GC_get_min_bytes_allocd(void);
/* How many further collections a failing allocation tries. 0 by default. */
GC_API void GC_set_max_retries(GC_word count);
GC_API GC_word GC_get_max_retries(void);

/* ---- Hooks ---- */

/* Gives the result of an allocation that failed. It runs without the lock, and may longjmp. */
GC_API void GC_set_oom_fn(GC_oom_func hook);
GC_API GC_oom_func GC_get_oom_fn(void);
/* Says that memory has run out, and exits with status 1. */
GC_API void GC_abort_on_oom(void);
/* Takes each warning, as a printf format and one argument. It may run under the lock. */
GC_API void GC_set_warn_proc(GC_warn_proc hook);
GC_API GC_warn_proc GC_get_warn_proc(void);
/* A warning hook that is silent unless GC_PRINT_STATS is set. */
GC_API void GC_ignore_warn_proc(char* format, GC_word argument);
/* Takes the reason before the collector aborts, or null before it exits. */
GC_API void GC_set_abort_func(GC_abort_func hook);
GC_API GC_abort_func GC_get_abort_func(void);
/* Runs under the lock as a collection starts. */
GC_API void GC_set_start_callback(GC_start_callback_proc hook);
GC_API GC_start_callback_proc GC_get_start_callback(void);
/* Runs under the lock at each step of a collection. */
GC_API void GC_set_on_collection_event(GC_on_collection_event_proc hook);
GC_API GC_on_collection_event_proc GC_get_on_collection_event(void);
/* Runs under the lock when the heap grows or shrinks. */
GC_API void GC_set_on_heap_resize(GC_on_heap_resize_proc hook);
GC_API GC_on_heap_resize_proc GC_get_on_heap_resize(void);

/* ---- Roots. A range runs from `start` up to, but not including, `end`. ---- */

/* Scans a range that is outside the heap, in every collection. */
GC_API void GC_add_roots(void* start, void* end);
/* Forgets the added ranges that lie wholly inside this one. */
GC_API void GC_remove_roots(void* start, void* end);
/* Forgets every added range. */
GC_API void GC_clear_roots(void);
/* Leaves a range of static data, or of an added range, unscanned. */
GC_API void GC_exclude_static_roots(void* start, void* end);
/* Forgets every exclusion. */
GC_API void GC_clear_exclusion_table(void);
/* Whether to leave shared libraries' data unscanned. Off by default. */
GC_API void GC_set_no_dls(int is_on);
GC_API int GC_get_no_dls(void);
/* Runs while the world is stopped, to give more roots. It should call the hook that it replaced. */
GC_API void GC_set_push_other_roots(GC_push_other_roots_proc hook);
GC_API GC_push_other_roots_proc GC_get_push_other_roots(void);
/* In that hook: has a range scanned before marking ends. */
GC_API void GC_push_all(void* start, void* end);
/* In that hook: scans a range now, as if it were a stack. */
GC_API void GC_push_all_eager(void* start, void* end);
/* Whether any pointer into an object, or just past it, keeps it. On by default; set it first. */
GC_API void GC_set_all_interior_pointers(int is_on);
GC_API int GC_get_all_interior_pointers(void);
/* With that off, lets a pointer this far into an object keep it. The offset is below 4096. */
GC_API void GC_register_displacement(size_t offset);

/* ---- Finalizers ---- */

/* Has `function` called once `object` is unreachable, even from other objects with finalizers of
 * this order. Null removes it. The one that it replaces is stored where the last two say. */
GC_API void GC_register_finalizer(void* object, GC_finalization_proc function, void* data,
                                  GC_finalization_proc* old_function, void** old_data);
/* The same, but the object's pointers into itself do not delay it. */
GC_API void GC_register_finalizer_ignore_self(void* object, GC_finalization_proc function,
                                              void* data, GC_finalization_proc* old_function,
                                              void** old_data);
/* The same, but the object delays no finalizer, so cycles are finalized. */
GC_API void GC_register_finalizer_no_order(void* object, GC_finalization_proc function, void* data,
                                           GC_finalization_proc* old_function, void** old_data);
/* As GC_register_finalizer, but it also waits for the unordered objects that reach it. */
GC_API void GC_register_finalizer_unreachable(void* object, GC_finalization_proc function,
                                              void* data, GC_finalization_proc* old_function,
                                              void** old_data);
/* Runs the finalizers that are ready, and returns how many there were. */
GC_API int GC_invoke_finalizers(void);
/* Whether any is ready. */
GC_API int GC_should_invoke_finalizers(void);
/* Whether they run only in GC_invoke_finalizers. Off by default. */
GC_API void GC_set_finalize_on_demand(int is_on);
GC_API int GC_get_finalize_on_demand(void);
/* With that on, runs without the lock after a collection that leaves some ready. */
GC_API void GC_set_finalizer_notifier(GC_finalizer_notifier_proc hook);
GC_API GC_finalizer_notifier_proc GC_get_finalizer_notifier(void);
/* Whether GC_register_finalizer_unreachable waits as it says. On by default. */
GC_API void GC_set_java_finalization(int is_on);
GC_API int GC_get_java_finalization(void);
/* Runs under the lock for each object whose finalizer becomes ready. */
GC_API void GC_set_await_finalize_proc(GC_await_finalize_proc hook);
GC_API GC_await_finalize_proc GC_get_await_finalize_proc(void);

/* ---- Disappearing links. A link that holds its object must be hidden, or not be scanned. ---- */

/* Clears `link` when `object` dies, before finalizers. GC_SUCCESS, GC_DUPLICATE or GC_NO_MEMORY. */
GC_API int GC_general_register_disappearing_link(void** link, const void* object);
/* The same, for the object that the link is inside. */
GC_API int GC_register_disappearing_link(void** link);
/* Moves a registration, and writes neither word. GC_SUCCESS, GC_DUPLICATE or GC_NOT_FOUND. */
GC_API int GC_move_disappearing_link(void** link, void** new_link);
/* Forgets a link, and returns whether it was registered. */
GC_API int GC_unregister_disappearing_link(void** link);
/* Clears `link` only when no finalizer can reach `object` either. */
GC_API int GC_register_long_link(void** link, const void* object);
/* As GC_move_disappearing_link, for a long link. */
GC_API int GC_move_long_link(void** link, void** new_link);
/* As GC_unregister_disappearing_link, for a long link. */
GC_API int GC_unregister_long_link(void** link);

/* ---- Kinds, mark procedures and typed objects. An _inner call expects the lock. ---- */

/* A value for GC_new_kind's first argument. */
GC_API void** GC_new_free_list(void);
GC_API void** GC_new_free_list_inner(void);
/* A new kind, scanned as `descriptor` says, after the object's size is added if `adds_size`. */
GC_API unsigned GC_new_kind(void** list, GC_word descriptor, int adds_size, int clears);
GC_API unsigned GC_new_kind_inner(void** list, GC_word descriptor, int adds_size, int clears);
/* An index for GC_MAKE_PROC. The procedure may run on several threads at once. */
GC_API unsigned GC_new_proc(GC_mark_proc procedure);
GC_API unsigned GC_new_proc_inner(GC_mark_proc procedure);
/* In a mark procedure: keeps `object`, and returns the `stack` to go on with. */
GC_API struct GC_ms_entry* GC_mark_and_push(void* object, struct GC_ms_entry* stack,
                                            struct GC_ms_entry* limit, void** source);
/* Bounds on the heap's addresses, which binaries built with libgc's GC_MARK_AND_PUSH read. */
GC_API void* GC_least_plausible_heap_addr;
GC_API void* GC_greatest_plausible_heap_addr;
/* An object of a kind. */
GC_API void* GC_generic_malloc(size_t size, int kind);
/* The same. */
GC_API void* GC_malloc_kind(size_t size, int kind);
/* The same, but only a pointer near its start is sure to keep it. */
GC_API void* GC_generic_malloc_ignore_off_page(size_t size, int kind);
/* Stores a list as GC_malloc_many's. The size is a multiple of 16, and no byte is added to it. */
GC_API void GC_generic_malloc_many(size_t size, int kind, void** list);
/* Returns an object's kind, and stores its size unless `size` is null. */
GC_API int GC_get_kind_and_size(const void* object, size_t* size);
/* Describes objects whose pointers are the words with a set bit. Make one for a type, once. */
GC_API GC_descr GC_make_descriptor(const GC_word* bitmap, size_t words);
/* A cleared object that is scanned as its descriptor says. */
GC_API void* GC_malloc_explicitly_typed(size_t size, GC_descr descriptor);
/* The same, but only a pointer near its start is sure to keep it. */
GC_API void* GC_malloc_explicitly_typed_ignore_off_page(size_t size, GC_descr descriptor);

/* ---- Threads ---- */

/* Starts a thread that is registered until it ends. Its result is a root until it is joined. */
GC_API int GC_pthread_create(pthread_t* thread, const pthread_attr_t* attributes,
                             void* (*start)(void*), void* argument);
/* Joins such a thread. */
GC_API int GC_pthread_join(pthread_t thread, void** result);
/* Detaches such a thread. */
GC_API int GC_pthread_detach(pthread_t thread);
/* Cancels such a thread. */
GC_API int GC_pthread_cancel(pthread_t thread);
/* Ends this thread with a result. */
GC_API void GC_pthread_exit(void* result) __attribute__((__noreturn__));
/* As pthread_sigmask, but never blocks the signal that stops a thread. */
GC_API int GC_pthread_sigmask(int how, const sigset_t* set, sigset_t* old);
/* As dlopen, which is itself safe with this collector. */
GC_API void* GC_dlopen(const char* path, int mode);
/* Prepares for threads that register themselves, and starts the markers. */
GC_API void GC_allow_register_threads(void);
/* Lets this thread allocate and hold pointers. GC_SUCCESS or GC_DUPLICATE. */
GC_API int GC_register_my_thread(const struct GC_stack_base* bottom);
/* Undoes that, and returns GC_SUCCESS. */
GC_API int GC_unregister_my_thread(void);
/* Whether this thread is registered. */
GC_API int GC_thread_is_registered(void);
/* Asks the system for this thread's stack. GC_SUCCESS or GC_UNIMPLEMENTED. */
GC_API int GC_get_stack_base(struct GC_stack_base* bottom);
/* Calls `function` with a bottom that covers its frames. */
GC_API void* GC_call_with_stack_base(GC_stack_base_func function, void* data);
/* Stores this thread's registered bottom, and returns a handle to the thread. */
GC_API void* GC_get_my_stackbottom(struct GC_stack_base* bottom);
/* Changes a thread's bottom, or this one's for null. Hold the lock, if the collector started. */
GC_API void GC_set_stackbottom(void* thread, const struct GC_stack_base* bottom);
/* Calls `function`, which must not touch the heap's pointers, and is not stopped or signalled. */
GC_API void* GC_do_blocking(GC_fn_type function, void* data);
/* Inside that: calls `function`, which may use the heap again. */
GC_API void* GC_call_with_gc_active(GC_fn_type function, void* data);
/* Takes the lock, which is not recursive. */
GC_API void GC_alloc_lock(void);
/* Releases it. */
GC_API void GC_alloc_unlock(void);
/* Calls `function` under the lock. */
GC_API void* GC_call_with_alloc_lock(GC_fn_type function, void* data);
/* Takes the lock, and stops the other registered threads. */
GC_API void GC_stop_world_external(void);
/* Undoes that. */
GC_API void GC_start_world_external(void);
/* The signal that stops a thread; SIGPWR by default. Set it before the collector starts. */
GC_API void GC_set_suspend_signal(int number);
GC_API int GC_get_suspend_signal(void);
/* A signal that is reported but never sent; SIGXCPU by default. */
GC_API void GC_set_thr_restart_signal(int number);
GC_API int GC_get_thr_restart_signal(void);
/* How many threads mark, with the one that collects. Zero is one a processor. Set it first. */
GC_API void GC_set_markers_count(unsigned count);
/* Starts the threads that help to mark, if they are not running. */
GC_API void GC_start_mark_threads(void);
/* How many of those are running. */
GC_API int GC_get_parallel(void);
/* Forks are handled, unless this is given 0 or -1 before the start. Then use the three below. */
GC_API void GC_set_handle_fork(int mode);
/* Call it just before fork. */
GC_API void GC_atfork_prepare(void);
/* Call it in the parent, just after. */
GC_API void GC_atfork_parent(void);
/* Call it in the child, first. */
GC_API void GC_atfork_child(void);

/* ---- Statistics. Allocation is counted a block at a time. ---- */

/* How many collections there have been. */
GC_API GC_word GC_get_gc_no(void);
/* The bytes in the heap, used or free. */
GC_API size_t GC_get_heap_size(void);
/* The free part of those. */
GC_API size_t GC_get_free_bytes(void);
/* How far the heap is below its largest size. */
GC_API size_t GC_get_unmapped_bytes(void);
/* Its largest size. */
GC_API size_t GC_get_obtained_from_os_bytes(void);
/* The bytes in blocks that hold objects. */
GC_API size_t GC_get_memory_use(void);
/* The bytes allocated since the last collection. */
GC_API size_t GC_get_bytes_since_gc(void);
/* The bytes ever allocated. */
GC_API size_t GC_get_total_bytes(void);
/* The bytes in uncollectable objects. */
GC_API GC_word GC_get_non_gc_bytes(void);
/* Stores five of those figures from one moment. Any place may be null. */
GC_API void GC_get_heap_usage_safe(GC_word* heap_size, GC_word* free_bytes, GC_word* unmapped,
                                   GC_word* since_gc, GC_word* total);
/* Fills `size` bytes, with ones past the fields that it knows, and returns the size of those. */
GC_API size_t GC_get_prof_stats(struct GC_prof_stats_s* statistics, size_t size);
/* The same without taking the lock, for hooks. */
GC_API size_t GC_get_prof_stats_unsafe(struct GC_prof_stats_s* statistics, size_t size);
/* Prints a summary of the heap to standard output. */
GC_API void GC_dump(void);

#ifdef __cplusplus
}
#endif

/* The system's own declarations must come before their names are taken over. */
#if (defined(GC_THREADS) || defined(GC_PTHREADS) || defined(GC_LINUX_THREADS)) && \
    !defined(GC_NO_THREAD_REDIRECTS)
#include <dlfcn.h>
#include <signal.h>
#define dlopen GC_dlopen
#define pthread_cancel GC_pthread_cancel
#define pthread_create GC_pthread_create
#define pthread_detach GC_pthread_detach
#define pthread_exit GC_pthread_exit
#define pthread_join GC_pthread_join
#define pthread_sigmask GC_pthread_sigmask
#endif

#endif
