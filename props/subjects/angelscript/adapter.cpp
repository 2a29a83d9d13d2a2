// AngelScript's collector as a subject: script objects, their destructors, and `weakref<T>`.
#define AS_USE_NAMESPACE  // as Debian builds it
#include <angelscript.h>
#include <angelscript/weakref.h>
#include <cyclecheck/object_subject.h>

#include <cstdio>
#include <cstdlib>
#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace {

using namespace AngelScript;
using Object = asIScriptObject;

class Adapter final : public cyclecheck::ObjectSubject<Object> {
 public:
  Adapter(const cyclecheck::Setup& setup, cyclecheck::Events& events)
      : ObjectSubject(events), edges_(setup.key_count), classes_(classes_with(edges_)) {
    current = this;
  }

  std::uint64_t inspect(cyclecheck::Handle handle, cyclecheck::Inspector& inspector) override {
    auto* const object = static_cast<Object*>(const_cast<void*>(handle));
    for (std::uint32_t key = 0; key < edges_; ++key) inspector.member(key, view(get(object, key)));
    // Between steps the collector holds its candidates, and a change of count would save one.
    if (has_stepped_) return cyclecheck::kUncounted;
    object->AddRef();
    return static_cast<std::uint64_t>(object->Release()) - 1;  // the collector's list holds it too
  }

  const char* known_divergence(const char* rule) override {
    const std::set<std::string_view> explained = {"contents", "live-freed", "double-free"};
    return has_lent_garbage_ && explained.contains(rule) ? "weakref-gives-condemned" : nullptr;
  }

 private:
  Object* make(bool has_destructor) override { return create(has_destructor ? "Mortal" : "Node"); }
  void retain(Object* object) override { object->AddRef(); }
  void release(Object* object) override { object->Release(); }
  Object* get(Object* object, std::uint32_t key) override { return edge(object, key); }
  Object* exchange(Object* object, std::uint32_t key, Object* value) override {
    return std::exchange(edge(object, key), value);
  }
  void collect() override {
    engine().GarbageCollect(asGC_FULL_CYCLE);
    has_stepped_ = is_stepping_;
  }

  /// One step at a time never says that a cycle of the collector is over. So a collection ends with
  /// a ring of garbage that is made as it begins.
  bool collect_slice(std::uint32_t work) override {
    if (std::exchange(is_stepping_, true)) return false;
    has_stepped_ = true;
    if (sentinel_ == nullptr) {
      sentinel_ = create("Node");
      edge(sentinel_, 0) = sentinel_;
    }
    for (; work != 0 && sentinel_ != nullptr; --work) engine().GarbageCollect(asGC_ONE_STEP);
    is_stepping_ = false;
    return sentinel_ == nullptr;
  }
  void report_end(Object* object) {
    if (object != sentinel_) return freed(object);
    sentinel_ = nullptr;
  }

  Object* make_weak_reference(Object* target) override {
    Object* const reference = create("Weak");
    target->AddRef();  // which Set takes back
    weak_in(reference).Set(target);
    return reference;
  }
  Object* follow_weak_reference(Object* reference) override {
    auto* const target = static_cast<Object*>(weak_in(reference).Get());
    if (target != nullptr && has_stepped_ && !is_reachable(target)) has_lent_garbage_ = true;
    return target;
  }
  bool is_reachable(Object* target) {
    std::set<Object*> seen;
    std::vector<Object*> pending;
    const auto reach = [&](Object* object) {
      if (object != nullptr && seen.insert(object).second) pending.push_back(object);
    };
    for_each_root(reach);
    while (!pending.empty()) {
      Object* const object = pending.back();
      pending.pop_back();
      for (std::uint32_t key = 0; key < edges_; ++key) reach(get(object, key));
    }
    return seen.contains(target);
  }

  static Object*& edge(Object* object, std::uint32_t key) {
    return *static_cast<Object**>(object->GetAddressOfProperty(key));
  }
  static CScriptWeakRef& weak_in(Object* reference) {
    return *static_cast<CScriptWeakRef*>(
        reference->GetAddressOfProperty(reference->GetPropertyCount() - 1));
  }

  Object* create(const char* name) {
    auto* const object =
        static_cast<Object*>(engine().CreateScriptObject(classes_->GetTypeInfoByName(name)));
    object->SetUserData(object);  // so that its end is reported
    return object;
  }

  static asIScriptEngine& engine() {
    static asIScriptEngine* const one = [] {
      asIScriptEngine* const made = asCreateScriptEngine();
      made->SetEngineProperty(asEP_AUTO_GARBAGE_COLLECT, 0);
      made->SetMessageCallback(asFUNCTION(show), nullptr, asCALL_CDECL);
      made->SetScriptObjectUserDataCleanupCallback(
          [](Object* object) { current->report_end(object); });
      made->RegisterGlobalFunction("void destruct()", asFUNCTION(run_routine), asCALL_GENERIC);
      RegisterScriptWeakRef(made);
      return made;
    }();
    return *one;
  }
  static void show(const asSMessageInfo* message, void* /*unused*/) {
    std::fprintf(stderr, "%s\n", message->message);
  }
  static void run_routine(asIScriptGeneric* /*call*/) {
    current->destruct(static_cast<Object*>(asGetActiveContext()->GetThisPointer()));
  }

  static asIScriptModule* classes_with(std::uint32_t edges) {
    const std::string name = std::to_string(edges);
    if (asIScriptModule* const built = engine().GetModule(name.c_str())) return built;
    std::string source = "class Node {";
    for (std::uint32_t key = 0; key <= edges; ++key)
      source += " Node@ edge" + std::to_string(key) + ";";
    source +=
        " } class Mortal : Node { ~Mortal() { destruct(); } } class Weak : Node { weakref<Node> "
        "target; }";
    asIScriptModule* const module = engine().GetModule(name.c_str(), asGM_ALWAYS_CREATE);
    module->AddScriptSection("classes", source.c_str());
    if (module->Build() < 0) std::abort();
    return module;
  }

  static inline Adapter* current = nullptr;
  static inline Object* sentinel_ = nullptr;  // a failed run may leave it to the next
  bool is_stepping_ = false;
  bool has_stepped_ = false;       // since the last whole collection
  bool has_lent_garbage_ = false;  // by a weak reference between steps, so perhaps once condemned
  std::uint32_t edges_;
  asIScriptModule* classes_;
};

}  // namespace

const cyclecheck::Plugin* cyclecheck_plugin() {
  using namespace cyclecheck;
  // In steps the collector keeps fewer promises, so that mode is a subject of its own.
  static constexpr Plugin kPlugin = {
#ifdef ONE_STEP
      .name = "AngelScript " ANGELSCRIPT_VERSION_STRING " in steps",
      .supports = kDestructors | kWeakReferences | kSlices,
#else
      .name = "AngelScript " ANGELSCRIPT_VERSION_STRING,
      .supports = kDestructors | kWeakReferences,
#endif
      .observes = kContents | kCounts,
      .create = create<Adapter>,
      .profile =
#ifdef ONE_STEP
          "waive garbage-stays-whole waits-for-destructors slices-free-garbage slices-end "
          "slices-are-short; "
#endif
          "claim releases-at-once; waive frees-at-zero destructs-in-turn; forbid "
          "destructor-uses-this destructor-resurrects"};
  return &kPlugin;
}
