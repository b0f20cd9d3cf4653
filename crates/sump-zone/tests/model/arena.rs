//! Random uses of a few arenas, each of which is granted or refused as a model says.

use sump_zone::{Arena, ArenaError};

use crate::Rng;

pub fn owners_and_borrows(rng: &mut Rng) {
    let arenas: [_; 3] = std::array::from_fn(|_| Arena::new());
    let (mut freed, mut objects) = ([false; 3], vec![]);
    let (mut readers, mut writers) = (vec![], vec![]);
    for step in 0..120 {
        let which = rng.usize(..3);
        let (arena, action) = (&arenas[which], rng.usize(..40));
        let is_read = readers.iter().any(|&(holder, _)| holder == which);
        let is_written = writers.iter().any(|&(holder, _)| holder == which);
        let gone = freed[which].then_some(ArenaError::Freed);
        let no_reading = gone.or(is_written.then_some(ArenaError::BorrowedMutably));
        let no_writing = no_reading.or(is_read.then_some(ArenaError::Borrowed));
        if objects.is_empty() || action < 8 {
            let handle = arena.try_alloc(Box::new(step));
            assert_eq!(handle.err(), gone);
            objects.extend(handle.map(|handle| (which, handle, step)));
            continue;
        }
        let index = rng.usize(..objects.len());
        let (owner, handle, value) = &mut objects[index];
        let foreign = (*owner != which).then_some(ArenaError::WrongArena);
        match action {
            8 => {
                assert_eq!(arena.try_free().err(), no_writing);
                freed[which] |= no_writing.is_none();
            }
            9..12 => readers.clear(),
            12..15 => writers.clear(),
            15..30 => {
                let reader = arena.try_get(*handle);
                let expected = foreign.or(no_reading).map_or(Ok(*value), Err);
                assert_eq!(reader.as_ref().map(|it| ***it).map_err(|&it| it), expected);
                readers.extend(reader.map(|reader| (which, reader)));
            }
            _ => {
                let writer = arena.try_get_mut(*handle);
                assert_eq!(writer.as_ref().err().copied(), foreign.or(no_writing));
                if let Ok(mut writer) = writer {
                    (**writer, *value) = (step, step);
                    writers.push((which, writer));
                }
            }
        }
    }
}
