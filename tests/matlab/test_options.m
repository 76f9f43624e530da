function tests = test_options()
    % Options, statistics, the log, warm starts and the help.
    tests = localfunctions();
end

function names = documented(heading)
    root = fileparts(fileparts(fileparts(mfilename('fullpath'))));
    sections = strsplit(fileread(fullfile(root, 'docs', 'options.md')), '## ');
    names = regexp(sections{strncmp(sections, heading, numel(heading))}, '(?<=\n\| `)\w+', 'match')';
    assert(~isempty(names));
end

function it_reaches_every_option_and_statistic()
    [defaults, version] = npasa_options();
    assert(isequal(fieldnames(defaults), documented('Options')) && strcmp(version, getenv('NPASA_VERSION')));
    [~, info] = npasa(problem_of(chain(6)), defaults);
    assert(strcmp(info.status, 'optimal') && all(isfield(info, documented('Statistics'))));
    listed = evalc('npasa_options');
    cellfun(@(name) assert_contains(listed, ['  ' name]), [documented('Options'); documented('Statistics')]);
end

function it_applies_options_of_each_type()
    problem = problem_of(chain(12));
    [~, info] = npasa(problem, struct('max_iterations', int32(1), 'method', 'CG', 'warm_start', false, 'seed', []));
    assert(strcmp(info.status, 'iteration_limit') && info.iterations == 1);
    [~, info] = npasa(problem, struct('max_seconds', 0));
    assert(strcmp(info.status, 'time_limit'));
    [~, info] = npasa(problem, struct('tolerance', 1e-10, 'restarts', 2, 'seed', intmax('int64')));
    assert(info.error <= 1e-10 && info.restarts == 2);
end

function it_refuses_bad_options()
    solve = @(varargin) @() npasa(problem_of(chain(6)), struct(varargin{:}));
    assert_raises(solve('tolerence', 1), '"tolerance"', 'npasa:option');
    assert_raises(solve('max_iterations', 1.5), 'max_iterations', 'npasa:option');
    assert_raises(solve('method', '%s%n\t'), '%s%n\', 'npasa:option');
    assert_raises(solve('tolerance', [1 2]), 'options.tolerance is 1-by-2, but one number is needed');
    assert_raises(solve('tolerance', {1, 2}), 'options is a 1-by-2 struct');
    assert_raises(solve('log_callback', 1), 'options.log_callback is of class double');
end

function it_logs_to_the_console_or_to_a_callback()
    problem = problem_of(chain(6));
    assert(isempty(evalc('npasa(problem);')));
    printed = evalc('npasa(problem, struct(''print_level'', 2));');
    assert_contains(printed, 'optimal');
    seen = recorder();
    options = struct('print_level', 2, 'log_callback', @(line) seen.pass(true, line));
    assert(isempty(evalc('npasa(problem, options);')));
    lines = seen.column(1);
    assert(numel(lines) == nnz(printed == newline()) && strncmp(printed, lines{1}, numel(lines{1})));
end

function it_starts_warm_with_a_solver()
    model = chain(300);
    problem = problem_of(model, 'hessian', model.H, 'hessian_pattern', model.pattern);
    solver = npasa_solver();
    [problem.x0, cold] = npasa(problem, [], solver);
    model.bu(2) = 1.01;
    problem.bu = model.bu;
    [x, warm] = npasa(problem, [], solver);
    assert_kkt(model, x, warm.y, warm.z);
    [~, without] = npasa(problem);
    assert(warm.analyses == 0 && without.analyses > 0 && warm.factorizations < cold.factorizations);
end

function it_keeps_the_ordering_for_new_values_of_the_matrices()
    model = chain(300);
    [H, c, solver] = deal(model.H(0 * model.x0), cos(1:300)', npasa_solver());
    problem = problem_of(model, 'objective', [], 'gradient', [], 'H', H, 'c', c);
    problem.x0 = npasa(problem, [], solver);
    model.A = 1.01 * model.A;
    [x, warm] = npasa(with(problem, 'A', model.A, 'H', 1.01 * H), [], solver);
    assert_kkt(model, x, warm.y, warm.z, 1.01 * H * x + c);
    assert(warm.analyses == 0);
end

function it_keeps_no_options_or_callbacks_in_a_solver()
    solver = npasa_solver();
    [~, info] = npasa(problem_of(chain(6)), struct('max_iterations', 0, 'iteration_callback', @(at) true), solver);
    assert(strcmp(info.status, 'stopped'));
    model = chain(9);
    [x, info] = npasa(problem_of(model), [], solver);
    assert_kkt(model, x, info.y, info.z);
end

function it_starts_from_given_multipliers()
    % They name the minimiser's face, which takes a quadratic many factorizations to find.
    model = chain(300);
    [H, c] = deal(model.H(0 * model.x0) / 100, cos(1:300)');
    problem = problem_of(model, 'objective', [], 'gradient', [], 'H', H, 'c', c);
    [~, cold] = npasa(problem);
    [x, warm] = npasa(with(problem, 'y0', cold.y', 'z0', cold.z));
    assert_kkt(model, x, warm.y, warm.z, H * x + c);
    assert(warm.factorizations < cold.factorizations);
end

function it_has_help_whose_example_runs()
    text = evalc('help npasa');
    example = regexp(text, 'Example:(.*)See also', 'tokens', 'once');
    evalc(example{1});
    assert_near(x, [log(2); -log(2)], 1e-5);
    for name = {'npasa_build', 'npasa_check_derivatives', 'npasa_options', 'npasa_project', 'npasa_solver', ...
                'ipopt', 'ipopt_auxdata', 'pasa', 'fmincon', 'optimoptions'}
        assert_contains(evalc(['help ' name{1}]), upper(name{1}));
    end
end
