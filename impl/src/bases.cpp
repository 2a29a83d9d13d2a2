// C++ can cast only between types that it knows, and only down from a polymorphic one. So this
// reads the compiler's own records, as section 2.9.5 of the Itanium C++ ABI lays them out.
#include "bases.h"

#include <cxxabi.h>

#include <cstdlib>
#include <cstring>
#include <memory>
#include <optional>
#include <string_view>

namespace rcheap::detail {
namespace {

// What follows the std::type_info in each kind of record.
struct OneBase {
  const std::type_info* type;
};
struct ManyBases {
  unsigned flags;
  unsigned count;  // of the BaseRecords that follow
};
struct BaseRecord {
  static constexpr long kVirtual = 1;
  static constexpr long kPublic = 2;
  static constexpr int kOffsetShift = 8;

  const std::type_info* type;
  long offset_and_flags;  // for a virtual base, the offset in the virtual table of its offset
};
struct Pointer {
  unsigned flags;
  const std::type_info* pointee;
};

template <typename T>
T read(const void* address, std::ptrdiff_t offset) {
  T value;
  std::memcpy(static_cast<void*>(&value), static_cast<const char*>(address) + offset, sizeof value);
  return value;
}

constexpr std::ptrdiff_t kRecord = sizeof(std::type_info);

std::vector<BaseRecord> direct_bases(const std::type_info& type) {
  const std::string_view record = typeid(type).name();
  if (record == "N10__cxxabiv120__si_class_type_infoE")
    return {{read<OneBase>(&type, kRecord).type, BaseRecord::kPublic}};
  if (record != "N10__cxxabiv121__vmi_class_type_infoE") return {};
  std::vector<BaseRecord> bases(read<ManyBases>(&type, kRecord).count);
  std::ptrdiff_t next = kRecord + std::ptrdiff_t{sizeof(ManyBases)};
  for (BaseRecord& base : bases) {
    base = read<BaseRecord>(&type, next);
    next += std::ptrdiff_t{sizeof base};
  }
  return bases;
}

/// In an unnamed namespace, local to a function, or with no name of its own.
bool is_private(const std::type_info& type) {
  const std::string name = type_name(type);
  for (const char* const mark : {")::", ") const::", "$"}) {
    if (name.find(mark) != std::string::npos) return true;
  }
  return false;
}

}  // namespace

std::string type_name(const std::type_info& type) {
  const std::unique_ptr<char, decltype(&std::free)> name(
      abi::__cxa_demangle(type.name(), nullptr, nullptr, nullptr), std::free);
  return name != nullptr ? name.get() : type.name();
}

bool is_same_type(const std::type_info& a, const std::type_info& b) {
  return &a == &b || (a == b && !is_private(a));
}

const std::type_info& pointee_of(const std::type_info& pointer_type) {
  return *read<Pointer>(&pointer_type, kRecord).pointee;
}

Bases::Answer Bases::learn(const std::type_info& wanted, const std::type_info& own,
                           const void* value) {
  struct Part {
    const std::type_info* type;
    std::optional<std::ptrdiff_t> offset;
  };
  Answer answer{Found::No, 0};
  for (std::vector<Part> parts{{&own, 0}}; !parts.empty();) {
    const Part part = parts.back();
    parts.pop_back();
    if (is_same_type(*part.type, wanted)) {
      if (!part.offset) return {Found::NotYet, 0};
      const bool is_another = answer.found != Found::No && answer.offset != *part.offset;
      answer = {is_another || answer.found == Found::Twice ? Found::Twice : Found::Once,
                *part.offset};
    }
    for (const BaseRecord& base : direct_bases(*part.type)) {
      if ((base.offset_and_flags & BaseRecord::kPublic) == 0) continue;
      const bool is_virtual = (base.offset_and_flags & BaseRecord::kVirtual) != 0;
      Part& next = parts.emplace_back(Part{base.type, std::nullopt});
      if (!part.offset || (is_virtual && value == nullptr)) continue;
      std::ptrdiff_t offset = base.offset_and_flags >> BaseRecord::kOffsetShift;
      if (is_virtual) offset = read<std::ptrdiff_t>(read<const void*>(value, *part.offset), offset);
      next.offset = *part.offset + offset;
    }
  }
  known_.push_back({&wanted, answer});
  return answer;
}

}  // namespace rcheap::detail
