//! Telling entries apart by their names.

use std::collections::{HashMap, HashSet};

use super::Dn;

pub fn comparable(dn: &str) -> String {
    Dn::parse(dn).map_or_else(|| dn.to_lowercase(), |dn| dn.comparable())
}

/// A name for each group, from its own name and its DN. Different groups of one name get their branches after it.
pub fn distinct_names<'d>(groups: impl Iterator<Item = (Option<&'d str>, &'d str)>) -> Vec<String> {
    let choices = |(name, text): (Option<&str>, &str)| {
        let dn = Dn::parse(text);
        let name = name.or(dn.as_ref().map(|dn| &*dn.name)).unwrap_or_default();
        let [short, long] =
            [false, true].map(|with_domain| dn.as_ref().map(|dn| dn.branch(with_domain)).unwrap_or_default());
        (
            comparable(text),
            [name.to_owned(), format!("{name} ({short})"), format!("{name} ({long})"), format!("{name} ({text})")],
        )
    };
    let groups: Vec<(String, [String; 4])> = groups.map(choices).collect();
    let mut bearers: HashMap<String, HashSet<&str>> = HashMap::new();
    for (dn, names) in &groups {
        names.iter().for_each(|name| bearers.entry(name.to_lowercase()).or_default().extend([&**dn]));
    }
    let is_own = |name: &&String| bearers[&name.to_lowercase()].len() == 1;
    groups.iter().map(|(_, names)| names.iter().find(is_own).unwrap_or(&names[3]).clone()).collect()
}
