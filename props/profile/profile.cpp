#include "profile/profile.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <vector>

#include "support/errors.h"

namespace cyclecheck {
namespace {

template <typename Term, typename Set>
std::string list_names(const Set& set, std::string_view separator) {
  std::string text;
  for (std::size_t i = 0; i < set.size(); ++i) {
    if (set[i]) text.append(text.empty() ? "" : separator).append(name_of(static_cast<Term>(i)));
  }
  return text;
}

/// Empty if there is no such name.
template <typename Term, typename Set>
Set named(const std::string& word) {
  Set set;
  for (std::size_t i = 0; i < set.size(); ++i)
    set[i] = word == "all" || word == name_of(static_cast<Term>(i));
  return set;
}

/// In lower case. Commas and no-break spaces separate them too.
std::vector<std::string> words_of(std::string_view clause) {
  std::vector<std::string> words(1);
  for (const char c : clause) {
    const auto byte = static_cast<unsigned char>(c);
    if (std::isspace(byte) == 0 && c != ',' && byte != 0xc2 && byte != 0xa0) {
      words.back() += static_cast<char>(std::tolower(byte));
    } else if (!words.back().empty()) {
      words.emplace_back();
    }
  }
  if (words.back().empty()) words.pop_back();
  return words;
}

constexpr std::pair<std::string_view, std::uint64_t CostBounds::*> kBounds[] = {
    {"garbage-values", &CostBounds::garbage_values},
    {"garbage-kib", &CostBounds::garbage_kib},
    {"weight", &CostBounds::weight},
    {"work", &CostBounds::work},
    {"idle-kib", &CostBounds::idle_kib},
    {"collections", &CostBounds::collections},
    {"passes", &CostBounds::passes},
    {"slice-cost", &CostBounds::slice_cost}};

std::string apply_bound(CostBounds& bounds, const std::vector<std::string>& words) {
  constexpr std::size_t kMostDigits = 6;
  const bool has_number = words.size() == 3 && words[2].size() <= kMostDigits &&
                          words[2][0] != '0' &&
                          words[2].find_first_not_of("0123456789") == std::string::npos;
  std::string names;
  for (const auto& [name, bound] : kBounds) {
    names.append(names.empty() ? "" : ", ").append(name);
    if (!has_number || words[1] != name) continue;
    bounds.*bound = std::stoull(words[2]);
    return "";
  }
  return "`bound` takes a name and a number from 1 to 999999; the names are " + names;
}

/// Returns what is wrong with the clause, or nothing.
std::string apply_clause(Profile& profile, const std::vector<std::string>& words) {
  const std::string& verb = words[0];
  if (verb == "cyclecheck" && words.size() == 3 && words[1] == "profile")
    return words[2] == "1" ? "" : "this cyclecheck reads profiles of format 1, not " + words[2];
  if (verb == "bound") return apply_bound(profile.bounds, words);
  const bool is_promise = verb == "claim" || verb == "waive";
  if (!is_promise && verb != "allow" && verb != "forbid")
    return "a profile's line starts with claim, waive, allow, forbid or bound, not '" + verb + "'";
  if (words.size() == 1) return "'" + verb + "' needs a name, or `all`";
  for (std::size_t i = 1; i < words.size(); ++i) {
    const auto promises = named<model::Promise, model::Promises>(words[i]);
    const auto permissions = named<Permission, Permissions>(words[i]);
    if (is_promise && promises.any()) {
      profile.waived = verb == "waive" ? profile.waived | promises : profile.waived & ~promises;
      profile.stated_promises |= promises;
    } else if (!is_promise && permissions.any()) {
      profile.forbidden =
          verb == "forbid" ? profile.forbidden | permissions : profile.forbidden & ~permissions;
      profile.stated_permissions |= permissions;
    } else if (promises.any() || permissions.any()) {
      return words[i] + (is_promise ? " is a permission, so allow or forbid it"
                                    : " is a promise, so claim or waive it");
    } else if (is_promise) {
      return fmt::format(
          "'{}' is no promise, and a core rule cannot be waived; the promises are {}", words[i],
          names_of(model::Promises().set()));
    } else {
      return fmt::format("'{}' is no permission; they are {}", words[i],
                         names_of(Permissions().set()));
    }
  }
  return "";
}

/// Removes and returns what comes before the first `end`.
std::string_view take_until(std::string_view& text, char end) {
  const std::string_view taken = text.substr(0, text.find(end));
  text.remove_prefix(std::min(taken.size() + 1, text.size()));
  return taken;
}

}  // namespace

void Profile::apply(std::string_view text, const std::string& source) {
  const std::string mark = "\n# " + std::string(kSavedProfileMark);
  bool is_sequence = false;
  for (int format = 1; format <= model::kLatestFormat; ++format)
    is_sequence |= text.find(fmt::format("\ncyclecheck {}", format)) != std::string_view::npos;
  if (const std::size_t saved = text.find(mark); saved != std::string_view::npos && is_sequence) {
    text.remove_prefix(saved + mark.size());
    text = take_until(text, '\n');
  }
  for (int number = 1; !text.empty(); ++number) {
    std::string_view line = take_until(text, '\n');
    for (line = take_until(line, '#'); !line.empty();) {
      const std::vector<std::string> words = words_of(take_until(line, ';'));
      const std::string problem = words.empty() ? "" : apply_clause(*this, words);
      if (!problem.empty()) throw InputError(fmt::format("{}:{}: {}", source, number, problem));
    }
  }
}

std::string Profile::line() const {
  std::string text = "claim all; allow all";
  if (waived.any()) text += "; waive " + names_of(waived, " ");
  if (forbidden.any()) text += "; forbid " + names_of(forbidden, " ");
  for (const auto& [name, bound] : kBounds) {
    if (bounds.*bound != CostBounds().*bound)
      text += fmt::format("; bound {} {}", name, bounds.*bound);
  }
  return text;
}

std::string names_of(const model::Promises& promises, std::string_view separator) {
  return list_names<model::Promise>(promises, separator);
}

std::string names_of(const Permissions& permissions, std::string_view separator) {
  return list_names<Permission>(permissions, separator);
}

}  // namespace cyclecheck
