//! The graph. Boxes cannot form its cycles, so its nodes are in one vector and edges are indices.

use std::collections::HashMap;

use sump::zone::collections::DefaultHashBuilder;

use super::syntax::{Expression, Function, Statement};
use crate::zones::compiler::pass::Error;
use crate::zones::compiler::pass::graph::Operation;

pub struct Graph {
    pub nodes: Vec<Node>,
    pub result: usize,
}

pub struct Node {
    pub operation: Operation,
    pub inputs: Box<[usize]>,
    pub users: Vec<usize>,
}

pub fn lower(function: &Function<'_>) -> Result<Graph, Error> {
    let names = || function.parameters.iter().chain(&function.locals);
    let mut builder = Builder { slots: names().copied().zip(0..).collect(), nodes: Vec::new() };

    let mut values = vec![builder.node(Operation::Constant(0), &[]); names().count()];
    values[..function.parameters.len()].fill_with(|| builder.node(Operation::Parameter, &[]));
    builder.block(&function.body, &mut values)?;
    let result = builder.expression(&function.result, &values)?;
    Ok(Graph { nodes: builder.nodes, result })
}

struct Builder<'s> {
    slots: HashMap<&'s str, usize, DefaultHashBuilder>,
    nodes: Vec<Node>,
}

impl Builder<'_> {
    fn block(&mut self, block: &[Statement<'_>], values: &mut [usize]) -> Result<(), Error> {
        block.iter().try_for_each(|statement| self.statement(statement, values))
    }

    fn statement(&mut self, it: &Statement<'_>, values: &mut [usize]) -> Result<(), Error> {
        match it {
            Statement::Assign(name, value) => {
                values[self.slot(name)?] = self.expression(value, values)?;
            }
            Statement::If(condition, then, otherwise) => {
                let condition = self.expression(condition, values)?;
                let mut others = values.to_vec();
                self.block(then, values)?;
                self.block(otherwise, &mut others)?;
                for (value, other) in values.iter_mut().zip(others) {
                    if *value != other {
                        *value = self.node(Operation::Select, &[condition, *value, other]);
                    }
                }
            }
            Statement::While(condition, body) => {
                for value in &mut *values {
                    *value = self.node(Operation::Phi, &[*value]);
                }
                let condition = self.expression(condition, values)?;
                let mut after = values.to_vec();
                self.block(body, &mut after)?;
                for (&phi, next) in values.iter().zip(after) {
                    self.nodes[phi].inputs = [self.nodes[phi].inputs[0], next, condition].into();
                    self.nodes[next].users.push(phi);
                    self.nodes[condition].users.push(phi);
                }
            }
        }
        Ok(())
    }

    fn expression(&mut self, it: &Expression<'_>, values: &[usize]) -> Result<usize, Error> {
        Ok(match it {
            Expression::Number(number) => self.node(Operation::Constant(*number), &[]),
            Expression::Variable(name) => values[self.slot(name)?],
            Expression::Binary(operator, left, right) => {
                let inputs = [self.expression(left, values)?, self.expression(right, values)?];
                self.node(Operation::Binary(*operator), &inputs)
            }
            Expression::Call(arguments) => {
                let mut inputs = Vec::with_capacity(arguments.len());
                for argument in arguments {
                    inputs.push(self.expression(argument, values)?);
                }
                self.node(Operation::Call, &inputs)
            }
        })
    }

    fn node(&mut self, operation: Operation, inputs: &[usize]) -> usize {
        let node = self.nodes.len();
        self.nodes.push(Node { operation, inputs: inputs.into(), users: Vec::new() });
        inputs.iter().for_each(|&input| self.nodes[input].users.push(node));
        node
    }

    fn slot(&self, name: &str) -> Result<usize, Error> {
        self.slots.get(name).copied().ok_or_else(|| Error::undeclared(name))
    }
}
