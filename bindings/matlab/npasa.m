function [x, info] = npasa(problem, varargin)
    % NPASA  Minimise a smooth f(x) subject to cl <= c(x) <= cu, bl <= A*x <= bu and lo <= x <= hi.
    %
    %   [x, info] = npasa(problem)
    %   [x, info] = npasa(problem, options)
    %   [x, info] = npasa(problem, options, solver)  starts warm: see npasa_solver.
    %
    %   problem is a struct. Matrices may be sparse or dense, and vectors rows or
    %   columns. A field that is missing or [] is absent.
    %
    %     x0              The start, feasible or not. x has its shape.
    %     A, bl, bu       The linear rows. A side may be one number for every entry.
    %     lo, hi          The bounds, likewise. -Inf and Inf are absent.
    %     w0, y0, z0      Multipliers to start from.
    %     typical_sizes   The magnitude of each variable, or 0 where it is unknown.
    %
    %   f is x'*H*x/2 + c'*x + constant, from any of the fields H, c and constant.
    %   Or it is given by functions, which get x as a column:
    %
    %     objective           f = objective(x)
    %     gradient            g = gradient(x). Without it, differences are used.
    %     value_and_gradient  [f, g] = value_and_gradient(x), in place of those two.
    %     hessian             H = hessian(x)
    %     hessian_pattern     A matrix that is nonzero wherever hessian(x) can be.
    %                         Without it the Hessian counts as dense.
    %     hessian_product     hv = hessian_product(x, v), or (x, v, new_x), where
    %                         new_x is false if the last call was a product at x.
    %
    %   Nonlinear rows are given by functions too. With them, f may be left out.
    %
    %     constraints         c = constraints(x)
    %     cl, cu              Their sides. These or jacobian_pattern give their number.
    %     jacobian            J = jacobian(x), a row for each. Without it, differences.
    %     jacobian_pattern    A matrix that is nonzero wherever J can be.
    %     lagrangian_hessian  H = lagrangian_hessian(x, sigma, w), of sigma*f + w'*c.
    %                         hessian_pattern is then its pattern.
    %     lagrangian_product  hv = lagrangian_product(x, v, sigma, w), or with is_new too.
    %
    %   Functions are called only within the bounds and the linear rows.
    %
    %   A Hessian is symmetric, or its lower triangle. A NaN, an infinity or a
    %   complex value makes the solver try a shorter step. An error or Ctrl-C ends
    %   the solve and reaches you as itself, except that an error with the
    %   identifier npasa:stop only ends it, with the status 'stopped'.
    %
    %   options is a struct with any of the fields that npasa_options lists, such as
    %   tolerance, max_iterations and print_level, and with these:
    %
    %     iteration_callback  stop = iteration_callback(iterate). iterate has iteration,
    %                         phase, x, objective, gradient, nonlinear_values, w, y, z,
    %                         error, violation, active, step_length, step_norm, shift,
    %                         mu and trials.
    %     poll_callback       stop = poll_callback(), also before each factorization.
    %     log_callback        log_callback(line), in place of the command window.
    %
    %   info has each statistic that npasa_options lists, such as objective and
    %   iterations, and these:
    %
    %     status    'optimal', 'infeasible', 'locally_infeasible', 'unbounded',
    %               'iteration_limit', 'time_limit', 'stopped', 'evaluation_error'
    %               or 'stalled'.
    %               Without the output info, any but the first gives a warning.
    %     message   The same in a sentence.
    %     gradient  The gradient at x.
    %     nonlinear_values
    %               The nonlinear rows at x.
    %     w, y, z   Multipliers: gradient + J'*w + A'*y + z = 0. An entry is positive at
    %               an upper side and negative at a lower one.
    %     ray       After 'unbounded', the direction from x along which f falls.
    %
    %   Example:
    %     problem.objective = @(x) exp(x(1)) + 4 * exp(x(2));
    %     problem.x0 = [3; -3];
    %     [problem.A, problem.bl, problem.bu] = deal([1 1], 0, 0);
    %     [x, info] = npasa(problem)
    %
    %   See also npasa_options, npasa_solver, npasa_project, npasa_check_derivatives,
    %   npasa_build.
    narginchk(1, 3);
    [x, info] = unpack(run_command('solve', problem, varargin{:}), problem, nargout);
end
