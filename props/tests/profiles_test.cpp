// Promises, permissions, and the probe that works them out.
#include "generate/draw.h"
#include "generate/generators.h"
#include "generate/random.h"
#include "helpers.h"
#include "investigate/investigate.h"
#include "isolate/batch.h"
#include "isolate/sandbox.h"
#include "minimise/oracle.h"
#include "model/text.h"
#include "probe/probe.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

using model::Promise;

SubjectType toy(const std::string& option, const std::string& profile = "") {
  return load_subject(Target{.subject = kToy, .profile = profile, .options = {option}});
}

std::optional<Failure> first_failure(const SubjectType& type, std::uint64_t runs) {
  const std::uint64_t seed = test_seed();
  const auto source = [&](std::uint64_t index) {
    return random_sequence({type.vocabulary(), 30}, seed, index);
  };
  return run_batch(type, {source, runs}).failure;
}

std::string words_of(const std::optional<Failure>& failure) {
  return failure ? failure->subject + "; " + failure->model : "";
}

/// The toy is too naive for the promises about slices and cost, which have tests of their own.
constexpr auto kToyPromises = static_cast<std::size_t>(Promise::SlicesFreeGarbage);

ProbeResult probe_quickly(const SubjectType& type) {
  ProbeResult result = probe(type, {test_seed(), 50, 1, kDefaultTimeout});
  for (std::size_t i = kToyPromises; i < model::kPromiseCount; ++i) result.profile.waived.reset(i);
  result.profile.forbidden.reset(static_cast<std::size_t>(Permission::LargeHeaps));
  return result;
}

TEST(Profile, ATextChangesWhatItNamesAndItsLineReadsBack) {
  Profile profile;
  profile.apply(
      "cyclecheck profile 1\n WAIVE all # for now\nclaim ephemerons,\u00a0never-nests; forbid "
      "destructor-collects\n",
      "p");
  EXPECT_EQ(names_of(~profile.waived), "never-nests, ephemerons");
  EXPECT_EQ(names_of(profile.forbidden), "destructor-collects");
  EXPECT_EQ(profile.stated_permissions, profile.forbidden);
  Profile copy;
  copy.apply("forbid all\n" + profile.line(), "p");
  EXPECT_EQ(copy.line(), profile.line());
}

TEST(Profile, AMistakeIsNamedWithItsLine) {
  for (const auto& [text, message] :
       {std::pair("\nwaive live-freed",
                  "p:2: 'live-freed' is no promise, and a core rule cannot be waived"),
        {"waive destructor-collects", "is a permission, so allow or forbid it"},
        {"forbid ephemerons", "is a promise, so claim or waive it"},
        {"allow everything", "'everything' is no permission"},
        {"ephemerons no", "starts with claim, waive, allow, forbid or bound"},
        {"claim", "needs a name"},
        {"cyclecheck profile 2", "format 1, not 2"}}) {
    try {
      Profile().apply(text, "p");
      ADD_FAILURE() << text;
    } catch (const InputError& error) {
      EXPECT_HAS(error.what(), message);
    }
  }
}

TEST(Profile, AToyThatLacksNothingKeepsEveryPromise) {
  EXPECT_EQ(words_of(first_failure(toy("lacks=nothing"), 300)), "");
  const ProbeResult result = probe_quickly(toy("lacks=nothing"));
  EXPECT_EQ(result.profile.line(), "claim all; allow all");
  for (std::size_t i = 0; i < kToyPromises; ++i)
    EXPECT_EQ(result.promises[i].word, Answer::Word::Yes);
}

class EachPromise : public testing::TestWithParam<std::tuple<std::size_t, std::uint64_t>> {};

TEST_P(EachPromise, AToyThatLacksItFailsWhileItIsClaimedAndPassesOnceItIsWaived) {
  const auto [index, runs] = GetParam();
  const auto promise = static_cast<Promise>(index);
  const std::string name = name_of(promise);
  // What a destructor reaches may be gone, so it may not look.
  const std::string forbids = promise == Promise::WaitsForDestructors
                                  ? "; forbid destructor-uses-this destructor-resurrects"
                                  : "";
  EXPECT_TRUE(first_failure(toy("lacks=" + name, "claim all" + forbids), 3000));
  EXPECT_EQ(words_of(first_failure(toy("lacks=" + name, "waive " + name + forbids), runs)), "");

  Sandbox sandbox(toy("lacks=" + name, "waive " + name + forbids), kDefaultTimeout);
  for (const fs::path& path : sequence_files(kCorpus / "regressions/profiles")) {
    const SequenceFile file = load_sequence(path);
    if (forbidden_uses(sandbox.type(), file.sequence).any()) continue;
    EXPECT_EQ(words_of(sandbox.run(file.bytes).failure), "") << path;
  }

  const ProbeResult result = probe_quickly(toy("lacks=" + name));
  EXPECT_EQ(result.profile.line(), "claim all; allow all; waive " + name + forbids);
  EXPECT_TRUE(result.faults.empty());
  EXPECT_EQ(result.promises[index].word, Answer::Word::No);
}
INSTANTIATE_TEST_SUITE_P(Toy, EachPromise,
                         testing::Combine(testing::Range<std::size_t>(0, kToyPromises),
                                          testing::Values(200)));
INSTANTIATE_TEST_SUITE_P(NightlyToy, EachPromise,
                         testing::Combine(testing::Range<std::size_t>(0, kToyPromises),
                                          testing::Values(5000)));

void check_toys_that_lack_several(int toys, std::uint64_t runs) {
  Random random(test_seed());
  for (int i = 0; i < toys; ++i) {
    model::Promises lacked;
    while (lacked.count() < 4) lacked.set(random.below(kToyPromises));
    const std::string names = names_of(lacked, " ");
    std::string profile = "waive " + names;
    // What is freed early may be a member of garbage that is kept.
    if (contains(names, "waits-for-destructors"))
      profile += " garbage-stays-whole; forbid destructor-uses-this destructor-resurrects";
    EXPECT_EQ(words_of(first_failure(toy("lacks=" + names, profile), runs)), "") << names;
  }
}

TEST(Profile, ToysThatLackSeveralPromisesPassOnceThoseAreWaived) {
  check_toys_that_lack_several(6, 100);
}
TEST(NightlyProfile, ToysThatLackSeveralPromisesPassOnceThoseAreWaived) {
  check_toys_that_lack_several(40, 2000);
}

TEST(Profile, AToyThatRefusesAPermissionFailsWhileItIsAllowedAndTheProbeForbidsIt) {
  for (const auto& [lacked, forbidden] :
       {std::pair<std::string, std::string>("destructor-uses-this",
                                            "destructor-uses-this destructor-resurrects"),
        {"destructor-resurrects", "destructor-resurrects"},
        {"destructor-makes-mortals", "destructor-makes-mortals"}}) {
    EXPECT_TRUE(first_failure(toy("lacks=" + lacked), 3000)) << lacked;
    EXPECT_EQ(words_of(first_failure(toy("lacks=" + lacked, "forbid " + forbidden), 200)), "");
    EXPECT_EQ(probe_quickly(toy("lacks=" + lacked)).profile.line(),
              "claim all; allow all; forbid " + forbidden);
  }
  // One that says that it allows this has a fault, not another design.
  const ProbeResult result =
      probe_quickly(toy("lacks=destructor-resurrects", "allow destructor-resurrects"));
  ASSERT_EQ(result.faults.size(), 1U);
  EXPECT_EQ(result.faults[0].failure.cause_name(), "live-freed/reachable");
  EXPECT_TRUE(result.profile.forbidden.none());
}

TEST(Profile, TheWeakestStillCatchesALiveFreeADoubleFreeAndALeakedRing) {
  for (const auto& [bug, cause] :
       {std::pair<std::string, const char*>("live-free", "live-freed/reachable"),
        {"double-free", "double-free/twice"},
        {"leaked-ring", "garbage-kept/unfreed"}}) {
    const SubjectType type = toy("bug=" + bug, "waive all; forbid all");
    const std::string text = "a = object; a.0 = object; a.0.0 = a; collect; unset a; collect";
    EXPECT_EQ(Sandbox(type, kDefaultTimeout).run(text).failure.value_or(Failure{}).cause_name(),
              cause);
    const std::optional<Failure> found = first_failure(type, 500);
    EXPECT_TRUE(found && !found->promise) << bug;
    EXPECT_FALSE(probe_quickly(type).faults.empty()) << bug;
  }
}

TEST(Permissions, CallsFromADestructorCountAndOtherRoutinesDoNot) {
  const auto needs = [](const std::string& text) {
    return names_of(permissions_needed(model::parse(text)));
  };
  EXPECT_EQ(needs("routine F { collect; a = deref w }; call F"), "");
  EXPECT_EQ(needs("routine F { collect }; routine R { call F }; a = object R"),
            "destructor-collects");
  EXPECT_EQ(needs("routine R { this.0 = a; w = weakref this }; a = object R"),
            "destructor-allocates, destructor-writes, destructor-uses-this");
  EXPECT_EQ(needs("routine R { a = b; unset b }; a = object R"), "");
  EXPECT_EQ(needs("routine R { a = this.0 }; a = object R"),
            "destructor-uses-this, destructor-resurrects");
  EXPECT_EQ(needs("routine R { b = deref w }; a = object R"), "destructor-resurrects");
  EXPECT_EQ(needs("routine R { a = object R }; a = object R"),
            "destructor-allocates, destructor-makes-mortals");
}

TEST(Permissions, EachBindsBothGeneratorsAndTheOthersAreStillUsed) {
  const std::uint64_t seed = test_seed();
  for (std::size_t permission = 0; permission < kPermissionCount; ++permission) {
    const Permissions forbidden = Permissions().set(permission);
    Permissions expected = ~forbidden;
    if (permission == static_cast<std::size_t>(Permission::Allocates))
      expected.reset(static_cast<std::size_t>(Permission::MakesMortals));
    Permissions used;
    for (std::uint64_t index = 0; index < 200; ++index)
      used |= permissions_needed(
          random_sequence({{kEverything, forbidden}, 0, index % 2 == 0}, seed, index));
    Random random(seed);
    used |= permissions_needed(
        bulk({{kEverything, forbidden}, random, 7}).value_or(model::Sequence{}));  // a large one
    EXPECT_EQ(used, expected);
  }
  for (std::uint64_t index = 0; index < 200; ++index)
    EXPECT_TRUE(
        permissions_needed(random_sequence({{kEverything, Permissions().set()}}, seed, index))
            .none());
}

TEST(Permissions, TheMinimiserKeepsToThem) {
  SubjectType type = with_fault("weak-resurrection-missed");
  type.profile.apply("forbid destructor-uses-this", "");
  const std::uint64_t seed = test_seed();
  const Batch batch{
      [&](std::uint64_t index) { return random_sequence({type.vocabulary()}, seed, index); },
      10'000};
  const BatchResult result = run_batch(type, batch);
  ASSERT_TRUE(result.failure);
  const Finding finding = investigate(type, kDefaultTimeout, *batch.source(result.failed_index),
                                      *result.failure, Seconds(600), false);
  EXPECT_LT(finding.size, finding.original_size);
  EXPECT_TRUE(forbidden_uses(type, model::parse(finding.text)).none()) << finding.text;

  Oracle oracle(toy("bug=double-free", "forbid all"), kDefaultTimeout, {model::Cause::FreedTwice});
  EXPECT_TRUE(oracle.predicate()("routine R { unset b }; a = object R", Seconds(600)));
  EXPECT_FALSE(oracle.predicate()("routine R { unset this.0 }; a = object R", Seconds(600)));
}

using Probe = CommandTest;

TEST_F(Probe, ItsProfileLetsCheckPassAndSavedFailuresCarryIt) {
  const std::vector<std::string> subject = {"--subject", kToy, "--subject-option",
                                            "lacks=frees-at-zero"};
  const auto with = [&](std::vector<std::string> arguments) {
    arguments.insert(arguments.end(), subject.begin(), subject.end());
    return arguments;
  };
  EXPECT_HAS(run(1, with({"check", "--seed", "1"})),
             "promise: frees-at-zero, which a profile can waive");
  const std::string answers = run(0, with({"probe", "--runs", "50", "-o", "toy.profile"}));
  EXPECT_HAS(answers,
             "no     frees-at-zero: a value with no holder is freed within the step\n         a = "
             "object; unset a\n");
  EXPECT_HAS(answers, "yes    destructor-resurrects");
  const std::string summary =
      run(0, with({"check", "--seed", "1", "--runs", "100", "--profile", "toy.profile"}));
  EXPECT_HAS(summary, "; waived: frees-at-zero, ");
  EXPECT_HAS(summary, "--subject-option 'lacks=frees-at-zero' --profile toy.profile");

  const std::string report =
      run(1, with({"check", "--seed", "1", "--profile", "toy.profile", "--subject-option",
                   "bug=leaked-ring", "--out", "saved"}));
  EXPECT_HAS(report, "--subject-option 'bug=leaked-ring'");
  const std::string saved = sequence_files("saved").at(0);
  EXPECT_HAS(read_file(saved),
             "# profile: claim all; allow all; waive frees-at-zero collects-by-size work-is-linear "
             "memory-follows-data; forbid large-heaps\n# subject option: bug=leaked-ring\n");
  const std::string bare = run(0, {"replay", saved, "--subject", kToy});
  EXPECT_HAS(bare, "saved with other settings; give --profile " + saved +
                       " --subject-option 'bug=leaked-ring'");
  EXPECT_LACKS(
      run(1, with({"replay", saved, "--profile", saved, "--subject-option", "bug=leaked-ring"})),
      "warning");
  EXPECT_HAS(run(0, with({"export", saved, "--to", "gtest", "--profile", saved})),
             "target.options.push_back(\"lacks=frees-at-zero\");");
}

TEST_F(Probe, RcheapKeepsEverythingAndAFaultOrACrashIsNeverExcused) {
  EXPECT_LACKS(run(0, {"probe", "--runs", "50"}), "\nno ");
  const std::string output = run(1, {"probe", "--fault", "count-compare", "-o", "p"});
  EXPECT_HAS(output, "FAILED: live-freed");
  EXPECT_LACKS(read_file("p"), "\nforbid");
  EXPECT_HAS(run(1, {"probe", "--fault", "freed-stays-buffered"}), "FAILED: ");
}

TEST_F(Probe, BadOptionsAndProfilesAreRefusedAndAForbiddenFileRunsWithAWarning) {
  EXPECT_HAS(run(2, {"check", "--subject-option", "a=b"}), "builtin takes no options");
  EXPECT_HAS(run(2, {"check", "--subject", kToy, "--subject-option", "a=b"}),
             "the options are lacks");
  EXPECT_HAS(run(2, {"check", "--subject", kToy, "--subject-option", "lacks"}), "KEY=VALUE");
  EXPECT_HAS(run(2, {"check", "--profile", "missing"}), "missing");
  write_file("p", "\xef\xbb\xbf# saved on Windows\r\nforbid all\r\n");
  EXPECT_HAS(run(0, {"replay", kCorpus / "examples/resurrection.seq", "--profile", "p"}),
             "forbids, so a failure may be no fault: destructor-uses-this");
  EXPECT_HAS(run(0, {"exhaust", "--objects", "1", "--slice-work", "0", "--profile", "p"}),
             "all 16 cases held");
}

}  // namespace
}  // namespace cyclecheck
