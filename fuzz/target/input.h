#pragma once

#include <optional>
#include <string_view>

#include "profile/subject_type.h"

namespace cyclecheck {

/// The sequence that a fuzzer's input stands for, without `dump`, `expect` and comments, which
/// mutation would make meaningless, and without what the profile forbids. Nothing if it is
/// malformed, needs what the subject lacks, or has so much fuel that it could time out with no
/// fault of the subject's.
std::optional<model::Sequence> fuzz_sequence(std::string_view bytes, const SubjectType& type);

}  // namespace cyclecheck
