//! Writes the module that is compiled, which is the same in every run.

use sump_workloads::XorShift;

const VARIABLES: [&str; 6] = ["count", "limit", "i", "sum", "step", "last"];

pub fn module(functions: usize) -> String {
    let mut writer = Writer(XorShift::new());
    let (parameters, locals) = (VARIABLES[..2].join(", "), VARIABLES[2..].join(", "));
    let function = |index| {
        let (body, result) = (writer.block(2), writer.expression(2));
        format!("fn f{index}({parameters}) var {locals} {{\n{body}return {result};\n}}\n")
    };
    (0..functions).map(function).collect()
}

struct Writer(XorShift);

impl Writer {
    fn below(&mut self, bound: usize) -> usize {
        self.0.next_u32() as usize % bound
    }

    fn block(&mut self, depth: usize) -> String {
        (0..=self.below(4 + 6 * depth)).map(|_| self.statement(depth)).collect()
    }

    fn statement(&mut self, depth: usize) -> String {
        let value = self.expression(3);
        match (depth.checked_sub(1), self.below(10)) {
            (Some(depth), 0) => format!("while {value} {{\n{}}}\n", self.block(depth)),
            (Some(depth), 1) => format!("if {value} {{\n{}}}\n", self.block(depth)),
            (Some(depth), 2) => {
                format!("if {value} {{\n{}}} else {{\n{}}}\n", self.block(depth), self.block(depth))
            }
            _ => format!("{} = {value};\n", VARIABLES[self.below(VARIABLES.len())]),
        }
    }

    fn expression(&mut self, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1).filter(|_| self.below(4) > 0) else {
            let variable = VARIABLES.get(self.below(VARIABLES.len() + 3));
            return variable.map_or_else(|| self.below(100).to_string(), |name| name.to_string());
        };
        let (left, right) = (self.expression(depth), self.expression(depth));
        match self.below(8) {
            0 => format!("f0({left}, {right})"),
            1 => format!("({left} < {right})"),
            choice => format!("{left} {} {right}", ["+", "-", "*"][choice % 3]),
        }
    }
}
