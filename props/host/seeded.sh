#!/usr/bin/env bash
# seeded.sh PROGRAM ALLOCATOR CASES: runs the property with the tests' seed. RC_PARAMS overrides both.
RC_PARAMS="seed=${CYCLECHECK_SEED:-1} max_success=$3 ${RC_PARAMS:-}" exec "$1" --gtest_filter="*/$2"
