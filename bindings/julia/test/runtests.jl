using LinearAlgebra, NPASA, Random, SparseArrays, Test
using NPASA: Quadratic, Solver, solve!, update!

include("problems.jl")

const TOPICS = split("input options objectives nonlinear blocks statuses callbacks interrupts reuse derivatives")

@testset verbose = true "NPASA" begin
    @testset "$topic" for topic in (isempty(ARGS) ? TOPICS : ARGS)
        include("$topic.jl")
    end
end
