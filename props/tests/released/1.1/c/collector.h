// A toy collector that stands in for yours: counts, destructors, weak references, and trial
// deletion over the whole heap.
#ifndef TOY_COLLECTOR_H
#define TOY_COLLECTOR_H

#include <stdbool.h>
#include <stddef.h>

typedef struct toy_node toy_node;
struct toy_node {
  size_t count;
  size_t outside;             // during a collection: holders that are not nodes
  void (*destructor)(void*);  // until it has run
  toy_node* target;           // of a weak reference
  toy_node* next;             // in the list of all nodes
  size_t edge_count;
  toy_node* edges[];
};

/// Hears of each node as it is freed.
extern void (*toy_on_free)(void* node);

toy_node* toy_make(size_t edges, void (*destructor)(void*));
toy_node* toy_make_weak(toy_node* target);
void toy_release(toy_node* node);
void toy_collect(void);

#endif
