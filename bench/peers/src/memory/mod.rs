//! The peers, one module each.

mod boxed;
mod bumpalo;
mod dumpster;
mod gc_arena;
mod rc;
mod rust_cc;

use bench_worker::Entry;

/// Every workload that each peer can express.
pub fn entries() -> Vec<Entry> {
    [
        boxed::entries(),
        rc::entries(),
        bumpalo::entries(),
        gc_arena::entries::<gc_arena::Incremental>(),
        gc_arena::entries::<gc_arena::StopTheWorld>(),
        rust_cc::entries(),
        dumpster::entries(),
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// Defines the acyclic workloads' objects for a peer whose pointer is made by `$pointer::new`.
/// It is a macro because each collector needs its own derive on them: a last argument `derive` asks
/// for the `Trace` that is in scope.
macro_rules! acyclic_objects {
    ($peer:ident, $pointer:ident, $child:ident $(, $derive:ident)?) => {
        $(#[$derive(Trace)])?
        struct TreeNode {
            left: Option<$pointer<TreeNode>>,
            right: Option<$pointer<TreeNode>>,
        }

        $(#[$derive(Trace)])?
        struct CacheEntry {
            key: u64,
            value: $pointer<TreeNode>,
        }

        $(#[$derive(Trace)])?
        struct SplayNode {
            key: u32,
            text: String,
            payload: $pointer<TreeNode>,
            children: [$child<Option<$pointer<SplayNode>>>; 2],
        }

        impl $crate::workloads::mainline::Numbers for $peer {
            type Number = $pointer<u64>;

            fn number(self, value: u64) -> Self::Number {
                $pointer::new(value)
            }
        }

        impl $crate::workloads::trees::Trees for $peer {
            type Tree = $pointer<TreeNode>;

            fn node(self, left: Option<Self::Tree>, right: Option<Self::Tree>) -> Self::Tree {
                $pointer::new(TreeNode { left, right })
            }

            fn children(tree: &Self::Tree) -> (&Option<Self::Tree>, &Option<Self::Tree>) {
                (&tree.left, &tree.right)
            }
        }

        impl $crate::workloads::cache::Entries for $peer {
            type Entry = $pointer<CacheEntry>;

            fn entry(self, key: u64, value: Self::Tree) -> Self::Entry {
                $pointer::new(CacheEntry { key, value })
            }

            fn key_and_value(entry: &Self::Entry) -> (u64, &Self::Tree) {
                (entry.key, &entry.value)
            }
        }

        impl $crate::workloads::splay::SplayNodes for $peer {
            type Node = $pointer<SplayNode>;

            fn splay_node(self, key: u32, payload: Self::Tree) -> Self::Node {
                $pointer::new(SplayNode { key, text: key.to_string(), payload, children: Default::default() })
            }

            fn key(node: &Self::Node) -> u32 {
                node.key
            }

            fn text_and_payload(node: &Self::Node) -> (&str, &Self::Tree) {
                (&node.text, &node.payload)
            }

            fn replace_child(self, node: &mut Self::Node, side: usize, new: Option<Self::Node>) -> Option<Self::Node> {
                node.children[side].replace(new)
            }
        }
    };
}

/// Defines rings for a peer that counts references and collects cycles.
macro_rules! collected_rings {
    ($peer:ident, $pointer:ident) => {
        #[derive(Trace)]
        struct Link {
            number: u64,
            previous: RefCell<Option<$pointer<Link>>>,
            next: RefCell<Option<$pointer<Link>>>,
        }

        impl $crate::workloads::cycles::Rings for $peer {
            type Link = $pointer<Link>;

            fn link(self, number: u64, previous: Option<&Self::Link>) -> Self::Link {
                $pointer::new(Link {
                    number,
                    previous: RefCell::new(previous.cloned()),
                    next: RefCell::new(None),
                })
            }

            fn set_next(self, link: &Self::Link, next: Self::Link) {
                link.next.replace(Some(next));
            }

            fn set_previous(self, link: &Self::Link, previous: &Self::Link) {
                link.previous.replace(Some(previous.clone()));
            }

            /// Recurses, at most 128 deep, so as to borrow each link: dropping a clone would make
            /// the link a candidate for cycle collection.
            fn sum_and_release(first: Self::Link) -> u64 {
                fn sum_from(link: &Link) -> u64 {
                    link.number
                        + link
                            .next
                            .borrow()
                            .as_deref()
                            .filter(|next| next.number != 1)
                            .map_or(0, sum_from)
                }
                sum_from(&first)
            }
        }
    };
}

/// The entries of a peer that needs no loops of its own: `$setup` makes its handle.
macro_rules! plain_entries {
    ($name:literal, $setup:expr, [$($workload:ident),*]) => {
        vec![$(bench_worker::Entry::timed(stringify!($workload), $name, |watch| {
            $crate::workloads::$workload::run($setup, watch)
        })),*]
    };
}

use {acyclic_objects, collected_rings, plain_entries};
