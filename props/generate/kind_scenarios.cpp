// Short sequences about a subject's kinds. In a world of three values and two keys, a destructor
// that acts at random often lands on the very holder, slot or frame that is being changed.
#include <fmt/format.h>

#include <array>

#include "generate/draw.h"
#include "generate/mix.h"
#include "model/text.h"

namespace cyclecheck {
namespace {

/// Variable `a` is the value of a named kind, `b` and `c` are its company, `w` is a weak reference,
/// `m` a weak map, and `k` is a twin of `a` or what a routine saves.
class Scenario {
 public:
  Scenario(Random& random, const Vocabulary& vocabulary)
      : random_(random), vocabulary_(vocabulary) {}

  model::Sequence write() && {
    std::string steps = new_value("c");
    steps += new_value("b");
    const std::string maker = value_of_kind("a");
    steps += maker;
    if (random_.percent(20)) steps += "k" + maker.substr(1, maker.find_first_of(";\n") - 1) + "\n";
    for (std::uint32_t left = random_.between(1, 4); left != 0; --left) steps += link();
    if (has(kWeakReferences) && random_.percent(40)) {
      is_watched_ = true;
      steps += fmt::format("w = weakref {}\n", variable());
    }
    if (has(kWeakMaps) && random_.percent(15)) {
      const char* const key = variable();
      steps += fmt::format("m = weakmap; attach m {} {}\n", key, variable());
    }
    if (random_.percent(60)) steps += random_.one_of({"unset b\n", "unset c\n", "unset b, c\n"});
    if (random_.percent(30)) steps += "collect\n";
    if (has_frames_ && random_.percent(40)) steps += "resume a\n";
    steps += statements(random_.between(1, 4), Where::Step);
    if (has_watchers_ && random_.percent(60)) steps += "k = a; unset b, c; collect; collect\n";
    steps += random_.one_of({"unset a, b, c\n", "unset c, b, a\n", "unset b, a, c\n"});
    steps += "collect\n";
    if (random_.percent(30)) steps += statements(2, Where::Step);

    std::string routines;
    for (std::size_t i = 0; i < is_frame_.size(); ++i)
      routines += fmt::format("routine R{} {{\n{}}}\n", i, is_frame_[i] ? frame_body() : body());
    model::Sequence sequence = model::parse("cyclecheck 2\n" + routines + steps);
    if (random_.percent(40)) draw_options(random_, vocabulary_.supports & ~kCountedKeys, sequence);
    return sequence;
  }

 private:
  using Op = model::Op;
  enum class Where : std::uint8_t { Step, Destructor, Frame };
  static constexpr std::size_t kMostRoutines = 4;

  bool has(std::uint32_t feature) const { return (vocabulary_.supports & feature) != 0; }
  std::uint32_t emphasis_on(Op form) const { return vocabulary_.kinds.is_asked_for(form) ? 8 : 1; }
  const char* variable() { return random_.one_of({"a", "a", "b", "c"}); }
  const char* key() { return random_.one_of({"0", "0", "0", "1"}); }

  /// Null if the subject has none.
  const NamedKind* kind_of(Op form) {
    const std::vector<const NamedKind*> all = vocabulary_.kinds.named(form);
    return all.empty() ? nullptr : all[random_.below(all.size())];
  }

  /// The bodies are written last, and may ask for further routines.
  std::string routine(bool is_frame) {
    if (is_frame_.size() == kMostRoutines) return fmt::format("R{}", random_.below(kMostRoutines));
    is_frame_.push_back(is_frame);
    return fmt::format("R{}", is_frame_.size() - 1);
  }

  std::string new_value(const std::string& target) {
    if (random_.percent(20)) return value_of_kind(target);
    if (has(kArrays) && random_.percent(10)) return target + " = array\n";
    const bool is_mortal = has(kDestructors) && random_.percent(60);
    return fmt::format("{} = object {}\n", target, is_mortal ? routine(false) : "");
  }

  /// Each kind is about as likely as any other, whatever its form.
  std::string value_of_kind(const std::string& target) {
    constexpr std::array kForms = {Op::Holder, Op::Sealed, Op::Frame, Op::Watcher, Op::Object};
    std::array<std::uint32_t, kForms.size()> weights{};
    for (std::size_t i = 0; i < weights.size(); ++i)
      weights[i] = static_cast<std::uint32_t>(vocabulary_.kinds.named(kForms[i]).size());
    weights[0] *= 2;
    weights[3] *= 3;
    weights[4] = 1 + weights[0] / 4;
    const Op form = kForms[random_.weighted(weights)];
    if (form == Op::Object) return target + " = object\n";
    const NamedKind& kind = *kind_of(form);
    std::string text = fmt::format("{} = {} {} ", target, keyword_of(form), kind.name);
    if (form == Op::Sealed || form == Op::Watcher) text += random_.one_of({"b ", "b ", "c "});
    if (needs_routine(form) || (form == Op::Holder && kind.takes_destructor && random_.percent(25)))
      text += routine(form == Op::Frame);
    has_watchers_ = has_watchers_ || form == Op::Watcher;
    has_frames_ = has_frames_ || form == Op::Frame;
    return text + (form == Op::Frame && random_.percent(90) ? "; resume " + target + "\n" : "\n");
  }

  std::string link() {
    const char* const from = variable();
    const char* const under = key();
    const bool binds = has(kReferences) && random_.percent(8);
    return fmt::format("{}.{} = {}{}\n", from, under, binds ? "&" : "",
                       random_.one_of({"a", "b", "b", "c"}));
  }

  std::string place(Where where, std::uint32_t member_chance) {
    const char* const own = where == Where::Destructor ? "this" : "_t";
    std::string text = where != Where::Step && random_.percent(35) ? own
                       : random_.percent(10)                       ? "k"
                                                                   : variable();
    for (std::uint32_t chance = member_chance; random_.percent(chance); chance /= 4)
      text.append(".").append(key());
    return text;
  }

  std::string during(Where where, const std::string& operand) {
    const NamedKind* const kind = depth_ < 2 ? kind_of(Op::During) : nullptr;
    if (kind == nullptr) return "";
    const std::string target = random_.percent(25) ? place(where, 50) : "";
    std::string text = fmt::format("during {} {}{}{} {{\n", kind->name, target,
                                   target.empty() ? "" : " = ", operand);
    if (random_.percent(60)) text += "unset " + operand + "\n";
    ++depth_;
    text += statements(random_.between(1, 2), where);
    --depth_;
    if (random_.percent(40)) text += "collect\n";
    return text + "}\n";
  }

  /// Empty if the subject cannot do what was drawn.
  std::string statement(Where where) {
    enum Choice {
      Drop,
      Unset,
      Store,
      Save,
      Make,
      Collect,
      During,
      Resume,
      Fetch,
      Watch,
      Part,
      Throw
    };
    const bool is_step = where == Where::Step;
    const std::array<std::uint32_t, Throw + 1> weights = {
        8,
        18,
        15,
        is_step ? 4U : 25U,
        8,
        10,
        (is_step ? 20U : 4U) * emphasis_on(Op::During),
        has_frames_ ? 12U : 0U,
        is_watched_ ? (is_step ? 5U : 30U) : 0U,
        has(kWeakReferences) && !is_step ? 4U : 0U,
        6 * emphasis_on(Op::CollectPart),
        has(kExceptions) && (!is_step || depth_ != 0) ? 3U : 0U};
    const auto choice = static_cast<Choice>(random_.weighted(weights));
    const std::string first = place(where, choice == Resume || choice == During ? 20 : 65);
    switch (choice) {
      case Drop: return random_.one_of({"unset a\n", "unset b\n", "unset a, b, c\n"});
      case Unset: return "unset " + first + "\n";
      case Store: return first + " = " + (random_.percent(30) ? "null" : place(where, 20)) + "\n";
      case Save: return "k = " + first + "\n";
      case Make: return new_value(first);
      case Collect: return "collect\n";
      case During: return during(where, first);
      case Resume: return "resume " + first + "\n";
      case Fetch: return "k = deref w\n";
      case Watch: is_watched_ = true; return "w = weakref " + first + "\n";
      case Throw: return "throw\n";
      case Part: break;
    }
    const NamedKind* const kind = kind_of(Op::CollectPart);
    return kind == nullptr ? "" : "collect " + kind->name + "\n";
  }

  std::string statements(std::uint32_t count, Where where) {
    std::string text;
    for (; count != 0; --count) text += statement(where);
    return text;
  }

  std::string body() { return statements(random_.one_of({0U, 1U, 1U, 2U, 3U}), Where::Destructor); }

  std::string frame_body() {
    std::string text = fmt::format("_t = {}\n", random_.one_of({"a", "b", "b", "c"}));
    if (random_.percent(25)) text += statement(Where::Frame);
    text += "yield\n";
    text += statements(random_.below(3), Where::Frame);
    if (random_.percent(50)) text += "yield\n";
    text += "cleanup\n";
    return text + statements(random_.below(3), Where::Frame);
  }

  Random& random_;
  const Vocabulary& vocabulary_;
  std::vector<bool> is_frame_;  // by routine
  std::uint32_t depth_ = 0;     // of `during`
  bool is_watched_ = false;
  bool has_watchers_ = false;
  bool has_frames_ = false;
};

}  // namespace

Written kind_scenario(const Draw& draw) { return Scenario(draw.random, draw.vocabulary).write(); }

}  // namespace cyclecheck
