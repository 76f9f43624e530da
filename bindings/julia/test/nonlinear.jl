hs71_solver(; keywords...) = Solver(HS71.f, HS71.x0; HS71.constraints!, HS71.sides..., HS71.polyhedron..., keywords...)

"The KKT conditions, with the nonlinear rows as the linear ones that touch them at the answer."
function solves_hs71(result; cl = HS71.sides.cl, cu = HS71.sides.cu)
    (; x, y, z, w), (; A, bu, lo, hi) = result, HS71.polyhedron
    J = HS71.jacobian(x)
    offset = HS71.rows(x) - J * x
    tangent = (A = [A; J], bl = [-Inf; cl - offset], bu = [bu; cu - offset], lo, hi)
    return result.status == :optimal && kkt_error((; x, y = [y; w], z), HS71.gradient(x); tangent...) < 1e-4
end

@testset "every form of the derivatives" begin
    first_order = (; HS71.gradient!, HS71.jacobian!)
    rows, cols, _ = findnz(sparse(ones(2, 4)))
    listed!(values, x) = values .= reverse(vec(HS71.jacobian(x)))
    product!(hv, x, v, sigma, w) = mul!(hv, HS71.hessian(x, sigma, w), v)
    for (keywords, used) in [
        Dict() => :constraint_calls,
        Dict(:jacobian_pattern => ones(2, 4)) => :constraint_calls,
        Dict(pairs(first_order)) => :jacobian_calls,
        Dict(pairs(first_order)..., :jacobian_pattern => ones(2, 4)) => :jacobian_calls,
        Dict(:jacobian! => listed!, :jacobian_pattern => reverse.((rows, cols))) => :jacobian_calls,
        Dict(pairs(first_order)..., :lagrangian_hessian! => HS71.lagrangian_hessian!) => :hessian_calls,
        Dict(:lagrangian_hessian! => HS71.lagrangian_hessian!, :hessian_pattern => ones(4, 4)) => :hessian_calls,
        Dict(pairs(first_order)..., :lagrangian_product! => product!) => :product_calls,
    ]
        solver = hs71_solver(; keywords...)
        result = solve!(solver)
        @test solves_hs71(result) && is_hs71(result.x, result.w)
        @test result.nonlinear_values ≈ HS71.rows(result.x)
        @test result.statistics[used] > 0
        @test NPASA.check_derivatives(solver, HS71.x0).passed
    end
end

@testset "new sides, starting multipliers and typical sizes" begin
    seen = NPASA.Iterate[]
    exact = (; HS71.gradient!, HS71.jacobian!, HS71.lagrangian_hessian!)
    solver = hs71_solver(; exact..., typical_sizes = 3, iteration_callback = at -> push!(seen, at))
    @test repr(solver) == "NPASA.Solver(4 variables, 1 row, 2 nonlinear rows)"
    cold = solve!(solver)
    @test all(at -> at.nonlinear_values ≈ HS71.rows(at.x) && length(at.w) == 2, seen)
    @test first(seen).violation > 0.1 && last(seen).violation < 1e-6
    @test solves_hs71(solve!(update!(solver; cl = [26, 40], typical_sizes = nothing)); cl = [26, 40])
    warm = solve!(hs71_solver(; exact..., w0 = cold.w, y0 = cold.y, z0 = cold.z), cold.x)
    @test solves_hs71(warm) && warm.iterations < cold.iterations
end

@testset "a quadratic or no f, and rows that cannot be met" begin
    circle!(c, x) = c[1] = sum(abs2, x)
    @test npasa(Quadratic(nothing, [3, 4]), [1, 1]; constraints! = circle!, cu = 25).x ≈ [-3, -4] atol = 1e-4
    @test npasa(nothing, [1]; constraints! = circle!, cl = 2, cu = 2, lo = 0).x ≈ [sqrt(2)] atol = 1e-6
    @test npasa(Quadratic(I), [1, 1]; constraints! = circle!, cu = -1).status == :locally_infeasible
end

@testset "mistakes in the rows' functions" begin
    solved(; keywords...) = solve!(hs71_solver(; keywords...))
    @test_throws "constraints! returned a new array" solved(; constraints! = (c, x) -> HS71.rows(x))
    @test_throws "jacobian! returned a new array" solved(; jacobian! = (J, x) -> HS71.jacobian(x))
    @test_throws "outside jacobian_pattern" solved(; HS71.jacobian!, jacobian_pattern = [1 1 1 1; 1 0 1 1])
    @test_throws DomainError solved(; constraints! = (c, x) -> c .= sqrt(-1))
    wrong = hs71_solver(; jacobian! = (J, x) -> (HS71.jacobian!(J, x); J[2, 3] += 1))
    worst = first(NPASA.check_derivatives(wrong).jacobian)
    @test (worst.row, worst.column) == (2, 3)
end
