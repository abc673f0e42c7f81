//! Evaluates operators and paths.

use super::{Expr, NodeTest, Operator, Step, Value};
use crate::budget::{Budget, BudgetError};
use crate::xml::{NodeId, Xml};

pub(super) type Evaluated<T> = Result<T, BudgetError>;

pub(super) struct Evaluation<'a> {
    pub(super) xml: &'a Xml,
    pub(super) budget: &'a Budget,
}

#[derive(Clone, Copy)]
pub(super) struct Context {
    pub(super) node: NodeId,
    pub(super) position: usize,
    pub(super) size: usize,
}

impl Context {
    pub(super) const ROOT: Self = Self {
        node: 0,
        position: 1,
        size: 1,
    };
}

impl<'a> Evaluation<'a> {
    pub(super) fn value(&self, expr: &'a Expr, context: Context) -> Evaluated<Value<'a>> {
        self.budget.spend(1)?;
        Ok(match expr {
            Expr::Text(text) => Value::Text(text.into()),
            Expr::Number(number) => Value::Number(*number),
            Expr::Root => Value::Nodes(vec![0]),
            Expr::ContextNode => Value::Nodes(vec![context.node]),
            Expr::Chain(first, rest) => {
                let apply =
                    |left, (operator, right): &'a _| self.apply(left, *operator, right, context);
                rest.iter().try_fold(self.value(first, context)?, apply)?
            }
            Expr::Negate(inner) => Value::Number(-self.number(self.value(inner, context)?)?),
            Expr::Union(parts) => Value::Nodes(self.unite(parts, |it| self.nodes(it, context))?),
            Expr::Call(function, arguments) => self.call(*function, arguments, context)?,
            Expr::Filter(inner, predicates) => {
                Value::Nodes(self.filter(self.nodes(inner, context)?, predicates)?)
            }
            Expr::Path(start, steps) => {
                let mut nodes = self.nodes(start, context)?;
                for step in steps {
                    nodes = self.unite(nodes, |id| self.step(step, id))?;
                }
                Value::Nodes(nodes)
            }
        })
    }

    /// The parser has checked that the expression gives nodes.
    pub(super) fn nodes(&self, expr: &'a Expr, context: Context) -> Evaluated<Vec<NodeId>> {
        Ok(match self.value(expr, context)? {
            Value::Nodes(nodes) => nodes,
            _ => Vec::new(),
        })
    }

    fn apply(
        &self,
        left: Value<'a>,
        operator: Operator,
        right: &'a Expr,
        context: Context,
    ) -> Evaluated<Value<'a>> {
        let right = || self.value(right, context);
        let calculate: fn(f64, f64) -> f64 = match operator {
            Operator::Or => return Ok(Value::Boolean(left.is_true() || right()?.is_true())),
            Operator::And => return Ok(Value::Boolean(left.is_true() && right()?.is_true())),
            Operator::Compare(how) => return self.compare(left, how, right()?).map(Value::Boolean),
            Operator::Add => |a, b| a + b,
            Operator::Subtract => |a, b| a - b,
            Operator::Multiply => |a, b| a * b,
            Operator::Divide => |a, b| a / b,
            Operator::Remainder => |a, b| a % b,
        };
        Ok(Value::Number(calculate(
            self.number(left)?,
            self.number(right()?)?,
        )))
    }

    /// What each source selects, in document order and without repeats.
    fn unite<T>(
        &self,
        sources: impl IntoIterator<Item = T>,
        select: impl Fn(T) -> Evaluated<Vec<NodeId>>,
    ) -> Evaluated<Vec<NodeId>> {
        self.budget.spend(1)?;
        let tidy = |nodes: &mut Vec<NodeId>| {
            nodes.sort();
            nodes.dedup();
        };
        let mut united = Vec::new();
        for source in sources {
            united.extend(select(source)?);
            if united.len() > 2 * self.xml.nodes.len() {
                tidy(&mut united);
            }
        }
        tidy(&mut united);
        Ok(united)
    }

    fn step(&self, step: &'a Step, from: NodeId) -> Evaluated<Vec<NodeId>> {
        self.budget.spend(2)?;
        // `following-sibling::a[1]` need not look at all the rest.
        let needed = match step.predicates.first() {
            Some(Expr::Number(position)) => *position as usize,
            _ => usize::MAX,
        };
        let mut nodes = Vec::new();
        for id in step.axis.walk(self.xml, from) {
            self.budget.spend(1)?;
            nodes.extend(id.filter(|&id| step.test.accepts(self.xml, id)));
            if nodes.len() == needed {
                break;
            }
        }
        self.filter(nodes, &step.predicates)
    }

    fn filter(&self, mut nodes: Vec<NodeId>, predicates: &'a [Expr]) -> Evaluated<Vec<NodeId>> {
        for predicate in predicates {
            self.budget.spend(1)?;
            let (size, mut kept) = (nodes.len(), Vec::new());
            for (node, position) in nodes.into_iter().zip(1..) {
                let context = Context {
                    node,
                    position,
                    size,
                };
                let passes = match self.value(predicate, context)? {
                    Value::Number(number) => number == position as f64,
                    other => other.is_true(),
                };
                kept.extend(passes.then_some(node));
            }
            nodes = kept;
        }
        Ok(nodes)
    }
}

impl NodeTest {
    pub(super) fn accepts(&self, xml: &Xml, id: NodeId) -> bool {
        self.kind.is_none_or(|kind| kind == xml.kind(id))
            && (self.local_name.as_ref()).is_none_or(|name| name == xml.local_name(id))
            && (self.namespace.as_ref()).is_none_or(|namespace| namespace == xml.namespace(id))
    }
}
