//! Distinguished names, as RFC 4514 writes them and as older servers do, with spaces and quotes.

pub struct Dn {
    /// The first value, as it was spelled.
    pub name: String,
    /// Each component's attributes and values, sorted.
    components: Vec<Vec<(String, String)>>,
}

impl Dn {
    pub fn parse(text: &str) -> Option<Dn> {
        let (mut components, mut component, mut name) = (Vec::new(), Vec::new(), None);
        let mut rest = text;
        loop {
            let (attribute, after) = rest.split_once('=')?;
            let attribute = attribute.trim().to_ascii_lowercase();
            if attribute.is_empty()
                || !attribute.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-".contains(&byte))
            {
                return None;
            }
            let (value, after) = value(after.trim_start())?;
            name.get_or_insert_with(|| value.clone());
            component.push((attribute, value));
            if !after.starts_with('+') {
                component.sort();
                components.push(std::mem::take(&mut component));
            }
            match after.get(1..) {
                Some(next) => rest = next,
                None => return Some(Dn { name: name?, components }),
            }
        }
    }

    pub fn depth(&self) -> usize {
        self.components.len()
    }

    /// Equal for two spellings of one name.
    pub fn comparable(&self) -> String {
        let pair = |(attribute, value): &(String, String)| format!("{attribute}={:?}", value.to_lowercase());
        let components =
            self.components.iter().map(|component| component.iter().map(pair).collect::<Vec<_>>().join("+"));
        components.collect::<Vec<_>>().join(",")
    }

    /// `corp.example.com`, in small letters.
    pub(crate) fn domain(&self) -> String {
        let parts = self.components.iter().flatten().filter(|(attribute, _)| attribute == "dc");
        parts.map(|(_, value)| value.to_lowercase()).collect::<Vec<_>>().join(".")
    }

    pub(crate) fn starts_with_common_name(&self) -> bool {
        self.components.first().is_some_and(|first| first.iter().any(|(attribute, _)| attribute == "cn"))
    }

    /// Whether an entry above it has this `cn`.
    pub(crate) fn is_below(&self, container: &str) -> bool {
        let mut above = self.components.iter().skip(1).flatten();
        above.any(|(attribute, value)| attribute == "cn" && value.eq_ignore_ascii_case(container))
    }

    /// The entries above it, from the top down: `Europe/Sales`, or with the domain `example.com/Europe/Sales`.
    pub fn branch(&self, with_domain: bool) -> String {
        let above = |is_domain: bool| {
            self.components.iter().skip(1).flatten().filter(move |it| (it.0 == "dc") == is_domain).map(|it| &*it.1)
        };
        let domain = Some(above(true).collect::<Vec<_>>().join("."))
            .filter(|it| !it.is_empty() && (with_domain || above(false).next().is_none()));
        domain.as_deref().into_iter().chain(above(false).rev()).collect::<Vec<_>>().join("/")
    }
}

/// One value, unescaped and with runs of spaces as one, and what follows from its separator on.
fn value(text: &str) -> Option<(String, &str)> {
    let (bytes, mut value, mut at, mut is_quoted) = (text.as_bytes(), Vec::new(), 0, false);
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b',' | b';' | b'+' if !is_quoted => break,
            b'"' if at == 0 || is_quoted => is_quoted = !is_quoted,
            b'\\' => {
                let digits = text.get(at + 1..at + 3).filter(|digits| digits.bytes().all(|it| it.is_ascii_hexdigit()));
                value.push(match digits {
                    Some(digits) => u8::from_str_radix(digits, 16).ok()?,
                    None => *bytes.get(at + 1)?,
                });
                at += if digits.is_some() { 2 } else { 1 };
            }
            _ => value.push(byte),
        }
        at += 1;
    }
    let value = String::from_utf8(value).ok().filter(|_| !is_quoted)?;
    Some((value.split_whitespace().collect::<Vec<_>>().join(" "), text.get(at..)?))
}
