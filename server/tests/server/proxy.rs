use grantbook_testkit::TestDatabase;
use reqwest::Method;

use crate::{
    browser::{Answer, Browser},
    process::{Server, found, run, serve},
};

#[tokio::test]
async fn a_proxys_user_header_counts_only_when_switched_on_and_from_its_address() {
    let database = TestDatabase::new().await;
    found(&database, "default", "users = { kim = {}, gone.active = false, robot.kind = 'service' }", &[]).await;
    let command = |flags: &[&str]| serve(&[&["--database-url", &database.url], flags].concat());
    let status = async |server: &Server, logins: &[&str]| {
        let request = Browser::anonymous(server).request(Method::GET, "/profile");
        Answer::to(logins.iter().fold(request, |request, login| request.header("x-user", login.as_bytes())))
            .await
            .status
    };

    assert_eq!(run(&mut command(&["--proxy-user-header", "X-User"])).code, 2, "it needs the proxies' addresses");
    for flags in [
        &["--trusted-proxy", "127.0.0.1"][..],
        &["--trusted-proxy", "127.0.0.2", "--proxy-user-header", "X-User"],
        &["--trusted-proxy", "127.0.0.0/24", "--proxy-user-header", "X-User", "--proxy-user-from", "127.0.0.2"],
    ] {
        assert_eq!(status(&Server::start(&mut command(flags)), &["kim"]).await, 303, "{flags:?}");
    }
    let server = Server::start(&mut command(&["--trusted-proxy", "127.0.0.1", "--proxy-user-header", "X-User"]));
    assert_eq!(status(&server, &["Kim"]).await, 200);
    for logins in [&[][..], &["gone"], &["robot"], &["unknown"], &["ａdmin"], &["admin", "kim"]] {
        assert_eq!(status(&server, logins).await, 303, "{logins:?}");
    }
    let request = Browser::anonymous(&server).request(Method::GET, "/api/v1/me").header("x-user", "admin");
    assert_eq!(Answer::to(request).await.status, 401, "the API takes keys alone");
}
