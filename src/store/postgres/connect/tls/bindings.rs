//! Two functions of OpenSSL that the `openssl` crate does not wrap.

#![allow(unsafe_code, reason = "they have no safe binding")]

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use foreign_types::ForeignTypeRef;
use openssl::error::ErrorStack;
use openssl::ex_data::Index;
use openssl::ssl::{SslContext, SslContextBuilder};
use openssl::x509::X509CrlRef;
use openssl::x509::store::X509StoreBuilderRef;
use openssl_sys::{SSL, SSL_CTX, X509_CRL, X509_STORE};

type Callback = extern "C" fn(*mut SSL, &AtomicBool) -> c_int;

unsafe extern "C" {
    fn SSL_CTX_set_cert_cb(context: *mut SSL_CTX, callback: Callback, flag: *const AtomicBool);
    fn X509_STORE_add_crl(store: *mut X509_STORE, list: *mut X509_CRL) -> c_int;
}

pub fn add_revocation_list(
    store: &mut X509StoreBuilderRef,
    list: &X509CrlRef,
) -> Result<(), ErrorStack> {
    // SAFETY: both pointers are valid, and the store takes its own reference to the list.
    let is_added = unsafe { X509_STORE_add_crl(store.as_ptr(), list.as_ptr()) } == 1;
    is_added.then_some(()).ok_or_else(ErrorStack::get)
}

/// Sets `flag` if the server asks for a client certificate.
pub fn flag_certificate_request(
    context: &mut SslContextBuilder,
    flag: Arc<AtomicBool>,
) -> Result<(), ErrorStack> {
    static SLOT: LazyLock<Result<Index<SslContext, Arc<AtomicBool>>, ErrorStack>> =
        LazyLock::new(SslContext::new_ex_index);

    extern "C" fn set(_: *mut SSL, flag: &AtomicBool) -> c_int {
        flag.store(true, Ordering::Relaxed);
        1
    }

    let pointer = Arc::as_ptr(&flag);
    context.set_ex_data(SLOT.clone()?, flag);
    // SAFETY: the context now owns the flag, and outlives every connection that may call back.
    unsafe { SSL_CTX_set_cert_cb(context.as_ptr(), set, pointer) };
    Ok(())
}
