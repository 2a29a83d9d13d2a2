#include "collector.h"

#include <stdlib.h>

void (*toy_on_free)(void* node);

static toy_node* nodes;
static bool collecting;

toy_node* toy_make(size_t edges, void (*destructor)(void*)) {
  toy_node* const node = calloc(1, sizeof(toy_node) + edges * sizeof(void*));
  if (node == NULL) abort();
  *node = (toy_node){.count = 1, .destructor = destructor, .next = nodes, .edge_count = edges};
  return nodes = node;
}

toy_node* toy_make_weak(toy_node* target) {
  toy_node* const weak = toy_make(0, NULL);
  weak->target = target;
  return weak;
}

/// Takes a node out of the heap, so that nothing can find it again.
static void retire(toy_node* node) {
  toy_on_free(node);
  for (toy_node** link = &nodes; *link != NULL;) {
    if ((*link)->target == node) (*link)->target = NULL;
    if (*link == node) {
      *link = node->next;
    } else {
      link = &(*link)->next;
    }
  }
}

/// REQUIRES: the caller holds the node.
static void destruct(toy_node* node) {
  void (*const destructor)(void*) = node->destructor;
  node->destructor = NULL;
  if (destructor != NULL) destructor(node);
}

void toy_release(toy_node* node) {
  if (node == NULL) return;
  if (node->count == 1) destruct(node);
  if (--node->count != 0) return;
  retire(node);
  for (size_t i = 0; i < node->edge_count; ++i) toy_release(node->edges[i]);
  free(node);
}

static void keep_members(const toy_node* node) {
  for (size_t i = 0; i < node->edge_count; ++i) {
    if (node->edges[i] != NULL && node->edges[i]->outside++ == 0) keep_members(node->edges[i]);
  }
}

/// Returns the garbage, with a null after it, and holds each.
static toy_node** find_garbage(void) {
  size_t total = 0;
  for (toy_node* node = nodes; node != NULL; node = node->next, ++total)
    node->outside = node->count;
  for (const toy_node* node = nodes; node != NULL; node = node->next) {
    for (size_t i = 0; i < node->edge_count; ++i) {
      if (node->edges[i] != NULL) --node->edges[i]->outside;
    }
  }
  for (const toy_node* node = nodes; node != NULL; node = node->next) {
    if (node->outside != 0) keep_members(node);
  }
  toy_node** const garbage = calloc(total + 1, sizeof(void*));
  if (garbage == NULL) abort();
  toy_node** end = garbage;
  for (toy_node* node = nodes; node != NULL; node = node->next) {
    if (node->outside == 0) ++(*end++ = node)->count;
  }
  return garbage;
}

/// Destructors may resurrect, so a run that has any to call leaves the garbage for the next.
void toy_collect(void) {
  if (collecting) return;
  collecting = true;
  toy_node** const garbage = find_garbage();
  bool has_destructor = false;
  for (toy_node** at = garbage; *at != NULL; ++at) has_destructor |= (*at)->destructor != NULL;
  for (toy_node** at = garbage; *at != NULL; ++at) (has_destructor ? destruct : retire)(*at);
  for (toy_node** at = garbage; *at != NULL && !has_destructor; ++at) {
    for (size_t i = 0; i < (*at)->edge_count; ++i) {
      if ((*at)->edges[i] != NULL) --(*at)->edges[i]->count;
    }
  }
  for (toy_node** at = garbage; *at != NULL; ++at) has_destructor ? toy_release(*at) : free(*at);
  free(garbage);
  collecting = false;
}
