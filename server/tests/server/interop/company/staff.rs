//! The truth: who works here, under which name.

use fastrand::Rng;

/// Few, so that they are reused all the time.
const NAMES: [&str; 5] = ["ash", "bo", "cy", "di", "em"];
const UNITS: [&str; 2] = ["People", "Alumni"];

/// One person's account for one spell of employment. Deleting it ends that.
#[derive(Clone, Debug, PartialEq)]
pub struct Account {
    pub number: usize,
    /// A rehire has a new account, and may have the same subject at a provider.
    pub person: usize,
    pub login: String,
    pub unit: &'static str,
    pub is_enabled: bool,
    pub is_deleted: bool,
}

impl Account {
    pub fn is_employed(&self) -> bool {
        self.is_enabled && !self.is_deleted
    }

    pub fn name(&self) -> String {
        format!("Sample {}", self.number)
    }

    pub fn email(&self) -> String {
        format!("{}@example.com", self.login)
    }

    pub fn password(&self) -> String {
        format!("the secret of {}", self.number)
    }
}

#[derive(Clone, Debug)]
pub struct Event {
    pub before: Option<Account>,
    pub after: Account,
}

#[derive(Default)]
pub struct Staff {
    pub accounts: Vec<Account>,
}

impl Staff {
    fn change(&mut self, number: usize, edit: impl FnOnce(&mut Account)) -> Event {
        let before = self.accounts[number].clone();
        edit(&mut self.accounts[number]);
        Event { before: Some(before), after: self.accounts[number].clone() }
    }

    fn hire(&mut self, person: usize, login: &str) -> Event {
        let number = self.accounts.len();
        let after =
            Account { number, person, login: login.to_owned(), unit: UNITS[0], is_enabled: true, is_deleted: false };
        self.accounts.push(after.clone());
        Event { before: None, after }
    }

    pub fn step(&mut self, rng: &mut Rng) -> Vec<Event> {
        loop {
            if let Some(events) = self.attempt(rng) {
                return events;
            }
        }
    }

    fn attempt(&mut self, rng: &mut Rng) -> Option<Vec<Event>> {
        let present: Vec<Account> = self.accounts.iter().filter(|account| !account.is_deleted).cloned().collect();
        let free: Vec<&str> =
            NAMES.into_iter().filter(|name| present.iter().all(|account| account.login != *name)).collect();
        let left: Vec<Account> = self
            .accounts
            .iter()
            .filter(|account| present.iter().all(|other| other.person != account.person))
            .cloned()
            .collect();
        // A leaver's name, if one is free.
        let reused = left.iter().rev().find_map(|account| free.iter().find(|name| **name == account.login));
        let free = reused.or(rng.choice(&free)).copied();
        let [one, other] = [rng.choice(&present), rng.choice(&present)];
        Some(match rng.u8(..12) {
            0..=2 => vec![self.hire(self.accounts.len(), free?)],
            3 => vec![self.hire(rng.choice(&left)?.person, free?)],
            4 | 5 => vec![self.change(one?.number, |account| account.is_deleted = true)],
            6 | 7 => vec![self.change(one?.number, |account| account.is_enabled = !account.is_enabled)],
            8 => vec![self.change(one?.number, |account| account.unit = UNITS[usize::from(account.unit == UNITS[0])])],
            9 => {
                let free = free?;
                vec![self.change(one?.number, |account| account.login = free.to_owned())]
            }
            _ => {
                let (one, other) = one.zip(other).filter(|(one, other)| one != other)?;
                let swap = [(one, "swapping"), (other, &one.login), (one, &other.login)];
                swap.map(|(account, login)| self.change(account.number, |it| it.login = login.to_owned())).into()
            }
        })
    }
}
