#include "export/recorder.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "model/text.h"
#include "subjects/runtime/statement_writer.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

std::vector<std::uint32_t> numbers_of_objects(const model::Heap& heap,
                                              const std::vector<model::Id>& ids) {
  std::vector<std::uint32_t> numbers;
  for (const model::Id id : ids) {
    if (heap.nodes[id].kind == model::Kind::Object) numbers.push_back(heap.nodes[id].number);
  }
  std::ranges::sort(numbers);
  return numbers;
}

std::string without_line_end(const std::string& lines) {
  return lines.substr(0, lines.find_last_not_of('\n') + 1);
}

/// A script's check of a broken rule: a report that must come, or must not.
struct Check {
  const char* call = nullptr;  // null if the script's reports cannot show it
  const char* report = "";
  const char* words = "";
};

Check check_for(model::Cause cause) {
  using enum model::Cause;
  switch (cause) {
    case FreedReachable:
    case FreedAwaited:
    case FreedUndestructed:
    case FreedHeld: return {"forbid", "freed", "freed"};
    case DestructedEarly: return {"forbid", "destruct", "destructed"};
    case CalledBackWrongly: return {"forbid", "callback", "called back"};
    case UnheldUnfreed:
    case GarbageUnfreed:
    case LeftAtShutdown: return {"demand", "freed", "freed"};
    case GarbageUndestructed: return {"demand", "destruct", "destructed"};
    case NotCalledBack: return {"demand", "callback", "called back"};
    default: return {};
  }
}

class Recorder final : public Listener {
 public:
  Recorder(const Notation& notation, Sandbox::Emit emit)
      : notation_(notation), emit_(std::move(emit)) {}

  void started(const Scene& scene) override {
    writer_ = std::make_unique<StatementWriter>(notation_, scene.heap.sequence());
    add(writer_->begin() + "\n");
  }

  void statement_started(const Scene& scene, const model::Statement& statement) override {
    add(as_comment(notation_, statement.comment));
    implicit_started(scene, statement);
    if (statement.op == model::Op::Repeat) open_.push_back({.repeat = &statement});
    if (statement.op == model::Op::ExpectObjects)
      add(expectation("expect_alive", statement.objects));
    if (statement.op == model::Op::ExpectDestructed)
      add(expectation("expect_destructed", statement.objects));
  }
  void implicit_started(const Scene& scene, const model::Statement& statement) override {
    code_ = writer_->write(scene, statement);
    is_fetching_ = statement.op == model::Op::Deref;
  }
  void executing(const Scene& /*scene*/) override {
    latest_ = open_.back().lines.size();
    if (!code_.empty()) add(code_ + "\n");
  }

  void statement_finished(const Scene& scene, const model::Statement& statement) override {
    if (statement.op == model::Op::Repeat) close_repeat();
    const model::Statement* const repeat = open_.back().repeat;
    if (repeat != nullptr && &statement == &repeat->body.back()) end_turn();
    implicit_finished(scene, statement);
  }
  void implicit_finished(const Scene& scene, const model::Statement& statement) override {
    if (!scene.is_step()) return;
    const std::vector<std::uint32_t> now =
        numbers_of_objects(scene.heap, scene.heap.select([](model::Id) { return true; }));
    if (statement.op == model::Op::Collect || !std::ranges::includes(now, alive_))
      add(expectation("expect_alive", now));
    alive_ = now;
  }

  void event(const Scene& scene, Event event, model::Value value) override {
    if (event == Event::BlockStarted) open_.push_back({"block", ++blocks_});
    if (event == Event::DestructorStarted || event == Event::CallbackStarted)
      open_.push_back({event == Event::CallbackStarted ? "callback" : "destruct",
                       scene.heap.nodes[value.id()].number});
    if (event == Event::CollectionRepeated) ++repeats_;
    if (event == Event::ShutdownStarted) add("\n" + as_comment(notation_, "Shutdown."));
    is_fetching_ = false;
  }
  void returning(const Scene& /*scene*/, std::uint32_t result) override {
    if (result != 0)
      add(notation_.fill("return", {{"value", result == kGoOn ? "GO_ON" : "THROW"}}) + "\n");
    close_function();
  }

  void finished(const Scene& /*scene*/) override { finish(""); }

  void failed(const Scene& scene, Failure& failure, const Tally& /*tally*/) override {
    const std::string why = as_comment(
        notation_, fmt::format("subject: {}\nmodel:   {}", failure.subject, failure.model));
    const std::vector<std::uint32_t> objects = numbers_of_objects(scene.heap, failure.values);
    if (failure.cause == model::Cause::WrongWeakValue && is_fetching_) {
      const std::string target = objects.empty() ? "null" : std::to_string(objects[0]);
      open_.back().lines.insert(
          latest_,
          why + call("demand",
                     fmt::format(R"("fetched {0}", "the weak reference must give {0}")", target)));
      return finish("");
    }
    const Check check = check_for(failure.cause);
    if (check.call == nullptr || objects.empty()) return finish(why);
    const bool is_demand = check.call == std::string_view("demand");
    // A later pass could make up for the one that missed a destructor.
    const std::string limit =
        failure.cause == model::Cause::GarbageUndestructed ? fmt::format(", {}", repeats_) : "";
    finish(why + call(check.call,
                      fmt::format(R"("{0} {1}", "object {1} must{2} be {3}"{4})", check.report,
                                  objects[0], is_demand ? "" : " not", check.words, limit)));
  }

 private:
  /// The steps, a function or a repeat that is being written.
  struct Open {
    const char* report = nullptr;  // that starts the function
    std::uint32_t number = 0;      // of its object, or of the block in the run
    const model::Statement* repeat = nullptr;
    std::string lines = {};  // of a repeat, those of the present turn
    std::string turn = {};   // the same as the `turns` before it
    std::uint64_t turns = 0;
    std::string earlier = {};
  };

  void add(const std::string& lines) { open_.back().lines += lines; }
  std::string call(const char* name, const std::string& arguments) const {
    return notation_.fill("call", {{"name", name}, {"arguments", arguments}}) + "\n";
  }
  std::string expectation(const char* name, const std::vector<std::uint32_t>& objects) const {
    return call(name, fmt::format("[{}]", fmt::join(objects, ", ")));
  }

  /// Turns that have the same code become a loop.
  void end_turn(bool is_last = false) {
    Open& open = open_.back();
    std::string lines = std::exchange(open.lines, "");
    if (lines == open.turn && !is_last) return void(++open.turns);
    const std::vector<std::string_view> parts = lines_of(open.turn);
    const bool has_code = std::ranges::any_of(
        parts, [&](auto line) { return !line.starts_with(notation_.fill("comment")); });
    open.earlier += open.turns < 2 || !has_code
                        ? open.turn
                        : notation_.fill("loop", {{"counter", fmt::format("turn{}", open_.size())},
                                                  {"turns", std::to_string(open.turns)},
                                                  {"body", without_line_end(open.turn)}}) +
                              "\n";
    open.turn = std::move(lines);
    open.turns = 1;
  }
  void close_repeat() {
    end_turn(true);
    const std::string lines = open_.back().earlier + open_.back().turn;
    open_.pop_back();
    add(lines);
  }
  /// Routines that ran the same code share a function.
  void close_function() {
    const Open& open = open_.back();
    if (!open.lines.empty())
      runs_[open.report][open.number] =
          functions_.try_emplace(open.lines, functions_.size() + 1).first->second;
    open_.pop_back();
  }

  /// Says which function each report starts, for a range of numbers at a time.
  std::string assignments() const {
    std::string lines;
    for (const auto& [report, functions] : runs_) {
      for (auto run = functions.begin(); run != functions.end();) {
        const auto [first, function] = *run;
        std::uint32_t last = first;
        while (++run != functions.end() && run->first == last + 1 && run->second == function)
          ++last;
        const std::string name =
            notation_.fill("function-value", {{"name", fmt::format("routine{}", function)}});
        lines += call("on", fmt::format(R"("{}", {}, {}, {})", report, first, last, name));
      }
    }
    return lines;
  }

  void finish(const std::string& check) {
    for (; add(open_.back().repeat == nullptr ? call("finish", "") : ""), open_.size() > 1;)
      open_.back().repeat != nullptr ? close_repeat() : close_function();
    std::vector<std::string> functions(functions_.size());
    for (const auto& [lines, number] : functions_) {
      functions[number - 1] =
          notation_.fill("function", {{"name", fmt::format("routine{}", number)},
                                      {"variables", joined(writer_->variables())},
                                      {"body", without_line_end(lines)}}) +
          "\n";
    }
    emit_(notation_.fill("case",
                         {{"declarations", writer_->declarations("\n")},
                          {"functions", joined(functions, "")},
                          {"steps", without_line_end(assignments() + check + open_[0].lines)}}) +
          "\n");
  }

  const Notation& notation_;
  Sandbox::Emit emit_;
  std::unique_ptr<StatementWriter> writer_;
  std::vector<Open> open_ = std::vector<Open>(1);
  std::string code_;                              // of the statement that is starting
  std::size_t latest_ = 0;                        // where that stands in its lines
  bool is_fetching_ = false;                      // it is a `deref`, and nothing has happened since
  std::map<std::string, std::size_t> functions_;  // their numbers, by their lines
  std::map<std::string, std::map<std::uint32_t, std::size_t>> runs_;
  std::vector<std::uint32_t> alive_;  // after the latest step
  std::uint32_t blocks_ = 0;
  std::uint32_t repeats_ = 0;  // of collections
};

}  // namespace

std::unique_ptr<Listener> record_case(const Notation& notation, Sandbox::Emit emit) {
  return std::make_unique<Recorder>(notation, std::move(emit));
}

// In some language each of these would end the comment.
std::string as_comment(const Notation& notation, std::string_view text) {
  const std::string safe =
      replaced(replaced(replaced(printable(text), "?>", "? >"), "\u2028", " "), "\u2029", " ");
  return replaced(indented(safe, notation.fill("comment") + " "), " \n", "\n");
}

}  // namespace cyclecheck
