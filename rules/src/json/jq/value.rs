//! The values that programs work on: exact, cheap to share, and paid for.

use std::ops::Deref;
use std::rc::Rc;

use indexmap::IndexMap;

use super::budget::{self, Charge, OVERHEAD};
use super::number::Number;
use super::text::Text;
use crate::json::tree::{Shape, Tree};

pub(super) type Error = jaq_core::Error<Value>;

#[derive(Clone, Default)]
pub(super) enum Value {
    #[default]
    Null,
    Bool(bool),
    Number(Number),
    String(Text),
    Array(Rc<Array>),
    Object(Rc<Object>),
}

const ITEM_COST: usize = size_of::<Value>();
const MEMBER_COST: usize = size_of::<(Text, Value, [usize; 2])>();

impl Value {
    pub(super) fn from_tree(tree: &Tree) -> Self {
        match &tree.shape {
            Shape::Null => Self::Null,
            Shape::Bool(value) => Self::Bool(*value),
            Shape::Number => Self::Number(Number::spelled(tree.text)),
            Shape::String => Self::String(Text::from_quoted(tree.text)),
            Shape::Array(items) => items.iter().map(Self::from_tree).collect(),
            Shape::Object(members) => {
                let members = members.iter();
                Self::object(members.map(|(k, v)| (Text::from_quoted(k), Self::from_tree(v))))
            }
        }
    }

    pub(super) fn object(members: impl IntoIterator<Item = (Text, Value)>) -> Self {
        let mut object = Object::default();
        members
            .into_iter()
            .for_each(|(key, value)| object.insert(key, value));
        Self::Object(object.into())
    }

    pub(super) fn as_str(&self) -> Result<&str, Error> {
        match self {
            Self::String(text) => Ok(text.as_str()),
            _ => Err(Error::typ(self.clone(), "string")),
        }
    }

    pub(super) fn as_items(&self) -> Result<&[Value], Error> {
        match self {
            Self::Array(items) => Ok(items),
            _ => Err(Error::typ(self.clone(), "array")),
        }
    }

    fn depth(&self) -> usize {
        match self {
            Self::Array(array) => array.depth,
            Self::Object(object) => object.depth,
            _ => 0,
        }
    }
}

pub(super) type Array = Container<Vec<Value>>;
pub(super) type Object = Container<IndexMap<Text, Value>>;

/// Read through `Deref`, and changed only by methods that keep the accounts.
#[derive(Clone)]
pub(super) struct Container<T> {
    // First, so that a clone is paid for before it is made.
    charge: Charge,
    /// An upper bound, since removing does not lower it. It keeps recursive drops shallow.
    depth: usize,
    children: T,
}

impl<T> Container<T> {
    fn admit(&mut self, child: &Value, cost: usize) {
        self.depth = self.depth.max(child.depth() + 1);
        budget::check_depth(self.depth);
        self.charge.add(cost);
    }
}

impl Array {
    pub(super) fn push(&mut self, item: Value) {
        self.admit(&item, ITEM_COST);
        self.children.push(item);
    }

    /// Replaces or removes an element. It is moved out meanwhile, so that it can change in place.
    pub(super) fn update<E>(
        &mut self,
        index: usize,
        change: impl FnOnce(Value) -> Result<Option<Value>, E>,
    ) -> Result<(), E> {
        match change(std::mem::take(&mut self.children[index]))? {
            Some(item) => {
                self.admit(&item, 0);
                self.children[index] = item;
            }
            None => drop(self.children.remove(index)),
        }
        Ok(())
    }
}

impl Object {
    pub(super) fn insert(&mut self, key: Text, value: Value) {
        self.admit(&value, 0);
        if self.children.insert(key, value).is_none() {
            self.charge.add(MEMBER_COST);
        }
    }

    /// Like [`Array::update`]. A missing member is `null`.
    pub(super) fn update<E>(
        &mut self,
        key: &Text,
        change: impl FnOnce(Value) -> Result<Option<Value>, E>,
    ) -> Result<(), E> {
        let old = self.children.get_mut(key).map(std::mem::take);
        match change(old.unwrap_or_default())? {
            Some(value) => self.insert(key.clone(), value),
            None => drop(self.children.shift_remove(key)),
        }
        Ok(())
    }
}

impl<T: Default> Default for Container<T> {
    fn default() -> Self {
        Self {
            charge: Charge::new(OVERHEAD),
            depth: 1,
            children: T::default(),
        }
    }
}

impl<T> Deref for Container<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.children
    }
}

impl FromIterator<Value> for Value {
    fn from_iter<I: IntoIterator<Item = Value>>(items: I) -> Self {
        let mut array = Array::default();
        items.into_iter().for_each(|item| array.push(item));
        Self::Array(array.into())
    }
}
