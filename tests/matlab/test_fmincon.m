function tests = test_fmincon()
    tests = localfunctions();
end

function in = problem_for(model, fun, varargin)
    options = optimoptions('fmincon', 'Display', 'off', varargin{:});
    in = struct('objective', fun, 'x0', model.x0, 'Aineq', [model.A(2, :); -model.A(3, :)], 'bineq', [1 1], ...
                'Aeq', full(model.A(1, :)), 'beq', 1, 'lb', model.lo, 'ub', model.hi, 'options', options);
end

function [output, hessian] = solved(model, varargin)
    [x, fval, exitflag, output, lambda, grad, hessian] = fmincon(problem_for(model, varargin{:}));
    assert(exitflag == 1 && all([lambda.ineqlin; lambda.lower; lambda.upper] >= 0));
    assert_kkt(model, x, [lambda.eqlin; lambda.ineqlin .* [1; -1]], lambda.upper - lambda.lower);
    assert_near([fval; grad], [model.f(x); model.g(x)], 1e-5);
    assert_near(hessian, model.H(x), 1e-3);
    assert(output.constrviolation <= 1e-8 && output.firstorderopt <= 1e-4 && isempty(lambda.eqnonlin));
end

function it_takes_values_alone_by_default()
    model = chain(6);
    seen = recorder();
    [~, ~, ~, output] = fmincon(problem_for(model, @(x) seen.pass(model.f(x))));
    assert(output.funcCount == numel(seen.calls));
    solved(model, model.f);
end

function it_takes_a_gradient_and_each_form_of_a_hessian()
    model = chain(30);
    [two, three] = deal(@(x) deal(model.f(x), model.g(x)), @(x) deal(model.f(x), model.g(x), model.H(x)));
    solved(model, two, 'SpecifyObjectiveGradient', true, 'CheckGradients', true);
    solved(model, two, 'GradObj', 'on', 'HessianFcn', @(x, lambda) full(model.H(x)) + sum(lambda.eqnonlin));
    [~, hessian] = solved(model, three, 'GradObj', 'on', 'HessianFcn', 'objective');
    assert(issparse(hessian));
    solved(model, three, 'GradObj', 'on', 'Hessian', 'user-supplied');
    output = solved(model, two, 'GradObj', 'on', 'HessianMultiplyFcn', @(x, lambda, v) model.H(x) * v);
    assert(output.cgiterations > 0);
    output = solved(model, @(x) deal(model.f(x), model.g(x), {model.H(x)}), 'GradObj', 'on', ...
                    'Algorithm', 'trust-region-reflective', 'HessMult', @(Hinfo, Y) Hinfo{1} * Y);
    assert(output.cgiterations > 0);
end

function it_follows_a_sparse_hessian_whose_pattern_grows()
    % The penalty on x(1) - x(n), and its entries of the Hessian, appear only after some steps.
    n = 20000;
    [link, target] = deal(sparse(1, [1 n], [1 -1]), [4; zeros(n - 1, 1)]);
    over = @(x) max(link * x - 2, 0);
    fun = @(x) deal(sum(cosh(x - target)) + over(x)^3, sinh(x - target) + 3 * over(x)^2 * link', ...
                    sparse(1:n, 1:n, cosh(x - target)) + 6 * over(x) * (link' * link));
    seen = recorder();
    options = optimoptions('fmincon', 'Display', 'off', 'GradObj', 'on', 'HessianFcn', 'objective', ...
                           'OutputFcn', @(x, values, state) seen.pass(false, values.iteration));
    [x, ~, exitflag, output] = fmincon(fun, zeros(n, 1), [], [], [], [], [], [], [], options);
    [~, g, ~] = fun(x);
    assert(exitflag == 1 && over(x) > 0 && norm(g, Inf) <= 1e-5 && output.iterations < 20);
    assert(isequal(cell2mat(seen.column(1)), [0, 0:output.iterations, output.iterations]));
end

function it_takes_a_prefix_of_the_arguments_and_keeps_the_shape()
    target = [1 2; 3 4];
    fun = @(x) sum(sum((x - target).^2));
    for entry = {{}, {[0 1 0 0], 2}, {[], [], [0 0 1 0], 5}, {[], [], [], [], [2 4]}, ...
                 {[], [], [], [], [], 3 * ones(2)}; ...
                 target, [1 2; 2 4], [1 5; 3 4], [2 2; 4 4], [1 2; 3 3]}
        assert_contains(evalc('x = fmincon(fun, zeros(2), entry{1}{:});'), 'optimal');
        assert_near(x, entry{2}, 1e-5);
    end
    quiet = optimset('Display', 'off', 'TolFun', 1e-8);
    assert_near(fmincon(@(x, a) (x - a)^2, 0, [], [], [], [], [], [], @(x, a) deal([], []), quiet, 3), 3, 1e-6);
    quiet = optimoptions(optimoptions(@fmincon, 'Display', 'loud'), 'display', 'none');
    assert_near(fmincon('cosh', 5, [], [], [], [], 1, [], [], quiet), 1, 0);
end

function it_gives_each_exit_flag()
    model = chain(6);
    flag = @(in) nthargout(3, @fmincon, in);
    assert(flag(problem_for(model, model.f, 'MaxIterations', 1)) == 0);
    assert(flag(problem_for(model, model.f, 'MaxFunEvals', 10)) == 0);
    assert(flag(problem_for(model, model.f, 'MaxIter', Inf, 'MaxFunEvals', '100*numberOfVariables')) == 1);
    kinked = @(x) deal(abs(x^2 - 2), 2 * x * sign(x^2 - 2));
    options = struct('GradObj', 'on', 'Display', 'off');
    assert(nthargout(3, @fmincon, kinked, 1, [], [], [], [], [], [], [], options) == 2);
    watchers = {@(varargin) false, @(x, values, state) values.iteration == 1};
    assert(flag(problem_for(model, model.f, 'OutputFcn', watchers)) == -1);
    assert(flag(with(problem_for(model, model.f), 'beq', 100)) == -2);
    assert(flag(with(problem_for(model, model.f), 'lb', 2)) == -2);
    assert(flag(with(problem_for(model, @(x) deal(x(6), (1:6) == 6), 'GradObj', 'on'), 'lb', [], 'ub', [])) == -3);
    assert_raises(@() fmincon(@(x) NaN, 1), 'at every point tried', 'npasa:undefined');
end

function it_displays_and_calls_output_functions()
    model = chain(6);
    seen = recorder();
    in = problem_for(model, model.f, 'Display', 'iter-detailed', ...
                     'OutputFcn', @(varargin) seen.pass(false, varargin{:}));
    printed = evalc('[x, ~, ~, output] = fmincon(in);');
    assert(nnz(printed == newline()) == output.iterations + 3, '%s', printed);
    assert(isequal(seen.column(3), [{'init'}, repmat({'iter'}, 1, output.iterations + 1), {'done'}]));
    values = cell2mat(seen.column(2));
    assert_near([values.fval], cellfun(model.f, seen.column(1)), 1e-10);
    assert(values(1).firstorderopt > 0.1 && values(end).firstorderopt < 1e-4);
    assert(issorted([values.funccount]) && values(1).funccount > 0 && values(end).stepsize == output.stepsize);
    in = problem_for(model, model.f, 'Display', 'notify');
    assert(isempty(evalc('fmincon(in);')));
    in.options.MaxIter = 0;
    assert_contains(evalc('fmincon(in);'), 'limit');
end

function it_refuses_bad_input()
    model = chain(6);
    refused = @(text, varargin) assert_raises(@() fmincon(with(problem_for(model, model.f), varargin{:})), text);
    refused('A is 2-by-5, but 2-by-6 is needed', 'Aineq', ones(2, 5));
    refused('beq is 1-by-2, but one number is needed', 'beq', [1 2]);
    refused('b is 0-by-0, but a vector of 2 entries is needed', 'bineq', []);
    refused('ub(2) = NaN', 'ub', [Inf NaN]);
    refused('b(2) = -Inf', 'bineq', [Inf -Inf]);
    refused('needs an objective', 'objective', []);
    refused('the value from fun is 6-by-1, but one number is needed', 'objective', @(x) x);
    refused('the gradient from fun is 1-by-1', 'objective', @(x) deal(1, 1), 'options', struct('GradObj', 'on'));
    refused('options.HessianFcn is 2-by-2, but 6-by-6 is needed', 'options', struct('HessFcn', @(x, lambda) eye(2)));
    refused('options.MaxIter = -1', 'options', struct('MaxIter', -1));
    refused('options.GradObj must be', 'options', struct('GradObj', 'maybe'));
    refused('options.Display must be', 'options', struct('Display', 'loud'));
    wrong = problem_for(model, @(x) deal(model.f(x), 2 * model.g(x)), 'GradObj', 'on', 'DerivativeCheck', 'on');
    assert_raises(@() fmincon(wrong), 'CheckGradients failed', 'npasa:gradientCheck');
    assert_raises(@() optimoptions('quadprog'), 'fmincon alone');
    assert_raises(@() optimoptions('fmincon', 'Display'), 'in pairs');
end
