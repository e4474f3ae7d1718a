#!/usr/bin/env bash
# Fails if the includes between folders run in a circle: between those of the top level, or between
# those under any src/. A file that lies directly in a src/ counts as a folder of its own.
set -euo pipefail
cd "${1:-$(dirname "${BASH_SOURCE[0]}")/..}"

# One line "FROM TO" for each include that leaves its folder.
edges() {
  git grep --untracked -E '^ *# *include +("|<sympnet/[a-z_]+/)' -- '*.cpp' '*.hpp' |
    awk -F '[:"<>]' '
      function folder(path) { sub(/[\/.].*/, "", path); return path }
      /<sympnet\// { print folder($1), folder(substr($3, length("sympnet/") + 1)); next }
      match($1, /\/src\//) {
        root = substr($1, 1, RSTART + RLENGTH - 1)
        print root folder(substr($1, length(root) + 1)), root folder($3)
      }' | sort -u
}

# The search races whatever families propose, so it may know no module type and no family.
types=$(sed -n 's/.*{"\([a-z-]*\)", module_type_of.*/\1/p' symplectic/src/modules/registry.cpp 2>/dev/null |
  paste -sd '|' || true)
if git grep --untracked -nE "\"(la|g${types:+|$types})\"|include.*(modules|families)/" -- symplectic/src/search; then
  echo "The search names a module above; say that in its ModuleInfo or its family." >&2
  exit 1
fi

if ! edges | tsort >/dev/null; then
  echo "The folders above include each other in a circle; move what they share below them." >&2
  exit 1
fi
