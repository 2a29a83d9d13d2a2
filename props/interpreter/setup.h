#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "cyclecheck/subject.h"
#include "model/sequence.h"

namespace cyclecheck {

/// Whether `$i` takes more values than Setup::keys has room for.
bool needs_wide_keys(const model::Sequence& sequence);

/// The Setup for a sequence, with the memory that it points at. Its keys are the sequence's, and
/// then if they fit the values of `$i`, so that any subject can take those.
class SubjectSetup : public Setup {
 public:
  SubjectSetup(const model::Sequence& sequence, bool wants_notes,
               const std::vector<std::string>& given_options);
  SubjectSetup(const SubjectSetup&) = delete;
  SubjectSetup& operator=(const SubjectSetup&) = delete;

  /// The subject's key for a value of `$i`.
  std::uint32_t key_for(std::uint32_t index) const;
  /// The model's key for one that the subject reports.
  model::Key model_key(std::uint32_t key) const;

 private:
  const model::Sequence& sequence_;
  std::vector<std::uint32_t> keys_by_index_;
  std::vector<std::string> added_;
  std::vector<const char*> names_;
  std::vector<const char*> option_texts_;
};

}  // namespace cyclecheck
