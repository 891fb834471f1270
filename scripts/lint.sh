#!/usr/bin/env bash
# Runs the linters named, or all of them, and fails if any does.
# shellcheck disable=SC2317  # The checks are called by name.
set -uo pipefail
cd "$(dirname "$0")/.." || exit
PATH=$PWD/.deps/venv/bin:$PATH

# Runs a command on the project's files that match the patterns before "--", if there are any.
on_files() {
  local patterns=()
  while [[ $1 != -- ]]; do patterns+=("$1") && shift; done
  shift
  git ls-files -z --cached --others --exclude-standard -- "${patterns[@]}" | xargs -0 -r "$@"
}

check_format() { on_files '*.cc' '*.h' -- clang-format --dry-run --Werror; }
check_proto() {
  buf lint && buf format --diff --exit-code && buf breaking --against proto/released.binpb
}
check_python() {
  protoc --proto_path=proto --pyi_out=clients/python/src proto/insat/v1/*.proto &&
    ruff check --quiet && ruff format --quiet --diff && mypy
}
check_deploy() {
  hadolint Dockerfile && kubernetes-validate --strict --quiet deploy/kubernetes/*.yaml
}
check_shell() { on_files '*.sh' .ci/run -- shellcheck; }

# Parsing the libraries' headers is most of the cost, so each target is checked as one unit.
check_tidy() {
  cmake --preset default --log-level=WARNING >/dev/null &&
    cmake --build build --target insat_generated >/dev/null &&
    grep -oP '"file": "\K.*/Unity/.*(?=")' build/compile_commands.json |
    grep -E "${TIDY_TARGETS:-.}" |
      xargs -d '\n' -n 1 -P "${JOBS:-$(nproc)}" clang-tidy -p build --quiet --config-file=.clang-tidy
}

(($#)) || set -- format proto python shell deploy tidy
failed=()
for check in "$@"; do
  echo "lint: $check"
  "check_$check" || failed+=("$check")
done
((${#failed[@]} == 0)) || { echo "lint failed: ${failed[*]}" >&2; exit 1; }
