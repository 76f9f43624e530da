function tests = test_ipopt()
    tests = localfunctions();
end

function info = solved(model, funcs, options)
    [x, info] = ipopt(model.x0, funcs, options);
    assert(info.status == 0 && isequal(info.x, x) && all([info.zl; info.zu] >= 0));
    assert_kkt(model, x, info.lambda, info.zu - info.zl);
    assert_near(info.objective, model.f(x), 1e-10);
end

function it_solves_with_and_without_a_hessian()
    model = chain(12);
    [funcs, options] = ipopt_of(model, 'tol', 1e-9, 'mu_strategy', 'adaptive', 'max_iter', 100, 'mu_max', 1000);
    seen = recorder();
    info = solved(model, with(funcs, 'gradient', @(x) seen.pass(model.g(x)')), options);
    assert(info.iter > 0 && info.cpu >= 0 && info.eval.gradient == numel(seen.calls));
    assert(all(structfun(@(count) count > 0, info.eval)));
    options.ipopt.hessian_approximation = 'limited-memory';
    assert(solved(model, with(funcs, 'hessianstructure', @() error('it was called')), options).eval.hessian == 0);
    solved(model, rmfield(funcs, {'hessian', 'hessianstructure'}), options);
end

function it_keeps_the_form_of_the_start()
    target = {[1 2; 3 4], [5 6 7]};
    funcs.objective = @(x) norm(x{1} - target{1}, 'fro')^2 + norm(x{2} - target{2})^2;
    funcs.gradient = @(x) {2 * (x{1} - target{1}), 2 * (x{2} - target{2})};
    x = ipopt({zeros(2), zeros(1, 3)}, funcs, struct('ub', {{[9 9; 2 9], [9 9 6]}}, 'ipopt', struct('print_level', 0)));
    assert(isequal(size(x), [1 2]));
    assert_near(x{1}, [1 2; 2 4], 1e-6);
    assert_near(x{2}, [5 6 6], 1e-6);
end

function it_solves_with_nonlinear_rows()
    model = hs71();
    funcs = struct('objective', model.f, 'gradient', model.g, 'constraints', @(x) [sum(x); model.c(x)], ...
                   'jacobian', @(x) sparse([ones(1, 4); model.J(x)]), 'jacobianstructure', @() sparse(ones(3, 4)), ...
                   'hessian', @(x, sigma, lambda) tril(model.H(x, sigma, lambda(2:3))), ...
                   'hessianstructure', @() sparse(tril(ones(4))));
    options = struct('lb', 1, 'ub', 5, 'cl', [-Inf; model.cl], 'cu', [12; model.cu], 'ipopt', struct('print_level', 0));
    for given = {funcs, rmfield(funcs, {'hessian', 'hessianstructure'})}
        [x, info] = ipopt(model.x0, given{1}, options);
        assert(info.status == 0);
        assert_near([x; info.lambda], [model.x; 0; model.w], 1e-5);
    end
end

function it_gives_each_status()
    model = chain(12);
    [funcs, options] = ipopt_of(model);
    status = @(varargin) getfield(nthargout(2, @ipopt, model.x0, varargin{:}), 'status');
    assert(status(funcs, with(options, 'ub', -1)) == 2);
    assert(status(funcs, with(options, 'ipopt', with(options.ipopt, 'max_iter', 1))) == -1);
    assert(status(with(funcs, 'iterfunc', @(k, f) k < 1), options) == 5);
    assert(status(with(funcs, 'objective', @(x) NaN), options) == -13);
    assert(status(struct('objective', @sum, 'gradient', @(x) 0 * x + 1), struct('ipopt', options.ipopt)) == 4);
end

function it_shows_each_iterate()
    model = chain(12);
    [funcs, options] = ipopt_of(model);
    seen = recorder();
    info = solved(model, with(funcs, 'iterfunc', @(k, f, s) seen.pass(true, k, f, s)), options);
    states = cell2mat(seen.column(3));
    assert(isequal(cell2mat(seen.column(1)), 0:info.iter) && states(end).inf_du <= 1e-8);
    assert_near(cell2mat(seen.column(2)), arrayfun(@(s) model.f(s.x), states), 1e-10);
end

function it_maximises_and_starts_warm()
    model = chain(12);
    [funcs, options] = ipopt_of(model, 'warm_start_init_point', 'yes');
    cold = solved(model, funcs, options);
    warm = solved(with(model, 'x0', cold.x), funcs, with(options, 'zl', cold.zl, 'zu', cold.zu, 'lambda', cold.lambda));
    assert(warm.iter < cold.iter);
    [funcs, options] = ipopt_of(with(model, 'f', @(x) -model.f(x), 'g', @(x) -model.g(x), 'H', @(x) -model.H(x)), ...
                                'obj_scaling_factor', -1);
    assert_near(ipopt(model.x0, funcs, options), cold.x, 1e-6);
end

function it_passes_auxdata()
    funcs = struct('objective', @(x, a) sum((x - a{1}).^2), 'gradient', @(x, a) 2 * (x - a{1}), ...
                   'constraints', @(x, a) a{2} * x, 'jacobian', @(x, a) a{2}, 'jacobianstructure', @(a) a{2}, ...
                   'hessian', @(x, sigma, lambda, a) 2 * sigma * a{3}, 'hessianstructure', @(a) a{3}, ...
                   'iterfunc', @(k, f, s, a) iscell(a));
    options = struct('cl', 1, 'cu', 1, 'auxdata', {{[2; 1], sparse([1 1]), speye(2)}}, ...
                     'ipopt', struct('print_level', 0));
    assert_near(ipopt_auxdata([0; 0], funcs, options), [1; 0], 1e-8);
    assert_near(ipopt([0; 0], funcs, options), [1; 0], 1e-8);
    funcs.iterfunc = @(k, f, a) iscell(a);
    assert_near(ipopt_auxdata([0; 0], funcs, options), [1; 0], 1e-8);
end

function it_logs_to_the_console_and_reads_the_option_file()
    model = chain(6);
    [settings, output] = deal(tempname(), tempname());
    cleanup = onCleanup(@() delete(settings, output));
    [funcs, options] = ipopt_of(model, 'mu_max', 1000);
    assert(isempty(evalc('ipopt(model.x0, funcs, options);')));
    options.ipopt = with(options.ipopt, 'option_file_name', settings, 'output_file', output);
    write(settings, 'print_level 5');
    funcs.iterfunc = @(k, f, s) say(k);
    printed = evalc('ipopt(model.x0, funcs, options);');
    assert(~isempty(regexp(printed, '^This is npasa.*\n +0 [^\n]*\n<0>\n +1 .*EXIT: Optimal', 'once')), '%s', printed);
    assert(strcmp(regexprep(printed, '<\d+>\n', ''), fileread(output)));
    write(settings, sprintf('\nmaxiter 5'));
    assert_raises(@() ipopt(model.x0, funcs, options), 'line 2: unknown option "maxiter"');
end

function go_on = say(k)
    fprintf('<%d>\n', k);
    go_on = true;
end

function write(name, text)
    file = fopen(name, 'w');
    fprintf(file, '%s', text);
    fclose(file);
end

function it_refuses_bad_input()
    model = chain(6);
    [funcs, options] = ipopt_of(model);
    by_funcs = @(text, varargin) assert_raises(@() ipopt(model.x0, with(funcs, varargin{:}), options), text);
    by_funcs('funcs.gradient is missing', 'gradient', []);
    by_funcs('funcs.jacobianstructure is missing', 'jacobianstructure', []);
    by_funcs('funcs.constraints is 1-by-1, but a vector of 3 entries is needed', 'constraints', @sum);
    by_funcs('funcs.jacobian is 6-by-3, but 3-by-6 is needed', 'jacobian', @(x) model.A');
    by_funcs('entry at (3, 1), outside funcs.jacobianstructure', 'jacobian', @(x) ones(3, 6));
    by_funcs('entry at (2, 1), outside funcs.hessianstructure', 'hessianstructure', @() speye(6));
    by_options = @(text, varargin) assert_raises(@() ipopt(model.x0, funcs, with(options, varargin{:})), text);
    by_options('options.lb is 1-by-2, but a vector of 6 entries is needed', 'lb', [0 0]);
    by_options('options.zu(1) = Inf', 'zu', Inf);
    by_options('x_L(6) = 2', 'lb', [0 0 0 0 0 2]);
    by_options('options.cl and options.cu are missing', 'cl', [], 'cu', []);
    by_options('did you mean "max_iter"', 'ipopt', struct('maxiter', 3));
    by_options('"max_iter" cannot be', 'ipopt', struct('max_iter', 2.5));
    by_options('"tol" cannot be', 'ipopt', struct('tol', 'small'));
    assert_raises(@() ipopt([], funcs, options), 'x0 is empty');
    assert_raises(@() ipopt({1, 'a'}, funcs, options), 'x0 is a cell array that holds something other');
    assert_raises(@() ipopt([0 NaN 0 0 0 0], funcs, options), 'x(2) = NaN');
end
