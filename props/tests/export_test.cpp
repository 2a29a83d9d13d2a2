#include "generate/source.h"
#include "helpers.h"
#include "model/text.h"
#include "php/script.h"

namespace cyclecheck {
namespace {

class Export : public CommandTest {
 protected:
  const std::string name = "<b>&amp; \"it's\" ?> \\N.seq";
  const std::string words = R"(</pre><script>alert("x")</script> & 'y' ?> <?php die(9); */ )"
                            "\xff\x01 \\";

  std::string exported(const std::string& format) {
    write_file(name, "# " + words + "\n" + read_file(kCorpus / "regressions/count-compare.seq") +
                         "collect # " + words + "\n");
    return run(0, {"export", name, "--to", format, "--fault", "count-compare"});
  }
};

TEST_F(Export, HtmlIsOneFileWithEachStateAndUsersTextStaysText) {
  const std::string html = exported("html");
  for (const char* const part :
       {"live-freed at line", "live, count", "garbage, count", "resurrected, count",
        "THE SUBJECT FREED IT", "&lt;/pre&gt;&lt;script&gt;alert(&quot;x&quot;)",
        "&lt;b&gt;&amp;amp; &quot;it&#39;s&quot;"}) {
    EXPECT_HAS(html, part);
  }
  for (const char* const part : {"<script>alert", "<b>&amp;", "\xff", " src=", "<link"})
    EXPECT_FALSE(has(html, part)) << part;
  EXPECT_HAS(run(0, {"export", kCorpus / "examples/locals.seq", "--to", "html"}), ">freed<");
}

TEST_F(Export, DotRendersAndUsersTextStaysText) {
  const Finished svg = run_program({"dot", "-Tsvg"}, exported("dot"));
  EXPECT_TRUE(svg.succeeded());
  EXPECT_EQ(svg.errors, "");
  EXPECT_HAS(svg.output, "&lt;b&gt;&amp;amp; &quot;it&#39;s&quot; ?&gt; \\N.seq");
  EXPECT_HAS(svg.output, "object 1");
}

TEST_F(Export, PhpRunsAndUsersTextStaysText) {
  EXPECT_EQ(run_program({"php", "-n"}, exported("php")).output, "PHP kept the rules\n");
}

// The install test compiles one of these and runs it.
TEST_F(Export, GtestKeepsUsersTextInLiterals) {
  const std::string source = exported("gtest");
  EXPECT_HAS(source, "TEST(Cyclecheck, BAmpItSN)");
  EXPECT_HAS(source, R"(alert(\"x\"))");
  EXPECT_HAS(source, "faults/count-compare.so");
}

TEST_F(Export, TheInputIsNeverOverwritten) {
  write_file("a.seq", "collect\n");
  run(2, {"export", "a.seq", "--to", "dot", "-o", "./a.seq"});
  EXPECT_EQ(read_file("a.seq"), "collect\n");
}

// Without destructors nothing depends on order, so PHP must agree with every script.
TEST_F(Export, ScriptsOfRandomSequencesRunCleanOnPhp) {
  const std::uint64_t seed = test_seed();
  for (std::uint64_t index = 0; index < 60; ++index) {
    const Recipe recipe{kLeafValues | kArrays | kReferences | kWeakReferences | kExceptions, 60,
                        index % 2 == 0};
    const std::string script = export_php({"random", "", random_sequence(recipe, seed, index)});
    const Finished php = run_program({"php", "-n"}, script);
    ASSERT_EQ(php.output + php.errors, "PHP kept the rules\n") << script;
  }
}

}  // namespace
}  // namespace cyclecheck
