//! Each protocol's form, as a table. A setting's name is its key in the protocol's JSON.

use grantbook_model::{Field, connection::Protocol};

#[derive(Clone, Copy)]
pub enum Input {
    Text(Field),
    /// Separated by spaces or commas.
    Words(Field),
    Number(Field),
    /// Each value with its label. The first is the default.
    Choice(&'static [(&'static str, &'static str)]),
    Certificates,
    /// A line for each attribute.
    Mapping,
    Flag,
    Secret,
    Keytab,
}

/// Its name, label, input and hint.
pub type Setting = (&'static str, &'static str, Input, &'static str);

const CERTIFICATES: Setting = (
    "ca_certificate",
    "CA certificate",
    Input::Certificates,
    "PEM, for a private authority. Empty to trust the system's.",
);

const fn mapping(hint: &'static str) -> Setting {
    ("attributes", "Attributes", Input::Mapping, hint)
}

const CLAIMS: Setting = mapping(
    "department, title and manager come from the claims of those names. Add a line for each other, such as “grade = level as number”. “title =” turns one off. Map only claims that people cannot edit.",
);
const LDAP_ATTRIBUTES: Setting = mapping(
    "department, title and manager are read by default. Add a line for each other, such as “sites = l as list”. “title =” turns one off. Map only what people cannot edit in their own entry.",
);

/// Under each heading, rows of settings.
pub fn of(protocol: &Protocol) -> &'static [(&'static str, &'static [&'static [Setting]])] {
    use Input::*;
    match protocol {
        Protocol::Kerberos(_) => &[(
            "Realm",
            &[
                &[(
                    "realms",
                    "Realms",
                    Words(Field::Realms),
                    "Such as EXAMPLE.COM. In the first, kim@EXAMPLE.COM is the login kim; in any, it is that whole login.",
                )],
                &[("", "Keytab", Keytab, "With an AES key of HTTP/ and this server's host name.")],
                &[(
                    "ignore_case",
                    "Ignore the letter case of names",
                    Flag,
                    "For Active Directory only, where Kim and kim are one account. A ticket then needs its PAC.",
                )],
            ],
        )],
        Protocol::Oidc(_) => &[
            (
                "Provider",
                &[
                    &[(
                        "issuer",
                        "Issuer",
                        Text(Field::Url),
                        "Exactly as the provider states it, such as https://login.example.com.",
                    )],
                    &[("client_id", "Client ID", Text(Field::ClientId), ""), ("", "Client secret", Secret, "")],
                    &[("scopes", "Scopes", Words(Field::Scopes), "Besides openid. Some providers want “groups” here.")],
                    &[CERTIFICATES],
                ],
            ),
            (
                "People",
                &[
                    &[
                        ("login_claim", "Login claim", Text(Field::Login), "For users who are created."),
                        (
                            "groups_claim",
                            "Groups claim",
                            Text(Field::GroupsClaim),
                            "Each group becomes a workgroup. Empty for none.",
                        ),
                    ],
                    &[(
                        "create_users",
                        "Create users at their first sign-in",
                        Flag,
                        "Anybody whom the provider lets through joins “Everyone”.",
                    )],
                    &[(
                        "link_by_email",
                        "Link to the user with the same verified email",
                        Flag,
                        "Whoever controls an email at the provider becomes that user, even an administrator.",
                    )],
                    &[(
                        "adopt",
                        "Take over workgroups that have a group's name",
                        Flag,
                        "With full control, only those that a directory once owned.",
                    )],
                    &[
                        (
                            "link_claim",
                            "Trusted claim",
                            Text(Field::LinkClaim),
                            "Links to the user who has its value. Only a claim that people cannot edit.",
                        ),
                        (
                            "link_to",
                            "Compared with",
                            Choice(&[
                                ("login", "The login"),
                                ("email", "The email"),
                                ("external_id", "The id from SCIM or LDAP"),
                            ]),
                            "",
                        ),
                    ],
                    &[
                        (
                            "required_claim",
                            "Required claim",
                            Text(Field::RequiredClaim),
                            "Such as Google's hd. Empty to let every account in.",
                        ),
                        ("required_values", "Allowed values", Words(Field::RequiredValues), "Such as example.com."),
                    ],
                    &[CLAIMS],
                ],
            ),
        ],
        Protocol::Ldap(_) => &[
            (
                "Server",
                &[
                    &[(
                        "url",
                        "Address",
                        Text(Field::Url),
                        "Such as ldaps://ldap.example.com. With ldap://, StartTLS is used.",
                    )],
                    &[
                        ("bind_dn", "Bind DN", Text(Field::BindDn), "An account that can only read."),
                        ("", "Bind password", Secret, ""),
                    ],
                    &[CERTIFICATES],
                    &[(
                        "unencrypted",
                        "Connect to ldap:// without encryption",
                        Flag,
                        "Passwords then cross the network readable.",
                    )],
                ],
            ),
            (
                "What to read",
                &[
                    &[
                        ("user_base", "User base", Text(Field::UserBase), "Such as ou=People,dc=example,dc=com."),
                        ("user_filter", "User filter", Text(Field::UserFilter), ""),
                    ],
                    &[
                        ("group_base", "Group base", Text(Field::GroupBase), "Empty to read no groups."),
                        ("group_filter", "Group filter", Text(Field::GroupFilter), ""),
                    ],
                    &[
                        ("login_attribute", "Login attribute", Text(Field::Login), "Empty for sAMAccountName or uid."),
                        (
                            "sync_minutes",
                            "Minutes between syncs",
                            Number(Field::SyncMinutes),
                            "0 to sync only by hand. Make a dry run first.",
                        ),
                    ],
                    &[LDAP_ATTRIBUTES],
                    &[(
                        "password_sign_in",
                        "Let its users sign in with their directory password",
                        Flag,
                        "Their local passwords are then removed.",
                    )],
                    &[(
                        "require_second_factor",
                        "Require a second factor after that password",
                        Flag,
                        "Whoever signed in without one is signed out, and sets one up at their next sign-in.",
                    )],
                    &[(
                        "adopt",
                        "Take over users and workgroups of the same names",
                        Flag,
                        "For those with full control, you are asked first.",
                    )],
                ],
            ),
        ],
    }
}
