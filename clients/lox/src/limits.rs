//! What a script may not exceed. All but the last three are clox's.

/// The calls that may be in progress, with the script itself, unless the user allows more.
pub const FRAMES: usize = 64;

/// The parameters of a function, and the arguments of a call.
pub const ARGUMENTS: usize = 255;

/// The local variables in scope in one function, with one that is kept for `this`.
pub const LOCALS: usize = 256;

/// The variables that one function captures.
pub const UPVALUES: usize = 256;

/// The literals, functions, and mentions of a global or a property, in one function.
pub const CONSTANTS: usize = 256;

/// The code that a branch or a loop spans, in bytes of clox's encoding.
pub const JUMP_BYTES: usize = 65_535;

/// The values that one function holds at once: its locals, and its unfinished expressions.
pub const REGISTERS: usize = 65_535;

/// The statements, functions and expressions that may be inside one another.
pub const NESTING: usize = 1000;

/// The size of a script.
pub const SOURCE_BYTES: usize = 16 << 20;
