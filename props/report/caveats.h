// The warnings that say when "held" means less than it seems to.
#pragma once

#include "lockstep/tally.h"
#include "profile/subject_type.h"
#include "support/files.h"

namespace cyclecheck {

/// Before a file runs: names that are probably mistyped, lines that the subject cannot answer,
/// what its profile forbids, and warn_if_saved_with_other_settings.
void warn_about_text(const SequenceFile& file, const SubjectType& type);
/// After a file has held: that it gave the subject nothing to free.
void warn_if_nothing_was_checked(const SequenceFile& file, const Tally& tally);
/// After a file has held: that it is a saved failure of another subject.
void warn_if_saved_for_another(const SequenceFile& file, const SubjectType& type);
/// That it is a saved failure of this subject, with another profile or other options.
void warn_if_saved_with_other_settings(const SequenceFile& file, const SubjectType& type);
/// After a run of `all` sequences or inputs, of which `cut_short` ended in an excused failure.
void warn_if_most_were_cut_short(std::uint64_t cut_short, std::uint64_t all, const char* noun);
/// After generated sequences have held: which of `features` they never exercised, and that the
/// subject's allocator hides errors.
void warn_about_gaps(const SubjectType& type, std::uint32_t features, const Tally& tally);

}  // namespace cyclecheck
