//! The values that programs work on. They keep their spelling, are cheap to clone, and count
//! against the memory limit.

use std::ops::Deref;
use std::rc::Rc;

use indexmap::IndexMap;

use super::budget::{self, ALLOCATION_OVERHEAD, Allocation, StopError};
use super::number::Number;
use super::text::Text;
use crate::json::tree::{Content, Tree};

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

const ITEM_BYTES: usize = size_of::<Value>();
const MEMBER_BYTES: usize = size_of::<(Text, Value, [usize; 2])>();

impl Value {
    pub(super) fn from_tree(tree: &Tree) -> Self {
        match &tree.content {
            Content::Null => Self::Null,
            Content::Bool(value) => Self::Bool(*value),
            Content::Number => Self::Number(Number::parse(tree.text)),
            Content::String => Self::String(Text::from_quoted(tree.text)),
            Content::Array(items) => items.iter().map(Self::from_tree).collect(),
            Content::Object(members) => {
                let members = members.iter();
                Self::object(members.map(|(k, v)| (Text::from_quoted(k), Self::from_tree(v))))
            }
        }
    }

    /// Stops reading `members` when the run is stopped.
    pub(super) fn object(members: impl IntoIterator<Item = (Text, Value)>) -> Self {
        let mut object = Object::default();
        for (key, value) in members {
            if object.insert(key, value).is_err() {
                break;
            }
        }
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

/// Read through `Deref`. It changes only through methods that check its memory and depth.
#[derive(Clone)]
pub(super) struct Container<T> {
    allocation: Allocation,
    /// An upper bound, since removing a child does not lower it. Dropping recurses this deep.
    depth: usize,
    children: T,
}

impl<T: Clone> Container<T> {
    /// Like `Rc::make_mut`, but first checks that there is room for the copy.
    pub(super) fn make_mut(this: &mut Rc<Self>) -> Result<&mut Self, StopError> {
        if Rc::strong_count(this) > 1 {
            budget::check_memory(this.allocation.bytes())?;
        }
        Ok(Rc::make_mut(this))
    }

    fn make_room_for(&mut self, child: &Value, bytes: usize) -> Result<(), StopError> {
        self.depth = self.depth.max(child.depth() + 1);
        budget::check_depth(self.depth)?;
        self.allocation.grow(bytes)
    }
}

impl Array {
    pub(super) fn push(&mut self, item: Value) -> Result<(), StopError> {
        self.make_room_for(&item, ITEM_BYTES)?;
        self.children.push(item);
        Ok(())
    }

    /// Replaces or removes an element. `change` gets the element itself and not a clone, so that
    /// it can edit it in place.
    pub(super) fn update<E: From<StopError>>(
        &mut self,
        index: usize,
        change: impl FnOnce(Value) -> Result<Option<Value>, E>,
    ) -> Result<(), E> {
        match change(std::mem::take(&mut self.children[index]))? {
            Some(item) => {
                self.make_room_for(&item, 0)?;
                self.children[index] = item;
            }
            None => drop(self.children.remove(index)),
        }
        Ok(())
    }
}

impl Object {
    pub(super) fn insert(&mut self, key: Text, value: Value) -> Result<(), StopError> {
        self.make_room_for(&value, 0)?;
        match self.children.insert(key, value) {
            None => self.allocation.grow(MEMBER_BYTES),
            Some(_) => Ok(()),
        }
    }

    /// Like [`Array::update`]. A missing member is `null`.
    pub(super) fn update<E: From<StopError>>(
        &mut self,
        key: &Text,
        change: impl FnOnce(Value) -> Result<Option<Value>, E>,
    ) -> Result<(), E> {
        let old = self.children.get_mut(key).map(std::mem::take);
        match change(old.unwrap_or_default())? {
            Some(value) => self.insert(key.clone(), value)?,
            None => drop(self.children.shift_remove(key)),
        }
        Ok(())
    }
}

impl<T: Default> Default for Container<T> {
    fn default() -> Self {
        Self {
            allocation: Allocation::new(ALLOCATION_OVERHEAD),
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

/// Stops reading `items`, which may be endless, when the run is stopped.
impl FromIterator<Value> for Value {
    fn from_iter<I: IntoIterator<Item = Value>>(items: I) -> Self {
        let mut array = Array::default();
        for item in items {
            if array.push(item).is_err() {
                break;
            }
        }
        Self::Array(array.into())
    }
}
