function [problem, watcher, finisher] = fmincon_progress(model, problem)
    % Serves Display, OutputFcn and ObjectiveLimit. Call stop = watcher(iteration, iterate) at each iterate, and at
    % the end info = finisher(x, info), which adds stepsize and firstorderopt.
    progress = npasa_detail.box();
    progress.value = struct('iteration', -1, 'stepsize', 0, 'fval', NaN);
    calls = npasa_detail.box();
    calls.value = 0;
    if ~isempty(model.options.output_functions) || strcmp(model.options.display, 'iter')
        problem = with_counting(problem, calls);
    end
    watcher = @(iteration, at) watch(model, problem, progress, calls, iteration, at);
    finisher = @(x, info) finish(model, problem, progress, x, info);
end

function problem = with_counting(problem, calls)
    for name = intersect(fieldnames(problem)', {'objective', 'value_and_gradient'})
        f = problem.(name{1});
        problem.(name{1}) = @(x) counted(f, calls, x);
    end
end

function varargout = counted(f, calls, x)
    calls.value = calls.value + 1;
    [varargout{1:nargout}] = f(x);
end

function measure = optimality(problem, at)
    if ~isempty(at.w)
        % The Jacobian may be known only to the solver.
        measure = at.error;
        return
    end
    % Stationarity, and each multiplier times its distance, at most 1, from the side that its sign names.
    [multipliers, values] = deal([at.y; at.z], [problem.A * at.x; at.x]);
    sides = [problem.bl; problem.lo];
    upper_sides = [problem.bu; problem.hi];
    sides(multipliers > 0) = upper_sides(multipliers > 0);
    measure = norm([at.gradient + problem.A' * at.y + at.z; multipliers .* min(abs(sides - values), 1)], Inf);
end

function stop = watch(model, problem, progress, calls, iteration, at)
    stop = false;
    % A solve that goes on from another shows its start again.
    if iteration <= progress.value.iteration
        return
    end
    step = 0;
    if isfield(progress.value, 'x')
        step = norm(at.x - progress.value.x);
    end
    progress.value = struct('x', at.x, 'iteration', iteration, 'funccount', calls.value, 'fval', at.objective, ...
                            'gradient', at.gradient, 'firstorderopt', optimality(problem, at), 'stepsize', step, ...
                            'constrviolation', fmincon_violation(problem, at.x, at.nonlinear_values));
    if strcmp(model.options.display, 'iter')
        print_row(progress.value);
    end
    stop = (iteration == 0 && tell(model, at.x, progress.value, 'init')) || tell(model, at.x, progress.value, 'iter');
    stop = stop || is_below_limit(model.options, progress.value);
end

function holds = is_below_limit(options, values)
    holds = values.fval < options.objective_limit && values.constrviolation <= options.constraint_tolerance;
end

function info = finish(model, problem, progress, x, info)
    info.x = x;
    [info.stepsize, info.firstorderopt] = deal(progress.value.stepsize, optimality(problem, info));
    if strcmp(info.status, 'stopped') && is_below_limit(model.options, progress.value)
        [info.status, info.message] = deal('unbounded', 'f is below ObjectiveLimit at a feasible point');
    end
    if progress.value.iteration >= 0
        tell(model, x, progress.value, 'done');
    end
end

function print_row(values)
    if values.iteration == 0
        fprintf(' Iter  F-count            f(x)  Feasibility   Optimality         Step\n');
    end
    fprintf('%5d %8d %15.6e %12.3e %12.3e %12.3e\n', values.iteration, values.funccount, values.fval, ...
            values.constrviolation, values.firstorderopt, values.stepsize);
end

function stop = tell(model, x, values, state)
    stop = false;
    for f = model.options.output_functions
        answer = f{1}(reshape(x, model.shape), rmfield(values, 'x'), state, model.extra{:});
        stop = stop || any(answer(:));
    end
end
