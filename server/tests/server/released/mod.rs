//! What each release in `releases/` promised its users still holds. `make pin-release` adds one.

mod api;
mod backup;
mod commands;
mod corrections;
mod names;

use std::{
    fs,
    path::{Path, PathBuf},
};

use serde::de::DeserializeOwned;

struct Release {
    commit: String,
    folder: PathBuf,
}

impl Release {
    fn all() -> Vec<Release> {
        let folders = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../releases")).unwrap();
        let release =
            |entry: fs::DirEntry| Release { commit: entry.file_name().into_string().unwrap(), folder: entry.path() };
        let releases: Vec<Release> = folders.map(Result::unwrap).map(release).collect();
        assert!(!releases.is_empty(), "no release is pinned");
        releases
    }

    /// The tests of the comparisons plant their breaks in this one.
    fn first() -> Release {
        Release::all().into_iter().find(|release| release.commit == "1f62704").unwrap()
    }

    fn text(&self, file: &str) -> String {
        fs::read_to_string(self.folder.join(file)).unwrap()
    }

    fn json<T: DeserializeOwned>(&self, file: &str) -> T {
        serde_json::from_str(&self.text(file)).unwrap()
    }

    #[track_caller]
    fn assert_unbroken(&self, breaks: &[String]) {
        assert!(breaks.is_empty(), "this breaks the release {}:\n{}", self.commit, breaks.join("\n"));
    }
}
