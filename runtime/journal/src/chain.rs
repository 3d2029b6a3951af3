//! The hash chain. A line is a JSON object whose last field is the SHA-256, in hex, of the line before's hash
//! followed by this line's bytes up to that field.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

const FIELD: &[u8] = br#","hash":""#;
const CLOSE: &[u8] = br#""}"#;
const HEX_LENGTH: usize = 64;

/// The end of a chain.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Head {
    /// How many entries it has.
    pub entries: u64,
    /// The hash of the last; empty before the first.
    pub hash: String,
}

impl Head {
    /// Adds an entry: a JSON object without its closing brace. Appends the rest of its line.
    pub(crate) fn extend(&mut self, body: &[u8], out: &mut Vec<u8>) {
        self.hash = hex::encode(self.next_hash(body));
        self.entries += 1;
        out.extend([body, FIELD, self.hash.as_bytes(), CLOSE, b"\n"].concat());
    }

    /// Goes past a line, without its line ending, and says whether it is the one that belongs here.
    pub(crate) fn follow(&mut self, line: &[u8]) -> bool {
        let parts = line.strip_suffix(CLOSE).and_then(|line| line.split_last_chunk::<HEX_LENGTH>());
        let Some((body, stated)) = parts.and_then(|(rest, hash)| Some((rest.strip_suffix(FIELD)?, hash)))
        else {
            return false;
        };
        let mut computed = [0; HEX_LENGTH];
        let fits = hex::encode_to_slice(self.next_hash(body), &mut computed).is_ok() && computed == *stated;
        if fits {
            self.hash.replace_range(.., &String::from_utf8_lossy(stated));
            self.entries += 1;
        }
        fits
    }

    fn next_hash(&self, body: &[u8]) -> [u8; 32] {
        Sha256::new().chain_update(&self.hash).chain_update(body).finalize().into()
    }
}
