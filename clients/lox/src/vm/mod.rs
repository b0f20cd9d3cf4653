//! The virtual machine.
//!
//! A heap collects only between `mutate` calls, so a script runs in *turns*, one call each. The
//! values are on rooted stacks and the frames hold no edges, so a turn can end between any two
//! instructions, however deep the calls, and nothing needs to be saved but the place in the code.

mod class;
mod closure;
mod dispatch;
mod fault;
mod session;
mod strings;
mod value;

use std::io::Write;
use std::time::Instant;

use sump::{AllocError, Gc, Heap, Mutator, Root, RootStack, Save, Thin, Trace};

use self::class::{Cache, Stamps};
use self::closure::OpenUpvalues;
use self::dispatch::Turn;
use self::fault::Fault;
pub use self::session::Session;
use self::strings::Strings;
use self::value::Value;
use crate::bytecode::{Entry, Name};
use crate::{Error, Program};

/// The fewest registers beyond the top frame's that a turn starts with. It ends if calls use them up.
const SPARE_REGISTERS: usize = 1024;

impl Program {
    /// Runs the script in `heap`, with at most `frames` calls in progress. What it prints goes to
    /// `output`, which is flushed at the end, so that it comes before any report of an error.
    ///
    /// # Errors
    ///
    /// [`Error::Runtime`] or [`Error::Write`].
    pub fn run(&self, heap: &mut Heap, frames: usize, output: &mut dyn Write) -> Result<(), Error> {
        self.resume(heap, &mut None, Stamps::default(), frames, output).map(drop)
    }

    /// Runs the last script, on the roots and stamps that any earlier ones have left.
    fn resume(
        &self,
        heap: &mut Heap,
        roots: &mut Option<Roots>,
        stamps: Stamps,
        frames: usize,
        output: &mut dyn Write,
    ) -> Result<Stamps, Error> {
        let script = self.functions.last().expect("the script is a function").entry;
        let mut machine = Machine {
            program: self,
            top: Frame { pc: script.pc as usize, base: 0 },
            callers: Vec::new(),
            most_callers: frames.saturating_sub(1),
            caches: self.sites.iter().copied().map(Cache::new).collect(),
            stamps,
            scratch: String::new(),
            retrying: false,
            started: Instant::now(),
            output,
        };
        let outcome = machine.run(heap, roots, script);
        let flushed = machine.output.flush();
        outcome.map_err(|fault| fault.into_error(self, machine.top.pc, &machine.callers))?;
        flushed.map(|()| machine.stamps).map_err(Error::Write)
    }
}

/// A call in progress.
#[derive(Clone, Copy)]
struct Frame {
    /// Its next instruction.
    pc: usize,
    /// The index of its first register in the stack.
    base: usize,
}

/// The part of a running script that holds no edges.
struct Machine<'p> {
    program: &'p Program,
    top: Frame,
    callers: Vec<Frame>,
    most_callers: usize,
    /// One for each site.
    caches: Vec<Cache>,
    stamps: Stamps,
    /// Where strings are joined.
    scratch: String,
    /// The heap has refused the next instruction once already.
    retrying: bool,
    started: Instant,
    output: &'p mut dyn Write,
}

/// The part that does.
struct Roots {
    stack: RootStack<Value<'static>>,
    /// One for each name, and `None` until it is defined.
    globals: RootStack<Option<Value<'static>>>,
    literals: RootStack<Value<'static>>,
    tables: Root<Tables<'static>>,
}

#[derive(Trace, Save)]
struct Tables<'gc> {
    strings: Strings<'gc>,
    /// There are none between scripts.
    #[save(skip)]
    open: OpenUpvalues<'gc>,
}

/// Why a turn ended, if no instruction failed.
#[derive(PartialEq)]
enum Stop {
    /// For a collection, or for more stack.
    Paused,
    Finished,
}

impl Machine<'_> {
    fn run(
        &mut self,
        heap: &mut Heap,
        roots: &mut Option<Roots>,
        script: Entry,
    ) -> Result<(), Fault> {
        let roots = match roots {
            Some(roots) => roots,
            None => roots.insert(with_one_retry(heap, Roots::predefined)?),
        };
        with_one_retry(heap, |m| roots.prepare(m, self.program, script))?;
        loop {
            let spare = SPARE_REGISTERS.max(self.top.base / 4);
            let registers = self.top.base + self.program.widest_frame + spare;
            with_one_retry(heap, |m| roots.stack.open(m).try_resize(registers, Value::Nil))?;
            match heap.mutate(|m| self.turn(m, roots)) {
                Ok(Stop::Paused) => {}
                Ok(Stop::Finished) => return Ok(()),
                Err(Fault::Refused(_)) if !self.retrying => self.retrying = true,
                Err(fault) => return Err(fault),
            }
        }
    }

    fn turn(&mut self, m: Mutator<'_>, roots: &Roots) -> Result<Stop, Fault> {
        let mut stack = roots.stack.open(m);
        let (mut globals, literals) = (roots.globals.open(m), roots.literals.open(m));
        let turn = Turn {
            m,
            globals: globals.as_mut_slice(),
            literals: literals.as_slice(),
            tables: &roots.tables.get(m),
            machine: self,
        };
        let outcome = turn.dispatch(stack.as_mut_slice());
        // What finished calls and expressions have left in registers must keep nothing alive.
        let live = self.program.notes.get(self.top.pc).map_or(0, |note| note.live);
        stack.truncate(self.top.base + usize::from(live));
        outcome
    }
}

/// The safepoint after a refusal frees all that it can, so a second refusal is final.
fn with_one_retry<T>(
    heap: &mut Heap,
    work: impl Fn(Mutator<'_>) -> Result<T, AllocError>,
) -> Result<T, AllocError> {
    heap.mutate(&work).or_else(|_| heap.mutate(&work))
}

impl Roots {
    fn new<'gc>(
        m: Mutator<'gc>,
        tables: Gc<'gc, Tables<'gc>>,
        globals: &[Option<Value<'gc>>],
    ) -> Result<Self, AllocError> {
        let roots = Roots {
            stack: m.try_root_stack::<Value>()?,
            globals: m.try_root_stack::<Option<Value>>()?,
            literals: m.try_root_stack::<Value>()?,
            tables: m.root(tables),
        };
        globals.iter().try_for_each(|&global| roots.globals.open(m).try_push(global))?;
        Ok(roots)
    }

    /// What the first script starts with.
    fn predefined(m: Mutator<'_>) -> Result<Self, AllocError> {
        let tables = Tables { strings: Strings::new(), open: OpenUpvalues::default() };
        let mut globals = [None; Name::PREDEFINED.len()];
        globals[Name::CLOCK.0 as usize] = Some(Value::Clock);
        Self::new(m, m.try_alloc(tables)?, &globals)
    }

    /// Adds the script's own globals and literals, and its frame. After an error it can run again.
    fn prepare(&self, m: Mutator<'_>, program: &Program, script: Entry) -> Result<(), AllocError> {
        let script = m.try_alloc_with_tail(script, 0, |_| unreachable!("it has no upvalues"))?;
        self.stack.open(m).truncate(0);
        self.stack.open(m).try_push(Value::Closure(Thin::new(script)))?;
        self.globals.open(m).try_resize(program.names.len(), None)?;
        let mut literals = self.literals.open(m);
        for text in &program.strings[literals.len()..] {
            literals.try_push(self.tables.get(m).strings.intern(m, text)?)?;
        }
        Ok(())
    }
}
