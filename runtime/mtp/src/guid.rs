//! Identifiers that come out the same every time.

use sha2::{Digest, Sha256};

/// A version 8 UUID made from the parts of a name.
pub(crate) fn of(parts: &[&str]) -> String {
    let mut hash = Sha256::new();
    for part in parts {
        hash.update(part);
        hash.update([0]);
    }
    let hex = hex::encode(hash.finalize());
    format!("{}-{}-8{}-a{}-{}", &hex[..8], &hex[8..12], &hex[12..15], &hex[15..18], &hex[18..30])
}
