//! Joins the results of shards.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::error::Error;
use crate::report::{self, Report};
use crate::store::{Manifest, Status, Store};

/// Copies the runs stored in `folders` into `out`, and reports on them all.
///
/// The folders may hold shards of one sweep, or parts of it chosen with filters. Two that made the same run from
/// different inputs, or with different versions, are refused.
pub fn merge(folders: &[PathBuf], out: &Path) -> Result<Report, Error> {
    let mut stores: Vec<_> = folders.iter().map(|folder| Store::shared(folder)).collect();
    if Store::shared(out).path("plan.json").exists() {
        stores.push(Store::shared(out));
    }
    let manifest = joint_manifest(&stores)?;
    let target = Store::lock(out)?;
    for planned in &manifest.runs {
        let records = stores.iter().map(|store| store.get(&planned.key)).collect::<Result<Vec<_>, _>>()?;
        if let Some(best) = records.iter().flatten().min_by_key(|record| record.outcome.status != Status::Ok) {
            target.put(best)?;
        }
    }
    target.put_manifest(&manifest)?;
    report::write(&target)
}

fn joint_manifest(stores: &[Store]) -> Result<Manifest, Error> {
    let first = stores.first().ok_or(Error::Usage("there is nothing to merge".into()))?;
    let mut joint = Manifest { inputs: Vec::new(), runs: Vec::new(), ..first.manifest()? };
    let mut keys = BTreeMap::new();
    for store in stores {
        let manifest = store.manifest()?;
        let refuse = |cause| Err(Error::Stored { path: store.folder().to_owned(), cause });
        if (&manifest.outline.name, manifest.outline.task) != (&joint.outline.name, joint.outline.task) {
            return refuse(format!("holds experiment `{}`, not `{}`", manifest.outline.name, joint.outline.name));
        }
        for planned in manifest.runs {
            match keys.insert(planned.run.clone(), (planned.key.clone(), store.folder())) {
                None => joint.runs.push(planned),
                Some((key, _)) if key == planned.key => {}
                Some((_, other)) => {
                    return refuse(format!("made from other inputs, or by another version, than {}", other.display()));
                }
            }
        }
        let new: Vec<_> = manifest.inputs.into_iter().filter(|input| !joint.inputs.contains(input)).collect();
        joint.inputs.extend(new);
    }
    Ok(joint)
}
