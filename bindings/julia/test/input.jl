@testset "a wrong shape names the argument and both sizes" begin
    three = "but the problem has 3 variables"
    for (keywords, message) in [
        (; lo = [1, 2]) => "lo has 2 entries, $three",
        (; hi = [1]) => "hi has 1 entry, $three",
        (; z0 = zeros(4)) => "z0 has 4 entries, $three",
        (; A = ones(2, 4), bl = 0) => "A is 2×4, $three",
        (; A = ones(2, 3), bl = [0]) => "bl has 1 entry, but A has 2 rows",
        (; A = ones(1, 3), bu = [0, 0]) => "bu has 2 entries, but A has 1 row",
        (; A = ones(1, 3), bu = 0, y0 = [0, 0]) => "y0 has 2 entries, but A has 1 row",
        (; constraints! = identity, cl = [0, 0], cu = [1]) => "cu has 1 entry, but the problem has 2 nonlinear rows",
        (; constraints! = identity, cl = 0, w0 = [1, 2]) => "w0 has 2 entries, but the problem has 1 nonlinear row",
        (; constraints! = identity, cl = [0], jacobian_pattern = ones(2, 3)) =>
            "jacobian_pattern is 2×3, but the problem has 1 nonlinear row",
        (; typical_sizes = [1, 1]) => "typical_sizes has 2 entries, $three",
        (; bu = [0, 0]) => "bu has 2 entries, but A has 0 rows",
        (; hessian! = identity, hessian_pattern = ones(2, 3)) => "hessian_pattern is 2×3, $three",
        (; hessian! = identity, hessian_pattern = ([1, 2], [1])) => "hessian_pattern lists 2 rows, but 1 column",
    ]
        @test_throws DimensionMismatch(message) Solver(sum, zeros(3); keywords...)
    end
    @test_throws DimensionMismatch("H is 2×2, $three") Solver(Quadratic(ones(2, 2)), zeros(3))
    @test_throws DimensionMismatch("c has 2 entries, $three") Solver(Quadratic(I, [1, 2]), zeros(3))
    @test_throws DimensionMismatch("x0 has 2 entries, $three") solve!(Solver(sum, zeros(3)), [1, 2])
end

@testset "indices count from one" begin
    for (keywords, message) in [
        (; lo = [0, 0, 2], hi = 1) => "lo[3] = 2 is above hi[3] = 1",
        (; constraints! = identity, cl = [0, 2], cu = 1) => "cl[2] = 2 is above cu[2] = 1",
        (; lo = [NaN, 0, 0]) => "lo[1] is NaN",
        (; A = ones(2, 3), bl = [0, 2], bu = 1) => "bl[2] = 2 is above bu[2] = 1",
        (; A = [1 1 1; 1 1 Inf], bl = 0) => "A[2, 3] = Inf",
        (; hessian! = identity, hessian_pattern = ([1, 4], [1, 1])) => "rows[2] = 4 is out of range",
        (; hessian! = identity, hessian_pattern = ([0, 2], [0, 1])) => "must be one-based",
        (; hessian! = identity, hessian_pattern = ([1], [2])) => "(row 1, column 2) is above the diagonal",
    ]
        @test_throws message Solver(sum, zeros(3); keywords...)
    end
    @test_throws "H[2, 2] = NaN" Solver(Quadratic([1 0; 0 NaN]), zeros(2))
    @test_throws "c[2] = NaN" Solver(Quadratic(I, [0, NaN]), zeros(2))
    @test_throws "x[2] = NaN" npasa(sum, [0, NaN])
end

@testset "other mistakes name their cause" begin
    for (keywords, message) in [
        (; A = [1, 1, 1], bl = 0) => "A must be a matrix of real numbers, not a 3-element Vector",
        (; A = ones(1, 3)) => "A needs bl or bu",
        (; bl = 0) => "there is no A",
        (; lo = "0") => "lo must be a vector of real numbers, not a String",
        (; lo = [0 0 0]) => "not a 1×3 Matrix",
        (; hi = [1im, 0, 0]) => "hi must be a vector of real numbers",
        (; gradient = identity) => "did you mean gradient!",
        (; gradient! = identity, value_and_gradient! = identity) => "not both",
        (; hessian_pattern = I) => "hessian_pattern needs hessian!",
        (; c = zeros(3)) => "not a quadratic",
        (; H = ones(3, 3)) => "pass NPASA.Quadratic(H, c)",
        (; lower = 0) => "did you mean lo?",
        (; lb = 0) => "did you mean lo?",
        (; Aeq = ones(1, 3)) => "rows of A with bl = bu",
        (; typical_sizes = [1, -1, 1]) => "[2]",
        (; jacobian = identity) => "did you mean jacobian!",
        (; jacobian! = identity) => "jacobian! needs constraints!",
        (; cu = 1) => "cu needs constraints!",
        (; constraints! = identity) => "constraints! needs cl or cu",
    ]
        @test_throws message Solver(sum, zeros(3); keywords...)
    end
    @test_throws "x0 is empty" Solver(sum, Float64[])
    @test_throws "x0 must be a vector" Solver(sum, 1.0)
    @test_throws "H[1, 2] = 1.0, but H[2, 1] = 0.0" Solver(Quadratic([2 1; 0 2]), zeros(2))
    @test_throws "gradient! cannot go with a Quadratic" Solver(Quadratic(I), zeros(2); gradient! = identity)
    @test_throws "give hessian_pattern" Solver(sum, zeros(10^5); hessian! = identity)
    @test_throws "objective" npasa(nothing, zeros(2))
    @test_throws "using JuMP" NPASA.Optimizer()
    @test_throws "using NLPModels, SolverCore" npasa(:model)
end

@testset "a callback's mistakes name their cause" begin
    @test_throws "f must return a real number, not a 6-element Vector" solve_chain(identity)
    @test_throws "gradient! returned a new array" solve_chain(; gradient! = (g, x) -> Chain.gradient(x))
    @test_throws "resized its output to 7 entries, from 6" solve_chain(; gradient! = (g, x) -> push!(g, 0))
    @test_throws "value_and_gradient! must return a real" solve_chain(; value_and_gradient! = Chain.gradient!)
    newton = (; Chain.gradient!, method = :newton)
    for hessian_pattern in (nothing, Chain.T)
        hessian! = (H, x) -> Chain.hessian(x)
        @test_throws "hessian! returned a new array" solve_chain(; newton..., hessian!, hessian_pattern)
    end
    @test_throws "H[2, 1] = -1.0, which is outside" solve_chain(; newton..., Chain.hessian!, hessian_pattern = I)
    # A gradient that is left unwritten must not pass for zero.
    @test solve_chain(; gradient! = (g, x) -> nothing).status == :evaluation_error
end
