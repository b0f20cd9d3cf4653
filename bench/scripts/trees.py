"""trees.lox, in Python."""

from __future__ import annotations


class Tree:
    __slots__ = ("left", "right")

    def __init__(self, left: Tree | None, right: Tree | None) -> None:
        self.left = left
        self.right = right

    def count(self) -> int:
        if self.left is None or self.right is None:
            return 1
        return 1 + self.left.count() + self.right.count()


def build(depth: int) -> Tree:
    if depth == 0:
        return Tree(None, None)
    return Tree(build(depth - 1), build(depth - 1))


deepest = 16
print(build(deepest + 1).count())
lasting = build(deepest)

trees = 65536
for depth in range(4, deepest + 1, 4):
    nodes = 0
    for _ in range(trees):
        nodes += build(depth).count()
    print(nodes // 16)
    trees //= 16
print(lasting.count())
