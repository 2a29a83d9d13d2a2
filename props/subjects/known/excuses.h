// Lays a failure to a known bug, if that has touched its values and can have such an effect.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "profile/subject_type.h"
#include "subjects/known/known_bug.h"

namespace cyclecheck {

/// What known bugs may have left behind, though no rule is broken.
struct Damage {
  bool is_memory_unsound = false;    // until the subject's process is replaced
  const KnownBug* leaker = nullptr;  // one that may have lost a value in the latest run
};

class Excuses final : public Listener {
 public:
  Excuses(const std::vector<const KnownBug*>& bugs, Damage& damage);

  void statement_started(const Scene& scene, const model::Statement& statement) override;
  void statement_finished(const Scene& scene, const model::Statement& statement) override;
  void implicit_started(const Scene& scene, const model::Statement& statement) override {
    statement_started(scene, statement);
  }
  void implicit_finished(const Scene& scene, const model::Statement& statement) override {
    statement_finished(scene, statement);
  }
  void applied(const Scene& scene, const model::Statement& statement,
               const model::Effect& effect) override;
  void event(const Scene& scene, Event event, model::Value value) override;
  void pass_ended(const Scene& scene) override;
  void failed(const Scene& scene, Failure& failure, const Tally& tally) override;

  /// Whether any of the bugs has touched a value so far.
  bool has_met_a_bug() const { return has_met_a_bug_; }

 private:
  struct Followed {
    const KnownBug& bug;
    std::unique_ptr<BugMatch> match;
    Ids made_since_corrupt = {};
  };

  template <typename Member, typename... Arguments>
  void tell(Member member, Arguments&&... arguments);
  const char* bug_behind(const Scene& scene, const Failure& failure) const;

  History history_;
  std::vector<Followed> followed_;
  Damage& damage_;
  bool has_met_a_bug_ = false;
};

/// A test of whether a sequence is likely to meet one of `bugs`, which it runs on `stand_in` to
/// find out. Null if there are none.
std::function<bool(const model::Sequence&)> meets_any_of(std::vector<const KnownBug*> bugs,
                                                         SubjectType stand_in);

/// The name of the bug that explains a `growth` or a `leak`; empty if none does.
std::string bug_behind_cost(const std::vector<const KnownBug*>& bugs, const Damage& damage,
                            const Failure& failure, const Tally& tally);

}  // namespace cyclecheck
