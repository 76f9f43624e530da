classdef toolbox_options
    % Like the toolbox's object from optimoptions, it has a value for every option.
    properties
        Algorithm = 'interior-point'
        BarrierParamUpdate = 'monotone'
        CheckGradients = false
        ConstraintTolerance = 1e-6
        Display = 'off'
        FiniteDifferenceStepSize = 'sqrt(eps)'
        FiniteDifferenceType = 'forward'
        HessianApproximation = 'bfgs'
        HonorBounds = true
        MaxFunctionEvaluations = 3000
        MaxIterations = 1000
        ObjectiveLimit = -1e20
        OptimalityTolerance = 1e-6
        PlotFcn = []
        ScaleProblem = false
        StepTolerance = 1e-10
        SubproblemAlgorithm = 'factorization'
        TypicalX = 'ones(numberOfVariables,1)'
    end
end
