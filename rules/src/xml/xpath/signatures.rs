//! The names and types of the functions.

use std::ops::RangeInclusive;

use super::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Function {
    Boolean,
    Ceiling,
    Concat,
    Contains,
    Count,
    False,
    Floor,
    Lang,
    Last,
    LocalName,
    Name,
    NamespaceUri,
    NormalizeSpace,
    Not,
    Number,
    Position,
    Round,
    StartsWith,
    String,
    StringLength,
    Substring,
    SubstringAfter,
    SubstringBefore,
    Sum,
    Translate,
    True,
}

impl Function {
    /// The function, and how many arguments it takes.
    pub(super) fn named(name: &str) -> Option<(Self, RangeInclusive<usize>)> {
        Some(match name {
            "boolean" => (Self::Boolean, 1..=1),
            "ceiling" => (Self::Ceiling, 1..=1),
            "concat" => (Self::Concat, 2..=usize::MAX),
            "contains" => (Self::Contains, 2..=2),
            "count" => (Self::Count, 1..=1),
            "false" => (Self::False, 0..=0),
            "floor" => (Self::Floor, 1..=1),
            "lang" => (Self::Lang, 1..=1),
            "last" => (Self::Last, 0..=0),
            "local-name" => (Self::LocalName, 0..=1),
            "name" => (Self::Name, 0..=1),
            "namespace-uri" => (Self::NamespaceUri, 0..=1),
            "normalize-space" => (Self::NormalizeSpace, 0..=1),
            "not" => (Self::Not, 1..=1),
            "number" => (Self::Number, 0..=1),
            "position" => (Self::Position, 0..=0),
            "round" => (Self::Round, 1..=1),
            "starts-with" => (Self::StartsWith, 2..=2),
            "string" => (Self::String, 0..=1),
            "string-length" => (Self::StringLength, 0..=1),
            "substring" => (Self::Substring, 2..=3),
            "substring-after" => (Self::SubstringAfter, 2..=2),
            "substring-before" => (Self::SubstringBefore, 2..=2),
            "sum" => (Self::Sum, 1..=1),
            "translate" => (Self::Translate, 3..=3),
            "true" => (Self::True, 0..=0),
            _ => return None,
        })
    }

    /// Any other argument is converted to the type that is needed.
    pub(super) fn takes_nodes(self) -> bool {
        use Function::{Count, LocalName, Name, NamespaceUri, Sum};
        matches!(self, Count | LocalName | Name | NamespaceUri | Sum)
    }

    pub(super) fn result_type(self) -> Type {
        use Function::*;
        match self {
            Boolean | Contains | False | Lang | Not | StartsWith | True => Type::Boolean,
            Ceiling | Count | Floor | Last | Number | Position | Round | StringLength | Sum => {
                Type::Number
            }
            Concat | LocalName | Name | NamespaceUri | NormalizeSpace | String | Substring
            | SubstringAfter | SubstringBefore | Translate => Type::Text,
        }
    }
}
