//! Random ids and tokens.

use grantbook_model::Id;
use sha2::{Digest, Sha256};

pub fn random<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    #[expect(clippy::expect_used, reason = "nothing is safe to do without randomness")]
    getrandom::fill(&mut bytes).expect("the operating system gave no random bytes");
    bytes
}

pub fn new_id() -> Id {
    Id::from_bits(u64::from_le_bytes(random()))
}

/// 256 random bits, as hexadecimal digits.
pub fn new_token() -> String {
    hex::encode(random::<32>())
}

/// What is stored in place of a token.
pub fn digest(token: impl AsRef<[u8]>) -> Vec<u8> {
    Sha256::digest(token).to_vec()
}
