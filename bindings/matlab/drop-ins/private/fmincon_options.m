function options = fmincon_options(given, n)
    % The options that take effect. It warns of any other that could change the toolbox's answer.
    [given, names] = fmincon_settings(given);
    [values, ignored] = npasa_detail.fields('options', given, taken_options());
    read = @(reader, name, varargin) reader(values.(name), label(names, name), varargin{:});

    options.npasa = struct('tolerance', read(@limit, 'TolFun'), 'max_iterations', read(@limit, 'MaxIter'), ...
                           'max_evaluations', read(@limit, 'MaxFunEvals'), ...
                           'feasibility_tolerance', read(@limit, 'TolCon'));
    % 0 asks for all the accuracy there is.
    options.npasa.tolerance(options.npasa.tolerance == 0) = realmin;
    options.constraint_tolerance = options.npasa.feasibility_tolerance;
    if isempty(options.constraint_tolerance)
        options.constraint_tolerance = getfield(fmincon_defaults(), 'TolCon');
    end
    % npasa's is a share of a row's terms, which rounding must be able to meet.
    options.npasa.feasibility_tolerance = min(max(options.npasa.feasibility_tolerance, 100 * eps), 0.5);
    options.typical_sizes = abs(read(@per_variable, 'TypicalX', n));
    steps = unique(read(@per_variable, 'FinDiffRelStep', n));
    if isscalar(steps) && ~(steps > 0 && steps <= 1)
        npasa_detail.refuse('%s = %g, but it must be above 0 and at most 1', label(names, 'FinDiffRelStep'), steps);
    elseif isscalar(steps)
        options.npasa.difference_step = steps;
    elseif ~isempty(steps)
        ignored.FinDiffRelStep = steps;
    end
    options.objective_limit = npasa_detail.vector(label(names, 'ObjectiveLimit'), values.ObjectiveLimit, 1, -Inf);
    options.has_gradient = read(@is_on, 'GradObj');
    options.has_constraint_gradient = read(@is_on, 'GradConstr');
    options.check_gradient = read(@is_on, 'DerivativeCheck');
    options.display = display_of(values.Display);
    options.output_functions = read(@function_list, 'OutputFcn');
    options = with_second_order(options, values);
    warn_of(ignored, names);
end

function names = taken_options()
    names = {'Algorithm', 'DerivativeCheck', 'Display', 'FinDiffRelStep', 'GradConstr', 'GradObj', 'HessFcn', ...
             'Hessian', 'HessMult', 'MaxFunEvals', 'MaxIter', 'ObjectiveLimit', 'OutputFcn', 'TolCon', 'TolFun', ...
             'TypicalX'};
end

function warn_of(ignored, names)
    % These choose only the way to the answer, which npasa chooses for itself.
    tuning = {'AlwaysHonorConstraints', 'BarrierParamUpdate', 'Diagnostics', 'EnableFeasibilityMode', 'HessPattern', ...
              'InitBarrierParam', 'InitTrustRegionRadius', 'LargeScale', 'MaxPCGIter', 'MaxProjCGIter', ...
              'MaxSQPIter', 'PrecondBandWidth', 'ScaleProblem', 'SubproblemAlgorithm', 'TolConSQP', 'TolPCG', ...
              'TolProjCG', 'TolProjCGAbs', 'UseParallel'};
    listed = fieldnames(ignored)';
    listed = cellfun(@(name) names.(name), listed(~ismember(lower(listed), lower(tuning))), 'UniformOutput', false);
    if ~isempty(listed)
        warning('npasa:ignoredOption', 'npasa: fmincon ignores %s', strjoin(listed, ', '));
    end
end

function text = label(names, name)
    if isfield(names, name)
        name = names.(name);
    end
    text = ['options.' name];
end

function options = with_second_order(options, values)
    [options.hessian, options.product] = deal(values.HessFcn, values.HessMult);
    if isempty(options.product)
        options.has_third_output = strcmp(options.hessian, 'objective') || ...
            (isempty(options.hessian) && any(strcmp(values.Hessian, {'on', 'user-supplied'})));
    else
        options.product = npasa_detail.function_of('options.HessianMultiplyFcn', options.product);
        options.has_third_output = strcmp(values.Algorithm, 'trust-region-reflective');
    end
    if options.has_third_output || ~isempty(options.product)
        options.hessian = [];
    elseif ~isempty(options.hessian)
        options.hessian = npasa_detail.function_of('options.HessianFcn', options.hessian);
    end
end

function value = limit(value, name)
    if isempty(value) || isequal(value, Inf)
        value = [];
    elseif ~(npasa_detail.vector(name, value, 1) >= 0)
        npasa_detail.refuse('%s = %g, but it must be 0 or more', name, value);
    end
end

function values = per_variable(values, name, n)
    if ~isempty(values)
        values = npasa_detail.vector(name, values(:), n, []);
        npasa_detail.check_finite(name, values);
    end
end

function on = is_on(value, name)
    on = isequal(value, true) || any(strcmpi(value, 'on'));
    if ~(on || isempty(value) || isequal(value, false) || any(strcmpi(value, 'off')))
        npasa_detail.refuse('%s must be true, false, ''on'' or ''off''', name);
    end
end

function list = function_list(list, name)
    if isempty(list)
        list = {};
    elseif ~iscell(list)
        list = {list};
    end
    list = cellfun(@(f) npasa_detail.function_of(name, f), list(:)', 'UniformOutput', false);
end

function level = display_of(given)
    levels = {'off', 'none', 'notify', 'final', 'iter'};
    if isempty(given) || any(strcmpi(given, 'on'))
        given = 'final';
    end
    level = levels(strcmpi(given, levels) | strcmpi(given, strcat(levels, '-detailed')));
    if isempty(level)
        npasa_detail.refuse('options.Display must be one of %s', strjoin(levels, ', '));
    end
    level = level{1};
end
