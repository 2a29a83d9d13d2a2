// The one description of the statements: how each is spelt, what it takes, and what it needs.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

namespace model {

/// Those up to Slice are the ones that a subject is given, and have the numbers of its interface.
enum class Op : std::uint8_t {
  Null,
  Integer,
  String,
  Literal,
  Array,
  ConstArray,
  Object,
  Resource,
  WeakMap,
  Copy,
  Bind,
  WeakRef,
  Deref,
  Lookup,
  Attach,
  Detach,
  Unset,
  Collect,
  GcOn,
  GcOff,
  Holder,
  Sealed,
  Frame,
  Watcher,
  DuringStore,
  During,
  CollectPart,
  Resume,
  Slice,
  Yield,
  Cleanup,
  Call,
  Throw,
  Repeat,
  Fail,
  Dump,
  ExpectObjects,
  ExpectDestructed,
  ExpectRefcount,
  ExpectCollected,
};
inline constexpr std::size_t kOpCount = static_cast<std::size_t>(Op::ExpectCollected) + 1;

/// What a statement does with one of its places.
enum class Operand : std::uint8_t {
  None,
  Target,  // it stores there
  Slot,    // it binds or removes the place itself
  Any,     // it reads the value
  // It reads the value, and does nothing unless that is one of these.
  Object,
  WeakRef,
  WeakMap,
  Frame,
};

enum Trait : std::uint8_t {
  kKind = 1U << 0,     // it names one of the subject's kinds
  kRoutine = 1U << 1,  // it must name a routine
  kBody = 1U << 2,
  kOnFrame = 1U << 3,
  kQuery = 1U << 4,  // it only looks
  kNew = 1U << 5,    // it may make a value
};

struct Form {
  Op op;
  const char* keyword;  // in a `.seq` file; empty if it has none
  const char* request;  // in the driver protocol; empty if the runner does it all
  std::array<Operand, 3> operands;
  std::string_view feature;  // that a subject must support, in the words of a driver's greeting
  unsigned traits = 0;
};

inline constexpr Form kForms[kOpCount] = {
    {Op::Null, "null", "null", {Operand::Target}, ""},
    {Op::Integer, "", "integer", {Operand::Target}, "leaf-values"},
    {Op::String, "string", "string", {Operand::Target}, "leaf-values", kNew},
    {Op::Literal, "literal", "literal", {Operand::Target}, "leaf-values"},
    {Op::Array, "array", "array", {Operand::Target}, "arrays", kNew},
    {Op::ConstArray, "constarray", "constarray", {Operand::Target}, "arrays"},
    {Op::Object, "object", "object", {Operand::Target}, "", kNew},
    {Op::Resource, "resource", "resource", {Operand::Target}, "leaf-values", kNew},
    {Op::WeakMap, "weakmap", "weakmap", {Operand::Target}, "weak-maps", kNew},
    {Op::Copy, "", "copy", {Operand::Target, Operand::Any}, ""},
    {Op::Bind, "", "bind", {Operand::Target, Operand::Slot}, "references", kNew},
    {Op::WeakRef,
     "weakref",
     "weakref",
     {Operand::Target, Operand::Object},
     "weak-references",
     kNew},
    {Op::Deref, "deref", "deref", {Operand::Target, Operand::WeakRef}, "weak-references"},
    {Op::Lookup,
     "lookup",
     "lookup",
     {Operand::Target, Operand::WeakMap, Operand::Object},
     "weak-maps"},
    {Op::Attach,
     "attach",
     "attach",
     {Operand::WeakMap, Operand::Object, Operand::Any},
     "weak-maps"},
    {Op::Detach, "detach", "detach", {Operand::WeakMap, Operand::Object}, "weak-maps"},
    {Op::Unset, "unset", "unset", {Operand::Slot}, ""},
    {Op::Collect, "collect", "collect", {}, ""},
    {Op::GcOn, "gc on", "gc-on", {}, "automatic-collection"},
    {Op::GcOff, "gc off", "gc-off", {}, "automatic-collection"},
    {Op::Holder, "holder", "holder", {Operand::Target}, "", kNew | kKind},
    {Op::Sealed, "sealed", "sealed", {Operand::Target, Operand::Any}, "", kNew | kKind},
    {Op::Frame, "frame", "frame", {Operand::Target}, "", kNew | kKind | kRoutine},
    {Op::Watcher,
     "watcher",
     "watcher",
     {Operand::Target, Operand::Object},
     "",
     kNew | kKind | kRoutine},
    {Op::DuringStore, "during", "during", {Operand::Target, Operand::Any}, "", kKind | kBody},
    {Op::During, "during", "during", {Operand::Any}, "", kKind | kBody},
    {Op::CollectPart, "collect", "collect", {}, "", kKind},
    {Op::Resume, "resume", "resume", {Operand::Frame}, "", kOnFrame},
    {Op::Slice, "slice", "slice", {}, "slices"},
    {Op::Yield, "yield", "", {}, "", kOnFrame},
    {Op::Cleanup, "cleanup", "", {}, "", kOnFrame},
    {Op::Call, "call", "", {}, "", kRoutine},
    {Op::Throw, "throw", "", {}, "exceptions"},
    {Op::Repeat, "repeat", "", {}, "", kBody},
    {Op::Fail, "fail", "", {}, "failed-allocations"},
    {Op::Dump, "dump", "", {Operand::Any}, "", kQuery},
    {Op::ExpectObjects, "expect objects", "", {}, "", kQuery},
    {Op::ExpectDestructed, "expect destructed", "", {}, "", kQuery},
    {Op::ExpectRefcount, "expect refcount", "", {Operand::Any}, "", kQuery},
    {Op::ExpectCollected, "expect collected", "", {}, "", kQuery},
};

constexpr const Form& form_of(Op op) { return kForms[static_cast<std::size_t>(op)]; }
constexpr const char* keyword_of(Op op) { return form_of(op).keyword; }
constexpr std::size_t place_count(Op op) {
  std::size_t count = 0;
  for (const Operand operand : form_of(op).operands) count += operand != Operand::None ? 1 : 0;
  return count;
}
/// How many of its operands it may write to. They come first.
constexpr std::size_t written_count(Op op) {
  const auto& operands = form_of(op).operands;
  return (operands[0] == Operand::Target || operands[0] == Operand::Slot ? 1U : 0U) +
         (operands[1] == Operand::Slot ? 1U : 0U);
}
/// Whether the statement has the form `P = ...`.
constexpr bool is_store(Op op) { return form_of(op).operands[0] == Operand::Target; }
constexpr bool allocates(Op op) { return (form_of(op).traits & kNew) != 0; }
constexpr bool has_kind(Op op) { return (form_of(op).traits & kKind) != 0; }
constexpr bool is_about_kinds(Op op) { return (form_of(op).traits & (kKind | kOnFrame)) != 0; }
constexpr bool has_body(Op op) { return (form_of(op).traits & kBody) != 0; }
constexpr bool is_during(Op op) { return has_body(op) && has_kind(op); }
constexpr bool needs_routine(Op op) { return (form_of(op).traits & kRoutine) != 0; }
constexpr bool collects(Op op) {
  return op == Op::Collect || op == Op::CollectPart || op == Op::Slice;
}
constexpr bool is_query(Op op) { return (form_of(op).traits & kQuery) != 0; }

}  // namespace model
