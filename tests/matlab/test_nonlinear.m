function tests = test_nonlinear()
    % Nonlinear rows in npasa.
    tests = localfunctions();
end

function problem = problem_for(model, varargin)
    problem = with(struct('x0', model.x0, 'objective', model.f, 'gradient', model.g, 'constraints', model.c, ...
                          'cl', model.cl, 'cu', model.cu, 'A', ones(1, 4), 'bu', 12, 'lo', 1, 'hi', 5), varargin{:});
end

function info = solved(model, varargin)
    [x, info] = npasa(problem_for(model, varargin{:}));
    assert(strcmp(info.status, 'optimal'), '%s', info.message);
    assert_near([x; info.w; info.y], [model.x; model.w; 0], 1e-4);
    assert_near(model.g(x) + model.J(x)' * info.w + info.y + info.z, zeros(4, 1), 1e-4);
    assert_near(info.nonlinear_values, model.c(x), 1e-12);
end

function it_takes_each_form_of_the_derivatives()
    model = hs71();
    assert(solved(model).jacobian_calls == 0);
    assert(solved(model, 'jacobian', model.J, 'typical_sizes', 3).jacobian_calls > 0);
    solved(model, 'jacobian', @(x) sparse(model.J(x)), 'jacobian_pattern', ones(2, 4));
    assert(solved(model, 'jacobian', model.J, 'lagrangian_hessian', model.H).hessian_calls > 0);
    solved(model, 'lagrangian_hessian', @(varargin) tril(model.H(varargin{:})), 'hessian_pattern', ones(4));
    assert(solved(model, 'lagrangian_product', @(x, v, sigma, w) model.H(x, sigma, w) * v).product_calls > 0);
    solved(model, 'lagrangian_product', @(x, v, sigma, w, is_new) model.H(x, sigma, w) * v * islogical(is_new));
end

function it_shows_iterates_and_starts_warm()
    model = hs71();
    seen = recorder();
    problem = problem_for(model, 'jacobian', model.J, 'lagrangian_hessian', model.H);
    [x, cold] = npasa(problem, struct('iteration_callback', @(at) seen.pass(false, at)));
    iterates = cell2mat(seen.column(1));
    arrayfun(@(at) assert_near(at.nonlinear_values, model.c(at.x), 1e-12), iterates);
    assert(iterates(1).violation > 0.1 && iterates(end).violation < 1e-6 && numel(iterates(end).w) == 2);
    [~, warm] = npasa(with(problem, 'x0', x, 'w0', cold.w', 'y0', cold.y, 'z0', cold.z));
    assert(strcmp(warm.status, 'optimal') && warm.iterations < cold.iterations);
end

function it_takes_a_quadratic_or_no_objective()
    circle = struct('x0', [1 1], 'constraints', @(x) x' * x, 'cu', 25);
    assert_near(npasa(with(circle, 'c', [3 4])), [-3 -4], 1e-4);
    assert_near(npasa(with(circle, 'x0', 1, 'cl', 25, 'lo', 0)), 5, 1e-6);
    [~, info] = npasa(with(circle, 'H', eye(2), 'cu', -1));
    assert(strcmp(info.status, 'locally_infeasible'));
end

function it_checks_the_derivatives()
    model = hs71();
    assert(npasa_check_derivatives(problem_for(model, 'jacobian', model.J, 'lagrangian_hessian', model.H)).passed);
    report = npasa_check_derivatives(problem_for(model, 'jacobian', @(x) model.J(x) + sparse(2, 3, 1, 2, 4)));
    assert(~report.passed && report.jacobian.row(1) == 2 && report.jacobian.column(1) == 3);
    report = npasa_check_derivatives(problem_for(model, 'jacobian', model.J, ...
                                                 'lagrangian_hessian', @(x, sigma, w) model.H(x, sigma, 0 * w)));
    assert(~report.passed && report.lagrangian.error(1) > 1e-2);
end

function it_refuses_bad_input()
    model = hs71();
    refused = @(text, varargin) assert_raises(@() npasa(problem_for(model, varargin{:})), text);
    refused('problem.cl is given, but not problem.constraints', 'constraints', []);
    refused('neither problem.cl nor problem.cu', 'cl', [], 'cu', []);
    refused('problem.cl is 2-by-1, but a vector of 3 entries is needed', 'cu', [1 2 3]);
    refused('cl(2) = 41 is above cu(2) = 40', 'cl', [25 41]);
    refused('problem.w0(2) = NaN', 'w0', [0 NaN]);
    refused('sizes(3)', 'typical_sizes', [1 1 -1 1]);
    refused('the vector from problem.constraints is 4-by-1, but a vector of 2 entries', 'constraints', @(x) x);
    refused('problem.jacobian is 4-by-2, but 2-by-4 is needed', 'jacobian', @(x) model.J(x)');
    refused('(2, 1), outside problem.jacobian_pattern', 'jacobian', model.J, 'jacobian_pattern', [1 1 1 1; 0 1 1 1]);
    refused('problem.lagrangian_hessian is 2-by-2, but 4-by-4', 'lagrangian_hessian', @(x, sigma, w) eye(2));
    assert_raises(@() npasa(problem_for(model, 'constraints', @(x) error('my:own', 'it failed'))), 'failed', 'my:own');
end
