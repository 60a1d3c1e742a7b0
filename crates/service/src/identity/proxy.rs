use grantbook_model::{Door, Error, Result, names};
use sea_orm::ConnectionTrait;

use crate::{
    core::{caller::Caller, service::Service},
    store::database::{Stored, sql},
};

impl Service {
    /// For a login that a trusted proxy vouches for, on this request alone.
    pub async fn caller_of_proxy(&self, organization: Option<&str>, login: &str) -> Result<Caller> {
        let organization = self.find_organization(organization).await?.ok_or_else(Error::signed_out)?;
        let state = self.tenant(organization).fresh().await?;
        // No more than ASCII letter case may differ: the proxy may well have both "admin" and "ａdmin".
        let user =
            state.graph.find(names::USER, login).filter(|it| it.can_sign_in() && it.key.eq_ignore_ascii_case(login));
        let user = user.ok_or_else(Error::signed_out)?.id;
        // There is no moment of signing in, and without this they would count as dormant.
        const SEEN: &str = "
            INSERT INTO last_sign_ins SELECT $1, $2, now() WHERE NOT EXISTS (SELECT FROM last_sign_ins
                WHERE organization_id = $1 AND user_id = $2 AND signed_in_at > now() - interval '1 hour')
            ON CONFLICT (organization_id, user_id) DO UPDATE SET signed_in_at = now()";
        self.database().execute_raw(sql(SEEN, [organization.get().into(), user.get().into()])).await.stored()?;
        self.caller(organization, user, Door::Console).await
    }
}
