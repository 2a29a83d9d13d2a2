// One use of rcheap's public interface, as data.
#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

namespace host {

inline constexpr std::size_t kVariables = 4;

using Key = std::variant<std::int64_t, std::string>;

struct Step {
  enum class Via : std::uint8_t { Member, Field, Kid };
  Via via = Via::Member;
  Key key = {};  // of a member, or the index of a kid
};

/// A variable, and the way from it through members and native objects.
struct Path {
  std::size_t variable = 0;
  std::vector<Step> steps = {};

  /// Whether a host can have it as a `Value&`: a variable or a field.
  bool is_handle() const { return steps.empty() || steps.back().via != Step::Via::Member; }
  Path parent() const { return {variable, {steps.begin(), steps.end() - 1}}; }
};

enum class Form : std::uint8_t {
  Null,
  Integer,
  Copy,  // of what is at the path, borrowed
  Move,  // of the path's variable
  Object,
  Array,
  Native,
  Mortal,   // an object with a destructor; `number` says what that does
  Acyclic,  // an object whose class promises so
  WeakMap,
  String,
  Interned,
  EmptyArray,
  Immutable,      // of the array at the path
  WeakReference,  // to the object at the path
  Lock,           // of the weak reference at the path
  Resource,
  Enumerator,
  Boolean,
  Double,
  ObjectOfCopiedClass,
  Typed,  // a native object, made by make<T>()
};

/// An argument.
struct Source {
  Form form = Form::Null;
  Path path = {};
  std::int64_t number = 0;
};

/// What a destructor does. None changes what the variables reach.
enum class Deed : std::uint8_t { Nothing, CopyKeys, Collect, MakeGarbage, Throw, WalkMaps };
inline constexpr std::int64_t kDeeds = 6;

enum class KeyForm : std::uint8_t {
  Plain,     // an integer, or an interned string
  Counted,   // a new string
  Borrowed,  // whatever is at Call::other, be it a reference or an object for a weak map
  Text,      // "name"
};

/// In the comments T is Call::target, O is Call::other, S the source and K the key.
enum class Op : std::uint8_t {
  Assign,    // T = S
  Set,       // T.set(K, S)
  Push,      // T.push(S)
  Erase,     // T.erase(K)
  Get,       // v[number] = T.get(K)
  Swap,      // std::swap(T, O)
  Exchange,  // v[number] = std::exchange(T, S)
  PlaceAssign,
  PlaceBind,  // of T to a reference to O
  PlaceErase,
  AddKid,  // to the native object at T
  EraseKid,
  MoveKids,  // from O to T
  SwapKids,
  Fill,   // appends `number` integers through a Place
  Churn,  // pushes many, and erases them in the order that `number` names
  Visit,  // for_each, copying what it is lent
  Dump,
  Collect,
  Trim,
  Pause,  // begins one, or ends it
  SetAutomatic,
  Shutdown,
  Pop,    // v[number] = T.pop()
  Shift,  // v[number] = T.shift()
  Reserve,
  ReserveAndPush,  // `number` integers
  FillPastAName,   // the same, while the array has one more key, a name
  Append,          // of the string at O
  AppendMany,      // to a copy of T
  Misuse,          // each call that must refuse T
  Damage,          // to T, which Heap::check() must see
  Compare,
  OpenCursor,
  Advance,
  RangeFor,   // stops after `number` members
  TypedLink,  // Handle<Node>(T)->typed = Handle<Node>(O)
  Slice,      // of `number` work
};

/// Call::failing_allocation for a call made at the memory limit.
inline constexpr int kAtTheLimit = -1;

struct Call {
  Op op = Op::Collect;
  Path target = {};
  Path other = {};
  Source source = {};
  Key key = {};
  KeyForm key_form = KeyForm::Plain;
  std::int64_t number = 0;
  bool is_sliced = false;      // a field is used as a `Value&`
  int failing_allocation = 0;  // from 1; after an OutOfMemory the call is made again
};

constexpr bool takes_source(Op op) {
  return op == Op::Assign || op == Op::Set || op == Op::Push || op == Op::Exchange ||
         op == Op::PlaceAssign || op == Op::AddKid;
}
constexpr bool fills(Op op) {
  return op == Op::Fill || op == Op::ReserveAndPush || op == Op::FillPastAName;
}
constexpr bool takes_key(Op op) {
  return op == Op::Set || op == Op::Erase || op == Op::Get || op == Op::PlaceErase;
}

/// The line of C++ that Host runs for it. README.md has the declarations that it assumes.
std::string to_cpp(const Call& call);

}  // namespace host
