//! The size limits that are not one module's own. `docs/configuration.md` lists them for operators.

/// Logins, names and resource ids, in characters.
pub const NAME: usize = 256;
pub const DESCRIPTION: usize = 2_000;
pub const EMAIL: usize = 254;
/// Names of types and actions.
pub const IDENTIFIER: usize = 64;
pub const PASSWORD_MIN: usize = 12;
pub const PASSWORD_MAX: usize = 1_024;

pub const TYPES: usize = 1_000;
pub const ACTIONS_PER_TYPE: usize = 500;
pub const PARENTS_PER_TYPE: usize = 100;
/// Of one resource: its parent, that one's parent, and so on.
pub const ANCESTORS: usize = 100;
/// The resources that are deleted or moved up when one parent is deleted.
pub const CLEARED_CONTENTS: usize = 100_000;
pub const PERMISSIONS_PER_SET: usize = 5_000;
/// In one set of permissions, each action times the environments that it is limited to.
pub const ENVIRONMENT_LIMITS_PER_SET: usize = 100_000;
/// Of one user or resource, and the size of their names and texts together.
pub const ATTRIBUTES: usize = 100;
pub const ATTRIBUTE_BYTES: usize = 32 * 1024;
pub const LIST_ITEMS: usize = 1_000;
/// Of a stored number. So many survive every trip through JSON.
pub const NUMBER_DIGITS: usize = 15;
/// In one `when` or `rule`.
pub const COMPARISONS: usize = 20;
/// In one set of permissions: the actions that have conditions, and the values that those compare with.
pub const CONDITIONAL_ACTIONS_PER_SET: usize = 500;
pub const COMPARED_VALUES_PER_SET: usize = 20_000;
pub const RULES: usize = 10_000;
pub const OPERATIONS_PER_BATCH: usize = 2_000;
/// In one batch. The history keeps the whole role for each.
pub const EDITS_PER_ROLE: usize = 20;
/// The workgroups and roles of one user, as far as delegates can add to them. Every check goes through them all.
pub const HOLDINGS_PER_USER: usize = 5_000;
/// For so long, what a delegate took from an account still counts against their taking it over.
pub const TAKINGS_COUNT_DAYS: i64 = 90;

pub const KEYS_PER_USER: usize = 100;
pub const KEY_MIN: usize = 32;
pub const RETURN_URLS: usize = 100;
pub const URL: usize = 2_000;

pub const PAGE_SIZE: usize = 24;
pub const PICKER_SIZE: usize = 8;
/// In one list that is pasted into a picker.
pub const PASTED_NAMES: usize = 500;

pub const ANONYMOUS_REQUEST_BYTES: usize = 64 << 10;
pub const CONSOLE_REQUEST_BYTES: usize = 1024 * 1024;
pub const API_REQUEST_BYTES: usize = 4 * 1024 * 1024;
pub const QUESTIONS_PER_BATCH: usize = 10_000;
pub const PROPERTIES_PER_QUESTION: usize = 1_000;
/// The sentences of all the explanations in one batch.
pub const EXPLAINED_BYTES: usize = 8 * 1024 * 1024;
/// Items in one answer of the API.
pub const SLICE_SIZE: usize = 10_000;
/// Changes put into words for one policy file; the rest are counted.
pub const REPORTED_CHANGES: usize = 1_000;
pub const EXPORTED_CHARGES: usize = 250_000;
pub const POLICY_FILE_BYTES: usize = 256 * 1024 * 1024;
/// In a file that is sent without `manage_access`: the tables and lists of a policy, or the rows, memberships and roles
/// of an import. Each takes over a kilobyte once it is read, however few bytes it is written in.
pub const DELEGATED_FILE_ITEMS: usize = 150_000;
/// And such a policy's words, signs and line breaks.
pub const DELEGATED_POLICY_TOKENS: usize = 1_000_000;
/// Mistakes reported for one policy file.
pub const REPORTED_PROBLEMS: usize = 200;
/// Of those, the ones for which the nearest known name is looked for.
pub const SUGGESTIONS: usize = 20;

pub const IMPORT_FILE_BYTES: usize = 256 * 1024 * 1024;
/// A workbook may unpack to this many times the caller's upload limit.
pub const UNPACKED_FACTOR: usize = 4;
/// Rows of a table, and entries of an LDIF file or of one directory search.
pub const IMPORT_ROWS: usize = 1_000_000;
pub const IMPORT_COLUMNS: usize = 1_000;
/// Memberships and roles in one file.
pub const IMPORT_LINKS: usize = 10_000_000;
pub const CONNECTIONS: usize = 20;
/// A connection's secret, and its certificates.
pub const SECRET_BYTES: usize = 128 * 1024;
pub const GROUPS_PER_SIGN_IN: usize = 2_000;
pub const SCIM_REQUEST_BYTES: usize = 16 * 1024 * 1024;
/// One user or group, without its members.
pub const SCIM_RESOURCE_BYTES: usize = 64 * 1024;
pub const SCIM_PAGE_SIZE: usize = 1_000;
pub const SCIM_OPERATIONS: usize = 1_000;
pub const SCIM_FILTER_BYTES: usize = 8 * 1024;
pub const SCIM_FILTER_DEPTH: usize = 32;

/// Ways through workgroups in one explanation.
pub const PATHS: usize = 100;
/// Names on each side of a preview.
pub const PREVIEWED_USERS: usize = 200;
/// The questions that one preview may ask.
pub const PREVIEW_CHECKS: usize = 50_000_000;
/// Of each entry of the history, in the console.
pub const SHOWN_CHANGES: usize = 50;
pub const EXPORTED_LOG_BYTES: usize = 128 * 1024 * 1024;
pub const OPEN_REQUESTS: usize = 25;
pub const REQUEST_HOURS: u32 = 10 * 366 * 24;
/// Kept for one directory, of each kind.
pub const TROUBLES: usize = 500;
/// For so long after "Match people again", a new identity with somebody's login is them.
pub const MATCHING_DAYS: i64 = 30;

/// A resource's address, in bytes, and the segments of its path.
pub const ADDRESS: usize = 500;
pub const ADDRESS_SEGMENTS: usize = 16;
/// The path of a request at the gate, and the ways in which it could be read.
pub const GATE_PATH_BYTES: usize = 8 * 1024;
pub const PATH_READINGS: usize = 128;
pub const PATH_READINGS_BYTES: usize = 64 * 1024;
/// Of the header `Remote-Groups`, and of `Remote-Actions`. Most servers take no header over 8 KiB.
pub const LIST_HEADER_BYTES: usize = 7_000;
/// In one answer of the feed, which also stops once it has so many bytes.
pub const EVENTS_PER_PAGE: usize = 100;
pub const EVENT_PAGE_BYTES: usize = 4 * 1024 * 1024;
pub const EVENT_BYTES: usize = 1024 * 1024;
pub const EVENT_CHANGES: usize = 500;
/// In an event, for each line of somebody's gains or losses.
pub const EVENT_RESOURCES: usize = 20;
pub const FEED_WAIT_SECONDS: u64 = 60;
pub const WEBHOOKS: usize = 20;
/// In the log of one webhook.
pub const KEPT_DELIVERIES: usize = 200;

pub const SEPARATIONS: usize = 200;
pub const SEPARATED_ROLES: usize = 50;
/// In all separations together. Each change to the settings keeps all of them in the history.
pub const EXCEPTIONS: usize = 1_000;
/// In the answer about one period: the stretches of access, and the times that somebody's access is worked out.
pub const PERIOD_SPANS: usize = 300_000;
pub const PERIOD_CHECKS: usize = 2_000_000;
