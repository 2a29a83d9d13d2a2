// Replaying is linear. This program has its own copy of the model and the runner, built to count
// their reads of memory as the subject's are, so no loop of theirs goes unseen.
#include <gtest/gtest.h>

#include <set>

#include "lockstep/lockstep.h"
#include "model/text.h"
#include "subjects/builtin/subject.h"
#include "support/text.h"

namespace cyclecheck {

extern std::uint64_t loads_counted;

namespace {

constexpr const char* kOpening = R"(cyclecheck 3
routine Empty { }
routine Writes { x = 1 }
routine Saves { kept = this }
routine Throws { throw }
routine Holds { _a = object; yield; cleanup; x = 1 }
l = array; o = object; m = weakmap; w = weakref o; shared = array; shared.0 = &r
)";

/// Each is one turn of a repeat. Most keep what they make, so that it all dies in one step.
const char* const kTurns[] = {
    "l[] = null",
    "l[] = 7",
    "l[] = string 100",
    "l[] = literal",
    "l[] = array",
    "t = constarray; t.0 = o; l[] = t",
    "l[] = object Writes",
    "t = object Saves",
    "t = object Throws",
    "t = object Writes; t.0 = h; h = t",
    "t = object Empty; t.0 = t; t.1 = h; h = t",
    "t = object; attach m t h; h = t",
    "l[] = acyclic Empty",
    "l[] = resource",
    "t = weakmap; attach t o o; l[] = t",
    "o.$i = l.$i",
    "t = shared; t.1 = o; l[] = shared",
    "l[] = &r",
    "t = weakref o; unset t, w",
    "t = object Writes; l[] = t; l[] = weakref t",
    "l[] = deref w",
    "t = object Writes; attach m t o; l[] = t; l[] = lookup m t",
    "attach m o o; detach m o",
    "o.$i = object Writes; unset o.$i",
    "t = object Writes; t.0 = t; collect",
    "gc off; t = object; t.0 = t; gc on",
    "t = holder Map Writes; t.0 = o; l[] = t",
    "h = sealed Box h",
    "f = frame Coroutine Holds; resume f; l[] = f",
    "l[] = watcher Callback o Writes",
    "t = object; l[] = watcher Callback t Writes",
    "during Argument t = o { u = object Writes }",
    "during Loop shared { u = object Writes }",
    "t = object; t.0 = t; collect Young",
    "t = object Writes; t.0 = t; slice 20",
    "call Holds",
    "repeat 2 { t = object Writes }",
    "fail 1; t = object; t.0 = t",
    "l[] = o; dump o",
    "expect objects 1; expect destructed; expect refcount o 1; expect collected 0",
};

const char* const kEndings[] = {"unset o, l, h",
                                "o.0 = o; o.1 = l; o.2 = h; unset o, l, h; collect", ""};

std::uint64_t work_of(const std::string& text) {
  const model::Sequence sequence = model::parse(text);
  const std::uint64_t before = loads_counted;
  const Verdict verdict = run_lockstep(subject_type(builtin_plugin(true)), sequence);
  EXPECT_FALSE(verdict.failure) << text.substr(0, 600) << verdict.failure->subject;
  return loads_counted - before;
}

template <typename Write>
void expect_linear(int size, const std::string& name, Write write) {
  const auto small = static_cast<double>(work_of(write(size)));
  const double ratio = static_cast<double>(work_of(write(10 * size))) / small;
  std::printf("%5.1f  %s\n", ratio, name.c_str());
  EXPECT_GT(small, size) << name;
  EXPECT_LE(ratio, 15) << name;
}

/// The heap grows beside each form, by values that no `expect` line counts.
std::string repeated(const char* turn, int turns, const char* ending) {
  return kOpening + ("repeat " + std::to_string(turns)) + " { l[] = array; " + turn + " }\n" +
         ending;
}

class ReplayCost : public testing::TestWithParam<int> {};

TEST(ReplayCostTable, HasEveryFormOfStatement) {
  std::set<model::Op> forms;
  for (const char* const turn : kTurns) {
    const model::Sequence sequence = model::parse(repeated(turn, 1, ""));
    const auto add = [&](const model::Statement& statement) { forms.insert(statement.op); };
    for_each_statement_within(sequence.steps.back().body, add);
    for (const model::Routine& routine : sequence.routines)
      for_each_statement_within(routine.body, add);
  }
  EXPECT_EQ(forms.size(), model::kOpCount);
}

TEST_P(ReplayCost, EachFormInARepeatTakesAtMost15TimesTheWorkAt10TimesTheSize) {
  const bool tries_every_ending = GetParam() > 1000;
  for (std::size_t i = 0; i < std::size(kTurns); ++i) {
    for (std::size_t j = 0; j < std::size(kEndings); ++j) {
      if (!tries_every_ending && j != i % std::size(kEndings)) continue;
      expect_linear(GetParam(), std::string(kTurns[i]) + " | " + kEndings[j],
                    [&](int turns) { return repeated(kTurns[i], turns, kEndings[j]); });
    }
  }
}

TEST_P(ReplayCost, SoDoesTakingAStructureApartOrCollectingBesideIt) {
  for (const char* const text : {"repeat N { t = object; t.0 = h; h = t }; repeat N { h = h.0 }",
                                 "repeat N { l[] = object }; repeat N { unset l.$i }",
                                 "option root_buffer 2; repeat N { t = object; t.0 = h; h = t }; "
                                 "repeat N { t = object; t.0 = t }"}) {
    expect_linear(GetParam(), text,
                  [&](int turns) { return kOpening + replaced(text, "N", std::to_string(turns)); });
  }
}

TEST_P(ReplayCost, SoDoManyVariablesOutsideARepeat) {
  for (const char* const line :
       {"vN = N", "vN = object Writes; vN.0 = vN", "vN = shared; vN.1 = 1"}) {
    expect_linear(2 * GetParam(), line, [&](int lines) {
      std::string text = kOpening;
      for (int i = 0; i < lines; ++i) text += replaced(line, "N", std::to_string(i)) + "\n";
      return text;
    });
  }
}

TEST_P(ReplayCost, SoDoesReadingAFile) {
  const auto work_to_read = [](int lines) {
    std::string text;
    for (int i = 0; i < lines; ++i) text += "v" + std::to_string(i) + ".next = object  # note\n";
    const std::uint64_t before = loads_counted;
    EXPECT_EQ(model::parse(text).size(), static_cast<std::size_t>(lines));
    return loads_counted - before;
  };
  EXPECT_LE(work_to_read(100 * GetParam()), 15 * work_to_read(10 * GetParam()));
}

INSTANTIATE_TEST_SUITE_P(Quick, ReplayCost, testing::Values(400),
                         testing::PrintToStringParamName());
INSTANTIATE_TEST_SUITE_P(Nightly, ReplayCost, testing::Values(3000),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace cyclecheck
