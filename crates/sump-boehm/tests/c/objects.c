// Allocating, resizing, freeing and finding objects.

#include "harness.h"

static const size_t SIZES[] = {1,    8,    15,    16,    17,    100,   256,    257,
                               2047, 4096, 16383, 16384, 16385, 32768, 100000, 3 * MIB};

static void* aligned_to_64(size_t size) { return GC_memalign(64, size); }

CASE(reused_memory_is_cleared, 0) {
    static const Allocator allocators[] = {GC_malloc, GC_malloc_ignore_off_page, aligned_to_64};
    for (size_t round = 0; round < 4 * LENGTH(allocators); round++) {
        for (size_t i = 0; i < LENGTH(SIZES); i++) {
            void* object = allocators[round % LENGTH(allocators)](SIZES[i]);
            CHECK(is_filled(object, 0, SIZES[i]));
            memset(object, 0xff, SIZES[i]);
            memset(GC_malloc_atomic(SIZES[i]), 0xff, SIZES[i]);
        }
        collect();
    }
}

CASE(freed_memory_is_cleared_before_reuse, 0) {
    for (size_t i = 0; i < 6 * LENGTH(SIZES); i++) {
        size_t size = SIZES[i / 6];
        void* object = i % 6 < 3 ? GC_malloc(size) : GC_malloc_uncollectable(size);
        CHECK(is_filled(object, 0, size));
        GC_free(memset(object, 0xff, size));
    }
}

CASE(objects_are_aligned_and_do_not_overlap, 0) {
    char* objects[4 * LENGTH(SIZES)];
    for (size_t i = 0; i < LENGTH(objects); i++) {
        objects[i] = i % 2 ? GC_malloc(SIZES[i / 4]) : GC_malloc_atomic(SIZES[i / 4]);
        CHECK((uintptr_t)objects[i] % 16 == 0);
        memset(objects[i], i, SIZES[i / 4]);
    }
    for (size_t i = 0; i < LENGTH(objects); i++) CHECK(is_filled(objects[i], i, SIZES[i / 4]));
}

static void check_alignments(size_t least, size_t most) {
    for (size_t alignment = least; alignment <= most; alignment *= 2) {
        for (size_t i = 0; SIZES[i] < MIB; i++) {
            void* object = GC_memalign(alignment, SIZES[i]);
            CHECK(object && (uintptr_t)object % alignment == 0 && is_filled(object, 0, SIZES[i]));
        }
    }
}

CASE(memalign_aligns_up_to_a_page, 0) { check_alignments(8, 4 * KIB); }

CASE(memalign_aligns_up_to_a_block, OURS) {
    check_alignments(8 * KIB, 32 * KIB);
    CHECK(GC_memalign(64 * KIB, 1) == NULL);
}

CASE(posix_memalign_reports_bad_alignments, 0) {
    void* object = NULL;
    CHECK(GC_posix_memalign(&object, 4, 10) == EINVAL);
    CHECK(GC_posix_memalign(&object, 48, 10) == EINVAL && object == NULL);
    CHECK(GC_posix_memalign(&object, 256, 10) == 0 && object && (uintptr_t)object % 256 == 0);
}

CASE(realloc_keeps_the_contents_and_clears_the_rest, 0) {
    char* object = GC_realloc(NULL, 1);
    size_t size = 0;
    for (size_t i = 0; i < LENGTH(SIZES); size = SIZES[i++]) {
        object = GC_realloc(object, SIZES[i]);
        CHECK(is_filled(object, 7, size) && is_filled(object + size, 0, SIZES[i] - size));
        memset(object, 7, SIZES[i]);
    }
    for (size_t i = LENGTH(SIZES); i-- > 0;) {
        object = GC_realloc(object, SIZES[i]);
        CHECK(is_filled(object, 7, SIZES[i]));
    }
    CHECK(GC_realloc(object, 0) == NULL);
}

CASE(realloc_clears_what_it_cuts_off, 0) {
    char* object = GC_realloc(GC_realloc(memset(GC_malloc(200), 7, 200), 150), 200);
    CHECK(is_filled(object, 7, 150) && is_filled(object + 150, 0, 50));
}

CASE(realloc_keeps_the_kind, 0) {
    void* objects[] = {GC_malloc_atomic(8), GC_malloc(8), GC_malloc_uncollectable(8),
                       GC_malloc_atomic_uncollectable(8)};
    for (int kind = 0; kind < 4; kind++) {
        size_t size;
        CHECK(GC_get_kind_and_size(objects[kind], NULL) == kind);
        CHECK(GC_get_kind_and_size(GC_realloc(objects[kind], 50000), &size) == kind);
        CHECK(size >= 50000);
    }
}

CASE(freed_objects_are_reused_without_a_collection, CALM) {
    GC_disable();
    size_t before = GC_get_heap_size();
    for (size_t i = 0; i < 200000; i++) GC_free(GC_malloc(100));
    for (size_t i = 0; i < 200000; i++) GC_free(GC_malloc_uncollectable(100));
    for (size_t i = 0; i < 500; i++) GC_free(GC_malloc_atomic(100000));
    CHECK(GC_get_heap_size() < before + 4 * MIB);
}

CASE(garbage_is_collected_without_being_asked, CALM) {
    churn(64 * MIB);
    for (size_t i = 0; i < 500; i++) CHECK(GC_malloc_atomic(MIB));
    CHECK(GC_get_heap_size() < 32 * MIB);
}

CASE(many_gives_a_list_of_cleared_objects, 0) {
    for (size_t i = 1; SIZES[i] < MIB; i++) {
        void* list = GC_malloc_many(SIZES[i]);
        CHECK(list);
        collect();
        while (list) {
            char* object = list;
            list = GC_NEXT(object);
            CHECK(GC_size(object) >= SIZES[i] && is_filled(object + 8, 0, SIZES[i] - 8));
            memset(object, 0xff, SIZES[i]);
        }
    }
}

CASE(many_of_a_kind_adds_no_byte, 0) {
    for (int kind = GC_I_PTRFREE; kind <= GC_I_NORMAL; kind++) {
        void* list;
        GC_generic_malloc_many(32, kind, &list);
        CHECK(list);
        for (; list; list = GC_NEXT(list)) {
            size_t size;
            CHECK(GC_get_kind_and_size(list, &size) == kind && size == 32);
        }
    }
}

CASE(base_and_size_describe_an_object_from_any_byte, 0) {
    for (size_t i = 0; i < LENGTH(SIZES); i++) {
        char* object = GC_malloc(SIZES[i]);
        CHECK(GC_size(object) > SIZES[i] && GC_size(object) <= 2 * SIZES[i] + 16);
        CHECK(GC_base(object) == object && GC_base(object + SIZES[i] / 2) == object);
        CHECK(GC_base(object + SIZES[i]) == object);
        CHECK(GC_is_heap_ptr(object + SIZES[i] - 1) && GC_is_visible(object) == object);
    }
}

CASE(other_addresses_have_no_base, 0) {
    void* others[] = {NULL, others, (void*)SIZES, unscanned(1), (void*)UINTPTR_MAX};
    for (size_t i = 0; i < LENGTH(others); i++) {
        CHECK(GC_base(others[i]) == NULL && !GC_is_heap_ptr(others[i]));
    }
}

CASE(strings_are_copied_into_atomic_objects, 0) {
    CHECK(strcmp(GC_strdup("sump"), "sump") == 0 && GC_strdup(NULL) == NULL);
    CHECK(strcmp(GC_strndup("sump", 3), "sum") == 0 && strcmp(GC_strndup("su", 9), "su") == 0);
    CHECK(GC_get_kind_and_size(GC_strdup(""), NULL) == GC_I_PTRFREE);
}

CASE(an_atomic_object_keeps_nothing, 0) {
    void** slots = GC_malloc_atomic(MANY * sizeof(void*));
    fill(slots, 0);
    CHECK(most_die());
    GC_reachable_here(slots);
}

APART static void fill_uncollectable(void** holders) {
    for (size_t i = 0; i < MANY; i++) {
        void** holder = holders[i] = GC_malloc_uncollectable(i % 10 ? 16 : 40000);
        GC_ptr_store_and_dirty(&holder[1], specimen());
    }
}

CASE(an_uncollectable_object_is_a_root_until_it_is_freed, 0) {
    void** holders = unscanned(MANY);
    fill_uncollectable(holders);
    CHECK(all_survive());
    for (size_t i = 0; i < MANY; i++) GC_free(holders[i]);
    CHECK(most_die());
}

CASE(an_atomic_uncollectable_object_stays_but_keeps_nothing, 0) {
    void** holders = unscanned(MANY);
    for (size_t i = 0; i < MANY; i++) {
        holders[i] = memset(GC_malloc_atomic_uncollectable(SMALL), 3, SMALL);
    }
    fill(GC_malloc_atomic_uncollectable(MANY * sizeof(void*)), 0);
    CHECK(most_die());
    for (size_t i = 0; i < MANY; i++) CHECK(is_filled(holders[i], 3, SMALL));
}

APART static void fill_off_page(void** slots, size_t offset) {
    for (size_t i = 0; i < MANY; i++) {
        void* object = i % 2 ? GC_malloc_ignore_off_page(80 * KIB)
                             : GC_malloc_atomic_ignore_off_page(80 * KIB);
        slots[i] = (char*)watch(object) + offset;
    }
}

CASE(a_pointer_near_the_start_keeps_an_ignore_off_page_object, 0) {
    static void* slots[MANY];
    fill_off_page(slots, 200);
    CHECK(all_survive());
}

CASE(a_pointer_far_from_the_start_does_not, 0) {
    static void* slots[MANY];
    fill_off_page(slots, 64 * KIB);
    CHECK(most_die());
}
