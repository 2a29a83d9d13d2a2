// Reading places, and the tables of names that they fill.
#pragma once

#include <string_view>
#include <unordered_map>

#include "model/sequence.h"
#include "scanner.h"

namespace model {

/// Numbers names in the order in which they are met.
class Names {
 public:
  explicit Names(std::vector<std::string>& table) : table_(table) {}

  std::uint32_t operator()(std::string_view name) {
    const auto [entry, is_new] =
        index_.try_emplace(std::string(name), static_cast<std::uint32_t>(table_.size()));
    if (is_new) table_.emplace_back(name);
    return entry->second;
  }

 private:
  std::vector<std::string>& table_;
  std::unordered_map<std::string, std::uint32_t> index_;
};

/// A name followed by `=` or a key is a variable, even if it is spelt like a keyword.
bool starts_with_place(Scanner in);
bool at_append(Scanner in);

/// Its members throw ParseError.
class PlaceReader {
 public:
  explicit PlaceReader(Sequence& sequence)
      : globals_(sequence.globals), locals_(sequence.locals), keys_(sequence.keys) {}

  Place read(Scanner& in, bool in_routine);
  void require_format(int version, const Scanner& where, std::string_view what) const;

  std::int64_t format = 1;

 private:
  Place read_enclosed_key(Scanner& in, const Place& holder, char closer);
  Place read_key(Scanner& in, const Place& holder);

  Names globals_;
  Names locals_;
  Names keys_;
};

}  // namespace model
