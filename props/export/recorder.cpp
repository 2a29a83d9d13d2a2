#include "export/recorder.h"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <map>
#include <set>
#include <tuple>

#include "model/text.h"

namespace cyclecheck {
namespace {

namespace m = model;

using Form = Role::Form;

/// A statement of a routine or a block, or the release of one of a routine's locals.
struct Site {
  Role role;
  const m::Statement* statement;
  std::uint32_t local = 0;

  bool operator<(const Site& other) const {
    return std::tie(role, statement, local) < std::tie(other.role, other.statement, other.local);
  }
};

/// In place of a routine, for what is inside a block among the steps.
constexpr Role kSteps = {m::kNoRoutine, Form::Call};

Role role_in(const Scene& scene) {
  if (scene.routines.empty()) return kSteps;
  const Activation& running = scene.routines.back();
  return {running.routine, running.is_frame        ? Form::Frame
                           : running.is_destructor ? Form::Destructor
                                                   : Form::Call};
}

/// How a site ran.
struct Uses {
  std::map<std::string, std::string> code_by_guard;
  bool needs_guard = false;  // it sometimes did nothing
  std::uint64_t starts = 0;
  std::uint64_t ends = 0;
  /// The turns in which a collection started by itself: before an object was made, and otherwise.
  std::vector<std::uint32_t> collects_early;
  std::vector<std::uint32_t> collects_late;
  std::string before;  // the lines that judge a failure
  std::string after;
};

/// The program's check of a broken rule.
struct Judgement {
  std::string before_statement = {};
  std::string after_statement = {};
  std::string at_next_destructor = {};  // the last arguments of its call, for if one starts first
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
Judgement judgement_of(const Dialect& dialect, const m::Heap& heap, const Failure& failure,
                       const m::Statement* statement) {
  using enum m::Cause;
  const std::string objects = number_list(numbers_of_objects(heap, failure.values));
  const auto call = [&](const char* format) {
    return dialect.statement(fmt::format(fmt::runtime(format), objects));
  };
  switch (failure.cause) {
    case FreedReachable:
    case FreedAwaited:
    case FreedUndestructed:
    case FreedHeld: return {"", call("judge_alive({0}, {0})"), "\"alive\", " + objects};
    case DestructedEarly:
    case DestructedAgain: return {"", call("finish()"), "\"spared\", " + objects};
    case UnheldUnfreed:
    case GarbageUnfreed:
    case LeftAtShutdown: return {"", call("judge_alive({}, [])")};
    case GarbageUndestructed:
      return {"", call("judge_destructed({})"), "\"destructed\", " + objects};
    case WrongWeakValue:
      if (statement == nullptr || statement->op != m::Op::Deref) break;
      return {dialect.judge_target(heap, statement->places[1], objects)};
    default: break;
  }
  return {"", call("finish()")};
}

class Recorder final : public Listener {
 public:
  Recorder(const Dialect& dialect, std::string kinds, Sandbox::Emit emit)
      : dialect_(dialect), kinds_(std::move(kinds)), emit_(std::move(emit)) {}

  void started(const Scene& scene) override {
    sequence_ = &scene.heap.sequence();
    for_each_statement(*sequence_, [&](const m::Statement& statement) {
      has_throw_ = has_throw_ || statement.op == m::Op::Throw;
      if (statement.routine == m::kNoRoutine) return;
      const Form form = statement.op == m::Op::Call    ? Form::Call
                        : statement.op == m::Op::Frame ? Form::Frame
                                                       : Form::Destructor;
      owners_[{statement.routine, form}].emplace(statement.op,
                                                 class_of_kind(*sequence_, statement.kind));
    });
  }

  void statement_started(const Scene& scene, const m::Statement& statement) override {
    if (scene.is_step()) bodies_ = 0;
    begin(scene, statement, false);
    if (statement.op == m::Op::Call) enter(scene);
  }
  void statement_finished(const Scene& scene, const m::Statement& /*statement*/) override {
    end(scene);
  }
  void implicit_started(const Scene& scene, const m::Statement& statement) override {
    begin(scene, statement, true);
  }
  void implicit_finished(const Scene& scene, const m::Statement& /*statement*/) override {
    end(scene);
  }

  void event(const Scene& scene, Event event, m::Value /*value*/) override {
    destructors_ += std::exchange(is_destructor_starting_, false) ? 1U : 0U;
    is_destructor_starting_ = event == Event::DestructorStarted;
    const bool starts_routine = is_destructor_starting_ || event == Event::CallbackStarted;
    if (starts_routine ||
        (event == Event::BlockStarted && running_.back().statement.op == m::Op::Resume))
      enter(scene);
    if (event == Event::CollectionStarted) note_collection(scene);
    if (event == Event::Created && !running_.empty()) running_.back().has_made = true;
    if (event == Event::ShutdownStarted) {
      bodies_ = 0;
      steps_.push_back({nullptr, {}, "\n" + dialect_.comment("Shutdown.")});
    }
  }

  void finished(const Scene& /*scene*/) override { emit_(script("", line("finish()"))); }

  void failed(const Scene& scene, Failure& failure, const Tally& /*tally*/) override {
    counts_weak_references_ = dialect_.counts_weak_references(failure);
    const Running* const at = running_.empty() ? nullptr : &running_.back();
    const Judgement judgement =
        judgement_of(dialect_, scene.heap, failure, at ? &at->statement : nullptr);
    const std::string why =
        dialect_.comment(fmt::format("subject: {}\nmodel:   {}", failure.subject, failure.model));
    const auto on_turn = [&](std::uint64_t earlier, const std::string& check) {
      if (check.empty()) return check;
      return why +
             (earlier == 0 ? check : dialect_.choice({{check, fmt::format("turn({})", earlier)}})) +
             "\n";
    };
    if (at != nullptr) {
      at->uses->before = on_turn(at->uses->starts - 1, judgement.before_statement);
      at->uses->after = on_turn(at->uses->ends, judgement.after_statement);
    }
    const std::string opening =
        judgement.at_next_destructor.empty()
            ? ""
            : line(fmt::format("judge_at_destructor({}, {})", destructors_ + 1,
                               judgement.at_next_destructor));
    const std::size_t left_out =
        sequence_->steps.size() -
        std::min<std::size_t>(sequence_->steps.size(), failure.position.step);
    if (left_out != 0 && !steps_.empty())
      steps_.back().text_after = dialect_.comment(
          fmt::format("The run ended here, {} early.", cyclecheck::counted(left_out, "step")));
    emit_(script(opening, at == nullptr         ? on_turn(0, judgement.after_statement)
                          : running_.size() > 1 ? line("finish()")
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
    std::uint64_t turn;
    bool can_run;
    bool has_made = false;
  };

  std::string line(const std::string& call) const { return dialect_.statement(call) + "\n"; }

  void note_collection(const Scene& scene) {
    if (!scene.in_automatic_collection() || running_.empty() ||
        (dialect_.supports() & kAutomaticCollection) == 0)
      return;
    const Running& running = running_.back();
    const m::Op op = running.statement.op;
    const bool makes = op == m::Op::Object || op == m::Op::Holder || op == m::Op::Sealed;
    const bool is_early = makes && running.can_run && !running.has_made;
    (is_early ? running.uses->collects_early : running.uses->collects_late)
        .push_back(static_cast<std::uint32_t>(running.turn));
  }

  void enter(const Scene& scene) {
    needs_limits_ =
        needs_limits_ || ++bodies_ > sequence_->fuel || scene.depth == m::kMaxRoutineDepth;
  }

  void begin(const Scene& scene, const m::Statement& statement, bool is_implicit) {
    destructors_ += std::exchange(is_destructor_starting_, false) ? 1U : 0U;
    const m::Statement* const written = is_implicit ? nullptr : &statement;
    const Site site{role_in(scene), written, is_implicit ? statement.places[0].variable : 0};
    Uses& uses = scene.is_step() ? steps_.emplace_back(Step{written, {}}).uses : sites_[site];
    const bool runs = !scene.is_barred && can_run(scene.heap, statement);
    if (runs) {
      const Translation translation = dialect_.translate(scene.heap, statement);
      uses.code_by_guard[translation.guard] = translation.code;
    } else {
      uses.needs_guard = true;
    }
    running_.push_back({statement, &uses, uses.starts++, runs});
  }

  void end(const Scene& scene) {
    const bool is_collect = running_.back().statement.op == m::Op::Collect;
    ++running_.back().uses->ends;
    running_.pop_back();
    if (!scene.is_step()) return;
    const std::vector<std::uint32_t> now =
        numbers_of_objects(scene.heap, scene.heap.select([](m::Id) { return true; }));
    if (is_collect || !std::ranges::includes(now, alive_))
      steps_.back().text_after = line("expect_alive(" + number_list(now) + ")");
    alive_ = now;
    const auto is_weak = [&](m::Id id) { return scene.heap.nodes[id].kind == m::Kind::WeakRef; };
    if (is_collect) steps_.back().weak_references = scene.heap.select(is_weak).size();
  }

  /// A destructor's exception does not end the routine that released its object.
  std::string caught(const std::string& code) const {
    return has_throw_ ? dialect_.caught(code) : code;
  }

  std::string body_of(const m::Statement& outer, Role role, std::size_t depth) {
    std::string body;
    for (const m::Statement& statement : outer.body)
      body += lines(&statement, sites_[{role, &statement}], role, depth + 1);
    return body;
  }

  std::string loop(const m::Statement& repeat, Role role, std::size_t depth) {
    const bool refuels = needs_limits_ && role.routine == kSteps.routine;
    const std::string opening = refuels ? line(fmt::format("refuel({})", sequence_->fuel)) : "";
    return dialect_.loop(repeat.number, depth, opening + body_of(repeat, role, depth));
  }

  /// A program collects by itself just where the run did, since it has other possible roots.
  std::string with_collections(const Uses& uses, const std::string& code) {
    if (uses.collects_early.empty() && uses.collects_late.empty()) return code;
    ++collecting_sites_;
    return line(fmt::format("collect_in({}, {}, {})", collecting_sites_,
                            number_list(uses.collects_early), number_list(uses.collects_late))) +
           code + line(fmt::format("collected({})", collecting_sites_));
  }

  /// `depth` counts the blocks around the statement.
  std::string lines(const m::Statement* statement, const Uses& uses, Role role,
                    std::size_t depth = 0) {
    using enum m::Op;
    const bool is_in_routine = role.routine != kSteps.routine;
    const m::Op op = statement == nullptr ? Unset : statement->op;
    std::vector<Translation> branches;
    for (const auto& [guard, variant] : uses.code_by_guard) {
      if (!variant.empty()) branches.push_back({variant, guard});
    }
    const bool is_plain = branches.size() == 1 && (branches[0].guard.empty() || !uses.needs_guard);
    std::string code = op == Repeat ? loop(*statement, role, depth)
                       : is_plain   ? branches[0].code
                                    : dialect_.choice(branches);
    const bool lets_exception_out = (is_in_routine || depth != 0) &&
                                    (has_body(op) || op == Throw || op == Call || op == Resume);
    if (!code.empty()) code = (lets_exception_out ? code : caught(code)) + "\n";
    code = with_collections(uses, code);
    if (statement == nullptr) return code.empty() ? "" : code + uses.after;
    if (is_during(op) && !code.empty())
      code.insert(0, dialect_.block(*sequence_, is_in_routine, body_of(*statement, role, depth)));
    const char* const excuse = uses.starts == 0   ? "never reached: "
                               : uses.needs_guard ? "does nothing to what it meets: "
                                                  : "left out: ";
    return dialect_.comment(statement->comment) + uses.before +
           (code.empty() ? dialect_.comment(excuse + print(*sequence_, *statement)) : code) +
           uses.after;
  }

  Outline::Routine outline_of(Role role) {
    Outline::Routine routine{role, "", {{}}, "", owners_[role]};
    const bool is_frame = role.form == Form::Frame;
    for (const m::Statement& statement : sequence_->routines[role.routine].body) {
      Outline::Part& part = routine.parts.back();
      if (is_frame && (statement.op == m::Op::Yield || statement.op == m::Op::Cleanup)) {
        part.yields = statement.op == m::Op::Yield;
        routine.parts.push_back({part.is_cleanup || !part.yields});
      } else {
        part.lines += lines(&statement, sites_[{role, &statement}], role);
      }
    }
    for (std::uint32_t local = 0; local < sequence_->locals.size(); ++local)
      routine.ending += lines(nullptr, sites_[{role, nullptr, local}], role);
    if (!needs_limits_ || is_frame) return routine;  // a frame's helpers keep the limits
    routine.entry =
        dialect_.choice({{dialect_.statement("return"), dialect_.negation("enter()")}}) + "\n";
    routine.ending += line("leave()");
    return routine;
  }

  std::string script(const std::string& opening, const std::string& closing) {
    Outline outline{*sequence_, kinds_, {}, line("start()") + opening, has_throw_};
    for (const auto& [role, owners] : owners_) outline.routines.push_back(outline_of(role));
    for (const Step& step : steps_) {
      if (needs_limits_ && (step.statement != nullptr || step.uses.starts == 0))
        outline.steps += line(fmt::format("refuel({})", sequence_->fuel));
      outline.steps += lines(step.statement, step.uses, kSteps) + step.text_after;
      if (counts_weak_references_ && step.weak_references != 0)
        outline.steps += line(fmt::format("judge_weak_references({})", step.weak_references));
    }
    outline.steps += closing;
    return dialect_.program(outline, counts_weak_references_);
  }

  const Dialect& dialect_;
  std::string kinds_;
  Sandbox::Emit emit_;
  const m::Sequence* sequence_ = nullptr;
  bool has_throw_ = false;
  std::map<Role, std::set<std::pair<m::Op, std::string>>> owners_;
  std::uint32_t collecting_sites_ = 0;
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

std::unique_ptr<Listener> record_program(const Dialect& dialect, std::string kinds,
                                         Sandbox::Emit emit) {
  return std::make_unique<Recorder>(dialect, std::move(kinds), std::move(emit));
}

}  // namespace cyclecheck
