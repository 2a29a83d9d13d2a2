// What keeps a value alive.
#include <algorithm>
#include <iomanip>
#include <optional>
#include <sstream>

#include "kinds.h"
#include "snapshot.h"

namespace rcheap {
namespace detail {
namespace {

/// How a breadth-first search from the untraced handles came to a value.
struct Step {
  std::size_t holder;  // itself, for a value that the search started from
  Hold hold;
};

std::string key_of_member(Array& array, std::size_t entry) {
  Value scratch;
  const Value& key = key_of(array, static_cast<std::uint32_t>(entry), scratch);
  if (key.kind() == Kind::Integer) return std::to_string(key.as_integer());
  return (std::ostringstream() << std::quoted(key.as_string())).str();
}

std::string describe(Cell* holder, const Hold& hold) {
  if (hold.as == Hold::As::Key) return "key";
  if (hold.as == Hold::As::Field) return "traced field " + std::to_string(hold.index);
  if (hold.as == Hold::As::Entry) return "entry for a live " + sort_of(hold.entry->key);
  if (kind_of(holder) == Kind::Object) return "slot " + class_of(holder).slots[hold.index];
  if (kind_of(holder) == Kind::Reference) return "value";
  return "member " + key_of_member(*static_cast<Array*>(holder), hold.index);
}

class PathFinder {
 public:
  /// `asker` is a handle that does not count.
  PathFinder(const Core& core, const Value& asker)
      : core_(core), heap_(core), steps_(heap_.size()) {
    bool is_traced = false;
    for (std::size_t number = 0; number < heap_.size(); ++number) {
      for_each_held(core, heap_.cell(number),
                    [&](const Value& held, Hold /*hold*/) { is_traced |= &held == &asker; });
    }
    if (!is_traced) asker_ = asker.identity();
    for (std::size_t number = 0; number < heap_.size(); ++number) {
      const bool is_dying = heap_.cell(number)->count == 0 && has(heap_.cell(number), kPending);
      if (handles(number) != 0 || is_dying) reach(number, {number, {}});
    }
    // NOLINTNEXTLINE(modernize-loop-convert): it grows meanwhile
    for (std::size_t next = 0; next < queue_.size(); ++next) expand(queue_[next]);
  }

  std::string path_to(const void* identity) const {
    std::size_t number = heap_.number_of(identity);
    if (number == heap_.size() || !steps_[number]) return "";
    std::vector<std::string> lines;
    for (; steps_[number]->holder != number; number = steps_[number]->holder) {
      lines.push_back("  whose " +
                      describe(heap_.cell(steps_[number]->holder), steps_[number]->hold) +
                      " holds " + sort_of(heap_.cell(number)) + "\n");
    }
    std::string text = describe_start(number);
    for (auto line = lines.rbegin(); line != lines.rend(); ++line) text += *line;
    return text;
  }

 private:
  std::size_t handles(std::size_t number) const {
    const std::size_t all = heap_.untraced_holders(number);
    return all != 0 && heap_.cell(number) == asker_ ? all - 1 : all;
  }

  void reach(std::size_t number, const Step& step) {
    if (number == heap_.size() || steps_[number]) return;
    steps_[number] = step;
    queue_.push_back(number);
  }

  // An entry is followed from whichever of its ends is reached last.
  void expand(std::size_t number) {
    Cell* const cell = heap_.cell(number);
    for_each_held(core_, cell, [&](const Value& held, Hold hold) {
      if (hold.as != Hold::As::Entry) reach(heap_.number_of(held.identity()), {number, hold});
    });
    if (!has(cell, kWeak)) return;
    core_.weak.for_each_entry(cell, [&](const WeakEntry& entry) {
      const std::size_t map = heap_.number_of(entry.map);
      if (steps_[map] && steps_[heap_.number_of(entry.key)])
        reach(heap_.number_of(entry.value.identity()), {map, {Hold::As::Entry, 0, &entry}});
    });
  }

  std::string describe_start(std::size_t number) const {
    const std::string what = sort_of(heap_.cell(number));
    if (handles(number) == 0) return "a destructor that has yet to run holds " + what + "\n";
    std::string text = handles(number) == 1
                           ? "1 untraced handle holds " + what
                           : std::to_string(handles(number)) + " untraced handles hold " + what;
    for (std::size_t other = 0; other < heap_.size(); ++other) {
      const std::vector<std::size_t> held = heap_.seemingly_held_by(other);
      if (std::find(held.begin(), held.end(), number) != held.end())
        return text + " (one seems to be a member of " + sort_of(heap_.cell(other)) + ")\n";
    }
    return text + "\n";
  }

  const Core& core_;
  const Snapshot heap_;
  std::vector<std::optional<Step>> steps_;  // by number
  std::vector<std::size_t> queue_;
  const void* asker_ = nullptr;
};

std::string path_to(const Core& core, const void* identity, const Value& asker) {
  if (core.freeing || core.tracing || core.fields_dying != 0)
    core.refuse("retaining_path() was called while a field or a native value is being destroyed");
  return PathFinder(core, asker).path_to(identity);
}

}  // namespace
}  // namespace detail

std::string Heap::retaining_path(const Value& value) const {
  core_->require_own(value);
  const Value& plain = value.deref();
  const bool is_weak = plain.kind() == Kind::WeakReference;
  return detail::path_to(*core_, is_weak ? plain.target_identity() : plain.identity(), value);
}

std::string Heap::retaining_path(const void* identity) const {
  return detail::path_to(*core_, identity, Value());
}

}  // namespace rcheap
