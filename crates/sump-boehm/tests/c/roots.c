// What keeps an object, and what does not.

#include "harness.h"

static void* zeroed[MANY];
static void* initialized[MANY] = {initialized};

static void check_kept_until_cleared(void** slots, size_t offset) {
    fill(slots, offset);
    CHECK(all_survive());
    for (size_t i = 0; i < MANY; i++) CHECK(is_intact((char*)slots[i] - offset));
    clear(slots);
    CHECK(most_die());
}

CASE(the_stack_is_a_root, 0) {
    void* slots[MANY];
    check_kept_until_cleared(slots, 0);
}

CASE(zeroed_static_data_is_a_root, 0) { check_kept_until_cleared(zeroed, 0); }

CASE(initialized_static_data_is_a_root, 0) { check_kept_until_cleared(initialized, 0); }

CASE(memory_from_malloc_is_not_a_root, 0) {
    fill(unscanned(MANY), 0);
    CHECK(most_die());
}

// Both load registers from `objects`. The first calls `run` with the six that a callee saves. The
// second loads thirteen, sets `*state` to 1, and spins until it is something else.
void call_holding(void** objects, void (*run)(void));
void spin_holding(void** objects, atomic_int* state);
__asm__(
    ".pushsection .text\n"
    ".macro load registers:vararg\n"
    "  .irp r, \\registers\n push %\\r\n mov (%rdi), %\\r\n add $8, %rdi\n .endr\n"
    ".endm\n"
    ".macro restore registers:vararg\n"
    "  .irp r, \\registers\n pop %\\r\n .endr\n"
    ".endm\n"
    "call_holding:\n"
    "  load rbx, rbp, r12, r13, r14, r15\n"
    "  push %rdi\n call *%rsi\n pop %rdi\n"
    "  restore r15, r14, r13, r12, rbp, rbx\n"
    "  ret\n"
    "spin_holding:\n"
    "  load rax, rbx, rcx, rdx, rbp, r8, r9, r10, r11, r12, r13, r14, r15\n"
    "  movl $1, (%rsi)\n"
    "1: pause\n cmpl $1, (%rsi)\n je 1b\n"
    "  restore r15, r14, r13, r12, r11, r10, r9, r8, rbp, rdx, rcx, rbx, rax\n"
    "  ret\n"
    ".popsection\n");

// Leaves collection disabled, since nothing holds them yet.
APART static void** unheld_specimens(size_t count) {
    void** objects = unscanned(count);
    GC_disable();
    for (size_t i = 0; i < count; i++) objects[i] = specimen();
    return objects;
}

static void enable_and_check(void) {
    GC_enable();
    CHECK(all_survive());
}

CASE(the_collecting_threads_registers_are_roots, 0) {
    call_holding(unheld_specimens(6), enable_and_check);
}

static atomic_int spinning;

static void* spin(void* objects) {
    spin_holding(objects, &spinning);
    return NULL;
}

CASE(a_stopped_threads_registers_are_roots, 0) {
    pthread_t thread = spawn(spin, unheld_specimens(13));
    while (!spinning) sched_yield();
    enable_and_check();
    spinning = 2;
    join(thread);
}

static void* open_plugin(void) {
    const char* path = getenv("PLUGIN");
    CHECK(path);
    void* plugin = dlopen(path, RTLD_NOW);
    CHECK(plugin);
    return plugin;
}

CASE(a_library_is_a_root_from_opening_to_closing, 0) {
    collect();
    void* plugin = open_plugin();
    fill(dlsym(plugin, "plugin_slots"), 0);
    CHECK(all_survive());
    CHECK(dlclose(plugin) == 0);
    CHECK(most_die());
}

static void* open_and_close(void* is_done) {
    for (size_t i = 0; i < 200; i++) CHECK(dlclose(open_plugin()) == 0);
    *(atomic_bool*)is_done = true;
    return NULL;
}

CASE(libraries_may_be_closed_during_collections, OURS) {
    atomic_bool is_done = false;
    pthread_t thread = spawn(open_and_close, &is_done);
    fill(zeroed, 0);
    for (size_t i = 0; i < 500 && !is_done; i++) collect();
    join(thread);
    CHECK(all_survive());
}

CASE(libraries_can_be_left_unscanned, UNSTARTED) {
    GC_set_no_dls(1);
    GC_INIT();
    fill(dlsym(open_plugin(), "plugin_slots"), 0);
    CHECK(GC_get_no_dls() && most_die());
}

static void** added_range(void) {
    void** slots = unscanned(MANY);
    GC_add_roots(slots, slots + MANY);
    fill(slots, 0);
    return slots;
}

CASE(an_added_range_is_a_root_until_all_of_it_is_removed, 0) {
    void** slots = added_range();
    GC_remove_roots(slots + 1, slots + MANY);
    CHECK(all_survive());
    GC_remove_roots(slots, slots + MANY);
    CHECK(most_die());
}

CASE(added_ranges_can_be_cleared, 0) {
    added_range();
    CHECK(all_survive());
    GC_clear_roots();
    CHECK(most_die());
}

CASE(an_excluded_range_is_not_a_root_but_its_neighbours_are, 0) {
    static void* slots[3][MANY];
    GC_exclude_static_roots(slots[1], slots[2]);
    fill(slots[0], 0);
    fill(slots[2], 0);
    CHECK(all_survive());
    memcpy(slots[1], slots[0], sizeof slots[1]);
    clear(slots[0]);
    clear(slots[2]);
    CHECK(most_die());
}

// libgc would also forget the exclusions of its own tables.
CASE(exclusions_can_be_cleared, OURS) {
    GC_exclude_static_roots(zeroed, zeroed + MANY);
    GC_clear_exclusion_table();
    check_kept_until_cleared(zeroed, 0);
}

static GC_push_other_roots_proc earlier_hook;
static void** pushed;

static void push_slots(void) {
    if (earlier_hook) earlier_hook();
    GC_push_all(pushed, pushed + MANY / 2);
    GC_push_all_eager(pushed + MANY / 2, pushed + MANY);
}

CASE(a_hook_can_push_more_roots, 0) {
    pushed = unscanned(MANY);
    earlier_hook = GC_get_push_other_roots();
    GC_set_push_other_roots(push_slots);
    check_kept_until_cleared(pushed, 0);
}

static void check_offset_counts_everywhere(size_t offset) {
    void* stack[MANY];
    check_kept_until_cleared(stack, offset);
    check_kept_until_cleared(zeroed, offset);
    check_kept_until_cleared(GC_malloc(sizeof stack), offset);
}

CASE(an_interior_pointer_keeps_its_object, 0) { check_offset_counts_everywhere(21); }

CASE(a_pointer_past_the_end_keeps_its_object, 0) { check_offset_counts_everywhere(SMALL); }

APART static void point_to_ends(void** slots) {
    for (size_t i = 0; i < 40; i++) {
        size_t size = (i + 1) * 4 * KIB;
        slots[i] = (char*)watch(GC_malloc(size)) + size;
    }
}

CASE(a_pointer_past_the_end_keeps_a_large_object, 0) {
    void** slots = GC_malloc(MANY * sizeof(void*));
    point_to_ends(slots);
    CHECK(all_survive());
    GC_reachable_here(slots);
}

static void start_without_interior_pointers(void) {
    GC_set_all_interior_pointers(0);
    GC_INIT();
    GC_register_displacement(8);
    CHECK(!GC_get_all_interior_pointers());
}

CASE(a_registered_displacement_keeps_its_object, UNSTARTED) {
    start_without_interior_pointers();
    check_offset_counts_everywhere(8);
}

CASE(another_displacement_counts_only_on_the_stack, UNSTARTED) {
    start_without_interior_pointers();
    void* stack[MANY];
    check_kept_until_cleared(stack, 24);
    void** heap = GC_malloc(sizeof stack);
    fill(heap, 24);
    fill(zeroed, 24);
    CHECK(most_die());
    GC_reachable_here(heap);
}

CASE(without_interior_pointers_the_last_word_is_scanned, UNSTARTED) {
    start_without_interior_pointers();
    for (size_t i = 0; i < MANY; i++) {
        void** pair = zeroed[i] = GC_malloc(16);
        CHECK(GC_size(pair) == 16);
        pair[1] = specimen();
    }
    CHECK(all_survive());
}

enum { SPAN = 60 * KIB };

APART static void note_addresses(void** addresses) {
    for (size_t i = 0; i < MANY; i++) addresses[i] = GC_malloc(SPAN);
}

CASE(memory_that_false_pointers_name_is_avoided, CALM) {
    void** addresses = unscanned(MANY);
    GC_disable();
    note_addresses(addresses);
    GC_enable();
    collect();
    for (size_t i = 0; i < MANY; i += 5) zeroed[i] = addresses[i];
    collect();
    GC_disable();
    note_addresses(addresses);
    size_t named = 0;
    for (size_t i = 0; i < MANY * MANY; i++) {
        named += (uintptr_t)zeroed[i / MANY] - (uintptr_t)addresses[i % MANY] < SPAN;
    }
    CHECK(named <= 2);
}
