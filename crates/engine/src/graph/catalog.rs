//! One type's resources in name order, packed so that a list can run through them all without following a pointer.

use std::sync::Arc;

use grantbook_model::{Attributes, Id, Resource, names};

use crate::text::{fold, without_accents};

const CHUNK_ROWS: usize = 128;
/// Between the parts of a row's text. No stored text holds it.
const SEPARATOR: u8 = 0;

/// Copies share their chunks, and a change copies only its own. No chunk is empty.
#[derive(Clone, Default)]
pub struct Catalog(Arc<Vec<Arc<Chunk>>>);

#[derive(Clone, Default)]
struct Chunk {
    rows: Vec<Row>,
    /// For each row, folded: the display name, the key if that differs, either without its accents if it has any,
    /// then the description and the email.
    text: Vec<u8>,
}

#[derive(Clone)]
struct Row {
    id: Id,
    /// The parent instead, if `sort` says that it has one.
    home: Option<Id>,
    placement: Option<Id>,
    attributes: Attributes,
    start: u32,
    length: u32,
    name_length: u16,
    /// Of all that comes before the description.
    label_length: u16,
    has_key: bool,
    has_email: bool,
    active: bool,
    sort: Sort,
}

/// No resource is of two, and one more flag would make each row a word longer.
#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Plain,
    Service,
    Child,
}

/// What a list needs to know of a resource. Its texts are folded UTF-8, as bytes so that taking one reads nothing.
#[derive(Clone, Copy)]
pub struct Listed<'g> {
    row: &'g Row,
    chunk: &'g Chunk,
}

impl<'g> Listed<'g> {
    #[inline]
    pub fn id(self) -> Id {
        self.row.id
    }

    /// Its own home and placement. For one with a parent, ask a [`super::Locator`].
    #[inline]
    pub fn place(self) -> (Option<Id>, Option<Id>) {
        (self.row.home.filter(|_| self.row.sort != Sort::Child), self.row.placement)
    }

    #[inline]
    pub fn parent(self) -> Option<Id> {
        self.row.home.filter(|_| self.row.sort == Sort::Child)
    }

    #[inline]
    pub fn attributes(self) -> &'g Attributes {
        &self.row.attributes
    }

    #[inline]
    pub fn is_active(self) -> bool {
        self.row.active
    }

    #[inline]
    pub fn is_service(self) -> bool {
        self.row.sort == Sort::Service
    }

    /// The name, and then the id.
    #[inline]
    pub fn order(self) -> (&'g [u8], Id) {
        (&self.text()[..self.row.name_length.into()], self.row.id)
    }

    #[inline]
    pub fn key(self) -> &'g [u8] {
        self.label().split(|&byte| byte == SEPARATOR).nth(usize::from(self.row.has_key)).unwrap_or_default()
    }

    #[inline]
    pub fn email(self) -> Option<&'g [u8]> {
        self.row.has_email.then(|| self.text().rsplit(|&byte| byte == SEPARATOR).next())?
    }

    /// The name and the key, to search in.
    #[inline]
    pub fn label(self) -> &'g [u8] {
        &self.text()[..self.row.label_length.into()]
    }

    /// Also the description and the email.
    #[inline]
    pub fn text(self) -> &'g [u8] {
        &self.chunk.text[self.row.start as usize..][..self.row.length as usize]
    }
}

impl Chunk {
    fn listed(&self) -> impl Iterator<Item = Listed<'_>> {
        self.rows.iter().map(|row| Listed { row, chunk: self })
    }

    /// At the end, whatever its name.
    fn push(&mut self, resource: &Resource) {
        let (name, key, start) = (fold(resource.display_name()), fold(&resource.key), self.text.len());
        let mut separator = None;
        let mut add = |text: &str, is_wanted: bool| {
            if is_wanted {
                self.text.extend(separator.replace(SEPARATOR));
                self.text.extend_from_slice(text.as_bytes());
            }
            self.text.len() - start
        };
        let email = resource.user().map_or("", |user| &user.email);
        let has_key = key != name;
        let plain_name = without_accents(&name);
        let plain_key = without_accents(&key);
        let name_length = add(&name, true) as u16;
        add(&key, has_key);
        add(&plain_name, plain_name != name);
        let label_length = add(&plain_key, has_key && plain_key != key) as u16;
        add(&fold(&resource.description), !resource.description.is_empty());
        let length = add(&fold(email), !email.is_empty()) as u32;
        self.rows.push(Row {
            id: resource.id,
            home: if resource.is(names::WORKSPACE) {
                Some(resource.id)
            } else {
                resource.parent.or(resource.workspace)
            },
            placement: if resource.is(names::ENVIRONMENT) { Some(resource.id) } else { resource.environment },
            attributes: resource.attributes.clone(),
            start: start as u32,
            length,
            name_length,
            label_length,
            has_key,
            has_email: !email.is_empty(),
            active: resource.active,
            sort: match resource.parent {
                Some(_) => Sort::Child,
                None if resource.user().is_some() && !resource.is_person() => Sort::Service,
                None => Sort::Plain,
            },
        });
    }

    fn position(&self, order: (&[u8], Id)) -> usize {
        self.rows.partition_point(|row| Listed { row, chunk: self }.order() < order)
    }

    fn insert(&mut self, at: usize, resource: &Resource) {
        self.push(resource);
        self.rows[at..].rotate_right(1);
    }

    fn remove(&mut self, at: usize) {
        let Row { start, length, .. } = self.rows.remove(at);
        self.text.drain(start as usize..(start + length) as usize);
        self.rows.iter_mut().filter(|row| row.start > start).for_each(|row| row.start -= length);
    }

    /// With no room to spare.
    fn of(listed: &[Listed]) -> Arc<Chunk> {
        let size = listed.iter().map(|it| it.text().len()).sum();
        let mut chunk = Chunk { rows: Vec::with_capacity(listed.len()), text: Vec::with_capacity(size) };
        for it in listed {
            chunk.rows.push(Row { start: chunk.text.len() as u32, ..it.row.clone() });
            chunk.text.extend_from_slice(it.text());
        }
        Arc::new(chunk)
    }
}

impl Catalog {
    pub fn of<'r>(resources: impl Iterator<Item = &'r Resource>) -> Catalog {
        // In parts, as a chunk counts its text in 32 bits.
        let part = |resources: &[&Resource]| {
            let mut chunk = Chunk::default();
            resources.iter().for_each(|resource| chunk.push(resource));
            chunk
        };
        let unsorted: Vec<Chunk> = resources.collect::<Vec<_>>().chunks(10_000).map(part).collect();
        let mut all: Vec<Listed> = unsorted.iter().flat_map(Chunk::listed).collect();
        all.sort_unstable_by_key(|it| it.order());
        Catalog(Arc::new(all.chunks(CHUNK_ROWS).map(Chunk::of).collect()))
    }

    pub fn iter(&self) -> impl Iterator<Item = Listed<'_>> {
        self.0.iter().flat_map(|chunk| chunk.listed())
    }

    fn chunk_for(&self, order: (&[u8], Id)) -> usize {
        self.0.partition_point(|chunk| Listed { row: &chunk.rows[0], chunk }.order() <= order).saturating_sub(1)
    }

    pub fn insert(&mut self, resource: &Resource) {
        let name = fold(resource.display_name());
        let order = (name.as_bytes(), resource.id);
        let (index, chunks) = (self.chunk_for(order), Arc::make_mut(&mut self.0));
        if chunks.is_empty() {
            chunks.push(Arc::default());
        }
        let chunk = Arc::make_mut(&mut chunks[index]);
        chunk.insert(chunk.position(order), resource);
        if chunk.rows.len() > CHUNK_ROWS {
            let halves: Vec<_> = chunk.listed().collect::<Vec<_>>().chunks(CHUNK_ROWS / 2 + 1).map(Chunk::of).collect();
            chunks.splice(index..=index, halves);
        }
    }

    pub fn remove(&mut self, resource: &Resource) {
        let Some((index, at)) = self.locate(resource) else { return };
        let chunks = Arc::make_mut(&mut self.0);
        Arc::make_mut(&mut chunks[index]).remove(at);
        if chunks[index].rows.is_empty() {
            chunks.remove(index);
        }
    }

    /// For a resource that keeps its name.
    pub fn replace(&mut self, resource: &Resource) {
        let Some((index, at)) = self.locate(resource) else { return };
        let chunk = Arc::make_mut(&mut Arc::make_mut(&mut self.0)[index]);
        chunk.remove(at);
        chunk.insert(at, resource);
    }

    /// Its chunk, and its row there.
    fn locate(&self, resource: &Resource) -> Option<(usize, usize)> {
        let name = fold(resource.display_name());
        let order = (name.as_bytes(), resource.id);
        let index = self.chunk_for(order);
        let chunk = self.0.get(index)?;
        let at = chunk.position(order);
        (chunk.rows.get(at)?.id == resource.id).then_some((index, at))
    }
}
