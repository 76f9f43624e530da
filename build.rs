//! Generates `npasa.h` into `OUT_DIR`, and names the shared library for its ABI.

use std::env;
#[cfg(unix)]
use std::os::unix::fs::symlink;
#[cfg(windows)]
use std::os::windows::fs::symlink_file as symlink;
use std::path::{Path, PathBuf};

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
    // The file that cargo makes, the name that programs ask the loader for, and how the linker is told.
    let (file, name, option) = match variable("CARGO_CFG_TARGET_OS").as_str() {
        "windows" => return,
        "macos" => ("libnpasa.dylib", "libnpasa.1.dylib", "-install_name,@rpath/"),
        _ => ("libnpasa.so", "libnpasa.so.1", "-soname,"),
    };
    // Not `rustc-cdylib-link-arg`, which cargo also passes to the libraries of crates that depend on this one.
    println!("cargo::rustc-link-arg=-Wl,{option}{name}");
    if option == "-soname," {
        // Threads keep values whose destructors are in the library. macOS never unloads such a library.
        println!("cargo::rustc-link-arg=-Wl,-z,nodelete");
    }

    // Programs linked in the build tree ask for that name too. OUT_DIR is <profile>/build/<crate>/out.
    if let Some(link) = out_dir.ancestors().nth(3).map(|profile| profile.join(name))
        && !link.is_symlink()
        && let Err(error) = symlink(file, &link)
    {
        println!("cargo::warning=could not link {}: {error}", link.display());
    }
}
