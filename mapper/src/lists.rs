//! Lists by key, in one allocation.

/// For each key, its values in the order that they were given.
pub(crate) struct Lists {
    starts: Vec<u32>,
    values: Vec<u32>,
}

impl Lists {
    pub fn new(keys: usize, pairs: impl Iterator<Item = (usize, usize)> + Clone) -> Self {
        // Each start is first counted one place on, and then moves there as its list is filled.
        let mut starts = vec![0; keys + 2];
        pairs.clone().for_each(|(key, _)| starts[key + 2] += 1);
        (0..keys).for_each(|key| starts[key + 2] += starts[key + 1]);
        let mut values = vec![0; starts[keys + 1] as usize];
        for (key, value) in pairs {
            values[starts[key + 1] as usize] = value as u32;
            starts[key + 1] += 1;
        }
        Self { starts, values }
    }

    pub fn of(&self, key: usize) -> &[u32] {
        &self.values[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}
