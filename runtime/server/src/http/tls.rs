//! The server's certificate and key, from PEM files.

use std::path::Path;
use std::sync::Arc;

use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::crypto::ring;
use tokio_rustls::rustls::pki_types::pem::{self, PemObject};
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::Error;

pub fn acceptor(certificate: &Path, key: &Path) -> Result<TlsAcceptor, Error> {
    let chain = CertificateDer::pem_file_iter(certificate).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let chain =
        chain.and_then(|chain| if chain.is_empty() { Err(pem::Error::NoItemsFound) } else { Ok(chain) });
    let chain = chain.map_err(|cause| Error::at(certificate)(unreadable(cause, "certificate")))?;
    let secret = PrivateKeyDer::from_pem_file(key)
        .map_err(|cause| Error::at(key)(unreadable(cause, "unencrypted key")))?;
    #[expect(
        deprecated,
        reason = "it lacks post-quantum key exchange, but the other provider is a large build in C"
    )]
    let config = ServerConfig::builder_with_provider(Arc::new(ring::default_provider()))
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, secret));
    let unfit = |cause| Error::at(key)(format!("it does not go with {}: {cause}", certificate.display()));
    Ok(Arc::new(config.map_err(unfit)?).into())
}

fn unreadable(cause: pem::Error, wanted: &str) -> String {
    match cause {
        pem::Error::Io(cause) => cause.to_string(),
        _ => format!("it holds no {wanted} in PEM format"),
    }
}
