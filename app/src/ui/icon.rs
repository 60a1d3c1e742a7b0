//! The icon set: strokes on a 24-unit square.

use grantbook_model::names;
use leptos::prelude::*;

/// For the types that an organization defines. The first match counts.
const BY_WORD: [(&str, &str); 22] = [
    ("platform_blueprint", "M4 4h16v16H4zM4 9h16M9 9v11"),
    ("platform_model", "M12 3l9 5-9 5-9-5zM3 8v8l9 5 9-5V8"),
    ("system_artifact", "M4 5h16v4H4zM5 9v11h14V9M10 13h4"),
    ("dashboard report", "M4 4h7v9H4zM4 17h7v3H4zM15 4h5v4h-5zM15 12h5v8h-5z"),
    ("schema table dataset database", "M5 6a7 3 0 1014 0 7 3 0 10-14 0M5 6v12a7 3 0 0014 0V6M5 12a7 3 0 0014 0"),
    ("blueprint", "M3 6l6-2 6 2 6-2v14l-6 2-6-2-6 2zM9 4v14M15 6v14"),
    (
        "model",
        "M10 5a2 2 0 104 0 2 2 0 10-4 0M3 18a2 2 0 104 0 2 2 0 10-4 0M17 18a2 2 0 104 0 2 2 0 10-4 0M11 7l-5 9M13 7l5 9M7 18h10",
    ),
    ("processor compute", "M7 7h10v10H7zM10 3v4M14 3v4M10 17v4M14 17v4M3 10h4M3 14h4M17 10h4M17 14h4"),
    ("pool queue topic stream", "M3 7c3-3 6 3 9 0s6 3 9 0M3 12c3-3 6 3 9 0s6 3 9 0M3 17c3-3 6 3 9 0s6 3 9 0"),
    ("artifact package", "M12 3l8 4.5v9L12 21l-8-4.5v-9zM4 7.5l8 4.5 8-4.5M12 12v9"),
    ("server host machine", "M4 5h16v6H4zM4 13h16v6H4zM8 8v.1M8 16v.1"),
    ("instance job", "M3 12a9 9 0 1018 0 9 9 0 10-18 0M10 8.5l5.5 3.5-5.5 3.5z"),
    ("firewall network", "M3 5h18v14H3zM3 10h18M3 14.5h18M9 5v5M15 10v4.5M9 14.5V19"),
    ("cluster", "M9 3h6v6H9zM4 14h6v6H4zM14 14h6v6h-6z"),
    ("infrastructure cloud", "M7 18a4.5 4.5 0 01-.5-9 6 6 0 0111.5 1.5A3.8 3.8 0 0117.5 18z"),
    ("project", "M4 8h16v11H4zM9 8V5h6v3M4 13h16"),
    ("engine", "M13 3L5 13h6l-1 8 8-10h-6z"),
    ("service api", "M9 3v5M15 3v5M6 8h12v4a6 6 0 01-12 0zM12 18v3"),
    ("asset image photo", "M4 5h16v14H4zM4 16l5-5 4 4 2-2 5 5M15.5 9v.1"),
    ("template", "M4 4h16v5H4zM4 13h6v7H4zM14 13h6M14 16.5h6M14 20h6"),
    ("collection folder", "M7 4h10M5 8h14M3 12h18v8H3z"),
    ("document note page file", "M6 3h8l4 4v14H6zM14 3v4h4M9 12h6M9 16h6"),
];

const SHAPES: [&str; 11] = [
    "M4 12a8 8 0 1016 0 8 8 0 10-16 0",
    "M5 5h14v14H5z",
    "M12 3l9 9-9 9-9-9z",
    "M12 3l8 4.5v9L12 21l-8-4.5v-9z",
    "M12 3l9 7-3.5 10h-11L3 10z",
    "M12 3l2.7 6 6.3.6-4.8 4.2 1.5 6.2-5.7-3.3L6.3 20l1.5-6.2L3 9.6 9.3 9z",
    "M7 4h10v16l-5-4-5 4z",
    "M6 21V4h12l-3 4 3 4H6",
    "M4 12a8 8 0 1016 0 8 8 0 10-16 0M9 12a3 3 0 106 0 3 3 0 10-6 0",
    "M8 5h13l-5 14H3z",
    "M12 3c4 5 6 8 6 12a6 6 0 01-12 0c0-4 2-7 6-12z",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Icon(&'static str);

impl Icon {
    pub const APPLICATION: Icon = Icon("M4 4h6v6H4zM14 4h6v6h-6zM4 14h6v6H4zM14 14h6v6h-6z");
    pub const BACK: Icon = Icon("M14 6l-6 6 6 6");
    pub const BARS: Icon = Icon("M4 7h16M4 12h16M4 17h16");
    pub const DOWN: Icon = Icon("M6 10l6 6 6-6");
    pub const BUDGET: Icon = Icon("M3 7h18v11H3zM3 11h18M7 15h3");
    pub const CALENDAR: Icon = Icon("M4 6h16v14H4zM4 10h16M8 3v4M16 3v4");
    pub const CHART: Icon = Icon("M4 4v16h16M9 16v-5M13.5 16V7M18 16v-7");
    pub const CHECK: Icon = Icon("M5 12.5l4.5 4.5L19 7.5");
    pub const CLOCK: Icon = Icon("M3 12a9 9 0 1018 0 9 9 0 10-18 0M12 7v5l3 2");
    pub const CLOSE: Icon = Icon("M6 6l12 12M18 6L6 18");
    pub const COPY: Icon = Icon("M9 9h11v11H9zM5 15H4V4h11v1");
    pub const DEVICE: Icon = Icon("M4 5h16v11H4zM9 20h6M12 16v4");
    pub const DIRECTORY: Icon = Icon("M9 3h6v5H9zM3 16h6v5H3zM15 16h6v5h-6zM12 8v4M6 16v-4h12v4");
    pub const DOWNLOAD: Icon = Icon("M12 4v11M8 11l4 4 4-4M5 20h14");
    pub const EDIT: Icon = Icon("M4 20l1-4L16 5l3 3L8 19zM14 7l3 3");
    pub const ENVIRONMENT: Icon = Icon("M12 4l9 4.5-9 4.5-9-4.5zM3 12.5l9 4.5 9-4.5M3 16.5l9 4.5 9-4.5");
    pub const EXPLORER: Icon =
        Icon("M3 6a2 2 0 104 0 2 2 0 10-4 0M17 18a2 2 0 104 0 2 2 0 10-4 0M7 6h8a3 3 0 010 6H9a3 3 0 000 6h8");
    pub const FORWARD: Icon = Icon("M10 6l6 6-6 6");
    pub const HISTORY: Icon = Icon("M4 12a8 8 0 102.5-5.8L4 8.5M4 4v4.5h4.5M12 8v4l3 2");
    pub const HOME: Icon = Icon("M4 11l8-7 8 7v9h-5v-6H9v6H4z");
    pub const KEY: Icon = Icon("M4 15.5a4 4 0 108 0 4 4 0 10-8 0M11 12.5L19.5 4M16 7.5l3 3");
    pub const LINK: Icon = Icon("M10 14l4-4M11 7l1.5-1.5a4.2 4.2 0 016 6L17 13M13 17l-1.5 1.5a4.2 4.2 0 01-6-6L7 11");
    pub const LOGO: Icon = Icon("M5 6a3 3 0 013-3h11v15H8a3 3 0 000 3h11M5 6v13.5M9.5 10.5l2 2 3.5-4");
    pub const MORE: Icon =
        Icon("M4.5 12a1 1 0 102 0 1 1 0 10-2 0M11 12a1 1 0 102 0 1 1 0 10-2 0M17.5 12a1 1 0 102 0 1 1 0 10-2 0");
    pub const MOVE: Icon = Icon("M4 12h15M14 7l5 5-5 5");
    pub const OPEN: Icon = Icon("M14 4h6v6M20 4l-9 9M18 14v6H4V6h6");
    pub const ORGANIZATION: Icon = Icon("M5 21V4h10v17M15 10h4v11M3 21h18M9 8h2M9 12h2M9 16h2");
    pub const PAUSE: Icon = Icon("M3 12a9 9 0 1018 0 9 9 0 10-18 0M10 9v6M14 9v6");
    pub const PLUS: Icon = Icon("M12 5v14M5 12h14");
    pub const REQUEST: Icon = Icon("M4 5h16v11h-9l-4 4v-4H4zM12 8v5M9.5 10.5h5");
    pub const ROLE: Icon = Icon("M12 3l7 3v6c0 4-3 7.5-7 9-4-1.5-7-5-7-9V6zM9 12l2 2 4-4");
    pub const SEARCH: Icon = Icon("M4 10.5a6.5 6.5 0 1013 0 6.5 6.5 0 10-13 0M15.5 15.5L20 20");
    pub const SETTINGS: Icon =
        Icon("M4 8h9M17 8h3M13 8a2 2 0 104 0 2 2 0 10-4 0M4 16h3M11 16h9M7 16a2 2 0 104 0 2 2 0 10-4 0");
    pub const SHARE: Icon = Icon("M12 15V4M8 8l4-4 4 4M5 13v7h14v-7");
    pub const SHARED: Icon = Icon("M4 13l2.5-8h11l2.5 8v6H4zM4 13h5l1 2.5h4l1-2.5h5");
    pub const SIGN_OUT: Icon = Icon("M10 4H5v16h5M10 12h10M16 8l4 4-4 4");
    pub const TABLE: Icon = Icon("M4 5h16v14H4zM4 10h16M4 14.5h16M10 10v9");
    pub const TRASH: Icon = Icon("M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13M10 11v5M14 11v5");
    pub const TYPES: Icon = Icon("M4 4h7l9 9-7 7-9-9zM8 8v.1");
    pub const USER: Icon = Icon("M8 8a4 4 0 108 0 4 4 0 10-8 0M4.5 20c1-3.5 4-5 7.5-5s6.5 1.5 7.5 5");
    pub const WARNING: Icon = Icon("M12 4l9 16H3zM12 10v4.5M12 17.2v.1");
    pub const WORKGROUP: Icon = Icon(
        "M5.5 8.5a3.5 3.5 0 107 0 3.5 3.5 0 10-7 0M2.5 19.5c.8-3 3.3-4.5 6.5-4.5s5.7 1.5 6.5 4.5M15.5 5.2a3.5 3.5 0 010 6.6M18 15.3c1.8.7 3 2 3.5 4.2",
    );
    pub const WORKSPACE: Icon = Icon("M3 6h6l2 2.5h10V19H3z");

    pub fn of_type(type_name: &str) -> Icon {
        match type_name {
            names::APPLICATION => Icon::APPLICATION,
            names::BUDGET_CODE => Icon::BUDGET,
            names::ENVIRONMENT => Icon::ENVIRONMENT,
            names::ORGANIZATION => Icon::ORGANIZATION,
            names::ROLE => Icon::ROLE,
            names::USER => Icon::USER,
            names::WORKGROUP => Icon::WORKGROUP,
            names::WORKSPACE => Icon::WORKSPACE,
            other => Icon::of_own_type(other),
        }
    }

    /// By a word of its name or, failing that, always the same one of the plain shapes.
    fn of_own_type(type_name: &str) -> Icon {
        let by_word = BY_WORD.iter().find(|(words, _)| words.split(' ').any(|word| type_name.contains(word)));
        let hash = type_name.bytes().fold(0_usize, |hash, byte| (hash * 31 + usize::from(byte)) % 65_521);
        Icon(by_word.map_or(SHAPES[hash % SHAPES.len()], |(_, path)| path))
    }

    pub fn view(self) -> AnyView {
        view! {
            <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
                <path d=self.0 />
            </svg>
        }
        .into_any()
    }
}
