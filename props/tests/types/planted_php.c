// A PHP extension with one container class, which it makes again for each mistake with just that
// planted in it. Each has its mistake's name, and `sound` has none.
#include <php.h>
#include <zend_exceptions.h>

// clang-format off
#define MISTAKES(X) \
  X(sound) X(member_not_visited) X(properties_not_visited) X(member_visited_twice) \
  X(released_in_place) X(released_mid_change) X(weakrefs_not_cleared) X(weakrefs_cleared_late) \
  X(crash_before_construct) X(member_not_released) X(reference_leaked) X(reference_leaked_on_error) \
  X(second_construct_leaks) X(borrowed_result) X(reference_stolen) X(instance_memory_lost) \
  X(memory_lost) X(memory_lost_on_error)
#define AS_CONSTANT(name) name,
#define AS_TEXT(name) "planted\\" #name,
// clang-format on
enum Mistake { MISTAKES(AS_CONSTANT) kMistakes };
static const char* const names[] = {MISTAKES(AS_TEXT)};
static zend_class_entry* classes[kMistakes];
static zend_object_handlers handlers;

typedef struct {
  enum Mistake mistake;
  zval value;
  long* changes;  // from the constructor on
  zend_object object;
} Box;

#define HAS(name) (self->mistake == (name))

static Box* box_of(zend_object* object) { return (Box*)((char*)object - offsetof(Box, object)); }

static zend_object* create(zend_class_entry* wanted) {
  Box* const self = zend_object_alloc(sizeof(Box), wanted);
  while (!instanceof_function(wanted, classes[self->mistake])) ++self->mistake;
  ZVAL_NULL(&self->value);
  zend_object_std_init(&self->object, wanted);
  object_properties_init(&self->object, wanted);
  self->object.handlers = &handlers;
  return &self->object;
}

static void free_box(zend_object* object) {
  Box* const self = box_of(object);
  if (HAS(weakrefs_not_cleared)) GC_TYPE_INFO(object) &= ~(uint32_t)IS_OBJ_WEAKLY_REFERENCED;
  if (!HAS(weakrefs_cleared_late)) zend_object_std_dtor(object);
  if (!HAS(member_not_released)) zval_ptr_dtor(&self->value);
  if (HAS(weakrefs_cleared_late)) zend_object_std_dtor(object);
  if (HAS(crash_before_construct)) *self->changes = 0;
  if (self->changes != NULL && !HAS(instance_memory_lost)) efree(self->changes);
}

static HashTable* get_gc(zend_object* object, zval** table, int* count) {
  Box* const self = box_of(object);
  zend_get_gc_buffer* const buffer = zend_get_gc_buffer_create();
  if (!HAS(member_not_visited)) zend_get_gc_buffer_add_zval(buffer, &self->value);
  if (HAS(member_visited_twice)) zend_get_gc_buffer_add_zval(buffer, &self->value);
  zend_get_gc_buffer_use(buffer, table, count);
  return HAS(properties_not_visited) ? NULL : zend_std_get_properties(object);
}

static ZEND_NAMED_FUNCTION(construct) {
  Box* const self = box_of(Z_OBJ_P(ZEND_THIS));
  if (self->changes == NULL || HAS(second_construct_leaks))
    self->changes = ecalloc(8, sizeof(long));
  RETURN_NULL();
}

static ZEND_NAMED_FUNCTION(get) {
  Box* const self = box_of(Z_OBJ_P(ZEND_THIS));
  if (HAS(borrowed_result)) RETURN_COPY_VALUE(&self->value);
  RETURN_COPY(&self->value);
}

static ZEND_NAMED_FUNCTION(set) {
  Box* const self = box_of(Z_OBJ_P(ZEND_THIS));
  zval* value = NULL;
  if (zend_parse_parameters(ZEND_NUM_ARGS(), "z", &value) == FAILURE) RETURN_THROWS();
  zval old = self->value;
  if (HAS(released_in_place)) zval_ptr_dtor(&old);
  ZVAL_COPY(&self->value, value);
  long* const changes = self->changes;
  if (HAS(released_mid_change)) self->changes = NULL;
  if (!HAS(released_in_place)) zval_ptr_dtor(&old);
  self->changes = changes;
  if (HAS(released_mid_change)) ++*changes;
}

/// Throws if the number is not 0.
static ZEND_NAMED_FUNCTION(inspect) {
  Box* const self = box_of(Z_OBJ_P(ZEND_THIS));
  zval* value = NULL;
  zend_long fails = 0;
  if (zend_parse_parameters(ZEND_NUM_ARGS(), "zl", &value, &fails) == FAILURE) RETURN_THROWS();
  if (HAS(fails != 0 ? reference_leaked_on_error : reference_leaked)) Z_TRY_ADDREF_P(value);
  if (HAS(reference_stolen) && fails == 0) Z_TRY_DELREF_P(value);
  void* const scratch = ecalloc(1, 100);
  if (!HAS(fails != 0 ? memory_lost_on_error : memory_lost)) efree(scratch);
  if (fails != 0) zend_throw_exception(NULL, "it was asked to", 0);
}

// clang-format off
ZEND_BEGIN_ARG_INFO_EX(nothing, 0, 0, 0)
ZEND_END_ARG_INFO()
ZEND_BEGIN_ARG_INFO_EX(a_value, 0, 0, 1)
  ZEND_ARG_INFO(0, value)
ZEND_END_ARG_INFO()
ZEND_BEGIN_ARG_INFO_EX(a_value_and_a_number, 0, 0, 2)
  ZEND_ARG_INFO(0, value)
  ZEND_ARG_TYPE_INFO(0, fails, IS_LONG, 0)
ZEND_END_ARG_INFO()

static const zend_function_entry methods[] = {
  ZEND_FENTRY(__construct, construct, nothing, ZEND_ACC_PUBLIC)
  ZEND_FENTRY(get, get, nothing, ZEND_ACC_PUBLIC)
  ZEND_FENTRY(set, set, a_value, ZEND_ACC_PUBLIC)
  ZEND_FENTRY(inspect, inspect, a_value_and_a_number, ZEND_ACC_PUBLIC)
  ZEND_FE_END};
// clang-format on

static zend_result start(int type, int module_number) {
  (void)type, (void)module_number;
  handlers = std_object_handlers;
  handlers.offset = offsetof(Box, object);
  handlers.free_obj = free_box;
  handlers.get_gc = get_gc;
  handlers.clone_obj = NULL;
  for (int i = 0; i < kMistakes; ++i) {
    zend_class_entry entry;
    INIT_CLASS_ENTRY_EX(entry, names[i], strlen(names[i]), methods);
    classes[i] = zend_register_internal_class(&entry);
    classes[i]->create_object = create;
  }
  return SUCCESS;
}

static zend_module_entry module = {
    STANDARD_MODULE_HEADER,    "planted", NULL, start, NULL, NULL, NULL, NULL, "1",
    STANDARD_MODULE_PROPERTIES};

ZEND_DLEXPORT zend_module_entry* get_module(void) { return &module; }
