function [x, info] = ipopt_auxdata(x0, funcs, options)
    % IPOPT_AUXDATA  As ipopt, with options.auxdata as the last input of every function.
    %
    %   iterfunc gets (k, f, auxdata), or (k, f, s, auxdata) if it declares four inputs.
    %
    %   See also ipopt.
    narginchk(3, 3);
    if isfield(options, 'auxdata')
        [~, funcs] = npasa_detail.fields('funcs', funcs, {});
        auxdata = options.auxdata;
        for field = fieldnames(funcs)'
            if ~isempty(funcs.(field{1}))
                [f, inputs] = npasa_detail.function_of(['funcs.' field{1}], funcs.(field{1}));
                if strcmp(field{1}, 'iterfunc') && inputs ~= 4
                    funcs.iterfunc = @(k, value, ~) f(k, value, auxdata);
                else
                    funcs.(field{1}) = @(varargin) f(varargin{:}, auxdata);
                end
            end
        end
    end
    [x, info] = ipopt(x0, funcs, options);
end
