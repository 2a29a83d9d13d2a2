#include "helpers.h"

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
    return run_apart(0, {"export", name, "--to", format, "--fault", "count-compare"}).output;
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

TEST_F(Export, GtestJudgesPhpAsTheFlagsWouldHaveIt) {
  const fs::path file = kCorpus / "regressions/php/temporary-not-rooted.seq";
  EXPECT_HAS(run(0, {"export", file, "--to", "gtest", "--subject", "php", "--timeout", "30s"}),
             "{.strict = false, .timeout_seconds = 30}");
  EXPECT_HAS(run(0, {"export", file, "--to", "gtest", "--subject", "php", "--strict"}),
             ".strict = true");
  EXPECT_HAS(run(0, {"export", file, "--to", "gtest", "--subject", "absent.so"}),
             "warning: the test cannot run here: no subject 'absent.so'");
  const bool diverges = has(run(0, {"replay", file, "--subject", "php"}), "known divergence");
  EXPECT_TRUE(replay(read_file(file), {"php"}, {.strict = false}).held);
  EXPECT_EQ(replay(read_file(file), {"php"}).held, !diverges);
}

TEST_F(Export, TheInputIsNeverOverwritten) {
  write_file("a.seq", "collect\n");
  run(2, {"export", "a.seq", "--to", "dot", "-o", "./a.seq"});
  EXPECT_EQ(read_file("a.seq"), "collect\n");
}

}  // namespace
}  // namespace cyclecheck
