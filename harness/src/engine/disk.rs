//! What replicas have persisted: on the disk, or still in a buffer that a crash loses.

use std::any::{Any, type_name};
use std::cell::Cell;

struct Record {
    slot: usize,
    content: Box<dyn Any>,
    type_name: &'static str,
    /// Whether the start that is running has found it on the disk, and has yet to read it.
    is_unread: Cell<bool>,
}

/// The records are oldest first.
#[derive(Default)]
pub(crate) struct Disks {
    synced: Vec<Record>,
    buffered: Vec<Record>,
    /// A type that has been asked for, and has no record.
    missed: Cell<Option<&'static str>>,
}

impl Disks {
    pub(super) fn append<R: Any>(&mut self, slot: usize, content: R) {
        let content = Box::new(content);
        self.buffered.push(Record {
            slot,
            content,
            type_name: type_name::<R>(),
            is_unread: false.into(),
        });
    }

    /// Says whether anything was in the buffer.
    pub(super) fn sync(&mut self, slot: usize) -> bool {
        let before = self.synced.len();
        self.synced.extend(self.buffered.extract_if(.., |record| record.slot == slot));
        self.synced.len() > before
    }

    pub(super) fn remove<R: Any>(&mut self, slot: usize) {
        for records in [&mut self.synced, &mut self.buffered] {
            records.retain(|record| record.slot != slot || !record.content.is::<R>());
        }
    }

    pub(super) fn read<R: Any + Clone>(&self, slot: usize) -> Vec<R> {
        let own =
            self.synced.iter().filter(|record| record.slot == slot && record.content.is::<R>());
        let own = own.inspect(|record| record.is_unread.set(false));
        let found: Vec<R> =
            own.filter_map(|record| record.content.downcast_ref().cloned()).collect();
        if found.is_empty() {
            self.missed.set(Some(type_name::<R>()));
        }
        found
    }

    /// To come as a replica restarts.
    pub(crate) fn begin_recovery(&self, slot: usize) {
        self.missed.set(None);
        self.synced.iter().for_each(|record| record.is_unread.set(record.slot == slot));
    }

    /// Refuses a start that asked for the wrong type: it would pass for one with an empty disk.
    pub(crate) fn end_recovery(&self) -> Result<(), String> {
        match self.missed.take().zip(self.synced.iter().find(|record| record.is_unread.get())) {
            Some((asked, unread)) => Err(format!(
                "it asked for stored records of type {asked}, and never read those of type {} that it had persisted",
                unread.type_name
            )),
            None => Ok(()),
        }
    }

    /// The first `surviving` records of the buffer reach the disk. Gives the number that are lost.
    pub(crate) fn crash(&mut self, slot: usize, surviving: u64) -> usize {
        let mut own: Vec<Record> =
            self.buffered.extract_if(.., |record| record.slot == slot).collect();
        let lost = own.split_off(own.len().min(surviving.try_into().unwrap_or(usize::MAX)));
        self.synced.append(&mut own);
        lost.len()
    }

    pub(crate) fn wipe(&mut self, slot: usize) {
        self.synced.retain(|record| record.slot != slot);
    }
}

#[test]
fn a_start_may_find_no_record_of_a_type_unless_it_overlooks_another() {
    let mut disks = Disks::default();
    disks.append(0, 7_u32);
    disks.sync(0);
    disks.begin_recovery(0);
    assert_eq!(disks.read::<u64>(0), [0; 0]);
    assert!(
        disks.end_recovery().unwrap_err().contains("type u64, and never read those of type u32")
    );
    assert_eq!((disks.read::<u64>(0).len(), disks.read::<u32>(0)), (0, vec![7]));
    disks.remove::<u32>(0);
    disks.append(0, 8_u32);
    disks.sync(0);
    assert_eq!(disks.end_recovery(), Ok(()));
}
