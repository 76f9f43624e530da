# Run in an environment that has NPASA, NLPModels, NLPModelsTest, SolverCore and Test.

using NLPModels, NLPModelsTest, NPASA, SolverCore, Test

include("../problems.jl")

"`Chain` with a constant in each row, as a minimum or as the maximum of -f."
struct ChainModel <: AbstractNLPModel{Float64,Vector{Float64}}
    meta::NLPModelMeta{Float64,Vector{Float64}}
    counters::Counters
end

function ChainModel(; keywords...)
    (; A, bl, bu, lo, hi) = Chain.constraints
    sides = (lvar = copy(lo), uvar = copy(hi), lcon = bl .+ 7, ucon = bu .+ 7)
    sizes = (ncon = 3, nnzj = nnz(A), nnzh = nnz(tril(Chain.T)))
    return ChainModel(NLPModelMeta(Chain.n; Chain.x0, sides..., sizes..., keywords...), Counters())
end

sense(nlp) = nlp.meta.minimize ? 1 : -1
structure!(rows, cols, matrix) = (rows .= findnz(matrix)[1], cols .= findnz(matrix)[2])
NLPModels.obj(nlp::ChainModel, x::AbstractVector) = sense(nlp) * Chain.f(x)
NLPModels.grad!(nlp::ChainModel, x::AbstractVector, g::AbstractVector) = g .= sense(nlp) * Chain.gradient(x)
NLPModels.cons!(::ChainModel, x::AbstractVector, c::AbstractVector) = c .= Chain.constraints.A * x .+ 7
NLPModels.jac_coord!(::ChainModel, ::AbstractVector, values::AbstractVector) = values .= nonzeros(Chain.constraints.A)
NLPModels.jac_dense!(::ChainModel, ::AbstractVector, J::AbstractMatrix) = J .= Chain.constraints.A
NLPModels.hess_structure!(::ChainModel, rows::V, cols::V) where {V<:Vector{Int}} = structure!(rows, cols, tril(Chain.T))

function NLPModels.jac_structure!(::ChainModel, rows::AbstractVector{T}, cols::AbstractVector{T}) where {T}
    return structure!(rows, cols, Chain.constraints.A)
end

function NLPModels.hess_coord!(nlp::ChainModel, x::V, ::V, values::V; obj_weight = 1.0) where {V<:Vector{Float64}}
    return values .= obj_weight * sense(nlp) * nonzeros(tril(Chain.hessian(x)))
end

function NLPModels.hprod!(nlp::ChainModel, x::V, ::V, v::V, hv::V; obj_weight = 1.0) where {V<:Vector{Float64}}
    return hv .= obj_weight * sense(nlp) * Chain.hessian(x) * v
end

"Checks the KKT conditions through the model's own functions."
function solves(nlp, stats)
    (; lvar, uvar, lcon, ucon, ncon, nvar) = nlp.meta
    x = stats.solution
    A = ncon == 0 ? zeros(0, nvar) : jac(nlp, x)
    b = ncon == 0 ? Float64[] : cons(nlp, x) - A * x
    z = has_bounds(nlp) ? stats.multipliers_U - stats.multipliers_L : zeros(nvar)
    point, g = (; x, y = sense(nlp) * stats.multipliers, z = sense(nlp) * z), sense(nlp) * grad(nlp, x)
    error = kkt_error(point, g; A, bl = lcon - b, bu = ucon - b, lo = lvar, hi = uvar)
    return stats.status == :first_order && error < 1e-4 && stats.objective ≈ obj(nlp, x) && stats.dual_feas < 1e-4
end

@testset "NLPModels" begin
    @test isempty(detect_ambiguities(Base.get_extension(NPASA, :NPASANLPModelsExt)))

    @testset "$name" for name in NLPModelsTest.nlp_problems
        nlp = getglobal(NLPModelsTest, Symbol(name))()
        if name == "LINSV" # min x₁ subject to x₁ + x₂ ≥ 3 and x₂ ≥ 1
            @test npasa(nlp).status == :unbounded
        elseif name == "HS13" # Its answer is a cusp, where there are no multipliers.
            @test npasa(nlp).solution ≈ [1, 0] atol = 1e-2
        else
            @test solves(nlp, npasa(nlp; tol = 1e-10))
        end
    end

    @testset "rows that are not declared linear, and each kind of derivative" begin
        for minimize in (true, false), (available, options, used) in [
            ((;), (; method = :newton), :hessian_calls),
            ((;), (; method = :cg), :product_calls),
            ((; hess_available = false, sparse_jacobian = false), (; method = :cg), :product_calls),
            ((;), (; hessian_approximation = "limited-memory"), :gradient_calls),
            ((; grad_available = false, hess_available = false, hprod_available = false), (;), :value_calls),
        ]
            nlp = ChainModel(; minimize, available...)
            stats = npasa(nlp; options...)
            @test solves(nlp, stats)
            calls = (:value_calls, :gradient_calls, :hessian_calls, :product_calls)
            @test last(filter(name -> stats.solver_specific[:result].statistics[name] > 0, calls)) == used
        end
    end

    @testset "linear and nonlinear rows together, from given multipliers" begin
        nlp = NLPModelsTest.HS14()
        for options in ((;), (; method = :cg), (; hessian_approximation = "limited-memory"))
            cold = npasa(nlp; options...)
            @test solves(nlp, cold) && length(cold.solver_specific[:result].w) == 1
            @test cold.objective ≈ 9 - 23sqrt(7) / 8 atol = 1e-5
            warm = npasa(nlp; x0 = cold.solution, y0 = cold.multipliers, options...)
            @test solves(nlp, warm) && warm.iter < cold.iter
        end
    end

    @testset "solve!, reset! and the callback" begin
        nlp = ChainModel()
        solver, stats = NPASA.NLPSolver(nlp), GenericExecutionStats(nlp)
        cold = SolverCore.solve!(solver, nlp, stats).iter
        nlp.meta.uvar[1] = 0.24
        warm = (x = stats.solution, y0 = stats.multipliers, zL0 = stats.multipliers_L, zU0 = stats.multipliers_U)
        @test solves(nlp, SolverCore.solve!(solver, nlp, stats; warm...)) && stats.iter < cold

        callback(nlp, solver, stats) = stats.iter == 1 && (stats.status = :user)
        SolverCore.solve!(SolverCore.reset!(solver), nlp, stats; callback)
        @test stats.status == :user && stats.iter == 1
        other = ChainModel(; minimize = false)
        @test solves(other, SolverCore.solve!(solver, other, stats))
        @test npasa(nlp; max_iter = 0).status == :max_iter
        @test npasa(ChainModel(; uvar = zeros(Chain.n))).status == :infeasible
    end
end
