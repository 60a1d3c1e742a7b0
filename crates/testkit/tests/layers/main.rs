//! The modules of the service and of the console use each other in one direction only.
#![allow(clippy::unwrap_used, clippy::panic)]

mod source;

use std::collections::{BTreeMap, BTreeSet};

use source::{Crate, Module};

/// From the top.
const SERVICE: [&str; 6] = ["views", "features", "identity", "core", "store", "runtime"];
const APP: [&str; 10] = ["serve", "routes", "shell", "pages", "parts", "console", "ui", "remote", "paths", "visit"];

/// By module, the siblings that anything in it uses, each with a module where that happens.
type Siblings = BTreeMap<Module, BTreeMap<Module, Module>>;

/// A parent and its own children may use each other, so those uses are left out.
fn between_siblings(code: &Crate) -> Siblings {
    let mut siblings = Siblings::new();
    for (user, used) in code.uses() {
        let shared = user.iter().zip(&used).take_while(|(one, other)| one == other).count();
        if shared < user.len() && shared < used.len() {
            siblings.entry(user[..=shared].to_vec()).or_default().insert(used[..=shared].to_vec(), user);
        }
    }
    siblings
}

fn leads_to(siblings: &Siblings, start: &Module, goal: &Module) -> bool {
    let mut seen = BTreeSet::new();
    let mut pending = vec![start];
    while let Some(module) = pending.pop() {
        if seen.insert(module) {
            pending.extend(siblings.get(module).into_iter().flat_map(BTreeMap::keys));
        }
    }
    seen.contains(goal)
}

fn faults(code: &Crate, layers: &[&str]) -> Vec<String> {
    let siblings = between_siblings(code);
    let depth = |module: &Module| {
        layers.iter().position(|layer| *layer == module[0]).unwrap_or_else(|| panic!("{} is no layer", module[0]))
    };
    let mut faults = Vec::new();
    for (from, targets) in &siblings {
        for (to, user) in targets {
            let fault = match from.len() {
                1 => (depth(to) < depth(from)).then_some("which is above it"),
                _ => leads_to(&siblings, to, from).then_some("which leads back to it"),
            };
            faults.extend(fault.map(|fault| format!("{} uses {}, {fault}", user.join("::"), to.join("::"))));
        }
    }
    faults
}

#[test]
fn the_service_is_in_layers() {
    let faults = faults(&Crate::read("../service/src"), &SERVICE);
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn the_console_is_in_layers() {
    let faults = faults(&Crate::read("../../app/src"), &APP);
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn each_way_of_reaching_up_or_round_is_found() {
    let above = "low::one uses high, which is above it";
    for (code, expected) in [
        ("use crate::{low::two, high::{Thing as Other}};", above),
        ("fn f() { super::super::high::helper() }", above),
        ("use crate::Thing;", above),
        ("fn f() { view! { <crate::high::Thing /> } }", above),
        ("impl Caller { fn f(&self) { self.lofty() } }", above),
        ("fn f(write: Write) { write.caller.lofty() }", above),
        ("use super::two;", "low::one uses low::two, which leads back to it"),
        ("use super::Second;", "low::one uses low::two, which leads back to it"),
    ] {
        let sample = |one: &str| {
            Crate::of([
                ("lib.rs", "mod high; mod low; pub use self::high::Thing;"),
                ("high.rs", "use crate::low; pub struct Thing; impl Caller { fn lofty(&self) {} }"),
                ("low/mod.rs", "mod one; mod two; pub use self::two::*;"),
                ("low/one.rs", one),
                ("low/two.rs", "use super::one; pub struct Second;"),
            ])
        };
        assert!(faults(&sample("// use crate::high;"), &["high", "low"]).is_empty());
        let found = faults(&sample(code), &["high", "low"]);
        assert!(found.iter().any(|fault| fault == expected), "{code}: {found:?}");
    }
}
