# The names that the package extensions give methods to, and what the two have in common.

"""
    NPASA.Optimizer()

An optimizer for JuMP and MathOptInterface: `Model(NPASA.Optimizer)`. It needs one of them loaded.
"""
function Optimizer end

"""
    NPASA.last_result(optimizer) -> Result or nothing

The last solve of an [`Optimizer`](@ref), with every statistic. JuMP's `unsafe_backend(model)` is the optimizer.
"""
function last_result end

"""
    NPASA.NLPSolver(nlp)

A solver of an `AbstractNLPModel`, for `SolverCore.solve!`. A second solve starts warm.
It needs NLPModels and SolverCore loaded, as does `npasa(nlp; keywords...)`.
"""
function NLPSolver end

function hint_at_extension(io::IO, exception::MethodError, _...)::Nothing
    if exception.f === Optimizer && isempty(methods(Optimizer))
        print(io, "\nNPASA.Optimizer needs `using JuMP` or `using MathOptInterface`.")
    elseif exception.f in (NLPSolver, npasa) && length(exception.args) == 1 && isempty(methods(NLPSolver))
        print(io, "\nSolving an NLPModel needs `using NLPModels, SolverCore`.")
    end
    return nothing
end

"What IPOPT and the solvers of JuliaSmoothOptimizers call the options that npasa has too."
const FOREIGN_OPTIONS = Dict(
    :tol => :tolerance,
    :constr_viol_tol => :feasibility_tolerance,
    :max_iter => :max_iterations,
    :max_eval => :max_evaluations,
    :max_time => :max_seconds,
    :max_cpu_time => :max_seconds,
    :max_wall_time => :max_seconds,
)

const MODEL_KEYWORDS = (:A, :bl, :bu, :cl, :cu, :lo, :hi, :H, :c, :w0, :y0, :z0, FUNCTION_KEYWORDS...)

"Options for a modelling package's solver in npasa's terms, and whether they allow second derivatives."
function native_options(options)::Tuple{Dict{Symbol,Any},Bool}
    native = Dict{Symbol,Any}()
    for (given, value) in options
        name = get(FOREIGN_OPTIONS, given, given)
        name in MODEL_KEYWORDS && throw(ArgumentError("$name is not an option: it comes from the model"))
        # IPOPT has two time limits, and print levels up to 12.
        native[name] = name === :max_seconds && haskey(native, name) ? min(value, native[name]) : value
        name === :print_level && value in 3:12 && (native[name] = value < 5 ? 1 : 2)
    end
    # npasa has no banner to hide, and always starts from the multipliers that it is given.
    foreach(name -> delete!(native, name), (:sb, :warm_start_init_point))
    approximation = string(pop!(native, :hessian_approximation, "exact"))
    approximation in ("exact", "limited-memory") ||
        throw(ArgumentError("hessian_approximation is \"exact\" or \"limited-memory\", not $(repr(approximation))"))
    for name in filter(is_only_ipopts, keys(native))
        @warn "NPASA ignores IPOPT's option $name." _id = name maxlog = 1
        delete!(native, name)
    end
    return native, approximation == "exact"
end

function is_only_ipopts(name::Symbol)::Bool
    text = String(name)
    return text ∉ option_name.(option_indices()) && @ccall libnpasa.NpasaIpoptIsOption(text::Cstring)::Bool
end
