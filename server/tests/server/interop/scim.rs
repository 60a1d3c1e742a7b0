//! The SCIM server, as an independent client tests it.

use super::tools::tool;
use crate::{process::run, scim::Scim};

#[tokio::test]
async fn the_scim2_tester_reports_no_error() {
    let (_database, server, _, scim) = Scim::start().await;
    let mut tester = tool(&std::env::var("SCIM2").unwrap_or_else(|_| panic!("run the tests with `make test-interop`")));
    let (url, header) = (format!("{}/scim/v2", server.url), format!("Authorization: Bearer {}", scim.0.key));
    let finished = run(tester.args(["--url", &url, "--header", &header, "test"]));
    let count = |status: &str| finished.stdout.lines().filter(|line| line.starts_with(status)).count();
    assert!(
        finished.code == 0 && count("SUCCESS") > 80 && count("ERROR") + count("CRITICAL") == 0,
        "{}{}",
        finished.stdout,
        finished.stderr
    );
}
