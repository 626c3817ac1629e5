//! Placed cells, layouts and fitted models, kept in the user's cache under a digest of all that they depend on.

use std::fmt::Debug;
use std::path::Path;

use celle_netlist::formats::write_atomic;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{cache_folder, sha256};

/// The version of the cache. It is part of each file's path, so other versions never meet.
const FORMAT: u32 = 1;

/// The value that was made from `inputs` before, or else what `make` gives. Failures are not kept.
pub(crate) fn kept<V: Serialize + DeserializeOwned, E>(
    inputs: impl Debug,
    make: impl FnOnce() -> Result<V, E>,
) -> Result<V, E> {
    kept_in(&cache_folder(), inputs, make)
}

/// A file is the digest of its JSON and then that, so one that was damaged is made again.
fn kept_in<V: Serialize + DeserializeOwned, E>(
    cache: &Path,
    inputs: impl Debug,
    make: impl FnOnce() -> Result<V, E>,
) -> Result<V, E> {
    let name = sha256(format!("{} {} {inputs:?}", celle_cellgen::SOURCE, std::any::type_name::<V>()).as_bytes());
    let path = cache.join(format!("cells-{FORMAT}")).join(name);
    let read = |text: String| {
        let (_, json) = text.split_once('\n').filter(|(digest, json)| *digest == sha256(json.as_bytes()))?;
        serde_json::from_str(json).ok()
    };
    if let Some(value) = std::fs::read_to_string(&path).ok().and_then(read) {
        return Ok(value);
    }
    let value = make()?;
    // A cache that cannot be written only costs time.
    let _ =
        serde_json::to_string(&value).map(|json| write_atomic(&path, format!("{}\n{json}", sha256(json.as_bytes()))));
    Ok(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_made_once_unless_its_inputs_change_or_its_file_is_damaged() {
        let cache = tempfile::tempdir().unwrap();
        let get = |inputs: u32, value: Result<u32, ()>| kept_in(cache.path(), inputs, || value);
        assert_eq!([get(1, Err(())), get(1, Ok(10)), get(1, Ok(11))], [Err(()), Ok(10), Ok(10)]);
        let file = cache.path().join("cells-1").read_dir().unwrap().next().unwrap().unwrap().path();
        assert_eq!(get(2, Ok(20)), Ok(20));
        std::fs::write(&file, std::fs::read_to_string(&file).unwrap().replace("\n10", "\n99")).unwrap();
        assert_eq!([get(1, Ok(12)), get(1, Ok(13))], [Ok(12), Ok(12)]);
        assert_eq!(kept_in(&file, 3, || Ok::<_, ()>(30)), Ok(30));
    }
}
