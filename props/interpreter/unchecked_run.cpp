#include "interpreter/unchecked_run.h"

#include <memory>
#include <new>
#include <unordered_map>

#include "interpreter/interpreter.h"

namespace cyclecheck {
namespace {

class UncheckedRun final : Interpreter::Actions, Events {
 public:
  UncheckedRun(const SubjectType& type, const model::Sequence& sequence,
               std::function<bool()> fails)
      : sequence_(sequence),
        fails_(std::move(fails)),
        setup_(sequence, false, type.options),
        subject_(type.create(setup_, *this)) {}

  UncheckedResult run_all() && {
    for (const model::Statement& step : sequence_.steps) {
      interpreter_.refuel(sequence_.fuel);
      interpreter_.run(step);
      subject_->take_exception();
    }
    interpreter_.refuel(sequence_.fuel);
    do {
      destructed_ = false;
      for (std::size_t i = 0; i < sequence_.globals.size(); ++i)
        perform(unset_of(model::Scope::Global, i));
      subject_->shutdown();
    } while (destructed_);
    if (result_.failed_statements != 0) check();
    return std::move(result_);
  }

 private:
  void check() {
    if (const char* const problem = subject_->self_check()) result_.problem = problem;
  }

  std::uint32_t perform(const model::Statement& statement) override {
    Translated translated{};
    const bool is_plain = statement.op <= model::Op::GcOff || statement.op == model::Op::Slice;
    if (!is_plain || !interpreter_.translate(statement, setup_, translated)) return 0;
    new_routine_ = statement.routine;
    try {
      subject_->execute(translated);
    } catch (const std::bad_alloc&) {
      ++result_.failed_statements;
      check();
    }
    return 0;
  }

  void created(Handle value, Kind kind) noexcept override {
    ++result_.values_left;
    if (kind == Kind::Object && new_routine_ != model::kNoRoutine) routines_[value] = new_routine_;
  }
  void freed(Handle /*value*/) noexcept override { --result_.values_left; }
  std::uint32_t destruct(Handle object) noexcept override {
    destructed_ = true;
    return interpreter_.run_routine(routines_[object], true);
  }
  void collection_started() noexcept override {}
  void collection_repeated() noexcept override {}
  void collection_finished(std::uint64_t /*freed*/) noexcept override {}
  void fetched(Handle /*object*/) noexcept override {}
  void note(Handle /*value*/, const char* /*text*/) noexcept override {}
  bool allocation_fails() noexcept override { return fails_ && fails_(); }

  const model::Sequence& sequence_;
  Interpreter interpreter_{sequence_, *this};
  std::function<bool()> fails_;
  UncheckedResult result_;
  std::unordered_map<Handle, std::uint32_t> routines_;
  std::uint32_t new_routine_ = model::kNoRoutine;
  bool destructed_ = false;
  SubjectSetup setup_;
  std::unique_ptr<Subject> subject_;
};

}  // namespace

UncheckedResult run_unchecked(const SubjectType& type, const model::Sequence& sequence,
                              std::function<bool()> fails) {
  return UncheckedRun(type, sequence, std::move(fails)).run_all();
}

}  // namespace cyclecheck
