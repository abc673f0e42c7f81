//! Finds the positions, within one segment, of the stubs that a request could match.

use std::collections::BTreeMap;

use super::key::{self, Field, Key};
use super::table::Table;
use crate::request::Request;
use crate::when::When;

/// Testing this many stubs is about as quick as looking them up.
const MAX_SCANNED: usize = 8;

/// Every list of positions here is in ascending order.
pub(super) struct Lookup {
    all: Vec<usize>,
    /// The stubs that have no key, and so are candidates for every request.
    unindexed: Vec<usize>,
    tables: Vec<(Field, Table)>,
}

impl Lookup {
    pub(super) fn new<'a>(whens: impl ExactSizeIterator<Item = &'a When>) -> Self {
        let all: Vec<usize> = (0..whens.len()).collect();
        if all.len() <= MAX_SCANNED {
            return Self {
                unindexed: all.clone(),
                all,
                tables: Vec::new(),
            };
        }
        let mut unindexed = Vec::new();
        let mut indexed: BTreeMap<Field, Vec<(Key, usize)>> = BTreeMap::new();
        for (position, keys) in key::choose(whens.map(When::requirements))
            .into_iter()
            .enumerate()
        {
            if keys.is_none() {
                unindexed.push(position);
            }
            for key in keys.into_iter().flatten() {
                indexed.entry(key.field).or_default().push((key, position));
            }
        }
        let tables = indexed
            .into_iter()
            .map(|(field, keys)| (field, Table::new(&keys)));
        Self {
            all,
            unindexed,
            tables: tables.collect(),
        }
    }

    pub(super) fn all(&self) -> &[usize] {
        &self.all
    }

    /// Calls `found` with lists of positions, which may overlap.
    pub(super) fn find<'a>(&'a self, request: &Request, found: &mut impl FnMut(&'a [usize])) {
        found(&self.unindexed);
        for (field, table) in &self.tables {
            let field = *field;
            match field {
                Field::Host => table.find(field, [("", request.host())], found),
                Field::Url(part) => {
                    table.find(
                        field,
                        request.url_variants().map(|url| ("", part.of(url))),
                        found,
                    );
                }
                Field::Query => table.find(field, request.query().iter(), found),
                Field::Header => match request.headers() {
                    Some(headers) => table.find(field, headers, found),
                    None => found(table.all()),
                },
                Field::Cookie => match request.cookies() {
                    Some(cookies) => table.find(field, cookies.iter(), found),
                    None => found(table.all()),
                },
            }
        }
    }
}
