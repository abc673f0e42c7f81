use super::{DocumentError, Key, Node, Value, quote};

/// A map in which every key is a known field.
#[derive(Clone, Copy, Debug)]
pub struct Fields<'a> {
    node: &'a Node,
    entries: &'a [(Key, Node)],
}

impl<'a> Fields<'a> {
    pub(super) fn read(node: &'a Node, known: &[&str]) -> Result<Self, DocumentError> {
        let Value::Map(entries) = &node.value else {
            return Err(node.expected("a map").hint(known_fields_hint(known)));
        };
        match entries.iter().find(|(key, _)| !known.contains(&&*key.name)) {
            Some((key, _)) => Err(key.unknown(known)),
            None => Ok(Self { node, entries }),
        }
    }

    /// The field's value, which may be `null`, if the field is given.
    pub fn get(&self, name: &str) -> Option<&'a Node> {
        self.iter()
            .find(|(key, _)| key.name == name)
            .map(|(_, node)| node)
    }

    /// Applies `read` to the field's value, if the field is given.
    pub fn read_with<T>(
        &self,
        name: &str,
        read: impl FnOnce(&'a Node) -> Result<T, DocumentError>,
    ) -> Result<Option<T>, DocumentError> {
        self.get(name).map(read).transpose()
    }

    /// The value of a field that must be given.
    pub fn require(&self, name: &str) -> Result<&'a Node, DocumentError> {
        self.get(name)
            .ok_or_else(|| self.node.invalid(format!("missing field `{name}`")))
    }

    /// The fields in the order written.
    pub fn iter(&self) -> impl Iterator<Item = &'a (Key, Node)> + use<'a> {
        self.entries.iter()
    }
}

impl Key {
    /// The error for a key that is none of the `known` fields.
    pub(crate) fn unknown(&self, known: &[&str]) -> DocumentError {
        let hint = match (self.name.split_once(':'), closest(&self.name, known)) {
            (Some((name, _)), _) if known.contains(&name) => "put a space after the colon".into(),
            (_, Some(name)) => format!("did you mean `{name}`?"),
            _ => known_fields_hint(known),
        };
        self.invalid(format!("unknown field {}", quote(&self.name)))
            .hint(hint)
    }
}

fn closest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    if name.len() > 64 {
        return None;
    }
    let name = name.to_lowercase();
    known
        .iter()
        .map(|field| (strsim::osa_distance(&name, field), *field))
        .filter(|(distance, field)| *distance <= field.len().max(name.len()).div_ceil(4))
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, field)| field)
}

fn known_fields_hint(known: &[&str]) -> String {
    format!("the fields here are `{}`", known.join("`, `"))
}
