# The data of a problem that may change between solves.

"""
    NPASA.update!(solver; keywords...) -> solver

Changes any of `lo`, `hi`, `A`, `bl`, `bu`, `cl`, `cu`, `typical_sizes`, the `H` and `c` of a [`Quadratic`](@ref),
the options, and the iteration, log and poll callbacks. What is not named stays, and `nothing` removes a side, `A`
or a callback. An `A` or `H` with entries only where the last had them keeps the solver's ordering and face.
`w0`, `y0` and `z0` are multipliers for the next solve to start from. A keyword that is refused changes nothing,
but others of the same call may have taken effect.
"""
update!(solver::Solver; keywords...)::Solver = exclusively(() -> apply!(solver, Dict{Symbol,Any}(keywords)), solver)

function apply!(solver::Solver, settings::Dict{Symbol,Any})::Solver
    has(names::Symbol...) = any(name -> haskey(settings, name), names)
    callbacks = solver.callbacks
    has(:lo, :hi) && set_bounds!(solver, pop!(settings, :lo, solver.lo), pop!(settings, :hi, solver.hi))
    if has(:A)
        set_rows!(solver, pop!(settings, :A), pop!(settings, :bl, missing), pop!(settings, :bu, missing))
    elseif has(:bl, :bu)
        set_row_bounds!(solver, pop!(settings, :bl, solver.bl), pop!(settings, :bu, solver.bu))
    end
    has(:cl, :cu) && set_nonlinear_bounds!(solver, pop!(settings, :cl, solver.cl), pop!(settings, :cu, solver.cu))
    has(:H) && set_quadratic_term!(solver, pop!(settings, :H))
    has(:c) && set_linear_term!(solver, pop!(settings, :c))
    has(:typical_sizes) && set_typical_sizes!(solver, pop!(settings, :typical_sizes))
    has(:y0, :z0) && set_multipliers!(solver, pop!(settings, :y0, nothing), pop!(settings, :z0, nothing))
    has(:w0) && set_nonlinear_multipliers!(solver, pop!(settings, :w0))
    callbacks.iteration = pop!(settings, :iteration_callback, callbacks.iteration)
    callbacks.log = pop!(settings, :log_callback, callbacks.log)
    callbacks.poll = pop!(settings, :poll_callback, callbacks.poll)
    set_monitors!(solver.handle, callbacks)
    for (name, value) in settings
        set_option!(solver.handle, String(name), value)
    end
    return solver
end

function set_bounds!(solver::Solver, lower, upper)::Nothing
    variables = variable_extent(length(solver.x))
    lo, hi = side("lo", lower, variables, -Inf), side("hi", upper, variables, Inf)
    @checked npasa_problem_set_bounds(solver.problem::Ptr{Cvoid}, lo::Ptr{Float64}, hi::Ptr{Float64})
    solver.lo, solver.hi = lo, hi
    return nothing
end

"Sets `A` and its sides. A side that is `missing` stays as it was, if there were rows before."
function set_rows!(solver::Solver, A, lower, upper)::Nothing
    n, had_rows = length(solver.x), !isempty(solver.bl)
    matrix = sparse_matrix("A", something(A, zeros(0, n)), n; square = false)
    m = size(matrix, 1)
    had_rows || m == 0 || !(lower === upper === missing) || throw(ArgumentError("A needs bl or bu"))
    kept(old::Vector{Float64}) = m > 0 && any(isfinite, old) ? old : nothing
    bl, bu = row_sides(m, coalesce(lower, kept(solver.bl)), coalesce(upper, kept(solver.bu)), A !== nothing)
    rows, cols, values = finite_entries("A", matrix)
    within = had_rows ? values_within(solver.A, matrix) : nothing
    if within !== nothing
        set_row_bounds!(solver, bl, bu)
        problem = solver.problem
        @checked npasa_problem_set_constraint_values(problem::Ptr{Cvoid}, length(within)::Int64, within::Ptr{Float64})
        return nothing
    end
    @checked npasa_problem_set_constraints_triplets(
        solver.problem::Ptr{Cvoid},
        m::Int64,
        length(values)::Int64,
        rows::Ptr{Int64},
        cols::Ptr{Int64},
        values::Ptr{Float64},
        bl::Ptr{Float64},
        bu::Ptr{Float64},
    )
    solver.A, solver.bl, solver.bu = copy(matrix), bl, bu
    return nothing
end

function set_row_bounds!(solver::Solver, lower, upper)::Nothing
    bl, bu = row_sides(length(solver.bl), lower, upper, !isempty(solver.bl))
    @checked npasa_problem_set_row_bounds(solver.problem::Ptr{Cvoid}, bl::Ptr{Float64}, bu::Ptr{Float64})
    solver.bl, solver.bu = bl, bu
    return nothing
end

function row_sides(m::Int, lower, upper, has_matrix::Bool)::NTuple{2,Vector{Float64}}
    if !has_matrix && (lower isa Real || upper isa Real)
        throw(ArgumentError("bl and bu bound Ax, but there is no A; lo and hi bound x"))
    end
    return side("bl", lower, row_extent(m), -Inf), side("bu", upper, row_extent(m), Inf)
end

function set_nonlinear_bounds!(solver::Solver, lower, upper)::Nothing
    isempty(solver.cl) && (lower isa Real || upper isa Real) && throw(ArgumentError("cl and cu need constraints!"))
    cl, cu = nonlinear_sides(length(solver.cl), lower, upper)
    @checked npasa_problem_set_nonlinear_bounds(solver.problem::Ptr{Cvoid}, cl::Ptr{Float64}, cu::Ptr{Float64})
    solver.cl, solver.cu = cl, cu
    return nothing
end

function quadratic_of(solver::Solver, keyword::String)::Quadratic
    solver.quadratic === nothing &&
        throw(ArgumentError("$keyword is given, but f is not a quadratic: pass NPASA.Quadratic(H, c) in its place"))
    return solver.quadratic
end

function set_quadratic_term!(solver::Solver, given)::Nothing
    f, problem = quadratic_of(solver, "H"), solver.problem
    H = quadratic_term(given, length(solver.x))
    within = values_within(f.H, H)
    if within === nothing
        solver.quadratic = set_quadratic!(problem, Quadratic(H, f.c, f.constant))
    else
        @checked npasa_problem_set_quadratic_values(problem::Ptr{Cvoid}, length(within)::Int64, within::Ptr{Float64})
    end
    return nothing
end

function set_linear_term!(solver::Solver, given)::Nothing
    f, c = quadratic_of(solver, "c"), side("c", given, variable_extent(length(solver.x)), 0.0)
    @checked npasa_problem_set_linear_term(solver.problem::Ptr{Cvoid}, c::Ptr{Float64})
    copyto!(f.c, c)
    return nothing
end

function set_typical_sizes!(solver::Solver, given)::Nothing
    sizes = given === nothing ? C_NULL : side("typical_sizes", given, variable_extent(length(solver.x)), 0.0)
    @checked npasa_problem_set_typical_sizes(solver.problem::Ptr{Cvoid}, sizes::Ptr{Float64})
end

function set_multipliers!(solver::Solver, y0, z0)::Nothing
    m, n = length(solver.bl), length(solver.x)
    y = y0 === nothing ? C_NULL : real_vector("y0", y0, row_extent(m))
    z = z0 === nothing ? C_NULL : real_vector("z0", z0, variable_extent(n))
    handle = solver.handle
    @checked npasa_solver_set_multipliers(handle::Ptr{Cvoid}, m::Int64, y::Ptr{Float64}, n::Int64, z::Ptr{Float64})
end

function set_nonlinear_multipliers!(solver::Solver, w0)::Nothing
    p = length(solver.cl)
    w = w0 === nothing ? C_NULL : real_vector("w0", w0, nonlinear_extent(p))
    @checked npasa_solver_set_nonlinear_multipliers(solver.handle::Ptr{Cvoid}, p::Int64, w::Ptr{Float64})
end
