//! What `halt.rs` assumes of jaq beyond its documentation. Run these before raising its version.

use std::cell::Cell;
use std::sync::Arc;

use jaq_core::data::{DataT, HasLut};
use jaq_core::load::{Arena, File, Loader};
use jaq_core::{Compiler, Ctx, Lut, Vars};

use crate::json::jq::budget::{self, Allocation};
use crate::json::jq::value::Value;
use crate::json::jq::{Context, Jq, Runtime, builtins, regex};
use crate::json::{EditError, JqRunError};

struct Counting;

impl DataT for Counting {
    type V<'a> = Value;
    type Data<'a> = (&'a Lut<Self>, &'a Cell<usize>);
}

impl<'a> HasLut<'a, Counting> for (&'a Lut<Counting>, &'a Cell<usize>) {
    fn lut(&self) -> &'a Lut<Counting> {
        self.1.set(self.1.get() + 1);
        self.0
    }
}

#[test]
fn jaq_asks_for_its_table_each_time_it_evaluates_a_term() {
    for code in [
        "def f: if . < 100 then . + 1 | f end; f",
        "reduce range(0; 100; 1) as $i (.; .)",
        "path(reduce range(0; 100; 1) as $i (.; .))",
        "reduce range(0; 100; 1) as $i (.; .) = 1",
    ] {
        let arena = Arena::default();
        let modules = Loader::new([]).load(&arena, File { code, path: () });
        let compiler = Compiler::<_, Counting>::default().with_funs(jaq_core::funs());
        let filter = compiler.compile(modules.unwrap()).unwrap();
        let calls = Cell::new(0);
        let context = Ctx::<Counting>::new((&filter.lut, &calls), Vars::new([]));
        let outputs = filter.id.run((context, Value::from(0usize)));
        assert_eq!(outputs.flatten().count(), 1, "{code}");
        assert!(calls.get() >= 100, "{code}: {}", calls.get());
    }
}

/// The program's terms are the last in its table, so a halting table that is too short panics.
#[test]
fn jaq_halts_when_given_the_halting_table_in_the_middle_of_a_program_of_any_size() {
    for padding in [0, 500, 2000, 5000] {
        let code = format!("[{}1] | 1, try 2 catch 3", "{},".repeat(padding));
        let program = Jq::compile(&code).unwrap();
        let mut halted = false;
        let run = |input| {
            let context = Context {
                program: &program,
                regexes: &regex::Cache::default(),
                _allocation: Allocation::new(0),
            };
            let context = Ctx::<Runtime>::new(context, Vars::new([]));
            let mut outputs = program.filter.id.run((context, input));
            assert!(outputs.next().unwrap().is_ok());
            budget::stop(JqRunError::NotFinite);
            halted = matches!(outputs.next(), Some(Err(exn)) if exn.clone().get_halt().is_ok());
            Ok(())
        };
        let result = budget::run(&super::LIMITS, Value::default, run);
        assert_eq!(result, Err(EditError::Jq(JqRunError::NotFinite)));
        assert!(halted, "{padding}");
    }
}

/// If jaq's built-in definitions outgrow `MIN_TERMS`, each program gets a table of its own.
#[test]
fn programs_of_an_ordinary_size_share_one_halting_table() {
    let longer = [".items |= map(select(.price > 10) | {id, name})"; 10].join(" | ");
    let [short, longer] = [".", &longer].map(|code| Jq::compile(code).unwrap());
    assert!(Arc::ptr_eq(&short.halting, &longer.halting));
}

/// A new native filter may reach outside the body, loop without a check, or sort.
#[test]
fn jaq_has_only_the_native_filters_that_were_reviewed() {
    let mut names: Vec<_> = builtins::natives().map(|(name, ..)| name).collect();
    names.sort_unstable();
    let reviewed: Vec<_> = include_str!("natives.txt").split_whitespace().collect();
    assert_eq!(names, reviewed);
}
