// In a build of mutants, each statement asks this whether it is the one to be left out.
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

static int chosen = -1;
static unsigned char* reached;  // by number; null unless CYCLECHECK_MUTANTS_REACHED names a file

__attribute__((constructor)) static void read_environment(void) {
  const char* const number = getenv("CYCLECHECK_MUTANT");
  const char* const path = getenv("CYCLECHECK_MUTANTS_REACHED");
  if (number != NULL) chosen = atoi(number);
  const int file = path == NULL ? -1 : open(path, O_RDWR);
  if (file < 0) return;
  void* const memory =
      mmap(NULL, (size_t)lseek(file, 0, SEEK_END), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  if (memory != MAP_FAILED) reached = memory;  // NOLINT(performance-no-int-to-ptr)
  close(file);
}

/// `mark` is text by which the switches that were compiled are found in the program.
int cyclecheck_leaves_out(int number, const char* mark) {
  (void)mark;
  if (reached != NULL) reached[number] = 1;
  return number == chosen;
}
