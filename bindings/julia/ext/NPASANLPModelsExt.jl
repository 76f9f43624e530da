"npasa as a solver of JuliaSmoothOptimizers."
module NPASANLPModelsExt

using NLPModels: NLPModels, AbstractNLPModel
using NPASA: NPASA, Block, Entries
using SolverCore: SolverCore, GenericExecutionStats

const STATUSES = Dict(
    :optimal => :first_order,
    :infeasible => :infeasible,
    :locally_infeasible => :infeasible,
    :unbounded => :unbounded,
    :iteration_limit => :max_iter,
    :time_limit => :max_time,
    :stopped => :user,
    :evaluation_error => :exception,
    :stalled => :stalled,
)

mutable struct NLPSolver <: SolverCore.AbstractOptimizationSolver
    "Made by the first solve, and kept for a warm start while `made_for` stays the same."
    solver::Union{NPASA.Solver,Nothing}
    "The model, the kind of second derivatives that the solver calls, and which rows are linear."
    made_for::Any
    "The keywords of every solve so far."
    const options::Dict{Symbol,Any}
end

NPASA.NLPSolver(::AbstractNLPModel{Float64}) = NLPSolver(nothing, nothing, Dict())

function SolverCore.reset!(solver::NLPSolver)::NLPSolver
    solver.solver === nothing || close(solver.solver)
    solver.solver = solver.made_for = nothing
    return solver
end

SolverCore.reset!(solver::NLPSolver, ::AbstractNLPModel)::NLPSolver = SolverCore.reset!(solver)

"""
    npasa(nlp::AbstractNLPModel; x = nlp.meta.x0, callback, options...) -> GenericExecutionStats

Solves the model. `callback(nlp, solver, stats)` sees each iterate, and stops the
solve by setting `stats.status` to `:user`. `stats.solver_specific[:result]` is the `NPASA.Result`.
"""
function NPASA.npasa(nlp::AbstractNLPModel; keywords...)::GenericExecutionStats
    solver = NPASA.NLPSolver(nlp)
    try
        return SolverCore.solve!(solver, nlp; keywords...)
    finally
        SolverCore.reset!(solver)
    end
end

function SolverCore.solve!(
    solver::NLPSolver,
    nlp::AbstractNLPModel,
    stats::GenericExecutionStats;
    x0 = nlp.meta.x0,
    x = x0,
    y0 = nothing,
    zL0 = nothing,
    zU0 = nothing,
    callback = nothing,
    keywords...,
)::GenericExecutionStats
    meta = nlp.meta
    SolverCore.reset!(stats)
    SolverCore.set_status!(stats, :unknown)
    start = NPASA.real_vector("x", x, NPASA.variable_extent(meta.nvar))
    lo, hi = collect(meta.lvar), collect(meta.uvar)
    options, may_use_hessian = NPASA.native_options(merge(solver.options, keywords))
    second_order = may_use_hessian ? best_second_order(nlp, get(options, :method, :auto)) : :none
    is_declared = falses(meta.ncon)
    is_declared[meta.lin] .= true
    rows = NPASA.split_rows(model_block(nlp, second_order), is_declared, trues(meta.ncon), start, lo, hi)
    iteration_callback = callback === nothing ? nothing : at -> report(callback, nlp, solver, stats, rows, at)
    result = NPASA.solve_split(rows) do
        (; lower, upper) = NPASA.nonlinear_part(rows)
        if solver.made_for != (objectid(nlp), second_order, rows.is_linear)
            SolverCore.reset!(solver)
            solver.solver = new_solver(nlp, start, NPASA.nonlinear_part(rows))
            solver.made_for = (objectid(nlp), second_order, copy(rows.is_linear))
        end
        sides, multipliers = (; lo, hi, cl = lower, cu = upper), starting_multipliers(nlp, rows, y0, zL0, zU0)
        linear = NPASA.linear_part(rows)
        NPASA.update!(solver.solver; linear..., sides..., iteration_callback, multipliers..., options...)
        merge!(solver.options, keywords)
        NPASA.solve!(solver.solver, start)
    end
    return store_result!(stats, nlp, rows, result)
end

"What f is multiplied by to make the problem a minimisation."
sense(nlp::AbstractNLPModel)::Float64 = nlp.meta.minimize ? 1.0 : -1.0

function jacobian_entries(nlp::AbstractNLPModel)::Entries
    (; ncon, nvar, jac_available, sparse_jacobian) = nlp.meta
    if jac_available && sparse_jacobian
        return Entries(NLPModels.jac_structure(nlp)..., (values, x) -> NLPModels.jac_coord!(nlp, x, values))
    end
    dense!(values, x) = copyto!(values, NLPModels.jac_dense!(nlp, x, zeros(ncon, nvar)))
    return Entries(repeat(1:ncon, nvar), repeat(1:nvar; inner = ncon), jac_available ? dense! : nothing)
end

"The model's rows, with the second derivatives of this kind."
function model_block(nlp::AbstractNLPModel, second_order::Symbol)::Block
    parts, sign = Dict{Symbol,Any}(), sense(nlp)
    # A model without rows need not have the methods that take multipliers.
    weights(w::Vector{Float64}) = isempty(w) ? () : (w,)
    if nlp.meta.ncon > 0
        parts[:lower], parts[:upper] = collect(nlp.meta.lcon), collect(nlp.meta.ucon)
        parts[:values!], parts[:jacobian] = (c, x) -> NLPModels.cons!(nlp, x, c), jacobian_entries(nlp)
    end
    if second_order === :matrix
        hessian!(values, x, sigma, w) = NLPModels.hess_coord!(nlp, x, weights(w)..., values; obj_weight = sign * sigma)
        parts[:hessian] = NPASA.triangle_entries(NLPModels.hess_structure(nlp)..., hessian!)
    elseif second_order === :product
        product!(hv, x, v, sigma, w) = NLPModels.hprod!(nlp, x, weights(w)..., v, hv; obj_weight = sign * sigma)
        parts[:product!] = product!
    end
    return Block(; parts...)
end

function best_second_order(nlp::AbstractNLPModel, method)::Symbol
    has_matrix = nlp.meta.hess_available && nlp.meta.sparse_hessian
    wants_product = !has_matrix || lowercase(string(method)) == "cg"
    return wants_product && nlp.meta.hprod_available ? :product : has_matrix ? :matrix : :none
end

function new_solver(nlp::AbstractNLPModel, x0::Vector{Float64}, block::Block)::NPASA.Solver
    f(x) = sense(nlp) * NLPModels.obj(nlp, x)
    gradient! = nlp.meta.grad_available ? (g, x) -> (NLPModels.grad!(nlp, x, g); g .*= sense(nlp)) : nothing
    return NPASA.Solver(f, x0; gradient!, NPASA.block_keywords(block, f)...)
end

function starting_multipliers(nlp::AbstractNLPModel, rows::NPASA.SplitRows, y0, zL0, zU0)::NamedTuple
    y0 === zL0 === zU0 === nothing && return (;)
    variables = NPASA.variable_extent(nlp.meta.nvar)
    y = sense(nlp) * NPASA.side("y0", y0, NPASA.Extent(nlp.meta.ncon, "the model has $(nlp.meta.ncon) rows"), 0.0)
    z = NPASA.side("zU0", zU0, variables, 0.0) - NPASA.side("zL0", zL0, variables, 0.0)
    return (; y0 = y[rows.is_linear], w0 = y[.!rows.is_linear], z0 = sense(nlp) * z)
end

"Stores what an iterate and a result have in common. Maximising negates every multiplier, as in NLPModelsIpopt."
function store_point!(stats::GenericExecutionStats, nlp::AbstractNLPModel, rows::NPASA.SplitRows, point)::Nothing
    sign = sense(nlp)
    SolverCore.set_solution!(stats, point.x)
    SolverCore.set_objective!(stats, sign * point.objective)
    SolverCore.set_constraint_multipliers!(stats, sign * NPASA.joined(rows, point.y, point.w))
    if length(stats.multipliers_L) == length(point.z)
        SolverCore.set_bounds_multipliers!(stats, sign * max.(-point.z, 0), sign * max.(point.z, 0))
    end
    return nothing
end

function report(
    callback,
    nlp::AbstractNLPModel,
    solver::NLPSolver,
    stats::GenericExecutionStats,
    rows::NPASA.SplitRows,
    iterate::NPASA.Iterate,
)::Bool
    store_point!(stats, nlp, rows, iterate)
    SolverCore.set_iter!(stats, iterate.iteration)
    callback(nlp, solver, stats)
    return stats.status === :user
end

"The largest entry of the Lagrangian's gradient. Without a Jacobian, only the solver's relative error is known."
function dual_residual(rows::NPASA.SplitRows, result::NPASA.Result)::Float64
    rows.block.jacobian.write! === nothing && return result.error
    J = NPASA.jacobian_matrix(rows.block, result.x)
    return maximum(abs, result.gradient + J' * NPASA.joined(rows, result.y, result.w) + result.z)
end

function store_result!(
    stats::GenericExecutionStats,
    nlp::AbstractNLPModel,
    rows::NPASA.SplitRows,
    result::NPASA.Result,
)::GenericExecutionStats
    store_point!(stats, nlp, rows, result)
    SolverCore.set_residuals!(stats, NPASA.violation(rows.block, result.x), dual_residual(rows, result))
    SolverCore.set_iter!(stats, result.iterations)
    SolverCore.set_time!(stats, result.seconds)
    SolverCore.set_solver_specific!(stats, :result, result)
    return SolverCore.set_status!(stats, get(STATUSES, result.status, :unknown))
end

end
