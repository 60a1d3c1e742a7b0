use std::{fmt, str::FromStr};

use crate::Error;

/// An exact sum of money, in ten-thousandths: no currency has more decimals.
/// One amount fits a `bigint`; the width is for sums.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Amount(pub i128);

const DECIMALS: usize = 4;
const WHOLE_DIGITS: usize = 14;

impl Amount {
    /// Counts the decimals as written: `1.000` dollars may well mean a thousand.
    pub fn parse(text: &str, decimals: usize, whole_digits: usize) -> Result<Amount, Error> {
        let (sign, digits) = text.strip_prefix('-').map_or((1, text), |digits| (-1, digits));
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        let is_number = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        let problem = if text.contains(',') {
            "A comma is ambiguous: 1,000 could be one or a thousand. Write 1000 or 1.00.".to_owned()
        } else if !is_number(whole) || (digits.contains('.') && !is_number(fraction)) {
            "Write an amount with digits and a decimal point only, such as 1000.50.".to_owned()
        } else if fraction.len() > decimals {
            format!("This is too precise: give at most {decimals} digits after the point.")
        } else if whole.len() > whole_digits {
            format!("This is too large: give at most {whole_digits} digits before the point.")
        } else {
            let units = format!("{whole}{fraction:0<DECIMALS$}").parse::<i128>();
            return units.map(|units| Amount(sign * units)).map_err(|error| Error::invalid(error.to_string()));
        };
        Err(Error::invalid(problem))
    }

    /// With at least this many decimals, and any more that it has.
    pub fn with_decimals(self, decimals: usize) -> String {
        let (sign, units) = (if self.0 < 0 { "-" } else { "" }, self.0.unsigned_abs());
        let fraction = format!("{:04}", units % 10_000);
        let fraction = format!("{:0<decimals$}", fraction.trim_end_matches('0'));
        format!("{sign}{}{}{fraction}", units / 10_000, if fraction.is_empty() { "" } else { "." })
    }
}

impl FromStr for Amount {
    type Err = Error;

    /// Wide enough for any sum.
    fn from_str(text: &str) -> Result<Amount, Error> {
        Amount::parse(text, DECIMALS, 2 * WHOLE_DIGITS)
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.with_decimals(2))
    }
}

crate::serde_as_text!(Amount);

/// An ISO 4217 code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Currency([u8; 3]);

const WITHOUT_DECIMALS: &str = "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF";
const WITH_THREE_DECIMALS: &str = "BHD IQD JOD KWD LYD OMR TND";
const WITH_FOUR_DECIMALS: &str = "CLF UYW";

impl Currency {
    pub fn decimals(self) -> usize {
        let lists = [(WITHOUT_DECIMALS, 0), (WITH_THREE_DECIMALS, 3), (WITH_FOUR_DECIMALS, 4)];
        lists.into_iter().find(|(codes, _)| codes.contains(&self.to_string())).map_or(2, |(_, decimals)| decimals)
    }

    pub fn parse_amount(self, text: &str) -> Result<Amount, Error> {
        Amount::parse(text.trim(), self.decimals(), WHOLE_DIGITS)
    }

    /// Such as `12.50`.
    pub fn plain(self, amount: Amount) -> String {
        amount.with_decimals(self.decimals())
    }

    /// Such as `12.50 USD`.
    pub fn show(self, amount: Amount) -> String {
        format!("{} {self}", self.plain(amount))
    }

    pub fn is_default(&self) -> bool {
        *self == Currency::default()
    }
}

impl Default for Currency {
    fn default() -> Currency {
        Currency(*b"USD")
    }
}

impl FromStr for Currency {
    type Err = Error;

    fn from_str(text: &str) -> Result<Currency, Error> {
        let code = <[u8; 3]>::try_from(text.trim().to_ascii_uppercase().as_bytes()).ok();
        let code = code.filter(|code| code.iter().all(u8::is_ascii_uppercase)).map(Currency);
        code.ok_or_else(|| {
            Error::invalid("A currency is a code of three letters, such as USD or EUR.").at(crate::Field::Currency)
        })
    }
}

impl fmt::Display for Currency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&String::from_utf8_lossy(&self.0))
    }
}

crate::serde_as_text!(Currency);

#[cfg(test)]
mod tests {
    use super::*;

    fn currency(code: &str) -> Currency {
        code.parse().unwrap()
    }

    #[test]
    fn amounts_keep_their_exact_value_in_their_currencys_decimals() {
        for (code, written, shown) in
            [("usd", "800", "800.00"), ("EUR", " 12.5", "12.50"), ("KWD", "-0.125", "-0.125"), ("JPY", "1000", "1000")]
        {
            assert_eq!(currency(code).plain(currency(code).parse_amount(written).unwrap()), shown);
        }
    }

    #[test]
    fn ambiguous_or_too_precise_amounts_are_refused() {
        for written in ["1,000", "1.000", "1e3", "", ".5", "5.", "+5", "0.001", "1 000", "٣", "999999999999999"] {
            assert!(currency("USD").parse_amount(written).is_err(), "{written}");
        }
        assert!(currency("JPY").parse_amount("1.5").is_err());
    }
}
