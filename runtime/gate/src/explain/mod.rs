//! From a path into trouble to a finding that an operator can act on.

use std::collections::BTreeSet;

use polgate_model::{Batch, BatchState, Move, Never};

use crate::{Finding, FindingKind, Interruption, Path};

fn along(kind: FindingKind, path: &Path) -> Finding {
    Finding { path: Some(path.clone()), ..Finding::new(kind, kind.heading().to_owned()) }
}

pub(crate) fn unsafe_chart(_: Batch<'_>, path: &Path) -> Result<Finding, Interruption> {
    Ok(along(FindingKind::UnsafeChart, path))
}

pub(crate) fn forbidden(_: Batch<'_>, path: &Path, _: &Never) -> Result<Finding, Interruption> {
    Ok(along(FindingKind::Forbidden, path))
}

pub(crate) fn stuck(
    _: Batch<'_>,
    path: &Path,
    _: &BTreeSet<Move>,
    _: &dyn Fn(&BatchState) -> bool,
) -> Result<Vec<Finding>, Interruption> {
    Ok(vec![along(FindingKind::Stuck, path)])
}
