# The optimizer keeps the model in MathOptInterface's own containers, and reads it afresh at each solve.

const Affine = MOI.ScalarAffineFunction{Float64}
const Quadratic = MOI.ScalarQuadraticFunction{Float64}
const Nonlinear = MOI.ScalarNonlinearFunction
const LinearFunction = Union{MOI.VariableIndex,Affine}
const ScalarFunction = Union{LinearFunction,Quadratic,Nonlinear}
const Sides = Union{MOI.LessThan{Float64},MOI.GreaterThan{Float64},MOI.EqualTo{Float64},MOI.Interval{Float64}}
const Parameter = MOI.Parameter{Float64}
const Oracle = MOI.VectorNonlinearOracle{Float64}
const Bound{S} = MOI.ConstraintIndex{MOI.VariableIndex,S}
const Row = MOI.ConstraintIndex{<:Union{Affine,Quadratic,Nonlinear},<:Sides}
const OracleConstraint = MOI.ConstraintIndex{MOI.VectorOfVariables,Oracle}
const Constraint = Union{Row,Bound{<:Sides},Bound{Parameter},OracleConstraint}
const Cache = MOI.Utilities.UniversalFallback{MOI.Utilities.Model{Float64}}

"Where each variable is in x, and each constraint among the rows. A parameter is a fixed entry of x."
struct Layout
    columns::Dict{MOI.VariableIndex,Int}
    parameters::Dict{MOI.VariableIndex,Float64}
    "The linear rows come first."
    rows::Dict{Union{MOI.ConstraintIndex,MOI.NLPBlock},UnitRange{Int}}
end

"What the last solve found. `result` is `nothing` if crossed bounds made a solve needless."
mutable struct Solution
    const result::Union{NPASA.Result,Nothing}
    const message::String
    const layout::Layout
    const objective_sign::Float64
    "Those of the rows, in their places."
    const multipliers::Vector{Float64}
    const is_feasible::Bool
    "What `z` lacks at the parameters, once that has been asked for."
    sensitivities::Union{Vector{Float64},Nothing}
end

mutable struct Optimizer <: MOI.AbstractOptimizer
    const cache::Cache
    const options::Dict{Symbol,Any}
    is_silent::Bool
    backend::MOI.Nonlinear.AbstractAutomaticDifferentiation
    solution::Union{Solution,Nothing}
end

function NPASA.Optimizer()
    return Optimizer(Cache(MOI.Utilities.Model{Float64}()), Dict(), false, MOI.Nonlinear.SparseReverseMode(), nothing)
end

Base.summary(io::IO, ::Optimizer) = print(io, "NPASA.Optimizer")

"The cache, for a change that makes the last solution stale."
function changed!(model::Optimizer)::Cache
    model.solution = nothing
    return model.cache
end

MOI.is_empty(model::Optimizer) = MOI.is_empty(model.cache)
MOI.empty!(model::Optimizer) = MOI.empty!(changed!(model))
MOI.supports_incremental_interface(::Optimizer) = true
MOI.copy_to(model::Optimizer, source::MOI.ModelLike) = MOI.Utilities.default_copy_to(model, source)

MOI.add_variable(model::Optimizer) = MOI.add_variable(changed!(model))
for (F, S) in ((ScalarFunction, Sides), (MOI.VariableIndex, Parameter), (MOI.VectorOfVariables, Oracle))
    @eval MOI.supports_constraint(::Optimizer, ::Type{<:$F}, ::Type{<:$S}) = true
    @eval MOI.add_constraint(model::Optimizer, f::$F, set::$S) = MOI.add_constraint(changed!(model), f, set)
end
MOI.is_valid(model::Optimizer, index::MOI.Index) = MOI.is_valid(model.cache, index)

function MOI.delete(model::Optimizer, index::MOI.Index)
    # An evaluator knows the variables only by their positions.
    if index isa MOI.VariableIndex && MOI.get(model, MOI.NLPBlock()) !== nothing
        throw(MOI.DeleteNotAllowed(index, "the model has an NLPBlock"))
    end
    # The cache refuses this too, but only after it has dropped the variable.
    if index isa MOI.VariableIndex && has_expressions(model)
        throw(MOI.DeleteNotAllowed(index, "the model has a nonlinear expression"))
    end
    return MOI.delete(changed!(model), index)
end

function has_expressions(model::Optimizer)::Bool
    types = first.(MOI.get(model, MOI.ListOfConstraintTypesPresent()))
    return Nonlinear in types || MOI.get(model, MOI.ObjectiveFunctionType()) == Nonlinear
end

const Modifiable = Union{MOI.ConstraintIndex{F,<:Sides},MOI.ObjectiveFunction{F}} where {F<:Union{Affine,Quadratic}}

function MOI.modify(model::Optimizer, target::Modifiable, change::MOI.AbstractFunctionModification)
    return MOI.modify(changed!(model), target, change)
end

const ModelData =
    Union{MOI.ObjectiveSense,MOI.ObjectiveFunction{<:ScalarFunction},MOI.NLPBlock,MOI.UserDefinedFunction}
const ModelNote = Union{MOI.Name,MOI.NLPBlockDualStart}
const VariableNote = Union{MOI.VariableName,MOI.VariablePrimalStart}
const ConstraintData = Union{MOI.ConstraintFunction,MOI.ConstraintSet}
const ConstraintNote = Union{MOI.ConstraintName,MOI.ConstraintDualStart}
const Listing = Union{
    MOI.ListOfConstraintAttributesSet,
    MOI.ListOfConstraintIndices,
    MOI.ListOfConstraintTypesPresent,
    MOI.ListOfModelAttributesSet,
    MOI.ListOfVariableAttributesSet,
    MOI.ListOfVariableIndices,
    MOI.NumberOfConstraints,
    MOI.NumberOfVariables,
    MOI.ObjectiveFunctionType,
}

MOI.supports(::Optimizer, ::Union{ModelData,ModelNote}) = true
MOI.get(model::Optimizer, attribute::Union{ModelData,ModelNote,Listing}) = MOI.get(model.cache, attribute)
MOI.set(model::Optimizer, attribute::ModelData, value) = MOI.set(changed!(model), attribute, value)
MOI.set(model::Optimizer, attribute::ModelNote, value) = MOI.set(model.cache, attribute, value)

MOI.supports(::Optimizer, ::VariableNote, ::Type{MOI.VariableIndex}) = true
MOI.get(model::Optimizer, note::VariableNote, x::MOI.VariableIndex) = MOI.get(model.cache, note, x)
MOI.set(model::Optimizer, note::VariableNote, x::MOI.VariableIndex, value) = MOI.set(model.cache, note, x, value)

MOI.supports(model::Optimizer, note::ConstraintNote, C::Type{<:Constraint}) = MOI.supports(model.cache, note, C)
MOI.get(model::Optimizer, part::Union{ConstraintData,ConstraintNote}, c::Constraint) = MOI.get(model.cache, part, c)
MOI.set(model::Optimizer, part::ConstraintData, c::Constraint, value) = MOI.set(changed!(model), part, c, value)
MOI.set(model::Optimizer, note::ConstraintNote, c::Constraint, value) = MOI.set(model.cache, note, c, value)

# An oracle's dual is one of its inputs, from which its rows' multipliers cannot be recovered.
MOI.supports(::Optimizer, ::MOI.ConstraintDualStart, ::Type{OracleConstraint}) = false
MOI.supports(::Optimizer, ::MOI.LagrangeMultiplierStart, ::Type{OracleConstraint}) = true
MOI.get(model::Optimizer, start::MOI.LagrangeMultiplierStart, c::OracleConstraint) = MOI.get(model.cache, start, c)

function MOI.set(model::Optimizer, start::MOI.LagrangeMultiplierStart, c::OracleConstraint, value)
    return MOI.set(model.cache, start, c, value)
end

MOI.get(model::Optimizer, Index::Type{<:MOI.Index}, name::String) = MOI.get(model.cache, Index, name)

MOI.get(::Optimizer, ::MOI.SolverName) = "NPASA"
MOI.get(::Optimizer, ::MOI.SolverVersion) = string(NPASA.version())
MOI.get(::Optimizer, attribute::MOI.ListOfSupportedNonlinearOperators) = MOI.get(MOI.Nonlinear.Model(), attribute)

MOI.supports(::Optimizer, ::Union{MOI.Silent,MOI.AutomaticDifferentiationBackend}) = true
MOI.get(model::Optimizer, ::MOI.Silent) = model.is_silent
MOI.set(model::Optimizer, ::MOI.Silent, value::Bool) = (model.is_silent = value; nothing)
MOI.get(model::Optimizer, ::MOI.AutomaticDifferentiationBackend) = model.backend
MOI.set(model::Optimizer, ::MOI.AutomaticDifferentiationBackend, backend) = (model.backend = backend; nothing)

const NamedOption = Union{MOI.TimeLimitSec,MOI.NumberOfThreads,MOI.RawOptimizerAttribute}

option_name(::MOI.TimeLimitSec)::Symbol = :max_seconds
option_name(::MOI.NumberOfThreads)::Symbol = :threads
option_name(attribute::MOI.RawOptimizerAttribute)::Symbol = Symbol(attribute.name)

MOI.supports(::Optimizer, ::NamedOption) = true

function MOI.set(model::Optimizer, attribute::NamedOption, value)
    name = option_name(attribute)
    if value === nothing
        delete!(model.options, name)
    else
        # A trial, so that a bad name or value is refused here and not by a later solve.
        NPASA.with_solver(identity, nothing, [0.0]; first(NPASA.native_options([name => value]))...)
        model.options[name] = attribute isa MOI.TimeLimitSec ? Float64(value) : value
    end
    return nothing
end

MOI.get(model::Optimizer, attribute::NamedOption) = get(model.options, option_name(attribute), nothing)

function MOI.get(model::Optimizer, attribute::MOI.RawOptimizerAttribute)
    name = option_name(attribute)
    return get(model.options, name) do
        options, _ = solve_options(model)
        NPASA.with_solver(nothing, [0.0]; options...) do solver
            NPASA.option(solver, get(NPASA.FOREIGN_OPTIONS, name, name))
        end
    end
end

"The options of a solve, and whether they allow second derivatives. JuMP's solvers print unless they are silenced."
function solve_options(model::Optimizer)::Tuple{Dict{Symbol,Any},Bool}
    options, may_use_hessian = NPASA.native_options(model.options)
    options[:print_level] = model.is_silent ? 0 : get(options, :print_level, 2)
    return options, may_use_hessian
end
