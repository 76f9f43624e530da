# Finds libnpasa, or builds it. deps/build.jl includes this file too.

using Libdl: dlext, dlopen, dlsym

include("source.jl")

const PACKAGE = dirname(@__DIR__)
const LIBRARY_FILE = (Sys.iswindows() ? "npasa." : "libnpasa.") * dlext

"Where a package that is not in a checkout keeps its libraries, in a folder for each version of their source."
const BUILT = joinpath(PACKAGE, "deps", "built")

"The library of the checkout around this package, else that of the revision that Pkg added, else an installed one."
function find_library()::String
    library = is_in_checkout() ? checkout_library() : added_library()
    return isfile(library) ? library : installed_library()
end

checkout_root()::String = dirname(dirname(realpath(PACKAGE)))

function is_in_checkout()::Bool
    return all(file -> isfile(joinpath(checkout_root(), file)), ("Cargo.toml", "include/npasa.h"))
end

"The checkout's library, built first if it is missing or older than its source."
function checkout_library()::String
    root = checkout_root()
    library = cargo_output(root)
    sources = [joinpath(folder, file) for (folder, _, files) in walkdir(joinpath(root, "src")) for file in files]
    push!(sources, joinpath(root, "Cargo.lock"))
    if mtime(library) < maximum(mtime, sources) && find_cargo() !== nothing
        @info "Building libnpasa in $root. The first build takes some minutes."
        cargo_build(root)
    end
    return library
end

"""
The library of the revision in the manifest, built first if it is missing. Pkg takes two revisions with the same
bindings/julia for the same package, and neither installs nor builds the second, so this is decided at each load.
"""
function added_library()::String
    source = added_source()
    if source === nothing
        # A depot that was copied without its clones still has what was built from them.
        built = filter(isfile, joinpath.(isdir(BUILT) ? readdir(BUILT; join = true) : String[], LIBRARY_FILE))
        return isempty(built) ? "" : argmax(mtime, built)
    end
    library = joinpath(BUILT, source_name(source), LIBRARY_FILE)
    if !isfile(library) && find_cargo() !== nothing
        @info "Building libnpasa, which takes some minutes."
        mktempdir() do root
            unpack(source, root)
            # Another process must never load half a copy.
            partial = cp(cargo_build(root), tempname(mkpath(dirname(library))))
            mv(partial, library; force = true)
        end
    end
    return library
end

function find_cargo()::Union{String,Nothing}
    # An editor or a notebook often starts Julia without the PATH that rustup sets up.
    cargo = Sys.which("cargo")
    return cargo === nothing ? Sys.which(joinpath(homedir(), ".cargo", "bin", "cargo")) : cargo
end

target_folder(root::String)::String = abspath(root, get(ENV, "CARGO_TARGET_DIR", "target"))

cargo_output(root::String)::String = joinpath(target_folder(root), "release", LIBRARY_FILE)

"Builds the crate at `root`, and returns the library's path."
function cargo_build(root::String)::String
    cargo = `$(find_cargo()) build --release --lib --locked --target-dir $(target_folder(root))`
    success(pipeline(Cmd(cargo; dir = root); stdout = stderr, stderr)) ||
        error("cargo could not build libnpasa in $root: see its messages")
    return cargo_output(root)
end

function installed_name(major::Integer, system::Symbol = Sys.KERNEL)::String
    return Sys.iswindows(system) ? "npasa.dll" : Sys.isapple(system) ? "libnpasa.$major.dylib" : "libnpasa.so.$major"
end

"The name under which the system's loader finds a libnpasa that has every call of this package."
function installed_library()::String
    needed = VersionNumber(match(r"^version = \"(.+)\""m, read(joinpath(PACKAGE, "Project.toml"), String))[1])
    name = installed_name(needed.major)
    handle = dlopen(name; throw_error = false)
    remedy =
        "To build it, install Rust (https://rustup.rs), and use NPASA from a checkout " *
        "or from Pkg.add(url = ..., subdir = \"bindings/julia\")."
    handle === nothing && error("libnpasa is neither built nor installed. $remedy")
    found = VersionNumber(unsafe_string(ccall(dlsym(handle, :npasa_version), Cstring, ())))
    found.major == needed.major && found.minor >= needed.minor ||
        error("the installed libnpasa is version $found, but NPASA needs $needed. $remedy")
    return name
end
