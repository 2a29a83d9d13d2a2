#include "subjects/php/recorder.h"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <map>
#include <set>
#include <tuple>

#include "model/text.h"
#include "subjects/php/translation.h"

namespace cyclecheck::php {
namespace {

namespace m = model;

/// A statement of a routine, or the release of one of its locals.
struct Site {
  std::uint32_t routine;
  bool is_destructor;  // `this` is null in the function that `call` runs
  const m::Statement* statement;
  std::uint32_t local;

  bool operator<(const Site& other) const {
    return std::tie(routine, is_destructor, statement, local) <
           std::tie(other.routine, other.is_destructor, other.statement, other.local);
  }
};

/// How a site ran.
struct Uses {
  std::map<std::string, std::string> code_by_guard;
  bool needs_guard = false;  // it sometimes did nothing
  std::uint64_t starts = 0;
  std::uint64_t ends = 0;
  std::string before;  // the lines that judge a failure
  std::string after;
};

/// The script's check of a broken rule.
struct Judgement {
  std::string before_statement = {};
  std::string after_statement = {};
  std::string at_next_destructor =
      {};  // if one starts first; it may use `$object` and `$in_new_run`
};

std::vector<std::uint32_t> numbers_of_objects(const m::Heap& heap, const std::vector<m::Id>& ids) {
  std::vector<std::uint32_t> numbers;
  for (const m::Id id : ids) {
    if (heap.nodes[id].kind == m::Kind::Object) numbers.push_back(heap.nodes[id].number);
  }
  std::ranges::sort(numbers);
  return numbers;
}

/// `statement` is the innermost one in progress, or null.
Judgement judgement_of(const m::Heap& heap, const Failure& failure, const m::Statement* statement) {
  using enum m::Cause;
  const std::string objects = list(numbers_of_objects(heap, failure.values));
  const auto judge = [&](const char* what, const char* found, bool wants_all) {
    return fmt::format("judge('of objects {0}, those {1}', array_intersect({0}, {2}), {3});",
                       objects, what, found, wants_all ? objects : "[]");
  };
  switch (failure.cause) {
    case FreedReachable:
    case FreedAwaited:
    case FreedUndestructed:
    case FreedHeld: return {"", judge("alive", "alive()", true), judge("alive", "alive()", true)};
    case DestructedEarly:
    case DestructedAgain: return {"", "finish();", judge("being destructed", "[$object]", false)};
    case UnheldUnfreed:
    case GarbageUnfreed:
    case LeftAtShutdown: return {"", judge("alive", "alive()", false)};
    case GarbageUndestructed: {
      const std::string check = judge("destructed", "Watch::$destructed", true);
      return {"", check, "if ($in_new_run) { " + check + " }"};
    }
    case WrongWeakValue:
      if (statement == nullptr || statement->op != m::Op::Deref) break;
      return {fmt::format(
          "judge('the target', {0}->get() ? [Watch::$alive[{0}->get()] ?? -1] : [], {1});",
          expression(heap, statement->places[1]), objects)};
    default: break;
  }
  return {"", "finish();"};
}

std::string watching_weak_references(std::string code) {
  constexpr std::string_view kCall = "= WeakReference::create(";
  for (std::size_t at = code.find(kCall); at != std::string::npos; at = code.find(kCall, at)) {
    const std::size_t end = code.find_first_of(";\n", at);  // a user's comment may have the words
    code.insert(end, ")").insert(at + 2, "watch(");
  }
  return code;
}

class Recorder final : public Listener {
 public:
  explicit Recorder(Sandbox::Emit emit) : emit_(std::move(emit)) {}

  void started(const Scene& scene) override {
    sequence_ = &scene.heap.sequence();
    for_each_statement(*sequence_, [&](const m::Statement& statement) {
      has_throw_ = has_throw_ || statement.op == m::Op::Throw;
      if (statement.op == m::Op::Call) roles_.insert({statement.routine, false});
      if (statement.op == m::Op::Object && statement.routine != m::kNoRoutine)
        roles_.insert({statement.routine, true});
    });
  }

  void statement_started(const Scene& scene, const m::Statement& statement) override {
    if (scene.depth == 0) bodies_ = 0;
    begin(scene, statement, false);
    if (statement.op == m::Op::Call) enter(scene, statement.routine, false);
  }
  void statement_finished(const Scene& scene, const m::Statement& statement) override {
    if (statement.op == m::Op::Call) routines_.pop_back();
    end(scene);
  }
  void implicit_started(const Scene& scene, const m::Statement& statement) override {
    begin(scene, statement, true);
  }
  void implicit_finished(const Scene& scene, const m::Statement& /*statement*/) override {
    end(scene);
  }

  void event(const Scene& scene, Event event, m::Value value) override {
    destructors_ += std::exchange(is_destructor_starting_, false) ? 1U : 0U;
    if (event == Event::DestructorStarted) {
      is_destructor_starting_ = true;
      enter(scene, scene.heap.nodes[value.id()].routine, true);
    }
    if (event == Event::DestructorFinished) routines_.pop_back();
    if (event == Event::ShutdownStarted) {
      bodies_ = 0;
      steps_.push_back({nullptr, {}, "\n// Shutdown.\n"});
    }
  }

  void finished(const Scene& /*scene*/) override { emit_(script("", "finish();\n")); }

  void failed(const Scene& scene, Failure& failure, const Tally& /*tally*/) override {
    // The driver cannot see a weak reference freed, only what follows from that by chance.
    counts_weak_references_ = failure.divergence == "garbage-weakref-reused";
    const Running* const at = running_.empty() ? nullptr : &running_.back();
    const Judgement judgement = judgement_of(scene.heap, failure, at ? &at->statement : nullptr);
    const std::string why = comment(fmt::format("PHP {}, but: {}", failure.subject, failure.model));
    const auto on_turn = [&](std::uint64_t earlier, const std::string& check) {
      if (check.empty()) return check;
      return why +
             (earlier == 0 ? check
                           : fmt::format("if (Watch::$turns++ === {}) {{ {} }}", earlier, check)) +
             "\n";
    };
    if (at != nullptr) {
      at->uses->before = on_turn(at->uses->starts - 1, judgement.before_statement);
      at->uses->after = on_turn(at->uses->ends, judgement.after_statement);
    }
    const std::string opening = judgement.at_next_destructor.empty()
                                    ? ""
                                    : fmt::format(
                                          "before_destructor({}, function (int $object, bool "
                                          "$in_new_run): void {{ {} }});\n",
                                          destructors_ + 1, judgement.at_next_destructor);
    const std::size_t left_out =
        sequence_->steps.size() -
        std::min<std::size_t>(sequence_->steps.size(), failure.position.step);
    if (left_out != 0 && !steps_.empty())
      steps_.back().text_after = comment(
          fmt::format("The run ended here, {} early.", cyclecheck::counted(left_out, "step")));
    emit_(script(opening, at == nullptr         ? on_turn(0, judgement.after_statement)
                          : running_.size() > 1 ? "finish();\n"
                                                : ""));
  }

 private:
  struct Step {
    const m::Statement* statement;  // null for one of shutdown's, and for its start
    Uses uses;
    std::string text_after = {};
    std::size_t weak_references = 0;  // after a collection
  };
  struct Running {
    m::Statement statement;
    Uses* uses;
  };

  void enter(const Scene& scene, std::uint32_t routine, bool is_destructor) {
    routines_.emplace_back(routine, is_destructor);
    needs_limits_ =
        needs_limits_ || ++bodies_ > sequence_->fuel || scene.depth == m::kMaxRoutineDepth;
  }

  void begin(const Scene& scene, const m::Statement& statement, bool is_implicit) {
    destructors_ += std::exchange(is_destructor_starting_, false) ? 1U : 0U;
    const m::Statement* const written = is_implicit ? nullptr : &statement;
    Uses& uses = scene.depth == 0
                     ? steps_.emplace_back(Step{written, {}}).uses
                     : sites_[{routines_.back().first, routines_.back().second, written,
                               is_implicit ? statement.places[0].variable : 0}];
    ++uses.starts;
    const std::optional<Translation> php = translate(scene.heap, statement);
    if (php) uses.code_by_guard[php->guard] = php->code;
    uses.needs_guard = uses.needs_guard || !php;
    running_.push_back({statement, &uses});
  }

  void end(const Scene& scene) {
    const bool is_collect = running_.back().statement.op == m::Op::Collect;
    ++running_.back().uses->ends;
    running_.pop_back();
    if (scene.depth != 0) return;
    const std::vector<std::uint32_t> now =
        numbers_of_objects(scene.heap, scene.heap.select([](m::Id) { return true; }));
    if (is_collect || !std::ranges::includes(now, alive_))
      steps_.back().text_after = "expect('objects', alive(), " + list(now) + ");\n";
    alive_ = now;
    const auto is_weak = [&](m::Id id) { return scene.heap.nodes[id].kind == m::Kind::WeakRef; };
    if (is_collect) steps_.back().weak_references = scene.heap.select(is_weak).size();
  }

  /// A destructor's exception does not end the routine that released its object.
  std::string caught(const std::string& code) const {
    return has_throw_ ? "try { " + code + " } catch (Thrown) {}" : code;
  }

  std::string lines(const m::Statement* statement, const Uses& uses, bool is_step) const {
    std::string code;
    for (const auto& [guard, variant] : uses.code_by_guard) {
      if (variant.empty()) continue;
      const bool is_plain = guard.empty() || (!uses.needs_guard && uses.code_by_guard.size() == 1);
      code += is_plain
                  ? variant
                  : fmt::format("{}if ({}) {{ {} }}", code.empty() ? "" : " else", guard, variant);
    }
    if (statement == nullptr) return code.empty() ? "" : caught(code) + "\n" + uses.after;
    const bool lets_exception_out =
        !is_step && (statement->op == m::Op::Throw || statement->op == m::Op::Call);
    const char* const excuse = uses.starts == 0   ? "never reached: "
                               : uses.needs_guard ? "does nothing to what it meets: "
                                                  : "PHP has no such thing: ";
    return comment(statement->comment) + uses.before +
           (code.empty() ? comment(excuse + print(*sequence_, *statement))
                         : (lets_exception_out ? code : caught(code)) + "\n") +
           uses.after;
  }

  std::string body(std::uint32_t routine, bool is_destructor) {
    std::string text;
    for (const m::Statement& statement : sequence_->routines[routine].body)
      text += lines(&statement, sites_[{routine, is_destructor, &statement, 0}], false);
    std::string ending;
    for (std::uint32_t local = 0; local < sequence_->locals.size(); ++local)
      ending += lines(nullptr, sites_[{routine, is_destructor, nullptr, local}], false);
    if (needs_limits_) ending += "leave();\n";
    const std::string whole = has_throw_ && !ending.empty()
                                  ? fmt::format("try {{\n{}}} finally {{\n{}}}\n",
                                                indented(text, "    "), indented(ending, "    "))
                                  : text + ending;
    return needs_limits_ ? "if (!enter()) { return; }\n" + whole : whole;
  }

  std::string script(const std::string& opening, const std::string& closing) {
    std::string text = "#[AllowDynamicProperties]\nclass Node {}\n\n";
    for (const auto& [routine, is_destructor] : roles_) {
      text +=
          is_destructor
              ? fmt::format(
                    "class {} extends Node\n{{\n    public function __destruct()\n"
                    "    {{\n        if (!destructing(Watch::$alive[$this])) {{ return; }}\n"
                    "{}    }}\n}}\n\n",
                    class_name(*sequence_, routine), indented(body(routine, true), "        "))
              : fmt::format("function {}(): void\n{{\n{}}}\n\n", function_name(*sequence_, routine),
                            indented(body(routine, false), "    "));
    }
    text += "start();\n" + opening;
    for (const Step& step : steps_) {
      if (needs_limits_ && (step.statement != nullptr || step.uses.starts == 0))
        text += fmt::format("Watch::$fuel = {};\n", sequence_->fuel);
      text += lines(step.statement, step.uses, true) + step.text_after;
      if (!counts_weak_references_ || step.weak_references == 0) continue;
      text += fmt::format(
          "if (count(Watch::$weak) < {0}) {{ judge('weak references', [count(Watch::$weak)], "
          "[{0}]); }}\n",
          step.weak_references);
    }
    return (counts_weak_references_ ? watching_weak_references(text) : text) + closing;
  }

  Sandbox::Emit emit_;
  const m::Sequence* sequence_ = nullptr;
  bool has_throw_ = false;
  std::set<std::pair<std::uint32_t, bool>> roles_;  // each routine, and whether as a destructor
  std::vector<std::pair<std::uint32_t, bool>> routines_;  // those running
  std::vector<Running> running_;
  std::deque<Step> steps_;
  std::map<Site, Uses> sites_;
  std::vector<std::uint32_t> alive_;  // after the latest step
  std::uint64_t destructors_ = 0;     // that the rules let start
  bool is_destructor_starting_ = false;
  std::uint32_t bodies_ = 0;  // in this step
  bool needs_limits_ = false;
  bool counts_weak_references_ = false;
};

}  // namespace

std::unique_ptr<Listener> record_script(Sandbox::Emit emit) {
  return std::make_unique<Recorder>(std::move(emit));
}

}  // namespace cyclecheck::php
