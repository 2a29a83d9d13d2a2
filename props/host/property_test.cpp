// rcheap's public interface as a RapidCheck state machine. RC_PARAMS applies.
#include <fmt/format.h>
#include <gtest/gtest.h>
#include <rapidcheck.h>
#include <rapidcheck/state.h>
#include <sys/time.h>
#include <unistd.h>

#include <csignal>
#include <iostream>

#include "host/generate.h"
#include "host/rig.h"
#include "isolate/crash.h"
#include "isolate/shared.h"
#include "support/process.h"

namespace host {
namespace {

/// RapidCheck copies its model for each command, so the model is only a pointer to a State.
struct Model {
  std::shared_ptr<const State> state = std::make_shared<State>();
};

class Command final : public rc::state::Command<Model, Host> {
 public:
  explicit Command(Call call) : call_(std::move(call)) {}

  void checkPreconditions(const Model& model) const override { RC_PRE(model.state->allows(call_)); }
  void apply(Model& model) const override { model.state = after(model); }
  void run(const Model& model, Host& host) const override {
    host.run(call_, *model.state, *after(model));
  }
  void show(std::ostream& out) const override { out << host::to_cpp(call_); }

 private:
  /// Generating and running ask for the same states, so the latest answer is kept.
  const std::shared_ptr<const State>& after(const Model& model) const {
    if (before_ != model.state) {
      const auto next = std::make_shared<State>(*model.state);
      next->apply(call_);
      before_ = model.state;
      after_ = next;
    }
    return after_;
  }

  Call call_;
  mutable std::shared_ptr<const State> before_;
  mutable std::shared_ptr<const State> after_;
};

using Commands = rc::state::Commands<rc::state::Command<Model, Host>>;

/// What a run has done, which outlasts a crash.
struct Ledger {
  std::uint64_t cases;
  std::uint64_t commands;
  bool has_ended;
};

/// By processor time, so that a busy machine fails no case.
void end_if_it_hangs() {
  constexpr itimerval kPatience{{}, {10, 0}};
  std::signal(SIGPROF, [](int) {
    cyclecheck::write_all(STDERR_FILENO, "the case did not end");
    _exit(EXIT_FAILURE);
  });
  setitimer(ITIMER_PROF, &kPatience, nullptr);
}

struct Case {
  Setup setup;
  Commands commands;

  void run(const Model& start) const {
    end_if_it_hangs();
    Host host(setup);
    rc::state::runAll(commands, start, host);
    host.finish();
    if (setup.rig_size == 0) return;
    for (const auto check : {check_counters, check_pacing, check_slices, check_moved_containers,
                             check_starting_points, check_typed_fields, check_memory})
      check(setup.rig_size, setup.pooled);
    check_count_limit(setup.pooled);
    check_free_list();
  }

  /// A sanitizer's report would end the shrinking with the process, so each try has its own.
  /// Returns what it printed, if it failed.
  std::optional<std::string> run_apart(const Model& start) const {
    const cyclecheck::Descriptor log = cyclecheck::memory_file();
    const int status = cyclecheck::Process([&] {
                         dup2(log.get(), STDERR_FILENO);
                         try {
                           run(start);
                         } catch (const std::exception& error) {
                           cyclecheck::write_all(STDERR_FILENO, error.what());
                           _exit(EXIT_FAILURE);
                         }
                       }).wait();
    if (status == 0) return std::nullopt;
    return contents_of(log);
  }
};

std::string to_cpp(const Setup& setup) {
  return fmt::format(
      "Heap heap({{.root_threshold = {}, .pooled = {}, .slice_work = {}}});{}{}{}{}",
      setup.root_threshold, setup.pooled, setup.slice_work,
      setup.ends_abandoned ? "  // abandoned at the end" : "",
      setup.ends_uncollected ? "  // destroyed with its garbage" : "",
      setup.ends_before_handles ? "  // destroyed before the variables" : "",
      setup.rig_size != 0 ? fmt::format("  // then rigs of {}", setup.rig_size) : "");
}

Case generate_case(const Model& start, bool pooled) {
  const Omissions omitted = *omissions();
  Setup setup{*rc::gen::element<std::size_t>(10'000, 1, 2, 4), pooled,
              *rc::gen::weightedElement<bool>({{6, false}, {1, true}}),
              *rc::gen::weightedElement<bool>({{4, false}, {1, true}}),
              *rc::gen::weightedElement<bool>({{6, false}, {1, true}})};
  const auto seldom_up_to = [](std::size_t most) -> std::size_t {
    if (!*rc::gen::weightedElement<bool>({{63, false}, {1, true}})) return 0;
    return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange<std::size_t>(1, most + 1));
  };
  setup.slice_work = *rc::gen::element<std::size_t>(0, 0, 0, 1, 3, 20);
  setup.breach = seldom_up_to(kBreaches);
  setup.rig_size = seldom_up_to(kLargestRig);
  const auto next = [omitted](const Model& model) {
    return rc::gen::map(calls(model.state, omitted), [](Call call) {
      return std::shared_ptr<const rc::state::Command<Model, Host>>(
          std::make_shared<Command>(std::move(call)));
    });
  };
  return {setup, *rc::gen::scale(2, rc::state::gen::commands(start, next))};
}

/// Cases before `first_apart` are passed over; from it on, each runs in a process of its own.
/// Returns the smallest failing program and what it printed; nothing if all held.
std::string check(bool pooled, Ledger& ledger, std::optional<std::uint64_t> first_apart) {
  std::uint64_t index = 0;
  std::string program;  // the latest to fail, so in the end the smallest
  std::string log;
  const auto property = [&] {
    if (first_apart && index++ < *first_apart) return;
    const Model start;
    const Case test = generate_case(start, pooled);
    if (!first_apart) {
      try {
        test.run(start);
      } catch (const std::exception& error) {
        cyclecheck::write_all(STDERR_FILENO, error.what());
        _exit(EXIT_FAILURE);
      }
      ledger.commands += test.commands.size();
      return static_cast<void>(++ledger.cases);
    }
    const std::optional<std::string> failure = test.run_apart(start);
    if (!failure) return;
    program = to_cpp(test.setup);
    for (const auto& command : test.commands) program += "\n" + rc::toString(*command);
    log = *failure;
    RC_FAIL("a call failed");
  };
  const rc::detail::TestResult result = rc::detail::checkTestable(property);
  if (result.is<rc::detail::SuccessResult>()) return "";
  return program.empty() ? "RapidCheck gave up" : program + "\n\n" + cyclecheck::readable_log(log);
}

class HostCalls : public testing::TestWithParam<bool> {};

// All cases run in one child. If that fails in any way, the failing case is made again here.
TEST_P(HostCalls, DoWhatTheHeadersSay) {
  const rc::detail::TestParams& parameters = rc::detail::configuration().testParams;
  std::cout << "RC_PARAMS=\"seed=" << parameters.seed << " max_success=" << parameters.maxSuccess
            << " max_size=" << parameters.maxSize << "\"\n";
  const cyclecheck::Shared<Ledger> ledger;
  const cyclecheck::Descriptor log = cyclecheck::memory_file();
  cyclecheck::Process([&] {
    dup2(log.get(), STDERR_FILENO);
    ledger->has_ended = check(GetParam(), *ledger, std::nullopt).empty();
  }).wait();
  std::cout << ledger->commands << " commands held in " << ledger->cases << " cases\n";
  if (!ledger->has_ended) {
    const std::string report = check(GetParam(), *ledger, ledger->cases);
    FAIL() << "\n" << (report.empty() ? "it did not fail again:\n" + contents_of(log) : report);
  }
  EXPECT_GT(ledger->commands, 0U);
}

INSTANTIATE_TEST_SUITE_P(Rcheap, HostCalls, testing::Bool(),
                         [](const auto& test) { return test.param ? "Pooled" : "Malloc"; });

}  // namespace
}  // namespace host
