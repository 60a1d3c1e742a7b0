use std::{fmt, str::FromStr};

use crate::Error;

/// An exact sum of money, in ten-thousandths: no currency has more decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Amount(pub i64);

const DECIMALS: usize = 4;
const WHOLE_DIGITS: usize = 14;

impl FromStr for Amount {
    type Err = Error;

    fn from_str(text: &str) -> Result<Amount, Error> {
        let malformed = || Error::invalid("Write an amount with digits and a decimal point only, such as 1000.50.");
        let (sign, digits) = text.strip_prefix('-').map_or((1, text), |digits| (-1, digits));
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, "0"));
        let is_number = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        if !is_number(whole) || !is_number(fraction) {
            return Err(malformed());
        }
        if whole.len() > WHOLE_DIGITS || fraction.len() > DECIMALS {
            return Err(Error::invalid(format!(
                "An amount has at most {WHOLE_DIGITS} digits before the point and {DECIMALS} after it."
            )));
        }
        let units: i64 = format!("{whole}{fraction:0<DECIMALS$}").parse().map_err(|_| malformed())?;
        Ok(Amount(sign * units))
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        let units = self.0.unsigned_abs();
        let fraction = format!("{:04}", units % 10_000);
        write!(f, "{sign}{}.{:0<2}", units / 10_000, fraction.trim_end_matches('0'))
    }
}

crate::serde_as_text!(Amount);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_keep_their_exact_value() {
        for (written, shown) in [("800", "800.00"), ("12.5", "12.50"), ("-0.125", "-0.125"), ("0.0001", "0.0001")] {
            assert_eq!(written.parse::<Amount>().unwrap().to_string(), shown);
        }
    }

    #[test]
    fn ambiguous_or_too_precise_amounts_are_refused() {
        for written in ["1,000", "1e3", "", ".5", "5.", "+5", "0.00001", "999999999999999"] {
            assert!(written.parse::<Amount>().is_err(), "{written}");
        }
    }
}
