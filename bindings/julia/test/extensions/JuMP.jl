# Run in an environment that has NPASA, JuMP and Test.

using JuMP, NPASA, Test

include("../problems.jl")

"The first example, with x₁ ≤ 0.5 active. `objective!` sets the objective, as a minimum or as the maximum of -f."
function check_exponentials(objective!, model; sign = 1)
    set_silent(model)
    @variable(model, x[i = 1:2] <= 0.5, start = (3, -3)[i])
    balance = @constraint(model, x[1] + x[2] == 0)
    objective!(model, x)
    optimize!(model)
    @test termination_status(model) == LOCALLY_SOLVED && is_solved_and_feasible(model; dual = true)
    @test value.(x) ≈ [0.5, -0.5] atol = 1e-6
    @test objective_value(model) ≈ sign * (exp(0.5) + 4exp(-0.5))
    @test dual(balance) ≈ 4exp(-0.5) atol = 1e-4
    @test dual.(UpperBoundRef.(x)) ≈ [exp(0.5) - 4exp(-0.5), 0] atol = 1e-4
    return NPASA.last_result(unsafe_backend(model))
end

minimise!(model, x) = @objective(model, Min, exp(x[1]) + 4exp(x[2]))
maximise!(model, x) = @objective(model, Max, -exp(x[1]) - 4exp(x[2]))

@testset "JuMP" begin
    @testset "every way to give a nonlinear objective" begin
        check_exponentials(minimise!, Model(NPASA.Optimizer))
        check_exponentials(minimise!, direct_model(NPASA.Optimizer()))
        check_exponentials(maximise!, Model(NPASA.Optimizer); sign = -1)
        check_exponentials(Model(NPASA.Optimizer)) do model, x
            @NLobjective(model, Min, exp(x[1]) + 4exp(x[2]))
        end
        check_exponentials(Model(NPASA.Optimizer)) do model, x
            @operator(model, both, 2, (a, b) -> exp(a) + 4exp(b))
            @objective(model, Min, both(x[1], x[2]))
        end
        check_exponentials(Model(NPASA.Optimizer)) do model, x
            @variable(model, weight in Parameter(4))
            @objective(model, Min, exp(x[1]) + weight * exp(x[2]))
        end
    end

    @testset "second derivatives, for a maximum too" begin
        for approximation in ("exact", "limited-memory")
            (; A, bl, bu, lo, hi) = Chain.constraints
            options = ("hessian_approximation" => approximation, "tol" => 1e-8, "print_level" => 0, "sb" => "yes")
            model = Model(optimizer_with_attributes(NPASA.Optimizer, options...))
            approximation == "exact" && set_attribute(model, "method", "newton")
            @variable(model, lo[j] <= x[j = 1:(Chain.n)] <= hi[j])
            @constraint(model, bl .<= A * x .<= bu)
            @objective(model, Max, Chain.pull' * x - sum(exp, x) - x' * Chain.T * x / 2)
            optimize!(model)
            result = NPASA.last_result(unsafe_backend(model))
            @test solves_chain(result)
            @test (result.hessian_calls > 0) == (approximation == "exact")
            @test approximation != "exact" || result.iterations < 15
        end
    end

    @testset "a model changes between solves" begin
        model = direct_model(NPASA.Optimizer())
        @variable(model, unused)
        @variable(model, x[1:2])
        floor = @constraint(model, sum(x) >= 2)
        delete(model, unused)
        @objective(model, Min, cosh(x[1]) + cosh(x[2]))
        @test_throws MOI.DeleteNotAllowed delete(model, x[1])
        @test occursin("optimal", julia_output(() -> optimize!(model)))
        @test occursin("LOCALLY_SOLVED", string(solution_summary(model)))
        set_silent(model)
        set_normalized_rhs(floor, 4)
        set_dual_start_value(floor, 3.0)
        @test julia_output(() -> optimize!(model)) == ""
        @test value.(x) ≈ [2, 2] atol = 1e-4
        set_lower_bound(x[1], 1)
        set_upper_bound(x[1], 0)
        optimize!(model)
        @test termination_status(model) == INFEASIBLE && result_count(model) == 0
    end

    @testset "every way to give a nonlinear row" begin
        product!(model, x) = @constraint(model, prod(x) >= 25)
        sphere!(model, x) = @constraint(model, sum(x .^ 2) == 40)
        function oracle!(model, x)
            set = MOI.VectorNonlinearOracle(;
                dimension = 4,
                l = [40.0],
                u = [40.0],
                eval_f = (c, x) -> c[1] = sum(abs2, x),
                jacobian_structure = [(1, j) for j in 1:4],
                eval_jacobian = (J, x) -> J .= 2x,
                hessian_lagrangian_structure = [(j, j) for j in 1:4],
                eval_hessian_lagrangian = (H, x, w) -> H .= 2w[1],
            )
            return @constraint(model, reverse(x) in set)
        end
        multiplier(row) = row isa ConstraintRef{<:Any,<:MOI.ConstraintIndex{MOI.VectorOfVariables}} ?
            -only(get_attribute(row, MOI.LagrangeMultiplier())) : -dual(row)
        for sign in (1, -1), second! in (sphere!, oracle!)
            model = Model(NPASA.Optimizer)
            set_silent(model)
            @variable(model, 1 <= x[j = 1:4] <= 5, start = HS71.x0[j])
            @constraint(model, sum(x) <= 12)
            rows = [product!(model, x), second!(model, x)]
            @objective(model, sign == 1 ? MIN_SENSE : MAX_SENSE, sign * HS71.f(x))
            optimize!(model)
            @test is_solved_and_feasible(model; dual = true) && is_hs71(value.(x), multiplier.(rows))
            @test objective_value(model) ≈ sign * HS71.minimum atol = 1e-5
            cold = NPASA.last_result(unsafe_backend(model))
            @test cold.hessian_calls > 0 && cold.iterations < 20
            second! === sphere! || continue
            set_start_values(model)
            optimize!(model)
            @test is_hs71(value.(x), multiplier.(rows)) && barrier_iterations(model) < cold.iterations
        end
    end

    @testset "the linear rows of an NLPBlock stay linear" begin
        model = Model(NPASA.Optimizer)
        set_silent(model)
        @variable(model, x[1:2])
        @objective(model, Min, sum(x .^ 2))
        curved = @NLconstraint(model, exp(x[1]) <= exp(0.5))
        linear = @NLconstraint(model, x[1] + x[2] + 1 >= 3)
        optimize!(model)
        @test value.(x) ≈ [0.5, 1.5] atol = 1e-5
        @test dual.([curved, linear]) ≈ [-2exp(-0.5), 3] atol = 1e-4
        @test length(NPASA.last_result(unsafe_backend(model)).w) == 1
        @NLconstraint(model, x[1]^2 <= -1)
        optimize!(model)
        @test termination_status(model) == LOCALLY_INFEASIBLE && primal_status(model) == INFEASIBLE_POINT
    end

    @testset "parameters" begin
        model = Model(NPASA.Optimizer)
        set_silent(model)
        @variable(model, x, start = -1)
        @variable(model, p in Parameter(2))
        @constraint(model, p * x <= -8)
        @objective(model, Min, x^2)
        optimize!(model)
        # The minimum is 64/p², and the row is linear.
        @test [value(x), dual(ParameterRef(p))] ≈ [-4, -16] atol = 1e-4
        @test isempty(NPASA.last_result(unsafe_backend(model)).w)
        set_parameter_value(p, 4)
        @objective(model, Min, x^p)
        optimize!(model)
        @test is_solved_and_feasible(model) && isapprox(objective_value(model), 16; atol = 1e-4)
    end

    @testset "options and callbacks" begin
        model = direct_model(NPASA.Optimizer())
        set_silent(model)
        @test_throws "did you mean \"tolerance\"" set_attribute(model, "tolerence", 1e-8)
        @test get_attribute(model, "method") == :auto
        @variable(model, x, start = 3)
        @objective(model, Min, cosh(x))
        set_attribute(model, "max_iter", 0)
        optimize!(model)
        @test termination_status(model) == ITERATION_LIMIT && primal_status(model) == FEASIBLE_POINT
        set_attribute(model, "max_iter", nothing)
        set_attribute(model, "iteration_callback", iterate -> true)
        optimize!(model)
        @test termination_status(model) == INTERRUPTED
        set_attribute(model, "iteration_callback", iterate -> throw(InterruptException()))
        @test thrown_by(() -> optimize!(model)) isa InterruptException
        @test termination_status(model) == OPTIMIZE_NOT_CALLED
    end
end
