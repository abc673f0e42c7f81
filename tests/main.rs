//! Black-box tests, one module per topic. They share one binary, which is linked only once.

#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

mod support;

mod backdoor;
mod caching;
mod callbacks;
mod certificates;
mod charset_reading;
mod charsets;
mod command_line;
mod compat;
mod control;
mod cors;
mod documented_rules;
mod entrances;
mod events;
mod explain;
mod file_templates;
mod files;
mod graphql_batches;
mod guards;
mod har;
mod journal;
mod json_and_xml;
mod layers;
mod library;
mod life_cycle;
mod limits;
mod log;
mod mapping;
mod matching;
mod near_misses;
mod openapi;
mod pass_through;
mod preflight_counts;
#[cfg(unix)]
mod record;
mod released;
mod reload;
mod responders;
mod rule_paths;
#[cfg(unix)]
mod run;
mod saved_rules;
mod scopes;
mod shaping;
mod state;
mod static_sites;
mod streams;
mod templates;
mod tokens;
mod trailers;
mod transform;
mod uploads;
mod upstream;
mod variables;
mod verbose;
mod verify;
mod warnings;
mod wire;
