//! Putting resources in others, and deleting one that holds any.

use std::cmp::Reverse;

use grantbook_model::{
    Change, Error, ErrorKind, Field, Fields, Guard, Id, Place, Resource, ResourceType, Result, job::Contents, limits,
    names,
};
use rustc_hash::FxHashSet;

use super::{Draft, types::in_use};

impl Draft<'_> {
    /// A new parent must be one that the actor knows of, and of a type that the resource's own type lists.
    pub(super) fn check_parent(&self, type_name: &str, fields: &Fields, present: Option<&Resource>) -> Result<()> {
        let wanted = fields.parent.and_then(Place::id).filter(|&id| Some(id) != present.and_then(|it| it.parent));
        let Some(id) = wanted else { return Ok(()) };
        let is_known = self.knows(id) || self.limits.as_ref().is_some_and(|actor| actor.may_do_anything(id));
        let Some(parent) = self.graph.get(id).filter(|_| is_known) else {
            let advice = "That parent does not exist, or you cannot see it. Choose one that you can.";
            return Err(Error::refused(Guard::Placing, advice).at(Field::Parent));
        };
        self.check_parent_type(type_name, parent)
    }

    pub(super) fn check_parent_type(&self, type_name: &str, parent: &Resource) -> Result<()> {
        let definition = self.graph.resource_type(type_name).ok_or_else(Error::not_found)?;
        if definition.parents.contains_key(&*parent.type_name) {
            return Ok(());
        }
        let listed = match names::and_list(definition.parents.keys().map(|name| format!("{name:?}")).collect()) {
            none if none.is_empty() => "no parents".to_owned(),
            types => format!("only {types} among its parents"),
        };
        let message = format!("This cannot lie in {}. The type {type_name:?} lists {listed}.", parent.phrase());
        Err(Error::invalid(message).at(Field::Parent))
    }

    /// Asked once all edits are made, so that a parent and its child can change places in any order.
    pub(super) fn misshapen_tree(&self, change: &Change) -> Option<Error> {
        let Change::Resource { before, after: Some(after) } = change else { return None };
        let has_new_parent = after.parent.is_some() && before.as_ref().is_none_or(|it| it.parent != after.parent);
        let resource = self.graph.get(after.id).filter(|it| has_new_parent && it.parent == after.parent)?;
        let ancestors: Vec<Id> = self.graph.ancestors(resource).map(|it| it.id).collect();
        if ancestors.contains(&resource.id) {
            let message =
                format!("That would be a cycle: {} would lie in itself. Choose another parent.", resource.phrase());
            return Some(Error::new(ErrorKind::InUse, message).at(Field::Parent));
        }
        // A cycle further up is reported for the edit that closes it.
        if ancestors.iter().collect::<FxHashSet<_>>().len() < ancestors.len() {
            return None;
        }
        // What lies in a new resource is new or moved too, and is asked about for itself.
        let below =
            if before.is_some() && ancestors.len() <= limits::ANCESTORS { self.levels_below(resource.id) } else { 0 };
        (ancestors.len() + below > limits::ANCESTORS).then(|| {
            let message = format!("That is too deep: a resource lies in at most {} others.", limits::ANCESTORS);
            Error::invalid(message).at(Field::Parent)
        })
    }

    fn levels_below(&self, top: Id) -> usize {
        let next_level = |level: &Vec<Id>| {
            let children: Vec<Id> = level.iter().flat_map(|&id| self.graph.children_of(id)).collect();
            Some(children).filter(|children| !children.is_empty())
        };
        std::iter::successors(Some(vec![top]), next_level).take(limits::ANCESTORS + 2).count() - 1
    }

    /// Says what it holds, as far as the actor may know.
    pub(super) fn check_holds_nothing(&self, resource: &Resource) -> Result<()> {
        let children = self.graph.children_of(resource.id).filter_map(|id| self.graph.get(id));
        in_use(
            &format!("There are still resources in {}:", resource.phrase()),
            children.map(|child| self.mention(child)).collect(),
            "Choose whether to delete them too, or to move them up.",
        )
    }

    pub(super) fn remove_with_contents(&mut self, id: Id, contents: Contents) -> Result<()> {
        let resource = self.existing(id)?.clone();
        if !self.graph.has_children(id) {
            return self.delete(id, None);
        }
        self.authorize(|actor| actor.clear_out(&resource))?;
        let inside: Vec<Id> = match contents {
            Contents::Delete => self.graph.descendants(id).collect(),
            Contents::MoveUp => self.graph.children_of(id).collect(),
        };
        if inside.len() > limits::CLEARED_CONTENTS {
            let most = limits::CLEARED_CONTENTS;
            return Err(Error::invalid(format!(
                "At most {most} resources go with a parent. Delete or move some first."
            )));
        }
        let in_its_place = Fields {
            parent: Some(resource.parent.into()),
            workspace: resource.workspace.map(Place::In),
            environment: resource.environment.map(Place::In),
            ..Fields::default()
        };
        // Backwards, so that each is empty when it goes.
        for inner in inside.into_iter().rev() {
            match contents {
                Contents::Delete => self.delete(inner, None)?,
                Contents::MoveUp => self.update(inner, &in_its_place)?,
            }
        }
        self.delete(id, None)
    }

    /// Each parent type has to be stored and to have its action, and stays listed while a resource lies in such a one.
    pub(super) fn check_parents_fit_types(&self) -> Result<()> {
        self.graph.types().try_for_each(|definition| self.check_listed_parents(definition))?;
        for change in self.changes() {
            let Change::Type { before: Some(before), after: Some(_) } = change else { continue };
            let Some(present) = self.graph.resource_type(&before.name) else { continue };
            if before.parents.keys().all(|name| present.parents.contains_key(name)) {
                continue;
            }
            let is_stranded = |resource: &&Resource| {
                let parent = resource.parent.and_then(|id| self.graph.get(id));
                parent.is_some_and(|parent| !present.parents.contains_key(&*parent.type_name))
            };
            let stranded = self.graph.all_of(&before.name).filter(is_stranded).map(|it| self.mention(it));
            in_use("A parent of such a type still holds", stranded.collect(), "Move that out first.")?;
        }
        Ok(())
    }

    fn check_listed_parents(&self, definition: &ResourceType) -> Result<()> {
        for (name, action) in &definition.parents {
            let problem = match self.graph.resource_type(name) {
                None => "there is no such type".to_owned(),
                Some(_) if !names::can_be_placed(name) => "only custom types and application can be parents".to_owned(),
                Some(parent) if !parent.stored => "that type is not stored".to_owned(),
                Some(parent) if action == names::CREATE || parent.action(action).is_none() => {
                    format!("{action:?} is no action on a resource of that type")
                }
                Some(_) => continue,
            };
            let message = format!("The type {:?} lists {name:?} among its parents, but {problem}.", definition.name);
            return Err(Error::invalid(message).at(Field::Parents));
        }
        Ok(())
    }

    /// The first type whose parents are wrong, for a file to give its line.
    pub(crate) fn type_with_wrong_parents(&self) -> Option<&str> {
        self.graph.types().find(|definition| self.check_listed_parents(definition).is_err()).map(|it| &*it.name)
    }

    /// For sorting: what lies deepest comes first.
    pub(crate) fn depth_order(&self, resource: &Resource) -> Reverse<usize> {
        Reverse(self.graph.ancestors(resource).count())
    }
}
