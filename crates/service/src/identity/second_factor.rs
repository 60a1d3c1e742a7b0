//! Time-based codes (RFC 6238) and recovery codes, after a local password or a directory's.

use grantbook_engine::Graph;
use grantbook_model::{
    CredentialEvent, Door, Error, ErrorKind, Field, Id, Resource, Result,
    sign_in::{Enrolment, Removable, Step},
};
use qrcodegen::{QrCode, QrCodeEcc};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, sea_query::Expr};
use tower_sessions::Session;

use super::{
    credentials::{passwords, requires_second_factor, second_factors::find},
    sessions::{self, Client, Proof},
};
use crate::{
    core::{caller::Caller, secrets, service::Service, throttle::Counters},
    runtime::now,
    store::{
        database::{Stored, internal, sql},
        entities::{recovery_codes, second_factors, sign_ins},
        save,
    },
};

const RECOVERY_CODES: usize = 10;
/// 80 bits, so that a plain digest of one cannot be searched.
const RECOVERY_CODE_BYTES: usize = 10;

/// As people type them, with spaces, hyphens and capitals.
fn plain(code: &str) -> String {
    code.chars()
        .filter(char::is_ascii_alphanumeric)
        .take(RECOVERY_CODE_BYTES * 4)
        .collect::<String>()
        .to_ascii_lowercase()
}

fn wrong() -> Error {
    Error::invalid("That code is wrong, or has been used. Enter the next one.").at(Field::Code)
}

fn counters(user: Id) -> Counters {
    Counters::known("second factor", &user.to_string())
}

fn enrolment(graph: &Graph, user: &Resource, secret: [u8; 20]) -> Result<Enrolment> {
    let encode = |text: &str| {
        url::form_urlencoded::byte_serialize(text.chars().take(40).collect::<String>().as_bytes())
            .collect::<String>()
            .replace('+', "%20")
    };
    let (secret, organization) =
        (totp_rs::Secret::from(secret).to_base32(), graph.get(graph.organization()).map_or("", |it| &it.key));
    let address = format!(
        "otpauth://totp/Grantbook:{}%20({})?secret={secret}&issuer=Grantbook",
        encode(&user.key),
        encode(organization)
    );
    let code = QrCode::encode_text(&address, QrCodeEcc::Medium).map_err(internal)?;
    let modules = (0..code.size()).flat_map(|y| (0..code.size()).map(move |x| (x, y)));
    let path = modules.filter(|&(x, y)| code.get_module(x, y)).map(|(x, y)| format!("M{x} {y}h1v1h-1z")).collect();
    Ok(Enrolment { secret, qr_code: (code.size(), path) })
}

impl Service {
    /// After a right password: what follows, and whether a second factor was shown.
    pub(super) async fn pass_second_factor(
        &self,
        graph: &Graph,
        user: &Resource,
        code: Option<&str>,
    ) -> Result<(Step, bool)> {
        let organization = graph.organization();
        let factor = find(self.database(), organization, user.id).await?.filter(|row| row.last_step.is_some());
        Ok(match (factor, code) {
            (Some(_), None) => (Step::NeedsCode, false),
            (Some(factor), Some(code)) => self.spend_code(&factor, code).await.map(|()| (Step::SignedIn, true))?,
            (None, _) if !requires_second_factor(graph, user.id) => (Step::SignedIn, false),
            (None, None) => (Step::MustEnrol(self.start_enrolment(graph, user).await?), false),
            (None, Some(code)) => (Step::Enrolled(self.finish_enrolment(organization, user.id, code).await?), true),
        })
    }

    /// The step that the code belongs to, which is this one or next to it.
    fn step_of(&self, factor: &second_factors::Model, code: &str) -> Result<Option<i64>> {
        let secret = self.sealer()?.open(factor.user_id.into(), &factor.sealed)?;
        let generator = totp_rs::Builder::new().with_secret(secret).with_skew(1).build().map_err(internal)?;
        Ok(generator.check(&plain(code), (now().micros() / 1_000_000) as u64).map(|step| step as i64))
    }

    /// Each code counts once, even when two requests race with it.
    async fn spend_code(&self, factor: &second_factors::Model, code: &str) -> Result<()> {
        let counters = counters(factor.user_id.into());
        self.count_guess(&counters).await?;
        let recovery = recovery_codes::Entity::delete_by_id((
            factor.organization_id,
            factor.user_id,
            secrets::digest(plain(code)),
        ));
        let mut spent = recovery.exec(self.database()).await.stored()?.rows_affected;
        if spent == 0 {
            let step = self.step_of(factor, code)?.ok_or_else(wrong)?;
            let advance = second_factors::Entity::update_many()
                .col_expr(second_factors::Column::LastStep, Expr::value(step))
                .filter(second_factors::Column::OrganizationId.eq(factor.organization_id))
                .filter(second_factors::Column::UserId.eq(factor.user_id))
                .filter(second_factors::Column::LastStep.lt(step));
            spent = advance.exec(self.database()).await.stored()?.rows_affected;
        }
        if spent == 0 { Err(wrong()) } else { self.forgive_guess(&counters).await }
    }

    /// Always with a new secret, as somebody else may have seen an earlier one.
    async fn start_enrolment(&self, graph: &Graph, user: &Resource) -> Result<Enrolment> {
        const START: &str = "
            INSERT INTO second_factors AS f (organization_id, user_id, sealed) VALUES ($1, $2, $3)
            ON CONFLICT (organization_id, user_id) DO UPDATE SET sealed = $3 WHERE f.last_step IS NULL";
        let secret = secrets::random();
        let values =
            [graph.organization().get().into(), user.id.get().into(), self.sealer()?.seal(user.id, &secret)?.into()];
        if self.database().execute_raw(sql(START, values)).await.stored()?.rows_affected() == 0 {
            return Err(Error::new(ErrorKind::InUse, "You have a second factor already. Remove it first."));
        }
        enrolment(graph, user, secret)
    }

    /// Turns the factor on, ends the person's sign-ins, and returns the recovery codes.
    async fn finish_enrolment(&self, organization: Id, user: Id, code: &str) -> Result<Vec<String>> {
        self.count_guess(&counters(user)).await?;
        let write = self.begin(organization, Some(user), Door::Console).await?;
        let pending = find(&write.transaction, organization, user)
            .await?
            .filter(|row| row.last_step.is_none())
            .ok_or_else(wrong)?;
        let last_step = Some(self.step_of(&pending, code)?.ok_or_else(wrong)?);
        let outcome = write.draft(|draft| draft.change_credential(user, CredentialEvent::SecondFactorSet))?;
        let written = write.store(outcome).await?;

        let group = |bytes: [u8; RECOVERY_CODE_BYTES]| bytes.chunks(2).map(hex::encode).collect::<Vec<_>>().join("-");
        let codes: Vec<String> = (0..RECOVERY_CODES).map(|_| group(secrets::random())).collect();
        let row = |code: &String| recovery_codes::Model {
            organization_id: organization.get(),
            user_id: user.get(),
            digest: secrets::digest(plain(code)),
        };
        save::upsert::<second_factors::Entity>(
            written.transaction(),
            vec![second_factors::Model { last_step, ..pending }],
        )
        .await?;
        save::insert::<recovery_codes::Entity>(written.transaction(), codes.iter().map(row).collect()).await?;
        sign_ins::Entity::delete_many()
            .filter(sessions::belongs_to(organization, user))
            .exec(written.transaction())
            .await
            .stored()?;
        written.commit().await?;
        self.forgive_guess(&counters(user)).await.map(|()| codes)
    }
}

impl Caller {
    async fn confirm_any_password(&self, guess: &str) -> Result<Proof> {
        let account = self.account()?;
        if self.graph().password_checker(account).is_none() {
            return Ok(Proof::Password {
                id: self.confirm_password(guess).await?.id.into(),
                with_second_factor: false,
            });
        }
        self.service.count_guess(&self.confirmations()).await?;
        let proof = self.service.check_with_directory(self.graph(), account, guess, &self.confirmations()).await?;
        proof.ok_or_else(passwords::not_current)
    }

    /// With no code it starts setting up, and with the first code it finishes.
    pub async fn set_up_second_factor(
        &self,
        session: &Session,
        client: &Client,
        password: &str,
        code: Option<&str>,
    ) -> Result<Step> {
        let proof = self.confirm_any_password(password).await?.with_second_factor(true);
        let Some(code) = code else {
            return self.service.start_enrolment(self.graph(), self.account()?).await.map(Step::MustEnrol);
        };
        let codes = self.service.finish_enrolment(self.organization(), self.user, code).await?;
        self.service.start_session(session, client, (self.organization(), self.user), proof).await?;
        Ok(Step::Enrolled(codes))
    }

    pub async fn remove_own_second_factor(&self, password: &str, code: &str) -> Result<()> {
        self.confirm_any_password(password).await?;
        let factor =
            find(self.service.database(), self.organization(), self.user).await?.ok_or_else(Error::not_found)?;
        self.service.spend_code(&factor, code).await?;
        self.take_credential(self.user, Removable::SecondFactor).await
    }
}
