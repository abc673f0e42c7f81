//! The names that a template uses and defines, collected from its tokens.
//!
//! The template has already compiled, so its syntax is valid. That makes a name's role clear from
//! the tokens on either side of it, and no parser is needed.

use std::collections::HashSet;

use super::lexer::Token::{Group, Literal, Name, Symbol};
use super::lexer::{Tag, Token};

const CONSTANTS: &[&str] = &["true", "True", "false", "False", "none", "None"];

type Tokens<'a> = &'a [Token<'a>];

#[derive(Default)]
pub(super) struct Outline<'a> {
    pub(super) references: Vec<Reference<'a>>,
    /// The variables that the template assigns anywhere.
    pub(super) locals: HashSet<&'a str>,
    /// How many operations can put a value inside another, such as `[a]` or a filter.
    pub(super) nestings: usize,
    /// Whether it has a loop or a multiplication.
    pub(super) repeats: bool,
}

/// One use of a name.
pub(super) enum Reference<'a> {
    /// With the tokens that follow it.
    Variable(&'a str, Tokens<'a>),
    Filter(String),
    Test(String),
    Function(&'a str),
    Method(&'a str),
    RecursiveLoop,
}

/// What the next token of an expression can be.
#[derive(Clone, Copy)]
enum Next {
    /// An operand, or the keyword `not`.
    Expression,
    /// A name is a variable or a function, and a bracket starts a list, a map or a tuple.
    Operand,
    /// A name is a keyword, and a bracket starts a call or a subscript.
    Operator,
}

impl<'a> Outline<'a> {
    pub(super) fn of(tags: &'a [Tag<'a>]) -> Self {
        let mut outline = Self::default();
        for tag in tags {
            match &tag.tokens[..] {
                [Name(keyword), rest @ ..] if tag.is_statement => outline.statement(keyword, rest),
                tokens => outline.expression(tokens, Next::Expression),
            }
        }
        outline
    }

    fn statement(&mut self, keyword: &str, tokens: Tokens<'a>) {
        match keyword {
            "for" => {
                self.repeats = true;
                self.locals.insert("loop");
                if let [_in, rest @ ..] = self.targets(tokens) {
                    self.expression(rest, Next::Expression);
                }
            }
            "set" => self.assignment(tokens),
            "with" => (tokens.split(|token| *token == Symbol(",")))
                .for_each(|assignment| self.assignment(assignment)),
            "filter" => {
                let rest = self.filter(tokens);
                self.expression(rest, Next::Operator);
            }
            _ => self.expression(tokens, Next::Expression),
        }
    }

    fn assignment(&mut self, tokens: Tokens<'a>) {
        match self.targets(tokens) {
            // `a = b, c` makes a tuple without parentheses.
            [Symbol("="), value @ ..] => self.group('(', value, Next::Operand),
            filters => self.expression(filters, Next::Operator),
        }
    }

    /// Collects the variables that are assigned to, and returns the tokens after them.
    fn targets(&mut self, mut tokens: Tokens<'a>) -> Tokens<'a> {
        loop {
            match tokens {
                [] | [Name("in") | Symbol("=" | "|"), ..] => return tokens,
                [Symbol("."), _, ..] => tokens = &tokens[1..],
                [Name(name), Symbol("."), ..] => {
                    (self.references).push(Reference::Variable(name, &[]));
                }
                [Name(name), ..] => drop(self.locals.insert(name)),
                [Group(_, inner), ..] => drop(self.targets(inner)),
                _ => {}
            }
            tokens = &tokens[1..];
        }
    }

    fn expression(&mut self, mut tokens: Tokens<'a>, mut next: Next) {
        while !tokens.is_empty() {
            (tokens, next) = match next {
                Next::Expression if tokens[0] == Name("not") => (&tokens[1..], next),
                Next::Expression | Next::Operand => self.operand(tokens),
                Next::Operator => self.operator(tokens),
            };
        }
    }

    /// Reads from the start of `tokens`, and returns those that remain.
    fn operand(&mut self, tokens: Tokens<'a>) -> (Tokens<'a>, Next) {
        let rest = &tokens[1..];
        match tokens {
            [Symbol("-"), ..] => return (rest, Next::Operand),
            [Symbol(_), ..] | [Name(_), Symbol("="), ..] => return (rest, Next::Expression),
            [Name(name), ..] if CONSTANTS.contains(name) => {}
            [Name("loop"), Group('(', _), ..] => self.references.push(Reference::RecursiveLoop),
            [Name(name), Group('(', _), ..] => self.references.push(Reference::Function(name)),
            [Name(name), ..] => self.references.push(Reference::Variable(name, rest)),
            [Group('(', callee), Group('(', _), ..] => self.callee(callee),
            [Group(bracket, inner), ..] => self.group(*bracket, inner, Next::Operand),
            [Literal(_), ..] | [] => {}
        }
        (rest, Next::Operator)
    }

    /// What is called in `(callee)(..)`.
    fn callee(&mut self, tokens: Tokens<'a>) {
        match tokens {
            [Group('(', inner)] => self.callee(inner),
            [Name("loop")] => self.references.push(Reference::RecursiveLoop),
            [Name(name)] => self.references.push(Reference::Function(name)),
            _ => self.group('(', tokens, Next::Operand),
        }
    }

    /// Reads from the start of `tokens`, and returns those that remain.
    fn operator(&mut self, tokens: Tokens<'a>) -> (Tokens<'a>, Next) {
        let rest = &tokens[1..];
        match tokens {
            [Symbol("."), Name(name), Group('(', _), ..] => {
                self.references.push(Reference::Method(name));
                (&rest[1..], Next::Operator)
            }
            // A literal here is the second of two adjacent strings.
            [Symbol("."), _, rest @ ..] | [Literal(_), rest @ ..] => (rest, Next::Operator),
            [Symbol("|"), ..] => (self.filter(rest), Next::Operator),
            [Name("is"), Name("not"), rest @ ..] | [Name("is"), rest @ ..] => self.test(rest),
            [Name("not"), Name("in"), rest @ ..] => (rest, Next::Operand),
            [Name("and" | "or" | "if" | "else") | Symbol("," | ":"), ..] => {
                (rest, Next::Expression)
            }
            [Group(bracket, inner), ..] => {
                self.group(*bracket, inner, Next::Operator);
                (rest, Next::Operator)
            }
            [Name("recursive"), ..] => {
                self.references.push(Reference::RecursiveLoop);
                (rest, Next::Operator)
            }
            [Symbol("*"), ..] => {
                self.repeats = true;
                self.nestings += 1;
                (rest, Next::Operand)
            }
            _ => (rest, Next::Operand),
        }
    }

    fn filter(&mut self, tokens: Tokens<'a>) -> Tokens<'a> {
        let (name, rest) = dotted_name(tokens);
        self.references.push(Reference::Filter(name));
        self.nestings += 1;
        rest
    }

    /// A test may be followed by one argument without parentheses, as in `n is divisibleby m`.
    fn test(&mut self, tokens: Tokens<'a>) -> (Tokens<'a>, Next) {
        let (name, rest) = dotted_name(tokens);
        self.references.push(Reference::Test(name));
        match rest.first() {
            Some(Name("and" | "or" | "else" | "is") | Group('(', _)) => (rest, Next::Operator),
            Some(Symbol(symbol)) if *symbol != "-" => (rest, Next::Operator),
            _ => (rest, Next::Operand),
        }
    }

    fn group(&mut self, bracket: char, tokens: Tokens<'a>, role: Next) {
        let references_before = self.references.len();
        self.expression(tokens, Next::Expression);
        // The depth of a constant is limited by the length of its tag.
        let is_constant = self.references.len() == references_before;
        let has = |symbol| tokens.contains(&Symbol(symbol));
        self.nestings += usize::from(match (bracket, role) {
            ('[', Next::Operator) => has(":"),
            _ if is_constant => false,
            ('(', Next::Operator) => has("=") || has("**") || tokens.first() == Some(&Symbol("*")),
            ('(', _) => has(","),
            _ => true,
        });
    }
}

/// minijinja reads `a | first.id` as one filter named `first.id`.
fn dotted_name(mut tokens: Tokens<'_>) -> (String, Tokens<'_>) {
    let mut name = String::new();
    while let [Name(part), rest @ ..] = tokens {
        name.push_str(part);
        let [Symbol("."), rest @ ..] = rest else {
            return (name, rest);
        };
        name.push('.');
        tokens = rest;
    }
    (name, tokens)
}
