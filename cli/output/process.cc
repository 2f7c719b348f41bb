#include "cli/output/process.h"

#include <pthread.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <system_error>

#include "common/base/time.h"
#include "common/base/worker_pool.h"

namespace weir {

StopFlag& StopOnSignals() {
  static StopFlag* const stop = [] {
    auto* flag = new StopFlag;
    sigset_t signals;
    sigemptyset(&signals);
    for (const int signal : {SIGINT, SIGTERM}) {
      sigaddset(&signals, signal);
      // A shell starts background jobs with SIGINT ignored.
      std::signal(signal, SIG_DFL);
    }
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);
    StartThread("weir-signals", [flag, signals] {
      int signal = 0;
      sigwait(&signals, &signal);
      flag->Set();
      // One Ctrl-C may arrive twice, from the terminal and from a parent
      // script.
      const int64_t first = SteadyNanos();
      while (sigwait(&signals, &signal) == 0 &&
             SteadyNanos() < first + kSecond) {
      }
      std::_Exit(128 + signal);
    }).detach();
    return flag;
  }();
  return *stop;
}

namespace {

sigset_t Hangup() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGHUP);
  return signals;
}

}  // namespace

void BlockSighup() {
  const sigset_t signals = Hangup();
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
}

bool WaitForSighup() {
  const sigset_t signals = Hangup();
  const timespec wait = {0, kSecond / 10};
  return sigtimedwait(&signals, nullptr, &wait) == SIGHUP;
}

std::optional<std::string> AskForSecret(const char* prompt) {
  const char* const typed =
      ::isatty(STDIN_FILENO) ? ::getpass(prompt) : nullptr;
  return typed != nullptr ? std::optional<std::string>(typed) : std::nullopt;
}

Status Print(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) == text.size() &&
      std::fflush(stdout) == 0)
    return OkStatus();
  return Unavailable("cannot write the output: ",
                     std::generic_category().message(errno));
}

void PrintNotice(std::string_view message) {
  std::fprintf(stderr, "%.*s\n", static_cast<int>(message.size()),
               message.data());
}

}  // namespace weir
