function [x, info] = npasa_project(problem, varargin)
    % NPASA_PROJECT  The point nearest problem.x0 with bl <= A*x <= bu and lo <= x <= hi.
    %
    %   [x, info] = npasa_project(problem, options, solver)
    %
    %   The arguments are those of npasa, and the objective and the nonlinear rows are
    %   not used. info is that of minimising half the squared distance.
    %
    %   See also npasa.
    narginchk(1, 3);
    [x, info] = unpack(run_command('project', problem, varargin{:}), problem, nargout);
end
