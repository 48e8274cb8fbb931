% Writes the octave-*.* files of this folder: one tiny frame, saved in the ways that people save.
rand('state', 1); randn('state', 1);
save_header_format_string('# Created by Octave');
S = 3; N = 12; M = 8; K = 16; users = 2;
A = complex(randn(N, K), randn(N, K)) / sqrt(2 * N);
H = complex(randn(users, M), randn(users, M)) / sqrt(2);
sent = [3 9 14; 7 2 11];
Y = zeros(S, N, M);
for s = 1:S
    Y(s, :, :) = A(:, sent(:, s) + 1) * H + 0.01 * complex(randn(N, M), randn(N, M));
end
array = [2 4]; fading = 'static'; noise_var = 2e-4;
save('-v7', 'octave-v7.mat', 'Y', 'A', 'sent', 'array', 'fading', 'noise_var');
save('-v6', 'octave-v6.mat', 'Y', 'A', 'sent', 'array', 'fading', 'noise_var');
save('-hdf5', 'octave-hdf5.h5', 'Y', 'A', 'sent', 'array', 'fading', 'noise_var');

frame = struct('y', single(permute(Y, [2 3 1])), 'a', single(A), 'Sent', sent + 1, 'Array', array', ...
               'Fading', 'Static', 'NoiseVar', noise_var);
notes = {'a cell', 1}; mask = speye(3); nothing = [];
save('-v7', 'octave-struct.mat', 'frame', 'notes', 'mask', 'nothing');
save('-v7', 'octave-channels.mat', 'H');

% A workspace: slots in cells, a sparse codebook under another name, an array of structs, and clutter.
Y = arrayfun(@(s) squeeze(Y(s, :, :)), 1:S, 'UniformOutput', false);
C = sparse(A); user = struct('h', num2cell(H, 2)); steps = 1:4; one = eye(2); mask = sparse([true false]);
label = sprintf('two\n# name: Y');
names = {'Y', 'C', 'user', 'sent', 'array', 'noise_var', 'notes', 'mask', 'nothing', 'steps', 'one', 'label'};
save('-v7', 'octave-workspace.mat', names{:});
save('-hdf5', 'octave-workspace.h5', names{:});
f = @(x) x + S;
save('-text', 'octave-workspace.txt', 'f', names{:});
