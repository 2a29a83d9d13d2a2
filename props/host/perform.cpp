// Each call, as a host writes it. call.cpp prints the same.
#include <algorithm>

#include "host/host.h"

namespace host {
namespace {

using rcheap::Field;
using rcheap::Value;

enum Number { kOne = 1 };

}  // namespace

Value Host::plain_key(const Key& key) {
  return key.index() == 0 ? Value(std::get<0>(key)) : heap_.intern(std::get<1>(key));
}

const Value& Host::borrow(const Path& path) {
  const Value* value = &variables_[path.variable];
  for (const Step& step : path.steps) {
    if (step.via == Step::Via::Member) {
      value = std::visit([&](const auto& key) { return value->find(key); }, step.key);
      require(value != nullptr, "a member is missing");
    } else {
      NativeNode& node = *value->native<NativeNode>();
      value = step.via == Step::Via::Field
                  ? &node.field
                  : &node.kids[static_cast<std::size_t>(std::get<0>(step.key))];
    }
  }
  return *value;
}

/// REQUIRES: path.is_handle(), so that it is not const.
Value& Host::handle(const Path& path) { return const_cast<Value&>(borrow(path)); }

rcheap::Place Host::place(const Path& path, bool is_sliced) {
  if (!path.is_handle()) {
    return std::visit([&](const auto& key) { return place(path.parent(), is_sliced).at(key); },
                      path.steps.back().key);
  }
  if (is_sliced || path.steps.empty()) return heap_.place(handle(path));
  return heap_.place(static_cast<Field&>(handle(path)));
}

Value Host::remember(Value made) {
  identities_[next_number_] = made.identity();
  return made;
}

/// Gives `use` the argument in its own C++ category: borrowed, moved or temporary.
template <typename Use>
void Host::with_source(const Source& source, Use use) {
  if (source.form == Form::Copy) return use(borrow(source.path));
  if (source.form == Form::Move) return use(std::move(variables_[source.path.variable]));
  use([&]() -> Value {
    switch (source.form) {
      case Form::Integer: return source.number;
      case Form::Enumerator: return kOne;
      case Form::Boolean: return true;
      case Form::Double: return 0.5;
      case Form::String: return heap_.string("x");
      case Form::Interned: return heap_.intern("y");
      case Form::Array: return heap_.array();
      case Form::EmptyArray: return heap_.empty_array();
      case Form::Immutable: return heap_.immutable(borrow(source.path));
      case Form::WeakReference: return heap_.weak_reference(borrow(source.path));
      case Form::Lock: return borrow(source.path).lock();
      case Form::Object: return remember(heap_.object(plain_));
      case Form::ObjectOfCopiedClass: return remember(heap_.object(rcheap::Class(plain_)));
      case Form::Acyclic: return remember(heap_.object(acyclic_));
      case Form::Native: return remember(heap_.native<NativeNode>(native_));
      case Form::Typed: return remember(heap_.make<NativeNode>());
      case Form::WeakMap: return remember(heap_.weak_map());
      case Form::Mortal: {
        Value object = heap_.object(*mortals_[static_cast<std::size_t>(source.number)]);
        observer_.expect_destructor(object.identity());
        return remember(std::move(object));
      }
      case Form::Resource: {
        Value resource = heap_.resource(&resources_open_,
                                        [](void* open) { --*static_cast<std::uint64_t*>(open); });
        ++resources_open_;
        return remember(std::move(resource));
      }
      default: return nullptr;
    }
  }());
}

template <typename Use>
void Host::with_key(const Call& call, Use use) {
  const auto* const text = std::get_if<std::string>(&call.key);
  if (call.key_form == KeyForm::Borrowed) return use(borrow(call.other));
  if (text != nullptr && call.key_form == KeyForm::Text) return use(text->c_str());
  use(text != nullptr && call.key_form == KeyForm::Counted ? heap_.string(*text)
                                                           : plain_key(call.key));
}

template <typename Use>
void Host::with_handle(const Call& call, Use use) {
  if (call.is_sliced || call.target.steps.empty()) return use(handle(call.target));
  use(static_cast<Field&>(handle(call.target)));
}

void Host::change_kids(const Call& call) {
  std::vector<Field>& kids = borrow(call.target).native<NativeNode>()->kids;
  if (call.op == Op::AddKid) {
    return with_source(call.source,
                       [&]<typename S>(S&& source) { kids.emplace_back(std::forward<S>(source)); });
  }
  // The observer expects each collect() of a destructor to run, which inside a container it cannot.
  const rcheap::Heap::Pause pause(heap_);
  if (call.op == Op::EraseKid) return static_cast<void>(kids.erase(kids.begin()));
  std::vector<Field>& theirs = borrow(call.other).native<NativeNode>()->kids;
  if (call.op == Op::SwapKids) return kids.swap(theirs);
  kids = std::move(theirs);
}

/// Entries whose keys are garbage may or may not be there still.
void Host::advance(const State& before) {
  if (before.cursor->container.sort != Sort::WeakMap) return static_cast<void>(cursor_.next());
  const std::set<std::int64_t> live = before.reachable();
  // What the cursor is about to let go of may be all that holds the next key.
  const rcheap::Cursor::Entry held = cursor_.entry();
  const auto is_key = [&](std::int64_t node) {
    return identities_[node] == cursor_.key().identity();
  };
  while (cursor_.next() && std::ranges::none_of(live, is_key)) {
  }
}

void Host::link_typed(const Call& call) {
  using Handle = rcheap::Handle<NativeNode>;
  using FieldOf = rcheap::FieldOf<NativeNode>;
  const Handle target(borrow(call.target));
  const Handle other(borrow(call.other));
  (*target).field = other;
  const FieldOf field = other;
  require(field && field == other && &*field == other.operator->() && Handle(field) == other &&
              field == FieldOf(other) && field != nullptr &&
              std::hash<Handle>()(other) == std::hash<Handle>()(Handle(target->field)),
          "a typed handle leads elsewhere");
  require(target && !Handle() && !Handle(nullptr) && !FieldOf() && !FieldOf(nullptr),
          "a typed handle is null, or is not, in error");
}

/// Two arrays are seldom equal by chance, so one is also set beside copies of itself.
void Host::check_equality(const Call& call, const State& before) {
  const std::hash<Value> hash;
  const Value& a = borrow(call.target);
  const Value& b = borrow(call.other);
  const std::optional<bool> wanted = before.are_equal(before.deref(*before.find(call.target)),
                                                      before.deref(*before.find(call.other)));
  require((a == b) == wanted.value_or(b == a), "== gives the wrong answer");
  require(a != b || hash(a) == hash(b), "equal values hash apart");
  if (a.deref().kind() != rcheap::Kind::Array) return;
  const auto with = [&](const Value& key, const Value& member) {
    Value copy = a.deref();
    copy.set(key, member);
    return copy;
  };
  const Value longer = with(-9, 1);
  require(longer == with(-9, 1) && hash(longer) == hash(with(-9, 1)), "equal arrays differ");
  for (const Value& other : {a, with(-9, 2), with(-8, 1)})
    require(longer != other && hash(longer) != hash(other), "arrays that differ are alike");
}

void Host::perform(const Call& call, const State& before) {
  Value& result = variables_[static_cast<std::size_t>(call.number) % kVariables];
  const auto with_handle_and_source = [&](auto use) {
    with_handle(call, [&](auto& target) {
      with_source(call.source,
                  [&]<typename S>(S&& source) { use(target, std::forward<S>(source)); });
    });
  };
  switch (call.op) {
    case Op::Assign:
      return with_handle_and_source(
          []<typename S>(auto& target, S&& source) { target = std::forward<S>(source); });
    case Op::Exchange:
      return with_handle_and_source([&]<typename S>(auto& target, S&& source) {
        result = std::exchange(target, std::forward<S>(source));
      });
    case Op::Push:
      return with_handle_and_source(
          []<typename S>(auto& target, S&& source) { target.push(std::forward<S>(source)); });
    case Op::Set:
      return with_handle_and_source([&]<typename S>(auto& target, S&& source) {
        with_key(call, [&](const auto& key) { target.set(key, std::forward<S>(source)); });
      });
    case Op::Erase: return with_key(call, [&](const auto& key) { handle(call.target).erase(key); });
    case Op::Get:
      return with_key(call, [&](const auto& key) { result = borrow(call.target).get(key); });
    case Op::Swap:
      return with_handle(call, [&]<typename T>(T& target) {
        std::swap(target, static_cast<T&>(handle(call.other)));
      });
    case Op::PlaceAssign: {
      const rcheap::Place target = place(call.target, call.is_sliced);
      return with_source(call.source,
                         [&]<typename S>(S&& source) { target.assign(std::forward<S>(source)); });
    }
    case Op::PlaceBind: {
      const rcheap::Place target = place(call.target, call.is_sliced);
      const rcheap::Place other = place(call.other, call.is_sliced);
      if (other.value().kind() != rcheap::Kind::Reference)
        kept_.push_back(remember(other.reference()));
      return target.bind(other.reference());
    }
    case Op::PlaceErase: {
      const rcheap::Place target = place(call.target, call.is_sliced);
      return with_key(call, [&](const auto& key) { target.erase(key); });
    }
    case Op::AddKid:
    case Op::EraseKid:
    case Op::MoveKids:
    case Op::SwapKids: return change_kids(call);
    case Op::Fill:
      for (std::int64_t i = 0; i < call.number; ++i)
        heap_.place(handle(call.target)).at_end().assign(i);
      return;
    case Op::Churn: return churn(handle(call.target), call.number);
    // NOLINTNEXTLINE(performance-unnecessary-value-param): the copies are the point.
    case Op::Visit: return borrow(call.target).for_each([](Value /*key*/, Value /*member*/) {});
    case Op::Dump:
      for (const std::int64_t node : before.reachable())
        require(!heap_.retaining_path(identities_[node]).empty(), "a live value has no path");
      return check_dump(borrow(call.target));
    case Op::Collect: return observer_.collect(heap_);
    case Op::Slice: return observer_.collect_slice(heap_, static_cast<std::size_t>(call.number));
    case Op::Trim: return trim();
    case Op::Pause:
      observer_.is_paused = call.number != 0;
      if (call.number != 0) return static_cast<void>(pause_.emplace(heap_));
      return pause_.reset();
    case Op::SetAutomatic:
      heap_.set_automatic(observer_.is_automatic = call.number != 0);
      return require(heap_.automatic() == observer_.is_automatic, "automatic() is wrong");
    case Op::Shutdown: return observer_.shutdown(heap_);
    case Op::Pop: return static_cast<void>(result = handle(call.target).pop());
    case Op::Shift: return static_cast<void>(result = handle(call.target).shift());
    case Op::Reserve: return handle(call.target).reserve(static_cast<std::size_t>(call.number));
    case Op::Append: return handle(call.target).append(borrow(call.other).as_string());
    case Op::ReserveAndPush: return reserve_and_push(handle(call.target), call.number);
    case Op::FillPastAName:
      handle(call.target).set("w", 0);
      for (std::int64_t i = 0; i < call.number; ++i) handle(call.target).push(i);
      return handle(call.target).erase("w");
    case Op::Damage: return damage(borrow(call.target));
    case Op::AppendMany: return append_to_copy(borrow(call.target));
    case Op::Misuse: return misuse(borrow(call.target));
    case Op::Compare: return check_equality(call, before);
    case Op::OpenCursor: return static_cast<void>(cursor_ = rcheap::Cursor(borrow(call.target)));
    case Op::Advance: return advance(before);
    case Op::RangeFor:
      for (std::int64_t seen = 0; const auto& [key, member] : borrow(call.target)) {
        require(member == borrow(call.target).get(key),
                "a loop gives a member under the wrong key");
        if (seen++ == call.number) break;
      }
      return;
    case Op::TypedLink: return link_typed(call);
  }
}

}  // namespace host
