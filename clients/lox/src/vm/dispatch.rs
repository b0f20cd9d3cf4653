//! The interpreter's loop.
//!
//! An instruction that allocates does so before it changes anything, so that it can run again if
//! the heap refuses. Only allocation makes a collection due, so only those instructions poll.

use sump::{AllocError, Gc, Mutator, Thin};

use super::class::{Class, Instance, Property};
use super::closure::{Closure, Place, Upvalue};
use super::fault::Fault;
use super::value::{BoundMethod, Printed, Value};
use super::{Frame, Machine, Stop, Tables};
use crate::bytecode::{CALLEE, Capture, Op, THIS};

/// The machine, and its values as they are during one `mutate` call.
pub(super) struct Turn<'a, 'p, 'gc> {
    pub m: Mutator<'gc>,
    pub machine: &'a mut Machine<'p>,
    pub globals: &'a mut [Option<Value<'gc>>],
    pub literals: &'a [Value<'gc>],
    pub tables: &'a Tables<'gc>,
}

impl<'gc> Turn<'_, '_, 'gc> {
    /// Runs until the turn must end, and leaves the machine at the instruction to run next.
    #[inline(never)]
    pub fn dispatch(self, stack: &mut [Value<'gc>]) -> Result<Stop, Fault> {
        let (m, program) = (self.m, self.machine.program);
        let code = &program.code[..];
        let last_base = stack.len() - program.widest_frame;
        let Frame { mut pc, mut base } = self.machine.top;
        let mut registers = &mut stack[base..];

        // These are macros because they leave the loop, or assign to its variables.
        macro_rules! r {
            ($register:expr) => {
                registers[usize::from($register)]
            };
        }
        macro_rules! stop {
            ($next:expr, $outcome:expr) => {{
                cold_path();
                self.machine.top = Frame { pc: $next, base };
                return $outcome;
            }};
        }
        macro_rules! fail {
            ($fault:expr) => {
                stop!(pc - 1, Err($fault.into()))
            };
        }
        macro_rules! attempt {
            ($result:expr) => {
                match $result {
                    Ok(value) => value,
                    Err(fault) => fail!(fault),
                }
            };
        }
        macro_rules! poll {
            () => {{
                self.machine.retrying = false;
                if m.safepoint_due() {
                    stop!(pc, Ok(Stop::Paused));
                }
            }};
        }
        macro_rules! number {
            ($register:expr) => {
                number!($register, OperandsNotNumbers)
            };
            ($register:expr, $fault:ident) => {
                match r![$register].as_number() {
                    Some(number) => number,
                    None => fail!(Fault::$fault),
                }
            };
        }
        macro_rules! instance {
            ($register:expr, $parts:literal) => {
                match r![$register] {
                    Value::Instance(instance) => instance,
                    _ => fail!(Fault::NotInstance($parts)),
                }
            };
        }
        // Asks the site's cache for a property.
        macro_rules! look_up {
            ($site:expr, $query:ident($subject:expr)) => {{
                let cache = &mut self.machine.caches[$site.0 as usize];
                match cache.$query($subject) {
                    Some(found) => found,
                    None => fail!(Fault::UndefinedProperty(cache.name)),
                }
            }};
        }
        macro_rules! jump_if {
            ($condition:expr, $jump:expr) => {
                if $condition {
                    pc = pc.wrapping_add_signed($jump as isize);
                } else {
                    // Keeps this a branch. As a conditional move, it would make the next
                    // instruction's fetch wait for the test.
                    cold_path();
                }
            };
        }
        macro_rules! enter {
            ($closure:expr, $frame:expr, $arguments:expr) => {{
                let closure: Closure<'gc> = $closure;
                if closure.head.arity != $arguments {
                    fail!(Fault::Arity { expected: closure.head.arity, got: $arguments });
                }
                if self.machine.callers.len() == self.machine.most_callers {
                    fail!(Fault::StackOverflow);
                }
                self.machine.callers.push(Frame { pc, base });
                (pc, base) = (closure.head.pc as usize, base + usize::from($frame));
                registers = &mut stack[base..];
                r![CALLEE] = Value::Closure(closure);
                if base > last_base {
                    self.machine.retrying = false;
                    stop!(pc, Ok(Stop::Paused));
                }
            }};
        }
        macro_rules! call {
            ($callee:expr, $frame:expr, $arguments:expr) => {
                match $callee {
                    Value::Closure(closure) => {
                        r![$frame + THIS] = Value::Nil;
                        enter!(closure, $frame, $arguments);
                    }
                    Value::BoundMethod(bound) => {
                        r![$frame + THIS] = Value::Instance(bound.this);
                        enter!(bound.method, $frame, $arguments);
                    }
                    Value::Class(class) => {
                        let instance = Value::Instance(attempt!(Class::instantiate(m, class)));
                        match class.initializer.get() {
                            Some(initializer) => {
                                r![$frame + THIS] = instance;
                                enter!(initializer, $frame, $arguments);
                            }
                            None if $arguments == 0 => r![$frame] = instance,
                            None => fail!(Fault::Arity { expected: 0, got: $arguments }),
                        }
                        poll!();
                    }
                    Value::Clock => {
                        r![$frame] = self.machine.started.elapsed().as_secs_f64().into()
                    }
                    _ => fail!(Fault::NotCallable),
                }
            };
        }

        loop {
            let Some(op) = code.get(pc) else { stop!(code.len() - 1, Err(Fault::Forged)) };
            pc += 1;
            match *op {
                Op::Move { to, from } => r![to] = r![from],
                Op::Nil { to } => r![to] = Value::Nil,
                Op::Bool { to, value } => r![to] = if value { Value::True } else { Value::False },
                Op::FalseAndSkip { to } => (r![to], pc) = (Value::False, pc + 1),
                Op::Number { to, value } => r![to] = value.into(),
                Op::String { to, index } => r![to] = self.literals[index as usize],

                Op::DefineGlobal { from, name } => self.globals[name.0 as usize] = Some(r![from]),
                Op::GetGlobal { to, name } => match self.globals[name.0 as usize] {
                    Some(value) => r![to] = value,
                    None => fail!(Fault::UndefinedVariable(name)),
                },
                Op::SetGlobal { from, name } => match &mut self.globals[name.0 as usize] {
                    Some(value) => *value = r![from],
                    None => fail!(Fault::UndefinedVariable(name)),
                },
                Op::GetUpvalue { to, index } => {
                    let value = match attempt!(upvalue(registers, index)).get() {
                        Place::Open(index) => stack[index],
                        Place::Closed(value) => value,
                    };
                    registers = &mut stack[base..];
                    r![to] = value;
                }
                Op::SetUpvalue { from, index } => {
                    let (upvalue, value) = (attempt!(upvalue(registers, index)), r![from]);
                    match upvalue.get() {
                        Place::Open(index) => stack[index] = value,
                        Place::Closed(_) => upvalue.set(m, Place::Closed(value)),
                    }
                    registers = &mut stack[base..];
                }
                Op::GetProperty { to, object, site } => {
                    let this = instance!(object, "properties");
                    match look_up!(site, get(this)) {
                        Property::Field(value) => r![to] = value,
                        Property::Method(method) => {
                            r![to] = attempt!(bind(m, this, method));
                            poll!();
                        }
                    }
                }
                Op::SetProperty { from, object, site } => {
                    let (instance, value) = (instance!(object, "fields"), r![from]);
                    let Machine { caches, stamps, .. } = self.machine;
                    let cache = &mut caches[site.0 as usize];
                    if let Some(slot) = cache.inline_slot(&instance) {
                        slot.set(m, Some(value));
                    } else {
                        attempt!(cache.spill(m, stamps, instance, value));
                        poll!();
                    }
                }
                Op::GetSuper { to, this, class, site } => {
                    let method = look_up!(site, method(attempt!(known_class(r![class]))));
                    r![to] = attempt!(bind(m, instance!(this, "methods"), method));
                    poll!();
                }

                Op::Negate { to, a } => r![to] = (-number!(a, OperandNotNumber)).into(),
                Op::Add { to, a, b } => {
                    if let (Value::String(a), Value::String(b)) = (r![a], r![b]) {
                        let scratch = &mut self.machine.scratch;
                        r![to] = attempt!(self.tables.strings.join(m, scratch, [&a, &b]));
                        poll!();
                    } else {
                        let sum = number!(a, OperandsNotAddable) + number!(b, OperandsNotAddable);
                        r![to] = sum.into();
                    }
                }
                Op::Subtract { to, a, b } => r![to] = (number!(a) - number!(b)).into(),
                Op::Multiply { to, a, b } => r![to] = (number!(a) * number!(b)).into(),
                Op::Divide { to, a, b } => r![to] = (number!(a) / number!(b)).into(),
                Op::AddNumber { to, a, b } => r![to] = (number!(a, OperandsNotAddable) + b).into(),
                Op::SubtractNumber { to, a, b } => r![to] = (number!(a) - b).into(),

                Op::Jump { jump } => jump_if!(true, jump),
                Op::IfTruthy { when, a, jump } => jump_if!(r![a].is_truthy() == when, jump),
                Op::IfNil { when, a, jump } => jump_if!(matches!(r![a], Value::Nil) == when, jump),
                Op::IfEqual { when, a, b, jump } => jump_if!((r![a] == r![b]) == when, jump),
                Op::IfLess { when, a, b, jump } => {
                    jump_if!((number!(a) < number!(b)) == when, jump)
                }
                Op::IfEqualNumber { when, a, b, jump } => {
                    jump_if!((r![a].as_number() == Some(b)) == when, jump);
                }
                Op::IfLessNumber { when, a, b, jump } => jump_if!((number!(a) < b) == when, jump),
                Op::IfGreaterNumber { when, a, b, jump } => {
                    jump_if!((number!(a) > b) == when, jump)
                }

                Op::Call { arguments, frame } => call!(r![frame], frame, arguments),
                Op::Invoke { arguments, frame, site } => {
                    let this = instance!(frame + THIS, "methods");
                    match look_up!(site, get(this)) {
                        Property::Method(method) => enter!(method, frame, arguments),
                        Property::Field(callee) => call!(callee, frame, arguments),
                    }
                }
                Op::InvokeSuper { arguments, frame, class, site } => {
                    enter!(
                        look_up!(site, method(attempt!(known_class(r![class])))),
                        frame,
                        arguments
                    );
                }
                Op::Return { close, from } => {
                    let result = r![from];
                    if close {
                        self.tables.open.close(m, base, registers);
                    }
                    r![CALLEE] = result;
                    let Some(caller) = self.machine.callers.pop() else {
                        stop!(pc - 1, Ok(Stop::Finished))
                    };
                    Frame { pc, base } = caller;
                    registers = &mut stack[base..];
                }

                Op::Closure { to, function } => {
                    r![to] = attempt!(self.closure(function, base, registers));
                    poll!();
                }
                Op::Close { first } => {
                    let first = usize::from(first);
                    self.tables.open.close(m, base + first, &registers[first..]);
                }
                Op::Class { to, name } => {
                    let class = Class::new(name, &mut self.machine.stamps);
                    r![to] = Value::Class(attempt!(m.try_alloc(class)));
                    poll!();
                }
                Op::Inherit { class, superclass } => {
                    let Value::Class(superclass) = r![superclass] else {
                        fail!(Fault::SuperclassNotClass)
                    };
                    attempt!(attempt!(known_class(r![class])).inherit(m, &superclass));
                    poll!();
                }
                Op::Method { class, closure, name } => {
                    attempt!(attempt!(known_class(r![class])).define(
                        m,
                        name,
                        attempt!(known_closure(r![closure]))
                    ));
                    poll!();
                }
                Op::Print { from } => {
                    let printed = Printed(r![from], program);
                    attempt!(writeln!(self.machine.output, "{printed}").map_err(Fault::Write));
                }
            }
        }
    }

    #[inline(never)]
    fn closure(
        &self,
        function: u32,
        base: usize,
        registers: &[Value<'gc>],
    ) -> Result<Value<'gc>, Fault> {
        let function = &self.machine.program.functions[function as usize];
        let find = |capture| match capture {
            Capture::Local(local) => {
                Ok(self.tables.open.capture(self.m, base + usize::from(local))?)
            }
            Capture::Upvalue(index) => upvalue(registers, index),
        };
        // The first pass makes any upvalues that are missing, so that the second cannot fail.
        function.captures.iter().try_for_each(|&capture| find(capture).map(drop))?;
        let closure =
            self.m.try_alloc_with_tail(function.entry, function.captures.len(), |index| {
                find(function.captures[index])
                    .unwrap_or_else(|_| unreachable!("the upvalue exists"))
            })?;
        Ok(Value::Closure(Thin::new(closure)))
    }
}

/// Tells the optimizer that the path which calls it is the unlikely one.
#[cold]
#[inline(always)]
fn cold_path() {}

fn bind<'gc>(
    m: Mutator<'gc>,
    this: Instance<'gc>,
    method: Closure<'gc>,
) -> Result<Value<'gc>, AllocError> {
    m.try_alloc(BoundMethod { this, method }).map(Value::BoundMethod)
}

/// An upvalue of the closure that is running.
#[inline]
fn upvalue<'gc>(registers: &[Value<'gc>], index: u8) -> Result<Upvalue<'gc>, Fault> {
    let closure = known_closure(registers[usize::from(CALLEE)])?;
    closure.tail.get(usize::from(index)).copied().ok_or(Fault::Forged)
}

/// A register in which the compiler has put a closure.
#[inline]
fn known_closure(value: Value<'_>) -> Result<Closure<'_>, Fault> {
    if let Value::Closure(closure) = value { Ok(closure) } else { Err(Fault::Forged) }
}

/// A register in which the compiler has put a class.
#[inline]
fn known_class<'gc>(value: Value<'gc>) -> Result<&'gc Class<'gc>, Fault> {
    if let Value::Class(class) = value { Ok(Gc::as_ref(class)) } else { Err(Fault::Forged) }
}
