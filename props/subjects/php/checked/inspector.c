// A PHP extension that lets the driver see counts, and choose when a collection starts. A checked
// build has it linked in. As a shared library it works with any PHP, and then only shows counts.
#include <php.h>

// NOLINTBEGIN(performance-no-int-to-ptr): PHP's macros

/// The collector's own variables. A checked build adds these to zend_gc.c, and wraps
/// gc_possible_root; otherwise they are all null.
extern void** const cyclecheck_buf __attribute__((weak));
extern uint32_t* const cyclecheck_buf_size __attribute__((weak));
extern uint32_t* const cyclecheck_first_unused __attribute__((weak));
extern uint32_t* const cyclecheck_gc_threshold __attribute__((weak));
extern uint32_t* const cyclecheck_unused __attribute__((weak));
__attribute__((weak)) void ZEND_FASTCALL __real_gc_possible_root(zend_refcounted* root);

static zend_long roots_to_come;  // of which the last starts a collection; 0 leaves that to PHP
static bool is_zealous;
static int (*collect_cycles)(void);
static bool is_collecting;

static int collect_and_note(void) {
  const bool was_collecting = is_collecting;
  is_collecting = true;
  const int freed = collect_cycles();
  is_collecting = was_collecting;
  return freed;
}

/// It is PHP's own code that collects, since it finds its buffer full.
void ZEND_FASTCALL __wrap_gc_possible_root(zend_refcounted* root) {
  const bool may_start = gc_enabled() && !gc_protected() && !is_collecting;
  if (!may_start || (!is_zealous && roots_to_come <= 0)) {
    __real_gc_possible_root(root);
  } else if (!is_zealous && --roots_to_come > 0) {
    gc_enable(false);
    __real_gc_possible_root(root);
    gc_enable(true);
  } else {
    const uint32_t threshold = *cyclecheck_gc_threshold;
    *cyclecheck_gc_threshold = *cyclecheck_unused = 0;
    __real_gc_possible_root(root);
    *cyclecheck_gc_threshold = threshold;
  }
}

/// The root buffer is left no larger than it must be, so that a small heap makes it grow and move.
static void set_threshold(uint32_t threshold) {
  *cyclecheck_gc_threshold = threshold;
  *cyclecheck_buf_size = MAX(threshold, *cyclecheck_first_unused);
  *cyclecheck_buf = perealloc(*cyclecheck_buf, *cyclecheck_buf_size * sizeof(void*), 1);
}

/// cyclecheck_collect_after(int $roots, int $threshold): has that possible root start a collection,
/// or with 0 each one, or with -1 none before the threshold. PHP may then move the threshold.
static ZEND_FUNCTION(cyclecheck_collect_after) {
  zend_long threshold = 0;
  (void)return_value;
  if (zend_parse_parameters(ZEND_NUM_ARGS(), "l|l", &roots_to_come, &threshold) == FAILURE) return;
  is_zealous = roots_to_come == 0;
  if (threshold > 0 && !is_collecting) set_threshold((uint32_t)threshold);
}

/// cyclecheck_pass_roots(int $count): so many possible roots come and go, and none starts a
/// collection.
static ZEND_FUNCTION(cyclecheck_pass_roots) {
  zend_long count = 0;
  (void)return_value;
  if (zend_parse_parameters(ZEND_NUM_ARGS(), "l", &count) == FAILURE || gc_protected()) return;
  zend_refcounted* const roots = ecalloc((size_t)count, sizeof *roots);
  const bool was_enabled = gc_enable(false);
  for (zend_long i = 0; i < count; ++i) {
    GC_TYPE_INFO(roots + i) = GC_ARRAY;
    gc_possible_root(roots + i);
  }
  for (zend_long i = 0; i < count; ++i) GC_REMOVE_FROM_BUFFER(roots + i);
  gc_enable(was_enabled);
  efree(roots);
}

/// cyclecheck_protect(bool $on): while it is on, letting go of a value makes no possible root.
static ZEND_FUNCTION(cyclecheck_protect) {
  bool is_on = false;
  (void)return_value;
  if (zend_parse_parameters(ZEND_NUM_ARGS(), "b", &is_on) == SUCCESS) gc_protect(is_on);
}

/// cyclecheck_count(mixed $value): its count, which includes the argument; 0 if it has none.
static ZEND_FUNCTION(cyclecheck_count) {
  zval* value = NULL;
  if (zend_parse_parameters(ZEND_NUM_ARGS(), "z", &value) == SUCCESS)
    RETURN_LONG(Z_REFCOUNTED_P(value) ? Z_REFCOUNT_P(value) : 0);
}

// clang-format off
ZEND_BEGIN_ARG_INFO_EX(any_arguments, 0, 0, 1)
  ZEND_ARG_INFO(0, first)
  ZEND_ARG_INFO(0, second)
ZEND_END_ARG_INFO()

ZEND_BEGIN_ARG_INFO_EX(one_argument, 0, 0, 1)
  ZEND_ARG_INFO(0, first)
ZEND_END_ARG_INFO()

static const zend_function_entry kFunctions[] = {
  ZEND_FE(cyclecheck_collect_after, any_arguments)
  ZEND_FE(cyclecheck_pass_roots, one_argument)
  ZEND_FE(cyclecheck_protect, one_argument)
  ZEND_FE(cyclecheck_count, one_argument)
  ZEND_FE_END
};
// clang-format on

static zend_module_entry inspector = {
    STANDARD_MODULE_HEADER,    "cyclecheck", kFunctions + 1, NULL, NULL, NULL, NULL, NULL, "1",
    STANDARD_MODULE_PROPERTIES};

ZEND_DLEXPORT zend_module_entry* get_module(void) { return &inspector; }

static zend_result (*next_after_start)(void);

static zend_result register_inspector(void) {
  inspector.functions = kFunctions;
  collect_cycles = gc_collect_cycles;
  gc_collect_cycles = collect_and_note;
  if (zend_startup_module(&inspector) == FAILURE) return FAILURE;
  return next_after_start == NULL ? SUCCESS : next_after_start();
}

__attribute__((constructor)) static void register_if_linked_in(void) {
  if (&cyclecheck_gc_threshold == NULL) return;
  next_after_start = zend_post_startup_cb;
  zend_post_startup_cb = register_inspector;
}

// NOLINTEND(performance-no-int-to-ptr)
