/** The tree of the splay workload. */
final class SplayTree {
    private static final class Node {
        final long key;
        final String label;
        final Workloads.Tree payload;
        Node left;
        Node right;

        Node(long key, String label, Workloads.Tree payload) {
            this.key = key;
            this.label = label;
            this.payload = payload;
        }
    }

    /** Holds the two trees that a splay gathers, so that a splay allocates nothing. */
    private final Node sides = new Node(0, null, null);
    private Node top;

    /** Adds a new key, which becomes the top of the tree. */
    void insert(long key) {
        var node = new Node(key, Long.toString(key), Workloads.Tree.build(5));
        if (top != null) {
            Node near = splay(top, key);
            if (near.key < key) {
                node.left = near;
                node.right = near.right;
                near.right = null;
            } else {
                node.left = near.left;
                node.right = near;
                near.left = null;
            }
        }
        top = node;
    }

    /** Inserts a key and removes the greatest smaller one. Returns its share of the checksum. */
    long change(long key) {
        insert(key);
        Node greatest = top;
        for (Node node = top.left; node != null; node = node.right) greatest = node;
        Node removed = remove(greatest.key);
        return removed.key + removed.label.length() + removed.payload.count();
    }

    private Node remove(long key) {
        Node node = splay(top, key);
        if (node.left == null) {
            top = node.right;
        } else {
            top = splay(node.left, key);
            top.right = node.right;
        }
        return node;
    }

    /** Brings the key, or a neighbour of it, to the top of a subtree. */
    private Node splay(Node node, long key) {
        Node smaller = sides;
        Node greater = sides;
        while (key != node.key) {
            if (key < node.key) {
                Node child = node.left;
                if (child != null && key < child.key) {
                    node.left = child.right;
                    child.right = node;
                    node = child;
                }
                if (node.left == null) break;
                greater.left = node;
                greater = node;
                node = node.left;
            } else {
                Node child = node.right;
                if (child != null && key > child.key) {
                    node.right = child.left;
                    child.left = node;
                    node = child;
                }
                if (node.right == null) break;
                smaller.right = node;
                smaller = node;
                node = node.right;
            }
        }
        smaller.right = node.left;
        greater.left = node.right;
        node.left = sides.right;
        node.right = sides.left;
        return node;
    }
}
