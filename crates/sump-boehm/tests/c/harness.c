// `cases --list` prints each case with its flags, `cases --library` the file that the collector
// came from, and `cases NAME` runs one.

#include "harness.h"

#include <sys/resource.h>
#include <sys/wait.h>

enum { MOST_CASES = 256, MOST_WATCHED = 4096, PATTERN = 0x5a, SECONDS_TO_DEADLOCK = 60 };

static struct {
    const char* name;
    void (*run)(void);
    int flags;
} cases[MOST_CASES];
static size_t case_count;

static void** links;
static atomic_size_t watched;

int warnings;
char last_warning[256];

void add_case(const char* name, void (*run)(void), int flags) {
    CHECK(case_count < MOST_CASES);
    cases[case_count].name = name;
    cases[case_count].run = run;
    cases[case_count++].flags = flags;
}

void fail(const char* file, int line, const char* condition) {
    dprintf(STDERR_FILENO, "%s:%d: not true: %s\n", file, line, condition);
    _exit(1);
}

size_t scaled(size_t count) { return getenv("SUMP_STRESS") ? count / 20 + 1 : count; }

bool is_filled(const void* start, int byte, size_t size) {
    const unsigned char* bytes = start;
    return size == 0 || (bytes[0] == byte && memcmp(bytes, bytes + 1, size - 1) == 0);
}

void** unscanned(size_t count) {
    void** words = calloc(count, sizeof(void*));
    CHECK(words);
    return words;
}

APART void churn(size_t bytes) {
    for (size_t done = 0; done < bytes; done += SMALL) memset(GC_malloc(SMALL), 0xee, SMALL);
}

APART static void scrub_stack(void) {
    char dead[32 * KIB];
    explicit_bzero(dead, sizeof dead);
}

APART void collect(void) {
    scrub_stack();
    GC_gcollect();
}

void* watch(void* object) {
    size_t index = watched++;
    CHECK(object && index < MOST_WATCHED);
    links[index] = object;
    CHECK(GC_register_long_link(&links[index], object) == GC_SUCCESS);
    return object;
}

void* specimen(void) { return memset(watch(GC_malloc(SMALL)), PATTERN, SMALL); }

bool is_intact(const void* object) { return is_filled(object, PATTERN, SMALL); }

APART void fill(void** slots, size_t offset) {
    for (size_t i = 0; i < MANY; i++) slots[i] = (char*)specimen() + offset;
}

void clear(void** slots) { explicit_bzero(slots, MANY * sizeof(void*)); }

static size_t count_dead(void) {
    CHECK(watched > 0);
    collect();
    churn(scaled(1000) * SMALL);
    collect();
    size_t dead = 0;
    for (size_t i = 0; i < watched; i++) dead += links[i] == NULL;
    return dead;
}

bool all_survive(void) { return count_dead() == 0; }

bool most_die(void) {
    if (count_dead() * 10 < watched * 9) return false;
    while (watched > 0) GC_unregister_long_link(&links[--watched]);
    return true;
}

bool is_most(size_t count) { return count >= MANY * 9 / 10 && count <= MANY; }

pthread_t spawn(void* (*run)(void*), void* argument) {
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, run, argument) == 0);
    return thread;
}

void* join(pthread_t thread) {
    void* result;
    CHECK(pthread_join(thread, &result) == 0);
    return result;
}

void await(sem_t* semaphore) {
    while (sem_wait(semaphore) != 0) CHECK(errno == EINTR);
}

int status_of(void (*run)(void)) {
    GC_atfork_prepare();
    pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
        GC_atfork_child();
        alarm(SECONDS_TO_DEADLOCK);
        run();
        _exit(0);
    }
    GC_atfork_parent();
    int status;
    while (waitpid(child, &status, 0) != child) CHECK(errno == EINTR);
    return status;
}

static void record_warning(char* format, GC_word argument) {
    snprintf(last_warning, sizeof last_warning, format, argument);
    warnings++;
}

void capture_warnings(void) { GC_set_warn_proc(record_warning); }

static void list_cases(void) {
    for (size_t i = 0; i < case_count; i++) {
        int flags = cases[i].flags;
        printf("%s%s%s\n", cases[i].name, flags & OURS ? " ours" : "", flags & CALM ? " calm" : "");
    }
}

static void run_case(const char* name) {
    size_t i = 0;
    while (i < case_count && strcmp(cases[i].name, name) != 0) i++;
    CHECK(i < case_count);
    alarm(SECONDS_TO_DEADLOCK);
    // Some cases abort on purpose.
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    links = unscanned(MOST_WATCHED);
    if (!(cases[i].flags & UNSTARTED)) GC_INIT();
    cases[i].run();
}

int main(int argc, char** argv) {
    CHECK(argc == 2);
    if (strcmp(argv[1], "--list") == 0) {
        list_cases();
    } else if (strcmp(argv[1], "--library") == 0) {
        Dl_info library;
        CHECK(dladdr((void*)GC_init, &library));
        printf("%s", library.dli_fname);
    } else {
        run_case(argv[1]);
    }
    return 0;
}
