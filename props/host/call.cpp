#include "host/call.h"

#include <fmt/format.h>

#include <array>

namespace host {
namespace {

std::string plain_key(const Key& key) {
  const auto* const text = std::get_if<std::string>(&key);
  return text != nullptr ? fmt::format("heap.intern(\"{}\")", *text)
                         : std::to_string(std::get<std::int64_t>(key));
}

std::string step_key(const Key& key) {
  return key.index() == 0 ? plain_key(key) : '"' + std::get<std::string>(key) + '"';
}

std::string borrowed(const Path& path) {
  if (path.steps.empty()) return fmt::format("v{}", path.variable);
  const Step& step = path.steps.back();
  const std::string holder = borrowed(path.parent());
  switch (step.via) {
    case Step::Via::Field: return holder + ".native<Node>()->field";
    case Step::Via::Kid: return holder + ".native<Node>()->kids[" + plain_key(step.key) + "]";
    default: return "(*" + holder + ".find(" + step_key(step.key) + "))";
  }
}

std::string handle(const Path& path, bool is_sliced) {
  return is_sliced && !path.steps.empty() ? "static_cast<Value&>(" + borrowed(path) + ")"
                                          : borrowed(path);
}

std::string place(const Path& path, bool is_sliced) {
  if (path.is_handle()) return "heap.place(" + handle(path, is_sliced) + ")";
  return place(path.parent(), is_sliced) + ".at(" + step_key(path.steps.back().key) + ")";
}

std::string key_of(const Call& call) {
  const auto* const text = std::get_if<std::string>(&call.key);
  if (call.key_form == KeyForm::Borrowed) return borrowed(call.other);
  if (text == nullptr || call.key_form == KeyForm::Plain) return plain_key(call.key);
  return call.key_form == KeyForm::Text ? '"' + *text + '"' : "heap.string(\"" + *text + "\")";
}

std::string source_of(const Source& source) {
  static constexpr std::array kMortals = {"mortal",        "copies_keys", "collects",
                                          "makes_garbage", "throws",      "walks_maps"};
  std::string path = borrowed(source.path);
  switch (source.form) {
    case Form::Null: return "nullptr";
    case Form::Integer: return std::to_string(source.number);
    case Form::Copy: return path;
    case Form::Move: return "std::move(" + path + ")";
    case Form::Object: return "heap.object(plain)";
    case Form::Array: return "heap.array()";
    case Form::Native: return "heap.native<Node>(node)";
    case Form::Mortal:
      return fmt::format("heap.object({})", kMortals.at(static_cast<std::size_t>(source.number)));
    case Form::Acyclic: return "heap.object(acyclic)";
    case Form::WeakMap: return "heap.weak_map()";
    case Form::String: return "heap.string(\"x\")";
    case Form::Interned: return "heap.intern(\"y\")";
    case Form::EmptyArray: return "heap.empty_array()";
    case Form::Immutable: return "heap.immutable(" + path + ")";
    case Form::WeakReference: return "heap.weak_reference(" + path + ")";
    case Form::Lock: return path + ".lock()";
    case Form::Resource: return "heap.resource(&closes, count)";
    case Form::Enumerator: return "Value(kOne)";
    case Form::Boolean: return "true";
    case Form::Double: return "0.5";
    case Form::ObjectOfCopiedClass: return "heap.object(Class(plain))";
    case Form::Typed: return "Value(heap.make<Node>())";
  }
  return "";
}

/// In each, {0} is the target, {1} the other path, {2} the source, {3} the key and {4} the number.
const char* pattern_of(const Call& call) {
  switch (call.op) {
    case Op::Assign: return "{0} = {2};";
    case Op::Set: return "{0}.set({3}, {2});";
    case Op::Push: return "{0}.push({2});";
    case Op::Erase: return "{0}.erase({3});";
    case Op::Get: return "v{4} = {0}.get({3});";
    case Op::Swap: return call.is_sliced ? "std::swap<Value>({0}, {1});" : "std::swap({0}, {1});";
    case Op::Exchange: return "v{4} = std::exchange({0}, {2});";
    case Op::PlaceAssign: return "{0}.assign({2});";
    case Op::PlaceBind: return "{0}.bind(keep({1}.reference()));";
    case Op::PlaceErase: return "{0}.erase({3});";
    case Op::AddKid: return "{0}.native<Node>()->kids.emplace_back({2});";
    case Op::EraseKid:
      return "{{ Heap::Pause p(heap); auto& k = {0}.native<Node>()->kids; k.erase(k.begin()); }}";
    case Op::MoveKids:
      return "{{ Heap::Pause p(heap); {0}.native<Node>()->kids = "
             "std::move({1}.native<Node>()->kids); }}";
    case Op::SwapKids:
      return "{{ Heap::Pause p(heap); {0}.native<Node>()->kids.swap({1}.native<Node>()->kids); }}";
    case Op::Fill: return "for (int i = 0; i < {4}; ++i) heap.place({0}).at_end().assign(i);";
    case Op::Churn: return "push_many_and_erase_them({0}, /*order=*/{4});";
    case Op::Visit: return "{0}.for_each([](Value key, Value member) {{}});";
    case Op::Dump: return "dump({0});";
    case Op::Collect: return "heap.collect();";
    case Op::Slice: return "heap.collect_slice({4});";
    case Op::Trim: return "heap.trim();";
    case Op::Pause: return call.number != 0 ? "pause.emplace(heap);" : "pause.reset();";
    case Op::SetAutomatic: return "heap.set_automatic({4});";
    case Op::Shutdown: return "heap.shutdown();";
    case Op::Pop: return "v{4} = {0}.pop();";
    case Op::Shift: return "v{4} = {0}.shift();";
    case Op::Reserve: return "{0}.reserve({4});";
    case Op::Append: return "{0}.append({1}.as_string());";
    case Op::ReserveAndPush:
      return "{0}.reserve({0}.size() + {4}); for (int i = 0; i < {4}; ++i) {0}.push(i);";
    case Op::FillPastAName:
      return R"({0}.set("w", 0); for (int i = 0; i < {4}; ++i) {0}.push(i); {0}.erase("w");)";
    case Op::Damage: return "damage({0});";
    case Op::AppendMany: return "append_many_to_a_copy({0});";
    case Op::Misuse: return "misuse({0});";
    case Op::Compare: return "{0} == {1};";
    case Op::OpenCursor: return "cursor = Cursor({0});";
    case Op::Advance: return "cursor.next();";
    case Op::RangeFor: return "for (int i = 0; auto& [key, member] : {0}) if (i++ == {4}) break;";
    case Op::TypedLink: return "Handle<Node>({0})->field = Handle<Node>({1});";
  }
  return "";
}

}  // namespace

std::string to_cpp(const Call& call) {
  const bool uses_places = call.op >= Op::PlaceAssign && call.op <= Op::PlaceErase;
  const auto operand = [&](const Path& path) {
    return uses_places ? place(path, call.is_sliced)
                       : handle(path, call.is_sliced && path.is_handle() &&
                                          call.op <= Op::Exchange && call.op != Op::Swap);
  };
  std::string line =
      fmt::format(fmt::runtime(pattern_of(call)), operand(call.target), operand(call.other),
                  source_of(call.source), key_of(call), call.number);
  if (call.failing_allocation == kAtTheLimit) return line + "  // at the memory limit";
  if (call.failing_allocation == 0) return line;
  return fmt::format("{}  // its allocation {} fails", line, call.failing_allocation);
}

}  // namespace host
