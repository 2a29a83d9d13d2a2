// A sequence as a standalone program in the subject's own language.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "profile/subject_type.h"
#include "subjects/choice.h"
#include "subjects/runtime/runtime.h"

namespace cyclecheck {

struct Program {
  std::string text;
  /// The ways in which it may not stand for `replay --strict`. They head the text too.
  std::vector<std::string> doubts = {};
};

class Exporter {
 public:
  /// For an interpreter, the subject of `choice` must be that, and may be missing unless its
  /// program was named. For another runtime it is the plug-in, if any. Throws InputError or
  /// EnvironmentError.
  /// The subject is recorded without the Observes bits of `unobserved`.
  Exporter(const Runtime& runtime, const SubjectChoice& choice, std::uint32_t unobserved = 0);

  /// The runtime's collector, if it is here. Without it the built-in subject is recorded.
  const std::optional<SubjectType>& subject() const { return subject_; }
  /// A program that does what the subject did on the sequence, and exits with 1 where that broke a
  /// rule. It is recorded on the subject, and then tried. Throws InputError or EnvironmentError.
  Program write(const SequenceFile& file) const;
  Finished run(const std::string& text) const;

 private:
  std::string in_language(const SequenceFile& file, std::vector<std::string>& doubts) const;
  std::pair<std::string, std::optional<Failure>> record(const SubjectType& type,
                                                        const std::string& text) const;

  const Runtime& runtime_;
  std::string program_;
  std::vector<std::string> flags_;
  std::string own_kinds_;
  Seconds timeout_;
  std::optional<SubjectType> subject_;
};

}  // namespace cyclecheck
