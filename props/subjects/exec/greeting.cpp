#include "subjects/exec/greeting.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <span>

#include "support/errors.h"

namespace cyclecheck {
namespace {

constexpr std::int64_t kProtocolVersion = 1;

/// By their bits. The protocol has no way to say those that are left empty.
constexpr auto kSupports = [] {
  constexpr std::uint32_t kInProtocol = kEverything | kAppend | kSlices;
  std::array<std::string_view, std::size(kFeatures)> words;
  for (std::size_t bit = 0; bit < words.size(); ++bit)
    words[bit] = (kInProtocol >> bit) % 2 != 0 ? kFeatures[bit].word : "";
  return words;
}();
// In the order of their bits.
constexpr std::string_view kObserves[] = {"all-kinds", "contents", "counts", "statistics",
                                          "self-check"};

std::uint32_t bits_of(const Driver& driver, Words words, std::span<const std::string_view> names) {
  std::uint32_t bits = 0;
  for (std::string_view word = words.next(); !word.empty(); word = words.next()) {
    const auto found = std::ranges::find(names, word);
    if (found == names.end()) {
      std::vector<std::string> known(names.begin(), names.end());
      std::erase(known, "");
      driver.reject(fmt::format("'{}' is none of {}", clipped(word, 40), joined(known)));
    }
    bits |= 1U << (found - names.begin());
  }
  return bits;
}

void read_kinds(const Driver& driver, Words line, SubjectType& type) {
  try {
    type.kinds.add(line.rest());
  } catch (const InputError& error) {
    driver.reject(error.what());
  }
}

void give_option(Driver& driver, const std::string& option, const std::string& subject,
                 const std::vector<std::string>& keys) {
  const std::string key = option.substr(0, option.find('='));
  if (std::ranges::count(keys, key) == 0) {
    throw InputError(fmt::format("--subject-option {}: {} takes {}", option, subject,
                                 keys.empty() ? "no options" : "only " + joined(keys)));
  }
  driver.send("option " + key + " " + std::string(after(option, "=")));
  Words answer = driver.receive();
  const std::string_view word = answer.next();
  if (word == "refused")
    throw InputError(fmt::format("--subject-option {}: {}", option, answer.rest()));
  if (word != "done") driver.reject("the answer to `option` is `done` or `refused`");
}

}  // namespace

Greeting greet(Driver& driver, const DriverCommand& command) {
  driver.send(fmt::format("hello {}", kProtocolVersion));
  Words first = driver.receive();
  if (first.rest().find('\0') != std::string_view::npos)
    driver.reject("it must write UTF-8, and this looks like UTF-16");
  if (first.next() != "driver") driver.reject("its first line must be `driver 1`");
  if (const std::int64_t version = driver.number(first.next()); version != kProtocolVersion)
    driver.reject(
        fmt::format("it speaks version {}, and this is version {}", version, kProtocolVersion));

  SubjectType type{command.name};
  bool runs_repeats = false;
  std::string profile;
  std::vector<std::string> option_keys;
  while (true) {
    Words line = driver.receive();
    const std::string_view word = line.next();
    if (word == "done") break;
    if (word == "name") {
      type.name = line.rest();
    } else if (word == "supports") {
      type.supports |= bits_of(driver, line, kSupports);
    } else if (word == "observes") {
      type.observes |= bits_of(driver, line, kObserves);
    } else if (word == "profile") {
      profile.append(line.rest()).append("\n");
    } else if (word == "kind") {
      read_kinds(driver, line, type);
    } else if (word == "repeats") {
      runs_repeats = true;
    } else if (word == "options") {
      while (!line.rest().empty()) option_keys.emplace_back(line.next());
    } else {
      driver.reject("a greeting has no line `" + clipped(word, 40) + "`");
    }
  }
  type.profile = declared_profile(profile.c_str(), type.observes, type.name);
  for (const std::string& option : command.options)
    give_option(driver, option, type.name, option_keys);
  driver.has_started();
  return {type, runs_repeats};
}

}  // namespace cyclecheck
