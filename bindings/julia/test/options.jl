@testset "every option is reached by its name" begin
    table = NPASA.options()
    @test [:tolerance, :max_iterations, :max_seconds, :print_level, :method, :warm_start] ⊆ getfield.(table, :name)
    for (; name, default, range, help) in table
        @test NPASA.option(Solver(sum, [0]; name => default), name) === default
        @test !isempty(range) && !isempty(help)
    end
end

@testset "values come in Julia's types" begin
    for (name, given, stored) in [
        (:tolerance, 1 // 8, 0.125),
        (:tolerance, 1, 1.0),
        (:tolerance, 1.5f0, 1.5),
        (:max_iterations, 0x10, 16),
        (:max_iterations, 1e3, 1000),
        (:max_iterations, Inf, typemax(Int64)),
        (:max_iterations, typemax(UInt64), typemax(Int64)),
        (:warm_start, false, 0),
        (:method, :cg, :cg),
        (:method, "Newton", :newton),
    ]
        @test NPASA.option(Solver(sum, [0]; name => given), name) === stored
    end
end

@testset "a bad option is refused, and the solver keeps its own" begin
    solver = Solver(sum, [0]; tolerance = 1e-3)
    @test_throws "did you mean \"tolerance\"" update!(solver; tolerence = 1e-8)
    @test_throws "did you mean \"tolerance\"" update!(solver; tolerence = [1e-8])
    @test_throws "did you mean \"tolerance\"" NPASA.option(solver, "tolerence")
    @test_throws "takes a number or a word, not nothing" update!(solver; tolerance = nothing)
    @test_throws ArgumentError update!(solver; tolerance = -1)
    @test_throws ArgumentError update!(solver; method = "c\0g")
    @test_throws "gradient! cannot change" update!(solver; gradient! = identity)
    @test NPASA.option(solver, :tolerance) == 1e-3
end

@testset "the modelling packages' names for options" begin
    given = [:tol => 1e-9, :max_cpu_time => 5.0, :max_wall_time => 9.0, :print_level => 5, :sb => "yes", :seed => 1]
    native = Dict(:tolerance => 1e-9, :max_seconds => 5.0, :print_level => 2, :seed => 1)
    @test NPASA.native_options(given) == (native, true)
    @test NPASA.native_options([:hessian_approximation => "limited-memory"]) == (Dict(), false)
    tuned = @test_logs (:warn, "NPASA ignores IPOPT's option mu_strategy.") NPASA.native_options([:mu_strategy => "a"])
    @test tuned == (Dict(), true)
    @test_throws "comes from the model" NPASA.native_options([:lo => 0])
    @test_throws "not \"bfgs\"" NPASA.native_options([:hessian_approximation => "bfgs"])
end
