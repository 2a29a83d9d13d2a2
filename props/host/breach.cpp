// Broken contracts that cannot be reported by an exception. Each must abort, and say why.
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "host/rig.h"
#include "support/process.h"

namespace host {
namespace {

using rcheap::Heap;

struct Liar {
  void trace(rcheap::Tracer& tracer) const { tracer(*borrowed); }
  rcheap::Field* borrowed;
};

void shut_down_in_a_pause(Heap& heap) {
  const Heap::Pause pause(heap);
  heap.shutdown();
}

void make_a_value_in_a_hook(Heap& heap) {
  heap.resource(&heap, [](void* owner) { static_cast<Heap*>(owner)->array(); });
}

void trace_a_field_of_another(Heap& heap) {
  rcheap::Field field;
  heap.make<Liar>(Liar{&field});
}

void free_a_foreign_field(Heap& heap) {
  Heap other;
  heap.make<NativeNode>()->field = other.array();
}

/// Each ends the process, so that nothing but the collection can find the breach.
void collect_whole(Heap& heap) {
  heap.shutdown();
  _exit(EXIT_SUCCESS);
}
void collect_in_slices(Heap& heap) {
  end_collections(heap, 3, 10);
  _exit(EXIT_SUCCESS);
}

template <void (*kCollect)(Heap&)>
void collect_a_foreign_field(Heap& heap) {
  Heap other;
  const auto node = heap.make<NativeNode>();
  node->field = other.array();
  node->kids.emplace_back(node);
  Rig::touch(node);
  kCollect(heap);
}

struct Maker {
  explicit Maker(Heap& its_heap) : heap(its_heap) {}
  ~Maker() { heap.array(); }
  void trace(rcheap::Tracer& tracer) { tracer(self); }
  Heap& heap;
  rcheap::Field self;
};

template <void (*kCollect)(Heap&)>
void make_a_value_as_garbage_goes(Heap& heap) {
  {
    const auto ring = heap.make<Maker>(heap);
    ring->self = ring;
  }
  kCollect(heap);
}

struct Breach {
  void (*commit)(Heap&);
  const char* message;
};

constexpr std::array<Breach, kBreaches> kEachBreach = {
    {{shut_down_in_a_pause, "rcheap: shutdown inside a destructor or a Pause\n"},
     {make_a_value_in_a_hook, " made a value\n"},
     {trace_a_field_of_another, " does not hold (class "},
     {free_a_foreign_field, " of another heap (class Node)\n"},
     {collect_a_foreign_field<collect_whole>, " of another heap (class Node)\n"},
     {collect_a_foreign_field<collect_in_slices>, " of another heap (class Node)\n"},
     {make_a_value_as_garbage_goes<collect_whole>, " made a value\n"},
     {make_a_value_as_garbage_goes<collect_in_slices>, " made a value\n"}}};

}  // namespace

void check_breach(Heap& heap, std::size_t number) {
  const Breach& breach = kEachBreach.at(number - 1);
  const cyclecheck::Descriptor log = cyclecheck::memory_file();
  const int status = cyclecheck::Process([&] {
                       dup2(log.get(), STDERR_FILENO);
                       std::signal(SIGABRT, SIG_DFL);
                       breach.commit(heap);
                     }).wait();
  if (!WIFSIGNALED(status) || WTERMSIG(status) != SIGABRT ||
      contents_of(log).find(breach.message) == std::string::npos)
    throw Mismatch(std::string("the heap did not abort with: ") + breach.message);
}

}  // namespace host
