/* A user's program, in the common subset of C89 and C++, that uses each header and macro. */

#define GC_THREADS
#include <assert.h>
#include <gc.h>
#include <gc/gc.h>
#include <gc/gc_inline.h>
#include <gc/gc_mark.h>
#include <gc/gc_typed.h>
#include <gc_inline.h>
#include <gc_mark.h>
#include <gc_typed.h>
#include <stdio.h>

typedef struct Pair {
    long number;
    struct Pair* next;
} Pair;

static struct GC_ms_entry* GC_CALLBACK mark_next(GC_word* object, struct GC_ms_entry* stack,
                                                 struct GC_ms_entry* limit, GC_word word) {
    return GC_MARK_AND_PUSH((void*)object[word], stack, limit, (void**)object);
}

static void* extend(void* next) {
    GC_word bitmap[GC_BITMAP_SIZE(Pair)] = {0};
    Pair* pair;
    GC_set_bit(bitmap, GC_WORD_OFFSET(Pair, next));
    pair = (Pair*)GC_MALLOC_EXPLICITLY_TYPED(sizeof(Pair),
                                             GC_make_descriptor(bitmap, GC_WORD_LEN(Pair)));
    GC_PTR_STORE_AND_DIRTY(&pair->next, next);
    return pair;
}

int main(void) {
    GC_word descriptor;
    GC_hidden_pointer hidden;
    pthread_t thread;
    void* second = NULL;
    Pair *first, *last;

    GC_INIT();
    descriptor = GC_MAKE_PROC(GC_new_proc(mark_next), GC_WORD_OFFSET(Pair, next));
    first =
        (Pair*)GC_generic_malloc(sizeof(Pair), GC_new_kind(GC_new_free_list(), descriptor, 0, 1));
    last = GC_NEW(Pair);
    last->number = 42;
    hidden = GC_HIDE_POINTER(last);
    pthread_create(&thread, NULL, extend, last);
    pthread_join(thread, &second);
    first->next = (Pair*)second;
    GC_FREE(GC_REALLOC(GC_MALLOC(8), 80));
    GC_gcollect();
    assert(GC_REVEAL_POINTER(hidden) == first->next->next);
    printf("%s %ld\n", GC_STRDUP(SUMP_BOEHM ? "sump" : ""), first->next->next->number);
    GC_reachable_here(first);
    return 0;
}
