# What the standard library can check without running the code. It needs a checkout, for npasa.h.

using NPASA, Test

const ROOT = NPASA.checkout_root()
const HEADER = replace(read(joinpath(ROOT, "include", "npasa.h"), String), r"//.*" => "")

sources(folder) = [joinpath(at, file) for (at, _, files) in walkdir(folder) for file in files if endswith(file, ".jl")]
syntax(file) = Meta.parseall(read(file, String); filename = file)
nodes(node) = node isa Expr ? [node; mapreduce(nodes, vcat, node.args; init = [])] : Any[node]
is_call(node, name) = Meta.isexpr(node, :macrocall) && node.args[1] == Symbol(name)
own(name) = getglobal(NPASA, name)

const OWN_NAMES = filter(name -> isdefined(NPASA, name), names(NPASA; all = true))

const SCALARS = Dict("int32_t" => Int32, "int64_t" => Int64, "double" => Float64, "bool" => Bool, "void" => :Cvoid)

"The Julia types that may stand for a C type, given with or without a parameter's name."
function julia_types(declaration)
    type = replace(declaration, r"\b(const|struct) " => "")
    word, stars = match(r"\w+", type).match, count('*', type)
    word == "char" && return stars == 1 ? ["Cstring"] : ["Ref{Cstring}"]
    word == "void" && stars == 1 && return ["Ref{Callbacks}"]
    startswith(word, "npasa_") && return stars == 2 ? ["Ref{Ptr{Cvoid}}"] : ["Ptr{Cvoid}"]
    return stars == 0 ? [string(SCALARS[word])] : ["Ptr{$(SCALARS[word])}", "Ref{$(SCALARS[word])}"]
end

"For each function of the header, the types that its result and its parameters may have."
const PROTOTYPES = Dict(
    Symbol(found[2]) => julia_types.([found[1]; filter(!=("void"), split(found[3], ','))])
    for found in eachmatch(r"^(\w[\w ]*[ *])(npasa_\w+)\(([^)]*)\);"m, HEADER)
)

@testset "lint" begin
    @testset "methods" begin
        @test isempty(detect_ambiguities(NPASA))
        @test isempty(detect_unbound_args(NPASA))
    end

    @testset "every global that the code names exists" begin
        undefined = Set{GlobalRef}()
        for name in OWN_NAMES
            value = own(name)
            value isa Type && value <: Function || continue
            for match in Base._methods_by_ftype(Tuple{value,Vararg{Any}}, -1, Base.get_world_counter())
                match.method.module === NPASA || continue
                for node in mapreduce(nodes, vcat, Base.uncompressed_ast(match.method).code)
                    node isa GlobalRef && !isdefined(node.mod, node.name) && push!(undefined, node)
                end
            end
        end
        @test isempty(undefined)
    end

    @testset "the calls and the constants are those of npasa.h" begin
        called = Set{Symbol}()
        for node in mapreduce(nodes ∘ syntax, vcat, sources(joinpath(NPASA.PACKAGE, "src")))
            is_call(node, "@c") || is_call(node, "@checked") || continue
            call, result = is_call(node, "@c") ? node.args[3].args : (node.args[3], :Int32)
            Meta.isexpr(call, :call) || continue
            name, types = call.args[1], string.([result; [argument.args[2] for argument in call.args[2:end]]])
            push!(called, name)
            @testset let name = name
                @test length(types) == length(PROTOTYPES[name]) && all(types .∈ PROTOTYPES[name])
            end
        end
        # A new callback, or a new field of an iterate, needs a way in from Julia.
        @test filter(name -> occursin(r"_callback$|^npasa_iterate_", string(name)), keys(PROTOTYPES)) ⊆ called

        macros = eachmatch(r"#define (\w+) (-?\d+)\n", HEADER)
        defined = Dict(Symbol(name) => parse(Int, value) for (name, value) in macros)
        for name in filter(name -> startswith(string(name), "NPASA_"), OWN_NAMES)
            @test own(name) == defined[name]
        end
        @test all(code -> defined[Symbol("NPASA_PHASE_", uppercase(string(NPASA.PHASES[code + 1])))] == code, 0:4)
    end

    # It is the version that an installed library must have.
    @testset "the package has the library's version" begin
        @test pkgversion(NPASA) == NPASA.version()
    end

    @testset "$(relpath(file, ROOT))" for file in [sources(NPASA.PACKAGE); sources(joinpath(ROOT, "examples"))]
        code = nodes(syntax(file))
        @test !any(node -> Meta.isexpr(node, (:error, :incomplete)), code)
        @test isempty(filter(line -> textwidth(line) > 120 || occursin(r"\t|\s$", line), readlines(file)))
        # The extensions cannot be loaded here, but what they use of the package can be looked up.
        used = [node.args[2].value for node in code if Meta.isexpr(node, :., 2) && node.args[1] == :NPASA]
        @test used ⊆ OWN_NAMES
    end
end
