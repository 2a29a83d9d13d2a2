// The sanitizers' reports are read by this program, so their form and place are not the user's to
// set. All else in ASAN_OPTIONS, UBSAN_OPTIONS and LSAN_OPTIONS is honoured.
#pragma once

namespace cyclecheck {

/// Changes the environment for a program that is about to be run. False if there was no need.
bool pin_sanitizer_reports();

/// Does that for this program, by starting it again if need be. The environment is then as the user
/// set it, for the user's own commands. Call it first.
void restart_with_pinned_reports(char** argv);

}  // namespace cyclecheck
