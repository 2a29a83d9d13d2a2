#include "subjects/exec/subject.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <span>

#include "cost/driver_counters.h"
#include "isolate/crash.h"
#include "subjects/exec/greeting.h"
#include "subjects/exec/repeats.h"
#include "subjects/exec/snapshot.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

constexpr int kSequencesPerDriver = 2000;  // an interpreter may never give compiled code back

/// What the subjects of one process share.
struct Session {
  DriverCommand command;
  std::shared_ptr<bool> is_suspect;  // its memory may be corrupt, though no rule is broken
  Requests* requests = nullptr;      // of the present run
  RepeatPlanner* planner = nullptr;  // the same, if the driver runs repeats
  std::shared_ptr<DriverCounters> counters = std::make_shared<DriverCounters>();
  std::unique_ptr<Driver> driver = {};
  int sequences = 0;
  bool is_lost = false;  // nothing more is asked of the driver
  int unanswered = 0;    // requests
  bool has_had_failure = false;

  void prepare() {
    if (driver && !is_lost && !*is_suspect && sequences < kSequencesPerDriver) return;
    driver.reset();
    auto fresh = std::make_unique<Driver>(command, STDERR_FILENO, counters->renew());
    greet(*fresh, command);
    counters->driver_started(fresh->process());
    driver = std::move(fresh);
    sequences = unanswered = 0;
    is_lost = *is_suspect = false;
  }

  bool is_ahead() const { return planner != nullptr && planner->is_ahead(); }
};

class ProtocolRequests final : public Requests {
  std::string begin(const Setup& setup) override {
    std::string line = "begin " + std::to_string(setup.root_buffer);
    for (const char* const key : std::span(setup.keys, setup.key_count))
      line.append(" ").append(key);
    return line;
  }

  std::string execute(const Statement& statement, const Setup& setup) override {
    const auto op = static_cast<model::Op>(statement.op);
    const bool is_mortal = statement.has_destructor && statement.op <= Op::Holder;
    std::string line = !is_mortal                   ? form_of(op).request
                       : statement.op == Op::Object ? "mortal"
                                                    : "mortal-holder";
    if (*statement.kind != '\0') line.append(" ").append(statement.kind);
    if (statement.op == Op::Integer || statement.op == Op::Slice)
      line += " " + std::to_string(statement.integer);
    const std::size_t places = place_count(op);
    for (const Place& place : std::span(statement.places, places)) {
      line.append(" ").append(place.variable == kThis ? "this" : std::to_string(place.variable));
      for (const std::uint8_t key : std::span(place.keys, place.depth))
        line.append(".").append(setup.keys[key]);
      if (statement.appends && &place == statement.places) line.append(".[]");
    }
    return line;
  }

  std::string slice_work(std::uint32_t work) override {
    return "slice-work " + std::to_string(work);
  }
  std::string shutdown() override { return "shutdown"; }
};

class SlipCheck final : public Listener {
 public:
  explicit SlipCheck(Session& session) : session_(session) {}
  void failed(const Scene& /*scene*/, Failure& failure, const Tally& /*tally*/) override {
    // One `done` too many shifts every later answer, which then breaks a rule. Finding that out
    // ends the driver, so it is done only if that is due anyway, or for this process's first
    // failure.
    session_.is_lost = session_.is_lost || session_.is_ahead();  // its answers go unread
    const bool is_first = !std::exchange(session_.has_had_failure, true);
    const bool checks = session_.command.is_users && !session_.is_lost &&
                        failure.divergence.empty() && (is_first || failure.puts_state_in_doubt());
    session_.is_lost = session_.is_lost || checks || failure.puts_state_in_doubt();
    if (checks) session_.driver->check_answers_were_in_step(session_.unanswered);
  }

 private:
  Session& session_;
};

class Driven final : public Subject {
 public:
  Driven(Session& session, const Setup& setup, Events& events)
      : session_(session), driver_(*session.driver), setup_(setup), events_(events) {
    ++session.sequences;
    session.counters->run_started();
    ask(session.requests->begin(setup));
    if (setup.slice_work != 0) ask(session.requests->slice_work(setup.slice_work));
  }
  ~Driven() override {
    session_.counters->run_finished();
    session_.is_lost = session_.is_lost || session_.is_ahead();
    session_.planner = nullptr;
  }

  void execute(const Statement& statement) override {
    ask(session_.requests->execute(statement, setup_));
  }
  void shutdown() override { ask(session_.requests->shutdown()); }

  std::uint32_t take_exception() override {
    const auto first = std::ranges::find_if(
        thrown_, [&](std::uint32_t number) { return caught_.contains(number); });
    const std::uint32_t number = first == thrown_.end() ? 0 : *first;
    thrown_.clear();
    caught_.clear();
    known_.clear();  // the step is over
    return number;
  }

  View variable(std::uint32_t variable) override { return look().variables[variable]; }
  std::uint64_t inspect(Handle handle, Inspector& inspector) override {
    const Snapshot::Value& value = look().values[handle];
    for (const Snapshot::Member& member : value.members) {
      if (member.entry_key != nullptr) inspector.entry(member.entry_key, member.value);
      if (member.entry_key == nullptr) inspector.member(member.key, member.value);
    }
    return value.count;
  }
  Statistics statistics() override { return look().statistics; }
  const char* self_check() override {
    return look().problem.empty() ? nullptr : look().problem.c_str();
  }
  const char* known_divergence(const char* rule) override {
    const auto found = known_.find(rule);
    return found == known_.end() ? nullptr : found->second.c_str();
  }

 private:
  /// A driver that has died or talked nonsense is asked nothing more. Nonsense from one whose
  /// memory may be corrupt is a crash.
  template <typename Talk>
  void converse(Talk talk) {
    try {
      if (session_.unanswered++ == 0 && !session_.is_ahead()) driver_.reject_unasked_output();
      talk();
      --session_.unanswered;
    } catch (const EnvironmentError&) {
      session_.is_lost = true;
      if (!*session_.is_suspect) throw;
      throw model::Violation{model::Cause::Crashed,
                             "died of garbled output, with its memory in doubt",
                             "no rule was broken before that"};
    } catch (...) {
      session_.is_lost = true;
      throw;
    }
  }

  /// Reading a value may release it, as a getter that returns a borrowed reference does. That is
  /// the subject's fault, so the rules hear of it.
  Snapshot& look() {
    const auto hear = [this](Words report) { return pass_on(report) && !session_.is_lost; };
    if (!snapshot_) converse([&] { snapshot_ = Snapshot(driver_, setup_, hear); });
    return *snapshot_;
  }

  /// Sends a request, and passes the driver's reports on until it is done.
  void ask(std::string request) {
    if (session_.is_lost || request.empty()) return;
    converse([&] {
      RepeatPlanner* const planner = session_.planner;
      for (std::string& line : planner == nullptr ? std::vector{std::move(request)}
                                                  : planner->lines_for(std::move(request)))
        driver_.send(std::move(line));
      while (!session_.is_lost && pass_on(driver_.receive())) {
      }
      if (planner != nullptr) planner->answered();
    });
  }

  void give_back(std::uint32_t result) {
    if (session_.is_lost) return;
    driver_.send(result == kGoOn ? "yield" : "return " + std::to_string(result));
  }

  bool pass_on(Words line) {
    snapshot_.reset();
    const std::string_view word = line.next();
    if (word == "done") return false;
    if (word == "created") {
      const Handle value = read_handle(driver_, line.next());
      events_.created(value, line.rest().empty() ? Kind::Object : read_kind(driver_, line.next()));
    } else if (word == "freed") {
      events_.freed(read_handle(driver_, line.next()));
    } else if (word == "destruct" || word == "callback") {
      const Handle object = read_handle(driver_, line.next());
      if (session_.planner != nullptr) session_.planner->interrupt();
      const std::uint32_t thrown =
          word == "destruct" ? events_.destruct(object) : events_.call_back(object);
      if (thrown != 0) thrown_.push_back(thrown);
      give_back(thrown);
    } else if (word == "block") {
      give_back(events_.run_block());
    } else if (word == "released") {
      events_.released();
    } else if (word == "fetched") {
      events_.fetched(line.rest() == "null" ? nullptr : read_handle(driver_, line.next()));
    } else if (word == "started") {
      events_.collection_started();
    } else if (word == "repeated") {
      events_.collection_repeated();
    } else if (word == "finished") {
      events_.collection_finished(
          line.rest().empty() ? 0 : static_cast<std::uint64_t>(driver_.number(line.next())));
    } else if (word == "slice-started") {
      events_.slice_started();
    } else if (word == "slice-finished") {
      const std::string_view which = line.next();
      if (which != "more" && which != "last")
        driver_.reject("`slice-finished` takes `more` or `last`");
      events_.slice_finished(which == "last");
    } else if (word == "caught") {
      caught_.insert(static_cast<std::uint32_t>(driver_.number(line.next())));
    } else if (word == "known") {
      const std::string rule(line.next());
      if (!model::rule_named(rule) || line.rest().empty())
        driver_.reject("`known` takes a rule and a name");
      known_[rule] = line.rest();
    } else {
      driver_.reject("there is no report `" + clipped(word, 40) + "`");
    }
    return true;
  }

  Session& session_;
  Driver& driver_;
  const Setup& setup_;
  Events& events_;
  std::optional<Snapshot> snapshot_;   // since the driver's latest report
  std::vector<std::uint32_t> thrown_;  // by destructors, in order
  std::set<std::uint32_t> caught_;
  std::map<std::string, std::string> known_;  // divergences, by rule
};

}  // namespace

std::unique_ptr<Requests> protocol_requests(const model::Sequence& /*sequence*/) {
  return std::make_unique<ProtocolRequests>();
}

SubjectType driver_subject(DriverCommand command, const MakeRequests& requests,
                           std::shared_ptr<bool> is_suspect) {
  const auto session =
      std::make_shared<Session>(Session{std::move(command), std::move(is_suspect)});
  const Descriptor errors = memory_file();
  Greeting greeting;
  try {
    Driver driver(session->command, errors.get(), session->counters->renew());
    greeting = greet(driver, session->command);
    session->counters->driver_started(driver.process());
  } catch (const EnvironmentError& error) {
    throw EnvironmentError(error.what() +
                           ("\n" + indented(readable_log(contents_of(errors)), "  ")));
  }
  SubjectType& type = greeting.type;
  type.driver_counters = session->counters;
  type.create = [session](const Setup& setup, Events& events) {
    return new Driven(*session, setup, events);
  };
  type.shows_conversation = session->command.is_users;
  type.prepare = [session] { session->prepare(); };
  type.followers.emplace_back(
      [session](const model::Sequence&) { return std::make_unique<SlipCheck>(*session); });
  type.followers.emplace_back([session, requests](const model::Sequence& sequence) {
    std::unique_ptr<Requests> made = requests(sequence);
    session->requests = made.get();
    return made;
  });
  if (!greeting.runs_repeats) return type;
  type.is_ahead = [session] { return session->is_ahead(); };
  type.followers.emplace_back([session, kinds = type.kinds](const model::Sequence& sequence) {
    auto planner = std::make_unique<RepeatPlanner>(sequence, kinds);
    session->planner = planner.get();
    return planner;
  });
  return type;
}

}  // namespace cyclecheck
