// rcheap, except that `resource` hangs if HANGS, and otherwise takes memory without end.
#include <unistd.h>

#include <list>
#include <memory>
#include <vector>

#include "subjects/builtin.h"

namespace {

using namespace cyclecheck;

class Troubled final : public Subject {
 public:
  Troubled(const Setup& setup, Events& events)
      : real_(builtin_plugin(true).create(setup, events)) {}

  void execute(const Statement& statement) override {
    while (statement.op == Op::Resource && HANGS) pause();
    for (std::list<std::vector<char>> hoard; statement.op == Op::Resource;)
      hoard.emplace_back(1 << 24, 'x');
    real_->execute(statement);
  }
  void shutdown() override { real_->shutdown(); }

 private:
  std::unique_ptr<Subject> real_;
};

}  // namespace

const Plugin* cyclecheck_plugin() {
  static constexpr Plugin kPlugin = {.name = "troubled",
                                     .supports = kLeafValues,
                                     .observes = kAllKinds,
                                     .create = create<Troubled>};
  return &kPlugin;
}
