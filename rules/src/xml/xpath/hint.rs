//! The likely reason why a path selects nothing.

use super::{Expr, NodeTest, Xpath};
use crate::explain::{printable, quoted, similar_name};
use crate::xml::Xml;

/// Each step that is tried may look at the whole document.
const MAX_TRIED_STEPS: usize = 16;

impl Xpath {
    /// About the first name in a path that the document has nowhere.
    pub(crate) fn absence_hint(&self, xml: &Xml) -> Option<String> {
        let Expr::Path(_, steps) = &self.0 else {
            return None;
        };
        let find = |test: &NodeTest| (0..xml.nodes.len()).find(|&id| test.accepts(xml, id));
        let mut tests = steps.iter().take(MAX_TRIED_STEPS).map(|step| &step.test);
        let missing = tests.find(|test| find(test).is_none())?;
        let name = missing.local_name.as_ref()?;
        let in_any_namespace = NodeTest {
            namespace: None,
            ..missing.clone()
        };
        let Some(id) = find(&in_any_namespace) else {
            let alike = (0..xml.nodes.len()).filter(|&id| Some(xml.kind(id)) == missing.kind);
            return similar_name(name, alike.map(|id| xml.local_name(id)));
        };
        Some(match xml.namespace(id) {
            "" => format!("the request's `{}` is in no namespace", printable(name)),
            other => format!(
                "the request's `{}` is in the namespace {}",
                printable(name),
                quoted(other)
            ),
        })
    }
}
