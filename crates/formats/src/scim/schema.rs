//! The attributes that are kept. One table gives both `/Schemas` and how input is read.

use serde_json::{Value, json};

pub const ENTERPRISE: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    User,
    Group,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Text,
    /// Text whose letter case counts.
    Exact,
    Flag,
    Time,
    Link(&'static [&'static str]),
    Parts(&'static [Attribute]),
    List(&'static [Attribute]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Attribute {
    pub name: &'static str,
    pub shape: Shape,
    pub is_writable: bool,
}

const fn of(name: &'static str, shape: Shape) -> Attribute {
    Attribute { name, shape, is_writable: true }
}

const fn text(name: &'static str) -> Attribute {
    of(name, Shape::Text)
}

const fn given(name: &'static str, shape: Shape) -> Attribute {
    Attribute { name, shape, is_writable: false }
}

const PRIMARY: Attribute = of("primary", Shape::Flag);
const TYPED: Shape = Shape::List(&[text("value"), text("display"), text("type"), PRIMARY]);
const META: Shape = Shape::Parts(&[
    given("resourceType", Shape::Exact),
    given("created", Shape::Time),
    given("lastModified", Shape::Time),
    given("location", Shape::Exact),
]);
const COMMON: [Attribute; 3] = [given("id", Shape::Exact), of("externalId", Shape::Exact), given("meta", META)];

const USER: [Attribute; 17] = [
    text("userName"),
    of(
        "name",
        Shape::Parts(&[
            text("formatted"),
            text("familyName"),
            text("givenName"),
            text("middleName"),
            text("honorificPrefix"),
            text("honorificSuffix"),
        ]),
    ),
    text("displayName"),
    text("nickName"),
    of("profileUrl", Shape::Link(&["external"])),
    text("title"),
    text("userType"),
    text("preferredLanguage"),
    text("locale"),
    text("timezone"),
    of("active", Shape::Flag),
    of("emails", TYPED),
    of("phoneNumbers", TYPED),
    of("ims", TYPED),
    of("roles", TYPED),
    of(
        "addresses",
        Shape::List(&[
            text("formatted"),
            text("streetAddress"),
            text("locality"),
            text("region"),
            text("postalCode"),
            text("country"),
            text("type"),
            PRIMARY,
        ]),
    ),
    given(
        "groups",
        Shape::List(&[
            given("value", Shape::Exact),
            given("$ref", Shape::Link(&["Group"])),
            given("display", Shape::Text),
        ]),
    ),
];
const EXTENSION: Attribute = of(
    ENTERPRISE,
    Shape::Parts(&[
        text("employeeNumber"),
        text("costCenter"),
        text("organization"),
        text("division"),
        text("department"),
        of("manager", Shape::Parts(&[of("value", Shape::Exact), of("$ref", Shape::Link(&["User"]))])),
    ]),
);
const GROUP: [Attribute; 2] = [
    text("displayName"),
    of("members", Shape::List(&[of("value", Shape::Exact), of("$ref", Shape::Link(&["User", "Group"]))])),
];

impl Kind {
    pub const ALL: [Kind; 2] = [Kind::User, Kind::Group];

    pub fn name(self) -> &'static str {
        if self == Kind::User { "User" } else { "Group" }
    }

    pub fn urn(self) -> String {
        format!("urn:ietf:params:scim:schemas:core:2.0:{}", self.name())
    }

    /// The attribute that is required and unique.
    pub fn key(self) -> &'static str {
        self.own()[0].name
    }

    fn own(self) -> &'static [Attribute] {
        if self == Kind::User { &USER } else { &GROUP }
    }

    pub(super) fn attribute(self, name: &str) -> Option<Attribute> {
        let mut all = self.own().iter().chain(&COMMON).chain((self == Kind::User).then_some(&EXTENSION));
        all.find(|it| it.name.eq_ignore_ascii_case(name)).copied()
    }

    /// From the top down, the attributes that a path such as `name.givenName` names, with or without a URN before it.
    pub(super) fn resolve(self, path: &str) -> Option<Vec<Attribute>> {
        let after =
            |urn: &str| path.get(..urn.len()).filter(|it| it.eq_ignore_ascii_case(urn)).map(|_| &path[urn.len()..]);
        let (mut chain, rest) = match after(ENTERPRISE) {
            Some("") => return Some(vec![self.attribute(ENTERPRISE)?]),
            Some(rest) => (vec![self.attribute(ENTERPRISE)?], rest.strip_prefix([':', '.'])?),
            None => (Vec::new(), after(&self.urn()).and_then(|rest| rest.strip_prefix(':')).unwrap_or(path)),
        };
        // Entra leaves the URN out before `manager`.
        let first = rest.split('.').next().unwrap_or_default();
        chain.extend(self.attribute(ENTERPRISE).filter(|it| chain.is_empty() && it.part(first).is_some()));
        for name in rest.split('.') {
            chain.push(chain.last().map_or_else(|| self.attribute(name), |parent| parent.part(name))?);
        }
        Some(chain)
    }
}

impl Attribute {
    fn parts(&self) -> &'static [Attribute] {
        match self.shape {
            Shape::Parts(parts) | Shape::List(parts) => parts,
            _ => &[],
        }
    }

    pub fn part(&self, name: &str) -> Option<Attribute> {
        self.parts().iter().find(|it| it.name.eq_ignore_ascii_case(name)).copied()
    }

    fn describe(&self, is_key: bool) -> Value {
        let mut description = json!({
            "name": self.name,
            "type": match self.shape {
                Shape::Text | Shape::Exact => "string",
                Shape::Flag => "boolean",
                Shape::Time => "dateTime",
                Shape::Link(_) => "reference",
                Shape::Parts(_) | Shape::List(_) => "complex",
            },
            "multiValued": matches!(self.shape, Shape::List(_)),
            "required": is_key,
            "caseExact": matches!(self.shape, Shape::Exact | Shape::Link(_)),
            "mutability": if self.is_writable { "readWrite" } else { "readOnly" },
            "returned": "default",
            "uniqueness": if is_key { "server" } else { "none" },
        });
        if let Shape::Link(types) = self.shape {
            description["referenceTypes"] = json!(types);
        }
        if !self.parts().is_empty() {
            description["subAttributes"] = self.parts().iter().map(|it| it.describe(false)).collect();
        }
        description
    }
}

/// What `/Schemas` lists.
pub fn schemas() -> Vec<Value> {
    let schema = |id: &str, name: &str, attributes: &[Attribute], key: &str| {
        let attributes: Vec<Value> = attributes.iter().map(|it| it.describe(it.name == key)).collect();
        json!({ "schemas": ["urn:ietf:params:scim:schemas:core:2.0:Schema"], "id": id, "name": name, "attributes": attributes })
    };
    let core = Kind::ALL.map(|kind| schema(&kind.urn(), kind.name(), kind.own(), kind.key()));
    core.into_iter().chain([schema(ENTERPRISE, "EnterpriseUser", EXTENSION.parts(), "")]).collect()
}
