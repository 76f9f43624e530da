# Run in an environment that has NPASA, MathOptInterface and Test.

import MathOptInterface as MOI
using NPASA, Test

const CONFIG = MOI.Test.Config(;
    atol = 1e-4,
    rtol = 1e-4,
    optimal_status = MOI.LOCALLY_SOLVED,
    exclude = Any[MOI.ConstraintBasisStatus, MOI.VariableBasisStatus, MOI.ObjectiveBound],
)

"MathOptInterface's bridges do not list the attributes of a bridged constraint, so this needs a cache before them."
const NEEDS_CACHE = "test_model_ModelFilter_AbstractConstraintAttribute"

exactly(name) = Regex("^$name\$")

function conformance_model()
    model = MOI.instantiate(NPASA.Optimizer; with_bridge_type = Float64, with_cache_type = Float64)
    MOI.set(model, MOI.Silent(), true)
    return model
end

@testset "MathOptInterface" begin
    @test isempty(detect_ambiguities(Base.get_extension(NPASA, :NPASAMathOptInterfaceExt)))
    MOI.Test.runtests(conformance_model(), CONFIG; exclude = [exactly(NEEDS_CACHE)])
    cache = MOI.Utilities.UniversalFallback(MOI.Utilities.Model{Float64}())
    cached = MOI.Utilities.CachingOptimizer(cache, conformance_model())
    MOI.Test.runtests(cached, CONFIG; include = [exactly(NEEDS_CACHE)])
end
