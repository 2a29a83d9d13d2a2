// The suite's promises as RapidCheck properties. They use RC_ASSERT, since a property cannot see
// GoogleTest's assertions.
#include <fmt/format.h>
#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>

#include <algorithm>
#include <sstream>

#include "generate/rapidcheck.h"
#include "helpers.h"
#include "isolate/sandbox.h"
#include "model/text.h"
#include "wrong_subject.h"

namespace cyclecheck {
namespace {

using model::Rule;
using model::Sequence;

template <typename Property>
testing::AssertionResult holds(Property property, bool shrink = true) {
  rc::detail::TestParams parameters;
  parameters.seed = test_seed();
  parameters.maxSuccess = 200;
  parameters.disableShrinking = !shrink;
  rc::detail::TestListenerAdapter quiet;
  const rc::detail::TestResult result =
      rc::detail::checkTestable(property, rc::detail::TestMetadata(), parameters, quiet);
  if (result.is<rc::detail::SuccessResult>()) return testing::AssertionSuccess();
  std::ostringstream message;
  rc::detail::printResultMessage(result, message);
  return testing::AssertionFailure() << message.str();
}

/// The promise that none of `rules` is broken holds on rcheap, and not on its copy with `fault`.
void expect_promise(const std::vector<Rule>& rules, const char* fault) {
  const auto promise_on = [&](Sandbox& sandbox) {
    return [&] {
      const std::optional<Failure> failure = sandbox.run(print(*sequences())).failure;
      if (failure && std::ranges::count(rules, failure->rule()) != 0)
        RC_FAIL(name_of(failure->rule()) + (": " + failure->subject));
    };
  };
  Sandbox sound(load_subject(Target{}), kDefaultTimeout);
  Sandbox faulty(with_fault(fault), kDefaultTimeout);
  EXPECT_TRUE(holds(promise_on(sound)));
  EXPECT_FALSE(holds(promise_on(faulty), false));
}

TEST(Promise, BothFreeTheSameGarbage) {
  expect_promise({Rule::GarbageKept, Rule::NotPrompt, Rule::Shutdown}, "no-root-through-reference");
}

TEST(Promise, NoLiveValueIsFreed) {
  expect_promise({Rule::LiveFreed, Rule::DoubleFree, Rule::Crash}, "white-stays-white");
}

TEST(Promise, ResurrectionIsHandled) {
  expect_promise({Rule::Destructor, Rule::LiveFreed, Rule::Weak}, "destructor-rearmed");
}

TEST(Metamorphic, ASecondCollectionFreesNothingIfTheFirstRanNoDestructor) {
  struct Counts final : Listener {
    void event(const Scene& scene, Event event, model::Value /*value*/) override {
      destructors += event == Event::DestructorStarted && scene.position.step == first ? 1 : 0;
      frees += event == Event::Freed && scene.position.step == first + 1 ? 1 : 0;
    }
    std::uint64_t first = 0;
    int destructors = 0;
    int frees = 0;
  };
  EXPECT_TRUE(holds([] {
    Sequence sequence = *sequences();
    Counts counts;
    counts.first = sequence.steps.size() + 1;
    sequence.steps.insert(sequence.steps.end(), 2, {model::Op::Collect});
    RC_ASSERT(!run_lockstep(load_subject(Target{}), sequence, {&counts}).failure);
    RC_PRE(counts.destructors == 0);
    RC_ASSERT(counts.frees == 0);
  }));
}

/// Writes down what the subject itself shows of its variables, down to a few keys.
class Shown final : public Listener, Inspector {
 public:
  explicit Shown(Subject* const& subject) : subject_(subject) {}

  void statement_finished(const Scene& scene, const model::Statement& /*statement*/) override {
    for (std::uint32_t i = 0; i < scene.heap.globals.size(); ++i) member(i, subject_->variable(i));
  }
  std::string text;

 private:
  void member(std::uint32_t key, View value) override {
    text += fmt::format("{}:{}/{}(", key, static_cast<int>(value.kind), value.integer);
    if (value.handle != nullptr && depth_ != 3) {
      ++depth_;
      subject_->inspect(value.handle, *this);
      --depth_;
    }
    text += ")";
  }
  void entry(Handle /*key*/, View value) override { member(0, value); }

  Subject* const& subject_;
  int depth_ = 0;
};

/// With the model's comparisons off, so that only the two runs are set against each other.
testing::AssertionResult buffer_size_is_unseen(SubjectType type) {
  Subject* subject = nullptr;
  type.observes = kAllKinds;
  type.create = [&, create = type.create](const cyclecheck::Setup& setup, Events& events) {
    return subject = create(setup, events);
  };
  return holds(
      [&] {
        Sequence sequence = *sequences({{kLeafValues | kArrays | kAutomaticCollection}});
        const auto shown_with = [&](std::uint32_t root_buffer) {
          Shown shown(subject);
          sequence.root_buffer = root_buffer;
          RC_ASSERT(!run_lockstep(type, sequence, {&shown}).failure);
          return shown.text;
        };
        const std::string tiny = shown_with(*rc::gen::element(1U, 2U, 3U));
        RC_ASSERT(tiny == shown_with(model::kDefaultRootBuffer));
      },
      false);
}

TEST(Metamorphic, BufferSizeDoesNotChangeWhatTheSubjectsVariablesHold) {
  EXPECT_TRUE(buffer_size_is_unseen(load_subject(Target{})));
  SubjectType wrong = load_subject(Target{});
  wrong.create = [](const cyclecheck::Setup& setup, Events& events) {
    return new Wrong(setup.root_buffer == 1 ? Mistake::StoresAnotherInteger : Mistake::None, setup,
                     events);
  };
  EXPECT_FALSE(buffer_size_is_unseen(wrong));
}

TEST(RoundTrip, ParsingGivesBackWhatWasPrinted) {
  EXPECT_TRUE(holds([] {
    const Sequence sequence = *sequences({.uniform = *rc::gen::arbitrary<bool>()});
    const std::string text = print(sequence);
    RC_ASSERT(model::parse(text) == sequence);
    RC_ASSERT(print(model::parse(text)) == text);
  }));
}

}  // namespace
}  // namespace cyclecheck
