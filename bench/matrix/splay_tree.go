package main

import "strconv"

type node struct {
	key         uint32
	label       string
	payload     *tree
	left, right *node
}

// splay brings key, or a neighbour of it, to the top of the subtree.
func (top *node) splay(key uint32) *node {
	var sides node
	smaller, greater := &sides, &sides
	for key != top.key {
		if key < top.key {
			if child := top.left; child != nil && key < child.key {
				top.left, child.right = child.right, top
				top = child
			}
			if top.left == nil {
				break
			}
			greater.left = top
			greater, top = top, top.left
		} else {
			if child := top.right; child != nil && key > child.key {
				top.right, child.left = child.left, top
				top = child
			}
			if top.right == nil {
				break
			}
			smaller.right = top
			smaller, top = top, top.right
		}
	}
	smaller.right, greater.left = top.left, top.right
	top.left, top.right = sides.right, sides.left
	return top
}

type splayTree struct{ top *node }

// insert adds a new key, which becomes the top of the tree.
func (t *splayTree) insert(key uint32) {
	added := &node{key: key, label: strconv.FormatUint(uint64(key), 10), payload: newTree(5)}
	if t.top != nil {
		if near := t.top.splay(key); near.key < key {
			added.left, added.right, near.right = near, near.right, nil
		} else {
			added.left, added.right, near.left = near.left, near, nil
		}
	}
	t.top = added
}

func (t *splayTree) remove(key uint32) *node {
	removed := t.top.splay(key)
	if removed.left == nil {
		t.top = removed.right
	} else {
		t.top = removed.left.splay(key)
		t.top.right = removed.right
	}
	return removed
}

// change inserts key, removes the greatest smaller one, and returns its share of the checksum.
func (t *splayTree) change(key uint32) uint64 {
	t.insert(key)
	greatest := t.top
	for next := t.top.left; next != nil; next = next.right {
		greatest = next
	}
	removed := t.remove(greatest.key)
	return uint64(removed.key) + uint64(len(removed.label)) + removed.payload.count()
}
