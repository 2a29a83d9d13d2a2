// Each known bug excuses its own failure, and no other.
#include "helpers.h"
#include "lockstep/lockstep.h"
#include "model/text.h"
#include "subjects/known/excuses.h"
#include "subjects/runtime/runtime.h"

namespace cyclecheck {
namespace {

fs::path sequence_of(const Runtime& runtime, const KnownBug& bug) {
  return fs::path(SOURCE_DIR "/props/subjects") / runtime.name / "known" / bug.name / "show.seq";
}

/// The bug's own sequence, after the making of an object that has no part in it. Shutdown would
/// free that too, so its first round is written out for the rest.
model::Sequence with_bystander(const Runtime& runtime, const KnownBug& bug) {
  model::Sequence sequence = load_sequence(sequence_of(runtime, bug)).sequence;
  for_each_block(sequence, [](model::Block& block) {
    std::erase_if(block, [](const model::Statement& statement) { return is_query(statement.op); });
  });
  for (std::size_t i = 0; i < sequence.globals.size(); ++i)
    sequence.steps.push_back(unset_of(model::Scope::Global, i));
  sequence.steps.push_back({model::Op::Collect});
  const model::Place bystander{model::Scope::Global, 0,
                               model::intern(sequence.globals, "bystander")};
  sequence.steps.insert(sequence.steps.begin(), {model::Op::Object, {bystander}});
  return model::parse(print(sequence));
}
constexpr model::Id kBystander = 0;

/// Has the subject report the free of its first object at this moment of the run.
class WrongFree final : public Listener {
 public:
  explicit WrongFree(std::uint64_t moment) : moment_(moment) {}

  std::optional<Failure> run(SubjectType type, const model::Sequence& sequence) {
    type.create = [this, create = type.create](const Setup& setup, Events& events) {
      return create(setup, *(events_ = &events));
    };
    return run_lockstep(type, sequence, {this}).failure;
  }

 private:
  void statement_started(const Scene& scene, const model::Statement& /*statement*/) override {
    reach(scene);
  }
  void implicit_started(const Scene& scene, const model::Statement& /*statement*/) override {
    reach(scene);
  }
  void event(const Scene& scene, Event event, model::Value /*value*/) override {
    if (event == Event::Created && first_ == nullptr) first_ = scene.handle;
    reach(scene);
  }
  void reach(const Scene& scene) {
    if (scene.position.moment == moment_) events_->freed(first_);
  }

  std::uint64_t moment_;
  Events* events_ = nullptr;
  Handle first_ = nullptr;
};

/// At the bug's own failure, asks whether it would excuse others there too.
class OtherFailures final : public Listener {
 public:
  OtherFailures(const KnownBug& bug, Excuses& excuses) : bug_(bug), excuses_(excuses) {}

  void failed(const Scene& scene, Failure& failure, const Tally& tally) override {
    const auto is_excused = [&](model::Cause cause, std::vector<model::Id> values) {
      Failure other{cause};
      other.values = std::move(values);
      excuses_.failed(scene, other, tally);
      return !other.divergence.empty();
    };
    std::vector<model::Id> more = failure.values;
    more.push_back(kBystander);
    for (int i = 0; i <= static_cast<int>(model::Cause::Hung); ++i) {
      const auto cause = static_cast<model::Cause>(i);
      if (cause == model::Cause::FreedTwice) continue;  // that is the driver's own damage
      EXPECT_FALSE(is_excused(cause, {kBystander}) || is_excused(cause, more)) << name_of(cause);
      EXPECT_TRUE((bug_.causes & cause_set({cause})) != 0 || !is_excused(cause, failure.values));
    }
  }

 private:
  const KnownBug& bug_;
  Excuses& excuses_;
};

void check_excuse(const Runtime& runtime, const SubjectType& type, const KnownBug& bug) {
  SCOPED_TRACE(type.name + ": " + bug.name);
  const model::Sequence sequence = with_bystander(runtime, bug);
  Damage damage;
  Excuses alone({&bug}, damage);
  OtherFailures others(bug, alone);
  const Failure own = run_lockstep(type, sequence, {&alone, &others}).failure.value_or(Failure{});
  EXPECT_EQ(own.divergence, bug.name);

  const Failure other = WrongFree(own.position.moment).run(type, sequence).value_or(Failure{});
  EXPECT_EQ(other.cause_name(), "live-freed/reachable");
}

/// Only a checked build shows such a bug's sequence, so this asks the match alone.
void check_cost_excuse(const KnownBug& bug) {
  Tally many;
  many[Fact::AutomaticCollection].total = 300;
  many.values = 60'000;
  Tally few = many;
  few[Fact::AutomaticCollection].total = 3;
  const Failure failure{model::Cause::WorkGrows};
  EXPECT_EQ(bug_behind_cost({&bug}, {}, failure, many), bug.name);
  EXPECT_EQ(bug_behind_cost({&bug}, {}, failure, few), "");
  const Failure leak{model::Cause::MemoryLeaked};
  EXPECT_EQ(bug_behind_cost({&bug}, {}, leak, many), "");
  EXPECT_EQ(bug_behind_cost({&bug}, {.leaker = &bug}, leak, many), bug.name);
}

/// Only a checked build crashes on such a bug's sequence, so this pretends that it does.
void check_crash_excuse(const Runtime& runtime, const SubjectType& type, const KnownBug& bug) {
  struct Crashes final : Listener {
    explicit Crashes(Excuses& asked) : excuses(asked) {}
    void applied(const Scene& scene, const model::Statement& /*statement*/,
                 const model::Effect& /*effect*/) override {
      Failure crash{model::Cause::Crashed};
      excuses.failed(scene, crash, {});
      causes.push_back(crash.divergence);
    }
    Excuses& excuses;
    std::vector<std::string> causes;
  };
  const auto excuses_for = [&](const model::Sequence& sequence) {
    Damage damage;
    Excuses alone({&bug}, damage);
    Crashes crashes(alone);
    run_lockstep(type, sequence, {&alone, &crashes});
    return crashes.causes;
  };
  model::Sequence sequence = with_bystander(runtime, bug);
  const std::vector<std::string> causes = excuses_for(sequence);
  ASSERT_GT(causes.size(), 1U);
  EXPECT_EQ(causes.front(), "");
  EXPECT_EQ(causes.back(), bug.name);
  if (std::exchange(sequence.root_buffer, model::kDefaultRootBuffer) != model::kDefaultRootBuffer) {
    EXPECT_EQ(excuses_for(sequence).back(), "") << "no collection can start";
  }
}

/// Between them, the `versions` show all the runtime's bugs.
void check_excuses(const std::string& name, const std::vector<std::string>& versions) {
  const Runtime& runtime = *interpreter_named(name);
  std::set<const KnownBug*> checked;
  for (const std::string& version : versions) {
    Target target{name};
    target.interpreter = installed(version);
    if (target.interpreter.empty()) GTEST_SKIP() << "there is no conda";
    const SubjectType type = load_subject(target);
    for (const KnownBug* const bug : type.known_bugs) {
      if (!checked.insert(bug).second) continue;
      if (bug->causes == cause_set({model::Cause::WorkGrows})) {
        check_cost_excuse(*bug);
      } else if (contains(read_file(sequence_of(runtime, *bug)), "Only a checked build")) {
        check_crash_excuse(runtime, type, *bug);
      } else {
        check_excuse(runtime, type, *bug);
      }
    }
  }
  for (const KnownBug& bug : runtime.known_bugs) EXPECT_TRUE(checked.contains(&bug)) << bug.name;
}

using KnownBugs = CommandTest;

TEST_F(KnownBugs, EachOfPhpsExcusesItsOwnFailureAndNoOther) {
  check_excuses("php", {"php", "php-8.5.9"});
}

TEST_F(KnownBugs, EachOfPythonsExcusesItsOwnFailureAndNoOther) {
  check_excuses("python", {"python", "python-3.14.0", "python-3.15.1"});
}

TEST_F(KnownBugs, OneWhoseReproducerHoldsExcusesNothing) {
  const std::string sequence = SOURCE_DIR "/props/subjects/php/known/iterator-not-traced/show.seq";
  EXPECT_HAS(run(0, {"replay", sequence, "--php", "php"}),
             "(known divergence iterator-not-traced)");
  write_script("mended", R"([[ $* == */iterator-not-traced.php ]] && echo ok || exec php "$@")");
  EXPECT_LACKS(run(1, {"replay", sequence, "--php", "./mended"}), "(known divergence");
}

TEST_F(KnownBugs, TheGeneratorSteersRoundThemUnlessTheRunIsStrict) {
  const SubjectType type = load_subject(Target{"php"});
  const Recipe steered = SubjectChoice{}.recipe_for(type);
  const Recipe strict = SubjectChoice{.strict = true}.recipe_for(type);
  const std::uint64_t seed = test_seed();
  const auto meetings = [&](const Recipe& recipe) {
    int count = 0;
    // Each kind has its turn among the first, whatever it meets.
    for (std::uint64_t index = 1000; index < 1240; ++index)
      count += steered.is_avoided(random_sequence(recipe, seed, index)) ? 1 : 0;
    return count;
  };
  EXPECT_LT(4 * meetings(steered), meetings(strict));
}

}  // namespace
}  // namespace cyclecheck
