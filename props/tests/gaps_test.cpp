// A check that is left out is counted and shown, and takes no other check with it.
#include <nlohmann/json.hpp>
#include <set>

#include "generate/generators.h"
#include "isolate/sandbox.h"
#include "model/describe.h"
#include "model/text.h"
#include "wrong_subject.h"

namespace cyclecheck {
namespace {

Verdict verdict_of(Mistake mistake, const char* profile, const std::string& text,
                   const char* kinds = "") {
  SubjectType type = with_mistake(mistake);
  type.profile.apply(profile, "");
  type.kinds.add(kinds);
  type.observes &= ~kStatistics;  // which know nothing of a destructor that the mistake starts
  return Sandbox(type, kDefaultTimeout).run("cyclecheck 2\n" + text);
}

std::string cause_of(const Verdict& verdict) {
  return verdict.failure ? verdict.failure->cause_name() : "";
}

/// Its destructors come faster than the heap beside them can be walked.
std::string skimmed_repeat(const std::string& body) {
  return "routine R { " + body + " }\nl = array; repeat 1500 { l[] = object; t = object R }\n";
}

TEST(Skimming, ADestructorOfAValueThatWasLiveThroughoutIsStillCaught) {
  for (const char* const body : {"x = 1", "kept = this", "this.0 = first; kept = this"}) {
    const std::string text = "first = object R\n" + skimmed_repeat(body) + "r = resource";
    EXPECT_EQ(cause_of(verdict_of(Mistake::None, "", text)), "");
    const Verdict verdict =
        verdict_of(Mistake::DestructsItsFirstValue, "waive destructs-in-turn", text);
    EXPECT_EQ(cause_of(verdict), "destructor/early") << body;
    EXPECT_GT(verdict.tally[Gap::SkimmedEvent].total, 1000U);
  }
}

TEST(Skimming, SoIsAWeakReferenceThatRefusesOne) {
  const std::string text = skimmed_repeat("kept = this") + "w = weakref l.700; b = deref w";
  EXPECT_EQ(cause_of(verdict_of(Mistake::FetchesNull, "waive weak-until-freed", text)),
            "weak/wrong");
}

TEST(Skimming, ADestructorThatIsItselfSkimmedIsJudgedAtTheNextWalk) {
  SubjectType type = with_mistake(Mistake::DestructsItsFirstValue);
  type.walk_budget = {.a_step = 0, .a_statement = 0};
  const Verdict verdict =
      Sandbox(type, kDefaultTimeout)
          .run("cyclecheck 2; routine R {}; a = object R; repeat 1 { r = resource }");
  EXPECT_EQ(verdict.tally[Gap::SkimmedEvent].total, 1U);
  EXPECT_EQ(cause_of(verdict), "destructor/early");
}

TEST(Skimming, AWrongCountInALongRunOfStepsShowsAFewStepsLate) {
  std::string text = "first = object\n";
  for (int i = 0; i < 3000; ++i)
    text += i == 1500 ? "r = resource\n" : "v" + std::to_string(i) + " = 1\n";
  const Verdict verdict = verdict_of(Mistake::MiscountsItsFirstValue, "", text);
  ASSERT_EQ(cause_of(verdict), "count/value");
  EXPECT_LE(verdict.failure->position.step, 1505U);
  EXPECT_GT(verdict.tally[Gap::UncomparedStep].total, 500U);
}

/// The live values that the rules take to have been garbage, after each step.
struct OnceGarbage final : Listener {
  void statement_finished(const Scene& scene, const model::Statement& /*statement*/) override {
    if (!scene.is_step()) return;
    const std::vector<bool> live = scene.heap.reachable();
    for (model::Id id = 0; id < live.size(); ++id) {
      if (live[id] && scene.heap.nodes[id].has_been_garbage)
        values.emplace(scene.position.step, describe(scene.heap, id));
    }
  }
  std::set<std::pair<std::uint64_t, std::string>> values;
};

void expect_skimming_to_lose_no_garbage(std::uint64_t sequences) {
  const SubjectType thorough = load_subject(Target{});
  const std::uint64_t seed = test_seed();
  Tally all;
  for (std::uint64_t index = 0; index < sequences; ++index) {
    model::Sequence sequence = random_sequence({thorough.vocabulary()}, seed, index);
    if (most_turns(sequence) > 1) continue;
    // A few steps at a time become a repeat, in which only so much may be walked.
    model::Block steps;
    for (std::size_t i = 0; i < sequence.steps.size(); ++i) {
      if (i % (1 + index % 7) == 0) steps.push_back({model::Op::Repeat, {}, model::kNoRoutine, 1});
      steps.back().body.push_back(sequence.steps[i]);
    }
    sequence.steps = std::move(steps);
    SubjectType skimming = thorough;
    skimming.walk_budget = {.a_step = index % 3 * 40, .a_statement = index % 2 * 5};
    OnceGarbage truly;
    OnceGarbage assumed;
    ASSERT_FALSE(run_lockstep(thorough, sequence, {&truly}).failure) << print(sequence);
    const Verdict verdict = run_lockstep(skimming, sequence, {&assumed});
    ASSERT_EQ(cause_of(verdict), "") << print(sequence);
    ASSERT_TRUE(std::ranges::includes(assumed.values, truly.values)) << print(sequence);
    all += verdict.tally;
  }
  EXPECT_GT(all[Gap::SkimmedEvent].sequences, sequences / 2);
  EXPECT_GT(all[Gap::AssumedGarbage].sequences, sequences / 20);
}

TEST(Skimming, WhatWasGarbageIsNeverTakenForLiveThroughout) {
  expect_skimming_to_lose_no_garbage(600);
}
TEST(NightlySkimming, WhatWasGarbageIsNeverTakenForLiveThroughout) {
  expect_skimming_to_lose_no_garbage(30'000);
}

TEST(KindWaiver, CoversOnlyWhatTheKindTouches) {
  const auto verdict_with = [](const std::string& holder) {
    return verdict_of(Mistake::DestructsItsFirstValue, "",
                      "routine R {}; a = object R; other = holder Lazy; h = " + holder +
                          "; h.0 = object; h.0.0 = a; h.1 = h; unset a, h; r = resource",
                      "holder Lazy waive destructs-in-turn");
  };
  const Verdict excused = verdict_with("holder Lazy");
  EXPECT_EQ(cause_of(excused), "");
  EXPECT_EQ(excused.tally.waived_by_kinds[static_cast<int>(model::Promise::DestructsInTurn)].total,
            1U);
  EXPECT_EQ(cause_of(verdict_with("object")), "destructor/early");
  EXPECT_EQ(cause_of(verdict_with("holder Vector")), "destructor/early");
}

TEST(KindWaiver, OneThatIsAboutNoValueCoversTheSequenceAndIsCounted) {
  const Verdict verdict =
      verdict_of(Mistake::None, "", "h = holder Lazy", "holder Lazy waive ephemerons");
  EXPECT_EQ(verdict.tally.waived_by_kinds[static_cast<int>(model::Promise::Ephemerons)].total, 1U);
}

TEST(GarbageThatMayLoseItsMembers, LeavesEveryCountCheckedAsFarAsItCanBe) {
  const std::string ring = "a = object; g = object; g.0 = g; ";
  for (const std::string& text :
       {ring + "unset g; r = resource", ring + "g.1 = a; unset g; r = resource"}) {
    const Verdict sound = verdict_of(Mistake::None, "waive garbage-stays-whole", text);
    EXPECT_EQ(cause_of(sound), "");
    EXPECT_EQ(sound.tally[Gap::UnreadGarbage].total, 2U);
    EXPECT_EQ(sound.tally[Gap::BoundedCount].total, has(text, "g.1") ? 2U : 0U);
    EXPECT_EQ(
        cause_of(verdict_of(Mistake::MiscountsItsFirstValue, "waive garbage-stays-whole", text)),
        "count/value");
  }
}

using Unchecked = CommandTest;

TEST_F(Unchecked, IsNamedInTheSummaryTheJsonAndTheJUnitFile) {
  write_file("own/a.seq", "cyclecheck 2\n" + skimmed_repeat("x = 1"));
  const nlohmann::json json =
      nlohmann::json::parse(run_apart(0, {"replay", "own", "--json"}).output);
  const std::uint64_t skimmed = json["unchecked"]["skimmed-events"];
  EXPECT_GT(skimmed, 1000U);
  EXPECT_EQ(json["results"][0]["unchecked"], json["unchecked"]);

  const std::string row = "events that were skimmed, with no walk of the heap  " + grouped(skimmed);
  EXPECT_HAS(run(0, {"replay", "own"}), row);
  EXPECT_HAS(run(0, {"check", "--regressions", "own", "--runs", "0", "--junit", "j.xml"}), row);
  EXPECT_HAS(read_file("j.xml"),
             R"(<property name="unchecked.skimmed-events" value=")" + std::to_string(skimmed));
  EXPECT_EQ(run(0, {"replay", "own", "--no-skimming"}), "1 sequence held\n");
}

}  // namespace
}  // namespace cyclecheck
