# Adds the package from a git URL, as a user does. tests/suites/install.sh runs this with an empty depot, in a
# folder outside the checkout that holds a copy of it called repository.

using LibGit2: GitHash, GitRepo
using Pkg, Test

const REPOSITORY = abspath("npasa.git")

git(arguments) = String(readchomp(`git -C $REPOSITORY -c user.name=test -c user.email=test@localhost $arguments`))

function commit()
    git(`add --all`)
    git(`commit --quiet --no-gpg-sign --message test`)
    return git(`rev-parse HEAD`)
end

run(`git clone --quiet repository $REPOSITORY`)
git(`remote remove origin`) # Its copy of the branch would stay behind, and be found first.
const FIRST = git(`rev-parse HEAD`)

# The package needs only the standard library, but Pkg would download a registry if it had none.
registry = mkpath(joinpath(DEPOT_PATH[1], "registries", "Empty"))
write(joinpath(registry, "Registry.toml"), "name = \"Empty\"\nuuid = \"$(Base.UUID(1))\"\n[packages]\n")
Pkg.offline()
Pkg.activate("julia-project")
Pkg.add(url = "file://$REPOSITORY", subdir = "bindings/julia")

using NPASA

@testset "Pkg.add" begin
    @test startswith(NPASA.libnpasa, DEPOT_PATH[1])
    @test npasa(x -> exp(x[1]) + 4exp(x[2]), [3, -3]; A = [1 1], bl = 0, bu = 0).x ≈ [log(2), -log(2)] atol = 1e-4

    @testset "an update brings a change of the library, unless the manifest names a commit" begin
        built = basename(dirname(NPASA.libnpasa))
        source() = NPASA.source_name(NPASA.added_source())
        write(joinpath(REPOSITORY, "README.md"), "")
        commit()
        Pkg.offline(false)
        Pkg.UPDATED_REGISTRY_THIS_SESSION[] = true
        Pkg.update(; update_registry = false)
        @test source() == built
        write(joinpath(REPOSITORY, "src", "changed.rs"), "")
        commit()
        Pkg.update(; update_registry = false)
        @test source() != built
        Pkg.add(url = "file://$REPOSITORY", subdir = "bindings/julia", rev = FIRST)
        @test source() == built
    end

    @testset "the source is that of the revision in the manifest" begin
        tree, second = GitHash(git(`rev-parse HEAD:bindings/julia`)), git(`rev-parse HEAD`)
        write(joinpath(REPOSITORY, "bindings", "julia", "package-changed"), "")
        commit()
        repository = GitRepo(REPOSITORY)
        found(revision) = string(GitHash(NPASA.find_commit(repository, revision, "bindings/julia", tree)))
        @test found(FIRST) == FIRST
        @test found("main") == second
        @test NPASA.find_commit(repository, "no-such-branch", "bindings/julia", tree) === nothing
        @test length(NPASA.clones("../npasa.git")) == length(NPASA.clones("..\\npasa.git")) == 1
        @test isempty(NPASA.clones("../another"))
    end
end
