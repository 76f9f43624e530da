function steps = fmincon_inward(problem, x, lengths)
    % Steps of at most these lengths, each towards its variable's farther bound, and so short that two of them fit.
    [up, down] = deal(problem.hi - x, x - problem.lo);
    steps = min(lengths, max(up, down) / 2.5) .* (2 * (up >= down) - 1);
end
