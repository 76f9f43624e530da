# Nonlinear expressions and the NLPBlock, which MathOptInterface's evaluators compute.

"An evaluator of the constraints `listed`, and of `objective` unless it is `nothing`, with these `parameters` fixed."
function expression_evaluator(
    model::Optimizer,
    objective::Union{Nonlinear,Nothing},
    listed::Vector{MOI.ConstraintIndex},
    parameters::Dict{MOI.VariableIndex,Float64},
)::MOI.NLPBlockData
    nonlinear = MOI.Nonlinear.Model()
    for attribute in MOI.get(model, MOI.ListOfModelAttributesSet())
        attribute isa MOI.UserDefinedFunction || continue
        MOI.Nonlinear.register_operator(nonlinear, attribute.name, attribute.arity, MOI.get(model, attribute)...)
    end
    objective === nothing || MOI.Nonlinear.set_objective(nonlinear, objective)
    for constraint in listed
        MOI.Nonlinear.add_constraint(nonlinear, function_of(model.cache, constraint), set_of(model.cache, constraint))
    end
    fix_parameters!(nonlinear, parameters)
    variables = MOI.get(model, MOI.ListOfVariableIndices())
    return MOI.NLPBlockData(MOI.Nonlinear.Evaluator(nonlinear, model.backend, variables))
end

"As a variable, a parameter would get derivatives, which may not exist: `x^p` has none in `p` for a negative `x`."
function fix_parameters!(nonlinear::MOI.Nonlinear.Model, parameters::Dict{MOI.VariableIndex,Float64})::Nothing
    indices = Dict(x.value => MOI.Nonlinear.add_parameter(nonlinear, value).value for (x, value) in parameters)
    expressions = [nonlinear.expressions; [constraint.expression for constraint in values(nonlinear.constraints)]]
    nonlinear.objective === nothing || push!(expressions, nonlinear.objective)
    for expression in expressions
        replace!(expression.nodes) do node
            node.type == MOI.Nonlinear.NODE_MOI_VARIABLE && haskey(indices, node.index) || return node
            return MOI.Nonlinear.Node(MOI.Nonlinear.NODE_PARAMETER, indices[node.index], node.parent)
        end
    end
    return nothing
end

"""
Initialises the evaluator of `data`, whose objective counts `sign` times. Returns its block, and `f` and `gradient!`
as a named tuple.
"""
function evaluator_block(data::MOI.NLPBlockData, sign::Float64, may_use_hessian::Bool)::Tuple{Block,NamedTuple}
    (; evaluator, constraint_bounds), has_rows = data, !isempty(data.constraint_bounds)
    available = MOI.features_available(evaluator)
    # Of two kinds of Hessian, one is enough.
    second_order = may_use_hessian ? first(intersect([:Hess, :HessVec], available), 1) : Symbol[]
    MOI.initialize(evaluator, [intersect([:Grad], available); second_order; has_rows ? [:Jac] : Symbol[]])
    parts = Dict{Symbol,Any}()
    if has_rows
        structure = MOI.jacobian_structure(evaluator)
        jacobian!(values, x) = MOI.eval_constraint_jacobian(evaluator, values, x)
        parts[:lower], parts[:upper] = getfield.(constraint_bounds, :lower), getfield.(constraint_bounds, :upper)
        parts[:values!] = (c, x) -> MOI.eval_constraint(evaluator, c, x)
        parts[:jacobian] = Entries(first.(structure), last.(structure), jacobian!)
    end
    if :Hess in second_order
        structure = MOI.hessian_lagrangian_structure(evaluator)
        hessian!(values, x, sigma, w) = MOI.eval_hessian_lagrangian(evaluator, values, x, sign * sigma, w)
        parts[:hessian] = NPASA.triangle_entries(first.(structure), last.(structure), hessian!)
    elseif :HessVec in second_order
        parts[:product!] =
            (hv, x, v, sigma, w) -> MOI.eval_hessian_lagrangian_product(evaluator, hv, x, v, sign * sigma, w)
    end
    f(x) = sign * MOI.eval_objective(evaluator, x)
    gradient!(g, x) = (MOI.eval_objective_gradient(evaluator, fill!(g, 0.0), x); g .*= sign)
    return Block(; parts...), (; f, gradient! = :Grad in available ? gradient! : nothing)
end
