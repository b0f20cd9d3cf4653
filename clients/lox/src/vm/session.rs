//! Scripts that run one after another on the same globals, and their startup snapshots.
//!
//! A snapshot holds the scripts' text, and no bytecode. It is compiled again, but not run, so the
//! machine only ever runs what its own compiler wrote. The objects refer to that code by position.

use std::fs::File;
use std::hash::Hasher;
use std::io::Write;
use std::path::Path;

use fnv::FnvHasher;
use sump::{Gc, Heap, Mutator, Save, StartupSnapshot, Trace};

use super::class::Stamps;
use super::value::Value;
use super::{Roots, Tables};
use crate::{Error, Program};

type Cause = Box<dyn std::error::Error + Send + Sync>;

/// What some scripts have left behind. Each method takes the heap that the session began in.
pub struct Session {
    sources: Vec<String>,
    program: Program,
    stamps: Stamps,
    roots: Option<Roots>,
}

/// The root of a snapshot.
#[derive(Trace, Save)]
struct LoxSession<'gc> {
    sources: Vec<String>,
    /// See [`outline`].
    outline: u64,
    stamps: Stamps,
    globals: Vec<Option<Value<'gc>>>,
    tables: Gc<'gc, Tables<'gc>>,
}

impl Default for Session {
    fn default() -> Self {
        let (program, stamps) = (Program::empty(), Stamps::default());
        Session { sources: Vec::new(), program, stamps, roots: None }
    }
}

impl Session {
    /// Compiles a script, and runs it as [`Program::run`] does, but after the earlier ones.
    ///
    /// # Errors
    ///
    /// [`Error::Compile`], [`Error::Runtime`] or [`Error::Write`].
    pub fn run(
        mut self,
        heap: &mut Heap,
        source: String,
        frames: usize,
        output: &mut dyn Write,
    ) -> Result<Self, Error> {
        self.program = self.program.followed_by(&source)?;
        self.sources.push(source);
        self.stamps = self.program.resume(heap, &mut self.roots, self.stamps, frames, output)?;
        Ok(self)
    }

    /// Writes a snapshot of the globals and all that they reach.
    ///
    /// # Errors
    ///
    /// [`Error::Save`]. A file that was at `path` is then unchanged.
    pub fn save(&self, heap: &mut Heap, path: &Path) -> Result<(), Error> {
        let mut save = || Ok(heap.mutate(|m| self.snapshot(m))?.write_file(path)?);
        save().map_err(|cause| Error::Save(path.to_owned(), cause))
    }

    /// Continues from a snapshot.
    ///
    /// # Errors
    ///
    /// [`Error::Read`] if the file cannot be opened, and otherwise [`Error::Load`].
    pub fn load(heap: &mut Heap, path: &Path) -> Result<Self, Error> {
        let file = File::open(path).map_err(|error| Error::Read(path.to_owned(), error))?;
        let load = || {
            let snapshot = StartupSnapshot::read(file)?;
            heap.mutate(move |m| Self::restore(m, &snapshot))
        };
        load().map_err(|cause| Error::Load(path.to_owned(), cause))
    }

    fn snapshot(&self, m: Mutator<'_>) -> Result<StartupSnapshot, Cause> {
        let roots = self.roots.as_ref().ok_or("no script has run")?;
        let saved = LoxSession {
            sources: self.sources.clone(),
            outline: outline(&self.program),
            stamps: self.stamps,
            globals: roots.globals.open(m).as_slice().to_vec(),
            tables: roots.tables.get(m),
        };
        Ok(m.save(m.try_alloc(saved)?)?)
    }

    fn restore(m: Mutator<'_>, snapshot: &StartupSnapshot) -> Result<Self, Cause> {
        let saved = m.load::<LoxSession>(snapshot)?;
        let program = (saved.sources.iter())
            .try_fold(Program::empty(), |program, source| program.followed_by(source))
            .ok()
            .filter(|program| outline(program) == saved.outline)
            .ok_or("its scripts were compiled by another release of sump-lox; save it again")?;
        let roots = Some(Roots::new(m, saved.tables, &saved.globals)?);
        Ok(Session { sources: saved.sources.clone(), program, stamps: saved.stamps, roots })
    }
}

/// A digest of what objects know of a program: where its functions are, and its names.
fn outline(program: &Program) -> u64 {
    let mut hasher = FnvHasher::default();
    for function in &program.functions {
        hasher.write(&function.entry.pc.to_le_bytes());
        hasher.write(format!("{:?}", function.captures).as_bytes());
    }
    hasher.write(program.names.join(" ").as_bytes());
    hasher.finish()
}
