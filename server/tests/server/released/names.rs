//! The public names of the released crates. This stops compiling when one goes.
#![expect(unused_imports, reason = "importing them is the test")]

mod app {
    use grantbook_app::{
        App, escape_html,
        serve::{Assets, Visit, page, page_paths, server_function},
    };
}

mod engine {
    use grantbook_engine::{
        Access, Assignment, Decision, Draft, Graph, Ground, HeldRole, Listed, Loading, Outcome, Question, Reversal,
        Route, Scope, Sieve, Subject, Target,
        built_in::{is_type, organization, resource_type},
        compare::{About, Comparison, Extent, Shift},
        configuration_version, connection_version,
        policy::{Report, apply, check_expectations, export, standalone},
        return_url::check,
        roster::{follow_groups, import, sync},
        text::{email, external_id, fold, identifier, key, key_word, line, paragraphs, slug, unique_form},
        version_of,
    };
}

mod formats {
    use grantbook_formats::{
        csv::{charges, row, table},
        directory::{
            Dn, Entry, GROUP_ATTRIBUTES, Gathering, PERSON_ATTRIBUTES,
            ldif::{is_ldif, read},
        },
        import::read as _,
        policy::{Format, read as _, write},
        scim::{Document, ENTERPRISE, Fault, Filter, Kind, clean, get, patch, project, schemas},
    };
}

mod model {
    use grantbook_model::{
        Action, Amount, ApiKey, BudgetCode, Change, ChangeKind, CredentialEvent, Currency, Details, Door, Error,
        ErrorKind, Expiry, Field, Fields, Guard, Id, Level, Operation, OperationKind, OwnerMatch, OwnerProperty,
        Permission, Place, Quota, Reach, Recipient, Reserved, Resource, ResourceType, Result, Right, Role, Settings,
        SettingsEdit, Share, Template, Timestamp, User, UserKind, Workspace,
        connection::{
            Connection, ConnectionEdit, ConnectionStatus, Directories, Directory, Kerberos, Ldap, Oidc, Origin,
            Protocol, Run, RunResult, Source, SyncOptions,
        },
        effect::{Affected, Effect},
        explorer::{Explanation, Mention, Path, Reached, Step, StepKind, Survey, Why},
        grid::Grid,
        limits::{
            ACTIONS_PER_TYPE, ANONYMOUS_REQUEST_BYTES, API_REQUEST_BYTES, CONNECTIONS, CONSOLE_REQUEST_BYTES,
            DESCRIPTION, EMAIL, EXPORTED_CHARGES, EXPORTED_LOG_BYTES, GROUPS_PER_SIGN_IN, IDENTIFIER, IMPORT_COLUMNS,
            IMPORT_FILE_BYTES, IMPORT_LINKS, IMPORT_ROWS, KEY_MIN, KEYS_PER_USER, NAME, OPEN_REQUESTS,
            OPERATIONS_PER_BATCH, PAGE_SIZE, PASSWORD_MAX, PASSWORD_MIN, PATHS, PERMISSIONS_PER_SET, PICKER_SIZE,
            POLICY_FILE_BYTES, PREVIEW_CHECKS, PREVIEWED_USERS, QUESTIONS_PER_BATCH, REPORTED_CHANGES,
            REPORTED_PROBLEMS, REQUEST_HOURS, RETURN_URLS, SCIM_FILTER_BYTES, SCIM_FILTER_DEPTH, SCIM_OPERATIONS,
            SCIM_PAGE_SIZE, SCIM_REQUEST_BYTES, SCIM_RESOURCE_BYTES, SECRET_BYTES, SHOWN_CHANGES, SLICE_SIZE, TYPES,
            UNPACKED_FACTOR, URL,
        },
        log::{LogEntry, LogKind, LogQuery, Undoing, Verification},
        names::{
            ANY, APPLICATION, ASSIGN_PERMISSION, ASSIGN_ROLE, ASSIGN_WORKGROUP, BUDGET_CODE, CHARGE, CHECK_ACCESS,
            CREATE, DEFAULT_ORGANIZATION, DELETE, EDIT, ENVIRONMENT, EVERYONE, FIRST_ADMINISTRATOR, MANAGE_ACCESS,
            MANAGE_SETTINGS, ORGANIZATION, PROVISION, READ_AUDIT, ROLE, RUN, SHARE, USE_API, USER, VIEW, WORKGROUP,
            WORKSPACE, as_title, can_be_deactivated, can_be_placed, can_have_home, counted, has_folded_keys, in_words,
        },
        overview::{Concern, Finding},
        policy::{
            Applied, ApplyOptions, AssignmentEntry, Entry, Expectation, Name, PermissionEntry, Policy, Problem,
            Problems, Reference, Rejection, TypeEntry, unknown,
        },
        request::{AccessRequest, Asking, RequestState, Verdict, duration},
        roster::{
            Column, Detected, DetectedColumn, Group, ImportOptions, Imported, Link as _, Member, Notes, Person, Report,
            Roster, clip,
        },
        sign_in::{Credentials, Enrolment, Removable, Step as _, WayIn, is_local, path_of as _},
        spending::{Charge, Charged, Month, NewCharge, OTHERS, Spending},
        views::{
            Card, Configuration, Deletion, Detail, Few, Filter, KeyUse, Keys, Link, Listing, Matrix, Named, Page,
            Query, Relation, RoleGiven, Row, SetUp, ShareAdvice, Sharing, SignIn, Tile, Viewer, clamp_page, path_of,
            path_of_list,
        },
    };
}

mod postgres {
    use grantbook_postgres::{
        Postgres,
        archive::{contents, dump, restore},
    };
}

mod service {
    use grantbook_service::{
        Caller, Client, Decider, DryRun, Found, Founding, LogFormat, OidcAnswer, Record, Scim, ScimSearch, Selection,
        Service, SessionTable, Slice, Sliced, new_key, new_token, now, page_at,
    };
}
