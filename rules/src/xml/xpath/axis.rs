//! The directions in which a step can go.

use std::iter;

use crate::xml::{Kind, NodeId, Xml};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Axis {
    Ancestor,
    AncestorOrSelf,
    Attribute,
    Child,
    Descendant,
    DescendantOrSelf,
    Following,
    FollowingSibling,
    Parent,
    Preceding,
    PrecedingSibling,
    Itself,
}

impl Axis {
    pub(super) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "ancestor" => Self::Ancestor,
            "ancestor-or-self" => Self::AncestorOrSelf,
            "attribute" => Self::Attribute,
            "child" => Self::Child,
            "descendant" => Self::Descendant,
            "descendant-or-self" => Self::DescendantOrSelf,
            "following" => Self::Following,
            "following-sibling" => Self::FollowingSibling,
            "parent" => Self::Parent,
            "preceding" => Self::Preceding,
            "preceding-sibling" => Self::PrecedingSibling,
            "self" => Self::Itself,
            _ => return None,
        })
    }

    /// The nodes to look at, nearest first. Those that are only passed over are `None`, so that
    /// they are paid for too.
    pub(super) fn walk(
        self,
        xml: &Xml,
        id: NodeId,
    ) -> Box<dyn Iterator<Item = Option<NodeId>> + '_> {
        let plain = move |it| (xml.kind(it) != Kind::Attribute).then_some(it);
        let upwards = |first| iter::successors(first, |&it| xml.parent(it)).map(Some);
        let end = xml.nodes[id].end;
        let parent = plain(id).and_then(|id| xml.parent(id));
        let siblings = parent.map_or(id..id, |parent| xml.inside(parent));
        match self {
            Self::Ancestor => Box::new(upwards(xml.parent(id))),
            Self::AncestorOrSelf => Box::new(upwards(Some(id))),
            Self::Attribute => Box::new(xml.attributes(id).map(Some)),
            Self::Child => Box::new(xml.outermost(xml.inside(id)).map(plain)),
            Self::Descendant => Box::new(xml.inside(id).map(plain)),
            Self::DescendantOrSelf => {
                Box::new(iter::once(Some(id)).chain(xml.inside(id).map(plain)))
            }
            Self::Following => Box::new((end..xml.nodes.len()).map(plain)),
            Self::FollowingSibling => Box::new(xml.outermost(end..siblings.end).map(Some)),
            Self::Parent => Box::new(iter::once(xml.parent(id))),
            Self::Preceding => {
                let unless_ancestor = move |it| plain(it).filter(|&it| xml.nodes[it].end <= id);
                Box::new((0..id).rev().map(unless_ancestor))
            }
            Self::PrecedingSibling => {
                let if_sibling = move |it| plain(it).filter(|&it| xml.parent(it) == parent);
                Box::new((siblings.start..id).rev().map(if_sibling))
            }
            Self::Itself => Box::new(iter::once(Some(id))),
        }
    }
}
