#include "model/node.h"

#include <algorithm>

namespace model {

Members::Position Members::position_of(Key key) const {
  constexpr std::size_t kLongestSearched = 16;
  if (!index_ && list_.size() <= kLongestSearched)
    return std::ranges::find(list_, key, &Member::key);
  if (!index_) {
    index_ = std::make_unique<std::unordered_map<Key, Position>>();
    for (auto at = list_.begin(); at != list_.end(); ++at) index_->emplace(at->key, at);
  }
  const auto found = index_->find(key);
  return found == index_->end() ? list_.end() : found->second;
}

const Member* Members::find(Key key) const {
  const auto at = position_of(key);
  return at == list_.end() ? nullptr : &*at;
}

Value& Members::operator[](Key key) {
  if (const Member* const member = find(key)) return const_cast<Value&>(member->value);
  push_back({key, {}});
  return list_.back().value;
}

void Members::push_back(const Member& member) {
  const auto at = list_.insert(list_.end(), member);
  if (index_) index_->emplace(member.key, at);
}

void Members::erase(Key key) {
  list_.erase(position_of(key));
  if (index_) index_->erase(key);
}

}  // namespace model
