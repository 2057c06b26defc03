//! What replicas have persisted: on the disk, or still in a buffer that a crash loses.

use std::any::Any;

/// Records with their slots, oldest first.
type Records = Vec<(usize, Box<dyn Any>)>;

#[derive(Default)]
pub(crate) struct Disks {
    synced: Records,
    buffered: Records,
}

impl Disks {
    pub(super) fn append(&mut self, slot: usize, record: impl Any) {
        self.buffered.push((slot, Box::new(record)));
    }

    /// Says whether anything was in the buffer.
    pub(super) fn sync(&mut self, slot: usize) -> bool {
        let before = self.synced.len();
        self.synced.extend(self.buffered.extract_if(.., |(owner, _)| *owner == slot));
        self.synced.len() > before
    }

    pub(super) fn remove<R: Any>(&mut self, slot: usize) {
        for records in [&mut self.synced, &mut self.buffered] {
            records.retain(|(owner, record)| *owner != slot || !record.is::<R>());
        }
    }

    pub(super) fn read<R: Any + Clone>(&self, slot: usize) -> Vec<R> {
        let own = self.synced.iter().filter(|(owner, _)| *owner == slot);
        own.filter_map(|(_, record)| record.downcast_ref().cloned()).collect()
    }

    /// The first `surviving` records of the buffer reach the disk. Gives the number that are lost.
    pub(crate) fn crash(&mut self, slot: usize, surviving: u64) -> usize {
        let mut own: Records = self.buffered.extract_if(.., |(owner, _)| *owner == slot).collect();
        let lost = own.split_off(own.len().min(surviving.try_into().unwrap_or(usize::MAX)));
        self.synced.append(&mut own);
        lost.len()
    }

    pub(crate) fn wipe(&mut self, slot: usize) {
        self.synced.retain(|(owner, _)| *owner != slot);
    }
}
