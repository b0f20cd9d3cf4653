// Kinds, mark procedures and typed objects: which words of an object are pointers.

#include "harness.h"

static void** holders[MANY];
static int kind;
static GC_descr descriptor;

APART static void store_specimens(void** (*allocate)(void), size_t word) {
    for (size_t i = 0; i < MANY; i++) (holders[i] = allocate())[word] = specimen();
}

APART static void move_specimens(size_t from, size_t to) {
    for (size_t i = 0; i < MANY; i++) {
        CHECK(is_intact(holders[i][from]));
        holders[i][to] = holders[i][from];
        holders[i][from] = NULL;
    }
}

static void check_words(void** (*allocate)(void), size_t scanned, size_t skipped) {
    store_specimens(allocate, scanned);
    CHECK(all_survive());
    move_specimens(scanned, skipped);
    CHECK(most_die());
}

static void** of_kind(void) {
    void** object = GC_generic_malloc(64, kind);
    CHECK(is_filled(object, 0, 64) && GC_get_kind_and_size(object, NULL) == kind);
    return object;
}

static void make_kind(GC_word of_objects, bool adds_size) {
    kind = GC_new_kind(GC_new_free_list(), of_objects, adds_size, true);
}

static GC_word only_word(size_t word) { return (GC_word)1 << (63 - word) | GC_DS_BITMAP; }

CASE(a_length_descriptor_scans_a_prefix, 0) {
    make_kind(24 | GC_DS_LENGTH, false);
    check_words(of_kind, 2, 3);
}

static void** large_of_kind(void) { return GC_generic_malloc_ignore_off_page(20000, kind); }

CASE(a_length_descriptor_can_follow_the_size, 0) {
    make_kind(GC_DS_LENGTH, true);
    store_specimens(large_of_kind, 20000 / 8 - 1);
    CHECK(all_survive());
}

CASE(a_bitmap_descriptor_scans_its_words, 0) {
    make_kind(only_word(5), false);
    check_words(of_kind, 5, 4);
}

static void** self_describing(void) {
    void** object = GC_malloc_kind(64, kind);
    object[1] = (void*)only_word(3);
    return object;
}

CASE(a_descriptor_can_be_in_the_object, 0) {
    make_kind(8 | GC_DS_PER_OBJECT, false);
    check_words(self_describing, 3, 2);
}

static void** with_class(void) {
    static GC_word class[2];
    class[1] = only_word(3);
    void** object = of_kind();
    object[0] = class;
    return object;
}

// libgc would take a free cell's link for a class, unless its gcj module is set up.
CASE(a_descriptor_can_be_in_the_objects_class, OURS) {
    make_kind((GC_word)(-8 - GC_INDIR_PER_OBJ_BIAS) | GC_DS_PER_OBJECT, false);
    check_words(with_class, 3, 2);
}

static struct GC_ms_entry* mark_one_word(GC_word* object, struct GC_ms_entry* stack,
                                         struct GC_ms_entry* limit, GC_word word) {
    return GC_MARK_AND_PUSH((void*)object[word], stack, limit, (void**)&object[word]);
}

CASE(a_mark_procedure_gets_its_argument_and_chooses_the_edges, 0) {
    make_kind(GC_MAKE_PROC(GC_new_proc(mark_one_word), 6), false);
    check_words(of_kind, 6, 1);
}

static void* make_kind_under_lock(void* unused) {
    GC_word procedure = GC_MAKE_PROC(GC_new_proc_inner(mark_one_word), 2);
    kind = GC_new_kind_inner(GC_new_free_list_inner(), procedure, false, true);
    return NULL;
}

CASE(a_kind_can_be_made_under_the_lock, 0) {
    GC_call_with_alloc_lock(make_kind_under_lock, NULL);
    check_words(of_kind, 2, 1);
}

static size_t typed_words;

static void describe(size_t words, size_t pointer) {
    GC_word bitmap[64] = {0};
    GC_set_bit(bitmap, pointer);
    CHECK(GC_get_bit(bitmap, pointer) && !GC_get_bit(bitmap, pointer + 1));
    descriptor = GC_make_descriptor(bitmap, typed_words = words);
}

static void** typed(void) {
    void** object = typed_words < 1000
                        ? GC_malloc_explicitly_typed(typed_words * 8, descriptor)
                        : GC_malloc_explicitly_typed_ignore_off_page(typed_words * 8, descriptor);
    CHECK(is_filled(object, 0, typed_words * 8));
    return object;
}

CASE(a_typed_object_is_scanned_by_its_bitmap, 0) {
    describe(4, 0);
    check_words(typed, 0, 1);
}

CASE(so_is_one_whose_bitmap_just_fits_a_word, 0) {
    describe(62, 61);
    check_words(typed, 61, 60);
}

CASE(so_is_one_whose_bitmap_just_does_not, 0) {
    describe(64, 62);
    check_words(typed, 62, 63);
}

CASE(so_is_a_large_one_with_a_long_bitmap, 0) {
    describe(3000, 2999);
    check_words(typed, 2999, 2999 - 64);
}

static void** grown(void) { return GC_realloc(typed(), 500); }

// libgc forbids it.
CASE(realloc_keeps_a_typed_objects_descriptor, OURS) {
    describe(4, 2);
    check_words(grown, 2, 1);
}
