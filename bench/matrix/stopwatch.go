package main

import (
	"fmt"
	"time"
)

const shortLap = 10 * time.Microsecond

// A stopwatch times a run and its longest batch, as ../worker/src/stopwatch.rs does.
type stopwatch struct {
	start                      time.Time
	lapStart, longest          time.Duration
	batchesPerLap, batchesLeft int
}

func startStopwatch() *stopwatch {
	return &stopwatch{start: time.Now(), batchesPerLap: 1, batchesLeft: 1}
}

// lap ends a batch and reads the clock. It returns the time since the last reading.
func (w *stopwatch) lap() time.Duration {
	now := time.Since(w.start)
	lap := now - w.lapStart
	if lap > w.longest {
		w.longest = lap
	}
	w.lapStart = now
	return lap
}

// batchDone ends a batch. Short ones share a reading of the clock.
func (w *stopwatch) batchDone() {
	if w.batchesLeft--; w.batchesLeft > 0 {
		return
	}
	if lap := w.lap(); lap < shortLap {
		w.batchesPerLap *= 2
	} else if lap > 4*shortLap {
		w.batchesPerLap = 1
	}
	w.batchesLeft = w.batchesPerLap
}

func (w *stopwatch) report(checksum uint64) {
	if w.batchesLeft < w.batchesPerLap {
		w.lap()
	}
	fmt.Printf("checksum %d\nseconds %f\nlongest_batch %f\n",
		checksum, time.Since(w.start).Seconds(), w.longest.Seconds())
}
