function tests = test_build()
    % The flags for the hosts that cannot be run here.
    tests = localfunctions();
end

function [plan, folder] = planned(platform, is_octave, varargin)
    folder = [tempname() ' it''s'];
    mkdir(folder);
    files = fullfile(folder, [{'npasa.hpp'}, varargin]);
    cellfun(@(file) fclose(fopen(file, 'w')), files);
    cleanup = onCleanup(@() remove(folder, files));
    plan = npasa_detail.build_plan(platform, is_octave, folder, {fullfile(folder, 'missing'), folder});
end

function remove(folder, files)
    delete(files{:});
    rmdir(folder);
end

function it_links_its_own_runtime_into_matlab_on_linux()
    [plan, folder] = planned('linux', false, 'libnpasa.so');
    [~, words] = system(['printf "%s\n" ' strrep(plan.flags{end}, 'LDFLAGS=$LDFLAGS', '')]);
    assert(strcmp(words, sprintf('-Wl,-rpath,%s\n-static-libstdc++\n', folder)), '%s', words);
end

function it_needs_the_dynamic_library_on_macos()
    plan = planned('macos', false, 'libnpasa.dylib');
    assert(isempty(plan.companion) && isempty(strfind([plan.flags{:}], 'static')));
    assert_raises(@() planned('macos', true, 'libnpasa.so'), 'libnpasa.dylib does not exist', 'npasa:build');
end

function it_imports_from_the_dll_on_windows()
    [plan, folder] = planned('windows', false, 'npasa.dll', 'npasa.dll.lib', 'npasa.lib');
    assert(strcmp(plan.companion, fullfile(folder, 'npasa.dll')) && ~ismember('-lnpasa', plan.flags));
    assert_contains(plan.flags{end}, ['"' fullfile(folder, 'npasa.dll.lib') '"']);
    assert_contains(planned('windows', true, 'npasa.dll', 'libnpasa.dll.a').flags{end}, 'libnpasa.dll.a');
end
