// Times a run's longest batch, as ../worker/src/stopwatch.rs does.

#ifndef STOPWATCH_H
#define STOPWATCH_H

#include <time.h>

static const double SHORT_LAP = 10e-6;

static double lap_start, longest_batch;
static int batches_per_lap = 1, batches_left = 1;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

// Ends a batch and reads the clock. Returns the time since the last reading.
static double lap(void) {
    const double end = now(), seconds = end - lap_start;
    if (seconds > longest_batch) longest_batch = seconds;
    lap_start = end;
    return seconds;
}

// Ends a batch. Short ones share a reading of the clock.
static void batch_done(void) {
    if (--batches_left > 0) return;
    const double seconds = lap();
    if (seconds < SHORT_LAP) {
        batches_per_lap *= 2;
    } else if (seconds > 4 * SHORT_LAP) {
        batches_per_lap = 1;
    }
    batches_left = batches_per_lap;
}

// Both return the time at which they are called.
static double start_stopwatch(void) { return lap_start = now(); }

static double stop_stopwatch(void) {
    if (batches_left < batches_per_lap) lap();
    return now();
}

#endif
