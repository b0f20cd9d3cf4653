// What the cases share. Each runs in a process of its own, and compiles against either gc.h.

#ifndef HARNESS_H
#define HARNESS_H

#define _GNU_SOURCE
#define GC_THREADS
#include <errno.h>
#include <gc/gc.h>
#include <gc/gc_inline.h>
#include <gc/gc_mark.h>
#include <gc/gc_typed.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    // libgc does not promise it.
    OURS = 1,
    // It counts collections or needs a large heap, so it does not run under SUMP_STRESS.
    CALM = 2,
    // It starts the collector itself.
    UNSTARTED = 4,
};

#define CASE(name, flags)                                                                       \
    static void name(void);                                                                     \
    __attribute__((constructor)) static void add_##name(void) { add_case(#name, name, flags); } \
    static void name(void)

#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))
#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))
// Its pointers die with its frame, which `collect` overwrites.
#define APART __attribute__((noinline))

enum { KIB = 1 << 10, MIB = 1 << 20, MANY = 100, SMALL = 48 };

typedef void* (*Allocator)(size_t size);

void add_case(const char* name, void (*run)(void), int flags);
_Noreturn void fail(const char* file, int line, const char* condition);

// A count of repetitions, which is smaller under stress.
size_t scaled(size_t count);
bool is_filled(const void* start, int byte, size_t size);
// Cleared words that the collector does not scan.
void** unscanned(size_t count);
// Allocates and dirties about so many bytes of garbage.
void churn(size_t bytes);
// One collection, with no stale pointer below the caller's frame.
void collect(void);

// Follows an object's fate with a long link, and returns it.
void* watch(void* object);
// A watched object of SMALL bytes, with contents that `is_intact` knows.
void* specimen(void);
bool is_intact(const void* object);
// Stores MANY specimens, each as its address plus `offset`.
void fill(void** slots, size_t offset);
void clear(void** slots);
// These collect, and then judge the watched objects. A stale word may keep a few, hence "most".
// Once most have died, none is watched any longer.
bool all_survive(void);
bool most_die(void);
bool is_most(size_t count);

pthread_t spawn(void* (*run)(void*), void* argument);
void* join(pthread_t thread);
// Waits through the signals that stop the world.
void await(sem_t* semaphore);
// The wait status of a child that runs `run` and exits with 0.
int status_of(void (*run)(void));

// Has warnings counted, and the last one formatted, instead of printed.
void capture_warnings(void);
extern int warnings;
extern char last_warning[256];

#endif
