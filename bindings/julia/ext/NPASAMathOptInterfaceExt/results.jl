# What the last solve found, in MathOptInterface's terms. Its duals are -w, -y and -z, whatever the sense.

const STATUSES = Dict(
    :optimal => MOI.LOCALLY_SOLVED,
    :infeasible => MOI.INFEASIBLE,
    :locally_infeasible => MOI.LOCALLY_INFEASIBLE,
    :unbounded => MOI.NORM_LIMIT,
    :iteration_limit => MOI.ITERATION_LIMIT,
    :time_limit => MOI.TIME_LIMIT,
    :stopped => MOI.INTERRUPTED,
    :evaluation_error => MOI.INVALID_MODEL,
    :stalled => MOI.SLOW_PROGRESS,
)

function NPASA.last_result(model::Optimizer)::Union{NPASA.Result,Nothing}
    return model.solution === nothing ? nothing : model.solution.result
end

"The result that `attribute` asks about, which must exist."
function result_for(model::Optimizer, attribute::MOI.AnyAttribute)::NPASA.Result
    MOI.check_result_index_bounds(model, attribute)
    return model.solution.result
end

function MOI.get(model::Optimizer, ::MOI.TerminationStatus)
    model.solution === nothing && return MOI.OPTIMIZE_NOT_CALLED
    result = last_result(model)
    return result === nothing ? MOI.INFEASIBLE : get(STATUSES, result.status, MOI.OTHER_ERROR)
end

MOI.get(model::Optimizer, ::MOI.RawStatusString) = model.solution === nothing ? "not solved" : model.solution.message
MOI.get(model::Optimizer, ::MOI.ResultCount) = last_result(model) === nothing ? 0 : 1
MOI.get(model::Optimizer, ::MOI.SolveTimeSec) = last_result(model) === nothing ? 0.0 : last_result(model).seconds
MOI.get(model::Optimizer, ::MOI.BarrierIterations) = last_result(model) === nothing ? 0 : last_result(model).iterations

function MOI.get(model::Optimizer, attribute::MOI.PrimalStatus)
    result = last_result(model)
    (result === nothing || attribute.result_index != 1 || result.status === :infeasible) && return MOI.NO_SOLUTION
    return model.solution.is_feasible ? MOI.FEASIBLE_POINT : MOI.INFEASIBLE_POINT
end

function MOI.get(model::Optimizer, attribute::MOI.DualStatus)
    result = last_result(model)
    (result === nothing || attribute.result_index != 1) && return MOI.NO_SOLUTION
    result.status === :infeasible && return MOI.INFEASIBILITY_CERTIFICATE
    return result.status === :optimal ? MOI.FEASIBLE_POINT : MOI.UNKNOWN_RESULT_STATUS
end

function MOI.get(model::Optimizer, attribute::MOI.ObjectiveValue)
    return result_for(model, attribute).objective * model.solution.objective_sign
end

function MOI.get(model::Optimizer, attribute::MOI.DualObjectiveValue)
    is_certificate = result_for(model, attribute).status === :infeasible
    is_linear = is_certificate || MOI.get(model, MOI.ObjectiveFunctionType()) <: LinearFunction
    has_linear_rows = all(((F, _),) -> F <: LinearFunction, MOI.get(model, MOI.ListOfConstraintTypesPresent()))
    is_linear && has_linear_rows && MOI.get(model, MOI.NLPBlock()) === nothing ||
        throw(MOI.GetAttributeNotAllowed(attribute, "npasa has a dual objective only for a linear program"))
    return MOI.Utilities.get_fallback(model, attribute, Float64)
end

function MOI.get(model::Optimizer, attribute::MOI.VariablePrimal, variable::MOI.VariableIndex)
    MOI.throw_if_not_valid(model, variable)
    return result_for(model, attribute).x[model.solution.layout.columns[variable]]
end

function MOI.get(model::Optimizer, attribute::MOI.ConstraintPrimal, constraint::Constraint)
    return MOI.Utilities.get_fallback(model, attribute, constraint)
end

"The duals of the rows that belong to `owner`."
function row_duals(model::Optimizer, attribute::MOI.AnyAttribute, owner)::Vector{Float64}
    result_for(model, attribute)
    owner isa MOI.ConstraintIndex && MOI.throw_if_not_valid(model, owner)
    return 0.0 .- model.solution.multipliers[get(model.solution.layout.rows, owner, 1:0)]
end

MOI.get(model::Optimizer, attribute::MOI.ConstraintDual, row::Row) = only(row_duals(model, attribute, row))
MOI.get(model::Optimizer, attribute::MOI.NLPBlockDual) = row_duals(model, attribute, MOI.NLPBlock())
MOI.get(model::Optimizer, attribute::MOI.LagrangeMultiplier, c::OracleConstraint) = row_duals(model, attribute, c)

function MOI.get(model::Optimizer, attribute::MOI.ConstraintDual, c::OracleConstraint)
    duals, set = row_duals(model, attribute, c), set_of(model.cache, c)
    inputs = MOI.get(model, MOI.ConstraintPrimal(), c)
    return NPASA.jacobian_matrix(oracle_block(set, collect(eachindex(inputs))), inputs)' * duals
end

function MOI.get(model::Optimizer, attribute::MOI.ConstraintDual, bound::Bound{S}) where {S<:Sides}
    MOI.throw_if_not_valid(model, bound)
    # A variable's two bounds share one multiplier, whose sign says which of them it belongs to.
    dual = 0.0 - result_for(model, attribute).z[column(model.solution.layout, bound)]
    return S <: MOI.LessThan ? min(dual, 0.0) : S <: MOI.GreaterThan ? max(dual, 0.0) : dual
end

function MOI.get(model::Optimizer, attribute::MOI.ConstraintDual, parameter::Bound{Parameter})
    MOI.throw_if_not_valid(model, parameter)
    result, solution = result_for(model, attribute), model.solution
    solution.sensitivities === nothing && (solution.sensitivities = sensitivities(model, solution))
    j = column(solution.layout, parameter)
    return solution.sensitivities[j] - result.z[j]
end

"The gradient of the terms of the Lagrangian in which the solver saw the parameters' values, and not their columns."
function sensitivities(model::Optimizer, (; result, layout, multipliers, objective_sign)::Solution)::Vector{Float64}
    objective, listed = objective_function(model), [constraints(model.cache, F) for F in (Quadratic, Nonlinear)]
    has_objective, rows = objective isa Nonlinear && result.status !== :infeasible, reduce(vcat, listed)
    data = expression_evaluator(model, has_objective ? objective : nothing, rows, empty(layout.parameters))
    block, (; gradient!) = evaluator_block(data, objective_sign, false)
    weights = Float64[multipliers[only(layout.rows[row])] for row in rows]
    total = NPASA.jacobian_matrix(block, result.x)' * weights
    return has_objective ? total + gradient!(similar(total), result.x) : total
end
