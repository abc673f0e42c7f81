//! XPath 1.0, in which a name without a prefix fits any namespace.
//!
//! The crates for it cannot limit their work, and have no such rule for names.

mod axis;
mod evaluate;
mod functions;
mod hint;
mod parse;
mod parse_path;
mod signatures;
#[cfg(test)]
mod tests;
mod value;

use std::borrow::Cow;

use self::axis::Axis;
use self::evaluate::{Context, Evaluation};
use self::signatures::Function;
use self::value::Value;
use super::{Kind, Prefixes, Xml};
use crate::budget::{Budget, BudgetError};
use crate::expression::{Comparison, Cursor, ExpressionError};

/// An expression that is well formed and well typed.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Xpath(Expr);

/// What an expression gives. Without variables, that is known before it runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Nodes,
    Boolean,
    Number,
    Text,
}

#[derive(Clone, Debug, PartialEq)]
enum Expr {
    Text(String),
    Number(f64),
    Root,
    ContextNode,
    /// Operators of one precedence, from left to right. A list keeps a long chain shallow.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    Negate(Box<Expr>),
    Union(Vec<Expr>),
    Call(Function, Vec<Expr>),
    /// An expression with predicates.
    Filter(Box<Expr>, Vec<Expr>),
    Path(Box<Expr>, Vec<Step>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Operator {
    Or,
    And,
    Compare(Comparison),
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

#[derive(Clone, Debug, PartialEq)]
struct Step {
    axis: Axis,
    test: NodeTest,
    predicates: Vec<Expr>,
}

/// What is `None` may be anything.
#[derive(Clone, Debug, Default, PartialEq)]
struct NodeTest {
    kind: Option<Kind>,
    namespace: Option<String>,
    local_name: Option<String>,
}

impl Xpath {
    pub(crate) fn parse(source: &str, prefixes: &Prefixes) -> Result<Self, ExpressionError> {
        let mut cursor = Cursor::new(source);
        let expr = parse::expression(&mut cursor, prefixes)?;
        cursor.skip_space();
        cursor.finish()?;
        Ok(Self(expr))
    }

    pub(crate) fn result_type(&self) -> Type {
        self.0.result_type()
    }

    /// The text of each node that it selects, or else its one result as text.
    pub(crate) fn texts<'a>(
        &'a self,
        xml: &'a Xml,
        budget: &'a Budget,
    ) -> Result<Vec<Cow<'a, str>>, BudgetError> {
        let evaluation = Evaluation { xml, budget };
        match evaluation.value(&self.0, Context::ROOT)? {
            Value::Nodes(nodes) => nodes.iter().map(|&id| evaluation.text_of(id)).collect(),
            other => Ok(vec![evaluation.text(other)?]),
        }
    }
}

impl Expr {
    fn result_type(&self) -> Type {
        match self {
            Self::Text(_) => Type::Text,
            Self::Number(_) | Self::Negate(_) => Type::Number,
            Self::Chain(_, rest) => match rest.first() {
                Some((Operator::Or | Operator::And | Operator::Compare(_), _)) => Type::Boolean,
                _ => Type::Number,
            },
            Self::Call(function, _) => function.result_type(),
            Self::Root | Self::ContextNode | Self::Union(_) | Self::Filter(..) | Self::Path(..) => {
                Type::Nodes
            }
        }
    }
}
