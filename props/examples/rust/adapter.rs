//! Plugs a Rust collector into cyclecheck. The two structures follow `cyclecheck/subject_c.h`.

mod cc;

use cc::{Cc, Heap};
use std::cell::Cell;

#[repr(C)]
struct Host {
    freed: extern "C" fn(Cc),
    destruct: extern "C" fn(Cc),
    unused: [usize; 3],
    key_count: u32,
}

#[repr(C)]
struct Collector {
    version: u32,
    has_destructors: bool,
    name: &'static u8,
    profile: &'static u8,
    start: extern "C" fn(*const Host),
    make: extern "C" fn(bool) -> Cc,
    retain: extern "C" fn(Cc),
    release: extern "C" fn(Cc),
    get: extern "C" fn(Cc, u32) -> Option<Cc>,
    exchange: extern "C" fn(Cc, u32, Option<Cc>) -> Option<Cc>,
    collect: extern "C" fn(),
    stop: Option<extern "C" fn()>,
    count: extern "C" fn(Cc) -> u64,
    make_weak_reference: extern "C" fn(Cc) -> Cc,
    follow_weak_reference: extern "C" fn(Cc) -> Option<Cc>,
    unused: [usize; 7],
}

thread_local! {
    static HOST: Cell<*const Host> = const { Cell::new(std::ptr::null()) };
    static HEAP: Heap = Heap::new(|object| (host().destruct)(object), |object| (host().freed)(object));
}

fn host() -> &'static Host {
    // SAFETY: `start` comes first, and the host lasts as long as the process.
    unsafe { &*HOST.with(Cell::get) }
}

extern "C" fn start(given: *const Host) {
    HOST.with(|host| host.set(given));
}

extern "C" fn make(has_destructor: bool) -> Cc {
    HEAP.with(|heap| heap.make(host().key_count as usize, has_destructor, None))
}

extern "C" fn retain(object: Cc) {
    object.count.set(object.count.get() + 1);
}

extern "C" fn release(object: Cc) {
    HEAP.with(|heap| heap.release(object));
}

extern "C" fn get(object: Cc, key: u32) -> Option<Cc> {
    object.edges[key as usize].get()
}

extern "C" fn exchange(object: Cc, key: u32, value: Option<Cc>) -> Option<Cc> {
    object.edges[key as usize].replace(value)
}

extern "C" fn collect() {
    HEAP.with(Heap::collect);
}

extern "C" fn count(object: Cc) -> u64 {
    object.count.get() as u64
}

extern "C" fn make_weak_reference(target: Cc) -> Cc {
    HEAP.with(|heap| heap.make(0, false, Some(target)))
}

extern "C" fn follow_weak_reference(reference: Cc) -> Option<Cc> {
    Heap::upgrade(reference)
}

#[no_mangle]
extern "C" fn cyclecheck_c_plugin() -> &'static Collector {
    static COLLECTOR: Collector = Collector {
        version: 1,
        has_destructors: true,
        name: &b"Rust example\0"[0],
        profile: &b"waive waits-for-destructors weak-until-freed releases-at-once; \
            forbid destructor-uses-this destructor-resurrects\0"[0],
        start,
        make,
        retain,
        release,
        get,
        exchange,
        collect,
        stop: None,
        count,
        make_weak_reference,
        follow_weak_reference,
        unused: [0; 7],
    };
    &COLLECTOR
}
