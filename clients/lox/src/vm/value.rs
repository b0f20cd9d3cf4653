//! Values, and how they print.

use std::fmt;

use sump::{Gc, Save, Thin, Trace};

use super::class::{Class, Instance};
use super::closure::Closure;
use crate::Program;

/// A tag and one word. Every payload is an integer or a pointer, so that the pair travels in two
/// machine registers and is never copied through memory in pieces of different widths.
#[derive(Clone, Copy, Trace, Save)]
pub enum Value<'gc> {
    Nil,
    False,
    True,
    /// The bits of an `f64`.
    Number(u64),
    /// Interned, so equal strings are one object.
    String(Thin<'gc, str>),
    Closure(Closure<'gc>),
    Class(Gc<'gc, Class<'gc>>),
    Instance(Instance<'gc>),
    BoundMethod(Gc<'gc, BoundMethod<'gc>>),
    /// The one native function.
    Clock,
}

#[derive(Trace, Save)]
pub struct BoundMethod<'gc> {
    pub this: Instance<'gc>,
    pub method: Closure<'gc>,
}

impl From<f64> for Value<'_> {
    #[inline]
    fn from(number: f64) -> Self {
        Value::Number(number.to_bits())
    }
}

impl PartialEq for Value<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        use Value::{
            BoundMethod, Class, Clock, Closure, False, Instance, Nil, Number, String, True,
        };

        match (*self, *other) {
            (Nil, Nil) | (False, False) | (True, True) | (Clock, Clock) => true,
            (Number(a), Number(b)) => f64::from_bits(a) == f64::from_bits(b),
            (String(a), String(b)) => Thin::ptr_eq(a, b),
            (Closure(a), Closure(b)) => Thin::ptr_eq(a, b),
            (Instance(a), Instance(b)) => Thin::ptr_eq(a, b),
            (Class(a), Class(b)) => Gc::ptr_eq(a, b),
            (BoundMethod(a), BoundMethod(b)) => Gc::ptr_eq(a, b),
            _ => false,
        }
    }
}

impl Value<'_> {
    #[inline]
    pub fn is_truthy(self) -> bool {
        !matches!(self, Value::Nil | Value::False)
    }

    #[inline]
    pub fn as_number(self) -> Option<f64> {
        if let Value::Number(bits) = self { Some(f64::from_bits(bits)) } else { None }
    }
}

/// A value, with the program that knows the names of its functions and classes.
pub struct Printed<'a, 'gc>(pub Value<'gc>, pub &'a Program);

impl fmt::Display for Printed<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Printed(value, program) = *self;
        match value {
            Value::Nil => f.write_str("nil"),
            Value::False => f.write_str("false"),
            Value::True => f.write_str("true"),
            Value::Number(bits) => write_number(f, f64::from_bits(bits)),
            Value::String(text) => f.write_str(&text),
            Value::Closure(closure) => match program.function_name(closure.head.pc as usize) {
                Some(name) => write!(f, "<fn {name}>"),
                None => f.write_str("<script>"),
            },
            Value::Class(class) => f.write_str(program.spelling(class.name)),
            Value::Instance(it) => write!(f, "{} instance", program.spelling(it.head.class.name)),
            Value::BoundMethod(bound) => Printed(Value::Closure(bound.method), program).fmt(f),
            Value::Clock => f.write_str("<native fn>"),
        }
    }
}

/// Writes a number as C's `%g` does: six significant digits, without trailing zeros.
fn write_number(f: &mut fmt::Formatter<'_>, number: f64) -> fmt::Result {
    fn trim(digits: &str) -> &str {
        if digits.contains('.') {
            digits.trim_end_matches('0').trim_end_matches('.')
        } else {
            digits
        }
    }

    if number.is_nan() {
        return f.write_str("nan");
    }
    if number.is_infinite() || (number.abs() < 1e6 && number.fract() == 0.0) {
        return write!(f, "{number}");
    }
    let scientific = format!("{number:.5e}");
    let (mantissa, exponent) = scientific.split_once('e').expect("it has an exponent");
    match exponent.parse::<i32>().expect("an exponent is an integer") {
        exponent @ -4..6 => f.write_str(trim(&format!("{number:.*}", (5 - exponent) as usize))),
        exponent => write!(f, "{}e{exponent:+03}", trim(mantissa)),
    }
}
