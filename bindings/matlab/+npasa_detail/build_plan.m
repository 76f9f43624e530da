function plan = build_plan(platform, is_octave, include, folders)
    % How to link the gateway on 'linux', 'macos' or 'windows', to the library that is in one of these folders.
    %
    % plan.flags are for mkoctfile or mex. plan.companion is a file to keep beside the gateway, or ''.
    % An install keeps the drop-ins' headers in include/npasa/compat, and a checkout in include/compat.
    found({include}, {'npasa.hpp'});
    [plan.flags, plan.companion] = deal({['-I' include], ['-I' fullfile(include, 'npasa')]}, '');
    if strcmp(platform, 'windows')
        % Windows has no run path, and -lnpasa would find the static library.
        plan.companion = found(folders, {'npasa.dll'});
        imports = found(folders, {'npasa.dll.lib', 'libnpasa.dll.a'});
        for_octave = {['-Wl,' imports]};
        for_matlab = {'COMPFLAGS=$COMPFLAGS /std:c++17', ['LINKLIBS=$LINKLIBS "' imports '"']};
    else
        files = struct('linux', 'libnpasa.so', 'macos', 'libnpasa.dylib');
        folder = fileparts(found(folders, {files.(platform)}));
        plan.flags = [plan.flags, {['-L' folder], '-lnpasa'}];
        for_octave = {['-Wl,-rpath,' folder]};
        for_matlab = {['LDFLAGS=$LDFLAGS ' npasa_detail.quoted(platform, for_octave{1})]};
    end
    if is_octave
        plan.flags = [plan.flags, {'-std=c++17'}, for_octave];
        return
    elseif strcmp(platform, 'linux')
        % MATLAB loads its own libstdc++, which is often older than the compiler's.
        for_matlab{1} = [for_matlab{1} ' -static-libstdc++'];
    end
    plan.flags = [plan.flags, {'CXXFLAGS=$CXXFLAGS -std=c++17'}, for_matlab];
end

function file = found(folders, names)
    for folder = folders
        for name = names
            file = fullfile(folder{1}, name{1});
            if exist(file, 'file')
                return
            end
        end
    end
    error('npasa:build', 'npasa_build: %s does not exist', fullfile(folders{1}, names{1}));
end
