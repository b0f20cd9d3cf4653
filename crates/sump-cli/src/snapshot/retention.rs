//! Which edges keep their targets alive, by the rules of Chrome DevTools.

use super::{EdgeKind, Edges, Graph, Label, ROOT, Snapshot};

impl Snapshot {
    /// Whether `edge`, which leaves `owner`, holds its target.
    pub fn retains(&self, owner: u32, edge: usize) -> bool {
        let holds = match (self.edges.kind(edge), self.edges.label(edge)) {
            (EdgeKind::Weak, _) => false,
            // The root's shortcuts mark the program's globals. Others repeat a longer path.
            (EdgeKind::Shortcut, _) => owner == ROOT,
            // An ephemeron's value has an edge from the key and one from the table, and dies if
            // either does. It is charged to the key.
            (EdgeKind::Internal, Label::Name(name)) => {
                ephemeron_table(self.strings.get(name)) != Some(self.nodes.id(owner))
            }
            _ => true,
        };
        holds && self.edges.target(edge) != owner
    }

    /// For each edge, whether it counts towards dominators: it retains, and does not lead from the
    /// debugger or the engine into what the program's own globals reach.
    pub fn essential_edges(&self) -> Vec<bool> {
        let globals = self.edges.of(ROOT).filter(|&edge| self.leads_to_globals(edge));
        let is_programs = self.reached(globals.map(|edge| self.edges.target(edge)), |_, edge| {
            self.edges.kind(edge) != EdgeKind::Weak
        });
        let mut essential = Vec::with_capacity(self.edges.count());
        for owner in self.nodes.all() {
            let is_outside = owner != ROOT && !is_programs[owner as usize];
            essential.extend(self.edges.of(owner).map(|edge| {
                let intrudes = is_outside && is_programs[self.edges.target(edge) as usize];
                !intrudes && self.retains(owner, edge)
            }));
        }
        essential
    }

    /// For each node, whether `starts` lead to it by edges that pass `follow(owner, edge)`.
    pub fn reached(
        &self,
        starts: impl IntoIterator<Item = u32>,
        follow: impl Fn(u32, usize) -> bool,
    ) -> Vec<bool> {
        let mut reached = vec![false; self.nodes.all().len()];
        let mut is_new = |&node: &u32| !std::mem::replace(&mut reached[node as usize], true);
        let mut pending: Vec<_> = starts.into_iter().filter(&mut is_new).collect();
        while let Some(node) = pending.pop() {
            let followed = self.edges.of(node).filter(|&edge| follow(node, edge));
            pending.extend(followed.map(|edge| self.edges.target(edge)).filter(&mut is_new));
        }
        reached
    }

    fn leads_to_globals(&self, root_edge: usize) -> bool {
        let target = self.edges.target(root_edge);
        match self.edges.kind(root_edge) {
            EdgeKind::Shortcut => true,
            EdgeKind::Element => {
                self.nodes.is_synthetic(target)
                    && self.strings.get(self.nodes.name(target)) == b"(Document DOM trees)"
            }
            _ => false,
        }
    }
}

impl Edges {
    /// Gives up all but the targets of the edges to `keep`, in place.
    pub fn into_graph(self, keep: Vec<bool>) -> Graph {
        let Graph { mut starts, mut targets } = self.graph;
        let (mut next, mut kept) = (0, 0);
        for end in &mut starts {
            for edge in next..*end as usize {
                targets[kept] = targets[edge];
                kept += usize::from(keep[edge]);
            }
            (next, *end) = (*end as usize, kept as u32);
        }
        targets.truncate(kept);
        targets.shrink_to_fit();
        Graph { starts, targets }
    }
}

/// The last id in `1 / part of key (K @2) -> value (V @3) pair in WeakMap (table @4)`.
///
/// Only the ends are read, since any number of edges may share a name of any length.
fn ephemeron_table(name: &[u8]) -> Option<u32> {
    const MOST_DIGITS: usize = 10;
    fn digits<'a>(bytes: impl Iterator<Item = &'a u8>) -> usize {
        bytes.take(MOST_DIGITS).take_while(|byte| byte.is_ascii_digit()).count()
    }

    let name = name.strip_suffix(b")")?;
    let (number, name) = name.split_at(digits(name.iter()));
    let (pair, table) = name.split_at(name.len() - digits(name.iter().rev()));
    let is_pair = !number.is_empty()
        && pair.starts_with(b" / part of key (")
        && pair.ends_with(b") pair in WeakMap (table @");
    str::from_utf8(table).ok().filter(|_| is_pair)?.parse().ok()
}
