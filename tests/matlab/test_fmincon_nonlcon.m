function tests = test_fmincon_nonlcon()
    tests = localfunctions();
end

function in = problem_for(model, varargin)
    [c, ceq] = deal(@(x) 25 - prod(x), @(x) sum(x.^2) - 40);
    options = optimoptions('fmincon', 'Display', 'off', varargin{:});
    in = struct('objective', model.f, 'x0', model.x0', 'Aineq', ones(1, 4), 'bineq', 12, 'lb', ones(4, 1), ...
                'ub', 5 * ones(4, 1), 'nonlcon', @(x) deal(c(x), ceq(x)), 'options', options);
    if ~isempty(varargin) && strcmp(varargin{1}, 'SpecifyConstraintGradient')
        in.objective = @(x) deal(model.f(x), model.g(x));
        in.nonlcon = @(x) deal(c(x), ceq(x), -prod(x) ./ x(:), 2 * x(:));
        in.options.SpecifyObjectiveGradient = true;
    end
end

function solved(model, in)
    [x, fval, exitflag, output, lambda, ~, hessian] = fmincon(in);
    assert(exitflag == 1 && output.constrviolation <= 1e-6 && output.firstorderopt <= 1e-6);
    assert_near([x, fval], [model.x', 17.0140173], 1e-4);
    assert_near([-lambda.ineqnonlin; lambda.eqnonlin; lambda.ineqlin], [model.w; 0], 1e-4);
    assert_near(full(hessian), model.H(model.x, 1, model.w), 1e-2);
end

function it_takes_each_form_of_the_derivatives()
    model = hs71();
    exact = {'SpecifyConstraintGradient', true};
    H = @(x, lambda) model.H(x, 1, [-lambda.ineqnonlin; lambda.eqnonlin]);
    solved(model, problem_for(model));
    solved(model, problem_for(model, exact{:}, 'CheckGradients', true));
    solved(model, problem_for(model, exact{:}, 'HessianFcn', H));
    solved(model, problem_for(model, exact{:}, 'HessianMultiplyFcn', @(x, lambda, v) H(x, lambda) * v));
    of_f = problem_for(model, exact{:}, 'HessianFcn', 'objective');
    solved(model, with(of_f, 'objective', @(x) deal(model.f(x), model.g(x), model.H(x, 1, [0 0]))));
end

function it_follows_sparse_gradients_whose_pattern_grows()
    % Each x(k) is pulled to 2. The rows are x(k)^2 <= 1, and one that gains x(1) only once that is past a half.
    n = 500;
    over = @(x) max(x(1) - 0.5, 0);
    nonlcon = @(x) deal(x(1:n - 1).^2 - 1, x(n) - 8 * over(x)^3, sparse(1:n - 1, 1:n - 1, 2 * x(1:n - 1), n, n - 1), ...
                        sparse([1 n], 1, [-24 * over(x)^2, 1], n, 1));
    H = @(x, lambda) sparse(1:n, 1:n, 2 + [2 * lambda.ineqnonlin; 0]) - ...
        sparse(1, 1, 48 * over(x) * lambda.eqnonlin, n, n);
    options = optimset('Display', 'off', 'GradObj', 'on');
    options = with(options, 'GradConstr', 'on', 'HessFcn', H);
    [x, ~, exitflag, output] = fmincon(@(x) deal(sum((x - 2).^2), 2 * (x - 2)), zeros(n, 1), [], [], [], [], [], [], ...
                                       nonlcon, options);
    assert(exitflag == 1 && output.iterations < 60);
    assert_near(x, ones(n, 1), 1e-5);
end

function it_takes_matrices_and_extra_arguments()
    x = fmincon(@(x, radius) sum(x(:)), ones(2), [], [], [], [], [], [], @(x, radius) deal(x.^2 - radius^2, []), ...
                optimset('Display', 'off'), 3);
    assert_near(x, -3 * ones(2), 1e-5);
end

function it_reports_infeasibility_and_progress()
    model = hs71();
    [~, ~, exitflag, output] = fmincon(with(problem_for(model), 'nonlcon', @(x) deal(sum(x.^2) - 1, [])));
    assert(exitflag == -2);
    assert_near(output.constrviolation, 3, 1e-4);
    assert(nthargout(3, @fmincon, with(problem_for(model), 'bineq', 0)) == -2);
    seen = recorder();
    fmincon(problem_for(model, 'OutputFcn', @(x, values, state) seen.pass(false, values.constrviolation)));
    violations = cell2mat(seen.column(1));
    assert(violations(1) > 1 && violations(end) < 1e-6);
end

function it_refuses_bad_input()
    model = hs71();
    in = problem_for(model, 'SpecifyConstraintGradient', true);
    assert_raises(@() fmincon(with(in, 'nonlcon', @(x) deal(x(1:2), [], eye(2, 4), []))), ...
                  'the gradient of c from nonlcon is 2-by-4, but 4-by-2 is needed');
    assert_raises(@() fmincon(with(problem_for(model), 'nonlcon', @(x) deal(x(x > 4.9) - 5, []))), ...
                  'of ceq, but at the start 2 and 0');
    assert_raises(@() fmincon(with(problem_for(model), 'nonlcon', @(x) deal('c', []))), 'c from nonlcon is of class');
    in.options.CheckGradients = true;
    assert_raises(@() fmincon(with(in, 'nonlcon', @(x) deal(sum(x.^2) - 50, [], x(:), []))), ...
                  'CheckGradients failed', 'npasa:gradientCheck');
end
