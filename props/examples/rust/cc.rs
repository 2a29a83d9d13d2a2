//! A small collector that stands in for yours, in the style of Rust's `Cc` pointers. It finalises and
//! drops garbage one object at a time, and a weak reference refuses garbage.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;

/// An object's address. Whoever stores one owns one of its counts.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Cc(std::ptr::NonNull<Object>);

pub struct Object {
    pub edges: Vec<Cell<Option<Cc>>>,
    pub count: Cell<usize>,
    has_finaliser: bool,
    is_dying: Cell<bool>,
    target: Cell<Option<Cc>>, // of a weak reference
}

impl std::ops::Deref for Cc {
    type Target = Object;
    fn deref(&self) -> &Object {
        // SAFETY: a `Cc` is used only until its object is dropped, which is what cyclecheck tests.
        unsafe { self.0.as_ref() }
    }
}

pub struct Heap {
    objects: RefCell<Vec<Cc>>,
    roots: RefCell<Vec<Cc>>,
    collecting: Cell<bool>,
    finalise: fn(Cc),
    on_drop: fn(Cc),
}

impl Heap {
    pub fn new(finalise: fn(Cc), on_drop: fn(Cc)) -> Self {
        let (objects, roots, collecting) = Default::default();
        Self {
            objects,
            roots,
            collecting,
            finalise,
            on_drop,
        }
    }

    pub fn make(&self, edges: usize, has_finaliser: bool, target: Option<Cc>) -> Cc {
        let object = Box::leak(Box::new(Object {
            edges: vec![Cell::new(None); edges],
            count: Cell::new(1),
            has_finaliser,
            is_dying: Cell::new(false),
            target: Cell::new(target),
        }));
        let made = Cc(object.into());
        self.objects.borrow_mut().push(made);
        made
    }

    pub fn upgrade(weak: Cc) -> Option<Cc> {
        let target = weak.target.get().filter(|target| !target.is_dying.get())?;
        target.count.set(target.count.get() + 1);
        Some(target)
    }

    pub fn release(&self, object: Cc) {
        object.count.set(object.count.get() - 1);
        if object.count.get() == 0 {
            self.doom(object);
            self.destroy(object);
        } else if !self.roots.borrow().contains(&object) {
            self.roots.borrow_mut().push(object);
        }
    }

    pub fn collect(&self) {
        if self.collecting.replace(true) {
            return;
        }
        let garbage = self.find_garbage();
        garbage.iter().for_each(|&object| self.doom(object));
        // Edges within the garbage are forgotten, so that no object is met after it is dropped.
        for edge in garbage.iter().flat_map(|object| &object.edges) {
            edge.set(edge.get().filter(|member| !member.is_dying.get()));
        }
        garbage.into_iter().for_each(|object| self.destroy(object));
        self.collecting.set(false);
    }

    /// Trial deletion: what the possible roots lead to, less what is held from outside that.
    fn find_garbage(&self) -> Vec<Cc> {
        let suspects = reached_from(self.roots.take());
        let edges: Vec<Cc> = suspects.iter().flat_map(members).collect();
        let is_held_outside =
            |object: &Cc| object.count.get() > edges.iter().filter(|&edge| edge == object).count();
        let live = reached_from(suspects.iter().copied().filter(is_held_outside).collect());
        suspects
            .into_iter()
            .filter(|object| !live.contains(object))
            .collect()
    }

    fn doom(&self, object: Cc) {
        object.is_dying.set(true);
        self.roots.borrow_mut().retain(|&root| root != object);
    }

    fn destroy(&self, object: Cc) {
        if object.has_finaliser {
            (self.finalise)(object);
        }
        (self.on_drop)(object);
        self.objects.borrow_mut().retain(|&other| other != object);
        for weak in self.objects.borrow().iter() {
            weak.target
                .set(weak.target.get().filter(|&target| target != object));
        }
        let held = members(&object);
        // SAFETY: `make` leaked this box, and nothing points at the object any more.
        drop(unsafe { Box::from_raw(object.0.as_ptr()) });
        held.into_iter().for_each(|member| self.release(member));
    }
}

fn members(object: &Cc) -> Vec<Cc> {
    object.edges.iter().filter_map(Cell::get).collect()
}

fn reached_from(mut todo: Vec<Cc>) -> Vec<Cc> {
    let (mut seen, mut reached) = (HashSet::new(), Vec::new());
    while let Some(object) = todo.pop() {
        if seen.insert(object) {
            reached.push(object);
            todo.extend(members(&object));
        }
    }
    reached
}
