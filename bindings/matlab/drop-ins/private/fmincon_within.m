function matrix = fmincon_within(pattern, matrix)
    % fmincon takes no pattern for a sparse derivative. So pattern.value holds the entries seen so far, and a matrix
    % with any other adds it there and stops the solve, for fmincon_solve to go on with the grown pattern.
    grown = pattern.value | (matrix ~= 0);
    if nnz(grown) > nnz(pattern.value)
        pattern.value = grown;
        error('npasa:stop', 'the pattern of a derivative has grown');
    end
end
