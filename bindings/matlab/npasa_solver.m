classdef npasa_solver < handle
    % NPASA_SOLVER  Keeps what one solve has learnt, so that the next starts warm.
    %
    %   solver = npasa_solver();
    %   x = npasa(problem, options, solver);
    %   problem.x0 = x;
    %   problem.bl = problem.bl + 0.1;
    %   x = npasa(problem, options, solver);
    %
    %   It keeps the face, the multipliers, the scaling and the ordering, which serve
    %   for as long as A and H keep their nonzeros in the same places. It keeps no
    %   options. Clearing the variable frees its memory.
    %
    %   See also npasa, npasa_project.

    properties (SetAccess = private, Hidden)
        % The name under which the gateway keeps the library's solver.
        key
    end

    methods

        function solver = npasa_solver()
            [~, solver.key] = fileparts(tempname());
        end

        function delete(solver)
            npasa_detail.call('release', struct('solver', solver.key));
        end

    end
end
