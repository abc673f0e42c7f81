//! Finds stubs that can never win.

use std::cmp::Reverse;

use crate::Stub;

/// Each stub is compared with this many of the highest-ranked stubs, and as many ranked just above
/// it, so that the work stays linear for a large generated file.
const MAX_COMPARED: usize = 1000;

/// Each stub that can never get a request, paired with a stub that matches all its requests first.
/// `stubs` is in the order added, and so is the result.
pub fn shadowed(stubs: &[Stub]) -> Vec<(&Stub, &Stub)> {
    let mut ranked: Vec<(usize, &Stub)> = stubs.iter().enumerate().collect();
    ranked.sort_by_key(|(at, stub)| Reverse((stub.priority, *at)));
    // A stub with `times` is eventually used up, so only those without it can shadow others.
    let mut permanent: Vec<&Stub> = Vec::new();
    let mut found = Vec::new();
    for (at, stub) in ranked {
        let (highest, others) = permanent.split_at(permanent.len().min(MAX_COMPARED));
        let mut higher = highest.iter().chain(others.iter().rev().take(MAX_COMPARED));
        match higher.find(|other| other.when.covers(&stub.when)) {
            Some(winner) => found.push((at, (stub, *winner))),
            None if stub.times.is_none() => permanent.push(stub),
            None => {}
        }
    }
    found.sort_by_key(|(at, _)| *at);
    found.into_iter().map(|(_, pair)| pair).collect()
}
