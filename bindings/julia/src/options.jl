# Options and statistics go by name. The library holds the only list of each.

const NPASA_TYPE_INT = 0
const NPASA_TYPE_DOUBLE = 1

"""
    NPASA.options()

Every option, as a vector of `(; name, default, range, help)`.
"""
function options()::Vector{<:NamedTuple}
    solver = new_solver()
    return map(option_indices()) do index
        name = option_name(index)
        range = unsafe_string(@c npasa_option_range(index::Int64)::Cstring)
        help = unsafe_string(@c npasa_option_help(index::Int64)::Cstring)
        (; name = Symbol(name), default = get_option(solver, name), range, help)
    end
end

option_indices()::UnitRange{Int64} = 0:(@c(npasa_option_count()::Int64) - 1)
option_name(index::Int64)::String = unsafe_string(@c npasa_option_name(index::Int64)::Cstring)

"What to write here for a keyword that other packages have."
const TRANSLATIONS = (
    (:lower, :lb, :lvar, :lower_bounds, :x_L) => "lo",
    (:upper, :ub, :uvar, :upper_bounds, :x_U) => "hi",
    (:bounds,) => "lo and hi",
    (:Aeq, :beq) => "rows of A with bl = bu",
    (:b, :Aineq, :bineq) => "A and bu",
    (:lcon, :lcons, :g_L) => "cl",
    (:ucon, :ucons, :g_U) => "cu",
    (:cons, :cons!, :nonlcon) => "constraints!",
    (:g!, :grad, :grad!) => "gradient!",
    (:h!, :hess, :hess!) => "hessian!",
    (:jac, :jac!) => "jacobian!",
    (:callback,) => "iteration_callback",
)

function set_option!(solver::Handle, name::String, value)::Nothing
    translation = findfirst(pair -> Symbol(name) in first(pair), TRANSLATIONS)
    if translation !== nothing
        throw(ArgumentError("unknown keyword $name; did you mean $(last(TRANSLATIONS[translation]))?"))
    elseif Symbol(name, "!") in FUNCTION_KEYWORDS
        throw(ArgumentError("unknown keyword $name; did you mean $(name)!, which fills its first argument?"))
    elseif Symbol(name) in FUNCTION_KEYWORDS
        throw(ArgumentError("$name cannot change: make another Solver"))
    elseif value isa Integer && typemin(Int64) <= value <= typemax(Int64)
        @checked npasa_solver_set_int(solver::Ptr{Cvoid}, name::Cstring, value::Int64)
    elseif value isa Real
        @checked npasa_solver_set_double(solver::Ptr{Cvoid}, name::Cstring, Float64(value)::Float64)
    elseif value isa Union{AbstractString,Symbol}
        @checked npasa_solver_set_string(solver::Ptr{Cvoid}, name::Cstring, String(value)::Cstring)
    else
        get_option(solver, name) # An unknown name is the likelier fault.
        throw(ArgumentError("option \"$name\" takes a number or a word, not $(describe(value))"))
    end
end

function get_option(solver::Handle, name::String)::Union{Int,Float64,Symbol}
    out = Ref{Cstring}()
    @checked npasa_solver_get_option_string(solver::Ptr{Cvoid}, name::Cstring, out::Ref{Cstring})
    text = unsafe_string(out[])
    index = only(filter(index -> option_name(index) == name, option_indices()))
    type = @c npasa_option_type(index::Int64)::Int32
    return type == NPASA_TYPE_INT ? parse(Int, text) : type == NPASA_TYPE_DOUBLE ? parse(Float64, text) : Symbol(text)
end

"Every statistic of the last solve, in the library's order."
function read_statistics(solver::Handle)::NamedTuple
    names, values = Symbol[], Union{Int64,Float64}[]
    integer, real = Ref{Int64}(), Ref{Float64}()
    for index in 0:(@c(npasa_statistic_count()::Int64) - 1)
        name = @c npasa_statistic_name(index::Int64)::Cstring
        push!(names, Symbol(unsafe_string(name)))
        if @c(npasa_statistic_type(index::Int64)::Int32) == NPASA_TYPE_INT
            @checked npasa_solver_get_int(solver::Ptr{Cvoid}, name::Cstring, integer::Ref{Int64})
            push!(values, integer[])
        else
            @checked npasa_solver_get_double(solver::Ptr{Cvoid}, name::Cstring, real::Ref{Float64})
            push!(values, real[])
        end
    end
    return NamedTuple{Tuple(names)}(Tuple(values))
end
