//! The folder with our own certificate and those that we trust.
//!
//! Trust is given to one certificate for one module. So a module that answers at another's address is
//! refused, which matching host names would not do for PLCs that all bear the name from their factory.

use std::fs;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use chrono::{DateTime, Utc};
use opcua::crypto::{CertificateStore, X509, X509Data};
use opcua::sync::RwLock;
use sha2::{Digest, Sha256};
use x509_cert::der::{Decode, Reader, SliceReader};
use x509_cert::ext::pkix::SubjectAltName;
use x509_cert::ext::pkix::name::GeneralName;

use super::SecurityError;
use crate::channel::Store;
use crate::lock;

pub(crate) const APPLICATION_NAME: &str = "Polgate";

/// Far more than any certificate, key or password takes.
const LARGEST_FILE: u64 = 1 << 20;

/// An X.509 certificate.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Certificate {
    /// Whom it is for.
    pub subject: String,
    /// The application that it is for.
    pub application_uri: Option<String>,
    /// Its SHA-256 digest, in hex.
    pub fingerprint: String,
    /// Its SHA-1 digest in hex, which is what most PLCs show.
    pub thumbprint: String,
    /// When it begins to be valid.
    pub not_before: DateTime<Utc>,
    /// When it expires.
    pub not_after: DateTime<Utc>,
    der: Vec<u8>,
    /// 0 if its key is not RSA.
    pub(super) key_bits: usize,
}

impl Certificate {
    /// Reads a file in DER or PEM.
    pub fn read(path: &Path) -> Result<Self, SecurityError> {
        let bytes = read(path)?;
        let der = X509::from_pem(&bytes).and_then(|pem| pem.to_der()).unwrap_or(bytes);
        Self::from_der(&der).map_err(|_| SecurityError::file(path, "it is not a certificate in DER or PEM"))
    }

    /// The first certificate in these bytes, which may go on with those of its issuers.
    pub(crate) fn from_der(bytes: &[u8]) -> Result<Self, SecurityError> {
        let malformed = |cause: &dyn ToString| SecurityError::Malformed { cause: cause.to_string() };
        let der =
            SliceReader::new(bytes).and_then(|mut reader| reader.tlv_bytes()).map_err(|e| malformed(&e))?;
        let parsed = x509_cert::Certificate::from_der(der).map_err(|e| malformed(&e))?.tbs_certificate;
        let x509 = X509::from_der(der).map_err(|e| malformed(&e))?;
        let names = parsed.get::<SubjectAltName>().map_err(|e| malformed(&e))?;
        let application_uri = names.into_iter().flat_map(|(_, names)| names.0).find_map(|name| match name {
            GeneralName::UniformResourceIdentifier(uri) => Some(uri.to_string()),
            _ => None,
        });
        Ok(Self {
            subject: parsed.subject.to_string(),
            application_uri,
            fingerprint: hex::encode(Sha256::digest(der)),
            thumbprint: x509.thumbprint().as_hex_string(),
            not_before: parsed.validity.not_before.to_system_time().into(),
            not_after: parsed.validity.not_after.to_system_time().into(),
            der: der.to_vec(),
            key_bits: x509.key_length().unwrap_or(0),
        })
    }

    pub(crate) fn der(&self) -> &[u8] {
        &self.der
    }

    /// Whether it is valid now, by our own clock.
    pub fn is_in_date(&self) -> bool {
        (self.not_before..=self.not_after).contains(&Utc::now())
    }

    /// Whether this is its whole fingerprint or thumbprint, in any letter case, with or without separators.
    pub fn has_digest(&self, digest: &str) -> bool {
        let digest = digest.replace([':', ' ', '-'], "");
        digest.eq_ignore_ascii_case(&self.fingerprint) || digest.eq_ignore_ascii_case(&self.thumbprint)
    }
}

/// A folder of certificates. Nothing is made in it until it is needed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Certificates {
    folder: PathBuf,
}

impl Certificates {
    /// The certificates in this folder.
    pub fn at(folder: impl Into<PathBuf>) -> Self {
        let folder = folder.into();
        Self { folder: std::path::absolute(&folder).unwrap_or(folder) }
    }

    /// The file with our own certificate, which each server has to trust.
    pub fn own_path(&self) -> PathBuf {
        self.folder.join("own").join("cert.der")
    }

    fn key_path(&self) -> PathBuf {
        self.folder.join("private").join("private.pem")
    }

    /// Our own certificate. If there is none, this makes a self-signed one, which takes up to some seconds.
    pub fn own(&self) -> Result<Certificate, SecurityError> {
        // All links of a plant begin at once, and must end up with the same one.
        static MAKING: Mutex<()> = Mutex::new(());
        let _alone = lock(&MAKING);
        let (certificate, key) = (self.own_path(), self.key_path());
        if !certificate.exists() && !key.exists() {
            self.make_own()?;
        }
        CertificateStore::read_pkey(&key).map_err(|_| {
            SecurityError::file(&key, "it is absent, or not an RSA key in PEM without a passphrase")
        })?;
        Certificate::from_der(&read(&certificate)?)
            .map_err(|_| SecurityError::file(&certificate, "it is not a certificate in DER"))
    }

    fn make_own(&self) -> Result<(), SecurityError> {
        let private = self.folder.join("private");
        let unwritable = |error| SecurityError::file(&private, error);
        fs::create_dir_all(&private).map_err(unwritable)?;
        #[cfg(unix)]
        fs::set_permissions(&private, std::os::unix::fs::PermissionsExt::from_mode(0o700))
            .map_err(unwritable)?;
        let hosts = X509Data::computer_hostnames();
        let uri = format!("urn:{}:polgate", hosts.first().map_or("localhost", String::as_str));
        let data = X509Data {
            key_size: 2048,
            common_name: APPLICATION_NAME.into(),
            organization: APPLICATION_NAME.into(),
            organizational_unit: String::new(),
            country: String::new(),
            state: String::new(),
            alt_host_names: X509Data::alt_host_names(&uri, Some(hosts), false, false, false),
            certificate_duration_days: 3650,
        };
        CertificateStore::create_certificate_and_key(&data, false, &self.own_path(), &self.key_path())
            .map(drop)
            .map_err(|cause| SecurityError::file(&self.own_path(), cause))
    }

    /// The folder whose certificates are trusted for a module. Deleting a file there ends the trust.
    pub fn trusted_path(&self, module: &str) -> PathBuf {
        // So that the name stays one folder, and no other module's.
        let escape = |byte: u8| match byte {
            b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' | b'_' | b'-' => char::from(byte).to_string(),
            _ => format!("%{byte:02X}"),
        };
        self.folder.join("trusted").join(module.bytes().map(escape).collect::<String>())
    }

    /// The certificates that are trusted for a module.
    pub fn trusted(&self, module: &str) -> Result<Vec<Certificate>, SecurityError> {
        let folder = self.trusted_path(module);
        let entries = match fs::read_dir(&folder) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries.map_err(|error| SecurityError::file(&folder, error))?,
        };
        let mut trusted = Vec::new();
        for entry in entries {
            let path = entry.map_err(|error| SecurityError::file(&folder, error))?.path();
            if path.extension().is_some_and(|extension| extension == "der") {
                trusted.push(Certificate::read(&path)?);
            }
        }
        trusted.sort_by(|a, b| a.fingerprint.cmp(&b.fingerprint));
        trusted.dedup();
        Ok(trusted)
    }

    /// Trusts a certificate for a module, and gives the file that says so.
    pub fn trust(&self, module: &str, certificate: &Certificate) -> Result<PathBuf, SecurityError> {
        let folder = self.trusted_path(module);
        let path = folder.join(&certificate.fingerprint).with_extension("der");
        fs::create_dir_all(&folder).map_err(|error| SecurityError::file(&folder, error))?;
        fs::write(&path, &certificate.der).map_err(|error| SecurityError::file(&path, error))?;
        Ok(path)
    }

    /// The library's view of the folder. It looks for our certificate and key where we keep them.
    pub(crate) fn store(&self) -> Store {
        Arc::new(RwLock::new(CertificateStore::new(&self.folder)))
    }
}

pub(super) fn read(path: &Path) -> Result<Vec<u8>, SecurityError> {
    let mut bytes = Vec::new();
    fs::File::open(path)
        .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes))
        .map_err(|error| SecurityError::file(path, error))?;
    if bytes.len() as u64 > LARGEST_FILE {
        Err(SecurityError::file(path, "it is larger than 1 MiB"))
    } else {
        Ok(bytes)
    }
}
