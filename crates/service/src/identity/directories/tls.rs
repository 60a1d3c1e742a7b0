//! Certificates are always verified: against the connection's own authorities, or else the system's.

use std::sync::{Arc, LazyLock};

use grantbook_model::{Error, Field, Result};
use rustls::{
    ClientConfig, RootCertStore,
    pki_types::{CertificateDer, pem::PemObject},
};

use crate::store::database::internal;

static SYSTEM: LazyLock<Arc<RootCertStore>> = LazyLock::new(|| {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    Arc::new(roots)
});

pub fn configuration(authorities: &str) -> Result<ClientConfig> {
    let roots = if authorities.is_empty() { SYSTEM.clone() } else { Arc::new(parse(authorities)?) };
    #[expect(deprecated, reason = "the database driver uses ring, and one TLS library is enough")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let builder =
        ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions().map_err(internal)?;
    Ok(builder.with_root_certificates(roots).with_no_client_auth())
}

pub fn parse(authorities: &str) -> Result<RootCertStore> {
    let mut roots = RootCertStore::empty();
    let all_parse =
        CertificateDer::pem_slice_iter(authorities.as_bytes()).all(|it| it.is_ok_and(|it| roots.add(it).is_ok()));
    if all_parse && !roots.is_empty() && !authorities.contains("PRIVATE KEY") {
        return Ok(roots);
    }
    Err(Error::invalid("Paste certificates that start with “-----BEGIN CERTIFICATE-----”, and no key.")
        .at(Field::Certificate))
}
