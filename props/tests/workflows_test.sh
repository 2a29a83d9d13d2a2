#!/usr/bin/env bash
# workflows_test.sh SOURCE BUILD CXX: what can be checked of the workflows without GitHub.
# shellcheck source=props/tests/script_helpers.sh
source "$(dirname "$0")/script_helpers.sh"
workflows=("$source_dir"/.github/workflows/*.yml)

# Every job starts by checking out the project.
awk '$1 == "steps:" { is_first = 1 } is_first && $1 == "-" { print; is_first = 0 }' "${workflows[@]}" >first-steps
[[ -s first-steps ]]
exits_with 1 grep -v 'uses: actions/checkout@' first-steps

# The first major version of each action that runs on Node.js 24. ClusterFuzzLite's are containers.
declare -A least=([actions/checkout]=5 [actions/cache]=5 [actions/upload-artifact]=6
  [mamba-org/setup-micromamba]=3 [google/clusterfuzzlite]=1)
sed -nE 's|.*uses: ([^/]+/[^/@]+)[^@]*@v([0-9]+).*|\1 \2|p' "${workflows[@]}" >actions
[[ -s actions ]]
while read -r action major; do
  ((major >= ${least[$action]}))
done <actions
