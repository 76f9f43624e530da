//! Generates `npasa.h` into `OUT_DIR`, and names the shared library for its ABI.

use std::env;
use std::path::{Path, PathBuf};

const SONAME: &str = "libnpasa.so.1";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var_os("CARGO_FEATURE_C_API").is_none() {
        return;
    }
    let out_dir = PathBuf::from(variable("OUT_DIR"));
    generate_header(&out_dir);
    name_shared_library(&out_dir);
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("cargo sets {name}"))
}

fn generate_header(out_dir: &Path) {
    println!("cargo::rerun-if-changed=cbindgen.toml");
    println!("cargo::rerun-if-changed=src/ffi/native");
    let mut config = cbindgen::Config::from_file("cbindgen.toml").expect("cbindgen.toml is valid");
    let version = ["MAJOR", "MINOR", "PATCH"]
        .map(|part| format!("\n#define NPASA_VERSION_{part} {}", variable(&format!("CARGO_PKG_VERSION_{part}"))));
    config.after_includes = Some(version.concat());
    match cbindgen::Builder::new().with_config(config).with_src("src/ffi/native/mod.rs").generate() {
        Ok(header) => drop(header.write_to_file(out_dir.join("npasa.h"))),
        // The compiler explains a syntax error better, and the header's test misses the file.
        Err(error) => println!("cargo::warning=npasa.h was not generated: {error}"),
    }
}

fn name_shared_library(out_dir: &Path) {
    // Not `rustc-cdylib-link-arg`, which cargo also passes to the libraries of crates that depend on this one.
    if variable("CARGO_CFG_TARGET_VENDOR") == "apple" || variable("CARGO_CFG_TARGET_FAMILY") != "unix" {
        return;
    }
    println!("cargo::rustc-link-arg=-Wl,-soname,{SONAME}");
    // A host that unloads the library must not pull the code from under a worker thread.
    println!("cargo::rustc-link-arg=-Wl,-z,nodelete");

    // Programs linked in the build tree ask the loader for the SONAME. OUT_DIR is <profile>/build/<crate>/out.
    #[cfg(unix)]
    if let Some(link) = out_dir.ancestors().nth(3).map(|profile| profile.join(SONAME))
        && !link.is_symlink()
        && let Err(error) = std::os::unix::fs::symlink("libnpasa.so", &link)
    {
        println!("cargo::warning=could not link {}: {error}", link.display());
    }
}
