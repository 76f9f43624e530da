function tests = test_fmincon_options()
    % Options, defaults and the Hessian output, as programs for the toolbox rely on them.
    tests = localfunctions();
end

function varargout = minimised(fun, x0, options, varargin)
    if iscell(options)
        options = optimoptions('fmincon', 'Display', 'off', options{:});
    end
    [varargout{1:nargout}] = fmincon(with(struct('objective', fun, 'x0', x0, 'options', options), varargin{:}));
end

function it_takes_no_limit_from_the_defaults_of_an_object()
    rosenbrock = @(x) sum(100 * (x(2:end) - x(1:end - 1).^2).^2 + (1 - x(1:end - 1)).^2);
    options = toolbox_options();
    [x, ~, exitflag, output] = minimised(rosenbrock, zeros(30, 1), options);
    assert(exitflag == 1 && output.funcCount > 3000);
    assert_near(x, ones(30, 1), 1e-3);
    options.MaxFunctionEvaluations = 100;
    assert(nthargout(3, @minimised, rosenbrock, zeros(30, 1), options) == 0);
end

function it_has_the_defaults_and_takes_them_back()
    defaults = fmincon('defaults');
    assert(defaults.TolCon == 1e-6 && strcmp(defaults.Algorithm, 'interior-point') && isfield(defaults, 'TolX'));
    printed = evalc('x = minimised(@cosh, 1, with(defaults, ''Display'', ''on''), ''Aineq'', zeros(2, 0));');
    assert_contains(printed, 'optimal');
    assert_near(x, 0, 1e-5);
end

function it_meets_constraints_to_their_tolerance()
    apart = @(gap, varargin) nthargout(3, @minimised, @(x) sum(x.^2), [0 0], varargin, 'Aeq', ones(2), ...
                                       'beq', [1, 1 + gap]);
    assert(apart(5e-7) == 1 && apart(5e-7, 'ConstraintTolerance', 1e-9) == -2);
    assert(apart(1e-4) == -2 && apart(1e-4, 'TolCon', 1e-3) == 1);
end

function it_steps_by_the_typical_sizes_and_the_step_size()
    seen = recorder();
    minimised(@(x) seen.pass(sum((x ./ [1e-6; 1] - 1).^2), x), [0; 0], ...
              {'TypicalX', [1e-6 1], 'FiniteDifferenceStepSize', 1e-3, 'MaxIterations', 0});
    points = abs(cell2mat(seen.column(1)));
    % The points that move both variables measure the noise.
    points = points(:, sum(points > 0) == 1);
    ratios = [points(1, find(points(1, :), 1)) / 1e-9, points(2, find(points(2, :), 1)) / 1e-3];
    % Sizes may be rounded to powers of two.
    assert(all(0.5 <= ratios & ratios <= 2), '%s', mat2str(ratios));
    assert_raises(@() minimised(@sum, [0 0], {'TypicalX', [1 2 3]}), 'options.TypicalX is 3-by-1');
    assert_raises(@() minimised(@sum, 0, {'FinDiffRelStep', -1}), 'options.FinDiffRelStep = -1');
end

function it_stops_below_the_objective_limit()
    [~, fval, exitflag] = minimised(@cosh, 8, {'ObjectiveLimit', 100});
    assert(exitflag == -3 && fval < 100);
end

function it_warns_of_what_it_ignores()
    options = {'StepTolerance', 1e-3, 'PlotFcn', @sin, 'FinDiffRelStep', [1e-6 1e-7], 'MaxIteratoins', 5, ...
               'InitBarrierParam', 1, 'FinDiffType', 'forward'};
    evalc('x = minimised(@(x) sum(cosh(x)), [1 1], options);');
    [message, identifier] = lastwarn();
    lastwarn('');
    assert(strcmp(identifier, 'npasa:ignoredOption'));
    assert(strcmp(message, 'npasa: fmincon ignores StepTolerance, PlotFcn, MaxIteratoins, FinDiffRelStep'), message);
end

function it_gives_the_hessian_at_any_scale()
    % The likelihood of a variance of 2e-6, of a mean of about zero, and of a mean of 1000.
    n = 1000;
    fun = @(x) n / 2 * (log(x(1)) + 2e-6 / x(1)) + 50 * (x(2) - 1e-12)^2 + cosh(x(3) - 1000);
    slope = @(x) [n / 2 * (1 / x(1) - 2e-6 / x(1)^2); 100 * (x(2) - 1e-12); sinh(x(3) - 1000)];
    exact = [n / 2 / 4e-12; 100; 1];
    for entry = {fun, @(x) deal(fun(x), slope(x)); 'off', 'on'}
        H = nthargout(7, @minimised, entry{1}, [2e-6; 1e-12; 1000], {'GradObj', entry{2}}, 'lb', 1e-9);
        assert_near(H ./ sqrt(exact * exact'), eye(3), 1e-2);
    end
end
