"""
    NPASA.Solver(f, x0; keywords...)

A problem and the solver's memory of it, for solving again from a warm start. The arguments are those of
[`npasa`](@ref). Use it with [`solve!`](@ref), [`update!`](@ref), [`project!`](@ref) and
[`check_derivatives`](@ref), from one task at a time. `close` frees its memory before the garbage
collector would.

```julia
solver = NPASA.Solver(NPASA.Quadratic(H, c), x0; A, bl, bu)
first = NPASA.solve!(solver)
second = NPASA.solve!(NPASA.update!(solver; bl = 2bl))
```
"""
mutable struct Solver
    const problem::Handle
    const handle::Handle
    const callbacks::Callbacks
    const x::Vector{Float64}
    # The library sets both sides at once, so a change of one needs the other.
    lo::Vector{Float64}
    hi::Vector{Float64}
    bl::Vector{Float64}
    bu::Vector{Float64}
    cl::Vector{Float64}
    cu::Vector{Float64}
    # New values within the patterns of these two keep the solver's ordering.
    A::SparseMatrixCSC{Float64,Int64}
    quadratic::Union{Quadratic,Nothing}
    @atomic is_busy::Bool

    function Solver(@nospecialize(f), x0; keywords...)
        x = real_vector("x0", x0)
        n = length(x)
        n > 0 || throw(ArgumentError("x0 is empty, but a problem needs at least one variable"))
        problem, callbacks, settings = new_problem(n), Callbacks(), Dict{Symbol,Any}(keywords)
        take(names::Tuple) = Dict{Symbol,Any}(name => pop!(settings, name, nothing) for name in names)
        derivatives, rows, lagrangian = take(DERIVATIVE_KEYWORDS), take(ROW_KEYWORDS), take(LAGRANGIAN_KEYWORDS)
        pattern = derivatives[:hessian_pattern]
        if lagrangian[:lagrangian_hessian!] !== nothing && derivatives[:hessian!] === nothing
            delete!(derivatives, :hessian_pattern)
        end
        quadratic = set_objective!(problem, callbacks, n, f; derivatives...)
        cl, cu = set_nonlinear_rows!(problem, callbacks, n; rows..., take((:cl, :cu))...)
        set_lagrangian!(problem, callbacks, n, pattern; lagrangian...)
        lo, hi, A = fill(-Inf, n), fill(Inf, n), sparse(zeros(0, n))
        return apply!(new(problem, new_solver(), callbacks, x, lo, hi, [], [], cl, cu, A, quadratic, false), settings)
    end
end

function Base.show(io::IO, solver::Solver)
    variables, rows = counted(length(solver.x), "variable"), counted(length(solver.bl), "row")
    nonlinear = isempty(solver.cl) ? "" : ", " * counted(length(solver.cl), "nonlinear row")
    return print(io, "NPASA.Solver($variables, $rows$nonlinear)")
end

"Runs `body` as the only user of `solver`, whose arrays and callbacks a second one would overwrite."
function exclusively(body::Function, solver::Solver)
    (@atomicreplace solver.is_busy false => true).success ||
        throw(ConcurrencyViolationError("this NPASA.Solver is in use, by another task or by its own solve"))
    try
        return body()
    finally
        @atomic solver.is_busy = false
    end
end

Base.close(solver::Solver) = exclusively(() -> foreach(finalize, (solver.handle, solver.problem)), solver)

"Calls `action` on a new solver, and frees that at once: the garbage collector cannot see how large it is."
function with_solver(action::Function, @nospecialize(f), x0; keywords...)
    solver = Solver(f, x0; keywords...)
    try
        return action(solver)
    finally
        close(solver)
    end
end

"""
    NPASA.option(solver, name)

The value of the option `name` in `solver`.
"""
option(solver::Solver, name::Union{Symbol,AbstractString}) = get_option(solver.handle, String(name))

"""
    NPASA.solve!(solver, x0 = the last solve's x) -> Result

Minimises from `x0`, with the face, the multipliers and the ordering that `solver` holds from its last solve.
"""
function solve!(solver::Solver, x0 = solver.x)::Result
    return from_point(solver, x0) do x
        @checked npasa_solve(solver.handle::Ptr{Cvoid}, solver.problem::Ptr{Cvoid}, x::Ptr{Float64})
    end
end

"""
    NPASA.project!(solver, x) -> Result

As [`project`](@ref), onto the polyhedron of `solver` and from a warm start. `x` is not changed.
"""
function project!(solver::Solver, x0)::Result
    return from_point(solver, x0) do x
        @checked npasa_project(solver.handle::Ptr{Cvoid}, solver.problem::Ptr{Cvoid}, x::Ptr{Float64})
    end
end

"Runs `call` on a copy of `x0`, which it overwrites with the answer."
function from_point(call::Function, solver::Solver, x0)::Result
    return exclusively(solver) do
        x = real_vector("x0", x0, variable_extent(length(solver.x)))
        try
            with_callbacks(() -> call(x), solver.callbacks)
        finally
            # After Ctrl-C too, so that the next solve goes on from here.
            all(isfinite, x) && copyto!(solver.x, x)
        end
        read_result(solver.handle, x)
    end
end

"""
    npasa(f, x0; keywords...) -> NPASA.Result

Minimises `f(x)` subject to `cl ≤ c(x) ≤ cu`, `bl ≤ Ax ≤ bu` and `lo ≤ x ≤ hi`, from `x0`, which need not be
feasible. `f` is a function or a [`Quadratic`](@ref), or `nothing` to only meet nonlinear rows. Functions are
called only within the bounds and the linear rows. See [`Result`](@ref).

```julia
f(x) = exp(x[1]) + 4exp(x[2])
gradient!(g, x) = g .= [exp(x[1]), 4exp(x[2])]
npasa(f, [3, -3]; gradient!, A = [1 1], bl = 0, bu = 0)
```

# Constraints
- `A`: a matrix, sparse or dense.
- `constraints!(c, x)`: fills the nonlinear rows. `cl`, `cu` or `jacobian_pattern` says how many, if more than one.
- `cl`, `cu`, `bl`, `bu`, `lo`, `hi`: a vector, or one number for every entry. An infinity is no bound.

# Derivatives
- `gradient!(g, x)`: fills every entry of `g`. Without it, finite differences give the gradient.
- `value_and_gradient!(g, x)`: fills `g` and returns the value. `f` is then unused, and may be `nothing`.
- `hessian!(H, x)`: fills either triangle of `H`, or both. `H` arrives as zeros.
- `hessian_pattern`: a matrix with the Hessian's stored entries, which makes `H` sparse. Or the
  `(rows, cols)` of the lower triangle's entries, which makes `H` the vector of their values.
- `hessian_product!(hv, x, v)`: fills `hv` with the Hessian times `v`. A function of four arguments also
  gets `new_x`, which is false only if the call before was a product at the same `x`.
- `jacobian!(J, x)`: fills the nonlinear rows' Jacobian, which arrives as zeros. Without it, differences give it.
- `jacobian_pattern`: as `hessian_pattern`, for `J`. It also saves calls in the differences.
- `lagrangian_hessian!(H, x, sigma, w)`: as `hessian!`, for `sigma * f + w'c`, and with `hessian_pattern`.
- `lagrangian_product!(hv, x, v, sigma, w)`: as `hessian_product!`, for the same. A sixth argument gets `is_new`.

A NaN says that there is no value at `x`, and the solver tries a shorter step. An exception, Ctrl-C
included, ends the solve and is thrown again to the caller. The arrays are reused: copy one to keep it.

# Watching
- `iteration_callback(iterate)`: gets each [`Iterate`](@ref). Returning `true` stops the solve.
- `poll_callback()`: is called before each factorization too. Returning `true` stops the solve.
- `log_callback(line)`: gets the log that `print_level` asks for, in place of `stdout`.

`w0`, `y0` and `z0` are multipliers to start from, and `typical_sizes` the variables' magnitudes, 0 where unknown.
Every other keyword is an option, such as `tolerance = 1e-8`, `method = :cg` or `print_level = 2`:
[`options`](@ref) lists them.
"""
npasa(@nospecialize(f), x0; keywords...)::Result = with_solver(solve!, f, x0; keywords...)

"""
    NPASA.project(x; A, bl, bu, lo, hi, options...) -> Result

Finds the point of the polyhedron that is nearest to `x`. The result is that of minimising half the
squared distance: its `x` is the projection, unless its `status` is `:infeasible`.
"""
project(x; keywords...)::Result = with_solver(solver -> project!(solver, x), nothing, x; keywords...)
