// An exported script ends as `replay --strict` does, or says that it may not.
#include "export/program.h"
#include "generate/generators.h"
#include "helpers.h"
#include "isolate/sandbox.h"
#include "model/text.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

/// The parameter is a name for `ci/runtime`.
class Scripts : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    const std::string name = GetParam().substr(0, GetParam().find('-'));
    SubjectChoice choice{.target = {name}};
    choice.target.interpreter = installed(GetParam());
    if (choice.target.interpreter.empty()) GTEST_SKIP() << "there is no conda";
    exporter_ = std::make_unique<Exporter>(*interpreter_named(name), choice);
    type_ = exporter_->subject().value_or(SubjectType{});
  }

  void TearDown() override {
    std::printf("%d hold and %d fail in both, and %d are doubted\n", held_, failed_, doubted_);
  }

  void add(const SequenceFile& file) {
    if (!unsupported_features(type_, file.sequence).empty()) return;
    const Program script = exporter_->write(file);
    const bool fails = Sandbox(type_, kDefaultTimeout).run(file.bytes).failure.has_value();
    const std::string ending = describe_status(exporter_->run(script.text).status.value_or(-1));
    EXPECT_TRUE(ending == (fails ? "exit status 1" : "exit status 0") || !script.doubts.empty())
        << file.bytes << script.text;
    ++(!script.doubts.empty() ? doubted_ : fails ? failed_ : held_);
    if (!script.doubts.empty())
      std::printf("%s: %s\n", file.name.c_str(), script.doubts[0].c_str());
  }

  /// They do not steer round known bugs. A stride lets a few cover all generators and sizes.
  void add_generated(std::uint64_t count, std::uint64_t stride) {
    const std::uint64_t seed = test_seed();
    for (std::uint64_t index = 0; index < count * stride; index += stride) {
      const std::string text = print(random_sequence({type_.vocabulary()}, seed, index));
      add({"coding: " + std::to_string(index), text, model::parse(text)});
    }
  }

  std::unique_ptr<Exporter> exporter_;
  SubjectType type_;
  int held_ = 0;
  int failed_ = 0;
  int doubted_ = 0;
};
class LongScripts : public Scripts {};

TEST_P(Scripts, EndAsReplayDoes) {
  add_generated(20, 7);
  EXPECT_LE(doubted_, 1);
}

TEST_P(LongScripts, OfAThousandSequencesAtMostFiveAreDoubted) {
  add_generated(1000, 1);
  EXPECT_GE(held_ + failed_, 995);
}

TEST_P(LongScripts, OfTheRegressionsEndAsReplayDoesOrSaySo) {
  for (const fs::path& path : sequence_files(kCorpus / "regressions")) add(load_sequence(path));
  EXPECT_GT(held_, 2 * doubted_);
}

const auto kScriptRuntimes = testing::Values("php", "python", kQuickJs);
const auto kRuntimeName = [](const auto& test) {
  return test.param.substr(0, test.param.find('-'));
};
INSTANTIATE_TEST_SUITE_P(Exported, Scripts, kScriptRuntimes, kRuntimeName);
INSTANTIATE_TEST_SUITE_P(Nightly, LongScripts, kScriptRuntimes, kRuntimeName);

}  // namespace
}  // namespace cyclecheck
