// Reports as plain text.
#pragma once

#include <string>
#include <string_view>

#include "lockstep/failure.h"
#include "lockstep/tally.h"
#include "profile/subject_type.h"

namespace cyclecheck {

/// Such as "live-freed at line 9: a reachable value was freed".
std::string headline(const Failure& failure);
/// What stands for shutdown in a listing, such as "(shutdown: unset a, collect)".
std::string shutdown_line(const model::Sequence& sequence);

/// What each side did, the lines of the file around the failure with those in progress marked,
/// and whatever the subject printed.
std::string explain(const Failure& failure, std::string_view file_bytes);

/// The table of what a run exercised, among the things that the subject has.
std::string exercised(const Tally& tally, const SubjectType& type);
/// Lines on what that run left unchecked, and what no run can check on the subject.
std::string unchecked(const Tally& tally, const SubjectType& type);

}  // namespace cyclecheck
