import java.util.ArrayList;
import java.util.List;

/** The workloads on the JVM. Usage: Workloads mainline | trees | cache | splay | idle */
final class Workloads {
    /** Storing an object here keeps escape analysis from removing its allocation. */
    static Box sink;

    record Box(long number) {}

    record Entry(long key, Tree value) {}

    private Workloads() {}

    public static void main(String[] args) {
        var watch = new Stopwatch();
        long checksum = switch (args.length == 1 ? args[0] : "") {
            case "mainline" -> mainline(watch);
            case "trees" -> trees(watch);
            case "cache" -> cache(watch);
            case "splay" -> splay(watch);
            case "idle" -> 0;
            default -> throw new IllegalArgumentException(
                    "usage: Workloads mainline | trees | cache | splay | idle");
        };
        watch.report(checksum);
    }

    static long mainline(Stopwatch watch) {
        long sum = sumOfList(watch);
        watch.lap();
        for (int batch = 0; batch < 10_000; batch++) {
            for (int number = 0; number < 1000; number++) sink = new Box(number);
            watch.lap();
        }
        System.gc();
        return sum;
    }

    private static long sumOfList(Stopwatch watch) {
        List<Box> list = new ArrayList<>();
        for (int batch = 0; batch < 1000; batch++) {
            for (int offset = 0; offset < 1000; offset++) list.add(new Box(batch * 1000 + offset));
            watch.lap();
        }
        long sum = 0;
        for (Box box : list) sum += box.number();
        return sum;
    }

    static long trees(Stopwatch watch) {
        Tree kept = Tree.build(18);
        watch.batchDone();
        long nodes = 0;
        for (int depth = 4; depth <= 18; depth += 2) {
            for (int made = 0; made < 1 << (22 - depth); made++) {
                nodes += Tree.build(depth).count();
                watch.batchDone();
            }
        }
        nodes += kept.count();
        watch.batchDone();
        return nodes;
    }

    static long cache(Stopwatch watch) {
        final int side = 1024;
        var rows = new Entry[side][side];
        watch.batchDone();
        var keys = new XorShift();
        long sum = 0;
        for (int batch = 0; batch < 40_000; batch++) {
            for (int step = 0; step < 100; step++) {
                int key = (int) (keys.next() % (side * side));
                Entry[] row = rows[key / side];
                Entry evicted = row[key % side];
                if (evicted != null) sum += evicted.key() + evicted.value().count();
                row[key % side] = new Entry(key, Tree.build(0));
                sum += Tree.build(2).count();
            }
            watch.batchDone();
        }
        return sum;
    }

    static long splay(Stopwatch watch) {
        var keys = new XorShift();
        var tree = new SplayTree();
        for (int made = 0; made < 8000; made++) tree.insert(keys.next());
        watch.batchDone();
        long sum = 0;
        for (int batch = 0; batch < 5000; batch++) {
            for (int change = 0; change < 80; change++) sum += tree.change(keys.next());
            watch.batchDone();
        }
        return sum;
    }

    record Tree(Tree left, Tree right) {
        static Tree build(int depth) {
            return depth == 0 ? new Tree(null, null) : new Tree(build(depth - 1), build(depth - 1));
        }

        long count() {
            return left == null ? 1 : 1 + left.count() + right.count();
        }
    }

    static final class XorShift {
        private int x = 1;

        long next() {
            x ^= x << 13;
            x ^= x >>> 17;
            x ^= x << 5;
            return Integer.toUnsignedLong(x);
        }
    }
}
