function solves = failing_solves(model, survivals)
    % A solve(recorder) for each callback of each interface, in which that callback fails after this many calls.
    solves = {};
    both = @(x) deal(model.f(x), model.g(x));
    product = @(x, v) model.H(x) * v;
    fail = @(seen, f) @(varargin) after(seen, survivals, f, varargin);
    native = @(varargin) npasa(problem_of(model, varargin{:}), [], npasa_solver());
    solves{end + 1} = @(seen) native('objective', fail(seen, model.f));
    solves{end + 1} = @(seen) native('gradient', fail(seen, model.g));
    solves{end + 1} = @(seen) native('objective', [], 'gradient', [], 'value_and_gradient', fail(seen, both));
    solves{end + 1} = @(seen) native('hessian', fail(seen, model.H), 'hessian_pattern', model.pattern);
    solves{end + 1} = @(seen) native('hessian_product', fail(seen, product));
    solves{end + 1} = @(seen) npasa_check_derivatives(problem_of(model, 'objective', fail(seen, model.f)));
    for name = {'iteration_callback', 'poll_callback', 'log_callback'}
        quiet = struct('print_level', 2, 'log_callback', @(line) false);
        solves{end + 1} = @(seen) npasa(problem_of(model), with(quiet, name{1}, fail(seen, @(varargin) false)));
    end

    curved = hs71();
    rows = struct('x0', curved.x0, 'objective', curved.f, 'gradient', curved.g, 'constraints', curved.c, ...
                  'jacobian', curved.J, 'cl', curved.cl, 'cu', curved.cu, 'lo', 1, 'hi', 5);
    for entry = {'constraints', 'jacobian', 'lagrangian_hessian', 'lagrangian_product'; ...
                 curved.c, curved.J, curved.H, @(x, v, sigma, w) curved.H(x, sigma, w) * v}
        solves{end + 1} = @(seen) npasa(with(rows, entry{1}, fail(seen, entry{2})));
    end

    [funcs, options] = ipopt_of(model);
    funcs.iterfunc = @(varargin) true;
    for name = {'objective', 'gradient', 'constraints', 'jacobian', 'hessian', 'iterfunc'}
        solves{end + 1} = @(seen) ipopt(model.x0, with(funcs, name{1}, fail(seen, funcs.(name{1}))), options);
    end

    H = model.H(model.x0);
    solves{end + 1} = @(seen) pasa(pasa_of(model, 'objective', fail(seen, model.f), 'gradient', model.g));
    solves{end + 1} = @(seen) pasa(pasa_of(model, 'objective', model.f, 'gradient', fail(seen, model.g)));
    solves{end + 1} = @(seen) pasa(pasa_of(model, 'valgrad', fail(seen, both)));
    solves{end + 1} = @(seen) pasa(pasa_of(model, 'c', model.x0, 'hprod', fail(seen, @(v, F) H(:, F) * v)));

    solves{end + 1} = @(seen) fmincon(fail(seen, model.f), model.x0);
    solves{end + 1} = @(seen) fmincon(both, model.x0, [], [], [], [], [], [], [], ...
                                      struct('GradObj', 'on', 'OutputFcn', fail(seen, @(varargin) false)));
end

function varargout = after(seen, survivals, f, inputs)
    seen.note();
    if numel(seen.calls) > survivals
        error('user:failure', '%s', '100%s of \n it');
    end
    [varargout{1:max(1, nargout)}] = f(inputs{:});
end
