#include "model/text.h"

#include <gtest/gtest.h>

#include <string>

namespace model {
namespace {

const std::string kPlain =
    "cyclecheck 1\noption root_buffer 4\noption fuel 3\n"
    "routine Save {\n  _t = &this.next\n  throw\n}\n"
    "a = object Save\na.0.next = -7\nb = lookup m a\nattach m a b.1\ngc off\ncall Save\n"
    "expect objects 1 3\nexpect refcount a.0 2\n";

std::string each_replaced(const std::string& text, char from, const std::string& to) {
  std::string result;
  for (const char c : text) result += c == from ? to : std::string(1, c);
  return result;
}

std::string utf16(const std::string& ascii, bool big_endian) {
  std::string bytes = big_endian ? "\xfe\xff" : "\xff\xfe";
  for (const char c : ascii) bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

std::string repeated(const std::string& text, std::size_t times) {
  std::string result;
  for (std::size_t i = 0; i < times; ++i) result += text;
  return result;
}

std::string error_of(const std::string& text) {
  try {
    parse(text);
  } catch (const ParseError& error) {
    return error.what();
  }
  return "no error";
}

TEST(Text, PrintsWhatItParsed) { EXPECT_EQ(print(parse(kPlain)), kPlain); }

TEST(Text, PrintsEachStatementWithAKind) {
  const std::string text =
      "cyclecheck 2\nroutine R {\n  _t = a\n  yield\n  cleanup\n  during Loop _t {\n    throw\n  "
      "}\n}\n"
      "a = holder List R\na.0 = sealed Box a\nb = frame Fiber R\nresume b\nb = watcher Ref a.0 R\n"
      "during Call a.1 = b {\n  collect Young\n}\n";
  EXPECT_EQ(print(parse(text)), text);
  EXPECT_NE(error_of("cyclecheck 2\na = frame Fiber\n"), "no error");
  EXPECT_NE(error_of("cyclecheck 2\nduring Call a\n"), "no error");
  EXPECT_NE(error_of("a = holder List\n").find("cyclecheck 2"), std::string::npos);
}

TEST(Text, TheWordsOfKindsAreVariablesWhereTheyWere) {
  const std::string text =
      "holder = frame\nyield = sealed.watcher\nduring.0 = resume\ncleanup = &during\n";
  for (const std::string& file : {text, "cyclecheck 2\n" + text}) {
    const Sequence sequence = parse(file);
    EXPECT_EQ(sequence.globals.size(), 7U);
    EXPECT_TRUE(sequence.kinds.empty());
    EXPECT_TRUE(parse(print(sequence)) == sequence);
  }
}

TEST(Text, FilesAsPeopleSaveThemReadAlike) {
  const std::string crlf = each_replaced(kPlain, '\n', "\r\n");
  for (const std::string& saved :
       {"\xef\xbb\xbf" + kPlain, utf16(crlf, false), utf16(kPlain, true), crlf,
        each_replaced(kPlain, '\n', "\r"), each_replaced(kPlain, '\n', " ;\n\n \t\n"),
        each_replaced(kPlain, ' ', " \t "), each_replaced(kPlain, '.', " . "),
        each_replaced(kPlain, '\n', std::string(" # \xff\xfe\0 }\n", 9)),
        kPlain.substr(0, kPlain.size() - 1), kPlain.substr(kPlain.find('\n')),
        std::string("CycleCheck 1\nOPTION Root_Buffer 4\n$a = OBJECT Save\n$a.00.next=-7\n$b = "
                    "Lookup $m $a\n"
                    "ATTACH m a b.1\nGC Off\nCall Save\nExpect Objects 3 1\nEXPECT REFCOUNT $a.0 "
                    "2\noption FUEL 3\n"
                    "Routine Save{\n$_t=& $THIS.next\nThrow\n}\n")}) {
    EXPECT_TRUE(parse(saved) == parse(kPlain)) << saved;
  }
}

TEST(Text, StatementsAsPeopleTypeThemReadAlike) {
  const std::pair<std::string, std::string> cases[] = {
      {"$a->b = $a;", "a.b = a"},
      {"$a[0]['x'][\"y\"]->{'1'} =& $b [ 2 ]", "a.0.x.y.1 = &b.2"},
      {"unset($a); unset ( a.0, $b->c )", "unset a\nunset a.0\nunset b.c"},
      {"unset[0] = 1; collect->x = 2", "unset.0 = 1\ncollect.x = 2"},
      {"attach($m, $k, $v); w = weakref(k); collect();", "attach m k v\nw = weakref k\ncollect"},
      {"expect objects 1, 2; expect refcount(a, 1)", "expect objects 1 2\nexpect refcount a 1"},
      {"<?php\n// one\na = 1 // two # three\n/* four\n# */ b = /* five */ 2", "a = 1\nb = 2"},
      {"routine R\n\n{\n  a = this\n}\ncall R();", "routine R {\na = this\n}\ncall R"},
      {"routine R() { _a = this; expect objects } _a = object R",
       "routine R {\n_a = this\nexpect objects\n}\n_a = object R"},
      {"\u00a0a\u00a0=\u202fobject\u3000\n\ufeffunset\xa0"
       "a",
       "a = object\nunset a"},
  };
  for (const auto& [typed, plain] : cases) EXPECT_TRUE(parse(typed) == parse(plain)) << typed;
  EXPECT_EQ(print(parse("// one\na = 1 /* two */\n")), "# one\ncyclecheck 1\n# two\na = 1\n");
}

TEST(Text, Utf16CommentsKeepTheirCharacters) {
  EXPECT_EQ(decode(std::string("\xff\xfe#\0\xe9\0\x3d\xd8\x00\xde\x00\xd8", 12)),
            "#\xc3\xa9\xf0\x9f\x98\x80\xef\xbf\xbd");
}

TEST(Text, AVariableMayBeSpeltLikeAKeyword) {
  const Sequence sequence = parse("collect = array\narray = object\nb = $array\nc = array.0\n");
  EXPECT_EQ(sequence.steps[2].op, Op::Copy);
  EXPECT_EQ(sequence.steps[3].op, Op::Copy);
  EXPECT_EQ(parse(print(sequence)), sequence);
}

TEST(Text, UnderscoreNamesAreLocalOnlyInRoutines) {
  const Sequence sequence = parse("routine R {\n_x = 1\n}\n_x = 2\n");
  EXPECT_EQ(sequence.routines[0].body[0].places[0].scope, Scope::Local);
  EXPECT_EQ(sequence.steps[0].places[0].scope, Scope::Global);
}

TEST(Text, Format2PrintsAsItParses) {
  const std::string text =
      "cyclecheck 2\noption keys counted\nroutine R {\n  repeat 2 {\n    _a.$i = $acyclic\n  }\n}\n"
      "repeat 30 scaled {\n  repeat 0 {\n    a[] = &b.$i.0\n  }\n  a.0[] = acyclic R\n}\n"
      "fail 2\na = string 100\nexpect collected 0\n";
  EXPECT_EQ(print(parse(text)), text);
  EXPECT_EQ(parse(text).size(), 9U);
  EXPECT_EQ(parse("cyclecheck 2; REPEAT 3\n{ $a[$i]->{$i}[ ] = 1; }"),
            parse("cyclecheck 2; repeat 3 { a.$i.$i[] = 1 }"));
}

TEST(Text, Format3PrintsAsItParsesAndLeavesSliceAVariable) {
  const std::string text =
      "cyclecheck 3\noption slice_work 4\nslice 7\nslice = object\nslice.0 = slice\n";
  EXPECT_EQ(print(parse(text)), text);
  EXPECT_EQ(parse("cyclecheck 3; SLICE; slice(2); slice()"),
            parse("cyclecheck 3; slice 1; slice 2; slice 1"));
  EXPECT_EQ(print(parse("cyclecheck 3; option slice_work 0; slice = 1")),
            "cyclecheck 1\nslice = 1\n");
}

TEST(Text, Format1IsWrittenWhenItIsEnoughAndKeepsItsVariables) {
  EXPECT_EQ(print(parse("cyclecheck 2; a = string")), "cyclecheck 1\na = string\n");
  const Sequence old =
      parse("repeat = object; fail = repeat; acyclic = fail; a = acyclic; scaled.0 = a");
  EXPECT_EQ(old.steps[3].op, Op::Copy);
  EXPECT_EQ(old.globals.size(), 5U);
  EXPECT_EQ(parse(print(old)), old);
  EXPECT_EQ(parse("cyclecheck 2; a = acyclic").steps[0].op, Op::Object);
}

TEST(Text, ErrorsNameTheirPlaceAndCause) {
  const std::pair<std::string, std::string> cases[] = {
      {"a = object\r\nfree a\r\n", "2:1: expected a statement, found 'free'"},
      {"a =", "1:4: expected a value or a place, found the end of the line"},
      {"a = 1.5", "1:6: expected the end of the line, found '.'"},
      {"a.-1 = 1", "1:3: an integer key is out of range"},
      {"a.1x = 1", "1:3: expected an integer key, found '1x'"},
      {"a = 9223372036854775808", "1:5: an integer is out of range"},
      {"a = 1 b = 2", "1:7: expected the end of the line, found 'b'"},
      {"$a = new Node", "1:10: expected the end of the line, found 'Node'; write `object`"},
      {"gc_collect_cycles();",
       "1:1: expected a statement, found 'gc_collect_cycles'; write `collect`"},
      {"a = []", "1:5: expected a value or a place, found '['; write `array`"},
      {"a[] = 1", "1:2: `[]` belongs to format 2; start the file with `cyclecheck 2`"},
      {"$a[$i] = 1", "1:4: the key `$i` belongs to format 2"},
      {"cyclecheck 1; repeat 2 { }", "1:15: `repeat` belongs to format 2"},
      {"fail 1", "1:1: `fail` belongs to format 2"},
      {"expect collected 1", "1:1: `expect collected` belongs to format 2"},
      {"a = string 5", "1:12: a string's length belongs to format 2"},
      {"option keys counted", "1:8: `option keys` belongs to format 2"},
      {"cyclecheck 2; repeat 2 {", "1:15: repeat has no closing '}'"},
      {"cyclecheck 2; repeat 2", "1:15: repeat has no '{'"},
      {"cyclecheck 2; repeat 4000 { repeat 4000 { } }", "1:29: over the limit of 10,000,000 turns"},
      {"cyclecheck 2; repeat 1000001 scaled { }", "1:15: over the limit of 10,000,000 turns"},
      {"cyclecheck 2; repeat 2 { routine R { } }", "1:26: a routine cannot be inside a repeat"},
      {"cyclecheck 2; b = a[]", "1:20: `[]` can only be stored to"},
      {"cyclecheck 2; slice", "1:15: `slice` belongs to format 3"},
      {"cyclecheck 2; option slice_work 1", "1:22: `option slice_work` belongs to format 3"},
      {"cyclecheck 3; slice 0", "1:21: the work is out of range"},
      {"cyclecheck 2; fail 0", "1:20: an allocation's number is out of range"},
      {"$a[$j] = 1", "1:4: expected a key, found '$'; a variable cannot be one"},
      {"unset(a", "1:8: expected ')'"},
      {"routine R\n", "1:9: routine R has no '{'"},
      {"routine R\na = 1", "2:1: expected '{', found 'a'"},
      {"a = 1 /* b\n", "1:7: '/*' has no closing '*/'"},
      {"gc maybe", "1:4: expected on or off, found 'maybe'"},
      {"expect objects 0", "1:16: an object's number is out of range"},
      {"a = object Typo", "1:12: routine Typo is not defined"},
      {"routine R {\n", "1:9: routine R has no closing '}'"},
      {"routine R {}\nroutine R {}", "2:9: routine R is already defined"},
      {"routine R {\nroutine S {", "2:1: a routine cannot be inside a routine"},
      {"}", "1:1: '}' closes no routine"},
      {"cyclecheck 4", "1:12: format version 4 is unknown"},
      {"collect\ncyclecheck 1", "2:1: the format version must come before all else"},
      {"option speed 1", "1:8: expected root_buffer or fuel"},
      {"option fuel 1\noption fuel 2", "2:8: this option is already set"},
      {"café = object", "1:4: found 'é' (U+00E9); names have only ASCII letters"},
      {"caf\xe9 = object", "1:4: found byte 0xe9; names have only ASCII letters"},
      {"a\u00a0= 1 2", "1:7: expected the end of the line"},
      {utf16("a = 1", true).substr(2), "1:1: the file is UTF-16 with no byte-order mark"},
      {utf16("# a\na = 1", false).substr(2), "1:1: the file is UTF-16 with no byte-order mark"},
      {std::string("\xff\xfe\0\0a\0\0\0", 8), "1:1: the file is UTF-32"},
  };
  for (const auto& [text, start] : cases) EXPECT_EQ(error_of(text).substr(0, start.size()), start);
}

TEST(Text, EachLimitIsAcceptedAndOneMoreIsNamed) {
  std::string keys;
  for (int key = 0; key < 256; ++key) keys += "unset a." + std::to_string(key) + "\n";
  const std::tuple<std::string, std::string, std::string> cases[] = {
      {"#" + std::string(kMaxFileBytes - 1, 'x'), "x", "1:1: the file is over the limit of 16 MiB"},
      {"unset a" + repeated(".0", 16), ".0", "1:41: over the limit of 16 keys in a place"},
      {keys, "unset a.x", "257:9: over the limit of 256 distinct keys"},
      {"option fuel 10000", "0", "1:13: the fuel is out of range: the limit is 0 to 10000"},
  };
  for (const auto& [at_limit, more, error] : cases) {
    EXPECT_EQ(error_of(at_limit), "no error");
    EXPECT_EQ(error_of(at_limit + more), error);
  }
}

TEST(NightlyText, AMillionStatementsAreAcceptedAndOneMoreIsNamed) {
  EXPECT_EQ(error_of(repeated("throw\n", kMaxStatements)), "no error");
  EXPECT_EQ(error_of(repeated("throw\n", kMaxStatements + 1)),
            "1000001:1: over the limit of 1,000,000 statements");
}

}  // namespace
}  // namespace model
