use std::fmt;

use axum::Json;
use grantbook_engine::Question;
use grantbook_model::{Error, Result, facts::Reason, limits, names};
use grantbook_service::{Decider, Questioning, heavy_if};
use schemars::JsonSchema;
use serde::{
    Deserialize, Deserializer, Serialize,
    de::{Error as _, SeqAccess, Visitor},
};
use strum::{EnumString, VariantNames};

use super::entities::{Action, Context, MaybeWhole, Misplaced, Parts, Resource, Subject, missing};
use crate::api::{
    input::Sent,
    problem::Problem,
    routes::Call,
    shapes::{NoQuery, Object, Word},
};

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Evaluation {
    pub subject: Object<Subject>,
    pub action: Object<Action>,
    pub resource: Object<Resource>,
    pub context: Option<Object<Context>>,
    #[serde(rename = "as_of", default, skip_serializing)]
    #[schemars(skip)]
    pub _as_of: Misplaced,
}

/// A question, of which any part can come from the batch's top level.
#[derive(Default, Deserialize, JsonSchema)]
struct BatchItem {
    #[schemars(with = "Option<Object<Subject>>")]
    subject: Option<MaybeWhole<Subject>>,
    #[schemars(with = "Option<Object<Action>>")]
    action: Option<MaybeWhole<Action>>,
    #[schemars(with = "Option<Object<Resource>>")]
    resource: Option<MaybeWhole<Resource<Option<String>>>>,
    context: Option<Object<Context>>,
    #[serde(rename = "as_of", default)]
    #[schemars(skip)]
    _as_of: Misplaced,
}

/// Counted as they are read: three bytes of a request are some hundred in memory.
struct Items(Vec<Object<BatchItem>>);

impl<'de> Deserialize<'de> for Items {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Items, D::Error> {
        from.deserialize_seq(Items(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Items {
    type Value = Items;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Items, A::Error> {
        while let Some(item) = list.next_element()? {
            if self.0.len() == limits::QUESTIONS_PER_BATCH {
                return Err(A::Error::custom(format!(
                    "a batch holds at most {} questions",
                    limits::QUESTIONS_PER_BATCH
                )));
            }
            self.0.push(item);
        }
        Ok(self)
    }
}

#[derive(Deserialize, JsonSchema)]
pub struct Batch {
    subject: Option<Object<Subject>>,
    action: Option<Object<Action>>,
    resource: Option<Object<Resource>>,
    context: Option<Object<Context>>,
    #[schemars(with = "Option<Vec<Object<BatchItem>>>")]
    evaluations: Option<Items>,
    options: Option<Object<BatchOptions>>,
    #[serde(rename = "as_of", default)]
    #[schemars(skip)]
    _as_of: Misplaced,
}

#[derive(Deserialize, JsonSchema)]
struct BatchOptions {
    /// Whether to stop after the first denial or the first permit.
    evaluations_semantic: Option<Word<Semantic>>,
    #[serde(rename = "as_of", default)]
    #[schemars(skip)]
    _as_of: Misplaced,
}

#[derive(Clone, Copy, EnumString, VariantNames)]
#[strum(serialize_all = "snake_case")]
enum Semantic {
    ExecuteAll,
    DenyOnFirstDeny,
    PermitOnFirstPermit,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Decision {
    pub decision: bool,
    /// Only with `explain`, and for an incomplete item of a batch.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub context: Option<Explanation>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Explanation {
    /// Each way in which it is allowed, or else what is missing.
    pub reasons: Vec<String>,
    /// One for each of `reasons`.
    #[serde(default)]
    pub reason_facts: Vec<Reason>,
    /// For an item of a batch that could not be decided.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<ItemError>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct ItemError {
    /// What the item would have got as a request of its own.
    pub status: u16,
    pub message: String,
}

#[derive(Default, Serialize, JsonSchema)]
pub struct Decisions {
    /// In the order of the questions.
    #[serde(skip_serializing_if = "Option::is_none")]
    evaluations: Option<Vec<Decision>>,
    /// Instead, when there were no items.
    #[serde(skip_serializing_if = "Option::is_none")]
    decision: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    context: Option<Explanation>,
}

pub async fn one(call: Call, _: NoQuery, Sent(asked): Sent<Evaluation>) -> Result<Json<Decision>, Problem> {
    let context = asked.context.unwrap_or_default().0;
    let decider = call.caller.decider(context.as_of()).await?;
    let (subject, action) = (&asked.subject.0, &asked.action.0);
    let parts = Parts { subject, action: Some(action), context: Some(&context) };
    let question = Question {
        login: subject.login()?,
        action: &action.name,
        about: asked.resource.0.about(&decider, parts, action.name != names::CREATE)?,
    };
    let explain = context.explain == Some(true);
    Ok(Json(heavy_if(explain, || decide(&call, &mut decider.questioning(), &question, explain))?))
}

pub async fn many(call: Call, _: NoQuery, Sent(batch): Sent<Batch>) -> Result<Json<Decisions>, Problem> {
    let alone = [Object(BatchItem::default())];
    let items = batch.evaluations.as_ref().map(|items| &items.0[..]).filter(|items| !items.is_empty());
    let contexts: Vec<Option<&Context>> =
        items.unwrap_or(&alone).iter().map(|item| either(&item.0.context, &batch.context)).collect();
    let mut moments = contexts.iter().map(|context| context.and_then(Context::as_of));
    let as_of = moments.next().flatten();
    if moments.any(|other| other != as_of) {
        return Err(Error::invalid("All questions of a batch need the same `as_of`.").into());
    }
    let decider = call.caller.decider(as_of).await?;

    // All are read before any is decided, so that a mistake is reported wherever it stands.
    let mut questions = Vec::new();
    for (index, Object(item)) in items.unwrap_or(&alone).iter().enumerate() {
        let field = |name: &str| {
            missing(&if items.is_some() { format!("evaluations[{index}].{name}") } else { name.to_owned() })
        };
        questions.push(batch.question(item, &decider, &field)?);
    }
    let stop_at = match batch.options.as_ref().and_then(|options| options.0.evaluations_semantic) {
        None | Some(Word(Semantic::ExecuteAll)) => None,
        Some(Word(Semantic::DenyOnFirstDeny)) => Some(false),
        Some(Word(Semantic::PermitOnFirstPermit)) => Some(true),
    };
    let mut decisions: Vec<Decision> = Vec::new();
    let mut questioning = decider.questioning();
    let mut explained_bytes = 0;
    for (question, context) in questions.iter().zip(contexts) {
        let explain = context.is_some_and(|context| context.explain == Some(true));
        let decision = match question {
            Ok(question) => decide(&call, &mut questioning, question, explain)?,
            Err(lack) => undecidable(lack),
        };
        explained_bytes += decision.context.iter().flat_map(|it| &it.reasons).map(String::len).sum::<usize>();
        if explained_bytes > limits::EXPLAINED_BYTES {
            let most = limits::EXPLAINED_BYTES >> 20;
            let message = format!("The reasons of one batch are at most {most} MiB. Ask for fewer at a time.");
            return Err(Error::invalid(message).into());
        }
        decisions.push(decision);
        if decisions.last().map(|last| last.decision) == stop_at {
            break;
        }
    }
    Ok(Json(match decisions.pop_if(|_| items.is_none()) {
        Some(Decision { decision, context }) => Decisions { decision: Some(decision), context, evaluations: None },
        None => Decisions { evaluations: Some(decisions), ..Decisions::default() },
    }))
}

fn either<'a, T>(own: &'a Option<Object<T>>, default: &'a Option<Object<T>>) -> Option<&'a T> {
    own.as_ref().or(default.as_ref()).map(|object| &object.0)
}

/// The error is a field that the item's own lacks.
fn own_or_default<'a, T>(
    own: &'a Option<MaybeWhole<T>>,
    default: &'a Option<Object<T>>,
) -> Option<Result<&'a T, &'a String>> {
    own.as_ref().map(|own| own.0.as_ref()).or(default.as_ref().map(|default| Ok(&default.0)))
}

/// The standard makes it a denial, so that the rest of the batch is answered.
fn undecidable(lack: &Error) -> Decision {
    let error = Some(ItemError { status: lack.http_status(), message: lack.message.clone() });
    Decision { decision: false, context: Some(Explanation { reasons: Vec::new(), reason_facts: Vec::new(), error }) }
}

impl Batch {
    /// The inner error is for an item whose own subject, action or resource lacks a field.
    fn question<'a>(
        &'a self,
        item: &'a BatchItem,
        decider: &Decider,
        field: &dyn Fn(&str) -> Error,
    ) -> Result<Result<Question<'a>>> {
        let subject = own_or_default(&item.subject, &self.subject).ok_or_else(|| field("subject"))?;
        let action = own_or_default(&item.action, &self.action).ok_or_else(|| field("action"))?;
        let default = self.resource.as_ref().map(|default| &default.0);
        if item.resource.is_none() && default.is_none() {
            return Err(field("resource"));
        }
        let lacks = |name: &str| Ok(Err(field(name)));
        let (subject, action) = match (subject, action) {
            (Err(name), _) => return lacks(&format!("subject.{name}")),
            (_, Err(name)) => return lacks(&format!("action.{name}")),
            (Ok(subject), _) if item.subject.is_some() && subject.id.is_none() => return lacks("subject.id"),
            (Ok(subject), Ok(action)) => (subject, action),
        };
        let parts = Parts { subject, action: Some(action), context: either(&item.context, &self.context) };
        let needs_id = action.name != names::CREATE;
        let about = match item.resource.as_ref().map(|own| &own.0) {
            None => default.ok_or_else(|| field("resource"))?.about(decider, parts, needs_id)?,
            Some(Err(name)) => return lacks(&format!("resource.{name}")),
            Some(Ok(own)) => {
                // A default with no id is there to give the items their type.
                let common_type = default.filter(|default| default.id.is_none()).map(|default| &default.type_name);
                let Some(type_name) = own.type_name.as_ref().or(common_type) else { return lacks("resource.type") };
                if needs_id && own.id.is_none() {
                    return lacks("resource.id");
                }
                own.about_type(type_name, decider, parts, needs_id)?
            }
        };
        Ok(Ok(Question { login: subject.login()?, action: &action.name, about }))
    }
}

fn decide(call: &Call, questioning: &mut Questioning, question: &Question, explain: bool) -> Result<Decision> {
    let decision = match explain {
        false => Decision { decision: questioning.check(question)?, context: None },
        true => questioning.explain(question).map(|it| Decision {
            decision: it.allowed,
            context: Some(Explanation { reasons: it.reasons, reason_facts: it.facts, error: None }),
        })?,
    };
    call.site.metrics.count_decision(decision.decision);
    Ok(decision)
}
