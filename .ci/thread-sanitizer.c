// Tells ThreadSanitizer of the synchronisation in Rust's standard library that it cannot see,
// because the library comes compiled without instrumentation.
//
// The linker routes calls through these wrappers. Each reports an ordering that the wrapped code
// really provides. Unlike a suppression, that leaves every access checked.

#include <stdbool.h>
#include <stdint.h>

void __tsan_acquire(void *address);
void __tsan_release(void *address);

// The script defines the two mangled names, which change with the toolchain.
#define REAL(symbol) __asm__("__real_" symbol)
#define WRAP(symbol) __asm__("__wrap_" symbol)

// Unlocking a `Mutex` is inlined, and so is locking a free one. Waiting for one is not.
void real_lock_contended(void *mutex) REAL(LOCK_CONTENDED);
void lock_contended(void *mutex) WRAP(LOCK_CONTENDED);

void lock_contended(void *mutex) {
    real_lock_contended(mutex);
    __tsan_acquire(mutex);
}

// `thread::scope` waits for a counter, which is one of the scope's three words, to reach zero.
void real_leave_scope(uintptr_t *scope, bool panicked) REAL(LEAVE_SCOPE);
void leave_scope(uintptr_t *scope, bool panicked) WRAP(LEAVE_SCOPE);

void leave_scope(uintptr_t *scope, bool panicked) {
    for (int word = 0; word < 3; word++) {
        __tsan_release(scope + word);
    }
    real_leave_scope(scope, panicked);
}

// The last owner of an `Arc` follows its decrement with a fence, and the sanitizer ignores fences.
static _Thread_local uint64_t *decremented;

uint64_t __real___tsan_atomic64_fetch_sub(uint64_t *counter, uint64_t amount, int order);

uint64_t __wrap___tsan_atomic64_fetch_sub(uint64_t *counter, uint64_t amount, int order) {
    uint64_t before = __real___tsan_atomic64_fetch_sub(counter, amount, order);
    decremented = order == __ATOMIC_RELEASE && before == 1 ? counter : 0;
    return before;
}

void __real___tsan_atomic_thread_fence(int order);

void __wrap___tsan_atomic_thread_fence(int order) {
    __real___tsan_atomic_thread_fence(order);
    if (order == __ATOMIC_ACQUIRE && decremented) {
        __tsan_acquire(decremented);
    }
    decremented = 0;
}
