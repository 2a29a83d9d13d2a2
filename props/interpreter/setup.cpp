#include "interpreter/setup.h"

#include <algorithm>

namespace cyclecheck {

static_assert(kFirstNumber == model::kFirstNumber);

bool needs_wide_keys(const model::Sequence& sequence) {
  const std::uint32_t indices = index_count(sequence);
  std::size_t keys = indices;
  for (model::Key key = 0; key < sequence.keys.size() && indices != 0; ++key)
    keys += number_of(sequence, key).value_or(indices) >= indices ? 1U : 0U;
  return keys > model::kMaxDistinctKeys;
}

SubjectSetup::SubjectSetup(const model::Sequence& sequence, bool wants_notes,
                           const std::vector<std::string>& given_options)
    : Setup{std::max(sequence.root_buffer, 1U),
            0,
            nullptr,
            wants_notes,
            nullptr,
            sequence.has_counted_keys,
            needs_wide_keys(sequence),
            sequence.slice_work},
      sequence_(sequence) {
  const std::uint32_t indices = has_wide_keys ? 0 : index_count(sequence);
  for (std::uint32_t index = 0; index < indices; ++index) {
    const model::Key key = model::key_for(sequence, index);
    keys_by_index_.push_back(
        key < kFirstNumber ? key
                           : static_cast<std::uint32_t>(sequence.keys.size() + added_.size()));
    if (key >= kFirstNumber) added_.push_back(std::to_string(index));
  }
  names_.reserve(sequence.keys.size() + added_.size());
  for (const std::string& key : sequence.keys) names_.push_back(key.c_str());
  for (const std::string& key : added_) names_.push_back(key.c_str());
  key_count = static_cast<std::uint32_t>(names_.size());
  keys = names_.data();
  if (given_options.empty()) return;
  option_texts_.resize(given_options.size() + 1);
  std::ranges::transform(given_options, option_texts_.begin(),
                         [](auto& text) { return text.c_str(); });
  options = option_texts_.data();
}

std::uint32_t SubjectSetup::key_for(std::uint32_t index) const {
  return has_wide_keys ? model::key_for(sequence_, index) : keys_by_index_[index];
}

model::Key SubjectSetup::model_key(std::uint32_t key) const {
  if (key >= kFirstNumber) return model::key_for(sequence_, key - kFirstNumber);
  if (key < sequence_.keys.size() || key >= key_count) return key;
  return kFirstNumber + static_cast<std::uint32_t>(std::stoul(keys[key]));
}

}  // namespace cyclecheck
