//! Entries that an export has marked as a directory's. The directory may have moved on since, and what it says stands.

use grantbook_model::{
    Fields, Id, Resource, Result,
    connection::{FormerSource, Tie},
    names,
    policy::{DirectoryMark, Entry},
    roster::clip,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Draft, Graph, text};

/// The organization before the file, by what marks say.
pub(super) struct Marks<'g> {
    graph: &'g Graph,
    /// By type, directory and external id, present or former.
    by_id: FxHashMap<(&'g str, &'g str, &'g str), Id>,
    /// The directories that own something here.
    at_work: FxHashSet<&'g str>,
}

/// What to do with a marked entry.
pub(super) struct Marked {
    pub present: Option<Id>,
    /// Of the entry's fields, those that are not the directory's.
    pub fields: Fields,
    /// Whether its members are left to the directory.
    pub leaves_members: bool,
    /// To be stored, so that the directory takes it over.
    mark: Option<FormerSource>,
}

impl<'g> Marks<'g> {
    pub fn of(graph: &'g Graph, entries: &[Entry]) -> Marks<'g> {
        let mut marks = Marks { graph, by_id: FxHashMap::default(), at_work: FxHashSet::default() };
        if entries.iter().all(|entry| entry.directory.is_none()) {
            return marks;
        }
        for resource in graph.all_of(names::USER).chain(graph.all_of(names::WORKGROUP)) {
            if let Some(FormerSource { directory, external_id, .. }) = resource.former_source.as_deref() {
                marks.by_id.entry((&resource.type_name, directory, external_id)).or_insert(resource.id);
            }
            if let Some(source) = &resource.source {
                let directory = graph.directory_key(source.directory);
                marks.at_work.insert(directory);
                marks.by_id.insert((&resource.type_name, directory, &source.external_id), resource.id);
            }
        }
        marks
    }

    fn by_mark(&self, type_name: &str, mark: &DirectoryMark) -> Option<&'g Resource> {
        let by_uid = mark.uid.and_then(|id| self.graph.get(id)).filter(|resource| resource.is(type_name));
        let by_id = || {
            self.by_id.get(&(type_name, &*mark.directory, &*mark.external_id)).filter(|_| !mark.external_id.is_empty())
        };
        by_uid.or_else(|| self.graph.get(*by_id()?))
    }

    /// Whether the same directory has since given the entry's name to another.
    fn is_another(&self, resource: &Resource, mark: &DirectoryMark) -> bool {
        let source = resource.source.as_ref().filter(|it| self.graph.directory_key(it.directory) == mark.directory);
        source.is_some_and(|source| source.external_id != mark.external_id)
    }

    /// `fields` are the entry's own. To an actor who cannot see what a mark leads to, it leads nowhere.
    pub fn judge(&self, draft: &Draft, entry: &Entry, mark: &DirectoryMark, mut fields: Fields) -> Marked {
        let type_name = &*entry.reference.type_name;
        let key = entry.reference.key.text.trim();
        let is_user = type_name == names::USER;
        let present = self.by_mark(type_name, mark).filter(|it| draft.sees(it.id));
        let namesake = self.graph.find(type_name, key).filter(|it| present.is_none() && draft.knows(it.id));
        let is_displaced = namesake.is_some_and(|it| draft.sees(it.id) && self.is_another(it, mark));
        let present = present.or(namesake.filter(|_| !is_displaced));

        if let Some(source) = present.and_then(|it| it.source.as_ref()) {
            // Only a deactivation by hand is the file's to state or to end.
            let active = fields.active.filter(|&active| mark.active && (!active || source.active));
            let fields = Fields { description: fields.description, active, ..Fields::default() };
            return Marked { present: present.map(|it| it.id), fields, leaves_members: true, mark: None };
        }
        let former = present.and_then(|it| it.former_source.as_deref());
        let is_local_by_choice =
            present.is_some_and(Resource::is_built_in) || former.is_some_and(|it| it.tie != Tie::Expected);
        // The directory is here and has not brought it, so it has left, unless the directory says otherwise later.
        let is_at_work = self.at_work.contains(&*mark.directory) && !is_local_by_choice;
        let has_left =
            is_at_work && present.is_none_or(|it| former.is_some_and(|former| !former.active || !it.is(names::USER)));
        if is_displaced {
            fields.key = Some(format!("{} (former {})", clip(key, 100), clip(&text::slug(&mark.external_id), 100)));
        } else if has_left && present.is_some() {
            fields.key = None;
        }
        if has_left && is_user {
            fields.active = Some(false);
        }
        let mark = (!is_local_by_choice && draft.may_hand_over()).then(|| FormerSource {
            directory: mark.directory.clone(),
            external_id: mark.external_id.clone(),
            active: mark.active && !(has_left && is_user),
            tie: Tie::Expected,
        });
        Marked { present: present.map(|it| it.id), fields, leaves_members: has_left, mark }
    }
}

impl Marked {
    pub fn store_mark(&self, draft: &mut Draft, id: Id) -> Result<()> {
        self.mark.clone().map_or(Ok(()), |mark| draft.set_former_source(id, Some(Box::new(mark))))
    }
}
