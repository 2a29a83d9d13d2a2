// What a subject in this process costs, read from the sanitizer with no help from the subject.
#pragma once

#include <cstdint>
#include <functional>

namespace cyclecheck {

/// Counts the work and memory of whatever runs in a Meter::Charge. One exists at a time.
class Meter {
 public:
  /// False without AddressSanitizer; all figures are then 0.
  static bool is_available();

  Meter();
  Meter(const Meter&) = delete;
  Meter& operator=(const Meter&) = delete;
  ~Meter();

  /// Reads of memory by instrumented code, and one for each 16 bytes allocated; 0 if it has seen no
  /// such code.
  std::uint64_t work() const { return loads_ == 0 ? 0 : loads_ + allocated_ / 16; }
  std::uint64_t loads() const { return loads_; }
  std::uint64_t bytes() const { return allocated_ > freed_ ? allocated_ - freed_ : 0; }

  /// Says for its lifetime whether it is the subject that runs.
  class Charge {
   public:
    explicit Charge(bool is_subject)
        : was_subject_(current != nullptr && current->charge(is_subject)) {}
    Charge(const Charge&) = delete;
    Charge& operator=(const Charge&) = delete;
    ~Charge() {
      if (current != nullptr) current->charge(was_subject_);
    }

   private:
    bool was_subject_;
  };

 private:
  /// Returns what it was.
  bool charge(bool is_subject);

  static inline Meter* current = nullptr;
  bool is_subject_ = false;
  std::uint64_t loads_ = 0;
  std::uint64_t loads_seen_ = 0;
  std::uint64_t allocated_ = 0;
  std::uint64_t freed_ = 0;
};

/// The bytes that the whole process has from malloc.
std::uint64_t process_bytes();
/// Does `action`, and prints to standard error where the first block that it left was allocated.
void show_what_is_left_by(const std::function<void()>& action);

}  // namespace cyclecheck
