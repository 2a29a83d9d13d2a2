#include "subjects/exec/snapshot.h"

#include <algorithm>
#include <span>

#include "model/describe.h"

namespace cyclecheck {
namespace {

/// "7", "null", "literal", "object:3", or for a value that was never reported "weakref".
View read_view(const Driver& driver, std::string_view word) {
  if (word.empty() || word[0] == '-' || (word[0] >= '0' && word[0] <= '9'))
    return {Kind::Integer, driver.number(word)};
  const std::size_t colon = word.find(':');
  return {read_kind(driver, word.substr(0, colon)), 0,
          colon == std::string_view::npos ? nullptr : read_handle(driver, word.substr(colon + 1))};
}

std::uint32_t read_key(const Driver& driver, const Setup& setup, std::string_view word) {
  const std::span keys(setup.keys, setup.key_count);
  const auto found = std::ranges::find(keys, word);
  if (found == keys.end() && !word.empty() && word[0] >= '0' && word[0] <= '9')
    return kFirstNumber + static_cast<std::uint32_t>(driver.number(word));  // from an append
  if (found == keys.end()) driver.reject("`begin` named no key '" + clipped(word, 40) + "'");
  return static_cast<std::uint32_t>(found - keys.begin());
}

}  // namespace

Handle read_handle(const Driver& driver, std::string_view word) {
  const std::int64_t number = driver.number(word);
  if (number <= 0) driver.reject("values are numbered from 1");
  return reinterpret_cast<Handle>(number);  // NOLINT(performance-no-int-to-ptr)
}

Kind read_kind(const Driver& driver, std::string_view word) {
  for (int kind = 0; kind <= static_cast<int>(Kind::WeakMap); ++kind) {
    if (word == name_of(static_cast<model::Kind>(kind))) return static_cast<Kind>(kind);
  }
  driver.reject("'" + clipped(word, 40) + "' is no kind of value");
}

Snapshot::Snapshot(Driver& driver, const Setup& setup, const std::function<bool(Words)>& hear) {
  driver.send("look");
  for (Value* value = nullptr;;) {
    const Words whole = driver.receive();
    Words line = whole;
    const std::string_view word = line.next();
    const auto count = [&] { return static_cast<std::uint64_t>(driver.number(line.next())); };
    if (word == "done") return;
    if (word == "value") {
      value = &values[read_handle(driver, line.next())];
      value->count = line.rest().empty() ? kUncounted : count();
    } else if (value != nullptr && (word == "member" || word == "entry" || word == "target")) {
      Snapshot::Member& member = value->members.emplace_back();
      if (word == "member") member.key = read_key(driver, setup, line.next());
      if (word == "entry") member.entry_key = read_handle(driver, line.next());
      member.value = read_view(driver, line.next());
    } else if (word == "variable") {
      View& variable = variables[static_cast<std::uint32_t>(count())];
      variable = read_view(driver, line.next());
    } else if (word == "statistics") {
      statistics = {count(), count(), count(), count()};
    } else if (word == "problem") {
      problem = line.rest();
    } else if (word == "destruct" || word == "callback" || word == "freed") {
      if (!hear(whole)) return;
    } else {
      driver.reject("`" + clipped(word, 40) + "` has no place in the answer to `look`");
    }
  }
}

}  // namespace cyclecheck
