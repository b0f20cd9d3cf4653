// The workloads in Go.
//
// Usage: workloads mainline | trees | cache | splay | idle
package main

import (
	"fmt"
	"os"
	"runtime"
)

type tree struct{ left, right *tree }

func newTree(depth int) *tree {
	if depth == 0 {
		return &tree{}
	}
	return &tree{newTree(depth - 1), newTree(depth - 1)}
}

func (t *tree) count() uint64 {
	if t.left == nil {
		return 1
	}
	return 1 + t.left.count() + t.right.count()
}

type xorShift uint32

func (x *xorShift) next() uint32 {
	*x ^= *x << 13
	*x ^= *x >> 17
	*x ^= *x << 5
	return uint32(*x)
}

type box struct{ number uint64 }

// Storing an object in sink keeps it off the stack.
var sink *box

func mainline(watch *stopwatch) uint64 {
	sum := sumOfList(watch)
	watch.lap()
	for batch := 0; batch < 10_000; batch++ {
		for number := uint64(0); number < 1000; number++ {
			sink = &box{number}
		}
		watch.lap()
	}
	runtime.GC()
	return sum
}

func sumOfList(watch *stopwatch) (sum uint64) {
	var list []*box
	for batch := uint64(0); batch < 1000; batch++ {
		for offset := uint64(0); offset < 1000; offset++ {
			list = append(list, &box{batch*1000 + offset})
		}
		watch.lap()
	}
	for _, item := range list {
		sum += item.number
	}
	return sum
}

func trees(watch *stopwatch) (nodes uint64) {
	kept := newTree(18)
	watch.batchDone()
	for depth := 4; depth <= 18; depth += 2 {
		for made := 0; made < 1<<(22-depth); made++ {
			nodes += newTree(depth).count()
			watch.batchDone()
		}
	}
	nodes += kept.count()
	watch.batchDone()
	return nodes
}

type entry struct {
	key   uint64
	value *tree
}

func cache(watch *stopwatch) (sum uint64) {
	const side = 1024
	rows := make([][]*entry, side)
	for row := range rows {
		rows[row] = make([]*entry, side)
	}
	watch.batchDone()
	keys := xorShift(1)
	for batch := 0; batch < 40_000; batch++ {
		for step := 0; step < 100; step++ {
			key := keys.next() % (side * side)
			slot := &rows[key/side][key%side]
			if evicted := *slot; evicted != nil {
				sum += evicted.key + evicted.value.count()
			}
			*slot = &entry{uint64(key), newTree(0)}
			sum += newTree(2).count()
		}
		watch.batchDone()
	}
	return sum
}

func splay(watch *stopwatch) (sum uint64) {
	keys := xorShift(1)
	var set splayTree
	for made := 0; made < 8000; made++ {
		set.insert(keys.next())
	}
	watch.batchDone()
	for batch := 0; batch < 5000; batch++ {
		for change := 0; change < 80; change++ {
			sum += set.change(keys.next())
		}
		watch.batchDone()
	}
	return sum
}

func main() {
	workloads := map[string]func(*stopwatch) uint64{
		"mainline": mainline,
		"trees":    trees,
		"cache":    cache,
		"splay":    splay,
		"idle":     func(*stopwatch) uint64 { return 0 },
	}
	if len(os.Args) != 2 || workloads[os.Args[1]] == nil {
		fmt.Fprintln(os.Stderr, "usage: workloads mainline | trees | cache | splay | idle")
		os.Exit(2)
	}
	watch := startStopwatch()
	watch.report(workloads[os.Args[1]](watch))
}
