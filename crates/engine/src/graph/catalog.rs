//! One type's resources in name order, packed so that a list can run through them all without following a pointer.

use std::sync::Arc;

use grantbook_model::{Id, Resource, names};

use crate::text::fold;

const CHUNK_ROWS: usize = 128;
/// Between the parts of a row's text. No stored text holds it.
const SEPARATOR: char = '\0';

/// Copies share their chunks, and a change copies only its own. No chunk is empty.
#[derive(Clone, Default)]
pub struct Catalog(Arc<Vec<Arc<Chunk>>>);

#[derive(Clone, Default)]
struct Chunk {
    rows: Vec<Row>,
    /// For each row, folded: the display name, the key if that differs, then the description and the email.
    text: String,
}

#[derive(Clone, Copy)]
struct Row {
    id: Id,
    home: Option<Id>,
    placement: Option<Id>,
    start: u32,
    length: u32,
    name_length: u16,
    /// Of the name and the key together.
    label_length: u16,
    active: bool,
    is_service: bool,
}

/// What a list needs to know of a resource. Its texts are folded.
#[derive(Clone, Copy)]
pub struct Listed<'g> {
    row: &'g Row,
    chunk: &'g Chunk,
}

impl<'g> Listed<'g> {
    pub fn id(self) -> Id {
        self.row.id
    }

    /// As [`crate::Target`] has them: the home, and the placement.
    pub fn place(self) -> (Option<Id>, Option<Id>) {
        (self.row.home, self.row.placement)
    }

    pub fn is_active(self) -> bool {
        self.row.active
    }

    pub fn is_service(self) -> bool {
        self.row.is_service
    }

    pub fn name(self) -> &'g str {
        self.first(self.row.name_length.into())
    }

    pub fn key(self) -> &'g str {
        self.label().get(usize::from(self.row.name_length) + 1..).unwrap_or(self.name())
    }

    /// The name and the key, to search in.
    pub fn label(self) -> &'g str {
        self.first(self.row.label_length.into())
    }

    /// Also the description and the email.
    pub fn text(self) -> &'g str {
        self.first(self.row.length as usize)
    }

    fn first(self, length: usize) -> &'g str {
        &self.chunk.text[self.row.start as usize..][..length]
    }
}

impl Chunk {
    fn listed(&self) -> impl Iterator<Item = Listed<'_>> {
        self.rows.iter().map(|row| Listed { row, chunk: self })
    }

    fn order<'c>(&'c self, row: &'c Row) -> (&'c str, Id) {
        (Listed { row, chunk: self }.name(), row.id)
    }

    /// With no room to spare.
    fn of<'c>(listed: impl Iterator<Item = Listed<'c>>) -> Arc<Chunk> {
        let mut chunk = Chunk::default();
        for it in listed {
            chunk.rows.push(Row { start: chunk.text.len() as u32, ..*it.row });
            chunk.text.push_str(it.text());
        }
        chunk.rows.shrink_to_fit();
        chunk.text.shrink_to_fit();
        Arc::new(chunk)
    }
}

impl Catalog {
    pub fn iter(&self) -> impl Iterator<Item = Listed<'_>> {
        self.0.iter().flat_map(|chunk| chunk.listed())
    }

    fn chunk_for(&self, order: (&str, Id)) -> usize {
        self.0.partition_point(|chunk| chunk.order(&chunk.rows[0]) <= order).saturating_sub(1)
    }

    pub fn insert(&mut self, resource: &Resource) {
        let (name, key) = (fold(resource.display_name()), fold(&resource.key));
        let index = self.chunk_for((&name, resource.id));
        let chunks = Arc::make_mut(&mut self.0);
        if chunks.is_empty() {
            chunks.push(Arc::default());
        }
        let chunk = Arc::make_mut(&mut chunks[index]);
        let label = if key == name { name.to_string() } else { format!("{name}{SEPARATOR}{key}") };
        let details = [&*resource.description, resource.user().map_or("", |user| &user.email)];
        let text = details
            .iter()
            .filter(|it| !it.is_empty())
            .fold(label.clone(), |text, it| format!("{text}{SEPARATOR}{}", fold(it)));
        let row = Row {
            id: resource.id,
            home: if resource.is(names::WORKSPACE) { Some(resource.id) } else { resource.workspace },
            placement: if resource.is(names::ENVIRONMENT) { Some(resource.id) } else { resource.environment },
            start: chunk.text.len() as u32,
            length: text.len() as u32,
            name_length: name.len() as u16,
            label_length: label.len() as u16,
            active: resource.active,
            is_service: resource.user().is_some() && !resource.is_person(),
        };
        let at = chunk.rows.partition_point(|other| chunk.order(other) < (&name, resource.id));
        chunk.rows.reserve_exact(1);
        chunk.rows.insert(at, row);
        chunk.text.reserve_exact(text.len());
        chunk.text.push_str(&text);
        if chunk.rows.len() > CHUNK_ROWS {
            let halves =
                [Chunk::of(chunk.listed().take(CHUNK_ROWS / 2)), Chunk::of(chunk.listed().skip(CHUNK_ROWS / 2))];
            chunks.splice(index..=index, halves);
        }
    }

    pub fn remove(&mut self, resource: &Resource) {
        let index = self.chunk_for((&fold(resource.display_name()), resource.id));
        let Some(chunk) = self.0.get(index) else { return };
        let rest = Chunk::of(chunk.listed().filter(|it| it.id() != resource.id));
        Arc::make_mut(&mut self.0).splice(index..=index, Some(rest).filter(|it| !it.rows.is_empty()));
    }
}
