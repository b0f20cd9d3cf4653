//! A function as a graph of values in static single assignment form. A loop is a cycle in it.
//!
//! The graph borrows nothing from the syntax tree, so either zone can go first.

use std::cell::{Cell, RefCell};

use sump::Zone;
use sump::zone::collections::{HashMap, Vec};

use super::Error;
use super::lexer::Operator;
use super::syntax::{Expression, Function, Statement};

pub struct Graph<'g> {
    pub nodes: usize,
    pub result: &'g Node<'g>,
}

pub struct Node<'g> {
    /// Below the graph's number of nodes.
    pub id: usize,
    pub operation: Operation,
    pub inputs: Cell<&'g [&'g Node<'g>]>,
    pub users: RefCell<Vec<'g, &'g Node<'g>>>,
}

#[derive(Clone, Copy)]
pub enum Operation {
    Constant(i64),
    Parameter,
    Binary(Operator),
    /// A function of its inputs, of which nothing more is known.
    Call,
    /// The second input if the first is not zero, and otherwise the third.
    Select,
    /// A loop's variable: its value on entry, its value after the body, and the loop's condition.
    Phi,
}

pub fn lower<'g>(function: &Function<'_>, zone: &'g Zone) -> Result<Graph<'g>, Error> {
    // The variables are needed only here. The nodes go in the zone itself, and outlive the scope.
    let scope = zone.scope();
    let names = || function.parameters.iter().chain(function.locals);
    let mut slots = HashMap::new_in(&scope);
    slots.extend(names().copied().zip(0..));
    let mut builder = Builder { zone, scope: &scope, slots, nodes: 0 };

    let zero = builder.node(Operation::Constant(0), &[]);
    let values = scope.alloc_slice_with(names().count(), |_| zero);
    values[..function.parameters.len()].fill_with(|| builder.node(Operation::Parameter, &[]));
    builder.block(function.body, values)?;
    let result = builder.expression(&function.result, values)?;
    Ok(Graph { nodes: builder.nodes, result })
}

/// The value that each variable has at one point of the function, by slot.
type Values<'g> = [&'g Node<'g>];

struct Builder<'g, 's> {
    zone: &'g Zone,
    scope: &'s Zone,
    slots: HashMap<'s, &'s str, usize>,
    nodes: usize,
}

impl<'g> Builder<'g, '_> {
    fn block(&mut self, block: &[Statement<'_>], values: &mut Values<'g>) -> Result<(), Error> {
        block.iter().try_for_each(|statement| self.statement(statement, values))
    }

    fn statement(&mut self, it: &Statement<'_>, values: &mut Values<'g>) -> Result<(), Error> {
        match it {
            Statement::Assign(name, value) => {
                values[self.slot(name)?] = self.expression(value, values)?;
            }
            Statement::If(condition, then, otherwise) => {
                let condition = self.expression(condition, values)?;
                let others = self.scope.alloc_slice(values);
                self.block(then, values)?;
                self.block(otherwise, others)?;
                for (value, other) in values.iter_mut().zip(others) {
                    if value.id != other.id {
                        *value = self.node(Operation::Select, &[condition, value, other]);
                    }
                }
            }
            Statement::While(condition, body) => {
                for value in &mut *values {
                    *value = self.node(Operation::Phi, &[value]);
                }
                let condition = self.expression(condition, values)?;
                let after = self.scope.alloc_slice(values);
                self.block(body, after)?;
                for (phi, next) in values.iter().zip(after) {
                    phi.inputs.set(self.zone.alloc_slice(&[phi.inputs.get()[0], next, condition]));
                    next.users.borrow_mut().push(phi);
                    condition.users.borrow_mut().push(phi);
                }
            }
        }
        Ok(())
    }

    fn expression(
        &mut self,
        it: &Expression<'_>,
        values: &Values<'g>,
    ) -> Result<&'g Node<'g>, Error> {
        Ok(match *it {
            Expression::Number(number) => self.node(Operation::Constant(number), &[]),
            Expression::Variable(name) => values[self.slot(name)?],
            Expression::Binary(operator, left, right) => {
                let inputs = [self.expression(left, values)?, self.expression(right, values)?];
                self.node(Operation::Binary(operator), &inputs)
            }
            Expression::Call(arguments) => {
                let mut inputs = Vec::with_capacity_in(arguments.len(), self.scope);
                for argument in arguments {
                    inputs.push(self.expression(argument, values)?);
                }
                self.node(Operation::Call, &inputs)
            }
        })
    }

    fn node(&mut self, operation: Operation, inputs: &[&'g Node<'g>]) -> &'g Node<'g> {
        let node = &*self.zone.alloc(Node {
            id: self.nodes,
            operation,
            inputs: Cell::new(self.zone.alloc_slice(inputs)),
            users: RefCell::new(Vec::new_in(self.zone)),
        });
        self.nodes += 1;
        inputs.iter().for_each(|input| input.users.borrow_mut().push(node));
        node
    }

    fn slot(&self, name: &str) -> Result<usize, Error> {
        self.slots.get(name).copied().ok_or_else(|| Error::undeclared(name))
    }
}
