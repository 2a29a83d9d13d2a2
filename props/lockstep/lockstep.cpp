// The model takes each statement first, since a store is complete before anything is released.
// The subject then runs it, and each event that it reports goes to the referee at once.
#include "lockstep/lockstep.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <memory>
#include <utility>

#include "lockstep/interpreter.h"
#include "lockstep/mirror.h"
#include "model/describe.h"
#include "model/text.h"

namespace cyclecheck {
namespace {

using model::Cause;
using model::Id;
using model::Violation;

constexpr std::size_t kMostNames = 8;

class Lockstep final : Interpreter, Events {
 public:
  Lockstep(const SubjectType& type, const model::Sequence& sequence,
           std::vector<Listener*> listeners)
      : Interpreter(sequence),
        type_(type),
        listeners_(std::move(listeners)),
        setup_(sequence, std::ranges::any_of(listeners_, &Listener::wants_notes)),
        heap_(sequence),
        referee_(heap_, {!type.observes_all(kAllKinds), !type.observes_all(kReleasesAtOnce)}),
        mirror_(type, heap_, referee_) {}

  Verdict run_all() && {
    verdict_.tally.sequences = 1;
    tell(&Listener::started);
    const std::unique_ptr<Subject> subject(type_.create(setup_, *this));
    subject_ = subject.get();
    for (const model::Statement& step : sequence_.steps) {
      guard([&] { run_step(step); });
    }
    for (std::uint32_t i = 0; i < type_.counters.size() && !stopped_; ++i) {
      verdict_.tally.counters[i].count(subject_->counter(i));
    }
    guard([&] { shut_down(); });
    if (!std::exchange(stopped_, true)) tell(&Listener::finished);
    return std::move(verdict_);
  }

 private:
  /// Turns a broken rule into the verdict, after which nothing more is run or heard. No exception
  /// may pass through the subject's frames.
  template <typename Action>
  void guard(Action action) {
    if (stopped_) return;
    try {
      action();
    } catch (Violation& violation) {
      if (!std::exchange(stopped_, true)) fail(std::move(violation));
    }
  }

  void fail(Violation violation) {
    Failure failure{violation.cause, std::move(violation.subject), std::move(violation.model),
                    scene_.position, describe_context(),           std::move(violation.values)};
    // Any `expect` fails once enough is deleted, so it is the same failure only with the same
    // words.
    if (failure.cause == Cause::Unexpected) failure.detail = failure.subject + "; " + failure.model;
    for (const Id id : failure.values) {
      if (failure.names.size() < kMostNames)
        failure.names.push_back(describe(heap_, heap_.value_of(id)));
    }
    if (const char* const known = known_divergence(failure)) failure.divergence = known;
    tell(&Listener::failed, failure, verdict_.tally);
    verdict_.failure = std::move(failure);
  }

  const char* known_divergence(const Failure& failure) const {
    if (subject_ == nullptr) return nullptr;
    const char* const known = subject_->known_divergence(name_of(failure.rule()));
    // Plug-ins written for release 1.0 know this one as `garbage-kept`.
    const bool has_old_name = failure.cause == Cause::FreedAwaited && scene_.in_collection;
    return known == nullptr && has_old_name ? subject_->known_divergence("garbage-kept") : known;
  }

  std::string describe_context() const {
    std::string text;
    const auto add = [&](const std::string& part) { text += (text.empty() ? "" : ", in ") + part; };
    for (std::size_t depth = stack_.size();; --depth) {
      if (scene_.in_collection && depth == collection_depth_) {
        add(scene_.is_automatic ? "an automatic collection" : "a collection");
      }
      if (depth == 0) break;
      const std::string& name = sequence_.routines[stack_[depth - 1].routine].name;
      const model::Value self = heap_.frames[depth - 1].self;
      if (stack_.size() - depth < 4)
        add(self.is_node() ? name + " for " + describe(heap_, self) : name);
    }
    return text;
  }

  template <typename Member, typename... Arguments>
  void tell(Member member, Arguments&&... arguments) {
    scene_.depth = stack_.size();
    for (Listener* const listener : listeners_) (listener->*member)(scene_, arguments...);
  }
  /// For what the subject may run straight after.
  template <typename... Arguments>
  void tell_moment(Arguments&&... arguments) {
    ++scene_.position.moment;
    tell(arguments...);
  }
  void announce(Event event, model::Value value = {}) {
    tell_moment(&Listener::event, event, value);
  }
  void print(const std::string& lines) {
    for (Listener* const listener : listeners_) listener->output(lines);
  }
  void count(Fact fact, std::uint64_t times = 1) {
    if (times == 0) return;
    if (!scene_.in_shutdown) verdict_.tally[fact].count(times);
    tell(&Listener::counted, fact);
  }
  void exercise(std::uint32_t features) { verdict_.tally.features |= features; }

  // Steps.

  void run_step(const model::Statement& step) {
    refuel(sequence_.fuel);
    scene_.position = {scene_.position.step + 1, step.line, step.line, scene_.position.moment};
    count(Fact::Step);
    const std::uint32_t thrown = run(step);
    if (stopped_) return;
    end_step(thrown);
    tell(&Listener::statement_finished, step);
  }

  void end_step(std::uint32_t thrown) {
    const std::vector<std::uint32_t> holders = referee_.check_step();
    mirror_.check_state(*subject_, holders);
    mirror_.forget_freed();
    heap_.forget_freed();
    surface_exception(thrown);
  }

  void surface_exception(std::uint32_t thrown) {
    const auto name = [&](std::uint32_t number) {
      return number == 0 ? "no exception"
                         : fmt::format("the exception from line {}", throw_lines_[number]);
    };
    const std::uint32_t surfaced = subject_->take_exception();
    const std::uint32_t expected = std::exchange(first_destructor_throw_, 0);
    if (surfaced != expected) {
      throw Violation{Cause::WrongException, "surfaced " + name(surfaced),
                      "destructors left " + name(expected)};
    }
    if (surfaced != 0 || thrown != 0) {
      const std::uint32_t first =
          surfaced != 0 && (thrown == 0 || surfaced < thrown) ? surfaced : thrown;
      print(fmt::format(
          "{}: {} surfaces\n",
          scene_.in_shutdown ? "shutdown" : fmt::format("line {}", scene_.position.step_line),
          name(first)));
    }
    throw_lines_.clear();
  }

  void shut_down() {
    refuel(sequence_.fuel);
    scene_.position = {scene_.position.step + 1, 0, 0, scene_.position.moment};
    scene_.in_shutdown = true;
    announce(Event::ShutdownStarted);
    // Destructors may set variables again, until the fuel runs out.
    do {
      while (!stopped_ && !heap_.roots().empty()) {
        for (std::size_t i = 0; i < heap_.globals.size(); ++i)
          release(unset_of(model::Scope::Global, i));
      }
      if (stopped_) return;
      const model::Statement collect{model::Op::Collect};
      tell_moment(&Listener::implicit_started, collect);
      referee_.set_shutting_down(true);
      referee_.begin({});
      subject_->shutdown();
      referee_.finish();
      referee_.set_shutting_down(false);
      if (!stopped_) tell(&Listener::implicit_finished, collect);
    } while (!stopped_ && !heap_.roots().empty());
    if (stopped_) return;
    referee_.check_empty();
    end_step(0);
  }

  // Statements.

  void before(const model::Statement& statement) override {
    outer_lines_.push_back(std::exchange(scene_.position.line, statement.line));
    if (stopped_) return;
    count(Fact::Statement);
    if (statement.op == model::Op::Throw) {
      throw_lines_[throws_ + 1] = statement.line;
      count(Fact::Exception);
      exercise(kExceptions);
    }
    tell_moment(&Listener::statement_started, statement);
  }

  void after(const model::Statement& statement) override {
    if (!stopped_ && !stack_.empty()) tell(&Listener::statement_finished, statement);
    scene_.position.line = outer_lines_.back();
    outer_lines_.pop_back();
  }

  void enter_call() override { heap_.enter({}); }
  void leave_call() override { heap_.leave(); }

  void perform(const model::Statement& statement) override {
    guard([&] {
      if (statement.op == model::Op::Dump) {
        if (!type_.shows_counts()) print("not checked on this subject; the model has:\n");
        return print(dump(heap_, statement.places[0]));
      }
      if (statement.op == model::Op::ExpectRefcount && !type_.shows_counts()) return;
      if (is_query(statement.op)) return referee_.check_expectation(statement);
      execute(statement);
    });
  }

  void release(const model::Statement& unset) override {
    if (stopped_ || heap_.slot(unset.places[0]) == model::Value{}) return;
    tell_moment(&Listener::implicit_started, unset);
    perform(unset);
    if (!stopped_) tell(&Listener::implicit_finished, unset);
  }

  void execute(const model::Statement& statement) {
    const bool is_collect = statement.op == model::Op::Collect;
    const bool fetches_garbage =
        statement.op == model::Op::Deref && targets_garbage(statement.places[1]);
    const model::Effect effect = referee_.begin(statement);
    mirror_.expect_created(effect.created);
    stored_ = effect.stored;
    if (effect.did_nothing || (is_collect && referee_.collecting())) count(Fact::DidNothing);
    if (fetches_garbage && !effect.did_nothing) count(Fact::WeakResurrection);
    count(Fact::Separation, effect.separations);
    if (!effect.did_nothing) exercise(needs_of(statement.op) & ~kAutomaticCollection);
    if (statement.op == model::Op::GcOn || statement.op == model::Op::GcOff) {
      gc_on_ = statement.op == model::Op::GcOn;
    }

    collection_due_ = is_collect && !referee_.collecting();
    if (Statement translated{}; translate(statement, translated)) subject_->execute(translated);
    if (stopped_) return;
    if (std::exchange(collection_due_, false)) referee_.collection_skipped();
    mirror_.check_all_created();
    referee_.finish();
  }

  bool targets_garbage(const model::Place& place) const {
    const model::Value weak = heap_.read(place).value_or(model::Value{});
    if (weak.kind != model::Kind::WeakRef) return false;
    const model::Value target = heap_.nodes[weak.id()].target;
    return target.is_node() && !heap_.reachable()[target.id()];
  }

  // The subject's events.

  Id known(Handle handle, Cause cause, const char* deed) const {
    if (const std::optional<Id> id = mirror_.find(handle)) return *id;
    throw Violation{cause, fmt::format("{} a value that is not on its heap", deed),
                    "it was freed in an earlier step, or never reported as made"};
  }

  void created(Handle value, Kind kind) noexcept override {
    guard([&] {
      ++verdict_.tally.values;
      scene_.handle = value;
      announce(Event::Created, heap_.value_of(mirror_.created(value, kind)));
    });
  }

  void freed(Handle value) noexcept override {
    guard([&] {
      const Id id = known(value, Cause::FreedTwice, "freed");
      scene_.handle = value;
      announce(Event::Freed, heap_.value_of(id));
      if (referee_.doomed(id)) count_garbage(id);
      referee_.freed(id);
    });
  }

  void count_garbage(Id id) {
    if (!freed_cycle_ && heap_.holders()[id] != 0) {
      freed_cycle_ = true;
      count(Fact::CycleCollected);
    }
    for (Id map = 0; map < heap_.nodes.size(); ++map) {
      const model::Node& node = heap_.nodes[map];
      if (node.kind != model::Kind::WeakMap) continue;
      count(Fact::EntryCollected, map == id                   ? node.members.size()
                                  : find(node, id) != nullptr ? 1
                                                              : 0);
    }
  }

  std::uint32_t destruct(Handle object) noexcept override {
    std::uint32_t thrown = 0;
    guard([&] {
      const Id id = known(object, Cause::DestructedAgain, "started the destructor of");
      const model::Value self = heap_.value_of(id);
      mirror_.check_all_created();
      announce(Event::DestructorStarted, self);
      referee_.destructor_started(id);
      mirror_.check_weak_values(*subject_);
      count(Fact::Destructor);
      exercise(kDestructors);
      if (referee_.doomed(id)) count(Fact::DestructorInCollection);
      thrown = run_routine(heap_.nodes[id].routine, true);
      referee_.destructor_finished();
      if (stopped_) return;
      if (first_destructor_throw_ == 0) first_destructor_throw_ = thrown;
      if (!referee_.doomed(id) && heap_.reachable()[id]) count(Fact::Resurrection);
      announce(Event::DestructorFinished, self);
    });
    return thrown;
  }

  void collection_started() noexcept override {
    guard([&] {
      const bool is_asked_for =
          std::exchange(collection_due_, false) || (referee_.shutting_down() && stack_.empty());
      referee_.collection_started(is_asked_for || gc_on_);
      scene_.in_collection = true;
      scene_.is_automatic = !is_asked_for;
      collection_depth_ = stack_.size();
      freed_cycle_ = false;
      count(Fact::Collection);
      if (!is_asked_for) count(Fact::AutomaticCollection);
      if (!is_asked_for) exercise(kAutomaticCollection);
      announce(Event::CollectionStarted);
    });
  }

  void count_resurrection() {
    if (heap_.select([&](Id id) { return referee_.doomed(id); }).empty()) return;
    const std::vector<bool> reachable = heap_.reachable();
    if (!heap_.select([&](Id id) { return referee_.doomed(id) && reachable[id]; }).empty()) {
      count(Fact::Resurrection);
    }
  }

  void collection_repeated() noexcept override {
    guard([&] {
      count_resurrection();
      referee_.collection_repeated();
      announce(Event::CollectionRepeated);
    });
  }

  void collection_finished(std::uint64_t freed) noexcept override {
    guard([&] {
      count_resurrection();
      referee_.collection_finished(type_.observes_all(kStatistics) ? std::optional(freed)
                                                                   : std::nullopt);
      announce(Event::CollectionFinished);
      scene_.in_collection = scene_.is_automatic = false;
    });
  }

  void fetched(Handle object) noexcept override {
    guard([&] {
      const model::Value given =
          mirror_.translate({object == nullptr ? Kind::Null : Kind::Object, 0, object});
      if (given == stored_) return;
      throw Violation{Cause::WrongWeakValue, "a weak reference gave " + describe(heap_, given),
                      "it gives " + describe(heap_, stored_),
                      stored_.is_node() ? std::vector{stored_.id()} : std::vector<Id>{}};
    });
  }

  void note(Handle value, const char* text) noexcept override {
    guard([&] {
      if (const std::optional<Id> id = mirror_.find(value))
        tell(&Listener::note, heap_.value_of(*id), text);
    });
  }

  const SubjectType& type_;
  std::vector<Listener*> listeners_;
  SubjectSetup setup_;
  model::Heap heap_;
  model::Referee referee_;
  Mirror mirror_;
  Scene scene_{heap_};
  Subject* subject_ = nullptr;
  Verdict verdict_;
  bool stopped_ = false;
  bool gc_on_ = true;
  bool collection_due_ = false;  // `collect` is running, and its collection has yet to start
  bool freed_cycle_ = false;     // in the running collection
  std::size_t collection_depth_ = 0;
  model::Value stored_;  // by the latest statement
  std::vector<std::uint32_t> outer_lines_;
  std::map<std::uint32_t, std::uint32_t> throw_lines_;  // by exception number, in this step
  std::uint32_t first_destructor_throw_ = 0;
};

}  // namespace

Verdict run_lockstep(const SubjectType& type, const model::Sequence& sequence,
                     std::vector<Listener*> listeners) {
  if (type.prepare) type.prepare();
  const std::unique_ptr<Listener> matcher =
      type.match_divergences ? type.match_divergences() : nullptr;
  if (matcher) listeners.insert(listeners.begin(), matcher.get());
  return Lockstep(type, sequence, std::move(listeners)).run_all();
}

}  // namespace cyclecheck
