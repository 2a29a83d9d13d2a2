#include "php/divergences.h"

namespace cyclecheck {
namespace {
class Matcher final : public Listener {
 public:
  explicit Matcher(std::function<void()> f) : f_(std::move(f)) {}
  void failed(const Scene&, Failure&, const Tally&) override { f_(); }
  std::function<void()> f_;
};
}  // namespace
std::unique_ptr<Listener> php_divergence_matcher(long, std::function<void()> on_failure) {
  return std::make_unique<Matcher>(std::move(on_failure));
}
}  // namespace cyclecheck
