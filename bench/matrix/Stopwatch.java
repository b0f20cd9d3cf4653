/** Times a run and its longest batch, as ../worker/src/stopwatch.rs does. */
final class Stopwatch {
    private static final long SHORT_LAP_NANOS = 10_000;

    private final long start = System.nanoTime();
    private long lapStart = start;
    private long longest;
    private int batchesPerLap = 1;
    private int batchesLeft = 1;

    /** Ends a batch and reads the clock. Returns the time since the last reading. */
    long lap() {
        long now = System.nanoTime();
        long lap = now - lapStart;
        longest = Math.max(longest, lap);
        lapStart = now;
        return lap;
    }

    /** Ends a batch. Short ones share a reading of the clock. */
    void batchDone() {
        if (--batchesLeft > 0) return;
        long lap = lap();
        if (lap < SHORT_LAP_NANOS) {
            batchesPerLap *= 2;
        } else if (lap > 4 * SHORT_LAP_NANOS) {
            batchesPerLap = 1;
        }
        batchesLeft = batchesPerLap;
    }

    void report(long checksum) {
        if (batchesLeft < batchesPerLap) lap();
        long elapsed = System.nanoTime() - start;
        // The first `+` on strings, or `printf`, would add tens of milliseconds to start-up.
        System.out.println(new StringBuilder("checksum ").append(checksum)
                .append("\nseconds ").append(elapsed / 1e9)
                .append("\nlongest_batch ").append(longest / 1e9));
    }
}
