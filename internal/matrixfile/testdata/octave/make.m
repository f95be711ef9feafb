% Writes the same variables in each of Octave's formats but HDF5.
% Run it in this folder, with the control package installed: octave-cli make.m
pkg load control
save_header_format_string(["# Created by Octave " version()]);

m = [1.5 -2 0; 0 4 0.25];
tenth = 0.1;
third = [1/3; -1e-300];
short = single([1.1 0.1]);
sparse_m = sparse(m);
diagonal = diag([1 2], 2, 3);
range = 1:-0.25:0.1;
clamped = 0:0.1:0.3;
whole = int16([1 -2 0; 0 4 300]);
truth = [true false];
permutation = eye(3)(:, [2 3 1]);
found = find([1 0 1]);
global shared
shared = 2;

complex_m = m + 1i;
cube = ones(2, 2, 2);
missing = [1 NA];
nothing = [];
% In the text format, this looks like the start of a variable.
note = "ab\n# name: m\n# type: scalar\n7";
% Octave 7 misstates the length of a text of four letters in a MAT-file.
letters = ["ab"; "cd"];
% The first captures m, which is saved inside it.
anonymous = @(x) m * x;
simple = @sin;

rig.name = "cart";
rig.motor = struct("A", [1 0.1; 0 1], "B", [0.005; 0.1], "C", [1 0], "Ts", 0.1);
runs = struct("A", {1, m});
list = {"text", 5; m, {}};

sampled = ss([1 0.1; 0 1], [0.005; 0.1], [1 0], 0, 0.1, "stname", {"x", "θ"}, "inname", "push");
continuous = ss([0 1; 0 -0.025], [0; 0.1], [1 0], 0.5);
descriptor = dss(1, 1, 1, 0, 2);
transfer = tf(1, [1 1]);
last = m;

plain = {"m", "tenth", "third", "sparse_m", "range", "complex_m", "nothing", "letters"};
common = [plain, {"short", "diagonal", "whole", "truth", "permutation", "found", "shared", "cube", "missing", "note", ...
  "rig", "runs", "list", "sampled", "continuous", "descriptor", "transfer"}];
own = [common, {"clamped", "anonymous", "simple", "last"}];

save("-text", "text.mat", own{:});
save("-text", "-zip", "text.mat.gz", own{:});
save("-binary", "binary.mat", own{:});
save("-binary", "-zip", "binary.mat.gz", own{:});
save("-float-binary", "float.mat", "m", "tenth", "sparse_m", "diagonal", "rig", "last");
save("-v7", "v7.mat", common{:}, "last");
save("-v6", "v6.mat", common{:}, "last");
save("-v4", "v4.mat", plain{:}, "last");
save("-ascii", "ascii.mat", "m");
save("-ascii", "-double", "-tabs", "tabs.mat", "m");
