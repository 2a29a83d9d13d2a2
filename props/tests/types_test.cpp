// `cyclecheck types`, on the extensions in types/ and on PHP's.
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include <array>
#include <csignal>
#include <nlohmann/json.hpp>

#include "helpers.h"
#include "subjects/runtime/runtime.h"

namespace cyclecheck {
namespace {

const fs::path kExtensions = BUILD_DIR "/props/tests/types";

class Types : public CommandTest {
 protected:
  using Json = nlohmann::json;
  using Names = std::set<std::string>;

  void SetUp() override {
    CommandTest::SetUp();
    setenv("PYTHONPATH", kExtensions.c_str(), 1);
    write_file("outside/precious", "kept");
    setenv("AWKWARD_FOLDER", fs::absolute("outside").c_str(), 1);
  }

  static std::vector<std::string> on_python(std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), {"types", "--python", "/usr/bin/python3"});
    return arguments;
  }

  static Json report(int status, std::vector<std::string> arguments) {
    arguments.emplace_back("--json");
    return Json::parse(run_apart(status, std::move(arguments)).output);
  }

  static Names mistakes_of(const Json& report, const std::string& type) {
    Names names;
    for (const Json& fault : report["faults"]) {
      if (fault["type"] == type) names.insert(fault["mistake"]);
    }
    return names;
  }

  static std::string verdict_on(const Json& report, const std::string& type) {
    for (const Json& each : report["types"]) {
      if (each["type"] == type) return each["verdict"];
    }
    return "not listed";
  }

  static Names catalogue(const std::string& runtime, const Names& without) {
    Names names;
    for (const std::string_view line :
         lines_of(interpreter_named(runtime)->discovery.files.at("mistakes.txt"))) {
      if (line.starts_with("== ")) names.emplace(line.substr(3));
    }
    std::erase_if(names, [&](const std::string& name) { return without.contains(name); });
    return names;
  }

  /// Each type has the mistake of its name and no other, and `sound` has none. Returns those.
  static Names expect_told_apart(const Json& report, const std::string& prefix) {
    Names found;
    for (const Json& each : report["types"]) {
      const std::string type = each["type"];
      const std::string planted = replaced(after(type, prefix), "_", "-");
      Names names = mistakes_of(report, type);
      // Neither can use the trashcan.
      if (planted == "no-gc-support" || planted == "tracked-while-dying") names.erase("deep-chain");
      EXPECT_EQ(names, planted == "sound" ? Names() : Names{planted}) << type;
      found.merge(names);
    }
    EXPECT_EQ(verdict_on(report, prefix + "sound"), "held");
    return found;
  }

  /// The folder that conda-forge's package is unpacked in; empty if there is no conda.
  static std::string unpacked(const std::string& package) {
    const Finished finished = run_program(
        {"bash", "-c", R"(source "$0"; [[ -z $conda ]] || conda_prefix "${1/=/-}" --no-deps "$1")",
         fs::path(SOURCE_DIR) / "ci/common.sh", package});
    EXPECT_TRUE(finished.succeeded()) << finished.errors;
    return finished.output.substr(0, finished.output.find('\n'));
  }
};

TEST_F(Types, EveryMistakeInTheCatalogueIsFoundInCAndToldFromTheOthers) {
  const Json found = report(1, on_python({"planted", "--runs", "2", "--time", "20m"}));
  EXPECT_EQ(expect_told_apart(found, "planted."),
            catalogue("python", {"crash", "cython-releases-first", "tool-clears-weakrefs-late"}));
  for (const Json& fault : found["faults"]) {
    EXPECT_LE(lines_of(fault["script"].get<std::string>()).size(), 24U) << fault["cause"];
    const Finished shown = run_program({"sh", "-c", fault["run"]});
    EXPECT_HAS(shown.output + shown.errors, "FAULT") << fault["cause"];
    EXPECT_FALSE(shown.succeeded()) << fault["cause"];
  }
}

TEST_F(Types, WhatOnlyAFunctionReturnsIsCheckedAndTheRightTypeIsBlamed) {
  EXPECT_HAS(run(0, on_python({"table"})), "OK: 2 types: 2 held");
  for (const auto& [planted, cause] :
       {std::pair("first slot not visited", "member-not-visited: table.Table"),
        {"last slot not cleared", "member-not-cleared: table.Table"},
        {"table not tracked", "not-tracked: table.Table"},
        {"table lost on error", "memory-lost-on-error: table.make"},
        {"iterator hides its table", "member-not-visited: table.Iterator"},
        {"iterator borrows its table", "member-not-owned: table.Iterator"},
        {"item is borrowed", "borrowed-result: table.Iterator.__next__"}}) {
    setenv("PLANTED", planted, 1);
    const Json faults = report(1, on_python({"table", "--runs", "2"}))["faults"];
    ASSERT_EQ(faults.size(), 1U) << faults.dump(2);
    EXPECT_EQ(faults[0]["cause"], cause);
  }
}

TEST_F(Types, ASoundTypePassesAndItsKindsServeCheckAndTheNextRun) {
  setenv("PLANTED", "sound", 1);
  const std::string output = run(0, on_python({"planted", "--seed", std::to_string(test_seed())}));
  EXPECT_HAS(output, "\nOK: 1 type: 1 held; ");
  const std::string kinds = read_file("cyclecheck-out/kinds.py");
  EXPECT_HAS(kinds, "def store(x, v): x.value = v");
  EXPECT_HAS(kinds, "on_close=v");
  EXPECT_HAS(output, "'environment=user' --subject-option 'kinds=cyclecheck-out/held-kinds.py'\n");
  run(0, {"check", "--python", "/usr/bin/python3", "--subject-option", "environment=user",
          "--subject-option", "kinds=cyclecheck-out/held-kinds.py", "--only-kind", "PlantedSound1",
          "--no-regressions", "--seed", "1", "--runs", "20"});
  EXPECT_HAS(run(0, on_python({"planted", "--kinds", "cyclecheck-out/kinds.py", "--runs", "0"})),
             "kinds.new.py");
  EXPECT_EQ(read_file("cyclecheck-out/kinds.py"), kinds);
}

TEST_F(Types, AFaultComesWithASequenceThatFailsAndCanBeAccepted) {
  setenv("PLANTED", "released_in_place", 1);
  const Json fault = report(1, on_python({"planted"}))["faults"][0];
  EXPECT_EQ(fault["cause"], "released-in-place: planted.released_in_place.value");
  // It reads freed memory in the destructor, so just where it then fails depends on the allocator.
  const std::string replayed = run_script(1, fault["replay"]);
  EXPECT_HAS(replayed, "destructor of object 2 starts");
  EXPECT_HAS(replayed, ".seq: FAILED: ");
  write_file("accepted", read_file("cyclecheck-out/causes.txt") + "deep-chain\n");
  const std::string output = run(0, on_python({"planted", "--accept", "accepted"}));
  EXPECT_HAS(output, "OK: 1 type: 1 accepted");
  EXPECT_HAS(output, "accepted, and not met: deep-chain");
}

TEST_F(Types, TheModelFindsWhatNoMistakeInTheCatalogueExplains) {
  setenv("PLANTED", "sound", 1);
  setenv("PLANTED_UNTRACKS", "1", 1);
  const Json fault = report(1, on_python({"planted", "--runs", "200"}))["faults"][0];
  EXPECT_EQ(fault["cause"], "garbage-kept: planted.sound");
  EXPECT_HAS(run_script(1, fault["run"]), "Python broke a rule");
}

TEST_F(Types, UnknownCodeIsConfinedAndWhatItWasNotLetDoIsShown) {
  const std::string output =
      run(1, on_python({"awkward", "--junit", "junit.xml", "--html", "page.html"}));
  EXPECT_EQ(read_file("outside/precious"), "kept");
  EXPECT_NE(fs::status("outside/precious").permissions(), fs::perms::none);
  EXPECT_FALSE(fs::exists("outside/written"));
  EXPECT_LACKS(output, "noise");
  EXPECT_LACKS(output, "misbehave");
  EXPECT_HAS(output, "FAILED: awkward.View: no-gc-support");
  EXPECT_HAS(output, "no fault of collection:\n  x = awkward.Tool(); x.crash(");
  EXPECT_HAS(output, "calls that hung or exited: ");
  EXPECT_HAS(output, "3 types: 1 faulty, 1 holding nothing, 1 not reached");
  const std::string junit = read_file("junit.xml");
  EXPECT_HAS(junit, R"(tests="3" failures="1" errors="0" skipped="1")");
  for (const std::string& text : {junit, read_file("page.html")}) {
    EXPECT_HAS(text, "&lt;b&gt;wrong");
    EXPECT_HAS(text, "v.cycle = (x, marker)");
  }
}

TEST_F(Types, WithoutLandlockTheSearchWritesNothingAndSaysSo) {
  std::array<sock_filter, 4> filter = {
      {BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
       BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_landlock_create_ruleset, 0, 1),
       BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | ENOSYS),
       BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)}};
  const sock_fprog program{filter.size(), filter.data()};
  std::thread([&] {  // the filter ends with its thread
    prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
    ASSERT_EQ(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program), 0);
    EXPECT_HAS(run(1, on_python({"awkward", "--skip", "wait"})),
               "warning: this kernel has no Landlock");
  })
      .join();
  EXPECT_EQ(read_file("outside/precious"), "kept");
  EXPECT_FALSE(fs::exists("outside/written"));
}

TEST_F(Types, OneLineReachesATypeThatNeedsHelp) {
  const std::vector<std::string> skipping = {"awkward", "--skip", "Tool", "--skip", "*.Vi*"};
  EXPECT_HAS(run(2, on_python(skipping)), "NOTHING CHECKED: 3 types: 1 not reached, 2 skipped");
  write_file("mine.py", "lambda v: Locked('open sesame', owner := [v])\n");
  std::vector<std::string> helped = on_python(skipping);
  helped.insert(helped.end(), {"--kinds", "mine.py"});
  EXPECT_EQ(mistakes_of(report(1, helped), "awkward.Locked"), Names{"no-gc-support"});
  write_file("mine.py", "\nlambda v: Locked('let me in', [v])\n");
  EXPECT_HAS(run(2, helped), "mine.py:2: ValueError: <b>wrong</b>");
  write_file("mine.py", "lambda v: Locked(\n");
  EXPECT_HAS(run(2, helped), "mine.py:1: '(' was never closed");
}

TEST_F(Types, StrictFailsOnATypeThatIsNotReached) {
  std::vector<std::string> arguments = on_python({"awkward", "--skip", "wait", "--skip", "view"});
  EXPECT_HAS(run(0, arguments), "OK: 3 types: 1 holding nothing, 2 not reached");
  arguments.emplace_back("--strict");
  EXPECT_HAS(run(1, arguments), "FAILED under --strict");
}

TEST_F(Types, BadInputIsNamed) {
  EXPECT_HAS(run(2, on_python({"no_such_module", "--junit", "junit.xml"})),
             "ModuleNotFoundError: No module named 'no_such_module'");
  EXPECT_HAS(read_file("junit.xml"), R"(errors="1")");
  write_file("broken.py", "raise ValueError('its own words')\n");
  EXPECT_HAS(run(2, on_python({"broken"})), "ValueError: its own words");
  write_file("dies.py", "import os\nos.abort()\n");
  EXPECT_HAS(run(2, on_python({"dies"})), "cannot import dies: Python 3");
  write_file("pure.py", "class Thing: pass\n");
  EXPECT_HAS(run(2, on_python({"pure"})), "there is no native type in pure");
  EXPECT_HAS(run(2, on_python({"./pure.py"})), "is not a module's name");
  EXPECT_HAS(run(3, {"types", "pure", "--python", "/bin/true"}), "does not answer as CPython");
  EXPECT_HAS(run(2, {"types", "pure", "--subject", "quickjs"}), "quickjs");
  EXPECT_HAS(run(2, {"types", "no_such_extension", "--subject", "php"}), "cannot load no_such");
}

TEST_F(Types, AnInterruptLeavesNothingBehind) {
  fs::create_directory("temporary");
  setenv("TMPDIR", fs::absolute("temporary").c_str(), 1);
  write_file("slow.py", "import time\nopen('started', 'w').close()\ntime.sleep(600)\n");
  const auto process = start(on_python({"slow"}));
  ASSERT_TRUE(wait_until(*process, [] {
    return std::ranges::any_of(fs::directory_iterator("temporary"),
                               [](const fs::path& each) { return fs::exists(each / "started"); });
  }));
  process->signal(SIGINT);
  EXPECT_EQ(describe_status(process->wait()), "exit status 130");
  EXPECT_TRUE(fs::is_empty("temporary"));
}

TEST_F(Types, MistakesAreToldApartInPybind11) {
  Json found = report(1, on_python({"bound", "--runs", "5"}));
  ASSERT_EQ(found["types"][0]["type"], "bound.Dynamic");  // its verdict goes by the version
  found["types"].erase(0);
  EXPECT_EQ(expect_told_apart(found, "bound.").size(), 6U);
}

TEST_F(Types, MistakesAreToldApartInCythonAndItsOwnBugIsListedApart) {
  const std::string cython = unpacked("cython=3.1.3");
  if (cython.empty()) GTEST_SKIP() << "Cython 3 comes from conda-forge";
  setenv("CYTHON", cython.c_str(), 1);
  fs::copy_file(SOURCE_DIR "/props/tests/types/cythonised.pyx", "cythonised.pyx");
  run_script(0, R"sh(export PYTHONPATH=$(find "$CYTHON" -name site-packages)
      /usr/bin/python3 -B -m cython -Wextra -Werror cythonised.pyx &&
      clang -shared -fPIC $(pkg-config --cflags python3) cythonised.c -o cythonised.so)sh");
  const Json found = report(1, on_python({"cythonised", "--runs", "5"}));
  EXPECT_EQ(expect_told_apart(found, "cythonised.").size(), 6U);
  EXPECT_EQ(found["apart"][0]["mistake"], "cython-releases-first");
}

TEST_F(Types, EveryMistakeInPhpsCatalogueIsFoundAndToldFromTheOthers) {
  const Json found = report(1, {"types", kExtensions / "planted_php.so", "--subject", "php",
                                "--runs", "5", "--time", "20m"});
  // The next test has the iterator.
  EXPECT_EQ(expect_told_apart(found, "planted\\"),
            catalogue("php", {"crash", "iterator-not-visited"}));
}

TEST_F(Types, PhpDsReleasesAValueThatIsStillInPlace) {
  const std::string folder = run_program({"php", "-r", "echo ini_get('extension_dir');"}).output;
  const Json found =
      report(1, {"types", folder + "/ds.so", "--subject", "php", "--runs", "5", "--skip", "Set",
                 "--skip", "*Queue", "--skip", "Deque", "--skip", "Map", "--skip", "Stack"});
  EXPECT_EQ(mistakes_of(found, "Ds\\Vector"),
            Names({"iterator-not-visited", "properties-not-visited", "released-in-place",
                   "weakrefs-cleared-late"}));
  EXPECT_EQ(verdict_on(found, "Ds\\Pair"), "held");
  EXPECT_HAS(run_script(1, found["faults"].back()["run"]), "FAULT: $x still has $v");
}

TEST_F(Types, OneLineReachesAPhpClass) {
  const std::vector<std::string> arguments = {
      "types",  "ds",    "--php",  "php",    "--skip",  "__construct",
      "--skip", "*e",    "--skip", "*t",     "--skip",  "Map",
      "--skip", "Stack", "--skip", "Vector", "--kinds", "mine.php"};
  write_file("mine.php", "<?php\nfn ($value) => new Ds\\Pair(value: $value, key: 'mine');\n");
  run(0, arguments);
  EXPECT_HAS(read_file("cyclecheck-out/kinds.php"), "key: 'mine'");
  fs::copy_file("cyclecheck-out/kinds.php", "mine.php", fs::copy_options::overwrite_existing);
  run(0, arguments);
  EXPECT_HAS(read_file("cyclecheck-out/kinds.php"), "key: 'mine'");
  write_file("mine.php", "<?php\nfn ($v) => new Ds\\Nothing($v);\n");
  EXPECT_HAS(run(2, arguments), "mine.php:2: Error: Class \"Ds\\Nothing\" not found");
}

using NightlyTypes = Types;

TEST_F(NightlyTypes, EachMistakeIsFoundWhenItIsTheOnlyOne) {
  const Json all = report(1, on_python({"planted", "--runs", "0"}));
  for (const Json& each : all["types"]) {
    const std::string name(after(each["type"].get<std::string>(), "."));
    setenv("PLANTED", name.c_str(), 1);
    EXPECT_EQ(mistakes_of(report(name == "sound" ? 0 : 1, on_python({"planted"})), each["type"]),
              mistakes_of(all, each["type"]));
  }
}

TEST_F(NightlyTypes, KnownFaultsOfRealPackagesAreFound) {
  if (unpacked("cython=3.1.3").empty()) GTEST_SKIP() << "the packages come from conda-forge";
  run_script(0, "'" SOURCE_DIR "/ci/survey-types' . lru multidict numpy rpds");
  for (const auto& [file, cause] :
       {std::pair("lru.lru", "no-gc-support: lru.LRU"),
        {"multidict.multidict", "type-not-released: multidict._ValuesView"},
        {"numpy.numpy", "no-gc-support: numpy.ndarray"},
        {"rpds.rpds", "no-gc-support: rpds.HashTrieMap"}})
    EXPECT_HAS(read_file(std::string(file) + ".json"), '"' + std::string(cause) + '"');
}

TEST_F(NightlyTypes, Pybind11TrackedADyingInstanceUntilItsFix) {
  for (const auto& [version, is_faulty] : {std::pair("2.10.1", true), {"2.10.4", false}}) {
    const std::string prefix = unpacked(std::string("pybind11-global=") + version);
    if (prefix.empty()) GTEST_SKIP() << "old releases come from conda-forge";
    run_script(0, "clang++ -std=c++17 -shared -fPIC -I" + shell_quoted(prefix + "/include") +
                      " $(pkg-config --cflags python3) '" SOURCE_DIR
                      "/props/tests/types/bound.cpp' -o bound.so");
    const Names mistakes = mistakes_of(report(1, on_python({"bound"})), "bound.Dynamic");
    EXPECT_EQ(mistakes.contains("tracked-while-dying"), is_faulty) << version;
  }
}

}  // namespace
}  // namespace cyclecheck
