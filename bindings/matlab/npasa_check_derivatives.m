function report = npasa_check_derivatives(problem, varargin)
    % NPASA_CHECK_DERIVATIVES  Compare a problem's derivatives with finite differences.
    %
    %   npasa_check_derivatives(problem, options) prints the worst entries, near the
    %   projection of problem.x0 and inside the bounds. The arguments are those of npasa.
    %
    %   report = npasa_check_derivatives(problem, options) returns them:
    %
    %     passed       Whether the check ran to its end, and every entry agrees to 1e-4.
    %     worst_error  The largest relative error of any entry.
    %     interrupted  The status that ended the check early, or ''.
    %     text         The report for a person to read.
    %     gradient, hessian, product, jacobian, lagrangian
    %                  Each derivative's worst entries, worst first, as the columns
    %                  row, column, given, estimated and error.
    %
    %   See also npasa.
    narginchk(1, 2);
    found = run_command('check_derivatives', problem, varargin{:});
    if nargout > 0
        report = found;
    else
        fprintf('%s\n', deblank(found.text));
    end
end
