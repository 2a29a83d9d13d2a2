// Linux applies Landlock, seccomp and capabilities to one thread and its children. So the work runs
// on a thread of its own, and the caller can still write its reports afterwards.
#include "types/confinement.h"

#include <fcntl.h>
#include <linux/capability.h>
#include <linux/filter.h>
#include <linux/landlock.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstddef>
#include <cstdlib>
#include <cstring>
#include <thread>

#include "support/output.h"

namespace cyclecheck {
namespace {

using Filter = std::vector<sock_filter>;

constexpr std::uint32_t kRefuse = SECCOMP_RET_ERRNO | EPERM;
constexpr sock_filter kLoadNumber = BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr));
constexpr sock_filter kAllow = BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW);
constexpr long kFchmodat2 = 452;  // newer than some headers

void refuse(Filter& filter, std::initializer_list<long> calls, std::uint32_t answer = kRefuse) {
  for (const long call : calls) {
    filter.push_back(BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, static_cast<std::uint32_t>(call), 0, 1));
    filter.push_back(BPF_STMT(BPF_RET | BPF_K, answer));
  }
}

/// Refuses the call if that argument has any of `bits`, or with `if_set` false, if it has none.
void refuse_by_bits(Filter& filter, long call, std::uint32_t argument, std::uint32_t bits,
                    bool if_set) {
  const auto place = static_cast<std::uint32_t>(offsetof(seccomp_data, args)) + 8 * argument;
  filter.insert(filter.end(),
                {BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, static_cast<std::uint32_t>(call), 0, 4),
                 BPF_STMT(BPF_LD | BPF_W | BPF_ABS, place),
                 BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, bits, !if_set, if_set),
                 BPF_STMT(BPF_RET | BPF_K, kRefuse), kAllow});
}

/// Keeps only the right to read any file, which root's own environment may need.
void drop_privileges() {
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  std::array<__user_cap_data_struct, 2> sets{};
  syscall(SYS_capget, &header, sets.data());
  const std::uint32_t kept = sets[0].effective & CAP_TO_MASK(CAP_DAC_READ_SEARCH);
  sets = {{{kept, kept, 0}, {}}};
  syscall(SYS_capset, &header, sets.data());
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
}

/// Negative if the kernel has none.
long landlock_version() {
  return syscall(SYS_landlock_create_ruleset, nullptr, 0, LANDLOCK_CREATE_RULESET_VERSION);
}

/// A filter cannot read a path, so this refuses them in the temporary folder too.
void refuse_all_writes(Filter& filter) {
  constexpr std::uint32_t kWriting = O_WRONLY | O_RDWR | O_CREAT | O_TRUNC;
  refuse(filter, {SYS_openat2, SYS_unlinkat, SYS_renameat2, SYS_mkdirat, SYS_mknodat, SYS_linkat,
                  SYS_symlinkat});
  refuse_by_bits(filter, SYS_openat, 2, kWriting, true);
#ifdef SYS_open
  refuse(filter, {SYS_creat, SYS_unlink, SYS_rename, SYS_renameat, SYS_mkdir, SYS_rmdir, SYS_mknod,
                  SYS_link, SYS_symlink});
  refuse_by_bits(filter, SYS_open, 1, kWriting, true);
#endif
}

/// False if the kernel has no Landlock.
bool allow_writes_only_in(const fs::path& folder) {
  constexpr std::uint64_t kRefer = 1U << 13;     // from version 2
  constexpr std::uint64_t kTruncate = 1U << 14;  // from version 3
  constexpr std::uint64_t kRemoveOrMake = kRefer - LANDLOCK_ACCESS_FS_REMOVE_DIR;
  const long version = landlock_version();
  const std::uint64_t of_file = LANDLOCK_ACCESS_FS_WRITE_FILE | (version >= 3 ? kTruncate : 0);
  const std::uint64_t all = of_file | kRemoveOrMake | (version >= 2 ? kRefer : 0);
  const Descriptor rules(
      static_cast<int>(syscall(SYS_landlock_create_ruleset, &all, sizeof all, 0)));
  for (const auto& [path, access] : {std::pair(folder, all), {"/dev/null", of_file}}) {
    const Descriptor place(open(path.c_str(), O_PATH | O_CLOEXEC));
    const landlock_path_beneath_attr rule{access, place.get()};
    syscall(SYS_landlock_add_rule, rules.get(), LANDLOCK_RULE_PATH_BENEATH, &rule, 0);
  }
  return syscall(SYS_landlock_restrict_self, rules.get(), 0) == 0;
}

/// Sockets, what Landlock leaves open of a file, and what would outlast the run.
bool refuse_other_changes() {
  Filter filter = {kLoadNumber};
  refuse(filter,
         {SYS_socket,       SYS_io_uring_setup, SYS_setsid,    SYS_ptrace,    SYS_truncate,
          SYS_fchmod,       SYS_fchmodat,       kFchmodat2,    SYS_fchown,    SYS_fchownat,
          SYS_utimensat,    SYS_setxattr,       SYS_lsetxattr, SYS_fsetxattr, SYS_removexattr,
          SYS_lremovexattr, SYS_fremovexattr,   SYS_shmget,    SYS_semget,    SYS_msgget,
          SYS_mq_open,      SYS_setpriority});
#ifdef SYS_chmod
  refuse(filter, {SYS_chmod, SYS_chown, SYS_lchown, SYS_utime, SYS_utimes, SYS_futimesat});
#endif
  filter.push_back(kAllow);
  const sock_fprog program{static_cast<unsigned short>(filter.size()), filter.data()};
  return prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0;
}

void confine_this_thread(const fs::path& folder) {
  drop_privileges();
  if (!allow_writes_only_in(folder)) {
    warn(
        "this kernel has no Landlock, so only the calls of the search are kept from writing "
        "outside their folder, and an import or a script is not");
  }
  if (!refuse_other_changes())
    warn("this kernel has no seccomp, so the module's code can open sockets and start processes");
}

}  // namespace

void run_confined(const fs::path& folder, const std::function<void()>& body) {
  const Descriptor before(open(".", O_PATH | O_CLOEXEC));
  fs::current_path(folder);
  const fs::path temporary = fs::temp_directory_path();
  setenv("TMPDIR", folder.c_str(), 1);
  std::exception_ptr error;
  std::thread thread([&] {
    try {
      confine_this_thread(folder);
      body();
    } catch (...) {
      error = std::current_exception();
    }
  });
  // An interrupt must cut the thread's waits short, and not this one's.
  sigset_t all;
  sigset_t blocked;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &blocked);
  thread.join();
  pthread_sigmask(SIG_SETMASK, &blocked, nullptr);
  std::ignore = fchdir(before.get());
  setenv("TMPDIR", temporary.c_str(), 1);
  if (error) std::rethrow_exception(error);
}

std::vector<std::uint8_t> filter_against_processes() {
  Filter filter = {kLoadNumber};
  refuse(filter, {SYS_execve, SYS_execveat, SYS_kill, SYS_pidfd_send_signal, SYS_rt_sigqueueinfo,
                  SYS_setpgid, SYS_sched_setaffinity, SYS_sched_setscheduler, SYS_sched_setparam});
#ifdef SYS_fork
  refuse(filter, {SYS_fork, SYS_vfork});
#endif
  refuse(filter, {SYS_clone3}, SECCOMP_RET_ERRNO | ENOSYS);  // so that a thread is made by clone
  refuse_by_bits(filter, SYS_clone, 0, CLONE_THREAD, false);
  refuse_by_bits(filter, SYS_prlimit64, 0, ~0U, true);  // on another process
  if (landlock_version() < 0) refuse_all_writes(filter);
  filter.push_back(kAllow);
  std::vector<std::uint8_t> bytes(filter.size() * sizeof(sock_filter));
  std::memcpy(bytes.data(), filter.data(), bytes.size());
  return bytes;
}

}  // namespace cyclecheck
