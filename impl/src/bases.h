// Which C++ types are the same, and where a class has its bases.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <typeinfo>
#include <vector>

namespace rcheap::detail {

/// As the source spells it.
std::string type_name(const std::type_info& type);

/// Two libraries may each have a type_info for one type, so names are compared. But two files may
/// each have a private type of one name, which `==` takes for the same under clang.
bool is_same_type(const std::type_info& a, const std::type_info& b);

const std::type_info& pointee_of(const std::type_info& pointer_type);

/// Where values of one class have each type that was asked for.
class Bases {
 public:
  enum class Found : std::uint8_t {
    No,  // it is neither the class nor a public base
    Once,
    Twice,
    NotYet,  // a virtual base, whose place only a whole value can tell
  };
  struct Answer {
    Found found;
    std::ptrdiff_t offset;
  };

  /// `value` is a value of class `own`, or null if its constructor is still running.
  Answer find(const std::type_info& wanted, const std::type_info& own, const void* value) {
    for (const Known& known : known_) {
      if (known.type == &wanted) return known.answer;
    }
    return learn(wanted, own, value);
  }

 private:
  struct Known {
    const std::type_info* type;
    Answer answer;
  };

  Answer learn(const std::type_info& wanted, const std::type_info& own, const void* value);

  std::vector<Known> known_;
};

}  // namespace rcheap::detail
