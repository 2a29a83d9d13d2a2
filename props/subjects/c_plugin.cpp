#include "subjects/c_plugin.h"

#include <fmt/format.h>

#include <algorithm>

#include "cyclecheck/object_subject.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

/// The host's functions take no context, so one of these runs at a time.
class CSubject final : public ObjectSubject<void> {
 public:
  CSubject(const cyclecheck_collector& collector, const Setup& setup, Events& events)
      : ObjectSubject(events, collector.version >= 3 && collector.reports_weak_maps),
        collector_(collector),
        setup_(setup) {
    static cyclecheck_host host;
    host = {
        forward<&CSubject::freed>,
        forward<&CSubject::destruct>,
        forward<&CSubject::automatic_collection_started>,
        forward<&CSubject::automatic_collection_finished>,
        [](const char* key) { return current != nullptr ? current->setup_.option(key) : nullptr; },
        setup.key_count,
        setup.root_buffer,
        [] { return current != nullptr && current->events().allocation_fails(); },
        forward<&CSubject::call_back>,
        [] { return current != nullptr && current->run_block(); },
        forward<&CSubject::automatic_slice_started>,
        forward<&CSubject::automatic_slice_finished>,
        setup.slice_work,
        forward<&CSubject::visit_roots>,
        forward<&CSubject::note>};
    current = this;
    collector.start(&host);
  }
  ~CSubject() override {
    if (collector_.stop != nullptr) collector_.stop();
    current = nullptr;
  }

  std::uint64_t inspect(Handle handle, Inspector& inspector) override {
    void* const object = const_cast<void*>(handle);
    for (std::uint32_t key = 0; key < setup_.key_count && kind_of(object) == Kind::Object; ++key) {
      if (void* const member = get(object, key)) inspector.member(key, view(member));
    }
    return collector_.count != nullptr ? collector_.count(object) : 0;
  }
  const char* self_check() override { return collector_.self_check(); }
  const char* known_divergence(const char* rule) override {
    return collector_.known_divergence != nullptr ? collector_.known_divergence(rule) : nullptr;
  }

 private:
  template <auto kMember, typename... Arguments>
  static void forward(Arguments... arguments) {
    if (current != nullptr) (current->*kMember)(arguments...);
  }

  void visit_roots(void (*visit)(void*, void*), void* context) {
    for_each_root([&](void* object) { visit(object, context); });
  }
  void note(void* object, const char* text) {
    if (setup_.tracing) events().note(object, text);
  }

  void* make(bool has_destructor) override { return collector_.make(has_destructor); }
  void retain(void* object) override {
    if (collector_.retain != nullptr) collector_.retain(object);
  }
  void release(void* object) override {
    if (collector_.release != nullptr) collector_.release(object);
  }
  void* get(void* object, std::uint32_t key) override { return collector_.get(object, key); }
  void* exchange(void* object, std::uint32_t key, void* value) override {
    return collector_.exchange(object, key, value);
  }
  void collect() override { collector_.collect(); }
  void* make_weak_reference(void* target) override {
    return collector_.make_weak_reference(target);
  }
  void* follow_weak_reference(void* reference) override {
    return collector_.follow_weak_reference(reference);
  }
  void* make_weak_map() override { return collector_.make_weak_map(); }
  void* get_weak_entry(void* map, void* key) override {
    return collector_.get_weak_entry(map, key);
  }
  void* exchange_weak_entry(void* map, void* key, void* value) override {
    return collector_.exchange_weak_entry(map, key, value);
  }
  void switch_automatic_collection(bool on) override { collector_.switch_automatic_collection(on); }
  void* make_holder(const char* kind, bool has_destructor) override {
    return collector_.make_holder(kind, has_destructor);
  }
  void* make_sealed(const char* kind, std::uint32_t key, void* value) override {
    return collector_.make_sealed(kind, key, value);
  }
  void* make_watcher(const char* kind, void* target) override {
    return collector_.make_watcher(kind, target);
  }
  void during(const char* kind, void* operand) override { collector_.during(kind, operand); }
  void resume(void* frame) override { collector_.resume(frame); }
  void collect_part(const char* kind) override { collector_.collect_part(kind); }
  bool collect_slice(std::uint32_t work) override { return collector_.collect_slice(work); }
  void at_safepoint() override {
    if (collector_.version >= 4 && collector_.at_safepoint != nullptr) collector_.at_safepoint();
  }

  static inline CSubject* current = nullptr;
  const cyclecheck_collector& collector_;
  const Setup& setup_;
};

struct Field {
  const char* name;
  bool is_given;
};

/// Whether a group of fields that go together is given. Part of one is an error.
bool has_group(const std::string& path, bool is_required, std::initializer_list<Field> group) {
  if (!is_required && std::ranges::none_of(group, &Field::is_given)) return false;
  for (const Field& field : group) {
    if (!field.is_given)
      throw InputError(fmt::format("{} gives no cyclecheck_collector.{}", path, field.name));
  }
  return true;
}

}  // namespace

SubjectType subject_type(const cyclecheck_collector& collector, const std::string& path) {
  if (collector.version == 0 || collector.version > CYCLECHECK_C_VERSION) {
    throw InputError(
        fmt::format("{} was built for version {} of the C interface, and this is version {}", path,
                    collector.version, CYCLECHECK_C_VERSION));
  }
#define FIELD(name) Field{#name, collector.name != nullptr}
  has_group(path, true,
            {FIELD(name), FIELD(start), FIELD(make), FIELD(get), FIELD(exchange), FIELD(collect)});
  const bool counts = has_group(path, collector.version < 4, {FIELD(retain), FIELD(release)});
  SubjectType type{collector.name, 0, kContents};
  if (collector.has_destructors) type.supports |= kDestructors;
  if (has_group(path, false, {FIELD(make_weak_reference), FIELD(follow_weak_reference)}))
    type.supports |= kWeakReferences;
  if (has_group(path, false,
                {FIELD(make_weak_map), FIELD(get_weak_entry), FIELD(exchange_weak_entry)}))
    type.supports |= kWeakMaps;
  if (collector.version >= 3) {
    using enum model::Op;
    if (collector.reports_weak_maps) type.observes |= kWeakMapLives;
    if (collector.kinds != nullptr) type.kinds.add(collector.kinds);
    for (const auto& [form, field] : {std::pair(Holder, FIELD(make_holder)),
                                      {Frame, FIELD(make_holder)},
                                      {Frame, FIELD(resume)},
                                      {Sealed, FIELD(make_sealed)},
                                      {Watcher, FIELD(make_watcher)},
                                      {During, FIELD(during)},
                                      {CollectPart, FIELD(collect_part)}})
      has_group(path, type.kinds.find(form, "*") != nullptr || !type.kinds.named(form).empty(),
                {field});
  }
#undef FIELD
  if (collector.switch_automatic_collection != nullptr) type.supports |= kAutomaticCollection;
  if (collector.version >= 2 && collector.fails_allocations) type.supports |= kFailedAllocations;
  if (collector.version >= 4 && collector.collect_slice != nullptr) type.supports |= kSlices;
  if (collector.count != nullptr) type.observes |= kCounts;
  if (collector.self_check != nullptr) type.observes |= kSelfCheck;
  type.profile = declared_profile(collector.profile, type.observes, type.name);
  if (!counts) type.profile.waived.set(static_cast<std::size_t>(model::Promise::FreesAtZero));
  type.create = [&collector](const Setup& setup, Events& events) {
    return new CSubject(collector, setup, events);
  };
  return type;
}

}  // namespace cyclecheck
