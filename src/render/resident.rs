//! Device resources that last as long as frames go on using them.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::error::Result;
use crate::gpu::{Buffer, BufferDesc, Gpu};

/// A cache from which `sweep` removes whatever has not been asked for since the sweep before.
pub struct Resident<K, V> {
    entries: HashMap<K, (V, bool)>,
}

impl<K, V> Default for Resident<K, V> {
    fn default() -> Self {
        Self { entries: HashMap::new() }
    }
}

impl<K: Eq + Hash, V: Clone> Resident<K, V> {
    pub fn get_or_make(&mut self, key: K, make: impl FnOnce() -> Result<V>) -> Result<V> {
        let (value, is_used) = match self.entries.entry(key) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert((make()?, true)),
        };
        *is_used = true;
        Ok(value.clone())
    }

    pub fn sweep(&mut self) {
        self.entries.retain(|_, (_, is_used)| std::mem::take(is_used));
    }
}

/// A key that is equal only for the very same allocation, which it keeps from being reused.
pub struct Identity<T>(pub Arc<T>);

impl<T> PartialEq for Identity<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Eq for Identity<T> {}

impl<T> Hash for Identity<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}

/// A buffer that is rewritten in each frame, and replaced when it is too small or far too large.
pub struct Scratch {
    desc: BufferDesc,
    gpu: Arc<Gpu>,
    pub buffer: Arc<Buffer>,
}

impl Scratch {
    pub fn new(gpu: &Arc<Gpu>, desc: BufferDesc) -> Result<Self> {
        Ok(Self { desc, gpu: gpu.clone(), buffer: Buffer::new(gpu, desc, 0)? })
    }

    pub fn sized(&mut self, size: usize) -> Result<&Arc<Buffer>> {
        if self.buffer.size() < size || self.buffer.size() > 4 * size + (1 << 16) {
            // Room to spare saves replacing it again for the next frame's slightly longer lists.
            let roomy = ((size + size / 8) as u64).min(self.max_size() & !15) as usize;
            self.buffer = Buffer::new(&self.gpu, self.desc, roomy.max(size))?;
        }
        Ok(&self.buffer)
    }

    pub fn write<T: bytemuck::Pod>(&mut self, data: &[T]) -> Result<&Arc<Buffer>> {
        let buffer = self.sized(size_of_val(data))?;
        buffer.write(data);
        Ok(buffer)
    }

    pub fn max_size(&self) -> u64 {
        self.desc.max_size(&self.gpu)
    }
}
