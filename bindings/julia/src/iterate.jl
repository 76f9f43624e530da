"""
What `iteration_callback` gets: an iterate within the bounds and the linear rows, with arrays of its own.

- `iteration`: the steps taken so far; 0 at the first feasible point.
- `phase`: the kind of step that led here: `:start`, `:projection`, `:newton`, `:interior` or `:elastic`.
- `x`, `objective`, `gradient`: the point, and f and its gradient there.
- `y`, `z`, `error`: estimates of the multipliers, and the relative KKT error with them.
- `nonlinear_values`, `w`, `violation`: the nonlinear rows, their multipliers, and their largest violation.
- `active`: the number of constraints on the current face.
- `step_length`, `step_norm`, `trials`: the line search's step, the largest change of a variable, and the
  points that were tried.
- `mu`: the barrier parameter of an interior step.
- `shift`: what was added to the Hessian's diagonal to make it convex on the face.
"""
struct Iterate
    iteration::Int
    phase::Symbol
    x::Vector{Float64}
    objective::Float64
    gradient::Vector{Float64}
    y::Vector{Float64}
    z::Vector{Float64}
    error::Float64
    active::Int
    step_length::Float64
    step_norm::Float64
    trials::Int
    shift::Float64
    nonlinear_values::Vector{Float64}
    w::Vector{Float64}
    violation::Float64
    mu::Float64
end

"In the order of the `NPASA_PHASE_` codes."
const PHASES = (:start, :projection, :newton, :interior, :elastic)

function read_iterate(iterate::Ptr{Cvoid})::Iterate
    n = @c npasa_iterate_n(iterate::Ptr{Cvoid})::Int64
    m = @c npasa_iterate_m(iterate::Ptr{Cvoid})::Int64
    p = @c npasa_iterate_p(iterate::Ptr{Cvoid})::Int64
    return Iterate(
        @c(npasa_iterate_iteration(iterate::Ptr{Cvoid})::Int64),
        get(PHASES, 1 + @c(npasa_iterate_phase(iterate::Ptr{Cvoid})::Int32), :unknown),
        copy_from(@c(npasa_iterate_x(iterate::Ptr{Cvoid})::Ptr{Float64}), n),
        @c(npasa_iterate_objective(iterate::Ptr{Cvoid})::Float64),
        copy_from(@c(npasa_iterate_gradient(iterate::Ptr{Cvoid})::Ptr{Float64}), n),
        copy_from(@c(npasa_iterate_y(iterate::Ptr{Cvoid})::Ptr{Float64}), m),
        copy_from(@c(npasa_iterate_z(iterate::Ptr{Cvoid})::Ptr{Float64}), n),
        @c(npasa_iterate_error(iterate::Ptr{Cvoid})::Float64),
        @c(npasa_iterate_active(iterate::Ptr{Cvoid})::Int64),
        @c(npasa_iterate_step_length(iterate::Ptr{Cvoid})::Float64),
        @c(npasa_iterate_step_norm(iterate::Ptr{Cvoid})::Float64),
        @c(npasa_iterate_trials(iterate::Ptr{Cvoid})::Int64),
        @c(npasa_iterate_shift(iterate::Ptr{Cvoid})::Float64),
        copy_from(@c(npasa_iterate_c(iterate::Ptr{Cvoid})::Ptr{Float64}), p),
        copy_from(@c(npasa_iterate_w(iterate::Ptr{Cvoid})::Ptr{Float64}), p),
        @c(npasa_iterate_violation(iterate::Ptr{Cvoid})::Float64),
        @c(npasa_iterate_mu(iterate::Ptr{Cvoid})::Float64),
    )
end
