//! Gives the shared library its versioned SONAME.

use std::env;

const SONAME: &str = concat!("librodd.so.", env!("CARGO_PKG_VERSION_MAJOR"));

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,{SONAME}");
        #[cfg(unix)]
        link_soname();
    }
}

/// A program linked against the build folder asks the loader for the SONAME, so put it there too.
#[cfg(unix)]
fn link_soname() {
    let out_dir = std::path::PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
    if let Some(profile_dir) = out_dir.ancestors().nth(3) {
        // It is there already on every build but the first.
        let _ = std::os::unix::fs::symlink("librodd.so", profile_dir.join(SONAME));
    }
}
