@testset "a solver keeps what an update does not name" begin
    c, constraints = -Chain.pull, Chain.constraints
    solver = chain_solver(Quadratic(Chain.T, c))
    @test repr(solver) == "NPASA.Solver(6 variables, 3 rows)"
    first = solve!(solver)
    first_x = copy(first.x)
    for change in ((; hi = 0.4), (; lo = -1), (; bu = [1, 0.5, 5]), (; bl = [0, -1, 0]), (; A = 2constraints.A))
        constraints = merge(constraints, change)
        result = solve!(update!(solver; change...))
        @test is_solved(result, Chain.T * result.x + c; constraints...)
    end
    result = solve!(update!(solver; c = -c))
    @test is_solved(result, Chain.T * result.x - c; constraints...)
    result = solve!(update!(solver; A = nothing, hi = nothing))
    @test is_solved(result, Chain.T * result.x - c; lo = -1)
    @test first.x == first_x
end

@testset "a refused change leaves the problem as it was" begin
    solver = chain_solver(; Chain.gradient!)
    @test_throws "crossed bounds" update!(solver; lo = 1)
    @test_throws "crossed bounds" update!(solver; bl = 2)
    @test_throws "bl has 3 entries, but A has 1 row" update!(solver; A = ones(1, 6))
    @test_throws "x[1] = inf is not a finite number" solve!(solver, fill(Inf, 6))
    @test solves_chain(solve!(update!(solver; Chain.constraints.hi, Chain.constraints.bu)))
end

@testset "a second solve is warm" begin
    n = 500
    H = spdiagm(-1 => fill(-1.0, n - 1), 0 => fill(2.1, n), 1 => fill(-1.0, n - 1))
    c, constraints = sin.((1:n) / 10), (A = ones(1, n), bl = 10, bu = 10, lo = -1, hi = 1)
    solver = Solver(Quadratic(H, c), zeros(n); constraints...)
    cold = solve!(solver)
    warm = solve!(update!(solver; c = 1.001c))
    @test is_solved(warm, H * warm.x + 1.001c; constraints...)
    @test warm.analyses == 0
    @test warm.factorizations < cold.factorizations

    from_multipliers = npasa(Quadratic(H, c), cold.x; y0 = cold.y, z0 = cold.z, constraints...)
    @test is_solved(from_multipliers, H * from_multipliers.x + c; constraints...)
    @test from_multipliers.factorizations < cold.factorizations
end

@testset "new values of A and H keep the ordering" begin
    n = 500
    H = spdiagm(-1 => fill(-1.0, n - 1), 0 => fill(2.1, n), 1 => fill(-1.0, n - 1))
    A, c, sides = ones(1, n), sin.((1:n) / 10), (bl = 10, bu = 10, lo = -1, hi = 1)
    solver = Solver(Quadratic(H, -c, 7), zeros(n); A, sides...)
    solve!(update!(solver; c))
    result = solve!(update!(solver; H = 1.01H, A = 1.01A))
    @test is_solved(result, 1.01H * result.x + c; A = 1.01A, sides...)
    @test result.analyses == 0

    # An entry that vanishes stays in the pattern. One more makes a new pattern, and c and the constant stay.
    A[1], H[1, n], H[n, 1] = 0, 0.1, 0.1
    result = solve!(update!(solver; H, A))
    @test is_solved(result, H * result.x + c; A, sides...)
    @test result.objective ≈ result.x' * H * result.x / 2 + c' * result.x + 7
end

@testset "a closed solver says so" begin
    solver = chain_solver()
    @test_throws "cannot be copied" deepcopy(solver)
    close(solver)
    close(solver)
    @test_throws "is closed" solve!(solver)
    @test_throws "is closed" update!(solver; tolerance = 1e-3)
end

@testset "projection" begin
    simplex = (A = [1 1 1], bl = 1, bu = 1, lo = 0)
    @test NPASA.project([1, 0.5, -1]; simplex...).x ≈ [0.75, 0.25, 0]
    @test NPASA.project([0, 0, 0]; simplex..., hi = 0.25).status == :infeasible

    random, solver = Xoshiro(1), chain_solver(x -> error("f was called"))
    for _ in 1:10
        point = 3randn(random, Chain.n)
        result = NPASA.project!(solver, point)
        @test is_solved(result, result.x - point; Chain.constraints...)
        @test result.objective ≈ sum(abs2, result.x - point) / 2
    end
end
