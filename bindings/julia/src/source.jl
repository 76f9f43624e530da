# `Pkg.add` installs only bindings/julia, but keeps a clone of the whole repository in the depot.
# The library's source comes from that clone, so the build needs no second download or login.

using LibGit2: LibGit2, GitBlob, GitCommit, GitHash, GitObject, GitRepo, GitRevWalker, GitTree
using TOML: TOML

"The repository's files at the revision that this package was added from, if a manifest and a clone tell."
function added_source()::Union{GitTree,Nothing}
    entry = manifest_entry()
    entry !== nothing && haskey(entry, "repo-url") || return nothing
    for repository in clones(entry["repo-url"])
        commit = find_commit(repository, entry["repo-rev"], entry["repo-subdir"], GitHash(entry["git-tree-sha1"]))
        commit === nothing || return GitTree(commit)
    end
    return nothing
end

"This package in the first environment that has it, which is the one that it was loaded from."
function manifest_entry()::Union{Dict{String,Any},Nothing}
    for project in filter(isfile, Base.load_path())
        manifest = Base.project_file_manifest_path(project)
        manifest === nothing && continue
        packages = get(TOML.parsefile(manifest), "deps", Dict())
        haskey(packages, "NPASA") && return only(packages["NPASA"])
    end
    return nothing
end

"A name that changes with whatever the library is built from, and not with the rest of the repository."
function source_name(source::GitTree)::String
    parts = ("src", "Cargo.toml", "Cargo.lock", "build.rs")
    return join((first(string(GitHash(source[part])), 8) for part in parts), "-")
end

"The depots' clones of `url`. A manifest gives a local path relative to a project that a build cannot see."
function clones(url::String)::Vector{GitRepo}
    ending = replace(url, r"^(\.\.?([/\\]|$))+" => "")
    found = GitRepo[]
    for folder in filter(isdir, joinpath.(DEPOT_PATH, "clones")), path in readdir(folder; join = true)
        isfile(joinpath(path, "config")) || continue
        repository = GitRepo(path)
        origin = LibGit2.getconfig(repository, "remote.origin.url", "")
        endswith(with_slashes(origin), with_slashes(ending)) && push!(found, repository)
    end
    return found
end

with_slashes(path::AbstractString)::String = rstrip(replace(path, '\\' => '/'), '/')

"The newest commit of `revision` whose `subdir` is `tree`: a branch may have moved since the manifest was written."
function find_commit(repository::GitRepo, revision::String, subdir::String, tree::GitHash)::Union{GitCommit,Nothing}
    # Pkg fetches branches under the first name.
    for name in ("remotes/cache/heads/$revision", "remotes/origin/$revision", revision)
        tip = lookup(repository, "$name^{commit}")
        tip === nothing && continue
        walker = GitRevWalker(repository)
        LibGit2.push!(walker, tip)
        for id in walker
            lookup(repository, "$id:$subdir") == tree && return GitCommit(repository, id)
        end
    end
    return nothing
end

function lookup(repository::GitRepo, name::String)::Union{GitHash,Nothing}
    try
        return GitHash(GitObject(repository, name))
    catch exception
        exception isa LibGit2.GitError && exception.code == LibGit2.Error.ENOTFOUND || rethrow()
        return nothing
    end
end

function unpack(tree::GitTree, folder::String)::Nothing
    mkpath(folder)
    for index in 1:LibGit2.count(tree)
        entry = tree[index]
        object, path = GitObject(entry), joinpath(folder, LibGit2.filename(entry))
        object isa GitBlob ? write(path, LibGit2.rawcontent(object)) : unpack(object, path)
    end
    return nothing
end
