//! Passwords, tokens and session keys. None is kept as it is.

use argon2::password_hash::SaltString;
use argon2::{Argon2, PasswordHash, PasswordHasher, PasswordVerifier};
use sha2::{Digest, Sha256};

/// 256 random bits.
pub fn fresh() -> String {
    hex::encode(rand::random::<[u8; 32]>())
}

/// What is kept of a [`fresh`] secret, which is too long to be guessed and so needs no slow hash.
pub fn digest(secret: &str) -> String {
    hex::encode(Sha256::digest(secret))
}

/// Argon2id, in the PHC string format.
pub fn hash_password(password: &str) -> String {
    let salt = SaltString::encode_b64(&rand::random::<[u8; 16]>()).expect("16 bytes are a salt");
    let hash = Argon2::default().hash_password(password.as_bytes(), &salt);
    hash.expect("no password reaches 4 GiB").to_string()
}

pub fn is_password(password: &str, hash: &str) -> bool {
    PasswordHash::new(hash)
        .is_ok_and(|hash| Argon2::default().verify_password(password.as_bytes(), &hash).is_ok())
}
