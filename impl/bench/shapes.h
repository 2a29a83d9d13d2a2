// The heaps that are timed. shapes.php builds the same ones, statement for statement.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace bench {

enum class Shape {
  Self,
  Pairs,
  Destructors,
  Arrays,
  Ring,
  RandomGarbage,
  RandomLive,
  Growing,
  Touched
};

struct ShapeInfo {
  Shape shape;
  const char* name;  // as shapes.php knows it
  const char* title;
};

/// Built with automatic collection off; one collection is timed.
inline constexpr std::array<ShapeInfo, 7> kHeapShapes = {{
    {Shape::Self, "self", "objects that point at themselves"},
    {Shape::Pairs, "pairs", "pairs"},
    {Shape::Destructors, "destructors", "pairs with empty destructors"},
    {Shape::Arrays, "arrays", "arrays holding a reference to themselves"},
    {Shape::Ring, "ring", "one doubly linked ring"},
    {Shape::RandomGarbage, "random-garbage", "a ring with random edges, all garbage"},
    {Shape::RandomLive, "random-live", "the same, all live"},
}};

/// Run with automatic collection on; all the time in the collector counts.
inline constexpr std::array<ShapeInfo, 2> kProgramShapes = {{
    {Shape::Growing, "growing", "a growing live graph"},
    {Shape::Touched, "touched", "a live graph touched while garbage is made"},
}};

struct Sample {
  double seconds = 0;
  double freed = 0;  // objects or arrays
  double roots = 0;
  double bytes = 0;  // of the values
  double scratch_bytes = 0;
  double longest_pause = 0;
  double visited = 0;
  double whole_seconds = 0;  // building the shape too
};

/// The target of each value's random edge, in order.
class RandomEdges {
 public:
  explicit RandomEdges(std::size_t values) : values_(values) {}
  std::size_t next() { return (state_ = state_ * 48271 % 2147483647) % values_; }

 private:
  std::size_t values_;
  std::uint64_t state_ = 1;
};

// Each gives `count` samples. On a heap shape they follow one round that warms the allocator.

std::vector<Sample> sample_rcheap(const ShapeInfo& shape, std::size_t values, int count);
/// The same on the released library, if the build was given one.
std::vector<Sample> sample_released(const ShapeInfo& shape, std::size_t values, int count);
/// Throws std::runtime_error if PHP cannot be run.
std::vector<Sample> sample_php(const ShapeInfo& shape, std::size_t values, int count);
/// A bare loop that visits each node of the same graph once, from the same roots.
std::vector<Sample> sample_floor(const ShapeInfo& shape, std::size_t values, int count);

std::string php_version();

}  // namespace bench
