//! Which page is at which address.

use leptos::prelude::*;
use leptos_router::{
    components::{ParentRoute, Route, Router, Routes},
    path,
};

use crate::{
    pages::{
        authorizer, budgets, configuration, directories, explorer, gate, history, import, overview, profile, requests,
        resources, search, sharing, sign_in, webhooks,
    },
    shell, ui,
};

#[component]
pub fn App() -> impl IntoView {
    leptos_meta::provide_meta_context();
    ui::provide_hydration();
    view! {
        <Router>
            <Routes fallback=ui::NotFound>
                <Route path=path!("/sign-in") view=sign_in::SignInPage />
                <Route path=path!("/setup/:token") view=sign_in::SetUpPage />
                <Route path=path!("/welcome/:token") view=sign_in::WelcomePage />
                <ParentRoute path=path!("") view=shell::Layout>
                    <Route path=path!("shared") view=resources::SharedPage />
                    <Route path=path!("search") view=search::SearchPage />
                    <Route path=path!("resources/:type") view=resources::ListPage />
                    <Route path=path!("resources/:type/:id") view=resources::DetailPage />
                    <Route path=path!("authorizer/matrix") view=authorizer::MatrixPage />
                    <Route path=path!("authorizer/import") view=import::ImportPage />
                    <Route path=path!("authorizer/:tab/:id?") view=authorizer::AuthorizerPage />
                    <Route path=path!("profile") view=profile::ProfilePage />
                    <Route path=path!("profile/access") view=profile::MyAccessPage />
                    <Route path=path!("profile/keys") view=profile::KeysPage />
                    <Route path=path!("share/:type/:id") view=sharing::ShareLinkPage />
                    <Route path=path!("overview") view=overview::OverviewPage />
                    <Route path=path!("findings/:concern") view=overview::FindingsPage />
                    <Route path=path!("explorer") view=explorer::ExplorerPage />
                    <Route path=path!("requests") view=requests::RequestsPage />
                    <Route path=path!("request-access") view=gate::RequestAccessPage />
                    <Route path=path!("history") view=history::HistoryPage />
                    <Route path=path!("spending") view=budgets::SpendingPage />
                    <Route path=path!("types") view=configuration::TypesPage />
                    <Route path=path!("directories") view=directories::DirectoriesPage />
                    <Route path=path!("directories/add/:protocol") view=directories::AddPage />
                    <Route path=path!("directories/:key") view=directories::ConnectionPage />
                    <Route path=path!("webhooks") view=webhooks::WebhooksPage />
                    <Route path=path!("webhooks/:id") view=webhooks::WebhookPage />
                    <Route path=path!("settings") view=configuration::SettingsPage />
                    <Route path=path!("*rest") view=ui::NotFound />
                </ParentRoute>
            </Routes>
        </Router>
    }
}
