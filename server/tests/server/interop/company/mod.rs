//! A seeded simulation of a company that hires, renames, moves, disables, deletes and rehires people, reusing names.
//!
//! Each source delivers that in its own way, sometimes late and sometimes twice. After each step that has settled,
//! exactly those who are employed can get in, each as themselves, and nobody holds an earlier person's access.
//!
//! `FUZZ_COMPANIES` and `FUZZ_SEED` choose how many companies each pair of a source and a way in gets, and which.

mod judging;
mod sources;
mod staff;
mod ways_in;

use fastrand::Rng;

use self::{
    judging::Judge,
    sources::{Source, Via},
    staff::Staff,
    ways_in::{By, WayIn},
};
use crate::scim::Scim;

const STEPS: usize = 16;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

async fn simulate(via: Via, by: By) {
    let first = setting("FUZZ_SEED", 0);
    for seed in first..first + setting("FUZZ_COMPANIES", 1) {
        let mut rng = Rng::with_seed(seed * 100 + via as u64 * 10 + by as u64);
        let (database, server, admin, scim) = Scim::start().await;
        let mut source = Source::start(via, &admin, scim).await;
        let way_in = WayIn::start(by, via, &admin).await;
        let mut judge = Judge::new(&server, &admin, via, format!("seed {seed}, {via:?} and {by:?}"));
        let mut staff = Staff::default();
        for _ in 0..STEPS {
            for event in &staff.step(&mut rng) {
                judge.hear(&event.after);
                source.record(event).await;
                way_in.record(event);
            }
            if rng.u8(..4) == 0 {
                judge.story.push("the delivery fails".to_owned());
                source.fail().await;
                continue;
            }
            for _ in 0..rng.u8(1..=2) {
                source.deliver(&staff).await;
            }
            // Leavers try many passwords that are right no more.
            database.execute("DELETE FROM throttles").await;
            judge.judge(&staff, &way_in).await;
        }
    }
}

macro_rules! simulations {
    ($($name:ident: $via:ident, $by:ident;)*) => {
        $(#[tokio::test]
        async fn $name() {
            simulate(Via::$via, By::$by).await;
        })*
    };
}

simulations! {
    files_alone: Files, KeysAlone;
    files_and_openid: Files, OpenId;
    files_and_kerberos: Files, Ticket;
    ldap_with_its_passwords: Ldap, Password;
    ldap_and_openid: Ldap, OpenId;
    ldap_and_kerberos: Ldap, Ticket;
    scim_alone: Scim, KeysAlone;
    scim_and_openid: Scim, OpenId;
    scim_and_kerberos: Scim, Ticket;
    openid_alone: SignIn, OpenId;
}
