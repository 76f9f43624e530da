"""
How a solve ended.

- `status`: `:optimal`, `:infeasible`, `:locally_infeasible`, `:unbounded`, `:iteration_limit`, `:time_limit`,
  `:stopped`, `:evaluation_error` or `:stalled`. `message` says the same in a sentence.
- `x`, `gradient`, `nonlinear_values`: the best point found, and the gradient and the nonlinear rows there.
- `w`, `y`, `z`: the multipliers of the nonlinear rows, of the linear ones and of the bounds.
  `gradient + J'w + A'y + z = 0`, and an entry is positive at an upper side and negative at a lower one. After
  `:infeasible`, `y` and `z` are a Farkas certificate.
- `ray`: after `:unbounded`, the direction from `x` along which f falls; otherwise `nothing`.
- `statistics`: a named tuple of every statistic. Each is a property too: `result.objective`,
  `result.iterations`.
"""
struct Result
    status::Symbol
    message::String
    x::Vector{Float64}
    gradient::Vector{Float64}
    y::Vector{Float64}
    z::Vector{Float64}
    ray::Union{Vector{Float64},Nothing}
    statistics::NamedTuple
    w::Vector{Float64}
    nonlinear_values::Vector{Float64}
end

status_name(code::Int32)::Symbol = Symbol(unsafe_string(@c npasa_status_name(code::Int32)::Cstring))

function read_result(solver::Handle, x::Vector{Float64})::Result
    code = @c npasa_solver_status(solver::Ptr{Cvoid})::Int32
    status, message = status_name(code), unsafe_string(@c npasa_status_message(code::Int32)::Cstring)
    gradient, y, z = similar(x), similar(x, @c npasa_solver_m(solver::Ptr{Cvoid})::Int64), similar(x)
    @checked npasa_solver_gradient(solver::Ptr{Cvoid}, gradient::Ptr{Float64})
    @checked npasa_solver_multipliers(solver::Ptr{Cvoid}, y::Ptr{Float64}, z::Ptr{Float64})
    ray = status === :unbounded ? similar(x) : nothing
    ray === nothing || @checked npasa_solver_ray(solver::Ptr{Cvoid}, ray::Ptr{Float64})
    w = similar(x, @c npasa_solver_p(solver::Ptr{Cvoid})::Int64)
    c = similar(w)
    @checked npasa_solver_nonlinear_multipliers(solver::Ptr{Cvoid}, w::Ptr{Float64})
    @checked npasa_solver_nonlinear_values(solver::Ptr{Cvoid}, c::Ptr{Float64})
    return Result(status, message, x, gradient, y, z, ray, read_statistics(solver), w, c)
end

Base.propertynames(result::Result, ::Bool = false) = (fieldnames(Result)..., keys(result.statistics)...)

function Base.getproperty(result::Result, name::Symbol)
    statistics = getfield(result, :statistics)
    return hasfield(Result, name) || !haskey(statistics, name) ? getfield(result, name) : statistics[name]
end

function Base.show(io::IO, result::Result)
    return print(io, "NPASA.Result(", result.status, ", objective = ", result.objective, ")")
end

function Base.show(io::IO, ::MIME"text/plain", result::Result)
    io = IOContext(io, :limit => true, :compact => true, :typeinfo => Vector{Float64})
    line(label::String, parts...) = print(io, "\n  ", rpad(label, 12), parts...)
    print(io, "NPASA.Result: ")
    printstyled(io, result.message; color = result.status === :optimal ? :green : :yellow)
    if result.status === :infeasible
        line("y", result.y)
        line("z", result.z)
    else
        line("objective", string(result.objective))
        line("x", result.x)
        result.ray === nothing || line("ray", result.ray)
        isempty(result.w) || line("violation", round(result.violation; sigdigits = 2))
        line("error", round(result.error; sigdigits = 2))
    end
    line("iterations", result.iterations, ", with ", counted(result.factorizations, "factorization"))
    kinds = (:value, :gradient, :constraint, :jacobian, :hessian, :product)
    calls = (kind => result.statistics[Symbol(kind, "_calls")] for kind in kinds)
    made = ["$count $kind" for (kind, count) in calls if count > 0]
    isempty(made) || line("calls", join(made, ", "))
    return line("seconds", round(result.seconds; sigdigits = 3))
end
